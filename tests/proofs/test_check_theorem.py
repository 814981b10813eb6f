"""The function that checks one theorem, on cases that are easy to get wrong."""

import re
from pathlib import Path

import pytest
import sympy

from lvlib import Model, check_theorem, equilibria
from lvlib._analysis import r0, sensitivity_indices
from lvlib._model import read_paper
from lvlib.notebook import Review

MODELS = Path(__file__).with_name("models")
INF = float("inf")


def verdict(rates, at=0, **keys):
    """Of a theorem on x, or on x and y, whose parameters are a and b."""
    rates = dict(zip("xy", rates.split(";"), strict=False))
    point = dict(zip(rates, at if isinstance(at, tuple) else (at, at), strict=False))
    if "positive" in keys:
        keys["positive"] = point
    elif "region" not in keys:
        keys = {"at": point, "stability": "stable"} | keys
    return check_theorem(Model(rates, {"a": 2, "b": 1}), timeout=60, **keys).verdict


@pytest.mark.parametrize(
    ("rates", "keys", "expected"),
    [
        ("-a*x", {}, "holds"),
        ("-a*x", {"ranges": {"a": (-INF, INF)}}, "fails"),
        ("-a*x", {"ranges": {"a": (0, 1)}}, "untestable"),  # the end belongs to the range
        ("(a - 3)*x", {"ranges": {"a": (0, 2.999)}}, "holds"),
        ("(a - 3)*x", {"ranges": {"a": (0, 3.000001)}}, "fails"),
        ("(a - 3)*x", {"params": {"a": 1}}, "holds"),
        ("(a - b)*x", {"given": "b == 2*a"}, "holds"),
        ("(a - b)*x", {"given": "b != a"}, "fails"),
        ("(1e-12 - (a - 1e9)^2)*x", {}, "fails"),  # far too narrow for a sample
        ("-max(a - 1, 0)*x - x^3", {"iff": "a > 1"}, "untestable"),  # it is stable for all a
        ("-x^3", {}, "untestable"),
        ("(a - b)*x", {"given": ["a <= b", "b <= a"], "iff": "a < 1"}, "untestable"),
        ("-a*x + 2*a*abs(x)", {}, "untestable"),  # a kink, unstable to its right
        ("-a*x + 2*a*max(x, 0)", {}, "untestable"),
        ("-a*x + sqrt(x)", {}, "untestable"),
        ("a - x", {"at": "a*b"}, "fails"),  # an equilibrium at the file's values only
        ("a - b - x^2", {"at": "sqrt(a - b)"}, "fails"),
        ("a - b - x^2", {"at": "sqrt(a - b)", "iff": "a > b"}, "holds"),
        ("a - 3*x", {"at": 0.667}, "untestable"),
        ("(exp(a) - 1e9)*x", {}, "fails"),
        ("(a - pi)*x", {"given": "a < 3.14159"}, "holds"),
        ("(a - pi)*x", {"given": "a < 3.1416"}, "fails"),
        ("(a^0.3 - b^0.3)*x", {"iff": "a < b"}, "holds"),
        ("(a - b) - x", {"at": "a - b", "iff": "a > b"}, "untestable"),  # stable, but negative
        ("y; -a*x", {}, "fails"),
        ("y; -a*x", {"order": 0.99}, "holds"),
        ("x + a*y; y - a*x", {"order": 0.5, "iff": "a > 1"}, "holds"),
        ("x + a*y; y - a*x", {"order": 0.51, "given": "a > 1"}, "fails"),
        ("-a*x; -a*y", {"stability": "degenerate stable node"}, "fails"),
        ("y - a*x; -b*y", {"stability": "degenerate stable node", "iff": "a == b"}, "holds"),
        ("y - a*x; -b*y", {"stability": "unstable node"}, "fails"),
        ("y; a*x - b*y", {"stability": "saddle"}, "holds"),
        ("y; -a*x", {"stability": "saddle"}, "fails"),
        ("y; -a*x", {"stability": "focus"}, "fails"),
        ("x*(a - x)", {"at": "a", "stability": "globally stable"}, "holds"),
        ("x*(a - x)", {"at": "a", "stability": "globally stable", "order": 0.5}, "holds"),
        ("x*(a - x)*(x - a/2)", {"at": "a", "stability": "globally stable"}, "fails"),
        ("x*(1 - y); y*(x - 1)", {"at": 1, "stability": "globally stable"}, "fails"),
        (
            "x*(a - x - y); y*(x - b)",
            {"at": ("b", "a - b"), "stability": "globally stable", "given": "a > b"},
            "holds",
        ),
        (
            "x*(a - x - y); y*(x - b)",
            {"at": ("a", 0), "stability": "globally stable", "iff": "a < b"},
            "holds",
        ),
        ("-x; -y + x*y^2", {"stability": "globally stable"}, "untestable"),  # y can blow up
        ("-x + x^2*y; 0*x - y", {"stability": "globally stable", "lyapunov": "x + y"}, "fails"),
        ("x*(a - x)", {"region": "x <= a"}, "holds"),
        ("x*(a - x)", {"region": "x <= b"}, "fails"),
        ("x*(a - x) - b", {"region": "x >= 0"}, "fails"),
        ("y - x; x - y", {"region": ["x <= a", "y <= a"]}, "holds"),
        ("y - x; x - y", {"region": "x + y == a"}, "holds"),
        ("y - x; x - y", {"region": ["x <= a", "y <= b"]}, "fails"),
        ("y - x; -x - y", {"region": "x^2 + y^2 <= a"}, "holds"),
        ("y - x; -x - y", {"region": "x^2 + y^2 <= a", "order": 0.9}, "untestable"),
        ("sqrt(abs(x - a))", {"region": "x <= a"}, "untestable"),  # solutions are not unique
        ("-x", {"at": "(a - b)^2", "positive": True}, "fails"),
        ("-x", {"at": "1/(a - b)^2", "positive": True}, "fails"),
    ],
)
def test_small_cases(rates, keys, expected):
    assert verdict(rates, **keys) == expected


def test_the_guard_that_r0_speaks_only_of_its_own_point():
    model = Model({"S": "0", "I": "b*S*I - I"}, {"b": 0.1})
    plan, point = {"infected": ["I"], "at": {"S": 1}}, {"S": "1 + 1e-9", "I": 0}
    claim = check_theorem(model, at=point, stability="stable", given="R0 < 1", r0=plan)
    assert claim.verdict == "fails"


def test_a_stable_point_inside_an_unstable_cycle_is_not_called_global():
    """Around (a, a) the radius grows from 1/2 on, so far starts end on an axis."""
    u, v, growth = "(x - a)", "(y - a)", "(4*(x - a)^2 + 4*(y - a)^2 - 1)"
    rates = f"x*y*({u}*{growth} - {v}); x*y*({v}*{growth} + {u})"
    assert verdict(rates, at="a", params={"a": 2}) == "holds"
    assert verdict(rates, at="a", params={"a": 2}, stability="globally stable") == "fails"


@pytest.mark.parametrize("order", [1, 0.8])
def test_the_endemic_point_of_sirs_is_globally_stable(order):
    rates = {"S": "L - b*S*I - m*S + w*R", "I": "b*S*I - (g + m + d)*I", "R": "g*I - (m + w)*R"}
    model = Model(rates, dict.fromkeys("Lbmwgd", 1))
    keys = {"at": equilibria(model, substitute=False)[1], "stability": "globally stable"}
    claim = check_theorem(model, **keys, given="I > 0", order=order, timeout=60)
    assert claim.verdict == "holds"
    assert ("Caputo" in claim.finding, "LaSalle" in claim.finding) == (order < 1, False)


def test_it_takes_equilibria_and_sympy_conditions():
    model, (b, g) = Model({"I": "b*I*(1 - I) - g*I"}, {"b": 1, "g": 2}), sympy.symbols("b g")
    endemic = equilibria(model)[1]
    assert check_theorem(model, at=endemic, stability="stable", iff=b > g).verdict == "holds"
    plan = {"infected": ["I"], "at": {}}
    assert check_theorem(model, endemic_points=1, iff="R0 > 1", r0=plan).verdict == "holds"
    with pytest.raises(ValueError, match="give an r0 table"):
        check_theorem(model, endemic_points=1)
    with pytest.raises(ValueError, match="timeout must be"):
        check_theorem(model, positive=endemic, timeout=0)


def test_an_open_theorem_says_how_many_values_were_tried():
    claim = check_theorem(Model({"x": "-a*x^3"}, {"a": 1}), at={"x": 0}, stability="stable")
    assert claim.basis is None
    searched = re.search(r"We searched ([\d,]+) sets", claim.summary)[1]
    assert 1000 < int(searched.replace(",", "")) <= 6000


def test_a_theorem_that_runs_out_of_time_is_untestable():
    keys = {"at": "E0", "stability": "globally stable", "given": "R0 < 1", "timeout": 1e-4}
    assert check_theorem(MODELS / "dengue.toml", **keys).verdict == "untestable"


def test_an_argument_substitutes_only_what_the_conditions_allow():
    """The denial of "stable" has a <= beta, which is no part of the hypothesis."""
    keys = {"at": "(x*, y*)", "stability": "stable"}
    assert "let us put" not in check_theorem("ayadi", **keys, given="a > beta + eta").finding
    model = Model({"x": "(a - b - c)*x"}, dict.fromkeys("abc", 1))
    finding = check_theorem(model, at={"x": 0}, stability="stable", given="a < b").finding
    assert re.search(
        r"put \$(a = \\frac\{b\}\{u_\{1\} \+ 1\}|b = a\\,\\left\(u_\{1\} \+ 1)", finding
    )


def test_a_printed_function_is_refuted_only_inside_the_feasible_region():
    found = Review(MODELS / "sir.toml", timeout=60)._found.claim("sir-f-function").counterexample
    assert sum(found["run"]["y0"].values()) <= found["params"]["Lambda"] / found["params"]["mu"]


def test_a_review_takes_theorems():
    review = Review(MODELS / "sir.toml", timeout=60)
    assert review.holds(at="E1", stability="stable", given="R0 > 1", order=0.9)
    assert not review.holds(at="E1", stability="stable", given=[])
    with pytest.raises(ValueError, match="cannot be tested"):
        review.holds("u-boundary")
    with pytest.raises(ValueError, match="no counterexample"):
        review.show_counterexample("t-threshold")


@pytest.mark.parametrize("name", ["seirs", "dengue", "two-strains", "malaria"])
def test_sensitivity_indices_agree_with_difference_quotients(name):
    paper = read_paper(MODELS / f"{name}.toml")
    indices = sensitivity_indices(paper.model, **paper.r0)
    for p, value in list(paper.model.params.items())[:3]:
        up, down = (
            r0(paper.model.with_params(**{p: value * f}), **paper.r0) for f in (1.0001, 0.9999)
        )
        assert indices[p] == pytest.approx((up - down) / (up + down) * 1e4, abs=1e-5)


def test_two_strains_that_tie_have_no_indices():
    paper = read_paper(MODELS / "two-strains.toml")
    with pytest.raises(ValueError, match="two eigenvalues share it"):
        sensitivity_indices(paper.model.with_params(beta2=4), **paper.r0)


def test_the_order_parameter_takes_the_order_of_each_run(tmp_path):
    text = (MODELS / "dengue.toml").read_text(encoding="utf-8").partition("[[printed]]")[0]
    start = "y0 = { S_h = 55784, I_h = 216, R_h = 0, S_m = 168000, I_m = 0 }"
    (path := tmp_path / "dengue.toml").write_text(f"{text}[[runs]]\n{start}\nt_end = 100\n")
    ((trial,),) = Review(path)._found.runs
    assert trial.to_json()["final"]["S_h"] == pytest.approx(566, abs=1)


def test_the_order_parameter_takes_the_order_of_each_test(tmp_path):
    """The threshold 4^alpha is passed between the orders."""
    (path := tmp_path / "m.toml").write_text(
        'format = 1\norder_parameter = "alpha"\norders = [1, 0.5]\n'
        '[equations]\nx = "x*(4^alpha - 3 - x)"\n[params]\nalpha = 0.9\n'
    )
    found = Review(path, timeout=60).results["equilibria"]
    verdicts = [[test["verdict"] for test in entry["stability"]] for entry in found]
    assert verdicts == [["unstable", "stable"], ["stable", "unstable"]]


def test_a_proof_shows_the_deciding_formula_and_what_z3_was_asked():
    import z3

    model = Model({"x": "-(a^2 - a*b + b^2)*x"}, {"a": 1, "b": 1})
    claim = check_theorem(model, at={"x": 0}, stability="stable")
    assert "Z3 found" in claim.finding and "one sign" not in claim.finding
    (working,) = claim.details.values()
    assert "`a^2 - a*b + b^2 <= 0`" in working
    solver = z3.Solver()
    solver.from_string(working.split("```")[1])
    assert solver.assertions() and solver.check() == z3.unsat
    plain = check_theorem(Model({"x": "-a*x"}, {"a": 1}), at={"x": 0}, stability="stable")
    assert "Z3" not in plain.finding and not plain.details
