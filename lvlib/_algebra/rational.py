"""Expressions as quotients of polynomials, for FLINT to multiply out and factor."""

from collections.abc import Iterable
from functools import reduce
from typing import Any

import flint
import sympy

from ..errors import AlgebraError

Names = dict[sympy.Expr, sympy.Symbol]
Quotient = tuple[Any, Any]  # two of FLINT's polynomials

MOST_PRODUCTS = 3_000_000  # of terms in one multiplication, which no alarm can interrupt
MOST_TERMS = 40_000


class _TooLong(ArithmeticError):
    """Multiplied out, the expression would have too many terms."""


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


class Field:
    """The rational functions of some symbols."""

    def __init__(self, symbols: Iterable[sympy.Symbol]) -> None:
        self.symbols = list(symbols)
        self.context = flint.fmpq_mpoly_ctx.get(("x", len(self.symbols) or 1), "lex")
        self.one = self.context.constant(1)
        pairs = zip(self.symbols, self.context.gens(), strict=False)
        self._known: dict[sympy.Expr, Quotient] = {symbol: (x, self.one) for symbol, x in pairs}

    def quotient(self, expr: sympy.Expr) -> Quotient:
        """In lowest terms."""
        if expr not in self._known:
            if expr.is_Rational:
                found = self.one * flint.fmpq(expr.p, expr.q), self.one
            elif expr.is_Pow:
                found = self.power(self.quotient(expr.base), int(expr.exp))
            elif expr.is_Atom and expr.is_number and not expr.is_finite:
                raise AlgebraError("the expression is not defined")
            else:
                found = reduce(
                    self.add if expr.is_Add else self.times, map(self.quotient, expr.args)
                )
            self._known[expr] = found
        return self._known[expr]

    def add(self, left: Quotient, right: Quotient) -> Quotient:
        (a, b), (c, d) = left, right
        common = b.gcd(d)
        top = _product(a, d / common) + _product(c, b / common)
        shared = top.gcd(common)
        return top / shared, _product(b / common, d / shared)

    def times(self, left: Quotient, right: Quotient) -> Quotient:
        (a, b), (c, d) = left, right
        first, second = a.gcd(d), c.gcd(b)
        return _product(a / first, c / second), _product(b / second, d / first)

    def power(self, base: Quotient, exponent: int) -> Quotient:
        if exponent < 0 and base[0].is_zero():
            raise ZeroDivisionError("a denominator is zero")
        top, bottom = (reduce(_product, [part] * abs(exponent), self.one) for part in base)
        return (top, bottom) if exponent >= 0 else (bottom, top)

    def factors(self, polynomial: Any) -> list[tuple[sympy.Expr, int]]:
        """A number and the irreducible factors, each with its power."""
        number, factors = polynomial.factor()
        return [(self.expression(f), int(times)) for f, times in [(self.one * number, 1), *factors]]

    def expression(self, polynomial: Any) -> sympy.Expr:
        return sympy.Add(
            *(
                sympy.Mul(
                    sympy.Rational(int(number.p), int(number.q)),
                    *(x ** int(n) for x, n in zip(self.symbols, powers, strict=False) if n),
                )
                for powers, number in polynomial.terms()
            )
        )


def _product(left: Any, right: Any) -> Any:
    if len(left) * len(right) > MOST_PRODUCTS or len(product := left * right) > MOST_TERMS:
        raise _TooLong
    return product


def factored(expr: sympy.Expr) -> sympy.Expr:
    """As `sympy.factor`, but quick in many symbols. What is too long to multiply out is kept."""
    powers = []
    for part in sympy.Mul.make_args(expr):
        base, exponent = part.args if part.is_Pow and part.exp.is_Integer else (part, 1)
        for factor in sympy.Mul.make_args(_factored_sum(base) if base.is_Add else base):
            powers.append(factor**exponent)
    return _product_of(powers)


def _product_of(powers: list[sympy.Expr]) -> sympy.Expr:
    """SymPy would multiply a number into a single sum."""
    number = sympy.Mul(*(power for power in powers if power.is_Rational))
    rest = sympy.Mul(*(power for power in powers if not power.is_Rational))
    return sympy.Mul(number, rest, evaluate=not rest.is_Add or abs(number) == 1)


def _factored_sum(expr: sympy.Expr) -> sympy.Expr:
    names: Names = {}
    fraction = masked(expr, names)
    meanings = {name: part for part, name in names.items()}
    symbols = sympy.Poly(sum(expr.free_symbols)).gens if expr.free_symbols else ()
    field = Field([*symbols, *meanings])
    try:
        top, bottom = field.quotient(fraction)
    except (_TooLong, ZeroDivisionError):
        return expr
    powers = [*field.factors(top), *((base, -times) for base, times in field.factors(bottom))]
    return sympy.Mul(*(b.xreplace(meanings) ** times for b, times in powers), evaluate=False)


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
    except (_TooLong, ZeroDivisionError):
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
        part = field.times(
            (field.context.from_dict(terms), field.one), field.power(radicand, whole)
        )
        sums[left] = field.add(sums[left], part) if left in sums else part
    return all(_reduces_to_zero(field, top, inner) for top, _ in sums.values())
