"""The step controller: how long the next step should be, and whether a run needs a check.

An error here is measured against the tolerance, so a step is accepted if it is at most 1. The rule
is the classical one, with the predictive factor of Gustafsson for implicit methods (Hairer and
Wanner, Solving Ordinary Differential Equations II, section IV.8). The values were tuned on the
tests and benchmarks; they affect the cost, and only `LONG_RUN` and its like the accuracy.
"""

import math

from .jit import routine
from .lanes import WIDTH, largest
from .tables import Array
from .work import LOGARITHMIC, Progress, Step, Work

# The first step
FIRST_SHARE = 0.5  # it covers this much of the fastest time scale, where Newton's method is safe
MIN_FIRST_STEP = 1e-200  # of the span; this leaves the lattice room to shrink it

# After an accepted step
TARGET_ERROR = 0.2  # the error to aim at: 0.84 of the longest step, near the usual safety factor
GROWTH_POWER = 1 / (WIDTH + 1)  # the error between the nodes grows as the ninth power of the step
NEGLIGIBLE_ERROR = 1e-9  # a smaller estimate is rounding, and says nothing of the next step
MAX_GROWTH = 20.0  # an estimate is not trusted further ahead
MAX_GROWTH_AFTER_REJECTION = 1.5  # or the step would go straight back to the length that failed
MIN_TREND = 0.7  # one sudden rise of the error is no trend
STRETCH = 1.1  # a step is lengthened so much to reach the end, rather than leave a sliver
MIN_RELATIVE_STEP = 1e-13  # of the time gone by: no guide or substep may make a run stall

# After a rejected step
RETRY_TARGET = 0.3
RETRY_POWER = 1 / WIDTH  # a step that fails is too long for the full ninth power
MIN_FACTOR = 0.1  # a huge error tells little of the right length,
MIN_FIRST_FACTOR = 1e-20  # except at the start or a jump, where its law is known
MAX_FACTOR = 0.85  # more than one level of the lattice, so that the retry is another step
MAX_SECOND_FACTOR = 0.5  # two rejections running suggest a kink, which halving finds
NEWTON_FACTOR = 0.4  # when Newton's method fails there is no error to go by
FIRST_NEWTON_FACTOR = 0.3  # of step ** order, which is what the method's contraction depends on

# Substeps: a stiff step may be cut into several, for which fixed-point iteration converges
SMALL = 8  # no step is cut for so few states: a factorisation costs only a few substeps
TARGET_CONTRACTION = 0.4  # less than `newton.py` accepts, as the Jacobian changes along a run
SUBSTEP_COST, SUBSTEP_COST_PER_STATE = 1200, 8  # measured, in eliminations of `newton._factor`
FACTORISATIONS_PER_STEP = 2  # usual for a long step of a nonlinear model
BACKOFF, RECOVERY = 0.7, 1.02  # the safety factor's response to a failed iteration, and to others
TRIAL_SHARE = 1 / 3  # of the time spent in substeps; see `after_acceptance`

# When to check a run against a finer one
LONG_RUN = 80  # so many errors of one tolerance each could use up the promised 100
GROWING = 20  # steps above 1/GROWING of the time gone by are few, however long the span
SHARP_FRONT = 1e-5  # a step this small beside the time gone by meets a front whose timing matters


@routine
def first_step(w: Work, span: float) -> float:
    """A first step, from the slopes and the Jacobian at the start."""
    setup, lowest, rate = w.setup, w.progress.lowest, 1e-300
    for i in range(w.size):
        size = 1.0 if setup.form[i] == LOGARITHMIC else abs(setup.y0[i])
        rate = max(rate, largest(abs(w.jacobian[i * (w.size + 2)])))
        if size > 0:
            rate = max(rate, abs(w.slopes[i][0]) / size)
    # Below order 1 the solution starts like t^order, and a first step errs by (rate step^order)².
    share = FIRST_SHARE if lowest == 1 else math.sqrt(10 * setup.rtol / (1 - lowest))
    step = (min(share, FIRST_SHARE) / rate) ** (1 / lowest)
    return max(min(span, step), span * MIN_FIRST_STEP)


@routine
def limit_to_guide(progress: Progress, guide: Array) -> None:
    """Ask for no more than the rest of the guide's step here, and its next.

    So a run slows down wherever an earlier one did, and cannot step over what that one found.
    """
    while progress.guide + 1 < len(guide):
        here, following = Step(guide[progress.guide], 0), Step(guide[progress.guide + 1], 0)
        if (following.origin, following.offset) > (progress.origin, progress.now):
            if here.origin == following.origin == progress.origin:
                reach = following.offset + following.duration - progress.now
                progress.wanted = min(progress.wanted, max(reach, MIN_RELATIVE_STEP * progress.now))
            return
        progress.guide += 1


@routine
def plan_substeps(w: Work, step: float, contraction: float, failed: bool) -> None:
    """Note how long a substep may be, and how many cost as much as a step by Newton's method.

    `contraction` is the estimate for this step. `failed` says that the iteration belied it.
    """
    progress, d, eliminations = w.progress, w.size, w.progress.eliminations
    if w.setup.factorisations == 0:  # there is no count to go by: assume no fill-in
        for k in range(d * (d + 1)):
            eliminations += WIDTH * WIDTH // 2 * (w.jacobian[k][WIDTH - 1] != 0)
    newton = FACTORISATIONS_PER_STEP * eliminations + WIDTH * WIDTH * d  # with building the matrix
    progress.break_even = newton / (SUBSTEP_COST + SUBSTEP_COST_PER_STATE * d)
    progress.safety = min(progress.safety * (BACKOFF if failed else RECOVERY), 1.0)
    longest = progress.safety * step * (TARGET_CONTRACTION / contraction) ** (1 / progress.lowest)
    progress.substep = min(longest, BACKOFF * step) if failed else longest


@routine
def prefers_substeps(progress: Progress) -> bool:
    """Whether substeps would cover the wanted step for less than Newton's method would."""
    substep, shortest = progress.substep, MIN_RELATIVE_STEP * progress.now
    return bool(shortest < substep < progress.wanted < progress.break_even * substep)


@routine
def after_rejection(progress: Progress, step: float) -> None:
    """Ask for a shorter step."""
    error, lowest, first = progress.error, progress.lowest, progress.old_step == 0
    # A second failure just after a stop means a jump, from which the solution goes like t^order.
    jump = progress.now == 0 and progress.rejected and lowest < 1
    if error < 0:
        factor = FIRST_NEWTON_FACTOR ** (1 / lowest) if first or jump else NEWTON_FACTOR
    else:
        power = 1 / (2 * lowest) if first and lowest < 1 else 1 / lowest if jump else RETRY_POWER
        least = MIN_FIRST_FACTOR if first or jump else MIN_FACTOR
        most = MAX_SECOND_FACTOR if progress.rejected else MAX_FACTOR
        factor = min(max((RETRY_TARGET / error) ** power, least), most)
    progress.wanted, progress.rejected, progress.substepped = step * factor, True, 0.0


@routine
def after_acceptance(progress: Progress, step: float, cut: bool) -> None:
    """Ask for the next step, and move on to it. `cut` says that this one was a substep.

    A substep's error is too small to tell how long a step could be. So the wanted step also grows
    with the time spent in substeps, until Newton's method is tried. Else a stiff run would crawl.
    """
    whole = max(progress.wanted, step) if cut else step
    progress.error_sum += error_share(whole, progress.now) * step / whole
    progress.substepped = progress.substepped + step if cut else 0.0
    error = max(progress.error, NEGLIGIBLE_ERROR)
    factor = (TARGET_ERROR / error) ** GROWTH_POWER
    if progress.now > 0:  # follow the trend, since steps must grow with time while memory rules
        trend = step / progress.old_step * (progress.old_error / error) ** GROWTH_POWER
        factor *= min(max(trend, MIN_TREND), 1 + step / progress.now)
    most = MAX_GROWTH_AFTER_REJECTION if progress.rejected else MAX_GROWTH
    progress.wanted = max(step * min(factor, most), TRIAL_SHARE * progress.substepped)
    progress.now += step
    progress.old_step, progress.old_error, progress.rejected = step, error, False


@routine
def error_share(step: float, now: float) -> float:
    """The tolerances that a step may add to the global error. Over `LONG_RUN` calls for a check."""
    if step < SHARP_FRONT * now:
        return LONG_RUN
    return 1.0 if step < now / GROWING else 0.0
