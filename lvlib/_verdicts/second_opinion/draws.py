"""Random values of the parameters, and whether they meet a claim's conditions."""

from collections.abc import Collection, Iterable, Mapping

import numpy as np
import sympy

from ..._analysis import next_generation
from ..._model import R0, Condition, expression
from ..context import ClaimContext
from .floats import ROUNDING, TRUE, Array, Floats

DRAWS = 2000
DECADES = 1.5  # the standard deviation of the last draws, around the file's values
POSITIVE = (1e-300, np.inf)

Columns = dict[str, Array]


class Draws:
    """`point` is the claim's, and `free` are the states that it leaves free."""

    def __init__(self, context: ClaimContext) -> None:
        self.claim, self.model, paper = context.claim, context.model, context.paper
        self.random = np.random.default_rng(0)
        self.ranges = dict.fromkeys(self.model.params, POSITIVE)
        if paper.order_parameter:
            self.ranges[paper.order_parameter] = (POSITIVE[0], 1)
        self.ranges |= paper.ranges
        self.point = context.point
        if paper.r0 and self.claim.topic == "endemic_points":  # it gives the search its scale
            given = paper.r0["at"].items()
            self.point = {sympy.Symbol(x): expression(self.model, value) for x, value in given}
        self.free = [x for x, formula in self.point.items() if formula.has(x)]
        self.next_generation = (
            next_generation(self.model, **context.moving_r0) if self.claim.names_r0 else None
        )

    def in_ranges(self, params: Mapping[str, float]) -> bool:
        varied = (name for name in params if name not in self.claim.params)
        return all(self.ranges[name][0] <= params[name] <= self.ranges[name][1] for name in varied)

    def draw(self, everywhere: bool) -> tuple[Floats, Array]:
        """The file's values and then ever further ones; and where all but those are in range."""
        model, claim = self.model, self.claim
        varied = [name for name in model.params if everywhere and name not in claim.params]
        count = DRAWS if varied or self.free else 1
        columns = {name: np.full(count, float(value)) for name, value in model.params.items()}
        for name in varied:
            columns[name] = self._column(model.params[name], *self.ranges[name], count)
        for name in model.states:
            usual = abs(model.runs[0].y0[name]) if model.runs else 1
            columns[name] = self._column(usual or 1, *POSITIVE, count)
        for conditions, rows in ((claim.given, slice(1, None)), (claim.iff, slice(1, None, 2))):
            for gap in (each.gap for each in conditions or () if each.relation == "=="):
                self._make_zero(gap, {name: x[rows] for name, x in columns.items()}, varied)
        values = self.completed(columns)
        tied = (x for x, formula in self.point.items() if formula.has(*self.free))
        allowed = [values.positive(x) == TRUE for x in tied]  # a family's members are positive
        for name in varied:
            low, high = self.ranges[name]
            allowed.append(
                (low <= columns[name]) & (columns[name] <= high) | (np.arange(count) == 0)
            )
        return values, np.all([np.ones(count), *allowed], axis=0)

    def _column(self, value: float, low: float, high: float, count: int) -> Array:
        """To three digits, for a reader to copy. Some are near 1, as in a scaled model."""
        draw = self.random
        centre = np.where(draw.random(count) < 0.2, 1, abs(value) or 1)
        column = centre * 10 ** (draw.normal(size=count) * np.linspace(0.1, DECADES, count))
        column *= draw.choice([-1, 1], count) if low < 0 else 1
        if np.isfinite(high - low):
            other = draw.uniform(low, high, count)
        else:
            other = low + np.abs(column) if np.isfinite(low) else high - np.abs(column)
        column = np.where((low < column) & (column < high), column, other)
        return np.array([value, *(float(f"{x:.3g}") for x in column[1:])])

    def _make_zero(self, gap: sympy.Expr, columns: Columns, varied: Collection[str]) -> None:
        """By the secant method, on the first parameter that moves it. The columns are changed."""
        before = self.completed(columns).value(gap).copy()
        for name in varied:
            column = columns[name]
            step = 0.01 * column
            if (
                np.abs(self.completed(columns | {name: column + step}).value(gap) - before) > 0
            ).any():
                break
        else:
            return
        for _ in range(15):
            column += step
            after = self.completed(columns).value(gap).copy()
            step, before = np.nan_to_num(step * after / (before - after), posinf=0, neginf=0), after

    def completed(self, columns: Columns) -> Floats:
        """With the states at the point, and R0 as the spectral radius of F·V⁻¹."""
        inputs = {sympy.Symbol(name): column for name, column in columns.items()}
        size = len(next(iter(inputs.values())))
        given, values = Floats(size, inputs), Floats(size, inputs)
        for x, formula in self.point.items():
            values.define(x, given.value(formula), given.error(formula))
        if self.next_generation:
            F, V = map(values.matrices, self.next_generation)
            is_defined = np.isfinite(F + V).all(axis=(1, 2)) & (F >= 0).all(axis=(1, 2))
            V[~is_defined] = identity = np.eye(V.shape[1])
            is_defined &= (np.linalg.eigvals(V).real > 0).all(axis=1) & (np.linalg.cond(V) < 1e10)
            F[~is_defined], V[~is_defined] = 0, identity
            radius = np.abs(np.linalg.eigvals(F @ np.linalg.inv(V))).max(axis=1)
            radius[~is_defined] = np.nan
            values.define(R0, radius, ROUNDING * (100 + np.linalg.cond(V)) * radius)
        return values


def meets(values: Floats, conditions: Iterable[Condition] | None) -> Array:
    """In Kleene's logic. An equation is met if it is so to within rounding."""
    met = np.full(values.size, TRUE)
    for gap, relation, _ in conditions or ():
        above, below = values.positive(gap), values.positive(gap, -1)
        equal = np.where(values.is_zero(gap), TRUE, 1 - np.maximum(above, below))
        truths = {">": above, "<": below, ">=": 1 - below, "<=": 1 - above, "==": equal}
        met = np.minimum(met, (truths | {"!=": np.maximum(above, below)})[relation])
    return met
