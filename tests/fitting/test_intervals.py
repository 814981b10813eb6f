"""Intervals, covariance and bands, against certified values, formulas and simulation."""

import numpy as np
import pandas as pd
import pytest
from fit_examples import DAYS, FALLING, RATES, SIR, Y0, I, R, epidemic, fit_decay
from scipy import optimize, special, stats

import lvlib
from lvlib._fitting.noise import Series, _Family, _models
from lvlib.errors import FitWarning

# From NIST's Statistical Reference Datasets for nonlinear regression: x, y, the certified values
# with their standard deviations, and the harder of NIST's two starts.
NIST = {
    "BoxBOD": (
        [1, 2, 3, 5, 7, 10],
        [109, 149, 149, 191, 213, 224],
        {"b1": (213.80940889, 12.354515176, 1), "b2": (0.54723748542, 0.10455993237, 1)},
    ),
    "Misra1a": (
        [
            77.6,
            114.9,
            141.1,
            190.8,
            239.9,
            289,
            332.8,
            378.4,
            434.8,
            477.3,
            536.8,
            593.1,
            689.1,
            760,
        ],
        [
            10.07,
            14.73,
            17.94,
            23.93,
            29.61,
            35.18,
            40.02,
            44.82,
            50.76,
            55.05,
            61.01,
            66.4,
            75.47,
            81.78,
        ],
        {"b1": (238.94212918, 2.7070075241, 500), "b2": (5.5015643181e-4, 7.2668688436e-6, 1e-4)},
    ),
    "Rat42": (
        [9, 14, 21, 28, 42, 57, 63, 70, 79],
        [8.93, 10.8, 18.59, 22.33, 39.35, 56.11, 61.73, 64.62, 67.08],
        {
            "b1": (72.462237576, 1.7340283401, 100),
            "b2": (2.6180768402, 0.088295217536, 1),
            "b3": (0.067359200066, 0.0034465663377, 0.1),
        },
    ),
}


def fit_nist(name, **options):
    x, y, certified = NIST[name]
    rhs, quantity = ("b3", "b1/(1 + exp(b2 - y))") if name == "Rat42" else ("b2*(b1 - y)", "y")
    model = lvlib.Model({"y": rhs}, {key: row[2] for key, row in certified.items()})
    free = dict.fromkeys(certified, (0, np.inf))
    frame = pd.DataFrame({"n": y}, x)
    return fit_decay(frame, model, observe={quantity: "n"}, y0=[0], t0=0, free=free, **options)


@pytest.mark.parametrize("name", NIST)
def test_estimates_and_standard_errors_are_nists(name):
    fit = fit_nist(name, errors="independent")
    values, deviations, _ = np.transpose(list(NIST[name][2].values()))
    assert list(fit.params.values()) == pytest.approx(values, rel=1e-5)
    assert np.sqrt(np.diag(fit.covariance)) == pytest.approx(deviations, rel=1e-4)
    assert not fit.warnings


@pytest.mark.parametrize(
    ("errors", "level"), [("independent", 0.95), ("auto", 0.95), ("auto", 0.6)]
)
def test_the_interval_is_the_profile_likelihoods(errors, level):
    x, y = map(np.array, NIST["BoxBOD"][:2])
    ceiling = 1168.0088766 * (1 + stats.f.ppf(level, 1, 4) / 4)

    def excess(b1):
        def cost(b2):
            return np.sum((y - b1 * (1 - np.exp(-b2 * x))) ** 2)

        return optimize.minimize_scalar(cost, bounds=(0.01, 5)).fun - ceiling

    ends = [optimize.brentq(excess, 213.8, far) for far in (100, 500)]
    fit = fit_nist("BoxBOD", errors=errors, level=level)
    assert fit.intervals["b1"] == pytest.approx(ends, rel=1e-3)
    assert fit.errors["n"].startswith("independent") and fit.errors["n"] in repr(fit)


@pytest.mark.parametrize("level", [0.5, 0.99])
def test_covariance_and_band_of_a_line_are_those_of_linear_regression(level):
    times, later = np.arange(20.0), np.array([0, 30.0])
    y = 80 + 5 * times + np.random.default_rng(1).normal(size=20)
    options = {"model": lvlib.Model({"y": "k"}, {"k": 1}), "free": {"k": (0, 9), "y": (0, 99)}}
    fit = fit_decay(pd.DataFrame({"n": y}), errors="independent", level=level, **options)
    line, covariance = np.polyfit(times, y, 1, cov=True)
    assert fit.covariance.to_numpy() == pytest.approx(covariance, rel=1e-5)
    rows, t = np.vander(later, 2), stats.t.ppf((1 + level) / 2, 18)
    margin = t * np.sqrt(np.diag(rows @ covariance @ rows.T))
    expected = (rows @ line)[:, None] + np.outer(margin, [0, -1, 1])
    assert fit.predict(later, band=True).to_numpy() == pytest.approx(expected)
    assert np.ptp(fit.intervals["k"]) == pytest.approx(2 * t * covariance[0, 0] ** 0.5, rel=1e-4)


def test_a_band_is_finite_where_only_the_unknowns_are_unidentifiable():
    model = lvlib.Model({"y": "-k*j*y"}, {"k": 1, "j": 1})
    noisy = FALLING + np.random.default_rng(0).normal(0, 0.1, (61, 1))
    with pytest.warns(FitWarning, match="cannot determine"):
        fit = fit_decay(noisy, model, free={"k": (0.01, 2), "j": (0.01, 2)}, errors="independent")
    assert np.isinf(np.diag(fit.covariance)).all()
    plain = fit_decay(noisy, errors="independent").predict([70], band=True)
    assert fit.predict([70], band=True).to_numpy() == pytest.approx(plain.to_numpy(), rel=1e-4)


def test_fourteen_independent_errors_get_less_than_twice_the_textbooks_width():
    days, y0, rng = np.arange(1, 15), [762, 1, 0], np.random.default_rng(0)
    model = SIR.with_params(beta=1.67 / 763, gamma=0.443)
    exact, ratios, hits = epidemic(*model.params.values(), y0, days)[1], [], 0
    options = {"observe": {"I": "n"}, "y0": y0, "t0": 0, "free": RATES, "starts": 1}
    for _ in range(60):
        frame = pd.DataFrame({"n": exact + rng.normal(0, 18, 14)}, days)
        ours, textbook = (
            fit_decay(frame, model, errors=e, **options) for e in ("auto", "independent")
        )
        assert not ours.warnings
        ratios.append([np.ptp(ours.intervals[k]) / np.ptp(textbook.intervals[k]) for k in RATES])
        hits += ours.intervals["gamma"][0] < 0.443 < ours.intervals["gamma"][1]
    assert (np.median(ratios, axis=0) < 2).all()
    assert hits >= stats.binom.ppf(0.005, 60, 0.95)


def test_only_an_interval_that_fills_the_bounds_is_called_undetermined():
    noise = np.random.default_rng(0).normal(0, 0.1, (61, 1))
    slight = fit_decay(FALLING * 0 + 7.98 + noise)  # a rate that is known to be near zero
    assert slight.intervals["k"][0] == 0 and slight.intervals["k"][1] < 1e-3 and not slight.warnings
    logistic = lvlib.Model({"y": "k*y*(1 - y/K)"}, {"k": 1, "K": 100})
    early = 64 / FALLING.iloc[:10] + noise[:10]
    with pytest.warns(FitWarning, match="cannot determine K: it could be anywhere from .* to inf"):
        fit_decay(early, logistic, free={"k": (0, 2), "K": (10, np.inf)}, errors="independent")


def test_a_running_total_is_named_and_is_not_passed_as_independent():
    frame = pd.DataFrame({"n": miscounted(np.random.default_rng(0), I + R)}, DAYS)
    options = {"observe": {"I + R": "n"}, "y0": Y0, "free": RATES, "starts": 1}
    assert "independent" not in fit_decay(frame, SIR, **options).errors["n"]
    with pytest.warns(FitWarning, match="residuals of 'n' are correlated"):
        fit_decay(frame, SIR, errors="independent", **options)


def miscounted(rng, total):
    return np.cumsum([total[0], *rng.poisson(rng.gamma(25, np.diff(total) / 25))])


def two_series(rng):
    confirmed = miscounted(rng, I + R)
    return {"I + R": confirmed, "I": confirmed - miscounted(rng, R)}


@pytest.mark.filterwarnings("ignore::lvlib.errors.FitWarning")
@pytest.mark.parametrize(
    "make",
    [
        lambda rng: {"I": I * rng.lognormal(0, 0.05, 61)},
        lambda rng: {"I + R": miscounted(rng, I + R)},
        two_series,
    ],
    ids=["proportional", "cumulative", "two series with shared errors"],
)
def test_intervals_cover_without_being_needlessly_wide(make):
    rng, fits = np.random.default_rng(0), []
    for _ in range(80):
        frame = pd.DataFrame(make(rng), DAYS)
        fits.append(
            lvlib.fit(SIR, frame, observe={c: c for c in frame}, y0=Y0, free=RATES, starts=1)
        )
    for name, truth in SIR.params.items():
        low, high = np.transpose([fit.intervals[name] for fit in fits])
        assert np.sum((low <= truth) & (truth <= high)) >= stats.binom.ppf(0.005, 80, 0.95)
        assert np.median(high - low) < 2 * 3.92 * np.std([fit.params[name] for fit in fits])


def test_the_interval_of_an_order_covers():
    rng, exact = np.random.default_rng(0), 8 * special.erfcx(0.3 * np.sqrt(DAYS))
    free = {"k": (0, 2), "order": (0.1, 1)}
    frames = [pd.DataFrame({"n": exact + rng.normal(0, 0.1, 61)}, DAYS) for _ in range(60)]
    fits = [fit_decay(frame, free=free, starts=1) for frame in frames]
    low, high = np.transpose([fit.intervals["order"] for fit in fits])
    assert np.sum((low <= 0.5) & (high >= 0.5)) >= stats.binom.ppf(0.005, 60, 0.95)
    assert np.median(high - low) < 2 * 3.92 * np.std([fit.order for fit in fits])


def test_early_growth_determines_neither_rate():
    early = pd.DataFrame({"n": I[:10] * np.random.default_rng(0).lognormal(0, 0.05, 10)})
    free = {"beta": (0, 1e-4), "gamma": (0, 0.3)}
    with pytest.warns(FitWarning):
        fit = fit_decay(early, SIR, observe={"I": "n"}, y0=Y0, free=free)
    assert all(f"cannot determine {name}" in str(fit.warnings) for name in free)


def test_a_band_on_the_log_scale_is_even_in_ratio_and_infinite_where_it_is_unidentifiable():
    noisy = FALLING * np.random.default_rng(0).lognormal(0, 0.3, (61, 1))
    middle, low, high = fit_decay(noisy, scale="log").predict(1000, band=True).iloc[0]
    assert high > 2 * middle and low * high == pytest.approx(middle**2, rel=1e-9, abs=0)
    model = lvlib.Model({"y": "-(k + j*step(t - 70))*y"}, {"k": 1, "j": 0.1})
    with pytest.warns(FitWarning, match="cannot determine j"):
        fit = fit_decay(noisy, model, free={"k": (0, 2), "j": (0, 1)})
    assert np.isfinite(fit.predict([65, 75], band=True)["n_high"]).tolist() == [True, False]


def test_a_column_that_repeats_anothers_errors_adds_no_precision():
    noisy = FALLING + np.random.default_rng(0).normal(0, 0.1, (61, 1))
    twice = fit_decay(noisy.assign(m=2 * noisy["n"]), observe={"y": "n", "2*y": "m"})
    once = fit_decay(noisy).covariance.to_numpy()
    assert twice.covariance.to_numpy() == pytest.approx(once, rel=1e-3, abs=0)


def test_a_second_minimum_that_fits_almost_as_well_is_in_the_interval():
    model = lvlib.Model({"y": "-k^2*y/20 + k/1000"}, {"k": 1})
    noisy = FALLING + np.random.default_rng(0).normal(0, 0.1, (61, 1))
    low, high = fit_decay(noisy, model, free={"k": (-2, 2)}, errors="independent").intervals["k"]
    assert low < -0.9 and high > 0.9


def test_two_columns_of_unlike_scatter_get_welch_s_interval():
    """One mean, observed in two columns of 5 and 12 rows."""
    rng = np.random.default_rng(0)
    a, b = 500 + rng.normal(0, 3, 5), 500 + rng.normal(0, 1.5, 12)
    frame, model = (
        pd.DataFrame({"a": pd.Series(a), "b": pd.Series(b)}),
        lvlib.Model({"y": "0"}, {"c": 1}),
    )
    options = {"observe": {"y": "a", "c*y": "b"}, "free": {"y": (0, 999)}, "errors": "independent"}
    low, high = fit_decay(frame, model, **options).intervals["y"]
    mean, rows = np.append(a, b).mean(), np.array([5, 12])
    dof = rows - rows / 17  # less each column's leverage
    variances = np.array([np.sum((y - mean) ** 2) for y in (a, b)]) / dof * rows / 17**2
    welch = variances.sum() ** 2 / np.sum(variances**2 / dof)
    assert welch > 1.5 * dof.min()
    half = stats.t.ppf(0.975, welch) * np.sqrt(variances.sum())
    assert (high - low) / 2 == pytest.approx(half, rel=1e-3)


def test_every_error_model_propagates_by_the_inverse_of_its_whitening():
    """If innovations are W times the errors, then their effects are inv(W)' times the influence."""
    rng, fitted = np.random.default_rng(0), I[::6]
    influence, weights = rng.normal(size=(11, 2)), rng.uniform(1, 2, 11)
    family = _Family(_models(Series(fitted, weights, fitted, influence, influence, False)))
    expected = np.linalg.solve(family.innovations(np.eye(11)).mT, influence)
    assert family.effects(influence) == pytest.approx(expected, rel=1e-6, abs=1e-9)
