from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special

import lvlib
from lvlib._fitting import Contender, across_countries, backtest, resampled

DATES = pd.date_range("2020-03-01", periods=80)
ORIGIN = DATES[40]
GROWING = pd.DataFrame({"active": 1000 * np.exp(0.05 * np.arange(80)), "deaths": 10.0}, DATES)
GROWTH = Contender(
    lvlib.Model({"y": "r*y"}, {"r": 0}),
    "y",
    lambda first, growth: {"y": 1, "r": growth + first["deaths"]},
    {"r": (-1, 1), "y": (0.5, 2)},
    orders=(0.5, 1),
)


def forecasts(frame, contender=GROWTH):
    table = backtest({"Oz": frame}, {"model": contender}, [ORIGIN], window=28, horizon=14, starts=2)
    return table.set_index("method")


def test_errors_on_exact_exponential_growth():
    table = forecasts(GROWING)
    expected = {"last value": 0.7, "log-linear trend": 0, "model": 0, "model, fitted order": 0}
    assert table["error"].to_dict() == pytest.approx(expected, abs=2e-3)
    assert table["direction"].tolist() == [False, True, True, True]
    assert not forecasts(GROWING.mul(np.where(DATES > ORIGIN, 0.1, 1), axis=0))["direction"].any()


@pytest.mark.parametrize("observe", [{}, {"y/100": "deaths"}], ids=["active", "deaths too"])
def test_nothing_after_the_origin_reaches_a_fit(observe):
    run = partial(forecasts, contender=replace(GROWTH, observe=observe))
    rng = np.random.default_rng(0)
    noisy = GROWING * rng.lognormal(0, 0.05, GROWING.shape)
    rewritten, nudged = noisy.copy(), noisy.copy()
    rewritten[ORIGIN < DATES] *= rng.uniform(2, 9, (39, 2))
    nudged.loc[ORIGIN] *= 1.1
    before, after = run(noisy), run(rewritten)
    made = ["forecast", "raw", "rmse", "order", "status"]
    pd.testing.assert_frame_equal(before[made], after[made], check_exact=True)
    assert (before["error"] != after["error"]).all()
    assert (before["raw"] != run(nudged)["raw"]).all()  # the origin itself is seen
    assert before.loc["model, fitted order", "rmse"] <= before.loc["model", "rmse"] * (1 + 1e-4)


@pytest.mark.parametrize("rates", [(1, 2), (0.026, 0.027)], ids=["in the window", "after it"])
def test_a_blow_up_is_counted_and_given_the_last_value(rates):
    model = lvlib.Model({"y": "r*y^2"}, {"r": 1})
    table = forecasts(GROWING, Contender(model, "y", lambda first, growth: {"y": 1}, {"r": rates}))
    assert table.loc["model", "status"] == "failed"
    assert table.loc["model", "error"] == table.loc["last value", "error"]


def test_a_gap_in_the_counts_is_refused():
    with pytest.raises(ValueError, match="Oz lacks active cases around 2020-04-10"):
        forecasts(GROWING.drop(DATES[30]))
    for frame in (GROWING, GROWING.assign(well=np.where(DATES[30] == DATES, np.nan, 1))):
        with pytest.raises(ValueError, match="Oz lacks 'well' in the days to 2020-04-10"):
            forecasts(frame, replace(GROWTH, observe={"2*y": "well"}))


def test_skill_pairs_the_countries_and_means_match_normal_theory():
    errors = np.random.default_rng(0).uniform(1, 2, 200)
    table = pd.DataFrame({"baseline": errors, "model": 0.75 * errors})
    assert across_countries(table, "baseline").loc["model"].tolist() == pytest.approx([0.25] * 3)
    value, low, high = across_countries(table).loc["baseline"]
    assert value == pytest.approx(errors.mean())
    assert high - low == pytest.approx(3.92 * errors.std() / np.sqrt(200), rel=0.05)


def test_a_forecast_is_scaled_to_pass_through_the_last_count():
    flat = Contender(GROWTH.model, "y", lambda first, g: {"y": 1}, {"y": (0.5, 9)})
    row, active = forecasts(GROWING, flat).loc["model"], GROWING["active"].iloc[13:41]
    assert row["raw"] == pytest.approx(np.exp(np.log(active).mean()), rel=1e-3)
    assert row["forecast"] == pytest.approx(active.iloc[-1])
    assert row["rmse"] == pytest.approx(np.log(active).std(ddof=0), rel=1e-3)


def test_the_damped_trend_at_two_horizons():
    bent = GROWING.mul(np.exp(-0.1 * np.arange(-33, 47).clip(max=0)), axis=0)  # until a week before
    options = {"window": 28, "horizon": (7, 14), "starts": 1, "baselines": ["damped trend"]}
    table = backtest({"Oz": bent}, {}, [ORIGIN], **options)
    growth = [sum(0.05 * 0.9**day for day in range(1, 1 + days)) for days in (7, 14)]
    assert np.log(table["forecast"] / table["last"]).tolist() == pytest.approx(growth)
    assert np.log(table["actual"] / table["last"]).tolist() == pytest.approx([0.35, 0.7])


def test_a_placebo_cannot_follow_a_fractional_curve_and_no_window_affects_another():
    slow = pd.DataFrame({"active": 1e4 * special.erfcx(0.3 * np.sqrt(np.arange(80)))}, DATES)
    cases = {"Oz": GROWING, "Ev": slow.assign(deaths=0.0)}
    contenders = {"m": replace(GROWTH, orders=(0.3, 1), placebo=(0.999, 1))}
    options = {"window": 28, "horizon": 14, "starts": 2}
    alone = backtest(cases, contenders, {DATES[27]: ["Ev"]}, **options).set_index("method")
    assert alone["order"].iloc[2:].tolist() == pytest.approx([1, 0.5, 0.999], abs=5e-4)
    assert alone.loc["m, fitted order", "error"] < 1e-3 < 0.1 < alone.loc["m, placebo", "error"]
    together = backtest(cases, contenders, [ORIGIN, DATES[27]], **options)
    assert together["forecast"].iloc[-5:].tolist() == pytest.approx(alone["forecast"].tolist())


def test_dates_are_resampled_as_well_as_countries():
    by_date = np.random.default_rng(0).normal(size=40)
    index = pd.MultiIndex.from_product([range(50), range(40)])
    value, low, high = resampled(pd.DataFrame({"x": np.tile(by_date, 50)}, index)).loc["x"]
    assert value == pytest.approx(by_date.mean())
    assert high - low == pytest.approx(3.92 * by_date.std() / np.sqrt(40), rel=0.05)


def test_a_fit_to_two_classes_matches_scipy_on_the_closed_form():
    fading = lvlib.Model({"y": "0.15*y - cure*y", "z": "cure*y"}, {"cure": 0.1})
    alone = Contender(fading, "y", lambda first, g: {"y": 1, "z": first["well"]}, {"cure": (0, 1)})
    both = replace(alone, observe={"z": "well"})
    agreeing = GROWING.assign(well=2 * GROWING["active"])
    assert forecasts(agreeing, both).loc["model", "error"] < 1e-3

    frame = GROWING.assign(well=500 + GROWING["active"])
    days, seen = np.arange(28), frame.iloc[13:41] / frame["active"].iloc[13]

    def residuals(cure):
        y = np.exp((0.15 - cure) * days)
        z = seen["well"].iloc[0] + cure * (y - 1) / (0.15 - cure)
        return np.log([y / seen["active"], z / seen["well"]])

    cure = optimize.least_squares(lambda x: residuals(*x).ravel(), [0.1]).x[0]
    row = forecasts(frame, both).loc["model"]
    assert row["error"] == pytest.approx(14 * abs(0.1 - cure), rel=0.02)
    assert row["rmse"] == pytest.approx(np.sqrt(np.mean(residuals(cure)[0] ** 2)), rel=0.02)
    assert forecasts(frame, alone).loc["model", "error"] < 1e-3 < row["error"]


def test_a_control_frees_another_unknown_in_place_of_the_order():
    model = lvlib.Model({"y": "r*y + m"}, {"r": 0, "m": 0})
    contender = replace(GROWTH, model=model, controls={"inflow": {"m": (0, 1)}})
    table = forecasts(GROWING.assign(active=5000 - 4000 * np.exp(-0.03 * np.arange(80))), contender)
    assert table.loc["model, inflow", "error"] < 1e-3 < 0.1 < table.loc["model", "error"]
    assert table.loc["model, inflow", "order"] == 1
