"""Whether a point is positive, and how many endemic equilibria there are."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import combinations, islice
from typing import Any

import sympy

from .._algebra import (
    FALSE,
    FROM_ZERO,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    TRUE,
    ZERO,
    Formula,
    Point,
    Root,
    SearchSpace,
    Values,
    all_of,
    all_signs,
    any_of,
    any_sign,
    approximate,
    defined,
    expressions,
    has_sign,
    is_evident,
    is_true,
    lowest_terms,
    negation,
    nodes,
    substitute,
)
from .._analysis import as_point
from .enclosure import Box, are_apart, enclose, guesses, middle
from .prover import FEW_STATES, Property, Prover
from .setting import Setting
from .theorem import Quantity, Step


class Positive(Property):
    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        given = {x: v.xreplace(setting.theorem.fixed) for x, v in setting.theorem.point.items()}
        self.shown = {x: setting.point[x] for x, v in given.items() if not setting.is_zero(v)}
        self.real = defined(setting.point.values())
        self.positive = all_of(self.real, all_signs(self.shown.values(), POSITIVE))
        self.standing = all_signs(setting.free, POSITIVE)

    def boundary(self) -> list[sympy.Expr]:
        return expressions(self.positive)

    def witnesses(self, truth: bool) -> Mapping[str, Formula]:
        if truth:
            return {"coordinates": self.positive}
        below = any_sign((-value for value in self.shown.values()), POSITIVE)
        return {
            "coordinates": all_of(self.real, below),
            "zero": all_of(self.real, negation(self.positive)),
            "absent": negation(self.real),
        }

    def prove(self, prover: Prover, truth: bool) -> list[Step] | None:
        about = [Quantity("coordinate", value, (x,)) for x, value in self.shown.items()]
        last = prover.shows(self.positive if truth else negation(self.positive), about=about)
        return last and [Step("coordinates", {"states": [*self.shown], "truth": truth}), last]


class EndemicPoints(Property):
    """Their formulas show that there are enough, and the equations that there are no more.

    The formulas are for parameters in general position, and could miss some at special values.
    """

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._known: dict[tuple[sympy.Expr, ...], Formula] = {}
        self._solutions: dict[frozenset[Any], dict[str, Any] | None] = {}
        self.count: int = setting.theorem.value
        self._copies = [
            {x: sympy.Dummy(f"{x}_{k + 1}" if self.count else x.name) for x in setting.states}
            for k in range(self.count + 1)
        ]
        self.is_quicker_to_prove = self.count == 0 or not setting.nominal_params

    def _formulas(self, values: Values) -> tuple[list[Point], bool]:
        """The plain formulas for points that may be endemic, and whether they are all."""
        found, infected = self.setting.equilibria(values), self.setting.infected
        endemic = [e for e in found or () if any(e.point[x.name] != 0 for x in infected)]
        plain = [e for e in endemic if not (e.free or any(v.has(Root) for v in e.point.values()))]
        return list(map(as_point, plain)), found is not None and plain == endemic

    @cached_property
    def _general(self) -> tuple[list[Point], bool]:
        return self._formulas({})

    def _at_poles(self) -> list[Point]:
        """Formulas for the values at which the general ones divide by zero."""
        parts = nodes(lowest_terms(v) for point in self._general[0] for v in point.values())
        poles = [part.base for part in parts if part.is_Pow and part.exp.is_negative]
        ranges, found = self.setting.ranges, []
        for pole in dict.fromkeys(poles):
            if not is_evident(has_sign(pole, NONZERO), ranges):
                solved = SearchSpace(has_sign(pole, ZERO), ranges, {}).solved
                found += self._formulas(solved)[0] if solved else []
        return found

    def is_sampled(self) -> bool:
        return self._general[1]

    def is_decided_at(self, values: Values) -> bool:
        return self._solved(values) is not None

    def boundary(self) -> list[sympy.Expr]:
        return expressions(self._at_least(1))

    def _is_endemic(self, point: Point) -> Formula:
        setting = self.setting
        infected = any_sign((point[x] for x in setting.infected), POSITIVE)
        signs = all_of(all_signs(point.values(), NONNEGATIVE), infected)
        if (key := tuple(point.values())) not in self._known:
            self._known[key] = all_of(setting.exists(point), signs, setting.at_rest(point))
        return self._known[key]

    def _at_least(self, count: int, more: Iterable[Point] = ()) -> Formula:
        points = [*self._general[0], *more] if count else []
        choices = combinations(points, count)
        return any_of(*(all_of(*map(self._is_endemic, each), _differ(each)) for each in choices))

    def _at_most(self, count: int) -> Formula:
        """Of any count + 1 points, in symbols of their own, one is not endemic or two are equal."""
        if count < 0:
            return FALSE
        copies = self._copies[: count + 1]
        return negation(all_of(*map(self._is_endemic, copies), _differ(copies)))

    def witnesses(self, truth: bool) -> Mapping[str, Formula]:
        wrong = any_of(self._at_least(self.count + 1), negation(self._at_least(self.count)))
        if self.is_sampled():
            return {"count": negation(wrong) if truth else wrong}
        return ({} if truth else self._chosen()) | {"count": TRUE}

    def early_witnesses(self) -> Mapping[str, Formula]:
        return self._chosen() if len(self.setting.states) > FEW_STATES else {}

    def _chosen(self) -> dict[str, Formula]:
        """Any endemic state at all, so that the search chooses one and solves for rates."""
        if self.count or not self.setting.nominal_params:
            return {}
        states = {x: x for x in self.setting.states}
        return {"count chosen": all_of(self._is_endemic(states), all_signs(states, POSITIVE))}

    def locate(self, values: Values) -> Iterable[Values]:
        return () if self._solved(values) else islice(self._endemic_guesses(values), 1)

    def _endemic_guesses(self, values: Values) -> Iterator[Values]:
        infected = self.setting.infected
        return (g for g in guesses(self.setting, values) if any(g[x] for x in infected))

    def _enclosed(self, starts: Iterable[Values]) -> list[Box]:
        """Boxes, no two of which meet, that each certainly hold an endemic equilibrium."""
        boxes: list[Box] = []
        states, infected = self.setting.states, self.setting.infected
        endemic = all_of(all_signs(states, NONNEGATIVE), any_sign(infected, POSITIVE))
        for start in starts:
            if (box := enclose(self.setting, start)) and is_true(endemic, box):
                boxes += [box] * all(are_apart(box, other) for other in boxes)
        return boxes

    def reason(self, values: Values, truth: bool) -> str | None:
        """Enough formulas are endemic; or enough boxes, if `values` has a guess at the states; or
        the equations, solved at these values, have another number of endemic solutions."""
        if self.setting.has_states(values):
            starts = [values, *(self._endemic_guesses(values) if self.count else ())]
            return "count" if not truth and len(self._enclosed(starts)) > self.count else None
        if is_true(self._at_least(self.count + 1), values):
            return None if truth else "count"
        found = self._solved(values)
        return "count" if found and (found["count"] == self.count) == truth else None

    def describe(self, values: Values) -> Mapping[str, Any]:
        if (found := self._solved(values)) or not self.setting.has_states(values):
            return found or {}
        boxes = self._enclosed([values, *self._endemic_guesses(values)])
        return {"points": list(map(middle, boxes)), "count": len(boxes), "at_least": True}

    def _solved(self, values: Values) -> dict[str, Any] | None:
        """The endemic points at these values and their number, if that is certain."""
        if (key := frozenset(values.items())) not in self._solutions:
            self._solutions[key] = self._solve(values)
        return self._solutions[key]

    def _solve(self, values: Values) -> dict[str, Any] | None:
        if (found := self.setting.equilibria(values)) is None:
            return None
        points, count = [], 0.0
        for e in found:
            sizes = [sympy.Integer(10) ** k for k in (0, -3, 3, -9, 9)] if e.free else [0]
            choices = (dict.fromkeys(map(sympy.Symbol, e.free), size) for size in sizes)
            numbers = (
                {x: approximate(substitute(v, chosen)) for x, v in as_point(e).items()}
                for chosen in choices
                if all(approximate(substitute(side, chosen)).real >= 0 for side in e.where)
            )
            endemic = next((point for point in numbers if self._looks_endemic(point)), None)
            if endemic:
                points.append({x: value.real for x, value in endemic.items()})
                count += float("inf") if e.free else 1
            elif e.free and any(as_point(e)[x] != 0 for x in self.setting.infected):
                return None
        return {"points": points, "count": count}

    def _looks_endemic(self, point: Mapping[sympy.Symbol, complex]) -> bool:
        real = all(value.imag == 0 and value.real >= 0 for value in point.values())
        return real and any(point[x].real > 0 for x in self.setting.infected)

    def prove(self, prover: Prover, truth: bool) -> list[Step] | None:
        n = self.count
        if not self.setting.nominal_params and (found := self._solved({})):
            return [Step("solved", found)] if (found["count"] == n) == truth else None
        if truth:
            parts = {"at least": self._at_least(n, self._at_poles())} if n else {}
            parts |= {"at most": self._at_most(n)}
        else:
            parts = {"another number": any_of(self._at_most(n - 1), self._at_least(n + 1))}
        steps, ranges = [], {x: FROM_ZERO for copy in self._copies for x in copy.values()}
        for aim, formula in parts.items():
            if not (last := prover.shows(formula, ranges=ranges)):
                return None
            steps += [
                Step("count", {"aim": aim, "count": n, "points": self._general[0] if n else []}),
                last,
            ]
        return steps


def _differ(points: Iterable[Point]) -> Formula:
    pairs = combinations(points, 2)
    return all_of(*(any_of(*(has_sign(a[x] - b[x], NONZERO) for x in a)) for a, b in pairs))
