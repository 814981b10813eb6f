"""What a model's equations imply without solving them: equilibria, stability, invariants, R0."""

from .disease_free import with_moving_point, without_infection
from .equilibrium import Equilibrium, as_point, equilibria, lies_in, require_autonomous
from .flows import pieces
from .invariants import Orthant, along_flow, first_integrals, orthant
from .linear import (
    Stability,
    characteristic_factors,
    defect_tests,
    is_equilibrium,
    jacobian,
    rates,
    stability,
    with_named_entries,
)
from .nagumo import VectorField
from .reproduction import (
    ReproductionNumber,
    next_generation,
    other_splits,
    r0,
    radii,
    spectral_radius,
)
from .search import refine, refine_within, search_equilibria
from .sensitivity import sensitivity_indices
from .totals import conserved_totals

__all__ = [
    "Equilibrium",
    "Orthant",
    "ReproductionNumber",
    "Stability",
    "VectorField",
    "along_flow",
    "as_point",
    "characteristic_factors",
    "conserved_totals",
    "defect_tests",
    "equilibria",
    "first_integrals",
    "is_equilibrium",
    "jacobian",
    "lies_in",
    "next_generation",
    "orthant",
    "other_splits",
    "pieces",
    "r0",
    "radii",
    "rates",
    "refine",
    "refine_within",
    "require_autonomous",
    "search_equilibria",
    "sensitivity_indices",
    "spectral_radius",
    "stability",
    "with_moving_point",
    "with_named_entries",
    "without_infection",
]
