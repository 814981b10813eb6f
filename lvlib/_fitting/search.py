"""Seeded multi-start minimisation that copes with wide bounds and badly scaled unknowns."""

from dataclasses import dataclass

import numpy as np

from .calibration import Calibration
from .losses import Array, Indices
from .minimisers import METHODS, Limits, Optima

DRAWS_PER_START = 20
DECADES = 10  # how far below a bound the draws reach, where the other bound allows zero
ROUGH = 1e-3  # the tolerance of descents that only prepare another
STAGES = (0.15, 0.4, 1)  # shares of the rows that half of the starts fit in turn


@dataclass(frozen=True)
class Descent:
    """Local descents, in coordinates that are linear near zero and logarithmic beyond."""

    method: str
    max_evaluations: int

    def __call__(
        self,
        calibration: Calibration,
        points: Array,
        tables: Indices,
        tolerance: float,
        rows: int | None = None,
    ) -> Optima:
        """Descend from each of `points`, fitting the first `rows`."""
        sizes = natural_sizes(calibration, points, tables, rows)
        bounds = calibration.low, calibration.high
        return self.within(calibration, points, tables, tolerance, rows, sizes, *bounds)

    def within(
        self,
        calibration: Calibration,
        points: Array,
        tables: Indices,
        tolerance: float,
        rows: int | None,
        sizes: Array,
        low: Array,
        high: Array,
    ) -> Optima:
        """The same, given the natural sizes, and bounds that may differ from point to point."""
        linear_range = np.broadcast_to(sizes / 3, points.shape)

        def unknowns(u: Array, members: Indices | slice) -> Array:
            return (linear_range[members] * np.sinh(u.clip(-200, 200))).clip(
                calibration.low, calibration.high
            )

        def residuals(u: Array, members: Indices) -> Array:
            return calibration.residuals(unknowns(u, members), tables[members], rows)

        start, below, above = (np.arcsinh(x / linear_range) for x in (points, low, high))
        limits = Limits(tolerance, self.max_evaluations, np.sqrt(calibration.rtol) / 10)
        with np.errstate(all="ignore"):
            found = METHODS[self.method](residuals, start, below, above, limits)
        x = np.where(found.x - below < 1e-12, low, unknowns(found.x, slice(None)))
        return found._replace(x=np.where(above - found.x < 1e-12, high, x))


def search(calibration: Calibration, descend: Descent, starts: int, seed: int) -> Optima:
    """[table, start]: the end of each descent, best first. The best is descended from again."""
    rng = np.random.default_rng(seed)
    guesses = np.clip(calibration.guesses(), calibration.low, calibration.high)
    count, size = guesses.shape
    tables, rough = np.arange(count), min(1e3 * calibration.rtol, ROUGH)
    points = [guesses[:, None]]
    if np.isnan(guesses).any():  # draws supply the initial values that were left out
        points = [_best_draws(calibration, rng, guesses, 1, only_missing=True)]
    if wanted := starts - starts // 2 - 1:
        points.append(_best_draws(calibration, rng, guesses, wanted))
    if starts > 1:
        points.append(_staged_starts(calibration, descend, rng, guesses, starts // 2))
    flat = np.concatenate(points, axis=1).reshape(-1, size)
    found = descend(calibration, flat, tables.repeat(starts), rough)
    ends = found.take(np.arange(count * starts).reshape(count, starts))
    if len(failed := np.flatnonzero(np.isinf(ends.cost[:, 0]))):  # a draw takes the guess's place
        drawn = _best_draws(calibration, rng, guesses, 1)[failed, 0]
        ends.put(np.s_[failed, 0], descend(calibration, drawn, failed, rough))
    ends = ends.take((tables[:, None], ends.cost.argsort(axis=1, kind="stable")))
    ends.put(np.s_[:, 0], descend(calibration, ends.x[:, 0], tables, calibration.rtol))
    return ends


def _staged_starts(
    calibration: Calibration, descend: Descent, rng: np.random.Generator, guesses: Array, count: int
) -> Array:
    """Relative errors over the early rows alone have fewer false minima, so they lead the way."""
    on_logs, size = calibration.on_log_scale(), guesses.shape[1]
    stages = [int(share * len(on_logs.times)) for share in STAGES]
    stages = [rows for rows in stages if on_logs.seen[1:rows].sum() > size]
    points = _best_draws(on_logs, rng, guesses, count, min(stages, default=None)).reshape(-1, size)
    for rows in stages:
        points = descend(on_logs, points, np.arange(len(guesses)).repeat(count), ROUGH, rows).x
    return points.reshape(-1, count, size)


def _best_draws(
    calibration: Calibration,
    rng: np.random.Generator,
    guesses: Array,
    count: int,
    rows: int | None = None,
    only_missing: bool = False,
) -> Array:
    """[table, start, unknown]: the `count` best fitting of many random points."""
    columns = zip(calibration.low, calibration.high, guesses.T, strict=True)
    draws = np.stack([_draw(rng, *column, DRAWS_PER_START * count) for column in columns], axis=-1)
    if only_missing:
        draws = np.where(np.isnan(guesses[:, None]), draws, guesses[:, None])
    tables = np.arange(len(guesses))
    costs = calibration.costs(
        draws.reshape(-1, draws.shape[2]), tables.repeat(draws.shape[1]), rows
    )
    ranks = costs.reshape(len(tables), -1).argsort(axis=1, kind="stable")
    return draws[tables[:, None], ranks[:, :count]]


def _draw(rng: np.random.Generator, low: float, high: float, guesses: Array, size: int) -> Array:
    """Values spread evenly, spread evenly over the decades, and scattered about each guess.

    All tables share the random numbers, so that a table's fit does not depend on its company.
    """
    guess = guesses[:, None]
    reach = 1e3 * np.fmax(abs(guess), max(abs(x) for x in (low, high, 1) if np.isfinite(x)))
    least, most = np.maximum(low, -reach), np.minimum(high, reach)
    even = least + (most - least) * rng.random(size)
    largest = np.where(even < 0, least, most)
    smallest = np.max([least, -most, 10.0**-DECADES * np.maximum(most, -least)], axis=0)
    decades = largest * (smallest / np.abs(largest)) ** rng.random(size)
    nearby = guess * np.exp(rng.normal(size=size))
    values = np.choose(rng.integers(3, size=size), [even, decades, nearby])
    return np.where((least < values) & (values < most), values, decades)


def natural_sizes(
    calibration: Calibration, points: Array, tables: Indices, rows: int | None = None
) -> Array:
    """Each unknown's own size or, where that is too small to matter, the least size that does."""
    low, high, base = calibration.low, calibration.high, calibration.residuals(points, tables, rows)
    width = np.where(np.isfinite(high - low), high - low, np.maximum(np.abs(points), 1))
    sizes = np.minimum(np.maximum(np.abs(points), 1e-15 * width), width)
    inwards = np.where(high - points > points - low, 0.1, -0.1)
    which, unknown = np.nonzero((sizes < width) & np.isfinite(base[:, :1]))
    while len(which):
        moved = points[which]
        moved[np.arange(len(which)), unknown] += (inwards * sizes)[which, unknown]
        change = np.abs(calibration.residuals(moved, tables[which], rows) - base[which])
        negligible = change.max(axis=1) <= 1e-3
        sizes[which, unknown] *= np.where(negligible, 100, 1)
        sizes = np.minimum(sizes, width)
        going = negligible & (sizes < width)[which, unknown]
        which, unknown = which[going], unknown[going]
    return sizes
