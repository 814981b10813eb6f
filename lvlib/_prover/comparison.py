"""Global stability of a disease-free point, by comparison with its linearisation, at any order.

Let J be the block of the Jacobian for the infected x. It is stable and has nothing negative off its
diagonal, so w·J ≤ -ε·w for some positive w. If the rates of x are at most J·x on the set to which
solutions tend, then Dᵅ(w·x) ≤ -ε·w·x + h(t) for some h that tends to zero, and w·x does too. The
other states then obey stable linear equations, but for terms that vanish with x.
"""

import sympy

from .._algebra import NONNEGATIVE, all_signs
from .._analysis import pieces
from .limit_sets import LimitSets
from .local import Linearisation
from .prover import Prover
from .spectra import metzler_signs
from .theorem import Quantity, Step


def by_comparison(local: Linearisation, prover: Prover) -> list[Step] | None:
    """`local` is the claim that the point is stable. The hypotheses:

    - the infected are zero at the point, which is not on a family, and is linearly stable;
    - their rows of the Jacobian hold only J, which has nothing negative off its diagonal;
    - each nonlinear term of another state's rate is zero without infection;
    - solutions are bounded, and keep away from poles;
    - within the bounds to which they tend, no infected state has a rate above its linearisation.
    """
    setting = local.setting
    infected, states, J = setting.infected, setting.states, setting.jacobian
    if not infected or local.across or any(setting.point[x] != 0 for x in infected):
        return None
    rows = [states.index(x) for x in infected]
    if any(J.extract(rows, [i for i in range(J.rows) if i not in rows])):
        return None
    others = [x for x in states if x not in infected]
    cleared = dict.fromkeys(infected, sympy.S.Zero)
    shapes = {flow.shape for x in others for flow in pieces(setting.rates[x], states)}
    if not all(s.is_Atom or setting.is_zero(s.xreplace(cleared)) for s in shapes):
        return None
    limits = LimitSets(setting, prover)
    if not (prover.holds(metzler_signs(J[rows, rows]), share=0.15) and limits.is_dissipative()):
        return None
    if not (stable := local.prove(prover, True)):
        return None
    lines = J[rows, rows] * sympy.Matrix(infected)
    gaps = {x: line - setting.rates[x] for x, line in zip(infected, lines, strict=True)}
    about = [Quantity("shortfall", gap, (x,)) for x, gap in gaps.items()]
    below = all_signs(gaps.values(), NONNEGATIVE)
    if not (last := prover.shows(below, limits.known, share=0.15, about=about)):
        limits.feasible_region()
        if not (last := prover.shows(below, limits.known, share=0.15, about=about)):
            return None
    return [
        *stable,
        limits.step(),
        Step("comparison", {"states": infected, "order": setting.order}),
        last,
        *([Step("forced", {"states": others})] if others else []),
    ]
