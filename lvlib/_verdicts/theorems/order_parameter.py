"""Stability at each order, for a model in which a parameter takes the order."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..._analysis import Stability, refine, stability
from ..._model import Paper, at_order
from ...errors import AnalysisError
from ..survey import Survey, Surveyed

STEPS = 12  # in which an equilibrium without a formula is followed to another order


def at_each_order(paper: Paper, found: Survey) -> Survey:
    """Each verdict is for the place to which the equilibrium moves at that order."""
    if not paper.order_parameter:
        return found
    entries = (
        replace(entry, tests=tuple(_tested(paper, entry, test) for test in entry.tests))
        for entry in found.entries
    )
    return replace(found, entries=tuple(entries))


def _tested(paper: Paper, entry: Surveyed, test: Stability) -> Stability:
    with suppress(AnalysisError):
        if entry.formula:
            point = entry.formula.at(**{x: entry.sample[x] for x in entry.formula.free})
        else:
            point = _followed(paper, entry.sample, test.order)
        verdict = stability(paper.model, point, test.order).verdict
        return replace(test, verdict=verdict)
    return replace(test, verdict="inconclusive")


def _followed(paper: Paper, point: dict[str, float], order: float) -> dict[str, float]:
    for step in np.linspace(paper.model.params[paper.order_parameter], order, STEPS + 1)[1:]:
        if (moved := refine(at_order(paper.model, step), point)) is None:
            raise AnalysisError("the equilibrium is lost on the way")
        point = moved
    return point
