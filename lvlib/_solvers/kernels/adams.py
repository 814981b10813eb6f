"""The steps of the fractional Adams predictor-corrector; see `pece.py` above this folder."""

import math

from .jit import kernel, routine
from .lanes import WIDTH, Floats, call, floats, rows, same, total
from .memory import mode_weights
from .tables import MOMENTS, NODES, ORIGIN, SPACING, Array
from .work import Setup

FASTEST = 14  # a mode faster than exp(FASTEST * SPACING) per step is gone a step later
# What each state keeps per mode. The past, as the predictor and the corrector sum it; a mode's
# change per step; and its moments of the slopes at the old and the new end of a step.
_PREDICTOR, _CORRECTOR, _DECAY, _OLD, _NEW = range(5)
# What each state keeps besides.
Y0, ORDER, GAIN, SLOPE, CORRECTION, PEAK = range(6)
OK, NOT_FINITE = -2, -1  # otherwise: the index of a denominator that changed sign


@kernel
def prepare(step: float, modes: Array, states: Array) -> None:
    count = modes.shape[2] - 1  # the last place is for the mode that never decays
    first = ORIGIN + FASTEST - count
    for i in range(len(modes)):
        order, weights = states[i, ORDER], floats(modes[i, _OLD], 0)
        slowest = math.exp((first - ORIGIN) * SPACING)
        constant = mode_weights(order, slowest, 0, count, weights) * step**order
        modes[i, _OLD, count] = modes[i, _NEW, count] = constant / 2
        for j in range(count):
            modes[i, _DECAY, j] = MOMENTS[0, WIDTH, first + j]
            weight = weights[j] * step**order * (1 + modes[i, _DECAY, j])
            modes[i, _OLD, j] = 0.0
            for k in range(WIDTH):
                modes[i, _OLD, j] += weight * MOMENTS[0, k, first + j] * (1 - NODES[k])
                modes[i, _NEW, j] += weight * MOMENTS[0, k, first + j] * NODES[k]
        states[i, GAIN] = step**order / math.gamma(order + 2)


@routine
def _mean(
    code: int,
    setup: Setup,
    jumps: Array,
    k: int,
    lo: float,
    hi: float,
    y: Floats,
    scratch: Array,
    out: Floats,
) -> None:
    """The equations at y and the time in `scratch`, with their steps averaged from lo to hi.

    jumps[k] is the first after lo.
    """
    time, part, length = floats(scratch[0], 0), floats(scratch[6], 0), hi - lo
    for i in range(scratch.shape[1]):
        out[i] = 0.0
    while lo < hi:
        until = min(jumps[k], hi) if k < len(jumps) - 1 else hi
        setup.moment = setup.start + (lo + until) / 2
        call(code, setup.start, time, y, setup.memory, part)
        for i in range(scratch.shape[1]):
            out[i] += (until - lo) / length * part[i]
        lo, k = until, k + 1


@kernel
def advance(
    code: int,
    numbers: Array,
    step: float,
    jumps: Array,
    modes: Array,
    states: Array,
    scratch: Array,
    y: Array,
    first: int,
    last: int,
) -> tuple[int, int]:
    """Fill y[first:last + 1]. Returns the status and the last good row.

    `numbers` is a `Setup`. `jumps` holds the times of the equations' jumps since the start, and
    last the end.
    """
    d, blocks = y.shape[1], modes.shape[2] // WIDTH
    setup = Setup(numbers, d)
    time, predicted, result = floats(scratch[0], 0), floats(scratch[1], 0), floats(scratch[2], 0)
    past, denominators, final = scratch[3], scratch[4], len(jumps) - 1
    behind = 0  # the first jump after the step that ends at row n began
    for n in range(first, last + 1):
        before, time[0], after = (n - 1) * step, n * step, (n + 1) * step
        while behind < final and jumps[behind] <= before:
            behind += 1
        near = behind < final and jumps[behind] < after
        setup.moment = setup.start + (time[0] + (step if n == 0 else -step) / 2)
        if n > 0:
            if near:
                _mean(code, setup, jumps, behind, before, time[0], predicted, scratch, result)
            else:
                call(code, setup.start, time, predicted, setup.memory, result)
            for i in range(d):
                slopes = states[i, ORDER] * states[i, SLOPE] + result[i]
                y[n, i] = past[i] + states[i, GAIN] * slopes
                states[i, CORRECTION] = max(states[i, CORRECTION], abs(y[n, i] - predicted[i]))
                states[i, PEAK] = max(states[i, PEAK], abs(y[n, i]))
        onward = result  # the slopes with which the next step begins
        if near:
            onward, ahead = floats(scratch[5], 0), behind
            while ahead < final and jumps[ahead] <= time[0]:
                ahead += 1
            lo, hi = (before, time[0]) if n > 0 else (0.0, after)
            _mean(code, setup, jumps, behind, lo, hi, floats(y, n * d), scratch, result)
            _mean(code, setup, jumps, ahead, time[0], after, floats(y, n * d), scratch, onward)
        else:
            call(code, setup.start, time, floats(y, n * d), setup.memory, result)
        for k in range(d, scratch.shape[1]):
            if result[k] == 0 or result[k] * denominators[k] < 0:
                return k - d, n - 1
            denominators[k] = result[k]
        for i in range(d):
            if not abs(y[n, i]) + abs(result[i]) < math.inf:
                return NOT_FINITE, n - 1
            old, new = states[i, SLOPE], result[i]
            m, rectangles, trapezoids = rows(modes[i], 0), same(0.0), same(0.0)
            for j in range(blocks if n > 0 else 0):
                decay, by_new = m[_DECAY * blocks + j], m[_NEW * blocks + j]
                taken = old * m[_OLD * blocks + j]
                p, c = m[_PREDICTOR * blocks + j], m[_CORRECTOR * blocks + j]
                p += decay * p + (taken + old * by_new)
                c += decay * c + (taken + new * by_new)
                m[_PREDICTOR * blocks + j], m[_CORRECTOR * blocks + j] = p, c
                rectangles += p
                trapezoids += c
            local = states[i, GAIN] * (states[i, ORDER] + 1) * onward[i]
            predicted[i] = states[i, Y0] + total(rectangles) + local
            past[i], states[i, SLOPE] = states[i, Y0] + total(trapezoids), onward[i]
    return OK, last
