"""The sign of a polynomial, from its factors and the signs of their coefficients."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from math import prod
from typing import Any

import flint

from .logic import (
    ANY,
    FALSE,
    NEGATIVE,
    POSITIVE,
    TRUE,
    ZERO,
    Formula,
    Sign,
    Signs,
    all_of,
    any_of,
    negation,
)

Polynomial = Any  # a flint.fmpq_mpoly
Cases = Mapping[int, Formula]  # for each of -1, 0 and 1, where something has that sign


@dataclass(frozen=True)
class Factor:
    """A polynomial that can be hashed, and so can stand in a `Sign`."""

    polynomial: Polynomial

    def __hash__(self) -> int:
        return hash((len(self.polynomial), self.polynomial.degrees()))


@dataclass(frozen=True)
class Variables:
    """What is known of a ring's variables, by number.

    `kinds` has the signs that each may take. `constants` are square roots of numbers, such as the
    √5 in cos(2π/5): each with its value, and its square in terms of earlier ones.
    """

    kinds: Mapping[int, Signs]
    constants: Mapping[int, tuple[flint.arb, Polynomial]]

    def with_kind(self, index: int, kind: Signs) -> "Variables":
        return replace(self, kinds={**self.kinds, index: kind})

    def reduced(self, polynomial: Polynomial) -> Polynomial:
        for index in sorted(self.constants, reverse=True):
            if polynomial.degrees()[index] > 1:
                x, square = polynomial.context().gen(index), self.constants[index][1]
                parts = enumerate(by_powers(polynomial, index))
                polynomial = sum(c * x ** (k % 2) * square ** (k // 2) for k, c in parts)
        return polynomial

    def cases(self, polynomial: Polynomial) -> Cases:
        """In terms of the irreducible factors whose sign their coefficients leave open."""
        polynomial = self.reduced(polynomial)
        if (evident := self.evident(polynomial)) is not None:
            return evident
        scale, factors = _factored(Factor(polynomial))
        found = certain(1 if scale > 0 else -1)
        for factor, power in factors:
            signs = self.evident(factor) or {s: Sign(Factor(factor), frozenset({s})) for s in ANY}
            found = times(found, signs if power % 2 else squared(signs))
        return found

    def strict_sign(self, polynomial: Polynomial) -> int | None:
        """1 or -1 if the coefficients show that the polynomial always has that sign."""
        found = self.evident(polynomial) or {}
        return next((sign for sign in (1, -1) if found.get(sign) == TRUE), None)

    def evident(self, polynomial: Polynomial) -> Cases | None:
        """Terms of one sign have that sign as their sum, unless each of them is zero."""
        if polynomial.is_zero():
            return certain(0)
        held = used(polynomial)
        signs = self._signs_of_coefficients(polynomial, [i for i in held if i in self.constants])
        if signs not in (POSITIVE, NEGATIVE):
            return None
        loose = [i for i in held if self.kinds[i] != POSITIVE]
        monomials = polynomial.monoms() if loose else [()]
        if any(monomial[i] % 2 for i in loose if self.kinds[i] == ANY for monomial in monomials):
            return None
        supports = {frozenset(i for i in loose if monomial[i]) for monomial in monomials}
        least = sorted(sorted(s) for s in supports if not any(other < s for other in supports))
        x = polynomial.context().gen
        zero = all_of(*(any_of(*(Sign(Factor(x(i)), ZERO) for i in support)) for support in least))
        return {0: zero, min(signs): negation(zero), -min(signs): FALSE}

    def _signs_of_coefficients(self, polynomial: Polynomial, constants: list[int]) -> set[int]:
        """With 0 for a coefficient that ball arithmetic cannot tell from zero."""
        values = polynomial.coeffs()
        if constants:
            sums: dict[Any, Any] = defaultdict(int)
            for monomial, value in polynomial.terms():
                rest = tuple(power for i, power in enumerate(monomial) if i not in constants)
                sums[rest] += value * prod(self.constants[i][0] ** monomial[i] for i in constants)
            values = sums.values()
        return {1 if value > 0 else -1 if value < 0 else 0 for value in values}


@lru_cache(maxsize=500)
def _factored(whole: Factor) -> tuple[Any, list[tuple[Polynomial, int]]]:
    return whole.polynomial.factor()


def certain(sign: int) -> Cases:
    return {s: TRUE if s == sign else FALSE for s in ANY}


def times(a: Cases, b: Cases) -> Cases:
    signed = {s: any_of(all_of(a[1], b[s]), all_of(a[-1], b[-s])) for s in (1, -1)}
    return signed | {0: any_of(a[0], b[0])}


def squared(a: Cases) -> Cases:
    return {1: any_of(a[1], a[-1]), 0: a[0], -1: FALSE}


def among(cases: Cases, signs: Signs) -> Formula:
    """Where the sign is one of `signs`."""
    return cases[min(signs)] if len(signs) == 1 else negation(cases[min(ANY - signs)])


def used(polynomial: Polynomial) -> list[int]:
    return [index for index, degree in enumerate(polynomial.degrees()) if degree > 0]


def by_powers(polynomial: Polynomial, index: int) -> list[Polynomial]:
    """Of the powers of one variable, from the lowest."""
    x, found = polynomial.context().gen(index), list[Polynomial]()
    while not found or not polynomial.is_zero():
        found.append(polynomial.subs({index: 0}))
        polynomial = (polynomial - found[-1]) / x
    return found


def at_fraction(parts: list[Polynomial], top: Polynomial, bottom: Polynomial) -> Polynomial:
    """The polynomial with these coefficients at top/bottom, times bottom to its degree."""
    return sum(c * top**k * bottom ** (len(parts) - 1 - k) for k, c in enumerate(parts))
