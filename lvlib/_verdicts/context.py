"""One printed claim in its model, and the algebra that every topic needs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy

from .. import _algebra as algebra
from .. import _analysis as analysis
from .._algebra import Identity, Point, approximate, at_params, exact_params, substitute
from .._base import within
from .._model import Model, Paper, Printed, Value, system_of, untied
from ..errors import AlgebraError
from .names import with_names
from .typeset import decimal, is_short, math

Evidence = dict[str, Any]  # the arguments of Claim after the statement


@dataclass(frozen=True)
class ClaimContext:
    """Each topic is a function of its name, which takes this and returns the evidence."""

    paper: Paper
    claim: Printed
    timeout: float

    @cached_property
    def model(self) -> Model:
        """With the values that the claim fixes, among them its order parameter's."""
        return self._file_model.with_params(**self.claim.params)

    @cached_property
    def _file_model(self) -> Model:
        """The file's model, less any terms in t that the claim's `params` switch off."""
        model, values = untied(self.paper.model), self._autonomous_at
        if not values:
            return model
        definitions = system_of(model).definitions
        return Model(
            {x: _at_time_zero(rate, values) for x, rate in model.equations.items()},
            model.params,
            definitions={x: substitute(value, values) for x, value in definitions.items()},
        )

    @cached_property
    def _autonomous_at(self) -> Point:
        """Those of the claim's `params` that it takes to remove t from the equations, if any do."""
        model, claim = self.paper.model, self.claim
        if (time := system_of(model).time) is None:
            return {}

        def removes_time(values: Point) -> bool:
            rates = (substitute(rate, values) for rate in model.equations.values())
            return not any(rate.has(time) and sympy.expand(rate).has(time) for rate in rates)

        varied = claim.value if claim.topic == "sensitivity" else ()
        fixed = [name for name in claim.params if name not in varied]
        values = exact_params(model.with_params(**claim.params), fixed)
        if not (values and removes_time(values)):
            return {}
        for p in list(values):
            if (fewer := {q: v for q, v in values.items() if q != p}) and removes_time(fewer):
                values = fewer
        return values

    @property
    def whose(self) -> str:
        """As in "at the file's values". A claim with `params` is tested at values of its own."""
        return "the claim's" if self.claim.params else "the file's"

    @property
    def at_values(self) -> Evidence:
        """The basis of a verdict on numbers."""
        return {"basis": "values", "reach": f"at {self.whose} parameter values"}

    @cached_property
    def point(self) -> Point:
        """The claim's point, which is empty if it has none."""
        return self.written_out(self.claim.point or {})

    @cached_property
    def moving_r0(self) -> Mapping[str, Any]:
        """The file's [r0], for use at other values than the file's."""
        plan = dict(self.paper.r0 or {})
        if (values := self._autonomous_at) and (named := plan.get("new_infections")):
            plan["new_infections"] = {x: _at_time_zero(term, values) for x, term in named.items()}
        return analysis.with_moving_point(self._file_model, plan, self.timeout, self.point)

    def written_out(self, printed: Mapping[str, Value]) -> Point:
        """A printed point, with no coordinate in terms of another, unless that one is free."""
        point = algebra.resolved({sympy.Symbol(k): value.expr for k, value in printed.items()})
        bound = tuple(x for x, value in point.items() if not value.has(x))
        if not sympy.Tuple(*point.values()).has(*bound):
            return point
        arguments = ([x - point[x] for x in bound], bound)
        found = within(self.timeout, "solving for the point", algebra.solutions, *arguments)
        points = [point | solution for solution, _ in found]
        if len(points) > 1:
            points = [p for p in points if all(self.file_value(p[x]) > 0 for x in bound)]
        if len(points) != 1:
            raise AlgebraError("the coordinates, given in terms of each other, fix no one point")
        return algebra.resolved(points[0])

    def with_fixed_values(self, expr: sympy.Expr) -> sympy.Expr:
        """With the values that the claim fixes put in."""
        return substitute(expr, exact_params(self.model, self.claim.params))

    def is_zero(self, expr: sympy.Expr, where: Sequence[sympy.Expr] = ()) -> Identity:
        """For all values of the parameters that the claim does not fix, each with the sign that
        it has in the file, and of the states above zero. Nothing in `where` may be negative."""
        below = [sympy.Symbol(name) for name, value in self.model.params.items() if value < 0]
        expr, *where = (
            self.with_fixed_values(each).xreplace({p: -p for p in below}) for each in (expr, *where)
        )
        if expr.has(sympy.nan, sympy.zoo):
            return Identity(False, "counterexample")
        return algebra.identity(expr, where=where, near=self.model.params, timeout=self.timeout)

    def file_value(self, expr: sympy.Expr) -> float:
        """At the file's values; NaN if that leaves symbols, or no real number."""
        value = approximate(at_params(self.model, expr))
        return float("nan") if value.imag else value.real

    def lies_in(self, point: Mapping[str, float], found: analysis.Equilibrium, rtol: float) -> bool:
        """Whether, at the file's values, the point is that equilibrium or lies in its family."""
        member = found.at(**{x: point[x] for x in found.free})
        return all(abs(self.file_value(member[x]) - v) <= rtol * abs(v) for x, v in point.items())

    def typeset(self, expr: sympy.Expr) -> str:
        """Markdown for the formula, in the file's names, if it is short, and for its value."""
        value = at_params(self.model, expr)
        has_value = value.is_number and value.is_finite
        if expr.is_number:
            return math(value)
        if not is_short(named := with_names(self.model, expr)):
            return decimal(value) if has_value else "a formula too long to show"
        return f"{math(named)} = {decimal(value)}" if has_value else math(named)


def _at_time_zero(rate: sympy.Expr, values: Point) -> sympy.Expr:
    """A rate that is constant in t at these values. Any t that is left in it cancels."""
    return substitute(substitute(rate, values), {sympy.Symbol("t"): sympy.S.Zero})


def all_of(identities: Sequence[Identity]) -> Identity:
    """The conjunction, which is only as sure as its least sure part."""
    if not all(identities):
        return Identity(False, "counterexample")
    return Identity(True, "proof" if all(i.basis == "proof" for i in identities) else "samples")


def any_of(identities: Iterable[Identity]) -> Identity:
    """The disjunction. The first that holds decides, and the later ones are not worked out."""
    return next(filter(None, identities), Identity(False, "counterexample"))


def for_all_values(identity: Identity) -> Evidence:
    """The basis of a verdict on formulas."""
    reach = "for all values of the parameters" if identity.basis == "proof" else ""
    return {"basis": identity.basis, "general": True, "reach": reach}
