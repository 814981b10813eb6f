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
    all_of,
    all_signs,
    any_of,
    defined,
    has_sign,
    implies,
    lowest_terms,
    nodes,
    smooth,
    substitute_in,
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
    core = [x for x in setting.states if V.has(x)]
    rest = [x for x in setting.states if x not in core]
    if not core or not set(rest) <= set(driven_states(setting, kept=core)):
        return None
    poles, regular = _logarithmic_terms(V, core)
    domain, rate = all_signs(poles, POSITIVE), setting.flow(V)
    equations, point = [*setting.rates.values(), V], {x: setting.point[x] for x in core}
    sound = all_of(
        defined(equations),
        smooth(equations, setting.states),
        all_signs((weight for constants in poles.values() for weight in constants), NEGATIVE),
        all_signs((derivative(setting.rates[x], x) for x in rest), NEGATIVE),
        is_convex_and_proper(V, point),
    )
    closed = all_of(substitute_in(domain, point), defined([regular]))
    if not prover.holds(all_of(closed, implies(domain, sound)), share=0.3):
        return None
    plain, rounds = lowest_terms(rate), [core]
    form, minors = is_negative_definite(plain, point)
    about = [Quantity(f"sylvester {k}", minor) for k, minor in enumerate(minors, 1)]
    is_form = bool(last := prover.shows(form, about=about, share=0.3) if minors else None)
    rescaling = {} if is_form else {x: point[x] * x for x in poles}  # in which it is far simpler
    if not last:
        falls = substitute_in(has_sign(rate, NONPOSITIVE), rescaling)
        about = [Quantity("lyapunov", rate.xreplace(rescaling))]
        if not (last := prover.shows(falls, domain, about=about, share=0.4)):
            return None
        rounds, level = lasalle_invariant_set(setting, prover, core, domain, rate, rescaling)
        if level or (rounds[1:] and setting.order != 1):
            return None
    shown = {"terms": terms, "form": plain if is_form else None, "rescaling": [*rescaling]}
    return [
        Step("function", shown | {"order": setting.order}),
        last,
        Step("lasalle" if rounds[1:] else "definite", {"rounds": rounds, "order": setting.order}),
        *([Step("driven", {"states": rest})] if rest else []),
    ]


def is_negative_definite(rate: sympy.Expr, point: Point) -> tuple[Formula, tuple[sympy.Expr, ...]]:
    """Where it is a negative definite quadratic form about the point, and Sylvester's minors."""
    if not rate.is_polynomial(*point):
        return FALSE, ()
    slopes = [derivative(rate, x) for x in point]
    hessian = sympy.Matrix([[lowest_terms(derivative(s, x)) for x in point] for s in slopes])
    if hessian.has(*point):
        return FALSE, ()
    level, minors = substitute_in(all_signs([rate, *slopes], ZERO), point), leading_minors(-hessian)
    return all_of(level, all_signs(minors, POSITIVE)), minors


def lasalle_invariant_set(
    setting: Setting,
    prover: Prover,
    core: States,
    domain: Formula,
    rate: sympy.Expr,
    rescaling: dict,
) -> tuple[list[States], States]:
    """The states that are at the point while V stays level, round by round; and the others."""
    level, rounds, left = has_sign(rate, ZERO), list[States](), core
    while left:
        known = all_of(domain, level)
        at_point = {x: has_sign(x - setting.point[x], ZERO) for x in left}
        found = [
            x
            for x in left
            if prover.holds(substitute_in(implies(known, at_point[x]), rescaling), share=0.2)
        ]
        if not found and (rounds or setting.order != 1):
            break
        rounds.append(found)
        left = [x for x in left if x not in found]
        still = [all_of(at_point[x], has_sign(setting.rates[x], ZERO)) for x in found]
        level = all_of(level, *still) if found else stays_zero(setting, rate)
    return rounds, left


def stays_zero(setting: Setting, rate: sympy.Expr) -> Formula:
    """While a product stays zero, one factor and its derivatives do, at a dense set of times."""
    ways = []
    for factor in sympy.Mul.make_args(sympy.numer(lowest_terms(rate))):
        factor = factor.base if factor.is_Pow and factor.exp.is_Integer else factor
        ways.append(all_signs((factor, slope := setting.flow(factor), setting.flow(slope)), ZERO))
    return any_of(*ways)


def _logarithmic_terms(
    V: sympy.Expr, core: States
) -> tuple[dict[sympy.Symbol, list[sympy.Expr]], sympy.Expr]:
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


def is_convex_and_proper(V: sympy.Expr, point: Point) -> Formula:
    """V is convex, and rises along every line from the point. So each of its levels is bounded.

    States that share a term of V are taken together, and there V must be strictly convex.
    """
    slopes = {x: lowest_terms(derivative(V, x)) for x in point}
    hessian = sympy.Matrix(
        [[lowest_terms(derivative(s, y)) for y in point] for s in slopes.values()]
    )
    parts = []
    for group in hessian.connected_components():
        x, *others = states = [list(point)[i] for i in group]
        if others:
            parts.append(substitute_in(all_signs((slopes[y] for y in states), ZERO), point))
            parts.append(all_signs(leading_minors(hessian[group, group]), POSITIVE))
        else:
            rises = has_sign((x - point[x]) * slopes[x], POSITIVE)
            parts.append(any_of(rises, has_sign(x - point[x], ZERO)))
            parts.append(all_signs(hessian[group, group], NONNEGATIVE))
    return all_of(*parts)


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
