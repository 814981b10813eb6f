"""When a printed number is right, and when a wrong value is near enough to be called a slip."""

import math

from .._base import num

NUMBER_SLIP = 1.5  # the factor within which a wrong number supports the same conclusion
FORMULA_SLIP = 10  # and the value of a wrong formula


def agrees(printed: float, actual: float, rounding: float) -> bool:
    """To the digits printed."""
    return abs(printed - actual) <= rounding + 1e-9 * abs(actual)


def is_slip(printed: complex, actual: complex, is_number: bool) -> bool:
    """Whether both have real parts of one sign, and are of much the same size."""
    limit = NUMBER_SLIP if is_number else FORMULA_SLIP
    same_sign = printed.real * actual.real > 0 or printed.real == actual.real
    return same_sign and (printed == actual or 1 / limit < _ratio(printed, actual) < limit)


def is_last_digit_slip(printed: float, actual: float, rounding: float) -> bool:
    """Whether it is within 1%, or wrong only in its last digit and within 10%."""
    error = abs(printed - actual)
    return error <= 0.01 * abs(actual) or error <= min(20 * rounding, 0.1 * abs(actual))


def how_far(printed: float, actual: float) -> str:
    """As in ", which is 100 times too large", or "" if within 1% or not comparable."""
    if printed * actual < 0:
        return ", which has the wrong sign"
    ratio = _ratio(printed, actual)
    if not 0 < ratio < math.inf or abs(ratio - 1) < 0.01:
        return ""
    factor = max(ratio, 1 / ratio)
    size = f"{num(100 * abs(ratio - 1), 2)}%" if factor < NUMBER_SLIP else f"{num(factor)} times"
    return f", which is {size} too {'large' if ratio > 1 else 'small'}"


def _ratio(printed: complex, actual: complex) -> float:
    return abs(printed) / abs(actual) if actual else math.inf
