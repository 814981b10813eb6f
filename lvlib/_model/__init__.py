"""Models: equations as SymPy expressions, and the file that holds them."""

from .checks import check_names, check_number, check_order, exact, suggestion
from .conditions import R0, Condition
from .dates import refuse_date
from .file import GLOBAL, Paper, Printed, Value, load_model, paper_of, read_claim, read_paper
from .model import (
    Model,
    Run,
    System,
    at_order,
    expression,
    order_parameter,
    require_model,
    system_of,
    untied,
    with_values,
)
from .real import derivative, step
from .unsolved import not_solved

__all__ = [
    "GLOBAL",
    "R0",
    "Condition",
    "Model",
    "Paper",
    "Printed",
    "Run",
    "System",
    "Value",
    "at_order",
    "check_names",
    "check_number",
    "check_order",
    "derivative",
    "exact",
    "expression",
    "load_model",
    "not_solved",
    "order_parameter",
    "paper_of",
    "read_claim",
    "read_paper",
    "refuse_date",
    "require_model",
    "step",
    "suggestion",
    "system_of",
    "untied",
    "with_values",
]
