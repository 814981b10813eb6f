"""What a model's equations imply without solving them: equilibria, stability, invariants, R0."""

from .._base import start_helpers, within
from ..errors import AlgebraError
from .disease_free import with_moving_point, without_infection
from .elimination import Point, contains, solutions
from .equilibrium import Equilibrium, as_point, equilibria, lies_in, require_autonomous
from .identity import Identity, identity, is_generally_zero, is_zero, sample, sign
from .invariants import Orthant, along_flow, first_integrals, orthant
from .linear import Stability, characteristic_factors, is_equilibrium, jacobian, rates, stability
from .proofs import (
    Both,
    Counterexample,
    Formula,
    Outcome,
    Quantity,
    Range,
    Sign,
    Step,
    Theorem,
    settle,
)
from .reproduction import (
    ReproductionNumber,
    next_generation,
    other_splits,
    r0,
    radii,
    spectral_radius,
)
from .roots import roots, tidy
from .search import refine, refine_within, search_equilibria
from .sensitivity import sensitivity_indices
from .switches import SWITCHES, branches, satisfying
from .totals import conserved_totals
from .values import (
    approximate,
    at_params,
    evaluate,
    exact_params,
    numeric_point,
    resolved,
    substitute,
)

__all__ = [
    "SWITCHES",
    "AlgebraError",
    "Both",
    "Counterexample",
    "Equilibrium",
    "Formula",
    "Identity",
    "Orthant",
    "Outcome",
    "Point",
    "Quantity",
    "Range",
    "ReproductionNumber",
    "Sign",
    "Stability",
    "Step",
    "Theorem",
    "along_flow",
    "approximate",
    "as_point",
    "at_params",
    "branches",
    "characteristic_factors",
    "conserved_totals",
    "contains",
    "equilibria",
    "evaluate",
    "exact_params",
    "first_integrals",
    "identity",
    "is_equilibrium",
    "is_generally_zero",
    "is_zero",
    "jacobian",
    "lies_in",
    "next_generation",
    "numeric_point",
    "orthant",
    "other_splits",
    "r0",
    "radii",
    "rates",
    "refine",
    "refine_within",
    "require_autonomous",
    "resolved",
    "roots",
    "sample",
    "satisfying",
    "search_equilibria",
    "sensitivity_indices",
    "settle",
    "sign",
    "solutions",
    "spectral_radius",
    "stability",
    "start_helpers",
    "substitute",
    "tidy",
    "with_moving_point",
    "within",
    "without_infection",
]
