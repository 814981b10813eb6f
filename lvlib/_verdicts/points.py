"""Claims that a point is an equilibrium, and that a list has them all."""

from collections.abc import Sequence
from contextlib import suppress

import sympy

from .. import _algebra as algebra
from .. import _analysis as analysis
from .._algebra import at_params, contains, exact_params, substitute
from .._analysis import Equilibrium, as_point
from .._model import Model, Value, exact
from ..errors import AlgebraError, AnalysisError
from .context import ClaimContext, Evidence, all_of, for_all_values
from .names import with_names
from .printed_point import PrintedPoint
from .statement import listing
from .survey import named_points, nonnegative
from .typeset import is_short, math, name, neat, row, states

ROUNDS = "an equilibrium agrees with it to the digits printed"
EACH = "each is an equilibrium"


def equilibrium(context: ClaimContext) -> Evidence:
    return _check_point(PrintedPoint.of(context))


def _check_point(claimed: PrintedPoint) -> Evidence:
    if claimed.is_numerical:
        return _in_numbers(claimed)
    checks = {
        f"the rate of ${name(x)}$ is zero there": bool(z) for x, z in claimed.zero_rates.items()
    }
    evidence = claimed.for_all_values(claimed.is_equilibrium_for_all_values) | {"printed": checks}
    if claimed.is_equilibrium_for_all_values:
        return evidence | {"finding": "Every rate is exactly zero there."}
    evidence["finding"] = _nonzero_rate(claimed)
    try:
        return evidence | _mended_formula(claimed, evidence["finding"])
    except AnalysisError:  # the point has no value, so none is near it
        return evidence


def _in_numbers(claimed: PrintedPoint) -> Evidence:
    """Any coordinates that are formulas must still be right as formulas."""
    evidence = claimed.context.at_values | {
        "printed": {ROUNDS: claimed.exact_equilibrium is not None}
    }
    if found := claimed.exact_equilibrium:
        finding = f"At {claimed.context.whose} values, {row(found.values())} is an equilibrium."
        is_mixed = any(
            claimed.context.with_fixed_values(v.expr).free_symbols for v in claimed.printed.values()
        )
        if is_mixed and not claimed.free and _wrong_formulas(claimed):
            checks = {ROUNDS: True, "its formulas are right for all values": False}
            general = {"basis": "counterexample", "general": True, "printed": checks}
            return general | _mended_formula(claimed, finding)
        return evidence | {"finding": finding}
    evidence["finding"] = _nonzero_rate(claimed)
    if claimed.nearest and not claimed.free:
        gist = f"At the nearest equilibrium, {claimed.corrections()}."
        finding = (
            f"{evidence['finding']} The nearest equilibrium is {row(claimed.nearest.values())}"
        )
        evidence |= {"gist": gist, "finding": f"{finding}, where {claimed.corrections()}."}
    mended = {"an equilibrium differs from it only in the last digits": claimed.slip == "digits"}
    return evidence | {"mended": mended, "mend": "slip"}


def _nonzero_rate(claimed: PrintedPoint) -> str:
    model = claimed.context.model
    rates = {x: rate for x, rate in claimed.rates.items() if not claimed.zero_rates[x]}
    if claimed.is_numerical:
        rates = {x: at_params(model, rate) for x, rate in rates.items()}
    state = next((x for x, rate in rates.items() if rate != 0), next(iter(rates)))
    rate = with_names(model, neat(rates[state]))
    rate = rate if is_short(rate) else at_params(model, rates[state])
    size = "not defined" if rate.has(sympy.nan, sympy.zoo) else math(rate)
    return f"The rate of ${name(state)}$ there is {size if rate != 0 else 'not always zero'}."


def _wrong_formulas(claimed: PrintedPoint) -> list[sympy.Symbol]:
    """The coordinates, other than rounded ones, that are not those of the nearest equilibrium."""
    right = claimed.formulas or {}
    typed = {x: claimed.printed[x.name] for x in right if not claimed.printed[x.name].rounding}
    return [
        x for x in typed if not claimed.context.is_zero(substitute(typed[x].expr, right) - right[x])
    ]


def _mended_formula(claimed: PrintedPoint, finding: str) -> Evidence:
    """One wrong coordinate is a slip, if at the file's values it is of the right sign and size."""
    context, evidence = claimed.context, {"finding": finding}
    if claimed.free:
        return _beside_a_family(claimed, finding)
    if not claimed.nearest:
        return evidence
    wrong, right = _wrong_formulas(claimed), claimed.formulas or {}
    parts = [
        f"${name(x.name)}$ is {context.typeset(right[x])}, not {context.typeset(claimed.point[x])}"
        for x in wrong[:2]
    ]
    if corrections := ", and ".join(parts) or claimed.corrections():
        gist = f"At the nearest equilibrium, {corrections}."
        evidence = {"finding": f"{finding} {gist}", "gist": gist}
    if len(wrong) == 1 and (claimed.slip or claimed.exact_equilibrium):
        at_rest = PrintedPoint(
            context, {x.name: Value(value, 0) for x, value in right.items()}
        ).is_equilibrium_for_all_values
        mended = {f"with that ${name(wrong[0].name)}$, every rate is zero": bool(at_rest)}
        return evidence | {"mended": mended, "mend": "slip"}
    if claimed.exact_equilibrium:
        return evidence | {"survives": {f"it is an equilibrium at {context.whose} values": True}}
    return evidence


def _beside_a_family(claimed: PrintedPoint, finding: str) -> Evidence:
    """With the right coordinate, if a family of equilibria differs from this one in no other."""
    context, point = claimed.context, claimed.point
    fixed = list(context.claim.params)
    for e in analysis.equilibria(context.model, substitute=fixed, timeout=context.timeout / 2):
        right = {x: substitute(e.point[x.name], point) for x in point}
        wrong = [x for x in point if not context.is_zero(right[x] - point[x])]
        if len(wrong) == 1 and {*claimed.free} <= {*e.free}:
            ours, printed = (context.typeset(each[wrong[0]]) for each in (right, point))
            gist = f"For it to be at rest, ${name(wrong[0].name)}$ must be {ours}, not {printed}."
            return {"finding": f"{finding} {gist}", "gist": gist}
    return {"finding": finding}


def equilibria(context: ClaimContext) -> Evidence:
    """Formulas are tested for parameters in general, and numbers at the file's values."""
    listed = [PrintedPoint(context, point) for point in context.claim.value]
    for number, each in enumerate(listed, 1):
        if not all((evidence := _check_point(each))["printed"].values()):
            return _with_a_wrong_point(context, listed, number, evidence)
    general = not any(each.is_numerical for each in listed)
    others, here = _others(context, listed, general)
    scope = "for parameters in general" if general else f"at {context.whose} values"
    checks = {EACH: True, f"there is no other, {scope}": not others}
    if not others:
        identity = all_of([each.is_equilibrium_for_all_values for each in listed])
        basis = for_all_values(identity) | {"reach": scope} if general else context.at_values
        return basis | {"printed": checks, "finding": "Solving the equations gives no other."}
    is_readable = all(not e.where and is_short(sum(_column(e))) for e in others)
    shown = others if is_readable else sorted(here, key=lambda e: nonnegative(e) is False)
    points = [_described(context.model, e) for e in shown[:4]]
    points += [f"{len(shown) - 4} more"] if len(shown) > 4 else []
    evidence = {
        "printed": checks,
        "basis": "counterexample",
        "general": general,
        "finding": f"The list lacks {listing(points or ['some that other values bring'])}.",
    }
    if any(nonnegative(e) is not False for e in here):
        return evidence | {"survives": {EACH: True}}
    return evidence | {
        "mend": "condition",
        "mended": {"it is the whole list wherever the others are negative or not real": True},
        "examples": {f"at {context.whose} values, no other is non-negative": True},
    }


def _with_a_wrong_point(
    context: ClaimContext, listed: list[PrintedPoint], number: int, found: Evidence
) -> Evidence:
    start = f"Point {number} of the list is not one."
    evidence: Evidence = {k: v for k, v in found.items() if k in ("basis", "general", "reach")}
    evidence |= {"printed": {EACH: False}, "finding": f"{start} {found['finding']}"}
    evidence["gist"] = f"{start} {found.get('gist', found['finding'])}"
    results = [_check_point(each) for each in listed]
    wrong = [result for result in results if not all(result["printed"].values())]
    if all(result.get("mended") and all(result["mended"].values()) for result in wrong):
        others = [
            e
            for e in _unlisted(context, listed, False, context.timeout)
            if not _is_intended(e, listed)
        ]
        complete = all(nonnegative(e) is False for e in others)
        name = f"with the slips mended, no other is non-negative at {context.whose} values"
        evidence |= {"mended": {name: complete}, "mend": "slip"}
    return evidence


def _others(
    context: ClaimContext, listed: Sequence[PrintedPoint], general: bool
) -> tuple[list[Equilibrium], list[Equilibrium]]:
    """The equilibria that the list lacks, and those that it lacks at the file's values.

    Where algebra cannot list them all, one that is found in any way still refutes the list.
    """
    try:
        here = _unlisted(context, listed, False, context.timeout)
    except AlgebraError:
        points = analysis.search_equilibria(
            context.model, max(context.timeout, 5), named_points(context.paper, context.model)
        )
        found = [Equilibrium({x: exact(v) for x, v in point.items()}) for point in points]
        here = [e for e in found if not any(_is_near(each, e) for each in listed)]
        if not any(map(nonnegative, here)):
            raise
        return here, here
    if not general:
        return here, here
    try:  # the file's values may be special, and bring equilibria that others do not
        is_refuted = any(_is_nondegenerate(context, e) for e in here)
        return _unlisted(context, listed, True, context.timeout / (4 if is_refuted else 1)), here
    except AlgebraError:
        if not here:
            raise
        return here, here


def _is_nondegenerate(context: ClaimContext, e: Equilibrium) -> bool:
    """Whether it persists under a small change in the parameters: no eigenvalue is zero."""
    with suppress(AnalysisError):
        return bool(analysis.stability(context.model, e).eigenvalues.all())
    return False


def _unlisted(
    context: ClaimContext, listed: Sequence[PrintedPoint], general: bool, timeout: float
) -> list[Equilibrium]:
    chosen = list(context.claim.params if general else context.model.params)
    values = exact_params(context.model, chosen)
    points = [{x: substitute(value, values) for x, value in each.point.items()} for each in listed]

    def is_listed(e: Equilibrium) -> bool:
        point = as_point(e)
        rounds = not general and not e.free
        return any(contains(family, point) for family in points) or (
            rounds and any(_is_near(each, e) for each in listed)
        )

    found = analysis.equilibria(context.model, substitute=chosen, timeout=timeout)
    others = [e for e in found if not (is_listed(e) or _is_never_real(e, context.model))]
    has_switch = any(sympy.Tuple(*point.values()).has(*algebra.SWITCHES) for point in points)
    return [e for e in others if not (has_switch and _is_listed_by_cases(context, e, points))]


def _is_listed_by_cases(context: ClaimContext, e: Equilibrium, points: list[algebra.Point]) -> bool:
    """Whether min, max or abs make one of the `points` equal to `e` wherever that exists."""
    member = as_point(e)
    return any(
        all(context.is_zero(substitute(point[x], member) - member[x], e.where) for x in member)
        for point in points
    )


def _is_near(claimed: PrintedPoint, found: Equilibrium) -> bool:
    """Whether an isolated equilibrium is the printed point, or a member of the printed family."""
    point = {x: claimed.context.file_value(value) for x, value in found.point.items()}
    if not claimed.free:
        return not claimed.wrong_coordinates(point)
    return claimed.context.lies_in(point, claimed.family, 1e-6)


def _is_intended(e: Equilibrium, listed: Sequence[PrintedPoint]) -> bool:
    """Whether it is the equilibrium that one of the listed points would be without its slip."""
    return not e.free and any(
        each.slip and each.nearest and each.context.lies_in(each.nearest, e, 1e-6)
        for each in listed
    )


def _is_never_real(e: Equilibrium, model: Model) -> bool:
    positive = {
        sympy.Symbol(p): sympy.Dummy(positive=True) for p, v in model.params.items() if v >= 0
    }
    if any(value.xreplace(positive).is_real is False for value in e.point.values()):
        return True
    limits = [condition.xreplace(positive) for condition in e.where]
    return bool(limits) and algebra.satisfying([*positive.values()], limits) is None


def _column(e: Equilibrium) -> sympy.Matrix:
    return sympy.Matrix([*e.point.values()])


def _described(model: Model, e: Equilibrium) -> str:
    text = row(with_names(model, _column(e))) + (f" for any {states(e.free)}" if e.free else "")
    limits = [f"{math(with_names(model, limit))} ≥ 0" for limit in e.where if is_short(limit)]
    return f"{text} where {listing(limits)}" if limits else text
