"""A printed number or formula beside ours."""

from dataclasses import dataclass

import sympy

from .._algebra import Identity, at_params, substitute
from .._model import Value
from .context import ClaimContext, Evidence, any_of, for_all_values
from .printed_point import PrintedPoint
from .slips import agrees, how_far, is_slip
from .typeset import decimal, is_short, math, neat, settings

IDENTICAL = "the printed formula is identical to ours"


@dataclass(frozen=True)
class Comparison:
    """`identity` is None if the two were compared only as numbers, at the file's values."""

    context: ClaimContext
    value: Value
    printed: sympy.Expr  # `value` and ours, both at the claim's point
    actual: sympy.Expr
    identity: Identity | None

    @property
    def numbers(self) -> tuple[float, float]:
        return self.context.file_value(self.printed), self.context.file_value(self.actual)

    def __bool__(self) -> bool:
        if self.identity is None:
            return agrees(*self.numbers, self.value.rounding)
        return self.identity.holds

    @property
    def is_slip(self) -> bool:
        return is_slip(*self.numbers, self.value.expr.is_number)

    @property
    def is_reversed(self) -> bool:
        """Whether it has the opposite sign to ours, as a formula or at the file's values."""
        if self:
            return False
        printed, actual = self.numbers
        return printed * actual < 0 or bool(self.context.is_zero(self.printed + self.actual))

    def evidence(self) -> Evidence:
        """The check as printed, and its basis."""
        if self.identity is None:
            check = f"it agrees at {self.context.whose} values, to the digits printed"
            return self.context.at_values | {"printed": {check: bool(self)}}
        return for_all_values(self.identity) | {"printed": {IDENTICAL: bool(self)}}

    def contrast(self, ours: str = "") -> str:
        """Ours, and then the printed one if that is wrong: "2.378, not 238, which is ..."."""
        ours = ours or self.context.typeset(self.actual)
        if self:
            return ours
        shown, (printed, _) = self.value.shown, self.numbers
        theirs = math(shown) if is_short(shown) else "the printed formula"
        if not shown.is_number and printed == printed:
            theirs += f" = {decimal(at_params(self.context.model, self.printed))}"
        return f"{ours}, not {theirs}{how_far(*self.numbers)}"

    def coincidence(self) -> str:
        """Values at which two formulas part, if they agree at the file's; otherwise ""."""
        if self or not agrees(*self.numbers, 0):
            return ""
        model, text = self.context.model, f" They agree at {self.context.whose} values"
        used = self.context.with_fixed_values(sympy.Tuple(self.printed, self.actual)).free_symbols
        for factor in (2, 0.5, 10, 0.1):
            for key in (key for key in model.params if sympy.Symbol(key) in used):
                moved = {key: model.params[key] * factor or factor}
                both = at_params(model.with_params(**moved), sympy.Tuple(self.printed, self.actual))
                if all(x.is_real for x in both) and not agrees(float(both[0]), float(both[1]), 0):
                    printed, actual = map(decimal, both)
                    return f"{text}, but with {settings(moved)} it is {actual}, not {printed}."
        return f"{text}, but not at all others."


def compare(claimed: PrintedPoint, value: Value, actual: sympy.Expr, as_number: bool) -> Comparison:
    """A formula must be identical to `actual` at the point, and a number agree as printed."""
    context = claimed.context
    printed, ours = claimed.evaluate_at_point(value.expr), claimed.evaluate_at_point(actual)
    if ours.args and not as_number:
        ours = min(neat(ours), ours, key=sympy.count_ops)
    if (as_number or value.rounding) and at_params(context.model, ours - printed).is_number:
        return Comparison(context, value, printed, ours, None)
    gaps = (substitute(actual - value.expr, point) for point in claimed.symbolic_readings())
    identity = any_of(context.is_zero(gap, claimed.sides) for gap in gaps)
    if identity or claimed.has_formulas:
        if not identity and claimed.is_numerical and claimed.intended and claimed.formulas:
            printed, ours = (substitute(each, claimed.formulas) for each in (value.expr, actual))
            ours = neat(ours)
        return Comparison(context, value, printed, ours, identity)
    return Comparison(context, value, printed, ours, None)
