"""Formulas about the signs of expressions, joined by "and" and "or".

A `Sign` says nothing where its expression is not defined, so a formula that must exclude such
values says so with `defined`.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import sympy

from .._model import step

Signs = frozenset[int]

POSITIVE, ZERO, NEGATIVE = frozenset({1}), frozenset({0}), frozenset({-1})
ANY = POSITIVE | ZERO | NEGATIVE
NONNEGATIVE, NONPOSITIVE, NONZERO = ANY - NEGATIVE, ANY - POSITIVE, ANY - ZERO

JUMPS = (sympy.sign, sympy.Heaviside, step)
SWITCHES = (sympy.Min, sympy.Max, sympy.Abs, *JUMPS)


@dataclass(frozen=True)
class Range:
    """The values of a symbol. The ends belong to it, unless `without_low`."""

    low: Any = 0
    high: Any = math.inf
    without_low: bool = False

    def __contains__(self, value: Any) -> bool:
        return bool(self.low <= value <= self.high) and not (self.without_low and value == self.low)


ABOVE_ZERO, FROM_ZERO = Range(without_low=True), Range()
Ranges = Mapping[sympy.Symbol, Range]  # a symbol that is not listed is any positive number


@dataclass(frozen=True)
class Sign:
    """The sign of an expression, or of a polynomial, is one of `signs`."""

    of: Any
    signs: Signs


@dataclass(frozen=True)
class Matignon:
    """Every root of a monic polynomial is stable at `order`; or if not `stable`, one is unstable.

    This can be tested at given values. It has no translation into signs, and so proves nothing.
    """

    coefficients: tuple[sympy.Expr, ...]
    order: sympy.Rational
    stable: bool


@dataclass(frozen=True)
class And:
    parts: tuple["Formula", ...]


@dataclass(frozen=True)
class Or:
    parts: tuple["Formula", ...]


Formula = Sign | Matignon | And | Or
TRUE, FALSE = And(()), Or(())


def has_sign(expr: Any, signs: Signs) -> Formula:
    """`Sign`, already decided if `expr` is a fraction."""
    expr = sympy.sympify(expr, strict=True)
    if expr.is_Rational:
        return TRUE if int(sympy.sign(expr)) in signs else FALSE
    return Sign(expr, signs)


def all_signs(exprs: Iterable[Any], signs: Signs) -> Formula:
    return all_of(*(has_sign(expr, signs) for expr in exprs))


def any_sign(exprs: Iterable[Any], signs: Signs) -> Formula:
    return any_of(*(has_sign(expr, signs) for expr in exprs))


def all_of(*parts: Formula) -> Formula:
    return _join(And, parts, frozenset.intersection, FALSE)


def any_of(*parts: Formula) -> Formula:
    return _join(Or, parts, frozenset.union, TRUE)


def _join(kind: Any, parts: Iterable[Formula], merge: Any, decided: Formula) -> Formula:
    """Flat, and with one `Sign` for each expression."""
    kept: dict[Any, Formula] = {}
    for part in (member for given in parts for member in members(given, kind)):
        if isinstance(part, Sign):
            if isinstance(earlier := kept.get(part.of), Sign):
                part = Sign(part.of, merge(earlier.signs, part.signs))
            if part.signs in (ANY, frozenset()):
                return decided
        elif part == decided:
            return decided
        kept[part.of if isinstance(part, Sign) else part] = part
    return next(iter(kept.values())) if len(kept) == 1 else kind(tuple(kept.values()))


def members(formula: Formula, kind: Any = And) -> tuple[Formula, ...]:
    """The parts of a conjunction, or of a disjunction. Anything else is its own only part."""
    return formula.parts if isinstance(formula, kind) else (formula,)


def negation(formula: Formula) -> Formula:
    if isinstance(formula, Sign):
        return Sign(formula.of, ANY - formula.signs)
    assert not isinstance(formula, Matignon)
    return (any_of if isinstance(formula, And) else all_of)(*map(negation, formula.parts))


def implies(given: Formula, conclusion: Formula) -> Formula:
    return any_of(negation(given), conclusion)


def rewrite(formula: Formula, change: Callable[[Any], Formula]) -> Formula:
    """The formula with `change` applied to each `Sign` and `Matignon`."""
    if isinstance(formula, Sign | Matignon):
        return change(formula)
    join = all_of if isinstance(formula, And) else any_of
    return join(*(rewrite(part, change) for part in formula.parts))


def leaves(formula: Formula) -> Iterator[Any]:
    if isinstance(formula, Sign | Matignon):
        yield formula
    else:
        for part in formula.parts:
            yield from leaves(part)


def expressions(formula: Formula) -> list[sympy.Expr]:
    held = ([leaf.of] if isinstance(leaf, Sign) else leaf.coefficients for leaf in leaves(formula))
    return list(dict.fromkeys(expr for exprs in held for expr in exprs))


def nodes(exprs: Iterable[sympy.Expr]) -> list[sympy.Expr]:
    """Every subexpression once, inner ones first. SymPy's own walk repeats the shared ones."""
    seen: dict[sympy.Expr, None] = {}

    def visit(expr: sympy.Expr) -> None:
        if expr not in seen:
            for argument in expr.args:
                visit(argument)
            seen[expr] = None

    for expr in exprs:
        visit(expr)
    return list(seen)


def symbols(formula: Formula) -> list[sympy.Symbol]:
    return sorted((node for node in nodes(expressions(formula)) if node.is_Symbol), key=str)


def substitute_in(formula: Formula, values: Mapping[sympy.Symbol, sympy.Expr]) -> Formula:
    """A formula of signs with expressions for some symbols. A sign without a value is false."""

    def change(leaf: Sign) -> Formula:
        expr = leaf.of.xreplace(values)
        return FALSE if is_nowhere_real(expr) else has_sign(expr, leaf.signs)

    return rewrite(formula, change)


def is_nowhere_real(expr: sympy.Expr) -> bool:
    return sympy.sympify(expr).has(sympy.nan, sympy.zoo, sympy.I)


def defined(exprs: Iterable[sympy.Expr]) -> Formula:
    """Where all the expressions are real and finite."""
    needs = []
    for node in nodes(exprs):
        if node in (sympy.nan, sympy.zoo, sympy.I):
            return FALSE
        if isinstance(node, sympy.log):
            needs.append(has_sign(node.args[0], POSITIVE))
        elif node.is_Pow and node.exp.is_Integer:
            needs.append(has_sign(node.base, NONZERO) if node.exp < 0 else TRUE)
        elif node.is_Pow:
            at_zero = all_of(has_sign(node.base, ZERO), has_sign(node.exp, POSITIVE))
            needs.append(any_of(has_sign(node.base, POSITIVE), at_zero))
    return all_of(*needs)


def continuous(exprs: Iterable[sympy.Expr], states: Iterable[sympy.Symbol]) -> Formula:
    """Where expressions that are defined have no jump in the states."""
    moving = set(states)
    jumps = (n.args[0] for n in nodes(exprs) if isinstance(n, JUMPS) and n.free_symbols & moving)
    return all_signs(jumps, NONZERO)


def smooth(exprs: Iterable[sympy.Expr], states: Iterable[sympy.Symbol]) -> Formula:
    """Where expressions that are defined are also analytic in the states."""
    needs, moving = [], set(states)
    for node in nodes(exprs):
        root = node.is_Pow and not node.exp.is_Integer
        if isinstance(node, sympy.Min | sympy.Max):
            kinks = [a - b for i, a in enumerate(node.args) for b in node.args[:i]]
        else:
            kinks = [node.args[0]] if root or isinstance(node, SWITCHES) else []
        needs += [kink for kink in kinks if kink.free_symbols & moving]
    return all_signs(needs, NONZERO)
