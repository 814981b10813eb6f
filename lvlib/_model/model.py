"""A system of differential equations with values for its parameters."""

import reprlib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

import sympy
from sympy.core.function import AppliedUndef

from .checks import check_names, check_number, entry, exact, suggestion
from .dates import refuse_date
from .limits import checked
from .parser import NAME, parse
from .real import derivative, step
from .unsolved import DELAY, HIGH_ORDER, INNER_DERIVATIVE, REPEATED, not_solved

MAX_NAME_LENGTH = 60
_SYMPY_NODES = (
    *(sympy.Symbol, sympy.Number, sympy.NumberSymbol, sympy.Add, sympy.Mul, sympy.Pow),
    *(sympy.exp, sympy.log, sympy.sin, sympy.cos, sympy.tanh, sympy.Abs, sympy.Min, sympy.Max),
    *(step, sympy.Heaviside),
)


class FrozenDict(dict[str, Any]):
    """A dict that cannot be changed. Unlike a mapping proxy, it pickles and prints as a dict."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("a model cannot be changed; with_params makes a changed copy")

    __setitem__ = __delitem__ = __ior__ = _refuse  # type: ignore[assignment]
    clear = pop = popitem = setdefault = update = _refuse  # type: ignore[assignment]

    def __reduce__(self) -> tuple[type, tuple[dict[str, Any]]]:
        return type(self), (dict(self),)


@dataclass(frozen=True)
class Run:
    """One simulation in a model file: from `y0` at time 0 to `t_end`, at each of `orders`."""

    label: str
    y0: Mapping[str, float]
    t_end: float
    orders: tuple[float, ...] = (1.0,)
    params: Mapping[str, float] = field(default_factory=FrozenDict)


@dataclass(frozen=True, eq=False)
class System:
    """What copies of a model share, and the key to whatever is compiled or derived from it."""

    states: tuple[str, ...]
    param_names: tuple[str, ...]
    rhs: tuple[sympy.Expr, ...]
    time: sympy.Symbol | None  # None if the equations do not depend on time
    names: Mapping[str, sympy.Expr]  # what each name in an expression stands for
    definitions: Mapping[str, sympy.Expr]  # as they were typed, in terms of the earlier ones


@dataclass(frozen=True, init=False, repr=False)
class Model:
    """A system of ordinary or fractional differential equations. It cannot be changed.

    An expression holds numbers, states, parameters, the time `t`, `pi`, `+ - * / ** ^`, and
    `exp log sqrt sin cos tanh abs min max step`. Text is parsed, never run as Python. `step(x)` is
    0 for x < 0 and 1 otherwise; x must be linear in `t`, and hold no state.

    Parameters
    ----------
    equations : mapping
        Each state, in order, and its right-hand side: text, or a SymPy expression.
    params : mapping of float, optional
        A value for every parameter.
    name : str, optional
        What to call the model.
    definitions : mapping, optional
        Named expressions, such as `{"N": "S + I + R"}`, for use in the equations and in later
        definitions.

    Attributes
    ----------
    name : str
    states : tuple of str
    equations : mapping
        The right-hand sides as SymPy expressions, with the definitions written out.
    params : mapping of float
    runs : tuple
        A model file's runs, each with `label`, `y0`, `t_end`, `orders` and `params`.

    Examples
    --------
    >>> import lvlib
    >>> logistic = lvlib.Model({"x": "r*x*(1 - x/K)"}, params={"r": 0.5, "K": 100})
    >>> logistic.with_params(r=2).params
    {'r': 2.0, 'K': 100.0}
    """

    name: str
    states: tuple[str, ...]
    equations: Mapping[str, sympy.Expr] = field(hash=False)
    params: Mapping[str, float] = field(hash=False)
    runs: tuple[Run, ...] = field(hash=False)
    _system: System = field(compare=False)
    _order_parameter: str = ""  # the parameter that takes the order, until the caller sets it

    def __init__(
        self,
        equations: Mapping[str, str | sympy.Expr | float],
        params: Mapping[str, float] | None = None,
        *,
        name: str = "",
        definitions: Mapping[str, str | sympy.Expr | float] | None = None,
    ) -> None:
        tables = {"equations": equations, "params": params, "definitions": definitions}
        named = _by_name({title: {} if table is None else table for title, table in tables.items()})
        values = {}
        for key, value in named["params"].items():
            with entry("params", key):
                values[key] = check_number(value, f"the parameter {key}")
        system = _system(named["equations"], tuple(values), named["definitions"])
        vars(self).update(
            name=name,
            states=system.states,
            equations=FrozenDict(zip(system.states, system.rhs, strict=True)),
            params=FrozenDict(values),
            runs=(),
            _system=system,
        )

    def with_params(self, /, **params: float) -> "Model":
        """A copy with other values for some parameters. Nothing is compiled again for it.

        If a model file's `order_parameter` is among them, it keeps the new value at every order.

        Parameters
        ----------
        **params : float
            The new values, by name.

        Returns
        -------
        Model
            The copy.

        Examples
        --------
        >>> import lvlib
        >>> lvlib.Model({"y": "-k*y"}, {"k": 1}).with_params(k=2).params
        {'k': 2.0}
        """
        check_names(params, self.params, "parameter")
        values = {key: check_number(value, f"the parameter {key}") for key, value in params.items()}
        tied = "" if self._order_parameter in values else self._order_parameter
        return self._with(params=FrozenDict({**self.params, **values}), _order_parameter=tied)

    def _with(self, **fields: Any) -> "Model":
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), **fields)
        return copy

    def __repr__(self) -> str:
        equations = {state: str(rhs) for state, rhs in self.equations.items()}
        return f"Model({equations}, params={self.params}, name={self.name!r})"


def require_model(model: Any) -> None:
    """Refuse anything but a model."""
    if not isinstance(model, Model):
        raise ValueError(
            f"the model must be a lvlib.Model, not {reprlib.repr(model)}; see load_model"
        )


def system_of(model: Model) -> System:
    """The part of a model that does not depend on its values."""
    return model._system


def order_parameter(model: Model) -> str:
    """The name of the parameter that takes the order, or "" if there is none."""
    return model._order_parameter


def at_order(model: Model, *orders: float) -> Model:
    """The model with the states' common order as the value of its order parameter, if any."""
    if not (name := model._order_parameter):
        return model
    if len(set(orders)) > 1:
        raise ValueError(
            f"{name} takes the order, but the states have different orders; give them one order, "
            f"or choose its value with model.with_params({name}=...)"
        )
    return model._with(params=FrozenDict({**model.params, name: float(orders[0])}))


def untied(model: Model) -> Model:
    """A copy whose order parameter keeps its present value at every order."""
    return model._with(_order_parameter="")


def with_values(model: Model, values: Iterable[float]) -> Model:
    """A copy with these values for all the parameters. Its order parameter stays one."""
    return model._with(params=FrozenDict(zip(model.params, values, strict=True)))


def expression(model: Model, value: Any, extra: Iterable[str] = ()) -> sympy.Expr:
    """Text, a number or a SymPy expression, in the model's names and any `extra` ones."""
    names = {name: sympy.Symbol(name) for name in extra} | dict(model._system.names)
    return to_expression(value, names, reprlib.repr(value), model.states)


def _by_name(tables: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The tables with checked names for keys. No name may stand in two places."""
    named: dict[str, dict[str, Any]] = {title: {} for title in tables}
    table_of: dict[str, str] = {}
    for title, table in tables.items():
        if not hasattr(table, "items"):
            raise ValueError(f"{title} must map names to values, not be {reprlib.repr(table)}")
        for key, value in table.items():
            name = key.name if isinstance(key, sympy.Symbol) else key
            with entry(title, name):
                if isinstance(name, str) and name.endswith(("''", "″", "′′")):
                    raise ValueError(f"{reprlib.repr(name)} in {title} is not a name; {HIGH_ORDER}")
                if not (isinstance(name, str) and NAME.fullmatch(name)):
                    raise ValueError(
                        f"{reprlib.repr(name)} in {title} is not a name; "
                        "use letters, digits and _, as in S or beta_1"
                    )
                if len(name) > MAX_NAME_LENGTH:
                    raise ValueError(f"a name may have at most {MAX_NAME_LENGTH} characters")
                if name in table_of:
                    raise ValueError(f"{name!r} is in both {table_of[name]} and {title}")
            table_of[name], named[title][name] = title, value
    return named


def _system(
    equations: Mapping[str, Any], params: tuple[str, ...], definitions: Mapping[str, Any]
) -> System:
    if not equations:
        raise ValueError("a model needs at least one equation")
    time = sympy.Symbol("t")
    names = {name: sympy.Symbol(name) for name in (*equations, *params)}
    owns_t = "t" in names
    names |= {k: v for k, v in (("t", time), ("pi", sympy.pi)) if k not in {*names, *definitions}}
    typed: dict[str, sympy.Expr] = {}
    for name, value in definitions.items():
        with entry("definitions", name):
            names[name] = to_expression(value, names, f"the definition of {name}", equations)
            kept = {key: sympy.Symbol(key) for key in typed}
            typed[name] = to_expression(value, names | kept, f"the definition of {name}", equations)
    rhs = []
    for state, value in equations.items():
        with entry("equations", state):
            rhs.append(to_expression(value, names, f"the equation for {state}", equations))
    system = System(
        tuple(equations), params, tuple(rhs), None, FrozenDict(names), FrozenDict(typed)
    )
    return replace(system, time=time) if not owns_t and sympy.Tuple(*rhs).has(time) else system


def to_expression(
    value: Any, names: Mapping[str, sympy.Expr], what: str, states: Collection[str] = ()
) -> sympy.Expr:
    """`value` in plain symbols and exact numbers. `what` names it in an error."""
    if not isinstance(value, str | sympy.Expr):
        refuse_date(value, what)
        return exact(check_number(value, f"{what}, if it is not text,"))
    expr = parse(value, names, what, states) if isinstance(value, str) else None
    try:
        expr = _adopt(checked(value), names) if expr is None else expr
        for switch in sorted(expr.atoms(step), key=str):
            _check_step(switch.args[0], states)
    except ValueError as error:
        raise ValueError(f"{what}: {error}") from None
    return expr


def _check_step(argument: sympy.Expr, states: Collection[str]) -> None:
    """The time of a switch must be known before the equations are solved."""
    if held := sorted(symbol.name for symbol in argument.free_symbols if symbol.name in states):
        raise ValueError(
            f"the argument of step must hold no state, but it holds {held[0]}; for a switch on a "
            f"state, write a smooth one such as (1 + tanh(k*({held[0]} - c)))/2"
        )
    time = sympy.Symbol("t")
    if sympy.Tuple(derivative(argument, time), *argument.atoms(step)).has(time):
        window = "for a window, write step(t - a) - step(t - b)"
        hint = REPEATED if argument.has(sympy.sin, sympy.cos) else window
        raise ValueError(f"the argument of step must be linear in t, as {argument} is not; {hint}")


def _adopt(expr: sympy.Expr, names: Mapping[str, sympy.Expr]) -> sympy.Expr:
    """A SymPy expression with its symbols matched by name, whatever they assume."""
    for node in sympy.preorder_traversal(expr):
        if not isinstance(node, _SYMPY_NODES):
            kind = type(node).__name__
            hint = INNER_DERIVATIVE if node.is_Derivative else not_solved(kind)
            if isinstance(node, AppliedUndef) and not all(x.is_Symbol for x in node.args):
                hint = DELAY
            raise ValueError(f"{kind} cannot be used in a model" + (hint and f"; {hint}"))
        if node.is_Symbol and node.name not in names:
            raise ValueError(f"unknown name {node.name!r}; {suggestion(node.name, names)}")
    expr = expr.replace(sympy.Heaviside, lambda x, *at_zero: step(x))
    plain = {symbol: names[symbol.name] for symbol in expr.free_symbols}
    return expr.xreplace(plain | {x: exact(float(x)) for x in expr.atoms(sympy.Float)})
