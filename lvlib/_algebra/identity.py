"""Whether an expression is zero for all values of its symbols."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

import sympy

from .._base import TIMEOUT, within
from ..errors import AlgebraError
from .decision import satisfying
from .evaluation import Values, precise_value
from .logic import SWITCHES, nodes
from .rational import cancels
from .sampling import assumed_ranges, points, sample
from .switches import Conditions, branches
from .values import substitute

SAMPLES = 40  # points at which an identity without a proof must agree
SIMPLE = 60  # operations in an expression that `sympy.simplify` finishes quickly


@dataclass(frozen=True)
class Identity:
    """Whether an expression is zero for all values, and what that rests on."""

    holds: bool
    basis: Literal["proof", "samples", "counterexample"]

    def __bool__(self) -> bool:
        return self.holds


def is_zero(expr: Any, *, positive: bool = False, timeout: float = TIMEOUT) -> bool:
    """Whether an expression is identically zero.

    Parameters
    ----------
    expr : sympy.Expr, or a matrix or list of them
        Symbols are matched by name. `min`, `max` and `abs` are split into cases.
    positive : bool
        Whether the symbols are positive. Otherwise they are real.
    timeout : float
        The seconds that the algebra may take.

    Returns
    -------
    bool
        True is a proof, and False rests on values at which it is not zero.

    Raises
    ------
    lvlib.errors.AlgebraError
        If neither is found.

    Examples
    --------
    >>> import sympy
    >>> from lvlib.notebook import is_zero
    >>> x = sympy.Symbol("x")
    >>> is_zero(sympy.sqrt(x**2) - x), is_zero(sympy.sqrt(x**2) - x, positive=True)
    (False, True)
    """
    many = isinstance(expr, sympy.MatrixBase | list | tuple)
    entries = sympy.Tuple(*(sympy.sympify(e, strict=True) for e in (expr if many else [expr])))
    left = [entry for entry in _with_signs(entries, positive) if entry != 0]
    if any(map(is_nonzero_fraction, left)):
        return False
    return not left or within(timeout, "testing for zero", _all_proved, left)


def identity(
    expr: sympy.Expr,
    *,
    where: Sequence[sympy.Expr] = (),
    near: Mapping[str, float] | None = None,
    timeout: float = TIMEOUT,
) -> Identity:
    """Whether `expr` is zero for all positive values that leave nothing in `where` negative.

    Without a proof it is settled by samples, which spread out from the values `near`. A switch is
    split into cases, never sampled. Raises an AlgebraError if it cannot be settled.
    """
    expr, *conditions = _with_signs(sympy.Tuple(expr, *where), positive=True)
    if expr == 0:
        return Identity(True, "proof")
    if is_nonzero_fraction(expr):
        return Identity(False, "counterexample")
    arguments = (expr, tuple(conditions), dict(near or {}), SIMPLE)
    return within(timeout, "testing for zero", _settle, *arguments)


def _with_signs(entries: sympy.Tuple, positive: bool) -> sympy.Tuple:
    """With exact numbers, and one real or positive symbol for each name."""
    above = {s.name for s in entries.free_symbols if positive or s.is_nonnegative}
    symbols = {
        s: sympy.Symbol(s.name, **{"positive" if s.name in above else "real": True})
        for s in entries.free_symbols
    }
    decimals = {x: sympy.Rational(str(x)) for x in entries.atoms(sympy.Float)}
    return substitute(entries, symbols | decimals)


def is_nonzero_fraction(expr: sympy.Expr) -> bool:
    """A rational function that is not zero at one point is zero on no open set."""
    curved = (n for n in nodes([expr]) if n.is_Function or (n.is_Pow and not n.exp.is_Integer))
    if not all(node.is_number for node in curved):
        return False
    return _is_nonzero(expr, sample(expr.free_symbols))


def _is_nonzero(expr: sympy.Expr, values: Values) -> bool:
    return (value := precise_value(expr, values)) is not None and not value.is_zero()


def _all_proved(entries: list[sympy.Expr]) -> bool:
    found = [_settle(entry, (), {}, effort=10**9) for entry in entries]
    if all(found) and any(each.basis != "proof" for each in found):
        raise AlgebraError("it found neither a proof nor a value other than zero")
    return all(found)


def _settle(expr: sympy.Expr, where: Conditions, near: dict[str, float], effort: int) -> Identity:
    if expr.has(*SWITCHES):
        return _by_cases(expr, where, near, effort)
    if cancels(expr):
        return Identity(True, "proof")
    zeros = 0
    for value in _nonzero_at_points(expr, where, near):
        if value:
            return Identity(False, "counterexample")
        zeros += 1
    if _simplifies(expr, effort):
        return Identity(True, "proof")
    if zeros < (SAMPLES if expr.free_symbols else 1):
        raise AlgebraError("it found neither a proof nor a value other than zero")
    return Identity(True, "samples")


def _simplifies(expr: sympy.Expr, effort: int) -> bool:
    nodes = zip(range(3 * effort), sympy.preorder_traversal(expr), strict=False)
    is_simple = len(list(nodes)) < 3 * effort and sympy.count_ops(expr) <= effort
    return is_simple and (sympy.expand(expr) == 0 or sympy.simplify(expr) == 0)


def _by_cases(expr: sympy.Expr, where: Conditions, near: dict[str, float], effort: int) -> Identity:
    if any(_nonzero_at_points(expr, where, near)):
        return Identity(False, "counterexample")
    bases = set()
    for form, conditions in branches(expr):
        if form == 0 or cancels(form) or satisfying(conditions, where) is None:
            continue
        with suppress(AlgebraError):
            if found := _settle(form, (*where, *conditions), near, effort):
                bases.add(found.basis)
                continue
        if (inside := satisfying(conditions, where, [form])) is not None:
            if _is_nonzero(expr, {**sample(expr.free_symbols), **inside}):
                return Identity(False, "counterexample")
            raise AlgebraError("it could not settle one of the cases of min, max or abs")
    return Identity(True, "samples" if "samples" in bases else "proof")


def _nonzero_at_points(
    expr: sympy.Expr, where: Conditions, near: dict[str, float]
) -> Iterator[bool]:
    """Whether it is not zero, at seeded points that meet the conditions.

    Roots are kept real, if they ever are.
    """
    for real in (True, False):
        count = 0
        for point in points(assumed_ranges([expr, *where]), near, 10 * SAMPLES):
            limits = (precise_value(condition, point, real=True) for condition in where)
            is_allowed = all(limit is not None and limit.real >= 0 for limit in limits)
            if is_allowed and (value := precise_value(expr, point, real)) is not None:
                yield not value.is_zero()
                if (count := count + 1) == SAMPLES:
                    return
        if count >= SAMPLES / 4:
            return
