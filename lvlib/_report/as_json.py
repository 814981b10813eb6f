"""A report's findings as JSON, at format 1. docs/report.md lists the keys."""

from typing import Any

from .._analysis import jacobian
from .findings import Findings, Reproduction

_OF_A_CLAIM = (
    "id",
    "where",
    "statement",
    "verdict",
    "evidence",
    "basis",
    "stated",
    "counterexample",
)


def as_json(found: Findings) -> dict[str, Any]:
    model, orthant, totals = found.model, found.orthant, found.totals.found
    return {
        "format": 1,
        "name": model.name,
        "states": list(model.states),
        "equations": {state: str(rhs) for state, rhs in model.equations.items()},
        "params": dict(model.params),
        "jacobian": [[str(entry) for entry in line] for line in jacobian(model).tolist()],
        "equilibria": [entry.to_json() for entry in found.survey.entries],
        "equilibria_complete": not found.survey.doubt,
        "orthant": {"invariant": orthant.invariant, "state": orthant.state, "point": orthant.point},
        "conserved": None if totals is None else [str(total) for total in totals],
        "r0": found.r0 and _r0(found.r0),
        "claims": [
            {key: getattr(claim, key) for key in _OF_A_CLAIM} | {"where": printed.where}
            for claim, printed in zip(found.claims, found.paper.printed, strict=True)
        ],
        "runs": [
            {"label": run.label, "orders": [trial.to_json() for trial in trials]}
            for run, trials in zip(model.runs, found.runs, strict=True)
        ],
        "fit": found.fit and found.fit.to_json(),
        "faults": dict(sorted(found.faults.items())),
    }


def _r0(found: Reproduction) -> dict[str, Any]:
    return {
        "value": None if found.number is None else float(found.number),
        "formula": None if found.formula is None else str(found.formula),
        "unmet_conditions": None if found.number is None else [*found.number.unmet_conditions],
        "problem": found.problem or None,
        "sensitivity": found.sensitivity,
    }
