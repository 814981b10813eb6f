"""One redraw of `nb.explore` after a slider moves, for each paper's model."""

import statistics
import time
from collections.abc import Iterator
from typing import Any

from measure import Row, duration
from reports import ROOT

import lvlib
from lvlib import notebook as nb

ORDERS = [round(0.99 - 0.05 * k, 2) for k in range(10)] + [1.0]


def rows() -> Iterator[Row]:
    for file in sorted(ROOT.glob("data/papers/*.toml")):
        model = lvlib.load_model(file)
        run = model.runs[0]
        panel, picture, _ = nb.explore(model, run.y0, (0, run.t_end)).children
        (slider,) = (each for each in panel.children if each.description == "order")
        seconds = [redraw(slider, order, picture) for order in ORDERS]
        times = f"{duration(statistics.median(seconds))} (at most {duration(max(seconds))})"
        yield f"`nb.explore`, one redraw of `{file.stem}`", times, "", ""


def redraw(slider: Any, value: float, picture: Any) -> float:
    old, start = bytes(picture.value), time.perf_counter()
    slider.value = value
    seconds = time.perf_counter() - start
    if bytes(picture.value) == old:
        raise RuntimeError(f"moving the slider to {value} left the picture as it was")
    return seconds
