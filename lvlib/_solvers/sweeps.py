"""Solve one model for many sets of values, on several cores or on a cluster."""

import itertools
import math
import reprlib
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base import usable_cores
from .._model import Model, at_order, check_names, order_parameter, untied
from ..errors import SolverError
from .dispatch import check_method, integrate
from .kernels.tables import Array
from .problem import MAX_VALUES, ByState, Problem, check_times, pose
from .steps import solve_batch

if TYPE_CHECKING:
    import pandas as pd

Member = dict[str, Any]
Map = Callable[..., Iterable[Any]]


class _Batch(NamedTuple):
    values: Array  # [member, state, time]
    errors: list[str | None]  # each member's failure or warning
    warned: list[str]  # the warnings alone


def sweep(
    model: Model,
    y0: ByState,
    span: Sequence[float],
    sets: "Iterable[Mapping[str, float]] | Mapping[str, Iterable[float]] | pd.DataFrame",
    *,
    order: float | ByState = 1.0,
    method: str | None = None,
    t_eval: ArrayLike | None = None,
    rtol: float = 1e-8,
    atol: float | ByState | None = None,
    step: float | None = None,
    max_steps: int | None = None,
    workers: int | Map = -1,
    progress: bool = True,
) -> "pd.DataFrame":
    """Solve `model` once for each of `sets`, and return one tidy table.

    Parameters
    ----------
    model, y0, span
        As for `solve`.
    sets : iterable of mappings, DataFrame, or mapping of iterables
        One member for each entry or row; or, from a mapping of names to their values, one for
        every combination. A name is a parameter's, a state's (its initial value) or `"order"`,
        whose value may be one order or one for each state.
    order, method, rtol, atol, step, max_steps
        As for `solve`.
    t_eval : array_like, optional
        The times to report. By default, 101 even times.
    workers : int or callable, default -1
        A number of threads, -1 for one per core, or a callable like `map`.
    progress : bool, default True
        Whether to show a bar once the sweep has run for a second.

    Returns
    -------
    pandas.DataFrame
        A row per member and time, with the columns `member`, each varied name (`"I(0)"` for the
        start of `I`), `t`, each state, and `error`. That is missing if all went well. If the member
        failed it says why, and the states are NaN from the time of failure on. If `solve` would
        have warned, as when `rtol` is out of reach, it holds the warning, and the states are kept.

    Warns
    -----
    RuntimeWarning
        Once, if `solve` would have warned of any member.

    Examples
    --------
    >>> import lvlib
    >>> decay = lvlib.Model({"y": "-k*y"}, {"k": 1})
    >>> lvlib.sweep(decay, {"y": 1}, (0, 1), {"k": [1, 2]}, t_eval=[1])["y"].round(4).tolist()
    [0.3679, 0.1353]
    """
    from tqdm import tqdm

    problem = pose(model, y0, span, order, rtol, atol, step, max_steps)
    check_method(problem, method)
    if t_eval is None:
        t_eval = np.linspace(problem.start, problem.end, 101)
    times = check_times(t_eval, problem.start, problem.end, len(problem.y0), "the sweep")
    count, members = _members(sets, MAX_VALUES // max(len(times) * len(problem.y0), 1))
    check_times(times, problem.start, problem.end, count * len(problem.y0), "the sweep")
    listed = list(members)
    columns = _columns(model, listed)
    if not {"order", order_parameter(model)} & set(columns):
        problem = problem._replace(model=at_order(model, *problem.orders))
    # Batches are large enough to repay their handing out, and small enough for Ctrl-C.
    size = max(1, min(math.ceil(count / 32), 2000 // len(problem.y0) ** 3, 64))
    batches = [listed[first : first + size] for first in range(0, count, size)]
    results = []
    with (
        _mapper(workers) as mapper,
        tqdm(total=count, unit="member", delay=1, disable=not progress) as bar,
    ):
        for result in mapper(partial(_solve_batch, problem, method, times), batches):
            results.append(result.result() if hasattr(result, "result") else result)  # a future
            bar.update(len(results[-1].errors))
    if warned := [text for result in results for text in result.warned]:
        message = f"{len(warned)} of {count} members are marked in the column 'error'; the first"
        warnings.warn(f"{message}: {warned[0]}", RuntimeWarning, stacklevel=2)
    return _table(problem, listed, columns, times, results)


def _listed(values: Iterable[Any], most: int) -> list[Any]:
    """The values, which may never end."""
    listed = list(itertools.islice(values, most + 1))
    if len(listed) > most:
        raise OverflowError
    return listed


def _axis(values: Any, most: int) -> list[Any]:
    """The values that one name takes in a grid. A mapping is one value: an order for each state."""
    if isinstance(values, str | Mapping) or not np.iterable(values):
        return [values]
    if isinstance(values, set | frozenset):
        with suppress(TypeError):
            return sorted(values)
    return _listed(values, most)


def _members(sets: Any, most: int) -> tuple[int, Iterable[Member]]:
    """How many members there are, known before a grid of them is laid out, and the members."""
    members: Iterable[Member]
    try:
        if isinstance(sets, Mapping):
            axes = [_axis(values, most) for values in sets.values()]
            count, names = math.prod(map(len, axes)), list(map(str, sets))
            members = (dict(zip(names, row, strict=True)) for row in itertools.product(*axes))
        else:
            rows = sets.to_dict("records") if hasattr(sets, "columns") else sets
            members = [{str(k): v for k, v in dict(row).items()} for row in _listed(rows, most)]
            count = len(members)
    except OverflowError:
        limit = f"the limit on output is {MAX_VALUES:,} values"
        raise ValueError(f"sets has more than {most:,} members; {limit}") from None
    except (TypeError, ValueError):
        raise ValueError(f"each of sets must map names to values: {reprlib.repr(sets)}") from None
    if not count:
        raise ValueError("sets is empty, so there is nothing to solve")
    return count, members


def _columns(model: Model, members: list[Member]) -> dict[str, str]:
    """The column for each name that is varied."""
    names = dict.fromkeys(itertools.chain.from_iterable(members))
    check_names(names, [*model.params, *model.states, "order"], "name")
    if taken := {"member", "t", "error"} & {*names, *model.states}:
        raise ValueError(f"the table needs the name {taken.pop()!r} for a column; rename it")
    return {name: f"{name}(0)" if name in model.states else name for name in names}


@contextmanager
def _mapper(workers: int | Map) -> Iterator[Map]:
    if callable(workers):
        yield workers
        return
    if not isinstance(workers, int | np.integer) or (workers < 1 and workers != -1):
        raise ValueError(f"workers must be a count, -1 or a callable like map, not {workers!r}")
    if workers == 1:
        yield map
        return
    pool = ThreadPoolExecutor(usable_cores() if workers == -1 else workers)
    try:
        yield pool.map
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _solve_batch(base: Problem, method: str | None, times: Array, members: list[Member]) -> _Batch:
    values = np.full((len(members), len(base.y0), len(times)), np.nan)
    errors: list[str | None] = [None] * len(members)
    problems, warned = {}, []
    for k, member in enumerate(members):
        try:
            problems[k] = base.varied(member)
        except ValueError as error:
            errors[k] = str(error)
    if method is None and problems:
        rows = [(p.y0, list(p.model.params.values()), p.orders) for p in problems.values()]
        y0, params, orders = map(np.array, zip(*rows, strict=True))
        values[list(problems)] = solve_batch(base, y0, params, orders, times)
    for k in np.flatnonzero(np.isnan(values).any(axis=(1, 2))).tolist():
        try:
            if k in problems:
                curve = integrate(problems[k], method)
                values[k], errors[k] = curve.at(times), curve.warning or None
                warned += [curve.warning] if curve.warning else []
        except SolverError as error:
            errors[k], reached = str(error), times <= error.time
            values[k][:, reached] = error.solution(times[reached])
    return _Batch(values, errors, warned)


def _label(order: Any, base: Problem) -> Any:
    """An order for each state as a tuple in the states' order, by which pandas can group."""
    if np.iterable(order):
        with suppress(ValueError):
            return tuple(base._replace(model=untied(base.model)).varied({"order": order}).orders)
    return order


def _table(
    base: Problem,
    members: list[Member],
    columns: dict[str, str],
    times: Array,
    results: list[_Batch],
) -> "pd.DataFrame":
    import pandas as pd

    states, index = base.model.states, np.arange(len(members)).repeat(len(times))
    order = base.orders[0] if len(set(base.orders)) == 1 else tuple(base.orders)
    usual = {"order": order, **base.model.params, **dict(zip(states, base.y0, strict=True))}
    values = np.concatenate([result.values for result in results])
    errors = pd.array([error for result in results for error in result.errors], dtype="string")
    if "order" in columns:
        members = [m | {"order": _label(m.get("order", order), base)} for m in members]
    if (tied := order_parameter(base.model)) in columns:
        members = [{tied: m.get("order", order)} | m for m in members]
    varied = {
        column: pd.Series([member.get(name, usual[name]) for member in members]).to_numpy()[index]
        for name, column in columns.items()
    }
    solved = {state: values[:, i].ravel() for i, state in enumerate(states)}
    t = np.tile(times, len(members))
    return pd.DataFrame({"member": index, **varied, "t": t, **solved, "error": errors[index]})
