"""A model's compiled right-hand side at one point, callable from Python."""

from ctypes import CFUNCTYPE, c_double, c_void_p

import numpy as np

from .equations import code_for
from .kernels.tables import Array
from .problem import Problem

_MODEL_FUNCTION = CFUNCTYPE(None, c_double, *[c_void_p] * 4)  # as in `kernels/lanes.py`


class PointFunction:
    def __init__(self, problem: Problem) -> None:
        self._code, self._start, size = code_for(problem.model), problem.start, len(problem.y0)
        self.denominators = self._code.denominators
        self.moment = problem.start  # the time at which any `step` in the equations is taken
        results = np.empty(size + len(self.denominators))
        self._arrays = np.empty(1), np.empty(size), problem.setup(self._code), results
        self._addresses = [array.ctypes.data for array in self._arrays]
        self._function = _MODEL_FUNCTION(self._code.point)

    def everything(self, t: float, y: Array) -> tuple[Array, Array]:
        """The right-hand sides, and the values of the denominators in them."""
        elapsed, states, setup, results = self._arrays
        elapsed[0], states[:], setup[self._code.places["moment"]] = t - self._start, y, self.moment
        self._function(self._start, *self._addresses)
        return results[: len(y)].copy(), results[len(y) :].copy()

    def __call__(self, t: float, y: Array) -> Array:
        return self.everything(t, y)[0]
