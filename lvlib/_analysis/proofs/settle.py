"""Settling a theorem: a search for a counterexample, then a proof, then a search by Z3."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import sympy

from ..._base import within
from ...errors import AlgebraError, TimeLimitError
from ..equilibrium import require_autonomous
from ..identity import sample
from .attraction import GlobalStability, PrintedFunction
from .balls import Values, is_true
from .local import Linearisation
from .logic import (
    FALSE,
    NONZERO,
    TRUE,
    ZERO,
    Formula,
    Matignon,
    both,
    each,
    has_sign,
    negation,
    nodes,
    rewrite,
)
from .points import EndemicPoints, Positive
from .prover import Property, Prover
from .region import Region
from .sampling import Space
from .setting import Setting, all_met
from .theorem import Counterexample, Outcome, Step, Theorem

PROPERTIES = {
    "stability": Linearisation,
    "global": GlobalStability,
    "lyapunov": PrintedFunction,
    "positive": Positive,
    "endemic_points": EndemicPoints,
    "region": Region,
}
MOST_CONFIRMED = 7  # of the values that seem to break a theorem in one way


def settle(theorem: Theorem, timeout: float) -> Outcome:
    """The search and the proof may each take `timeout` seconds."""
    require_autonomous(theorem.model)
    return within(5 * timeout, "settling the theorem", _settle, theorem, timeout)


def _settle(theorem: Theorem, timeout: float) -> Outcome:
    subject = PROPERTIES[theorem.topic](Setting(theorem, timeout))
    ways = [Direction(subject, truth) for truth in (True, False)[: 1 + (theorem.iff is not None)]]
    forward, each_way = ways[0], timeout / len(ways)
    outcome = Outcome(across=subject.across)
    if subject.is_quicker_to_prove and len(ways) == 1:
        early = forward.prove(timeout / 3).proof
        if early and not forward.is_vacuous(timeout / 4):
            return replace(outcome, proof=early)
    searches = []
    for way in ways:
        searches.append(way.search(each_way))
        if found := searches[-1].counterexample:
            half = forward.prove(timeout / 4).proof if found.converse else ()
            return replace(outcome, counterexample=found, proof=half)
    if not any(s.tried for s in searches) and all(way.is_vacuous(timeout / 4) for way in ways):
        return replace(outcome, vacuous=True)
    proofs = [way.prove(each_way) for way in ways]
    attempts = [*searches, *proofs]
    outcome = replace(outcome, proof=proofs[0].proof, converse=proofs[1].proof if ways[1:] else ())
    for way, proof in zip(ways, proofs, strict=True):
        if not proof.proof:
            attempts.append(way.boundary_search(each_way / 2, proof.leads))
            if found := attempts[-1].counterexample:
                return replace(outcome, counterexample=found, converse=())
    if not (outcome.proof or proofs[0].timed_out) and theorem.iff is None:
        inside = Direction(subject, True, inside=True)
        if inside.given != forward.given and theorem.topic != "lyapunov":
            outcome = replace(outcome, inside=inside.prove(timeout / 2).proof)
    return replace(
        outcome,
        tried=sum(attempt.tried for attempt in attempts),
        sought=tuple(dict.fromkeys(x for attempt in attempts for x in attempt.sought)),
        timed_out=tuple(dict.fromkeys(a.timed_out for a in attempts if a.timed_out)),
        obstacles=tuple(dict.fromkeys(x for attempt in attempts for x in attempt.obstacles)),
    )


@dataclass(frozen=True)
class Attempt:
    """What one search or one try at a proof gave. `leads` are values at which a proof failed."""

    counterexample: Counterexample | None = None
    proof: tuple[Step, ...] = ()
    leads: tuple[Values, ...] = ()
    tried: int = 0
    sought: tuple[str, ...] = ()
    timed_out: str = ""
    obstacles: tuple[str, ...] = ()


def _attempt(seconds: float, task: str, work: Callable[..., Attempt], *args: Any) -> Attempt:
    """`work` may run in another process. Any error but those of the algebra is a fault of ours."""
    try:
        return within(seconds, task, work, *args)
    except TimeLimitError:
        return Attempt(timed_out=task)
    except AlgebraError as error:
        return Attempt(obstacles=(str(error),))


class Direction:
    """That the property is true under the hypothesis; or, for a converse, that it is false.

    `inside` leaves out the boundary cases, as `iff` always does.
    """

    def __init__(self, subject: Property, truth: bool, inside: bool = False) -> None:
        self.subject, self.truth, self.inside = subject, truth, inside
        self.setting = subject.setting
        self.given = self._hypothesis(named=False)

    def _hypothesis(self, named: bool) -> Formula:
        theorem = self.setting.theorem
        given, iff = (self.setting.gaps(c or (), named) for c in (theorem.given, theorem.iff))
        if self.inside:
            given, iff = [], given
        if self.truth:
            condition = all_met([(gap, signs - ZERO or signs) for gap, signs in iff])
        else:
            closed = [(gap, signs if signs == NONZERO else signs | ZERO) for gap, signs in iff]
            condition = negation(all_met(closed))
        equations = any(signs in (ZERO, NONZERO) for _, signs in given + iff)
        generic = (self.inside or theorem.iff is not None) and not equations
        edges = [*self.subject.boundary(), *(gap for gap, _ in iff)] if generic else []
        edges += [node.base for node in nodes(edges) if node.is_Pow and node.exp.is_negative]
        off_edges = each(filter(self._is_thin, edges), NONZERO)
        return both(self.subject.standing, all_met(given), condition, off_edges)

    def _is_thin(self, expr: sympy.Expr) -> bool:
        """A fraction that is not always zero is zero only on a boundary."""
        curved = (n for n in nodes([expr]) if n.is_Function or (n.is_Pow and not n.exp.is_Integer))
        if not all(node.is_number for node in curved):
            return False
        return is_true(has_sign(expr, NONZERO), sample(expr.free_symbols))

    def _space(self, formula: Formula) -> Space:
        return Space(both(self.given, formula), self.setting.ranges, self.setting.home)

    def search(self, seconds: float) -> Attempt:
        """At seeded values over many decades."""
        return _attempt(seconds, "the search", self._search)

    def _search(self) -> Attempt:
        met, few = self._space(TRUE).search()
        sought: dict[str, bool] = {}
        for reason, formula in self.subject.witnesses(not self.truth).items():
            space = self._space(formula)
            if found := self._confirmed(space, space.search()[1]):
                return Attempt(counterexample=found)
            what = self.subject.sought(reason, not self.truth)
            sought[what] = sought.get(what, False) or space.is_solved
        if not met:
            return Attempt(obstacles=("no values that meet the conditions could be drawn",))
        searched = tuple(what for what, done in sought.items() if done and what)
        missed = (what for what, done in sought.items() if what and not done)
        obstacles = tuple(f"there was no way to search for {what}" for what in missed)
        tried = met if self.subject.is_sampled() else sum(map(self.subject.is_decided_at, few))
        if not (tried and searched):
            return Attempt(obstacles=obstacles or ("the claim could be tested at no values",))
        return Attempt(tried=tried, sought=searched, obstacles=obstacles)

    def _prover(self, seconds: float, named: bool = False) -> Prover:
        """It stops a little before the time limit, so that what it found is not lost."""
        hypothesis = self._hypothesis(named=True) if named else self.given
        return Prover(self.given, hypothesis, self.setting.ranges, time.monotonic() + 0.9 * seconds)

    def is_vacuous(self, seconds: float) -> bool:
        return bool(self._prover(seconds).shows(FALSE))

    def prove(self, seconds: float) -> Attempt:
        return _attempt(seconds, "the proof", self._prove, seconds)

    def _prove(self, seconds: float) -> Attempt:
        prover = self._prover(seconds, named=True)
        if steps := self.subject.prove(prover, self.truth):
            return Attempt(proof=tuple(steps))
        return Attempt(leads=tuple(prover.leads), timed_out="the proof" * prover.timed_out)

    def boundary_search(self, seconds: float, leads: tuple[Values, ...]) -> Attempt:
        """Where the proof stopped, along the edge of the hypothesis, and where Z3 points."""
        return _attempt(seconds, "the search", self._boundary_search, seconds, leads)

    def _boundary_search(self, seconds: float, leads: tuple[Values, ...]) -> Attempt:
        prover = self._prover(seconds)
        for formula in self.subject.witnesses(not self.truth).values():
            signs = rewrite(formula, lambda leaf: FALSE if isinstance(leaf, Matignon) else leaf)
            space, known = self._space(formula), len(prover.leads)
            for candidates in (leads[::-1], space.search(self.given)[1]):
                if found := self._confirmed(space, candidates):
                    return Attempt(counterexample=found)
            prover.shows(negation(signs))
            if found := self._confirmed(space, prover.leads[known:]):
                return Attempt(counterexample=found)
        return Attempt(timed_out="the search" * prover.timed_out)

    def _confirmed(self, space: Space, candidates: Iterable[Values]) -> Counterexample | None:
        def reason(values: Values) -> str | None:
            met = is_true(self.given, values)
            return self.subject.reason(values, not self.truth) if met else None

        for candidate in islice(candidates, MOST_CONFIRMED):
            if (values := space.complete(candidate)) is not None and (why := reason(values)):
                break
        else:
            return None
        quick = space.rounded(values, lambda trial: is_true(space.formula, trial))
        if reason(quick) != why:
            quick = space.rounded(values, lambda trial: reason(trial) == why)
        return Counterexample(quick, why, not self.truth, self.subject.describe(quick))
