"""Theorems as claims: their statements, and their proofs and counterexamples in words."""

from .order_parameter import at_each_order
from .statement import is_theorem, statement
from .verdict import MORE_TIME, theorem

__all__ = ["MORE_TIME", "at_each_order", "is_theorem", "statement", "theorem"]
