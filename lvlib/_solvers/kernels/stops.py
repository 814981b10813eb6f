"""Find the next time at which a step must end: the next zero of an event function of time.

`switches.py`, above this folder, chooses the functions. Their code gives how fast their sines turn,
and then each one's value and rounding error.
"""

from .jit import kernel, routine
from .lanes import Floats, call, floats
from .tables import RESOLUTION, Array
from .work import Setup

SAMPLES = 64  # in the span, at the least; between closer zeros is an extremum, also an event
PHASE = 0.5  # the radians that a sine may turn between samples, well within a quarter period
FINEST = 1e-8  # of the span between samples, however fast the sines turn


def scratch_length(count: int) -> int:
    """The floats needed for so many event functions: the time, the results, and a sign for each."""
    return 2 + 3 * count


@routine
def _crossed(code: int, count: int, setup: Setup, t: float, scratch: Floats) -> bool:
    """Evaluate at t. True if any function has reached zero from the sign that is noted for it."""
    results, signs = floats(scratch, 1), floats(scratch, 2 + 2 * count)
    scratch[0], crossed = t, False
    call(code, 0.0, scratch, scratch, setup.memory, results)
    for k in range(count):
        crossed |= signs[k] != 0 and results[1 + 2 * k] * signs[k] <= 0
    return crossed


@routine
def next_stop(code: int, count: int, setup: Setup, t: float, scratch: Floats) -> float:
    """The first stop after t, or else the end. Zeros that only rounding sets apart are one stop."""
    if count == 0:
        return setup.end
    results, signs = floats(scratch, 1), floats(scratch, 2 + 2 * count)
    for k in range(count):
        signs[k] = 0.0
    _crossed(code, count, setup, t, scratch)
    span, beyond, found = setup.end - setup.start, t, False
    while not found:
        if beyond == setup.end:
            return setup.end
        for k in range(count):  # a sign counts once the value stands clear of its rounding error
            value, rounding = results[1 + 2 * k], results[2 + 2 * k]
            if abs(value) > RESOLUTION * rounding:
                signs[k] = 1.0 if value > 0 else -1.0
        stride = PHASE / results[0] if results[0] * span > PHASE * SAMPLES else span / SAMPLES
        stride = max(stride, FINEST * span, RESOLUTION * abs(beyond))
        t, beyond = beyond, min(beyond + stride, setup.end)
        found = _crossed(code, count, setup, beyond, scratch)
    middle = t + (beyond - t) / 2
    while middle != t and middle != beyond:  # bisect, down to neighbouring floats
        if _crossed(code, count, setup, middle, scratch):
            beyond = middle
        else:
            t = middle
        middle = t + (beyond - t) / 2
    return (
        beyond if setup.end - beyond > RESOLUTION * (2 * abs(beyond) + FINEST * span) else setup.end
    )


@kernel
def find_stop(code: int, count: int, size: int, numbers: Array, t: float, scratch: Array) -> float:
    """`next_stop`, for Python. `numbers` is a `Setup`."""
    return next_stop(code, count, Setup(numbers, size), t, floats(scratch, 0))
