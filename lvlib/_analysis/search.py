"""Equilibria by numerical search, for when algebra cannot list them. Some may be missed."""

import time
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain

import numpy as np

from .._model import Model
from .linear import rates, slopes
from .spectrum import Floats

STARTS = 120


def refine(model: Model, start: Mapping[str, float]) -> dict[str, float] | None:
    """The equilibrium that a descent from `start` reaches, to full precision, or None."""
    x = np.array([start[state] for state in model.states])

    def named(x: Floats) -> dict[str, float]:
        return dict(zip(model.states, x.tolist(), strict=True))

    if _at_rest(model, start):
        return dict(start)
    from scipy.optimize import least_squares  # slow to import, and seldom needed

    sizes = np.nan_to_num(rates(model, start)[1], posinf=0)
    sizes[sizes == 0] = sizes.max() or 1
    with np.errstate(all="ignore"):
        end = least_squares(
            lambda x: np.nan_to_num(rates(model, named(x))[0] / sizes, nan=1e99).clip(-1e99, 1e99),
            x,
            lambda x: np.nan_to_num(slopes(model, named(x))[0] / sizes[:, None]).clip(-1e99, 1e99),
            method="lm",
            x_scale=np.where(x == 0, np.abs(x).max() or 1, np.abs(x)),
            max_nfev=80,
            **dict.fromkeys(("ftol", "xtol", "gtol"), 1e-15),
        ).x
    for round_off in (1e-9 * np.abs([*x, *end]).max(), 0):
        if _at_rest(model, point := named(np.where(np.abs(end) > round_off, end, 0))):
            return point
    return None


def refine_within(
    model: Model, start: Mapping[str, float], radii: Mapping[str, float]
) -> dict[str, float] | None:
    """An equilibrium no further from `start` than `radii` in any state, or None.

    On a family, `refine` may slide to a member outside that box although another lies inside it.
    """
    from scipy.optimize import lsq_linear  # slow to import, and seldom needed

    middle, reach = (np.array([each[state] for state in model.states]) for each in (start, radii))
    x = middle
    for _ in range(8):
        point = dict(zip(model.states, x.tolist(), strict=True))
        if _at_rest(model, point):
            return point
        (residuals, sizes), matrix = rates(model, point), slopes(model, point)[0] * reach
        if not np.isfinite([*residuals, *sizes, *matrix.flat]).all():
            break
        sizes[sizes == 0] = 1
        used = (x - middle) / np.where(reach > 0, reach, 1)
        problem = matrix / sizes[:, None], -residuals / sizes, (-1 - used, 1 - used)
        x = x + reach * lsq_linear(*problem, method="bvls", tol=1e-300, max_iter=50).x
    return None


def _at_rest(model: Model, point: Mapping[str, float]) -> bool:
    residuals, scales = rates(model, point)
    return bool(np.all(np.abs(residuals) <= 1e-13 * scales))


def search_equilibria(
    model: Model, timeout: float, named: Iterable[Mapping[str, float]] = ()
) -> list[dict[str, float]]:
    """What descents from seeded starts find in `timeout` seconds, nearest the origin first.

    The points in `named` are tried first. Of points that may lie on a family, one is kept for each
    set of non-zero states.
    """
    found: list[tuple[Floats, bool]] = []
    deadline = time.monotonic() + timeout
    given = [np.array([point[state] for state in model.states]) for point in named]
    for count, start in enumerate(chain(given, _starts(model)), 1):
        if point := refine(model, dict(zip(model.states, start.tolist(), strict=True))):
            x, matrix = np.array(list(point.values())), np.nan_to_num(slopes(model, point)[0])
            singular = np.linalg.matrix_rank(matrix) < len(x)
            if not any(
                np.allclose(x, other, rtol=1e-6, atol=0)
                or (singular and also_singular and np.array_equal(x == 0, other == 0))
                for other, also_singular in found
            ):
                found.append((x, singular))
        if count > len(given) and time.monotonic() > deadline:
            break
    points = sorted((x.tolist() for x, _ in found), key=lambda x: (max(map(abs, x)), x))
    return [dict(zip(model.states, x, strict=True)) for x in points]


def _starts(model: Model) -> Iterator[Floats]:
    """The origin, the runs' starts, and points of all sizes up to theirs, some on the axes."""
    count, random = len(model.states), np.random.default_rng(0)
    given = [np.zeros(count), *(np.array(list(run.y0.values())) for run in model.runs)]
    yield from given
    largest = np.log10(max(10, np.abs(given).max(), *map(abs, model.params.values())))
    for attempt in range(STARTS):
        signs = random.choice(([1], [1, 0], [1, -1])[attempt % 3], count)
        yield signs * 10 ** (random.uniform(-1, largest) + random.uniform(-1.5, 0.5, count))
