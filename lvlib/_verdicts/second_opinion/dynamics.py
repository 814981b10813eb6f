"""A model's runs and equilibria, found numerically."""

import warnings
from collections import Counter
from functools import cached_property

import numpy as np
import sympy

from ..._model import Model, derivative, untied, with_values
from ...errors import SolverError
from .floats import Array, Floats

END_TIME = 1e12  # of a run; its steps lengthen as it settles
MOST_STEPS = 600  # of one run
NEWTON_STEPS = 40


class Dynamics:
    """`work` counts what was tried, by name, for the reader."""

    def __init__(self, model: Model) -> None:
        self.model, self.rates = untied(model), list(model.equations.values())
        self.states = [sympy.Symbol(name) for name in model.states]
        self.params = [sympy.Symbol(name) for name in model.params]
        self.random = np.random.default_rng(0)
        self.work = Counter[str]()

    @cached_property
    def jacobian(self) -> sympy.Matrix:
        return sympy.Matrix([[derivative(rate, x) for x in self.states] for rate in self.rates])

    def along_flow(self, function: sympy.Expr) -> sympy.Expr:
        terms = zip(self.states, self.rates, strict=True)
        return sympy.Add(*(derivative(function, x) * rate for x, rate in terms))

    def scatter(self, points: Array) -> Array:
        """For each point, a positive start: near it, near a face of the orthant, or far away."""
        sizes, shape = size(points)[:, None], points.shape
        spread = self.random.choice([0.1, 0.5, 1.5], (len(points), 1))
        around = np.abs(points) * 10 ** (spread * self.random.normal(size=shape))
        return np.where(around > 0, around, sizes * 10 ** self.random.uniform(-4, 1.5, shape))

    def run(self, values: Floats, row: int, start: Array, order: float) -> tuple[Array, bool]:
        """[time, state] as far as the solver got, and whether that is the end.

        A run that the solver warns of is no evidence, so it is cut back to its start.
        """
        from ..._solvers import solve  # slow to import, and most theorems need no run

        if not np.isfinite(start).all():
            return start[None], False
        self.work["run"] += 1
        model = with_values(self.model, (float(values.value(p)[row]) for p in self.params))
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                solution = solve(model, start, (0, END_TIME), order=order, max_steps=MOST_STEPS)
            except SolverError as error:
                return error.solution.y.T, False
        return (start[None], False) if caught else (solution.y.T, True)

    def equilibria(self, values: Floats, starts: Array) -> Array:
        """Where Newton's method goes from each start, or NaN if the rates are not zero there.

        It works on the logarithms of the states, so none changes its sign or leaves zero.
        """
        self.work["newton"] += len(starts)
        points, identity = starts, np.eye(len(self.states))
        for _ in range(NEWTON_STEPS):
            there = values.at(self.states, points)
            rates = there.values(self.rates)
            slopes = there.matrices(self.jacobian) * points[:, None] - rates[..., None] * identity
            system = np.concatenate([np.nan_to_num(slopes), -rates[..., None]], axis=2)
            system /= np.abs(system).max(axis=2, keepdims=True)
            system[(points == 0) | ~np.isfinite(system).all(axis=2)] = 0
            step = _solved(system[..., :-1] + 1e-13 * identity, system[..., -1:])[..., 0]
            points = points * np.exp(2 * step / np.abs(step).max(axis=1, keepdims=True).clip(2))
        there = values.at(self.states, points)
        at_rest = np.all([there.is_zero(rate) for rate in self.rates], axis=0)
        return np.where(at_rest[:, None], points, np.nan)


def _solved(matrices: Array, sides: Array) -> Array:
    try:
        return np.linalg.solve(matrices, sides)
    except np.linalg.LinAlgError:  # one of them is singular
        return np.linalg.pinv(matrices) @ sides


def size(points: Array) -> Array:
    """The largest coordinate of each, or 1 if there is none."""
    largest = np.abs(np.nan_to_num(points)).max(axis=-1)
    return np.where(largest > 0, largest, 1)


def differ(these: Array, those: Array) -> Array:
    """Whether two points are too far apart to be one, even if it is a multiple root."""
    larger = np.maximum(np.abs(these), np.abs(those))
    return (np.abs(these - those) > 0.01 * larger + 1e-6 * size(those)[..., None]).any(axis=-1)
