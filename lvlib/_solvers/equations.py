"""A model's equations in the forms that the methods need, each compiled on first use."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import sympy

from .._model import Model, System, step, system_of
from .cancellation import without_cancellation
from .kernels.codegen import Function, Inputs, Store, Value, Writer
from .kernels.work import FACTORED, PLAIN, Setup
from .overflow import without_overflow
from .switches import Timing, at_zero, denominators, gated, singular_parts, ungated


class Events(NamedTuple):
    """The code of the functions whose zeros are stops, and their number."""

    address: int
    functions: int


class Code:
    """The addresses of one set of equations as machine code."""

    def __init__(
        self,
        states: Sequence[sympy.Symbol],
        params: Sequence[sympy.Symbol],
        rhs: Sequence[sympy.Expr],
        time: sympy.Symbol | None,
    ) -> None:
        self.states, self.params, self.rhs = states, params, rhs
        self.time = sympy.Dummy("t") if time is None else time
        places = Setup(np.arange(Setup.length(len(states)) + len(params)), len(states))
        start, moment = sympy.Dummy("start"), sympy.Dummy("moment")
        constants = {start: places.start, moment: places.moment}
        constants |= zip(params, places.params, strict=True)
        used, varying, clocks = sympy.Tuple(*rhs).free_symbols, {*states, self.time}, {}
        for i, (state, rate) in enumerate(zip(states, rhs, strict=True)):
            if state in used and varying.isdisjoint(rate.free_symbols):
                y0, order = sympy.Dummy("y0"), sympy.Dummy("order")
                constants |= {y0: places.y0[i], order: places.order[i]}
                clocks[state] = y0 + rate * (self.time - start) ** order / sympy.gamma(order + 1)
        self._inputs = Inputs(states, self.time, clocks, {c: int(k) for c, k in constants.items()})
        self._timing = Timing(self.time, states, clocks)
        self._timed = bool(clocks) or self.time in used
        self._switched = smooth = rhs
        if self._timed:
            self._switched = list(map(self._timing.with_steps, rhs))
            smooth = [self._timing.held(e, moment) for e in self._switched]
        # Whether anything but a step depends on the time
        self.forced = self._timed and sympy.Tuple(*smooth).has(self.time, *clocks)
        self._smooth = [without_cancellation(without_overflow(e)) for e in smooth]
        if self.forced:
            smooth, self._smooth = (
                list(map(self._timing.guarded, x)) for x in (smooth, self._smooth)
            )
        self._divisors = [e for e in denominators(smooth) if not ungated(e).has(step)]
        self.denominators = list(map(ungated, self._divisors))
        rates = list(map(growth_rate, self._smooth, states))
        blank = Setup(np.zeros(len(places.memory)), len(states))
        blank.form[:] = [PLAIN if rate is None else FACTORED for rate in rates]
        blank.atol[:] = np.nan
        self.blank_setup: list[Any] = blank.memory.tolist()  # for `Problem.setup` to fill in
        self.places: dict[str, Any] = Setup.places(len(states))
        self._reduced = [e if g is None else g for e, g in zip(self._smooth, rates, strict=True)]
        self._functions: list[Function] = []  # the code lives as long as these do
        self.variants: dict[object, object] = {}  # what `troughs.py` derives from it

    @cached_property
    def point(self) -> int:
        """At one point: each right-hand side, then each denominator (NaN while switched off)."""

        def divisor(w: Writer, e: sympy.Expr) -> Value:
            if not isinstance(e, gated):
                return w.value(e)
            gate = w.value(e.args[0])
            return w.times(w.b.fdiv(gate, gate), divisor(w, e.args[1]))

        def results(w: Writer) -> Iterable[Store]:
            return enumerate(
                [*map(w.value, self._smooth), *(divisor(w, e) for e in self._divisors)]
            )

        return self._compile(results)

    @cached_property
    def slopes(self) -> int:
        """At eight points: each right-hand side, divided by its state where that is a factor;
        then a number that changes when a denominator changes sign."""

        def results(w: Writer) -> Iterable[Store]:
            w.compensated = True
            always = [e for e in self._divisors if not isinstance(e, gated)]
            return enumerate([*map(w.value, self._reduced), w.signs(always)])

        return self._compile(results, vector=True)

    @cached_property
    def jacobian(self) -> int:
        """At eight points, for each of `slopes`: its derivatives, then its rounding error.

        Entries off the diagonal that are always zero are not written.
        """

        def entries(w: Writer) -> Iterable[Store]:
            size = len(self.states)
            for i, e in enumerate(self._reduced):
                for j, entry in ({i: None} | w.gradient(e) | {size: w.rounding(e)}).items():
                    yield i * (size + 1) + j, entry

        return self._compile(entries, vector=True)

    @cached_property
    def jumps(self) -> Events:
        """For the times at which the equations jump."""
        return self._events(self._timing.jumps(self._switched) if self._timed else [])

    @cached_property
    def breakpoints(self) -> Events:
        """For those times, and all others at which they are known to turn sharply."""
        return self._events(self._timing.breakpoints(self._switched) if self._timed else [])

    @cached_property
    def addresses(self) -> tuple[int, int, int, int]:
        """All that the default method calls."""
        return self.slopes, self.jacobian, *self.breakpoints

    def _events(self, functions: Sequence[sympy.Expr]) -> Events:
        def results(w: Writer) -> Iterable[Store]:
            pairs = [part for e in functions for part in (w.value(e), w.rounding(e, timed=True))]
            return enumerate([w.value(self._timing.angular_frequency(functions)), *pairs])

        return Events(self._compile(results) if functions else 0, len(functions))

    def _compile(self, results: Callable[[Writer], Iterable[Store]], vector: bool = False) -> int:
        self._functions.append(function := Function(self._inputs, results, vector))
        return function.address


def _divided(e: sympy.Expr, state: sympy.Symbol) -> sympy.Expr | None:
    """e/state, if the state is a factor of each of e's terms."""
    if e.is_Add:
        terms = []
        for term in e.args:
            if (rest := _divided(term, state)) is None:
                return None
            terms.append(rest)
        return sympy.Add(*terms)
    if e.is_Mul:
        for k, factor in enumerate(e.args):
            if (rest := _divided(factor, state)) is not None:
                return sympy.Mul(*e.args[:k], rest, *e.args[k + 1 :])
    base, exponent = e.as_base_exp()
    return e / state if base == state and exponent.is_number and exponent >= 1 else None


def growth_rate(e: sympy.Expr, state: sympy.Symbol) -> sympy.Expr | None:
    """g, if e = state * g with g finite at state = 0: such a state never changes sign."""
    rate = _divided(e, state)
    if rate is None:
        return None
    return None if any(at_zero(part, [state]) == 0 for part in singular_parts([rate])) else rate


_COMPILED: WeakKeyDictionary[System, Code] = WeakKeyDictionary()


def code_for(model: Model) -> Code:
    """The code of a model, which all its `with_params` copies share."""
    system = system_of(model)
    if code := _COMPILED.get(system):
        return code
    states, params = ([*map(sympy.Symbol, names)] for names in (system.states, system.param_names))
    return _COMPILED.setdefault(system, Code(states, params, system.rhs, system.time))
