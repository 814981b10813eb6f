"""The value of an expression to many digits, and zero only where all of them cancel."""

from collections.abc import Mapping
from typing import Any

import mpmath
import sympy

DIGITS = 80  # of the rougher of two evaluations; 50 are left if up to 30 are lost on the way
VANISHING = 1e-100  # far above the error of `substitute`, and far below any model's numbers
LARGEST = 10**6  # argument of exp

_FUNCTIONS = {
    sympy.Add: lambda *terms: mpmath.fsum(terms),
    sympy.Mul: lambda *factors: mpmath.fprod(factors),
    sympy.Abs: abs,
    sympy.Min: min,
    sympy.Max: max,
    sympy.sign: mpmath.sign,
    sympy.Heaviside: lambda x, at_zero: at_zero if x == 0 else mpmath.mpf(x > 0),
    sympy.log: mpmath.log,
    sympy.Pow: mpmath.power,
    sympy.exp: mpmath.exp,
    sympy.sin: mpmath.sin,
    sympy.cos: mpmath.cos,
    sympy.tanh: mpmath.tanh,
}


def precise_value(
    expr: sympy.Expr, values: Mapping[sympy.Symbol, sympy.Expr], real: bool = False
) -> Any:
    """An mpmath number, or None where there is no value, or with `real` where a part is complex.

    It is worked out at two precisions. What does not keep its leading digits is round-off, and 0.
    """
    found = []
    for digits in (DIGITS, 2 * DIGITS):
        with mpmath.workdps(digits):
            try:
                known = {x: value._to_mpmath(mpmath.mp.prec) for x, value in values.items()}
                found.append(_value(expr, known, real))
            except (ArithmeticError, ValueError, TypeError, mpmath.libmp.NoConvergence):
                return None
    rough, fine = found
    if not mpmath.isfinite(fine) or abs(fine) > 1e20 * abs(rough) > 0:
        return None
    if abs(fine) < VANISHING and any(map(is_rounded, expr.atoms(sympy.Rational))):
        return mpmath.mpf(0)
    parts = ((rough.real, fine.real), (rough.imag, fine.imag))
    x, y = (new if abs(new - old) <= 1e-6 * abs(new) else mpmath.mpf(0) for old, new in parts)
    return mpmath.mpc(x, y) if y else x


def is_rounded(number: sympy.Rational) -> bool:
    """Whether it comes from a power that `substitute` rounded to some 660 binary digits."""
    return number.q % 2**500 == 0 and number.q % 5**100 != 0


def _value(expr: sympy.Expr, known: dict[sympy.Expr, Any], real: bool) -> Any:
    if expr not in known:
        args = [_value(argument, known, real) for argument in expr.args]
        if (expr.is_Pow or expr.func is sympy.exp) and abs(args[-1]) > LARGEST:
            raise OverflowError
        if expr.func in _FUNCTIONS:
            value = _FUNCTIONS[expr.func](*args)
        else:
            pairs = zip(expr.args, args, strict=True)
            numbers = [a if a.is_number else sympy.sympify(x) for a, x in pairs]
            value = (expr.func(*numbers) if args else expr)._to_mpmath(mpmath.mp.prec)
        if real and isinstance(value, mpmath.mpc):
            raise ValueError
        known[expr] = mpmath.mpmathify(value)
    return known[expr]
