"""Global stability by a convex Lyapunov function.

For a convex V, DᵅV ≤ ∇V·f holds for Caputo derivatives too. If that is negative except at the
point, V falls to its least value at every order. If it is only never positive, LaSalle's principle
finishes the argument, but at order 1 alone.
"""

from typing import Any

import sympy

from .._algebra import (
    FALSE,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    POSITIVE,
    ZERO,
    Formula,
    Point,
    both,
    defined,
    each,
    either,
    has_sign,
    implies,
    lowest_terms,
    nodes,
    put,
    smooth,
)
from .._model import derivative
from .prover import Prover
from .setting import Setting
from .spectra import leading_minors
from .theorem import Quantity, Step

States = list[sympy.Symbol]


def by_function(
    setting: Setting, prover: Prover, V: sympy.Expr, terms: Any = None
) -> list[Step] | None:
    """`terms` describe V to the reader, if it is not the printed one. The hypotheses:

    - each state that V lacks only follows the others, as R follows I, and decays;
    - V is a part that is defined on the whole orthant, less positive multiples of logarithms of
      states. Those keep solutions in its domain, in which the point must lie;
    - there V and the rates are defined and smooth;
    - V is convex and proper, with its least value at the point alone;
    - its rate is never positive;
    - the rate is zero only at the point; or, at order 1, stays zero only there.
    """
    core, point = [x for x in setting.states if V.has(x)], setting.point
    rest = [x for x in setting.states if x not in core]
    if not core or not set(rest) <= set(driven_states(setting, kept=core)):
        return None
    poles, regular = _poles(V, core)
    domain, rate = each(poles, POSITIVE), setting.flow(V)
    equations, bottom = [*setting.rates.values(), V], {x: point[x] for x in core}
    sound = both(
        defined(equations),
        smooth(equations, setting.states),
        each((weight for constants in poles.values() for weight in constants), NEGATIVE),
        each((derivative(setting.rates[x], x) for x in rest), NEGATIVE),
        is_convex_and_proper(V, bottom),
    )
    closed = both(put(domain, point), defined([regular]))
    if not prover.holds(both(closed, implies(domain, sound)), share=0.3):
        return None
    plain, rounds = lowest_terms(rate), [core]
    form, minors = is_negative_definite(plain, bottom)
    about = [Quantity(f"sylvester {k}", minor) for k, minor in enumerate(minors, 1)]
    is_form = bool(last := prover.shows(form, about=about, share=0.3) if minors else None)
    shares = {} if is_form else {x: point[x] * x for x in poles}  # in which it is far simpler
    if not last:
        falls, about = (
            put(has_sign(rate, NONPOSITIVE), shares),
            [Quantity("lyapunov", rate.xreplace(shares))],
        )
        if not (last := prover.shows(falls, domain, about=about, share=0.4)):
            return None
        rounds, level = lasalle_invariant_set(setting, prover, core, domain, rate, shares)
        if level or (rounds[1:] and setting.order != 1):
            return None
    return [
        Step(
            "function",
            {
                "order": setting.order,
                "terms": terms,
                "form": plain if is_form else None,
                "shares": [*shares],
            },
        ),
        last,
        Step("lasalle" if rounds[1:] else "definite", {"rounds": rounds, "order": setting.order}),
        *([Step("driven", {"states": rest})] if rest else []),
    ]


def is_negative_definite(rate: sympy.Expr, top: Point) -> tuple[Formula, tuple[sympy.Expr, ...]]:
    """Where it is a negative definite quadratic form about the point, and Sylvester's minors."""
    if not rate.is_polynomial(*top):
        return FALSE, ()
    slopes = [derivative(rate, x) for x in top]
    hessian = sympy.Matrix([[lowest_terms(derivative(s, x)) for x in top] for s in slopes])
    if hessian.has(*top):
        return FALSE, ()
    level, minors = put(each([rate, *slopes], ZERO), top), leading_minors(-hessian)
    return both(level, each(minors, POSITIVE)), minors


def lasalle_invariant_set(
    setting: Setting, prover: Prover, core: States, domain: Formula, rate: sympy.Expr, shares: dict
) -> tuple[list[States], States]:
    """The states that are at the point while V stays level, round by round; and the others."""
    level, rounds, left = has_sign(rate, ZERO), list[States](), core
    while left:
        known = both(domain, level)
        at_point = {x: has_sign(x - setting.point[x], ZERO) for x in left}
        found = [
            x for x in left if prover.holds(put(implies(known, at_point[x]), shares), share=0.2)
        ]
        if not found and (rounds or setting.order != 1):
            break
        rounds.append(found)
        left = [x for x in left if x not in found]
        still = [both(at_point[x], has_sign(setting.rates[x], ZERO)) for x in found]
        level = both(level, *still) if found else stays_zero(setting, rate)
    return rounds, left


def stays_zero(setting: Setting, rate: sympy.Expr) -> Formula:
    """While a product stays zero, one factor and its derivatives do, at a dense set of times."""
    ways = []
    for factor in sympy.Mul.make_args(sympy.numer(lowest_terms(rate))):
        factor = factor.base if factor.is_Pow and factor.exp.is_Integer else factor
        ways.append(each((factor, slope := setting.flow(factor), setting.flow(slope)), ZERO))
    return either(*ways)


def _poles(V: sympy.Expr, core: States) -> tuple[dict[sympy.Symbol, list[sympy.Expr]], sympy.Expr]:
    """The states x for which V has constants times log(x), with those; and the rest of V."""
    found: dict[sympy.Symbol, list[sympy.Expr]] = {}
    rest = V
    for log in (node for node in nodes([V]) if isinstance(node, sympy.log)):
        name = sympy.Dummy()
        weight = V.xreplace({log: name}).diff(name)
        for x in core:
            if not (lowest_terms(log.args[0] / x).has(*core) or weight.has(name, *core)):
                found.setdefault(x, []).append(weight)
                rest = rest.xreplace({log: sympy.S.Zero})
    return found, rest


def is_convex_and_proper(V: sympy.Expr, bottom: Point) -> Formula:
    """V is convex, and rises along every line from the point. So each of its levels is bounded.

    States that share a term of V are taken together, and there V must be strictly convex.
    """
    slopes = {x: lowest_terms(derivative(V, x)) for x in bottom}
    hessian = sympy.Matrix(
        [[lowest_terms(derivative(s, y)) for y in bottom] for s in slopes.values()]
    )
    parts = []
    for group in hessian.connected_components():
        x, *others = states = [list(bottom)[i] for i in group]
        if others:
            parts.append(put(each((slopes[y] for y in states), ZERO), bottom))
            parts.append(each(leading_minors(hessian[group, group]), POSITIVE))
        else:
            rises = has_sign((x - bottom[x]) * slopes[x], POSITIVE)
            parts.append(either(rises, has_sign(x - bottom[x], ZERO)))
            parts.append(each(hessian[group, group], NONNEGATIVE))
    return both(*parts)


def driven_states(setting: Setting, kept: States) -> States:
    """States that feed back into no others, and whose rate is linear in themselves."""
    left, found = list(setting.states), []
    for _ in setting.states:
        for x in [x for x in left if x not in kept]:
            alone = not any(setting.rates[y].has(x) for y in left if y != x)
            if alone and left[1:] and not derivative(setting.rates[x], x).has(*setting.states):
                left.remove(x)
                found.append(x)
    return found
