"""New cases per day or week, against likelihoods written out with SciPy."""

import numpy as np
import pandas as pd
import pytest
from fit_examples import DAYS, RATES, SIR, Y0, I, R, S, epidemic, fit_decay
from scipy import optimize, stats

import lvlib
from lvlib._model import read_paper
from lvlib._report.fitting import fit_counts
from lvlib.errors import FitWarning

ERRORS = ["poisson", "negative-binomial"]
NEW = -np.diff(S)
OPTIONS = {"observe": {"I + R": "new"}, "y0": Y0, "free": RATES, "increments": ["new"], "t0": 0}


def counts(rng, errors, means=NEW):
    means = means if errors == "poisson" else rng.gamma(10, means / 10)
    return pd.DataFrame({"new": rng.poisson(means)}, DAYS[1:])


@pytest.mark.parametrize("errors", ["auto", "independent", *ERRORS])
@pytest.mark.parametrize("rows", [np.arange(1, 61), np.array([3, 10, 17, 31, 38, 45, 52])])
def test_exact_increments_give_the_true_rates(rows, errors):
    frame = pd.DataFrame({"new": np.diff((I + R)[np.append(0, rows)]), "active": I[rows]}, rows)
    frame.iloc[2, 0] = np.nan  # the next rise is still since this row
    options = OPTIONS | {"observe": {"I + R": "new", "I": "active"}, "starts": 2}
    fit = lvlib.fit(SIR.with_params(beta=1e-5), frame.iloc[::-1], errors=errors, **options)
    assert fit.params == pytest.approx(dict(SIR.params), rel=1e-5) and not fit.warnings
    assert fit.predict(rows).to_numpy() == pytest.approx(fit.fitted.to_numpy())


def test_a_forecast_of_increments_covers_like_periods():
    weeks = np.arange(7, 43, 7)
    frame = pd.DataFrame({"new": -np.diff(S[:43:7])}, weeks)
    fit = lvlib.fit(SIR, frame, starts=1, **OPTIONS)
    assert fit.predict(56)["new"].tolist() == pytest.approx([S[49] - S[56]], rel=1e-5)
    assert fit.predict([51, 50])["new"].tolist() == pytest.approx(NEW[[50, 49]], rel=1e-5)


def test_a_first_row_that_spans_no_time_is_skipped_aloud():
    frame, options = pd.DataFrame({"new": [9, *NEW]}, DAYS), OPTIONS | {"t0": None, "starts": 1}
    with pytest.warns(FitWarning, match="first row of 'new' was skipped"):
        fit = lvlib.fit(SIR, frame, **options)
    assert fit.params == pytest.approx(dict(SIR.params), rel=1e-5)
    assert not lvlib.fit(SIR, frame.replace(9, 0), **options).warnings


@pytest.mark.parametrize("errors", ERRORS)
def test_the_estimate_is_that_of_greatest_likelihood(errors):
    frame = counts(np.random.default_rng(0), errors, NEW / 500)
    assert (frame["new"] == 0).any()

    def negative_log_likelihood(logs):
        beta, gamma, size = np.exp(logs)
        means = -np.diff(epidemic(beta, gamma, list(Y0.values()), DAYS)[0]) / 500
        if errors == "poisson":
            return -stats.poisson.logpmf(frame["new"], means).sum() + logs[2] ** 2
        return -stats.nbinom.logpmf(frame["new"], size, size / (size + means)).sum()

    tight = {"xatol": 1e-5, "fatol": 1e-9}
    best = optimize.minimize(
        negative_log_likelihood, np.log([3e-6, 0.1, 5]), method="Nelder-Mead", options=tight
    )
    fit = lvlib.fit(SIR, frame, errors=errors, **OPTIONS | {"observe": {"(I + R)/500": "new"}})
    assert list(fit.params.values()) == pytest.approx(np.exp(best.x[:2]), rel=1e-3)


def test_a_poisson_rate_has_the_likelihood_ratios_interval():
    frame = pd.DataFrame({"n": [0, 2, 0, 1, 0]}, [1, 2, 3, 4, 5])
    fit = fit_decay(
        frame, lvlib.Model({"y": "k"}, {"k": 1}), t0=0, increments="n", errors="poisson"
    )

    def excess(k):
        return 2 * (5 * k - 3 - 3 * np.log(5 * k / 3)) - stats.chi2.ppf(0.95, 1)

    ends = [optimize.brentq(excess, 0.6, far) for far in (1e-9, 9)]
    assert np.subtract(fit.intervals["k"], 0.6) == pytest.approx(np.subtract(ends, 0.6), rel=5e-3)
    assert fit.covariance.loc["k", "k"] == pytest.approx(3 / 25, rel=1e-4)


@pytest.mark.parametrize("errors", ERRORS)
def test_intervals_of_counts_cover_and_are_as_wide_as_the_estimates_spread(errors):
    rng = np.random.default_rng(0)
    fits = [
        lvlib.fit(SIR, counts(rng, errors), errors=errors, starts=1, **OPTIONS) for _ in range(60)
    ]
    assert not any(fit.warnings for fit in fits)
    for name, truth in SIR.params.items():
        low, high = np.transpose([fit.intervals[name] for fit in fits])
        assert np.sum((low <= truth) & (truth <= high)) >= stats.binom.ppf(0.005, 60, 0.95)
        spread = np.std([fit.params[name] for fit in fits])
        assert np.median(high - low) == pytest.approx(3.92 * spread, rel=0.25)


def test_counts_that_scatter_too_much_for_poisson_are_pointed_out():
    frame = counts(np.random.default_rng(0), "negative-binomial")
    with pytest.warns(FitWarning, match='try errors="negative-binomial"'):
        lvlib.fit(SIR, frame, errors="poisson", starts=1, **OPTIONS)


MODEL_FILE = """format = 1
[equations]
C = "r*C"
[params]
r = 0.5
[fit]
observe = { C = "confirmed" }
free = { r = [0, 1] }
y0 = { C = 1000 }
daily = true
errors = "poisson"
increments = ["confirmed"]
"""


def test_a_model_file_fits_the_rises_of_daily_counts(tmp_path):
    model, data = tmp_path / "m.toml", tmp_path / "d.csv"
    model.write_text(MODEL_FILE, encoding="utf-8")
    new = np.diff(1000 * np.exp(0.2 * np.arange(-1, 20))).round()
    new[9] = -5  # a correction
    dates = pd.date_range("2020-03-01", periods=20)
    pd.DataFrame({"date": dates, "cases": new}).to_csv(data, index=False)
    found = fit_counts(read_paper(model), data).to_json()
    assert found["params"]["r"] == pytest.approx(0.2, rel=1e-4)
    assert found["errors"] == {"confirmed": "Poisson"}
    assert "the fit skipped the dates on which confirmed falls: 1 of them" in found["warnings"]
    for old, wrong, message in [
        ('["confirmed"]', '["deaths"]', "line 12.*unknown observed count 'deaths'"),
        ("daily = true", 'scale = "log"', "line 11.*leave out scale"),
    ]:
        model.write_text(MODEL_FILE.replace(old, wrong), encoding="utf-8")
        with pytest.raises(ValueError, match=message):
            read_paper(model)


def test_the_error_of_a_negative_binomial_mean_allows_for_the_fitted_mean():
    y = np.array([3, 19, 8, 41, 12, 5])
    size = optimize.minimize_scalar(
        lambda r: -stats.nbinom.logpmf(y, r, r / (r + y.mean())).sum(), bounds=(0.1, 50)
    ).x
    frame, model = pd.DataFrame({"n": y}), lvlib.Model({"y": "0"})
    fit = fit_decay(frame, model, free={"y": (0, 999)}, errors="negative-binomial")
    variance = y.mean() + y.mean() ** 2 / size
    assert fit.covariance.loc["y", "y"] == pytest.approx(variance / 5, rel=1e-3)


def test_a_search_returns_from_negative_means():
    frame, model = pd.DataFrame({"n": [0, 4, 2, 6]}), lvlib.Model({"y": "k"}, {"k": -3})
    fit = fit_decay(frame, model, free={"k": (-9, 9)}, increments="n", errors="poisson", starts=1)
    assert fit.params["k"] == pytest.approx(4, rel=1e-4)


def test_each_column_has_its_own_dispersion():
    """Two constant means: each has the variance and the interval that it has when fitted alone."""
    rng, model = np.random.default_rng(0), lvlib.Model({"a": "0", "b": "0"})
    sizes = {"a": 50, "b": 1}
    frame = pd.DataFrame({c: rng.negative_binomial(r, r / (r + 99), 30) for c, r in sizes.items()})

    def fit(columns):
        observe, free = {c: c for c in columns}, dict.fromkeys(columns, (1, 999))
        options = {"y0": [50, 50], "errors": "negative-binomial", "starts": 1}
        return lvlib.fit(model, frame, observe=observe, free=free, **options)

    both = fit("ab")
    for c, y in frame.items():
        size = optimize.minimize_scalar(
            lambda r, y=y: -stats.nbinom.logpmf(y, r, r / (r + y.mean())).sum(), bounds=(0.1, 500)
        ).x
        assert both.covariance[c][c] == pytest.approx((y.mean() + y.mean() ** 2 / size) / 29, 1e-3)
        assert both.intervals[c] == pytest.approx(fit(c).intervals[c], rel=5e-3)
        assert f"{1 / size:.3g} m²" in both.errors[c]
