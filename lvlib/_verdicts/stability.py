"""Claims about the stability of an equilibrium, or of a whole family, at the file's values."""

from contextlib import suppress

import numpy as np
import sympy

from .. import _algebra as algebra
from .. import _analysis as analysis
from .._algebra import at_params, evaluate
from .._analysis import Equilibrium, Stability
from .._base import num
from .._model import Condition, derivative, exact
from .._prover import Theorem, settle
from ..errors import AlgebraError, AnalysisError
from .comparison import Comparison
from .context import ClaimContext, Evidence
from .family import member_at, members
from .printed_point import Numbers, PrintedPoint
from .statement import with_article
from .typeset import math, row, states

_ASYMPTOTIC = "We take “stable” to mean asymptotically stable: solutions near the point tend to it."


def no_equilibrium(claimed: PrintedPoint) -> Evidence:
    """The evidence against a claim that needs the point to be at rest."""
    finding = f"At {claimed.context.whose} values the point is not an equilibrium."
    if claimed.nearest and not claimed.free:
        finding += (
            f" The nearest is {row(claimed.nearest.values())}, where {claimed.corrections()}."
        )
    return claimed.context.at_values | {
        "printed": {"the point is an equilibrium": False},
        "finding": finding,
    }


def stability(context: ClaimContext) -> Evidence:
    claimed = PrintedPoint.of(context)
    if claimed.intended:
        if claimed.free and context.claim.value == "unstable":
            return _all_unstable(claimed)
        evidence = _at(context, claimed.intended)
        return evidence | {"reading": f"{claimed.reading()} {evidence.get('reading', '')}".strip()}
    evidence = no_equilibrium(claimed)
    if (
        claimed.slip
        and claimed.nearest
        and (checks := _at(context, claimed.nearest).get("printed"))
    ):
        mended = {f"at the nearest equilibrium, {check}": ok for check, ok in checks.items()}
        evidence |= {"mended": mended, "mend": "slip"}
    return evidence


def _at(context: ClaimContext, point: Numbers) -> Evidence:
    words, test = context.claim.value, analysis.stability(context.model, point, context.claim.order)
    values = ", ".join(num(value, 4) for value in test.eigenvalues)
    evidence = _by_linearisation(words, test) or _beyond_linearisation(context, point, test)
    gist = evidence["gist"]
    finding = (
        f"At {context.whose} values the eigenvalues at {row(point.values())} are {values}. {gist}"
    )
    return (
        context.at_values
        | evidence
        | {"finding": f"{finding} {evidence.get('finding', '')}".strip()}
    )


def _by_linearisation(words: str, test: Stability) -> Evidence | None:
    if words in ("stable", "unstable"):
        if test.verdict == "inconclusive":
            return None
        deciding = max(test.eigenvalues, key=lambda z: _instability_margin(z, test.order))
        evidence: Evidence = {
            "printed": {f"the eigenvalues show it to be {words}": test.verdict == words},
            "gist": f"It is {test.verdict}: the eigenvalue that decides is {num(deciding, 4)}.",
        }
        if words != test.verdict and 0 < test.critical_order < 1:
            side = "below" if words == "stable" else "above"
            evidence["survives"] = {
                f"it is {words} {side} order {num(test.critical_order, 4)}": True
            }
        return evidence
    actual = {test.kind, *test.kind.replace("-", " ").split()}
    kind = test.kind if test.kind == "non-hyperbolic" else with_article(test.kind)
    return {
        "printed": {f"the linearisation is {with_article(words)}": set(words.split()) <= actual},
        "survives": {
            f"it is {word}": True for word in {"stable", "unstable"} & actual & {*words.split()}
        },
        "gist": f"The linearisation is {kind}.",
    }


def _instability_margin(eigenvalue: complex, order: float) -> float:
    """How far it lies inside the unstable sector: at order 1, its real part."""
    angle = order * np.pi / 2 - abs(np.angle(eigenvalue))
    return float(abs(eigenvalue) * np.sin(max(angle, -np.pi / 2)))


def _beyond_linearisation(context: ClaimContext, point: Numbers, test: Stability) -> Evidence:
    """A family of equilibria, or a conserved quantity, can decide what the eigenvalues do not."""
    for argument in (_by_family, _by_conservation):
        with suppress(AlgebraError):
            if evidence := argument(context, point, test):
                return evidence
    missing = "more than linearisation, as an eigenvalue is zero or on the edge of the sector"
    return {"missing": missing, "gist": "They do not decide whether it is stable."}


def _by_family(context: ClaimContext, point: Numbers, test: Stability) -> Evidence | None:
    others = test.eigenvalues[test.eigenvalues != 0]
    if len(others) == len(point):
        return None
    found = analysis.equilibria(context.model, substitute=True, timeout=context.timeout)
    family = next((e for e in found if e.free and _lies_in(context, point, e)), None)
    if family is None:
        return None
    decays = np.all(np.abs(np.angle(others)) > test.order * np.pi / 2 + 1e-9)
    attracts = bool(decays) and len(others) + len(family.free) == len(point)
    finding = f"It lies on a family of equilibria, with {states(family.free)} free."
    if context.claim.value == "stable":
        across = {"it is stable, though not asymptotically: the family attracts what is near": True}
        other = "holds" if attracts else "is not decided by the eigenvalues"
        return {
            "reading": f"{_ASYMPTOTIC} In the weaker sense, that solutions near the point stay "
            f"near it and tend to the family, the claim {other} at this point.",
            "printed": {"it is an isolated equilibrium": False},
            "survives": across if attracts else {},
            "gist": f"{finding} Its neighbours there stay put, so it does not attract them.",
        }
    gist = "It is stable, though not asymptotically: every eigenvalue across the family decays."
    checks = {"an eigenvalue across the family makes it unstable": False}
    return {"printed": checks, "gist": gist, "finding": finding} if attracts else None


def _lies_in(context: ClaimContext, point: Numbers, family: Equilibrium) -> bool:
    with suppress(AnalysisError):
        return context.lies_in(point, family, 1e-9)
    return False


def _by_conservation(context: ClaimContext, point: Numbers, test: Stability) -> Evidence | None:
    """The chain rule, on which this rests, is for order 1 only."""
    if test.order != 1:
        return None
    model, is_stable = context.model, context.claim.value == "stable"
    integrals = analysis.first_integrals(model, point, context.timeout)
    definite = [
        v for integral in integrals for v in (integral, -integral) if _has_minimum(v, point)
    ]
    stays = {"it is stable, though not asymptotically": True} if definite else {}
    if definite or (integrals and is_stable):
        conserved = f"{math(definite[0] if definite else integrals[0])} is conserved"
        effect = "stay near but never reach it" if definite else "cannot all reach it"
        check = "every solution near it tends to it" if is_stable else "a solution near it leaves"
        gist = f"At these values {conserved}, so solutions near the point {effect}."
        return {"printed": {check: False}, "survives": stays if is_stable else {}, "gist": gist}
    divergence = at_params(model, analysis.jacobian(model).trace())
    if is_stable and algebra.is_zero(divergence, timeout=context.timeout):
        gist = "The flow keeps volumes, as its divergence is zero, so no point attracts."
        return {"printed": {"every solution near it tends to it": False}, "gist": gist}
    return None


def _has_minimum(function: sympy.Expr, point: Numbers) -> bool:
    xs = [sympy.Symbol(state) for state in point]
    slopes = [derivative(function, x) for x in xs]
    if any(abs(value) > 1e-9 * scale for value, scale in (evaluate(s, point) for s in slopes)):
        return False
    curvatures = np.linalg.eigvalsh(
        [[evaluate(derivative(s, x), point)[0] for x in xs] for s in slopes]
    )
    return bool(curvatures[0] > 1e-12 * abs(curvatures[-1]))


def _all_unstable(claimed: PrintedPoint) -> Evidence:
    """One stable member refutes it. It holds only if every non-negative member is covered."""
    context, unstable, undecided = claimed.context, [], False
    is_proved, suspect = _prove_unstable_throughout(claimed)
    for point in [*members(claimed), *suspect]:
        if not analysis.is_equilibrium(context.model, point):
            finding = f"Its point {row(point.values())} is not an equilibrium."
            return no_equilibrium(claimed) | {"finding": finding}
        if analysis.stability(context.model, point, context.claim.order).verdict == "unstable":
            unstable.append(point)
            if is_proved:
                break
        elif "printed" in (evidence := _at(context, point)):
            survives = {f"it is unstable at {row(p.values())}": True for p in unstable[:1]}
            gist = f"At its point {row(point.values())} it is stable, though not asymptotically."
            whole = {"basis": "counterexample", "general": True, "reach": ""}
            return evidence | whole | {"survives": survives, "gist": gist}
        else:
            undecided = True
    if undecided or not unstable:
        missing = "more than linearisation, at some points of the family"
        return {"missing": missing, "finding": "No point of it was found to be stable."}
    evidence = _at(context, unstable[0]) | {"general": True}
    if not is_proved:
        return evidence | {"gist": f"It is unstable at all {len(unstable)} points that we tried."}
    gist = "Every non-negative point of the family has an eigenvalue that grows."
    reach = f"for the whole family, at {context.whose} parameter values"
    finding = f"{evidence['finding']} {gist}"
    return evidence | {"basis": "proof", "reach": reach, "gist": gist, "finding": finding}


def _prove_unstable_throughout(claimed: PrintedPoint) -> tuple[bool, list[Numbers]]:
    """Whether the prover shows it for positive free states; and a member where it is false."""
    context, free = claimed.context, [sympy.Symbol(x) for x in claimed.free]
    given = tuple(Condition(x, ">", (x, sympy.S.Zero)) for x in free)
    stated = Theorem(
        context.model,
        "stability",
        "unstable",
        claimed.point,
        given,
        order=exact(context.claim.order),
        everywhere=False,
    )
    with suppress(AlgebraError):
        outcome = settle(stated, context.timeout)
        values = outcome.counterexample.values if outcome.counterexample else {}
        point = values and member_at(claimed, {x.name: float(values.get(x, 1)) for x in free})
        return bool(outcome.proof), [point] if point else []
    return False, []


def critical_order(context: ClaimContext) -> Evidence:
    if not (claimed := PrintedPoint.of(context)).intended:
        return no_equilibrium(claimed)
    order, value = (
        exact(analysis.stability(context.model, claimed.intended).critical_order),
        context.claim.value,
    )
    found = Comparison(context, value, value.expr, order, None)
    printed, actual = found.numbers
    is_close = abs(printed - actual) <= 0.01 * actual and (printed - 1) * (actual - 1) > 0
    return found.evidence() | {
        "mended": {"it is within 1% of ours, and on the same side of 1": is_close},
        "mend": "slip",
        "reading": claimed.reading(),
        "finding": f"The critical order is {found.contrast(num(float(order), 6))}.",
    }
