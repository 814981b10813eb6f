"""Showing that formulas follow from a hypothesis, within a time limit."""

import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy

from .._algebra import (
    TRUE,
    Decision,
    Formula,
    Ranges,
    Translation,
    Values,
    all_of,
    decide,
    find,
    is_true,
    negation,
)
from .setting import Setting
from .theorem import Quantity, Step
from .working import Working

FEW_STATES = 4  # with more, formulas for the equilibria can take long

_SOUGHT = {
    **dict.fromkeys(("eigenvalues", "negative"), "eigenvalues that contradict it"),
    **dict.fromkeys(("moving", "absent", "family", "escape"), ""),
    **dict.fromkeys(("coordinates", "zero"), "coordinates that are not positive"),
    **dict.fromkeys(("rises", "lower"), "states at which the function rises or is too low"),
    "rival": "other equilibria that are positive or stable",
    "count": "another number of endemic equilibria",
    **dict.fromkeys(("exit", "pole"), "a way out of the region"),
}


class Prover:
    """`named` is the hypothesis with R0 as a symbol. `candidate_values` are where a proof failed.

    Each question may take a `share` of the time that is left.
    """

    def __init__(self, given: Formula, named: Formula, ranges: Ranges, deadline: float) -> None:
        self.given, self.named, self.ranges, self.deadline = given, named, ranges, deadline
        self.candidate_values: list[Values] = []
        self.timed_out = False  # whether a question was left open for lack of time

    def holds(self, conclusion: Formula, share: float = 0.5) -> bool:
        """Whether the conclusion is shown to follow."""
        denial = all_of(self.given, negation(conclusion))
        return self._decide(denial, self.ranges, share).answer == "impossible"

    def shows(
        self,
        conclusion: Formula,
        assuming: Formula = TRUE,
        *,
        about: Sequence[Quantity] = (),
        named: bool = False,
        ranges: Ranges | None = None,
        share: float = 0.5,
    ) -> Step | None:
        """How the conclusion follows, with the quantities that it is `about`; or None."""
        given = all_of(self.named if named else self.given, assuming)
        denial, ranges = all_of(given, negation(conclusion)), {**self.ranges, **(ranges or {})}
        answer, translation, moves = self._decide(denial, ranges, share, keeps_values=not named)
        if answer != "impossible":
            return None
        return Working(translation).step(translation.formula(given), moves, about)

    def finds(self, formula: Formula, share: float = 0.5) -> bool:
        """Whether values are found, and confirmed, that meet the hypothesis and the formula."""
        return find(all_of(self.given, formula), self.ranges, self._seconds(share)) is not None

    def _seconds(self, share: float) -> float:
        return share * (self.deadline - time.monotonic())

    def _decide(
        self, formula: Formula, ranges: Ranges, share: float, keeps_values: bool = True
    ) -> Decision:
        if (seconds := self._seconds(share)) <= 0:
            decision = Decision("timed out", Translation([], ranges), [])
        else:
            decision = decide(formula, ranges, seconds)
        self.timed_out |= decision.answer == "timed out"
        if keeps_values and (values := decision.values) is not None:
            self.candidate_values.append(values)
        return decision


class Property:
    """Something that is true or false of a model at each value of its parameters."""

    standing: Formula = TRUE  # what is assumed beside the hypothesis
    across = 0
    is_quicker_to_prove = False  # than to search for a counterexample

    def __init__(self, setting: Setting) -> None:
        self.setting = setting

    def boundary(self) -> list[sympy.Expr]:
        """Where one of these is zero, the property may change."""
        return []

    def is_sampled(self) -> bool:
        """Whether `witnesses` can be relied on to show up in a sample."""
        return True

    def is_decided_at(self, values: Values) -> bool:
        """Where it is not sampled: whether `reason` can tell at these values."""
        return True

    def sought(self, reason: str, truth: bool) -> str:
        """What a search for this reason of `witnesses` looks for; nothing, if it is only an aid."""
        return "values at which the conclusion is true" if truth else _SOUGHT[reason.split()[0]]

    def witnesses(self, truth: bool) -> Mapping[str, Formula]:
        """Formulas for where the property has this `truth`, by reason, the most telling first."""
        raise NotImplementedError

    def early_witnesses(self) -> Mapping[str, Formula]:
        """Some against the property that need no formulas for equilibria, where those are slow."""
        return {}

    def reason(self, values: Values, truth: bool) -> str | None:
        """Why the property certainly has this `truth` at these values, if it has."""
        found = (key for key, each in self.witnesses(truth).items() if is_true(each, values))
        return next(found, None)

    def locate(self, values: Values) -> Iterable[Values]:
        """The values with states that a numerical search suggests, where formulas may miss some."""
        return ()

    def describe(self, values: Values) -> Mapping[str, Any]:
        """What a reader should be told of a counterexample."""
        return {}

    def prove(self, prover: Prover, truth: bool) -> list[Step] | None:
        """An argument that the property has this `truth` wherever the hypothesis is met."""
        raise NotImplementedError

    def is_proved_at(self, values: Values) -> bool:
        setting = self.setting.at(values)
        prover = Prover(TRUE, TRUE, setting.ranges, time.monotonic() + setting.seconds / 10)
        return bool(type(self)(setting).prove(prover, True))
