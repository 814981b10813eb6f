"""The [[printed]] tables of a model file: what a paper says, in a form that can be checked."""

import math
import re
import reprlib
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import partial
from itertools import chain
from typing import Any, TypeVar

import sympy

from ...errors import EntryError
from ..conditions import R0, Condition
from ..model import Model, expression, order_parameter, system_of, to_expression
from ..parser import MINUS_SIGNS
from . import theorems
from .table import Table, one_of, read_order, read_params, read_states, read_text, read_texts

T = TypeVar("T")

TOPICS = {  # what a [[printed]] table may claim, and the other keys that go with each
    "equilibrium": ("label",),
    "equilibria": (),
    "stability": ("at", "order", "if", "iff", "lyapunov"),
    "critical_order": ("at",),
    "jacobian": ("at", "row", "column", "symbols"),
    "trace": ("at", "symbols"),
    "determinant": ("at", "symbols"),
    "eigenvalues": ("at", "symbols"),
    "r0": ("symbols",),
    "positive": ("order", "if", "iff"),
    "endemic_points": ("order", "if", "iff"),
    "region": ("order", "if", "iff"),
    "sensitivity": ("if", "iff"),
}
GLOBAL = "globally stable"
STABILITIES = (
    *("stable", "unstable", "saddle", "saddle-focus", "centre", "center", "node", "focus"),
    *("stable node", "unstable node", "stable focus", "unstable focus"),
    *("degenerate stable node", "degenerate unstable node", GLOBAL),
)


@dataclass(frozen=True)
class Value:
    """A printed formula or number. A number may be off by `rounding`, which is 0 for a formula."""

    expr: sympy.Expr
    rounding: float
    imag_rounding: float = 0.0  # of the imaginary part, which only an eigenvalue has
    named: sympy.Expr | None = field(default=None, compare=False)  # definitions not written out

    @property
    def is_rounded(self) -> bool:
        return bool(self.rounding or self.imag_rounding)

    @property
    def shown(self) -> sympy.Expr:
        """For typesetting: a number as a decimal, so that 5.2 does not appear as 26/5."""
        if self.is_rounded:
            return self.expr.evalf()
        return self.expr if self.named is None else self.named


@dataclass(frozen=True)
class Printed:
    """One thing that the paper prints.

    `value` is a Value, a point, or a tuple of these or of the rows of a matrix; for "stability"
    it is words. `entry` names the row and the column of one entry of the Jacobian. `given` and
    `iff` are None where the table has no `if` or no `iff`. It is `ordinary` in a report that has no
    order but 1, whose sentences then do not mention orders.
    """

    id: str
    topic: str
    where: str
    value: Any
    point: Mapping[str, Value] | None
    label: str
    params: Mapping[str, float]
    order: float
    entry: tuple[str, ...]
    given: tuple[Condition, ...] | None = None
    iff: tuple[Condition, ...] | None = None
    lyapunov: Value | None = None
    ordinary: bool = False

    @property
    def formula(self) -> Any:
        """`value`, with a SymPy expression in place of each Value."""
        return _expressions(self.value)

    @property
    def is_general(self) -> bool:
        """Whether it has conditions, and so speaks of all the values that meet them."""
        return self.given is not None or self.iff is not None

    @property
    def names_r0(self) -> bool:
        """Whether one of its conditions does."""
        stated = (*(self.given or ()), *(self.iff or ()))
        stated += self.value if self.topic == "region" else ()
        return any(each.gap.has(R0) for each in stated)

    @property
    def needs_r0(self) -> bool:
        return self.topic in ("r0", "endemic_points", "sensitivity") or self.names_r0


def _expressions(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {state: _expressions(each) for state, each in value.items()}
    if isinstance(value, tuple):
        return tuple(map(_expressions, value))
    return value.expr if isinstance(value, Value) else value


def read_printed(model: Model, table: Table, prefix: str, earlier: Sequence[Printed]) -> Printed:
    """One table, which may name a point by the label that an `earlier` one gave it."""
    topic = _topic(table)
    points = {claim.label: claim.point for claim in earlier if claim.label}

    def point(given: Any) -> Any:
        if isinstance(given, str):
            return points[one_of(points, "label")(given)]
        return read_states(model, given, partial(_value, model, []))

    symbols = table.get("symbols", read_texts, [])
    formula = partial(_value, model, symbols)
    readers: dict[str, Callable[[Any], Any]] = {
        "equilibrium": point,
        "equilibria": lambda given: _each(given, point, "points or labels"),
        "stability": _stability,
        "eigenvalues": partial(_eigenvalues, model, symbols),
        "positive": point,
        "endemic_points": theorems.read_count,
        "region": partial(theorems.read_region, model),
        "sensitivity": lambda given: theorems.read_indices(model, formula, given),
    }
    whole = topic == "jacobian" and isinstance(table.entries[topic], list)
    if whole:
        if stray := [key for key in ("row", "column") if key in table.entries]:
            problem = "row and column go with one entry of the Jacobian, not with a list"
            raise EntryError(problem, (stray[0],))
        readers[topic] = partial(_matrix, len(model.states), formula)
    value = table.need(topic, readers.get(topic, formula))
    point_key = "positive" if topic == "positive" else "at"
    at = table.get(point_key, point, None)
    if at is None and topic in ("stability", "critical_order", "eigenvalues"):
        verb = "are" if topic == "eigenvalues" else "is"
        raise ValueError(f"say where the {topic} {verb} claimed: at = a point or an earlier label")
    named = isinstance(table.entries.get(point_key), str)
    number = 1 + sum(claim.topic == topic for claim in earlier)
    state = one_of(model.states, "state")
    entry_keys = ("row", "column") if topic == "jacobian" and not whole else ()
    if "lyapunov" in table.entries and value != GLOBAL:
        raise EntryError(f'lyapunov goes with stability = "{GLOBAL}"', ("lyapunov",))
    if table.entries.get("iff") == []:
        raise EntryError("iff needs a condition; for every value, write if = []", ("iff",))
    hypothesis = partial(theorems.read_hypothesis, model, at is not None)
    claim = Printed(
        id=f"{prefix}-" + table.get("id", _id, f"{topic.replace('_', '-')}-{number}"),
        topic=topic,
        where=table.get("where", read_text, ""),
        value=value,
        point=value if topic == "equilibrium" else at,
        label=table.get(point_key if named else "label", read_text, ""),
        params=table.get("params", partial(read_params, model), {}),
        order=table.get("order", read_order, 1.0),
        entry=tuple(table.need(key, state) for key in entry_keys),
        given=table.get("if", hypothesis, None),
        iff=table.get("iff", hypothesis, None),
        lyapunov=table.get("lyapunov", lambda v: formula(theorems.check_function(model, v)), None),
    )
    return _at_its_order(claim, order_parameter(model), "order" in table.entries)


def _at_its_order(claim: Printed, name: str, has_order: bool) -> Printed:
    """The order parameter takes the order of a claim that has one."""
    order = claim.order
    if claim.topic == "critical_order" and claim.value.expr.is_number:
        order, has_order = float(claim.value.expr), 0 < claim.value.expr <= 1
    if not (name and (has_order or claim.topic in ("stability", "region"))):
        return claim
    if (given := claim.params.get(name, order)) != order:
        raise EntryError(f"{name} takes the order, so write order = {given:g}", ("params",))
    return replace(claim, params={**claim.params, name: order})


def _topic(table: Table) -> str:
    shared = ("id", "where", "params")
    table.allow(dict.fromkeys(chain(TOPICS, shared, *TOPICS.values())))
    topics = [key for key in TOPICS if key in table.entries]
    if len(topics) != 1:
        raise ValueError(f"each [[printed]] claims exactly one of {', '.join(TOPICS)}")
    table.allow((*topics, *shared, *TOPICS[topics[0]]), f"key for {topics[0]}")
    return topics[0]


def all_printed(model: Model, top: Table, prefix: str) -> tuple[Printed, ...]:
    """Every [[printed]] table of a file. The ids of its claims start with `prefix`."""
    claims: list[Printed] = []

    def read(table: Table) -> Printed:
        claim = read_printed(model, table, prefix, claims)
        if claim.needs_r0 and "r0" not in top.entries:
            raise ValueError("to check R0, add an [r0] table with infected and at")
        if any(other.id == claim.id for other in claims):
            raise ValueError(f"two claims have the id {claim.id!r}")
        if "label" in table.entries and any(other.label == claim.label for other in claims):
            raise ValueError(f"two equilibria have the label {claim.label!r}")
        claims.append(claim)
        return claim

    return top.array("printed", read)


def _each(given: Any, read: Callable[[Any], T], what: str) -> tuple[T, ...]:
    if not isinstance(given, list) or not given:
        raise ValueError(f"expected a list of {what} in [ ], not {reprlib.repr(given)}")
    return tuple(map(read, given))


def _matrix(size: int, read: Callable[[Any], Value], given: Any) -> tuple[tuple[Value, ...], ...]:
    rows = _each(given, lambda row: _each(row, read, "a row's entries"), "rows")
    if [len(row) for row in rows] != [size] * size:
        raise ValueError(
            f"the Jacobian has {size} rows of {size} entries; for a part of it, "
            "give each entry a table of its own, with row and column"
        )
    return rows


def _eigenvalues(model: Model, symbols: list[str], given: Any) -> tuple[Value, ...]:
    def read(item: Any) -> list[Value]:
        if isinstance(item, str):
            item = re.sub(r"\+/?[-−]|\\pm\b", "±", item)
        both = isinstance(item, str) and "±" in item
        forms = [item.replace("±", sign) for sign in "+-"] if both else [item]
        return [_complex(model, symbols, form) for form in forms]

    values = tuple(chain(*_each(given, read, "eigenvalues")))
    if len(values) > len(model.states):
        raise ValueError(
            f"these are {len(values)} eigenvalues, where ± counts as two, "
            f"and the model has {len(model.states)}"
        )
    return values


def _complex(model: Model, symbols: list[str], given: Any) -> Value:
    """A value in which i and j are the imaginary unit, unless they are names. 0.5i needs no *."""
    units = [letter for letter in "ij" if letter not in (*system_of(model).names, *symbols)]
    if not units:
        return _value(model, symbols, given)
    if isinstance(given, sympy.Expr):
        given = given.xreplace({sympy.I: sympy.Symbol(units[0])})
    elif isinstance(given, str):
        given = re.sub(r"(?<![\w.])([\d.]+(?:[eE][-+]?\d+)?)\s*[ij]\b", rf"\1*{units[0]}", given)
        given = re.sub(r"\b[ij]\s*(?=\d*\.\d)", f"{units[0]}*", given)
    value = _value(model, [*symbols, *units], given)
    imaginary = {sympy.Symbol(unit): sympy.I for unit in units}
    expr = value.expr.xreplace(imaginary)
    if isinstance(given, str) and expr.is_number and not value.rounding:
        return Value(expr, *_roundings(model, given, expr))
    return Value(expr, value.rounding, named=value.shown.xreplace(imaginary))


def _roundings(model: Model, text: str, number: sympy.Expr) -> list[float]:
    """Of the real and the imaginary part, where `text` spells that part out as a term."""
    plain = re.sub(f"[{MINUS_SIGNS}]", "-", re.sub(r"[\s()]", "", text))
    roundings = [0.0, 0.0]
    for term in re.split(r"(?<=[^eE^])(?=[-+])", plain):
        digits, imaginary = re.subn(r"[*·×⋅][ij]$|[ij][*·×⋅]", "", term, count=1)
        with suppress(ValueError):
            value = _value(model, [], digits)
            if value.expr == number.as_real_imag()[imaginary]:
                roundings[imaginary] = value.rounding
    return roundings


def _stability(value: Any) -> str:
    words = read_text(value).lower().replace("spiral", "focus")
    words = re.sub(r"\b(locally|asymptotically) ", "", words)
    return one_of(STABILITIES, "stability")(words).replace("center", "centre")


def _id(value: Any) -> str:
    if not re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", read_text(value)):
        raise ValueError('an id has small letters, digits and hyphens, as in "endemic-point"')
    return read_text(value)


def _value(model: Model, symbols: list[str], given: Any) -> Value:
    """A number is taken as rounded at its last digit, but by no more than 5%."""
    expr = expression(model, given, symbols)
    text = re.sub(r"[\s()^]|\*\*", "", unicodedata.normalize("NFKC", str(given)))
    number = re.fullmatch(r"[^\w.]?(\d+\.?\d*|\.\d+)(?:(?:[eE]|[*×·⋅]10)(\W?\d{1,3}))?", text)
    if isinstance(given, sympy.Expr):
        return Value(expr, 0.0)
    if not number:
        names = {name: sympy.Symbol(name) for name in (*symbols, *system_of(model).names)}
        names["pi"] = sympy.pi if system_of(model).names["pi"] == sympy.pi else names["pi"]
        return Value(expr, 0.0, named=to_expression(given, names, "the formula"))
    exponent = re.sub(r"^[^+0-9]", "-", number[2] or "0")
    value = Decimal(f"{number[1]}e{exponent}")
    if not math.isclose(value, abs(float(expr))):  # 2^3 and 2*100 are arithmetic
        return Value(expr, 0.0)
    last_digit = int(value.as_tuple().exponent)
    return Value(expr, min(0.5 * 10.0 ** min(last_digit, 300), 0.05 * abs(float(expr))))
