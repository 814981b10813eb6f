"""The faults of published counts: in invented tables, then in the real ones."""

import numpy as np
import pandas as pd
import pytest

import lvlib
from lvlib._cases import all_countries, all_zones, populations
from lvlib._cases.faults import handle_faults
from lvlib.errors import CaseDataWarning


def handled(maybe_daily=True, **counts):
    frame = pd.DataFrame(counts)
    frame.index = pd.date_range("2020-03-01", periods=len(frame))
    frame = handle_faults(frame, maybe_daily)
    return frame, " ".join(frame.attrs["notes"])


def test_recoveries_that_stop_become_missing():
    frame, notes = handled(confirmed=[5, 6, 7, 8], recovered=[0, 2, 0, 0], deaths=0)
    np.testing.assert_array_equal(frame["recovered"], [0, 2, np.nan, np.nan])
    np.testing.assert_array_equal(frame["active"], [5, 4, np.nan, np.nan])
    assert "2020-03-03" in notes


def test_no_recoveries_are_believed_only_in_a_young_outbreak():
    young, notes = handled(confirmed=range(1, 21), recovered=0, deaths=0)
    assert young["active"].tolist() == list(range(1, 21)) and not notes
    old, notes = handled(confirmed=range(1, 91), recovered=0, deaths=0)
    assert old[["recovered", "active"]].isna().all(axis=None) and "no recoveries" in notes


def test_a_fall_is_reported_and_kept():
    frame, notes = handled(confirmed=[5, 9, 7, 10])
    assert frame["confirmed"].tolist() == [5, 9, 7, 10]
    assert "confirmed falls on 2020-03-03" in notes


@pytest.mark.parametrize(
    ("confirmed", "daily"),
    [
        ([5, 9, 7, 10, 8, 12, 11], True),
        ([*range(12), 0, 0], True),
        ([*range(12), 9, 13], False),
    ],
)
def test_counts_that_fall_often_or_far_are_suspected_of_being_daily(confirmed, daily):
    assert ("daily=True" in handled(confirmed=confirmed)[1]) == daily
    assert "daily=True" not in handled(maybe_daily=False, confirmed=confirmed)[1]


@pytest.mark.parametrize(
    ("recovered", "note", "active"),
    [(49, "almost no", np.nan), (51, "too few", 949), (499, "too few", 501), (501, "", 499)],
)
def test_recoveries_are_judged_by_their_share_of_the_survivors(recovered, note, active):
    frame, notes = handled(confirmed=[1200] * 43, recovered=recovered, deaths=200)
    assert notes.partition(" recoveries")[0] == note
    np.testing.assert_equal(frame["active"].iloc[-1], active)
    assert not handled(confirmed=[1200] * 42, recovered=recovered, deaths=200)[1]


def test_an_active_column_that_only_subtracts_shares_the_faults_of_recoveries():
    frame, _ = handled(confirmed=[5, 6, 7], recovered=[2, 0, 0], deaths=0, active=[3, 6, np.nan])
    np.testing.assert_array_equal(frame["active"], [3, np.nan, np.nan])


def test_a_tables_own_active_column_is_kept():
    frame, _ = handled(confirmed=[5, 9], active=[4, 6])
    assert frame["active"].tolist() == [4, 6]


def test_the_pinned_counts_are_those_that_pandas_reads(case_data):
    raw = pd.read_csv(case_data["countries-aggregated.csv"]).groupby("Country")
    countries = all_countries()
    assert set(countries) == set(raw.groups)
    for name, rows in raw:
        ours = countries[name]
        np.testing.assert_array_equal(ours[["confirmed", "deaths"]], rows[["Confirmed", "Deaths"]])
        assert ours.loc["2021-08-05":, ["recovered", "active"]].isna().all(axis=None)
    for name in ("Sweden", "United Kingdom", "Netherlands"):
        assert countries[name]["active"].isna().all()
    with pytest.warns(CaseDataWarning):
        us = lvlib.load_cases("us")
    pd.testing.assert_frame_equal(us, countries["US"])
    assert us["active"].last_valid_index() == pd.Timestamp("2020-12-13")
    with pytest.raises(ValueError, match="did you mean 'US'"):
        lvlib.load_cases("United States")


def test_zones_and_populations_share_their_names(case_data):
    zones, people = all_zones(), populations()
    assert 0 < people["China / Hubei"] < people["China"]
    assert zones["China / Hubei"]["active"].notna().all()
    assert zones["Canada / Ontario"]["recovered"].isna().all()


@pytest.mark.filterwarnings("ignore::lvlib.errors.CaseDataWarning")
@pytest.mark.parametrize(
    ("source", "country"),
    [
        ("time-series-19-covid-combined.csv", "Denmark"),
        ("renamed", "Morocco"),
        ("resaved", "Canada"),
        ("resaved", "New Zealand"),  # the row of the Cook Islands has lost its name
    ],
)
def test_other_forms_of_the_counts_agree_with_the_pinned_table(case_data, request, source, country):
    path = case_data.get(source) or request.getfixturevalue("samples") / source
    frame = lvlib.read_cases(path, country)
    assert (frame.index.diff()[1:] == pd.Timedelta(days=1)).all()
    spring = slice("2020-03-01", "2020-06-30")
    pd.testing.assert_frame_equal(frame[spring], lvlib.load_cases(country)[spring])
