"""Whether an expression is zero, or keeps one sign, for all values of its symbols."""

import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

import sympy

from .._base import TIMEOUT, within
from ..errors import AlgebraError
from .logic import SWITCHES
from .precise import VANISHING, precise_value
from .rational import cancels
from .switches import Conditions, Values, branches, satisfying
from .values import approximate, substitute

SAMPLES = 40  # points at which an identity without a proof must agree
SIMPLE = 60  # operations in an expression that `sympy.simplify` finishes quickly


@dataclass(frozen=True)
class Identity:
    """Whether an expression is zero for all values, and what that rests on."""

    holds: bool
    basis: Literal["proof", "samples", "counterexample"]

    def __bool__(self) -> bool:
        return self.holds


def sample(symbols: Iterable[sympy.Symbol], seed: int = 0) -> Values:
    """Positive fractions in general position. A name and a seed always give the same one."""
    draws = {symbol: random.Random(f"{symbol.name} {seed}") for symbol in symbols}
    return {
        symbol: sympy.Rational(draw.randint(10**4, 10**5), draw.randint(10**4, 10**5))
        for symbol, draw in draws.items()
    }


def in_general_position(expr: sympy.Expr) -> sympy.Expr:
    """With a `sample` for its symbols, where each switch counts as one more symbol.

    So max(T - 15, 0) is not taken for zero because the T that was drawn is small.
    """
    switches = [part for part in expr.atoms(*SWITCHES) if part.free_symbols]
    expr = expr.xreplace({part: sympy.Symbol(str(part)) for part in switches})
    return substitute(expr, sample(expr.free_symbols))


def is_generally_zero(expr: sympy.Expr) -> bool:
    """Whether it is zero `in_general_position`."""
    return abs(approximate(in_general_position(expr))) < VANISHING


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
    if any(map(_is_plainly_not_zero, left)):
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
    if _is_plainly_not_zero(expr):
        return Identity(False, "counterexample")
    arguments = (expr, tuple(conditions), dict(near or {}), SIMPLE)
    return within(timeout, "testing for zero", _settle, *arguments)


def sign(expr: Any, case: Mapping[Any, Any] | None = None) -> int | None:
    """The sign that factoring proves for all positive values of the symbols.

    Parameters
    ----------
    expr : sympy.Expr
        The expression.
    case : mapping, optional
        Put in first. It states a condition with a new symbol: ``{c: d + p}`` for c > d.

    Returns
    -------
    int or None
        1, 0 or -1. None is no result: the sign may change, or only lack a proof.

    Examples
    --------
    >>> import sympy
    >>> from lvlib.notebook import sign
    >>> c, d, p = sympy.symbols("c d p")
    >>> sign(c**2 - d**2), sign(c**2 - d**2, {c: d + p})
    (None, 1)
    """
    positive, _ = sympy.posify(sympy.sympify(expr, strict=True).subs(case or {}))
    found = sympy.sign(sympy.factor(positive))
    return int(found) if found.is_Integer else None


def _with_signs(entries: sympy.Tuple, positive: bool) -> sympy.Tuple:
    """With exact numbers, and one real or positive symbol for each name."""
    above = {s.name for s in entries.free_symbols if positive or s.is_nonnegative}
    symbols = {
        s: sympy.Symbol(s.name, **{"positive" if s.name in above else "real": True})
        for s in entries.free_symbols
    }
    decimals = {x: sympy.Rational(str(x)) for x in entries.atoms(sympy.Float)}
    return substitute(entries, symbols | decimals)


def _is_plainly_not_zero(expr: sympy.Expr) -> bool:
    """A rational function that is not zero at one point is zero on no open set."""
    if expr.has(*SWITCHES) or not expr.is_rational_function():
        return False
    return abs(precise_value(expr, sample(expr.free_symbols)) or 0) > 0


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
    for value in _values(expr, where, near):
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
    if any(_values(expr, where, near)):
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
            if precise_value(expr, sample(expr.free_symbols) | inside):
                return Identity(False, "counterexample")
            raise AlgebraError("it could not settle one of the cases of min, max or abs")
    return Identity(True, "samples" if "samples" in bases else "proof")


def _values(expr: sympy.Expr, where: Conditions, near: dict[str, float]) -> Iterator[Any]:
    """At seeded points that meet the conditions. Roots are kept real, if they ever are."""
    for real in (True, False):
        count = 0
        for point in _points(sympy.Tuple(expr, *where).free_symbols, near):
            limits = (precise_value(condition, point, real=True) for condition in where)
            is_allowed = all(limit is not None and limit >= 0 for limit in limits)
            if is_allowed and (value := precise_value(expr, point, real)) is not None:
                yield value
                if (count := count + 1) == SAMPLES:
                    return
        if count >= SAMPLES / 4:
            return


def _points(symbols: set[sympy.Symbol], near: Mapping[str, float]) -> Iterator[Values]:
    """Close to `near` at times, and up to six decades away at others."""
    for seed in range(10 * SAMPLES if symbols else 1):
        reach, point = (0.1, 1, 0.3, 3, 0.03, 6)[seed % 6], {}
        for x in symbols:
            draw = random.Random(f"{x.name} {seed}")
            size = abs(near.get(x.name) or 1) * 10 ** draw.uniform(-reach, reach)
            point[x] = sympy.Rational(size if x.is_positive or draw.random() < 0.5 else -size)
        yield point
