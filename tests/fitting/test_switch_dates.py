"""The date of a switch, in which the likelihood has kinks."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from fit_examples import DATED, DAYS, fit_decay
from scipy import optimize, stats

import lvlib
from lvlib.errors import FitWarning

LOG = {"scale": "log", "errors": "independent"}
EBOLA = Path(os.environ.get("LVLIB_DATA", ""), "samples", "published", "sierra-leone-weekly.csv")


@pytest.mark.parametrize("date", [12.0, 33.4, 52.7])
def test_the_date_of_a_switch_is_estimated(date):
    model = lvlib.Model({"y": "(0.1 - k*step(t - date))*y"}, {"k": 0.5, "date": 25})
    exact = 8 * np.exp(0.1 * DAYS - 0.15 * np.maximum(DAYS - date, 0))
    options = {"free": {"k": (0, 1), "date": (0, 60)}, "scale": "log", "errors": "independent"}
    fit = fit_decay(DATED.assign(n=exact), model, **options)
    assert fit.params == pytest.approx({"k": 0.15, "date": date}, rel=1e-6) and not fit.warnings
    noisy = exact * np.random.default_rng(0).lognormal(0, 0.05, 61)
    low, high = fit_decay(DATED.assign(n=noisy), model, level=0.99, **options).intervals["date"]
    assert date - 2 < low < date < high < date + 2


def profile_end(cost, dof, inside, outside):
    """Where a sum of squares, at its least near `inside`, passes the F test's 95% threshold."""
    ceiling = cost(inside) * (1 + stats.f.ppf(0.95, 1, dof) / dof)
    return optimize.brentq(lambda date: cost(date) - ceiling, inside, outside)


@pytest.mark.parametrize(
    ("rate", "observed"),
    [
        ("0.1 - k*step(t - date)", "y"),
        ("0.1", "y*exp(-k*max(t - date, 0))"),
        ("0.1", "y*exp(-k*(abs(t - date) + t - date)/2)"),
    ],
)
def test_a_narrow_interval_of_a_date_is_still_the_profile_s(rate, observed):
    """The Wald interval of these data is off by a tenth of its half-width."""
    logs = np.random.default_rng(3).normal(0, 0.1, 61) - 0.15 * np.maximum(DAYS - 52.5, 0)

    def cost(date):
        return np.linalg.lstsq(np.maximum(DAYS - date, 0)[:, None], logs)[1][0]

    model = lvlib.Model({"y": f"({rate})*y"}, {"k": 0.2, "date": 50})
    frame, free = DATED.assign(n=8 * np.exp(0.1 * DAYS + logs)), {"k": (0, 1), "date": (0, 60)}
    fit = fit_decay(frame, model, observe={observed: "n"}, free=free, **LOG)
    ends = [profile_end(cost, 59, fit.params["date"], far) for far in (40, 58)]
    assert fit.intervals["date"] == pytest.approx(ends, abs=0.02)


def test_a_date_on_its_bound_has_an_interval_though_the_jacobian_is_singular_there():
    """To first order, a later start of the decline is the same as a higher rate r."""
    model = lvlib.Model({"y": "r*exp(-0.05*step(t - date)*(t - date))*y"}, {"r": 0.3, "date": 9})

    def shape(date):
        return np.minimum(DAYS, date) + 20 * (1 - np.exp(-0.05 * np.maximum(DAYS - date, 0)))

    def cost(date):
        return np.linalg.lstsq(shape(date)[:, None], logs)[1][0]

    logs = 0.2 * shape(0) + 0.1 * (DAYS > 0) + np.random.default_rng(0).normal(0, 0.1, 61)
    free = {"r": (0, 1), "date": (0, 60)}
    with pytest.warns(FitWarning, match="date ended on its lower bound"):
        fit = fit_decay(DATED.assign(n=8 * np.exp(logs)), model, free=free, **LOG)
    assert "cannot determine" not in str(fit.warnings)
    assert fit.intervals["date"] == pytest.approx((0, profile_end(cost, 59, 0, 30)), rel=0.02)
    assert 0.15 < fit.intervals["r"][0] < fit.intervals["r"][1] < 0.22


@pytest.mark.parametrize("dates", [(70, 90), (0, 60)])
def test_the_date_of_a_switch_that_the_data_do_not_show_is_undetermined(dates):
    model = lvlib.Model({"y": "(0.1 - k*step(t - date))*y"}, {"k": 0.5, "date": 25})
    logs = 0.1 * DAYS + 1e-4 * DAYS**2 + np.random.default_rng(0).normal(0, 0.05, 61)
    frame = pd.DataFrame({"n": 8 * np.exp(logs)})
    with pytest.warns(FitWarning):
        fit = fit_decay(frame, model, free={"k": (0, 1), "date": dates}, **LOG)
    assert "cannot determine date" in str(fit.warnings) and fit.intervals["date"] == dates


@pytest.mark.skipif(not EBOLA.is_file(), reason="LVLIB_DATA has no copy of this table")
@pytest.mark.parametrize(("earliest", "highest"), [(0, 0.816), (5, 0.779)])
def test_the_start_of_control_in_sierra_leone_is_bounded_above(earliest, highest):
    weeks = pd.read_csv(EBOLA, index_col=0, parse_dates=True)
    t0 = weeks.index[0] - pd.Timedelta(days=32)
    weeks.loc[weeks.index[0] - pd.Timedelta(days=7)] = np.nan
    model = lvlib.Model(
        {"S": "-b*S*I/N", "E": "b*S*I/N - E/11.4", "I": "E/11.4 - I/3.9", "C": "E/11.4"},
        {"N": 6.316e6, "b0": 0.5, "b1": 0.13, "k": 0.01, "tau": 32},
        definitions={"b": "b0 + step(t - tau)*(b1 - b0)*(1 - exp(-k*(t - tau)))"},
    )
    free = {"b0": (0, 3), "b1": (0, 1), "k": (0, 1), "tau": (earliest, 200)}
    options = {"y0": [6.316e6 - 1, 0, 1, 1], "t0": t0, "errors": "negative-binomial", "starts": 2}
    with pytest.warns(FitWarning):
        fit = lvlib.fit(
            model, weeks, observe={"C": "cases"}, increments="cases", free=free, **options
        )
    assert "cannot determine" not in str(fit.warnings)
    assert fit.intervals["tau"] == pytest.approx((earliest, 40), abs=1)
    assert fit.intervals["b0"] == pytest.approx((0.598, highest), abs=0.005)
