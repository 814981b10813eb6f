"""How far a model's values are from the observations, as residuals whose squares add up.

Observations are (tables, observations), in order of time, with `columns` saying which series
each belongs to. The model's values are (runs, observations), and may stop short of the last.
"""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]

LEAST_MEAN = 1e-9  # a count's expected value is taken to be no smaller


class Loss(ABC):
    """`unit` is that of the residuals, so that tolerances do not depend on the data's."""

    unit = 1.0

    def __init__(self, observed: Array, columns: Indices) -> None:
        self.observed, self.columns = observed, columns

    @abstractmethod
    def residuals(self, values: Array, tables: Indices) -> Array:
        """Model minus data, for runs that belong to these `tables`."""

    @abstractmethod
    def weights(self, values: Array) -> Array:
        """What a small change of the model's values counts for, in the first table."""


class Linear(Loss):
    def __init__(self, observed: Array, columns: Indices) -> None:
        super().__init__(observed, columns)
        self.unit = float(np.sqrt(np.mean(observed**2))) or 1.0

    def residuals(self, values: Array, tables: Indices) -> Array:
        return (values - self.observed[tables, : values.shape[1]]) / self.unit

    def weights(self, values: Array) -> Array:
        return np.full(len(values), 1 / self.unit)


class Logarithmic(Loss):
    """Far below the data the logarithm bends to pass zero, so that any value has a residual."""

    def __init__(self, observed: Array, columns: Indices) -> None:
        super().__init__(observed, columns)
        least = [observed[:, columns == c].min(axis=1) for c in range(columns.max() + 1)]
        self.bend = 2e-6 * np.transpose(least)[:, columns]
        self.target = np.arcsinh(observed / self.bend)

    def residuals(self, values: Array, tables: Indices) -> Array:
        count = values.shape[1]
        return np.arcsinh(values / self.bend[tables, :count]) - self.target[tables, :count]

    def weights(self, values: Array) -> Array:
        return 1 / np.hypot(values, self.bend[0])


class Deviance(Loss):
    """Counts of variance mean + dispersion * mean², with a dispersion for each column.

    That is the negative binomial distribution, or Poisson's at a dispersion of zero. The squares
    add up to -2 log likelihood and a constant, so least squares finds its maximum.
    """

    def __init__(self, observed: Array, columns: Indices, dispersion: Array) -> None:
        super().__init__(observed, columns)
        self.dispersion = dispersion

    def residuals(self, values: Array, tables: Indices) -> Array:
        count = values.shape[1]
        y, dispersion = self.observed[tables, :count], self.dispersion[self.columns[:count]]
        mean = np.maximum(values, LEAST_MEAN)
        gap = mean - y
        log_term = np.where(y > 0, y * np.log1p(gap / y), 0)
        if dispersion.any():
            gap = (y + 1 / dispersion) * np.log1p(gap / (y + 1 / dispersion))
        # The last term leads a search back from negative values, where the likelihood is flat.
        return np.copysign(np.sqrt(2 * np.abs(gap - log_term)), mean - y) + (values - mean)

    def weights(self, values: Array) -> Array:
        mean = np.maximum(values, LEAST_MEAN)
        return (mean + self.dispersion[self.columns] * mean**2) ** -0.5
