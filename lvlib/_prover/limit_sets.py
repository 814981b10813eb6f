"""Global stability, by closing in on the set to which solutions tend.

At order 1 that set is compact and invariant. A function has its largest value on it where its rate
is zero, and stays so backwards in time if the rate is never positive. So bounds can be found one
after another, each with the help of the earlier ones. If they leave only the point, then the point
is stable and attracts every solution.

At a lower order the fluctuation lemma takes its place. A bounded function comes near its upper
limit at times when its Caputo derivative is not below -ε, by the extremum principle. So the same
bounds hold for linear functions whose rate is strictly negative, but stability must be shown apart.
"""

from collections.abc import Iterable
from functools import cached_property
from itertools import product

import sympy

from .._algebra import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    POSITIVE,
    TRUE,
    ZERO,
    Formula,
    Signs,
    all_of,
    all_signs,
    any_of,
    any_sign,
    defined,
    has_sign,
    implies,
    is_nowhere_real,
    lowest_terms,
    negation,
    smooth,
    substitute_in,
)
from .._analysis import pieces
from .._model import derivative
from .candidates import left_vectors
from .lyapunov import States, stays_zero
from .prover import Prover
from .setting import Setting
from .spectra import metzler_signs
from .theorem import Quantity, Step

SHARE = 0.1  # of the time left, for one of many tries
ABOVE, BELOW = 1, -1


class LimitSets:
    """`known` is true on the set to which solutions tend, and `bounds` lists what it says.

    All of it rests on `is_dissipative`.
    """

    def __init__(self, setting: Setting, prover: Prover) -> None:
        self.setting, self.prover, self.point = setting, prover, setting.point
        self.poles, self.total = setting.field.poles, sympy.Add(*setting.states)
        self.present = [x for x in setting.states if self.point[x] != 0]
        self.absent = [x for x in setting.states if self.point[x] == 0]
        self.known: Formula = all_signs(self.poles, POSITIVE)
        self.bounds: dict[sympy.Expr, Signs] = {}
        self.together: States = []

    def _holds(self, conclusion: Formula, share: float = SHARE) -> bool:
        return self.prover.holds(implies(self.known, conclusion), share=share)

    def _gap(self, total: sympy.Expr) -> sympy.Expr:
        return total - total.xreplace(self.point)

    def _tangent(self, total: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr, dict]:
        """The rate of a total, and its value and slopes where every state is zero."""
        rate = lowest_terms(self.setting.flow(total))
        origin = dict.fromkeys(self.setting.states, sympy.S.Zero)
        slopes = {x: derivative(rate, x).xreplace(origin) for x in origin}
        return rate, rate.xreplace(origin), slopes

    def is_dissipative(self) -> bool:
        """Whether solutions end in one compact set, on which the rates are smooth. The hypotheses:

        - the rate of the total is at most a constant, less a positive multiple of each state;
        - each pole is a sum of states with positive weights, and a constant that is not negative;
        - the rate of a pole is at least a positive constant, less multiples of its own states;
        - the rates are defined and smooth wherever the poles are positive.
        """
        states, rates = self.setting.states, self.setting.rates.values()
        constants, needs = [], [defined(rates), smooth(rates, states)]
        for total, side in ((self.total, NONPOSITIVE), *((d, NONNEGATIVE) for d in self.poles)):
            rate, supply, slopes = self._tangent(total)
            line = supply + sympy.Add(*(slope * x for x, slope in slopes.items()))
            constants.append(defined([line]))
            needs.append(has_sign(rate - line, side))
            if side == NONPOSITIVE:
                constants.append(all_signs(slopes.values(), NEGATIVE))
                continue
            if not self.setting.field.is_linear(total):
                return False
            weights = {x: derivative(total, x) for x in states if total.has(x)}
            rest = total.xreplace(dict.fromkeys(states, sympy.S.Zero))
            others = (slopes[x] for x in states if x not in weights)
            constants.append(all_signs([supply, *weights.values()], POSITIVE))
            constants.append(all_signs([rest, *others], NONNEGATIVE))
        return self.prover.holds(all_of(*constants), share=0.3) and self._holds(all_of(*needs), 0.3)

    @cached_property
    def populations(self) -> list[sympy.Expr]:
        """The total, and that of each group of states between which there are flows, as hosts."""
        states, shapes = self.setting.states, {}
        for x, rate in self.setting.rates.items():
            shapes[x] = {x, *(flow.shape for flow in pieces(rate, states))} - {1}
        links = sympy.Matrix([[int(bool(shapes[x] & shapes[y])) for x in states] for y in states])
        groups = (group for group in links.connected_components() if group[1:])
        return list(
            dict.fromkeys([self.total, *(sympy.Add(*(states[i] for i in g)) for g in groups)])
        )

    def _record(self, total: sympy.Expr, side: int) -> None:
        self.bounds[total] = self._signs(total) - {side}
        self.known = all_of(self.known, has_sign(self._gap(total), self.bounds[total]))

    def _signs(self, total: sympy.Expr) -> Signs:
        """That its gap from the point may still have."""
        return self.bounds.get(total, NONNEGATIVE if total in self.absent else ANY)

    def bound(self, totals: Iterable[sympy.Expr], sides: Iterable[int] = (ABOVE, BELOW)) -> None:
        """Each total that falls wherever it is above its value at the point, or rises below it."""
        for total, side in ((total, side) for total in dict.fromkeys(totals) for side in sides):
            gap, rate = side * self._gap(total), side * self.setting.flow(total)
            back = implies(has_sign(gap, POSITIVE), has_sign(rate, NEGATIVE))
            if side in self._signs(total) and self._holds(back):
                self._record(total, side)

    @cached_property
    def _cycles(self) -> list[States]:
        """Groups of states that feed each other, as doses of a vaccine that wanes do."""
        places = [self.setting.states.index(x) for x in self.present]
        J = self.setting.jacobian.extract(places, places)
        groups = [
            group for group in (J.strongly_connected_components() if places else ()) if group[1:]
        ]
        groups = [
            group for group in groups if self.prover.holds(metzler_signs(J[group, group]), SHARE)
        ]
        return [[self.present[i] for i in sorted(group)] for group in groups]

    def bound_together(self, group: States, side: int) -> None:
        """States that feed each other, and so can only be bounded at once.

        Each must be positive at the point, and is measured in multiples of its value there. One
        is not the furthest beyond the point in the end, if it moves back wherever it is at least
        as far as the others, and further than those of which that is already known.
        """
        left = [x for x in group if side in self._signs(x)]
        left = [
            x for x in left if left[1:] and self.prover.holds(has_sign(self.point[x], POSITIVE))
        ]
        rescaling = {x: self.point[x] * x for x in left}

        def moves_back(x: sympy.Symbol, behind: States) -> bool:
            furthest = all_signs((side * (x - y) for y in left), NONNEGATIVE)
            beyond = all_signs((side * (x - y) for y in (1, *behind)), POSITIVE)
            back = implies(self.known, has_sign(side * self.setting.rates[x], NEGATIVE))
            return self.prover.holds(
                implies(all_of(furthest, beyond), substitute_in(back, rescaling)), SHARE
            )

        while left[1:]:
            behind: States = []
            while more := [x for x in left if x not in behind and moves_back(x, behind)]:
                behind += more
            if len(behind) == len(left):
                break
            left = behind
        for x in left if left[1:] else ():
            self._record(x, side)
            self.together += [x] * (x not in self.together)

    def feasible_region(self) -> None:
        """The bounds that a paper takes for granted, such as S ≤ Λ/μ.

        A printed function is tested within them, so they must leave the infected free. They are
        upper bounds, and lower ones only for a population in which some state is absent.
        """
        totals = [t for t in (*self.populations, *self.poles) if t.xreplace(self.point) != 0]
        self.bound(totals, [ABOVE])
        self.bound((t for t in totals if t in self.populations and t.has(*self.absent)), [BELOW])
        before = None
        while self.bounds != before:
            before = dict(self.bounds)
            self.bound(self.present, [ABOVE])
            for group in self._cycles:
                self.bound_together(group, ABOVE)

    def least_region(self) -> Formula:
        """The smallest region that a paper may mean, inside which its function can be refuted.

        So here a bound stays unless values are found at which the flow crosses it, or it would
        leave no positive states.
        """
        totals = [t for t in (*self.populations, *self.poles) if t.xreplace(self.point) != 0]
        choices = [([t], side) for t in totals for side in (ABOVE, BELOW)[: 1 + t.is_Add]]
        for left, side in [*choices, (self.present if self.absent else [], ABOVE)]:
            while (kept := [t for t in left if not self._is_crossed(t, left, side)]) != left:
                left = kept
            for total in left:
                if self._leaves_room(has_sign(side * self._gap(total), NONPOSITIVE)):
                    self._record(total, side)
        for limits in filter(self._leaves_room, map(self._population_limits, self.populations)):
            self.known = all_of(self.known, limits)
        return all_of(self.known, *map(self._state_limit, self.present))

    def _leaves_room(self, bound: Formula) -> bool:
        return not self._holds(implies(bound, any_sign(self.setting.states, ZERO)))

    def _state_limit(self, x: sympy.Symbol) -> Formula:
        """A state that is falling from above the point may be beyond some wider bound.

        For a point on a face, it is taken to be. Otherwise the bound is the level that the state
        would reach alone, as in x ≤ K for a prey, if that is not below the point.
        """
        rate = self.setting.rates[x]
        alone = rate.xreplace({y: sympy.S.Zero for y in self.setting.states if y != x})
        rising = any_sign([-self._gap(x), rate], NONNEGATIVE)
        if self.absent:
            return rising
        if is_nowhere_real(there := alone.xreplace(self.point)):
            return TRUE
        return any_of(rising, has_sign(alone, NONNEGATIVE), has_sign(there, NEGATIVE))

    def _is_crossed(self, total: sympy.Expr, totals: list[sympy.Expr], side: int) -> bool:
        inside = all_signs((side * self._gap(other) for other in totals), NONPOSITIVE)
        face = all_of(self.known, inside, has_sign(side * self._gap(total), ZERO))
        outward = has_sign(side * self.setting.flow(total), POSITIVE)
        return self.prover.finds(all_of(face, outward), share=SHARE)

    def _population_limits(self, total: sympy.Expr) -> Formula:
        """Such as Λ/(μ + d) ≤ N ≤ Λ/μ, where a total has a supply and each of its states a loss."""
        _, supply, slopes = self._tangent(total)
        losses = [slope for x, slope in slopes.items() if total.has(x)]
        if any(map(is_nowhere_real, (supply, *losses))):
            return TRUE
        rates = [supply + loss * total for loss in losses]
        applies = all_of(has_sign(supply, POSITIVE), all_signs(losses, NEGATIVE))
        limits = all_of(
            any_sign(rates, NONNEGATIVE), any_sign(rates, NONPOSITIVE) if total.is_Add else TRUE
        )
        return implies(applies, limits)

    def by_lyapunov_function(self, V: sympy.Expr) -> list[Step] | None:
        """That the states in V are at the point. The hypotheses:

        - in the whole orthant V is smooth, and higher than at the point unless they are there;
        - within the bounds its rate is never positive;
        - the rate is zero only where they are at the point; or, at order 1, stays zero only there;
        - at a lower order V is linear.
        """
        setting = self.setting
        states = [x for x in setting.states if V.has(x)]
        if setting.order != 1 and not setting.field.is_linear(V):
            return None
        there, rate = all_signs((x - self.point[x] for x in states), ZERO), setting.flow(V)
        above = implies(negation(there), has_sign(self._gap(V), POSITIVE))
        shape = all_of(defined([V, self._gap(V)]), smooth([V], states), above)
        if not self.prover.holds(implies(all_signs(self.poles, POSITIVE), shape), share=SHARE):
            return None
        falls, about = has_sign(rate, NONPOSITIVE), [Quantity("lyapunov", rate)]
        if not (last := self.prover.shows(falls, self.known, share=0.25, about=about)):
            return None
        strict = self._holds(implies(has_sign(rate, NONNEGATIVE), there))
        lasalle = setting.order == 1 and not strict
        if not (
            strict or (lasalle and self._holds(implies(stays_zero(setting, rate), there), 0.25))
        ):
            return None
        self.known = all_of(self.known, there)
        self.bounds |= dict.fromkeys(states, ZERO)
        found = {"states": states, "strict": strict, "order": setting.order}
        return [Step("falls", {"V": V}), last, Step("limit values", found)]

    def step(self) -> Step:
        """What is known so far."""
        limits = [
            (total, signs, lowest_terms(total.xreplace(self.point), 16))
            for total, signs in self.bounds.items()
        ]
        rate = lowest_terms(self.setting.flow(self.total), 30)
        found = {"total": self.total, "rate": rate, "limits": limits, "together": [*self.together]}
        return Step("bounded", found | {"order": self.setting.order})

    def prove(self, printed: sympy.Expr | None) -> list[Step] | None:
        """That the point attracts: by the `printed` function, or by weighted sums of absent states.

        A printed function must hold an infected state, if the point has none. And the bounds must
        leave some positive states to test it on, which those of a total and its part may not.
        """
        setting, states = self.setting, self.setting.states
        cleared = [x for x in setting.infected if x in self.absent]
        if not self.is_dissipative() or (
            printed is not None and cleared and not printed.has(*cleared)
        ):
            return None
        self.feasible_region()
        if printed is None:
            self.bound([*self.populations, *self.poles, *self.present], [BELOW])
        steps = [self.step()]
        if printed is not None:
            has_room = self.prover.finds(all_of(self.known, all_signs(states, POSITIVE)), SHARE)
            if not (found := has_room and self.by_lyapunov_function(printed)):
                return None
            steps += found
        absent = [x for x in self.absent if self.bounds.get(x) != ZERO]
        places = [states.index(x) for x in absent]
        groups = (
            setting.jacobian.extract(places, places).strongly_connected_components()
            if absent
            else ()
        )
        for group in groups:
            steps += self._by_sum([absent[i] for i in group]) or []
        rest = [x for x in states if self.bounds.get(x) != ZERO]
        if not self._shrinks_to_point():
            return None
        return [*steps, Step("remainder", {"states": rest, "order": setting.order})]

    def _shrinks_to_point(self) -> bool:
        """Whether further bounds leave the point alone."""
        states, before = self.setting.states, None
        while self.bounds != before:
            before = dict(self.bounds)
            self.bound([*self.populations, *self.poles, *states])
            if self.bounds == before:
                if self._holds(all_signs((x - self.point[x] for x in states), ZERO)):
                    return True
                for group, side in product(self._cycles, (ABOVE, BELOW)):
                    self.bound_together(group, side)
        return False

    def _by_sum(self, group: States) -> list[Step] | None:
        rows = left_vectors(self.setting, group) if group[1:] else [[sympy.S.One]]
        for row in reversed(rows) if self.setting.order == 1 else rows[:1]:
            weights = (lowest_terms(weight / row[0], 16) for weight in row)
            if row[0] != 0 and (
                found := self.by_lyapunov_function(sympy.Add(*map(sympy.Mul, weights, group)))
            ):
                return found
        return None
