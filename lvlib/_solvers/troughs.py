"""Reformulate a problem so that states which fell below atol keep their digits.

One class of infected, I' = I g, is integrated as log I. Several that feed one another, such as E
and I, have no such form alone, but they have it together: write each as M times a share, with the
sum of the shares constant. Then M' = M g takes the whole fall, and the shares stay moderate.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy

from .equations import Code, growth_rate
from .kernels.stepper import DEPTH
from .kernels.tables import Array
from .kernels.work import PLAIN, Setup
from .problem import Problem
from .solution import Curve
from .switches import at_zero

LARGEST_GROUP = 40  # the shares' Jacobian is dense, and beyond this slow to compile
MAX_DECAYING = 12  # so many states are worth that cost even if they show no sign of returning
Groups = tuple[tuple[int, ...], ...]


class Formulation(NamedTuple):
    """A problem and its code. Each of `groups` adds a last state, which multiplies its members."""

    problem: Problem
    code: Code
    groups: Groups = ()


class Scaled(Curve):
    """The states of the problem as it was given, from the curve of one with `groups`."""

    def __init__(self, inner: Curve, groups: Groups) -> None:
        self.inner, self.groups, self.end, self.steps = inner, groups, inner.end, inner.steps

    def grid(self) -> tuple[Array, Array]:
        times, values = self.inner.grid()
        return times, self._multiply(values)

    def at(self, times: Array) -> Array:
        return self._multiply(self.inner.at(times))

    def log10(self, index: int, times: Array) -> Array:
        size = len(self.at(times[:0]))
        scales = [size + k for k, group in enumerate(self.groups) if index in group]
        return np.sum([self.inner.log10(i, times) for i in [index, *scales]], axis=0)

    def _multiply(self, values: Array) -> Array:
        size = len(values) - len(self.groups)
        for k, group in enumerate(self.groups):
            values[list(group)] *= values[size + k]
        return values[:size]


def reformulate(form: Formulation, found: Setup, default: Array) -> Formulation | None:
    """A better formulation, given what a run `found`, if there is one.

    `default` says of each state whether its atol was left to us.
    """
    problem = form.problem
    default = np.append(default, [True] * len(form.groups)).astype(bool)
    fallen, unstable = found.fallen != 0, found.unstable != 0
    ours = default | (found.atol == 0)
    low = fallen & (ours | unstable) & (found.form == PLAIN) & (found.order == 1)
    low &= found.nonnegative != 0
    worthwhile = (low & unstable).any() or low.sum() <= MAX_DECAYING
    if worthwhile and (scaled := _scaled(form, np.flatnonzero(low).tolist())):
        return scaled
    # A state that starts at zero had no size to go by. Now its peak is known.
    atol = np.where(fallen & default & (found.y0 == 0), found.rtol * DEPTH * found.peak, found.atol)
    atol[unstable & (fallen | default)] = 0
    if (atol < found.atol / 100).any():
        return form._replace(problem=problem._replace(atol=np.minimum(atol, found.atol).tolist()))
    return None


def _scaled(form: Formulation, low: list[int]) -> Formulation | None:
    problem, code = form.problem, form.code
    values = problem.model.params.values()
    absent = tuple(p for p, value in zip(code.params, values, strict=True) if value == 0)
    if (key := (tuple(low), absent)) not in code.variants:
        code.variants[key] = _in_shares(code, low, absent) if low else (code, ())
    variant: Any = code.variants[key]
    code, groups = variant
    if not groups or not all(any(problem.y0[i] for i in group) for group in groups):
        return None
    ones = [1.0] * len(groups)
    members = {i for group in groups for i in group}
    atol = [math.nan if i in members else a for i, a in enumerate(problem.atol or [])]
    problem = problem._replace(
        y0=problem.y0 + ones, orders=problem.orders + ones, atol=atol + ones if atol else None
    )
    return Formulation(problem, code, form.groups + groups)


def _in_shares(code: Code, low: list[int], absent: Sequence[sympy.Symbol]) -> tuple[Code, Groups]:
    """The equations with each closed group of `low` in shares. The `absent` parameters are 0."""
    states = list(code.states)
    groups: list[tuple[int, ...]] = []
    rhs = [at_zero(e, absent) for e in code.rhs]
    if sympy.Tuple(*rhs).has(sympy.zoo, sympy.nan):  # as from 1/(1 + 1/p), which floats allow
        return code, ()
    for group in _strong_components(states, rhs, low):
        scale = sympy.Dummy("scale")
        written = [e.xreplace({states[i]: scale * states[i] for i in group}) for e in rhs]
        slopes: list[Any] = [growth_rate(written[i], scale) for i in group]
        if len(group) <= LARGEST_GROUP and None not in slopes:
            rate = sympy.Add(*slopes) / sympy.Add(*(states[i] for i in group))
            for i, slope in zip(group, slopes, strict=True):
                written[i] = slope - states[i] * rate if len(group) > 1 else sympy.S.Zero
            states, rhs, groups = [*states, scale], [*written, scale * rate], [*groups, group]
    return (Code(states, code.params, rhs, code.time) if groups else code), tuple(groups)


def _strong_components(
    states: Sequence[sympy.Symbol], rhs: Sequence[sympy.Expr], low: list[int]
) -> Groups:
    """The strongly connected sets of `low`. One feeds another if it alone makes that one move."""
    edges = [
        (j, i)
        for i in low
        for j in low
        if rhs[i].has(states[j]) and at_zero(rhs[i], (states[k] for k in low if k != j)) != 0
    ]
    components = sympy.utilities.iterables.strongly_connected_components((low, edges))
    return tuple(tuple(sorted(component)) for component in components)
