"""The second opinion on a theorem, in words."""

import warnings

from ..._base import num
from ...errors import FaultWarning
from ..claim import FAULT
from ..context import ClaimContext, Evidence
from ..second_opinion import Checker, Opinion
from ..statement import listing
from ..typeset import settings

_COUNTED = {
    "run": ("run", "runs"),
    "newton": (
        "start of Newton's method for equilibria",
        "starts of Newton's method for equilibria",
    ),
    "edge": ("point on the region's edge", "points on the region's edge"),
    "function": ("value of the printed function", "values of the printed function"),
}


def with_opinion(
    context: ClaimContext, evidence: Evidence, checker: Checker, opinion: Opinion
) -> Evidence:
    """The evidence with a line on what the checker tried; or a fault, if the two disagree."""
    changed = {k: v for k, v in opinion.params.items() if v != context.model.params[k]}
    there = f"at {settings(changed) or f'{context.whose} values'}, {opinion.finding}"
    if opinion.contradicts:
        said = "refuted" if evidence.get("counterexample") else "proved"
        finding = f"The prover {said} the claim or a part of it, but a numerical check disagrees"
        warnings.warn(f"{context.claim.id}: {finding}: {there}", FaultWarning, stacklevel=5)
        return {"missing": FAULT, "finding": f"{finding}: {there}."}
    tried = _tried(checker)
    if opinion.finding:
        line = f"{there}. That is a numerical result, which the prover did not confirm."
    elif evidence.get("counterexample"):
        sees = "confirms" if opinion.confirms else "neither confirms nor contradicts"
        line = f"a numerical check {sees} the counterexample.{tried}"
    elif checker.sets and tried:
        where = f"{num(checker.sets)} sets of values" if checker.sets > 1 else "one set of values"
        if checker.tried_file_values:
            own = f"{context.whose} values"
            where = own if checker.sets == 1 else f"{where}, among them {context.whose} own"
        line = f"a numerical check found nothing against it at {where}.{tried}"
    else:
        line = "none, as its random draws gave no case at which to try the claim."
    return evidence | {"second_opinion": line}


def _tried(checker: Checker) -> str:
    """A sentence to follow another, or "" if nothing was done."""
    done = [
        f"{num(count)} {_COUNTED[what][count > 1]}" if what in _COUNTED else what
        for what, count in checker.work.items()
        if count
    ]
    return f" It used {listing(done)}." if done else ""
