"""Claims about the Jacobian: its entries, its trace and its determinant."""

from collections.abc import Collection
from itertools import chain, product

import sympy

from .. import _analysis as analysis
from .._algebra import approximate, sample, substitute
from .._model import Value
from ..errors import AnalysisError
from .comparison import Comparison, compare
from .context import ClaimContext, Evidence, all_of, for_all_values
from .printed_point import PrintedPoint
from .typeset import name


def jacobian(context: ClaimContext) -> Evidence:
    names, claim, claimed = context.model.states, context.claim, PrintedPoint.of(context)
    printed = {claim.entry: claim.value}
    if not claim.entry:
        printed = dict(zip(product(names, names), chain(*claim.value), strict=True))
    slopes, numbers = analysis.jacobian(context.model), as_numbers(printed.values())
    found: dict[str, Comparison] = {}
    confirmed = True
    for (i, j), value in printed.items():
        slope = slopes[names.index(i), names.index(j)]
        where = "" if claim.entry else f" in row ${name(i)}$, column ${name(j)}$"
        if claimed.evaluate_at_point(slope).has(sympy.nan, sympy.zoo):
            checks = {"the entry is defined there": False}
            return context.at_values | {"printed": checks, "finding": f"It has no value{where}."}
        found[where] = compare(claimed, value, slope, value in numbers)
        if not found[where]:
            confirmed &= matches_difference(context.model.equations[i], sympy.Symbol(j), slope)
    wrong = {where: each for where, each in found.items() if not each}
    evidence = found[""].evidence() if claim.entry else _whole(context, list(found.values()))
    lines = [f"{each.contrast()},{where}".rstrip(",") for where, each in wrong.items()]
    right = found[""].contrast() if claim.entry else "the printed matrix"
    finding = f"Differentiating gives {lines[0] if lines else right}."
    if len(lines) > 1:
        evidence["gist"] = f"{finding[:-1]}; {len(lines)} entries are wrong in all."
        finding = "Differentiating gives:\n" + "".join(f"\n- {line}" for line in lines)
    elif wrong:
        finding += next(iter(wrong.values())).coincidence()
    mended = {"what is derived here agrees with a difference quotient of the equation": confirmed}
    if rounded := [
        each for each in wrong.values() if each.value.rounding and each.identity is None
    ]:
        is_near = all(each.is_slip or each.numbers[0] in (1, -1) for each in rounded)
        mended["each wrong number has the sign, and about the size, of ours"] = is_near
    if not claim.entry and (problem := _too_many_reversed(list(found.values()))):
        mended["no more than a stray sign is reversed"] = False
        evidence["gist"], finding = problem, f"{problem} {finding}"
    return evidence | {"mended": mended, "mend": "slip", "finding": finding} | _reading(claimed)


def _too_many_reversed(entries: list[Comparison]) -> str:
    """Stability is read from these signs. One stray sign is a slip, but half of them are not."""
    nonzero = [each for each in entries if each.actual != 0]
    count = sum(each.is_reversed for each in nonzero)
    if count and count == len(nonzero):
        return "Every sign is reversed, which exchanges growth and decay."
    if count > 1 and 2 * count >= len(nonzero):
        return f"The sign is reversed in {count} of the {len(nonzero)} entries that are not zero."
    return ""


def _whole(context: ClaimContext, found: list[Comparison]) -> Evidence:
    identities = [each.identity for each in found if each.identity is not None]
    if len(identities) == len(found):
        basis, scope = for_all_values(all_of(identities)), ""
    else:
        basis, scope = context.at_values, f", with numbers taken at {context.whose} values"
    return basis | {"printed": {f"every entry equals the derivative{scope}": all(found)}}


def _reading(claimed: PrintedPoint) -> Evidence:
    if claimed.sides:
        return {
            "reading": "The point stays on the side of min, max or abs that it has in the file."
        }
    return {"reading": claimed.reading()} if claimed.refined else {}


def trace(context: ClaimContext) -> Evidence:
    return _invariant(context, analysis.jacobian(context.model).trace())


def determinant(context: ClaimContext) -> Evidence:
    claimed = PrintedPoint.of(context)
    matrix = substitute(
        analysis.jacobian(context.model), {} if claimed.is_numerical else claimed.point
    )
    blocks = analysis.characteristic_factors(matrix, context.timeout)
    return _invariant(context, (-1) ** matrix.rows * sympy.Mul(*(block[-1] for block in blocks)))


def _invariant(context: ClaimContext, actual: sympy.Expr) -> Evidence:
    """Stability is argued from the sign of a trace or determinant, so a mend must keep that."""
    claimed, value = PrintedPoint.of(context), context.claim.value
    if claimed.evaluate_at_point(actual).has(sympy.nan, sympy.zoo):
        raise AnalysisError("the Jacobian is not defined there")
    found = compare(claimed, value, actual, value.expr.is_number)
    printed, ours = found.numbers
    evidence = found.evidence() | {
        "finding": f"The {context.claim.topic} is {found.contrast()}.{found.coincidence()}",
        "mended": {
            f"at {context.whose} values, ours has the same sign, and about the size": found.is_slip
        },
        "mend": "slip",
        "survives": {f"it has the right sign at {context.whose} values": True}
        if printed * ours > 0
        else {},
    }
    return evidence | _reading(claimed)


def as_numbers(values: Collection[Value]) -> list[Value]:
    """Those to be tested at the file's values. Among formulas, a zero is a formula too."""
    numbers = [value for value in values if value.expr.is_number]
    return numbers if len(numbers) == len(values) else [v for v in numbers if v.expr != 0]


def matches_difference(rate: sympy.Expr, x: sympy.Symbol, slope: sympy.Expr) -> bool:
    """Whether `slope` is the derivative of `rate` in `x` at a sample point, found another way."""
    point, step = sample({x, *rate.free_symbols, *slope.free_symbols}), sympy.Rational(1, 10**20)
    change = substitute(rate, point | {x: point[x] + step}) - substitute(rate, point)
    exactly = approximate(substitute(slope, point))
    return abs(approximate(change / step) - exactly) <= 1e-9 * (1 + abs(exactly))
