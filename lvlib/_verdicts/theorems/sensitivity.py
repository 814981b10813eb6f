"""Printed sensitivity indices of R0."""

import sympy

from ..._algebra import Identity, approximate, at_params
from ..._analysis import next_generation, radii, sensitivity_indices
from ..._base import num
from ..._model import derivative
from ..context import ClaimContext, Evidence
from ..slips import agrees
from ..statement import listing
from ..typeset import name


def sensitivity(context: ClaimContext) -> Evidence:
    indices = sensitivity_indices(context.model, **context.moving_r0)
    printed = {
        p: approximate(at_params(context.model, v.expr)).real
        for p, v in context.claim.value.items()
    }
    checks = {
        f"the index for ${name(p)}$ agrees, to the digits printed": agrees(
            printed[p], indices[p], v.rounding + 1e-11
        )
        for p, v in context.claim.value.items()
    }
    formulas = _index_identities(context)
    checks |= {
        f"the formula for ${name(p)}$ is identical to ours": bool(found)
        for p, found in formulas.items()
    }
    same = all(sympy.sign(printed[p]) == sympy.sign(indices[p]) for p in printed)
    listed = listing(f"{num(indices[p], 4)} for ${name(p)}$" for p in printed)
    finding = f"At {context.whose} values the indices are {listed}."
    if wrong := [f"${name(p)}$" for p, found in formulas.items() if not found]:
        finding += f" As a formula for all values, what is printed for {listing(wrong)} is wrong."
    return {
        "printed": checks,
        "mended": {"each index has the printed sign": same},
        "mend": "slip",
        "finding": finding,
        "reach": f"at {context.whose} values" + ", and each formula at others" * bool(formulas),
    }


def _index_identities(context: ClaimContext) -> dict[str, Identity]:
    """For each index that is printed as a formula, whether it is that of R0 for all values."""
    formulas = {p: v.expr for p, v in context.claim.value.items() if v.expr.free_symbols}
    if not formulas:
        return {}
    F, V = next_generation(context.model, **context.moving_r0)
    R0 = max(radii(F, V, context.timeout), key=context.file_value)
    rates = [rate for rate in F if rate.args]
    indices = {p: sympy.Symbol(p) * derivative(R0, sympy.Symbol(p)) / R0 for p in formulas}
    return {p: context.is_zero(indices[p] - formulas[p], rates) for p in formulas}
