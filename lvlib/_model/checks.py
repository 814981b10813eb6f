"""Checks on names and numbers, with errors that say where the fault is and what was meant."""

import difflib
import math
import re
import reprlib
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import sympy

from ..errors import EntryError
from .dates import refuse_date
from .unsolved import HIGH_ORDER, VARYING_ORDER, not_solved

Key = tuple[str | int, ...]


@contextmanager
def entry(*key: str | int) -> Iterator[None]:
    """Mark any ValueError in the block as belonging to the entry `key`. Blocks nest."""
    try:
        yield
    except ValueError as error:
        raise EntryError(str(error), key + getattr(error, "key", ())) from None


def suggestion(name: object, known: Iterable[str]) -> str:
    """The end of a message on an unknown name: the likeliest known one, or else all of them."""
    known = list(known)
    spelled = {_spell(candidate): candidate for candidate in known}
    if close := difflib.get_close_matches(_spell(str(name)[:100]), spelled, n=1):
        return f"did you mean {spelled[close[0]]!r}?"
    if not known:
        return "there are none"
    return "choose from " + ", ".join(known[:30]) + (", ..." if len(known) > 30 else "")


def _spell(name: str) -> str:
    """A name in lower case with its Greek spelled out, so that β is close to beta."""
    words = [unicodedata.name(letter, "").split() for letter in name]
    letters = [w[-1] if w[:1] == ["GREEK"] else c for w, c in zip(words, name, strict=True)]
    return "".join(letters).lower().replace("lamda", "lambda")


def check_names(given: Iterable[Any], known: Collection[str], what: str) -> None:
    """Refuse the first of `given` that is not a known `what`, such as "state" or "key"."""
    for name in given:
        if name not in known:
            hint = (what == "key" and not_solved(name)) or suggestion(name, known)
            message = f"unknown {what} {reprlib.repr(name)}; {hint}"
            raise EntryError(message, (name,))


def check_number(value: Any, what: str) -> float:
    """`value` as a finite float. Text, truth values and complex numbers are refused."""
    try:
        kind = getattr(getattr(value, "dtype", None), "kind", "f")
        if not isinstance(value, str | bytes | bool) and kind in "fiu" and math.isfinite(value):
            return float(value)
    except (TypeError, OverflowError):
        pass
    refuse_date(value, what)
    raise ValueError(f"{what} must be a finite number, not {reprlib.repr(value)}")


def check_order(value: Any) -> float:
    """One Caputo order, as a float in (0, 1]."""
    if callable(value) or getattr(value, "free_symbols", None) or _holds_time(value):
        raise ValueError(f"the order must be a finite number; {VARYING_ORDER}")
    order = check_number(value, "the order")
    if not 0 < order <= 1:
        hint = f"; {HIGH_ORDER}" if order > 1 else ""
        raise ValueError(f"the order must be in (0, 1], not {order:.15g}{hint}")
    return order


def _holds_time(value: Any) -> bool:
    return isinstance(value, str) and bool(re.search(r"\bt\b", value))


def exact(value: float) -> sympy.Rational:
    """The fraction that a float was typed as: 1/10 for 0.1, and 8/3 for 8/3."""
    simple = Fraction(value).limit_denominator(100_000)
    typed = simple if float(simple) == value and abs(value) < 1e5 else Fraction(repr(float(value)))
    return sympy.Rational(typed.numerator, typed.denominator)
