"""The points at which a model is at rest."""

import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import sympy

from .. import _algebra as algebra
from .._algebra import Point, contains, free, is_rounded, solutions
from .._base import TIMEOUT, once_within, within
from .._model import Model, check_names, check_number, exact, require_model, system_of
from ..errors import AlgebraError, AnalysisError


@dataclass(frozen=True, repr=False)
class Equilibrium:
    """An isolated equilibrium, or a line, plane or other family of them.

    Attributes
    ----------
    point : dict of str to sympy.Expr
        An expression for every state.
    free : tuple of str
        The states that range freely, over all values at which the expressions are real and the
        equations defined. Each stands for itself.
    where : tuple of sympy.Expr
        It is an equilibrium only where none of these is negative. They come from `min`, `max`,
        `abs`, roots and logarithms.
    """

    point: dict[str, sympy.Expr]
    free: tuple[str, ...] = ()
    where: tuple[sympy.Expr, ...] = ()

    def __repr__(self) -> str:
        where = f", where={self.where}" if self.where else ""
        return f"Equilibrium(point={self.point}, free={self.free}{where})"

    def at(self, /, **free: Any) -> dict[str, sympy.Expr]:
        """The point of the family at which the free states have these values.

        Parameters
        ----------
        **free : float or sympy.Expr
            Values for free states. One that `where` excludes is refused.

        Returns
        -------
        dict of str to sympy.Expr
            The point.

        Examples
        --------
        >>> from lvlib import Model, equilibria
        >>> (line,) = equilibria(Model({"S": "-S*I", "I": "S*I - I"}))
        >>> line.at(S=2)
        {'S': 2, 'I': 0}
        """
        check_names(free, self.free, "free state")
        chosen = {
            sympy.Symbol(name): v if isinstance(v, sympy.Expr) else exact(check_number(v, name))
            for name, v in free.items()
        }
        for condition in self.where:
            if algebra.substitute(condition, chosen).is_negative:
                raise AnalysisError(f"the family reaches only as far as {condition} >= 0")
        return {state: algebra.substitute(value, chosen) for state, value in self.point.items()}


def as_point(found: Equilibrium) -> Point:
    """Its coordinates, by symbol."""
    return {sympy.Symbol(state): value for state, value in found.point.items()}


def equilibria(
    model: Model, *, substitute: bool | Iterable[str] | None = None, timeout: float = TIMEOUT
) -> list[Equilibrium]:
    """Every equilibrium and family of equilibria, as formulas in the parameters.

    The formulas are for parameters in general position. Some may be negative or complex at the
    model's own values, and special values (a rate of zero, say) can bring further equilibria, of
    which a warning tells.

    Parameters
    ----------
    model : Model
        It must not depend on time.
    substitute : bool or iterable of str, optional
        True puts the parameter values in first, and so lists exactly the real equilibria that they
        give. A list of names puts in only those. False puts in none, and gives no warning.
    timeout : float
        The seconds that the algebra may take.

    Returns
    -------
    list of Equilibrium
        Those with the most zeros come first.

    Raises
    ------
    lvlib.errors.AlgebraError
        If the time runs out, or the algebra cannot list them all. It is a ValueError.

    Examples
    --------
    >>> from lvlib import Model, equilibria
    >>> equilibria(Model({"x": "r*x*(1 - x/K)"}, params={"r": 1, "K": 5}))
    [Equilibrium(point={'x': 0}, free=()), Equilibrium(point={'x': K}, free=())]
    """
    require_autonomous(model)
    found = _listed(model, substitute or False, timeout)
    if substitute is None and model.params:
        with suppress(AlgebraError):
            special = _listed(model, True, min(timeout, 5))
            if within(min(timeout, 5), "checking them", _has_more, model, found, special):
                warnings.warn(
                    "the model's parameter values are special and give further equilibria; "
                    "equilibria(model, substitute=True) lists them",
                    stacklevel=2,
                )
    return found


def require_autonomous(model: Model) -> None:
    """Refuse anything but a model that does not depend on time."""
    require_model(model)
    if system_of(model).time is not None:
        raise AnalysisError(
            "the equations depend on the time t, and this analysis needs them not to"
        )


def lies_in(point: Equilibrium, family: Equilibrium, model: Model) -> bool:
    """Whether all of `point` belongs to `family`, at the model's parameter values."""
    outer, inner = (
        {sympy.Symbol(state): algebra.at_params(model, value) for state, value in e.point.items()}
        for e in (family, point)
    )
    limits, met = ({algebra.at_params(model, c) for c in e.where} for e in (family, point))
    return contains(outer, inner, limits - met)


def _listed(model: Model, substitute: bool | Iterable[str], timeout: float) -> list[Equilibrium]:
    chosen = tuple(algebra.exact_params(model, substitute).items())
    signs = tuple((name, value > 0) for name, value in model.params.items())
    arguments = (model.states, system_of(model).rhs, chosen, signs)
    found = once_within(timeout, "finding the equilibria", _find, *arguments)
    return [replace(e, point=dict(e.point)) for e in found]


def _find(
    states: tuple[str, ...],
    rates: tuple[sympy.Expr, ...],
    chosen: tuple[tuple[sympy.Symbol, sympy.Expr], ...],
    signs: tuple[tuple[str, bool], ...],
) -> list[Equilibrium]:
    real = {sympy.Symbol(name): sympy.Symbol(name, real=True) for name in (*states, *dict(signs))}
    names = _long_powers(rates, dict(chosen))
    equations = [algebra.substitute(rate.xreplace(names), real | dict(chosen)) for rate in rates]
    if any(equation.has(sympy.zoo, sympy.nan, sympy.I) for equation in equations):
        raise AlgebraError("the equations are not defined at these parameter values")
    plain = {new: old for old, new in real.items()}
    powers = {name: algebra.substitute(power, dict(chosen)) for power, name in names.items()}
    positive = {sympy.Symbol(name): sympy.Dummy(positive=True) for name, above in signs if above}

    def restored(expr: sympy.Expr) -> sympy.Expr:
        return algebra.substitute(expr, plain | powers) if powers else expr.xreplace(plain)

    found = []
    for point, conditions in solutions(equations, tuple(real.values())[: len(states)]):
        coordinates = {x.name: restored(value) for x, value in point.items()}
        numbers = (algebra.approximate(v) for v in coordinates.values() if powers and v.is_number)
        limits = {c: c.xreplace(positive) for c in map(restored, conditions)}
        if not (any(z.imag for z in numbers) or any(c.is_negative for c in limits.values())):
            where = tuple(c for c, limit in limits.items() if not limit.is_nonnegative)
            found.append(Equilibrium(coordinates, tuple(x.name for x in free(point)), where))
    return sorted(found, key=_simplest_first)


def _long_powers(rates: tuple[sympy.Expr, ...], chosen: Point) -> dict[sympy.Expr, sympy.Symbol]:
    """A name for each power such as 0.3**0.9. Factoring with its 200 digits would take minutes."""
    names = {}
    for power in sympy.Tuple(*rates).atoms(sympy.Pow):
        if not power.exp.is_Integer and power.free_symbols <= set(chosen):
            value = algebra.substitute(power, chosen)
            if value.is_Rational and value > 0 and is_rounded(value):
                names[power] = sympy.Symbol(f"{float(value)!r}", positive=True)
    return names


def _simplest_first(e: Equilibrium) -> tuple[int, list[bool]]:
    present = [value != 0 for value in e.point.values()]
    return sum(present), present[::-1]


def _has_more(model: Model, general: list[Equilibrium], special: list[Equilibrium]) -> bool:
    return not all(any(lies_in(e, family, model) for family in general) for e in special)
