"""A calendar date is never read as arithmetic."""

import datetime

import numpy as np
import pandas as pd
import pytest

import lvlib
from lvlib._model import read_paper

ADVICE = "calendar date.*count the days from the start"
SPELLINGS = [
    *("2020-03-23", "2020-3-23", "2020-11-15", "2020/11/15", "2020.03.23", "2020–03–23"),
    *("23/03/2020", "3/23/2020", "15-11-2020", "23.03.2020", "1/4/2020", "2020 - 03 - 23"),
    *("23/03/20", "3/23/20", "15-11-21", "23/03", "2020-03", "2020-03-23T12:00", "1665-09-07"),
    *("23 March 2020", "March 23, 2020", "23-Mar-20", "23rd of March", "23mar2020"),
]
FILE = """format = 1
[equations]
I = "(0.3 - 0.4*step(t - date))*I"
[params]
date = 22
[ranges]
date = [0, 99]
[[runs]]
y0 = { I = 1 }
t_end = 60
params = { date = 21 }
[fit]
observe = { I = "active" }
free = { date = [5, 50] }
start = 2020-03-01
[[printed]]
equilibrium = { I = 0.0 }
params = { date = 23 }
"""
MODEL = lvlib.Model({"y": "step(t - date)"}, {"date": 1})


@pytest.mark.parametrize("date", SPELLINGS)
def test_every_spelling_is_refused_in_an_expression(date):
    for text in (date, f"step(t - {date})", f"step(t-{date})*y", f"tanh((t - ({date}))/7)"):
        with pytest.raises(ValueError, match=ADVICE):
            lvlib.Model({"y": text})


@pytest.mark.parametrize(
    "date", ['"2020-03-23"', "2020-03-23", "2020-03-23T12:00:00", "23/03/2020"]
)
@pytest.mark.parametrize("number", ["22", "99", "60", "21", "50", "0.0", "23"])
def test_it_is_refused_wherever_a_file_has_a_number(tmp_path, date, number):
    (path := tmp_path / "m.toml").write_text(FILE.replace(f" {number}", f" {date}"), "utf-8")
    line = FILE[: FILE.index(f" {number}")].count("\n") + 1
    with pytest.raises(ValueError, match=f"line {line}.*{ADVICE}"):
        read_paper(path)


@pytest.mark.parametrize(
    "date",
    ["2020-03-23", datetime.date(2020, 3, 23), pd.Timestamp("2020-03-23"), np.datetime64(9, "ns")],
)
def test_it_is_refused_wherever_python_takes_a_number(date):
    frame = pd.DataFrame({"n": [0, 1, 2]}, pd.date_range("2020-03-22", periods=3))
    for call in (
        lambda: lvlib.Model({"y": "k"}, {"k": date}),
        lambda: lvlib.Model({"y": "k"}, definitions={"k": date}),
        lambda: MODEL.with_params(date=date),
        lambda: lvlib.solve(MODEL, [0], (0, date)),
        lambda: lvlib.solve(MODEL, [0], (0, 10), t_eval=[date]),
        lambda: lvlib.fit(MODEL, frame, observe={"y": "n"}, y0=[0], free={"date": (0, date)}),
    ):
        with pytest.raises(ValueError, match=ADVICE):
            call()


@pytest.mark.parametrize(
    "text",
    [
        *("1/70/365", "1/7/24", "1/2/3", "1000-10-1", "2000 - 10 - 1", "2000-1-2*3", "1e-03/2"),
        *("1-0.05", "2.05-1.05", "1/12/2000.0", "2e-05-1", "3*5/12/2000", "1/14", "10-3-2"),
    ],
)
def test_arithmetic_is_still_arithmetic(text):
    assert float(lvlib.Model({"y": text}).equations["y"]) == pytest.approx(eval(text))


def test_a_month_may_be_a_name_and_doubtful_arithmetic_is_told_what_to_write():
    assert lvlib.Model({"y": "1 - dec - 2/mar2"}, {"dec": 1, "mar2": 1}).states == ("y",)
    with pytest.raises(ValueError, match="if arithmetic is meant, write 2000 - 10 - 1"):
        lvlib.Model({"y": "2000-10-1"})
