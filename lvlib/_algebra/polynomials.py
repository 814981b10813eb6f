"""Polynomials in the states, whose coefficients are formulas in the parameters.

Multiplied out, the coefficients of a ten-state model fill pages and take SymPy minutes. So they are
left as they are, and a question about them is put to their values at a point in general position.
"""

from collections import defaultdict
from functools import lru_cache, reduce

import sympy

from .evaluation import VANISHING, approximate
from .rational import factored
from .sampling import in_general_position

Unknowns = tuple[sympy.Symbol, ...]
Terms = dict[sympy.Expr, sympy.Expr]  # a coefficient for each product of unknowns


def terms(expr: sympy.Expr, unknowns: Unknowns) -> Terms:
    """`expr` multiplied out in the unknowns only. A function of them counts as one more."""
    if not expr.has(*unknowns):
        return {sympy.S.One: expr}
    if expr.is_Add:
        return _gather([item for part in expr.args for item in terms(part, unknowns).items()])
    if expr.is_Mul:
        return reduce(_times, (terms(part, unknowns) for part in expr.args))
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        return reduce(_times, [terms(expr.base, unknowns)] * int(expr.exp))
    return {expr: sympy.S.One}


def _times(left: Terms, right: Terms) -> Terms:
    return _gather([(m * n, a * b) for m, a in left.items() for n, b in right.items()])


def _gather(items: list[tuple[sympy.Expr, sympy.Expr]]) -> Terms:
    parts = defaultdict(list)
    for monomial, coefficient in items:
        parts[monomial].append(coefficient)
    return {monomial: sympy.Add(*coefficients) for monomial, coefficients in parts.items()}


def total(polynomial: Terms) -> sympy.Expr:
    """The terms added up."""
    return sympy.Add(*(monomial * coefficient for monomial, coefficient in polynomial.items()))


@lru_cache(maxsize=10_000)
def coefficients(expr: sympy.Expr, x: sympy.Symbol) -> tuple[sympy.Expr, ...]:
    """From the highest power of `x` down; () if `expr` is no polynomial in it."""
    if not expr.is_polynomial(x):
        return ()
    found = terms(expr, (x,))
    degree = max(sympy.degree(monomial, x) for monomial in found)
    return tuple(found.get(x**power, sympy.S.Zero) for power in range(degree, -1, -1))


@lru_cache(maxsize=1000)
def is_linear(expr: sympy.Expr, unknowns: Unknowns) -> bool:
    """Whether no term holds more than one unknown, once."""
    return all(monomial.is_Atom for monomial in terms(expr, unknowns))


@lru_cache(maxsize=1000)
def factors(expr: sympy.Expr, unknowns: Unknowns) -> tuple[sympy.Expr, ...]:
    """The factors of the numerator that can be zero; (0,) if it is zero throughout."""
    found = []
    is_fraction = any(not power.exp.is_positive for power in expr.atoms(sympy.Pow))
    for part in sympy.Mul.make_args(sympy.numer(sympy.together(expr)) if is_fraction else expr):
        found += _split(_base(part), unknowns)
    if 0 in found:
        return (sympy.S.Zero,)
    found = [-base if base.could_extract_minus_sign() else base for base in map(_base, found)]
    return tuple(dict.fromkeys(f for f in found if f.has(*unknowns) and f.is_zero is not False))


def _base(factor: sympy.Expr) -> sympy.Expr:
    return factor.base if factor.is_Pow and factor.exp.is_positive else factor


def _split(expr: sympy.Expr, unknowns: Unknowns) -> list[sympy.Expr]:
    """The factors of `expr`, found in symbols only if it has some with numbers for parameters."""
    if not expr.is_polynomial(*unknowns):
        return list(sympy.Mul.make_args(factored(expr)))
    polynomial = terms(expr, unknowns)
    numbers = {monomial: in_general_position(c) for monomial, c in polynomial.items()}
    numbers = {monomial: c for monomial, c in numbers.items() if abs(approximate(c)) > VANISHING}
    if not numbers:
        return [sympy.S.Zero]
    common = sympy.gcd_list(list(numbers))
    rest = total({monomial / common: polynomial[monomial] for monomial in numbers})
    trial = total({monomial / common: c for monomial, c in numbers.items()})
    parts = [part for part in sympy.Mul.make_args(factored(trial)) if part.has(*unknowns)]
    if len(parts) > 1 or any(part.is_Pow for part in parts) or sympy.count_ops(rest) <= 30:
        rest = factored(rest)
    return [*sympy.Mul.make_args(common), *(sympy.Mul.make_args(rest) if parts else [])]
