"""Claims about the eigenvalues of the Jacobian at an equilibrium, or along a family."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import sympy

from .. import _algebra as algebra
from .. import _analysis as analysis
from .._algebra import Identity, Point, approximate, at_params, substitute
from .._base import num
from .._model import Value, exact
from ..errors import AlgebraError
from .context import ClaimContext, Evidence, all_of, any_of, for_all_values
from .family import members
from .matrix import as_numbers
from .names import with_names
from .printed_point import Numbers, PrintedPoint
from .slips import agrees, is_slip
from .stability import no_equilibrium
from .statement import listing
from .typeset import DIGITS, is_short, math, neat, row

IDENTICAL = "each is an eigenvalue of the Jacobian, for all parameters"


def eigenvalues(context: ClaimContext) -> Evidence:
    claimed, values = PrintedPoint.of(context), context.claim.value
    numbers = as_numbers(values)
    formulas = [value for value in values if value not in numbers]
    identity = _are_roots(claimed, formulas) if formulas else None
    if identity is not None and not identity and claimed.has_formulas:
        return _wrong_formulas(claimed)
    if numbers and not claimed.is_numerical:
        with suppress(AlgebraError):
            identity, numbers = _are_roots(claimed, values), []
    if identity and not numbers:
        finding = "They follow from the Jacobian."
        return claimed.for_all_values(identity) | {"printed": {IDENTICAL: True}, "finding": finding}
    return _at_file_values(claimed)


def _are_roots(claimed: PrintedPoint, values: Sequence[Value]) -> Identity:
    return any_of(_are_roots_at(claimed, point, values) for point in claimed.symbolic_readings())


def _are_roots_at(claimed: PrintedPoint, point: Point, values: Sequence[Value]) -> Identity:
    """Each root is divided out in turn, so one that is listed twice must be a double root."""
    blocks, identities = _characteristic(claimed.context, point), []
    for root in (substitute(value.expr, point) for value in values):
        for index, coefficients in enumerate(blocks):
            quotient = [sympy.S.Zero]
            for coefficient in coefficients:
                quotient.append(quotient[-1] * root + coefficient)
            if identity := claimed.context.is_zero(quotient[-1], claimed.sides):
                blocks[index] = quotient[1:-1]
                identities.append(identity)
                break
        else:
            return Identity(False, "counterexample")
    return all_of(identities)


def _characteristic(context: ClaimContext, point: Point) -> list[list[sympy.Expr]]:
    matrix = substitute(analysis.jacobian(context.model), point)
    return analysis.characteristic_factors(matrix, context.timeout)


def _wrong_formulas(claimed: PrintedPoint) -> Evidence:
    """With ours beside them, where the Jacobian falls into blocks that give short formulas."""
    context, evidence = claimed.context, _at_file_values(claimed)
    if all(evidence["printed"].values()):
        evidence["finding"] += " The printed formulas agree there, but not at all other values."
    *_, point = claimed.symbolic_readings()
    blocks = _characteristic(context, point)
    if all(len(block) <= 3 and is_short(*block) for block in blocks):
        ours = [neat(root) for block in blocks for root in algebra.roots([*map(neat, block)])]
        if is_short(sympy.Tuple(*(ours := [with_names(context.model, root) for root in ours]))):
            evidence["gist"] = f"The eigenvalues are {listing(map(math, ours))}."
            evidence["finding"] = f"{evidence['gist']} {evidence['finding']}"
    wrong = Identity(False, "counterexample")
    return evidence | for_all_values(wrong) | {"printed": {IDENTICAL: False}}


def _at_file_values(claimed: PrintedPoint) -> Evidence:
    """A family is tried at members of all sizes."""
    if not claimed.intended:
        return no_equilibrium(claimed)
    if not claimed.free:
        return _at_point(claimed, claimed.intended) | {"reading": claimed.reading()}
    points = [p for p in members(claimed) if analysis.is_equilibrium(claimed.context.model, p)]
    results = (_at_point(claimed, point) for point in points)
    wrong = next((each for each in results if not all(each["printed"].values())), None)
    reach = f"at {claimed.context.whose} parameter values, and {len(points)} points of the family"
    return (wrong or _at_point(claimed, claimed.intended) | {"reach": reach}) | {"mended": {}}


def _at_point(claimed: PrintedPoint, point: Numbers) -> Evidence:
    model, values = claimed.context.model, claimed.context.claim.value
    actual = analysis.stability(model, point).eigenvalues.tolist()
    here = {sympy.Symbol(state): exact(value) for state, value in point.items()}
    printed = [
        approximate(at_params(model, substitute(claimed.evaluate_at_point(value.expr), here)))
        for value in values
    ]
    pairs = list(zip(printed, values, strict=True))
    same = _can_pair([[_agrees(z, w, value) for w in actual] for z, value in pairs])
    near = [[is_slip(z, w, value.expr.is_number) for w in actual] for z, value in pairs]
    printed_signs, signs = (Counter(np.sign(np.real(z)).tolist()) for z in (printed, actual))
    signed = {f"at {claimed.context.whose} values, the real parts have the printed signs": True}
    listed = ", ".join(num(value, DIGITS) for value in actual)
    finding = (
        f"At {claimed.context.whose} values the eigenvalues at {row(point.values())} are {listed}"
    )
    if not same and np.isfinite(printed).all():
        finding += f"; the printed ones are {', '.join(num(z, DIGITS) for z in printed)}"
    mended = f"at {claimed.context.whose} values, ours have the same signs, and about the sizes"
    return claimed.context.at_values | {
        "printed": {f"they agree at {claimed.context.whose} values, to the digits printed": same},
        "mended": {mended: _can_pair(near)},
        "mend": "slip",
        "survives": signed if printed_signs <= signs and not claimed.free else {},
        "finding": f"{finding}.",
    }


def _agrees(printed: complex, actual: complex, value: Value) -> bool:
    real = agrees(printed.real, actual.real, value.rounding)
    return real and agrees(printed.imag, actual.imag, value.imag_rounding)


def _can_pair(matches: list[list[bool]]) -> bool:
    """Whether each row can have a matching column of its own."""
    from scipy.optimize import linear_sum_assignment  # slow to import

    mismatches = ~np.array(matches)
    return not mismatches[linear_sum_assignment(mismatches)].any()
