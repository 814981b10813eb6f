"""Linearisation: the Jacobian, and Matignon's test of stability."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

import numpy as np
import sympy
from sympy.polys.matrices import DomainMatrix

from .._algebra import in_floats, numeric_point, substitute, symbolic_point
from .._base import within
from .._model import (
    Model,
    at_order,
    check_order,
    derivative,
    order_parameter,
    require_model,
    system_of,
)
from ..errors import AnalysisError
from .equilibrium import require_autonomous
from .spectrum import ROUNDING, Complexes, Floats, spectrum

AT_REST = 1e-7  # the largest rate at an equilibrium, relative to the terms that cancel in it

Verdict = Literal["stable", "unstable", "inconclusive"]


@dataclass(frozen=True, eq=False)
class Stability:
    """What linearisation says of an equilibrium.

    Attributes
    ----------
    verdict : {"stable", "unstable", "inconclusive"}
        At `order`. Stable means asymptotically stable.
    kind : str
        The picture at order 1: "stable node", "stable focus", "degenerate stable node", the same
        with "unstable", "saddle", "saddle-focus", "centre" or "non-hyperbolic". A node is
        degenerate if a repeated eigenvalue lacks a full set of eigenvectors.
    eigenvalues : numpy.ndarray
        Those of the Jacobian, rightmost first.
    critical_order : float
        The least ``|arg λ|·2/π``. The verdict is "stable" at the orders below it. It is above 1 if
        every order is stable, and 0 if an eigenvalue is zero or positive.
    order : float
        The order that was tested.
    """

    verdict: Verdict
    kind: str
    eigenvalues: Complexes
    critical_order: float
    order: float


def jacobian(model: Model, at: Any = None) -> sympy.Matrix:
    """The matrix of ∂(equation i)/∂(state j), in symbols.

    Parameters
    ----------
    model : Model
        The model.
    at : mapping, sequence or Equilibrium, optional
        A point to put in, in numbers or formulas.

    Returns
    -------
    sympy.Matrix
        Its rows and columns are in the order of the states.

    Examples
    --------
    >>> from lvlib import Model, jacobian
    >>> logistic = Model({"x": "r*x*(1 - x/K)"}, params={"r": 1, "K": 5})
    >>> jacobian(logistic, at={"x": "K"})
    Matrix([[-r]])
    """
    require_model(model)
    matrix = sympy.Matrix(_jacobian(model.states, system_of(model).rhs))
    return matrix if at is None else substitute(matrix, symbolic_point(model, at))


@lru_cache(maxsize=32)
def _jacobian(states: tuple[str, ...], rates: tuple[sympy.Expr, ...]) -> list[list[sympy.Expr]]:
    return [[derivative(rate, sympy.Symbol(state)) for state in states] for rate in rates]


def characteristic_factors(matrix: sympy.Matrix, timeout: float) -> list[list[sympy.Expr]]:
    """det(λ - matrix) as a factor for each block: their coefficients, highest power first."""
    if matrix.has(sympy.nan, sympy.zoo):
        raise AnalysisError("the Jacobian is not defined there")
    return within(timeout, "finding the characteristic polynomial", _factors, matrix)


def _factors(matrix: sympy.Matrix) -> list[list[sympy.Expr]]:
    named, entries = with_named_entries(matrix)
    return [
        [value.xreplace(entries) for value in named[block, block].charpoly().all_coeffs()]
        for block in sorted(named.strongly_connected_components(), key=len)
    ]


def defect_tests(matrix: sympy.Matrix) -> list[tuple[sympy.Expr, list[sympy.Expr]]]:
    """Pairs (D, Q). A matrix J with real eigenvalues is defective just if some D = 0 and Q ≠ 0.

    D is the leading minor of size k of Hermite's matrix of traces, tr J^(i+j), and is zero just if
    J has fewer than k distinct eigenvalues. Q has the entries of the same determinant with
    1, J, ..., J^(k-1) for its last row. With k - 1 distinct eigenvalues, Q is a multiple of
    ∏(J - λ) over them, which is zero just if J is diagonalisable. With fewer, Q is zero.
    """
    J = DomainMatrix.from_Matrix(matrix).to_dense()
    powers = [J**k for k in range(2 * matrix.rows - 1)]
    traces = [sum(power.diagonal(), J.domain.zero) for power in powers]
    tests = []
    for k in range(2, matrix.rows + 1):
        rows = DomainMatrix([traces[i : i + k] for i in range(k - 1)], (k - 1, k), J.domain)
        minors = (rows.extract(range(k - 1), [*range(j), *range(j + 1, k)]) for j in range(k))
        cofactors = [(-1) ** j * minor.charpoly()[-1] for j, minor in enumerate(minors)]
        D = sum((c * traces[k - 1 + j] for j, c in enumerate(cofactors)), J.domain.zero)
        Q = sum((powers[j] * c for j, c in enumerate(cofactors)), J * J.domain.zero)
        tests.append((J.domain.to_sympy(D), list(Q.to_Matrix())))
        if not D:
            break
    return tests


def with_named_entries(matrix: sympy.Matrix) -> tuple[sympy.Matrix, dict[Any, sympy.Expr]]:
    """With a name for each entry, as SymPy is slow to multiply fractions out; and the key."""
    names = {entry: sympy.Dummy() for entry in matrix if entry != 0}
    named = matrix.applyfunc(lambda entry: names.get(entry, 0))
    return named, {name: entry for entry, name in names.items()}


def stability(model: Model, point: Any, order: float = 1.0) -> Stability:
    """Matignon's test: an equilibrium is stable at order α if every ``|arg λ| > απ/2``.

    Parameters
    ----------
    model : Model
        It must not depend on time.
    point : mapping, sequence or Equilibrium
        A number, or a formula in the parameters, for each state: by name or in their order. It is
        refused unless it is an equilibrium to about seven digits.
    order : float
        The Caputo order of all the states, in (0, 1]. A model file's `order_parameter` takes
        it too, so give a point that moves with that parameter as a formula.

    Returns
    -------
    Stability
        An eigenvalue at zero or on the sector's edge, to within rounding, makes its verdict
        "inconclusive", unless another makes it "unstable".

    Examples
    --------
    >>> from lvlib import Model, stability
    >>> logistic = Model({"x": "r*x*(1 - x/K)"}, params={"r": 1, "K": 5})
    >>> stability(logistic, {"x": "K"}, order=0.9).verdict
    'stable'
    """
    if isinstance(order, Mapping):
        raise ValueError("Matignon's test needs one order for all states")
    require_model(model)
    order = check_order(order)
    model = at_order(model, order)
    matrix, uncertainty = _linearise(model, _resting_point(model, point))
    eigenvalues, radii = spectrum(matrix, uncertainty)
    angles = np.abs(np.angle(eigenvalues))
    margins = np.abs(eigenvalues) * np.sin(np.minimum(angles - order * np.pi / 2, np.pi / 2))
    verdict: Verdict = "stable" if np.all(margins > radii) else "inconclusive"
    if np.any(margins < -radii):
        verdict = "unstable"
    critical_order = float(angles.min() / (np.pi / 2))
    kind = _kind(eigenvalues)
    if kind.endswith("node") and _is_defective(matrix, uncertainty, eigenvalues.real, radii):
        kind = f"degenerate {kind}"
    return Stability(verdict, kind, eigenvalues, critical_order, order)


def is_equilibrium(model: Model, point: Any) -> bool:
    """Whether every rate is zero at `point` to about seven digits, at the model's values."""
    require_autonomous(model)
    return _why_no_equilibrium(model, numeric_point(model, point)) is None


def rates(model: Model, point: Mapping[str, float]) -> Floats:
    """The right-hand sides at `point`, and their scales."""
    return _evaluate(model.equations.values(), {**model.params, **point})


def slopes(model: Model, point: Mapping[str, float]) -> Floats:
    """The Jacobian at `point`, and the scales of its entries."""
    entries = [entry for row in _jacobian(model.states, system_of(model).rhs) for entry in row]
    return _evaluate(entries, {**model.params, **point}).reshape(2, len(point), len(point))


def _evaluate(exprs: Iterable[sympy.Expr], values: Mapping[str, float]) -> Floats:
    value = in_floats({sympy.Symbol(name): float(number) for name, number in values.items()})
    with np.errstate(all="ignore"):
        return np.array([value(expr) for expr in exprs], float).T


def _why_no_equilibrium(model: Model, point: Mapping[str, float]) -> str | None:
    """Why `point` is no equilibrium, or None if it is one."""
    for state, rate, scale in zip(model.states, *rates(model, point), strict=True):
        if not np.isfinite(rate):
            return f"the equation for {state} is not defined there"
        if abs(rate) > AT_REST * scale:
            return f"the rate of {state} is {rate:.6g} there"
    return None


def _resting_point(model: Model, point: Any) -> dict[str, float]:
    """`point` in floats, without the round-off that a root finder leaves in place of a zero."""
    require_autonomous(model)
    given = numeric_point(model, point)
    if (reason := _why_no_equilibrium(model, given)) is None:
        return given
    round_off = 1e-13 * max(map(abs, given.values()))
    cleaned = {state: value if abs(value) > round_off else 0.0 for state, value in given.items()}
    if _why_no_equilibrium(model, cleaned) is None:
        return cleaned
    place = ", ".join(f"{state} = {value:.10g}" for state, value in given.items())
    if tied := order_parameter(model):
        reason += f", where {tied} takes the order, {model.params[tied]:g}"
    raise AnalysisError(f"({place}) is not an equilibrium: {reason}")


def _linearise(model: Model, point: dict[str, float]) -> tuple[Floats, Floats]:
    """The Jacobian, and how far it may be from that at the exact equilibrium."""
    matrix, scales = slopes(model, point)
    if not np.isfinite([matrix, scales]).all():
        row, column = (model.states[i] for i in np.argwhere(~np.isfinite(matrix + scales))[0])
        raise AnalysisError(
            f"the equation for {row} has no derivative in {column} at this point, "
            "so it cannot be linearised"
        )
    uncertainty = ROUNDING * scales
    residuals, sizes = rates(model, point)
    if np.any(np.abs(residuals) > ROUNDING * sizes):  # a rounded point: try a step of Newton's
        x, sizes = np.array(list(point.values())), np.where(sizes > 0, sizes, 1)
        step = np.linalg.lstsq(matrix * x / sizes[:, None], residuals / sizes, rcond=1e-10)[0]
        nearer = dict(zip(point, (x - x * step).tolist(), strict=True))
        uncertainty += 4 * np.nan_to_num(np.abs(slopes(model, nearer)[0] - matrix))
    return matrix, uncertainty


def _kind(eigenvalues: Complexes) -> str:
    real, turns = eigenvalues.real, eigenvalues.imag.any()
    if not real.all():
        return "centre" if eigenvalues.all() and not real.any() else "non-hyperbolic"
    if real.min() < 0 < real.max():
        return "saddle-focus" if turns else "saddle"
    return ("stable" if real[0] < 0 else "unstable") + (" focus" if turns else " node")


def _is_defective(matrix: Floats, uncertainty: Floats, eigenvalues: Floats, radii: Floats) -> bool:
    """A matrix is diagonalisable just if ∏(J - λ), over its distinct eigenvalues, is zero.

    Each entry of the product is compared with a bound on its own error, so units do not matter.
    """
    gaps = -np.diff(eigenvalues) > 2 * (radii[:-1] + radii[1:])
    clusters = np.split(np.arange(len(matrix)), np.flatnonzero(gaps) + 1)
    if len(clusters) == len(matrix):
        return False
    identity, size = np.eye(len(matrix)), np.abs(eigenvalues).max()
    product, error = identity, 0 * identity
    for equal in clusters:
        factor = (matrix - eigenvalues[equal].mean() * identity) / size
        doubt = (uncertainty + (radii[equal].max() + np.ptp(eigenvalues[equal])) * identity) / size
        product, error = product @ factor, error @ (abs(factor) + doubt) + abs(product) @ doubt
    return bool(np.any(np.abs(product) > error))
