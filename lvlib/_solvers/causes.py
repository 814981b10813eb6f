"""Say why an integration could not go on, from the last values that it reached."""

import math
from contextlib import suppress

import numpy as np
import sympy

from .._model import step
from .cancellation import without_cancellation
from .kernels.tables import Array
from .point import PointFunction
from .problem import Problem
from .solution import Curve

_MAX_EXAMINED = 10  # states, since SymPy's arithmetic is slow


def too_many_steps(problem: Problem, limit: int) -> str:
    remedy = "raise max_steps" if limit == problem.max_steps else "shorten the span"
    return f"it reached the limit of {limit:,} steps; loosen rtol or {remedy}"


def _text(e: sympy.Expr) -> str:
    fractions = {x: sympy.Float(x) for x in e.atoms(sympy.Rational) if x.q > 9}
    return str(sympy.sstr(e.xreplace(fractions), full_prec=False))


def _point(problem: Problem, t: float, y: Array) -> dict[sympy.Expr, sympy.Expr]:
    point = {"t": t, **problem.model.params, **dict(zip(problem.model.states, y, strict=True))}
    return {sympy.Symbol(name): sympy.Float(value) for name, value in point.items()}


def pole(denominator: sympy.Expr) -> str:
    return (
        f"the equations have a pole there, where the denominator {_text(denominator)} reaches zero"
    )


def _overflowing(problem: Problem, t: float, y: Array) -> str:
    """An exponential or a power in the equations that is at the end of the range of floats."""
    model, values = problem.model, _point(problem, t, y)
    terms = sympy.Tuple(*model.equations.values()).atoms(sympy.exp, sympy.Pow)
    for term in sorted(terms, key=sympy.count_ops):  # inner ones first
        with suppress(TypeError, ValueError):  # it is not a real number
            if (size := abs(term.xreplace(values))).is_finite and size > 1e290:
                return str(term)
    return ""


def cancellation(problem: Problem, curve: Curve) -> str:
    """A sum whose rounding error outweighs a state in its deepest trough, if there is one."""
    model, (times, values) = problem.model, curve.grid()
    peaks = np.maximum.accumulate(np.abs(values), axis=1)
    depths = np.divide(np.abs(values), peaks, out=np.ones_like(peaks), where=peaks > 0)
    for i in np.flatnonzero(depths.min(axis=1) < 1e-12)[:_MAX_EXAMINED]:
        k, state = depths[i].argmin(), model.states[i]
        point, equation = _point(problem, times[k], values[:, k]), model.equations[state]
        for total in sorted(equation.atoms(sympy.Add), key=sympy.count_ops):  # inner ones first
            if total.has(step) or without_cancellation(total) != total:
                continue
            with suppress(TypeError, ValueError):  # it is not a real number
                terms = [float(term.xreplace(point)) for term in total.args]
                error = 2e-16 * max(map(abs, terms))
                if abs(sum(terms)) < 1e8 * error:
                    low, high = (point | {total: sympy.Float(x, 40)} for x in (0, error))
                    noise = abs(equation.xreplace(high) - equation.xreplace(low))
                    if noise * (problem.end - problem.start) > abs(values[i, k]):
                        return (
                            f"the terms of {_text(total)} cancel, and their rounding error "
                            f"swamps {state} near t = {times[k]:.4g}"
                        )
    return ""


@np.errstate(all="ignore")
def diagnose(problem: Problem, curve: Curve, undefined: bool) -> str:
    """`undefined` says that the last attempt met a value that is not finite."""
    function, states = PointFunction(problem), problem.model.states
    times, values = curve.grid()
    halfway = (problem.start + curve.end) / 2
    earlier = curve.at(np.array([halfway]))[:, 0]
    function.moment = curve.end
    slopes, denominators = function.everything(curve.end, values[:, -1])
    before = function.everything(halfway, earlier)[1]
    for expression, now, then in zip(function.denominators, denominators, before, strict=True):
        if abs(now) <= 1e-4 * abs(then) < math.inf:
            return pole(expression)
    growth = np.abs(values[:, -1]) / np.maximum(np.abs(earlier), 1e-300)
    record = np.abs(values[:, -1]) >= np.abs(values).max(axis=1)
    for i in np.argsort(-growth):
        # The time in which the state would double, against the time gone by.
        doubling = abs(values[i, -1] / slopes[i]) ** (1 / problem.orders[i]) if slopes[i] else 1e300
        sudden = not doubling > 1e-4 * (curve.end - problem.start)
        if abs(values[i, -1]) > 1e100 or (
            len(times) > 1 and growth[i] > 2 and sudden and record[i]
        ):
            return f"{states[i]} blows up (it has reached {values[i, -1]:.3g})"
    if term := _overflowing(problem, curve.end, values[:, -1]):
        return f"{term} overflows, being too large for a float; write the term in another way"
    if bad := [state for state, f in zip(states, slopes, strict=True) if not math.isfinite(f)]:
        return f"the equation for {', '.join(bad)} is not finite (NaN or infinite) there"
    if undefined:
        return "the equations are not finite just beyond, as with the log or root of a negative"
    return "the step size fell to nothing; the solution is singular there, or the order is too low"
