"""The translation into polynomials, and its reduction, against plain evaluation."""

import random
import time

import flint
import pytest
import sympy

from lvlib._algebra import Matignon, evaluate, precise_value
from lvlib._algebra.evaluation import is_true
from lvlib._algebra.logic import (
    FROM_ZERO,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    TRUE,
    ZERO,
    And,
    Range,
    Sign,
    all_of,
    any_of,
    defined,
    has_sign,
    negation,
)
from lvlib._algebra.translate import translated
from lvlib._prover.prover import Prover

a, b, c = NAMES = sympy.symbols("a b c")
RANGES = {b: FROM_ZERO, c: Range(-2, sympy.Integer(3))}  # and a is positive
GRID = {
    a: [sympy.Rational(1, 4), 1, 4],
    b: [0, sympy.Rational(1, 4), 1, 3],
    c: [-2, -1, 0, sympy.Rational(1, 4), 1, 3],
}
POINTS = [
    dict(zip(NAMES, map(sympy.Rational, (x, y, z)), strict=True))
    for x in GRID[a]
    for y in GRID[b]
    for z in GRID[c]
]
SIGNS = (POSITIVE, NEGATIVE, ZERO, NONNEGATIVE, NONPOSITIVE, NONZERO)


def random_expression(draw, depth):
    if not depth:
        return draw.choice([a, b, c, a, b, c, sympy.Integer(1), sympy.Integer(2)])
    x, y = (random_expression(draw, draw.randrange(depth)) for _ in range(2))
    forms = [x + y, x - y, x - y, x * y, x / (y or 1), sympy.Max(x, y), abs_of(x - y)]
    return draw.choice([*forms, x - sympy.sqrt(y + b) if (y + b).free_symbols else x])


def abs_of(x):
    return sympy.Abs(x, evaluate=x.is_number)


def random_formula(draw):
    def sign():
        expr = random_expression(draw, 2)
        return all_of(defined([expr]), has_sign(expr, draw.choice(SIGNS)))

    return all_of(sign(), sign(), any_of(sign(), sign()))


def holds(formula, values):
    if isinstance(formula, Sign):
        value = formula.of.polynomial(*values)
        return (value > 0) - (value < 0) in formula.signs
    return (all if isinstance(formula, And) else any)(holds(f, values) for f in formula.parts)


@pytest.mark.parametrize("seed", range(4))
def test_a_translation_is_true_where_the_formula_is(seed):
    draw, compared = random.Random(seed), 0
    for _ in range(40):
        expr = random_expression(draw, 3)
        formula = has_sign(expr, draw.choice(SIGNS))
        translation, polynomial = translated(formula, RANGES)
        if any(x.is_number or x == sympy.sqrt(a) for x in translation.symbols):
            continue
        for point in (point for point in POINTS if is_true(defined([expr]), point)):
            if (truth := is_true(formula, point)) or is_true(negation(formula), point):
                values = [flint.fmpq(str(point.get(x, 0))) for x in translation.symbols]
                values += [flint.fmpq(0)] * (translation.context.nvars() - len(values))
                assert holds(polynomial, values) == truth, (formula, point)
                compared += 1
    assert compared > 1000


@pytest.mark.parametrize("seed", range(4))
def test_what_is_true_somewhere_is_never_shown_impossible(seed):
    draw, outcomes = random.Random(seed), []
    for _ in range(50):
        formula = random_formula(draw)
        prover = Prover(TRUE, TRUE, RANGES, time.monotonic() + 10)
        outcomes.append(impossible := bool(prover.shows(negation(formula))))
        assert not (impossible and any(is_true(formula, point) for point in POINTS)), formula
    assert 5 < sum(outcomes) < 45


def test_the_guard_that_only_true_changes_of_unit_set_a_variable_to_1():
    """A small disc, which no sample hits and no change of variable simplifies."""
    disc = has_sign((a - 1000) ** 2 + (c - 2) ** 2 - sympy.Rational(1, 10**12), NEGATIVE)
    prover = Prover(TRUE, TRUE, {}, time.monotonic() + 60)
    assert not prover.shows(negation(disc))
    assert is_true(disc, prover.candidate_values[0])


@pytest.mark.parametrize(("order", "stable"), [("1/2", True), ("19/20", False)])
def test_matignons_test_needs_every_root(order, stable):
    """The roots are -1 and 1 ± 3i, at an angle of 0.795·π/2."""
    cubic = tuple(map(sympy.Integer, (-1, 8, 10)))
    for said in (True, False):
        assert is_true(Matignon(cubic, sympy.Rational(order), said), {}) == (said == stable)


@pytest.mark.parametrize("seed", range(2))
def test_floats_balls_and_sympy_give_the_same_values(seed):
    draw, point = random.Random(seed), {a: sympy.Rational(7, 5), b: sympy.S(2), c: sympy.S(-3) / 7}
    for _ in range(100):
        function = draw.choice([sympy.exp, sympy.log, sympy.tanh, sympy.sin, sympy.cbrt, sympy.Id])
        expr = function(random_expression(draw, 2))
        if not is_true(defined([expr]), point):
            continue
        expected = pytest.approx(float(expr.xreplace(point)), abs=1e-12)
        assert evaluate(expr, {x.name: float(v) for x, v in point.items()})[0] == expected
        assert complex(precise_value(expr, point)) == expected


def test_a_ball_that_holds_zero_confirms_nothing():
    nought = sympy.sqrt(2 * a) - sympy.sqrt(a) * sympy.sqrt(a + 1)
    assert not any(is_true(has_sign(nought, signs), {a: sympy.S.One}) for signs in SIGNS[:2])
