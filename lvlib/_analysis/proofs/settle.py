"""Settling a theorem: a search for a counterexample, then a proof, then a search by Z3."""

import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import sympy

from ..._base import within
from ...errors import AlgebraError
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
    setting = Setting(theorem, timeout)
    subject = PROPERTIES[theorem.topic](setting)
    ways = [Direction(subject, truth) for truth in (True, False)[: 1 + (theorem.iff is not None)]]
    outcome = Outcome(across=subject.across)
    early = ways[0].prove(timeout / 3) if subject.is_quicker_to_prove and not ways[1:] else ()
    if early and not ways[0].is_vacuous(timeout / 4):
        return replace(outcome, proof=early)
    for way in ways:
        if found := way.search(timeout / len(ways)):
            half = ways[0].prove(timeout / 4) if found.converse else ()
            return replace(outcome, counterexample=found, proof=half)
    outcome = replace(outcome, tried=sum(way.tried for way in ways))
    if not any(way.met for way in ways) and all(way.is_vacuous(timeout / 4) for way in ways):
        return replace(outcome, vacuous=True)
    proofs = [way.prove(timeout / len(ways)) for way in ways]
    for way, proof in zip(ways, proofs, strict=True):
        if not proof and (found := way.hunt(timeout / 2 / len(ways))):
            return replace(outcome, counterexample=found, proof=proofs[0])
    if not proofs[0] and theorem.iff is None and theorem.topic != "lyapunov":
        inside = Direction(subject, True, inside=True)
        if inside.given != ways[0].given and not ways[0].ran_out:
            outcome = replace(outcome, inside=inside.prove(timeout / 2))
    return replace(outcome, proof=proofs[0], converse=proofs[1] if proofs[1:] else ())


class Direction:
    """That the property is true under the hypothesis; or, for a converse, that it is false.

    `inside` leaves out the boundary cases, as `iff` always does.
    """

    def __init__(self, subject: Property, truth: bool, inside: bool = False) -> None:
        self.subject, self.truth, self.inside = subject, truth, inside
        self.setting = subject.setting
        self.given = self._hypothesis(named=False)
        self.met = self.tried = 0
        self.ran_out = False
        self.leads: list[Values] = []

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

    def search(self, seconds: float) -> Counterexample | None:
        """At seeded values over many decades."""
        with suppress(AlgebraError):
            return within(seconds, "the search", self._search)
        return None

    def _search(self) -> Counterexample | None:
        self.met, some = self._space(TRUE).search()
        for formula in self.subject.witnesses(not self.truth).values():
            space = self._space(formula)
            if found := self._confirmed(space, space.search()[1]):
                return found
        self.tried = self.met if self.subject.is_sampled() else len(list(some))
        return None

    def is_vacuous(self, seconds: float) -> bool:
        prover = Prover(self.given, self.given, self.setting.ranges, time.monotonic() + seconds)
        return bool(prover.shows(FALSE))

    def prove(self, seconds: float) -> tuple[Step, ...]:
        named, deadline = self._hypothesis(named=True), time.monotonic() + seconds
        prover, steps = Prover(self.given, named, self.setting.ranges, deadline), None
        with suppress(AlgebraError):
            steps = within(seconds, "the proof", self.subject.prove, prover, self.truth)
        self.leads, self.ran_out = prover.leads, time.monotonic() > deadline - seconds / 2
        return tuple(steps or ())

    def hunt(self, seconds: float) -> Counterexample | None:
        """Where the proof stopped, along the edge of the hypothesis, and where Z3 points."""
        with suppress(AlgebraError):
            return within(seconds, "the search", self._hunt, time.monotonic() + seconds)
        return None

    def _hunt(self, deadline: float) -> Counterexample | None:
        for formula in self.subject.witnesses(not self.truth).values():
            prover = Prover(self.given, self.given, self.setting.ranges, deadline)
            signs = rewrite(formula, lambda leaf: FALSE if isinstance(leaf, Matignon) else leaf)
            space = self._space(formula)
            for candidates in (self.leads[::-1], space.search(self.given)[1]):
                if found := self._confirmed(space, candidates):
                    return found
            prover.shows(negation(signs))
            if found := self._confirmed(space, prover.leads):
                return found
        return None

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
