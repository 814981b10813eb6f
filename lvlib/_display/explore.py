"""A model under sliders, for a notebook with a running kernel."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from .._algebra import evaluate
from .._analysis import Equilibrium, equilibria, stability
from .._base import literal, num
from .._model import (
    Model,
    at_order,
    check_names,
    check_number,
    check_order,
    order_parameter,
    system_of,
)
from ..errors import AlgebraError, AnalysisError, SolverError
from .cells import STYLE
from .html import block_html
from .live_plot import LivePlot

if TYPE_CHECKING:
    import ipywidgets

    from .._solvers import Solution

_DECADES = 2  # that a slider reaches on each side of a positive value
_LOWEST_ORDER = 0.3
_ALGEBRA_SECONDS = 10.0
_MOST_STEPS = 200_000  # so that no setting keeps the kernel busy for long


def explore(
    model: Model,
    y0: Mapping[str, float] | Sequence[float],
    span: Sequence[float],
    order: float = 1,
    vary: Iterable[str] | Mapping[str, Sequence[float]] | None = None,
) -> "ipywidgets.Widget":
    """A live model: its curves, a phase portrait and its equilibria follow a set of sliders.

    It needs a running kernel. A run that fails or warns says so in the widget.

    Parameters
    ----------
    model, y0, span
        As for `lvlib.solve`. They give the sliders' first values, to which *Reset* returns.
    order : float
        The Caputo order of all the states. It always has a slider.
    vary : list of str or mapping, optional
        The parameters and states whose values get a slider; by default all. A slider reaches a
        factor of 100 each way from a positive value. A mapping gives each name a range
        ``(low, high)`` instead, or None.

    Returns
    -------
    ipywidgets.Widget
        Leave it as the last line of a cell, to show it.

    Examples
    --------
    >>> from lvlib import Model, notebook as nb
    >>> logistic = Model({"x": "r*x*(1 - x)"}, params={"r": 0.5})
    >>> widget = nb.explore(logistic, {"x": 0.1}, (0, 30), vary=["r"])
    """
    return _Explorer(model, y0, span, check_order(order), vary).widget


class _Explorer:
    def __init__(self, model: Model, y0: Any, span: Any, order: float, vary: Any) -> None:
        import ipywidgets as ui  # of the `book` extra, which plots do not need

        self.model = model
        run, _ = _attempt(model, y0, span, order)  # which refuses bad arguments
        self.y0 = dict(zip(model.states, run.y[:, 0].tolist(), strict=True))
        self.start, end = map(float, span)
        self.equilibria, self.no_equilibria = _equilibria(model)
        values = {**model.params, **self.y0}
        values.pop(order_parameter(model), None)  # it follows the order's own slider
        ranges = _ranges(vary, values)
        largest = max(map(abs, self.y0.values())) or 1
        self.sliders = {
            name: _slider(f"{name}({self.start:g})", values[name], ends, largest)
            if name in self.y0
            else _slider(name, values[name], ends, 1)
            for name, ends in ranges.items()
        }
        notches = _notches(min(order, _LOWEST_ORDER), order, 1, count=70)
        self.order = ui.FloatSlider(order, **notches, description="order", readout_format=".3f")
        self.end = ui.FloatText(end, description="end time")
        peaks = [peak for peak in abs(run.y).max(axis=1) if peak > 0] or [1]
        self.log = ui.Checkbox(bool(max(peaks) > 1e3 * min(peaks)), description="logarithmic axes")
        self.axes = [
            ui.Dropdown(options=model.states, value=state, description=side)
            for side, state in zip(("across", "up"), model.states, strict=False)
        ]
        controls = [self.order, *self.sliders.values(), self.end, self.log]
        controls += self.axes if len(model.states) > 2 else []
        self.first_values = {control: control.value for control in controls}
        self.is_resetting = False
        for control in controls:
            control.observe(self.redraw, "value")
        reset = ui.Button(description="Reset", tooltip="Back to the first values")
        reset.on_click(self.reset)
        self.plot = LivePlot(model.states)
        self.picture = ui.Image(format="png", width=self.plot.width, layout={"max_width": "100%"})
        self.text = ui.HTML()
        panel = ui.Box([*controls, reset], layout={"flex_flow": "row wrap"})
        self.widget = ui.VBox([panel, self.picture, self.text])
        self.redraw()

    def reset(self, _: Any) -> None:
        self.is_resetting = True
        for control, value in self.first_values.items():
            control.value = value
        self.is_resetting = False
        self.redraw()

    def redraw(self, _: Any = None) -> None:
        if self.is_resetting:
            return
        if not self.start < self.end.value < math.inf:
            return self._say(f"**The end time must be after {num(self.start)}.**")
        values = {name: slider.value for name, slider in self.sliders.items()}
        y0 = {state: values.pop(state, value) for state, value in self.y0.items()}
        order = self.order.value
        model = at_order(self.model.with_params(**values), order)
        run, troubles = _attempt(model, y0, (self.start, self.end.value), order)
        final = dict(zip(model.states, run.y[:, -1].tolist(), strict=True))
        points = [(each, _point(model, each, final)) for each in self.equilibria]
        found = [(each, point, _stability(model, point, order)) for each, point in points if point]
        marks = [(point, verdict == "stable") for _, point, (verdict, _) in found]
        plane = [choice.value for choice in self.axes]
        self.picture.value = self.plot.png(run, self.end.value, plane, marks, self.log.value)
        self._say("\n\n".join([*troubles, self.no_equilibria or _table(found, order)]))

    def _say(self, markdown: str) -> None:
        self.text.value = f'{STYLE}<div class="lv" role="status">{block_html(markdown)}</div>'


def _ranges(vary: Any, values: Mapping[str, float]) -> dict[str, Any]:
    if not isinstance(vary, Mapping):
        vary = dict.fromkeys(values if vary is None else [vary] if isinstance(vary, str) else vary)
    check_names(vary, [*values, "order"], "parameter or state")
    return {name: ends for name, ends in vary.items() if name in values}


def _slider(label: str, value: float, ends: Any, reach_from_zero: float) -> Any:
    """Logarithmic if the range is positive, and otherwise linear."""
    import ipywidgets as ui

    if ends is None and value > 0:
        ends = value / 10**_DECADES, value * 10**_DECADES
    elif ends is None:
        ends = (0, reach_from_zero) if value == 0 else (3 * value, -value)
    if not isinstance(ends, Sequence) or len(ends) != 2:
        raise ValueError(f"the range of {label} must be (low, high), not {ends!r}")
    low, high = (check_number(end, f"an end of the range of {label}") for end in ends)
    if low == high or not low <= value <= high:
        raise ValueError(
            f"the range of {label}, {low:g} to {high:g}, must hold its value {value:g}"
        )
    look = {"description": label, "readout_format": ".4g"}
    if low > 0:
        notches = _notches(math.log10(low), math.log10(value), math.log10(high))
        return ui.FloatLogSlider(value, **notches, **look)
    return ui.FloatSlider(value, **_notches(low, value, high), **look)


def _notches(low: float, value: float, high: float, count: int = 400) -> dict[str, float]:
    """About `count` steps, one of which ends on `value`: a browser moves it to the nearest."""
    below = math.ceil(count * (value - low) / (high - low) - 1e-9)
    return {
        "min": low,
        "max": high,
        "step": (value - low) / below if below else (high - low) / count,
    }


def _attempt(model: Model, y0: Any, span: Any, order: float) -> tuple["Solution", list[str]]:
    """The run, or as much of it as could be had, and what went wrong in words."""
    from .._solvers import solve  # slow to import

    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            run, troubles = solve(model, y0, span, order=order, max_steps=_MOST_STEPS), []
        except SolverError as error:
            run, troubles = error.solution, [f"**The run failed:** {literal(error)}"]
    return run, [*troubles, *(f"**Warning:** {literal(each.message)}" for each in caught)]


def _equilibria(model: Model) -> tuple[list[Equilibrium], str]:
    """As formulas, so that a slider has only to evaluate them; or why there are none to show."""
    if system_of(model).time is not None:
        return [], "The equations depend on time, so no equilibria are listed."
    try:
        return equilibria(model, substitute=False, timeout=_ALGEBRA_SECONDS), ""
    except AlgebraError as error:
        return [], f"The equilibria could not be listed: {literal(error)}."


def _point(model: Model, found: Equilibrium, final: Mapping[str, float]) -> dict[str, float] | None:
    """In numbers, if it is real. A family's free states take the values at which the run ends."""
    values = {**model.params, **{state: final[state] for state in found.free}}

    point = {state: evaluate(formula, values)[0] for state, formula in found.point.items()}
    meets_conditions = all(evaluate(condition, values)[0] >= 0 for condition in found.where)
    return point if meets_conditions and all(map(math.isfinite, point.values())) else None


def _stability(model: Model, point: Mapping[str, float], order: float) -> tuple[str, str]:
    """The verdict at this order, and the kind of point at order 1."""
    try:
        test = stability(model, point, order)
    except AnalysisError as error:  # as where the rates have no derivative
        return f"not tested: {literal(error)}", ""
    return test.verdict, test.kind


def _table(found: Sequence[tuple[Equilibrium, Mapping[str, float], Any]], order: float) -> str:
    if not found:
        return "The general formulas give no real equilibrium at these values."
    lines = [f"| equilibrium | linear test at order {order:g} | kind at order 1 |", "|-|-|-|"]
    for each, point, (verdict, kind) in found:
        place = ", ".join(f"{literal(state)} = {num(value, 4)}" for state, value in point.items())
        family = (
            f" (one of a family, with any {literal(', '.join(each.free))})" if each.free else ""
        )
        lines.append(f"| {place}{family} | {verdict} | {kind} |")
    return "\n".join(lines)
