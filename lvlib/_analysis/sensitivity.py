"""How strongly R0 answers to each parameter."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import sympy

from .._algebra import numeric_matrix
from .._model import Model, derivative
from ..errors import AnalysisError
from .reproduction import next_generation


def sensitivity_indices(
    model: Model,
    infected: Iterable[str],
    at: Any,
    *,
    new_infections: Mapping[str, Any] | None = None,
) -> dict[str, float]:
    """(∂R0/∂p)(p/R0) for every parameter p, at the model's values. The arguments are `r0`'s.

    A simple eigenvalue of K = F·V⁻¹, with left and right eigenvectors u and v, moves by
    u·dK·v/(u·v), so R0 needs no formula. The point `at` moves with the parameters that it holds.
    """
    F, V = next_generation(model, infected, at, new_infections=new_infections)
    numbers = partial(numeric_matrix, model, otherwise="R0 has no derivative at these values")
    try:
        gains, times = numbers(F), np.linalg.inv(numbers(V))
    except np.linalg.LinAlgError:
        raise AnalysisError("R0 is not defined, as V has no inverse") from None
    matrix = gains @ times
    eigenvalues = np.linalg.eigvals(matrix)
    radius = eigenvalues.real.max()
    if radius <= 0 or np.isclose(eigenvalues, radius, rtol=1e-7, atol=0).sum() > 1:
        raise AnalysisError(
            "R0 has no sensitivity indices: it is zero, or two eigenvalues share it"
        )
    lefts, _, rights = np.linalg.svd(matrix - radius * np.eye(len(matrix)))
    left, right = lefts[:, -1], rights[-1]

    def index(p: sympy.Symbol) -> float:
        dF, dV = (numbers(M.applyfunc(lambda x: p * derivative(x, p))) for M in (F, V))
        change = left @ (dF - matrix @ dV) @ times @ right / (left @ right)
        return round(float(change / radius), 12) + 0.0

    held = F.free_symbols | V.free_symbols
    return {p.name: index(p) if p in held else 0.0 for p in map(sympy.Symbol, model.params)}
