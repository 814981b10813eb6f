"""Read the solution out of the adaptive method's records of its steps."""

import math

from .jit import kernel, routine
from .lanes import WIDTH, exp, positive_part, rows, total
from .monitor import near_zero
from .tables import LAGRANGE_SCALES, NODES, Array
from .work import LOGARITHMIC, Setup, Step


@routine
def _step_at(records: Array, size: int, time: float, guess: int) -> int:
    """The index of a step that holds `time`."""
    step = Step(records[guess], size)
    if step.offset <= time - step.origin < step.offset + step.duration:
        return guess
    index, beyond = 0, len(records)
    while beyond - index > 1:
        middle = (index + beyond) // 2
        step = Step(records[middle], size)
        index, beyond = (middle, beyond) if step.offset <= time - step.origin else (index, middle)
    return index


@kernel
def interpolate(numbers: Array, records: Array, times: Array, out: Array, natural: bool) -> None:
    """out[state, k] at times[k]; without `natural`, logarithmic states stay as log(y/y0)."""
    setup, nodes, index = Setup(numbers, len(out)), rows(NODES, 0)[0], 0
    for k in range(len(times)):
        index = _step_at(records, setup.size, times[k], index)
        step = Step(records[index], setup.size)
        s = min((times[k] - step.origin - step.offset) / step.duration, 1.0)
        basis = rows(LAGRANGE_SCALES, 0)[0] / (s - nodes + 1e-200)
        basis *= 1 / total(basis)
        for i in range(setup.size):
            value, rise = step.left[i], step.stages[i] - step.left[i]
            if index == 0 and setup.order[i] < 1:  # the first step is s^order times a polynomial
                for node in range(WIDTH):
                    value += rise[node] * basis[node] * (s / NODES[node]) ** setup.order[i]
            else:
                value += total(rise * basis * (s / nodes))
            if value < 0 and setup.nonnegative[i] and near_zero(step.left[i], step.stages[i]):
                value = 0.0
            logarithmic = natural and setup.form[i] == LOGARITHMIC
            out[i, k] = setup.y0[i] * math.exp(value) if logarithmic else value


@kernel
def unpack(numbers: Array, records: Array, end: float, times: Array, out: Array) -> int:
    """The start and every node. Returns their number, less those whose times round alike."""
    setup, count = Setup(numbers, len(out)), 1
    times[0] = setup.start
    for i in range(setup.size):
        out[i, 0] = setup.y0[i]
    for index in range(len(records)):
        step = Step(records[index], setup.size)
        nodes = step.origin + (step.offset + step.duration * rows(NODES, 0)[0])
        for i in range(setup.size):
            values, k, previous = step.stages[i], count, times[count - 1]
            if setup.form[i] == LOGARITHMIC:
                values = setup.y0[i] * exp(values)
            elif setup.nonnegative[i]:
                values = positive_part(values)
            for node in range(WIDTH):
                if previous < min(nodes[node], end):
                    previous = times[k] = min(nodes[node], end)
                    out[i, k] = values[node]
                    k += 1
        count = k
    times[count - 1] = end
    return count
