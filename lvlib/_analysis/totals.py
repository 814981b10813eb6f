"""Weighted sums that never change along solutions."""

from collections.abc import Iterable, Sequence
from itertools import combinations, islice
from math import lcm

import sympy
from sympy.polys.matrices import DomainMatrix

from .._algebra import (
    Names,
    Values,
    exact_params,
    factored,
    is_generally_zero,
    masked,
    sample,
    substitute,
    terms,
    tidy,
)
from .._base import TIMEOUT, within
from .._model import Model, system_of

SMALL = 1000  # the largest whole number that is a readable weight
MOST_TRIED = 200  # choices of the states to leave out of a total

Weights = tuple[sympy.Expr, ...]


def conserved_totals(
    model: Model, *, substitute: bool | Iterable[str] = False, timeout: float = TIMEOUT
) -> list[sympy.Expr]:
    """A basis of the weighted sums of states that never change, at any one order.

    Parameters
    ----------
    model : Model
        The model.
    substitute : bool or iterable of str
        The parameters whose values are put in first, as in `equilibria`.
    timeout : float
        The seconds that the algebra may take.

    Returns
    -------
    list of sympy.Expr
        The plain sum comes first if it is conserved, and then sums of few states in small whole
        numbers. Other weights are formulas in the parameters, or numbers of which 1 is the largest.

    Examples
    --------
    >>> from lvlib import Model
    >>> from lvlib._analysis import conserved_totals
    >>> conserved_totals(Model({"x": "-2*x*y", "y": "3*x*y"}))
    [3*x + 2*y]
    """
    states = [sympy.Symbol(state) for state in model.states]
    moving = (*states, *filter(None, [system_of(model).time]))
    arguments = (states, list(model.equations.values()), moving, exact_params(model, substitute))
    return within(timeout, "finding the conserved totals", constant_sums, *arguments)


def constant_sums(
    parts: Sequence[sympy.Expr],
    rates: Sequence[sympy.Expr],
    moving: tuple[sympy.Symbol, ...],
    chosen: Values,
) -> list[sympy.Expr]:
    """A basis of the sums of `parts` that stay constant, as these change at `rates`."""
    matrix, names = _conditions([substitute(rate, chosen) for rate in rates], moving), {}  # type: ignore[var-annotated]
    named = matrix.applyfunc(lambda entry: masked(entry, names))
    meanings = {name: part for part, name in names.items()}
    symbols = {x: sympy.Symbol(str(meanings.get(x, x))) for x in named.free_symbols}
    draws = (sample(symbols.values(), seed) for seed in range(len(parts) + 1 if symbols else 1))
    numbers = [named.xreplace({x: draw[name] for x, name in symbols.items()}) for draw in draws]
    general, fixed = _nullspace(numbers[0]), _nullspace(sympy.Matrix.vstack(*numbers))
    plain = sympy.ones(1, len(parts))
    options = [tuple(plain)] if sympy.Matrix.vstack(fixed, plain).rank() == fixed.rows else []
    options += (constants := _sparsest(fixed))
    options += _sparsest(general) if general.rows > fixed.rows else []
    independent = DomainMatrix.from_Matrix(sympy.Matrix(options).T).to_field().rref()[1]
    basis = [
        weights
        if weights in constants or weights == tuple(plain)
        else _in_symbols(named, numbers[0], weights, meanings)
        for weights in (options[i] for i in independent)
    ]
    return [sympy.Add(*(w * x for w, x in zip(row, parts, strict=True))) for row in basis]


def _conditions(rates: list[sympy.Expr], moving: tuple[sympy.Symbol, ...]) -> sympy.Matrix:
    """A matrix that takes the weights of a constant sum to zero."""
    weights = [sympy.Dummy() for _ in rates]
    change = sympy.together(sympy.Add(*(w * rate for w, rate in zip(weights, rates, strict=True))))
    return sympy.Matrix(list(terms(sympy.numer(change), moving).values())).jacobian(weights)


def _nullspace(matrix: sympy.Matrix) -> sympy.Matrix:
    return DomainMatrix.from_Matrix(matrix).to_field().nullspace().to_Matrix()


def _sparsest(basis: sympy.Matrix) -> list[Weights]:
    """Combinations of the rows with as many zeros as can be, the most readable first."""
    if not basis.rows:
        return []
    found = basis.rref()[0].tolist()
    choices = combinations(range(basis.cols), basis.rows - 1) if basis.rows > 1 else ()
    for zeros in islice(choices, MOST_TRIED):
        found += (_nullspace(basis[:, zeros].T) * basis).tolist()[:1]

    def complexity(weights: Weights) -> tuple[int, ...]:
        is_whole, is_mixed = all(w.is_Integer for w in weights), bool(min(weights) < 0)
        return not is_whole, is_whole and is_mixed, sum(map(bool, weights)), is_mixed

    return sorted(dict.fromkeys(map(_scaled, found)), key=complexity)


def _scaled(weights: list[sympy.Expr]) -> Weights:
    largest = max(weights, key=abs)
    shares = [weight / largest for weight in weights]
    whole = lcm(*(share.q for share in shares))
    return tuple(share * (whole if whole <= SMALL else 1) for share in shares)


def _in_symbols(
    matrix: sympy.Matrix, numbers: sympy.Matrix, weights: Weights, meanings: Names
) -> Weights:
    """The formulas for `weights`, which `numbers`, a sample of `matrix`, takes to zero."""
    first = weights.index(max(weights))
    others = [i for i, weight in enumerate(weights) if weight and i != first]
    rows = list(DomainMatrix.from_Matrix(numbers[:, others].T).to_field().rref()[1])
    solved = matrix[rows, others].LUsolve(-matrix[rows, first], iszerofunc=is_generally_zero)
    found = dict(zip(others, map(factored, solved), strict=True))
    formulas = [found.get(i, sympy.S(int(i == first))) for i in range(len(weights))]
    below = {sympy.denom(formula) for formula in formulas}
    if sum(map(sympy.count_ops, below)) <= 2:
        formulas = [tidy(formula * sympy.lcm(list(below))) for formula in formulas]
    return tuple(formula.xreplace(meanings) for formula in formulas)
