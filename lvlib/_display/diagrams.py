"""The three diagrams that recur: time series, phase portrait and Matignon's sector."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from .figure_class import GREY, INK
from .style import order_colour, order_style


def _curves(runs: Any) -> list[tuple[Any, dict[str, Any]]]:
    """Pair each solution with its style: a number as key is an order, and text is a label."""
    if not isinstance(runs, Mapping):
        return [(run, {}) for run in (runs if isinstance(runs, list | tuple) else [runs])]
    return [
        (run, {"label": key} if isinstance(key, str) else order_style(key))
        for key, run in runs.items()
    ]


def drawing_times(run: Any, log: bool = False) -> np.ndarray:
    """The run's own times, and enough between them for a smooth curve."""
    own = np.asarray(run.t, dtype=float)
    if log:
        own = own[own > 0]
    between = np.interp(np.arange(0, len(own) - 1, 1 / 8), np.arange(len(own)), own)
    even = (np.geomspace if log else np.linspace)(own[0], own[-1], 600)
    return np.unique(np.concatenate([own, between, even]).clip(own[0], own[-1]))


def _values(run: Any, state: str, times: np.ndarray) -> np.ndarray:
    if state not in run.states:
        raise ValueError(f"cannot draw {state!r}: the states are {', '.join(run.states)}")
    return run(times)[run.states.index(state)]


def time_series(
    ax: Axes, runs: Any, states: str | Mapping[str, str], *, t: Any = None, **settings: Any
) -> None:
    """Draw states against time.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where to draw.
    runs : Solution, list or mapping
        The keys of a mapping are orders, or labels.
    states : str or mapping
        One name, or names with their labels.
    t : array_like, optional
        The times to draw.
    **settings
        Passed to ``Axes.set``.

    Examples
    --------
    >>> from lvlib import notebook as nb
    >>> from lvlib import Model, solve
    >>> run = solve(Model({"x": "y", "y": "-x"}), {"x": 1, "y": 0}, (0, 6))
    >>> fig, ax = nb.subplots()
    >>> nb.time_series(ax, {1: run}, "x")
    """
    labels = {states: ""} if isinstance(states, str) else states
    for run, style in _curves(runs):
        times = drawing_times(run, settings.get("xscale") == "log") if t is None else np.asarray(t)
        for i, (state, label) in enumerate(labels.items()):
            dashes = ("-", "--", ":", "-.")[i % 4] if "color" in style else "-"
            entry = ", ".join(filter(None, [label, style.get("label")]))
            ax.plot(times, _values(run, state, times), ls=dashes, **{**style, "label": entry})
    ax.margins(x=0)
    _finish(ax, {"xlabel": "time", "ylabel": states if isinstance(states, str) else ""} | settings)


def phase_portrait(
    ax: Axes,
    runs: Any,
    x: str,
    y: str,
    *,
    points: Mapping[str, tuple[float, float]] | None = None,
    arrows: int = 0,
    **settings: Any,
) -> None:
    """Draw one state against another, with a ring at each start.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where to draw.
    runs : Solution, list or mapping
        The keys of a mapping are orders, or labels.
    x, y : str
        The states on the two axes.
    points : mapping, optional
        Names with their coordinates, each marked by a cross.
    arrows : int
        How many arrows show the direction of time on each path.
    **settings
        Passed to ``Axes.set``.

    Examples
    --------
    >>> from lvlib import notebook as nb
    >>> from lvlib import Model, solve
    >>> run = solve(Model({"x": "y", "y": "-x"}), {"x": 1, "y": 0}, (0, 6))
    >>> fig, ax = nb.subplots()
    >>> nb.phase_portrait(ax, run, "x", "y", points={"centre": (0, 0)})
    """
    orbits = []
    for run, style in _curves(runs):
        times = drawing_times(run)
        xs, ys = _values(run, x, times), _values(run, y, times)
        (line,) = ax.plot(xs, ys, **style)
        orbits.append(line)
        ax.plot(xs[0], ys[0], "o", color=line.get_color(), markerfacecolor="white", zorder=3)
    for name, (px, py) in (points or {}).items():
        point = (float(px), float(py))
        ax.plot(*point, "X", color=INK, markeredgecolor="white", markersize=9, zorder=4)
        ax.annotate(name, point, xytext=(6, 6), textcoords="offset points", zorder=4)
    _finish(ax, {"xlabel": x, "ylabel": y} | settings)
    for line in orbits if arrows else ():
        _add_arrows(ax, line, arrows)


def _add_arrows(ax: Axes, line: Line2D, count: int) -> None:
    """Put arrowheads at even distances along the part of a curve that the axes show."""
    ax.autoscale_view()
    points = np.asarray(line.get_xydata())
    shown = (ax.transScale + ax.transLimits).transform(points)
    visible = np.asarray(((shown >= 0) & (shown <= 1)).all(axis=1))
    steps = np.linalg.norm(np.diff(shown, axis=0), axis=1)
    travelled = np.cumsum(np.where(visible[:-1] & visible[1:], steps, 0))
    if travelled[-1] < 0.01:  # at rest, or out of sight
        return
    head = {"arrowstyle": "-|>", "color": line.get_color(), "shrinkA": 0, "shrinkB": 0, "lw": 0}
    for i in np.searchsorted(travelled, travelled[-1] * (np.arange(count) + 0.5) / count):
        ax.annotate("", points[i + 1], points[i], arrowprops=head | {"mutation_scale": 17})


def sector(
    ax: Axes, eigenvalues: Iterable[Any], orders: float | Iterable[float] = 1.0, **settings: Any
) -> None:
    """Draw eigenvalues and, for each order α, the unstable sector of half-angle απ/2.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where to draw.
    eigenvalues : iterable of complex
        Each is drawn as a dot.
    orders : float or iterable of float
        Each has a shaded sector.
    **settings
        Passed to ``Axes.set``.

    Examples
    --------
    >>> from lvlib import notebook as nb
    >>> fig, ax = nb.subplots()
    >>> nb.sector(ax, [0.1 + 1j, 0.1 - 1j], [1, 0.8])
    """
    values = np.array([complex(value) for value in eigenvalues])
    reach = 1.3 * (np.abs(values).max(initial=0) or 1)
    for order in sorted(np.atleast_1d(np.array(orders, dtype=float)), reverse=True):
        arc = 3 * reach * np.exp(0.5j * np.pi * order * np.linspace(-1, 1, 9))
        edge = np.array([arc[0], 0, arc[-1]])
        ax.fill([0, *arc.real], [0, *arc.imag], color=order_colour(order), alpha=0.1, lw=0)
        ax.plot(edge.real, edge.imag, **order_style(order))
    ax.axhline(0, color=GREY, lw=0.8)
    ax.axvline(0, color=GREY, lw=0.8, zorder=1)
    ax.plot(values.real, values.imag, "o", color=INK, markersize=7, label="eigenvalues", zorder=4)
    for place, side, word in ((0.03, "left", "stable"), (0.97, "right", "unstable")):
        ax.text(place, 0.53, word, ha=side, style="italic", transform=ax.transAxes)
    box = (-reach, reach)
    ax.set(**{"xlim": box, "ylim": box, "aspect": 1, "xlabel": "Re λ", "ylabel": "Im λ"} | settings)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))


def _finish(ax: Axes, settings: dict[str, Any]) -> None:
    ax.set(**settings)
    if ax.get_legend_handles_labels()[0]:
        ax.legend()
