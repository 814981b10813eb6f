"""A decision written out for a reader: the deciding formulas, each step, and what Z3 was asked."""

from collections.abc import Iterator, Sequence
from typing import Any

import sympy

from .._algebra import (
    FROM_ZERO,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Change,
    Formula,
    Move,
    Range,
    Sign,
    Translation,
    has_sign,
    is_evident,
    is_nowhere_real,
    leaves,
    lowest_terms,
    members,
    rewrite,
    used,
)
from .theorem import Quantity, Step

MOST_TERMS = 200  # of a formula that is written out
MOST_MOVES = 40

Names = dict[int, sympy.Expr]  # of the variables that a change has replaced


class Working:
    """A new variable is a Dummy whose name is its number."""

    def __init__(self, translation: Translation) -> None:
        self.translation, self.count = translation, 0

    def step(self, given: Formula, moves: list[Move], about: Sequence[Quantity]) -> Step:
        """`given` is the translated hypothesis.

        The first changes are made in the quantities too, if that shows their signs.
        """
        lines = list(self._lines(moves[:MOST_MOVES]))
        kinds = [move.kind for move in moves]
        substitutions, solved, names, ranges = self._substitutions(given, moves, lines)
        quantities = [self._factored(quantity, substitutions, ranges) for quantity in about]
        if len(moves) > 1 + len(substitutions) and not all(q and q[1] for q in quantities):
            substitutions, solved, names = [], given, {}
            quantities = [self._factored(q, [], self.translation.ranges) for q in about]
        given_signs = (part for part in members(solved) if isinstance(part, Sign))
        facts = [self._formula(fact, names) for fact in given_signs if fact.signs != NONZERO]
        return Step(
            "algebra",
            {
                "substitutions": substitutions,
                "quantities": [found for found in quantities if found],
                "facts": [fact for fact in facts if fact],
                "changes": kinds.count("change") - len(substitutions),
                "cases": kinds.count("case"),
                "z3": kinds.count("z3"),
                "rewritten": self.translation.rewritten,
                "lines": lines,
                "omitted": len(moves) - len(lines),
            },
        )

    def _substitutions(self, given: Formula, moves: list[Move], lines: Any) -> Any:
        """The changes that only solve the hypothesis, what they leave of it, and the new symbols
        with their ranges."""
        variables, ranges = self.translation.variables, dict(self.translation.ranges)
        found, names = [], {}
        for move, (_, line) in zip(moves[1:], lines[1:], strict=False):
            if not (move.change and move.fact in members(given) and line["old"].is_Symbol):
                break
            if line["value"] is None or line["is_best_case"]:
                break
            given, variables = move.change.apply(given, variables)
            found.append(line)
            names[move.change.index], ranges[line["new"]] = line["new"], _range(move.change)
        return found, given, names, ranges

    def _factored(self, quantity: Quantity, substitutions: Any, ranges: Any) -> Any:
        """The quantity in factors, with the signs that their terms show, if they show any."""
        expr = quantity.expr
        for line in substitutions:
            expr = expr.xreplace({line["old"]: line["value"]})
        if is_nowhere_real(expr):
            return None
        expr = lowest_terms(expr, MOST_TERMS)
        options = (POSITIVE, NEGATIVE, NONNEGATIVE, NONPOSITIVE)
        signs = next((s for s in options if is_evident(has_sign(expr, s), ranges)), None)
        return quantity._replace(expr=expr), signs

    def _lines(self, moves: list[Move]) -> Iterator[tuple[int, dict[str, Any]]]:
        """Each move in symbols, with its depth among the cases."""
        names: dict[int, Names] = {-1: {}}
        for move in moves:
            if move.kind in ("start", "case"):
                names[move.depth] = dict(names[move.depth - 1])
            line: dict[str, Any] = {"kind": move.kind}
            if move.change and move.fact:
                line |= self._change(move.change, names[move.depth])
                line["is_best_case"] = line["value"] == 0 and move.fact.signs != ZERO
            if move.query:
                held = sorted(
                    {i for leaf in leaves(move.formula) for i in used(leaf.of.polynomial)}
                )
                meanings = dict(enumerate(self.translation.symbols)) | names[move.depth]
                line |= {"query": move.query, "key": {f"v{i}": meanings[i] for i in held}}
            yield move.depth, line | {"formula": self._formula(move.formula, names[move.depth])}

    def _change(self, change: Change, names: Names) -> dict[str, Any]:
        self.count += 1
        old = names.get(change.index, self.translation.symbols[change.index])
        names[change.index] = new = sympy.Dummy(str(self.count))
        short = len(change.top) + len(change.bottom) <= MOST_TERMS
        value = self.translation.expression(change.top, change.bottom, names) if short else None
        return {"old": old, "new": new, "value": value, "signs": change.kind}

    def _formula(self, formula: Formula, names: Names) -> Formula | None:
        if sum(len(leaf.of.polynomial) for leaf in leaves(formula)) > MOST_TERMS:
            return None
        expression, one = self.translation.expression, self.translation.one
        return rewrite(formula, lambda s: Sign(expression(s.of.polynomial, one, names), s.signs))


def _range(change: Change) -> Range:
    if change.kind == POSITIVE:
        return Range(without_low=True)
    return FROM_ZERO if change.kind == NONNEGATIVE else Range(-sympy.oo)
