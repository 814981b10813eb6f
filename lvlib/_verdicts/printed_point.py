"""A printed point, and the equilibrium that it stands for."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, product

import sympy

from .. import _algebra as algebra
from .. import _analysis as analysis
from .._algebra import Identity, Point, evaluate, exact_params, numeric_point, substitute
from .._analysis import Equilibrium
from .._model import Value, exact
from ..errors import AlgebraError, AnalysisError
from .context import ClaimContext, Evidence, all_of, for_all_values
from .slips import agrees, how_far, is_last_digit_slip, is_slip
from .survey import member
from .typeset import math, name, row

MOST_READINGS = 16  # of the numbers in a point, as parameters

Numbers = dict[str, float]


@dataclass(frozen=True)
class PrintedPoint:
    """A point as it is `printed`, which is empty for a claim that has none."""

    context: ClaimContext
    printed: Mapping[str, Value]

    @classmethod
    def of(cls, context: ClaimContext) -> "PrintedPoint":
        """The claim's own point."""
        return cls(context, context.claim.point or {})

    @cached_property
    def point(self) -> Point:
        return self.context.written_out(self.printed)

    @cached_property
    def free(self) -> tuple[str, ...]:
        """The states that range freely."""
        coordinates = sympy.Tuple(*self.point.values())
        return tuple(state.name for state in self.point if coordinates.has(state))

    @cached_property
    def family(self) -> Equilibrium:
        return Equilibrium({state.name: value for state, value in self.point.items()}, self.free)

    @cached_property
    def rates(self) -> dict[str, sympy.Expr]:
        return {x: substitute(rate, self.point) for x, rate in self.context.model.equations.items()}

    @cached_property
    def sides(self) -> list[sympy.Expr]:
        """What is not negative while the point stays on its side of each switch in the states.

        A formula for an equilibrium of a model with min or max is meant for one of the cases.
        """
        rates = sympy.Tuple(*self.context.model.equations.values())
        for _, conditions in algebra.branches(rates, self.point) if self.point else ():
            there = [substitute(condition, self.point) for condition in conditions]
            if all(self.context.file_value(condition) >= 0 for condition in there):
                return [condition for condition in there if condition.free_symbols]
        return []

    def for_all_values(self, identity: Identity) -> Evidence:
        """The basis of a verdict on formulas at this point."""
        scope = "for all values that keep the point on its side of min, max or abs"
        return for_all_values(identity) | ({"reach": scope} if identity and self.sides else {})

    @cached_property
    def zero_rates(self) -> dict[str, Identity]:
        """Whether each rate is zero, for all values of the parameters."""
        return {state: self.context.is_zero(rate, self.sides) for state, rate in self.rates.items()}

    @cached_property
    def is_equilibrium_for_all_values(self) -> Identity:
        return all_of([*self.zero_rates.values()])

    @cached_property
    def is_numerical(self) -> bool:
        """Whether it has numbers that are meant for the file's values only.

        A 1, as in a population of shares, is not such if the point is at rest for all values.
        """
        coordinates = [self.context.with_fixed_values(value) for value in self.point.values()]
        rounded = any(value.rounding for value in self.printed.values())
        numbers = rounded or (any(coordinates) and all(x.is_number for x in coordinates))
        return numbers and not self.is_equilibrium_for_all_values

    @cached_property
    def numbers(self) -> Numbers:
        """At the file's values. Of a family, one member."""
        analysis.require_autonomous(self.context.model)
        return member(self.context.model, self.family)

    @cached_property
    def nearest(self) -> Numbers | None:
        """The nearest equilibrium that was found, at the file's values."""
        model = self.context.model
        found = [point] if (point := analysis.refine(model, self.numbers)) else []
        if not found or self.wrong_coordinates(found[0]):
            roundings = {x: value.rounding for x, value in self.printed.items()}
            if point := analysis.refine_within(model, self.numbers, roundings):
                return point
            with suppress(AnalysisError):
                listed = analysis.equilibria(model, substitute=True, timeout=self.context.timeout)
                found += [numeric_point(model, e) for e in listed if not e.free]

        def distance(point: Numbers) -> float:
            pairs = ((point[x], self.numbers[x]) for x in self.wrong_coordinates(point))
            return sum(abs(a - b) / (abs(a) + abs(b)) for a, b in pairs)

        return min(found, key=distance, default=None)

    def wrong_coordinates(self, point: Numbers) -> list[str]:
        """Those in which an equilibrium does not round to what is printed."""
        return [
            x for x, v in self.printed.items() if not agrees(self.numbers[x], point[x], v.rounding)
        ]

    @cached_property
    def exact_equilibrium(self) -> Numbers | None:
        """The equilibrium that the point is, or rounds to, at the file's values."""
        return self.nearest if self.nearest and not self.wrong_coordinates(self.nearest) else None

    @cached_property
    def slip(self) -> str:
        """What keeps it from being the nearest equilibrium: last "digits", one "formula", or ""."""
        if self.free or not self.nearest or not (wrong := self.wrong_coordinates(self.nearest)):
            return ""
        pairs = {x: (self.numbers[x], self.nearest[x]) for x in wrong}
        roundings = {x: self.printed[x].rounding for x in wrong}
        if all(roundings[x] and is_last_digit_slip(*pairs[x], roundings[x]) for x in wrong):
            return "digits"
        is_formula = len(wrong) == 1 and not self.printed[wrong[0]].expr.is_number
        return "formula" if is_formula and is_slip(*pairs[wrong[0]], is_number=False) else ""

    @cached_property
    def intended(self) -> Numbers | None:
        """The equilibrium that the point is, but for rounding or a slip in its last digits."""
        return self.nearest if self.slip == "digits" else self.exact_equilibrium

    def reading(self) -> str:
        """Which equilibrium the point is taken for, if it has a slip."""
        if not (self.slip and self.nearest):
            return ""
        return (
            f"The point is taken for the nearest equilibrium, {row(self.nearest.values())}, "
            f"where {self.corrections()}."
        )

    def corrections(self) -> str:
        """As in "V is 1768.284, not 1768.2"."""
        nearest = self.nearest or self.numbers
        return ", and ".join(
            f"${name(x)}$ is {math(nearest[x])}, not {math(self.numbers[x])}"
            + how_far(self.numbers[x], nearest[x])
            for x in self.wrong_coordinates(nearest)[:3]
        )

    @cached_property
    def formulas(self) -> Point | None:
        """The nearest equilibrium in terms of the parameters, if the algebra can give that."""
        if not self.nearest:
            return None
        model, fixed = self.context.model, list(self.context.claim.params)
        with suppress(AlgebraError):
            for e in analysis.equilibria(model, substitute=fixed, timeout=self.context.timeout / 2):
                if self.context.lies_in(self.nearest, e, 1e-7):
                    free = {x: self.point[sympy.Symbol(x)] for x in e.free}
                    return {sympy.Symbol(x): value for x, value in e.at(**free).items()}
        return None

    @cached_property
    def refined(self) -> Numbers | None:
        """The equilibrium behind a numerical point, unless it is that very point."""
        if not self.is_numerical:
            return None
        found = self.intended if self.context.claim.label else self.exact_equilibrium
        return None if found == self.numbers else found

    def symbolic_readings(self) -> Iterator[Point]:
        """The points at which a formula may be meant, the most general last.

        A number may be just that, or the value of a parameter, as S = 1000 is of N, or that of the
        equilibrium's own formula.
        """
        if not self.refined:
            yield self.point
            yield from self._with_parameters()
        if self.is_numerical and self.intended and self.formulas:
            yield self.formulas

    def _with_parameters(self) -> Iterator[Point]:
        values = exact_params(self.context.model)
        options = [
            [value, *(p for p in values if value != 0 and values[p] == value)]
            for value in self.point.values()
        ]
        for choice in islice(product(*options), 1, MOST_READINGS):
            other = PrintedPoint(
                self.context, dict(zip(self.printed, (Value(v, 0) for v in choice), strict=True))
            )
            if other.is_equilibrium_for_all_values or not self.exact_equilibrium:
                yield other.point

    @cached_property
    def has_formulas(self) -> bool:
        """Whether the `symbolic_readings` are all that a formula at this point could mean."""
        return not (self.is_numerical and self.intended) or self.formulas is not None

    def evaluate_at_point(self, expr: sympy.Expr) -> sympy.Expr:
        """At a refined point it is a number, and what cancels to within round-off is zero."""
        if not self.refined:
            return substitute(expr, self.point)
        values = {**self.context.model.params, **self.refined}
        if all(x.name in values for x in expr.free_symbols):  # a paper may use other names too
            value, scale = evaluate(expr, values)
            if abs(value) <= 1e-11 * scale < float("inf"):
                return sympy.S.Zero
        return substitute(expr, {sympy.Symbol(name): exact(v) for name, v in values.items()})
