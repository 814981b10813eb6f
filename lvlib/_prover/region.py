"""Whether non-negative solutions that start in a region stay in it."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import sympy

from .._algebra import (
    FALSE,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    POSITIVE,
    TRUE,
    ZERO,
    Formula,
    Range,
    Values,
    all_of,
    all_signs,
    any_of,
    any_sign,
    continuous,
    defined,
    has_sign,
    implies,
    is_true,
    smooth,
    substitute_in,
)
from .._model import derivative
from .prover import Property, Prover
from .setting import Setting
from .theorem import Quantity, Step


class Region(Property):
    """The region is where each of `sides` is positive, or zero unless it is among the `strict`."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        gaps = setting.gaps(setting.theorem.value, named=False)
        turned = [
            (way * gap, 0 not in signs)
            for gap, signs in gaps
            for way in (1, -1)
            if -way not in signs
        ]
        self.sides = [side for side, _ in turned]
        self.strict = any(strict for _, strict in turned)
        self.rates = {side: setting.flow(side) for side in self.sides}
        self.origin = dict.fromkeys(setting.states, sympy.S.Zero)

    def _exit(self, side: sympy.Expr, inside: Any) -> Formula:
        """A way out through this side, where the others have signs in `inside`."""
        others = [other for other in self.sides if other != side]
        return all_of(defined(others), all_signs(others, inside), self.setting.field.exit(side))

    def _fall_into_pole(self, x: sympy.Symbol) -> Formula:
        others = [side for side in self.sides if self._face(side) != x]
        inside = all_of(
            defined(others), continuous(others, self.origin), all_signs(others, POSITIVE)
        )
        return all_of(
            substitute_in(inside, {x: sympy.S.Zero}), self.setting.field.fall_into_pole(x)
        )

    def _face(self, side: sympy.Expr) -> sympy.Symbol | None:
        """The state of which the side is a multiple, if it is one."""
        rest = side.as_independent(*self.setting.states, as_Add=False)[1]
        return rest if rest in self.setting.states else None

    @cached_property
    def _ways_out(self) -> dict[str, tuple[sympy.Expr, Formula]]:
        inside, ways = POSITIVE if self.strict else NONNEGATIVE, {}
        for number, side in enumerate(self.sides):
            x = self._face(side)
            on_side = all_of(
                has_sign(x or side, ZERO),
                all_signs((y for y in self.setting.states if y != x), POSITIVE),
            )
            ways[f"exit {number}"] = side, all_of(on_side, self._exit(side, inside))
            if x in self.setting.field.poles:
                inward = has_sign(side / x, POSITIVE)
                ways[f"pole {number}"] = side, all_of(on_side, inward, self._fall_into_pole(x))
        return ways

    def witnesses(self, truth: bool) -> Mapping[str, Formula]:
        return {"invariant": TRUE} if truth else {k: way for k, (_, way) in self._ways_out.items()}

    def reason(self, values: Values, truth: bool) -> str | None:
        if truth:
            return "invariant" if self.is_proved_at(values) else None
        return super().reason(values, truth)

    def describe(self, values: Values) -> Mapping[str, Any]:
        side = next((s for s, way in self._ways_out.values() if is_true(way, values)), None)
        if side is None:
            return {}
        return {"side": side, "rate": self.rates[side].xreplace(values), "state": self._face(side)}

    def prove(self, prover: Prover, truth: bool) -> list[Step] | None:
        about = [Quantity("rate", rate, (side,)) for side, rate in self.rates.items()]
        if not truth:
            last = prover.shows(any_of(*map(self._exit_on_an_axis, self.sides)), about=about)
            return last and [Step("axis", {}), last]
        for step, formula, ranges in self._arguments():
            shown = about if step.kind == "outside" else self._on_faces()
            if formula != FALSE and (last := prover.shows(formula, ranges=ranges, about=shown)):
                return [step, last]
        return None

    def _arguments(self) -> Iterator[tuple[Step, Formula, dict[sympy.Symbol, Range]]]:
        """A state may be taken for non-negative only where that is not itself what is claimed."""
        field, order = self.setting.field, {"order": self.setting.order}
        barrier = self._barrier(in_orthant=True)
        cutting = all_of(*map(self._cuts_orthant, self.sides))
        yield Step("outside", order | {"states": "assumed"}), all_of(barrier, cutting), {}
        if field.has_unique_solutions() or not self.strict:
            yield Step("faces", order), field.points_inward(self.sides), {}
        yield (
            Step("outside", order | {"states": "shown"}),
            all_of(barrier, field.points_inward()),
            {},
        )
        real = dict.fromkeys(self.setting.states, Range(-math.inf))
        yield Step("outside", order | {"states": "real"}), self._barrier(in_orthant=False), real

    def _barrier(self, in_orthant: bool) -> Formula:
        """No side gets negative, if a side that is negative does not fall. The hypotheses:

        - the region is closed;
        - each side is defined and smooth, and at a lower order linear;
        - the rates are defined on each side;
        - where a side is not positive and the earlier ones are not negative, it does not fall.
        """
        setting = self.setting
        if self.strict or not (setting.order == 1 or all(map(setting.field.is_linear, self.sides))):
            return FALSE
        real, parts = defined(setting.rates.values()), []
        for i, side in enumerate(self.sides):
            turns = implies(has_sign(side, NONPOSITIVE), has_sign(self.rates[side], NONNEGATIVE))
            regular = all_of(defined([side]), smooth([side], setting.states))
            needs = all_of(
                implies(has_sign(side, ZERO), real), implies(real, all_of(regular, turns))
            )
            parts.append(implies(all_signs(self.sides[:i], NONNEGATIVE), needs))
        return implies(setting.field.reachable(in_orthant), all_of(*parts))

    def _cuts_orthant(self, side: sympy.Expr) -> Formula:
        """Where a side is linear, and is negative in some of the orthant."""
        if not self.setting.field.is_linear(side):
            return FALSE
        return any_sign(
            [side.xreplace(self.origin), *(derivative(side, x) for x in self.origin)], NEGATIVE
        )

    def _on_faces(self) -> list[Quantity]:
        """For the reader: the rate of each side on its own face."""
        found = []
        for side in dict.fromkeys([*self.setting.states, *self.sides]):
            x = [x for x in self.setting.states if side.has(x)][-1:]
            slope = derivative(side, x[0]) if x else 0
            if slope != 0:
                face = {x[0]: -side.xreplace({x[0]: sympy.S.Zero}) / slope}
                found.append(Quantity("face", self.setting.flow(side).xreplace(face), (side,)))
        return found

    def _exit_on_an_axis(self, side: sympy.Expr) -> Formula:
        """Where a linear side meets an axis, away from the origin, at an `_exit`."""
        if not self.setting.field.is_linear(side):
            return FALSE
        ways = []
        for x in (x for x in self.origin if side.has(x)):
            place = -side.xreplace(self.origin) / derivative(side, x)
            there = substitute_in(self._exit(side, POSITIVE), self.origin | {x: place})
            ways.append(all_of(defined([place]), has_sign(place, POSITIVE), there))
        return any_of(*ways)
