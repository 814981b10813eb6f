"""Finding a model file, and reading its model and its runs."""

import os
import re
import reprlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..._base import source_root
from ...errors import EntryError
from ..checks import suggestion
from ..model import FrozenDict, Model, Run
from . import toml_text
from .table import Table, one_of, read_number, read_orders, read_params, read_states, read_text

FORMAT = 1
MODEL_KEYS = ("format", "name", "equations", "params", "definitions", "runs", "order_parameter")
REPORT_KEYS = ("orders", "r0", "fit", "ranges", "printed")  # for the report


def load_model(source: str | os.PathLike[str]) -> Model:
    """Read a model file.

    Parameters
    ----------
    source : str or path
        A TOML file, or the id of one of the five papers. A fault in the file raises a ValueError
        that gives its line.

    Returns
    -------
    Model
        With the file's runs. If the file names an `order_parameter`, then `solve`, `sweep`, `fit`
        and `stability` give that parameter the order, unless `with_params` has set it.

    Examples
    --------
    >>> from lvlib import load_model
    >>> load_model("ayadi").states
    ('x', 'y')
    """
    with model_file(source) as (model, _, _):
        return model


@contextmanager
def model_file(source: str | os.PathLike[str]) -> Iterator[tuple[Model, Table, str]]:
    """A file's model, tables and text. A ValueError in the block is given the file and line."""
    path, text = locate(source), ""
    try:
        text = toml_text.standardised(typed := toml_text.decode(path))
        top = Table(toml_text.load(text))
        yield _model(top, path.stem), top, typed
    except ValueError as error:
        line = toml_text.line_of(text, getattr(error, "key", ()))
        raise ValueError(f"{path}{f', line {line}' if line else ''}: {error}") from None


def locate(source: str | os.PathLike[str]) -> Path:
    """The file that a paper's id or a path stands for."""
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"give a paper's id or a path, not {reprlib.repr(source)}")
    papers = {path.stem: path for path in sorted(source_root().glob("data/papers/*.toml"))}
    if isinstance(source, str) and source in papers:
        return papers[source]
    path = Path(source).expanduser()
    if path.exists():
        return path
    beside = [str(other) for other in sorted(path.parent.glob("*.toml"))]
    hint = suggestion(source, [*papers, *beside])
    raise ValueError(f"there is no paper or model file {str(source)!r}; {hint}")


def _model(top: Table, stem: str) -> Model:
    top.get("format", _check_format, None)
    top.allow(MODEL_KEYS + REPORT_KEYS)
    if "format" not in top.entries:
        raise ValueError(f"'format' is missing; start the file with format = {FORMAT}")
    model = Model(
        top.need("equations", Table).entries,
        top.get("params", lambda table: _params(Table(table), top), None),
        name=top.get("name", read_text, stem),
        definitions=top.get("definitions", Table, Table({})).entries,
    )
    runs = top.array("runs", lambda table: _run(model, table))
    tied = top.get("order_parameter", one_of(model.params, "parameter"), "")
    if any(tied in run.params for run in runs):
        problem = f"{tied} takes the order of each run, so a run cannot set it in params"
        raise EntryError(problem, ("order_parameter",))
    return model._with(runs=runs, _order_parameter=tied)


def _params(table: Table, top: Table) -> Mapping[str, float]:
    """TOML gives a key to the table above it, so a stray `orders` would be lost among these."""
    formulas = str([top.entries.get(key) for key in ("equations", "definitions")])
    if isinstance(table.entries.get("order_parameter"), str):
        raise EntryError("put order_parameter above the first table", ("order_parameter",))
    for key in ("order", "orders"):
        if key in table.entries and not re.search(rf"\b{key}\b", formulas):
            raise EntryError(
                f"{key} is not a parameter; put orders = [...] above the first table, or in a run",
                (key,),
            )
    return table.each(read_number)


def _check_format(value: Any) -> None:
    if type(value) is int and value > FORMAT:
        raise ValueError(f"format {value} is newer than this lvlib reads ({FORMAT}); upgrade lvlib")
    if type(value) is not int or value < 1:
        raise ValueError(f"unknown format {reprlib.repr(value)}; write format = {FORMAT}")


def _run(model: Model, table: Table) -> Run:
    table.allow(("label", "y0", "t_end", "orders", "params"))
    run = Run(
        label=table.get("label", read_text, ""),
        y0=table.need("y0", lambda value: read_states(model, value, read_number)),
        t_end=table.need("t_end", read_number),
        orders=table.get("orders", read_orders, (1.0,)),
        params=table.get("params", lambda value: read_params(model, value), FrozenDict()),
    )
    if run.t_end <= 0:
        raise EntryError(f"t_end must be positive, not {run.t_end:g}", ("t_end",))
    return run
