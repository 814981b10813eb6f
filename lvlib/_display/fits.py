"""The picture of a fit. It takes plain tables, and needs Matplotlib alone."""

from functools import partial
from typing import Any

import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from .export import image_bytes
from .figure_class import COLOURS, GREY, INK
from .style import legend, subplots

MARGIN = 0.5  # the share of the drawn range by which a band may widen it


def draw_fit(
    data: pd.DataFrame,
    curves: pd.DataFrame,
    residuals: pd.DataFrame,
    level: float,
    log: bool,
    figure: Figure | None = None,
) -> Figure:
    """For each column, the curve and its band over the data, and the residuals beside them."""
    count = len(data.columns)
    layout: dict[str, Any] = {"squeeze": False, "width_ratios": (3, 2)}
    if figure is None:
        figure, axes = subplots(count, 2, **layout)
        # So that a notebook shows it without pyplot.
        vars(figure)["_repr_png_"] = partial(image_bytes, figure, format="png")
    else:
        figure.set_layout_engine("constrained")
        axes = figure.subplots(count, 2, **layout)
    for (left, right), name in zip(axes, data, strict=True):
        left.plot(data[name], "o", color=INK, markersize=3, label="data")
        left.plot(curves[name], color=COLOURS[1], label="fitted model")
        left.set(ylabel=name, yscale="log" if log else "linear")
        scale = left.yaxis.get_transform()
        bottom, top = scale.transform(left.get_ylim())
        room = MARGIN * (top - bottom)
        widest = scale.inverted().transform([bottom - room, top + room])
        low, high = (curves[f"{name}_{end}"].clip(*widest) for end in ("low", "high"))
        band = {"color": COLOURS[1], "alpha": 0.25, "linewidth": 0}
        left.fill_between(curves.index, low, high, label=f"{100 * level:g}% band", **band)
        right.axhline(0, color=GREY, linewidth=0.8)
        right.plot(residuals[name], "o", color=INK, markersize=3)
        right.set(ylabel="log(data / model)" if log else "data − model")
        for ax, ticks in ((left, 6), (right, 4)):
            if isinstance(data.index, pd.DatetimeIndex):
                dates = AutoDateLocator(minticks=2, maxticks=ticks)
                ax.xaxis.set(major_locator=dates, major_formatter=ConciseDateFormatter(dates))
            else:
                ax.set_xlabel(data.index.name or "time")
    legend(figure)
    return figure
