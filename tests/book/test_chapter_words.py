"""`nb.Paper` joins a chapter's results to its words file."""

import pytest
import sympy as sp

from lvlib import notebook as nb
from lvlib._display import captured, claim_cells

MODEL = """
format = 1
equations = { x = "r*x*(1 - x)" }
params = { r = 0.5 }
[[printed]]
label = "E1"
equilibrium = { x = 1 }
"""
WORDS = r"""
symbols = ["u"]
formulas = { slope = "-2*r", matrix = [["r", "u"], [0, 1]] }
values = { days = 18 }

[claims.slope]
where = "eq. 3"
statement = "The slope is $-2r$."
printed = ["it is the printed one", "it is negative"]
mend = "slip"
mended = "the true slope is negative"
written_for = "corrected"
finding = 'It is $\frac{<< slope >>}{1}$, or << value >>: << 0.25 | percent >> off.'
close_call = "One could say *fails*, since the factor matters later."

[claims.plain]
paper = "other"
where = "eq. 1"
statement = "It grows."
printed = "it grows"
written_for = "holds"

[claims.typo]
where = "eq. 1"
statment = "It grows."
"""


@pytest.fixture
def paper(tmp_path, monkeypatch):
    words = tmp_path / "data" / "papers" / "words"
    words.mkdir(parents=True)
    (words.parent / "demo.toml").write_text(MODEL, "utf-8")
    (words / "demo.toml").write_text(WORDS, "utf-8")
    monkeypatch.setenv("LVLIB_SOURCE", str(tmp_path))
    for key, empty in (("_claims", {}), ("_tables", set()), ("_lacking_data", set())):
        monkeypatch.setattr(claim_cells, key, empty)
    return nb.Paper("demo")


def verdict(paper, key, **results):
    with captured() as shown:
        paper.verdict(key, **results)
    return [*claim_cells._claims.values()][-1], shown[0]["text/html"].partition("</style>")[2]


def test_the_words_are_joined_to_the_results(paper):
    gaps = {"slope": -sp.Symbol("r"), "value": -0.51234}
    claim, box = verdict(paper, "slope", printed=[False, True], mended=True, **gaps)
    assert (claim.id, claim.verdict) == ("demo-slope", "corrected")
    assert claim.printed == {"it is the printed one": False, "it is negative": True}
    assert claim.finding == r"It is $\frac{- r}{1}$, or −0.512: 25% off."
    assert "One could say <em>fails</em>" in box


@pytest.mark.parametrize(
    ("printed", "mended", "expected"), [(True, True, "holds"), (False, False, "fails")]
)
def test_other_results_give_another_verdict_and_no_stale_finding(paper, printed, mended, expected):
    claim, box = verdict(paper, "slope", printed=[printed, True], mended=mended, slope=1, value=1)
    assert (claim.verdict, claim.close_call) == (expected, None)
    assert "left out" in box and "25%" not in box


def test_a_plain_holds_has_a_brief_box(paper):
    claim, box = verdict(paper, "plain", printed=True)
    assert claim.id == "other-plain" and "lv-brief" in box
    assert "lv-brief" not in verdict(paper, "plain", printed=False)[1]


def test_no_checks_are_allowed_only_for_want_of_data(paper):
    with pytest.raises(ValueError, match="no checks"):
        paper.verdict("slope")
    claim_cells._lacking_data.add("no data")
    claim, _ = verdict(paper, "slope")
    assert (claim.verdict, claim.close_call) == ("unchecked", None)


@pytest.mark.parametrize(
    ("key", "results", "message"),
    [
        ("slop", {}, "did you mean 'slope'"),
        ("typo", {}, r"\[claims.typo\]: unknown key 'statment'"),
        ("slope", {"printed": False, "mended": True}, "2 `printed` checks, and 1 results"),
        ("slope", {"printed": [False, True]}, "1 `mended` checks, and 0 results"),
        ("slope", {"printed": [False, True], "mended": True}, "'slope' is undefined"),
        ("plain", {"printed": None}, "not True or False"),
    ],
)
def test_a_mismatch_with_the_words_is_refused(paper, key, results, message):
    with pytest.raises(ValueError, match=message):
        paper.verdict(key, **results)


def test_what_the_paper_prints_comes_from_both_files(paper):
    r, u, x = sp.symbols("r u x")
    assert paper.printed("E1") == {x: 1}
    assert paper.printed("slope") == -2 * r
    assert paper.printed("matrix") == sp.Matrix([[r, u], [0, 1]])
    assert paper.printed("days") == 18
    with pytest.raises(ValueError, match="did you mean 'days'"):
        paper.printed("day")
