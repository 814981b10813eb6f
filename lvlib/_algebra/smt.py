"""Whether signs of polynomials can hold together: by trying values, and then by Z3."""

from collections.abc import Mapping
from typing import Literal

import flint
import numpy as np

from .logic import (
    ANY,
    FROM_ZERO,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    And,
    Formula,
    Range,
    Sign,
    Signs,
    leaves,
    members,
)
from .sampling import draws
from .signs import Polynomial, Variables, used

Solution = Mapping[int, flint.fmpq]  # by the number of the variable
Answer = Solution | Literal["impossible", "too large", "timed out"]

MOST_TERMS = 3000  # beyond which Z3 has no chance
DRAWS = 600
_RELATIONS = {(1,): ">", (0,): "=", (-1,): "<", (0, 1): ">=", (-1, 0): "<=", (-1, 1): "distinct"}


def solve(formula: Formula, variables: Variables, seconds: float) -> tuple[Answer, str]:
    """The answer, and the question that Z3 was asked for it, if any.

    A solution may be only approximate. "impossible" is a proof.
    """
    polynomials = [leaf.of.polynomial for leaf in leaves(formula)]
    if found := _sampled_solution(formula, polynomials, variables):
        return found, ""
    if sum(map(len, polynomials)) > MOST_TERMS:
        return "too large", ""
    if seconds <= 0:
        return "timed out", ""
    ones = dict.fromkeys(_scales(polynomials, variables), flint.fmpq(1))
    held = sorted({i for p in polynomials for i in used(p)} - {*ones} | {*variables.constants})
    facts = [_compare(f"v{i}", variables.kinds[i]) for i in held if variables.kinds[i] != ANY]
    facts += [f"(= (* v{i} v{i}) {_sum(c[1])})" for i, c in variables.constants.items()]
    facts += [_text(part, ones) for part in members(formula)]
    lines = [f"; v{i} = 1, by a change of units" for i in ones]
    lines += [*(f"(declare-const v{i} Real)" for i in held), *(f"(assert {x})" for x in facts)]
    answer = _ask(query := "\n".join(lines), held, seconds)
    return answer if isinstance(answer, str) else {**ones, **answer}, query


def _ask(query: str, held: list[int], seconds: float) -> Answer:
    import z3  # large, and seldom needed

    solver = z3.SolverFor("QF_NRA", ctx=(context := z3.Context()))
    solver.set(timeout=max(1, int(1000 * seconds)))
    solver.from_string(query)
    if (result := solver.check()) != z3.sat:
        return "impossible" if result == z3.unsat else "timed out"
    values = {i: solver.model().eval(z3.Real(f"v{i}", context), True) for i in held}
    near = {i: v.approx(30) if z3.is_algebraic_value(v) else v for i, v in values.items()}
    return {i: flint.fmpq(*v.as_fraction().as_integer_ratio()) for i, v in near.items()}


def _scales(polynomials: list[Polynomial], variables: Variables) -> list[int]:
    """Positive variables that a change of units can make 1, as it changes no sign."""
    held = {i for polynomial in polynomials for i in used(polynomial)} - {*variables.constants}
    order = sorted(held, key=lambda i: (variables.kinds[i] == POSITIVE, i))
    steps = set()
    for polynomial in polynomials:
        first, *others = polynomial.monoms()
        steps |= {tuple(monomial[i] - first[i] for i in order) for monomial in others}
    if not (steps and order):
        return []
    reduced, rank = flint.fmpq_mat([list(step) for step in steps]).rref()
    pivots = {next(k for k, x in enumerate(row) if x) for row in reduced.tolist()[:rank]}
    return [i for k, i in enumerate(order) if k not in pivots and variables.kinds[i] == POSITIVE]


def _sampled_solution(
    formula: Formula, polynomials: list[Polynomial], variables: Variables
) -> Solution:
    """Seeded values at which a conjunction of inequalities seems true, or none."""
    parts = members(formula)
    if not all(isinstance(part, Sign) and part.signs & NONZERO for part in parts):
        return {}
    held = sorted({i for polynomial in polynomials for i in used(polynomial)})
    ranges = {i: FROM_ZERO if variables.kinds[i] <= NONNEGATIVE else Range(-np.inf) for i in held}
    columns = draws(ranges, {}, DRAWS)
    columns |= {i: np.full(DRAWS, float(c[0])) for i, c in variables.constants.items()}
    x = np.array([columns[i] for i in held])
    for leaf in leaves(formula):
        powers = np.array([[int(m[i]) for i in held] for m in leaf.of.polynomial.monoms()])
        scale = max(map(abs, values := leaf.of.polynomial.coeffs()))
        sizes = powers @ np.log(np.abs(x))
        terms = np.exp(sizes - sizes.max(axis=0)) * (1 - 2 * (powers @ (x < 0) % 2))
        terms *= np.array([float(value / scale) for value in values])[:, None]
        total = terms.sum(axis=0)
        clear = np.abs(total) > 1e-9 * np.abs(terms).sum(axis=0)
        x = x[:, clear & np.isin(np.sign(total), list(leaf.signs))]
        if not x.size:
            return {}
    return {i: flint.fmpq(*v.as_integer_ratio()) for i, v in zip(held, x[:, 0], strict=True)}


def _text(formula: Formula, values: Solution) -> str:
    """In SMT-LIB. Only numbers and names of ours enter it."""
    if isinstance(formula, Sign):
        return _compare(_sum(formula.of.polynomial.subs(dict(values))), formula.signs)
    parts = [_text(part, values) for part in members(formula, type(formula))]
    return _call("and", parts, "true") if isinstance(formula, And) else _call("or", parts, "false")


def _call(operator: str, arguments: list[str], neutral: str) -> str:
    return f"({operator} {' '.join(arguments)})" if arguments[1:] else [*arguments, neutral][0]


def _compare(text: str, signs: Signs) -> str:
    return f"({_RELATIONS[tuple(sorted(signs))]} {text} 0)"


def _sum(polynomial: Polynomial) -> str:
    terms = []
    for monomial, value in polynomial.terms():
        size = f"{abs(value.p)}" if value.q == 1 else f"(/ {abs(value.p)} {value.q})"
        factors = [f"v{i}" for i, power in enumerate(monomial) for _ in range(int(power))]
        product = _call("*", [size] * (size != "1") + factors, "1")
        terms.append(f"(- {product})" if value < 0 else product)
    return _call("+", terms, "0")
