"""Model files whose claims are labelled true (t-) or false (f-) by a separate computation.

The labels are model-labelled. The claims are test inputs, not quotations from any paper.
"""

from pathlib import Path

import pytest

from lvlib import r0
from lvlib._model import read_paper
from lvlib._verdicts import judge, survey
from lvlib.errors import AlgebraError

MODELS = Path(__file__).parent / "models"
PATIENT = 120  # seconds: a busy machine must not turn algebra into a search


def claim(name, id):
    paper = read_paper(MODELS / f"{name}.toml")
    (printed,) = (each for each in paper.printed if each.id == f"{paper.prefix}-{id}")
    return judge(paper, printed, PATIENT)


@pytest.mark.parametrize("name", sorted(path.stem for path in MODELS.glob("*.toml")))
def test_true_claims_hold_and_false_ones_are_caught(name):
    paper = read_paper(MODELS / f"{name}.toml")
    assert paper.printed
    for printed in paper.printed:
        found = judge(paper, printed, PATIENT)
        right = {"t": ["holds"], "f": ["corrected", "fails"]}[printed.id.split("-")[1]]
        assert found.verdict in right, f"{found.id}: {found.evidence}"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("factored", 2.2222),
        ("factored-treatment", 0.66116),
        ("split-transfer", 2.7273),
        ("eight-classes", 2.37820),
        ("malaria", 1.12666),
        ("capacity", 0.9),
        ("vaccination", 0.79970),
    ],
)
def test_r0(name, value):
    paper = read_paper(MODELS / f"{name}.toml")
    assert r0(paper.model, **paper.r0) == pytest.approx(value, rel=3e-5)


@pytest.mark.parametrize(
    ("name", "id", "verdict", "basis", "words"),
    [
        ("malaria", "t-formula", "holds", "samples", "same formula, and gives $1.126664$"),
        ("two-strains", "t-max", "holds", "proof", "same formula"),
        ("two-strains", "f-only-strain-1", "corrected", "counterexample", r"\beta_{2} = 6"),
        ("eight-classes", "f-r0-238", "fails", "values", "$2.3782$, not $238$, which is 100 times"),
        ("eight-classes", "f-family-unstable", "fails", "counterexample", "it is stable"),
        ("super-spreaders", "f-0945", "corrected", "values", "$0.8951746$, not $0.945$"),
        ("hiv", "f-e1-truncated", "corrected", "values", "$V$ is $1768.284$, not $1768.2$"),
        ("hiv", "f-e1-wrong", "fails", "values", "$I$ is $35.45788$, not $42.5$"),
        ("predator-prey", "f-stable-1", "fails", "values", "is conserved"),
        ("lockdown", "f-r0", "corrected", "values", "$3.835$, not $2.95$, which is 23% too small"),
        ("reversed-signs", "f-jacobian", "fails", "counterexample", "Every sign is reversed"),
        ("capacity", "f-only", "fails", "counterexample", "1.771"),
    ],
)
def test_the_table_of_verdicts_tells_what_was_found(name, id, verdict, basis, words):
    found = claim(name, id)
    assert (found.verdict, found.basis) == (verdict, basis)
    assert words in found.line


def test_stability_is_judged_at_the_equilibrium_that_a_slip_points_to():
    assert "$V$ is $1768.284$, not $1768.2$" in claim("hiv", "t-stable-truncated").reading


def test_definitions_keep_their_names():
    found = claim("malaria", "t-formula")
    assert found.statement.count(r"\mathit{K") == 2 and r"\mathit{Nh}_{0}" in found.finding


def test_a_search_starts_from_the_points_that_the_file_names(monkeypatch):
    monkeypatch.setattr("lvlib._analysis.search.STARTS", 0)
    paper = read_paper(MODELS / "malaria.toml")
    found = survey(paper.model, [1], 0.01, paper)
    assert found.doubt
    assert [round(entry.sample["i_h"], 2) for entry in found.entries if entry.sample["Nv"]] == [
        0,
        0.08,
    ]


def test_a_list_is_refuted_by_a_search_where_algebra_cannot_finish(monkeypatch):
    def give_up(*args, **kwargs):
        raise AlgebraError("no time")

    monkeypatch.setattr("lvlib._analysis.equilibria", give_up)
    monkeypatch.setattr("lvlib._analysis.search.STARTS", 15)
    assert "0.2333333" in claim("threshold", "f-only").finding
    assert claim("predator-prey", "t-all").verdict == "untestable"
