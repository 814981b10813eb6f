"""From a theorem in a model file to its evidence. It holds only by a proof."""

import math as maths
from dataclasses import replace
from typing import Any

import numpy as np
import sympy

from ..._analysis import (
    Counterexample,
    Identity,
    Outcome,
    Range,
    Theorem,
    approximate,
    at_params,
    exact_params,
    next_generation,
    radii,
    sensitivity_indices,
    settle,
    substitute,
)
from ..._base import num
from ..._model import GLOBAL, Condition, derivative, exact
from ...errors import AnalysisError
from ..context import ClaimContext, Evidence
from ..slips import agrees
from ..stability import stability
from ..statement import listing
from ..typeset import latex, name
from .argument import BLOCKS, argument
from .refutation import Refutation
from .statement import statement

MORE_TIME = "A longer `--timeout` (in Python, `timeout`) may settle it."
_BOUNDARY = "Boundary cases, such as equality in the condition, are left out."
_DEFINED = (
    "We take only values at which $R_0$ is defined: no rate of new infections is negative, and "
    "without them the infected die out."
)
_FUNCTION = "the printed function is a Lyapunov function"


def theorem(case: ClaimContext) -> Evidence:
    """The arguments of `Claim` after `where`."""
    claim = case.claim
    if claim.topic == "sensitivity":
        return {"statement": statement(claim), **_sensitivity(case)}
    stated = _stated(case)
    outcome = settle(stated, case.timeout)
    if stated.everywhere and not _is_general(case) and not _is_proved(stated, outcome):
        outcome = settle(stated := replace(stated, everywhere=False), case.timeout)
    needs = _lacking_for_r0(case, stated, outcome)
    if needs:
        outcome = settle(stated := replace(stated, given=(*stated.given, *needs)), case.timeout)
    evidence = _evidence(case, stated, outcome)
    if "missing" in evidence and not outcome.vacuous:
        evidence = _by_conservation(case, stated, outcome) or evidence
    if claim.lyapunov is not None and not outcome.counterexample and not outcome.vacuous:
        evidence = _with_function(case, stated, outcome, evidence)
    across = bool(outcome.across) and stated.topic == "stability"
    if across and claim.value != "unstable":
        evidence["reading"] = (
            "The point lies on a family of equilibria. We set aside the zero eigenvalues along the "
            "family, and judge the others: “stable” means stable across the family. In the strict "
            "sense, of asymptotic stability, the point is never stable, as it does not attract its "
            "neighbours in the family."
        )
    if needs:
        evidence["reading"] = f"{evidence.get('reading', '')} {_DEFINED}".strip()
    return {"statement": statement(claim, across), **evidence}


def _lacking_for_r0(case: ClaimContext, stated: Theorem, outcome: Outcome) -> list[Condition]:
    """The conditions for R0 to be defined, if it is not at the counterexample.

    There its formula can be negative, and so below 1, while the infection grows.
    """
    if not (outcome.counterexample and case.claim.names_r0):
        return []
    F, V = next_generation(case.model, **(stated.r0 or {}))
    values = exact_params(case.model) | dict(outcome.counterexample.values)
    gains, losses = (
        np.array([approximate(x).real for x in substitute(M, values)]).reshape(M.shape)
        for M in (F, V)
    )
    sizes = range(1, V.rows + 1)
    if not (gains.min() < 0 or any(np.linalg.det(losses[:n, :n]) <= 0 for n in sizes)):
        return []
    gaps = [(V[:n, :n].det("berkowitz"), ">") for n in sizes] + [(x, ">=") for x in F if x != 0]
    return [Condition(gap, relation, (gap, sympy.S.Zero)) for gap, relation in gaps]


def _by_conservation(case: ClaimContext, stated: Theorem, outcome: Outcome) -> Evidence | None:
    """A refutation at the file's values that linearisation does not give, as at a centre."""
    claim, values = case.claim, exact_params(case.model)
    if claim.value not in ("stable", GLOBAL) or stated.iff or outcome.across or stated.order != 1:
        return None
    ends = {x: stated.ranges.get(x, Range(0, maths.inf, True)) for x in values}
    if not all(ends[x].low < v < ends[x].high for x, v in values.items() if x not in stated.fixed):
        return None
    here = replace(stated, topic="stability", value="stable", everywhere=False)
    if (found := settle(here, case.timeout)).proof or not found.tried:
        return None
    evidence = stability(replace(case, claim=replace(claim, value="stable")))
    if all(evidence.get("printed", {}).values()):
        return None
    shown = Refutation(case, Counterexample(values, "eigenvalues", False, {}))
    return evidence | {"basis": "counterexample", "counterexample": shown.plain()}


def _stated(case: ClaimContext) -> Theorem:
    """A region in numbers alone is tried for all values too, as that says more."""
    claim, paper = case.claim, case.paper
    ranges = {
        sympy.Symbol(key): Range(_end(low), _end(high)) for key, (low, high) in paper.ranges.items()
    }
    if paper.order_parameter:
        ranges.setdefault(sympy.Symbol(paper.order_parameter), Range(0, sympy.S.One, True))
    is_global = claim.topic == "stability" and claim.value == GLOBAL
    return Theorem(
        case.model,
        "global" if is_global else claim.topic,
        claim.lyapunov and claim.lyapunov.expr if is_global else claim.value,
        case.point,
        claim.given or (),
        claim.iff,
        exact(claim.order),
        exact_params(case.model, list(claim.params)),
        ranges,
        case.moving_r0 if claim.names_r0 else paper.r0,
        everywhere=claim.is_general or claim.topic == "region",
    )


def _end(value: float) -> Any:
    return value if maths.isinf(value) else exact(value)


def _is_general(case: ClaimContext) -> bool:
    """As elsewhere, a formula speaks of all values and a number of the file's."""
    claim = case.claim
    if claim.topic != "region" or claim.is_general:
        return claim.is_general
    held = {x.name for condition in claim.value for x in condition.gap.free_symbols}
    return bool(held - {*case.model.states, *claim.params})


def _is_proved(stated: Theorem, outcome: Outcome) -> bool:
    return bool(outcome.proof and (stated.iff is None or outcome.converse))


def _evidence(case: ClaimContext, stated: Theorem, outcome: Outcome) -> Evidence:
    if outcome.counterexample:
        return _refuted(case, stated, outcome)
    if outcome.vacuous:
        finding = "No values in the parameters' ranges meet its conditions, so it says nothing."
        return {"missing": "conditions that can be met", "finding": finding}
    if not _is_proved(stated, outcome):
        return _open(case, stated, outcome)
    scope = _scope(case, stated)
    finding = f"Proved {scope}.\n\n{argument(case.model, outcome.proof)}"
    printed = {
        "the conclusion follows" + " from the conditions" * bool(stated.given or stated.iff): True
    }
    if stated.iff is not None:
        converse = [s for s in outcome.converse if s.kind not in BLOCKS or s not in outcome.proof]
        finding += f"\n\nConversely, where the condition fails:\n\n{argument(case.model, converse)}"
        finding += f"\n\n{_BOUNDARY}"
        printed["it is false where the condition after “only if” fails"] = True
    by_argument = stated.everywhere or stated.topic in ("global", "region")
    basis = "proof" if by_argument else "values"
    return {"printed": printed, "finding": finding, "basis": basis, "reach": scope}


def _scope(case: ClaimContext, stated: Theorem) -> str:
    free = [x for x in map(sympy.Symbol, case.model.params) if x not in stated.fixed]
    if not (stated.everywhere and free):
        return "at the file's values" if free else "at the given values"
    ranged = [
        f"${name(x.name)}$ from ${latex(ends.low)}$ to ${latex(ends.high)}$"
        for x in free
        if (ends := stated.ranges.get(x))
    ]
    others = ["all positive values" + " of the others" * bool(ranged)] * (len(ranged) < len(free))
    return f"for {listing(ranged + others)}" + " that meet the conditions" * bool(stated.given)


def _refuted(case: ClaimContext, stated: Theorem, outcome: Outcome) -> Evidence:
    assert (found := outcome.counterexample)
    coordinates = (case.claim.point or {}).values()
    if found.reason == "moving" and any(v.rounding and v.expr != 1 for v in coordinates):
        raise AnalysisError("a theorem needs the point exactly, as formulas in the parameters")
    shown = Refutation(case, found)
    met = "the condition after “only if” fails" if found.converse else "the conditions are met"
    stated_any = stated.given or stated.iff
    lead = f"At {shown.setting()}, " + (f"{met}, yet " if stated_any else "")
    finding = f"{lead}{shown.what_happens()}."
    check = (
        "it is false wherever the condition fails" if found.converse else "the conclusion follows"
    )
    evidence: Evidence = {
        "printed": {check: False},
        "finding": finding,
        "basis": "counterexample",
        "reach": "confirmed in exact or interval arithmetic",
        "counterexample": shown.plain(),
    }
    if found.converse and found.reason == "negative":
        other = replace(stated, feasible_only=True)
        again = settle(other, case.timeout)
        if again.counterexample:
            return _refuted(case, other, again)
        if not _is_proved(other, again):
            return _open(case, other, again)
        readings = {"for the point wherever it is real": False}
        readings["for the point only where no coordinate is negative"] = True
        return {"readings": readings, "finding": finding, "counterexample": shown.plain()}
    if found.converse and outcome.proof:
        evidence["survives"] = {"the “if” half, which is proved": True}
        evidence["finding"] += (
            f"\n\nThe “if” half is true:\n\n{argument(case.model, outcome.proof)}"
        )
    return evidence


def _open(case: ClaimContext, stated: Theorem, outcome: Outcome) -> Evidence:
    tried = f"{num(outcome.tried)} set{'s' * (outcome.tried != 1)} of values"
    finding = f"No counterexample was found among {tried} that meet the conditions, nor by Z3."
    if stated.topic == "global":
        finding += " They were searched for instability and for other equilibria, not for cycles."
        if stated.order != 1:
            finding += " LaSalle's principle is for order 1 only, so here $V$ must fall strictly."
    if outcome.inside:
        finding += (
            " It is proved apart from boundary cases, such as equality in a condition:\n\n"
            + argument(case.model, outcome.inside)
        )
    elif outcome.proof or outcome.converse:
        half, steps = ("if", outcome.proof) if outcome.proof else ("only if", outcome.converse)
        finding += f" The “{half}” half is proved:\n\n{argument(case.model, steps)}"
    return {"missing": "a proof or a counterexample", "finding": finding}


def _with_function(
    case: ClaimContext, stated: Theorem, outcome: Outcome, evidence: Evidence
) -> Evidence:
    """The printed function is part of the claim, so a wrong one is a slip in a true theorem."""
    proved = _is_proved(stated, outcome)
    if outcome.proof and outcome.proof[0].data["printed"]:
        return (
            evidence | {"printed": evidence["printed"] | {_FUNCTION: True}} if proved else evidence
        )
    hypothesis = (*stated.given, *(stated.iff or ()))
    function = replace(stated, topic="lyapunov", given=hypothesis, iff=None)
    if not (found := settle(function, case.timeout).counterexample):
        if proved:
            finding = f"The conclusion is true, by another argument. {evidence['finding']}"
            return {"missing": f"a proof or a refutation that {_FUNCTION}", "finding": finding}
        return evidence
    shown = Refutation(case, found)
    finding = f"The printed function is no Lyapunov function: at {shown.setting()}, "
    finding += f"{shown.what_happens()}. "
    finding += (
        "The conclusion is true all the same.\n\n" if proved else "The conclusion is open.\n\n"
    )
    return {
        "printed": {_FUNCTION: False},
        "mended": {"another function proves the conclusion": True} if proved else {},
        "mend": "slip",
        "finding": finding + evidence["finding"],
        "basis": "counterexample",
        "counterexample": shown.plain(),
    }


def _sensitivity(case: ClaimContext) -> Evidence:
    indices = sensitivity_indices(case.model, **case.moving_r0)
    printed = {
        p: approximate(at_params(case.model, v.expr)).real for p, v in case.claim.value.items()
    }
    checks = {
        f"the index for ${name(p)}$ agrees, to the digits printed": agrees(
            printed[p], indices[p], v.rounding + 1e-11
        )
        for p, v in case.claim.value.items()
    }
    formulas = _index_identities(case)
    checks |= {
        f"the formula for ${name(p)}$ is identical to ours": bool(found)
        for p, found in formulas.items()
    }
    same = all(sympy.sign(printed[p]) == sympy.sign(indices[p]) for p in printed)
    listed = listing(f"{num(indices[p], 4)} for ${name(p)}$" for p in printed)
    finding = f"At the file's values the indices are {listed}."
    if wrong := [f"${name(p)}$" for p, found in formulas.items() if not found]:
        finding += f" As a formula for all values, what is printed for {listing(wrong)} is wrong."
    return {
        "printed": checks,
        "mended": {"each index has the printed sign": same},
        "mend": "slip",
        "finding": finding,
        "reach": "at the file's values" + ", and each formula at others" * bool(formulas),
    }


def _index_identities(case: ClaimContext) -> dict[str, Identity]:
    """For each index that is printed as a formula, whether it is that of R0 for all values."""
    formulas = {p: v.expr for p, v in case.claim.value.items() if v.expr.free_symbols}
    if not formulas:
        return {}
    F, V = next_generation(case.model, **case.moving_r0)
    R0 = max(radii(F, V, case.timeout), key=case.file_value)
    rates = [rate for rate in F if rate.args]
    indices = {p: sympy.Symbol(p) * derivative(R0, sympy.Symbol(p)) / R0 for p in formulas}
    return {p: case.is_zero(indices[p] - formulas[p], rates) for p in formulas}
