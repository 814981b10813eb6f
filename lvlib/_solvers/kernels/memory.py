"""The Caputo derivative's memory, as a sum of decaying exponentials.

The kernel t^(a-1)/Gamma(a) is (sin(pi a)/pi) times the integral of exp((1-a)u - t e^u) over u, and
the trapezoid rule in u makes that a sum of modes w exp(-rate t), good to about 1e-14. The idea is
Guglielmi and Hairer's (arXiv:2506.04188). Time is in units of the span throughout this file.
"""

import math

from .jit import routine
from .lanes import WIDTH, Floats, Lanes, exp, floats, rows, same, total
from .tables import (
    BY_PARTS_FROM,
    COLUMNS,
    DECAY,
    DECAYED,
    END_DERIVATIVES,
    LAG_WEIGHTS,
    LAGS,
    LEVELS,
    MOMENTS,
    ORIGIN,
    POINTS,
    QUADRATURE,
    RATIOS,
    SLOWEST,
    SPACING,
    TO_LEGENDRE,
)
from .work import MODES, OFF_LATTICE, Work

LOG_RATIO = SPACING / LEVELS  # the log of the ratio between neighbouring step sizes


@routine
def mode_weights(order: float, slowest: float, first: int, count: int, weights: Floats) -> float:
    """Fill weights[first:count] for the rates slowest * exp(j * SPACING).

    All slower modes are replaced by one of rate 0, whose weight is returned, and by corrections to
    the first two, so that three terms of their Taylor series are kept.
    """
    rest = 1 - order
    if rest == 0:
        for j in range(first, count):
            weights[j] = 0.0
        return 1.0
    lowest = math.sin(math.pi * min(order, rest)) / math.pi * SPACING * slowest**rest
    ratio = math.exp(rest * SPACING)
    weight = lowest * math.exp(rest * SPACING * first)
    for j in range(first, count):
        weights[j] = weight
        weight *= ratio
    gap = math.exp(SPACING)
    linear, quadratic = lowest / (ratio * gap - 1), lowest / (ratio * gap * gap - 1)
    second = (quadratic - linear) / (gap * gap - gap)
    if first == 0 and count > 0:
        weights[0] += linear - second * gap
        weights[1] += second
    return lowest / math.expm1(rest * SPACING) - (linear - second * gap) - second


@routine
def local_integrals(w: Work, i: int) -> None:
    """The fractional integrals of the Lagrange polynomials, from 0 to each node and probe.

    That of the Legendre polynomial n is s^a n!/Gamma(n + a + 1) times the Jacobi polynomial with
    parameters (-a, a), whose recurrence loses no digits.
    """
    order, out = w.setup.order[i], rows(w.integral, 2 * WIDTH * WIDTH * i)
    if i > 0 and order == w.setup.order[i - 1]:
        for k in range(2 * WIDTH):
            out[k] = out[k - 2 * WIDTH]
        return
    scale = 1 / math.gamma(order + 1)
    for half in range(2):
        for k in range(WIDTH):
            point = POINTS[half * WIDTH + k]
            w.powers[k] = point if order == 1 else point**order
            out[2 * k + half] = same(0.0)
        x = 2.0 * rows(POINTS, 0)[half] - 1.0
        factor, jacobi, following = rows(w.powers, 0)[0] * scale, same(1.0), x - order
        for n in range(WIDTH):
            for k in range(WIDTH):
                out[2 * k + half] += TO_LEGENDRE[n, k] * (factor * jacobi)
            m = n + 1.0
            factor *= m / (m + order)
            ahead = (2 * m + 1) * x * following - (m * m - order * order) / m * jacobi
            jacobi, following = following, ahead * (1 / (m + 1))


@routine
def _set_moments(w: Work, x: Lanes) -> None:
    """What the table MOMENTS holds, for eight rising values of x that it does not."""
    for k in range(WIDTH):
        w.moments[k] = same(0.0)
    if x[0] < BY_PARTS_FROM:
        for p in range(len(LAGS)):
            decay = exp(-LAGS[p] * x)
            for k in range(WIDTH):
                w.moments[k] += LAG_WEIGHTS[p, k] * decay
    else:
        inverse = 1.0 / x
        for m in range(WIDTH - 1, -1, -1):
            for k in range(WIDTH):
                w.moments[k] = (END_DERIVATIVES[k, m] - w.moments[k]) * inverse


@routine
def _advance_off_lattice(w: Work, step: float, first: int, count: int, keep: bool) -> None:
    """`_advance_modes`, for a step of any length. It computes what the other looks up."""
    for j in range(first, count, WIDTH):
        x = step * math.exp((j - SLOWEST) * SPACING) * rows(RATIOS, 0)[0]
        _set_moments(w, x)
        change = same(0.0)  # exp(-x) - 1, without loss where x is small
        for k in range(WIDTH):
            change -= x * w.moments[k]
        for i in range(w.size):
            taken, modes = same(0.0), rows(w.modes, i * MODES + j)
            for k in range(WIDTH):
                taken += w.old_slopes[i][k] * w.moments[k]
            taken *= step * rows(w.weights, i * MODES + j)[0]
            modes[0] = modes[0] + (modes[0] * change + taken) if keep else taken


@routine
def _advance_modes(w: Work, level: int, step: float, first: int, count: int, keep: bool) -> None:
    """Carry modes first..count over the last accepted step, which had this lattice level.

    Without `keep` they start from nothing: what earlier steps gave them has decayed.
    """
    shift = ORIGIN - SLOWEST - level // LEVELS
    if level == OFF_LATTICE or count + shift > COLUMNS:
        _advance_off_lattice(w, step, first, count, keep)
        return
    step = math.exp(-level * SPACING / LEVELS)
    table = level % LEVELS * (WIDTH + 1) * COLUMNS
    for i in range(w.size):
        if w.setup.order[i] == 1:
            continue
        slopes = floats(w.old_slopes, i * WIDTH)
        for j in range(first, count, WIDTH):
            column = table + max(j + shift, 0)
            taken = same(0.0)
            for k in range(WIDTH):
                taken += slopes[k] * rows(MOMENTS, column + k * COLUMNS)[0]
            taken *= step * rows(w.weights, i * MODES + j)[0]
            modes = rows(w.modes, i * MODES + j)
            if keep:
                taken = modes[0] + (modes[0] * rows(MOMENTS, column + WIDTH * COLUMNS)[0] + taken)
            modes[0] = taken


@routine
def _advance_constant(w: Work, step: float) -> None:
    """Carry the constant mode, whose rate is 0, over the last accepted step."""
    for i in range(w.size):
        if w.setup.order[i] == 1:
            w.base[i] = w.left[i]
        else:
            mean = total(w.old_slopes[i] * rows(QUADRATURE, 0)[0])
            w.base[i] += w.weights[(i + 1) * MODES - 1] * step * mean


@routine
def _set_weights(w: Work, span: float, first: int, count: int) -> None:
    """Set the weights of modes first..count. A state's last place is for the constant mode."""
    for i in range(w.size):
        weights, order = floats(w.weights, i * MODES), w.setup.order[i]
        weights[MODES - 1] = mode_weights(
            order, math.exp(-SLOWEST * SPACING), first, count, weights
        )
        unit = span**order
        weights[MODES - 1] *= unit
        for j in range(first, count):
            weights[j] *= unit


@routine
def activate_modes(w: Work, level: int, span: float) -> int:
    """Bring up to date all modes that a step of this level can feel, and return their number."""
    progress = w.progress
    if progress.old_step == 0:
        return 0
    needed = (level // LEVELS + SLOWEST + DECAYED + WIDTH) // WIDTH * WIDTH
    if needed > progress.weighted:
        _set_weights(w, span, progress.weighted, needed)
        if progress.weighted == 0:
            _advance_constant(w, progress.old_step / span)
        progress.weighted = needed
    if needed > progress.current:
        step = progress.old_step / span
        _advance_modes(w, progress.old_level, step, progress.current, needed, False)
        progress.current = needed
    return needed


@routine
def update_history(w: Work, level: int, step: float, count: int) -> None:
    """Add an accepted step to the history. The first waits for `activate_modes` to set weights."""
    if w.progress.old_step > 0 or w.progress.lowest == 1:
        _advance_modes(w, level, step, 0, count, True)
        _advance_constant(w, step)
    w.progress.old_level, w.progress.current = level, count


@routine
def evaluate_history(w: Work, level: int, step: float, count: int) -> None:
    """What the past adds at the nodes and probes of a step."""
    shift = ORIGIN - SLOWEST - level // LEVELS
    table = rows(DECAY, level % LEVELS * COLUMNS * 2 * WIDTH)
    for i in range(w.size):
        at_nodes, at_probes = same(0.0), same(0.0)
        modes, x = floats(w.modes, i * MODES), -step * math.exp(-SLOWEST * SPACING)
        for j in range(count if w.setup.order[i] < 1 else 0):
            if level != OFF_LATTICE:
                column = 2 * max(j + shift, 0)
                at_nodes += modes[j] * table[column]
                at_probes += modes[j] * table[column + 1]
            else:
                at_nodes += modes[j] * exp(x * rows(POINTS, 0)[0])
                at_probes += modes[j] * exp(x * rows(POINTS, 0)[1])
                x *= math.exp(SPACING)
        sizes = same(0.0)
        for j in range(0, count if w.setup.order[i] < 1 else 0, WIDTH):
            sizes += abs(rows(modes, j)[0])
        w.history_size[i] = total(sizes)
        w.history[2 * i] = at_nodes + w.base[i]
        w.history[2 * i + 1] = at_probes + w.base[i]
