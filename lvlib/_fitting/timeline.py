"""When each row was observed: by its index or, if that only numbers rows, by a column."""

import numbers
import re
from collections.abc import Collection, Hashable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._cases import looks_like_date, possible_times
from .clock import DAY, as_index

DATES = ("date", "datetime", "datetime64", "period")
LIKE_TIME = re.compile(r"t|(time|date|day|week|month|year)s?", re.IGNORECASE)


class Timeline(NamedTuple):
    when: pd.Index  # of each row, in the table's order
    epoch: pd.Timestamp | None = None  # the date of time 0, if numbers are known to count days
    notes: tuple[str, ...] = ()


def read_timeline(
    frame: pd.DataFrame, observed: Collection[Hashable], t0: Any, timed: bool
) -> Timeline:
    """An unnamed index of whole numbers gives way to a column of dates that disagrees with it.

    `timed` says that the model depends on `t`, so that it matters where the numbers begin.
    """
    index = as_index(frame.index)
    if index.dtype.kind not in "iu" or len(index) < 2:
        return Timeline(index)
    others = {name: column for name, column in frame.items() if name not in observed}
    found = {name: dates for name, c in others.items() if (dates := _readings(c)) is not None}
    if not found:
        return Timeline(index, notes=_overlooked_numbers(index, others))
    may_stay = not timed or index.min() == 0 or index.name or isinstance(t0, numbers.Number)
    for dates in (dates for readings in found.values() for dates in readings):
        if may_stay and np.array_equal(_elapsed(dates).round(), index - index[0]):
            return Timeline(index, dates[0] - int(index[0]) * DAY)
    name = next(iter(found))
    if index.name is not None:
        note = f"time was taken from the index, {index.name!r}, not from the dates in {name!r}"
        return Timeline(index, notes=(note,))
    for name, readings in found.items():
        if len(readings) != 1:
            raise ValueError(
                f"the column {name!r} seems to hold dates, but they cannot all be read in just one "
                f"way: pass frame.set_index(pandas.to_datetime(frame[{name!r}], format=...))"
            )
    if len({tuple(_elapsed(dates)) for (dates,) in found.values()}) > 1:
        raise ValueError(
            f"the columns {' and '.join(map(repr, found))} hold different dates: say which are "
            f"the observations', as in frame.set_index({name!r})"
        )
    return Timeline(next(iter(found.values()))[0])


def _elapsed(dates: pd.Index) -> Any:
    return (dates.to_numpy() - dates.to_numpy()[0]) / DAY


def _readings(column: pd.Series) -> list[pd.Index] | None:
    """Each way to read a column as dates; None if it is mostly empty, or has no two dates."""
    values = pd.Index(column.dropna().to_numpy(), tupleize_cols=False)
    if values.inferred_type not in (*DATES, "string", "integer"):
        return None
    if values.nunique() < 2 or 2 * len(values) < len(column):
        return None
    if values.inferred_type in DATES:
        with suppress(ValueError):
            return [as_index(column.to_numpy())]
        return []
    if not all(looks_like_date(str(value)) for value in values[:9]):
        return None
    texts = [str(value).strip() for value in column]
    if not column.hasnans:
        with suppress(ValueError):
            return [as_index(pd.to_datetime(texts, format="ISO8601"))]
    readings: list[pd.Index] = [pd.DatetimeIndex(times) for times in possible_times(texts)]
    return readings or (None if values.dtype.kind in "iu" else [])


def _overlooked_numbers(index: pd.Index, columns: dict[Hashable, pd.Series]) -> tuple[str, ...]:
    """A note on each column, such as `day`, that keeps another time than an unnamed index."""
    return tuple(
        f"time was taken from the row numbers, not from the column {name!r}: pass "
        f"frame.set_index({name!r}) to use that"
        for name, column in columns.items()
        if index.name is None and _keeps_another_time(column, index)
    )


def _keeps_another_time(column: pd.Series, index: pd.Index) -> bool:
    if column.dtype.kind == "m":
        column = column / DAY
    elif not LIKE_TIME.fullmatch(str(column.name)):
        return False
    elif column.dtype.kind not in "fiu":  # text, such as "week 3"
        column = column.astype(str).str.extract(r"(\d+)")[0].astype(float)
    steps = np.diff(column.to_numpy(float, na_value=np.nan))
    return column.nunique() > 1 and not np.array_equal(steps, np.diff(index))
