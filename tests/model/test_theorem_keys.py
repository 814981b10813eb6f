import math
from pathlib import Path

import pytest
import sympy

from lvlib import Model
from lvlib._model import R0, read_paper
from lvlib._model.conditions import conditions
from lvlib._verdicts import judge

FROZEN = Path(__file__).with_name("format-1-theorems.toml")
TEXT = FROZEN.read_text(encoding="utf-8")


def test_theorems_in_format_1_always_open():
    paper = read_paper(FROZEN)
    _, local, attracts, positive, count, region, indices = paper.printed
    assert paper.ranges == {"p": (0, 1), "gamma": (0, math.inf)}
    assert paper.order_parameter == "alpha"
    assert (local.given, local.iff[0][:2], local.params) == (None, (R0 - 1, "<"), {"alpha": 0.8})
    assert [each.relation for each in attracts.given] == ["<", "<", "<="]
    assert (attracts.params, str(attracts.lyapunov.expr)) == ({"alpha": 1}, "I")
    assert (positive.label, positive.params, count.value, region.given) == ("E0", {}, 1, ())
    assert (count.id, indices.value["gamma"].rounding) == ("format-endemic-points-1", 0.005)
    assert {judge(paper, claim, 60).verdict for claim in paper.printed} == {"holds"}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('iff = "R0 < 1"', 'iff = "R0"', "line 32: .*compares nothing"),
        ('iff = "R0 < 1"', "iff = []", "for every value, write if"),
        ('iff = "R0 < 1"', "iff = true", "a condition in quotes"),
        ('iff = "R0 < 1"', 'iff = "R0 < 1 and p < 1"', r'write \["a < b"'),
        ('iff = "R0 < 1"', 'iff = "R0 < 1 or p < 1"', "give each case a table"),
        ('iff = "R0 < 1"', 'iff = "R0 < gama"', "character 6: unknown name 'gama'"),
        ('iff = "R0 < 1"', 'iff = "R0 <"', "found the end"),
        ('iff = "R0 < 1"', 'iff = "R0 < 9^9^9"', "exponent"),
        ('iff = "R0 < 1"', 'iff = "R0 < t"', "the time"),
        ('iff = "R0 < 1"', """iff = "__import__('os') < 1\"""", "unknown function"),
        ('iff = "R0 < 1"', f'iff = "{"p < " * 40}1"', "at most 30 conditions"),
        ('iff = "R0 < 1"', f'iff = "p < {"1 + " * 2000}1"', "longer than"),
        ('iff = "R0 < 1"', 'lyapunov = "I"', "goes with stability"),
        ('iff = "R0 < 1"', "params = { alpha = 0.5 }", "write order = 0.5"),
        ('lyapunov = "I"', 'lyapunov = "beta"', "a formula in the states"),
        ('label = "E0"', 'label = "E0"\nif = []', "unknown key for equilibrium 'if'"),
        ("if = []", 'if = "S < 1"', "S is a state"),
        ('"S + I <= 1"', '"p <= 1"', "bounds the states"),
        ('"S + I <= 1"', "[]", "bounds the states"),
        ("endemic_points = 1", "endemic_points = -1", "a count from 0"),
        ("endemic_points = 1", "endemic_points = true", "a count from 0"),
        ("beta = 1, gamma = -0.80", "", "at least one index"),
        ("beta = 1, gamma", "betta = 1, gamma", "did you mean 'beta'"),
        ("p = [0, 1]", "p = [1, 0]", r"expected \[low, high\]"),
        ("p = [0, 1]", "p = [0, nan]", "finite"),
        ("p = [0, 1]", "S = [0, 1]", "unknown parameter 'S'"),
        ('"alpha"', '"alfa"', "line 3: .*did you mean 'alpha'"),
        ("p = 0.25", 'p = 0.25\norder_parameter = "alpha"', "above the first table"),
        ('[r0]\ninfected = ["I"]\nat = { S = "1 - p" }', "", r"add an \[r0\] table"),
        (
            "[r0]",
            "[[runs]]\ny0 = { S = 1, I = 1 }\nt_end = 1\nparams = { alpha = 1 }\n[r0]",
            "a run cannot set it",
        ),
    ],
    ids=lambda value: value[:24],
)
def test_a_fault_in_a_theorem_is_named(tmp_path, old, new, message):
    assert old in TEXT
    (path := tmp_path / "model.toml").write_text(TEXT.replace(old, new, 1), encoding="utf-8")
    with pytest.raises(ValueError, match=message):
        read_paper(path)


@pytest.mark.parametrize("own", ["R0", "R_0"])
def test_the_users_own_r0_wins(own):
    model = Model({"x": f"({own} - 1)*x"}, params={own: 2})
    assert conditions(model, f"{own} < 1")[0].gap == sympy.Symbol(own) - 1


@pytest.mark.parametrize("typed", ["R0 <= 1", "R_0 ≤ 1", "R₀⩽1", "R0 =< 1"])
def test_a_condition_as_people_type_it(typed):
    assert conditions(Model({"x": "-x"}), typed)[0][:2] == (R0 - 1, "<=")
