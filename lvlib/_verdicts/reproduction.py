"""A printed basic reproduction number."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy

from .. import _algebra as algebra
from .. import _analysis as analysis
from .._algebra import Identity, Point, substitute
from .._base import literal
from .._model import Model, Value, exact
from ..errors import AlgebraError, AnalysisError
from .comparison import Comparison
from .context import ClaimContext, Evidence
from .names import definitions, with_names
from .printed_point import PrintedPoint
from .statement import listing
from .typeset import is_short, math, name


@dataclass(frozen=True)
class _NextGeneration:
    """R0 for one choice of the new infections."""

    context: ClaimContext
    plan: Mapping[str, Any]

    @cached_property
    def number(self) -> analysis.ReproductionNumber:
        with warnings.catch_warnings(action="ignore"):  # shown in the section on R0
            return analysis.r0(self.context.model, **self.plan)

    @cached_property
    def at(self) -> Point:
        return algebra.resolved({sympy.Symbol(x): v for x, v in self.plan["at"].items()})

    def formula(self, point: Point) -> tuple[sympy.Expr, list[sympy.Expr]]:
        """R0 at a disease-free point, and the rates of infection, which must not be negative.

        A definition that is a coordinate stays a name while the formula is worked out.
        """
        model = self.context.model
        names = {self.written_out(symbol): symbol for symbol in definitions(model)}
        named = {
            x.name: names.get(value, value) if value.args else value for x, value in point.items()
        }
        split = self.number.new_infections
        F, V = analysis.next_generation(model, self.plan["infected"], named, new_infections=split)
        radius = analysis.spectral_radius(F, V, self.context.timeout)
        return radius, [self.written_out(rate) for rate in (*F, *point.values()) if rate.args]

    def written_out(self, expr: sympy.Expr) -> sympy.Expr:
        for symbol, meaning in reversed(definitions(self.context.model).items()):
            expr = expr.xreplace({symbol: meaning})
        return expr

    def points(self) -> Iterator[Point]:
        """What the disease-free point may mean to a formula.

        It is read in the model without infection, whose equilibria are quick to find.
        """
        yield self.at
        context = self.context
        if any(value.is_number and value != 0 for value in self.at.values()):
            rates = analysis.without_infection(context.model, self.plan["infected"])
            disease_free = replace(context.paper, model=Model(rates, context.model.params))
            typed = {x.name: _as_typed(value) for x, value in self.at.items()}
            readings = PrintedPoint(replace(context, paper=disease_free), typed).symbolic_readings()
            yield from (point for point in readings if point != self.at)
        else:
            with suppress(AlgebraError):
                if (moving := _NextGeneration(context, context.moving_r0).at) != self.at:
                    yield moving

    def compare(self) -> tuple[Comparison, sympy.Expr | None]:
        """With our formula in the file's names, if there is one."""
        context, value = self.context, self.context.claim.value
        printed, number = substitute(value.expr, self.at), exact(float(self.number))
        if value.expr.is_number:
            ours = None
            with suppress(AlgebraError):
                ours = self.formula(self.at)[0]
            return Comparison(context, value, printed, number, None), ours
        results = []
        for point in self.points():
            ours, rates = self.formula(point)
            printed, actual = substitute(value.expr, point), self.written_out(ours)
            if any(power.base == 0 for power in actual.atoms(sympy.Pow)):  # as from I**p
                return Comparison(context, value, printed, number, None), None
            found = Comparison(
                context, value, printed, actual, context.is_zero(actual - printed, rates)
            )
            if found:
                return found, ours
            results.append((found, ours))
        return max(results, key=lambda result: len(result[0].actual.free_symbols))


def _as_typed(value: sympy.Expr) -> Value:
    """The file does not say how a number in [r0] was rounded, so it is allowed one in 10,000."""
    return Value(value, 1e-4 * abs(float(value)) if value.is_number else 0.0)


def r0(context: ClaimContext) -> Evidence:
    plan = context.moving_r0 if context.claim.params else context.paper.r0 or {}
    split = _NextGeneration(context, plan)
    evidence = _at_any_point(split) or _at_disease_free_point(split)
    if reasons := literal("; ".join(split.number.unmet_conditions)):
        evidence["finding"] += f"\n\n**$R_0$ need not be a threshold here:** {reasons}."
    return evidence


def _at_disease_free_point(split: _NextGeneration) -> Evidence:
    context, plan, value = split.context, split.plan, split.context.claim.value.expr
    found, formula = split.compare()
    finding = f"The next-generation matrix gives {found.contrast(_typeset(split, formula))}."
    gist = f"$R_0$ is {found.contrast(math(float(split.number)))}." if value.is_number else ""
    if found:
        same = f"Ours is the same formula, and gives {math(float(split.number))}."
        return found.evidence() | {"finding": finding, "gist": same if found.identity else gist}
    if plan.get("new_infections") is None and (other := _by_another_split(split)):
        return other
    printed, actual = found.numbers
    product = (printed - 1) * (actual - 1)  # 0 or NaN if one of them is 1, or has no value
    same_side = product > 0
    mended = {
        f"at {context.whose} values, ours is on the same side of 1, and about as large": same_side
        and found.is_slip
    }
    if same_side or product < 0:
        where = "both are on the same side" if same_side else "they are on opposite sides"
        sides = f"At {context.whose} values {where} of 1."
        finding, gist = f"{finding} {sides}", gist and f"{gist} {sides}"
    finding += found.coincidence()
    if found.identity is not None and context.is_zero(found.actual**2 - found.printed):
        finding += " That is its square: the growth over two generations, as from host to vector"
        finding += " to host."
        mended = {"the square root of the printed formula is identical to ours": True}
    return found.evidence() | {
        "finding": f"{finding}\n\nWe count as new infections {_listed(split)}.",
        "gist": gist,
        "mended": mended,
        "mend": "slip",
        "survives": {f"at {context.whose} values, it is on the right side of 1": True}
        if same_side
        else {},
    }


def _at_any_point(split: _NextGeneration) -> Evidence | None:
    """The evidence, if the printed formula is R0 in terms of the healthy states."""
    context, infected = split.context, split.plan["infected"]
    anywhere = {x: sympy.S.Zero if x.name in infected else x for x in split.at}
    printed = substitute(context.claim.value.expr, anywhere)
    if printed.has(*anywhere):
        with suppress(AlgebraError):
            ours, rates = split.formula(anywhere)
            identity: Identity = context.is_zero(ours - printed, rates)
            if found := Comparison(context, context.claim.value, printed, ours, identity):
                finding = f"At any disease-free point, it is {context.typeset(ours)}."
                return found.evidence() | {"finding": finding}
    return None


def _by_another_split(split: _NextGeneration) -> Evidence | None:
    """The evidence, if the printed R0 is right once doubtful terms are counted the other way."""
    context, plan = split.context, split.plan
    for terms in analysis.other_splits(context.model, plan["infected"], plan["at"]):
        other = _NextGeneration(context, {**plan, "new_infections": terms})
        with suppress(AnalysisError):
            found, formula = other.compare()
            if other.number and found:
                return found.evidence() | {
                    "reading": f"The paper counts as new infections {_listed(other)}.",
                    "finding": f"The split into new infections is ambiguous. With {_listed(other)} "
                    f"it is {_typeset(other, formula)}, as printed. With {_listed(split)} it is "
                    f"{math(float(split.number))}. Both cross 1 at the same values.",
                }
    return None


def _typeset(split: _NextGeneration, formula: sympy.Expr | None) -> str:
    value = math(float(split.number))
    if formula is None or not formula.free_symbols:
        return value
    named = with_names(split.context.model, formula)
    return f"{math(named)} = {value}" if is_short(named) else value


def _listed(split: _NextGeneration) -> str:
    model, terms = split.context.model, split.number.new_infections
    named = {state: with_names(model, term) for state, term in terms.items()}
    return listing(
        f"{math(term) if is_short(term) else 'a long term'} in ${name(state)}$"
        for state, term in named.items()
    )
