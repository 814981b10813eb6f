"""The run that shows a counterexample to a theorem."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import _display as show
from .._algebra import evaluate
from .._base import num
from .._display import order_style, subplots
from .._model import Model, Run, expression
from .._verdicts import row, states
from .runs import attempt
from .sections import note

POINTS = 1500
RTOL = 1e-10  # the start is close to the point, and the run may close in further


def counterexample_curve(model: Model, found: Mapping[str, Any]) -> tuple[Any, Any, str]:
    """The times, the quantity that shows the counterexample, and why the run failed if it did."""
    plan = found["run"]
    run = Run("", plan["y0"], plan["t_end"], params=found["params"])
    solution, failure = attempt(model, run, found["order"], RTOL)
    if solution is None:
        return np.empty(0), np.empty(0), failure
    times, watch = np.linspace(0, solution.t[-1], POINTS), expression(model, plan["watch"])
    points = (dict(zip(model.states, y, strict=True)) for y in solution(times).T.tolist())
    values, scales = np.array([evaluate(watch, found["params"] | y) for y in points]).T
    return times, np.where(np.abs(values) > 1e-14 * scales, values, 0 * values), failure


def show_counterexample(model: Model, id: str, found: Mapping[str, Any]) -> None:
    times, values, failure = counterexample_curve(model, found)
    if not np.isfinite(values).any():
        note(f"the counterexample has no run, as {failure or 'nothing in it has a value'}")
        return
    label, order, y0 = found["run"]["label"], found["order"], found["run"]["y0"]
    at_order = "" if order == 1 else f" and order {num(order, 6)}"
    figure, ax = subplots(height=2.4)
    ax.plot(times, values, **order_style(order))
    spans_decades = values.min() > 0 and values.max() > 30 * values.min()
    ax.set(xlabel="time", ylabel=label, yscale="log" if spans_decades else "linear")
    if not spans_decades and np.ptp(values) < 1e-3 * np.abs(values).max():
        ax.set_ylim(*sorted((0, 2 * values[0])))
    show.figure(
        figure,
        f"{id}-counterexample",
        caption=f"A run at the counterexample's values{at_order}, from "
        f"({states(y0)}) = {row(y0.values())}. The curve goes from {num(values[0])} to "
        f"{num(values[-1])}{', where the solver stops' if failure else ''}.",
        alt=f"One curve against time: {label}.",
        numbers={"first": values[0], "last": float(f"{values[-1]:.2g}")},
    )
