"""Checks of what a paper prints. `Claim` turns them into verdicts, in a report and in the book."""

from .._base import literal
from .._model import Paper, Printed
from ..errors import AnalysisError, TimeLimitError
from . import theorems
from .claim import FAULT, Claim
from .context import ClaimContext
from .eigenvalues import eigenvalues
from .matrix import determinant, jacobian, trace
from .points import equilibria, equilibrium
from .reproduction import r0
from .stability import critical_order, stability
from .statement import statement

_CHECKS = {
    check.__name__: check
    for check in (
        *(equilibrium, equilibria, stability, critical_order),
        *(jacobian, trace, determinant, eigenvalues, r0),
    )
}


def judge(paper: Paper, printed: Printed, timeout: float) -> Claim:
    """The claim with its evidence. It is untestable if the algebra or the model allows no test.

    Any exception but an AnalysisError is a fault in lvlib, and is raised.
    """
    check = theorems.theorem if theorems.is_theorem(printed) else _CHECKS[printed.topic]
    try:
        evidence = check(ClaimContext(paper, printed, timeout))
    except AnalysisError as error:
        return unfinished(printed, error)
    if all(evidence.get("printed", {}).values()):
        evidence = {k: v for k, v in evidence.items() if k not in ("mended", "mend", "survives")}
    evidence.setdefault("statement", _statement(printed))
    return Claim(printed.id, literal(printed.where), **evidence)


def unfinished(printed: Printed, cause: Exception) -> Claim:
    """The claim as untestable, because `cause` stopped its check."""
    missing, finding = "a way to compute it", f"{literal(cause)}."
    if isinstance(cause, TimeLimitError):
        missing, finding = "time", f"{finding} {theorems.MORE_TIME}"
    elif not isinstance(cause, AnalysisError):
        missing, finding = FAULT, f"Its check stopped with {literal(repr(cause))}."
    return Claim(printed.id, literal(printed.where), _statement(printed), finding, missing=missing)


def _statement(printed: Printed) -> str:
    return theorems.statement(printed) if theorems.is_theorem(printed) else statement(printed)
