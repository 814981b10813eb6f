"""Holding the prover's conclusion to what the numbers show."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import sympy

from ..._model import GLOBAL
from ..context import ClaimContext
from . import lyapunov, properties
from .draws import Draws, meets
from .dynamics import Dynamics
from .floats import FALSE, TRUE, UNSURE, Array, Floats
from .properties import LIKELY, SETS_WITH_RUNS, Sample, Truth

MOST_SETS = 300  # of the draws that meet the conditions; fewer where equilibria are searched for


@dataclass(frozen=True)
class Conclusion:
    """What is about to be said of a claim. With nothing proved or refuted, it is open."""

    everywhere: bool  # or else at the file's values alone
    at_file_values: bool = False  # whether it covers those even outside the parameters' ranges
    proved: bool = False  # that the conclusion follows from the conditions
    converse: bool = False  # that it is false where the condition after `iff` fails
    vacuous: bool = False  # that no values meet the conditions
    function: bool | None = None  # that the printed Lyapunov function is one, or is not
    counterexample: Mapping[str, Any] | None = None  # as in `Claim`; to the function, if refuted
    across: int = 0  # the dimension of the family across which stability is meant


class Opinion(NamedTuple):
    """What goes against the claim or the counterexample, if anything, and at which values.

    `confirms` is whether a counterexample was seen to be one.
    """

    finding: str = ""
    params: Mapping[str, float] = {}
    contradicts: bool = False
    confirms: bool = False


class Checker:
    """`sets` counts the sets of values that were tried, and `work` what was done at them."""

    def __init__(self, context: ClaimContext) -> None:
        self.context, self.claim, self.model = context, context.claim, context.model
        self.dynamics = Dynamics(self.model)
        self.work, self.sets, self.tried_file_values = self.dynamics.work, 0, False
        self.draws = Draws(context)

    @np.errstate(all="ignore")
    def opinion(self, said: Conclusion) -> Opinion:
        """Each conclusion is tried. Of an open claim, it offers what it finds against it."""
        found = Opinion()
        if said.counterexample:
            found = self._on_counterexample(said, said.counterexample)
            if found.contradicts or not said.proved:
                return found
        against = self._on_draws(said)
        return against if against.contradicts or not said.counterexample else found

    def _on_draws(self, said: Conclusion) -> Opinion:
        drawn, allowed = self.draws.draw(said.everywhere)
        iff = meets(drawn, self.claim.iff)
        usable = allowed & (meets(drawn, self.claim.given) == TRUE) & (iff != UNSURE)
        usable[0] &= said.at_file_values or self.draws.in_ranges(self.model.params)
        is_local = self.claim.topic in ("stability", "positive") and self.claim.value != GLOBAL
        most = min(MOST_SETS, 30_000 // len(self.model.states) ** 2) // (1 if is_local else 5) or 1
        rows = np.flatnonzero(usable)
        if not len(rows):
            return Opinion()
        later = self.dynamics.random.permutation(rows[1:])
        rows = np.array([rows[0], *later[: most - 1]])
        self.sets, self.tried_file_values = self.sets + len(rows), rows[0] == 0
        values, expected = drawn.take(rows), iff[rows]
        if said.vacuous:
            return Opinion("the conditions are met", self._params(values, 0), True)
        found = self._truth(Sample(values, self.claim.order, generic=bool(self.claim.iff)), said)
        wrong = found.truth == 1 - expected
        found.why[expected == FALSE] = "the condition fails, yet the conclusion is true"
        is_claimed = np.where(expected == TRUE, said.proved, said.converse)
        for contradicts, where in ((True, wrong & is_claimed), (False, wrong)):
            if where.any():
                row = int(np.where(where, rows, np.inf).argmin())  # the nearest to the file's
                return Opinion(found.why[row], self._params(values, row), contradicts)
        if self.claim.lyapunov and said.function is not False:
            for row in np.flatnonzero(expected == TRUE)[: 2 * SETS_WITH_RUNS]:
                one = values.take(np.array([row]))
                if lyapunov.is_refuted(self.dynamics, one, self.claim.lyapunov.expr):
                    why = "the printed function rises, or is lower than at the point"
                    return Opinion(why, self._params(one, 0), bool(said.function))
        return Opinion()

    def _on_counterexample(self, said: Conclusion, example: Mapping[str, Any]) -> Opinion:
        params, states = example["params"], self.dynamics.states
        named = dict.fromkeys(self.model.states, 1.0) | (example["point"] or {}) | params
        values = self.draws.completed({x: np.array([v], float) for x, v in named.items()})
        start = example["run"] and np.array([example["run"]["y0"][x.name] for x in states], float)
        changed = {name: v for name, v in params.items() if v != self.model.params[name]}
        is_allowed = self.draws.in_ranges(changed) and (said.everywhere or not changed)
        if not is_allowed or meets(values, self.claim.given)[0] == FALSE:
            return Opinion("the counterexample does not meet the conditions", params, True)
        if said.function is False and self.claim.lyapunov:
            return self._on_function(values, self.claim.lyapunov.expr, start)
        expected = meets(values, self.claim.iff)[0]
        sample = Sample(values, self.claim.order, start)
        truth = self._truth(sample, said).truth[0]
        if (expected == TRUE and truth >= LIKELY) or expected == truth == FALSE:
            return Opinion("the counterexample does not show", params, True)
        return Opinion(confirms=expected != UNSURE and truth != UNSURE)

    def _on_function(self, values: Floats, function: sympy.Expr, start: Array | None) -> Opinion:
        if lyapunov.is_refuted(self.dynamics, values, function):
            return Opinion(confirms=True)
        if start is None:
            return Opinion()
        breaks = lyapunov.breaks(self.dynamics, values, function, start[None])[0]
        if breaks == FALSE or lyapunov.is_beyond_reach(self.dynamics, values, start):
            why = "the printed function does not rise in the region to which solutions tend"
            return Opinion(why, self._params(values, 0), True)
        return Opinion(confirms=breaks == TRUE)

    def _truth(self, sample: Sample, said: Conclusion) -> Truth:
        claim, dynamics = self.claim, self.dynamics
        if claim.topic == "region":
            return properties.region(dynamics, sample, claim.value)
        if claim.topic == "endemic_points":
            infected = [x in (self.context.paper.r0 or {})["infected"] for x in self.model.states]
            return properties.endemic_points(dynamics, sample, claim.value, infected)
        if claim.topic == "positive":
            found = properties.positive(
                dynamics, sample, map(self.draws.point.get, dynamics.states)
            )
        elif claim.value != GLOBAL:
            found = properties.stability(dynamics, sample, claim.value, said.across)
        elif self.draws.free:  # of a whole family, only the members' own stability is tried
            found = properties.stability(dynamics, sample, "stable")
            found.truth = found.truth.clip(max=UNSURE)
        else:
            found = properties.global_stability(dynamics, sample)
        found.refute(sample.values.is_not_real(self.draws.point.values()), "the point is not real")
        return found

    def _params(self, values: Floats, row: int) -> dict[str, float]:
        return {p.name: float(values.value(p)[row]) for p in self.dynamics.params}
