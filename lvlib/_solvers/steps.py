"""One run of the adaptive kernel, and the curve that its steps make."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from .equations import Code, code_for
from .kernels.controller import LONG_RUN
from .kernels.dense import interpolate, unpack
from .kernels.lanes import WIDTH
from .kernels.monitor import FALL
from .kernels.newton import TINY
from .kernels.stepper import FINISHED, NEEDS_CHECK, RUNNING, advance, advance_many
from .kernels.stops import scratch_length
from .kernels.tables import Array
from .kernels.work import LOGARITHMIC, Progress, Setup, Step, memory_length
from .problem import Problem
from .solution import Curve

_UNGUIDED = np.empty((0, 0))


class Difference(NamedTuple):
    share: float  # the largest relative difference between two runs
    dominated: int | None  # a state whose difference is large, but only the others' rounding error


class Steps(Curve):
    """`setup` is a `Setup`, and each of `records` a `Step`. `status` is the kernel's."""

    def __init__(self, size: int, setup: Array, records: Array, end: float, status: int) -> None:
        self.size, self.setup, self.records, self.end = size, setup, records, end
        self.steps, self.status, self.long = len(records), status, False

    @property
    def finished(self) -> bool:
        return self.status in (FINISHED, NEEDS_CHECK)

    def grid(self) -> tuple[Array, Array]:
        times = np.empty(WIDTH * self.steps + 1)
        values = np.empty((self.size, len(times)))
        count = unpack(self.setup, self.records, self.end, times, values)
        return (times, values) if count == len(times) else (times[:count], values[:, :count])

    def at(self, times: Array, natural: bool = True) -> Array:
        if not self.steps:
            return self.grid()[1].repeat(len(times), axis=1)
        values = np.empty((self.size, len(times)))
        interpolate(self.setup, self.records, times, values, natural)
        return values

    def log10(self, index: int, times: Array) -> Array:
        setup = Setup(self.setup, self.size)
        if setup.form[index] != LOGARITHMIC or not self.steps:
            return super().log10(index, times)
        return np.log10(setup.y0[index]) + self.at(times, natural=False)[index] / math.log(10)

    def mesh(self) -> Array:
        """The records, as if of a model with no states."""
        mesh, steps = Step(np.empty((self.steps, Step.length(0))), 0), Step(self.records, self.size)
        mesh.origin[:], mesh.offset[:] = steps.origin, steps.offset
        mesh.duration[:] = steps.duration
        return np.asarray(mesh.memory)

    def difference(self, other: "Steps", forced: bool) -> Difference:
        """The largest relative difference from `other`, at the ends of the steps."""
        setup, steps = Setup(self.setup, self.size), Step(self.records, self.size)
        times = (steps.origin + (steps.offset + steps.duration)).clip(max=self.end)
        gap = np.abs(self.at(times, natural=False) - other.at(times, natural=False)).T
        values = np.dstack([steps.left, steps.stages])  # [step, state, knot]
        sizes, speeds = np.abs(values).max(axis=2), np.ptp(values, axis=2) / steps.duration[:, None]
        gap -= 1e-13 * (times - setup.start)[:, None] * speeds  # time itself is rounded
        # A state that has decayed to the rounding error of its own peak has no digits to compare,
        # unless nothing so large is left: no other state, no memory, and no function of time.
        logarithmic, scale = setup.form == LOGARITHMIC, setup.peak
        if not forced and setup.order.min() == 1:
            left = np.abs(self.at(times)).max(axis=0)[:, None]
            scale = np.where(setup.nonnegative, np.minimum(scale, left), scale)
        floor = (setup.atol + 1e-15 * scale) / setup.rtol + TINY
        shares = gap / np.where(logarithmic, 1.0, sizes + floor)
        worst = shares.argmax(axis=0), np.arange(self.size)
        rounding = 1e-13 * np.where(logarithmic, np.abs(setup.y0), setup.peak).max()
        dominated = (shares[worst] > 1e-3 * shares.max()) & (gap[worst] < rounding) & ~logarithmic
        dominated &= sizes[worst] < FALL * setup.peak
        return Difference(float(shares.max()), int(dominated.argmax()) if dominated.any() else None)


@cache
def _lengths(size: int, event_count: int) -> tuple[int, int, int]:
    """The floats in the kernel's memory and in a record, and the most steps for one call of it.

    It returns to Python so often, some tenths of a second, so that Ctrl-C works.
    """
    most = max(1, min(20_000, 3_000_000 // size**3))
    return memory_length(size) + scratch_length(event_count), Step.length(size), most


def take_steps(
    problem: Problem, code: Code, tighter: float = 1, guide: Steps | None = None, cut: bool = True
) -> Steps:
    """Run to the end, or as far as possible. No step is much longer than the `guide`'s was.

    With `cut`, stiff steps are cut into substeps where that is cheaper, if the step limit allows.
    """
    size = len(problem.y0)
    room, width, most = _lengths(size, code.breakpoints.functions)
    setup, memory = problem.setup(code, tighter), np.empty(room)
    if not cut:
        Setup(setup, size).whole_steps[...] = 1
    earlier = _UNGUIDED if guide is None else guide.mesh()
    limit, chunks, taken, status = problem.step_limit(width), [], 0, RUNNING
    while status == RUNNING and taken < limit:
        chunk = np.empty((min(max(taken, 100), most, limit - taken), width))
        status, count = advance(code.addresses, size, setup, memory, earlier, chunk)
        chunks.append(chunk[:count])
        taken += count
    records = chunks[0] if len(chunks) == 1 else np.concatenate(chunks)
    steps = Steps(size, setup, records, problem.end, status)
    if status != FINISHED:
        progress = Progress(memory, size)
        if status == RUNNING and progress.substep > 0:
            return take_steps(problem, code, tighter, guide, cut=False)
        steps.long = progress.error_sum > LONG_RUN
        steps.end = problem.end if steps.finished else float(progress.origin + progress.now)
    return steps


def solve_batch(problem: Problem, y0: Array, params: Array, orders: Array, times: Array) -> Array:
    """Solve many variants of one problem, in one call that frees the GIL.

    The runs share the equations, span, tolerances and `max_steps` of `problem`. Each has a row of
    `y0`, `params` and `orders`, whose values are not checked. `times` must lie within the span.
    The result is [run, state, time]. A run that fails, is long or needs a check is NaN: give it to
    `solve`.
    """
    code, size = code_for(problem.model), len(problem.y0)
    runs, place = len(y0), code.places
    shapes = [np.shape(values) for values in (y0, params, orders)]
    if shapes != [(runs, size), (runs, len(code.params)), (runs, size)]:
        raise ValueError("give each run a row of initial values, of parameters and of orders")
    setups = problem.setup(code)[None].repeat(runs, axis=0)
    for name, values in ("y0", y0), ("params", params), ("order", orders):
        setups[:, place[name]] = values
    room, width, most = _lengths(size, code.breakpoints.functions)
    records = np.empty((min(1000, 5 * most, problem.step_limit(width)), width))
    out = np.full((runs, size, len(times)), np.nan)
    advance_many(code.addresses, setups, np.empty(room), records, np.array(times, float), out)
    return out
