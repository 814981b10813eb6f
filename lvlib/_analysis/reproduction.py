"""The basic reproduction number, by the next-generation matrix."""

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import sympy
from sympy.matrices.exceptions import NonInvertibleMatrixError

from .._algebra import (
    Root,
    at_params,
    is_generally_zero,
    numeric_matrix,
    numeric_point,
    resolved,
    substitute,
    symbolic_point,
    tidy,
    with_fewer_minuses,
)
from .._base import TIMEOUT, within
from .._model import Model, check_names, derivative, expression
from ..errors import AlgebraError, AnalysisError
from .equilibrium import require_autonomous
from .infections import Term, infection_terms
from .linear import is_equilibrium, slopes, with_named_entries
from .spectrum import ROUNDING, Floats, spectrum

MAX_DOUBTFUL_TERMS = 4  # terms that are tried both ways


class ReproductionNumber(float):
    """R0 as a float: the spectral radius of F·V⁻¹.

    Attributes
    ----------
    F, V : sympy.Matrix
        The slopes, at the disease-free point, of the new infections and of all other flows out of
        the infected states.
    new_infections : dict of str to sympy.Expr
        The terms that were counted as new infections, by state.
    doubtful : dict of str to sympy.Expr
        Terms that a paper may count the other way, to get another R0 with the same threshold.
    as_typed : bool
        Whether the terms were taken as they are typed, since they cancel in lowest terms.
        Other brackets may then give another R0 with the same threshold.
    unmet_conditions : tuple of str
        The hypotheses of van den Driessche and Watmough's theorem that fail at the model's values,
        in words. If there is any, R0 < 1 need not mean that the point is stable, nor R0 > 1 that
        it is unstable.
    """

    F: sympy.Matrix
    V: sympy.Matrix
    new_infections: dict[str, sympy.Expr]
    doubtful: dict[str, sympy.Expr]
    as_typed: bool
    unmet_conditions: tuple[str, ...]

    @cached_property
    def formula(self) -> sympy.Expr:
        """R0 in the parameters, for all values that leave F and V⁻¹ non-negative."""
        return spectral_radius(self.F, self.V)


def r0(
    model: Model,
    infected: Iterable[str],
    at: Any,
    *,
    new_infections: Mapping[str, Any] | None = None,
) -> ReproductionNumber:
    """The basic reproduction number, by the next-generation matrix.

    Parameters
    ----------
    model : Model
        It must not depend on time.
    infected : iterable of str
        The infected states.
    at : mapping or sequence
        The disease-free point, in numbers or formulas.
    new_infections : mapping of str to expression, optional
        The terms that are new infections, by state. By default they are the nonlinear gains that
        do not come from another infected state, however the equations are bracketed. If that
        loses the split, as when numbers cancel, they are the terms as typed. Another choice gives
        another R0 with the same threshold at 1.

    Returns
    -------
    ReproductionNumber
        A float, with its `formula` and the split into new infections that was used.

    Warns
    -----
    UserWarning
        If the conditions that make R0 a threshold are not met: the point must be an equilibrium,
        no other state may feed an infected one there, V must be an M-matrix, and without infection
        the point must not be unstable.

    Examples
    --------
    >>> from lvlib import Model, r0
    >>> sir = Model({"S": "-b*S*I", "I": "b*S*I - g*I"}, params={"b": 0.5, "g": 0.25})
    >>> number = r0(sir, ["I"], at={"S": 1, "I": 0})
    >>> float(number), number.formula
    (2.0, b/g)
    """
    infected = _infected(model, infected)
    point = numeric_point(model, at)
    terms = _terms(model, infected, at, new_infections)
    counted = _by_state(term for term in terms if term.counted)
    F, V = _matrices(model, infected, at, counted)
    undefined = "R0 is not defined: the equations have no derivative at this point"
    gains, losses = (numeric_matrix(model, matrix, undefined) for matrix in (F, V))
    if np.linalg.eigvals(losses).real.min() <= 0:
        raise AnalysisError(
            "R0 is not defined: even with no new infections, the infected states do not die out. "
            "If the wrong terms were taken for new infections, name them in new_infections"
        )
    if gains.min() < 0:
        raise AnalysisError("R0 is not defined: a rate of new infections is negative at this point")
    number = ReproductionNumber(np.abs(np.linalg.eigvals(gains @ np.linalg.inv(losses))).max())
    number.F, number.V, number.new_infections = F, V, counted
    number.doubtful = _by_state(term for term in terms if term.doubtful)
    number.as_typed = any(term.as_typed for term in terms)
    number.unmet_conditions = tuple(_unmet_conditions(model, infected, point, losses))
    if number.unmet_conditions:
        reasons = "; ".join(number.unmet_conditions)
        caution = "Do not infer the stability of the point from R0"
        warnings.warn(f"R0 need not be a threshold: {reasons}. {caution}", stacklevel=2)
    return number


def _unmet_conditions(
    model: Model, infected: list[str], point: Mapping[str, float], V: Floats
) -> Iterator[str]:
    """Of van den Driessche and Watmough's Theorem 2, other than those without which `r0` raises.

    A zero eigenvalue among the uninfected states is allowed, as in SIR without births. R0 is then
    the threshold for an outbreak, though the point is never asymptotically stable.
    """
    if not is_equilibrium(model, point):
        yield "it was taken at a point that is not an equilibrium"
        return
    matrix, scales = slopes(model, point)
    infected_rows = [model.states.index(state) for state in infected]
    other_rows = [i for i in range(len(matrix)) if i not in infected_rows]
    for j in other_rows:
        if fed := [
            model.states[i] for i in infected_rows if abs(matrix[i, j]) > ROUNDING * scales[i, j]
        ]:
            yield f"{model.states[j]} is not listed as infected, yet it feeds {', '.join(fed)}"
    for i, j in np.argwhere(V > 0):
        if i != j:
            yield f"V is not an M-matrix, as more {infected[j]} lowers the rate of {infected[i]}"
    block = np.ix_(other_rows, other_rows)
    if other_rows and np.isfinite(matrix[block] + scales[block]).all():
        growth = spectrum(matrix[block], ROUNDING * scales[block])[0][0].real
        if growth > 0:
            yield f"even without infection the point is unstable, with growth rate {growth:.4g}"


def next_generation(
    model: Model,
    infected: Iterable[str],
    at: Any,
    *,
    new_infections: Mapping[str, Any] | None = None,
) -> tuple[sympy.Matrix, sympy.Matrix]:
    """The matrices F and V of `r0`.

    Parameters
    ----------
    model, infected, new_infections
        As for `r0`.
    at : mapping or sequence
        A disease-free point. It may hold any symbols, and need not be at rest.

    Returns
    -------
    F, V : sympy.Matrix
        The slopes of the new infections, and of all other flows out of the infected states.

    Examples
    --------
    >>> from lvlib import Model
    >>> from lvlib.notebook import next_generation
    >>> sir = Model({"S": "-b*S*I", "I": "b*S*I - g*I"}, params={"b": 0.5, "g": 0.25})
    >>> next_generation(sir, ["I"], {"S": "S", "I": 0})
    (Matrix([[S*b]]), Matrix([[g]]))
    """
    infected = _infected(model, infected)
    terms = _terms(model, infected, at, new_infections)
    return _matrices(model, infected, at, _by_state(term for term in terms if term.counted))


def other_splits(model: Model, infected: Iterable[str], at: Any) -> Iterator[dict[str, sympy.Expr]]:
    """Each choice of `new_infections` that counts some doubtful terms the other way."""
    terms = _terms(model, _infected(model, infected), at, None)
    doubts = [term for term in terms if term.doubtful]
    sizes = range(1, len(doubts) + 1) if len(doubts) <= MAX_DOUBTFUL_TERMS else (1, len(doubts))
    for turned in (chosen for size in sizes for chosen in combinations(doubts, size)):
        yield _by_state(term for term in terms if term.counted != (term in turned))


def radii(F: sympy.Matrix, V: sympy.Matrix, timeout: float = TIMEOUT) -> list[sympy.Expr]:
    """The spectral radius of each irreducible block of F·V⁻¹, such as each strain's own R0."""
    return within(timeout, "finding a formula for R0", _radii, F, V)


def spectral_radius(F: sympy.Matrix, V: sympy.Matrix, timeout: float = TIMEOUT) -> sympy.Expr:
    """A formula for R0: the largest of the `radii`."""
    found = radii(F, V, timeout)
    if any(radius.has(sympy.nan, sympy.zoo) for radius in found):
        raise AlgebraError("R0 is not defined at the disease-free point")
    return sympy.Max(*found, evaluate=not any(radius.free_symbols for radius in found))


def _infected(model: Model, infected: Iterable[str]) -> list[str]:
    require_autonomous(model)
    names = [infected] if isinstance(infected, str) else [str(state) for state in infected]
    check_names(names, model.states, "state")
    if not names or len(set(names)) < len(names):
        raise AnalysisError("name at least one infected state, and each only once")
    return names


def _terms(
    model: Model, infected: list[str], at: Any, named: Mapping[str, Any] | None
) -> list[Term]:
    point = resolved(symbolic_point(model, at))
    if nonzero := [
        state for state in infected if at_params(model, point[sympy.Symbol(state)]) != 0
    ]:
        raise AnalysisError(f"the point is not disease-free: {nonzero[0]} must be 0")
    if named is not None:
        check_names(named, infected, "infected state")
        return [Term(state, expression(model, term), True) for state, term in named.items()]
    if not (terms := infection_terms(model, infected, point)):
        raise AnalysisError("no term looks like a new infection; name them in new_infections")
    return terms


def _by_state(terms: Iterable[Term]) -> dict[str, sympy.Expr]:
    sums: dict[str, sympy.Expr] = {}
    for term in terms:
        sums[term.state] = sums.get(term.state, 0) + term.expr
    return {state: _shorter(total, sympy.factor_terms(total)) for state, total in sums.items()}


def _shorter(*forms: sympy.Expr) -> sympy.Expr:
    return min(forms, key=sympy.count_ops)


def _matrices(
    model: Model, infected: list[str], at: Any, gains: Mapping[str, sympy.Expr]
) -> tuple[sympy.Matrix, sympy.Matrix]:
    """The healthy states are put in last, since F cancels in F - J while they are only names."""
    point, states = resolved(symbolic_point(model, at)), [sympy.Symbol(state) for state in infected]
    none = dict.fromkeys(states, sympy.S.Zero)

    def linearised(rates: Sequence[sympy.Expr]) -> sympy.Matrix:
        return sympy.Matrix([[substitute(derivative(f, x), none) for x in states] for f in rates])

    def finished(entry: sympy.Expr) -> sympy.Expr:
        return _without_fixed_switches(model, substitute(entry, point))

    F = linearised([gains.get(state, sympy.S.Zero) for state in infected])
    V = F - linearised([model.equations[state] for state in infected])
    V = V.applyfunc(lambda entry: _shorter(entry, sympy.expand_mul(entry), _cancelled(entry)))
    return F.applyfunc(finished), V.applyfunc(finished)


def _cancelled(entry: sympy.Expr) -> sympy.Expr:
    if entry.has(sympy.nan, sympy.zoo) or not sympy.denom(sympy.together(entry)).has(sympy.Add):
        return entry
    return sympy.S.Zero if is_generally_zero(entry) else tidy(entry)


def _without_fixed_switches(model: Model, entry: sympy.Expr) -> sympy.Expr:
    """Without the switches of min, max and abs that stand the same way for all positive values."""
    switches = entry.atoms(sympy.Heaviside, sympy.sign)
    positive = {
        sympy.Symbol(name): sympy.Dummy(positive=True) for name, v in model.params.items() if v > 0
    }
    known = {switch: switch.xreplace(positive) for switch in switches}
    return entry.xreplace({switch: value for switch, value in known.items() if value.is_Integer})


def _radii(F: sympy.Matrix, V: sympy.Matrix) -> list[sympy.Expr]:
    F, V = (M.applyfunc(lambda entry: 0 if is_generally_zero(entry) else entry) for M in (F, V))
    entered = [i for i in range(F.rows) if any(F.row(i))]
    named, entries = with_named_entries(V)
    try:
        inverse = named.LUsolve(sympy.eye(V.rows)[:, entered]).applyfunc(tidy).xreplace(entries)
    except NonInvertibleMatrixError:
        raise AnalysisError("V has no inverse, so R0 is not defined") from None
    matrix = F[entered, :].applyfunc(tidy) * inverse
    blocks = matrix.strongly_connected_components() if entered else []
    found = dict.fromkeys(_perron_root(matrix[block, block]) for block in blocks)
    return [radius for radius in found if radius != 0] or [sympy.S.Zero]


def _perron_root(block: sympy.Matrix) -> sympy.Expr:
    """A non-negative matrix has its spectral radius as its largest real eigenvalue."""

    def neat(expr: sympy.Expr) -> sympy.Expr:
        expr = sympy.factor_terms(expr)
        return with_fewer_minuses(_shorter(tidy(expr), expr))

    named, entries = with_named_entries(block)
    coefficients = [c.xreplace(entries) for c in named.charpoly().all_coeffs()]
    terms = {k: -c for k, c in enumerate(coefficients) if k and not is_generally_zero(c)}
    if not terms:
        return sympy.S.Zero
    period = math.gcd(*terms)  # 2 where infection goes from hosts to vectors and back
    sums = [neat(terms.get(k, sympy.S.Zero)) for k in range(period, max(terms) + 1, period)]
    if len(sums) == 1:
        root = sums[0]
    elif block.rows == 2:
        a, b, c, d = map(neat, block)
        root = (a + d + sympy.sqrt((a - d) ** 2 + 4 * b * c)) / 2
    elif len(sums) == 2:
        root = (sums[0] + sympy.sqrt(sums[0] ** 2 + 4 * sums[1])) / 2
    else:
        root = Root(0, 1, *(-total for total in sums))
    return root ** sympy.Rational(1, period)
