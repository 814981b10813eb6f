"""A model, observations and unknowns as a least-squares problem, evaluated in batches.

A solve takes microseconds, far less than a call from Python. So every method here takes many
points at once, and a calibration may hold many tables of the same shape, each fitted on its own.
"""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from .._model import Model, order_parameter, step, with_values
from .._solvers import Problem, pose, solve, solve_batch
from ..errors import SolverError
from .losses import Array, Indices, Logarithmic, Loss

HUGE = 1e30  # a larger residual counts as a failure
FIRST = np.zeros(1, np.intp)  # the tables of one point, where there is one table


@dataclass
class Calibration:
    """A point holds the unknowns, in the order of `names`. `tables` says whose each point is."""

    model: Model
    outputs: tuple[sympy.Expr, ...]  # the observed quantity of each column
    rising: NDArray[np.bool_]  # the columns that hold its rise since the row before
    names: tuple[str, ...]
    low: Array
    high: Array
    known: Array  # [table]: initial values, parameters, then orders; first guesses or NaN if free
    start: float
    times: Array
    seen: NDArray[np.bool_]  # [time, column]
    loss: Loss
    rtol: float
    max_steps: int = 5000  # a wild guess at the parameters must fail rather than stall the search
    last_failure: str = field(default="", init=False)

    def __post_init__(self) -> None:
        states, params = self.model.states, tuple(self.model.params)
        tied = order_parameter(self.model)
        order = None if "order" in {*states, *params} - {tied} else "order"
        labels = [*states, *(order if p == tied else p for p in params), *[order] * len(states)]
        pairs = [(k, self.names.index(name)) for k, name in enumerate(labels) if name in self.names]
        self._slots, self._sources = np.transpose(pairs)
        self._problems: dict[tuple[float, float], Problem] = {}

    def on_log_scale(self) -> "Calibration":
        """The same with relative errors, unless too many observations are not positive."""
        positive, columns = (self.loss.observed > 0).all(axis=0), self.loss.columns
        if (np.bincount(columns, positive) < 0.75 * np.bincount(columns)).any():
            return self
        seen = self.seen.copy()
        seen[self.seen] = positive
        loss = Logarithmic(self.loss.observed[:, positive], columns[positive])
        return replace(self, seen=seen, loss=loss)

    def nonsmooth(self) -> NDArray[np.bool_]:
        """Whether each unknown can move a jump or a corner, and so put kinks in the likelihood."""
        formulas = sympy.Tuple(*self.model.equations.values(), *self.outputs)
        corners = formulas.atoms(step, sympy.Abs, sympy.Min, sympy.Max)
        names = {symbol.name for corner in corners for symbol in corner.free_symbols}
        if order_parameter(self.model) in names:
            names.add("order")
        return np.isin(self.names, list(names)) | bool(names.intersection(self.model.states))

    def guesses(self) -> Array:
        """The first guess of each table; NaN for an initial value that was not given."""
        points = np.empty((len(self.known), len(self.names)))
        points[:, self._sources] = self.known[:, self._slots]
        return points

    def values(self, points: Array, tables: Indices) -> Array:
        """Rows like those of `known`, with the points in their places."""
        values = self.known[tables]
        values[:, self._slots] = points[:, self._sources]
        return values

    def split(self, values: Array) -> tuple[Array, Array, Array]:
        """The initial values, the parameters and the orders."""
        size = len(self.model.states)
        return values[..., :size], values[..., size:-size], values[..., -size:]

    def with_params(self, params: Array) -> Model:
        return with_values(self.model, params.tolist())

    def _end(self, times: Array) -> float:
        """Where a run for these times ends. It needs a span even if they are all at the start."""
        return times[-1] if times[-1] > self.start else self.times[-1]

    def quantities(
        self, points: Array, tables: Indices, times: Array, rtol: float | None = None
    ) -> Array:
        """[point, time, column] at increasing `times`; NaN where solving fails."""
        y0, params, orders = self.split(self.values(points, tables))
        end, rtol = self._end(times), rtol or self.rtol
        if (end, rtol) not in self._problems:
            self._problems[end, rtol] = pose(
                self.model, y0[0], (self.start, end), 1.0, rtol, None, None, self.max_steps
            )
        states = solve_batch(self._problems[end, rtol], y0, params, orders, times)
        for failed in np.flatnonzero(np.isnan(states[:, 0, -1])):
            try:
                with warnings.catch_warnings(action="ignore"):  # of a run that is only a trial
                    states[failed] = self.solve(
                        y0[failed], params[failed], orders[failed], times, rtol
                    )
            except SolverError as error:
                self.last_failure = str(error)
        return self.observe(times, states, params)

    def solve(self, y0: Array, params: Array, orders: Array, times: Array, rtol: float) -> Array:
        """[state, time] for one run, with all the care and the errors of `solve`."""
        span = self.start, self._end(times)
        options: dict[str, Any] = {"t_eval": times, "rtol": rtol, "max_steps": self.max_steps}
        return solve(self.with_params(params), y0, span, order=orders, **options).y

    def at(self, point: Array, times: Array) -> Array:
        """[time, column] for all but the first time. Where solving fails, this raises the error."""
        y0, params, orders = self.split(self.values(point[None], FIRST))
        states = self.solve(y0[0], params[0], orders[0], times, self.rtol)
        with np.errstate(all="ignore"):
            return self.rises(self.observe(times, states[None], params))[0]

    def observe(self, times: Array, states: Array, params: Array) -> Array:
        """[run, time, column] from [run, state, time]."""
        # A model's own `t` comes later in this list than the time, and so replaces it.
        evaluate = _evaluator(("t", *self.model.states, *self.model.params), self.outputs)
        table = np.empty((len(states), len(times), len(self.outputs)))
        for i, column in enumerate(evaluate(times, *states.swapaxes(0, 1), *params.T[..., None])):
            table[..., i] = column
        return table

    def rises(self, table: Array) -> Array:
        """What is observed at all but the first time of [..., time, column]."""
        return table[..., 1:, :] - np.where(self.rising, table[..., :-1, :], 0)

    def fitted(
        self, points: Array, tables: Indices, rows: int | None = None, rtol: float | None = None
    ) -> Array:
        """[point, observation]: the model's value for each observation in the first `rows`."""
        if self.rising.any():
            times = np.append(self.start, self.times[:rows])
            table = self.rises(self.quantities(points, tables, times, rtol))
        else:
            table = self.quantities(points, tables, self.times[:rows], rtol)
        return table[:, self.seen[:rows]]

    def residuals(self, points: Array, tables: Indices, rows: int | None = None) -> Array:
        """[point, observation]: model minus data; infinite where solving fails."""
        with np.errstate(all="ignore"):
            residuals = self.loss.residuals(self.fitted(points, tables, rows), tables)
        residuals[~(np.abs(residuals).max(axis=1) < HUGE)] = np.inf
        return residuals

    def costs(self, points: Array, tables: Indices, rows: int | None = None) -> Array:
        return np.sum(self.residuals(points, tables, rows) ** 2, axis=1)


@lru_cache(maxsize=64)
def _evaluator(inputs: Sequence[str], outputs: Sequence[sympy.Expr]) -> Callable[..., Any]:
    safe = [sympy.Symbol(f"_{i}") for i in range(len(inputs))]
    renaming = dict(zip(map(sympy.Symbol, inputs), safe, strict=True))
    return sympy.lambdify(safe, [output.xreplace(renaming) for output in outputs], "numpy")
