"""All that a report finds, as plain data. Each part is computed once, when it is first needed."""

import os
import traceback
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from multiprocessing.pool import ThreadPool
from pathlib import Path
from typing import TYPE_CHECKING, Any

import sympy

from .. import _analysis as analysis
from .._base import start_helpers, within
from .._model import GLOBAL, Model, Paper, check_order
from .._verdicts import Claim, Survey, at_each_order, judge, neat, survey, unfinished, with_names
from ..errors import AlgebraError, AnalysisError

if TYPE_CHECKING:
    from .fitting import Fitted
    from .runs import Trial

STEPS = 10  # a whole part may take as long as this many pieces of algebra


@dataclass(frozen=True)
class Totals:
    """The conserved totals, which are `general` if they are so whatever the parameters."""

    found: tuple[sympy.Expr, ...] | None
    general: bool = False
    problem: str = ""


@dataclass(frozen=True)
class Reproduction:
    """R0 and its formula, if they were found. `new_infections` is the split that was used."""

    number: analysis.ReproductionNumber | None
    formula: sympy.Expr | None = None
    problem: str = ""
    F: sympy.Matrix | None = None  # in the file's own names, as is V
    V: sympy.Matrix | None = None
    sensitivity: dict[str, float] | None = None
    named_formula: sympy.Expr | None = None


@dataclass(frozen=True)
class _Part:
    """One independent piece of algebra, and what stands for it if it cannot be finished."""

    title: str
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    fallback: Callable[[Exception], Any]


class Findings:
    """The results for one model file. Each piece of algebra may take `timeout` seconds."""

    def __init__(self, paper: Paper, orders: Iterable[float] | None, timeout: float) -> None:
        self.paper, self.model, self.timeout = paper, paper.model, timeout
        self.orders = tuple(dict.fromkeys(map(check_order, orders or paper.orders)))
        self.is_fractional = paper.is_fractional or self.orders != (1,)
        claims = [replace(each, ordinary=not self.is_fractional) for each in paper.printed]
        self.fit: Fitted | None = None
        self.faults: dict[str, str] = {}  # by part, what went wrong in lvlib itself
        self._done: dict[str, Any] = {}
        parts = [
            _Part(
                "equilibria", _survey, (paper, self.orders), lambda why: Survey((), _problem(why))
            ),
            *(_Part(each.id, judge, (paper, each), partial(unfinished, each)) for each in claims),
            _Part(
                "R0", _reproduction, (paper,), lambda why: Reproduction(None, problem=_problem(why))
            ),
            _Part("totals", _totals, (paper,), lambda why: Totals(None, problem=_problem(why))),
            _Part("signs", _orthant, (paper,), lambda why: analysis.Orthant(None, {})),
        ]
        self._parts = {part.title: part for part in parts}

    def compute(self, data: Path | None, progress: Callable[[str], None]) -> None:
        """Find all that is left: the algebra side by side in other processes, the runs in this.

        A fault in one part is kept in `faults`, and the other parts go on.
        """
        limit = STEPS * max(self.timeout, 2)

        def record_fault(title: str, error: Exception) -> None:
            self.faults[title] = repr(error)
            progress("".join(traceback.format_exception(error)))

        def find(part: _Part) -> None:
            task, arguments = f"checking {part.title}", (*part.arguments, self.timeout)
            try:
                found = within(limit, task, part.function, *arguments)
            except Exception as error:
                found = part.fallback(error)
                if not isinstance(error, AnalysisError):
                    record_fault(part.title, error)
            if isinstance(found, Claim) and found.is_fault:
                self.faults.setdefault(part.title, found.finding)
            self._done[part.title] = found
            outcome = found.verdict if isinstance(found, Claim) else "done"
            progress(f"{'fault' if part.title in self.faults else outcome:<11}{part.title}")

        left = [part for title, part in self._parts.items() if title not in self._done]
        if any(each.topic == "region" or each.value == GLOBAL for each in self.paper.printed):
            _load_solver()
        with ThreadPool(start_helpers()) as pool:  # whose threads only wait
            algebra = pool.map_async(find, left, chunksize=1)
            try:
                if self.runs:
                    progress(f"{'done':<11}runs")
            except Exception as error:
                from .runs import Trial

                record_fault("runs", error)
                self.runs = [
                    [Trial(order, None, _problem(error), None, 0.0) for order in run.orders]
                    for run in self.model.runs
                ]
            if self.fit_to(data):
                progress(f"{'done':<11}fit")
            algebra.get()

    def _found(self, title: str) -> Any:
        if title not in self._done:
            part = self._parts[title]
            self._done[title] = part.function(*part.arguments, self.timeout)
        return self._done[title]

    def claim(self, id: str) -> Claim:
        return self._found(id)

    @property
    def claims(self) -> list[Claim]:
        return [self.claim(printed.id) for printed in self.paper.printed]

    @property
    def survey(self) -> Survey:
        return self._found("equilibria")

    @property
    def orthant(self) -> analysis.Orthant:
        return self._found("signs")

    @property
    def totals(self) -> Totals:
        return self._found("totals")

    @property
    def r0(self) -> Reproduction | None:
        return self._found("R0") if self.paper.r0 else None

    @cached_property
    def runs(self) -> "list[list[Trial]]":
        """For each run, its trial at each order."""
        if not self.model.runs:
            return []
        from .runs import trial  # the solver is slow to import

        return [[trial(self.model, run, order) for order in run.orders] for run in self.model.runs]

    def fit_to(self, data: str | os.PathLike[str] | None) -> "Fitted | None":
        """Fit the counts in the file `data`, and keep the result as `fit`."""
        self.fit = None
        if data is not None:
            from .fitting import fit_counts  # pandas is slow to import

            self.fit = fit_counts(self.paper, data)
        return self.fit


def _load_solver() -> None:
    """Once, before the helpers are copied. Its first compilation is then under no time limit."""
    from .._solvers import solve

    solve(Model({"y": "-y"}), [1], (0, 1))


def _problem(error: Exception) -> str:
    return str(error) if isinstance(error, AnalysisError) else f"a fault in lvlib: {error!r}"


def _survey(paper: Paper, orders: tuple[float, ...], timeout: float) -> Survey:
    return at_each_order(paper, survey(paper.model, orders, timeout, paper=paper))


def _orthant(paper: Paper, timeout: float) -> analysis.Orthant:
    return analysis.orthant(paper.model, timeout=timeout)


def _totals(paper: Paper, timeout: float) -> Totals:
    try:
        here = analysis.conserved_totals(paper.model, substitute=True, timeout=timeout)
    except AlgebraError as error:
        return Totals(None, problem=str(error))
    try:
        always = analysis.conserved_totals(paper.model, timeout=timeout) if here else []
    except AlgebraError:
        return Totals(tuple(here))
    return Totals(tuple(always), True) if len(always) == len(here) else Totals(tuple(here))


def _reproduction(paper: Paper, timeout: float) -> Reproduction | None:
    if paper.r0 is None:
        return None
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            number = analysis.r0(paper.model, **paper.r0)
    except AnalysisError as error:
        return Reproduction(None, problem=str(error))
    F, V = (with_names(paper.model, matrix) for matrix in (number.F, number.V))
    try:
        formula = analysis.spectral_radius(number.F, number.V, timeout)
        named = (
            formula if (number.F, number.V) == (F, V) else analysis.spectral_radius(F, V, timeout)
        )
    except AlgebraError:
        formula = named = None
    problem = "; ".join(str(warning.message) for warning in caught)
    try:
        plan = analysis.with_moving_point(paper.model, paper.r0, timeout)
        indices = analysis.sensitivity_indices(paper.model, **plan)
    except AnalysisError:
        indices = None
    return Reproduction(number, formula, problem, F.applyfunc(neat), V, indices, named)
