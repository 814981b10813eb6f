"""`lvlib.fit` against the same fit written by hand. Run this file for that row alone."""

import warnings

import numpy as np
from measure import Row, duration, timed
from scipy import integrate, optimize

import lvlib
from lvlib.errors import DataUnavailable

N = 3.7e7
MODEL = lvlib.Model(
    {"S": "-beta*S*I/N", "I": "beta*S*I/N - gamma*I", "R": "gamma*I"},
    params={"beta": 0.3, "gamma": 0.1, "N": N},
)
FREE = {"beta": (0, 2), "gamma": (0, 1), "I": (0, 1e5), "R": (0, 1e5)}


def by_lvlib(cases) -> np.ndarray:
    """The example of docs/fitting.md, from one start, with its intervals."""
    observe = {"I": "active", "I + R": "confirmed"}
    fit = lvlib.fit(MODEL, cases, observe=observe, y0={"S": N}, free=FREE, scale="log", starts=1)
    return np.array(list(fit.params.values()))


def by_hand(cases) -> np.ndarray:
    """Without intervals, and from a better start: the first day's counts."""
    counts, days = cases[["active", "confirmed"]].to_numpy(), np.arange(len(cases))

    def slopes(y, t, beta, gamma):
        new = beta * y[0] * y[1] / N
        return -new, new - gamma * y[1], gamma * y[1]

    def residuals(x):
        _, I, R = integrate.odeint(slopes, [N, x[2], x[3]], days, args=tuple(x[:2])).T
        return np.log(np.column_stack([I, I + R]) / counts).ravel()

    start = [0.3, 0.1, counts[0, 0], counts[0, 1] - counts[0, 0]]
    bounds = np.transpose(list(FREE.values()))
    return optimize.least_squares(residuals, start, bounds=bounds, x_scale="jac").x


def against_hand_written() -> Row:
    work = "`fit`, one start, with intervals"
    try:
        with warnings.catch_warnings(action="ignore"):  # of faults on other dates
            cases = lvlib.load_cases("Morocco").loc["2020-07-20":"2020-08-31"]
    except DataUnavailable:
        return work, "needs the case data", "", ""
    gap = np.abs(by_lvlib(cases) / by_hand(cases) - 1).max()
    if gap > 1e-3:
        raise RuntimeError(f"the two fits differ by {gap:.1e}")
    tries = [[timed(lambda f=f: f(cases))[1] for f in (by_lvlib, by_hand)] for _ in range(10)]
    ours, theirs = np.min(tries, axis=0)
    peer = f"{duration(theirs)} (`least_squares` over `odeint`, no intervals)"
    return work, duration(ours), peer, f"{theirs / ours:.2f}× as fast"


if __name__ == "__main__":
    print("|", " | ".join(against_hand_written()), "|")
