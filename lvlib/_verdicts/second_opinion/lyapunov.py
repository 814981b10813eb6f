"""Whether a printed function is a Lyapunov function, where solutions end up.

A paper need only have it fall in the region to which solutions tend. So that no such region is
missed, the function is held to no more than the points that lie in every usual one.
"""

from itertools import product

import numpy as np
import sympy

from .dynamics import Dynamics, size
from .floats import TRUE, Array, Floats

POINTS = 400  # for each set of values
MOST_STATES = 10  # for which the total of every subset is tried as a bound


def breaks(dynamics: Dynamics, values: Floats, function: sympy.Expr, points: Array) -> Array:
    """Whether at each point it rises or is below its value at the equilibrium, in Kleene's logic.

    `values` are one set, in which the states have the equilibrium.
    """
    there = values.take(np.zeros(len(points), int)).at(dynamics.states, points)
    level, ones = sympy.Dummy(), np.ones(len(points))
    there.define(level, values.value(function) * ones, values.error(function) * ones)
    dynamics.work["function"] += len(points)
    rises = there.positive(dynamics.along_flow(function))
    return np.maximum(rises, there.positive(level - function))


def is_refuted(dynamics: Dynamics, values: Floats, function: sympy.Expr) -> bool:
    points = _inside_every_bound(dynamics, values)
    return bool((breaks(dynamics, values, function, points) == TRUE).any())


def is_beyond_reach(dynamics: Dynamics, values: Floats, start: Array) -> bool:
    """Whether it lies outside a box that solutions never leave, below a point on a face."""
    point = values.values(dynamics.states)[0]
    if point.all() or not (start > 1.001 * point)[point > 0].any():
        return False
    many = values.take(np.zeros(POINTS, int))
    starts = dynamics.scatter(many.values(dynamics.states))
    inside = np.where(point > 0, np.minimum(starts, point), starts)
    there = many.at(dynamics.states, inside)
    outward = ~(there.values(dynamics.rates) <= there.errors(dynamics.rates))
    return not (outward & (inside == point)).any()


def _inside_every_bound(dynamics: Dynamics, values: Floats) -> Array:
    """Points close to an equilibrium inside the orthant, or in the box below one on a face.

    A total of states that never rises above its value at the equilibrium is kept at or below it,
    as in N ≤ Λ/μ. If it never falls below it either, it is given that value.
    """
    point, draw = values.values(dynamics.states)[0], dynamics.random
    n, many = len(point), values.take(np.zeros(POINTS, int))
    wide = dynamics.scatter(many.values(dynamics.states))
    there = many.at(dynamics.states, wide)
    subsets = product((0, 1), repeat=n) if n <= MOST_STATES else [*np.eye(n), np.ones(n)]
    totals = np.array(sorted(subsets, key=sum), float).T
    totals = totals[:, point @ totals > 0]
    gaps, rates = (wide - point) @ totals, there.values(dynamics.rates) @ totals
    departs = np.sign(gaps) * rates > there.errors(dynamics.rates) @ totals
    is_bound, is_level = ~(departs & (gaps > 0)).any(axis=0), ~departs.any(axis=0)
    if point.all():
        points = point * (1 + 1e-4 * draw.normal(size=wide.shape))
    else:
        depth = 10 ** draw.uniform(-3, 0, (POINTS, 1))
        absent = size(point) * depth * 10 ** draw.uniform(-3, 0.5, wide.shape)
        points = np.where(point > 0, point * (1 - depth * draw.random(wide.shape)), absent)
    for total, level in zip(totals.T[is_bound], is_level[is_bound], strict=True):
        ratio = (point @ total) / (points @ total)
        points *= (ratio if level else ratio.clip(max=1))[:, None] ** total
    excess = (points @ totals) / (point @ totals) - 1
    kept = ((excess < 1e-13) | ~is_bound) & ((excess > -1e-13) | ~is_level)
    in_box = point.all() | ((points <= point) | (point == 0)).all(axis=1)
    return points[kept.all(axis=1) & in_box]
