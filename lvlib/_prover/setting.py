"""A theorem's model, point and conditions, with the fixed values put in."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import sympy

from .._algebra import (
    FROM_ZERO,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Formula,
    Point,
    Ranges,
    Signs,
    Values,
    all_of,
    all_signs,
    defined,
    exact_params,
    has_sign,
    is_evident,
    is_nowhere_real,
    is_true,
    lowest_terms,
    negation,
    nodes,
    sample,
    substitute,
    substitute_in,
)
from .._analysis import Equilibrium, VectorField, equilibria, next_generation, spectral_radius
from .._model import R0, Condition, Model, derivative
from ..errors import AlgebraError, EntryError
from .theorem import Theorem

RELATIONS = {"<": NEGATIVE, "<=": NONPOSITIVE, ">": POSITIVE, ">=": NONNEGATIVE}
RELATIONS |= {"==": ZERO, "!=": NONZERO}


class Setting:
    """`nominal_params` are the file's values of those that vary. A state is any number from 0."""

    def __init__(self, theorem: Theorem, seconds: float) -> None:
        self.theorem, self.seconds, self.order = theorem, seconds, theorem.order
        values = exact_params(theorem.model)
        self.fixed = {**({} if theorem.everywhere else values), **theorem.fixed}
        self.nominal_params = {x: value for x, value in values.items() if x not in self.fixed}
        self.states = [sympy.Symbol(state) for state in theorem.model.states]
        self.ranges: Ranges = {**theorem.ranges, **dict.fromkeys([*self.states, R0], FROM_ZERO)}
        rates = dict(zip(self.states, map(self.fix, theorem.model.equations.values()), strict=True))
        if any(map(is_nowhere_real, rates.values())):
            raise AlgebraError("the equations are not defined at the fixed values")
        self.field = VectorField(rates, self.ranges).extended()
        self.rates, self.flow = self.field.rates, self.field.flow
        self.point = {x: self.fix(value) for x, value in theorem.point.items()}
        self.free = [x for x in self.states if any(v.has(x) for v in self.point.values())]
        if any(self.point[x] != x for x in self.free):
            raise AlgebraError("the point is given in terms of its own coordinates")
        self.infected = [sympy.Symbol(x) for x in (theorem.r0 or {}).get("infected", ())]

    def at(self, values: Values) -> "Setting":
        """With every parameter fixed."""
        fixed = self.fixed | {x: values[x] for x in self.nominal_params}
        return Setting(replace(self.theorem, fixed=fixed), self.seconds)

    def with_point(self, point: Point) -> "Setting":
        return Setting(replace(self.theorem, point=point, feasible_only=False), self.seconds)

    def has_states(self, values: Values) -> bool:
        return all(x in values for x in self.states)

    def fix(self, expr: Any) -> Any:
        return sympy.sympify(expr).xreplace(self.fixed).replace(_is_power_of_product, self._apart)

    def _apart(self, power: sympy.Expr) -> sympy.Expr:
        """(Λ/μ)^α as Λ^α·μ^-α, for positive parameters: so that it is known by the same names."""
        ranged = {x for x, ends in self.ranges.items() if ends.low <= 0}
        apart, rest = [], []
        for factor in sympy.Mul.make_args(power.base):
            base, exponent = factor.as_base_exp()
            if base.is_Symbol and base not in ranged:
                apart.append(base ** (exponent * power.exp))
            else:
                rest.append(factor)
        return sympy.Mul(*apart) * sympy.Mul(*rest) ** power.exp

    def is_zero(self, expr: sympy.Expr) -> bool:
        """True is a proof that it is zero wherever it is defined."""
        if is_nowhere_real(expr) or is_true(has_sign(expr, NONZERO), sample(expr.free_symbols)):
            return False
        return is_evident(has_sign(expr, ZERO), self.ranges)

    @cached_property
    def slopes(self) -> sympy.Matrix:
        return sympy.Matrix([[derivative(f, x) for x in self.states] for f in self.rates.values()])

    @cached_property
    def jacobian(self) -> sympy.Matrix:
        """At the point, with 0 for each entry that is always zero."""
        matrix = self.slopes.xreplace(self.point)
        if is_nowhere_real(matrix):
            raise AlgebraError("the equations have no derivative at the point")
        return matrix.applyfunc(lambda entry: 0 if self.is_zero(entry) else lowest_terms(entry, 40))

    def exists(self, point: Point) -> Formula:
        """The point is real, and the equations are defined there."""
        return all_of(defined(point.values()), substitute_in(defined(self.rates.values()), point))

    def has_whole_power(self, values: Values) -> bool:
        """Whether a power such as aⁿ is real here only because n is whole, as in (-1)² and 0⁰.

        `defined` counts those as undefined, so such values can refute nothing.
        """
        conditions = self.gaps((*self.theorem.given, *(self.theorem.iff or ())), named=True)
        parts = nodes([*self.rates.values(), *self.point.values(), *(gap for gap, _ in conditions)])
        powers = (p.xreplace(self.point) for p in parts if p.is_Pow and not p.exp.is_number)
        return any(
            is_true(negation(defined([power])), values) and substitute(power, values).is_real
            for power in powers
            if power.free_symbols <= {*values}
        )

    def at_rest(self, point: Point) -> Formula:
        rates = (rate.xreplace(point) for rate in self.rates.values())
        return all_signs((rate for rate in rates if not self.is_zero(rate)), ZERO)

    def equilibria(self, values: Values | None = None) -> list[Equilibrium] | None:
        """With parameters in general position, but for `values`. None if there is no list."""
        chosen = {x: value for x, value in (values or {}).items() if x in self.nominal_params}
        equations = {x.name: substitute(rate, chosen) for x, rate in self.rates.items()}
        params = {
            x.name: float(value) for x, value in self.nominal_params.items() if x not in chosen
        }
        with suppress(AlgebraError, EntryError):
            return equilibria(Model(equations, params), substitute=False, timeout=self.seconds / 2)
        return None

    @cached_property
    def next_generation(self) -> tuple[sympy.Matrix, sympy.Matrix]:
        F, V = next_generation(self.theorem.model, **(self.theorem.r0 or {}))
        return self.fix(F), self.fix(V)

    @cached_property
    def r0(self) -> sympy.Expr:
        return spectral_radius(*self.next_generation, self.seconds)

    def gaps(self, conditions: Iterable[Condition], named: bool) -> list[tuple[sympy.Expr, Signs]]:
        """Each condition as a difference and its signs. If `named`, R0 stays a symbol."""
        found = []
        for condition in conditions:
            gap = self.fix(condition.gap).xreplace(self.point)
            gap = gap.xreplace({R0: self.r0}) if gap.has(R0) and not named else gap
            found.append((gap, RELATIONS[condition.relation]))
        return found


def _is_power_of_product(node: Any) -> bool:
    """Square roots are left whole, since they can be squared away."""
    return node.is_Pow and (node.base.is_Mul or node.base.is_Pow) and not (2 * node.exp).is_Integer


def all_met(gaps: Sequence[tuple[sympy.Expr, Signs]]) -> Formula:
    return all_of(defined(gap for gap, _ in gaps), *(has_sign(gap, signs) for gap, signs in gaps))
