"""Whatever is proved survives thousands of values, and whatever is refuted is false.

The judges here share nothing with the prover: NumPy's eigenvalues, and SciPy's solver.
"""

import operator
import random

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp
from test_theorems import THEOREMS, settled, those

from lvlib import Model, check_theorem
from lvlib._analysis import next_generation
from lvlib._model import GLOBAL, R0
from lvlib._model.conditions import conditions
from lvlib._report.counterexample_section import counterexample_curve

COUNT = 4000
COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
COMPARE |= {"==": np.isclose}


def evaluate(expr, values):
    names = sorted(sympy.sympify(expr).free_symbols, key=str)
    with np.errstate(all="ignore"):
        found = sympy.lambdify(names, expr, "numpy", dummify=True)(*(values[x] for x in names))
    return found + 0 * next(iter(values.values()))


def matrices(matrix, values):
    return np.moveaxis([[evaluate(x, values) for x in row] for row in matrix.tolist()], -1, 0)


def jacobian(model):
    return sympy.Matrix(list(model.equations.values())).jacobian(sympy.symbols(model.states))


def angles(model, values):
    """The least |arg λ| over π/2, of the eigenvalues that are not zero; NaN in doubt."""
    J = matrices(jacobian(model), values)
    finite = np.isfinite(J).all(axis=(1, 2))
    roots = np.linalg.eigvals(np.where(finite[:, None, None], J, 0))
    sizes = np.abs(roots) / (np.abs(roots).max(axis=1, keepdims=True) + 1e-300)
    least = np.where(sizes > 1e-13, np.abs(np.angle(roots)), np.inf).min(axis=1) * 2 / np.pi
    return np.where(finite & ~((sizes > 1e-13) & (sizes < 1e-9)).any(axis=1), least, np.nan)


def completed(paper, claim, values):
    """With the point's coordinates, and R0 as a spectral radius."""
    values |= {sympy.Symbol(x): evaluate(v.expr, values) for x, v in (claim.point or {}).items()}
    if paper.r0:
        F, V = (matrices(M, values) for M in next_generation(paper.model, **paper.r0))
        values[R0] = np.abs(np.linalg.eigvals(F @ np.linalg.inv(V))).max(axis=1)
    return values


def drawn(paper, claim):
    draw, values = np.random.default_rng(1), {}
    for name, value in {**dict.fromkeys(paper.model.states, 0), **paper.model.params}.items():
        column = (value or 1) * 10 ** draw.normal(0, 0.7, COUNT)
        if name in paper.ranges or name == paper.order_parameter:
            column = draw.uniform(*paper.ranges.get(name, (0, 1)), COUNT)
        values[sympy.Symbol(name)] = column * 0 + claim.params.get(name, column)
    return completed(paper, claim, values)


def meets(conditions, values):
    tests = [COMPARE[c.relation](evaluate(c.gap, values), 0) for c in conditions or ()]
    return np.all([np.ones_like(next(iter(values.values())), bool), *tests], axis=0)


def is_local(claim):
    return claim.topic == "positive" or claim.value in ("stable", "unstable")


def truth(paper, claim, values):
    """1 where it is so, 0 where not, and NaN where floats cannot tell."""
    if claim.topic == "positive":
        present = [sympy.Symbol(x) for x, value in claim.point.items() if value.expr != 0]
        return 1.0 * np.all([values[x] > 0 for x in present], axis=0)
    margin = angles(paper.model, values) - claim.order
    return np.where(np.abs(margin) > 1e-7, (margin > 0) == (claim.value == "stable"), np.nan)


def chosen(letter, test):
    """The eigenvalue of switched-off is zero, which decides nothing."""
    names = (name for name in those(letter) if not name.startswith("switched-off"))
    return [name for name in names if THEOREMS[name][1].is_general and test(THEOREMS[name][1])]


@pytest.mark.parametrize("name", chosen("t", is_local))
def test_a_proved_theorem_survives_thousands_of_values(name):
    paper, claim = THEOREMS[name]
    assert settled(name).verdict == "holds"
    values = drawn(paper, claim)
    found, given = truth(paper, claim, values), meets(claim.given, values)
    counted = given & ~np.isnan(found)
    assert counted.sum() > 50
    assert (found == meets(claim.iff, values))[counted].all()


@pytest.mark.parametrize("name", chosen("f", is_local))
def test_a_counterexample_meets_the_conditions_and_breaks_the_conclusion(name):
    (paper, claim), found = THEOREMS[name], settled(name).counterexample
    values = {sympy.Symbol(x): np.array([v]) for x, v in (found["point"] | found["params"]).items()}
    values = completed(paper, claim, values)
    assert meets(claim.given, values)
    assert truth(paper, claim, values) == 1 - meets(claim.iff, values)
    assert all(
        float(f"{value:.6g}") == value
        for key, value in found["params"].items()
        if value != paper.model.params[key]
    )


@pytest.mark.parametrize(
    "name",
    [
        *("sir:t-global", "sir:t-global-endemic", "seir:t-global", "seir:t-global-endemic"),
        "seirs:t-global",
    ],
)
def test_a_globally_stable_point_attracts_far_starts(name):
    paper, claim = THEOREMS[name]
    assert (claim.value, settled(name).verdict) == (GLOBAL, "holds")
    values, states = drawn(paper, claim), sympy.symbols(paper.model.states)
    far_from_1 = np.abs(np.log(values[R0])) > 0.5
    for row in np.flatnonzero(meets(claim.given, values) & far_from_1)[:3]:
        here = {sympy.Symbol(p): values[sympy.Symbol(p)][row] for p in paper.model.params}
        rates = sympy.lambdify(states, [f.xreplace(here) for f in paper.model.equations.values()])
        point = np.array([values[x][row] for x in states])
        start = point.sum() * 10 ** np.random.default_rng(row).uniform(-2, 0.5, len(states))
        span = (0, 100 / here[sympy.Symbol("mu")])
        end = solve_ivp(
            lambda t, y, f=rates: f(*y),
            span,
            start,
            "LSODA",
            rtol=1e-9,
            atol=1e-90 if point.all() else 1e-12,
            first_step=1e-6,
        )
        assert end.y[:, -1] == pytest.approx(point, abs=1e-4 * point.sum())


@pytest.mark.parametrize(
    ("name", "shows"),
    [
        ("sir:f-threshold", lambda y: y[-1] > 10 * y[0]),
        ("seir:f-threshold-converse", lambda y: y[-1] < 0.1 * y[0]),
        ("holling:f-wherever-positive", lambda y: y[-1] > 30 * y[0]),
        ("holling:f-same-boundary", lambda y: y[-1] < 0.3 * y[0]),
        ("vaccination:f-none", lambda y: y.min() > 0.9 * y[0] > 0),
        ("vaccination:f-global", lambda y: y.min() > 0.9 * y[0] > 0),
        ("host-allee:f-glob", lambda y: y.min() > 0.99 * y[0] > 0),
        ("rival-point:f-global", lambda y: y.min() > 0.9 * y[0] > 0),
        ("backward:f-forward", lambda y: y.min() > 0.9 * y[0] > 0),
        ("switched-off:f-stable", lambda y: y[-1] > 5 * y[0]),
        ("sir:f-region", lambda y: abs(y[0]) < 1e-9 and y[-1] < 0),
        ("sir:f-function", lambda y: y[1] > y[0]),
        ("sir:f-one", lambda y: y[-1] < 0.1 * y[0]),
    ],
)
def test_the_run_shows_the_counterexample(name, shows):
    _, values, failure = counterexample_curve(THEOREMS[name][0].model, settled(name).counterexample)
    assert not failure
    assert shows(values)


def random_theorem(seed):
    """A linear system with random entries in a, b and c, and random conditions on those."""
    draw = random.Random(seed)

    def term():
        forms = ["a", "b", "c", "1", "2", "a*b", "b/c", "sqrt(a)", "max(a, c)", "abs(a - b)"]
        return draw.choice([*forms, "sqrt(b + c)", "min(b, 1)", "1/(1 + a)"])

    states = "xyz"[: draw.choice((2, 2, 3))]
    pieces = ["0", "0", "{}", "-{}", "{} - {}"]
    equations = {
        x: f"-{term()}*{x} + "
        + " + ".join(f"({draw.choice(pieces).format(term(), term())})*{y}" for y in states)
        for x in states
    }
    given = [f"{term()} {draw.choice('<>')} {term()}*{term()}" for _ in range(draw.randint(1, 2))]
    return Model(equations, dict.fromkeys("abc", 1)), given, draw.choice((1, 1, 0.8, 0.5))


def test_random_theorems_agree_with_eigenvalues():
    verdicts = []
    for seed in range(SEEDS := 20):
        model, given, order = random_theorem(seed)
        values = {
            x: 10 ** np.random.default_rng([seed, i]).normal(0, 1, COUNT)
            for i, x in enumerate(sympy.symbols("a b c"))
        }
        values |= dict.fromkeys(sympy.symbols(model.states), np.zeros(COUNT))
        met = meets(conditions(model, given), values)
        for words, side in (("stable", 1), ("unstable", -1)):
            origin = dict.fromkeys(model.states, 0)
            claim = check_theorem(
                model, at=origin, stability=words, given=given, order=order, timeout=4
            )
            verdicts.append(claim.verdict)
            if claim.verdict == "holds":
                assert not (side * (angles(model, values) - order) < -1e-7)[met].any(), seed
            elif claim.verdict == "fails":
                there = {
                    x: np.array([claim.counterexample["params"].get(x.name, 0.0)]) for x in values
                }
                assert meets(conditions(model, given), there), seed
                assert not side * (angles(model, there) - order) > 0, seed
    assert verdicts.count("holds") > SEEDS / 6 and verdicts.count("fails") > SEEDS / 2
