"""Which errors explain the residuals of one series, where the user has not said.

To first order an estimate's error is a linear function of the errors in the data, so its
variance follows from their covariance. That is unknown, and residuals understate it, since a
fit absorbs exactly the slow drifts that move its parameters. The series is therefore scored
against a family of error models by restricted likelihood (REML), which allows for that. The model
that is used is not the likeliest, but one whose intervals are among the widest of the likely.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import linalg

from .losses import Array

VARIANCE_POWERS = {
    0.0: "of one size",
    0.5: "growing as the count's root",
    1.0: "growing with the count",
}
AUTOCORRELATIONS = (0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 0.98)
NOISE_RATIOS = (0.3, 1.0, 3.0)  # of the white noise in a running total, against its random walk
# Prior weights, against 1 for the models in between. They were set by simulation: the first two
# are as small as keeps the intervals of 14 independent errors near the textbook's.
PRIOR_IID, PRIOR_INDEPENDENT, PRIOR_RANDOM_WALK = 300.0, 80.0, 10.0
WIDTH_QUANTILE = 0.95  # of the posterior distribution of the intervals' width
SOLVER_NOISE = 1e-7  # smaller residuals show the solver's error, and not the data's
MIN_RESIDUAL_DOF = 6  # with fewer, the models cannot be told apart
RANDOM_TIMING = "random in timing: by chance the epidemic runs ahead of the model, or behind it"


class Series(NamedTuple):
    """One observed column at the best fit. Arrays have one row per observation."""

    fitted: Array  # on the scale of the data
    weights: Array  # of the residuals' scale, against the data's
    residuals: Array
    jacobian: Array
    influence: Array  # of each observation on each estimate
    log: bool  # whether the fit's scale is logarithmic


class Errors(NamedTuple):
    """An error model, fitted to one series: a linear filter of independent innovations."""

    name: str
    innovations: Array  # as far as the residuals show them
    effects: Array  # [innovation, estimate]: the change that one standard deviation makes
    residual_dof: float  # the degrees of freedom behind that deviation; 0 if it cannot be told
    matches_cost: bool = True  # whether the fit's cost is these errors' own likelihood


class _Model(NamedTuple):
    """ARMA(2, 1) errors, times `scale`. The moving average is a lower bidiagonal matrix."""

    name: str
    prior: float
    scale: Array
    ar: tuple[float, float]  # the autoregressive coefficients
    diagonal: Array
    subdiagonal: Array | None = None  # its last entry is 0


@dataclass
class _Family:
    """Many models laid end to end, so that one call to LAPACK serves them all."""

    models: list[_Model]

    def __post_init__(self) -> None:
        self.scale = np.array([model.scale for model in self.models])[..., None]
        self.ar = np.array([model.ar for model in self.models]).T[..., None, None]
        self.bands = np.zeros((2, *self.scale.shape[:2]))
        self.bands[0] = [model.diagonal for model in self.models]
        mixing = [k for k, model in enumerate(self.models) if model.subdiagonal is not None]
        self.bands[1, mixing] = [self.models[k].subdiagonal for k in mixing]

    def innovations(self, errors: Array) -> Array:
        """[model, innovation, column] from [observation, column]."""
        filtered = errors / self.scale
        mixed = filtered.copy()
        mixed[:, 1:] -= self.ar[0] * filtered[:, :-1]
        mixed[:, 2:] -= self.ar[1] * filtered[:, :-2]
        flat = mixed.reshape(-1, errors.shape[1])
        return linalg.lapack.dtbtrs(self.bands.reshape(2, -1), flat, uplo="L")[0].reshape(
            mixed.shape
        )

    def effects(self, influence: Array) -> Array:
        """[model, innovation, estimate] from [observation, estimate], by the transposed filter."""
        filters = np.ones((3, *self.scale.shape[:2]))
        filters[1:] = -self.ar[..., 0]
        filters[1:, :, -1:] = filters[2, :, -2:] = 0
        scaled = influence * self.scale
        flat = scaled.reshape(-1, influence.shape[1])
        solved = linalg.lapack.dtbtrs(filters.reshape(3, -1), flat, uplo="L", trans="T")[0]
        filtered = solved.reshape(scaled.shape)
        effects = filtered * self.bands[0, ..., None]
        effects[:, :-1] += filtered[:, 1:] * self.bands[1, :, :-1, None]
        return effects


def independent(series: Series, name: str) -> Errors:
    """The textbook's errors: independent, and of one size on the scale of the fit."""
    residual_dof = len(series.residuals) - np.sum(series.jacobian * series.influence)
    if residual_dof < 0.5:
        return Errors(name, series.residuals, series.influence, 0)
    size = np.sqrt(series.residuals @ series.residuals / residual_dof)
    return Errors(name, series.residuals, size * series.influence, float(residual_dof))


def select_by_reml(series: Series) -> Errors:
    """The error model at the `WIDTH_QUANTILE` of width, so that intervals are seldom too narrow."""
    norms = np.linalg.norm(series.jacobian, axis=0)
    left, values, _ = np.linalg.svd(series.jacobian / (norms + 1e-290), full_matrices=False)
    tangent_space = left[:, values > 1e-6 * values[0]]
    residual_dof = len(series.residuals) - tangent_space.shape[1]
    if residual_dof < MIN_RESIDUAL_DOF:
        return independent(series, "independent (assumed: there are too few rows to tell)")
    if np.abs(series.residuals).max() < SOLVER_NOISE:
        return independent(series, "none beyond the solver's own")
    family = _Family(_models(series))
    whitened = family.innovations(np.column_stack([tangent_space, series.residuals]))
    lengths = np.abs(np.linalg.diagonal(np.linalg.qr(whitened, mode="r"))) + 1e-150
    log_determinant = np.log(np.abs(family.scale[..., 0] * family.bands[0])).sum(axis=1)
    log_likelihood = (
        -log_determinant
        - np.log(lengths[:, :-1]).sum(axis=1)
        - residual_dof * np.log(lengths[:, -1])
    )
    posterior = np.exp(log_likelihood - log_likelihood.max()) * [
        model.prior for model in family.models
    ]
    effects = family.effects(series.influence) * lengths[:, -1, None, None] / np.sqrt(residual_dof)
    by_width = np.log(np.sum(effects**2, axis=1) + 1e-300).sum(axis=1).argsort()
    chosen = by_width[
        np.searchsorted(posterior[by_width].cumsum(), WIDTH_QUANTILE * posterior.sum())
    ]
    basis = np.linalg.qr(whitened[chosen, :, :-1])[0]
    innovations = whitened[chosen, :, -1] - basis @ (basis.T @ whitened[chosen, :, -1])
    model = family.models[chosen]
    return Errors(model.name, innovations, effects[chosen], residual_dof, model.prior == PRIOR_IID)


def _models(series: Series) -> list[_Model]:
    weights, level = series.weights, _relative(series.fitted, floor=1e-4)
    change = _relative(np.diff(series.fitted, prepend=0), floor=1e-2)
    ones, models = np.ones(len(level)), []
    white_variance = np.multiply.outer(NOISE_RATIOS, [ones, level]).reshape(-1, len(level)) ** 2
    has_next_row = np.arange(len(level)) < len(level) - 1
    lagged_variance = white_variance * has_next_row
    for power, size in VARIANCE_POWERS.items():
        scale, inflow = weights * level**power, change**power
        prior = PRIOR_IID if power == (1 if series.log else 0) else PRIOR_INDEPENDENT
        models.append(_Model(f"independent, {size}", prior, scale, (0, 0), ones))
        # AR(1) errors, as in a measured level.
        for rho in AUTOCORRELATIONS:
            stationary = ones.copy()
            stationary[0] = (1 - rho**2) ** -0.5
            name = f"correlated ({rho:g} from row to row), {size}"
            models.append(_Model(name, 1, scale, (rho, 0), stationary))
        # Errors in daily counts, which stay in the running total and may themselves persist.
        models.append(_Model(f"accumulating, {size}", PRIOR_RANDOM_WALK, weights, (1, 0), inflow))
        for rho in (0.4, 0.8):
            name = f"accumulating and correlated ({rho:g} from row to row), {size}"
            models.append(_Model(name, 1, weights, (1 + rho, -rho), inflow))
        # The same for a stock, such as active cases: what flows in and out goes with its level.
        for flow in (level, level + change) if power else ():
            models.append(
                _Model(f"drifting, {size}", PRIOR_RANDOM_WALK / 2, weights, (1, 0), flow**power)
            )
        # A random walk plus white noise: the differences have a tridiagonal covariance.
        mixing = np.array(
            [inflow**2 + white_variance + np.roll(lagged_variance, 1, axis=1), -lagged_variance]
        )
        bands = linalg.lapack.dpbtrf(mixing.reshape(2, -1), lower=1)[0].reshape(mixing.shape)
        name, prior = f"partly accumulating, {size}", 1 / len(NOISE_RATIOS)
        models += [_Model(name, prior, weights, (1, 0), *pair) for pair in bands.swapaxes(0, 1)]
    # Process noise: a random walk in time, so that the error is the slope times the delay.
    speed = np.gradient(series.fitted)
    relative_speed = _relative(speed, floor=1e-3)
    scale = weights * np.copysign(relative_speed, speed)
    for power, rho in product((-0.5, 0), (0, 0.3, 0.6)):
        prior = PRIOR_RANDOM_WALK / (3 if rho else 1)
        models.append(_Model(RANDOM_TIMING, prior, scale, (1 + rho, -rho), relative_speed**power))
    return models


def _relative(values: Array, floor: float) -> Array:
    return np.abs(values) / (np.abs(values).mean() or 1.0) + floor
