"""One entry point for every method and order."""

import warnings
from collections.abc import Sequence

from numpy.typing import ArrayLike

from .._model import Model, not_solved, order_parameter, suggestion
from .adaptive import solve_adaptive
from .pece import solve_pece
from .problem import ByState, Problem, check_times, pose
from .scipy_methods import METHODS, solve_scipy
from .solution import Curve, Solution


def solve(
    model: Model,
    y0: ByState,
    span: Sequence[float],
    *,
    order: float | ByState = 1.0,
    method: str | None = None,
    t_eval: ArrayLike | None = None,
    rtol: float = 1e-8,
    atol: float | ByState | None = None,
    step: float | None = None,
    max_steps: int | None = None,
) -> Solution:
    """Integrate a model's ordinary or Caputo equations.

    Parameters
    ----------
    model : Model
        The equations and their parameters.
    y0 : mapping or sequence of float
        The initial values, by name or in the order of `model.states`.
    span : (float, float)
        The start and the end. The memory begins at the start.
    order : float, or mapping or sequence of float, default 1
        The Caputo order in (0, 1], one for all states or one for each.
    method : str, optional
        By default, an adaptive implicit method that keeps the error within 100 times `rtol`,
        between steps too. `"pece"` is the classical predictor-corrector, with a fixed `step`. At
        order 1 there are also SciPy's `"RK23"`, `"RK45"`, `"DOP853"`, `"Radau"`, `"BDF"` and
        `"LSODA"`.
    t_eval : array_like, optional
        The times to report. By default they are the method's own.
    rtol : float, default 1e-8
        The relative tolerance.
    atol : float, or mapping or sequence of float, optional
        The absolute tolerance. By default it is so small that `rtol` rules.
    step : float, optional
        The step of `"pece"`, which needs it. No other method takes one.
    max_steps : int, optional
        A bound on the work.

    Returns
    -------
    Solution
        The states at the times `t`, and at any other time in the span.

    Raises
    ------
    ValueError
        For a bad argument.
    SolverError
        If the integration cannot go on. It holds the solution so far.

    Warns
    -----
    RuntimeWarning
        If `rtol` may be out of reach, or if `step` is plainly too long.

    Examples
    --------
    >>> import lvlib
    >>> decay = lvlib.Model({"y": "-y"})
    >>> lvlib.solve(decay, {"y": 1}, (0, 4), order=0.5)(4.0).round(6)
    array([0.255396])
    """
    problem = pose(model, y0, span, order, rtol, atol, step, max_steps)
    if order_parameter(model):
        problem = problem.varied({})
    check_method(problem, method)
    times = None
    if t_eval is not None:
        times = check_times(t_eval, problem.start, problem.end, len(problem.y0), "t_eval")
    curve = integrate(problem, method)
    if curve.warning:
        warnings.warn(curve.warning, RuntimeWarning, stacklevel=2)
    return Solution(problem, curve, times)


def integrate(problem: Problem, method: str | None) -> Curve:
    if method is None:
        return solve_adaptive(problem)
    return solve_pece(problem) if method == "pece" else solve_scipy(problem, method)


def check_method(problem: Problem, method: str | None) -> None:
    if method not in (None, "pece", *METHODS):
        hint = not_solved(method) or suggestion(method, ["pece", *METHODS])
        raise ValueError(f"unknown method {method!r}; {hint}")
    if problem.step is not None and method != "pece":
        raise ValueError('only method="pece" takes a step; the others choose theirs from rtol')
