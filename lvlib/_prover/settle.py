"""Settling a theorem: a search for a counterexample, then a proof, then a search by Z3."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import sympy

from .._algebra import (
    FALSE,
    NONZERO,
    SWITCHES,
    TRUE,
    ZERO,
    Formula,
    Matignon,
    Ranges,
    SearchSpace,
    Values,
    all_of,
    all_signs,
    factorisation,
    has_sign,
    is_nonzero_fraction,
    is_true,
    negation,
    nodes,
    rewrite,
    translated,
)
from .._analysis import require_autonomous
from .._base import within
from ..errors import AlgebraError, TimeLimitError
from .attraction import GlobalStability, PrintedFunction
from .local import Linearisation
from .points import EndemicPoints, Positive
from .prover import Property, Prover
from .region import Region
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
MOST_LOCATED = 4  # sets of values at which equilibria are sought numerically


def settle(theorem: Theorem, timeout: float) -> Outcome:
    """The search and the proof may each take `timeout` seconds."""
    require_autonomous(theorem.model)
    return within(5 * timeout, "settling the theorem", _settle, theorem, timeout)


def _settle(theorem: Theorem, timeout: float) -> Outcome:
    subject = PROPERTIES[theorem.topic](Setting(theorem, timeout))
    ways = [Direction(subject, truth) for truth in (True, False)[: 1 + (theorem.iff is not None)]]
    forward, each_way = ways[0], timeout / len(ways)
    outcome = Outcome(across=subject.across)
    if found := forward.early_search(timeout).counterexample:
        return replace(outcome, counterexample=found)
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
            attempts.append(way.boundary_search(each_way / 2, proof.candidate_values))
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
    """What one search or one try at a proof gave. `candidate_values` are where it failed."""

    counterexample: Counterexample | None = None
    proof: tuple[Step, ...] = ()
    candidate_values: tuple[Values, ...] = ()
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
        pairs = list(zip(iff, self._thin, strict=True))
        if self.truth:
            condition = all_met([(g, s - ZERO or s) if thin else (g, s) for (g, s), thin in pairs])
        else:
            closed = [(g, s | ZERO if thin and s != NONZERO else s) for (g, s), thin in pairs]
            condition = negation(all_met(closed))
        equations = any(signs in (ZERO, NONZERO) for _, signs in given + iff)
        generic = (self.inside or theorem.iff is not None) and not equations
        gaps = (gap for (gap, _), thin in pairs if thin)
        edges = [*self.subject.boundary(), *gaps] if generic else []
        edges += [node.base for node in nodes(edges) if node.is_Pow and node.exp.is_negative]
        off_edges = all_signs(filter(is_nonzero_fraction, edges), NONZERO)
        return all_of(self.subject.standing, all_met(given), condition, off_edges)

    @cached_property
    def _thin(self) -> list[bool]:
        """For each condition whose equality is to be left out, whether that is only a boundary."""
        setting, theorem = self.setting, self.setting.theorem
        assumed, loose = ((), theorem.given) if self.inside else (theorem.given, theorem.iff or ())
        solved = SearchSpace(all_met(setting.gaps(assumed, False)), setting.ranges, {}).solved
        gaps = setting.gaps(loose, named=False)
        return [_is_thin(gap.xreplace(solved), setting.ranges) for gap, _ in gaps]

    def _space(self, formula: Formula) -> SearchSpace:
        return SearchSpace(
            all_of(self.given, formula), self.setting.ranges, self.setting.nominal_params
        )

    def early_search(self, seconds: float) -> Attempt:
        return _attempt(seconds, "the search", self._early_search)

    def _early_search(self) -> Attempt:
        spaces = map(self._space, self.subject.early_witnesses().values())
        found = (self._confirmed(space, space.search()[1]) for space in spaces)
        return Attempt(counterexample=next(filter(None, found), None))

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
        return self._prover(seconds).holds(FALSE)

    def prove(self, seconds: float) -> Attempt:
        return _attempt(seconds, "the proof", self._prove, seconds)

    def _prove(self, seconds: float) -> Attempt:
        prover = self._prover(seconds, named=True)
        if steps := self.subject.prove(prover, self.truth):
            return Attempt(proof=tuple(steps))
        return Attempt(
            candidate_values=tuple(prover.candidate_values),
            timed_out="the proof" * prover.timed_out,
        )

    def boundary_search(self, seconds: float, candidate_values: tuple[Values, ...]) -> Attempt:
        """At equilibria that are found numerically, where the proof stopped, along the edge of the
        hypothesis, and where Z3 points."""
        return _attempt(seconds, "the search", self._boundary_search, seconds, candidate_values)

    def _boundary_search(self, seconds: float, candidate_values: tuple[Values, ...]) -> Attempt:
        prover, plain = self._prover(seconds), self._space(TRUE)
        for values in map(plain.complete, islice(plain.search()[1], MOST_LOCATED * self.truth)):
            for guess in () if values is None else self.subject.locate(values):
                if why := self._reason(guess):
                    return Attempt(counterexample=self._counterexample(guess, why))
        for formula in self.subject.witnesses(not self.truth).values():
            signs = rewrite(formula, lambda leaf: FALSE if isinstance(leaf, Matignon) else leaf)
            space, known = self._space(formula), len(prover.candidate_values)
            for candidates in (candidate_values[::-1], space.search(self.given)[1]):
                if found := self._confirmed(space, candidates):
                    return Attempt(counterexample=found)
            prover.holds(negation(signs))
            if found := self._confirmed(space, prover.candidate_values[known:]):
                return Attempt(counterexample=found)
        return Attempt(timed_out="the search" * prover.timed_out)

    def _reason(self, values: Values) -> str | None:
        """The kind of reason for which these values certainly are a counterexample, if they are."""
        found = is_true(self.given, values) and self.subject.reason(values, not self.truth)
        return found.split()[0] if found and not self.setting.has_whole_power(values) else None

    def _counterexample(self, values: Values, why: str) -> Counterexample:
        return Counterexample(values, why, not self.truth, self.subject.describe(values))

    def _confirmed(self, space: SearchSpace, candidates: Iterable[Values]) -> Counterexample | None:
        """The first candidate that is certainly a counterexample, in rounder numbers."""
        for candidate in islice(candidates, MOST_CONFIRMED):
            if (values := space.complete(candidate)) is not None and (why := self._reason(values)):
                break
        else:
            return None
        rounder = space.rounded(values, lambda trial: is_true(space.inequalities, trial))
        if self._reason(rounder) != why:
            rounder = space.rounded(values, lambda trial: self._reason(trial) == why)
        if why in ("rival", "count"):  # the states are only a guess, so no equation ties them
            rounder = self._space(TRUE).rounded(
                rounder, lambda trial: self._reason(trial) == why, only=space.solved
            )
        return self._counterexample(rounder, why)


def _is_thin(expr: sympy.Expr, ranges: Ranges) -> bool:
    """Whether it is zero only on surfaces, unlike max(a - b, 0) or sqrt((a - b)²) - a + b.

    In each case of its switches and roots some polynomial must be zero, as it must if there is one
    root, of something that is no square. Other functions might cancel, as in
    exp(a)·exp(b) - exp(a + b), so with those it must also be zero at no drawn values.
    """
    if is_nonzero_fraction(expr):
        return True
    parts = nodes([expr])
    roots = {part.base for part in parts if part.is_Pow and not part.exp.is_Integer}
    powers = [k for base in roots for factor, k in factorisation(base) if not factor.is_number]
    if expr.has(*SWITCHES) or len(roots) > 1 or (roots and not any(k % 2 for k in powers)):
        translation, zero = translated(has_sign(expr, ZERO), ranges)
        if rewrite(zero, lambda leaf: FALSE if leaf.signs == ZERO else leaf) != FALSE:
            return False
        if all(x.is_Symbol or x.is_number for x in translation.symbols):
            return True
    return SearchSpace(has_sign(expr, NONZERO), ranges, {}).is_generic()
