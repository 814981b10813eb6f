"""Whether a point is stable and attracts every start whose states are all positive."""

import time
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

import sympy

from .._algebra import (
    FALSE,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    Formula,
    Point,
    Root,
    Values,
    all_of,
    all_signs,
    any_sign,
    continuous,
    defined,
    has_sign,
    is_nowhere_real,
    is_true,
    smooth,
)
from .._analysis import as_point
from ..errors import AlgebraError
from .candidates import candidates, written_out
from .comparison import by_comparison
from .enclosure import Box, enclose, guesses, is_attracting, middle
from .limit_sets import LimitSets
from .local import Linearisation
from .lyapunov import by_function
from .prover import FEW_STATES, Property, Prover
from .setting import Setting, all_met
from .theorem import Step


class GlobalStability(Property):
    """It is false where the point is not stable, or where some positive start ends elsewhere.

    A positive start does so if it is another equilibrium; if it is near another one on the boundary
    that is linearly stable; or, at order 1, if the point lies in a family that attracts. Of a whole
    family the claim is refuted only where a member is unstable or no equilibrium.
    """

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.local = Linearisation(setting, "stable")
        self.standing = self.local.standing

    def boundary(self) -> list[Any]:
        return self.local.boundary()

    @cached_property
    def _listed(self) -> tuple[list[Point], bool]:
        """The equilibria that have plain formulas, and whether they are all."""
        found = self.setting.equilibria()
        plain = [p for p in map(as_point, found or ()) if not any(v.has(Root) for v in p.values())]
        return plain, found is not None and len(plain) == len(found)

    @cached_property
    def _rivals(self) -> list[tuple[Point, Formula]]:
        """Other equilibria, each with where positive starts end at it. The last is any at all."""
        if self.setting.free:
            return []
        listed = [(point, self._is_rival(point)) for point in self._listed[0]]
        return [*listed, ({x: x for x in self.setting.states}, self._any_rival)]

    @cached_property
    def _any_rival(self) -> Formula:
        return self._is_rival({x: x for x in self.setting.states})

    def _is_rival(self, point: Point) -> Formula:
        if (other := self._differs(point)) == FALSE:
            return FALSE
        if 0 in point.values():
            return all_of(other, self._attracts(point))
        positive = all_of(self.setting.exists(point), all_signs(point.values(), POSITIVE))
        return all_of(other, positive, self.setting.at_rest(point))

    def early_witnesses(self) -> Mapping[str, Formula]:
        if len(self.setting.states) <= FEW_STATES or self.setting.free:
            return {}
        return {**self.local.witnesses(False), "rival": self._any_rival}

    def _differs(self, point: Point) -> Formula:
        gaps = (point[x] - self.setting.point[x] for x in point)
        other = any_sign((gap for gap in gaps if not self.setting.is_zero(gap)), NONZERO)
        return all_of(self.local.exists, other)

    def _attracts(self, point: Point) -> Formula:
        """Where a point is not negative, and is linearly stable, or at order 1 across a family."""
        try:
            rival = Linearisation(self.setting.with_point(point), "stable")
        except AlgebraError:  # the equations have no derivative there
            return FALSE
        return (
            FALSE
            if rival.across and self.setting.order != 1
            else rival.witnesses(True)["eigenvalues"]
        )

    def locate(self, values: Values) -> Iterable[Values]:
        return () if self.setting.free or self._listed[1] else guesses(self.setting, values)

    def _enclosed_rival(self, values: Values) -> Box | None:
        """The same for an equilibrium without a formula, near the states among `values`."""
        setting, states = self.setting, self.setting.states
        if setting.free or not (box := enclose(setting, values)):
            return None
        other = all_of(self._differs({x: x for x in states}), all_signs(states, NONNEGATIVE))
        if not is_true(other, {**values, **box}):
            return None
        return (
            box
            if is_true(all_signs(states, POSITIVE), box) or is_attracting(setting, values, box)
            else None
        )

    def witnesses(self, truth: bool) -> Mapping[str, Formula]:
        local = self.local.witnesses(truth)
        if truth:
            return {"attracts": local["eigenvalues"]}
        ways = {f"rival {number}": formula for number, (_, formula) in enumerate(self._rivals)}
        if self.local.across and self.setting.order == 1 and not self.setting.free:
            ways["family"] = self.local.witnesses(True)["eigenvalues"]
        return {**local, **ways}

    def reason(self, values: Values, truth: bool) -> str | None:
        if truth:
            found = super().reason(values, truth)
            return found if found and self.is_proved_at(values) else None
        if found := self.local.reason(values, False):
            return found
        if not self.setting.free and self.setting.has_states(values):
            return (
                "rival"
                if is_true(self._any_rival, values) or self._enclosed_rival(values)
                else None
            )
        return super().reason(values, False)

    def describe(self, values: Values) -> Mapping[str, Any]:
        if self.local.reason(values, False):
            return self.local.describe(values)
        if box := self._enclosed_rival(values):
            return {"rival": middle(box)}
        rival = next((point for point, where in self._rivals if is_true(where, values)), None)
        return {"rival": {x: v.xreplace(values) for x, v in rival.items()}} if rival else {}

    def prove(self, prover: Prover, truth: bool) -> list[Step] | None:
        """Every argument needs a single equilibrium that is not negative, and an invariant orthant
        in which solutions are unique."""
        if not truth:
            return self.local.prove(prover, False)
        setting, local = self.setting, self.local
        if setting.free or not setting.field.has_unique_solutions():
            return None
        basics = all_of(local.exists, local.at_rest, local.feasible)
        if not (prover.holds(basics) and prover.holds(setting.field.points_inward())):
            return None
        faces = {x: rate.xreplace({x: sympy.S.Zero}) for x, rate in setting.rates.items()}
        for printed, steps in self._arguments(prover):
            if steps:
                found = {"printed": printed, "faces": faces, "poles": setting.field.poles}
                return [Step("orthant", found), *steps]
        return None

    def _arguments(self, prover: Prover) -> Iterator[tuple[bool, list[Step] | None]]:
        """Each with whether it uses the function that the paper gives."""
        setting, printed = self.setting, self.setting.theorem.value
        if printed is not None and not is_nowhere_real(printed := setting.fix(printed)):
            yield True, by_function(setting, prover, printed)
            yield True, self._by_limit_sets(prover, printed)
        yield False, by_comparison(self.local, prover)
        on_boundary = any(setting.point[x] == 0 for x in setting.infected)
        if on_boundary:
            yield False, self._by_limit_sets(prover, None)
        for terms in candidates(setting):
            yield False, by_function(setting, prover, written_out(terms, setting.point), terms)
        if not on_boundary:
            yield False, self._by_limit_sets(prover, None)

    def _by_limit_sets(self, prover: Prover, printed: sympy.Expr | None) -> list[Step] | None:
        """At a lower order they show only that the point attracts."""
        steps = LimitSets(self.setting, prover).prove(printed)
        if not steps or self.setting.order == 1:
            return steps
        stable = not self.local.across and self.local.prove(prover, True)
        return [*stable, *steps] if stable else None


class PrintedFunction(Property):
    """Only for refuting: a Lyapunov function that rises, or is lower than at the point.

    It is tried only at positive states, in the least region that a paper may take for granted.
    If the point is on a face, the function must be strictly higher at those.
    """

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        given = all_met(setting.gaps(setting.theorem.given, named=False))
        prover = Prover(given, given, setting.ranges, time.monotonic() + setting.seconds)
        self.region = LimitSets(setting, prover).least_region()
        self.V = setting.fix(setting.theorem.value)
        self.rate, self.height = setting.flow(self.V), self.V - self.V.xreplace(setting.point)

    def witnesses(self, truth: bool) -> Mapping[str, Formula]:
        inside = all_of(self.region, all_signs(self.setting.states, POSITIVE), defined([self.V]))
        states, rates = self.setting.states, self.setting.rates.values()
        regular = all_of(defined([self.rate]), smooth([self.V], states), continuous(rates, states))
        too_low = NONPOSITIVE if 0 in self.setting.point.values() else NEGATIVE
        return {
            "rises": all_of(inside, regular, has_sign(self.rate, POSITIVE)),
            "lower": all_of(inside, defined([self.height]), has_sign(self.height, too_low)),
        }

    def describe(self, values: Values) -> Mapping[str, Any]:
        return {"rate": self.rate.xreplace(values), "height": self.height.xreplace(values)}

    def prove(self, prover: Prover, truth: bool) -> list[Step] | None:
        return None
