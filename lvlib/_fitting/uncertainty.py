"""The covariance of the estimates, from linearising the fit under a model of the errors."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .calibration import FIRST, Calibration
from .losses import Array, Deviance, Logarithmic
from .noise import Errors, Series, independent, select_by_reml
from .search import natural_sizes

# Derivatives from differences of this relative step, solved this tightly, are good to about 1e-6.
STEP = 1e-4
RTOL = 1e-10
NEGLIGIBLE = 1e-5
WARNING_P_VALUE = 1e-4  # residuals that are this unlikely under the user's errors get a warning


@dataclass(frozen=True)
class Uncertainty:
    """Vectors and matrices over the unknowns are in units of their natural `sizes`."""

    x: Array
    sizes: Array
    steps: Array
    covariance: Array  # outside the null space
    null_space: Array  # [direction, unknown]: changes that the data cannot show or cannot measure
    inverse_hessian: Array  # the pseudo-inverse of J'J
    quantile: float  # an interval's half-width in standard errors
    series: list[Series]
    errors: list[Errors]  # for each column

    @property
    def unidentifiable(self) -> NDArray[np.bool_]:
        """Whether each unknown can change without changing the fitted values, to first order."""
        return np.any(self.null_space, axis=0)

    def half_widths(self, slopes: Array) -> Array:
        """Half-widths of the intervals of quantities with these derivatives, [..., unknown]."""
        variance = np.maximum(np.vecdot(slopes @ self.covariance, slopes), 0)
        in_null_space = np.linalg.norm(slopes @ self.null_space.T, axis=-1)
        unbounded = in_null_space > 0.01 * np.linalg.norm(slopes, axis=-1)
        return np.where(unbounded, np.inf, self.quantile * np.sqrt(variance))


def derivatives(evaluate: Callable[[Array], Array], x: Array, steps: Array) -> tuple[Array, Array]:
    """The values at `x`, and their slopes by each unknown's natural size; 0 where solving fails."""
    with np.errstate(all="ignore"):
        values = evaluate(np.vstack([x, x + np.diag(steps), x + 2 * np.diag(steps)]))
        changes = 4 * values[1 : 1 + len(x)] - values[1 + len(x) :] - 3 * values[0]
    slopes = np.moveaxis(changes, 0, -1) / (2 * STEP * np.sign(steps))
    return values[0], np.where(np.isfinite(slopes), slopes, 0)


def _jacobian(calibration: Calibration, x: Array) -> tuple[Array, Array, Array, Array]:
    """The natural sizes, the difference steps, the fitted values and the residuals' Jacobian."""
    sizes = natural_sizes(calibration, x[None], FIRST)[0]
    steps = np.where(calibration.high - x > x - calibration.low, STEP, -STEP) * sizes
    fitted, slopes = derivatives(
        lambda points: calibration.fitted(points, FIRST.repeat(len(points)), rtol=RTOL), x, steps
    )
    return sizes, steps, fitted, slopes * calibration.loss.weights(fitted)[:, None]


def unidentifiable_at(calibration: Calibration, x: Array) -> NDArray[np.bool_]:
    """Whether each unknown has a part in the null space of the Jacobian at `x`."""
    fitted, jacobian = _jacobian(calibration, x)[2:]
    if not np.isfinite(fitted).all():
        return np.ones(len(x), bool)
    return np.any(_invert(jacobian)[1], axis=0)


def linearise(calibration: Calibration, x: Array, errors: str, level: float) -> Uncertainty:
    sizes, steps, fitted, jacobian = _jacobian(calibration, x)
    loss, weights = calibration.loss, calibration.loss.weights(fitted)
    influence, null_space = _invert(jacobian)
    if isinstance(loss, Deviance):
        residuals = (fitted - loss.observed[0]) * weights  # Pearson's
    else:
        residuals = loss.residuals(fitted[None], FIRST)[0]
    masks = [loss.columns == column for column in range(len(calibration.outputs))]
    parts, log = (fitted, weights, residuals, jacobian, influence), isinstance(loss, Logarithmic)
    series = [Series(*(part[own] for part in parts), log) for own in masks]  # type: ignore[call-arg]
    models = [_errors(each, errors, calibration, k) for k, each in enumerate(series)]
    # Innovations on one row may be correlated between columns, as where both count the same people.
    innovations, effects = (
        np.zeros(calibration.seen.T.shape),
        np.zeros((*calibration.seen.T.shape, len(x))),
    )
    for column, (model, rows) in enumerate(zip(models, calibration.seen.T, strict=True)):
        if model.residual_dof:
            innovations[column, rows], effects[column, rows] = model.innovations, model.effects
        else:
            null_space = np.vstack(
                [null_space, np.eye(len(x))[np.abs(model.effects).max(axis=0) > 1e-9]]
            )
    correlation = _correlation(innovations) if errors == "auto" else np.eye(len(models))
    covariance = np.einsum("cd,ctj,dtk->jk", correlation, effects, effects)
    quantile = special.stdtrit(_welch_satterthwaite_dof(models), (1 + level) / 2)
    inverse_hessian = influence.T @ influence
    return Uncertainty(
        x, sizes, steps, covariance, null_space, inverse_hessian, quantile, series, models
    )


def _invert(jacobian: Array) -> tuple[Array, Array]:
    """Each observation's influence on each unknown, and the changes that none would show."""
    norms = np.linalg.norm(jacobian, axis=0)
    zero_column = np.abs(jacobian).max(axis=0) < NEGLIGIBLE
    left, values, right = np.linalg.svd(
        jacobian / np.where(zero_column, np.inf, norms), full_matrices=False
    )
    seen = values > NEGLIGIBLE
    influence = left[:, seen] / values[seen] @ right[seen] / np.where(zero_column, np.inf, norms)
    null_space = np.where(np.abs(right[~seen]) > 0.01, right[~seen], 0) / np.where(
        zero_column, 1, norms
    )
    return influence, null_space / np.linalg.norm(null_space, axis=1, keepdims=True)


def _errors(series: Series, errors: str, calibration: Calibration, column: int) -> Errors:
    if errors == "auto":
        return select_by_reml(series)
    plain = independent(
        series, f"independent, {'growing with the count' if series.log else 'of one size'}"
    )
    if not isinstance(calibration.loss, Deviance):
        return plain
    if errors == "poisson":
        return plain._replace(name="Poisson", effects=series.influence, residual_dof=np.inf)
    # The likeliest dispersion is too small by the share of the scatter that the fit absorbed.
    effects = series.influence * np.sqrt(len(series.residuals) / (plain.residual_dof or 1))
    name = f"negative binomial, with variance m + {calibration.loss.dispersion[column]:.3g} m²"
    return plain._replace(name=name, effects=effects)


def _correlation(innovations: Array) -> Array:
    norms = np.linalg.norm(innovations, axis=1, keepdims=True)
    unit = innovations / np.where(norms > 0, norms, 1)
    return unit @ unit.T


def _welch_satterthwaite_dof(models: list[Errors]) -> float:
    """Welch and Satterthwaite's degrees of freedom, for the unknown that has fewest."""
    measured = [model for model in models if 0 < model.residual_dof < np.inf]
    shares = np.array([np.sum(model.effects**2, axis=0) for model in measured])
    if not shares.any():
        return np.inf
    shares = shares[:, shares.any(axis=0)]
    shares /= shares.sum(axis=0)
    return float(1 / np.max([1 / model.residual_dof for model in measured] @ shares**2))


def residual_diagnostics(series: Series, errors: str, column: str) -> list[str]:
    """What in a column's residuals speaks against the kind of errors that the user named."""
    residuals, notes = series.residuals, []
    count, squares = len(residuals), residuals @ residuals
    if errors == "auto" or squares < 1e-10 * count:  # nothing but the solver's own error
        return []
    if errors == "poisson":
        sizeable = series.fitted > 1  # below this, Pearson's statistic is far from chi-squared
        pearson, cells = residuals[sizeable] @ residuals[sizeable], sizeable.sum()
        if pearson > 2 * cells and special.chdtrc(cells, pearson) < WARNING_P_VALUE:
            notes.append(
                f"{column!r} has {pearson / cells:.3g} times the variance of Poisson counts, so "
                'the intervals are too narrow: try errors="negative-binomial"'
            )
    autocorrelation = residuals[1:] @ residuals[:-1] / squares
    if special.ndtr(-autocorrelation * np.sqrt(count)) < WARNING_P_VALUE:
        notes.append(
            f"the residuals of {column!r} are correlated ({autocorrelation:.2f} from row to row), "
            'so the intervals are too narrow: use errors="auto", or, if the column is a running '
            "total, fit its increments"
        )
    return notes
