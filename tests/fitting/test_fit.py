"""Known values recovered from synthetic data, and what a fit says when they cannot be."""

import pickle

import numpy as np
import pandas as pd
import pytest
import sympy
from fit_examples import DATED, DAYS, FALLING, RATES, SIR, Y0, I, R, fit_decay
from matplotlib.figure import Figure
from scipy import special, stats

import lvlib
from lvlib.errors import FitWarning


@pytest.mark.parametrize("method", ["least-squares", "nelder-mead"])
@pytest.mark.parametrize("scale", ["linear", "log"])
def test_a_tiny_rate_is_recovered_from_wide_bounds(method, scale):
    fit = lvlib.fit(
        SIR.with_params(beta=0.5, gamma=2),
        pd.DataFrame({"active": I, "confirmed": I + R}, DAYS),
        observe={"I": "active", "I + R": "confirmed"},
        y0={"S": 1e5, "R": 0},
        free=RATES | {"I": (0, 1e4)},
        scale=scale,
        method=method,
    )
    assert fit.params == pytest.approx({"beta": 3e-6, "gamma": 0.1, "I": 50}, rel=1e-4)
    assert fit.converged and not fit.warnings
    assert lvlib.solve(fit.model, fit.y0, (0, 60), t_eval=DAYS)["R"] == pytest.approx(R, rel=1e-3)


@pytest.mark.parametrize("guess", [{"beta": 0, "gamma": 0}, {"gamma": 0}, {"beta": 0}])
def test_nelder_mead_leaves_a_bound_at_zero(guess):
    frame, model = pd.DataFrame({"active": I}, DAYS), SIR.with_params(**guess)
    options = {"scale": "log", "method": "nelder-mead", "starts": 1}
    fit = lvlib.fit(model, frame, observe={"I": "active"}, y0=Y0, free=RATES, **options)
    assert fit.params == pytest.approx(dict(SIR.params), rel=1e-4)


def test_an_order_is_recovered_from_the_exact_solution():
    exact = pd.DataFrame({"n": 8 * special.erfcx(0.3 * np.sqrt(DAYS))}, DAYS)
    fit = fit_decay(exact, free={"k": (0, np.inf), "order": (0.1, 1)})
    assert fit.params == pytest.approx({"k": 0.3, "order": 0.5}, rel=1e-6)
    assert fit_decay(exact, order=0.5).params == pytest.approx({"k": 0.3}, rel=1e-6)


def test_an_oscillation_is_recovered_among_false_minima():
    model = lvlib.Model({"x": "v", "v": "-w^2*x"}, {"w": 9})
    wave = pd.DataFrame({"x": np.cos(1.3 * DAYS / 2)}, DAYS / 2)
    fit = lvlib.fit(model, wave, observe={"x": "x"}, y0={"x": 1, "v": 0}, free={"w": (0.1, 10)})
    assert fit.params["w"] == pytest.approx(1.3)


def test_a_straight_line_matches_linear_regression_and_repeats_exactly():
    times = np.arange(400.0)
    frame = pd.DataFrame({"n": 8 + 0.5 * times + np.random.default_rng(1).normal(size=400)})
    options = {"model": lvlib.Model({"y": "k"}, {"k": 1}), "free": {"k": (0, 2), "y": (0, 99)}}
    fit, line = fit_decay(frame, **options), stats.linregress(times, frame["n"])
    assert fit.params == pytest.approx({"k": line.slope, "y": line.intercept})
    assert np.ptp(fit.intervals["k"]) == pytest.approx(2 * 1.966 * line.stderr, rel=0.1)
    again = pickle.loads(pickle.dumps(fit_decay(frame, **options)))
    assert again.to_frame().equals(fit.to_frame())


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_residuals_are_data_minus_model_and_rmse_is_their_root_mean_square(scale):
    frame = FALLING.mul(np.where(DAYS == 9, 3, 1), axis=0)
    fit, shape = fit_decay(frame, scale=scale), np.log if scale == "log" else np.array
    expected = shape(frame["n"]) - shape(8 * np.exp(-fit.params["k"] * DAYS))
    assert fit.residuals["n"].tolist() == pytest.approx(list(expected), abs=1e-6)
    assert fit.rmse == pytest.approx(np.sqrt(np.mean(expected**2)))


@pytest.mark.parametrize(
    "y0",
    [
        [1e5, 50, 0],
        np.array([1e5, 50, 0]),
        pd.Series(Y0).iloc[::-1],
        {sympy.Symbol(state): sympy.Integer(value) for state, value in Y0.items()},
    ],
    ids=["list", "array", "Series", "SymPy"],
)
def test_any_point_that_solve_takes_will_do(y0):
    frame, model = pd.DataFrame({"n": I}, DAYS), SIR.with_params(gamma=0.2)
    fit = fit_decay(frame, model, observe={"I": "n"}, y0=y0, free=RATES, order=[1, 1, 1], starts=1)
    assert fit.params == pytest.approx(dict(SIR.params), rel=1e-6)
    assert fit.y0 == Y0 and fit.order == {"S": 1, "I": 1, "R": 1}


def test_an_observed_expression_may_hold_parameters_and_time():
    frame = pd.DataFrame({"n": 0.05 * FALLING["n"] + DAYS})
    assert fit_decay(frame, observe={"k*y + t": "n"}).params["k"] == pytest.approx(0.05)


def test_the_plot_holds_the_data_the_curve_the_band_and_the_residuals(tmp_path):
    noisy = DATED * np.random.default_rng(0).lognormal(0, 0.05, (61, 1))
    fit, later = fit_decay(noisy, scale="log"), pd.date_range("2020-03-01", periods=90)
    left, right = fit.plot(later).axes
    curve = fit.predict(later, band=True)
    assert left.get_yscale() == "log"
    assert list(left.lines[0].get_ydata()) == noisy["n"].tolist()
    assert list(left.lines[1].get_ydata()) == curve["n"].tolist()
    assert left.collections[0].get_paths()[0].vertices[:, 1].min() == curve["n_low"].min()
    assert list(right.lines[1].get_ydata()) == fit.residuals["n"].tolist()
    fit.plot().savefig(tmp_path / "fit.png")
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")
    own = Figure()
    assert fit_decay().plot(figure=own) is own and len(own.axes) == 2


def test_order_one_is_not_said_to_hide_a_better_fit():
    with pytest.warns(FitWarning, match="upper bound, 1: no lower order fits better"):
        fit_decay(free={"k": (0, 2), "order": (0.5, 1)})


@pytest.mark.parametrize(("rhs", "vague"), [("-k*j*y", "kj"), ("-k*y", "j")])
def test_what_the_data_cannot_determine_is_named(rhs, vague):
    model = lvlib.Model({"y": rhs}, {"k": 1, "j": 1})
    with pytest.warns(FitWarning):
        fit = fit_decay(model=model, free={"k": (0.01, 2), "j": (0.01, 2), "y": (1, 20)})
    for name in "kjy":
        assert any(f"cannot determine {name}" in w for w in fit.warnings) == (name in vague)
    assert fit.intervals["j"] == (0.01, 2)


def test_two_equally_good_answers_are_both_in_the_interval():
    with pytest.warns(FitWarning, match="cannot determine k"):
        fit = fit_decay(model=lvlib.Model({"y": "-k^2*y/20"}, {"k": 1}), free={"k": (-2, 2)})
    assert fit.intervals["k"] == pytest.approx((-1, 1), abs=1e-3)


@pytest.mark.parametrize("method", ["least-squares", "nelder-mead"])
def test_a_bound_is_reported(method):
    with pytest.warns(FitWarning, match="k ended on its upper bound, 0.04"):
        assert fit_decay(free={"k": (0, 0.04)}, method=method).params["k"] == pytest.approx(
            0.04, 1e-4
        )


@pytest.mark.parametrize("method", ["least-squares", "nelder-mead"])
def test_a_fit_that_did_not_converge_says_so(method):
    with pytest.warns(FitWarning) as caught:
        fit = fit_decay(method=method, starts=1, max_evaluations=4)
    assert not fit.converged and "did not converge" in str(caught[0].message)


def test_the_log_scale_says_that_it_skips_zeros():
    with pytest.warns(FitWarning, match="zero or less: 10 of them"):
        fit = fit_decay(FALLING.mul(DAYS <= 50, axis=0), scale="log")
    assert fit.params["k"] == pytest.approx(0.05)


def test_a_blow_up_in_part_of_the_bounds_is_survived():
    model = lvlib.Model({"y": "k*y^2"}, {"k": 1})
    frame = pd.DataFrame({"n": 8 / (1 - 8 * 0.002 * DAYS)}, DAYS)
    assert fit_decay(frame, model).params["k"] == pytest.approx(0.002)
    assert fit_decay(frame, model, starts=1).params["k"] == pytest.approx(0.002)
    with pytest.raises(ValueError, match="could not be solved at any start"):
        fit_decay(frame, model, free={"k": (1, 2)}, starts=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"free": {"kk": (0, 1)}}, "unknown free name 'kk'; did you mean 'k'"),
        ({"free": {}}, "free must be a mapping"),
        ({"free": {"k": (1, 0)}}, "low < high"),
        ({"free": {"k": 0.3}}, r"must be \(low, high\)"),
        ({"free": {"order": (0.5, 2)}}, r"\(0, 1\]"),
        ({"observe": {"z": "n"}}, "unknown name 'z'"),
        ({"observe": {"y": "m"}}, "unknown column 'm'"),
        ({"observe": {"y": ["n"]}}, "one column for each"),
        ({"frame": DATED.reset_index(), "observe": {"y": "index"}}, "dates belong in the index"),
        ({"frame": DATED, "t0": 0}, "t0 must be one"),
        ({"frame": DATED, "t0": "soon"}, "t0 must be one"),
        ({"y0": {}}, "no initial value for y"),
        ({"y0": {"y": np.nan}}, "finite"),
        ({"scale": "sqrt"}, "unknown scale"),
        ({"method": "newton"}, "unknown method"),
        ({"errors": "gaussian"}, "unknown kind of errors"),
        ({"errors": "poisson", "scale": "log"}, "leave out scale"),
        ({"errors": "poisson", "frame": FALLING - 1}, "negative at 42.0"),
        ({"increments": ["y"]}, "unknown observed column in increments 'y'"),
        ({"increments": True}, "increments must list columns"),
        ({"y0": [8, 1]}, "one initial value for each of y"),
        ({"order": [0.5], "free": {"order": (0.1, 1)}}, "shared by all states"),
        ({"starts": 0}, "starts must be"),
        ({"level": 95}, "level must be"),
        ({"frame": FALLING.iloc[:0]}, "no rows"),
        ({"frame": FALLING.iloc[:1]}, "no observation after"),
        ({"frame": FALLING * np.nan}, "has no observations"),
        ({"frame": FALLING * np.inf}, "infinite"),
        ({"frame": FALLING.iloc[[0, 1, 1]]}, "twice"),
        ({"frame": FALLING.rename(str)}, "dates or numbers"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        fit_decay(**options)


def test_several_data_sets_are_told_what_to_do():
    with pytest.raises(ValueError, match="A fit takes one table: for several data sets"):
        fit_decay([FALLING, FALLING], y0=[{"y": 8}, {"y": 9}])
