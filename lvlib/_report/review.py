"""The object that a report's notebook, or a chapter, calls section by section."""

import os
import re
from collections.abc import Iterable
from dataclasses import asdict
from importlib.metadata import version
from typing import Any, Self

import sympy

from .. import _display as show
from .._base import STEP_SECONDS, literal
from .._model import Printed, check_names, read_claim, read_paper
from .._verdicts import Claim, judge
from . import equilibria_section, r0_section, sections, summary_section
from .as_json import as_json
from .findings import Findings


class Review:
    """The checks of `lvlib report` on a model file, a section or a claim at a time.

    Parameters
    ----------
    source : str or path
        A model file, or the id of one of the five papers.
    orders : iterable of float, optional
        The orders at which stability is tested; by default the file's.
    timeout : float
        The seconds that each piece of algebra may take.

    Attributes
    ----------
    model : Model
        The file's model.

    Examples
    --------
    >>> from lvlib.notebook import Review
    >>> review = Review("ayadi", timeout=60)
    >>> review.holds("trace"), review.holds("determinant")
    (True, False)
    """

    def __init__(
        self,
        source: str | os.PathLike[str],
        *,
        orders: Iterable[float] | None = None,
        timeout: float = STEP_SECONDS,
    ) -> None:
        self._adopt(Findings(read_paper(source), orders, timeout))

    def _adopt(self, found: Findings) -> Self:
        self._found, self._paper = found, found.paper
        self.model = found.model
        return self

    @property
    def results(self) -> dict[str, Any]:
        """What `--json` prints, computing any that is not yet known. `show_fit` adds the fit."""
        return as_json(self._found)

    def show_title(self) -> None:
        """The model's name, as the heading of the page, and the version of lvlib."""
        source = f"Checks of {literal(self._paper.path.name)}, by lvlib {version('lvlib')}."
        show.say(f"# {literal(self.model.name)}\n\n{source}")

    def show_verdicts(self) -> None:
        """The tally of verdicts with their key, and a table of the claims, failures first."""
        for part in sorted(self._found.faults):
            show.say(f"**A fault in lvlib stopped the check of {literal(part)}.**")
        if claims := self._found.claims:
            summary_section.show_summary(claims)

    def show_model(self) -> None:
        """The equations, the parameter values and the Jacobian."""
        sections.show_equations(self.model, self._found.is_fractional)
        sections.show_jacobian(self.model)

    def show_equilibria(self) -> None:
        """Every equilibrium and its stability; with fractional orders, Matignon's sectors too."""
        equilibria_section.show_equilibria(self._found)

    def show_invariants(self) -> None:
        """Whether solutions stay non-negative, and the conserved totals."""
        sections.show_orthant(self.model, self._found.orthant, self._found.is_fractional)
        sections.show_totals(self.model, self._found.totals, self._found.is_fractional)

    def show_r0(self) -> None:
        """The basic reproduction number that the file's `[r0]` table defines."""
        r0_section.show_r0(self._paper, self._found.r0)

    def show_claims(self) -> None:
        """The verdict and the evidence for each `[[printed]]` claim."""
        if not self._paper.printed:
            show.say("To have what the paper prints checked, list it under `[[printed]]`.")
        for claim in self._found.claims:
            show.claim(**asdict(claim))
            self._show_counterexample(claim)

    def show_counterexample(self, id: str) -> None:
        """The run that shows the counterexample to the `[[printed]]` theorem with this id."""
        claim = self._found.claim(self._find(id).id)
        if not claim.counterexample:
            raise ValueError(f"{id} has no counterexample")
        self._show_counterexample(claim)

    def _show_counterexample(self, claim: Claim) -> None:
        if claim.counterexample and claim.counterexample["run"]:
            from .counterexample_section import show_counterexample  # the solver is slow to import

            show_counterexample(self.model, claim.id, claim.counterexample)

    def printed(self, id: str) -> Any:
        """The formula of the `[[printed]]` claim with this id or label, as SymPy expressions.

        A point is a dict, a whole Jacobian a matrix, and a list a tuple.
        """
        claim = self._find(id)
        value = claim.formula
        return sympy.Matrix(value) if claim.topic == "jacobian" and not claim.entry else value

    def holds(self, id: str | None = None, /, **table: Any) -> bool:
        """Whether a claim is true as printed: one of the file's, or one given by a table's keys.

        Write `given` for a theorem's `if`. A claim that cannot be tested raises a ValueError, so
        that it is never taken for false.
        """
        if (id is None) != bool(table):
            raise ValueError("give the id of a [[printed]] claim or the keys of a new one")
        paper = self._paper
        if id is None:
            claim = judge(paper, read_claim(paper, table), self._found.timeout)
        else:
            claim = self._found.claim(self._find(id).id)
        if claim.obstacle:
            raise ValueError(f"{id or 'the claim'} cannot be tested. {claim.summary}")
        return claim.verdict == "holds"

    def show_claim(self, id: str, statement: str = "", **evidence: Any) -> None:
        """Record one `[[printed]]` claim and show its box. The keywords are those of `claim`.

        `printed` adds checks to those of the report. The rest replace what the report would say.
        """
        claim = self._found.claim(self._find(id).id)
        fields = asdict(claim) | ({"statement": statement} if statement else {})
        if not claim.missing:
            fields |= evidence | {"printed": {**claim.printed, **evidence.get("printed", {})}}
        show.claim(**fields)

    def _find(self, id: str) -> Printed:
        known = self._paper.printed_by_name()
        check_names([id], known, "claim")
        return known[id]

    def show_runs(self) -> None:
        """Each run as time series and phase portrait, checked against a tighter tolerance."""
        from .run_section import show_run  # the solver is slow to import

        if not self.model.runs:
            show.say("To see solutions, give initial values and a time span under `[[runs]]`.")
        for i, (run, trials) in enumerate(zip(self.model.runs, self._found.runs, strict=True), 1):
            show_run(self._found, i, run, trials)

    def show_fit(self, data: str | os.PathLike[str] | None) -> None:
        """The fit to the case counts in the file `data`, as the `[fit]` table describes it."""
        self._found.fit_to(data)
        self._show_fit()

    def _show_fit(self) -> None:
        if self._found.fit:
            from .fit_section import show_fit  # pandas is slow to import

            show_fit(self._paper, self._found.fit)
        else:
            show.say("For a fit, give `--data FILE` and a `[fit]` table in the model file.")

    def show_end(self) -> None:
        """The model file, folded, and the limits of the checks."""
        source = self._paper.text.strip("\n")
        fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", source))])
        title = f"The model file, {literal(self._paper.path.name)}"
        show.solution(f"{fence}toml\n{source}\n{fence}", title)
        text = (
            "Each verdict reaches as far as its basis says. "
            "It is only as right as the file's copy of the paper."
        )
        show.emit(f'<p class="lv-caption">{text}</p>', text)
