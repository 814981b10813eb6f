"""One implicit step: solve Y = history + W f(Y), and measure the step's error.

Where the step is not stiff, fixed-point iteration solves that with no matrix. Elsewhere Newton's
method does, unless the controller finds it cheaper to cut the step into several that are not stiff.
"""

import math

from .controller import SMALL, plan_substeps, prefers_substeps
from .jit import routine
from .lanes import (
    WIDTH,
    Lanes,
    Rows,
    call,
    exp,
    finite_or_zero,
    floats,
    larger,
    largest,
    rows,
    same,
    total,
)
from .tables import KNOTS_TO_PROBES, NODES_TO_PROBES
from .work import FACTORED, LOGARITHMIC, Work

ROUNDING = 4 * 2.2e-16
TINY = 1e-290  # no error below this is asked for: floats lose digits from 1e-308 down
DIVERGED, NOT_FINITE, SUBDIVIDE = -1.0, -2.0, -3.0

# The error allowed
MEMORY_ROUNDING = 50  # a mode gathers rounding errors over many steps
MEMORY_DAMPING = 100  # they vary from node to node, so stiffness damps them this much less
MAX_FLOOR = 1e-6  # of the states' size: next to a pole, rounding errors have no bound
MOTION_SHARE = 1e-3  # of the motion within a step, which the error stays below even near rest,
MIN_MOTION = 1e-13  # unless the motion is itself rounding
OWN_SHARE, STEP_SHARE = 0.95, 0.05  # a node's size is partly the step's, as it may lie on a zero

# Fixed-point iteration
MAX_CONTRACTION = 0.5  # it is tried if each iteration should multiply the error by less than this,
MAX_CONTRACTION_SMALL = 0.35  # or than this in a small model, where Newton's method is cheap
FIXED_POINT_TOL = 1e-5  # the last change, in tolerances: about what Newton's method leaves
MAX_FIXED_POINT_ITERATIONS = 60  # enough for 16 digits at those rates
TRANSIENT = WIDTH  # for so many iterations the changes may grow, as the terms of exp(x) do
STAGNATION_TOL = 0.1  # changes that stop falling below this share of the tolerance are rounding

# Newton's method; a rate is the size of a correction over that of the one before
NEWTON_TOL = 1e-3  # its error as a share of the tolerance, since errors of one sign add up
MAX_ITERATIONS, MAX_FACTORISATIONS = 20, 4  # beyond these, a shorter step is cheaper
SLOW_RATE = 0.1  # a new Jacobian is worth its cost
STALLING_RATE = 0.7  # give up, if no new Jacobian is to come,
DIVERGING_RATE = 2  # and here even if one is
PIVOT_THRESHOLD = 0.01  # the diagonal is kept as pivot unless another entry is a hundred times it


@routine
def evaluate(w: Work, values: Rows, out: Rows) -> bool:
    """The slopes of the integrated variables at `w.times`.

    False if any is not finite, or if a pole lies between the start and these points.
    """
    for i in range(w.size):
        w.natural[i] = (
            w.setup.y0[i] * exp(values[i]) if w.setup.form[i] == LOGARITHMIC else values[i]
        )
    call(w.slopes_code, w.progress.origin, w.times, w.natural, w.setup.memory, w.results)
    fault = abs(w.results[w.size] - w.signs[0])
    for i in range(w.size):
        out[i] = w.results[i] * w.natural[i] if w.setup.form[i] == FACTORED else w.results[i]
        fault += 0.0 * out[i] + 0.0 * w.natural[i]  # NaN unless both are finite
    return total(fault) == 0


@routine
def differentiate(w: Work) -> None:
    """The Jacobian at the points last given to `evaluate`, whose results are in `w.slopes`."""
    d = w.size
    call(w.jacobian_code, w.progress.origin, w.times, w.natural, w.setup.memory, w.jacobian)
    for i in range(d):
        row = rows(w.jacobian, i * (d + 1) * WIDTH)
        for j in range(d + 1):
            entry = row[j]
            if w.setup.form[i] == FACTORED:
                entry *= w.natural[i]
                if i == j:
                    entry += w.slopes[i] / w.natural[i]
            if j < d and w.setup.form[j] == LOGARITHMIC:
                entry *= w.natural[j]
            row[j] = finite_or_zero(entry)  # as for sqrt(y) at 0; Newton then merely slows


@routine
def _set_floors(w: Work) -> None:
    """The error that rounding makes unavoidable in each state; no tolerance goes below it."""
    d, most, in_memory = w.size, 0.0, w.memory_rounding
    for i in range(d):
        stiffness = w.step_power[i] * largest(abs(w.jacobian[i * (d + 2)]))
        summed = abs(w.base[i]) + MEMORY_ROUNDING * w.history_size[i]
        in_memory[i] = summed / (1 + stiffness / MEMORY_DAMPING)
        most = max(most, MAX_FLOOR * max(abs(w.setup.y0[i]), abs(w.left[i])))
    most = max(most, MAX_FLOOR * w.progress.unit)
    for i in range(d):
        row = rows(w.jacobian, i * (d + 1) * WIDTH)
        in_slopes = abs(row[d])
        for j in range(d):
            if j != i and w.setup.order[j] < 1:
                in_slopes += abs(row[j]) * in_memory[j]
        power = w.step_power[i]
        passed_on = power * largest(in_slopes) / (1 + power * largest(abs(row[i])))
        cap = MAX_FLOOR if w.setup.form[i] == LOGARITHMIC else most
        w.floor[i] = ROUNDING * in_memory[i] + min(ROUNDING * passed_on, cap) + TINY
    _propagate_floors(w)


@routine
def _propagate_floors(w: Work) -> None:
    """A state with no atol, and fed only by another's rounding error, has no digits to find."""
    d = w.size
    for _ in range(d):  # down a chain of any length
        raised = False
        for i in range(d):
            if w.setup.atol[i] == 0 and w.setup.form[i] != LOGARITHMIC:
                row, fed = rows(w.jacobian, i * (d + 1) * WIDTH), 0.0
                for j in range(d):
                    fed += 0.0 if j == i else largest(abs(row[j])) * w.floor[j]
                fed *= w.step_power[i] / (1 + w.step_power[i] * largest(abs(row[i])))
                if fed > max(2 * w.floor[i], MAX_FLOOR * abs(w.left[i])):
                    w.floor[i], raised = fed, True
        if not raised:
            return


@routine
def _set_scales(w: Work) -> None:
    """The error allowed at each node.

    Near rest, the little motion that there is must be resolved too: an implicit step that passed
    over it would hold the solution at an unstable equilibrium.
    """
    motion = 0.0
    for i in range(w.size):
        size = 1.0 if w.setup.form[i] == LOGARITHMIC else abs(w.left[i]) + TINY
        motion = max(motion, largest(abs(w.stages[i] - w.left[i])) / size)
    rtol = min(w.setup.rtol, MOTION_SHARE * motion + MIN_MOTION)
    for i in range(w.size):
        sizes = abs(w.stages[i])
        if w.setup.form[i] == LOGARITHMIC:
            allowed = rtol + ROUNDING * sizes
        else:
            sizes = OWN_SHARE * sizes + STEP_SHARE * largest(sizes)
            allowed = w.setup.atol[i] + (rtol + ROUNDING) * sizes
        w.inverse_scale[i] = 1.0 / (allowed + w.floor[i])


@routine
def _combine(values: Lanes, table: Rows, stride: int) -> Lanes:
    even, odd = same(0.0), same(0.0)
    for k in range(0, WIDTH, 2):
        even += values[k] * table[k * stride]
        odd += values[k + 1] * table[(k + 1) * stride]
    return even + odd


@routine
def _integrate(w: Work, i: int, values: Lanes, at_probes: int) -> Lanes:
    """The fractional integral, within the step, of the polynomial with these values."""
    table = rows(w.integral, (2 * WIDTH * i + at_probes) * WIDTH)
    return w.step_power[i] * _combine(values, table, 2)


@routine
def _eliminate(w: Work, column: int, vector: Rows, height: int) -> bool:
    """Apply one Gauss-Jordan elimination to so many states of a vector. False if it is needless."""
    factor = floats(vector, 0)[int(w.pivots[column])]
    if factor != 0:
        for i in range(height):
            vector[i] -= factor * w.matrix[column * w.size + i]
    return bool(factor != 0)


@routine
def _factor(w: Work) -> None:
    """Build I - W J and reduce it. Pivots are weighed by scale, and no row is moved."""
    d, n, eliminations = w.size, w.size * WIDTH, 0
    for j in range(d):
        w.pivot_weights[j] = w.inverse_scale[j]
        for k in range(WIDTH):
            for i in range(d):
                entry = floats(w.jacobian, (i * (d + 1) + j) * WIDTH)[k]
                basis = w.integral[2 * (WIDTH * i + k)]
                w.matrix[(j * WIDTH + k) * d + i] = -w.step_power[i] * entry * basis
    for c in range(n):
        floats(w.matrix, 0)[c * n + c] += 1
    weights = floats(w.pivot_weights, 0)
    for c in range(n):
        column, entries = rows(w.matrix, c * n), floats(w.matrix, c * n)
        pivot, best, height = c, 0.0, d
        while height > 1 and total(abs(column[height - 1])) == 0:  # as below a band
            height -= 1
        for i in range(height):
            best = max(best, largest(abs(column[i]) * w.pivot_weights[i]))
        if not abs(entries[c]) * weights[c] > PIVOT_THRESHOLD * best:
            for r in range(n):
                if weights[r] > 0 and abs(entries[r]) * weights[r] >= best:
                    pivot = r
        w.pivots[c], weights[pivot] = pivot, 0.0
        inverse = 1 / entries[pivot]
        for i in range(height):
            column[i] *= inverse
        entries[pivot] = 0.0
        floats(w.diagonal, 0)[c] = inverse
        for later in range(c + 1, n):
            eliminations += _eliminate(w, c, rows(w.matrix, later * n), height)
    w.progress.eliminations = eliminations
    w.setup.factorisations += 1


@routine
def _solve(w: Work) -> float:
    """Replace `w.change` by (I - W J)^-1 times it, and return its size against the tolerance."""
    n = w.size * WIDTH
    for c in range(n):
        _eliminate(w, c, w.change, w.size)
    for c in range(n):
        floats(w.permuted, 0)[c] = floats(w.change, 0)[int(w.pivots[c])]
    for i in range(w.size):
        w.change[i] = w.permuted[i] * w.diagonal[i]
    return _change_size(w)


@routine
def _change_size(w: Work) -> float:
    """The size of `w.change` against the tolerance; infinite if it is not finite."""
    sizes, fault = same(0.0), same(0.0)
    for i in range(w.size):
        sizes = larger(sizes, abs(w.change[i]) * w.inverse_scale[i])
        fault += 0.0 * w.change[i]  # NaN unless it is finite
    return largest(sizes) if total(fault) == 0 else math.inf


@routine
def _linearise(w: Work) -> None:
    differentiate(w)
    _set_floors(w)
    _set_scales(w)


@routine
def _contraction(w: Work) -> float:
    """The spectral radius of W J, estimated from the Jacobian's cycles of one or two states."""
    d, radius = w.size, 0.0
    for i in range(d):
        cycles = same(0.0)
        for j in range(d):
            if j != i:
                there, back = w.jacobian[i * (d + 1) + j], w.jacobian[j * (d + 1) + i]
                cycles += w.step_power[j] * abs(there * back)
        own = w.step_power[i] * largest(abs(w.jacobian[i * (d + 2)]))
        radius = max(radius, own + math.sqrt(w.step_power[i] * largest(cycles)))
    return radius * w.progress.radius


@routine
def _fixed_point(w: Work) -> bool:
    """Repeat Y = history + W f(Y), from slopes that are already evaluated. True if it settles."""
    before, previous = 0.0, 0.0
    for count in range(1, MAX_FIXED_POINT_ITERATIONS):
        for i in range(w.size):
            stages = w.history[2 * i] + _integrate(w, i, w.slopes[i], 0)
            w.change[i], w.stages[i] = stages - w.stages[i], stages
        if count % 4 == 0:  # the guess may have been of quite another size
            _set_scales(w)
        size = _change_size(w)
        stagnant = count > TRANSIENT and size > before / 2
        if size < FIXED_POINT_TOL or (stagnant and size < STAGNATION_TOL):
            _set_scales(w)
            return True
        if (stagnant and size > before) or not evaluate(w, w.stages, w.slopes):
            break
        before, previous = previous, size
    return False


@routine
def find_stages(w: Work, step: float) -> float:
    """Fill `w.stages` and `w.slopes`, from `w.guess`. Returns 0, or why it did not."""
    for i in range(w.size):
        w.stages[i] = w.guess[i]
    if not evaluate(w, w.stages, w.slopes):
        return NOT_FINITE
    _linearise(w)
    contraction, may_cut = _contraction(w), w.size > SMALL and not w.setup.whole_steps
    nonstiff = contraction < (MAX_CONTRACTION if may_cut else MAX_CONTRACTION_SMALL)
    w.factored = not (nonstiff and _fixed_point(w))
    if may_cut:
        plan_substeps(w, step, contraction, nonstiff and w.factored)
    if not w.factored:
        return 0.0
    if prefers_substeps(w.progress):
        return SUBDIVIDE
    if nonstiff:  # the iteration has spoilt the guess
        for i in range(w.size):
            w.stages[i] = w.guess[i]
        evaluate(w, w.stages, w.slopes)
        _set_scales(w)
    return _newton(w)


@routine
def _newton(w: Work) -> float:
    """`find_stages` by Newton's method, with the slopes and Jacobian at the guess in hand."""
    d, previous, stale, factorisations = w.size, 0.0, True, 0
    for count in range(MAX_ITERATIONS):
        if count > 0 and not evaluate(w, w.stages, w.slopes):
            return NOT_FINITE
        if stale:
            if count > 0:
                _linearise(w)
            _factor(w)
            factorisations += 1
        for i in range(d):
            w.change[i] = w.history[2 * i] - w.stages[i] + _integrate(w, i, w.slopes[i], 0)
        if _solve(w) == math.inf:
            return DIVERGED
        for i in range(d):
            w.stages[i] += w.change[i]
        _set_scales(w)
        size = _change_size(w)
        rate = size / previous if previous > 0 else 0.5
        if size * min(1.0, 2 * rate) < NEWTON_TOL or (size < 0.5 and rate > 0.5):  # or at rounding
            # Slopes from the linearisation satisfy the stage equations however stiff they are.
            for i in range(d):
                for j in range(d):
                    w.slopes[i] += w.jacobian[i * (d + 1) + j] * w.change[j]
            return 0.0
        stale = previous > 0 and rate > SLOW_RATE and factorisations < MAX_FACTORISATIONS
        if rate > DIVERGING_RATE or (rate > STALLING_RATE and not stale):
            break
        previous = size
    return DIVERGED


@routine
def step_error(w: Work, first: bool) -> float:
    """The error between the nodes, against the tolerance, with `w.times` set to the probes.

    It is the residual that the interpolated solution leaves in the integral equation, passed
    through Newton's matrix if the step is stiff. So it judges the output between steps too.
    """
    for i in range(w.size):
        integrated = w.history[2 * i + 1] + _integrate(w, i, w.slopes[i], 1)
        rise = _combine(w.stages[i] - w.left[i], rows(KNOTS_TO_PROBES, WIDTH), 1)
        w.probed[i] = integrated if first else w.left[i] + rise
        w.change[i] = w.probed[i] - integrated
        floats(w.change, 0)[i * WIDTH] = 0.0  # the first probe is the step's start, which is known
    if not evaluate(w, w.probed, w.probed_slopes):
        return NOT_FINITE
    for i in range(w.size):
        defect = w.probed_slopes[i] - _combine(w.slopes[i], rows(NODES_TO_PROBES, 0), 1)
        w.change[i] -= _integrate(w, i, defect, 0)
    return _solve(w) if w.factored else _change_size(w)
