"""Confidence intervals for the best fit, and what its user should be warned of.

A profile interval holds the values of an unknown at which, with the others fitted again, the cost
rises by less than a threshold. That is the rise which a linear model would show at the end of its
Wald interval, under the errors in force: for independent errors, the likelihood-ratio test's own.
"""

import numpy as np

from .calibration import FIRST, Calibration
from .losses import Array, Indices
from .minimisers import Flags, Optima
from .search import Descent
from .uncertainty import STEP, Uncertainty, unidentifiable_at

# Where the likelihood is smooth, a Wald interval is kept if its half-width is below this share of
# the unknown's size. The second limit is for errors whose likelihood is not the cost: the
# covariance is then a sandwich estimate, and the profile helps only where linearising is far off.
WALD_LIMIT, SANDWICH_LIMIT = 0.05, 2.0
PRECISION = 0.005  # of the root of the rise at an interval's end, against the threshold's
GROWTH, ROUNDS = 4.0, 30  # the most that a trial outgrows the last, and the number of trials
UNBOUNDED = 1e6  # an interval that reaches this many natural sizes has no end
FILLED = 0.9  # an interval that takes this share of the bounds says nothing that they did not
COLLINEAR = 0.99  # estimates that are this correlated trade off against each other
INWARDS = 0.02  # the share of its range by which an unknown is moved, to test the rank again
REFIT = Descent("least-squares", max_evaluations=300)


def confidence_intervals(
    calibration: Calibration, optima: Optima, uncertainty: Uncertainty
) -> tuple[Array, list[str]]:
    """A (low, high) row for each unknown, and warnings."""
    x, sizes, cost = uncertainty.x, uncertainty.sizes, optima.cost[0]
    on_bound = np.abs(x - [calibration.low, calibration.high]) < STEP * sizes
    nonsmooth, singular = calibration.nonsmooth(), uncertainty.unidentifiable
    has_dof = all(errors.residual_dof for errors in uncertainty.errors)
    unidentifiable = singular.copy()
    if has_dof and singular.any() and (irregular := nonsmooth | on_bound.any(axis=0)).any():
        unidentifiable &= _unidentifiable_nearby(calibration, x, irregular)
    half_width = np.where(singular, np.inf, uncertainty.half_widths(np.eye(len(x))))
    ends = x + np.outer([-1, 1], sizes * (half_width + 1e-7))  # no surer than the optimiser
    limit = WALD_LIMIT if all(e.matches_cost for e in uncertainty.errors) else SANDWICH_LIMIT
    threshold = _thresholds(uncertainty)
    profiled = ((half_width > limit) | nonsmooth) & ~unidentifiable & (threshold > 0)
    if profiled.any():
        unknowns = np.flatnonzero(profiled)
        ends[:, profiled] = _profile(
            calibration, uncertainty, cost, unknowns, half_width, threshold
        )
    tied = optima.cost <= 1.001 * cost + 1e-12
    multimodal = np.ptp(optima.x[tied], axis=0) > ends[1] - ends[0] + 0.01 * sizes
    minima = np.where(tied[:, None] | (optima.cost[:, None] < cost + threshold), optima.x, x)
    low = np.maximum(np.minimum(ends[0], minima.min(axis=0)), calibration.low)
    high = np.minimum(np.maximum(ends[1], minima.max(axis=0)), calibration.high)
    uninformative = high - low >= FILLED * (calibration.high - calibration.low)
    # An unknown that trades off against such a one is held by nothing but that one's bounds.
    variance = uncertainty.covariance.diagonal()
    collinear = uncertainty.covariance**2 > COLLINEAR**2 * np.outer(variance, variance)
    uninformative |= (half_width > 1) & (collinear @ uninformative)
    notes = []
    for j, name in enumerate(calibration.names):
        if unidentifiable[j] or multimodal[j]:
            why = "other values fit equally well" if has_dof else "there are too few observations"
            notes.append(f"the data cannot determine {name}: {why}")
        elif uninformative[j]:
            why = f"it could be anywhere from {low[j]:.3g} to {high[j]:.3g}"
            notes.append(f"the data cannot determine {name}: {why}")
        bounds = {"lower": calibration.low[j], "upper": calibration.high[j]}
        for (side, bound), reached in zip(bounds.items(), on_bound[:, j], strict=True):
            if reached and not unidentifiable[j]:
                why = "the best fit may lie beyond it"
                if name == "order" and bound == 1:
                    why = "no lower order fits better"
                notes.append(f"{name} ended on its {side} bound, {bound:g}: {why}")
    return np.column_stack([low, high]), notes


def _unidentifiable_nearby(calibration: Calibration, x: Array, moved: Flags) -> Flags:
    """The test of the Jacobian's rank, with some unknowns a little further inside their bounds.

    The rank can drop at a bound or a kink alone. To first order, moving a gradual lockdown that
    begins at the start is the same as changing the rate before it; at any later date it is not.
    """
    low, high = calibration.low, calibration.high
    extent = np.minimum(high - low, np.maximum(calibration.times[-1] - calibration.start, abs(x)))
    inwards = np.where(high - x > x - low, INWARDS, -INWARDS)
    return unidentifiable_at(calibration, x + moved * inwards * extent)


def _thresholds(uncertainty: Uncertainty) -> Array:
    """The rise of the cost that ends each interval. An unknown with no effect takes the largest."""
    diagonal = uncertainty.inverse_hessian.diagonal()
    ratios = uncertainty.covariance.diagonal() / np.maximum(diagonal, 1e-290)
    return uncertainty.quantile**2 * np.where(diagonal > 0, ratios, ratios.max())


def _profile(
    calibration: Calibration,
    uncertainty: Uncertainty,
    cost: float,
    unknowns: Indices,
    half_width: Array,
    threshold: Array,
) -> Array:
    """[side, unknown]: the ends of the intervals, all sought in step.

    Distances are from the estimate, in natural sizes. The root of the rise over the threshold
    (the likelihood root, scaled) is nearly linear in them, so a secant soon finds where it is 1.
    """
    x, sizes, low, high = uncertainty.x, uncertainty.sizes, calibration.low, calibration.high
    held, side = np.tile(unknowns, 2), np.repeat([-1.0, 1.0], len(unknowns))
    room = np.minimum(
        np.where(side < 0, (x - low)[held], (high - x)[held]) / sizes[held], UNBOUNDED
    )
    regression = uncertainty.inverse_hessian.copy()  # of the other estimates on each
    singular = uncertainty.unidentifiable
    regression[singular] = np.eye(len(x))[singular]
    tangent = side[:, None] * sizes * regression[held] / regression[held, held, None]
    inside, outside = np.zeros(len(held)), np.full(len(held), np.inf)
    anchor, last = np.tile(x, (len(held), 1)), np.zeros((2, len(held)))  # distance and height
    distance = np.minimum(np.minimum(half_width[held], 0.5), room)
    tolerance = np.clip(PRECISION * threshold[unknowns].min() / (cost or 1), 1e-8, 1e-3)
    k = np.flatnonzero(room > 0)
    for _ in range(ROUNDS):
        if not len(k):
            break
        guess = anchor[k] + tangent[k] * (distance - inside)[k, None]
        fixed = held[k, None] == np.arange(len(x))
        # The others stop short of a bound, where a model often loses its effect.
        eased = guess.clip(0.9 * low + 0.1 * anchor[k], 0.9 * high + 0.1 * anchor[k])
        guess = np.where(fixed, guess.clip(low, high), eased)
        limits = np.where(fixed, guess, low), np.where(fixed, guess, high)
        found = REFIT.within(
            calibration, guess, FIRST.repeat(len(k)), tolerance, None, sizes, *limits
        )
        root = np.sqrt(np.maximum(found.cost - cost, 0) / threshold[held[k]])
        under = k[root < 1]
        tangent[under] = (found.x[root < 1] - anchor[under]) / (distance - inside)[under, None]
        anchor[under], inside[under] = found.x[root < 1], distance[under]
        outside[k[root >= 1]] = distance[k[root >= 1]]
        with np.errstate(all="ignore"):
            secant = distance[k] + (1 - root) * (distance[k] - last[0, k]) / (root - last[1, k])
        last[:, k] = distance[k], root
        bracketed = (inside[k] < secant) & (secant < outside[k])
        secant = np.where(bracketed, secant, (inside[k] + outside[k]) / 2)
        distance[k] = np.minimum(np.minimum(secant, GROWTH * distance[k]), room[k])
        # Where the secant has so little left to do, its next estimate is taken without a trial.
        close = bracketed & (np.abs(distance[k] / last[0, k] - 1) < np.sqrt(PRECISION) / 2)
        close &= np.abs(root - 1) < np.sqrt(PRECISION)
        k = k[~close & (inside[k] < room[k]) & (inside[k] < (1 - PRECISION) * outside[k])]
    distance[k] = outside[k]
    distance[distance >= room] = np.inf
    return (x[held] + side * distance * sizes[held]).reshape(2, -1)
