"""A rolling-origin backtest: fit up to a date, forecast active cases, and compare."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base import usable_cores
from .._model import Model, check_names, expression
from .arguments import read_bounds
from .calibration import Calibration
from .losses import Array, Logarithmic
from .search import Descent, search

TREND_DAYS, WEEK = 14, 7
DAMPING = 0.9  # the share of the damped trend's growth rate that is left after each day
# A month of counts fixes no more digits than these, and a month's curve needs no more steps.
RTOL, MAX_EVALUATIONS, MAX_STEPS = 1e-4, 600, 200
BATCH = 150  # windows that are fitted in step, on one core


@dataclass(frozen=True)
class Contender:
    """A model in a `backtest`. Counts are in units of the active cases on a window's first day.

    Parameters
    ----------
    model : Model
    state : str
        The state that stands for the active cases.
    start : callable
        `start(first, growth)` receives the window's first row and its mean growth rate per day.
        It returns every initial value, and first guesses at parameters.
    free : mapping
        Bounds, as in `fit`.
    orders : (float, float), optional
        The model then runs again, from its fit at order 1, with the order free within these
        bounds, as "NAME, fitted order".
    placebo : (float, float), optional
        The same again, as "NAME, placebo". With bounds such as (0.999, 1) it shows what the
        second search gains by itself.
    controls : mapping, optional
        For each LABEL, the bounds of further parameters. The model runs again with those free
        in place of the order, as "NAME, LABEL". It shows what another unknown would gain.
    observe : mapping, optional
        Other states to fit beside the active cases, each with its column, as in
        `{"R": "recovered"}`. All weigh alike on the log scale, where a count of 0 is taken as 1.

    Examples
    --------
    >>> import lvlib
    >>> from lvlib import notebook as nb
    >>> model = lvlib.Model({"y": "r*y"}, {"r": 0})
    >>> growth = nb.Contender(model, "y", lambda first, g: {"y": 1, "r": g}, {"r": (-1, 1)})
    """

    model: Model
    state: str
    start: Callable[[pd.Series, float], Mapping[str, float]]
    free: Mapping[str, tuple[float, float]]
    orders: tuple[float, float] | None = None
    placebo: tuple[float, float] | None = None
    controls: Mapping[str, Mapping[str, tuple[float, float]]] = field(default_factory=dict)
    observe: Mapping[str, str] = field(default_factory=dict)


class Paths(NamedTuple):
    """One method's curves, [window, day], in units of each window's first count."""

    method: str
    values: Array
    status: Any = "ok"
    rmse: Any = np.nan
    order: Any = np.nan


def _last_value(active: Array, ahead: Array) -> Array:
    return active[:, -1:] * np.ones(len(ahead))


def _log_linear_trend(active: Array, ahead: Array) -> Array:
    slope, level = np.polyfit(np.arange(1 - TREND_DAYS, 1), np.log(active[:, -TREND_DAYS:]).T, 1)
    return np.exp(level[:, None] + slope[:, None] * ahead)


def _damped_trend(active: Array, ahead: Array) -> Array:
    growth = (active[:, -1:] / active[:, -1 - WEEK, None]) ** (1 / WEEK)
    days = np.where(ahead > 0, DAMPING * (1 - DAMPING**ahead) / (1 - DAMPING), ahead)
    return active[:, -1:] * growth**days


BASELINES = {
    "last value": _last_value,
    "log-linear trend": _log_linear_trend,
    "damped trend": _damped_trend,
}


def backtest(
    cases: Mapping[str, pd.DataFrame],
    contenders: Mapping[str, Contender],
    origins: Iterable[Any] | Mapping[Any, Iterable[str]],
    *,
    window: int,
    horizon: int | Sequence[int],
    starts: int,
    baselines: Sequence[str] = ("last value", "log-linear trend"),
) -> pd.DataFrame:
    """Forecast each country's active cases past each origin, by every method.

    Parameters
    ----------
    cases : mapping
        Each country's daily table, with a column `active`.
    contenders : mapping
        A `Contender` for each name.
    origins : dates, or mapping
        The last days that the methods see; or, for each such day, the countries to forecast.
    window : int
        How many days they see.
    horizon : int or sequence of int
        How many days ahead they forecast.
    starts : int
        Starting points of each fit.
    baselines : sequence of str
        Any of "last value"; "log-linear trend", of the last 14 days; and "damped trend", the
        growth rate of the last 7 days, shrinking by a tenth each day.

    Returns
    -------
    DataFrame
        A row for each `origin`, `country`, `method` and `horizon`. `path` is the fitted curve
        from the window's first day, `raw` is its value at the horizon, and `forecast` is that
        after the curve is scaled to pass through the `last` count. `error` is the absolute log
        of forecast over `actual`, and `direction` is whether both lie on one side of `last`.
        `status` is "ok", "not converged" (the best point found is used) or "failed" (the last
        value is used): no row is dropped. `rmse` is the fit's root mean square log residual on
        the active cases, and `order` is its order.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from lvlib import notebook as nb
    >>> days = pd.date_range("2020-03-01", periods=60)
    >>> cases = {"Oz": pd.DataFrame({"active": 1000 * np.exp(0.05 * np.arange(60))}, days)}
    >>> table = nb.backtest(cases, {}, ["2020-04-01"], window=28, horizon=14, starts=1)
    >>> table["error"].round(3).tolist()
    [0.7, 0.0]
    """
    horizons = np.array(horizon, ndmin=1)
    if window < TREND_DAYS or not len(horizons) or horizons.min() < 1:
        raise ValueError(f"the window needs at least {TREND_DAYS} days, and the horizon 1")
    if starts < 1:
        raise ValueError(f"starts must be at least 1, not {starts}")
    check_names(baselines, BASELINES, "baseline")
    chosen = origins if isinstance(origins, Mapping) else dict.fromkeys(origins, cases)
    windows = [
        _window(country, cases[country], pd.Timestamp(origin), window, horizons)
        for origin, countries in chosen.items()
        for country in countries
    ]
    for column in {column for each in contenders.values() for column in each.observe.values()}:
        for w in windows:
            if column not in w.past or w.past[column].isna().any():
                raise ValueError(f"{w.country} lacks {column!r} in the days to {w.origin:%Y-%m-%d}")
    if not windows:
        raise ValueError("there is nothing to forecast: give at least one country and one origin")

    def forecast(batch: list[Window]) -> list[dict[str, Any]]:
        pasts = [w.past for w in batch]
        methods = list(_forecasts(pasts, horizons.max(), baselines, contenders, starts))
        return [row for k, w in enumerate(batch) for m in methods for row in _rows(w, m, k)]

    batches = [windows[first : first + BATCH] for first in range(0, len(windows), BATCH)]
    pool = ThreadPoolExecutor(usable_cores())
    with warnings.catch_warnings():  # threads that each silence a solver may leave it silenced
        try:
            table = pd.DataFrame([row for rows in pool.map(forecast, batches) for row in rows])
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
    return table.assign(
        direction=(table["forecast"] - table["last"]) * (table["actual"] - table["last"]) > 0,
        error=np.abs(np.log(table["forecast"] / table["actual"])),
        raw_error=np.abs(np.log(table["raw"] / table["actual"])),
    )


class Window(NamedTuple):
    country: str
    origin: pd.Timestamp
    days: pd.DatetimeIndex  # to the last horizon
    past: pd.DataFrame  # the rows up to the origin
    actual: dict[int, float]  # at each horizon


def _window(
    country: str, frame: pd.DataFrame, origin: pd.Timestamp, length: int, horizons: Array
) -> Window:
    days = pd.date_range(origin - pd.Timedelta(days=length - 1), periods=length + horizons.max())
    active = frame["active"].reindex(days).to_numpy(float)
    seen, later = active[:length], active[length - 1 + horizons]
    if not ((seen > 0).all() and (later > 0).all()):
        raise ValueError(f"{country} lacks active cases around {origin:%Y-%m-%d}")
    actual = dict(zip(horizons.tolist(), later, strict=True))
    return Window(country, origin, days, frame.loc[days[:length]], actual)


def _rows(window: Window, paths: Paths, index: int) -> Iterator[dict[str, Any]]:
    active = window.past["active"].to_numpy(float)
    last, now = active[-1], len(active) - 1
    status, rmse, order = (x if np.isscalar(x) else x[index] for x in paths[2:])
    path = np.maximum(active[0] * paths.values[index], 1)  # under one case is as bad as one
    if status == "failed" or paths.method == "last value":
        path = np.full(len(path), last)
    shared = {"country": window.country, "origin": window.origin, "method": paths.method}
    shared |= {"status": str(status), "last": last, "rmse": rmse, "order": order}
    shared["path"] = pd.Series(path, window.days)
    for horizon, actual in window.actual.items():
        raw = path[now + horizon]
        forecast = max(last * (raw / path[now]), 1)
        yield shared | {"horizon": horizon, "actual": actual, "forecast": forecast, "raw": raw}


def _forecasts(
    pasts: list[pd.DataFrame],
    horizon: int,
    baselines: Sequence[str],
    contenders: Mapping[str, Contender],
    starts: int,
) -> Iterator[Paths]:
    """The curves of each method. Of the future, this function is told only how far to look."""
    active = np.array([past["active"] for past in pasts], float)
    active /= active[:, :1].copy()
    times = np.arange(active.shape[1] + horizon, dtype=float)
    for name in baselines:
        yield Paths(name, BASELINES[name](active, times - (active.shape[1] - 1)))
    for name, contender in contenders.items():
        calibration = _calibration(contender, pasts, active)
        paths, values = _fit(name, calibration, starts, times)
        yield paths
        orders = {"fitted order": contender.orders, "placebo": contender.placebo}
        further = {label: {"order": bounds} for label, bounds in orders.items() if bounds}
        for label, unknowns in {**further, **contender.controls}.items():
            free = {**contender.free, **unknowns}  # this search starts from the first one's fit
            low, high = read_bounds(contender.model, free)
            again = replace(calibration, names=tuple(free), low=low, high=high, known=values)
            yield _fit(f"{name}, {label}", again, starts, times)[0]


def _calibration(contender: Contender, pasts: list[pd.DataFrame], active: Array) -> Calibration:
    model, days, others = contender.model, active.shape[1], list(contender.observe.values())
    known, observed = [], []
    for past, seen in zip(pasts, active, strict=True):
        unit = past["active"].iloc[0]
        guess = dict(contender.start(past.iloc[0] / unit, np.log(seen[-1]) / (days - 1)))
        y0 = [guess.pop(state) for state in model.states]
        known.append([*y0, *model.with_params(**guess).params.values(), *[1.0] * len(y0)])
        observed.append(np.column_stack([seen, *(np.maximum(past[c], 1) / unit for c in others)]))
    columns = np.arange(1 + len(others))
    return Calibration(
        model,
        tuple(expression(model, state) for state in (contender.state, *contender.observe)),
        np.zeros(len(columns), bool),
        tuple(contender.free),
        *read_bounds(model, contender.free),
        known=np.array(known, float),
        start=0.0,
        times=np.arange(days, dtype=float),
        seen=np.ones((days, len(columns)), bool),
        loss=Logarithmic(np.reshape(observed, (len(pasts), -1)), np.tile(columns, days)),
        rtol=RTOL,
        max_steps=MAX_STEPS,
    )


def _fit(method: str, calibration: Calibration, starts: int, times: Array) -> tuple[Paths, Array]:
    """The search of `fit`, without its intervals: the curves, and all the values behind them."""
    found = search(calibration, Descent("least-squares", MAX_EVALUATIONS), starts, seed=0)
    points, cost, converged = found.take(np.s_[:, 0])
    tables = np.arange(len(points))
    curves = calibration.quantities(points, tables, times)[..., 0]
    values = calibration.values(points, tables)
    solved = np.isfinite(cost) & np.isfinite(curves).all(axis=1)
    status = np.where(solved, np.where(converged, "ok", "not converged"), "failed")
    residuals = calibration.residuals(points, tables)[:, calibration.loss.columns == 0]
    rmse, order = np.where(solved, [np.sqrt(np.mean(residuals**2, axis=1)), values[:, -1]], np.nan)
    return Paths(method, curves, status, rmse, order), values
