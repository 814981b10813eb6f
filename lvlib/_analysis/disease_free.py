"""The disease-free point at other values of the parameters than the model's."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy

from .._algebra import (
    Point,
    approximate,
    at_params,
    is_generally_zero,
    resolved,
    substitute,
    symbolic_point,
)
from .._base import TIMEOUT
from .._model import Model
from .equilibrium import equilibria

ROUNDING = 0.01  # of a coordinate that is typed as a number


def without_infection(model: Model, infected: Iterable[str]) -> Point:
    """The rate of each state, such that the equilibria are just the model's disease-free ones."""
    none = dict.fromkeys(map(sympy.Symbol, infected), sympy.S.Zero)
    states = map(sympy.Symbol, model.states)
    return {x: x if x in none else substitute(model.equations[x.name], none) for x in states}


def with_moving_point(
    model: Model, plan: Mapping[str, Any], timeout: float = TIMEOUT, preferred: Point | None = None
) -> Mapping[str, Any]:
    """The arguments of `r0`, with a point that moves with the parameters as the equilibrium does.

    S = 1000 is read as Λ/μ, if it is that at the model's values, and where any S is at rest, as
    the N of β·S·I/N. Numbers are read first as the formulas of `preferred`, if they agree. A point
    that is near no equilibrium is left as it is.
    """
    typed = resolved(symbolic_point(model, plan["at"]))

    def is_near(point: Point, share: float) -> bool:
        pairs = ([approximate(at_params(model, p[x])) for p in (typed, point)] for x in typed)
        return all(abs(a - b) <= share * abs(b) for a, b in pairs)

    if preferred and is_near(preferred, 1e-12):
        typed = {x: preferred[x] if value.is_number else value for x, value in typed.items()}
    rates = without_infection(model, plan["infected"])
    if not all(is_generally_zero(substitute(rate, typed)) for rate in rates.values()):
        for found in equilibria(Model(rates, model.params), substitute=False, timeout=timeout):
            chosen = {x: typed[x] for x in map(sympy.Symbol, found.free)}
            point = {x: substitute(found.point[x.name], chosen) for x in typed}
            if is_near(point, ROUNDING):
                typed = point
                break
    for x, value in typed.items():
        if value.is_number and len(sizes := _populations(model, x, value)) == 1:
            symbolic = typed | {x: sizes.pop()}
            if all(is_generally_zero(substitute(rate, symbolic)) for rate in rates.values()):
                typed = symbolic
    return {**plan, "at": {x.name: value for x, value in typed.items()}}


def _populations(model: Model, x: sympy.Symbol, value: sympy.Expr) -> set[sympy.Symbol]:
    """The parameters of this value that divide a contact of `x`, as N does in β·S·I/N."""
    others = set(map(sympy.Symbol, model.states)) - {x}
    products = sympy.Tuple(*model.equations.values()).atoms(sympy.Mul)
    contacts = [term for term in products if x in term.args and term.free_symbols & others]
    alike = [sympy.Symbol(name) for name, size in model.params.items() if size == float(value)]
    return {p for p in alike if any(1 / p in term.args for term in contacts)}
