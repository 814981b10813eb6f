"""Whether a claim's conclusion is true at given values of the parameters."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import sympy

from ..._model import Condition, derivative
from .dynamics import Dynamics, differ, size
from .floats import (
    FALSE,
    MARGIN,
    ROUNDING,
    TRUE,
    UNSURE,
    Array,
    Floats,
    Spectrum,
    spectrum,
)

LIKELY = 0.75  # the truth of what a thorough search bears out, though no search can prove it
STARTS = 12  # for Newton's method, or on the edge of a region, at each set of values
RUNS = 60  # for one claim, shared among the first sets of values
SETS_WITH_RUNS = 10


class Sample(NamedTuple):
    """Sets of values, in which the states have the claim's point. `start` is one to be tried."""

    values: Floats
    order: float
    start: Array | None = None
    generic: bool = False  # whether values at which an eigenvalue happens to be zero are left out


class Truth:
    """The truth of a conclusion at each set of values, and why it is false where it is."""

    def __init__(self, truth: Array, why: str) -> None:
        self.truth, self.why = truth.astype(float), np.full(len(truth), why, object)

    def refute(self, rows: Any, why: str) -> None:
        self.truth[rows], self.why[rows] = FALSE, why


def _repeated(dynamics: Dynamics, sample: Sample) -> tuple[Array, Floats, Array]:
    """Each set of values several times: its row, its values, and a start for each."""
    count = sample.values.size
    rows = np.arange(count).repeat(max(STARTS, 25 * STARTS // count))
    values = sample.values.take(rows)
    starts = dynamics.scatter(values.values(dynamics.states))
    if sample.start is not None:
        starts[0] = sample.start
    return rows, values, starts


def _some_on_faces(dynamics: Dynamics, starts: Array) -> Array:
    """A copy, in which every third has some coordinates set to zero."""
    seeds = starts.copy()
    seeds[1::3] *= dynamics.random.random(seeds[1::3].shape) < 0.6
    return seeds


def _run_rows(rows: Array) -> Array:
    """Those of the repeated rows from which a run is made."""
    sets = np.unique(rows)[:SETS_WITH_RUNS]
    return np.concatenate([np.flatnonzero(rows == row)[: RUNS // len(sets)] for row in sets])


def stability(dynamics: Dynamics, sample: Sample, words: str, across: int = 0) -> Truth:
    """By the eigenvalues, less `across` zeros along a family; and by runs if one is zero."""
    values = sample.values
    found = spectrum(values, dynamics.jacobian)
    dynamics.work["eigenvalues"] += values.size
    aside = found.may_be_zero & (found.may_be_zero.sum(axis=1, keepdims=True) == across)
    if words in ("stable", "unstable"):
        stable = np.where(aside & np.isfinite(found.radius), TRUE, found.is_stable(sample.order))
        stable = stable.min(axis=1)
        zeros = found.may_be_zero.sum(axis=1)
        counts = (zeros == zeros.min()) | (not sample.generic)
        undecided = np.flatnonzero((zeros > 0) & counts & (stable > FALSE))
        leaving = [row for row in undecided[:SETS_WITH_RUNS] if _leaves(dynamics, sample, row)]
        stable[leaving] = FALSE
        result = Truth(stable if words == "stable" else 1 - stable, "the eigenvalues say otherwise")
        result.why[leaving] = "runs leave the point, however near to it they start"
    else:
        result = Truth(_kind(found, words, aside), "the eigenvalues say otherwise")
    moving = np.abs(values.values(dynamics.rates)) > MARGIN * values.errors(dynamics.rates)
    at_rest = np.all([values.is_zero(rate) for rate in dynamics.rates], axis=0)
    result.truth[~at_rest] = result.truth[~at_rest].clip(max=UNSURE)
    result.refute(moving.any(axis=1), "the point is no equilibrium")
    return result


def _kind(found: Spectrum, words: str, aside: Array) -> Array:
    """Whether the linearisation is a saddle, a stable node, and so on."""
    left = found.is_stable()
    stable, unstable = (np.where(aside, TRUE, side).min(axis=1) for side in (left, 1 - left))
    hyperbolic = np.where(aside, TRUE, np.maximum(left, 1 - left)).min(axis=1)
    rotates = (np.abs(found.values.imag) > found.radius).any(axis=1)
    real = np.where(rotates, FALSE, np.where(found.stay_real | ("degenerate" in words), 1, UNSURE))
    gaps = np.abs(found.values[:, None] - found.values[..., None])
    equal = (gaps <= found.radius[:, None]) & ~np.eye(gaps.shape[1], dtype=bool)
    parallel = np.abs(found.vectors.conj().swapaxes(1, 2) @ found.vectors) > 1 - 1e-8
    tests = {
        "stable": stable,
        "unstable": unstable,
        "saddle": np.min([hyperbolic, 1 - stable, 1 - unstable], axis=0),
        "node": np.minimum(real, np.maximum(stable, unstable)),
        "focus": np.minimum(hyperbolic, 1 - real),
        "centre": np.where((left != UNSURE).any(axis=1), FALSE, UNSURE),
        "degenerate": (equal * np.where(parallel, TRUE, UNSURE)).max(axis=(1, 2)),
    }
    return np.min([tests[word] for word in words.replace("-", " ").split()], axis=0)


def _leaves(dynamics: Dynamics, sample: Sample, row: int) -> bool:
    """Whether runs go a long way from the point, and no less far from a much nearer start."""
    point = sample.values.values(dynamics.states)[row]
    direction, reach = np.where(point != 0, np.abs(point), size(point)), []
    for nudge in (1e-5, 1e-8):
        path, _ = dynamics.run(sample.values, row, point + nudge * direction, sample.order)
        reach.append(np.abs(path - point).max() / size(point))
        if not reach[-1] > 0.01:
            return False
    return bool(reach[1] > min(reach[0] / 2, 1))


def global_stability(dynamics: Dynamics, sample: Sample) -> Truth:
    """It is false if the point is unstable, a run escapes, or some positive start ends elsewhere.

    A slow approach says nothing, and nor does a run that still cycles at its end.
    """
    result = stability(dynamics, sample, "stable")
    local = spectrum(sample.values, dynamics.jacobian)
    rows, values, starts = _repeated(dynamics, sample)
    points, seeds, arrivals = values.values(dynamics.states), _some_on_faces(dynamics, starts), []
    for i in _run_rows(rows):
        path, finished = dynamics.run(values, i, starts[i], sample.order)
        first, last = np.abs(path[[0, -1]] - points[i]).max(axis=1)
        arrivals.append(finished and last < 1e-4 * first)
        if not finished and last > 1e9 * max(first, size(points[i])):
            result.refute(rows[i], "a run grows without bound")
        elif finished and differ(path[-1], points[i]):
            seeds[i] = np.where(path[-1] > 1e-9 * size(starts[i]), path[-1], 0)

    found = dynamics.equilibria(values, seeds)
    there = spectrum(values.at(dynamics.states, found), dynamics.jacobian)
    is_other, is_positive = differ(found, points), (found > 0).all(axis=1)
    # Rates that merely round to zero, far out on an asymptote, give an extra zero eigenvalue.
    is_genuine = there.may_be_zero.sum(axis=1) <= local.may_be_zero.sum(axis=1)[rows]
    attracts = (there.is_stable(sample.order) == TRUE).all(axis=1)
    refutes = is_other & (is_positive & is_genuine | attracts)
    result.refute(rows[refutes], "some positive starts end at another equilibrium")

    result.truth = result.truth.clip(max=UNSURE)
    if sample.start is not None and all(arrivals) and not (is_other & is_positive).any():
        # A counterexample could hide in an eigenvalue's rounding, or be an equilibrium close by.
        is_clear = ((local.is_stable(sample.order) == TRUE) | (local.radius == 0)).all()
        if is_clear and not np.allclose(found[0], sample.start, rtol=1e-6, atol=0):
            result.truth[result.truth == UNSURE] = LIKELY
    return result


def endemic_points(dynamics: Dynamics, sample: Sample, count: int, infected: list[bool]) -> Truth:
    """A search can show that there are too many, but not that there are too few."""
    rows, values, starts = _repeated(dynamics, sample)
    found = dynamics.equilibria(values, _some_on_faces(dynamics, starts))
    there = spectrum(values.at(dynamics.states, found), dynamics.jacobian)
    prevalence = found[:, infected].max(axis=1) / size(found)
    is_endemic = (prevalence > 1e-6) & ~there.may_be_zero.any(axis=1)
    result = Truth(np.full(sample.values.size, UNSURE), "there are more endemic equilibria")
    for row in np.unique(rows[is_endemic]):
        points = found[is_endemic & (rows == row)]
        if sum(differ(points[:i], point).all() for i, point in enumerate(points)) > count:
            result.truth[row] = FALSE
    if count == 0 and sample.start is not None and not (prevalence > 0).any():
        errors = sample.values.at(dynamics.states, sample.start[None]).errors(dynamics.rates)
        result.truth[0] = LIKELY if np.isfinite(errors).all() else UNSURE
    return result


def positive(dynamics: Dynamics, sample: Sample, point: Iterable[sympy.Expr]) -> Truth:
    """Of the coordinates. One that is zero may be so identically, which the claim allows."""
    values = sample.values
    dynamics.work["the signs of the coordinates"] += values.size
    shown = [x for x, formula in zip(dynamics.states, point, strict=True) if formula != 0]
    signs = [np.where(values.is_zero(x), UNSURE, values.positive(x)) for x in shown]
    return Truth(np.min([np.ones(values.size), *signs], axis=0), "a coordinate is negative")


def region(dynamics: Dynamics, sample: Sample, conditions: Iterable[Condition]) -> Truth:
    """It is false if the flow points out of the region on its edge, or if a run leaves it."""
    ways = {"<": [-1], "<=": [-1], ">": [1], ">=": [1], "==": [1, -1]}
    sides = [way * each.gap for each in conditions for way in ways[each.relation]]
    rows, values, starts = _repeated(dynamics, sample)
    starts[1:] *= 10 ** dynamics.random.uniform(-2, 6, (len(rows) - 1, 1))
    result, states = Truth(np.full(sample.values.size, UNSURE), ""), dynamics.states
    usable = np.full(starts.shape, np.nan)
    for side in sides:
        edge = _onto(dynamics, values, starts, [*sides, side])
        there = values.at(states, edge)
        inside = [(there.positive(each) == TRUE) | there.is_zero(each) for each in sides]
        on_edge = np.all([*inside, there.is_zero(side), *(edge >= 0).T], axis=0)
        dynamics.work["edge"] += int(on_edge.sum())
        # A rate may be undefined on a face of the orthant, so it is taken as a limit.
        rate = dynamics.along_flow(side)
        near, nearer = (values.at(states, np.maximum(edge, x * starts)) for x in (1e-40, 1e-80))
        outward = (nearer.positive(rate, -1) == TRUE) & (nearer.value(rate) < near.value(rate) / 2)
        result.refute(rows[on_edge & outward], "the flow points out of the region on its edge")
        usable[on_edge] = edge[on_edge]
    if not len(on_edges := np.flatnonzero(np.isfinite(usable).all(axis=1))):
        return result
    for i in on_edges[_run_rows(rows[on_edges])[::3]]:
        path, _ = dynamics.run(values, i, usable[i], sample.order)
        path = path[np.minimum.accumulate(path.min(axis=1) >= 0)]  # while it is non-negative
        along = values.take(np.full(len(path), i)).at(states, path)
        largest_terms = np.maximum.accumulate(along.errors(sides)) / ROUNDING
        if (along.values(sides) < -1e-4 * largest_terms).any():
            result.refute(rows[i], "a run leaves the region")
    if sample.start is not None and result.truth[0] == UNSURE:
        here = sample.values.at(states, sample.start[None])
        inward = (here.positive(dynamics.along_flow(side)) == TRUE for side in sides)
        within = (here.positive(side) == TRUE for side in sides)
        result.truth[0] = LIKELY if all(map(np.logical_or, within, inward)) else UNSURE
    return result


def _onto(dynamics: Dynamics, values: Floats, starts: Array, sides: list[sympy.Expr]) -> Array:
    """The starts, moved by Newton's method until no side is negative and the last is zero."""
    gradients = [[derivative(side, x) for x in dynamics.states] for side in sides]
    points = starts
    for _ in range(12):
        for number, (side, gradient) in enumerate(zip(sides, gradients, strict=True), 1):
            there = values.at(dynamics.states, points)
            gap, slopes = there.value(side), there.values(gradient)
            gap = gap if number == len(sides) else np.minimum(gap, 0)
            direction = slopes * np.abs(np.where(points == 0, 1e-6 * starts, points))
            step = np.where(gap == 0, 0, gap / (direction * slopes).sum(axis=1))
            moved = points - step[:, None] * direction
            points = np.where(np.abs(moved) < 1e-13 * np.abs(points), 0, moved)
    return points
