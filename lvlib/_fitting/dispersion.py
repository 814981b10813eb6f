"""The dispersion of negative binomial counts, estimated together with the unknowns."""

import numpy as np
from scipy import optimize, special

from .calibration import FIRST, Calibration
from .losses import LEAST_MEAN, Array, Deviance
from .minimisers import Optima
from .search import Descent

RANGE = (1e-8, 1e3)  # from Poisson's, for all purposes, to nearly always zero
ROUNDS = 20  # the mean and the dispersion hardly affect each other, so a few are enough


def with_dispersion(calibration: Calibration, optima: Optima, descend: Descent) -> Optima:
    """Maximise the likelihood over each in turn. The calibration's loss is left at the result."""
    loss, points = calibration.loss, optima.x.copy()
    assert isinstance(loss, Deviance)
    for _ in range(ROUNDS):
        means, before = calibration.fitted(points[:1], FIRST)[0], loss.dispersion
        masks = [loss.columns == column for column in range(len(before))]
        loss.dispersion = np.array(
            [_maximum_likelihood(loss.observed[0, k], means[k]) for k in masks]
        )
        best = descend(calibration, points[:1], FIRST, calibration.rtol)
        points[0] = best.x[0]
        if settled := np.allclose(loss.dispersion, before, rtol=1e-3, atol=1e-6):
            break
    converged = np.append(best.converged & settled, optima.converged[1:])
    return Optima(points, calibration.costs(points, FIRST.repeat(len(points))), converged)


def _maximum_likelihood(counts: Array, means: Array) -> float:
    means = np.maximum(means, LEAST_MEAN)

    def negative_log_likelihood(logarithm: float) -> float:
        size = np.exp(-logarithm)
        log_binomial = -special.betaln(size, counts + 1) - np.log(size + counts)
        return -np.sum(
            log_binomial - size * np.log1p(means / size) - counts * np.log1p(size / means)
        )

    return float(np.exp(optimize.minimize_scalar(negative_log_likelihood, bounds=np.log(RANGE)).x))
