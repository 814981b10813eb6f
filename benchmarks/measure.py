"""Time a call, and find the cheapest setting of a solver that reaches an error."""

import math
import time
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

Row = tuple[str, str, str, str]  # the work, lvlib's result, the comparison, and their ratio


class Trial(NamedTuple):
    setting: str
    error: float
    seconds: float


def timed(call: Callable[[], Any], patience: float = 0.2, warm: bool = True) -> tuple[Any, float]:
    """The result, and the shortest time of as many calls as fit in `patience` seconds.

    With `warm`, one call goes before them, so that no compiler or import is timed.
    """
    if warm:
        call()
    best, deadline = math.inf, time.perf_counter() + patience
    while True:
        before = time.perf_counter()
        result = call()
        after = time.perf_counter()
        best = min(best, after - before)
        if after > deadline:
            return result, best


def trial(
    setting: str, call: Callable[[], np.ndarray], exact: np.ndarray, warm: bool = True
) -> Trial:
    end, seconds = timed(call, warm=warm)
    return Trial(setting, float(np.abs(end / exact - 1).max()), seconds)


def with_steps(
    name: str, solve: Callable[[int], np.ndarray], steps: int, exact: np.ndarray
) -> Trial:
    """A fixed-step run, which may take many seconds. A short one does the warming."""
    solve(125)
    return trial(f"{name}, {steps:,} steps", lambda: solve(steps), exact, warm=False)


def fastest(trials: Iterable[Trial], error: float) -> Trial:
    return min((t for t in trials if t.error <= error), key=lambda t: t.seconds)


def refine(name: str, solve: Callable[[int], np.ndarray], exact: np.ndarray, error: float) -> Trial:
    """Raise the steps of a second-order method until it just reaches `error`."""
    steps = 1000
    while (found := with_steps(name, solve, steps, exact)).error > error:
        steps = math.ceil(1.01 * steps * math.sqrt(found.error / error))
    return found


def duration(seconds: float) -> str:
    scale, unit = next(u for u in ((1, "s"), (1e-3, "ms"), (0, "µs")) if seconds >= u[0])
    return f"{seconds / (scale or 1e-6):.3g} {unit}"
