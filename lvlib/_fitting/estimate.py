"""`fit`: the search, the intervals and the warnings, in turn."""

import numbers
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._model import Model, check_names, check_number
from ..errors import FitWarning, Unsolvable
from .arguments import gather
from .calibration import FIRST
from .dispersion import with_dispersion
from .intervals import confidence_intervals
from .minimisers import METHODS
from .result import Fit
from .search import Descent, search
from .uncertainty import linearise, residual_diagnostics


def fit(
    model: Model,
    frame: pd.DataFrame,
    *,
    observe: Mapping[str, str],
    y0: Mapping[Any, Any] | Sequence[float],
    free: Mapping[str, tuple[float, float]],
    order: float | Mapping[str, float] | Sequence[float] = 1.0,
    t0: Any = None,
    scale: str = "linear",
    errors: str = "auto",
    increments: Iterable[str] = (),
    method: str = "least-squares",
    starts: int = 8,
    seed: int = 0,
    level: float = 0.95,
    max_evaluations: int = 2000,
    rtol: float = 1e-8,
) -> Fit:
    """Estimate parameters, initial values or the order from data.

    Parameters
    ----------
    model : Model
    frame : DataFrame
        The observations; missing ones are skipped. With dates, in the index or in a column, time
        is in days from the initial values. Otherwise the index is time itself.
    observe : mapping
        The column for each state or expression, as in `{"I + R": "confirmed"}`.
    y0 : mapping or sequence
        The initial values, as for `solve`. A mapping may leave out those that are free.
    free : mapping
        Bounds `(low, high)` for each unknown: a parameter, a state (its initial value) or "order".
    order : float, mapping or sequence
        As for `solve`; the first guess, if the order is free.
    t0 : date or number, optional
        When `y0` holds; by default, at the earliest row.
    scale : {"linear", "log"}
        Whether least squares weighs differences or ratios.
    errors : {"auto", "independent", "poisson", "negative-binomial"}
        "auto" asks the residuals whether the errors are correlated, grow with the counts, or add
        up as those of a running total do. "independent" takes them as independent, and of one
        size in each column. The other two are for counts, and maximise the likelihood.
    increments : list of str
        The columns that hold the rise of their quantity since the row before; for the first
        row, since `t0`.
    method : {"least-squares", "nelder-mead"}
        A trust-region method within the bounds, or SciPy's simplex.
    starts : int
        The number of points that the search runs from. The first is the model's own values.
    seed : int
        It draws the others, so the same call always gives the same result.
    level : float
        The confidence of the intervals. They assume that the model is right, and that the values
        which are not free are exact.
    max_evaluations : int
        How often one descent may solve the model.
    rtol : float
        The tolerance of both the solver and the search.

    Returns
    -------
    Fit

    Warns
    -----
    FitWarning
        If the fit did not converge, the data cannot determine an unknown, one ends on a bound,
        observations were skipped, or the residuals contradict `errors`.

    Examples
    --------
    >>> import pandas as pd
    >>> import lvlib
    >>> growth = lvlib.Model({"C": "r*C"}, {"r": 1})
    >>> weeks = pd.DataFrame({"new": [11, 18, 44, 79, 160]}, [7, 14, 21, 28, 35])
    >>> fit = lvlib.fit(
    ...     growth, weeks, observe={"C": "new"}, y0={"C": 10}, t0=0, free={"r": (0, 1)},
    ...     increments=["new"], errors="poisson",
    ... )
    >>> fit.to_frame().round(3)
       estimate    low   high
    r     0.099  0.096  0.102
    """
    _check_options(method, level, rtol, starts=starts, max_evaluations=max_evaluations, seed=seed)
    calibration, data, clock, skipped = gather(
        model,
        frame,
        observe=observe,
        y0=y0,
        free=free,
        order=order,
        scale=scale,
        errors=errors,
        increments=increments,
        t0=t0,
        rtol=rtol,
    )
    descend = Descent(method, max_evaluations)
    optima = search(calibration, descend, starts, seed).take(0)
    if np.isinf(optima.cost[0]):
        cause = (
            calibration.last_failure or "an observed quantity is undefined or astronomically large"
        )
        raise Unsolvable(f"the model could not be solved at any start within the bounds: {cause}")
    if errors == "negative-binomial":
        optima = with_dispersion(calibration, optima, descend)
    x = optima.x[0]
    uncertainty = linearise(calibration, x, errors, level)
    intervals, notes = confidence_intervals(calibration, optima, uncertainty)
    for column, series in zip(data, uncertainty.series, strict=True):
        notes += residual_diagnostics(series, errors, column)
    notes += skipped
    if not optima.converged[0]:
        notes.insert(
            0,
            f"the fit did not converge within max_evaluations={max_evaluations}, "
            "so neither its estimates nor its intervals can be trusted",
        )
    for note in notes:
        warnings.warn(note, FitWarning, stacklevel=2)
    fitted = calibration.at(x, np.append(calibration.start, calibration.times))
    residuals = data.to_numpy() - fitted
    if scale == "log":
        residuals[calibration.seen] = -calibration.loss.residuals(
            fitted[None, calibration.seen], FIRST
        )[0]
    start, params, orders = calibration.split(calibration.values(x[None], FIRST)[0])
    by_state = dict(zip(model.states, orders.tolist(), strict=True))
    return Fit(
        params=dict(zip(free, x.tolist(), strict=True)),
        intervals=dict(zip(free, map(tuple, intervals.tolist()), strict=True)),
        level=level,
        converged=bool(optima.converged[0]),
        warnings=tuple(notes),
        model=calibration.with_params(params),
        y0=dict(zip(model.states, start.tolist(), strict=True)),
        order=by_state if hasattr(order, "items") or np.ndim(order) else float(orders[0]),
        fitted=pd.DataFrame(fitted, data.index, data.columns),
        residuals=pd.DataFrame(residuals, data.index, data.columns),
        rmse=float(np.sqrt(np.mean(residuals[calibration.seen] ** 2))),
        data=data,
        errors={column: each.name for column, each in zip(data, uncertainty.errors, strict=True)},
        _calibration=calibration,
        _clock=clock,
        _uncertainty=uncertainty,
    )


def _check_options(method: str, level: float, rtol: float, **counts: int) -> None:
    check_names([method], METHODS, "method")
    if not 0 < check_number(level, "level") < 1:
        raise ValueError(f"level must be between 0 and 1, like 0.95, not {level}")
    if not 1e-10 <= check_number(rtol, "rtol") <= 1e-3:
        raise ValueError(f"rtol must be between 1e-10 and 1e-3, not {rtol}")
    for name, value in counts.items():
        least = 0 if name == "seed" else 1
        if not isinstance(value, numbers.Integral) or value < least:
            raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
