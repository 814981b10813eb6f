"""The figures of a report's runs."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._analysis import rates
from .._display import legend, order_style, phase_portrait, subplots, time_series
from .._model import Model
from .._solvers import Solution

MOST_PANELS = 16


def panels(count: int, height: float, **options: Any) -> tuple[Figure, list[Any]]:
    """A figure with this many axes, two abreast, in rows of this height."""
    rows = math.ceil(count / 2)
    figure, axes = subplots(rows, min(count, 2), height=0.8 + height * rows, **options)
    for empty in np.ravel(axes)[count:]:
        empty.remove()
    return figure, list(np.ravel(axes)[:count])


def plain_text(label: str) -> str:
    """A label from a user's file, in which Matplotlib then sees no formula."""
    return label.replace("$", r"\$")


def draw_series(
    states: Sequence[str], solutions: Mapping[float, Solution], is_fractional: bool
) -> Figure:
    """A panel for each state, with a logarithmic time axis if a linear one would hide the story."""
    figure, axes = panels(len(states), 2.3 if len(states) <= 2 else 1.7)
    starts, ends = zip(*(_active_span(solution) for solution in solutions.values()), strict=True)
    last = max(solution.t[-1] for solution in solutions.values())
    scale = {"xscale": "log", "xlim": (min(starts), last)} if min(ends) < 0.02 * last else {}
    for ax, state in zip(axes, states, strict=True):
        time_series(ax, solutions, state, **scale)
    _order_legend(figure, is_fractional)
    return figure


def _order_legend(figure: Figure, is_fractional: bool) -> None:
    legend(figure)
    if not is_fractional:
        figure.legends.clear()


def _active_span(solution: Solution) -> tuple[float, float]:
    """When 1% and 90% of all the movement has happened."""
    moves = np.abs(np.diff(solution.y))
    done = (moves.cumsum(axis=1) / (moves.sum(axis=1, keepdims=True) + 1e-300)).sum(axis=0)
    if not done[-1]:
        return solution.t[1], solution.t[-1]
    start, end = solution.t[1:][np.searchsorted(done, np.array([0.01, 0.9]) * done[-1])]
    return min(start, end / 10), end


def draw_phases(
    model: Model,
    solutions: Mapping[float, Solution],
    pairs: Sequence[tuple[str, str]],
    points: Mapping[str, Mapping[str, float]],
    is_fractional: bool,
) -> Figure:
    """The orbits in each plane, with those `points` that are in view; for one state, its rate."""
    figure, axes = panels(max(len(pairs), 1), 2.8)
    for ax, (x, y) in zip(axes, pairs, strict=False):
        near = {
            label: (point[x], point[y])
            for label, point in points.items()
            if all(_in_view(point[state], state, solutions) for state in (x, y))
        }
        phase_portrait(ax, solutions, x, y, points=near)
        ax.locator_params(axis="x", nbins=4)
    for order, solution in () if pairs else solutions.items():
        (state,) = model.states
        path = zip(solution.t.tolist(), solution[state].tolist(), strict=True)
        speeds = [rates(model, {"t": t, state: x})[0, 0] for t, x in path]
        axes[0].plot(solution[state], speeds, **order_style(order))
        axes[0].set(xlabel=state, ylabel=f"rate of {state}")
    _order_legend(figure, is_fractional)
    return figure


def _in_view(value: float, state: str, solutions: Mapping[float, Solution]) -> bool:
    values = np.concatenate([solution[state] for solution in solutions.values()])
    margin = 0.1 * np.ptp(values)
    return bool(values.min() - margin <= value <= values.max() + margin)
