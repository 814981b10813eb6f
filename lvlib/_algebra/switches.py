"""min, max and abs, split into the cases in which they are smooth."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

import sympy

from ..errors import AlgebraError
from .logic import SWITCHES
from .rational import factored
from .values import substitute

MOST_CASES = 256
EFFORT = 5_000_000  # Z3's own count of work, which unlike its time is the same in every run

Conditions = tuple[sympy.Expr, ...]  # none of which is negative
Values = dict[sympy.Symbol, sympy.Expr]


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


def satisfying(
    positive: Sequence[sympy.Expr] = (),
    nonnegative: Sequence[sympy.Expr] = (),
    nonzero: Sequence[sympy.Expr] = (),
) -> Values | None:
    """Real values at which expressions have these signs, or None, which proves that there are none.

    What is zero throughout is left out of `positive`. Z3 decides. It knows nothing of exp and its
    like, so where those occur the values may be wrong, and the caller must try them.
    Raises an AlgebraError if Z3 gives up.
    """
    import z3  # slow to import

    context = z3.Context()
    solver, known = z3.SolverFor("QF_NRA", ctx=context), {}  # type: ignore[var-annotated]
    solver.set(rlimit=EFFORT, timeout=5000)

    def term(expr: sympy.Expr) -> Any:
        if expr not in known:
            known[expr] = _translated(z3, expr, term, solver)
        return known[expr]

    solver.add([term(e) > 0 for e in positive if e != 0] + [term(e) >= 0 for e in nonnegative])
    solver.add([term(e) != 0 for e in nonzero])
    if (result := solver.check()) == z3.unknown:
        raise AlgebraError("it cannot tell where some inequalities hold together")
    if result == z3.unsat:
        return None
    values = {x: solver.model().eval(name, True) for x, name in known.items() if x.is_Symbol}
    near = {x: v.approx(30) if z3.is_algebraic_value(v) else v for x, v in values.items()}
    return {x: sympy.Rational(v.as_fraction()) for x, v in near.items()}


def _translated(z3: Any, expr: sympy.Expr, term: Callable[[sympy.Expr], Any], solver: Any) -> Any:
    if expr.is_Rational:
        return z3.Q(expr.p, expr.q, solver.ctx)
    if expr.is_Add or expr.is_Mul:
        return (z3.Sum if expr.is_Add else z3.Product)([term(part) for part in expr.args])
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        return math.prod([term(expr.base)] * int(expr.exp))
    name = z3.FreshReal("x", solver.ctx)
    if expr.is_Pow and expr.exp.is_Rational and expr.exp < 0:
        solver.add(name * term(expr.base**-expr.exp) == 1)
    elif expr.is_Pow and expr.exp.is_Rational and expr.exp.q <= 4:
        solver.add(name >= 0, math.prod([name] * expr.exp.q) == term(expr.base**expr.exp.p))
        solver.add(term(expr.base) >= 0)
    elif expr.is_number and (value := substitute(expr, {}).evalf(30)).is_Float:
        middle, radius = sympy.Rational(value), sympy.Rational(abs(value)) / 10**25
        solver.add(term(middle - radius) <= name, name <= term(middle + radius))
    elif isinstance(expr, SWITCHES):
        cases = [z3.And(name == term(v), *(term(c) >= 0 for c in cs)) for v, cs in _sides(expr)]
        solver.add(z3.Or(cases))
    elif expr.is_positive:
        solver.add(name > 0)
    return name
