"""Showing that formulas follow from a hypothesis, within a time limit."""

import time
from collections.abc import Mapping
from typing import Any

import sympy

from .balls import Values, is_true
from .logic import NONNEGATIVE, TRUE, Formula, Ranges, both, members, negation
from .real_arithmetic import Solution, solve
from .reduction import Change, Reduction
from .setting import Setting
from .theorem import Step
from .translate import Translation, rational, translated

_SOUGHT = {
    **dict.fromkeys(("eigenvalues", "negative"), "eigenvalues that contradict it"),
    **dict.fromkeys(("moving", "absent", "family"), ""),
    **dict.fromkeys(("coordinates", "zero"), "coordinates that are not positive"),
    **dict.fromkeys(("rises", "lower"), "states at which the function rises or is too low"),
    "rival": "other equilibria",
    "count": "another number of endemic equilibria",
    "exit": "a way out of the region",
}


class Prover:
    """`named` is the hypothesis with R0 as a symbol. `leads` are values at which a proof failed."""

    def __init__(self, given: Formula, named: Formula, ranges: Ranges, deadline: float) -> None:
        self.given, self.named, self.ranges, self.deadline = given, named, ranges, deadline
        self.leads: list[Values] = []
        self.timed_out = False  # whether a question was left open for lack of time

    def shows(self, conclusion: Formula, *, named: bool = False, share: float = 0.5) -> Step | None:
        """How the conclusion follows, or None. It may take this `share` of the time left."""
        start = time.monotonic()
        if start > self.deadline:
            self.timed_out = True
            return None
        given = self.named if named else self.given
        denial = both(given, negation(conclusion))
        translation, formula = translated(denial, self.ranges)
        reduction = Reduction(start + share * (self.deadline - start))
        answer = reduction.solve(formula, translation.variables)
        if answer in ("too large", "timed out") and reduction.changes:  # which can raise the degree
            reduction = Reduction(reduction.deadline, by_z3=1)
            answer = solve(formula, translation.variables, reduction.deadline - time.monotonic())
        self.timed_out |= answer == "timed out"
        if not isinstance(answer, str) and not named:
            self.leads.append(_values(translation, answer))
        if answer != "impossible":
            return None
        first = None
        if reduction.first and reduction.first[0] in members(translation.formula(given)):
            first = _in_symbols(translation, reduction.first[1])
        counts = {"changes": reduction.changes, "cases": reduction.cases, "z3": reduction.by_z3}
        return Step("algebra", {"first": first, **counts})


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

    def reason(self, values: Values, truth: bool) -> str | None:
        """Why the property certainly has this `truth` at these values, if it has."""
        found = (key for key, each in self.witnesses(truth).items() if is_true(each, values))
        return next(found, None)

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


def _values(translation: Translation, solution: Solution) -> Values:
    values = {}
    for index, meaning in enumerate(translation.meanings):
        base, power = meaning.as_base_exp()
        if index in solution and base.is_Symbol and power.is_Rational:
            value = rational(solution[index])
            if (1 / power).is_Integer:
                values[base] = value ** (1 / power)
            elif value > 0:
                values.setdefault(base, sympy.Rational(value.evalf(20) ** (1 / power).evalf(20)))
    return values


def _in_symbols(translation: Translation, change: Change) -> Any:
    """If it is short: the variable, its value, the new symbol, and whether that may be zero."""
    if len(change.top) + len(change.bottom) > 100:
        return None
    meaning = translation.meanings[change.index]
    r = sympy.Dummy("ϵ")
    value = translation.expression(change.top, change.bottom, {change.index: r})
    return (meaning, value, r, change.kind == NONNEGATIVE) if value.has(r) and value != r else None
