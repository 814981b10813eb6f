"""Monitor each accepted step for states near zero, and note the findings in the `Setup`.

A state is *low* where atol, not rtol, rules its error. That is harmless unless it matters later,
so the notes say whether it fell there and whether the equations would make it grow.
"""

from .jit import routine
from .lanes import WIDTH, Lanes, largest, positive_part, rows, same, total
from .newton import TINY, evaluate
from .tables import NODES
from .work import LOGARITHMIC, Work

FALL = 1e-3  # a state below this share of its peak has fallen, and is not still rising from zero
NEAR = 1e-3  # a state below this share of its size over a step is near zero, for any tolerance


@routine
def near_zero(left: float, stages: Lanes) -> bool:
    """Whether a state comes near zero, or goes below it, in a step with these values."""
    return min(left, -largest(0.0 - stages)) < NEAR * max(left, largest(stages))


@routine
def note_signs(w: Work, step: float) -> None:
    """A state stays non-negative as long as its slope would not be negative if it were zero."""
    setup, again = w.setup, True
    w.times[0] = w.progress.now + step * rows(NODES, 0)[0]
    while again:  # one state that turns negative can take others with it
        again = False
        for i in range(w.size):
            if setup.nonnegative[i] and near_zero(w.left[i], w.stages[i]):
                for j in range(w.size):
                    w.probed[j] = (
                        positive_part(w.stages[j]) if setup.nonnegative[j] else w.stages[j]
                    )
                w.probed[i] = same(0.0)
                evaluate(w, w.probed, w.probed_slopes)
                if total(abs(w.probed_slopes[i]) - w.probed_slopes[i]) != 0:  # negative, or NaN
                    setup.nonnegative[i], again = 0.0, True


@routine
def note_troughs(w: Work, step: float) -> None:
    """Mark the low states that have fallen, and all low states if they are unstable together."""
    setup, count, fallen = w.setup, 0, False
    for i in range(w.size):
        size = largest(abs(w.stages[i]))
        setup.peak[i] = max(setup.peak[i], size)
        low = size * setup.rtol < setup.atol[i] + TINY
        if low and setup.peak[i] > 0 and setup.form[i] != LOGARITHMIC:
            w.low[count] = i
            count += 1
            if size < FALL * setup.peak[i]:
                setup.fallen[i] = 1.0
                fallen = w.progress.in_trough = True
    # What is still rising from zero can have been magnified only since the last stop.
    horizon = setup.end - setup.start if fallen else w.progress.now + step
    if count > 0 and _unstable(w, count, horizon):
        w.progress.in_trough = True
        for k in range(count):
            setup.unstable[int(w.low[k])] = 1.0


@routine
def _unstable(w: Work, count: int, horizon: float) -> bool:
    """Whether, at some node, the low states grow in less time than `horizon`.

    Take A = I - horizon^order J, on the low states. If they are non-negative, it is an M-matrix
    just when they do not, and then all its pivots are positive. If they have any sign, a negative
    determinant, or a positive trace of I - A, still proves growth.
    """
    a, trace, parity, nonnegative = w.low_matrix, same(0.0), same(1.0), True
    for r in range(count):
        i = int(w.low[r])
        nonnegative &= w.setup.nonnegative[i] != 0
        gain = horizon ** w.setup.order[i]
        for c in range(count):
            a[r * count + c] = -gain * w.jacobian[i * (w.size + 1) + int(w.low[c])]
        trace -= a[r * count + r]
        a[r * count + r] += 1.0
    for c in range(count):
        pivot = a[c * count + c]
        if nonnegative and -largest(0.0 - pivot) <= 0:
            return True
        parity *= pivot / abs(pivot)
        for r in range(c + 1, count):
            if largest(abs(a[r * count + c])) > 0:
                factor = a[r * count + c] / pivot
                for later in range(c + 1, count):
                    a[r * count + later] -= factor * a[c * count + later]
    return largest(trace) > count or total(parity) < WIDTH - 1
