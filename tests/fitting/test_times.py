"""How a fit finds the time of each row."""

import numpy as np
import pandas as pd
import pytest
from fit_examples import DATED, DAYS, FALLING, fit_decay

import lvlib
from lvlib.errors import FitWarning


def test_dates_gaps_and_rows_in_any_order():
    frame = FALLING.set_axis(pd.date_range("2020-03-01", periods=61, tz="Europe/Paris"))
    frame = frame.drop(frame.index[5:9]).astype("Float64").iloc[::-1]
    frame.iloc[[3, -1]] = pd.NA
    fit = fit_decay(frame)
    assert fit.params["k"] == pytest.approx(0.05)
    assert fit.residuals["n"].isna().sum() == 2
    forecast = fit.predict(pd.to_datetime(["2020-06-09", "2020-03-01"]))
    assert forecast["n"].tolist() == pytest.approx([8 * np.exp(-5), 8])
    with pytest.raises(ValueError, match="before the initial values"):
        fit.predict(pd.to_datetime(["2020-01-01"]))


def test_dates_may_be_text_with_the_year_first():
    fit = fit_decay(DATED.rename(lambda day: f"{day:%Y-%m-%d}")[10:], t0="2020-03-01")
    assert fit.predict("2020-06-09")["n"].tolist() == pytest.approx([8 * np.exp(-5)])
    with pytest.raises(ValueError, match="dates or numbers"):
        fit.predict("06/09/2020")


def test_a_start_that_could_be_two_dates_is_pointed_out():
    with pytest.warns(FitWarning, match="t0='03/01/2020' is read with the month first"):
        assert fit_decay(DATED[10:], t0="03/01/2020").params["k"] == pytest.approx(0.05)


def test_numbers_are_time_itself():
    model = lvlib.Model({"y": "k*t"}, {"k": 1})
    frame = pd.DataFrame({"n": 8 + 0.1 * DAYS**2}, DAYS)[10.0:]
    assert fit_decay(frame, model, y0={"y": 18}).params["k"] == pytest.approx(0.2)
    assert fit_decay(frame, model, t0=0).params["k"] == pytest.approx(0.2)


WEEKLY = DATED[::7].reset_index(names="date")


@pytest.mark.parametrize(
    "spell",
    [
        lambda dates: dates,
        lambda dates: dates.dt.tz_localize("Europe/Paris"),
        lambda dates: dates.dt.date,
        lambda dates: dates.dt.to_period("D"),
        lambda dates: dates.dt.strftime("%Y-%m-%d"),
        lambda dates: dates.dt.strftime("%Y-%m-%d").astype("category"),
        lambda dates: dates.dt.strftime("%Y-%m-%dT%H:%M:%SZ"),
        lambda dates: dates.dt.strftime("%d/%m/%Y"),
        lambda dates: dates.dt.strftime("%m/%d/%y"),
        lambda dates: dates.dt.strftime("%d %b %Y"),
        lambda dates: dates.dt.strftime("%A, %B %d, %Y"),
        lambda dates: dates.dt.strftime("%Y%m%d").astype(int),
    ],
)
def test_a_column_of_dates_is_used_in_place_of_row_numbers(spell):
    fit = fit_decay(WEEKLY.assign(date=spell(WEEKLY["date"]), place="Mayotte"), starts=1)
    assert fit.params["k"] == pytest.approx(0.05) and not fit.warnings
    assert fit.predict("2020-06-09")["n"].tolist() == pytest.approx([8 * np.exp(-5)])


@pytest.mark.parametrize(
    ("step", "form"), [("9h", "%d/%m/%Y %H:%M"), ("MS", "%b %Y"), ("MS", "%Y-%m"), ("MS", "%Y/%m")]
)
def test_a_column_may_give_hours_or_months(step, form):
    dates = pd.date_range("2020-03-01", periods=40, freq=step)
    days = (dates - dates[0]) / pd.Timedelta(days=1)
    frame = pd.DataFrame({"when": dates.strftime(form), "n": 8 * np.exp(-0.005 * days)})
    assert fit_decay(frame).params["k"] == pytest.approx(0.005)


@pytest.mark.parametrize("by", ["date", "country"])
def test_one_country_of_a_long_table_keeps_its_dates(by):
    tables = [DATED.reset_index(names="date").assign(country=name) for name in "ABC"]
    long = pd.concat(tables).sort_values(by, ignore_index=True, kind="stable")
    chosen = long[long.country == "B"]
    assert fit_decay(chosen).params["k"] == pytest.approx(0.05)
    timed = fit_decay(chosen.assign(n=8 + 0.1 * DAYS**2), lvlib.Model({"y": "k*t"}, {"k": 1}))
    assert timed.params["k"] == pytest.approx(0.2)
    with pytest.raises(ValueError, match="twice: keep one row for each time"):
        fit_decay(long)


def test_row_numbers_that_count_days_serve_beside_the_dates():
    frame = DATED.reset_index(names="date")[10:]
    for fit in fit_decay(frame, t0=0), fit_decay(frame, t0="2020-03-01"):
        for when in 100, "2020-06-09":
            assert fit.predict(when)["n"].tolist() == pytest.approx([8 * np.exp(-5)])


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (WEEKLY[:2].assign(date=["01/03/2020", "08/03/2020"]), "in just one way: pass frame.set"),
        (WEEKLY.assign(date=[f"2020-W{10 + k}" for k in range(9)]), "seems to hold dates"),
        (WEEKLY.assign(date=WEEKLY["date"].mask(WEEKLY.index == 3)), "cannot all be read"),
        (WEEKLY.assign(sent=DATED.index[:18:2]), "'date' and 'sent' hold different dates"),
    ],
    ids=["day or month", "weeks", "a gap", "two columns"],
)
def test_dates_that_cannot_be_used_are_refused_with_the_remedy(frame, message):
    with pytest.raises(ValueError, match=message):
        fit_decay(frame)


def test_another_time_than_the_one_taken_is_pointed_out():
    with pytest.warns(FitWarning, match="from the index, 'week', not from the dates in 'date'"):
        assert fit_decay(WEEKLY.rename_axis("week")).params["k"] == pytest.approx(0.35)
    with pytest.warns(FitWarning, match="row numbers, not from the column 'day'"):
        fit_decay(FALLING[::7].reset_index(names="day"))
    for name, column in (
        ("since", pd.to_timedelta(DAYS[::7], "D")),
        ("Day", [f"d{t}" for t in DAYS[::7]]),
    ):
        with pytest.warns(FitWarning, match=f"not from the column '{name}'"):
            fit_decay(WEEKLY[["n"]].assign(**{name: column}))
    assert not fit_decay(FALLING.reset_index(names="day")).warnings


def test_other_columns_are_not_taken_for_dates():
    frame = FALLING.reset_index(drop=True).assign(
        place=[f"market {k}" for k in range(61)],
        version=[f"1.2.{k}" for k in range(61)],
        note=["revised 3 May", "see 4 May", *[None] * 59],
        tags=[[1]] * 61,
        fetched="2021-10-10",
    )
    fit = fit_decay(frame)
    assert fit.params["k"] == pytest.approx(0.05) and not fit.warnings
