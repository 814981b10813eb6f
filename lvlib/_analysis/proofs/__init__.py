"""Theorems about a model for all values of its parameters: proved, refuted or left open."""

from .logic import Both, Formula, Range, Sign
from .settle import settle
from .theorem import Counterexample, Outcome, Quantity, Step, Theorem

__all__ = [
    "Both",
    "Counterexample",
    "Formula",
    "Outcome",
    "Quantity",
    "Range",
    "Sign",
    "Step",
    "Theorem",
    "settle",
]
