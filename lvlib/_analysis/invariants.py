"""What stays the same along solutions: first integrals, and the signs of the states."""

import random
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

import sympy

from .. import _algebra as algebra
from .._base import TIMEOUT, within
from .._model import Model, derivative, expression, system_of
from ..errors import AlgebraError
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
    arguments = (parts, rates, tuple(states), algebra.exact_params(model))
    return within(timeout, "finding a conserved quantity", constant_sums, *arguments)


@dataclass(frozen=True)
class Orthant:
    """Whether solutions that start non-negative stay so, for as long as they exist.

    Attributes
    ----------
    invariant : bool or None
        True if no rate in `faces` can be negative, False if one is, and None if undecided.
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
    faces = {
        state: algebra.substitute(rhs, {sympy.Symbol(state): sympy.S.Zero})
        for state, rhs in model.equations.items()
    }
    for state, rate in faces.items():
        if point := _way_out(model, state, rate):
            return Orthant(False, faces, state, point)
    with suppress(AlgebraError):
        rates = [algebra.at_params(model, rate) for rate in faces.values()]
        if within(timeout, "testing the signs", _never_negative, rates):
            return Orthant(True, faces)
    return Orthant(None, faces)


def _way_out(model: Model, state: str, rate: sympy.Expr) -> dict[str, float] | None:
    """A point with `state` at zero and its rate negative. Round numbers near 1 are tried first."""
    names = [*model.states, *(["t"] if system_of(model).time else [])]
    draw = random.Random(0)
    for attempt in range(600 if rate != 0 else 0):
        reach = attempt // 40
        point = {
            name: draw.choice((1, 2, 5)) * 10.0 ** draw.randint(-reach, reach) for name in names
        }
        point |= {name: 1.0 for name in names if not rate.has(sympy.Symbol(name))} | {state: 0.0}
        value, scale = algebra.evaluate(rate, {**model.params, **point})
        if value < -1e-12 * scale:
            return point
    return None


def _never_negative(rates: list[sympy.Expr]) -> bool:
    """Proof inside each face is enough, as the rates are continuous."""
    symbols = sympy.Tuple(*rates).free_symbols
    positive = {symbol: sympy.Dummy(positive=True) for symbol in symbols}
    for rate in (rate.xreplace(positive) for rate in rates):
        waves = {wave: sympy.AccumBounds(-1, 1) for wave in rate.atoms(sympy.sin, sympy.cos)}
        bounded = rate.xreplace(waves).replace(
            lambda part: isinstance(part, sympy.AccumBounds) and part.min >= 0,
            lambda part: sympy.Dummy(nonnegative=True),
        )
        if not (rate.is_nonnegative or bounded.is_nonnegative or sympy.factor(rate).is_nonnegative):
            return False
    return True
