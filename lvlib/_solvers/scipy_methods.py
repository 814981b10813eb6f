"""SciPy's methods, at order 1. Use them for a second opinion, or to reproduce a paper's solver.

They run as SciPy runs them, on the states themselves, so they control each step's error and
promise nothing of the whole. A failure, a NaN or a crossed pole becomes a `SolverError`.
"""

from typing import Any

import numpy as np

from .causes import diagnose, pole, too_many_steps
from .equations import code_for
from .kernels.tables import Array
from .point import PointFunction
from .problem import Problem
from .solution import Curve, failure

METHODS = ("RK23", "RK45", "DOP853", "Radau", "BDF", "LSODA")


class _Pieces(Curve):
    def __init__(self, times: list[float], values: list[Array], pieces: list[Any]) -> None:
        from scipy.integrate import OdeSolution

        self.times, self.values, self.end, self.steps = times, values, times[-1], len(pieces)
        self.between = OdeSolution(times, pieces) if pieces else None

    def grid(self) -> tuple[Array, Array]:
        return np.array(self.times), np.array(self.values).T

    def at(self, times: Array) -> Array:
        if self.between is None or not len(times):
            return self.values[0][:, None].repeat(len(times), axis=1)
        return np.asarray(self.between(times))


@np.errstate(all="ignore")
def solve_scipy(problem: Problem, method: str) -> Curve:
    import scipy.integrate

    if (order := min(problem.orders)) < 1:
        raise ValueError(f"{method} solves only at order 1, not {order:g}; use the default method")
    function = PointFunction(problem)
    pieces: list[Any] = []
    times, values = [problem.start], [np.array(problem.y0)]

    def stop(cause: str = "", undefined: bool = False) -> Exception:
        curve = _Pieces(times, values, pieces)
        return failure(problem, curve, cause or diagnose(problem, curve, undefined))

    atol = problem.atol or 1e-4 * problem.rtol * problem.smallest_start()
    limit = problem.step_limit(100 + 10 * len(problem.y0))  # each piece is a Python object
    for end in problem.jumps(code_for(problem.model)):  # a new solver after each jump
        function.moment = (times[-1] + end) / 2
        slopes, before = function.everything(times[-1], values[-1])
        if not np.isfinite(slopes).all():
            raise stop()
        solver = getattr(scipy.integrate, method)(
            function, times[-1], values[-1].copy(), end, rtol=problem.rtol, atol=atol
        )
        while solver.status == "running":
            if len(pieces) >= limit:
                raise stop(too_many_steps(problem, limit))
            try:
                solver.step()
            except ValueError as error:
                if "infs or NaNs" not in str(error):  # as the implicit methods' linear algebra says
                    raise
                raise stop(undefined=True) from None
            slopes, denominators = function.everything(solver.t, solver.y)
            finite = np.isfinite(solver.y).all() and np.isfinite(slopes).all()
            if not finite or solver.status == "failed" or solver.t <= times[-1]:
                raise stop(undefined=not finite)
            if (crossed := denominators * before < 0).any():
                raise stop(pole(function.denominators[crossed.argmax()]))
            before = denominators
            times.append(solver.t)
            values.append(solver.y.copy())
            pieces.append(solver.dense_output())
    return _Pieces(times, values, pieces)
