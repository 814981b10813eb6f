"""What `fit` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._model import Model
from .calibration import FIRST, Calibration
from .clock import Clock, as_index
from .losses import Array, Linear, Logarithmic
from .uncertainty import RTOL, Uncertainty, derivatives

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CURVE_POINTS = 200


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The result of `fit`.

    Attributes
    ----------
    params, intervals : dict
        The estimate of each free name, and its confidence interval `(low, high)`.
    level : float
        The confidence of the intervals and bands.
    errors : dict
        For each observed column, the model of its errors that set the intervals' width.
    covariance : DataFrame
        Of the estimates, from linearising the fit under those errors. The variance is infinite
        if, to first order, an unknown has no effect or other unknowns can cancel its effect.
    converged : bool
    warnings : tuple of str
        Each warning that was raised.
    model, y0, order
        Every value, fitted or not, ready for `solve`.
    data, fitted, residuals : DataFrame
        The observed columns: what was used, the model's values, and data minus model. On the log
        scale the residuals are differences of logarithms.
    rmse : float
        The residuals' root mean square.

    Examples
    --------
    >>> import pandas as pd
    >>> import lvlib
    >>> frame = pd.DataFrame({"n": [80.0, 41.0, 19.0, 11.0, 5.0]}, [0, 7, 14, 21, 28])
    >>> decay = lvlib.Model({"y": "-k*y"}, {"k": 1})
    >>> fit = lvlib.fit(decay, frame, observe={"y": "n"}, y0=[80], free={"k": (0, 2)})
    >>> fit.predict([35], band=True).round(1)
          n  n_low  n_high
    35  2.6    2.1     3.0
    """

    params: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    level: float
    converged: bool
    warnings: tuple[str, ...]
    model: Model
    y0: dict[str, float]
    order: float | Mapping[str, float]
    fitted: pd.DataFrame
    residuals: pd.DataFrame
    rmse: float
    data: pd.DataFrame
    errors: dict[str, str]
    _calibration: Calibration
    _clock: Clock
    _uncertainty: Uncertainty

    @property
    def covariance(self) -> pd.DataFrame:
        uncertainty, names = self._uncertainty, list(self.params)
        matrix = uncertainty.covariance * np.outer(uncertainty.sizes, uncertainty.sizes)
        matrix[uncertainty.unidentifiable] = matrix[:, uncertainty.unidentifiable] = np.nan
        matrix[uncertainty.unidentifiable, uncertainty.unidentifiable] = np.inf
        return pd.DataFrame(matrix, names, names)

    def predict(self, index: Any, band: bool = False) -> pd.DataFrame:
        """The observed quantities at any dates or times from the initial values on.

        Parameters
        ----------
        index : date, number, or a sequence of either
        band : bool
            Add `NAME_low` and `NAME_high` for each column: a confidence band for the model's
            curve, from the covariance. New observations will scatter beyond it.

        Returns
        -------
        DataFrame
            A column of `increments` holds the rise since the time before it in `index`. The
            earliest covers as long a period as the next; or, if it is alone or is a row of the
            data, as long a one as the data have there.
        """
        index = as_index(index)
        times, places = np.unique(self._clock.times(index), return_inverse=True)
        calibration, uncertainty = self._calibration, self._uncertainty
        times = np.append(self._period_start(times), times)
        values = calibration.at(uncertainty.x, times)
        columns = dict(zip(self.data, values.T, strict=True))
        if band:

            def curves(points: Array) -> Array:
                tables = FIRST.repeat(len(points))
                return calibration.rises(calibration.quantities(points, tables, times, RTOL))

            half_widths = uncertainty.half_widths(
                derivatives(curves, uncertainty.x, uncertainty.steps)[1]
            )
            ends = values + np.multiply.outer([-1, 1], half_widths)
            if not isinstance(calibration.loss, Linear):  # a band that cannot pass zero
                with np.errstate(all="ignore"):
                    ends = np.where(values > 0, values * np.exp(ends / values - 1), ends)
            for name, (low, high) in zip(self.data, ends.transpose(2, 0, 1), strict=True):
                columns |= {f"{name}_low": low, f"{name}_high": high}
        return pd.DataFrame({name: column[places] for name, column in columns.items()}, index)

    def _period_start(self, times: Array) -> float:
        start, rows = self._calibration.start, self._calibration.times
        if len(times) > 1 and times[0] not in rows:
            return max(start, 2 * times[0] - times[1])
        periods = np.diff(rows, prepend=start)
        return max(start, times[0] - periods[min(np.searchsorted(rows, times[0]), len(rows) - 1)])

    def plot(self, index: Any = None, figure: "Figure | None" = None) -> "Figure":
        """Draw each observed column: the data, the curve and its band, and the residuals.

        Parameters
        ----------
        index : sequence of dates or numbers, optional
            Where to draw the curve, as for `predict`; by default, across the data.
        figure : matplotlib.figure.Figure, optional
            An empty figure to draw on, such as `matplotlib.pyplot.figure()` for a window.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it, and `savefig` writes it to a file.
        """
        from .._display.fits import draw_fit

        rows = self.data.index
        if index is None and self._calibration.rising.any():
            index = rows[self._calibration.times > self._calibration.start]
        elif index is None:
            dated = isinstance(rows, pd.DatetimeIndex)
            even = pd.date_range if dated else lambda a, b, periods: np.linspace(a, b, periods)
            index = rows.union(even(rows[0], rows[-1], periods=CURVE_POINTS))
        curves = self.predict(index, band=True).sort_index()
        if isinstance(curves.index, pd.DatetimeIndex) and not isinstance(rows, pd.DatetimeIndex):
            curves.index = pd.Index(self._clock.times(curves.index))
        log = isinstance(self._calibration.loss, Logarithmic)
        return draw_fit(self.data, curves, self.residuals, self.level, log, figure)

    def to_frame(self) -> pd.DataFrame:
        """One row for each free name: estimate, low, high."""
        rows = {name: (value, *self.intervals[name]) for name, value in self.params.items()}
        return pd.DataFrame.from_dict(rows, "index", columns=["estimate", "low", "high"])

    def __repr__(self) -> str:
        title = (
            f"Fit with {100 * self.level:g}% intervals, root mean square residual {self.rmse:.4g}"
        )
        table = self.to_frame().to_string(float_format="{:.6g}".format)
        errors = [f"Errors in {c!r} are taken to be {name}" for c, name in self.errors.items()]
        return "\n".join([title, table, *errors, *(f"Warning: {note}" for note in self.warnings)])
