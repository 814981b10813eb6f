"""Nagumo's condition: that no solution leaves through a face of the orthant, or of a polyhedron.

A rate that is not defined on a face says nothing there, so such a face is never passed over. Either
the rate extends to it, as y/(1 + k/x) does, or solutions are shown not to reach the pole.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import sympy

from .._algebra import (
    FALSE,
    JUMPS,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    Formula,
    Ranges,
    all_of,
    all_signs,
    any_of,
    coefficients,
    continuous,
    defined,
    factorisation,
    has_sign,
    implies,
    is_evident,
    lowest_terms,
    nodes,
    smooth,
    terms,
)
from .._model import derivative


@dataclass(frozen=True)
class VectorField:
    """The rate of each state. In `ranges` a state is any number from 0."""

    rates: Mapping[sympy.Symbol, sympy.Expr]
    ranges: Ranges

    def flow(self, function: sympy.Expr) -> sympy.Expr:
        """The gradient of a function of the states, times the rates."""
        return sympy.Add(*(derivative(function, x) * rate for x, rate in self.rates.items()))

    def is_linear(self, expr: sympy.Expr) -> bool:
        states = self.rates
        curved = any(derivative(expr, x).has(*states) for x in states)
        return not (curved or any(jump.has(*states) for jump in expr.atoms(*JUMPS)))

    def has_unique_solutions(self, but_for: Iterable[sympy.Symbol] = ()) -> bool:
        """The rates are locally Lipschitz wherever defined, `but_for` roots of these states."""
        parts = [node for node in nodes(self.rates.values()) if node.has(*self.rates)]
        bases = {p.base for p in parts if p.is_Pow and not p.exp.is_Integer}
        bases = {base for base in bases if base.has(*self.rates)}
        zeros = [
            [(f, k) for f, k in factorisation(base) if k > 0 and self._may_vanish(f)]
            for base in bases
        ]
        jumps = any(isinstance(part, JUMPS) for part in parts)
        real = is_evident(all_signs(bases, NONNEGATIVE), self.ranges)
        return (
            real
            and not jumps
            and all(found in ([], *([(x, 1)] for x in but_for)) for found in zeros)
        )

    def extended(self) -> "VectorField":
        """With each rate in lowest terms, if that removes a pole."""

        def extension(rate: sympy.Expr) -> sympy.Expr:
            poles = {*self._poles([rate])}
            return (
                plain if poles and {*self._poles([plain := lowest_terms(rate)])} < poles else rate
            )

        return VectorField({x: extension(rate) for x, rate in self.rates.items()}, self.ranges)

    @cached_property
    def poles(self) -> list[sympy.Expr]:
        """The factors of denominators, and under logarithms, that some states may make zero."""
        return self._poles(self.rates.values())

    def _poles(self, exprs: Iterable[sympy.Expr]) -> list[sympy.Expr]:
        parts = [node for node in nodes(exprs) if node.has(*self.rates)]
        below = [p.base for p in parts if p.is_Pow and p.exp.is_negative]
        below += [p.args[0] for p in parts if isinstance(p, sympy.log)]
        factors = dict.fromkeys(f for base in below for f, _ in factorisation(base))
        return list(filter(self._may_vanish, factors))

    def _may_vanish(self, factor: sympy.Expr) -> bool:
        return factor.has(*self.rates) and not is_evident(has_sign(factor, POSITIVE), self.ranges)

    def points_inward(self, sides: Iterable[sympy.Expr] = ()) -> Formula:
        """Where Nagumo's condition holds for the part of the orthant in which no side is negative.

        Once that is shown for all states, solutions stay there for as long as they exist: at a
        lower order by the extremum principle. The hypotheses:

        - each side is linear;
        - solutions are unique. For the orthant alone a root of a state does no harm, since the
          equations end where that state turns negative;
        - on each face all the rates are defined, but at poles that solutions cannot reach;
        - on each face the rate of its own side is not negative.
        """
        sides = [side for side in sides if side not in self.rates]
        unique = self.has_unique_solutions(but_for=() if sides else self.rates)
        if not (unique and all(map(self.is_linear, sides))):
            return FALSE
        rates = self.rates.values()
        inside = all_of(self.reachable(), defined(sides), all_signs(sides, NONNEGATIVE))
        faces = (
            implies(
                has_sign(side, NONPOSITIVE),
                all_of(defined(rates), has_sign(self.flow(side), NONNEGATIVE)),
            )
            for side in (*self.rates, *sides)
        )
        return implies(inside, all_of(*faces))

    def exit(self, side: sympy.Expr) -> Formula:
        """A point of this side from which a solution leaves at once, at any order.

        There the rates are defined and continuous, the side is smooth, and its rate is negative.
        """
        rates, rate = self.rates.values(), self.flow(side)
        regular = all_of(continuous(rates, self.ranges), smooth([side], self.rates))
        return all_of(defined([*rates, side, rate]), regular, has_sign(rate, NEGATIVE))

    def fall_into_pole(self, x: sympy.Symbol) -> Formula:
        """A point of the face x = 0 that solutions reach in finite time, and where they end.

        Near it the rate of x is negative and does not tend to zero, and no other grows faster.
        """
        leading = {y: _leading_term(rate, x) for y, rate in self.rates.items()}
        found, own = [term for term in leading.values() if term], leading[x]
        if not own or len(found) < len(leading) or own.growth < (0, 0):
            return FALSE
        if any(term.growth > own.growth for term in found):
            return FALSE
        factors = [factor for term in found for factor in term.factors]
        regular = all_of(
            defined(factors), continuous(factors, self.ranges), all_signs(factors, NONZERO)
        )
        return all_of(regular, has_sign(sympy.Mul(*own.factors), NEGATIVE))

    def reachable(self, in_orthant: bool = True) -> Formula:
        """What holds along any solution: the parameters give the rates a meaning, and in the
        orthant it keeps off the poles that it cannot reach."""
        constants = (part for part in nodes(self.rates.values()) if not part.has(*self.rates))
        away = (implies(self._is_unreachable(d), has_sign(d, POSITIVE)) for d in self.poles)
        return all_of(defined(constants), *(away if in_orthant else ()))

    def _is_unreachable(self, pole: sympy.Expr) -> Formula:
        """Where D' ≥ -C·D near D = 0, so that by Gronwall's inequality a positive D stays so.

        D must be a sum of states with positive weights, plus a constant that is not negative. Each
        term of D' must be of the order of D, or not negative; or else all must vanish with D but a
        positive constant. For a single state the order x·log(x) will do, by Osgood's criterion.
        """
        states = tuple(self.rates)
        if not self.is_linear(pole):
            return FALSE
        weights = [derivative(pole, x) for x in states if pole.has(x)]
        constant = pole.xreplace(dict.fromkeys(states, sympy.S.Zero))
        shape, needs = all_of(all_signs(weights, POSITIVE), has_sign(constant, NONNEGATIVE)), []
        top, divisors = sympy.S.One, [pole]
        for factor, power in factorisation(self.flow(pole)):
            if power > 0 or not factor.has(*states):
                top *= factor**power
            elif factor in self.poles and self._is_weighted_sum(factor):
                divisors += [factor] * -power
            elif not is_evident(has_sign(factor, POSITIVE), self.ranges):
                return FALSE
        parts = terms(top, states)
        repels = has_sign(parts.get(sympy.S.One, 0), POSITIVE)
        for product, coefficient in parts.items():
            powers = {
                x: k for x, k in product.as_powers_dict().items() if x in states and k.is_Integer
            }
            rest = product / sympy.Mul(*(x**k for x, k in powers.items()))
            small = _is_multiple(powers, divisors)
            alone = pole in states and not rest.has(*{*states} - {pole})
            osgood = small and alone and _log_power(rest, pole) is not None
            if not (osgood or is_evident(defined([rest]), self.ranges)):
                return FALSE
            if not (product == 1 or _is_multiple(powers, [pole])):
                repels = FALSE
            if not small:
                signed = is_evident(has_sign(rest, NONNEGATIVE), self.ranges)
                needs.append(has_sign(coefficient, NONNEGATIVE) if signed else FALSE)
        return all_of(shape, any_of(all_of(*needs), repels))

    def _is_weighted_sum(self, expr: sympy.Expr) -> bool:
        weights = [derivative(expr, x) for x in self.rates if expr.has(x)]
        signs = all_of(all_signs(weights, POSITIVE), has_sign(expr, NONNEGATIVE))
        return self.is_linear(expr) and is_evident(signs, self.ranges)


class _LeadingTerm(NamedTuple):
    """As x falls to 0: (1/x)^k·log(1/x)^j for `growth` (k, j), times the `factors`."""

    growth: tuple[int, int]
    factors: list[sympy.Expr]


def _leading_term(rate: sympy.Expr, x: sympy.Symbol) -> _LeadingTerm | None:
    """None unless the rate is a fraction in x and its logarithm."""
    size = sympy.Dummy()  # log(1/x)
    logs = {
        node: sympy.log(node.args[0] / x**m) - m * size
        for node in nodes([rate])
        if (m := _log_power(node, x)) is not None
    }
    k, j, factors = 0, 0, []
    for factor, power in factorisation(rate.xreplace(logs)) if rate != 0 else ():
        by_x = [(n, c) for n, c in enumerate(reversed(coefficients(factor, x))) if c != 0]
        if not (by_x and (by_log := coefficients(by_x[0][1], size))):
            return None
        k, j = k - power * by_x[0][0], j + power * (len(by_log) - 1)
        factors.append(by_log[0] ** power)
    return _LeadingTerm((k, j), factors)


def _log_power(expr: sympy.Expr, x: sympy.Symbol) -> sympy.Expr | None:
    """m, if `expr` is log(c·x^m), where c does not hold x."""
    if not isinstance(expr, sympy.log):
        return None
    base, power = expr.args[0].as_independent(x, as_Add=False)[1].as_base_exp()
    return power if base == x and power.is_Rational else None


def _is_multiple(powers: Mapping[sympy.Symbol, sympy.Expr], sums: list[sympy.Expr]) -> bool:
    """Whether a monomial has a factor of its own for each of the sums, by Hall's condition.

    Near the zeros of the sums it is then at most a multiple of their product.
    """
    groups = (group for size in range(1, len(sums) + 1) for group in combinations(sums, size))
    return all(
        sum(k for x, k in powers.items() if any(total.has(x) for total in group)) >= len(group)
        for group in groups
    )
