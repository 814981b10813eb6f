"""The default method: adaptive collocation at eight Radau points, for any order or mix of orders.

Use it unless you must reproduce another method's numbers. It is implicit, so stiff problems
take long steps; its error falls as the ninth power of the step or so; and its cost per step does
not grow with the length of the past. docs/solver.md describes it.
"""

import numpy as np

from .causes import cancellation, diagnose, too_many_steps
from .equations import code_for
from .kernels.stepper import FINISHED, RUNNING, UNDEFINED
from .kernels.work import Setup
from .problem import COARSEST_RTOL, Problem
from .solution import Curve, failure
from .steps import Steps, take_steps
from .troughs import Formulation, Scaled, reformulate

ERROR_BOUND = 100  # the error is within this many times rtol
_FINEST = 1e-14  # the tolerance for one step
_MAX_REFORMULATIONS = 4  # resolving one trough can reveal another


def solve_adaptive(problem: Problem) -> Curve:
    """Solve; repeat if states fell below atol, and more finely if errors may have added up."""
    code = code_for(problem.model)
    steps = take_steps(problem, code)
    if steps.status == FINISHED:
        return steps
    form, steps, warning = _through_troughs(Formulation(problem, code), steps)
    if not steps.finished:
        raise _failure(problem, form, steps)
    if steps.long and not warning:
        steps, warning = _refine(problem, form, steps)
    curve = _unscaled(form, steps)
    if warning and (cause := cancellation(problem, curve)):
        warning = f", since {cause}"
    curve.warning = warning and f"rtol={problem.rtol:g} may be out of reach{warning}"
    return curve


def _through_troughs(form: Formulation, steps: Steps) -> tuple[Formulation, Steps, str]:
    """The run that follows the states deepest, and why even that may not do."""
    problem, outcome = form.problem, "the smallest float, and would grow again from there"
    default, failed = np.full(len(problem.y0), problem.atol is None), False
    for _ in range(_MAX_REFORMULATIONS):
        if not (better := reformulate(form, Setup(steps.setup, steps.size), default)):
            break
        again = take_steps(better.problem, better.code, guide=steps if steps.finished else None)
        if failed := steps.finished and not again.finished:
            outcome = f"atol, and in a run with less atol {_failure(problem, better, again)}"
            break
        again.long |= better.groups == form.groups  # rounding may dominate so far down: check it
        form, steps = better, again
    found = Setup(steps.setup, steps.size)
    lost = found.fallen if failed else found.fallen * found.unstable
    names = ", ".join(name for name, low in zip(problem.model.states, lost, strict=False) if low)
    return form, steps, names and f", through a deep trough: {names} fell to {outcome}"


def _refine(problem: Problem, form: Formulation, steps: Steps) -> tuple[Steps, str]:
    """Finer and finer runs, until two agree: the last of them, and why they never did."""
    tighter, finest, warning = 1.0, _FINEST / min(problem.rtol, COARSEST_RTOL), ""
    while tighter > 1.01 * finest:
        tighter = max(tighter / 100, finest)
        bounded = form.problem
        if warning:  # a third run that needs many more steps than the second is lost in rounding
            bounded = bounded._replace(max_steps=min(10 * steps.steps, problem.step_limit(1)))
        finer = take_steps(bounded, form.code, tighter, guide=steps)
        if not finer.finished:
            stop = _failure(problem, form, finer)
            return steps, warning or f": in a finer run, made as a check, {stop}"
        difference, steps = finer.difference(steps, form.code.forced), finer
        if difference.share <= ERROR_BOUND * problem.rtol:
            return steps, ""
        cause = "as in chaos" + " or at a pulse too short for the digits of t" * form.code.forced
        if difference.dominated is not None:
            name = problem.model.states[difference.dominated]
            cause = f"since larger terms cancel, and their rounding error swamps {name}"
        warning = f", {cause}: the two finest runs differ by {difference.share:.1g} of the solution"
    return steps, warning


def _unscaled(form: Formulation, steps: Steps) -> Curve:
    return Scaled(steps, form.groups) if form.groups else steps


def _failure(problem: Problem, form: Formulation, steps: Steps) -> Exception:
    curve = _unscaled(form, steps)
    if steps.status == RUNNING:
        return failure(problem, curve, too_many_steps(problem, steps.steps))
    return failure(problem, curve, diagnose(problem, curve, steps.status == UNDEFINED))
