"""Where a matrix has its eigenvalues, as signs of the coefficients of its polynomials."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import sympy

from .._algebra import (
    FALSE,
    NEGATIVE,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    TRUE,
    ZERO,
    Formula,
    Matignon,
    all_of,
    all_signs,
    any_of,
    any_sign,
    coefficients,
    factorisation,
    has_sign,
    is_evident,
    is_true,
    lowest_terms,
    negation,
)
from .._analysis import with_named_entries
from .setting import Setting
from .theorem import Quantity, Step

MOST_HURWITZ = 6  # the degree beyond which the determinants fill pages


@dataclass(frozen=True)
class Criterion:
    """Where something is certainly so, and where it certainly is not."""

    yes: Formula
    no: Formula

    def __and__(self, other: "Criterion") -> "Criterion":
        return Criterion(all_of(self.yes, other.yes), any_of(self.no, other.no))

    def __or__(self, other: "Criterion") -> "Criterion":
        return ~(~self & ~other)

    def __invert__(self) -> "Criterion":
        return Criterion(self.no, self.yes)


def exactly(formula: Formula) -> Criterion:
    return Criterion(formula, negation(formula))


@dataclass(frozen=True)
class Block:
    """A factor λⁿ + a₁λⁿ⁻¹ + … + aₙ of the characteristic polynomial, from these `states`.

    If their matrix M has nothing negative off its diagonal, `minors` are the leading ones of -M.
    """

    states: tuple[sympy.Symbol, ...]
    a: tuple[sympy.Expr, ...]
    minors: tuple[sympy.Expr, ...] = ()

    @property
    def conditions(self) -> tuple[sympy.Expr, ...]:
        """All are positive exactly where every root has a negative real part."""
        return self.minors or (*self.a, *_hurwitz(self.a))

    @property
    def is_solved(self) -> bool:
        return bool(self.minors) or len(self.a) <= MOST_HURWITZ

    @property
    def is_numeric(self) -> bool:
        """Whether below order 1 it is judged by its roots, in balls."""
        return len(self.a) > 2 and not self.minors and all(c.is_number for c in self.a)

    def stable(self, order: sympy.Rational) -> Criterion:
        """Matignon's test. The edge of the sector is in neither answer.

        Stable at order 1 is stable at any lower one. A negative coefficient or Hurwitz determinant
        shows instability at order 1 only, unless it gives a positive root: as a negative last
        coefficient does, and a negative minor.
        """
        hurwitz = all_signs(self.conditions, POSITIVE) if self.is_solved else FALSE
        if order == 1 or self.minors or len(self.a) == 1:
            return Criterion(hurwitz, any_sign((*self.conditions, self.a[-1]), NEGATIVE))
        if self.is_numeric:
            tests = (Matignon(self.a, order, stable) for stable in (True, False))
            return Criterion(*(TRUE if is_true(test, {}) else FALSE for test in tests))
        if len(self.a) > 2:
            return Criterion(hurwitz, has_sign(self.a[-1], NEGATIVE))
        (a1, a2), gap = self.a, self._sector(order)
        return Criterion(
            all_of(has_sign(a2, POSITIVE), any_sign((a1, gap), POSITIVE)),
            any_of(has_sign(a2, NEGATIVE), all_signs((a1, gap), NEGATIVE)),
        )

    def stable_at_values(self, order: sympy.Rational) -> Criterion:
        """The same, completed by a test of the roots themselves."""
        test = self.stable(order)
        if self.minors or len(self.a) <= (MOST_HURWITZ if order == 1 else 2):
            return test
        yes, no = (Matignon(self.a, order, stable) for stable in (True, False))
        return Criterion(any_of(test.yes, yes), any_of(test.no, no))

    def on_side(self, side: int) -> Criterion:
        """Every real part has this sign."""
        a = tuple((-side) ** k * value for k, value in enumerate(self.a, 1))
        test = exactly(all_signs((*a, *_hurwitz(a)), POSITIVE))
        return test if len(a) <= MOST_HURWITZ else Criterion(FALSE, test.no)

    def hyperbolic(self) -> Criterion:
        """The last Hurwitz determinant is zero only where two roots have the sum zero."""
        a, last = self.a, has_sign(self.a[-1], NONZERO)
        if len(a) > 3:
            return Criterion(all_of(last, any_sign(_hurwitz(a)[:1], NONZERO)), negation(last))
        if len(a) == 1:
            return exactly(last)
        sums = a[0] if len(a) == 2 else _hurwitz(a)[0]
        return exactly(all_of(last, any_of(has_sign(sums, NONZERO), has_sign(a[1], NEGATIVE))))

    def real(self) -> Criterion:
        """Beyond a cubic there is only Newton's inequality, which real roots must meet."""
        if (n := len(self.a)) > 3:
            return Criterion(
                FALSE, has_sign((n - 1) * self.a[0] ** 2 - 2 * n * self.a[1], NEGATIVE)
            )
        return exactly(has_sign(self.discriminant(), NONNEGATIVE))

    def discriminant(self) -> sympy.Expr:
        x, names = sympy.Dummy(), [sympy.Dummy() for _ in self.a]
        general = sympy.discriminant(sympy.Poly([1, *names], x))
        return sympy.sympify(general).xreplace(dict(zip(names, self.a, strict=True)))

    def imaginary(self) -> Criterion:
        """Every root is on the imaginary axis, and none is zero."""
        a = self.a
        needed = all_of(
            all_signs(a[::2], ZERO), all_signs(a[1::2], POSITIVE), FALSE if len(a) % 2 else TRUE
        )
        return exactly(needed) if len(a) <= 2 else Criterion(FALSE, negation(needed))

    def factors(self) -> list["Block"]:
        return [self] if self.minors else [Block(self.states, a) for a in _factors(self.a)]

    def quantities(self, words: str, order: sympy.Rational) -> list[Quantity]:
        """Those whose signs say whether it is as the `words` say."""
        if len(self.a) == 1:
            return [Quantity("eigenvalue", -self.a[0], self.states)]
        is_plain = words in ("stable", "unstable")
        if self.minors and is_plain:
            return [Quantity(f"minor {k}", m, self.states) for k, m in enumerate(self.minors, 1)]
        found = {f"coefficient {k}": a for k, a in enumerate(self.a, 1)}
        sizes = range(len(self.a) - 1, 1, -2)
        found |= {f"hurwitz {k}": d for k, d in zip(sizes, _hurwitz(self.a), strict=False)}
        if ("node" in words or "focus" in words) and len(self.a) <= 3:
            found["discriminant"] = self.discriminant()
        if is_plain and order != 1 and len(self.a) == 2:
            found["sector"] = self._sector(order)
        return [Quantity(kind, expr, self.states) for kind, expr in found.items()]

    def _sector(self, order: sympy.Rational) -> sympy.Expr:
        """Zero where a quadratic has its roots on the edge of the sector or its mirror image."""
        return 4 * self.a[1] * sympy.cos(order * sympy.pi / 2) ** 2 - self.a[0] ** 2

    def step(self, words: str) -> Step:
        """What this block is."""
        by_minors = self.minors and words in ("stable", "unstable")
        kind = "minors" if by_minors else "eigenvalue" if len(self.a) == 1 else "polynomial"
        shown = [lowest_terms(x, 16) for x in (self.minors if by_minors else self.a)]
        return Step(kind, {"states": self.states, "values": shown})


def blocks(setting: Setting, matrix: sympy.Matrix, states: list[Any]) -> tuple[list[Block], int]:
    """One for each group of states that act on each other, and how many roots are always 0.

    The small ones are factored, which for the others can take seconds.
    """
    found, zeros = [], 0
    for group in matrix.strongly_connected_components() if states else ():
        part, names = matrix[group, group], tuple(states[i] for i in group)
        a = characteristic(part)
        while a and setting.is_zero(a[-1]):
            a, zeros = a[:-1], zeros + 1
        metzler = len(a) == len(group) > 1 and is_evident(metzler_signs(part), setting.ranges)
        if metzler:
            found.append(Block(names, a, leading_minors(-part)))
        elif a:
            found += Block(names, a).factors() if len(a) <= 4 else [Block(names, a)]
    return found, zeros


def metzler_signs(matrix: sympy.Matrix) -> Formula:
    size = range(matrix.rows)
    return all_signs((matrix[i, j] for i in size for j in size if i != j), NONNEGATIVE)


def by_names(matrix: sympy.Matrix, function: Any) -> Any:
    """`function` of the matrix with a name for each entry, and the entries put back."""
    named, entries = with_named_entries(matrix)
    return tuple(sympy.sympify(value).xreplace(entries) for value in function(named))


def characteristic(matrix: sympy.Matrix) -> tuple[sympy.Expr, ...]:
    """The coefficients after the first."""
    return by_names(matrix, lambda named: named.charpoly().all_coeffs()[1:])


def leading_minors(matrix: sympy.Matrix) -> tuple[sympy.Expr, ...]:
    return tuple(characteristic(-matrix[:k, :k])[-1] for k in range(1, matrix.rows + 1))


def _factors(a: tuple[sympy.Expr, ...]) -> list[tuple[sympy.Expr, ...]]:
    if len(a) == 1:
        return [a]
    x = sympy.Dummy()
    whole = sympy.Add(*(c * x**k for k, c in enumerate((*reversed(a), 1))))
    found = [coefficients(f, x) for f, k in factorisation(whole) if f.has(x) for _ in range(k)]
    return [tuple(lowest_terms(c / f[0]) for c in f[1:]) for f in found] if found[1:] else [a]


def _hurwitz(a: tuple[sympy.Expr, ...]) -> list[sympy.Expr]:
    """The determinants that Liénard and Chipart's form of the test needs, the last one first."""
    if len(a) > MOST_HURWITZ:
        return []
    names, determinants = _determinants(len(a))
    return [each.xreplace(dict(zip(names, a, strict=True))) for each in determinants]


@cache
def _determinants(n: int) -> tuple[list[sympy.Symbol], list[sympy.Expr]]:
    names = [sympy.Dummy() for _ in range(n)]
    a = dict(enumerate([1, *names]))
    matrix = sympy.Matrix(n, n, lambda i, j: a.get(int(2 * j - i + 1), 0))
    return names, [matrix[:k, :k].det(method="laplace").expand() for k in range(n - 1, 1, -2)]
