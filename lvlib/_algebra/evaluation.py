"""The value of an expression, to the certainty that is asked for.

One walk serves two arithmetics. Floats carry a bound on their error, and may be arrays. Fractions
are exact, and where a value is no fraction it is one of FLINT's balls, which certainly holds it.
"""

import cmath
import math
from collections.abc import Callable, Mapping
from functools import lru_cache, partial, reduce
from typing import Any

import flint
import numpy as np
import sympy

from .._model import step
from .logic import JUMPS, SWITCHES, And, Formula, Matignon, Or, Sign
from .roots import Root

Values = Mapping[sympy.Symbol, Any]  # fractions, or balls
Evaluator = Callable[[sympy.Expr], Any]

BITS = 560
VANISHING = 1e-100  # far above the error of `substitute`, and far below any model's numbers

_SMOOTH: dict[Any, tuple[str, Any]] = {  # each function's name in NumPy and FLINT, and its slope
    sympy.exp: ("exp", np.exp),
    sympy.log: ("log", lambda x: np.divide(1, x)),
    sympy.sin: ("sin", np.cos),
    sympy.cos: ("cos", np.sin),
    sympy.tanh: ("tanh", lambda x: 1 - np.tanh(x) ** 2),
}


def _walk(known: dict[sympy.Expr, Any], apply: Callable[[sympy.Expr, list[Any]], Any]) -> Evaluator:
    """A function that works out each shared part of its expressions once."""

    def value(expr: sympy.Expr) -> Any:
        if expr not in known:
            known[expr] = apply(expr, [value(part) for part in expr.args])
        return known[expr]

    return value


def evaluate(expr: sympy.Expr, values: Mapping[str, float]) -> tuple[float, float]:
    """The value of `expr`, and its scale: errors of ε in the inputs move it by up to ε·scale.

    A value far below its scale has cancelled, whatever the units. The value is NaN where it is
    not defined, and the scale is infinite at a jump.
    """
    with np.errstate(all="ignore"):
        value, scale = in_floats({x: values[x.name] for x in _symbols(expr)})(expr)
    return float(value), float(scale)


@lru_cache(maxsize=10_000)
def _symbols(expr: sympy.Expr) -> set[sympy.Symbol]:
    return expr.free_symbols


def in_floats(values: Mapping[sympy.Symbol, Any]) -> Evaluator:
    """As `evaluate`, for many expressions, and for arrays. The caller silences NumPy's warnings."""
    return _walk({x: (value, abs(value)) for x, value in values.items()}, _float)


def _float(expr: sympy.Expr, parts: list[tuple[Any, Any]]) -> tuple[Any, Any]:
    if not parts:
        number = math.nan if (constant := approximate(expr)).imag else float(constant.real)
        return number, abs(number)
    if expr.is_Add:
        return sum(part[0] for part in parts), sum(part[1] for part in parts)
    if expr.is_Mul:
        return reduce(_float_product, parts)
    (x, scale), args = parts[0], [part[0] for part in parts]
    if expr.func in (sympy.Min, sympy.Max):
        way = 1 if expr.func is sympy.Max else -1
        return reduce(lambda a, b: _float_choice(way * (a[0] - b[0]), a, b), parts)
    if isinstance(expr, JUMPS):
        level = np.heaviside(x, 1) * (1 + (is_sign := expr.func is sympy.sign)) - is_sign
        return level, np.where(abs(x) <= 1e-13 * scale, np.inf, 0.0)
    if expr.func is sympy.Abs:
        return abs(x), abs(x) + scale
    if expr.is_Pow:
        value = np.float_power(*args)
        spread = _times(abs(value), abs(args[1]) * scale / (abs(x) + (x == 0)))
    elif expr.func in _SMOOTH:
        name, slope = _SMOOTH[expr.func]
        value, spread = getattr(np, name)(x), abs(slope(x)) * scale
    elif isinstance(expr, Root) and expr.args[0] == 0:  # the largest real root
        roots = float_roots([c / args[1] for c in args[2:]])
        value, spread = np.where(roots.imag == 0, roots.real, -np.inf).max(axis=-1), 0
    else:
        value = spread = math.nan
    return value + 0 * value, abs(value) + spread  # what is infinite becomes NaN


def _times(size: Any, scale: Any) -> Any:
    """Zero if the size is, even at a jump."""
    if isinstance(size, float) and isinstance(scale, float):
        return size * scale if size else 0.0
    return np.where(size == 0, 0, size * scale)


def _float_product(a: tuple[Any, Any], b: tuple[Any, Any]) -> tuple[Any, Any]:
    return a[0] * b[0], _times(abs(a[0]), b[1]) + _times(abs(b[0]), a[1])


def _float_choice(lead: Any, a: tuple[Any, Any], b: tuple[Any, Any]) -> tuple[Any, Any]:
    return np.where(lead > 0, a[0], b[0]) + 0 * lead, np.where(lead > 0, a[1], b[1])


def float_roots(monic: list[Any]) -> Any:
    """Of a polynomial whose coefficients after the first may be arrays, along a last axis."""
    row = -np.stack(np.broadcast_arrays(*monic), axis=-1)
    finite: Any = np.isfinite(row).all(axis=-1, keepdims=True)
    companion = np.zeros((*row.shape, len(monic))) + np.eye(len(monic), k=-1)
    companion[..., 0, :] = np.where(finite, row, 0)
    return np.where(finite, np.linalg.eigvals(companion), np.nan)


def in_balls(values: Values, apply: Any = None) -> Evaluator:
    """A function that gives a fraction or a ball, or raises an ArithmeticError without a value."""
    numbers = {x: v if isinstance(v, flint.arb) else _ball(v, []) for x, v in values.items()}
    return _walk(numbers, apply or _ball)


def ball(constant: sympy.Expr) -> flint.arb:
    """An interval that holds the constant."""
    with flint.ctx.workprec(BITS):
        return flint.arb(in_balls({})(constant))


def is_true(formula: Formula, values: Values) -> bool:
    """True is certain. False may also mean that a ball was too wide to tell."""
    value = in_balls(values)

    def test(part: Formula) -> bool:
        if isinstance(part, And | Or):
            return (all if isinstance(part, And) else any)(map(test, part.parts))
        try:
            if isinstance(part, Sign):
                return _sign(value(part.of)) in part.signs
            return _matignon(part, [value(c) for c in part.coefficients])
        except ArithmeticError:
            return False

    with flint.ctx.workprec(BITS):
        return test(formula)


def precise_value(expr: sympy.Expr, values: Values, real: bool = False) -> flint.acb | None:
    """None where there is no value, or with `real` where a part is complex.

    It is worked out to about 160 digits. Whatever keeps none of them is round-off, and is 0.
    """
    with flint.ctx.workprec(BITS):
        try:
            value = flint.acb(in_balls(values, partial(_rounded_ball, real=real))(expr))
        except ArithmeticError:
            return None
    is_round_off = abs(value) < VANISHING and any(map(is_rounded, expr.atoms(sympy.Rational)))
    return flint.acb(0) if is_round_off else value


def is_rounded(number: sympy.Rational) -> bool:
    """Whether it comes from a power that `substitute` rounded to some 660 binary digits."""
    return number.q % 2**500 == 0 and number.q % 5**100 != 0


@lru_cache(maxsize=10_000)
def approximate(constant: sympy.Expr) -> complex:
    """A constant's value: NaN if it has none, and 0 if all its digits cancel."""
    if constant.is_Rational:
        return complex(constant.evalf())
    number = complex(math.nan if (value := precise_value(constant, {})) is None else value)
    # NumPy's NaN, since abs() of Python's raises an OverflowError just after any overflow.
    return number if cmath.isfinite(number) else np.complex128(math.nan)


def _sign(number: Any) -> int:
    if number > 0 or number < 0 or number == 0:
        return (number > 0) - (number < 0)
    raise ArithmeticError("the ball holds both signs")


def _ball(expr: sympy.Expr, args: list[Any]) -> Any:
    if expr.is_Rational or expr.is_Float:
        return flint.fmpq(int((fraction := sympy.Rational(expr)).p), int(fraction.q))
    if expr.is_Add or expr.is_Mul:
        return sum(args) if expr.is_Add else math.prod(args)
    if expr.is_Pow:
        return _power(*args)
    if expr.func in (sympy.Min, sympy.Max):
        if all(isinstance(x, flint.fmpq) for x in args):
            return (max if expr.func is sympy.Max else min)(args)
        return reduce(
            flint.arb.max if expr.func is sympy.Max else flint.arb.min, map(flint.arb, args)
        )
    if expr.func is sympy.Abs:
        return abs(args[0])
    if isinstance(expr, JUMPS):
        one, zero = flint.fmpq(1), flint.fmpq(0)
        levels = {sympy.sign: (-one, zero, one), step: (zero, one, one)}
        return levels.get(expr.func, (zero, args[-1], one))[1 + _sign(args[0])]
    if expr.func in _SMOOTH:
        return getattr(flint.arb(args[0]), _SMOOTH[expr.func][0])()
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


def _rounded_ball(expr: sympy.Expr, args: list[Any], real: bool) -> Any:
    """As `_ball`, with complex values and any function. A ball that holds zero becomes zero."""
    is_complex = any(isinstance(x, flint.acb) for x in args)
    if expr.is_Add or expr.is_Mul or expr.func is sympy.Abs or expr.is_Rational or expr.is_Float:
        value = _ball(expr, args)
    elif expr.is_Pow and (is_complex or (args[0] < 0 and not expr.exp.is_Integer)):
        value = flint.acb(args[0]) ** flint.acb(args[1])
    elif expr.func in _SMOOTH:
        value = getattr(flint.acb(args[0]), _SMOOTH[expr.func][0])()
    elif expr.is_Pow or isinstance(expr, SWITCHES):
        value = flint.arb("nan") if is_complex else _ball(expr, args)
    else:
        value = _by_sympy(expr, args)
    if isinstance(value, flint.fmpq):
        return value
    x, y = (flint.arb(0) if part.contains(0) else part for part in (value.real, value.imag))
    if not value.is_finite() or (real and y != 0):
        raise ArithmeticError("it has no value")
    return x if y == 0 else flint.acb(x, y)


def _by_sympy(expr: sympy.Expr, args: list[Any]) -> flint.acb:
    """What FLINT is not asked for, such as a numbered root. We trust 130 of SymPy's digits."""
    numbers = (
        part if part.is_number else rational(x) if isinstance(x, flint.fmpq) else _middle(x)
        for part, x in zip(expr.args, args, strict=True)
    )
    value = (expr.func(*numbers) if args else expr).evalf(170) if expr.is_number or args else expr
    parts = value.as_real_imag() if value.is_number else ()
    if not (parts and all(part.is_Float or part.is_Rational for part in parts)):
        raise ArithmeticError(f"{expr.func} has no value")
    error = flint.arb(0, 1e-130)
    return flint.acb(*(_ball(part, []) * (1 + error) + error for part in parts))


def _middle(value: Any) -> sympy.Expr:
    x, y = (
        sympy.Float(part.mid().str(170, radius=False), 170) for part in (value.real, value.imag)
    )
    return x + sympy.I * y


def rational(value: flint.fmpq) -> sympy.Rational:
    return sympy.Rational(int(value.p), int(value.q))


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
