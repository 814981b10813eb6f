"""All solutions of a system of equations, by factoring and elimination.

`sympy.solve` drops whole families of solutions without a word. Here every step splits the problem
into cases that together cover it: a product is zero where one of its factors is, and a leading
coefficient is zero or it is not. Parameters are in general position: an expression in them alone
is not zero unless it is so identically.
"""

from collections.abc import Iterable, Iterator
from itertools import combinations

import sympy

from ..errors import AlgebraError
from . import polynomials
from .decision import satisfying
from .evaluation import VANISHING, approximate
from .logic import SWITCHES
from .polynomials import Unknowns
from .roots import roots, tidy
from .sampling import in_general_position, is_generally_zero, sample
from .switches import Conditions, branches
from .values import substitute

Point = dict[sympy.Symbol, sympy.Expr]  # an unknown that ranges freely stands for itself


def solutions(equations: list[sympy.Expr], unknowns: Unknowns) -> list[tuple[Point, Conditions]]:
    """Points and families, none inside another, that hold every solution. Symbols are real.

    Each is a solution wherever none of its conditions is negative. These come from the domains of
    roots and logarithms, and from min, max and abs if those have to be split into cases.
    """
    try:
        found = _solutions(equations, unknowns, ())
    except _Switched:
        cases = branches(sympy.Tuple(*equations), unknowns)
        found = [each for forms, valid in cases for each in _solutions([*forms], unknowns, valid)]
    kept: list[tuple[Point, Conditions]] = []
    for point, valid in sorted(_joined(found), key=lambda s: (-len(free(s[0])), len(s[1]))):
        if not any(contains(family, point, set(limits) - set(valid)) for family, limits in kept):
            kept.append((point, valid))
    return kept


class _Switched(AlgebraError):
    """An unknown has to be found from inside min, max or abs."""


def _solutions(
    equations: list[sympy.Expr], unknowns: Unknowns, conditions: Conditions
) -> list[tuple[Point, Conditions]]:
    powers = sympy.Tuple(*equations).atoms(sympy.Pow)
    logarithms = [log.args[0] for log in sympy.Tuple(*equations).atoms(sympy.log)]
    poles = [power.base for power in powers if power.exp.is_negative] + logarithms
    radicands = [power.base for power in powers if power.exp.is_integer is False]
    domain = sorted({part for part in radicands + logarithms if part.has(*unknowns)}, key=str)
    nonzero = frozenset(factor for pole in poles for factor in polynomials.factors(pole, unknowns))
    found = []
    for point in _cases(equations, unknowns, nonzero):
        if any(value.is_number and approximate(value).imag for value in point.values()):
            continue
        if not all(_is_nonzero(pole, point) for pole in poles):
            continue
        limits = {c: substitute(c, point) for c in (*conditions, *domain)}
        limits = {c: limit for c, limit in limits.items() if not _is_met(limit)}
        if any(limit.is_number or limit.is_negative for limit in limits.values()):
            continue
        if free(point) and limits and _has_no_interior(list(limits.values())):
            for edge in limits:
                found += _solutions([*equations, edge], unknowns, conditions)
        else:
            found.append((point, tuple(dict.fromkeys(map(tidy, limits.values())))))
    return found


def _is_met(condition: sympy.Expr) -> bool:
    if condition.is_number:
        value = approximate(condition)
        return not value.imag and value.real > -VANISHING
    return bool(condition.is_nonnegative) or is_generally_zero(condition)


def _has_no_interior(conditions: list[sympy.Expr]) -> bool:
    return satisfying(conditions) is None


def _joined(found: list[tuple[Point, Conditions]]) -> list[tuple[Point, Conditions]]:
    """With one solution for two that differ only in which side of a switch they are on."""
    for (point, first), (other, second) in combinations(found, 2):
        apart = set(first) ^ set(second)
        opposite = len(apart) == 2 and len(first) == len(second) and is_generally_zero(sum(apart))
        if opposite and contains(point, other) and contains(other, point):
            rest = [each for each in found if each not in ((point, first), (other, second))]
            return _joined([*rest, (point, tuple(c for c in first if c not in apart))])
    return found


def free(point: Point) -> list[sympy.Symbol]:
    """The unknowns that range freely."""
    return [unknown for unknown, value in point.items() if value == unknown]


def contains(family: Point, point: Point, conditions: Iterable[sympy.Expr] = ()) -> bool:
    """Whether `point`, which may be a family too, lies in `family`, within its `conditions`.

    It is tested in general position.
    """
    gaps = (_at(family[x], point) - _at(x, point) for x in family)
    return all(map(is_generally_zero, gaps)) and all(
        _is_met(substitute(c, point)) for c in conditions
    )


def _is_nonzero(expr: sympy.Expr, point: Point) -> bool:
    return abs(approximate(in_general_position(_at(expr, point)))) > VANISHING


def _at(expr: sympy.Expr, point: Point) -> sympy.Expr:
    """`expr` at the point. Numbers go in first, for speed, unless they would set a switch."""
    member = {x: value for x, value in point.items() if expr.has(x)}
    if not sympy.Tuple(expr, *point.values()).has(*SWITCHES):
        member = {x: substitute(value, sample(value.free_symbols)) for x, value in member.items()}
    return substitute(expr, member)


def _cases(
    equations: list[sympy.Expr], unknowns: Unknowns, nonzero: frozenset[sympy.Expr]
) -> Iterator[Point]:
    """The solutions at which nothing in `nonzero` is zero, and perhaps some more."""
    products = [
        [f for f in polynomials.factors(e, unknowns) if f not in nonzero] for e in equations
    ]
    products = [factors for factors in products if factors != [0]]
    if not all(products):
        return
    equations = list(dict.fromkeys(sympy.Mul(*factors) for factors in products))
    if not equations:
        yield {x: x for x in unknowns}
    elif splits := [factors for factors in products if len(factors) > 1]:
        factors = min(splits, key=sympy.count_ops)
        others = [e for e in equations if e != sympy.Mul(*factors)]
        for i, factor in enumerate(factors):
            yield from _cases([factor, *others], unknowns, nonzero | set(factors[:i]))
    elif pivot := _pivot(equations, unknowns):
        yield from _eliminate(*pivot, equations, unknowns, nonzero)
    else:
        yield from _transcendental(equations, unknowns, nonzero)


def _pivot(
    equations: list[sympy.Expr], unknowns: Unknowns
) -> tuple[sympy.Expr, sympy.Symbol] | None:
    """The easiest equation and unknown to solve for. Early unknowns are left to range freely."""
    choices = {}
    for rank, x in enumerate(reversed(unknowns)):
        polynomial = all(polynomials.coefficients(equation, x) for equation in equations)
        for equation in equations:
            coefficients = polynomials.coefficients(equation, x)
            if len(coefficients) == 2 or (len(coefficients) > 2 and polynomial):
                choices[equation, x] = (
                    len(coefficients),
                    coefficients[0].has(*unknowns),
                    not polynomials.is_linear(equation, unknowns),
                    len(equation.free_symbols & set(unknowns)),
                    rank,
                )
    return min(choices, key=choices.__getitem__, default=None)


def _eliminate(
    pivot: sympy.Expr,
    x: sympy.Symbol,
    equations: list[sympy.Expr],
    unknowns: Unknowns,
    nonzero: frozenset[sympy.Expr],
) -> Iterator[Point]:
    """Use `pivot` to take `x` out of the other equations, or to lower its degree in them."""
    lead, *tail = coefficients = polynomials.coefficients(pivot, x)
    others = [equation for equation in equations if equation != pivot]
    if lead.has(*unknowns):
        rest = sympy.Add(*(c * x**power for power, c in enumerate(reversed(tail))))
        yield from _cases([lead, rest, *others], unknowns, nonzero)
        nonzero |= set(polynomials.factors(lead, unknowns))
    if len(tail) == 1:
        others = [substitute(equation, {x: -tail[0] / lead}) for equation in others]
        if any(equation.has(sympy.zoo, sympy.nan) for equation in others):
            return
    elif any(equation.has(x) for equation in others):
        others = [sympy.prem(e, pivot, x) if e.has(x) else e for e in others]
        yield from _cases([pivot, *others], unknowns, nonzero)
        return
    elif len(tail) == 2 and (gap := tidy(tail[0] ** 2 - 4 * lead * tail[1])).is_nonpositive:
        # As in x**2 + y**2: the only real root is a double one.
        yield from _cases([gap, pivot.diff(x), *others], unknowns, nonzero)
        return
    for point in _cases(others, unknowns, nonzero):
        if _is_nonzero(lead, point):
            for root in roots([substitute(c, point) for c in coefficients]):
                yield point | {x: tidy(root)}


def _transcendental(
    equations: list[sympy.Expr], unknowns: Unknowns, nonzero: frozenset[sympy.Expr]
) -> Iterator[Point]:
    """Solve an equation in one unknown with `solveset`, which says when it has not found all."""
    if any(switch.has(*unknowns) for switch in sympy.Tuple(*equations).atoms(*SWITCHES)):
        raise _Switched("it cannot solve for a state inside min, max or abs")
    for equation in equations:
        x, *more = equation.free_symbols & set(unknowns)
        answer = None if more else sympy.solveset(equation, x, sympy.S.Reals)
        if isinstance(answer, sympy.Intersection) and sympy.S.Reals in answer.args:
            answer = sympy.Intersection(*(part for part in answer.args if part != sympy.S.Reals))
        if answer is sympy.S.EmptySet or isinstance(answer, sympy.FiniteSet):
            for root in answer:
                others = [substitute(e, {x: root}) for e in equations if e != equation]
                if not any(other.has(sympy.zoo, sympy.nan) for other in others):
                    yield from (point | {x: root} for point in _cases(others, unknowns, nonzero))
            return
    raise AlgebraError(f"it cannot list the solutions of {str(equations[0])[:200]} = 0")
