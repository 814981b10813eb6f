"""Arithmetic on users' expressions that refuses what would take SymPy too long.

SymPy computes with exact numbers as an expression is built, so `9**9**9` has to be caught before
the power is taken, and every intermediate result has to stay small.
"""

import cmath

import sympy

from .checks import exact

MAX_LENGTH = 5000  # characters
MAX_DEPTH = 30  # levels of brackets, powers and signs
MAX_NODES = 5000  # numbers, names and operations, with definitions written out
MAX_EXPONENT = 100
MAX_BITS = 2200  # of a numerator or denominator: enough for any float
_NOT_FINITE = {sympy.zoo, sympy.nan, sympy.oo, -sympy.oo}


def checked(expr: sympy.Expr) -> sympy.Expr:
    """`expr`, if it is within the limits and, where it is a constant, a finite real number."""
    pending = [(expr, 0)]
    for _ in range(MAX_NODES):
        node, depth = pending.pop()
        if depth > 2 * MAX_DEPTH:
            raise ValueError(f"nested more than {MAX_DEPTH} deep")
        _check_node(node)
        pending += [(argument, depth + 1) for argument in node.args]
        if not pending:
            break
    else:
        raise ValueError(f"more than {MAX_NODES} numbers, names and operations when written out")
    if expr.is_number and not cmath.isfinite(complex(expr)):
        raise ValueError("the number is too large")
    if expr.is_number and complex(expr).imag:
        raise ValueError("the value is not a real number")
    return expr


def _check_node(node: sympy.Basic) -> None:
    if node in _NOT_FINITE:
        raise ValueError("the value is not finite (a division by zero, or log(0))")
    if node is sympy.I:
        raise ValueError("the value is not a real number")
    if node.is_Rational and (max(abs(node.p), node.q).bit_length() > MAX_BITS):
        raise ValueError("the number has too many digits")
    if node.is_Rational and abs(node.p) > node.q * 10**308:
        raise ValueError("the number is too large")
    if node.is_Pow:
        _check_exponent(node.exp)


def _check_exponent(exponent: sympy.Expr) -> None:
    constant = exponent.as_independent(*exponent.free_symbols, as_Add=True)[0]
    if abs(complex(constant)) > MAX_EXPONENT:
        raise ValueError(f"an exponent may be at most {MAX_EXPONENT} in size")


def power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """base**exponent. Awkward roots of numbers, such as 12**0.987654, are rounded to a float."""
    _check_exponent(exponent)
    exponent = _round_logarithms(exponent)
    if exponent.is_Rational and not exponent.is_Integer:
        factor, rest = base.as_independent(*base.free_symbols, as_Add=False)
        if factor != 0 and (exponent.q > 4 or factor.has(sympy.Pow)):
            size = checked(abs(factor).evalf(30) ** exponent.evalf(30))
            return checked(exact(float(size)) * (sympy.sign(factor) * rest) ** exponent)
    return checked(base**exponent)


def exponential(argument: sympy.Expr) -> sympy.Expr:
    """exp(argument)."""
    return sympy.exp(_round_logarithms(argument))


def _round_logarithms(exponent: sympy.Expr) -> sympy.Expr:
    """SymPy turns exp(n*log(x)) into x**n, which would get round the limit on exponents."""
    numbers = exponent.atoms(sympy.Rational)
    if all(max(abs(number.p), number.q) <= MAX_EXPONENT for number in numbers):
        return exponent
    logarithms = exponent.atoms(sympy.log)
    if not all(logarithm.is_number for logarithm in logarithms):
        raise ValueError("write exp(n*log(x)) as x^n")
    return exponent.xreplace({logarithm: exact(float(logarithm)) for logarithm in logarithms})
