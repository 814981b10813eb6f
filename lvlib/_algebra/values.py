"""Putting values into expressions exactly, and a model's points in symbols or numbers."""

import cmath
import reprlib
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from .._model import Model, check_names, check_number, exact, expression
from ..errors import AnalysisError
from .evaluation import approximate

DIGITS = 50


def substitute(expr: Any, values: Mapping[sympy.Symbol, sympy.Expr]) -> Any:
    """`expr` with `values` for its symbols.

    The arithmetic is exact, except that powers like 12**0.987654, on which SymPy would work for
    hours, are rounded to 200 digits.
    """
    if isinstance(expr, sympy.MatrixBase):
        return expr.applyfunc(lambda entry: substitute(entry, values))
    if not expr.args:
        return values.get(expr, expr)
    args = [substitute(argument, values) for argument in expr.args]
    if (expr.is_Pow or expr.is_Function) and any(map(_overflows, args)):
        return sympy.nan
    if expr.is_Pow and (_is_awkward(args[1]) or _is_long(*args)):
        factor, rest = args[0].as_independent(*args[0].free_symbols, as_Add=False)
        if factor.is_finite and factor != 0:
            size = _rounded(sympy.Pow(abs(factor), args[1].evalf(4 * DIGITS), evaluate=False))
            return size * (sympy.sign(factor) * rest) ** args[1]
    if expr.func is sympy.exp and args[0].is_number and args[0].has(sympy.log):
        coefficients = (term.as_coeff_Mul()[0] for term in sympy.Add.make_args(args[0]))
        if any(map(_is_awkward, coefficients)):
            return _rounded(sympy.exp(args[0], evaluate=False))
    try:
        return expr.func(*args)
    except ValueError:  # min or max of something that is not real
        return sympy.nan


def _is_awkward(exponent: sympy.Expr) -> bool:
    return exponent.is_Rational and (exponent.q > 4 or abs(exponent.p) > 100)


def _is_long(base: sympy.Expr, exponent: sympy.Expr) -> bool:
    exact_power = base.is_Rational and exponent.is_Rational
    return exact_power and (base.p * base.q).bit_length() * abs(exponent.p) > 50_000


@lru_cache(maxsize=10_000)
def _overflows(value: sympy.Expr) -> bool:
    return value.is_number and not value.is_Rational and cmath.isinf(complex(value))


def _rounded(constant: sympy.Expr) -> sympy.Expr:
    value = constant.evalf(4 * DIGITS)
    return sympy.Rational(value) if value.is_Float and 1e-300 < abs(value) < 1e300 else value


def exact_params(model: Model, names: bool | Iterable[str] = True) -> dict[Any, sympy.Expr]:
    """The exact values of all the model's parameters, of none, or of those named."""
    if isinstance(names, bool):
        names = model.params if names else ()
    names = [names] if isinstance(names, str) else list(names)
    check_names(names, model.params, "parameter")
    return {sympy.Symbol(name): exact(model.params[name]) for name in names}


def at_params(model: Model, expr: Any) -> Any:
    """An expression with the model's parameter values put in, as exact fractions.

    Parameters
    ----------
    model : Model
        The model whose values are used. Symbols are matched by name.
    expr : str, sympy.Expr or sympy.Matrix
        Text is read in the model's names.

    Returns
    -------
    sympy.Expr or sympy.Matrix
        Any other symbols are left as they are.

    Examples
    --------
    >>> from lvlib import Model
    >>> from lvlib.notebook import at_params
    >>> at_params(Model({"x": "-k*x"}, {"k": 0.1}), "k*x")
    x/10
    """
    if not isinstance(expr, sympy.Basic | sympy.MatrixBase):
        expr = expression(model, expr)
    values = {s: exact(model.params[s.name]) for s in expr.free_symbols if s.name in model.params}
    return substitute(expr, values)


def numeric_matrix(model: Model, matrix: sympy.Matrix, otherwise: str) -> Any:
    """A matrix as floats, at the model's values; or the error `otherwise`, if one is not finite."""
    numbers = np.array([approximate(entry).real for entry in at_params(model, matrix)])
    if not np.isfinite(numbers).all():
        raise AnalysisError(otherwise)
    return numbers.reshape(matrix.shape)


def symbolic_point(model: Model, point: Any) -> dict[sympy.Symbol, sympy.Expr]:
    """A point (or an Equilibrium) as an expression in plain symbols for every state."""
    point = getattr(point, "point", point)
    if not hasattr(point, "items"):
        is_row = isinstance(point, list | tuple | sympy.MatrixBase) or np.ndim(point) == 1
        if not is_row or len(point) != len(model.states):
            raise ValueError(
                f"a point must map states to values, or list one for each of "
                f"{', '.join(model.states)}, not be {reprlib.repr(point)}"
            )
        point = dict(zip(model.states, point, strict=True))
    given = {str(state): value for state, value in point.items()}
    check_names(given, model.states, "state")
    if missing := [state for state in model.states if state not in given]:
        raise AnalysisError(f"the point has no value for {', '.join(missing)}")
    return {sympy.Symbol(state): _coordinate(model, state, given[state]) for state in model.states}


def resolved(point: Mapping[sympy.Symbol, sympy.Expr]) -> dict[sympy.Symbol, sympy.Expr]:
    """With coordinates in terms of others written out, unless they go round in a circle."""
    point, done = dict(point), {x for x, value in point.items() if value.has(x)}
    while ready := [x for x in point if x not in done and not point[x].has(*{*point} - done)]:
        known = {x: point[x] for x in ready}
        point = {x: substitute(v, known) if v.has(*known) else v for x, v in point.items()}
        done.update(ready)
    return point


def _coordinate(model: Model, state: str, value: Any) -> sympy.Expr:
    if isinstance(value, str):
        return expression(model, value)
    if isinstance(value, sympy.Expr):
        return value.xreplace({symbol: sympy.Symbol(symbol.name) for symbol in value.free_symbols})
    return exact(check_number(value, f"the value of {state}"))


def numeric_point(model: Model, point: Any) -> dict[str, float]:
    """A point as floats, at the model's parameter values."""
    numbers = {}
    for state, value in resolved(symbolic_point(model, point)).items():
        constant = at_params(model, value) if value.free_symbols else value
        if constant.free_symbols:
            names = ", ".join(sorted(map(str, constant.free_symbols)))
            raise AnalysisError(
                f"the point depends on {names}; choose one point of a family with e.at(...)"
            )
        number = approximate(constant)
        if number.imag or not cmath.isfinite(number):
            raise AnalysisError(
                f"{state} = {value} is not a finite real number at these parameters"
            )
        numbers[state.name] = number.real
    return numbers
