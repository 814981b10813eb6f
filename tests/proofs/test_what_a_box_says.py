"""A box says how far a proof reaches, and what was really done where there is none."""

import pytest

from lvlib import Model, check_theorem
from lvlib._model import paper_of, read_claim
from lvlib._prover import Outcome
from lvlib._verdicts import judge

RIVALS = {"x": "x*(1 - x - a*y)", "y": "y*(1 - y - b*x)"}
HELPING = Model(RIVALS, {"a": -0.5, "b": -0.5})
BOX = ["x <= 1", "y <= 1"]


def without_conditions(model, ranges=None, **keys):
    paper = paper_of(model, {"r0": None, "ranges": ranges})
    return judge(paper, read_claim(paper, keys), 60)


def test_a_claim_at_the_files_values_is_not_proved_for_other_values():
    assert without_conditions(HELPING, region=BOX).verdict == "fails"
    mixed = Model(RIVALS, {"a": 2, "b": -1})
    assert without_conditions(mixed, {"b": (0, 1)}, region=BOX).verdict == "fails"


def test_a_proof_says_when_it_leaves_out_the_files_values():
    claim = check_theorem(HELPING, region=BOX, ranges={"b": (0, 1)})
    assert claim.verdict == "holds"
    assert "not cover the file's own values, which have $a$ = −0.5 and $b$" in claim.finding


def test_a_claim_with_values_of_its_own_says_so():
    claim = without_conditions(HELPING, region=BOX, params={"a": -1})
    assert "the claim's values" in claim.finding and "the file's" not in claim.finding


@pytest.mark.parametrize(
    ("outcome", "said", "unsaid"),
    [
        (Outcome(timed_out=("the search",)), "Time ran out in the search. A longer `--t", "sets"),
        (Outcome(tried=7, sought=("rivals",)), "searched 7 sets of values for rivals", "Time"),
        (Outcome(obstacles=("it is too hard",)), "not search for a counterexample. It", "sets"),
    ],
)
def test_an_open_theorem_says_what_happened(monkeypatch, outcome, said, unsaid):
    monkeypatch.setattr("lvlib._verdicts.theorems.verdict.settle", lambda *_: outcome)
    claim = check_theorem(HELPING, region=BOX)
    assert claim.verdict == "untestable" and not claim.is_fault
    assert said in claim.finding and unsaid not in claim.finding


def test_a_rival_with_zero_eigenvalues_is_said_to_lie_in_a_family():
    sir = Model({"S": "-b*S*I", "I": "b*S*I - I", "R": "I"}, {"b": 0.5})
    at = {"S": 1, "I": 0, "R": 0}
    claim = check_theorem(sir, at=at, stability="globally stable", given="b < 1")
    assert "with zeros only along a family of equilibria" in claim.finding


def test_sympy_is_not_blamed_for_a_missing_derivative():
    claim = check_theorem(Model({"x": "sqrt(x)"}, {}), at={"x": 0}, stability="stable")
    assert "no derivative" in claim.finding and "SymPy" not in claim.finding
