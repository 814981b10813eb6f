"""Functions that may be Lyapunov functions. Nothing here is trusted: each is then checked."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

import sympy

from .._algebra import is_nowhere_real, lowest_terms, terms
from .._model import derivative
from .lyapunov import States, driven_states
from .setting import Setting
from .spectra import by_names


class Term(NamedTuple):
    """A weight times a `shape` in x, the sum of some states: "linear" is x, "quadratic" is
    (x - x*)²/2, and "volterra" is x - x* - x* log(x/x*)."""

    weight: sympy.Expr
    shape: str
    x: sympy.Expr


def written_out(function: list[Term], point: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    def part(shape: str, x: sympy.Expr) -> sympy.Expr:
        at = x.xreplace(point)
        if shape == "volterra":
            return x - at - at * sympy.log(x / at)
        return x if shape == "linear" else (x - at) ** 2 / 2

    return sympy.Add(*(weight * part(shape, x) for weight, shape, x in function))


def candidates(setting: Setting) -> Iterator[list[Term]]:
    """Each only once, and in the states that feed back."""
    core, seen = [x for x in setting.states if x not in driven_states(setting, kept=[])], []
    kinds = (*(_volterra, _quadratic)[:: 1 if setting.order == 1 else -1], _per_head, _plain_sum)
    for function, equations in (each for kind in kinds for each in kind(setting, core)):
        unknowns = [term.weight for term in function if term.weight != 1]
        for solution in sympy.linsolve(equations or [sympy.S.Zero], *unknowns):
            ones = dict.fromkeys(unknowns, sympy.S.One)
            solved = {u: value.xreplace(ones) for u, value in zip(unknowns, solution, strict=True)}
            weights = [lowest_terms(term.weight.xreplace(solved)) for term in function]
            if 0 not in weights:
                scaled = (lowest_terms(weight / weights[0]) for weight in weights)
                found = [Term(w, *term[1:]) for w, term in zip(scaled, function, strict=True)]
                if found not in seen:
                    seen.append(found)
                    yield found


def _volterra(setting: Setting, core: States) -> Iterator[tuple[list[Term], list[sympy.Expr]]]:
    """Linear and Volterra terms, with equations on the weights that cancel products of states."""
    point, weights = setting.point, {x: sympy.Dummy() for x in core}
    function = [Term(weights[x], "linear" if point[x] == 0 else "volterra", x) for x in core]
    rate = sympy.Add(*(weights[x] * (1 - point[x] / x) * setting.rates[x] for x in core))
    found, mixed = terms(rate, tuple(core)), []
    for product, coefficient in found.items():
        top, bottom = sympy.fraction(product)
        if len(top.free_symbols & {*core}) > 1 and not {*sympy.Mul.make_args(bottom)} & {*core}:
            mixed.append(coefficient)
    if fed := [x for x in core if x in found and point[x] != 0 and x in setting.infected]:
        yield function, mixed + [found[x] for x in fed]
    yield function, mixed
    if absent := [x for x in core if point[x] == 0]:
        pairs = zip(absent, left_vectors(setting, absent)[0], strict=True)
        yield function, [weights[x] - w for x, w in pairs] + (mixed if absent != core else [])


def _plain_sum(setting: Setting, core: States) -> Iterator[tuple[list[Term], list[sympy.Expr]]]:
    """The total, for a population that dies out."""
    if all(setting.point[x] == 0 for x in core):
        function = [Term(sympy.Dummy(), "linear", x) for x in core]
        yield function, [term.weight - 1 for term in function]


def _per_head(setting: Setting, core: States) -> Iterator[tuple[list[Term], list[sympy.Expr]]]:
    """Linear and Volterra terms for species, each of which grows in proportion to itself.

    The weights make their effects on each other cancel, as for a predator; or make them equal, as
    for competitors; or are one over each one's rate of growth times its capacity.
    """
    point, weights = setting.point, {x: sympy.Dummy() for x in core}
    if not all(setting.is_zero(setting.rates[x].xreplace({x: sympy.S.Zero})) for x in core):
        return
    function = [Term(weights[x], "linear" if point[x] == 0 else "volterra", x) for x in core]
    growth = {x: lowest_terms(setting.rates[x] / x) for x in core}

    def effect(x: sympy.Symbol, y: sympy.Symbol) -> sympy.Expr:
        return weights[x] * derivative(growth[x], y).xreplace(point)

    alone = {x: growth[x].xreplace(dict.fromkeys(core, sympy.S.Zero)) for x in core}
    for equations in (
        [effect(x, y) + effect(y, x) for x, y in combinations(core, 2)],
        [effect(x, y) - effect(y, x) for x, y in combinations(core, 2)],
        [weights[x] * alone[x] ** 2 + effect(x, x) / weights[x] for x in core],
    ):
        if not any(map(is_nowhere_real, equations)):
            yield function, equations


def _quadratic(setting: Setting, core: States) -> Iterator[tuple[list[Term], list[sympy.Expr]]]:
    """The square of the total, and a term for each state but the first, as for SIRS.

    The weights leave no product of two of those states, and make a square of the first one's part.
    """
    (first, *others), point = core, setting.point
    if not others or any(point[x] == 0 for x in core):
        return
    function = [Term(sympy.S.One, "quadratic", sympy.Add(*core))]
    for x in others:
        is_factor = setting.is_zero(setting.rates[x].xreplace({x: sympy.S.Zero}))
        function.append(Term(sympy.Dummy(), "volterra" if is_factor else "quadratic", x))
    rate = lowest_terms(setting.flow(written_out(function, point)))
    by_total = rate.xreplace({first: first - sympy.Add(*others)})

    def curvature(expr: sympy.Expr, x: sympy.Symbol, y: sympy.Symbol) -> sympy.Expr:
        return lowest_terms(derivative(derivative(expr, x), y))

    equations = [curvature(rate, first, x) for _, shape, x in function if shape == "volterra"]
    equations += [curvature(by_total, x, y) for x, y in combinations(others, 2)]
    if not any(equation.has(*core) for equation in equations):
        yield function, equations


def left_vectors(setting: Setting, states: States) -> list[list[sympy.Expr]]:
    """The sum of the rows of adj(-J), and each row: weights w for which w·J has one sign."""
    places = [setting.states.index(x) for x in states]
    entries = by_names(-setting.jacobian[places, places], lambda named: named.adjugate("laplace"))
    matrix = sympy.Matrix(len(states), len(states), entries)
    rows = [sympy.ones(1, len(states)) * matrix, *(matrix.row(i) for i in range(matrix.rows))]
    return [[lowest_terms(weight, 60) for weight in row] for row in rows]
