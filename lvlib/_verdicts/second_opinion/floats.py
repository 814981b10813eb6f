"""Expressions and eigenvalues in floating point, at many points at once, with their errors."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import sympy
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

ROUNDING = 1e-14  # the relative error allowed to each input and each operation
MARGIN = 1000  # a number is surely not zero if it is this many times its error

# Kleene's three-valued logic: "and" is the minimum, "or" the maximum, and "not" is 1 - x.
FALSE, UNSURE, TRUE = 0.0, 0.5, 1.0

_FUNCTIONS: dict[str, Callable[..., Array]] = {
    "Add": lambda *terms: reduce(np.add, terms),
    "Mul": lambda *factors: reduce(np.multiply, factors),
    "Max": lambda *values: reduce(np.maximum, values),
    "Min": lambda *values: reduce(np.minimum, values),
    "Pow": np.power,
    "Abs": np.abs,
    "sign": lambda x: x / np.abs(x),  # this and the next are slopes, and a kink has none
    "Heaviside": lambda x, *_: (1 + x / np.abs(x)) / 2,
    **{name: getattr(np, name) for name in ("exp", "log", "sin", "cos", "tanh")},
}


def exceeds(value: Array, error: Array | float) -> Array:
    """Whether a value is positive, where its error leaves no doubt. An exact zero is not."""
    return np.where(value > error, TRUE, np.where(value <= -error, FALSE, UNSURE))


class Floats:
    """An array of `size` values for each symbol. What is undefined or unknown is NaN."""

    def __init__(self, size: int, values: Mapping[Any, Array]) -> None:
        self.size, self.inputs = size, dict(values)
        self._values, self._errors = dict(values), dict[Any, Array]()

    def define(self, symbol: sympy.Symbol, value: Array, error: Array) -> None:
        """Add a symbol whose value was computed, and so has an error of its own."""
        self.inputs[symbol], self._values[symbol], self._errors[symbol] = value, value, error

    def take(self, rows: Array) -> "Floats":
        taken = Floats(len(rows), {})
        for symbol, value in self.inputs.items():
            taken.define(symbol, value[rows], self.error(symbol)[rows])
        return taken

    def at(self, states: Sequence[sympy.Symbol], points: Array) -> "Floats":
        """With these values of the states, as [row, state]."""
        return Floats(self.size, self.inputs | dict(zip(states, points.T, strict=True)))

    def value(self, expr: sympy.Expr) -> Array:
        if expr not in self._values:
            if function := _FUNCTIONS.get(type(expr).__name__):
                self._values[expr] = function(*map(self.value, expr.args))
            else:
                is_real = expr.is_Number or expr.is_NumberSymbol
                self._values[expr] = np.full(self.size, float(expr) if is_real else np.nan)
        return self._values[expr]

    def error(self, expr: sympy.Expr) -> Array:
        """A running bound on the rounding error of `value`."""
        if expr not in self._errors:
            own = ROUNDING * np.abs(self.value(expr)) * (not expr.is_Integer)
            is_known = type(expr).__name__ in _FUNCTIONS
            self._errors[expr] = own + self._inherited(expr) if is_known else own
        return self._errors[expr]

    def _inherited(self, expr: sympy.Expr) -> Array:
        values, errors = self.values(expr.args).T, self.errors(expr.args).T
        if expr.is_Add:
            return (errors + ROUNDING * np.abs(values)).sum(axis=0)
        if expr.is_Mul:
            total = (np.abs(values) + errors).prod(axis=0) - np.abs(values).prod(axis=0)
        else:
            function, total = _FUNCTIONS[type(expr).__name__], np.zeros(self.size)
            for shift in np.eye(len(values))[:, :, None] * errors:
                ends = np.array([function(*values + shift), function(*values - shift)])
                total += np.abs(ends - self.value(expr)).max(axis=0)
        can_underflow = expr.is_Mul or expr.is_Pow or isinstance(expr, sympy.exp)
        underflow = can_underflow & values.all(axis=0) & (np.abs(self.value(expr)) < 1e-290)
        return np.where(underflow, np.nan, total)

    def values(self, exprs: Iterable[sympy.Expr]) -> Array:
        """[row, expression]"""
        return np.array([self.value(expr) for expr in exprs]).T

    def errors(self, exprs: Iterable[sympy.Expr]) -> Array:
        return np.array([self.error(expr) for expr in exprs]).T

    def positive(self, expr: sympy.Expr, times: int = 1) -> Array:
        """Whether `times` the expression is positive."""
        return exceeds(times * self.value(expr), MARGIN * self.error(expr))

    def is_zero(self, expr: sympy.Expr) -> Array:
        """Whether it is zero to within rounding, as booleans."""
        return (np.abs(self.value(expr)) <= self.error(expr)) & np.isfinite(self.error(expr))

    def is_not_real(self, exprs: Iterable[sympy.Expr]) -> Array:
        """Whether a root or a logarithm is surely of a negative number, as booleans."""
        parts = sympy.Tuple(*exprs).atoms(sympy.Pow, sympy.log)
        roots = (p for p in parts if not p.is_Pow or (p.exp.is_Rational and p.exp.q > 1))
        negative = (self.positive(part.args[0], -1) == TRUE for part in roots)
        return reduce(np.logical_or, negative, np.zeros(self.size, bool))

    def matrices(self, matrix: sympy.Matrix) -> Array:
        return self.values(matrix).reshape(self.size, *matrix.shape)


class Spectrum(NamedTuple):
    """Eigenvalues as [row, eigenvalue], each known to within its `radius`."""

    values: Array
    radius: Array
    vectors: Array
    stay_real: Array  # by row, whether all are real however the entries were rounded

    @property
    def may_be_zero(self) -> Array:
        return np.abs(self.values) <= self.radius

    def is_stable(self, order: float = 1.0) -> Array:
        """Whether each lies outside Matignon's sector. On its edge that is unsure."""
        angle = np.clip(np.abs(np.angle(self.values)) - order * np.pi / 2, -np.pi / 2, np.pi / 2)
        return exceeds(np.abs(self.values) * np.sin(angle), self.radius + 1e-300)


def spectrum(floats: Floats, matrix: sympy.Matrix) -> Spectrum:
    """The radius is how far an eigenvalue moves when the entries move by far more than rounding."""
    entries = floats.matrices(matrix)
    errors = floats.errors(matrix).reshape(entries.shape)
    known: Any = (np.abs(entries) + errors < 1e150).all(axis=(1, 2), keepdims=True)
    entries, errors = np.where(known, entries, 0), np.where(known, errors, 0)
    values, vectors = np.linalg.eig(entries)
    noise = np.random.default_rng(0).uniform(-1, 1, (3, *entries.shape))
    moved = np.linalg.eigvals(entries + MARGIN * errors * np.concatenate([noise, -noise]))
    radius = 2 * np.abs(moved[..., None, :] - values[..., None]).min(axis=-1).max(axis=0)
    radius += MARGIN * ROUNDING * np.abs(entries).max(axis=(1, 2))[:, None] * (values != 0)
    stay_real = known[:, 0, 0] & ~moved.imag.any(axis=(0, 2))
    return Spectrum(values, np.where(known[:, 0], radius, np.inf), vectors, stay_real)
