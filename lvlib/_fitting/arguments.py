"""The arguments of `fit`, checked and gathered into a `Calibration`."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import sympy

from .._cases import possible_times
from .._model import (
    Model,
    at_order,
    check_names,
    expression,
    order_parameter,
    refuse_date,
    require_model,
    system_of,
    untied,
)
from .._solvers import pose
from .calibration import Calibration
from .clock import Clock
from .losses import Array, Deviance, Linear, Logarithmic, Loss
from .timeline import read_timeline

COUNT_ERRORS = ("poisson", "negative-binomial")
ERRORS = ("auto", "independent", *COUNT_ERRORS)
FIRST_DISPERSION = 0.1  # counts that scatter by about 30%


class Gathered(NamedTuple):
    calibration: Calibration
    data: pd.DataFrame  # the observed columns in order of time, with NaN for what is not used
    clock: Clock
    notes: list[str]


def gather(
    model: Model,
    frame: pd.DataFrame,
    *,
    observe: Mapping[Any, str],
    y0: Any,
    free: Mapping[str, tuple[float, float]],
    order: Any,
    scale: str,
    errors: str,
    increments: Iterable[str] | str,
    t0: Any,
    rtol: float,
) -> Gathered:
    """Check the arguments of `fit` and gather them."""
    require_model(model)
    if not isinstance(frame, pd.DataFrame):
        raise ValueError(
            f"the data must be a pandas DataFrame, not {type(frame).__name__}. A fit takes one "
            "table: for several data sets, fit each in turn, or give each its own states in one "
            "model and its own columns in one table"
        )
    for what, table, example in (
        ("observe", observe, '{"I": "active"}'),
        ("free", free, '{"beta": (0, 1)}'),
    ):
        if not isinstance(table, Mapping) or not table:
            raise ValueError(f"{what} must be a mapping with at least one entry, like {example}")
    check_names([scale], ("linear", "log"), "scale")
    check_names([errors], ERRORS, "kind of errors")
    if errors in COUNT_ERRORS and scale == "log":
        raise ValueError(f'errors="{errors}" sets the weight of each count: leave out scale="log"')
    low, high = read_bounds(model, free)
    notes = []
    if (tied := order_parameter(model)) in set(free) - {"order"}:
        model = untied(model)
        notes.append(
            f'{tied} is free, so it no longer takes the order: to fit the two as one, free "order" '
            f"and not {tied}"
        )
    known = _known(model, y0, order, free)
    outputs = tuple(expression(model, quantity) for quantity in observe)
    columns = _columns(frame, observe)
    timed = system_of(model).time is not None or any(x.has(sympy.Symbol("t")) for x in outputs)
    when, epoch, time_notes = read_timeline(frame, columns, t0, timed)
    if when.has_duplicates:
        raise ValueError(
            f"the table holds {when[when.duplicated()][0]} twice: keep one row for each time, "
            "as by choosing one place"
        )
    ranks = when.argsort()
    when, clock = when[ranks], Clock.starting(when, t0, epoch)
    if isinstance(t0, str) and len(possible_times([t0])) > 1:
        notes.append(
            f"t0={t0!r} is read with the month first: to be sure, write it like 2020-03-18"
        )
    times = clock.times(when)
    if times[-1] == clock.start:
        raise ValueError("there is no observation after the initial values")
    values = np.column_stack([_numbers(frame[name], ranks, when) for name in columns])
    rising = _rising(increments, columns)
    notes += [
        *time_notes,
        *_skip_unusable(values, columns, rising & (times[0] == clock.start), scale),
    ]
    seen = ~np.isnan(values)
    if seen.sum() < len(free):
        raise ValueError(f"{seen.sum()} observations cannot determine {len(free)} unknowns")
    for row, column in np.argwhere(values < 0) if errors in COUNT_ERRORS else ():
        raise ValueError(
            f"the column {columns[column]!r} is negative at {when[row]}, which no {errors} count "
            "can be: set it to NaN to skip it"
        )
    loss = _loss(values, scale, errors)
    calibration = Calibration(
        model, outputs, rising, tuple(free), low, high, known, clock.start, times, seen, loss, rtol
    )
    return Gathered(calibration, pd.DataFrame(values, when, columns), clock, notes)


def read_bounds(model: Model, free: Mapping[str, Any]) -> tuple[Array, Array]:
    """The lower and the upper bounds of the unknowns."""
    check_names(free, [*model.params, *model.states, "order"], "free name")
    if "order" in free and "order" in {*model.params, *model.states} - {order_parameter(model)}:
        raise ValueError("'order' in free is ambiguous: rename the model's own 'order'")
    low, high = np.array([_bounds(name, pair) for name, pair in free.items()]).T
    return low, high


def _bounds(name: str, pair: Any) -> tuple[float, float]:
    for bound in pair if isinstance(pair, list | tuple | np.ndarray | pd.Index) else [pair]:
        refuse_date(bound, f"the bounds of {name}")
    try:
        low, high = (float(bound) for bound in pair)
    except (TypeError, ValueError):
        raise ValueError(f"the bounds of {name} must be (low, high), not {pair!r}") from None
    if not low < high:
        raise ValueError(f"the bounds of {name} must have low < high, not {pair!r}")
    if name == "order" and not (low > 0 and high <= 1):
        raise ValueError(f"the bounds of the order must lie in (0, 1], like (0.5, 1), not {pair!r}")
    return low, high


def _known(model: Model, y0: Any, order: Any, free: Mapping[str, Any]) -> Array:
    """Initial values, parameters and orders, as `solve` reads them; NaN for a start left free."""
    absent: list[str] = []
    if hasattr(y0, "items"):
        y0 = {str(state): value for state, value in y0.items()}
        check_names(y0, model.states, "state")
        absent = [state for state in model.states if state not in y0]
        if missing := [state for state in absent if state not in free]:
            names = ", ".join(missing)
            raise ValueError(f"no initial value for {names}: give it in y0, or free it")
        y0 |= dict.fromkeys(absent, 0.0)
    if "order" in free and (hasattr(order, "items") or np.ndim(order)):
        raise ValueError("a free order is shared by all states, so order cannot be given by state")
    read = pose(model, y0, (0, 1), order, 1e-8, None, None, None)
    start = np.where([state in absent for state in model.states], np.nan, read.y0)
    return np.array([[*start, *at_order(model, *read.orders).params.values(), *read.orders]])


def _columns(frame: pd.DataFrame, observe: Mapping[Any, str]) -> list[str]:
    columns = list(observe.values())
    if not all(isinstance(column, Hashable) for column in columns):
        raise ValueError('observe must give one column for each quantity, like {"I": "active"}')
    check_names([c for c in columns if c not in frame], list(map(str, frame)), "column")
    for name in columns:
        if columns.count(name) > 1 or list(frame).count(name) > 1:
            raise ValueError(f"the column {name!r} comes twice")
    return columns


def _rising(increments: Iterable[str] | str, columns: list[str]) -> Any:
    if not isinstance(increments, Iterable):
        raise ValueError(f'increments must list columns, like ["new cases"], not {increments!r}')
    listed = [increments] if isinstance(increments, str) else list(increments)
    unknown = [name for name in listed if name not in columns]
    check_names(unknown, list(map(str, columns)), "observed column in increments")
    return np.array([name in listed for name in columns])


def _numbers(column: pd.Series, ranks: Any, when: pd.Index) -> Array:
    if column.dtype.kind in "mM":
        raise ValueError(f"the column {column.name!r} must hold numbers; dates belong in the index")
    try:
        numbers = column if column.dtype.kind in "fiu" else pd.to_numeric(column)
        values = numbers.to_numpy(float, na_value=np.nan)[ranks]
    except (TypeError, ValueError) as error:
        raise ValueError(f"the column {column.name!r} must hold numbers: {error}") from None
    if np.isinf(values).any():
        raise ValueError(f"the column {column.name!r} is infinite at {when[np.isinf(values)][0]}")
    return values


def _skip_unusable(values: Array, columns: list[str], zero_length: Any, scale: str) -> list[str]:
    """Set to NaN the first row's rises over no time, and what has no logarithm. Say what went."""
    notes = [
        f"the first row of {name!r} was skipped, since the initial values hold there and nothing "
        "has risen yet: to use it, give the start of its period as t0"
        for name, first, lost in zip(columns, values[0], zero_length, strict=True)
        if lost and abs(first) > 0
    ]
    values[0, zero_length] = np.nan
    if scale == "log" and (skipped := np.sum(values <= 0)):
        values[values <= 0] = np.nan
        notes.append(f"the log scale skipped observations of zero or less: {skipped} of them")
    for name, column in zip(columns, values.T, strict=True):
        if np.isnan(column).all():
            kind = "positive observations, which the log scale needs"
            raise ValueError(
                f"the column {name!r} has no {kind if scale == 'log' else 'observations'}"
            )
    return notes


def _loss(values: Array, scale: str, errors: str) -> Loss:
    seen = ~np.isnan(values)
    observed, columns = values[None, seen], np.nonzero(seen)[1]
    if errors in COUNT_ERRORS:
        dispersion = 0.0 if errors == "poisson" else FIRST_DISPERSION
        return Deviance(observed, columns, np.full(values.shape[1], dispersion))
    return (Logarithmic if scale == "log" else Linear)(observed, columns)
