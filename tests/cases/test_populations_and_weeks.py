"""Tables with several populations side by side, and tables whose dates are not in one column."""

import warnings

import pytest

import lvlib


@pytest.fixture
def last_row(tmp_path):
    def last_row(header, row, **options):
        (path := tmp_path / "t.csv").write_text(f"{header}\n{row}\n", encoding="utf-8")
        with warnings.catch_warnings(action="ignore"):
            cases = lvlib.read_cases(path, **options)
        return cases.iloc[-1].dropna().to_dict(), " ".join(cases.attrs["notes"])

    return last_row


@pytest.mark.parametrize(
    "form", ["North_{}", "{} (North)", "New York {}", "north{}", "Total {} zone 19", "{}.65+"]
)
@pytest.mark.parametrize(("word", "role"), [("Cases", "confirmed"), ("Death", "deaths")])
def test_one_place_s_count_brings_that_place_s_others(last_row, form, word, role):
    header = f"Date,Total_Cases,Total_Death,{form.format('Cases')},{form.format('Death')}"
    rows = "18 Aug 2021,2400,1300,570,390\n20 Aug 2021,2600,1400,600,400"
    counts, notes = last_row(header, rows, columns={form.format(word): role})
    assert counts == {"confirmed": 600, "deaths": 400} and "not read" not in notes


@pytest.mark.parametrize(
    ("other", "own"), [("Cases", "North_Cases"), ("South_Cases", "North_Cases"), ("Cases", "Nord")]
)
def test_deaths_that_may_be_another_place_s_are_left_out_unless_named(last_row, other, own):
    table = f"Date,{other},Deaths,{own}", "2021-08-20,2600,140,600"
    counts, notes = last_row(*table, columns={own: "confirmed"})
    assert counts == {"confirmed": 600}
    assert "'Deaths' is not read, since it may count other people" in notes
    both = last_row(*table, columns={own: "confirmed", "Deaths": "deaths"})
    assert both == ({"confirmed": 600, "deaths": 140}, "")


def test_the_only_cases_keep_the_only_deaths(last_row):
    table = "Date,PCR cases,Deaths,cases per million", "2021-08-20,600,14,3"
    assert last_row(*table, columns={"PCR cases": "confirmed"})[0]["deaths"] == 14


def test_more_deaths_than_cases_get_a_warning(last_row):
    notes = last_row("date,cases,deaths", "2021-08-18,5,5\n2021-08-20,6,7")[1]
    assert notes.startswith("deaths exceed confirmed cases on 2021-08-20")


@pytest.mark.parametrize(
    ("header", "rows", "cause"),
    [
        ("date,cases", "2020-W12,5", "week numbers"),
        ("date,cases", "2020-12,5\n2020-13,6", "week numbers"),
        ("year_week,cases", "2020-01,43908", "week numbers"),
        ("Year;Week;Cases", "2020;12;5", "week numbers"),
        ("EpiWeek,cases", "202001,5", "week numbers"),
        ("period,cases", "Week 12,5", "week numbers"),
        ("country,2020-W11,2020-W12", "Oz,5,6", "week numbers"),
        (
            "year,month,day,cases",
            "2020,3,18,43908",
            "split over the columns 'year', 'month', 'day'",
        ),
        ("Day;Month;Year;Cases", "18;March;2020;5", "split over the columns"),
        ("Jahr,Monat,Tag,cases", "2020,3,18,5", "split over the columns"),
        ("week ending,cases", "2020-03-22,5", "no header"),
        ("date,week,cases", "22 Mai 2020,21,5", "is not a date"),
    ],
)
def test_a_refusal_of_the_dates_names_its_cause(last_row, header, rows, cause):
    with pytest.raises(ValueError, match=cause):
        last_row(header, rows)
