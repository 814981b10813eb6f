"""Seeded values for symbols: one set in general position, or many over a wide range."""

import math
import random
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import sympy

from .evaluation import VANISHING, approximate
from .logic import SWITCHES, Range, Ranges
from .values import substitute

DECADES = 3.0  # the standard deviation of the widest draws


def sample(symbols: Iterable[sympy.Symbol], seed: int = 0) -> dict[sympy.Symbol, sympy.Expr]:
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


def draws(ranges: Mapping[Any, Range], nominal: Mapping[Any, Any], count: int) -> dict[Any, Any]:
    """An array for each key, from its nominal value, or 1, ever further outwards.

    Every other draw of the later half is about 1 instead, as in a scaled model.
    """
    draw, columns = np.random.default_rng(0), {}
    for x, within in ranges.items():
        low, high, first = float(within.low), float(within.high), float(nominal.get(x, 1))
        spread = 10 ** (draw.normal(size=count) * np.linspace(0, DECADES, count))
        centre = np.full(count, abs(first) or 1.0)
        centre[count // 2 :: 2] = 1
        if math.isfinite(high - low):
            values = low + (high - low) / (1 + spread ** draw.uniform(0.2, 1, count))
            values[::2] = draw.uniform(low, high, count)[::2]
        elif math.isfinite(low) or math.isfinite(high):
            values = low + centre * spread if math.isfinite(low) else high - centre * spread
        else:
            values = centre * spread * draw.choice((-1, 1), count)
        values[0], columns[x] = first, values
    return columns


def points(ranges: Ranges, near: Mapping[str, float], count: int) -> Iterator[dict[Any, Any]]:
    """The same draws as fractions, with near and far ones mixed, and without the nominal values."""
    columns = draws(ranges, {x: near.get(x.name, 1) for x in ranges}, count + 1)
    for row in 1 + np.random.default_rng(0).permutation(count if ranges else 1):
        yield {x: sympy.Rational(column[row]) for x, column in columns.items()}


def assumed_ranges(exprs: Iterable[sympy.Expr]) -> Ranges:
    """Of their symbols, by name: any real number, unless SymPy has been told of a sign."""
    symbols = sorted(sympy.Tuple(*exprs).free_symbols, key=sympy.default_sort_key)
    return {
        x: Range(0 if x.is_nonnegative else -math.inf, without_low=bool(x.is_positive))
        for x in symbols
    }
