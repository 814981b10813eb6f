"""The fractional Adams predictor-corrector of Diethelm, Ford and Freed, with a fixed step.

Use it to reproduce a paper that used it. Its error falls as step^(1 + order) at best, it is
explicit, and it has no tolerance. The numbers are the classical method's; only the sums over the
past are taken through decaying modes, which makes the cost linear in the number of steps.
A step that holds a jump of the equations takes their mean over its length.
"""

import math

import numpy as np

from .causes import diagnose, pole
from .equations import code_for
from .kernels.adams import CORRECTION, FASTEST, OK, ORDER, PEAK, Y0, advance, prepare
from .kernels.lanes import WIDTH
from .kernels.tables import SLOWEST, SPACING, Array
from .problem import Problem
from .solution import Curve, failure


class _Polygon(Curve):
    def __init__(self, times: Array, values: Array) -> None:
        self.times, self.values, self.end, self.steps = times, values, times[-1], len(times) - 1

    def grid(self) -> tuple[Array, Array]:
        return self.times.copy(), self.values.copy()

    def at(self, times: Array) -> Array:
        return np.array([np.interp(times, self.times, row) for row in self.values])


def _count_steps(problem: Problem) -> int:
    """The step is shortened, if need be, so that a whole number of them fills the span."""
    if problem.step is None:
        raise ValueError('method="pece" has a fixed step, which you must give: step=0.01, say')
    needed = (problem.end - problem.start) / problem.step * (1 - 1e-12)
    if needed > (limit := problem.step_limit(len(problem.y0) + 1)):
        raise ValueError(f"step={problem.step:g} needs {needed:.3g} steps; the limit is {limit:,}")
    return max(1, math.ceil(needed))


def solve_pece(problem: Problem) -> Curve:
    count, code, d = _count_steps(problem), code_for(problem.model), len(problem.y0)
    step = (problem.end - problem.start) / count
    blocks = math.ceil((math.log(count) / SPACING + SLOWEST + FASTEST + 1) / WIDTH)
    modes, states = _aligned_zeros(d, 5, blocks * WIDTH), np.zeros((d, 6))
    y, scratch = np.empty((count + 1, d)), np.zeros((7, d + len(code.denominators)))
    y[0] = states[:, Y0] = problem.y0
    states[:, ORDER], states[:, PEAK] = problem.orders, np.abs(y[0])
    prepare(step, modes, states)
    setup = problem.setup(code)
    jumps = np.array(list(problem.jumps(code))) - problem.start
    status, done = OK, -1
    while status == OK and done < count:  # in pieces, so that Ctrl-C works
        last = min(count, done + 500_000 // d)
        status, done = advance(
            code.point, setup, step, jumps, modes, states, scratch, y, done + 1, last
        )
    kept = max(done, 0) + 1
    curve = _Polygon(np.linspace(problem.start, problem.end, count + 1)[:kept], y[:kept].T)
    if status != OK:
        cause = pole(code.denominators[status]) if status >= 0 else diagnose(problem, curve, True)
        raise failure(problem, curve, f"{cause}, or else the step {step:g} is too long")
    for name, correction, peak in zip(
        problem.model.states, states[:, CORRECTION], states[:, PEAK], strict=True
    ):
        if correction > 0.2 * peak:
            message = (
                f"the step {step:g} is too long for pece: it corrected {name} by {correction:.3g}"
            )
            curve.warning = f"{message} at once, so the curve is not to be trusted"
            break
    return curve


def _aligned_zeros(*shape: int) -> Array:
    memory = np.zeros(math.prod(shape) + WIDTH)
    return memory[-memory.ctypes.data // 8 % WIDTH :][: math.prod(shape)].reshape(shape)
