"""Theorems about a model for all values of its parameters: proved, refuted or left open."""

from .settle import settle
from .theorem import Counterexample, Outcome, Quantity, Step, Theorem

__all__ = ["Counterexample", "Outcome", "Quantity", "Step", "Theorem", "settle"]
