"""A fault of ours raises in Python, and is named as one in a report. It is never a verdict."""

import json
import subprocess
import sys

import pytest

from lvlib import Model, check_theorem, equilibria
from lvlib._base import within
from lvlib.errors import AlgebraError, TimeLimitError
from lvlib.notebook import Review

SIS = """format = 1
equations = { I = "b*I*(1 - I) - g*I" }
params = { b = 0.1, g = 0.5 }
printed = [
    { id = "theorem", at = { I = 0 }, stability = "stable", if = "b < g" },
    { id = "point", equilibrium = { I = 0 } },
]
"""
CLAIM = {"at": {"I": 0}, "stability": "stable", "given": "b < g"}
SETTLE = "lvlib._verdicts.theorems.verdict.settle"


@pytest.fixture
def sis(tmp_path):
    (path := tmp_path / "sis.toml").write_text(SIS, encoding="utf-8")
    return path


@pytest.mark.parametrize("kind", [TypeError, ValueError])
def test_a_crash_raises_in_python(sis, monkeypatch, kind):
    monkeypatch.setattr(SETTLE, lambda *_: within(60, "", exec, f"raise {kind.__name__}('ours')"))
    with pytest.raises(kind, match="^ours"):
        check_theorem(sis, **CLAIM)
    with pytest.raises(kind, match="^ours"):
        Review(sis).holds("theorem")


def test_a_report_names_the_fault_checks_the_rest_and_exits_with_an_error(sis, tmp_path):
    script = f"""
import sys, lvlib._cli, lvlib._analysis, lvlib._verdicts.theorems.verdict
{SETTLE} = lambda *_: int("ours")
lvlib._analysis.conserved_totals = None
sys.exit(lvlib._cli.main())
"""
    page = tmp_path / "page.html"
    command = [sys.executable, "-c", script, "report", sis, "--json", "--strict", "--out", page]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 1
    assert "Traceback" in done.stderr and "error: a fault in lvlib" in done.stderr
    results = json.loads(done.stdout)
    assert list(results["faults"]) == ["sis-theorem", "totals"]
    stopped, other = results["claims"]
    assert (stopped["verdict"], other["verdict"]) == ("untestable", "holds")
    assert "fault in lvlib" in stopped["evidence"] and "ValueError" in stopped["evidence"]
    assert "A fault in lvlib stopped the check of totals" in page.read_text("utf-8")


def test_a_fault_in_the_solver_is_not_taken_for_a_failed_run(sis):
    sis.write_text(f"{SIS}runs = [{{ y0 = {{ I = 0.5 }}, t_end = 1 }}]", encoding="utf-8")
    script = """
import sys, lvlib._cli, lvlib._report.runs
lvlib._report.runs.solve = lambda *_, **__: int("ours")
sys.exit(lvlib._cli.main())
"""
    page = sis.with_suffix(".html")
    command = [sys.executable, "-c", script, "report", sis, "--json", "--out", page]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    results = json.loads(done.stdout)
    assert done.returncode == 1 and list(results["faults"]) == ["runs"]
    assert results["runs"][0]["orders"][0]["failure"].startswith("a fault in lvlib")
    assert [claim["verdict"] for claim in results["claims"]] == ["holds", "holds"]
    assert "A fault in lvlib stopped the check of runs" in page.read_text("utf-8")


def test_a_time_out_is_no_fault_and_names_the_option(sis, monkeypatch):
    def late(*_):
        raise TimeLimitError("SymPy did not finish it within 1 seconds")

    monkeypatch.setattr(SETTLE, late)
    claim = check_theorem(sis, **CLAIM)
    assert claim.verdict == "untestable" and not claim.is_fault and "--timeout" in claim.finding


def test_a_model_that_allows_no_test_is_no_fault():
    claim = check_theorem(Model({"I": "-b*I*(g + sin(t))"}, {"b": 1, "g": 2}), **CLAIM)
    assert claim.verdict == "untestable" and not claim.is_fault
    assert "depend on the time" in claim.finding


@pytest.mark.parametrize(
    "claim", [{"sensitivity": {"b": 1}}, {"at": {"I": 0}, "stability": "stable", "given": "R0 < 1"}]
)
def test_nor_is_an_infection_that_never_ends(claim):
    model = Model({"I": "b*I*(1 - I)"}, {"b": 1})
    found = check_theorem(model, r0={"infected": ["I"], "at": {}}, **claim)
    assert found.verdict == "untestable" and "no inverse" in found.finding


def test_nor_are_equations_that_the_algebra_cannot_solve():
    model = Model({"x": "-a*x - y^0.5*x", "y": "x*y/(1 + b*x) - b*y - x^2"}, {"a": 2, "b": 1})
    with pytest.raises(AlgebraError, match="inside min, max or abs"):
        equilibria(model)
