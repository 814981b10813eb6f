"""What the caller asked to have solved, checked once for every method."""

import math
import reprlib
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._model import (
    Model,
    at_order,
    check_names,
    check_number,
    check_order,
    order_parameter,
    refuse_date,
    require_model,
)
from .equations import Code
from .kernels.stops import find_stop, scratch_length
from .kernels.tables import Array

MAX_STATES = 100
MAX_VALUES = 60_000_000  # numbers kept for one solution, or returned by one call: 480 MB
FINEST_RTOL = 1e-13
COARSEST_RTOL = 1e-4  # the default method works no more coarsely
FEWEST_STEPS = 50  # where the equations hold the time, so as not to step over a short pulse

ByState = Mapping[str, float] | Sequence[float] | Array


class Problem(NamedTuple):
    model: Model
    y0: list[float]
    start: float
    end: float
    orders: list[float]
    rtol: float
    atol: list[float] | None
    step: float | None
    max_steps: int | None

    def step_limit(self, values_per_step: int) -> int:
        return min(self.max_steps or MAX_VALUES, MAX_VALUES // values_per_step)

    def setup(self, code: Code, tighter: float = 1.0) -> Array:
        """The problem as the kernels read it, with its tolerances multiplied by `tighter`."""
        span, place, numbers = self.end - self.start, code.places, code.blank_setup.copy()
        numbers[place["start"]], numbers[place["end"]] = self.start, self.end
        numbers[place["rtol"]] = min(self.rtol, COARSEST_RTOL) * tighter
        numbers[place["longest"]] = span / FEWEST_STEPS if code.forced else span
        numbers[place["y0"]], numbers[place["order"]] = self.y0, self.orders
        numbers[place["params"]] = self.model.params.values()
        if self.atol:
            numbers[place["atol"]] = [tighter * value for value in self.atol]
        return np.fromiter(numbers, float, len(numbers))

    def jumps(self, code: Code) -> Iterator[float]:
        """The times after the start at which the equations jump, and last the end."""
        (address, count), setup, t = code.jumps, self.setup(code), self.start
        scratch = np.empty(scratch_length(count))
        while t < self.end:
            t = find_stop(address, count, len(self.y0), setup, t, scratch) if count else self.end
            yield t

    def varied(self, values: Mapping[str, Any]) -> "Problem":
        """The same problem with other values for parameters, initial values or "order"."""
        y0, orders, params = self.y0.copy(), self.orders, {}
        for name, value in values.items():
            if name in self.model.params and not name == "order" == order_parameter(self.model):
                params[name] = value
            elif name in self.model.states:
                y0[self.model.states.index(name)] = _number(value, "the initial value of", name)
            else:
                orders = _orders(value, self.model.states)
        model = at_order(self.model.with_params(**params), *orders)
        return self._replace(model=model, y0=y0, orders=orders)

    def smallest_start(self) -> float:
        """What counts as small for a state that starts at zero."""
        return min([1.0, *(abs(value) for value in self.y0 if value)])


def pose(
    model: Model,
    y0: ByState,
    span: Sequence[float],
    order: float | ByState,
    rtol: float,
    atol: float | ByState | None,
    step: float | None,
    max_steps: int | None,
) -> Problem:
    """Check the arguments of `solve`, and gather them."""
    require_model(model)
    states = model.states
    if len(states) > MAX_STATES:
        raise ValueError(f"the model has {len(states)} states; the limit is {MAX_STATES} states")
    given = _by_state(y0, states, "initial value")
    values = [_number(v, "the initial value of", s) for s, v in zip(states, given, strict=True)]
    if step is not None and not (step := _number(step, "the", "step")) > 0:
        raise ValueError(f"the step must be positive, not {step:g}")
    if max_steps is not None:
        if not check_number(max_steps, "max_steps") >= 1:
            raise ValueError(f"max_steps must be at least 1, not {max_steps}")
        max_steps = int(max_steps)
    orders = _orders(order, states)
    start, end = _span(span)
    return Problem(
        model, values, start, end, orders, _rtol(rtol), _atol(atol, states), step, max_steps
    )


def check_times(times: Any, start: float, end: float, size: int, what: str) -> Array:
    """`times` as a new flat array inside the span, of which `size` values each will be wanted."""
    if (count := len(times) if hasattr(times, "__len__") else 1) * size > MAX_VALUES:
        raise ValueError(
            f"{what} asks for {count * size:,} values; the limit on output is {MAX_VALUES:,}"
        )
    if count and hasattr(times, "__len__"):  # NumPy would count a date's days or seconds from 1970
        refuse_date(next(iter(times)), what)
    try:
        array = np.array(times, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise ValueError(f"{what} must hold numbers, not {reprlib.repr(times)}") from None
    if array.ndim > 1:
        raise ValueError(f"{what} must be a flat list of times, not of shape {array.shape}")
    slack = 4e-16 * max(abs(start), abs(end))  # so that 10**log10(end) counts as the end
    if len(array) and not start <= array.min() <= array.max() <= end:
        outside = array[~((array >= start - 4 * slack) & (array <= end + 4 * slack))]
        if len(outside):
            raise ValueError(f"{what} holds {outside[0]:g}, outside the span ({start:g}, {end:g})")
        array = array.clip(start, end)
    return array


def _number(value: Any, role: str, name: str) -> float:
    if type(value) in (float, int) and -1e308 < value < 1e308:  # the usual case, kept quick
        return float(value)
    return check_number(value, f"{role} {name}")


def _by_state(given: Any, states: tuple[str, ...], what: str, shared: bool = False) -> list[Any]:
    """One value per state, from a mapping, a sequence or, if `shared`, a single value."""
    if type(given) is dict and tuple(given) == states:
        return list(given.values())
    if hasattr(given, "items"):
        named = {str(key): value for key, value in given.items()}
        check_names(named, states, "state")
        if missing := [state for state in states if state not in named]:
            raise ValueError(f"the {what} of {', '.join(missing)} is missing")
        return [named[state] for state in states]
    if isinstance(given, list | tuple) or np.ndim(given) == 1:
        if len(given) == len(states):
            return list(given)
    elif shared:
        return [given] * len(states)
    raise ValueError(f"give one {what} for each of {', '.join(states)}, not {reprlib.repr(given)}")


def _orders(order: Any, states: tuple[str, ...]) -> list[float]:
    if type(order) is float and 0 < order <= 1:
        return [order] * len(states)
    return [check_order(value) for value in _by_state(order, states, "order", shared=True)]


def _span(span: Any) -> tuple[float, float]:
    try:
        start, end = span
    except (TypeError, ValueError):
        raise ValueError(f"the span must be (start, end), not {reprlib.repr(span)}") from None
    start, end = _number(start, "the span's", "start"), _number(end, "the span's", "end")
    if not 0 < end - start < math.inf:
        fault = "reversed" if end < start else "empty" if end == start else "too long"
        raise ValueError(f"the span ({start:g}, {end:g}) is {fault}; it must end after its start")
    return start, end


def _rtol(rtol: Any) -> float:
    if not 0 < (rtol := _number(rtol, "the tolerance", "rtol")) < 1:
        raise ValueError(f"rtol must be between 0 and 1, not {rtol:g}")
    if rtol < FINEST_RTOL:
        message = f"rtol={rtol:g} is finer than rounding allows; using rtol={FINEST_RTOL:g}"
        warnings.warn(message, RuntimeWarning, stacklevel=4)
    return max(rtol, FINEST_RTOL)


def _atol(atol: Any, states: tuple[str, ...]) -> list[float] | None:
    if atol is None:
        return None
    values = [_number(v, "the tolerance", "atol") for v in _by_state(atol, states, "atol", True)]
    if min(values) < 0:
        raise ValueError(f"atol must not be negative, as {min(values):g} is")
    return values
