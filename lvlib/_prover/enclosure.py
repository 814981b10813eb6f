"""Equilibria that have no formula: found by Newton's method, and proved by Krawczyk's test."""

from collections.abc import Iterator
from typing import Any

import flint
import sympy

from .._algebra import BITS, Values, all_of, defined, in_balls, is_true, smooth
from .._analysis import search_equilibria
from .setting import Setting

Box = dict[sympy.Symbol, Any]  # a ball for each state

NEWTON_STEPS = 20
RADIUS = 1e-30  # of a box, relative to its middle
MOST_SECONDS = 1.0  # of a numerical search at one set of values


def guesses(setting: Setting, values: Values) -> Iterator[Values]:
    """The values, with each non-negative equilibrium that a numerical search finds for them."""
    params = {x.name: float(v) for x, v in {**values, **setting.fixed}.items()}
    model = setting.theorem.model
    model = model.with_params(**{name: params[name] for name in model.params})
    for point in search_equilibria(model, min(MOST_SECONDS, setting.seconds / 20)):
        if min(point.values()) >= 0:
            yield {**values, **{sympy.Symbol(x): sympy.Rational(v) for x, v in point.items()}}


def enclose(setting: Setting, values: Values) -> Box | None:
    """A box that certainly holds an equilibrium, near the states among `values`. The hypotheses:

    - a state that is zero there has the rate zero all over the face on which they are;
    - the rates are defined and smooth in the box;
    - for the other states, Krawczyk's operator maps the box into its interior.
    """
    if not setting.has_states(values):
        return None
    zeros = {x: sympy.S.Zero for x in setting.states if values[x] == 0}
    if not all(setting.is_zero(setting.rates[x].xreplace(zeros)) for x in zeros):
        return None
    with flint.ctx.workprec(BITS):
        try:
            box = _krawczyk(setting, values, [x for x in setting.states if x not in zeros])
        except ArithmeticError:  # a rate has no value, or the Jacobian is singular
            return None
    rates = setting.rates.values()
    regular = all_of(defined(rates), smooth(rates, setting.states))
    if box is None or not is_true(regular, {**values, **box}):
        return None
    return {x: box.get(x, flint.arb(0)) for x in setting.states}


def _krawczyk(setting: Setting, values: Values, states: list[sympy.Symbol]) -> Box | None:
    places, n = [setting.states.index(x) for x in states], len(states)
    rates, slopes = [setting.rates[x] for x in states], setting.slopes.extract(places, places)

    def at(x: flint.arb_mat, exprs: Any, columns: int) -> flint.arb_mat:
        value = in_balls({**values, **dict(zip(states, x.entries(), strict=True))})
        return flint.arb_mat(n, columns, [flint.arb(value(expr)) for expr in exprs])

    if not states:
        return {}
    x = flint.arb_mat(n, 1, [flint.arb(float(values[state])) for state in states])
    for _ in range(NEWTON_STEPS):
        inverse = at(x, slopes, n).mid().inv().mid()
        step = inverse * at(x, rates, 1)
        pairs = zip(step.entries(), x.entries(), strict=True)
        if all(abs(move) < 1e-6 * RADIUS * abs(size) for move, size in pairs):
            break
        x = (x - step).mid()
    else:
        return None
    reach = flint.arb_mat(n, 1, [flint.arb(0, RADIUS) * size for size in x.entries()])
    box = x + reach
    identity = flint.arb_mat(n, n, [int(i == j) for i in range(n) for j in range(n)])
    image = x - step + (identity - inverse * at(box, slopes, n)) * (box - x)
    pairs = zip(box.entries(), image.entries(), strict=True)
    inside = all(outer.contains_interior(inner) for outer, inner in pairs)
    return dict(zip(states, box.entries(), strict=True)) if inside else None


def is_attracting(setting: Setting, values: Values, box: Box) -> bool:
    """Whether every eigenvalue in the box certainly has a negative real part, by Routh's table."""
    n = len(box)
    with flint.ctx.workprec(BITS):
        value = in_balls({**values, **box})
        try:
            matrix = flint.arb_mat(n, n, [flint.arb(value(slope)) for slope in setting.slopes])
        except ArithmeticError:
            return False
        coefficients = matrix.charpoly().coeffs()[::-1]
        upper, lower = coefficients[::2], coefficients[1::2]
        while lower and lower[0] > 0:
            pairs = zip(upper[1:], [*lower[1:], flint.arb(0)], strict=False)
            upper, lower = lower, [a - b * upper[0] / lower[0] for a, b in pairs]
    return not lower


def are_apart(a: Box, b: Box) -> bool:
    return not all(a[x].overlaps(b[x]) for x in a)


def middle(box: Box) -> dict[sympy.Symbol, float]:
    return {x: float(value) for x, value in box.items()}
