"""Making a problem small enough for Z3, by changes of variable that lose no values.

A hypothesis β·A > B, with A and B positive, becomes β = (1 + r)·B/A for any positive r. After that
most conditions have coefficients of one sign, and drop out.
"""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import flint

from .logic import (
    ANY,
    FALSE,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    TRUE,
    ZERO,
    Formula,
    Or,
    Sign,
    Signs,
    all_of,
    leaves,
    members,
    negation,
    rewrite,
)
from .signs import Polynomial, Variables, among, at_fraction, by_powers, times, used
from .smt import Answer, Solution, solve

MOST_TERMS = 300  # of a condition that is solved for a variable


@dataclass(frozen=True)
class Change:
    """Variable `index` becomes top/bottom, in which it stands for a new one of this `kind`."""

    index: int
    top: Polynomial
    bottom: Polynomial
    kind: Signs

    def apply(self, formula: Formula, before: Variables) -> tuple[Formula, Variables]:
        after = before.with_kind(self.index, self.kind)
        below = after.cases(self.bottom)

        def change(leaf: Sign) -> Formula:
            parts = by_powers(leaf.of.polynomial, self.index)
            if len(parts) == 1:
                return leaf
            cases = after.cases(at_fraction(parts, self.top, self.bottom))
            return among(cases if len(parts) % 2 else times(cases, below), leaf.signs)

        kind = before.kinds[self.index]
        inside = TRUE if kind == ANY else among(times(after.cases(self.top), below), kind)
        return _propagated(all_of(among(below, NONZERO), inside, rewrite(formula, change))), after

    def undo(self, solution: Solution, variables: Variables) -> Solution:
        near = {i: value.mid().fmpq() for i, (value, _) in variables.constants.items()}
        solution = {**near, **solution}
        values = [solution.get(i, flint.fmpq(1)) for i in range(self.top.context().nvars())]
        with suppress(ZeroDivisionError):
            values[self.index] = self.top(*values) / self.bottom(*values)
        return {i: values[i] for i in {*solution, *used(self.top), *used(self.bottom), self.index}}


class Move(NamedTuple):
    """A "start", "change", "case" or "z3", at a `depth` among cases, and the formula it leaves.

    A case has only what it adds. A `change` solves a `fact`, and Z3 is asked a `query`.
    """

    kind: str
    depth: int
    formula: Formula
    fact: Sign | None = None
    change: Change | None = None
    query: str = ""


@dataclass
class Reduction:
    """One search for a solution, until `deadline`. If there is none, `moves` are the proof."""

    deadline: float
    moves: list[Move] = field(default_factory=list)

    def decide(self, formula: Formula, variables: Variables) -> Answer:
        self.moves = [start := Move("start", 0, _propagated(formula))]
        answer = self._solve(start.formula, variables, 0)
        if answer in ("too large", "timed out") and any(move.change for move in self.moves):
            answer, query = solve(formula, variables, self.deadline - time.monotonic())
            self.moves = [
                start,
                Move("z3", 0, formula, query=query),
            ]  # changes can raise the degree
        return answer

    def _solve(self, formula: Formula, variables: Variables, depth: int) -> Answer:
        if formula in (TRUE, FALSE):
            return {} if formula == TRUE else "impossible"
        if (left := self.deadline - time.monotonic()) <= 0:
            return "timed out"
        if best := self._best_change(formula, variables):
            fact, change, formula, variables = best
            self.moves.append(Move("change", depth, formula, fact, change))
            answer = self._solve(formula, variables, depth)
            return answer if isinstance(answer, str) else change.undo(answer, variables)
        if not (branches := _branches(formula, variables)):
            answer, query = solve(formula, variables, left / 2)
            self.moves.append(Move("z3", depth, formula, query=query))
            return answer
        answer = "impossible"
        for branch in branches:
            case = all_of(*(part for part in members(branch) if part not in members(formula)))
            self.moves.append(Move("case", depth + 1, case))
            if not isinstance(found := self._solve(_propagated(branch), variables, depth + 1), str):
                return found
            answer = answer if found == "impossible" else found
        return answer

    def _best_change(
        self, formula: Formula, variables: Variables
    ) -> tuple[Sign, Change, Formula, Variables] | None:
        """For the shortest condition that has one. It must leave fewer variables, or less text."""
        facts, size = _facts(formula), _size(formula)
        for fact in sorted(facts, key=lambda f: (f.signs != ZERO, len(f.of.polynomial))):
            options = []
            for change in _changes(fact, variables, formula):
                if time.monotonic() > self.deadline:
                    return None
                result, after = change.apply(formula, variables)
                if result == FALSE:
                    return fact, change, result, after
                if fact.signs == ZERO or _size(result) < size:
                    options.append((fact, change, result, after))
            if options:
                return min(options, key=lambda option: _size(option[2]))
        return None


def _facts(formula: Formula) -> list[Sign]:
    return [part for part in members(formula) if isinstance(part, Sign)]


def _size(formula: Formula) -> tuple[int, int]:
    factors = {leaf.of for leaf in leaves(formula)}
    return len(factors), sum(len(factor.polynomial) for factor in factors)


def _propagated(formula: Formula) -> Formula:
    """Each sign that a conjunction states is put into its other parts."""
    while True:
        facts = _facts(formula)
        known = {fact.of: fact.signs for fact in facts}

        def change(leaf: Sign, known: Any = known) -> Formula:
            signs = known.get(leaf.of, ANY)
            return TRUE if signs <= leaf.signs else leaf if signs & leaf.signs else FALSE

        rest = (rewrite(part, change) for part in members(formula) if not isinstance(part, Sign))
        simpler = all_of(*facts, *rest)
        if simpler == FALSE or _facts(simpler) == facts:
            return simpler
        formula = simpler


def _linear(fact: Sign, variables: Variables) -> Iterator[tuple[int, Polynomial, Polynomial]]:
    """Each way to write the fact as slope·x + rest, which is then at least zero."""
    polynomial = fact.of.polynomial * (1 if fact.signs <= NONNEGATIVE else -1)
    for index, degree in enumerate(polynomial.degrees()):
        if degree == 1 and index not in variables.constants and len(polynomial) <= MOST_TERMS:
            rest, slope = by_powers(polynomial, index)
            yield index, slope, rest


def _changes(fact: Sign, variables: Variables, formula: Formula) -> Iterator[Change]:
    """The changes of variable that make the fact true of itself."""
    gap = NONNEGATIVE if 0 in fact.signs else POSITIVE
    elsewhere = {i for leaf in leaves(formula) if leaf != fact for i in used(leaf.of.polynomial)}

    def never(case: Formula) -> bool:
        return _propagated(all_of(*_facts(formula), case)) == FALSE

    for index, slope, rest in _linear(fact, variables):
        r, kind = slope.context().gen(index), variables.kinds[index]
        rising = variables.strict_sign(slope)
        if fact.signs == ZERO:
            if never(variables.cases(slope)[0]):
                yield Change(index, -rest, slope, kind)
        elif fact.signs == NONZERO:
            if rising and rest.is_zero() and kind == NONNEGATIVE:
                yield Change(index, r, r**0, POSITIVE)
        elif kind == NONNEGATIVE and index not in elsewhere and never(variables.cases(slope)[1]):
            yield Change(index, 0 * r, r**0, kind)  # no other value can do better than 0
        elif rising == 1 and variables.strict_sign(rest) == -1:
            yield Change(index, -rest * (1 + r), slope, gap)
        elif rising == -1 and kind == POSITIVE:
            yield Change(index, rest, -slope * (1 + r), gap)
        elif rising == -1 and kind == NONNEGATIVE and gap == POSITIVE:
            yield Change(index, rest * r, -slope * (1 + r), kind)
        elif rising:
            yield Change(index, r - rest, slope, gap)


def _branches(formula: Formula, variables: Variables) -> list[Formula]:
    """Cases that cover a conjunction, each of which is simpler; or none."""
    parts, facts = members(formula), _facts(formula)

    def instead(part: Formula, *cases: Formula) -> list[Formula]:
        return [all_of(*(other for other in parts if other != part), case) for case in cases]

    for fact in facts:
        held = used(fact.of.polynomial)
        bound = len(held) == 1 and variables.kinds[held[0]] == NONNEGATIVE
        if bound and 0 in fact.signs and fact.signs != ZERO and any(_linear(fact, variables)):
            return instead(fact, Sign(fact.of, fact.signs - ZERO), Sign(fact.of, ZERO))
    if choices := [part for part in parts if isinstance(part, Or)]:
        choice = min(choices, key=_size)
        return instead(choice, *choice.parts)
    for fact in (fact for fact in facts if fact.signs == ZERO):
        for _, slope, rest in sorted(_linear(fact, variables), key=lambda way: len(way[1])):
            flat = variables.cases(slope)[0]
            steep = all_of(fact, negation(flat))
            return instead(fact, steep, all_of(flat, variables.cases(rest)[0]))
    return []
