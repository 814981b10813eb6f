"""The constants of the adaptive method. None depends on the model or the order.

The memory's decay rates lie on a geometric lattice, and so do the step sizes. Their products
x = rate * step then take few values, and everything a step needs of exp(-x) can be looked up.
"""

import math

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from .lanes import WIDTH

Array = NDArray[np.float64]

SPACING = 0.27  # of the log of the rates; the kernel's relative error is about 30 exp(-pi²/SPACING)
LEVELS = 3  # step sizes per SPACING
SLOWEST = 39  # the slowest rate is exp(-SLOWEST * SPACING) / span
ORIGIN = 168  # the column of the tables where x = 1; the first eight are x = 0 to rounding
COLUMNS = 368  # up to x = 1e23; only at a stop can a step shrink by more
RADIUS = 0.1  # about the spectral radius of the eight-point Radau matrix
RESOLUTION = 4e-16  # two times closer than this share of themselves cannot be told apart
BY_PARTS_FROM = 36  # exp(-x) is nothing from here
DECAYED = 29  # from x = exp(DECAYED * SPACING), a mode has decayed before the first node


def _nodes() -> Array:
    """The right Radau points of [0, 1]."""
    radau = legendre.Legendre([0] * (WIDTH - 1) + [-1, 1], domain=[0, 1])
    roots = np.sort(radau.roots().real)[:-1]
    return np.append(roots - radau(roots) / radau.deriv()(roots), 1.0)


def _lagrange(knots: Array, points: Array) -> Array:
    """[k, p]: the polynomial that is 1 at knot k and 0 at the others, at point p."""
    others = [np.delete(knots, k)[:, None] for k in range(len(knots))]
    return np.array([((points - o) / (c - o)).prod(0) for c, o in zip(knots, others, strict=True)])


NODES = _nodes()
KNOTS = np.append(0.0, NODES)  # the solution is interpolated through these
PROBES = np.append(0.0, (NODES[:-1] + NODES[1:]) / 2)  # and its error is measured at these
POINTS = np.concatenate([NODES, PROBES])
NODES_TO_PROBES = _lagrange(NODES, PROBES)
KNOTS_TO_PROBES = _lagrange(KNOTS, PROBES)
LAGRANGE_SCALES = np.array([1 / np.prod(c - NODES[c != NODES]) for c in NODES])
# [n, k]: the coefficient of the Legendre polynomial n in the Lagrange polynomial k
TO_LEGENDRE = np.ascontiguousarray(np.linalg.inv(legendre.legvander(2 * NODES - 1, WIDTH - 1)))
QUADRATURE = TO_LEGENDRE[0].copy()
# [k, m]: the derivative m of the Lagrange polynomial k at 1. Where exp(-x) is nothing, integration
# by parts makes each moment a finite sum of these.
END_DERIVATIVES = TO_LEGENDRE.T @ [
    [math.comb(n, m) * math.perm(n + m, m) for m in range(WIDTH)] for n in range(WIDTH)
]


def _graded_rule() -> tuple[Array, Array]:
    """Gauss's rule for the moments, on panels that halve towards s = 1: 1 - s, and the weights."""
    s, weights = legendre.leggauss(12)
    edges = np.append(0.0, 0.5 ** np.arange(6, -1, -1))
    lags = (edges[:-1, None] + np.outer(np.diff(edges), (s + 1) / 2)).ravel()
    weighted = _lagrange(NODES, 1 - lags) * np.outer(np.diff(edges), weights / 2).ravel()
    return lags, np.ascontiguousarray(weighted.T)


LAGS, LAG_WEIGHTS = _graded_rule()
RATIOS = np.exp(np.arange(WIDTH) * SPACING)  # of eight neighbouring rates to the first


def _moments(x: Array) -> Array:
    """[k, j]: the integral over [0, 1] of exp(-x_j (1 - s)) times the Lagrange polynomial k."""
    s, weights = legendre.leggauss(12)
    s = ((np.arange(16)[:, None] + (s + 1) / 2) / 16).ravel()
    by_quadrature = _lagrange(NODES, s) * np.tile(weights / 32, 16) @ np.exp(np.outer(s - 1, x))
    by_parts = END_DERIVATIVES @ -((-1 / np.maximum(x, 1)) ** (np.arange(WIDTH)[:, None] + 1))
    return np.where(x < 60, by_quadrature, by_parts)


# [level, column]
X = np.exp((np.arange(COLUMNS) - ORIGIN - np.arange(LEVELS)[:, None] / LEVELS) * SPACING)
DECAY = np.exp(-X[:, :, None] * POINTS)  # [level, column, point]
# [level, node, column]; the extra node holds exp(-x) - 1, by which a mode changes of itself
MOMENTS = np.array([np.vstack([_moments(x), np.expm1(-x)]) for x in X])
