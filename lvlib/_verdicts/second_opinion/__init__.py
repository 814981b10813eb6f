"""A numerical check of what the prover concludes. It shares only the model and the solver with it.

It objects only where it is sure. So it is a net for false verdicts, and never proves anything.
"""

from .opinion import Checker, Conclusion, Opinion

__all__ = ["Checker", "Conclusion", "Opinion"]
