"""Looking for values at which a formula is true, and making them round."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cached_property, reduce
from typing import Any

import flint
import numpy as np
import sympy

from .evaluation import Values, float_roots, in_balls, in_floats, rational
from .logic import (
    ABOVE_ZERO,
    ZERO,
    And,
    Formula,
    Or,
    Range,
    Ranges,
    Sign,
    all_of,
    members,
    negation,
    nodes,
    symbols,
)
from .polynomials import coefficients
from .rational import lowest_terms
from .sampling import draws

DRAWS = 6000
BISECTIONS = 24


class SearchSpace:
    """The values of a formula's symbols. One is solved for in each equation that it asks for.

    `nominal` has the values to stay near, which are the file's. Its symbols count as the formula's.
    """

    def __init__(self, formula: Formula, ranges: Ranges, nominal: Values) -> None:
        names = dict.fromkeys([*nominal, *symbols(formula)])
        self.ranges = {x: ranges.get(x, ABOVE_ZERO) for x in names}
        self.nominal = {x: _inside(nominal.get(x, sympy.S.One), self.ranges[x]) for x in names}
        self.solved: dict[sympy.Symbol, sympy.Expr] = {}
        equations = [p for p in members(formula) if isinstance(p, Sign) and p.signs == ZERO]
        shortest_first = sorted((p.of for p in equations), key=lambda expr: len(nodes([expr])))
        outcomes = [self._solve(expr, bool(equations[1:])) for expr in shortest_first]
        self.is_solved = all(outcomes)  # or no draw can meet the formula
        self.formula = formula
        self.inequalities = all_of(*(part for part in members(formula) if part not in equations))

    def _solve(self, expr: sympy.Expr, is_one_of_many: bool) -> bool:
        """For the last symbol in which it is linear; or for the one that most often is in range.

        Earlier solutions are put in first only if they hold all those symbols, as that is slow.
        """
        earlier = [value for x, value in self.solved.items() if expr.has(x)]
        taken = {*self.solved, *(node for node in nodes(earlier) if node.is_Symbol)}
        options = [found for found in self._solutions(expr) if taken.isdisjoint(found)]
        if not options and earlier:
            options = self._solutions(expr := expr.xreplace(self.solved))
        if not options:
            return lowest_terms(expr) == 0
        options = [{x: v.xreplace(self.solved) for x, v in found.items()} for found in options]
        value = max(options, key=self._share_in_range) if is_one_of_many else options[0]
        self.solved = {y: old.xreplace(value) for y, old in self.solved.items()} | value
        return True

    def _solutions(self, expr: sympy.Expr) -> list[dict[sympy.Symbol, sympy.Expr]]:
        top = sympy.numer(lowest_terms(expr))
        parts = {x: coefficients(top, x) for x in reversed(self.ranges) if top.has(x)}
        return [{x: -part[1] / part[0]} for x, part in parts.items() if len(part) == 2]

    def _share_in_range(self, solution: Mapping[sympy.Symbol, sympy.Expr]) -> float:
        ((x, expr),) = solution.items()
        with np.errstate(all="ignore"):
            values = in_floats(self._draws)(expr)[0]
        return float(
            np.mean((values > float(self.ranges[x].low)) & (values <= float(self.ranges[x].high)))
        )

    @cached_property
    def _draws(self) -> dict[sympy.Symbol, Any]:
        return draws(self.ranges, self.nominal, DRAWS)

    def is_generic(self) -> bool:
        """Whether the formula seems true at some draws, and false at none of the nearer ones."""
        with np.errstate(all="ignore"):
            value = in_floats(self._draws)
            true, false = (_seems_true(f, value) for f in (self.formula, negation(self.formula)))
        return bool(true.any() and false[1 : DRAWS // 4].sum() == 0)

    def search(self, edge: Formula | None = None) -> tuple[int, Iterator[Values]]:
        """Of seeded values at which the formula seems true: how many, and a few, nearest first.

        With `edge`, they are drawn just inside its boundary, where a wrong threshold shows.
        """
        draw = np.random.default_rng(1)
        columns = {x: column.copy() for x, column in self._draws.items()}
        kept = draw.random((len(columns), DRAWS)) < np.linspace(1.5, -0.5, DRAWS).clip(0, 0.7)
        for x, same in zip(columns, kept, strict=True):
            columns[x][same] = float(self.nominal[x])
        with np.errstate(all="ignore"):
            columns = _towards_edge(edge, columns, draw) if edge else columns
            value = in_floats(dict(columns))
            columns |= {x: value(expr)[0] + np.zeros(DRAWS) for x, expr in self.solved.items()}
            true = _seems_true(self.formula, in_floats(columns))
            for x in self.solved:
                true &= (columns[x] >= float(self.ranges[x].low)) & np.isfinite(columns[x])
                true &= columns[x] <= float(self.ranges[x].high)
        rows = np.flatnonzero(true[: DRAWS if columns else 1])
        rows = rows[np.argsort(-kept.sum(axis=0)[rows] - len(kept) * (rows == 0), kind="stable")]
        spaced = (rows[k] for k in (0, 1, 10, 100, 300, 1000, 3000) if k < len(rows))
        distinct = np.unique(np.array([c[rows] for c in columns.values()] or [rows]), axis=1)
        return distinct.shape[1], (
            {x: sympy.Rational(f"{c[row]:.12g}") for x, c in columns.items()}
            if row or edge
            else self.nominal
            for row in spaced
        )

    def complete(self, values: Values) -> Values | None:
        """With a value for every symbol, and the equations solved; None if out of range.

        A solution that is no fraction is rounded, and then meets its equation only nearly.
        """
        found = {x: values.get(x, self.nominal[x]) for x in self.ranges}
        value = in_balls(dict(found))
        try:
            found |= {x: _fraction(value(expr)) for x, expr in self.solved.items()}
        except ArithmeticError:
            return None
        return found if all(found[x] in self.ranges[x] for x in found) else None

    def rounded(
        self,
        values: Values,
        accept: Callable[[Values], bool],
        only: Collection[sympy.Symbol] | None = None,
    ) -> Values:
        """Accepted values with as many of the file's, and else as few digits, as comes easily."""
        free = [x for x in self.ranges if x not in self.solved and (only is None or x in only)]
        for digits in (None, 1, None, 2, 3, 1, None, 4, 6, 9):
            for x in free:
                for short in _roundings(values[x], digits) if digits else self._familiar(x):
                    if values[x] in (short, self.nominal[x]):
                        break
                    trial = self.complete({**values, x: short})
                    if trial and accept(trial := {**values, **trial}):
                        values = trial
                        break
        return values

    def _familiar(self, x: sympy.Symbol) -> list[sympy.Rational]:
        """The file's value, and then round ones near it."""
        near = _roundings(self.nominal[x] or sympy.S.One, 1)[0]
        return [
            self.nominal[x],
            *(near * by**way for by in map(sympy.Integer, (2, 10)) for way in (1, -1)),
        ]


def _fraction(number: Any) -> sympy.Rational:
    if isinstance(number, flint.fmpq):
        return rational(number)
    if not math.isfinite(number):
        raise ArithmeticError("it has no value")
    return sympy.Rational(f"{float(number):.12g}")


def _roundings(value: sympy.Rational, digits: int) -> list[sympy.Rational]:
    """Up and down, the nearer first."""
    place = sympy.Integer(10) ** (math.floor(math.log10(abs(value) or 1)) - digits + 1)
    ends = {sympy.floor(value / place) * place, sympy.ceiling(value / place) * place}
    return sorted(ends, key=lambda end: (abs(end - value), end))


def _inside(value: sympy.Rational, within: Range) -> sympy.Rational:
    middle = (within.low + within.high) / 2
    choices = (value, sympy.S.One, middle, within.low + 1, within.high - 1)
    return next(x for x in choices if math.isfinite(x) and x in within)


def _towards_edge(formula: Formula, columns: Any, draw: np.random.Generator) -> Any:
    """By bisection, for more or fewer steps, between a draw that meets it and one that does not."""
    met = _seems_true(formula, in_floats(columns))
    if met.all() or not met.any():
        return columns
    rows = (draw.choice(np.flatnonzero(side), DRAWS) for side in (met, ~met))
    inner, outer = ({x: column[chosen] for x, column in columns.items()} for chosen in rows)
    for done in range(BISECTIONS):
        pairs = ((x, inner[x], outer[x]) for x in columns)
        middle = {x: np.where((a > 0) & (b > 0), np.sqrt(a * b), (a + b) / 2) for x, a, b in pairs}
        met = _seems_true(formula, in_floats(middle))
        moves = met & (np.arange(DRAWS) >= done * DRAWS / BISECTIONS)
        inner = {x: np.where(moves, middle[x], inner[x]) for x in columns}
        outer = {x: np.where(met, outer[x], middle[x]) for x in columns}
    return inner


def _seems_true(formula: Formula, value: Callable[[sympy.Expr], tuple[Any, Any]]) -> Any:
    if isinstance(formula, And | Or):
        join = np.logical_and if isinstance(formula, And) else np.logical_or
        parts = (_seems_true(part, value) for part in formula.parts)
        return reduce(join, parts, np.full(DRAWS, isinstance(formula, And)))
    if isinstance(formula, Sign):
        values, sizes = value(formula.of)
        signs = np.sign(values) * (np.abs(values) > 1e-12 * sizes)
        return np.isin(signs, list(formula.signs)) & np.isfinite(values) & np.full(DRAWS, True)
    roots = float_roots([value(c)[0] + np.zeros(DRAWS) for c in formula.coefficients])
    margins = np.abs(np.angle(roots)).min(axis=1) - float(formula.order) * np.pi / 2
    return margins > 1e-9 if formula.stable else margins < -1e-9
