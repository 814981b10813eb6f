"""Expressions as quotients of polynomials, for FLINT to multiply out and factor."""

import math
from collections.abc import Iterable
from functools import lru_cache, reduce
from typing import Any

import flint
import sympy

from ..errors import AlgebraError

Names = dict[sympy.Expr, sympy.Symbol]
Factors = list[tuple[sympy.Expr, int]]  # each with its power
Quotient = tuple[Any, Any]  # two of FLINT's polynomials

MOST_PRODUCTS = 3_000_000  # of terms in one multiplication, which no alarm can interrupt
MOST_TERMS = 40_000


def masked(expr: sympy.Expr, names: Names) -> sympy.Expr:
    """`expr` as a rational function. Every other part gets a name, which is added to `names`."""
    if expr.is_Symbol or expr.is_Rational:
        return expr
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        return expr.func(*(masked(argument, names) for argument in expr.args))
    base, exponent = expr.as_base_exp()
    if exponent == 1:
        return names.setdefault(expr, sympy.Dummy())
    product = sympy.S.One
    for term in sympy.Add.make_args(sympy.expand_mul(exponent)):
        number = term.as_coeff_Mul()[0]
        times = number.p if number.is_Rational and abs(number.p) < 10 else sympy.sign(number)
        inner = masked(base, names) if term.is_Rational else None  # so that it is named first
        name = inner if term == times else names.setdefault(base ** (term / times), sympy.Dummy())
        product *= name**times
    return product


def add(left: Quotient, right: Quotient) -> Quotient:
    (a, b), (c, d) = left, right
    common = b.gcd(d)
    top = _product(a, d / common) + _product(c, b / common)
    shared = top.gcd(common)
    return top / shared, _product(b / common, d / shared)


def multiply(left: Quotient, right: Quotient) -> Quotient:
    (a, b), (c, d) = left, right
    first, second = a.gcd(d), c.gcd(b)
    return _product(a / first, c / second), _product(b / second, d / first)


def raised(base: Quotient, exponent: Any) -> Quotient:
    if exponent < 0 and base[0].is_zero():
        raise ZeroDivisionError("a denominator is zero")
    top, bottom = (reduce(_product, [part] * abs(int(exponent)), part**0) for part in base)
    return (top, bottom) if exponent >= 0 else (bottom, top)


def _product(left: Any, right: Any) -> Any:
    if len(left) * len(right) > MOST_PRODUCTS or len(product := left * right) > MOST_TERMS:
        raise OverflowError("multiplied out, the expression would have too many terms")
    return product


class Field:
    """The rational functions of some symbols, with room for `spare` more.

    Quotients are in lowest terms. An ArithmeticError says that one is too long, or divides by zero.
    """

    def __init__(self, symbols: Iterable[sympy.Expr], spare: int = 0) -> None:
        self.symbols = list(symbols)
        self.context = flint.fmpq_mpoly_ctx.get(("v", len(self.symbols) + spare or 1), "lex")
        self.one = self.context.constant(1)
        pairs = zip(self.symbols, self.context.gens(), strict=False)
        self._known: dict[sympy.Expr, Quotient] = {symbol: (x, self.one) for symbol, x in pairs}

    def quotient(self, expr: sympy.Expr) -> Quotient:
        if expr not in self._known:
            if expr.is_Rational:
                found = self.one * flint.fmpq(int(expr.p), int(expr.q)), self.one
            elif expr.is_Add or expr.is_Mul:
                found = reduce(add if expr.is_Add else multiply, map(self.quotient, expr.args))
            else:
                found = self._other(expr)
            self._known[expr] = found
        return self._known[expr]

    def _other(self, expr: sympy.Expr) -> Quotient:
        if not expr.is_Pow:
            raise AlgebraError("the expression is not defined")
        return raised(self.quotient(expr.base), expr.exp)

    def factors(self, polynomial: Any, names: Any = None) -> Factors:
        """A number and the irreducible factors. `names` gives some variables other symbols."""
        symbols = [(names or {}).get(i, x) for i, x in enumerate(self.symbols)]

        def term(powers: tuple[int, ...], number: flint.fmpq) -> sympy.Expr:
            parts = (x ** int(n) for x, n in zip(symbols, powers, strict=False) if n)
            return sympy.Mul(sympy.Rational(int(number.p), int(number.q)), *parts)

        number, factors = polynomial.factor()
        found = [(self.one * number, 1), *factors]
        return [(sympy.Add(*(term(*each) for each in f.terms())), int(k)) for f, k in found]


def factorisation(expr: sympy.Expr, most: float = math.inf) -> Factors:
    """The factors of `expr` in lowest terms, with negative powers for those below the line.

    It is its own only factor if they would have more than `most` terms, or far too many.
    """
    names: Names = {}
    fraction = masked(expr, names)
    field = Field([*_in_order(frozenset(expr.free_symbols)), *names.values()])
    meanings = {field.symbols.index(name): part for part, name in names.items()}
    try:
        top, bottom = field.quotient(fraction)
    except ArithmeticError:
        return [(expr, 1)]
    if most < math.inf and sum(len(f) for p in (top, bottom) for f, _ in p.factor()[1]) > most:
        return [(expr, 1)]
    return field.factors(top, meanings) + [(f, -k) for f, k in field.factors(bottom, meanings)]


@lru_cache(maxsize=1000)
def _in_order(symbols: frozenset[sympy.Symbol]) -> tuple[sympy.Symbol, ...]:
    """SymPy's own, so that each factor has the sign that SymPy would give it."""
    return sympy.Poly(sympy.Add(*symbols)).gens if symbols else ()


def lowest_terms(expr: sympy.Expr, most: float = math.inf) -> sympy.Expr:
    """The product of its `factorisation`."""
    return sympy.Mul(*(factor**power for factor, power in factorisation(expr, most)))


def factored(expr: sympy.Expr) -> sympy.Expr:
    """As `sympy.factor`, but quick in many symbols. Each sum in a product is factored alone."""
    powers = []
    for part in sympy.Mul.make_args(expr):
        base, exponent = part.args if part.is_Pow and part.exp.is_Integer else (part, 1)
        factors = factorisation(base) if base.is_Add else [(base, 1)]
        powers += [(factor**power) ** exponent for factor, power in factors]
    return _product_of(powers)


def _product_of(powers: list[sympy.Expr]) -> sympy.Expr:
    """SymPy would multiply a number into a single sum."""
    number = sympy.Mul(*(power for power in powers if power.is_Rational))
    rest = sympy.Mul(*(power for power in powers if not power.is_Rational))
    return sympy.Mul(number, rest, evaluate=not rest.is_Add or abs(number) == 1)


def with_fewer_minuses(expr: sympy.Expr) -> sympy.Expr:
    """As in (1 - p)·β, for SymPy's -(p - 1)·β."""

    def turned(product: sympy.Expr) -> sympy.Expr:
        factors = []
        for base, power in (factor.as_base_exp() for factor in product.args):
            terms = base.args if base.is_Add and power.is_Integer else ()
            minuses = sum(term.could_extract_minus_sign() for term in terms)
            turn = -1 in terms or 2 * minuses > len(terms)
            factors += [(-1) ** power, (-base) ** power] if turn else [base**power]
        return sympy.Mul(*factors)

    return expr.replace(lambda part: part.is_Mul, turned)


def cancels(expr: sympy.Expr) -> bool:
    """Whether `expr` multiplies out to zero, with each root's power replaced by its radicand."""
    names: Names = {}
    fraction = masked(expr, names)
    roots = [
        (name, 2 if part is sympy.I else part.exp.q, masked(part.as_base_exp()[0], names))
        for part, name in list(names.items())
        if part is sympy.I or (part.is_Pow and part.exp.is_Rational and part.exp.p == 1)
    ]
    field = Field({*expr.free_symbols, *names.values()})
    try:
        same: dict[sympy.Symbol, sympy.Symbol] = {}  # roots that differ only in their spelling
        seen: list[tuple[sympy.Symbol, int, Quotient]] = []
        for name, degree, radicand in roots:
            top, bottom = field.quotient(radicand.xreplace(same))
            key = (
                degree,
                (top / bottom.leading_coefficient(), bottom / bottom.leading_coefficient()),
            )
            if twins := [other for other, *rest in seen if tuple(rest) == key]:
                same[name] = twins[0]
            else:
                seen.append((name, *key))
        return _reduces_to_zero(field, field.quotient(fraction.xreplace(same))[0], seen)
    except ArithmeticError:
        return False


def _reduces_to_zero(
    field: Field, polynomial: Any, roots: list[tuple[sympy.Symbol, int, Quotient]]
) -> bool:
    if polynomial.is_zero() or not roots:
        return polynomial.is_zero()
    *inner, (name, degree, radicand) = roots
    place, by_power = field.symbols.index(name), {}  # type: ignore[var-annotated]
    for powers, number in polynomial.terms():
        rest = (*powers[:place], 0, *powers[place + 1 :])
        by_power.setdefault(int(powers[place]), {})[rest] = number
    sums: dict[int, Quotient] = {}
    for power, terms in by_power.items():
        whole, left = divmod(power, degree)
        part = multiply((field.context.from_dict(terms), field.one), raised(radicand, whole))
        sums[left] = add(sums[left], part) if left in sums else part
    return all(_reduces_to_zero(field, top, inner) for top, _ in sums.values())
