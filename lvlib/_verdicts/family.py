"""Points of a family of equilibria at which to try a claim about all of it."""

from collections.abc import Iterator, Mapping

from .._algebra import ABOVE_ZERO, draws, evaluate
from .printed_point import Numbers, PrintedPoint

MEMBERS = 60


def members(claimed: PrintedPoint) -> Iterator[Numbers]:
    """Round members over many decades. They are non-negative, if the family has such."""
    columns = draws(dict.fromkeys(claimed.free, ABOVE_ZERO), {}, 5 * MEMBERS)
    rows = (row for first in range(5) for row in range(first, 5 * MEMBERS, 5))
    choices = [{x: float(f"{column[row]:.1g}") for x, column in columns.items()} for row in rows]
    points = [claimed.numbers, *filter(None, (member_at(claimed, choice) for choice in choices))]
    yield from ([point for point in points if min(point.values()) >= 0] or points)[:MEMBERS]


def member_at(claimed: PrintedPoint, free: Mapping[str, float]) -> Numbers | None:
    """The member with these values of the free states, unless the model is not defined there."""
    model = claimed.context.model
    point = {x.name: evaluate(v, {**model.params, **free})[0] for x, v in claimed.point.items()}
    rates = (evaluate(rate, {**model.params, **point})[0] for rate in model.equations.values())
    return point if all(value == value for value in (*point.values(), *rates)) else None
