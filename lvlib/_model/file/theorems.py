"""The keys of a model file that only theorems use."""

import math
import reprlib
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import sympy

from ..conditions import Condition, conditions
from ..model import Model, expression
from .table import Table, read_number

MOST_POINTS = 9

T = TypeVar("T")


def read_ranges(model: Model, value: Any) -> Mapping[str, tuple[float, float]]:
    """The least and the greatest value of some parameters."""
    return Table(value).allow(model.params, "parameter").each(read_bounds)


def read_bounds(value: Any) -> tuple[float, float]:
    """[low, high], of which either may be infinite."""

    def end(given: Any) -> float:
        endless = isinstance(given, float) and math.isinf(given)
        return float(given) if endless else read_number(given)

    ends = [end(given) for given in value] if isinstance(value, list) else []
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise ValueError(
            f"expected [low, high] for bounds, as [0, 1] or [0, inf], not {reprlib.repr(value)}"
        )
    return ends[0], ends[1]


def read_hypothesis(model: Model, has_point: bool, value: Any) -> tuple[Condition, ...]:
    """A state in a condition stands for that coordinate of the point, so there must be one."""
    found = conditions(model, value)
    held = [x for x in model.states if any(c.gap.has(sympy.Symbol(x)) for c in found)]
    if held and not has_point:
        raise ValueError(f"this condition is on the parameters, and {held[0]} is a state")
    return found


def read_region(model: Model, value: Any) -> tuple[Condition, ...]:
    found = conditions(model, value)
    states = [sympy.Symbol(state) for state in model.states]
    if not found or not all(c.gap.has(*states) and c.relation != "!=" for c in found):
        raise ValueError(
            'each condition of a region bounds the states, as "S + I <= N" does; '
            "conditions on the parameters go under if"
        )
    return found


def check_function(model: Model, value: T) -> T:
    function = expression(model, value)
    known = {*model.states, *model.params}
    if {x.name for x in function.free_symbols} - known or not function.has(
        *map(sympy.Symbol, model.states)
    ):
        raise ValueError("a Lyapunov function is a formula in the states and the parameters")
    return value


def read_indices(model: Model, read: Callable[[Any], T], value: Any) -> Mapping[str, T]:
    if not (indices := Table(value).allow(model.params, "parameter").each(read)):
        raise ValueError("give at least one index, as in sensitivity = { beta = 1 }")
    return indices


def read_count(value: Any) -> int:
    if type(value) is not int or not 0 <= value <= MOST_POINTS:
        raise ValueError(f"expected a count from 0 to {MOST_POINTS}, not {reprlib.repr(value)}")
    return value
