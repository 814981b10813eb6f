"""The step loop of the adaptive method."""

import math

from . import controller
from .dense import interpolate
from .jit import kernel, routine
from .lanes import WIDTH, floats, rows, same
from .memory import LOG_RATIO, activate_modes, evaluate_history, local_integrals, update_history
from .monitor import note_signs, note_troughs
from .newton import NOT_FINITE, SUBDIVIDE, differentiate, evaluate, find_stages, step_error
from .stops import next_stop
from .tables import NODES, POINTS, RADIUS, RESOLUTION, Array
from .work import (
    FACTORED,
    LOGARITHMIC,
    MAX_LEVEL,
    OFF_LATTICE,
    PROGRESS_LENGTH,
    Progress,
    Setup,
    Step,
    Work,
)

# NEEDS_CHECK is finished too, but small errors may have added up, or a state fell below atol.
RUNNING, FINISHED, NEEDS_CHECK, STALLED, UNDEFINED = range(5)
SHORTEST = math.exp(-MAX_LEVEL * LOG_RATIO)  # of the span
DEPTH = 1e-20  # by default, rtol rules until a state has fallen to this share of its start
DEPTH_FROM_ZERO = 1e-9  # or, if it starts at zero, to this share of the smallest other start
# The code of the slopes, the Jacobian and the event functions; and the number of the last
Addresses = tuple[int, int, int, int]


@routine
def _set_defaults(setup: Setup) -> float:
    """Settle each state's form and its default atol. Returns what counts as a small start."""
    smallest = 1.0
    for i in range(setup.size):
        if setup.y0[i] != 0:
            smallest = min(smallest, abs(setup.y0[i]))
    for i in range(setup.size):
        if math.isnan(setup.atol[i]):
            depth = DEPTH * abs(setup.y0[i])
            setup.atol[i] = setup.rtol * (depth if depth > 0 else DEPTH_FROM_ZERO * smallest)
        if setup.form[i] == FACTORED and setup.order[i] == 1 and setup.y0[i] != 0:
            setup.form[i] = LOGARITHMIC
        setup.peak[i] = abs(setup.y0[i])
        setup.nonnegative[i] = setup.y0[i] >= 0 and setup.form[i] != LOGARITHMIC
    return smallest


@routine
def _begin_interval(w: Work, origin: float) -> None:
    """Begin the stretch from `origin` to the next stop."""
    progress = w.progress
    progress.origin, progress.now = origin, 0.0
    progress.stop = next_stop(w.event_code, w.event_count, w.setup, origin, w.event_scratch)
    w.setup.moment = origin + (progress.stop - origin) / 2


@routine
def _begin(w: Work) -> bool:
    """Set the work up. False if the equations are undefined at the start."""
    setup, progress = w.setup, w.progress
    progress.unit, progress.lowest, progress.safety = _set_defaults(setup), 1.0, 1.0
    _begin_interval(w, setup.start)
    for k in range(w.size * (w.size + 1)):
        w.jacobian[k] = same(0.0)
    for i in range(w.size):
        progress.lowest = min(progress.lowest, setup.order[i])
        w.left[i] = w.base[i] = 0.0 if setup.form[i] == LOGARITHMIC else setup.y0[i]
        w.stages[i] = same(w.left[i])
        local_integrals(w, i)
    progress.radius = RADIUS**progress.lowest
    w.times[0] = same(0.0)
    evaluate(w, w.stages, w.slopes)
    w.signs[0] = w.results[w.size]
    if not evaluate(w, w.stages, w.slopes):
        return False
    differentiate(w)
    progress.wanted = controller.first_step(w, setup.end - setup.start)
    return True


@routine
def _attempt(w: Work, step: float) -> float:
    """Solve for one step, from the last step's final slope, and return its error."""
    progress, order, power = w.progress, w.setup.order, step
    for i in range(w.size):
        shared = i > 0 and order[i] == order[i - 1]
        power = step if order[i] == 1 else power if shared else step ** order[i]
        w.step_power[i] = power
        w.guess[i] = same(w.left[i])
        if progress.now > 0 and progress.error >= 0:
            slope = (w.left[i] - w.old_stages[i][WIDTH - 2]) / (1 - NODES[WIDTH - 2])
            w.guess[i] += slope * (step / progress.old_step) * rows(NODES, 0)[0]
    w.times[0] = progress.now + step * rows(POINTS, 0)[0]
    failure = find_stages(w, step)
    if failure != 0:
        return failure
    w.times[0] = progress.now + step * rows(POINTS, 0)[1]
    return step_error(w, progress.old_step == 0)


@routine
def _accept(w: Work, step: float, record: Step) -> None:
    note_signs(w, step)
    note_troughs(w, step)
    record.origin, record.offset, record.duration = w.progress.origin, w.progress.now, step
    for i in range(w.size):
        record.left[i], record.stages[i] = w.left[i], w.stages[i]
        w.old_stages[i], w.old_slopes[i] = w.stages[i], w.slopes[i]
        w.left[i] = w.stages[i][WIDTH - 1]


@kernel
def advance(
    code: Addresses, size: int, numbers: Array, memory: Array, guide: Array, records: Array
) -> tuple[int, int]:
    """Take steps until `records` is full or the span ends. Returns the status and their number.

    `numbers` is a `Setup`, and each of `records` a `Step`. `guide` holds the steps of an earlier
    run, if any, without their states. After RUNNING, a call with the same `numbers` and
    `memory` carries on.
    """
    setup, progress = Setup(numbers, size), Progress(memory, size)
    padding = -(memory.ctypes.data // 8 + PROGRESS_LENGTH) % WIDTH
    w = Work(floats(memory, PROGRESS_LENGTH + int(padding)), size)
    w.setup, w.progress = setup, progress
    w.slopes_code, w.jacobian_code, w.event_code, w.event_count = code
    if not setup.started:
        setup.started = 1.0
        for k in range(PROGRESS_LENGTH):
            memory[k] = 0.0
        if not _begin(w):
            return UNDEFINED, 0
    span, taken = setup.end - setup.start, 0

    while taken < len(records):
        progress.wanted = min(progress.wanted, setup.longest)
        controller.limit_to_guide(progress, guide)
        stretch, wanted = progress.stop - progress.origin, progress.wanted
        progress.wanted = min(wanted, stretch - progress.now)
        cut = controller.prefers_substeps(progress)
        step = progress.substep if cut else wanted
        last = step * (1.0 if progress.rejected else controller.STRETCH) >= stretch - progress.now
        step, level, modes = stretch - progress.now if last else step, 0, 0
        if not step > max(RESOLUTION * progress.now, span * SHORTEST):
            return (UNDEFINED if progress.error == NOT_FINITE else STALLED), taken
        if progress.lowest < 1:
            # Round down to the lattice, unless the level above is within a tenth of a level.
            level = max(int(math.log(span / step) / LOG_RATIO + 0.9), 1)
            modes = activate_modes(w, level, span)
            step = step if last else span * math.exp(-level * LOG_RATIO)
            if last or step > stretch - progress.now:
                step, level, last = stretch - progress.now, OFF_LATTICE, True
        evaluate_history(w, level, step / span, modes)
        error = _attempt(w, step)
        if error == SUBDIVIDE:
            progress.wanted = wanted
            continue
        progress.error = error
        if not 0 <= error <= 1:
            controller.after_rejection(progress, step)
            continue
        _accept(w, step, Step(records[taken], size))
        taken += 1
        last = last or stretch - (progress.now + step) <= 2 * RESOLUTION * stretch
        if last and progress.stop == setup.end:
            suspect = progress.error_sum > controller.LONG_RUN or progress.in_trough
            return (NEEDS_CHECK if suspect else FINISHED), taken
        update_history(w, level, step / span, modes)
        controller.after_acceptance(progress, step, cut)
        if last:  # this step was cut to fit, so it is no measure for the next
            progress.wanted = max(progress.wanted, wanted)
            progress.error_sum += 1
            _begin_interval(w, progress.stop)
    return RUNNING, taken


@kernel
def advance_many(
    code: Addresses, setups: Array, memory: Array, records: Array, times: Array, out: Array
) -> None:
    """Fill out[run, state, time] for each of `setups` whose run is FINISHED within `records`."""
    for run in range(len(setups)):
        status, taken = advance(code, out.shape[1], setups[run], memory, records[:0], records)
        if status == FINISHED:
            interpolate(setups[run], records[:taken], times, out[run], True)
