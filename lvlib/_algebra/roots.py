"""The roots of one polynomial, with parameters in its coefficients."""

from functools import lru_cache
from typing import Any

import mpmath
import sympy

from .rational import factored

LONGEST = 300  # operations in a formula that factoring might shorten


class Root(sympy.Function):
    """Root(k, a, b, ..., z) is root number k of a*x**n + b*x**(n-1) + ... + z.

    The real roots come first, from the least, and k starts at 1; k = 0 is the largest real
    root. Unlike SymPy's RootOf this allows symbols in the coefficients, and unlike Cardano's
    formula it keeps real roots real.
    """

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if not self.is_number:
            return None
        bits = 1024 * (1 + prec // 1000)  # so that most requests share one computation
        found = _numeric_roots(self.args[1:], bits)
        if self.args[0] == 0:
            found = [root for root in found if root.is_real] or [sympy.nan]
        return found[self.args[0] - 1]._eval_evalf(prec)

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        """By implicit differentiation, for a simple root."""
        coefficients = self.args[1:]
        slope = sympy.Add(*(k * c * self ** (k - 1) for k, c in enumerate(reversed(coefficients))))
        return -(self ** (len(self.args) - argindex)) / slope

    def _latex(self, printer: Any, exp: str = "") -> str:
        xi = sympy.Symbol("ξ")
        terms = (c * xi**power for power, c in enumerate(reversed(self.args[1:])))
        polynomial, power = printer._print(sympy.Add(*terms)), f"^{{{exp}}}" if exp else ""
        index = self.args[0] or r"\max"
        return rf"\operatorname{{root}}_{{{index}}}\left({polynomial}\right){power}"


@lru_cache(maxsize=100)
def _numeric_roots(coefficients: tuple[sympy.Expr, ...], bits: int) -> list[sympy.Expr]:
    numbers = [c if c.is_Rational else c.evalf(bits // 3) for c in coefficients]
    if not numbers[0] or not all(number.is_finite for number in numbers):
        return [sympy.nan] * len(numbers)
    polynomial = sympy.Poly(numbers, sympy.Dummy())
    simple = polynomial.sqf_list()[1] if polynomial.domain.is_Exact else [(polynomial, 1)]
    found = []
    with mpmath.workprec(bits):
        for part, times in simple:
            values = [c._to_mpmath(bits) for c in part.all_coeffs()]
            with mpmath.workprec(53):
                rough = mpmath.polyroots(values, 2000, extraprec=300)
            found += times * mpmath.polyroots(values, 200, extraprec=300, roots_init=rough)
        found = [z.real if abs(z.imag) <= mpmath.ldexp(abs(z), -bits // 2) else z for z in found]
        found.sort(key=lambda z: (z.imag != 0, float(z.real), z.imag))
    return [sympy.Expr._from_mpmath(z, bits) for z in found]


def roots(coefficients: list[sympy.Expr]) -> list[sympy.Expr]:
    """Every root, given the coefficients from the highest power down."""
    if len(coefficients) == 2:
        return [-coefficients[1] / coefficients[0]]
    if len(coefficients) > 3:
        return [Root(k, *coefficients) for k in range(1, len(coefficients))]
    a, b, c = coefficients
    if b == 0:
        return [sign * _square_root(-c / a) for sign in (-1, 1)]
    return [(-b + sign * _square_root(b**2 - 4 * a * c)) / (2 * a) for sign in (-1, 1)]


def _square_root(expr: sympy.Expr) -> sympy.Expr:
    """One of the two, with squares taken out, since SymPy would make an `Abs` of each."""
    if expr.is_number:
        return sympy.sqrt(sympy.expand(expr))
    outside, inside = sympy.S.One, sympy.S.One
    for factor in sympy.Mul.make_args(factored(expr)):
        base, exponent = factor.as_base_exp()
        pairs = int(exponent / 2) if exponent.is_Integer and not base.is_number else 0
        outside, inside = outside * base**pairs, inside * base ** (exponent - 2 * pairs)
    if outside == 1 and sympy.count_ops(inside) > 1.5 * sympy.count_ops(expr) + 5:
        inside = expr
    return outside * sympy.sqrt(inside)


def tidy(expr: sympy.Expr) -> sympy.Expr:
    """`expr` factored, if that is quick and does not make it much longer."""
    if expr.has(Root) or sympy.count_ops(expr) > LONGEST:
        return expr
    if expr.is_number:
        return sympy.expand(expr)
    product = factored(expr)
    return product if sympy.count_ops(product) <= 1.5 * sympy.count_ops(expr) + 5 else expr
