"""What lvlib does not solve, the words by which people ask for it, and the way round."""

import re

DELAY = (
    "lvlib does not solve equations with a delay; a chain of n stages at order 1, each left at the "
    "rate n/tau, comes close to a delay of tau"
)
HIGH_ORDER = (
    "lvlib does not solve orders above 1 as such; for an order a up to 2, write x' = v at order 1, "
    "and give v the equation, at order a - 1"
)
VARYING_ORDER = "lvlib does not solve for an order that varies with time or with the states"
OTHER_DERIVATIVE = "lvlib solves only for ordinary and Caputo derivatives, which `order` chooses"
INNER_DERIVATIVE = (
    "lvlib does not solve for a derivative on the right-hand side; write that state's own equation "
    "in its place, or for x'' add a state v with x' = v"
)
INTEGRAL = (
    "lvlib does not solve for an integral on the right-hand side; make it a state of its own, at "
    "order 1"
)
JUMP = (
    "lvlib does not solve jumps in a state; for a jump of J at time c, solve for its continuous "
    'part x, and define X = x + J*step(t - c), as "A jump in a state" in docs/solver.md shows'
)
NOISE = "lvlib does not solve stochastic equations"
SWITCH = "write a switch with step, as in step(t - 30), which is 0 before t = 30 and 1 from then on"
REPEATED = (
    "write a switch that repeats as a square wave: (1 + sin(w*t)/abs(sin(w*t)))/2 is 1 in the "
    "first half of each period, and 0 in the second"
)
TABLE = (
    "lvlib has no function that reads a rate from a table; write it as a sum of steps, as "
    '"A rate from a table" in docs/solver.md shows'
)

_WORDS = {
    DELAY: "delay delays delayed lag lags history past dde dde23",
    OTHER_DERIVATIVE: "derivative operator kernel ab abc atanganabaleanu atanganabaleanucaputo cf "
    "caputofabrizio rl riemannliouville gl grunwaldletnikov conformable hadamard hilfer "
    "fractalfractional",
    INNER_DERIVATIVE: "diff deriv ddt",
    INTEGRAL: "integral integrate int",
    JUMP: "dirac diracdelta impulse impulses jump jumps event events reset",
    NOISE: "noise rand randn random wiener sde eulermaruyama milstein gillespie",
    REPEATED: "mod fmod rem floor ceil square",
    TABLE: "interp interp1 interp1d interpolate interpolation interpolant linterp lerp approx "
    "approxfun spline splinefun cubicspline pchip lookup vlookup table data timeseries",
    SWITCH: "heaviside unitstep piecewise if ifelse where sign sgn",
}


def not_solved(word: object) -> str:
    """What to say to someone who uses this word as a function, a method or a key; or ""."""
    plain = re.sub(r"[\W_]", "", str(word).lower())
    return next((answer for answer, words in _WORDS.items() if plain in words.split()), "")
