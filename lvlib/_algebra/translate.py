"""From signs of expressions to signs of polynomials.

Fractions are cleared, square roots squared away, and min, max and abs split into cases, all without
loss. Any other function becomes a new variable, which forgets what it was: what is then proved is
still true, while a counterexample has to be confirmed.
"""

import math
from collections import defaultdict
from functools import reduce
from typing import Any

import flint
import sympy

from ..errors import AlgebraError
from .evaluation import ball
from .logic import (
    ABOVE_ZERO,
    ANY,
    FALSE,
    FROM_ZERO,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    POSITIVE,
    SWITCHES,
    TRUE,
    ZERO,
    Formula,
    Matignon,
    Range,
    Ranges,
    Sign,
    Signs,
    all_of,
    any_of,
    expressions,
    has_sign,
    is_nowhere_real,
    negation,
    nodes,
    rewrite,
)
from .rational import Field, Quotient, raised
from .signs import Cases, Polynomial, Variables, among, at_fraction, by_powers, times, used

SPARE = 16  # variables, for the functions that splitting into cases makes


class Translation(Field):
    """A field for some expressions. Its `symbols` are added as they are met, and may be functions.

    `rewritten` says whether there were "switches" to split, and "roots" to square away.
    """

    def __init__(self, exprs: list[sympy.Expr], ranges: Ranges) -> None:
        parts = nodes(exprs)
        size = sum(bool(n.is_Symbol or n.is_Function or _is_root(n)) for n in parts) + SPARE
        super().__init__((), size)
        self.ranges = ranges
        self.rewritten: set[str] = set()
        self._kinds: dict[int, Signs] = {}
        self._constants: dict[int, tuple[flint.arb, Polynomial]] = {}
        self.variables = Variables(self._kinds, self._constants)
        self._bounds: dict[int, list[tuple[Polynomial, Signs]]] = {}
        self._radicals: dict[int, Quotient] = {}
        self._units = _units(exprs, parts, ranges)

    def formula(self, formula: Formula) -> Formula:
        """The same statement about polynomials, with the ranges of their variables.

        What cannot be translated counts as true, so that it never makes a formula impossible.
        """
        translated = rewrite(formula, self._leaf)
        bounds = [bound for each in self._bounds.values() for bound in each]
        return all_of(*(among(self._cases(gap), signs) for gap, signs in bounds), translated)

    def _leaf(self, leaf: Sign | Matignon) -> Formula:
        if isinstance(leaf, Matignon) or is_nowhere_real(leaf.of):
            return TRUE
        if node := next((n for n in nodes([leaf.of]) if isinstance(n, SWITCHES)), None):
            self.rewritten.add("switches")
            cases = (
                all_of(where, has_sign(leaf.of.xreplace({node: value}), leaf.signs))
                for where, value in pieces(node)
            )
            return rewrite(any_of(*cases), self._leaf)
        try:
            top, bottom = self.quotient(leaf.of)
        except ArithmeticError:
            return TRUE
        return among(times(self._cases(top), self._cases(bottom)), leaf.signs)

    def _cases(self, polynomial: Polynomial) -> Cases:
        if not any(index in self._radicals for index in used(polynomial)):
            return self.variables.cases(polynomial)
        self.rewritten.add("roots")
        scale, factors = polynomial.factor()
        parts = (self._without_radical(f) for f, power in factors for _ in range(2 - power % 2))
        return reduce(times, parts, self.variables.cases(self.one * scale))

    def _without_radical(self, polynomial: Polynomial) -> Cases:
        """a + b√d has the sign of a where a² > b²d, and of b where a² < b²d."""
        index = max((i for i in used(polynomial) if i in self._radicals), default=None)
        if index is None:
            return self.variables.cases(polynomial)
        top, bottom = self._radicals[index]
        parts = by_powers(polynomial, index)
        parts += [0 * self.one] * (-(len(parts) - 2) % 4)  # so that bottom gets an even power
        even, odd = (at_fraction(parts[k::2], top, bottom) for k in (0, 1))
        common = even.gcd(odd) if even or odd else self.one
        even, odd = even / common, odd / common
        a, b = self._cases(even), self._cases(odd)
        if odd.is_zero():
            return times(self._cases(common), a)
        gap = times(self._cases(even**2 * bottom - odd**2 * top), self._cases(bottom))
        found = {
            s: any_of(all_of(a[s], any_of(negation(b[-s]), gap[1])), all_of(b[s], gap[-1]))
            for s in (1, -1)
        }
        zero = all_of(gap[0], negation(times(a, b)[1]))
        return times(self._cases(common), found | {0: zero})

    def _other(self, expr: sympy.Expr) -> Quotient:
        base, exponent = expr.args if expr.is_Pow else (expr, sympy.S.One)
        count, rest = exponent.as_coeff_Mul()
        unit = self._units.get((base, rest))
        whole = exponent.is_Integer and not (base.is_Symbol and self._is_positive(base))
        if unit and (count / unit).is_Integer and not whole:
            within = ABOVE_ZERO if self._is_positive(base) else FROM_ZERO
            return raised(self._variable(base ** (unit * rest), within), count / unit)
        if expr.is_Pow and exponent.is_Integer:
            return raised(self.quotient(base), exponent)
        if exponent.is_Rational and exponent.q == 2:
            return raised(self._square_root(base), exponent.p)
        if expr.is_Symbol:
            return self._variable(expr, self.ranges.get(expr, ABOVE_ZERO))
        if expr.is_Pow:
            return self._variable(expr, ABOVE_ZERO if self._is_positive(base) else FROM_ZERO)
        return self._function(expr)

    def _function(self, expr: sympy.Expr) -> Quotient:
        """A new variable, with the sign that SymPy knows the function to have, if any."""
        signs = {x: self.ranges.get(x, ABOVE_ZERO) for x in expr.free_symbols}
        told = {x: sympy.Dummy(real=True, **_assumptions(within)) for x, within in signs.items()}
        alike = (expr.args[0] if isinstance(expr, sympy.tanh) else expr).xreplace(told)
        if alike.is_negative:
            top, bottom = self._variable(-expr, ABOVE_ZERO)
            return -top, bottom
        most = 1 if isinstance(expr, sympy.sin | sympy.cos | sympy.tanh) else math.inf
        if isinstance(expr, sympy.exp) or alike.is_positive:
            return self._variable(expr, Range(0, most, without_low=True))
        return self._variable(expr, Range(0 if alike.is_nonnegative else -most, most))

    def _is_positive(self, base: sympy.Expr) -> bool:
        if base.is_Symbol:
            return self.ranges.get(base, ABOVE_ZERO) == ABOVE_ZERO
        return self.variables.strict_sign(math.prod(self.quotient(base))) == 1

    def _square_root(self, square: sympy.Expr) -> Quotient:
        inside, root = self.quotient(square), sympy.Pow(square, sympy.S.Half, evaluate=False)
        found = self._variable(root, Range(-math.inf))
        index = self.symbols.index(root)
        known = inside[1].is_constant() and all(i in self._constants for i in used(inside[0]))
        if known and _around(root):
            self._constants[index] = ball(root), inside[0] / inside[1]
            self._kinds[index] = POSITIVE
        else:
            self._radicals[index] = inside
        return found

    def _variable(self, meaning: sympy.Expr, within: Range) -> Quotient:
        if meaning not in self.symbols:
            if (index := len(self.symbols)) == self.context.nvars():
                raise AlgebraError("it holds too many functions")
            self.symbols.append(meaning)
            if meaning.is_number and meaning.as_base_exp()[1] != sympy.S.Half:
                within = _around(meaning) or within
            low, high, above = within.low, within.high, within.low > 0 or within.without_low
            self._kinds[index] = ANY if low < 0 else POSITIVE if above else NONNEGATIVE
            self._bounds[index] = [
                (self.context.gen(index) - self.quotient(sympy.Rational(end))[0], signs)
                for end, signs in ((low or -math.inf, NONNEGATIVE), (high, NONPOSITIVE))
                if math.isfinite(end)
            ]
        return self.context.gen(self.symbols.index(meaning)), self.one

    def expression(self, top: Polynomial, bottom: Polynomial, names: Any = None) -> sympy.Expr:
        """The fraction in factors. `names` gives other meanings to some variables."""
        above, below = (self.factors(self.variables.reduced(p), names) for p in (top, bottom))
        return sympy.Mul(*(f**k for f, k in above), *(f**-k for f, k in below))


def translated(formula: Formula, ranges: Ranges) -> tuple[Translation, Formula]:
    translation = Translation(expressions(formula), ranges)
    return translation, translation.formula(formula)


def is_evident(formula: Formula, ranges: Ranges) -> bool:
    """Whether the formula is true for all values by the signs of coefficients alone."""
    return translated(negation(formula), ranges)[1] == FALSE


def _assumptions(within: Range) -> dict[str, bool]:
    if within.low < 0:
        return {}
    return {"positive" if within.low > 0 or within.without_low else "nonnegative": True}


def _is_root(node: sympy.Expr) -> bool:
    return node.is_Pow and not node.exp.is_Integer


def _units(exprs: list[sympy.Expr], parts: list[sympy.Expr], ranges: Ranges) -> dict[Any, Any]:
    """For powers such as b^α and b^(2α), the one of which all are whole powers.

    A positive symbol that has a root is wholly replaced by such a power, and so loses nothing.
    """
    counts = defaultdict(list)
    rooted = {node.base for node in parts if _is_root(node) and node.exp.is_Rational}
    rooted = {x for x in rooted if x.is_Symbol and ranges.get(x, ABOVE_ZERO) == ABOVE_ZERO}
    for node in parts:
        count, rest = node.exp.as_coeff_Mul() if node.is_Pow else (None, None)
        if count and (rest != 1 or count.q > 2 or node.base in rooted):
            counts[node.base, rest].append(count)
    bare = {*exprs, *(part for node in parts if not node.is_Pow for part in node.args)}
    for symbol in rooted & bare:
        counts[symbol, sympy.S.One].append(sympy.S.One)
    units = {key: abs(reduce(sympy.gcd, each)) for key, each in counts.items()}
    return {key: unit for key, unit in units.items() if max(map(abs, counts[key])) <= 40 * unit}


def _around(constant: sympy.Expr) -> Range | None:
    """A narrow range of short fractions."""
    try:
        value = ball(constant)
    except ArithmeticError:
        return None
    if not (value.is_finite() and value.rel_accuracy_bits() > 60):
        return None
    middle = sympy.Rational(value.mid().str(15, radius=False))
    return Range(middle - abs(middle) / 10**13, middle + abs(middle) / 10**13)


def pieces(node: sympy.Expr) -> list[tuple[Formula, sympy.Expr]]:
    """The forms that a switch takes, each with where it does."""
    x, one = node.args[0], sympy.S.One
    if isinstance(node, sympy.Min | sympy.Max):
        side = NONNEGATIVE if isinstance(node, sympy.Max) else NONPOSITIVE
        return [(all_of(*(has_sign(a - b, side) for b in node.args)), a) for a in node.args]
    if isinstance(node, sympy.Abs):
        return [(has_sign(x, NONNEGATIVE), x), (has_sign(x, NEGATIVE), -x)]
    at_zero = node.args[1] if isinstance(node, sympy.Heaviside) else one
    values = (-one, 0 * one, one) if isinstance(node, sympy.sign) else (0 * one, at_zero, one)
    return [(has_sign(x, s), v) for s, v in zip((NEGATIVE, ZERO, POSITIVE), values, strict=True)]
