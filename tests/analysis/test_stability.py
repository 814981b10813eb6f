import math

import numpy as np
import pandas as pd
import pytest
import sympy as sp

from lvlib import Model, check_theorem, equilibria, jacobian, load_model, solve, stability
from lvlib._analysis.linear import defect_tests


def linear(matrix, order=1):
    states = sp.symbols(f"x:{len(matrix)}")
    model = Model(dict(zip(states, sp.Matrix(matrix) * sp.Matrix(states), strict=True)))
    return stability(model, dict.fromkeys(states, 0), order)


def test_jacobian():
    model, (x, y, alpha, beta) = load_model("mahtani"), sp.symbols("x y alpha beta")
    assert jacobian(model) == sp.Matrix([[1 - alpha * y, -alpha * x], [beta * y, beta * x - 1]])
    assert jacobian(model, {"x": "1/beta", "y": 0}) == sp.Matrix([[1, -alpha / beta], [0, 0]])


@pytest.mark.parametrize("scale", [1e-15, 1, 1e15])
@pytest.mark.parametrize(
    ("matrix", "kind", "verdict", "critical"),
    [
        ([[-1, 0], [0, -2]], "stable node", "stable", 2),
        ([[-1, 0], [0, -1]], "stable node", "stable", 2),
        ([[-3, 1], [-1, -1]], "degenerate stable node", "stable", 2),
        ([[-1, 1], [-1, -1]], "stable focus", "stable", 1.5),
        ([[1, 1], [-1, 1]], "unstable focus", "unstable", 0.5),
        ([[1, 2], [2, 1]], "saddle", "unstable", 0),
        ([[-1, 1, 0], [-1, -1, 0], [0, 0, 2]], "saddle-focus", "unstable", 0),
        ([[1, 1, 0], [-1, 1, 0], [0, 0, -2]], "saddle-focus", "unstable", 0.5),
        ([[1, 2], [-3, -1]], "centre", "inconclusive", 1),
        ([[3, 9], [-1, -3]], "non-hyperbolic", "inconclusive", 0),
        ([[1, 1], [1, 1]], "non-hyperbolic", "unstable", 0),
        ([[5, -3, 2], [15, -9, 6], [10, -6, 4]], "non-hyperbolic", "inconclusive", 0),
        ([[2, 2, -2], [5, 1, -3], [1, 5, -3]], "non-hyperbolic", "inconclusive", 0),  # cubes to 0
    ],
)
def test_kinds_in_any_unit_of_time(matrix, kind, verdict, critical, scale):
    found = linear((scale * np.array(matrix)).tolist())
    assert (found.kind, found.verdict) == (kind, verdict)
    assert found.critical_order == pytest.approx(critical)


def test_the_verdict_turns_at_the_critical_order_as_solutions_do():
    verdicts = [linear([[1, 1], [-1, 1]], order).verdict for order in (0.4999, 0.5, 0.5001)]
    assert verdicts == ["stable", "inconclusive", "unstable"]
    model = Model({"x": "x + y", "y": "y - x"})
    ends = [solve(model, {"x": 1, "y": 0}, (0, 60), order=a).y[:, -1] for a in (0.45, 0.55)]
    assert np.hypot(*ends[0]) < 1 < np.hypot(*ends[1])


def test_a_tiny_rate_beside_large_ones_is_not_zero():
    assert linear([[-0.3, 1], [0, -3e-14]]).verdict == "stable"
    assert linear([[-1e-10, 1], [-1, 0]]).verdict == "stable"


def test_rounding_does_not_decide_a_centre_or_a_double_root():
    model = load_model("mahtani").with_params(alpha=0.03, beta=0.07)
    for point in ({"x": 1 / 0.07, "y": 1 / 0.03}, {"x": 14.285714, "y": 33.333333}):
        assert stability(model, point).kind == "centre"
    assert stability(model, equilibria(model)[1].point, 0.99).verdict == "stable"
    assert stability(Model({"x": "x^2 - 2*x + 1"}), {"x": 1.0001}).verdict == "inconclusive"


def test_a_root_finders_round_off_is_accepted():
    model = Model({"S": "10 - S*I - S", "I": "S*I - 20*I"})
    assert stability(model, {"S": 10, "I": 3e-17}).verdict == "stable"


@pytest.mark.parametrize("form", [list, tuple, np.array, lambda row: pd.Series(row, ["x", "y"])])
def test_a_point_is_given_as_for_solve(form):
    model = Model({"x": "1 - x", "y": "y - 2"})
    assert stability(model, form([1, 2])).kind == "saddle"
    with pytest.raises(ValueError, match="not an equilibrium"):
        stability(model, form([2, 1]))


def test_a_coordinate_may_be_given_in_terms_of_another():
    assert stability(Model({"x": "1 - x", "y": "2 - y"}), {"x": "y/2", "y": 2}).verdict == "stable"


def test_a_parameter_as_exponent_at_zero():
    model = Model({"x": "3*x^p - x"}, {"p": 2})
    assert stability(model, {"x": 0}).eigenvalues == [-1]
    assert stability(model.with_params(p=1), {"x": 0}).eigenvalues == [2]


def test_a_family_needs_a_point_chosen():
    model = Model({"S": "-S*I", "I": "S*I - I"})
    (line,) = equilibria(model)
    assert [stability(model, line.at(S=S)).verdict for S in (0.5, 2)] == [
        "inconclusive",
        "unstable",
    ]
    with pytest.raises(ValueError, match="depends on S"):
        stability(model, line.point)


@pytest.mark.parametrize(
    ("equations", "point", "message"),
    [
        ({"S": "-S*I/1e6", "I": "S*I/1e6 - I"}, {"S": 1e6, "I": 1e-3}, "not an equilibrium"),
        ({"x": "1e-20*(1 - x)"}, {"x": 2}, "rate of x is -1e-20"),
        ({"x": "x/(x + y)", "y": "y"}, {"x": 0, "y": 0}, "not defined"),
        ({"x": "-abs(x)"}, {"x": 0}, "no derivative"),
        ({"x": "-x", "y": "-y"}, {"x": 0}, "no value for y"),
        ({"x": "-x", "y": "-y"}, [0], "one for each of x, y"),
        ({"x": "-x"}, "0", "one for each of x"),
        ({"x": "-x"}, {"X": 0}, "did you mean 'x'"),
        ({"x": "-x"}, {"x": math.nan}, "finite"),
        ({"x": "x^2 + 1"}, {"x": sp.I}, "real number"),
        ({"x": "-x*t"}, {"x": 0}, "depend on the time"),
    ],
)
def test_refusals(equations, point, message):
    with pytest.raises(ValueError, match=message):
        stability(Model(equations), point)


def jordan(*blocks):
    return sp.diag(*(sp.Matrix.jordan_block(size, value) for size, value in blocks))


JORDAN_FORMS = [
    [(3, -1)],
    [(2, -1), (1, -1)],
    [(2, -1), (1, -3)],
    [(1, -1), (1, -1), (1, -1)],
    [(1, -1), (1, -1), (1, -3)],
    [(1, -1), (1, -2), (1, -3)],
    [(2, -1), (2, -2)],
    [(1, -1), (1, -1), (1, -2), (1, -2)],
    [(3, -2), (1, -1), (1, -1)],
    [(4, -1), (1, -5)],
]


@pytest.mark.parametrize("blocks", JORDAN_FORMS, ids=str)
def test_a_node_is_degenerate_just_if_it_has_a_jordan_block_in_any_basis_and_units(blocks):
    form, draw = jordan(*blocks), np.random.default_rng(0)
    degenerate, n = any(size > 1 for size, _ in blocks), form.rows
    lower, upper = (sp.eye(n) + np.tril(draw.integers(-2, 3, (n, n)), -1) for _ in range(2))
    units = sp.diag(*(sp.Integer(10) ** (3 * i) for i in range(n)))
    for basis in (sp.eye(n), units, lower, lower * upper.T, units * lower * upper.T):
        matrix = basis * form * basis.inv()
        for scale in (sp.Rational(1, 10**9), 1):
            assert (
                linear((scale * matrix).tolist()).kind == "degenerate " * degenerate + "stable node"
            )
        assert any(D == 0 and any(Q) for D, Q in defect_tests(matrix)) == degenerate


@pytest.mark.parametrize("words", ["stable", "unstable"])
def test_below_order_one_a_single_stable_root_does_not_make_a_point_stable(words):
    """The roots of λ³ = -a have the arguments π and ±π/3, so the critical order is 2/3."""
    model = Model({"x": "y", "y": "z", "z": "-a*x"}, {"a": 2})
    claim = check_theorem(model, at=dict.fromkeys("xyz", 0), stability=words, order=0.9, timeout=60)
    assert (claim.verdict == "fails") == (words == "stable")
    assert (claim.counterexample is None) == (words == "unstable")
