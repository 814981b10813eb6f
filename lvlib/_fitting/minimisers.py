"""Local minimisers of a sum of squares within bounds, for many starts at once.

Each takes `residuals(points, members)`, where `members` says which start each point descends
from, and returns for each start its end, its cost and whether it converged. SciPy's
`least_squares` would take one start at a time, and spend ten times as long between solves as in
them. Here all starts move in step, and none affects another.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from .losses import Array, Indices

Residuals = Callable[[Array, Indices], Array]
Flags = NDArray[np.bool_]

# Shares of the damping that is sure to keep a step within its radius, from least to most.
DAMPINGS = 2.0 ** np.arange(-52, 0.5, 1)[:, None]
# Bounds on actual over predicted gain, past which the radius shrinks or grows (Moré, 1978).
POOR, GOOD = 0.25, 0.75
FEW = 2  # for so few descents, solving ahead for a step that may be refused beats a second call


class Optima(NamedTuple):
    """Where descents ended. `cost` is the sum of squared residuals, infinite for a failure."""

    x: Array
    cost: Array
    converged: Flags

    def take(self, index: Any) -> "Optima":
        return Optima(self.x[index], self.cost[index], self.converged[index])

    def put(self, index: Any, other: "Optima") -> None:
        self.x[index], self.cost[index], self.converged[index] = other


class Limits(NamedTuple):
    tolerance: float  # a smaller relative gain, or a shorter step, ends a descent
    max_evaluations: int
    difference: float  # the step of a difference quotient


def trust_region(
    residuals: Residuals, start: Array, low: Array, high: Array, limits: Limits
) -> Optima:
    """Levenberg and Marquardt's method with a trust region, holding unknowns that meet a bound."""
    (count, size), tolerance = start.shape, limits.tolerance
    ends = Optima(start.copy(), np.empty(count), np.zeros(count, bool))
    # The arrays below hold the descents that are still going.
    members: Indices = np.arange(count)
    u, radius = start, np.full(count, np.sqrt(size))
    probe = partial(_probe, residuals, limits.difference)
    cost, hessian, gradient = probe(u, members, high - u > u - low, np.full(count, np.inf))
    done = np.isinf(cost)
    for _ in range(max(1, limits.max_evaluations // (size + 1))):
        if done.any():
            ends.x[members], ends.cost[members] = u, cost
            ends.converged[members] = done & np.isfinite(cost)
            if done.all():
                return ends
            members, u, low, high = members[~done], u[~done], low[~done], high[~done]
            radius, cost, hessian, gradient = (a[~done] for a in (radius, cost, hessian, gradient))
        step, cut = _bounded_step(hessian, gradient, radius, low - u, high - u)
        predicted = -np.vecdot(step, 2 * gradient + np.matvec(hessian, step))
        length, negligible, trial = np.sqrt(np.vecdot(step, step)), tolerance * cost, u + step
        after, new_hessian, new_gradient = probe(trial, members, high - trial > trial - low, cost)
        gain = cost - after
        better = gain > 0
        adequate = better & (gain > POOR * predicted)
        grown = np.maximum(radius, 2 * length * (gain > GOOD * predicted))
        radius = np.where(adequate, grown, np.where(cut, radius, length) / 4)
        u, cost = np.where(better[:, None], trial, u), np.minimum(cost, after)
        hessian[better], gradient[better] = new_hessian[better], new_gradient[better]
        settled = (np.maximum(np.abs(gain), predicted) <= negligible) | (length < tolerance)
        done = settled & ~cut | (radius < tolerance)
    ends.x[members], ends.cost[members], ends.converged[members] = u, cost, done
    return ends


def _probe(
    residuals: Residuals,
    difference: float,
    u: Array,
    members: Indices,
    upwards: Flags,
    ceiling: Array,
) -> tuple[Array, Array, Array]:
    """The cost at each point, and J'J and J'r at least where that cost is under `ceiling`."""
    count, size = u.shape
    steps = np.where(upwards, difference, -difference)[..., None]
    points = u[:, None] + steps * np.eye(size)
    if count <= FEW:
        together = np.concatenate([u[:, None], points], axis=1).reshape(-1, size)
        both = residuals(together, members.repeat(size + 1)).reshape(count, size + 1, -1)
        values, nearby = both[:, 0], both[:, 1:]
    else:
        values = residuals(u, members)
        nearby = np.zeros((count, size, values.shape[1]))
        if (under := np.vecdot(values, values) < ceiling).any():
            wanted = residuals(points[under].reshape(-1, size), members[under].repeat(size))
            nearby[under] = wanted.reshape(-1, *nearby.shape[1:])
    slopes = (nearby - values[:, None]) / steps
    slopes[~np.isfinite(slopes)] = 0
    return np.vecdot(values, values), slopes @ slopes.mT, np.matvec(slopes, values)


def _bounded_step(
    hessian: Array, gradient: Array, radius: Array, below: Array, above: Array
) -> tuple[Array, Flags]:
    """The step, and whether a bound cut it short. The unknowns that it cut end on that bound."""
    free = np.where(gradient > 0, below < -1e-12, above > 1e-12)
    wanted = _damped_step(hessian, gradient, radius, free)
    step = wanted.clip(below, above)
    active = step != wanted
    cut = again = active.any(axis=1)
    if again.any():
        cut = (active & (np.abs(step) > 1e-12)).any(axis=1)
        fixed = (step * active)[again]
        rest = gradient[again] + np.matvec(hessian[again], fixed)
        others = _damped_step(hessian[again], rest, radius[again], (free & ~active)[again])
        step[again] = (fixed + others).clip(below[again], above[again])
        cut[again] |= (step[again] != fixed + others).any(axis=1)
    return step, cut


def _damped_step(hessian: Array, gradient: Array, radius: Array, free: Flags) -> Array:
    """The least damped Gauss-Newton step of the `free` unknowns that stays within `radius`."""
    eigenvalues, eigenvectors = np.linalg.eigh(hessian * (free[:, None] & free[..., None]))
    slopes = np.vecmat(gradient * free, eigenvectors)
    max_damping = np.sqrt(np.vecdot(slopes, slopes)) / radius + 1e-290
    # A curvature below rounding error is taken as that error, lest its direction take the step.
    eigenvalues = np.maximum(eigenvalues, 1e-14 * eigenvalues[:, -1:])
    steps = slopes[:, None] / (eigenvalues[:, None] + max_damping[:, None, None] * DAMPINGS)
    first = (np.vecdot(steps, steps) <= 1.001 * radius[:, None] ** 2).argmax(axis=1)
    return -np.matvec(eigenvectors, steps[np.arange(len(steps)), first]) * free


def nelder_mead(
    residuals: Residuals, start: Array, low: Array, high: Array, limits: Limits
) -> Optima:
    """SciPy's simplex method, for one start after another."""
    ends = [_simplex(residuals, k, start[k], low[k], high[k], limits) for k in range(len(start))]
    return Optima(*map(np.array, zip(*ends, strict=True)))


def _simplex(
    residuals: Residuals, member: int, start: Array, low: Array, high: Array, limits: Limits
) -> tuple[Array, float, bool]:
    def inside(u: Array) -> Array:
        """Mirror at the bounds. SciPy would clip, which can flatten the simplex against one."""
        return 2 * np.clip(u, low, high) - u

    def cost(u: Array) -> float:
        return float(np.sum(residuals(inside(u)[None], np.array([member])) ** 2))

    if np.isinf(cost(start)):
        return start, np.inf, False
    up, down = high - start, start - low
    edges = np.where(up > down, np.minimum(up / 2, 0.5), -np.minimum(down / 2, 0.5))
    options = {
        "initial_simplex": np.vstack([start, start + np.diag(edges)]),
        "xatol": max(limits.difference, np.sqrt(limits.tolerance) / 10),
        "fatol": np.inf,
        "maxfev": limits.max_evaluations,
    }
    result = optimize.minimize(cost, start, method="Nelder-Mead", options=options)
    return inside(result.x), result.fun, result.success


METHODS = {"least-squares": trust_region, "nelder-mead": nelder_mead}
