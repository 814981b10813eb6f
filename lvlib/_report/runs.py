"""A model file's runs: each solved twice, and the two compared."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._model import Model, Run
from .._solvers import Solution, pose, solve
from ..errors import SolverError

RTOL, TIGHT_RTOL = 1e-8, 1e-11
AGREED = 1e-4  # of a state's largest value: less than a figure can show
MAX_STEPS = 20_000


@dataclass(frozen=True)
class Trial:
    """One run at one order. `solution` ends early if there is a `failure`, or may be None."""

    order: float
    solution: Solution | None
    failure: str
    difference: float | None  # from the tighter run, relative to each state's largest value
    agreed_until: float

    def to_json(self) -> dict[str, Any]:
        last = self.solution
        return {
            "order": self.order,
            "reached": float(last.t[-1]) if last else 0.0,
            "final": last and dict(zip(last.states, last.y[:, -1].tolist(), strict=True)),
            "difference": self.difference,
            "agreed_until": self.agreed_until,
            "failure": self.failure or None,
        }


def trial(model: Model, run: Run, order: float) -> Trial:
    """Solve the run, and again with a tolerance a thousand times tighter.

    In chaos the solver goes to its finest tolerance whatever is asked, and would repeat itself
    exactly. So the second start is moved by about that tolerance.
    """
    moved = replace(run, y0={state: value * (1 + 1e-12) for state, value in run.y0.items()})
    solution, failure = attempt(model, run, order, RTOL)
    tight = solution and attempt(model, moved, order, TIGHT_RTOL)[0]
    if not (solution and tight):
        return Trial(order, solution, failure, None, 0.0)
    times = solution.t[solution.t <= tight.t[-1]]
    reference = tight(times)
    sizes = np.abs(reference).max(axis=1, keepdims=True)
    gaps = (np.abs(solution(times) - reference) / np.where(sizes > 0, sizes, 1)).max(axis=0)
    agreed = times[np.maximum.accumulate(gaps) <= AGREED]
    return Trial(order, solution, failure, float(gaps.max()), float(agreed.max(initial=0)))


def attempt(model: Model, run: Run, order: float, rtol: float) -> tuple[Solution | None, str]:
    """The solution as far as it got, and why the solver refused the run or stopped, if it did."""
    model, span = model.with_params(**run.params), (0, run.t_end)
    try:
        pose(model, run.y0, span, order, rtol, None, None, MAX_STEPS)
    except ValueError as error:  # as for too many states; from `solve` itself it would be a fault
        return None, str(error)
    try:
        with warnings.catch_warnings(action="ignore"):  # of sensitivity, which `trial` measures
            return solve(model, run.y0, span, order=order, rtol=rtol, max_steps=MAX_STEPS), ""
    except SolverError as error:
        return error.solution if error.time > 0 else None, str(error)
