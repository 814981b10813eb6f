"""The tables of a model file that say what to check: [r0], [fit] and [[printed]]."""

import datetime
import os
import re
import reprlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import sympy

from ...errors import EntryError
from ..checks import check_order
from ..model import Model, expression, order_parameter, system_of
from .load import locate, model_file
from .printed import Printed, all_printed, read_printed
from .table import (
    Table,
    one_of,
    read_number,
    read_order,
    read_orders,
    read_states,
    read_text,
    read_texts,
)
from .theorems import read_bounds, read_ranges


@dataclass(frozen=True)
class FitPlan:
    """Arguments for `read_cases` and for `fit`, and the dates between which to fit."""

    reading: Mapping[str, Any]
    fitting: Mapping[str, Any]
    start: datetime.date | None
    end: datetime.date | None


@dataclass(frozen=True)
class Paper:
    """A model file in full. `r0` holds arguments for the function of that name."""

    path: Path
    prefix: str  # of the ids of its claims and figures
    model: Model
    orders: tuple[float, ...]
    r0: Mapping[str, Any] | None
    fit: FitPlan | None
    printed: tuple[Printed, ...]
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    text: str = field(default="", repr=False)  # as it was typed

    @property
    def order_parameter(self) -> str:
        return order_parameter(self.model)

    def printed_by_name(self) -> dict[str, Printed]:
        """Each claim by its id without the prefix, and each equilibrium also by its label."""
        labelled = {c.label: c for c in self.printed if c.label and c.topic == "equilibrium"}
        return labelled | {claim.id.partition("-")[2]: claim for claim in self.printed}

    @property
    def is_fractional(self) -> bool:
        """Whether the file speaks anywhere of an order other than 1."""
        orders = {*self.orders, *(claim.order for claim in self.printed)}
        orders |= {order for run in self.model.runs for order in run.orders}
        fitting = self.fit.fitting if self.fit else {}
        return (
            orders | {fitting.get("order", 1)} != {1}
            or "order" in fitting.get("free", ())
            or bool(self.order_parameter)
            or any(claim.topic == "critical_order" for claim in self.printed)
        )


def read_paper(source: str | os.PathLike[str]) -> Paper:
    """Read and check all of a model file, so that a typo is reported before any work is done."""
    path = locate(source)
    stem = re.match(r"[a-z][a-z0-9]*", path.stem.lower())
    prefix = stem[0] if stem else "model"
    with model_file(path) as (model, top, text):
        of_runs = {1.0, *(order for run in model.runs for order in run.orders)}
        return Paper(
            path,
            prefix,
            model,
            top.get("orders", read_orders, tuple(sorted(of_runs, reverse=True))),
            top.get("r0", lambda table: _r0(model, Table(table)), None),
            top.get("fit", lambda table: _fit(model, Table(table)), None),
            all_printed(model, top, prefix),
            top.get("ranges", partial(read_ranges, model), {}),
            text,
        )


def paper_of(source: Model | str | os.PathLike[str], tables: Mapping[str, Any]) -> Paper:
    """A model or a model file, with any `r0` and `ranges` among `tables` in place of its own."""
    if isinstance(source, Model):
        paper = Paper(Path(source.name), "model", source, (1.0,), None, None, ())
    else:
        paper = read_paper(source)
    top = Table(_as_typed({key: table for key, table in tables.items() if table is not None}))
    return replace(
        paper,
        r0=top.get("r0", lambda table: _r0(paper.model, Table(table)), paper.r0),
        ranges=top.get("ranges", partial(read_ranges, paper.model), paper.ranges),
    )


def read_claim(paper: Paper, keys: Mapping[str, Any]) -> Printed:
    """A [[printed]] table as Python's keywords, among which `given` stands for `if`."""
    table = Table({"if" if key == "given" else key: _as_typed(v) for key, v in keys.items()})
    claim = read_printed(paper.model, table, paper.prefix, paper.printed)
    if claim.needs_r0 and paper.r0 is None:
        raise ValueError("to check R0, give an r0 table with infected and at")
    return claim


def _as_typed(value: Any) -> Any:
    value = value.point if hasattr(value, "free") else value  # an Equilibrium
    if isinstance(value, Mapping):
        return {str(key): _as_typed(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_as_typed, value))
    return value.tolist() if isinstance(value, sympy.MatrixBase) else value


def _r0(model: Model, table: Table) -> dict[str, Any]:
    table.allow(("infected", "at", "new_infections"))
    state, formula = one_of(model.states, "state"), partial(expression, model)
    infected = table.need("infected", lambda value: [state(name) for name in read_texts(value)])
    zeros = dict.fromkeys(infected, 0)
    return {
        "infected": infected,
        "at": table.need("at", lambda v: read_states(model, zeros | Table(v).entries, formula)),
        "new_infections": table.get(
            "new_infections",
            lambda v: Table(v).allow(infected, "infected state").each(formula),
            None,
        ),
    }


def _fit(model: Model, table: Table) -> FitPlan:
    words = ("country", "province", "decimal", "duplicates", "sheet", "encoding")
    reading: dict[str, Callable[[Any], Any]] = dict.fromkeys(words, read_text)
    reading |= {"dayfirst": _truth, "daily": _truth, "columns": lambda v: Table(v).each(read_text)}
    options = ("order", "scale", "errors", "increments", "method")
    table.allow(("observe", "free", "y0", *options, "start", "end", *reading))
    errors = one_of(("auto", "independent", "poisson", "negative-binomial"), "kind of errors")
    count = one_of(("confirmed", "recovered", "deaths", "active"), "count")
    start = partial(read_states, model, read=read_number)
    fitting: dict[str, Any] = {
        "observe": table.need("observe", lambda value: Table(value).each(count)),
        "free": table.need("free", lambda value: _free(model, Table(value))),
        "y0": table.get("y0", start, model.runs[0].y0) if model.runs else table.need("y0", start),
        "order": table.get("order", read_order, 1.0),
        "scale": table.get("scale", one_of(("linear", "log"), "scale"), "linear"),
        "errors": table.get("errors", errors, "auto"),
        "method": table.get(
            "method", one_of(("least-squares", "nelder-mead"), "method"), "least-squares"
        ),
    }
    observed = one_of(list(fitting["observe"].values()), "observed count")
    fitting["increments"] = table.get("increments", lambda v: [*map(observed, read_texts(v))], [])
    if fitting["scale"] == "log" and fitting["errors"] not in ("auto", "independent"):
        raise EntryError('these errors weigh each count: leave out scale = "log"', ("errors",))
    table.need("observe", lambda value: [expression(model, quantity) for quantity in value])
    given = {key: table.need(key, read) for key, read in reading.items() if key in table.entries}
    first, last = table.get("start", _date, None), table.get("end", _date, None)
    if first and last and last <= first:
        raise EntryError(f"the end, {last}, must be after the start, {first}", ("end",))
    return FitPlan(given, fitting, first, last)


def _free(model: Model, table: Table) -> Mapping[str, tuple[float, ...]]:
    free = table.allow((*model.params, *model.states, "order"), "name").each(read_bounds)
    if not free:
        raise ValueError("name what is to be fitted, as in free = { beta = [0, 1] }")
    if "order" in free and "order" not in system_of(model).names:
        for bound in free["order"]:
            check_order(bound)
    return free


def _truth(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"write true or false, without quotes, not {reprlib.repr(value)}")
    return value


def _date(value: Any) -> datetime.date:
    try:
        return datetime.date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f"write a date as 2020-03-18, not {reprlib.repr(value)}") from None
