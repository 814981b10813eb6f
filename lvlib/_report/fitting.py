"""The fit that a model file's [fit] table asks for."""

import math
import os
import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from .._cases import read_cases
from .._fitting import COUNT_ERRORS, Fit, fit
from .._model import Paper


@dataclass(frozen=True)
class Fitted:
    """The result of fitting the `counts` in the file `source`."""

    source: Path
    counts: pd.DataFrame
    result: Fit

    @property
    def notes(self) -> list[str]:
        """The fit's warnings, and the faults of the counts."""
        return [*self.result.warnings, *self.counts.attrs.get("notes", ())]

    def to_json(self) -> dict[str, Any]:
        result = self.result
        return {
            "params": result.params,
            "intervals": {key: _finite(ends) for key, ends in result.intervals.items()},
            "level": result.level,
            "errors": result.errors,
            "covariance": {key: _finite(row) for key, row in result.covariance.items()},
            "converged": result.converged,
            "rmse": result.rmse,
            "warnings": self.notes,
            "dates": [f"{day:%Y-%m-%d}" for day in result.residuals.index],
            "residuals": {column: _finite(values) for column, values in result.residuals.items()},
        }


def fit_counts(paper: Paper, data: str | os.PathLike[str]) -> Fitted:
    counts = observations(paper, data)
    assert paper.fit is not None
    plan = paper.fit.fitting
    if paper.order_parameter in set(plan["free"]) - {"order"}:
        raise ValueError(f"{paper.order_parameter} takes the order, so write order under free")
    with warnings.catch_warnings(action="ignore"):  # the result keeps them
        return Fitted(Path(data), counts, fit(paper.model, counts, **plan))


def observations(paper: Paper, data: str | os.PathLike[str]) -> pd.DataFrame:
    """The counts in the file `data` that are to be fitted. `attrs["notes"]` lists their faults."""
    if paper.fit is None:
        raise ValueError(f"{paper.path} has no [fit] table to say what to fit to the data")
    try:
        with warnings.catch_warnings(action="ignore"):
            counts = read_cases(data, **paper.fit.reading)
    except ValueError as error:
        raise ValueError(_as_toml(str(error))) from None
    start, end = (day and pd.Timestamp(day) for day in (paper.fit.start, paper.fit.end))
    chosen = counts.loc[start:end]  # type: ignore[misc]
    for column in paper.fit.fitting["observe"].values():
        if not chosen[column].count():
            raise ValueError(f"{data} has no {column} counts for the dates to be fitted")
    if start and chosen.index[0] != start:
        raise ValueError(f"{data} has no row for {start:%Y-%m-%d}, the start of the fit")
    return _rises(chosen, paper.fit.fitting["increments"], paper.fit.fitting["errors"])


def _rises(counts: pd.DataFrame, columns: list[str], errors: str) -> pd.DataFrame:
    """The table with the running totals in `columns` turned into rises since the last report."""
    reported = counts[columns].notna().all(axis=1) | (counts.index == counts.index[0])
    counts, notes = counts[reported].copy(), list(counts.attrs.get("notes", ()))
    for column in dict.fromkeys(columns):
        rises = counts[column].diff()
        if errors in COUNT_ERRORS and (falls := rises < 0).any():
            notes.append(
                f"the fit skipped the dates on which {column} falls: {falls.sum()} of them"
            )
            rises = rises.mask(falls)
        counts[column] = rises
    counts.attrs["notes"] = notes
    return counts


def _as_toml(message: str) -> str:
    """An error of `read_cases`, with any options that it asks for as a model file has them."""
    if not re.search(r"set \w+=", message):
        return message
    message = re.sub(r"=(True|False)", lambda match: match[0].lower(), message)
    return re.sub(r"': '", "' = '", message) + " (under [fit] in the model file)"


def _finite(values: Iterable[float]) -> list[float | None]:
    return [float(value) if math.isfinite(value) else None for value in values]
