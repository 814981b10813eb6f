"""Invented tables, saved the ways people save them."""

import re
import tracemalloc
import zipfile
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lvlib
from lvlib._cases import grid
from lvlib.errors import CaseDataWarning

DAYS = [date(2020, 3, 10) + timedelta(n) for n in range(5)]
COUNTS = [(950, 10, 1), (1020, 40, 2), (1234, 300, 15), (12500, 1000, 70), (1250000, 2000, 900)]
HEADER = ["date", "confirmed", "recovered", "deaths"]

pytestmark = pytest.mark.filterwarnings("error::lvlib.errors.CaseDataWarning")


def text(separator=",", day="{:%Y-%m-%d}", number=str, header=HEADER):
    rows = [[day.format(d), *map(number, counts)] for d, counts in zip(DAYS, COUNTS, strict=True)]
    return "".join(separator.join(row) + "\n" for row in [header, *rows])


def assert_clean(frame):
    assert list(frame) == ["confirmed", "recovered", "deaths", "active"]
    assert list(frame.index) == list(map(pd.Timestamp, DAYS))
    assert frame.to_numpy().tolist() == [[c, r, d, c - r - d] for c, r, d in COUNTS]


def grouped(mark, suffix=""):
    return lambda n: f"{n:,}".replace(",", mark) + suffix


HEAD, *ROWS = text().splitlines(keepends=True)
FORMS = {
    **{code: text().encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "code page": ("Fälle in Köln\n" + text(";", number=grouped("\xa0"))).encode("cp1252"),
    **{f"separator {s!r}": text(s) for s in (";", "\t", "|", " ", " , ")},
    **{f"line end {end!r}": text().replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",\n")},
    "decimal comma": text(";", number=grouped(".", ",0")),
    "decimal point": text(number="{:.3f}".format),
    **{f"thousands {mark!r}": text(";", number=grouped(mark)) for mark in ".,' \u202f"},
    "quoted thousands": text(number='"{:,}"'.format),
    "exponents": text(number="{:.6E}".format),
    "headings": text(header=[" DATE ", "Total Cases", "cumulative_recovered", "TotalDeaths"]),
    "title": "sep=,\nCases, by date\n,,,\n" + text(),
    "reversed": HEAD + "".join(reversed(ROWS)),
    "joined with marks": "\ufeff" + HEAD + ROWS[0] + "\ufeff" + HEAD + "".join(ROWS[1:]),
    "invisible marks": text(day="\u200e{0:%m}/\u200e{0:%d}/\u200e{0:%Y}"),
    "title like a header": "Date:,2020-05-18,Cases:,123\n" + text(),
    "title like a wide header": "Country:,Oz,Updated:,2020-05-18\n" + text(),
    "title of words": "Cases by date\n" + text(" "),
    "index of pandas": text(header=["", "No. of cases", "Recovered (n)", "Died"]),
    "comments": HEAD + "#date,#cases,,\n" + "".join(ROWS) + "# the end",
    "rows numbered with #": "n," + HEAD + "".join(f"# {i},{row}" for i, row in enumerate(ROWS)),
    **{
        f"dates {spelling}": text(";", day=f"{{:{spelling}}}")
        for spelling in (
            *("%d/%m/%Y", "%m/%d/%y", "%d.%m.%y", "%Y/%m/%d", "%Y%m%d", "%d-%b-%y"),
            *("%B %d, %Y", "%a %d/%m/%Y", "%Y-%m-%dT23:30:00-05:00", "%m/%d/%Y 1:00 PM"),
            *("X%m.%d.%y", "%Y-%m-%d 10:00 CET", "%d/%m/%Y 9:00 a.m."),
        )
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_a_file_as_people_save_it_reads_like_a_clean_one(read, form):
    assert_clean(read(FORMS[form]))


NUMBERS = {  # a way to write numbers, and its decimal mark
    "1234": (str, "."),
    "1.234": (grouped("."), ","),
    "1,234": (grouped(","), "."),
    "1.234,000": (grouped(".", ",000"), ","),
    "1234.000": ("{:.3f}".format, "."),
}


@settings(max_examples=60)
@given(
    first=st.dates(date(2019, 1, 1), date(2030, 1, 1)),
    counts=st.lists(st.integers(0, 10**7), min_size=1, max_size=20).map(sorted),
    spelling=st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m-%d-%y", "%d %b %Y"]),
    style=st.sampled_from(list(NUMBERS)),
)
def test_a_table_is_read_right_unless_it_has_two_readings(
    tmp_path_factory, first, counts, spelling, style
):
    number, decimal = NUMBERS[style]
    days = pd.date_range(first, periods=len(counts))
    rows = [f"{day:{spelling}};{number(n)}" for day, n in zip(days, counts, strict=True)]
    path = tmp_path_factory.getbasetemp() / "generated.csv"
    path.write_text("\n".join(["date;confirmed", *rows]), encoding="utf-8")
    try:
        frame = lvlib.read_cases(path)
    except ValueError as error:
        open_dates = "%b" not in spelling and all(day.day <= 12 for day in days)
        open_dates |= "%y" in spelling and len(days) == 1  # the year could come first
        open_numbers = all(re.fullmatch(r"\d{1,3}([.,]000)?", number(n)) for n in counts)
        assert "ambiguous" in str(error)
        assert open_dates if "dayfirst=" in str(error) else open_numbers and style != "1234"
        frame = lvlib.read_cases(path, dayfirst=spelling.startswith("%d"), decimal=decimal)
    assert frame["confirmed"].to_dict() == dict(zip(days, counts, strict=True))


@pytest.mark.parametrize(
    ("serial", "day"),
    [("36526", "2000-01-01"), ("43908", "2020-03-18"), ("43908.99", "2020-03-18")],
)
def test_a_spreadsheets_day_number_is_the_day_that_it_shows(read, serial, day):
    assert read(f"date,cases\n{serial},5").index.item() == pd.Timestamp(day)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("01/03/2020,5\n02/03/2020,6", "line 2.*'01/03/2020' is ambiguous.*dayfirst=True"),
        ("13/03/2020,5\n03/14/2020,6", "line 3.*day first.*line 2.*month first"),
        ("2020-12-03,5\n3/13/2020,6", "line 2.*ambiguous.*2020-03-12 fits"),
        ("03/11/20,4\n03/12/20,5\n13/03/20,6\n14/03/20,7", "line 2.*swapped"),
        ("2020-11-03,4\n2020-12-03,5\n2020-03-13,6", "line 2.*swapped"),
        ("2020-03-01,2\n2020-03-02,1.333", "line 3.*'1.333' is ambiguous"),
        ("2020-03-01,2\n,3\n2020-03-03,4", "line 3 has no date"),
        ("2020-03-01,5\n2020-03-01,6", "line 2 and line 3.*2020-03-01.*twice.*duplicates="),
        ("2020-03-01,1.234\n2020-03-02,2.345", "line 2.*'1.234' is ambiguous.*decimal="),
        ('2020-03-01,1.5\n2020-03-02,"2,5"', "line 2.*decimal point.*line 3.*decimal comma"),
        ("2020-03-01,950\n2020-03-02,1,020", "line 3 has 3 cells"),
        ("2020-03-01,5\n2020-03-02\n2020-03-03,7", "line 3 has 1 cells"),
        ("2020-02-30,5", "line 2.*not a date"),
        ("March 2020,5", "line 2.*not a date"),
        ("2020-03-01,about 5", "line 2.*'about 5' is not a number"),
        ("2020-03-01,12\u00b9", "line 2.*not a number"),
        ("2020-03-01,1e999", "line 2.*not a number"),
        ('2020-03-01,"5\n' + "2020-03-02,6\n" * 5, "line 2.*quotation mark"),
        ("2020-03-01,", "every count is missing"),
        ("", "no rows below the header"),
    ],
)
def test_an_error_names_the_file_the_line_and_the_cause(read, rows, message):
    with pytest.raises(ValueError, match=f"cases.csv: .*{message}"):
        read("date,confirmed\n" + rows)


def test_options_settle_what_is_ambiguous(read):
    table = "date,confirmed\n01/03/2020,1.234\n01/03/2020,2.000\n"

    def only_row(**options):
        ((day, count),) = read(table, **options)["confirmed"].items()
        return f"{day:%d %b}", count

    assert only_row(dayfirst=True, decimal=",", duplicates="first") == ("01 Mar", 1234)
    assert only_row(dayfirst=False, decimal=".", duplicates="last") == ("03 Jan", 2)
    assert only_row(dayfirst=True, decimal=",", duplicates="sum") == ("01 Mar", 3234)
    with pytest.raises(ValueError, match="duplicates must be one of"):
        read(table, duplicates="mean")


def test_other_headings_are_named_by_the_user(read):
    table = text(header=["Tag", "Positiv", "Genesen", "Tote"])
    with pytest.raises(ValueError, match="no header.*columns="):
        read(table)
    assert_clean(
        read(table, columns=dict(zip(["tag", "Positiv", "Genesen", "Tote"], HEADER, strict=True)))
    )
    with pytest.raises(ValueError, match="no column 'Totte'; did you mean 'Tote'"):
        read("date,confirmed,Tote\n2020-03-01,9,1", columns={"Totte": "deaths"})
    with pytest.raises(ValueError, match="columns must map"):
        read(table, columns=["Tag"])
    with pytest.raises(ValueError, match="both 'deaths' and 'Total deaths'"):
        read("date,deaths,Total deaths\n2020-03-01,1,9")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (text(header=["date", "confirmed", "recoverd", "deaths"]), "'recoverd' is not read"),
        (text() + "Total,1,2,3", "line 7 is not data"),
        (text() + "Grand total,1,2,3", "line 7 is not data"),
        (text() + "1) Source: ministry, 12 May 2020", "line 7 is not data"),
        (HEAD + ",cases,people,people\n" + "".join(ROWS), "line 2 is not data"),
        (text() + text(), "line 2 and line 8.*count once"),
        (text(header=[*HEADER[:3], "deaths %"]), "'deaths %' is not read"),
        (text(header=[*HEADER[:3], "deaths (thousands)"]), "thousands.' is not read"),
        (text().replace("03-14", "03-16"), "no row on 2 days"),
        (text().replace(",900", ",900.5"), "deaths is not a whole number"),
        (text().replace(",40,", ",n/a,"), "recovered is missing on 2020-03-11"),
    ],
)
def test_what_is_left_out_is_said(read, content, message):
    with pytest.warns(CaseDataWarning, match=message):
        assert read(content)["confirmed"].tolist() == [row[0] for row in COUNTS]


LONG = """Date,Country/Region,Province/State,Confirmed,Recovered,Deaths
2020-03-01,Côte d'Or,,10,4,1
2020-03-01,Côte d'Or,Isle,5,2,0
2020-03-01,"Oz, North",,7,0,0
2020-03-01,Summed,,9,2,0
2020-03-01,Summed,East,4,1,0
2020-03-01,Summed,West,5,1,0
"""


def test_countries_and_provinces(read):
    assert read(LONG, "cote d'or").iloc[0].tolist() == [15, 6, 1, 8]
    assert read(LONG, "Côte d'Or", province="isle").iloc[0].tolist() == [5, 2, 0, 3]
    assert read(LONG, "North Oz")["confirmed"].item() == 7
    assert read(LONG, "Summed")["confirmed"].item() == 9
    with pytest.raises(ValueError, match="unknown country 'Sumed'; did you mean 'Summed'"):
        read(LONG, "Sumed")
    with pytest.raises(ValueError, match="several countries; set country="):
        read(LONG)


def zones(*rows):
    return "date,country,province,confirmed,deaths\n" + "".join(
        f"2020-03-01,Oz,{r}\n" for r in rows
    )


def test_a_national_row_is_told_from_the_mainland_by_all_its_counts(read):
    def counts(*rows):
        return read(zones(*rows))[["confirmed", "deaths"]].iloc[0].tolist()

    assert counts(",100,1", "Isle,5,1") == [105, 2]
    for whole in ("", "Oz", "All provinces"):
        assert counts(f"{whole},100,3", "East,60,1", "West,40,2") == [100, 3]
    with pytest.warns(CaseDataWarning, match="close to their sum.*province='Gesamt'"):
        counts("Gesamt,101,3", "East,60,1", "West,40,2")


def test_a_province_is_not_taken_for_a_country(read):
    assert read(LONG, province="Isle")["confirmed"].item() == 5
    with pytest.raises(ValueError, match="a province of 'Summed'"):
        read(LONG, "East")
    with pytest.raises(ValueError, match="no countries; set province="):
        read("date,state,cases\n2020-03-01,East,5\n2020-03-01,West,6", "East")


def test_counties_with_equal_counts_are_added(read):
    with pytest.warns(CaseDataWarning, match="added up"):
        frame = read("date,county,state,cases\n2020-03-01,A,East,5\n2020-03-01,B,East,5")
    assert frame["confirmed"].item() == 10


def test_a_garbled_date_in_a_wide_header_is_not_skipped(read):
    with pytest.raises(ValueError, match="line 1: '####' is not a date"):
        read("Country,3/13/20,####,3/15/20\nOz,1,2,3", name="GlobalConfirmed.csv")


def test_rows_added_in_another_encoding_stay_with_their_country(read):
    table = "date,country,cases\n2020-03-01,Côte,5\n".encode() + b"2020-03-02,C\xf4te,6"
    assert read(table, "Côte")["confirmed"].tolist() == [5, 6]


def test_memory_is_a_small_multiple_of_the_file(read):
    days = pd.date_range("2020-03-01", periods=300).strftime("%Y-%m-%d")
    rows = (f"{day},Land {n},{n * 1000 + i}\n" for n in range(100) for i, day in enumerate(days))
    table = ("date,country,confirmed\n" + "".join(rows)).encode()
    tracemalloc.start()
    try:
        assert len(read(table, "Land 7")) == 300
        assert tracemalloc.get_traced_memory()[1] < 8 * len(table)
    finally:
        tracemalloc.stop()


def test_a_sum_that_lacks_a_province_is_missing(read):
    with pytest.warns(CaseDataWarning, match="recovered is missing"):
        frame = read(LONG.replace("West,5,1", "West,6,"), "Summed")
    assert frame[["recovered", "active"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("name", "page"),
    [("Côte", "cp1252"), ("Łódź", "cp1250"), ("Томск", "cp1251"), ("東京", "cp932")],
)
def test_names_survive_a_code_page(read, name, page):
    table = f"date,country,confirmed\n2020-03-01,{name},5\n2020-03-01,Oz,6\n"
    assert read(table.encode(page), name)["confirmed"].item() == 5


def test_a_folder_of_wide_files_with_national_recoveries(tmp_path):
    header = "Province/State,Country,Lat,Long,03-10-2020,03-11-2020,03-12-2020,3/13/20,3/14/20"
    for name, values in zip(HEADER[1:], np.transpose(COUNTS), strict=True):
        zones = {"": values} if name == "recovered" else {"East": values - 1, "West": values**0}
        rows = [f"{zone},Oz,1.5,-2.5,{','.join(map(str, row))}" for zone, row in zones.items()]
        (tmp_path / f"series_{name}_global.csv").write_text("\n".join([header, *rows]), "utf-8")
    (tmp_path / "series_confirmed_US.csv").touch()
    assert_clean(lvlib.read_cases(tmp_path, "Oz"))
    (tmp_path / "series_deaths_global.csv").unlink()
    with pytest.raises(ValueError, match="one table with 'deaths' in its name"):
        lvlib.read_cases(tmp_path, "Oz")


def test_a_workbook(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "cases.xlsx"
    book.active.append(["Notes on the data"])
    sheet = book.create_sheet("Cases")
    for row in (["A title"], [], [None, *HEADER]):
        sheet.append(row)
    for day, counts in zip(DAYS, COUNTS, strict=True):
        sheet.append([None, day, *counts])
    book.save(path)
    assert_clean(lvlib.read_cases(path))
    other = book.create_sheet("Rates")
    other.append(["date", "active"])
    other.append([datetime(2020, 3, 1), 1.234])
    book.save(path)
    with pytest.raises(ValueError, match="'Cases' and 'Rates'.*sheet="):
        lvlib.read_cases(path)
    assert lvlib.read_cases(path, sheet="Rates")["active"].item() == 1.234


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(grid.MAX_BYTES + 1)
    with zipfile.ZipFile(tmp_path / "large.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(tmp_path / "large.csv", "sheet.xml")
    for name in ("large.csv", "large.xlsx"):
        with pytest.raises(ValueError, match="too large.*50 MB"):
            lvlib.read_cases(tmp_path / name)


@pytest.mark.parametrize("content", [b"", b"PK\x03\x04cut", b"\xd0\xcf\x11\xe0", bytes(range(256))])
def test_what_is_no_table_is_refused(read, content):
    with pytest.raises(ValueError, match="cases.csv: .*(header|xlsx)"):
        read(content)


@pytest.mark.parametrize("spelling", ["%y-%m-%d", "%y-%b-%d"])
def test_a_short_year_first_is_read_with_a_warning_if_the_rows_could_be_yearly(read, spelling):
    with pytest.warns(CaseDataWarning, match="year first, as 2020-03-10.*dayfirst=True"):
        assert_clean(read(text(day=f"{{:{spelling}}}")))
    yearly = read("date,deaths\n31/12/19,1\n31/12/20,5\n", dayfirst=True)
    assert list(yearly.dropna(how="all").index.year) == [2019, 2020]
    daily = read("date,deaths\n20-03-01,1\n20-03-02,2\n20-04-01,5\n")
    assert daily.index[0] == pd.Timestamp("2020-03-01")
