"""Read from the equations when something happens: a switch, a kink or a pulse.

A solver sees the equations only where it samples them, so it can step over a short pulse. But what
makes a pulse short is a function such as tanh, exp or max, whose argument is itself smooth. Steps
therefore end at the zeros and extrema of such arguments, wherever those depend on time alone.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations

import sympy

from .._model import derivative, step
from .cancellation import expm1, log1p, powm1

_KINKS = (sympy.Abs, sympy.Min, sympy.Max)
_LARGEST_QUOTIENT = 200  # operations; SymPy may take long to factor more


class gated(sympy.Function):
    """gated(gate, x) is x, or 1 where the gate is 0 and x has no effect."""

    nargs = 2


def ungated(e: sympy.Expr) -> sympy.Expr:
    return e.replace(gated, lambda gate, x: x)


def denominators(equations: Iterable[sympy.Expr]) -> list[sympy.Expr]:
    powers = sympy.Tuple(*equations).atoms(sympy.Pow)
    return sorted(
        {power.base for power in powers if power.exp.is_negative}, key=sympy.default_sort_key
    )


def at_zero(e: sympy.Expr, parts: Iterable[sympy.Expr]) -> sympy.Expr:
    """`e` with these parts set to 0; NaN if it has no value there."""
    try:
        return e.xreplace(dict.fromkeys(parts, sympy.S.Zero))
    except ValueError:  # as from max(1/0, 1)
        return sympy.nan


def singular_parts(equations: Sequence[sympy.Expr]) -> list[sympy.Expr]:
    """What must not be zero: the denominators, and the arguments of logarithms."""
    logarithms = sympy.Tuple(*equations).atoms(sympy.log)
    return denominators(equations) + [logarithm.args[0] for logarithm in logarithms]


class Timing:
    """How equations depend on `time`, themselves or through `clocks`, whose formulas are known."""

    def __init__(
        self,
        time: sympy.Symbol,
        states: Sequence[sympy.Symbol],
        clocks: Mapping[sympy.Symbol, sympy.Expr],
    ) -> None:
        self.time, self.clocks = time, clocks
        self.unknown, self.moving = set(states) - set(clocks), {time, *clocks}

    def is_timed(self, e: sympy.Expr) -> bool:
        """Whether `e` changes with time, and in a way that is known before solving."""
        symbols = e.free_symbols
        return self.unknown.isdisjoint(symbols) and not self.moving.isdisjoint(symbols)

    def with_steps(self, e: sympy.Expr) -> sympy.Expr:
        """`e`, with quotients such as x/abs(x) written as the steps that they are."""
        return e.replace(lambda node: node.is_Mul, self._cancel)

    def _cancel(self, product: sympy.Expr) -> sympy.Expr:
        below = [f for f in product.args if self._divides(f)]
        if not below or sympy.count_ops(product) > _LARGEST_QUOTIENT:
            return product
        signs: dict[sympy.Expr, sympy.Dummy] = {}

        def size(x: sympy.Expr) -> sympy.Expr:
            return signs.setdefault(x, sympy.Dummy()) * x

        def unfold(kink: sympy.Expr) -> sympy.Expr:
            if kink.is_Pow:  # sqrt(x^2)
                return size(kink.base.base) ** (2 * kink.exp)
            if isinstance(kink, sympy.Abs):
                return size(kink.args[0])
            a, b = kink.args
            return (a + b + (size(a - b) if isinstance(kink, sympy.Max) else -size(a - b))) / 2

        smooth = product.replace(self._is_kink, unfold)
        if not signs:
            return product
        plain = sympy.Mul(*map(sympy.factor, sympy.Mul.make_args(smooth)))
        if sum(map(self._divides, sympy.Mul.make_args(plain))) >= len(below):
            return product
        steps = {sign: 2 * step(x) - 1 for x, sign in signs.items()}
        for _ in steps:  # one kink may hold another
            plain = plain.xreplace(steps)
        return plain

    def _divides(self, factor: sympy.Expr) -> bool:
        return bool(factor.is_Pow and factor.exp.is_negative and self.is_timed(factor.base))

    def _is_kink(self, e: sympy.Expr) -> bool:
        if e.is_Pow:
            square = e.base.is_Pow and e.base.exp == 2
            return bool(square and abs(e.exp) == sympy.S.Half and self.is_timed(e))
        return isinstance(e, _KINKS) and len(e.args) <= 2 and self.is_timed(e)

    def held(self, e: sympy.Expr, moment: sympy.Symbol) -> sympy.Expr:
        """`e`, with its steps taken at one `moment`, so that it is smooth up to a stop."""
        steps = {s: s.xreplace(self.clocks).xreplace({self.time: moment}) for s in e.atoms(step)}
        return e.xreplace(steps)

    def guarded(self, e: sympy.Expr) -> sympy.Expr:
        """`e`, once `held`, such that a term which is switched off is 0, and never 0 * inf or NaN.

        Before day c, step(t - c)*exp(c - t) would overflow, and step(t - c)*sqrt(t - c) be NaN.
        """
        if not e.has(step, sympy.Min, sympy.Max):
            return e
        return e.replace(lambda node: node.is_Mul, self._guard)

    def _guard(self, product: sympy.Expr) -> sympy.Expr:
        gates = [f for f in product.args if self._is_gate(f)]
        if not gates:
            return product
        gate = sympy.Mul(*gates)
        stepped = self.moving.isdisjoint(gate.free_symbols)  # so it opens only at a stop

        def safe(x: sympy.Expr) -> sympy.Expr:
            divides = x.is_Pow and x.exp.could_extract_minus_sign()
            if x.is_Symbol or self.moving.isdisjoint(x.free_symbols) or (divides and not stepped):
                return x
            args = list(map(safe, x.args))
            risky = isinstance(x, sympy.exp | sympy.log | expm1 | log1p | powm1)
            if risky or divides or (x.is_Pow and not x.exp.is_Integer):
                args = [gated(gate, a) if a.has(*self.moving) else a for a in args]
            return x.func(*args, evaluate=False) if isinstance(x, _KINKS) else x.func(*args)

        return sympy.Mul(gate, *(safe(f) for f in product.args if f not in gates))

    def _is_gate(self, e: sympy.Expr) -> bool:
        """Whether `e` may be zero for a while, at times that are known before solving."""
        if e.is_Pow:
            return bool(e.exp.is_positive) and self._is_gate(e.base)
        if isinstance(e, sympy.Min | sympy.Max) and self.is_timed(e):
            return True
        varying = self.unknown | self.moving
        return e.has(step) and varying.isdisjoint(e.free_symbols)

    def jumps(self, equations: Sequence[sympy.Expr]) -> list[sympy.Expr]:
        """Functions of time whose zeros include every jump of the equations."""
        return self._with_extrema(s.args[0] for s in sympy.Tuple(*equations).atoms(step))

    def breakpoints(self, equations: Sequence[sympy.Expr]) -> list[sympy.Expr]:
        """Functions of time whose zeros include every jump, and the middle of every sharp turn."""
        nodes = sympy.Tuple(*equations).atoms(sympy.Function, sympy.Pow, *_KINKS)
        found = self._with_extrema(x for node in nodes for x in _arguments(node))
        # A step that ended where the equations are singular could not be taken.
        singular = [part.xreplace(self.clocks) for part in singular_parts(equations)]
        safe = [x for x in found if all(at_zero(part, [x]) != 0 for part in singular)]
        return sorted({*safe, *self.jumps(equations)}, key=sympy.default_sort_key)

    def _with_extrema(self, arguments: Iterable[sympy.Expr]) -> list[sympy.Expr]:
        timed = {f.xreplace(self.clocks) for x in arguments for f in self._factors(x)}
        slopes = {f for x in timed for f in self._factors(derivative(x, self.time))}
        return sorted(timed | slopes, key=sympy.default_sort_key)

    def _factors(self, x: sympy.Expr) -> Iterator[sympy.Expr]:
        """The factors of x that are known functions of time, and can change its sign."""
        for factor in sympy.Mul.make_args(x):
            base = factor.base if factor.is_Pow else factor
            if self.is_timed(base) and not isinstance(base, sympy.exp | step | sympy.Heaviside):
                yield base.args[0] if isinstance(base, sympy.sign | sympy.Abs) else base

    def angular_frequency(self, functions: Sequence[sympy.Expr]) -> sympy.Expr:
        """How fast the sines and cosines in these functions turn, all together."""
        phases = {wave.args[0] for wave in sympy.Tuple(*functions).atoms(sympy.sin, sympy.cos)}
        return sympy.Add(*(sympy.Abs(derivative(x, self.time), evaluate=False) for x in phases))


def _arguments(node: sympy.Expr) -> Sequence[sympy.Expr]:
    """The expressions near whose zeros or extrema `node` can change abruptly."""
    if isinstance(node, sympy.Min | sympy.Max):
        return [a - b for a, b in combinations(node.args, 2)]
    return [] if isinstance(node, sympy.sin | sympy.cos) else node.args
