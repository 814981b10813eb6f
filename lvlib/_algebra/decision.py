"""Whether signs can hold together. Every question on signs, from anywhere, is decided here."""

import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy

from .._base import TIMEOUT
from ..errors import AlgebraError
from .evaluation import Values, is_true, rational
from .logic import (
    ANY,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    Formula,
    Ranges,
    all_of,
    all_signs,
    defined,
    has_sign,
    negation,
)
from .reduction import Move, Reduction
from .sampling import assumed_ranges, sample
from .search_space import SearchSpace
from .smt import Answer
from .translate import Translation, translated

SECONDS = 5.0  # for a question that is one of many


class Decision(NamedTuple):
    """If the `answer` is "impossible", the `moves` are the proof."""

    answer: Answer
    translation: Translation
    moves: list[Move]

    @property
    def values(self) -> Values | None:
        """For some symbols, if the answer is a solution. They have yet to be confirmed."""
        if isinstance(self.answer, str):
            return None
        values = {}
        for index, meaning in enumerate(self.translation.symbols):
            base, power = meaning.as_base_exp()
            if index in self.answer and base.is_Symbol and power.is_Rational:
                value = rational(self.answer[index])
                if (1 / power).is_Integer:
                    values[base] = value ** (1 / power)
                elif value > 0:
                    values.setdefault(
                        base, sympy.Rational(value.evalf(20) ** (1 / power).evalf(20))
                    )
        return values


def decide(formula: Formula, ranges: Ranges, seconds: float) -> Decision:
    """By signs of coefficients, then by changes of variable and cases, and last by Z3."""
    reduction = Reduction(time.monotonic() + seconds)
    translation, polynomial = translated(formula, ranges)
    answer = reduction.decide(polynomial, translation.variables)
    return Decision(answer, translation, reduction.moves)


def find(formula: Formula, ranges: Ranges, seconds: float) -> Values | None:
    """Round values at which a formula is certainly true, if a search or a decision gives any."""
    space = SearchSpace(formula, ranges, {})

    def candidates() -> Any:
        yield from space.search()[1]
        yield decide(formula, ranges, seconds).values or {}

    for values in map(space.complete, candidates()):
        if values is not None and is_true(formula, values):
            return space.rounded(values, lambda trial: is_true(formula, trial))
    return None


def satisfying(
    positive: Sequence[sympy.Expr] = (),
    nonnegative: Sequence[sympy.Expr] = (),
    nonzero: Sequence[sympy.Expr] = (),
) -> Values | None:
    """Real values at which expressions have these signs, or None, which proves that there are none.

    What is zero throughout is left out of `positive`. Little is known here of exp and its like, so
    where those occur the values may be wrong, and the caller must try them.
    Raises an AlgebraError if it cannot be decided.
    """
    exprs = [*positive, *nonnegative, *nonzero]
    signs = (
        all_signs((e for e in positive if e != 0), POSITIVE),
        all_signs(nonnegative, NONNEGATIVE),
    )
    ranges = assumed_ranges(exprs)
    decision = decide(all_of(defined(exprs), *signs, all_signs(nonzero, NONZERO)), ranges, SECONDS)
    if decision.answer == "impossible":
        return None
    if (values := decision.values) is None:
        raise AlgebraError("it cannot tell where some inequalities hold together")
    return {x: values.get(x, sympy.S.One) for x in ranges}


def sign(expr: Any, case: Any = None) -> int | None:
    """The sign that an expression is proved to have for all positive values of its symbols.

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
    >>> sign(c**2 - d**2), sign(c**2 - d**2, {c: d + p}), sign(c**2 - c*d + d**2)
    (None, 1, 1)
    """
    expr = sympy.sympify(expr, strict=True).subs(case or {})
    exact = {x: sympy.Rational(str(x)) for x in expr.atoms(sympy.Float)}
    expr = expr.xreplace(exact | {x: -sympy.Dummy() for x in expr.free_symbols if x.is_negative})
    values = sample(expr.free_symbols)
    for found in (1, -1, 0):
        claim = all_of(defined([expr]), has_sign(expr, frozenset({found})))
        others = has_sign(expr, ANY - {found})
        if (
            not is_true(others, values)
            and decide(negation(claim), {}, TIMEOUT).answer == "impossible"
        ):
            return found
    return None
