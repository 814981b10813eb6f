"""A rate as a sum of flows, which are the same however the rate was spelled.

The rate is brought to one fraction in lowest terms, and that is taken apart again: first by the
parameters that multiply each flow, and then into single terms. A function counts as one more name.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

import sympy
from sympy.polys.fields import field

from .._algebra import evaluate, masked
from ..errors import AnalysisError

MOST_TERMS = 100_000  # of a rate that is multiplied out


@dataclass(frozen=True)
class Flow:
    """`coefficient * shape`, where only the shape holds states."""

    coefficient: sympy.Expr
    shape: sympy.Expr

    @property
    def expr(self) -> sympy.Expr:
        return self.coefficient * self.shape

    @property
    def is_linear(self) -> bool:
        return self.shape.is_Symbol

    @property
    def carriers(self) -> frozenset[sympy.Expr]:
        """The states, and functions of them, to which the flow is proportional."""
        return _multipliers(self.shape)

    @property
    def constants(self) -> frozenset[sympy.Expr]:
        """The parameters to which it is proportional."""
        return _multipliers(sympy.factor_terms(self.coefficient))

    def is_related(self, other: "Flow") -> bool:
        """Whether both have a parameter in common, or neither has any."""
        return bool(self.constants & other.constants) or self.constants == other.constants


def _multipliers(term: sympy.Expr) -> frozenset[sympy.Expr]:
    powers = (factor.as_base_exp() for factor in sympy.Mul.make_args(term))
    return frozenset(
        base for base, power in powers if base.free_symbols and not power.could_extract_minus_sign()
    )


def flows(
    rate: sympy.Expr, states: Collection[sympy.Symbol], near: Mapping[str, float]
) -> list[Flow]:
    """The terms of `rate`. Their denominators are positive at the values `near`."""
    names: dict[sympy.Expr, sympy.Symbol] = {}
    fraction = masked(rate, names)
    if max(_term_counts(fraction)) > MOST_TERMS:
        raise AnalysisError(
            "too many terms to pick out new infections; name them in new_infections"
        )
    meanings = {name: part for part, name in names.items()}
    symbols = sorted(fraction.free_symbols, key=lambda s: str(meanings.get(s, s))) or [
        sympy.Dummy()
    ]
    fractions = field(symbols, sympy.QQ)[0]
    whole = fractions.from_expr(fraction)
    with_states = [i for i, s in enumerate(symbols) if meanings.get(s, s).has(*states)]

    def plain(polynomial: Any) -> sympy.Expr:
        return polynomial.as_expr().xreplace(meanings)

    def positive_factors(polynomial: Any) -> list[Any]:
        factors = [f for f, times in polynomial.factor_list()[1] for _ in range(times)]
        return [-f if evaluate(plain(f), near)[0] < 0 else f for f in factors]

    found = []
    divisors = positive_factors(whole.denom)
    for group in _by_parameter(whole, with_states):
        for numerator, denominator in _terms(group, whole.denom, divisors):
            term = plain(numerator) / sympy.Mul(*map(plain, denominator))
            found.append(Flow(*term.as_independent(*states, as_Add=False)))
    return found


def pieces(rate: sympy.Expr, states: Collection[sympy.Symbol]) -> list[Flow]:
    """The terms of `rate` as it is spelled, with the brackets that hold states multiplied out."""

    def expanded(expr: sympy.Expr) -> list[sympy.Expr]:
        if expr.is_Add and expr.has(*states):
            return [piece for term in expr.args for piece in expanded(term)]
        if not expr.is_Mul:
            return [expr]
        return [sympy.Mul(*chosen) for chosen in product(*map(expanded, expr.args))]

    return [Flow(*term.as_independent(*states, as_Add=False)) for term in expanded(rate)]


def _term_counts(expr: sympy.Expr) -> tuple[int, int]:
    """Bounds on the terms above and below the line, once `expr` is one fraction."""
    if expr.is_Pow:
        power = abs(int(expr.exp))
        numerator, denominator = (
            math.comb(min(n, MOST_TERMS) + power - 1, power) for n in _term_counts(expr.base)
        )
        return (numerator, denominator) if expr.exp > 0 else (denominator, numerator)
    if not expr.args:
        return 1, 1
    numerators, denominators = zip(*map(_term_counts, expr.args), strict=True)
    if expr.is_Mul:
        return math.prod(numerators), math.prod(denominators)
    below = {
        factor for term in expr.args for factor in sympy.Mul.make_args(term.as_numer_denom()[1])
    }
    denominator = (
        math.prod(_term_counts(factor)[0] for factor in below) if max(denominators) > 1 else 1
    )
    return sum(numerators) * denominator, denominator


def _by_parameter(fraction: Any, with_states: list[int]) -> list[Any]:
    """The numerator in parts, one for each product of the parameters that are only in it."""
    degrees = fraction.denom.degrees()
    outside = [i for i, degree in enumerate(degrees) if not degree and i not in with_states]
    groups: dict[tuple[int, ...], dict[Any, Any]] = defaultdict(dict)
    for powers, number in fraction.numer.items():
        groups[tuple(powers[i] for i in outside)][powers] = number
    return [fraction.numer.ring(group) for group in groups.values()]


def _terms(numerator: Any, denominator: Any, factors: list[Any]) -> Iterator[tuple[Any, list[Any]]]:
    """numerator/denominator as single terms over some of the `factors` of `denominator`.

    A flow with a shorter denominator comes off first, as I does from (S·I - I - I²)/(1 + I).
    """
    ring = numerator.ring
    left: list[Any] = []
    numerator = numerator * math.prod(factors, start=ring.one).LC / denominator.LC
    for factor in factors:
        quotient, remainder = divmod(numerator, factor)
        numerator, left = (numerator, [*left, factor]) if remainder else (quotient, left)
    sums = [factor for factor in left if len(factor) > 1][:6]
    for count in range(len(sums), 0, -1):
        for chosen in combinations(sums, count):
            common = math.prod(chosen, start=ring.one)
            if term := _multiple(numerator, common, count == len(sums)):
                below = math.prod(left, start=ring.one)
                for part in (term * common, numerator - term * common):
                    yield from _terms(part, below, left)
                return
    yield from ((ring({powers: number}), left) for powers, number in numerator.items())


def _multiple(numerator: Any, common: Any, is_whole: bool) -> Any:
    """A term whose product with `common` is best taken out of `numerator`, or None.

    It must leave fewer terms, and a loss fewer losses. If `common` is the whole denominator, a gain
    must be there in full: no linear gain is taken from (S + V/2)·I/(S + V).
    """

    def cost(polynomial: Any) -> tuple[int, int]:
        return sum(number < 0 for number in polynomial.values()), len(polynomial)

    ring, (losses, size) = numerator.ring, cost(numerator)
    options = {
        ring({powers: number / unit})
        for above, number in (numerator.items() if size <= 200 else ())
        for below, unit in common.items()
        if unit > 0 and (powers := ring.monomial_div(above, below)) is not None
    }
    costs = {term: cost(numerator - term * common) for term in options}

    def helps(term: Any) -> bool:
        fewer, terms = costs[term]
        if term.LC > 0 and is_whole:
            return terms == size - len(common)
        return terms < size and fewer < losses + (term.LC > 0)

    def rank(term: Any) -> tuple[Any, ...]:
        """-I/(1 + I) is what is left, rather than I²/(1 + I) with a larger linear loss."""
        return costs[term][1], max((numerator - term * common).degrees()), costs[term][0], -term.LC

    return min(filter(helps, costs), key=rank, default=None)
