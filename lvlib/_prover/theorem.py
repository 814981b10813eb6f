"""A theorem about a model, and what can come of trying to settle it. All is plain data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import sympy

from .._algebra import Ranges, Values
from .._model import Condition, Model


@dataclass(frozen=True)
class Theorem:
    """That a property is true wherever `given` is; or, with `iff`, exactly where that is too.

    `topic` is "stability", "global", "lyapunov", "positive", "endemic_points" or "region", and
    `value` is then the words, the Lyapunov function if any, the count or the region's conditions.
    `fixed` parameters keep their values. Without `everywhere`, so do the others.
    """

    model: Model
    topic: str
    value: Any = None
    point: Mapping[sympy.Symbol, sympy.Expr] = field(default_factory=dict)
    given: tuple[Condition, ...] = ()
    iff: tuple[Condition, ...] | None = None
    order: sympy.Rational = sympy.S.One
    fixed: Values = field(default_factory=dict)
    ranges: Ranges = field(default_factory=dict)
    r0: Mapping[str, Any] | None = None
    everywhere: bool = True
    feasible_only: bool = False  # whether, for a converse, a negative point counts as absent


class Step(NamedTuple):
    """A step of an argument: its kind, and the formulas that a sentence on it needs."""

    kind: str
    data: Mapping[str, Any]


class Quantity(NamedTuple):
    """An expression whose sign decides a step: its kind, and what it belongs to, such as states."""

    kind: str
    expr: sympy.Expr
    of: tuple[Any, ...] = ()


@dataclass(frozen=True)
class Counterexample:
    """Values that meet the hypothesis and break the conclusion, for `reason`.

    In a `converse` the property is true, although the condition after `iff` is not.
    """

    values: Values
    reason: str
    converse: bool
    data: Mapping[str, Any]


@dataclass(frozen=True)
class Outcome:
    """A theorem is proved if `proof` has steps, and with `iff` if `converse` has too.

    `inside` is a proof that leaves out boundary cases, `across` the dimension of the family through
    the point, and `vacuous` says that no values meet the hypothesis.

    The rest says what was done where nothing was settled. `tried` sets of values met the hypothesis
    and were searched for each thing in `sought`, a noun phrase such as "a way out"; both are
    empty if no search took place. `timed_out` names the steps that ran out of time, "the search" or
    "the proof". `obstacles` are clauses on what else stopped a step, or could not be searched for.
    """

    counterexample: Counterexample | None = None
    proof: tuple[Step, ...] = ()
    converse: tuple[Step, ...] = ()
    inside: tuple[Step, ...] = ()
    across: int = 0
    vacuous: bool = False
    tried: int = 0
    sought: tuple[str, ...] = ()
    timed_out: tuple[str, ...] = ()
    obstacles: tuple[str, ...] = ()
