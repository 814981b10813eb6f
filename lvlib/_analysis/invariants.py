"""What stays the same along solutions: first integrals, and the signs of the states."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

import sympy

from .._algebra import (
    FALSE,
    FROM_ZERO,
    POSITIVE,
    ZERO,
    all_of,
    all_signs,
    any_of,
    at_params,
    decide,
    exact_params,
    find,
    has_sign,
    is_nowhere_real,
    lowest_terms,
    negation,
    substitute,
)
from .._base import TIMEOUT, within
from .._model import Model, derivative, expression, system_of
from ..errors import AlgebraError
from .nagumo import VectorField
from .totals import constant_sums


def along_flow(model: Model, function: Any) -> sympy.Expr:
    """The rate dV/dt of a function along the solutions at order 1.

    The chain rule fails at fractional orders, where this is DᵅV only if V is linear.

    Parameters
    ----------
    model : Model
        The model.
    function : str or sympy.Expr
        V, as text in the model's names or as any expression.

    Returns
    -------
    sympy.Expr
        Zero for a first integral, and negative for a Lyapunov function. It is not simplified.

    Examples
    --------
    >>> from lvlib import Model
    >>> from lvlib.notebook import along_flow
    >>> along_flow(Model({"x": "-x"}), "x^2")
    -2*x**2
    """
    if not isinstance(function, sympy.Expr):
        function = expression(model, function)
    names = system_of(model).names
    function = function.xreplace({s: names.get(s.name, s) for s in function.free_symbols})
    rates = {"t": 1} if "t" not in model.params else {}
    rates |= model.equations
    return sympy.Add(*(derivative(function, sympy.Symbol(x)) * rate for x, rate in rates.items()))


def first_integrals(
    model: Model, point: Mapping[str, float], timeout: float = TIMEOUT
) -> list[sympy.Expr]:
    """Functions that are smooth near `point` and conserved at order 1, at the model's values.

    They are sought among the sums of the states, their logarithms, and their products in pairs.
    """
    states = [sympy.Symbol(state) for state in model.states]
    logarithms = [sympy.log(x if point[x.name] > 0 else -x) for x in states if point[x.name]]
    pairs = [x * y for x, y in combinations_with_replacement(states, 2) if len(states) <= 4]
    parts = [*states, *logarithms, *pairs]
    rates = [along_flow(model, part) for part in parts]
    arguments = (parts, rates, tuple(states), exact_params(model))
    return within(timeout, "finding a conserved quantity", constant_sums, *arguments)


@dataclass(frozen=True)
class Orthant:
    """Whether solutions that start non-negative stay so, for as long as they exist.

    Attributes
    ----------
    invariant : bool or None
        True if no rate in `faces` can be negative, False if one is, and None if undecided. A rate
        that is not defined on its face is judged by its limit there.
    faces : dict of str to sympy.Expr
        Each state's rate where it is zero.
    state, point
        If the orthant is not invariant, the state that turns negative from this point.
    """

    invariant: bool | None
    faces: dict[str, sympy.Expr]
    state: str | None = None
    point: dict[str, float] | None = None


def orthant(model: Model, *, timeout: float = TIMEOUT) -> Orthant:
    """Test the non-negative orthant for invariance, at the model's parameter values.

    Parameters
    ----------
    model : Model
        The model.
    timeout : float
        The seconds that a proof may take.

    Returns
    -------
    Orthant
        A proof, a way out, or neither.

    Examples
    --------
    >>> from lvlib import Model
    >>> from lvlib.notebook import orthant
    >>> found = orthant(Model({"x": "-y", "y": "x"}))
    >>> found.invariant, found.state
    (False, 'x')
    """
    faces = {}
    for state, rate in model.equations.items():
        face = {sympy.Symbol(state): sympy.S.Zero}
        if is_nowhere_real(found := substitute(rate, face)):
            found = substitute(lowest_terms(rate), face)
        faces[state] = found
    rates = {sympy.Symbol(x): at_params(model, rate) for x, rate in model.equations.items()}
    ranges = dict.fromkeys([*rates, *filter(None, [system_of(model).time])], FROM_ZERO)
    with suppress(AlgebraError):
        field = VectorField(rates, ranges)
        invariant, *way_out = within(timeout, "testing the signs", _orthant, field, timeout)
        return Orthant(invariant, faces, *way_out)
    return Orthant(None, faces)


def _orthant(field: VectorField, seconds: float) -> tuple[Any, ...]:
    """By the same rules as a theorem on a region."""
    field = field.extended()
    if decide(negation(field.points_inward()), field.ranges, seconds / 3).answer == "impossible":
        return (True,)
    for x in field.rates:
        face = all_of(has_sign(x, ZERO), all_signs((y for y in field.rates if y != x), POSITIVE))
        way_out = any_of(field.exit(x), field.fall_into_pole(x) if x in field.poles else FALSE)
        if point := find(all_of(face, way_out), field.ranges, seconds / 2 / len(field.rates)):
            return False, x.name, {y.name: float(point.get(y, 1)) for y in field.ranges}
    return (None,)
