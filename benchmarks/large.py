"""Two large models: as text for lvlib, and as NumPy functions for SciPy."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import lvlib


class Large(NamedTuple):
    name: str
    model: Callable[[], lvlib.Model]  # a new one each time, which is compiled anew
    slopes: Callable[[float, np.ndarray], np.ndarray]
    y0: np.ndarray
    end: float
    band: int | None = None  # the Jacobian's half-bandwidth, if it is banded


def heat(size: int = 100) -> Large:
    """u_t = u_xx on (0, 1), with u = 0 at both ends."""
    rate, u = (size + 1) ** 2, ["0", *(f"u{i}" for i in range(size)), "0"]
    equations = {u[i]: f"k*({u[i - 1]} - 2*{u[i]} + {u[i + 1]})" for i in range(1, size + 1)}
    return Large(
        f"the heat equation on {size} points",
        lambda: lvlib.Model(equations, {"k": rate}),
        lambda t, y: rate * np.convolve(y, [1, -2, 1], "same"),
        np.ones(size),
        0.5,
        band=1,
    )


def age_groups(count: int = 12) -> Large:
    """SEIR, in which every group meets every other."""
    groups = range(count)
    contacts = 0.1 / (1 + np.abs(np.subtract.outer(groups, groups)))
    params = {f"c{i}_{j}": contacts[i, j] for i in groups for j in groups} | {"s": 0.3, "g": 0.2}
    definitions = {f"N{i}": f"S{i} + E{i} + I{i} + R{i}" for i in groups}
    equations = {}
    for i in groups:
        definitions[f"L{i}"] = " + ".join(f"c{i}_{j}*I{j}/N{j}" for j in groups)
        equations[f"S{i}"], equations[f"E{i}"] = f"-L{i}*S{i}", f"L{i}*S{i} - s*E{i}"
        equations[f"I{i}"], equations[f"R{i}"] = f"s*E{i} - g*I{i}", f"g*I{i}"

    def slopes(t: float, y: np.ndarray) -> np.ndarray:
        S, E, I, R = y.reshape(count, 4).T
        new = S * (contacts @ (I / (S + E + I + R)))
        return np.column_stack([-new, new - 0.3 * E, 0.3 * E - 0.2 * I, 0.2 * I]).ravel()

    return Large(
        f"SEIR with {count} age groups",
        lambda: lvlib.Model(equations, params, definitions=definitions),
        slopes,
        np.tile([1e5, 0, 1, 0], count),
        200,
    )
