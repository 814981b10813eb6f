"""min, max and abs, split into the cases in which they are smooth."""

from collections.abc import Collection, Iterator
from typing import Any

import sympy

from ..errors import AlgebraError
from .logic import SWITCHES
from .rational import factored

MOST_CASES = 256

Conditions = tuple[sympy.Expr, ...]  # none of which is negative


def branches(
    expr: Any, symbols: Collection[sympy.Symbol] | None = None
) -> list[tuple[Any, Conditions]]:
    """`expr` without the switches that hold any of `symbols`, and where each form is valid."""
    found = []
    for branch in _branches(expr, (), symbols):
        found.append(branch)
        if len(found) > MOST_CASES:
            raise AlgebraError(f"min, max and abs make more than {MOST_CASES} cases")
    return found


def _branches(
    expr: Any, conditions: Conditions, symbols: Collection[sympy.Symbol] | None
) -> Iterator[tuple[Any, Conditions]]:
    switches = [s for s in expr.atoms(*SWITCHES) if symbols is None or s.has(*symbols)]
    if not switches:
        yield expr, conditions
        return
    innermost = min(switches, key=lambda s: (len(s.atoms(*SWITCHES)), sympy.default_sort_key(s)))
    for value, differences in _sides(innermost):
        added = [_with_the_same_sign(difference) for difference in differences]
        if not any(c.is_negative or _with_the_same_sign(-c) in conditions for c in added if c):
            known = (*conditions, *(c for c in added if not (c.is_positive or c in conditions)))
            yield from _branches(expr.xreplace({innermost: value}), known, symbols)


def _with_the_same_sign(expr: sympy.Expr) -> sympy.Expr:
    """Without its positive factors, so that two spellings of a condition become one."""
    factors = sympy.Mul.make_args(factored(expr))
    return sympy.Mul(*(-1 if f.is_negative else f for f in factors if not f.is_positive))


def _sides(switch: sympy.Expr) -> list[tuple[sympy.Expr, list[sympy.Expr]]]:
    if switch.func in (sympy.Min, sympy.Max):
        way = 1 if switch.func is sympy.Max else -1
        return [(a, [way * (a - b) for b in switch.args if b != a]) for a in switch.args]
    x = switch.args[0]
    above, below = {sympy.Abs: (x, -x), sympy.sign: (1, -1)}.get(switch.func, (1, 0))
    return [(sympy.S(above), [x]), (sympy.S(below), [-x])]
