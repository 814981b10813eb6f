"""The model file. docs/model-files.md describes the format."""

from .load import load_model
from .paper import Paper, paper_of, read_claim, read_paper
from .printed import GLOBAL, Printed, Value

__all__ = [
    "GLOBAL",
    "Paper",
    "Printed",
    "Value",
    "load_model",
    "paper_of",
    "read_claim",
    "read_paper",
]
