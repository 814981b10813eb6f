"""The picture of `explore`. Its figure is made once and keeps its layout, so that it is quick."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.ticker import NullLocator

from .._base import num
from .diagrams import drawing_times
from .export import image_bytes
from .figure_class import COLOURS, INK, BookFigure

if TYPE_CHECKING:
    from .._solvers import Solution

_INCHES, _DPI = (7.6, 3.5), 110
_MOST_POINTS = 6000


class LivePlot:
    """The states against time, beside a phase portrait with the equilibria."""

    width = round(100 * _INCHES[0])

    def __init__(self, states: Sequence[str]) -> None:
        self._states, self._figure = states, BookFigure(figsize=_INCHES)
        margins = {"left": 0.12, "right": 0.96, "bottom": 0.15, "top": 0.84, "wspace": 0.4}
        self._series, self._plane = self._figure.subplots(1, 2, gridspec_kw=margins)
        self._curves = [
            self._series.plot([], [], ls=("-", "--", ":")[i // len(COLOURS) % 3], label=state)[0]
            for i, state in enumerate(states)
        ]
        (self._orbit,) = self._plane.plot([], [], color=INK, lw=1.2)
        (self._start,) = self._plane.plot([], [], "o", color=INK, mfc="white", label="start")
        cross = {"marker": "X", "ls": "", "ms": 9, "color": COLOURS[1]}
        (self._stable,) = self._plane.plot([], [], label="stable point", **cross)
        (self._others,) = self._plane.plot([], [], label="other point", mfc="white", **cross)
        self._series.set(xlabel="time", ylabel="value")
        above = {"loc": "lower left", "bbox_to_anchor": (0, 1), "columnspacing": 0.9}
        self._series.legend(handles=self._curves[:8], ncols=4, handlelength=1.2, **above)
        self._plane.legend(ncols=3, handlelength=0.8, handletextpad=0.4, **above)

    def png(
        self,
        run: "Solution",
        end: float,
        plane: Sequence[str],
        marks: Sequence[tuple[Mapping[str, float], bool]],
        log: bool,
    ) -> bytes:
        """`marks` say which equilibria are stable. A lone state is drawn against its slope."""
        times = drawing_times(run) if len(run.t) > 1 else run.t
        times = times[np.linspace(0, len(times) - 1, min(len(times), _MOST_POINTS)).astype(int)]
        values = dict(zip(self._states, run(times) if len(times) > 1 else run.y, strict=True))
        for curve, each in zip(self._curves, values.values(), strict=True):
            curve.set_data(times, each)
        across, up = plane if len(plane) == 2 else (plane[0], f"slope of {plane[0]}")
        if up not in values:
            values[up] = np.gradient(values[across], times) if len(times) > 1 else [np.nan]
        self._orbit.set_data(values[across], values[up])
        self._start.set_data(values[across][:1], values[up][:1])
        # A distant equilibrium would shrink the orbit to a dot. The widget's table lists them all.
        near = [
            (at, is_stable)
            for at, is_stable in marks
            if all(abs(at.get(name, 0)) <= 3 * np.abs(values[name]).max() for name in (across, up))
        ]
        for line, wanted in ((self._stable, True), (self._others, False)):
            points = [at for at, is_stable in near if is_stable == wanted]
            line.set_data([at[across] for at in points], [at.get(up, 0) for at in points])
        # Linear near zero, so that a state which starts there, or turns negative, stays in sight.
        sizes = [size for size in np.abs(run.y).max(axis=1) if size > 0] or [1.0]
        near_zero = 10 ** np.floor(np.log10(min(sizes)) - 2)
        scale = {"value": "symlog", "linthresh": near_zero} if log else {"value": "linear"}
        for rescale in (self._series.set_yscale, self._plane.set_xscale, self._plane.set_yscale):
            rescale(**scale)
        for axis in (self._series.yaxis, self._plane.xaxis, self._plane.yaxis):
            axis.set_minor_locator(NullLocator())
            axis.get_major_locator().set_params(**{"numticks": 5} if log else {"nbins": 4})
            if not log:  # a common factor at the end of the axis would lie under the legend
                axis.set_major_formatter(lambda value, _: num(value, 6))
        for ax in (self._series, self._plane):
            ax.relim()
            ax.autoscale()
        self._series.set_xlim(times[0], end)
        self._plane.set(xlabel=across, ylabel=up)
        return image_bytes(self._figure, format="png", dpi=_DPI, pil_kwargs={"compress_level": 1})
