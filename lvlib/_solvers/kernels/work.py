"""What the adaptive kernel is told, what it works in, and what it writes down."""

from .lanes import WIDTH
from .layout import Layout, floats_of, one, rows_of, the_rest
from .tables import DECAYED, LEVELS, SLOWEST

# How a state is integrated: y' = f; y' = y g; or, at order 1, (log y/y0)' = g.
PLAIN, FACTORED, LOGARITHMIC = 0.0, 1.0, 2.0
MAX_LEVEL = 2400 * LEVELS  # the smallest step on the lattice, 1e-281 of the span
OFF_LATTICE = -1  # the level of a step that is cut to end at a stop
MODES = (MAX_LEVEL // LEVELS + SLOWEST + DECAYED) // WIDTH * WIDTH + 2 * WIDTH


class Setup(Layout):
    """One problem, as numbers. The model's code reads its parameters from here."""

    start = one(float)
    end = one(float)
    rtol = one(float)
    longest = one(float)  # the longest step allowed
    whole_steps = one(float)  # 1 forbids substeps
    y0 = floats_of(per_state=1)
    order = floats_of(per_state=1)
    atol = floats_of(per_state=1)  # where it is NaN, the kernel puts the default
    form = floats_of(per_state=1)  # the kernel turns FACTORED into LOGARITHMIC where it can
    started = one(float)  # 0 until the kernel has begun on it
    moment = one(float)  # the time at which the model's code takes any `step`

    # What a run finds out; see `monitor.py`. The last three are 1 for yes and 0 for no.
    factorisations = one(float)  # of Newton's matrix
    peak = floats_of(per_state=1)
    nonnegative = floats_of(per_state=1)  # whether the equations keep the state from going below 0
    fallen = floats_of(per_state=1)  # whether it fell to where atol rules
    unstable = floats_of(per_state=1)  # whether it would grow from where atol rules

    params = the_rest()


class Step(Layout):
    """The record of one accepted step. Values are of the integrated variable."""

    origin = one(float)  # the last stop, or the start
    offset = one(float)  # when it begins, since the origin: a step may be shorter than t can tell
    duration = one(float)
    left = floats_of(per_state=1)  # the value at its beginning
    stages = rows_of(per_state=1)  # and at its nodes


class Progress(Layout):
    """Where the step loop stands. It carries the loop from one call to the next."""

    origin = one(float)  # the last stop, or the start
    stop = one(float)  # the next stop, or the end
    now = one(float)  # since the origin
    unit = one(float)  # the smallest start that is not 0, or 1 if that is less
    lowest = one(float)  # the lowest order
    radius = one(float)  # about the spectral radius of a unit step's integral of that order
    wanted = one(float)  # the length that the controller asks of the next step
    error = one(float)  # of the last attempt, against the tolerance; or DIVERGED or NOT_FINITE
    rejected = one(bool)  # whether the last attempt was
    old_step = one(float)  # the last accepted step: its length, or 0 if there is none,
    old_error = one(float)  # its error,
    old_level = one(int)  # and its place on the lattice of steps, or OFF_LATTICE
    substep = one(float)  # the longest step for which fixed-point iteration should converge,
    safety = one(float)  # after this factor, which falls when it does not
    eliminations = one(int)  # in the last factorisation
    break_even = one(float)  # the number of substeps that cost as much as Newton's method
    substepped = one(float)  # the time covered by substeps since the last step that was not one
    current = one(int)  # so many modes are up to date,
    weighted = one(int)  # and so many have their weights
    error_sum = one(float)  # an estimate of the global error, in tolerances; see `error_share`
    in_trough = one(bool)  # whether any state is marked as fallen or unstable
    guide = one(int)  # the step of an earlier run that holds `now`


class Work(Layout):
    """Rows hold one lane per node. All values are of the integrated variable unless named so."""

    setup = one(Setup)
    progress = one(Progress)
    slopes_code = one(int)
    jacobian_code = one(int)
    event_code = one(int)
    event_count = one(int)  # the number of functions whose zeros are stops

    left = floats_of(per_state=1)  # the value at the start of the step
    step_power = floats_of(per_state=1)  # step ** order
    times = rows_of(1)
    guess = rows_of(per_state=1)  # at the stages
    stages = rows_of(per_state=1)
    slopes = rows_of(per_state=1)  # the right-hand side at the stages
    old_stages = rows_of(per_state=1)  # the same two of the last accepted step
    old_slopes = rows_of(per_state=1)

    # The model's code
    natural = rows_of(per_state=1)  # the states themselves, as it wants them
    results = rows_of(1, per_state=1)  # as it gives them
    signs = rows_of(1)  # of the denominators at the start
    jacobian = rows_of(per_state=1, per_pair=1)  # [equation, state or rounding error]

    # The memory
    base = floats_of(per_state=1)  # y0 plus the mode that never decays
    history_size = floats_of(per_state=1)  # the sum of the other modes' sizes
    history = rows_of(per_state=2)  # [state, nodes or probes]: what the memory contributes
    moments = rows_of(WIDTH)  # [node]: `tables.MOMENTS` for eight modes, off the lattice
    powers = floats_of(WIDTH)  # the nodes or probes, raised to one state's order
    integral = rows_of(per_state=2 * WIDTH)  # [state, node, nodes or probes]; see `local_integrals`

    # Newton's method
    factored = one(bool)  # whether this step needed it
    matrix = rows_of(per_pair=WIDTH)  # [column, state]: I - W J, factored
    pivots = floats_of(per_state=WIDTH)  # the row of each column's pivot
    pivot_weights = rows_of(per_state=1)
    diagonal = rows_of(per_state=1)  # 1 / each pivot
    change = rows_of(per_state=1)  # the vector that the linear solver works on,
    permuted = rows_of(per_state=1)  # and the same in the order of the pivots

    # The error
    probed = rows_of(per_state=1)  # the solution at the probes,
    probed_slopes = rows_of(per_state=1)  # and the right-hand side there
    memory_rounding = floats_of(per_state=1)  # the size of what is rounded in summing the past
    floor = floats_of(per_state=1)  # the error that rounding forces
    inverse_scale = rows_of(per_state=1)  # 1 / the error allowed

    # The states where atol rules
    low = floats_of(per_state=1)  # their indices
    low_matrix = rows_of(per_pair=1)

    # Last, since a short run touches little of them
    weights = floats_of(per_state=MODES)  # [state, mode]
    modes = floats_of(per_state=MODES)  # [state, mode]
    event_scratch = the_rest()


# The kernel's memory is a `Progress` and then, from the next 64-byte boundary, a `Work`.
PROGRESS_LENGTH = Progress.length(0)


def memory_length(size: int) -> int:
    return PROGRESS_LENGTH + WIDTH + Work.length(size)
