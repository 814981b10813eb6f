"""The truth of a formula at given values: in fractions, or else in ball arithmetic."""

from collections.abc import Callable, Mapping
from functools import reduce
from math import prod
from typing import Any

import flint
import sympy

from .._model import step
from .logic import Both, Either, Formula, Matignon, Sign
from .roots import Root

Values = Mapping[sympy.Symbol, sympy.Rational]

BITS = 400
_FUNCTIONS: dict[Any, str] = {
    getattr(sympy, name): name for name in ("exp", "log", "sin", "cos", "tanh")
}


def is_true(formula: Formula, values: Values) -> bool:
    """True is certain. False may also mean that a ball was too wide to tell."""
    value = evaluator(values)

    def test(part: Formula) -> bool:
        if isinstance(part, Both | Either):
            return (all if isinstance(part, Both) else any)(map(test, part.parts))
        try:
            if isinstance(part, Sign):
                return _sign(value(part.of)) in part.signs
            return _matignon(part, [value(c) for c in part.coefficients])
        except ArithmeticError:
            return False

    with flint.ctx.workprec(BITS):
        return test(formula)


def ball(constant: sympy.Expr) -> flint.arb:
    """An interval that holds the constant."""
    with flint.ctx.workprec(BITS):
        return flint.arb(evaluator({})(constant))


def evaluator(values: Values) -> Callable[[sympy.Expr], Any]:
    """A function that gives an expression's value, or raises an ArithmeticError without one."""
    known: dict[sympy.Expr, Any] = {}

    def value(expr: sympy.Expr) -> Any:
        if isinstance(values.get(expr), flint.arb):
            return values[expr]
        if expr not in known:
            known[expr] = _apply(values.get(expr, expr), [value(part) for part in expr.args])
        return known[expr]

    return value


def _sign(number: Any) -> int:
    if number > 0 or number < 0 or number == 0:
        return (number > 0) - (number < 0)
    raise ArithmeticError("the ball holds both signs")


def _apply(expr: sympy.Expr, args: list[Any]) -> Any:
    if expr.is_Rational:
        return flint.fmpq(int(expr.p), int(expr.q))
    if expr.is_Add or expr.is_Mul:
        return sum(args) if expr.is_Add else prod(args)
    if expr.is_Pow:
        return _power(*args)
    if expr.func in (sympy.Min, sympy.Max):
        side = 1 if expr.func is sympy.Max else -1
        return reduce(lambda a, b: b if _sign(b - a) == side else a, args)
    if expr.func in (sympy.Abs, sympy.sign):
        return _sign(args[0]) * (args[0] if expr.func is sympy.Abs else flint.fmpq(1))
    if expr.func is sympy.Heaviside:
        return (flint.fmpq(0), args[1], flint.fmpq(1))[1 + _sign(args[0])]
    if expr.func is step:
        return flint.fmpq(int(_sign(args[0]) >= 0))
    if expr.func in _FUNCTIONS:
        return getattr(flint.arb(args[0]), _FUNCTIONS[expr.func])()
    if expr in (sympy.pi, sympy.E):
        return flint.arb.pi() if expr is sympy.pi else flint.arb.const_e()
    if isinstance(expr, Root) and args[0] == 0:  # the largest real root
        real = [z.real for z in _roots(args[1:]) if z.imag.contains(0)]
        return max(real, key=float, default=flint.arb("nan"))
    raise ArithmeticError(f"{expr.func} has no real value")


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(exponent, flint.fmpq) and exponent.q == 1 and abs(exponent) <= 1000:
        return base ** int(exponent.p)
    if base == 0 and exponent > 0:
        return base
    if isinstance(base, flint.fmpq) and isinstance(exponent, flint.fmpq) and base > 0:
        root = flint.fmpq(*(part.root(min(int(exponent.q), 100)) for part in (base.p, base.q)))
        if exponent.q <= 100 and root ** int(exponent.q) == base:
            return _power(root, flint.fmpq(exponent.p))
    return flint.arb(base) ** flint.arb(exponent)


def _roots(coefficients: list[Any]) -> list[flint.acb]:
    if all(isinstance(c, flint.fmpq) for c in coefficients):
        counted: Any = flint.fmpq_poly(coefficients[::-1]).complex_roots()
        return [root for root, _ in counted]
    try:
        return flint.acb_poly(coefficients[::-1]).roots(tol=1e-40, maxprec=2 * BITS)
    except ValueError:  # FLINT's word that the balls are too wide
        raise ArithmeticError("the roots cannot be told apart") from None


def _matignon(test: Matignon, coefficients: list[Any]) -> bool:
    cosine = flint.arb.cos_pi_fmpq(flint.fmpq(int(test.order.p), 2 * int(test.order.q)))
    margins = [abs(root) * cosine - root.real for root in _roots([flint.fmpq(1), *coefficients])]
    return all(m > 0 for m in margins) if test.stable else any(m < 0 for m in margins)
