"""Every equilibrium at a model's parameter values, with its formula and its stability."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, count, product
from typing import Any
from unicodedata import normalize

import sympy

from .._algebra import approximate, numeric_point, resolved, satisfying
from .._analysis import (
    Equilibrium,
    Stability,
    equilibria,
    is_equilibrium,
    lies_in,
    search_equilibria,
    stability,
)
from .._model import Model, Paper, Printed, system_of, untied
from ..errors import AlgebraError, AnalysisError
from .slips import agrees, is_last_digit_slip
from .typeset import is_short

MOST_FOUND = 9  # by numerical search; sin(x) has no end of them


@dataclass(frozen=True)
class Surveyed:
    """One equilibrium or family. `tests` has one for each order, unless there is a `problem`.

    `label` is the file's name for it, if it has one, and `includes` those of points in a family.
    """

    found: Equilibrium
    formula: Equilibrium | None
    nonnegative: bool | None  # None: only for some values of the free states
    sample: dict[str, float]  # the point itself, or the member of the family that was tested
    tests: tuple[Stability, ...]
    problem: str
    label: str = ""
    includes: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        first = self.tests[0] if self.tests else None
        return {
            "point": {
                state: approximate(value).real if value.is_number else str(value)
                for state, value in self.found.point.items()
            },
            "label": self.label or None,
            "free": list(self.found.free),
            "where": [f"{condition} >= 0" for condition in self.found.where],
            "formula": self.formula and {k: str(v) for k, v in self.formula.point.items()},
            "nonnegative": self.nonnegative,
            "tested_at": self.sample or None,
            "eigenvalues": first and [[z.real, z.imag] for z in first.eigenvalues.tolist()],
            "kind": first and first.kind,
            "critical_order": first and first.critical_order,
            "stability": [{"order": test.order, "verdict": test.verdict} for test in self.tests],
            "problem": self.problem or None,
        }


@dataclass(frozen=True)
class Survey:
    """The entries, and if the list may be incomplete, why."""

    entries: tuple[Surveyed, ...]
    doubt: str

    def names(self, escape: Callable[[str], str]) -> list[str]:
        """For each entry, the file's label through `escape`; or else P₁, P₂ and so on."""
        labels = (label for entry in self.entries for label in (entry.label, *entry.includes))
        taken = {re.sub(r"[\W_]", "", normalize("NFKC", label)) for label in labels}
        unused = (f"$P_{{{i}}}$" for i in count(1) if f"P{i}" not in taken)
        return [escape(entry.label) if entry.label else next(unused) for entry in self.entries]


def survey(
    model: Model, orders: Sequence[float], timeout: float, paper: Paper | None = None
) -> Survey:
    """By algebra if that ends within `timeout` seconds, and otherwise by numerical search.

    The search starts from the points that `paper` names.
    """
    if system_of(model).time is not None:
        return Survey((), "the equations depend on time, so equilibria were not sought")
    general: list[Equilibrium] = []
    try:
        found, doubt = equilibria(model, substitute=True, timeout=timeout), ""
    except AlgebraError as error:
        points = search_equilibria(
            model, max(timeout, 5), named_points(paper, model) if paper else ()
        )
        points = sorted(points, key=lambda point: min(point.values()) < 0)[:MOST_FOUND]
        found = [Equilibrium({k: sympy.Float(v) for k, v in point.items()}) for point in points]
        doubt = f"{error}. The equilibria were sought numerically, so the list may be incomplete"
    else:
        with suppress(AlgebraError):
            if all(is_short(*e.point.values()) for e in found):  # or no formula would be
                general = equilibria(model, substitute=False, timeout=timeout / 2)
    general = [formula for formula in general if is_short(*formula.point.values())]
    entries = [_entry(untied(model), e, general, orders) for e in found]
    for claim in paper.printed if paper else ():
        if claim.topic == "equilibrium" and claim.label:
            entries = _with_label(model, entries, claim)
    return Survey(tuple(sorted(entries, key=lambda entry: entry.nonnegative is False)), doubt)


def _entry(
    model: Model, found: Equilibrium, general: list[Equilibrium], orders: Sequence[float]
) -> Surveyed:
    formulas = (e for e in general if len(e.free) == len(found.free) and lies_in(found, e, model))
    sample: dict[str, float] = {}
    try:
        sample = member(model, found)
        tests, problem = tuple(stability(model, sample, order) for order in orders), ""
    except AnalysisError as error:
        tests, problem = (), str(error)
    return Surveyed(found, next(formulas, None), nonnegative(found), sample, tests, problem)


def _with_label(model: Model, entries: list[Surveyed], claim: Printed) -> list[Surveyed]:
    """With the claim's label on the first equilibrium that it gives, or all but in a last digit."""
    point = resolved({sympy.Symbol(x): value.expr for x, value in claim.value.items()})
    free = tuple(x.name for x, value in point.items() if value.has(x))
    printed = Equilibrium({x.name: value for x, value in point.items()}, free)

    def is_in(found: Equilibrium, slips: bool) -> bool:
        if free:
            return lies_in(printed, found, model)
        typed = numeric_point(model, printed)
        actual = numeric_point(model, found.at(**{x: typed[x] for x in found.free}))
        coordinates = ((typed[x], actual[x], value.rounding) for x, value in claim.value.items())
        return all(
            agrees(a, b, rounding) or (slips and rounding and is_last_digit_slip(a, b, rounding))
            for a, b, rounding in coordinates
        )

    for slips, (i, entry) in product((False, True), enumerate(entries)):
        with suppress(AnalysisError):
            if is_in(entry.found, slips):
                if len(free) < len(entry.found.free):
                    entry = replace(entry, includes=(*entry.includes, claim.label))
                else:
                    entry = replace(entry, label=entry.label or claim.label)
                return [*entries[:i], entry, *entries[i + 1 :]]
    return entries


def named_points(paper: Paper, model: Model) -> list[dict[str, float]]:
    """The points that a file's claims and its [r0] table name, at the values of `model`."""
    lists = (claim.value for claim in paper.printed if claim.topic == "equilibria")
    printed = filter(None, chain((claim.point for claim in paper.printed), *lists))
    points = [{state: value.expr for state, value in point.items()} for point in printed]
    found = []
    for point in [*points, *([paper.r0["at"]] if paper.r0 else [])]:
        free = tuple(x for x, value in point.items() if value.has(sympy.Symbol(x)))
        with suppress(AnalysisError):
            if (numbers := member(model, Equilibrium(point, free))) not in found:
                found.append(numbers)
    return found


def member(model: Model, family: Equilibrium) -> dict[str, float]:
    """A point of the family, with the free states as at the start of the first run if possible."""
    choices = [dict.fromkeys(family.free, value) for value in (1, 0.5, 10, 0.01, -1)]
    starts = [{state: run.y0[state] for state in family.free} for run in model.runs[:1]]
    if family.where and family.free:
        with suppress(AlgebraError):
            inside = satisfying([*family.where, *map(sympy.Symbol, family.free)])
            inside = inside or satisfying(family.where) or {}
            choices.append({x: float(inside.get(sympy.Symbol(x), 1)) for x in family.free})
    for choice in starts + choices if family.free else ():
        with suppress(AnalysisError):
            if is_equilibrium(model, family.at(**choice)):
                return numeric_point(model, family.at(**choice))
    return numeric_point(model, family.at(**choices[0]))


def nonnegative(found: Equilibrium) -> bool | None:
    """For an equilibrium without parameters; None if it turns on the free states."""
    positive = {sympy.Symbol(state): sympy.Dummy(positive=True) for state in found.free}
    signs = [
        approximate(value).real >= 0 if value.is_number else value.xreplace(positive).is_nonnegative
        for value in found.point.values()
    ]
    return False if False in signs else None if None in signs else True
