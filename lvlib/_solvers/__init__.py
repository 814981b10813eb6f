"""Solvers for ordinary and Caputo differential equations."""

from .dispatch import solve
from .problem import Problem, pose
from .solution import Solution
from .steps import solve_batch
from .sweeps import sweep

__all__ = [
    "Problem",
    "Solution",
    "pose",
    "solve",
    "solve_batch",
    "sweep",
]
