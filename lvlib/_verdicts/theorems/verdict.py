"""From a theorem in a model file to its evidence. It holds only by a proof."""

import math as maths
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import sympy

from ..._algebra import Range, approximate, exact_params, substitute
from ..._analysis import next_generation
from ..._base import literal, num
from ..._model import GLOBAL, Condition, exact
from ..._prover import Counterexample, Outcome, Theorem, settle
from ...errors import AnalysisError
from ..context import ClaimContext, Evidence
from ..second_opinion import Checker, Conclusion
from ..stability import stability
from ..statement import listing
from ..typeset import latex, name
from .argument import BLOCKS, argument
from .checked import with_opinion
from .refutation import Refutation
from .sensitivity import sensitivity
from .statement import statement

MORE_TIME = "A longer `--timeout` (in Python, `timeout`) may settle it."
_BOUNDARY = "Boundary cases, such as equality in the condition, are left out."
_DEFINED = (
    "We take only values at which $R_0$ is defined: no rate of new infections is negative, and "
    "without them the infected die out."
)
_FUNCTION = "the printed function is a Lyapunov function"


def theorem(context: ClaimContext) -> Evidence:
    """The arguments of `Claim` after `where`."""
    claim = context.claim
    if claim.topic == "sensitivity":
        return {"statement": statement(claim), **sensitivity(context)}
    stated = _stated(context)
    outcome = settle(stated, context.timeout)
    covered = _is_proved(stated, outcome) and not _out_of_range(context, stated)
    if stated.everywhere and not _is_general(context) and not covered:
        outcome = settle(stated := replace(stated, everywhere=False), context.timeout)
    needs = _lacking_for_r0(context, stated, outcome)
    if needs:
        outcome = settle(stated := replace(stated, given=(*stated.given, *needs)), context.timeout)
    evidence = _evidence(context, stated, outcome)
    if "missing" in evidence and not outcome.vacuous:
        evidence = _by_conservation(context, stated, outcome) or evidence
    if claim.lyapunov is not None and not outcome.counterexample and not outcome.vacuous:
        evidence = _with_function(context, stated, outcome, evidence)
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
    evidence = _second_opinion(context, stated, outcome, evidence)
    return {"statement": statement(claim, across), **evidence}


def _second_opinion(
    context: ClaimContext, stated: Theorem, outcome: Outcome, evidence: Evidence
) -> Evidence:
    """Nothing is said on the prover's word alone, and nothing on the checker's."""
    checker = Checker(context)
    said = Conclusion(
        stated.everywhere,
        at_file_values=not _is_general(context),
        proved=bool(outcome.proof),
        converse=bool(outcome.converse),
        vacuous=outcome.vacuous and stated.iff is None,
        function=evidence.get("printed", {}).get(_FUNCTION),
        counterexample=evidence.get("counterexample"),
        across=outcome.across * (stated.topic == "stability"),
    )
    opinion = checker.opinion(said)
    if opinion.finding and not opinion.contradicts and stated.everywhere:
        values = {sympy.Symbol(key): exact(value) for key, value in opinion.params.items()}
        if found := _counterexample_at(context, stated, values):
            outcome = replace(outcome, counterexample=found)
            refuted = _refuted(context, stated, outcome)
            if "counterexample" in refuted:
                reading = {"reading": evidence.get("reading", "")}
                return _second_opinion(context, stated, outcome, refuted | reading)
    return with_opinion(context, evidence, checker, opinion)


def _counterexample_at(
    context: ClaimContext, stated: Theorem, values: dict[sympy.Symbol, Any]
) -> Counterexample | None:
    """The prover's confirmation of values that the checker offers."""
    with suppress(AnalysisError):
        if found := settle(replace(stated, fixed=values), context.timeout).counterexample:
            return replace(found, values={**values, **found.values})
    return None


def _lacking_for_r0(context: ClaimContext, stated: Theorem, outcome: Outcome) -> list[Condition]:
    """The conditions for R0 to be defined, if it is not at the counterexample.

    There its formula can be negative, and so below 1, while the infection grows.
    """
    if not (outcome.counterexample and context.claim.names_r0):
        return []
    F, V = next_generation(context.model, **(stated.r0 or {}))
    values = exact_params(context.model) | dict(outcome.counterexample.values)
    gains, losses = (
        np.array([approximate(x).real for x in substitute(M, values)]).reshape(M.shape)
        for M in (F, V)
    )
    sizes = range(1, V.rows + 1)
    if not (gains.min() < 0 or any(np.linalg.det(losses[:n, :n]) <= 0 for n in sizes)):
        return []
    gaps = [(V[:n, :n].det("berkowitz"), ">") for n in sizes] + [(x, ">=") for x in F if x != 0]
    return [Condition(gap, relation, (gap, sympy.S.Zero)) for gap, relation in gaps]


def _by_conservation(context: ClaimContext, stated: Theorem, outcome: Outcome) -> Evidence | None:
    """A refutation at the file's values that linearisation does not give, as at a centre."""
    claim, values = context.claim, exact_params(context.model)
    if claim.value not in ("stable", GLOBAL) or stated.iff or outcome.across or stated.order != 1:
        return None
    if _out_of_range(context, stated):
        return None
    here = replace(stated, topic="stability", value="stable", everywhere=False)
    if (found := settle(here, context.timeout)).proof or not found.tried:
        return None
    evidence = stability(replace(context, claim=replace(claim, value="stable")))
    checks = evidence.get("printed", {})
    if all(checks.values()) or (
        claim.value == GLOBAL and "it is an isolated equilibrium" in checks
    ):
        return None  # the other equilibria may lie where no positive start can reach them
    shown = Refutation(context, Counterexample(values, "eigenvalues", False, {}))
    return evidence | {"basis": "counterexample", "counterexample": shown.plain()}


def _stated(context: ClaimContext) -> Theorem:
    """A region in numbers alone is tried for all values too, as that says more."""
    claim, paper = context.claim, context.paper
    ranges = {
        sympy.Symbol(key): Range(_end(low), _end(high)) for key, (low, high) in paper.ranges.items()
    }
    if paper.order_parameter:
        ranges.setdefault(sympy.Symbol(paper.order_parameter), Range(0, sympy.S.One, True))
    is_global = claim.topic == "stability" and claim.value == GLOBAL
    return Theorem(
        context.model,
        "global" if is_global else claim.topic,
        claim.lyapunov and claim.lyapunov.expr if is_global else claim.value,
        context.point,
        claim.given or (),
        claim.iff,
        exact(claim.order),
        exact_params(context.model, list(claim.params)),
        ranges,
        context.moving_r0 if claim.names_r0 else paper.r0,
        everywhere=claim.is_general or claim.topic == "region",
    )


def _end(value: float) -> Any:
    return value if maths.isinf(value) else exact(value)


def _is_general(context: ClaimContext) -> bool:
    """As elsewhere, a formula speaks of all values and a number of the file's."""
    claim = context.claim
    if claim.topic != "region" or claim.is_general:
        return claim.is_general
    held = {x.name for condition in claim.value for x in condition.gap.free_symbols}
    return bool(held - {*context.model.states, *claim.params})


def _out_of_range(context: ClaimContext, stated: Theorem) -> list[str]:
    """The file's values that a theorem for all values does not cover, as in "$a$ = −0.5"."""
    positive = Range(0, maths.inf, True)
    return [
        f"${name(x.name)}$ = {num(float(value))}"
        for x, value in exact_params(context.model).items()
        if x not in stated.fixed and value not in stated.ranges.get(x, positive)
    ]


def _is_proved(stated: Theorem, outcome: Outcome) -> bool:
    return bool(outcome.proof and (stated.iff is None or outcome.converse))


def _evidence(context: ClaimContext, stated: Theorem, outcome: Outcome) -> Evidence:
    if outcome.counterexample:
        return _refuted(context, stated, outcome)
    if outcome.vacuous:
        finding = "No values in the parameters' ranges meet its conditions, so it says nothing."
        return {"missing": "conditions that can be met", "finding": finding}
    if not _is_proved(stated, outcome):
        return _open(context, stated, outcome)
    scope = _scope(context, stated)
    finding = f"Proved {scope}."
    if stated.everywhere and (outside := _out_of_range(context, stated)):
        finding += f" That does not cover the file's own values, which have {listing(outside)}."
    text, details = argument(context.model, outcome.proof)
    finding += f"\n\n{text}"
    printed = {
        "the conclusion follows" + " from the conditions" * bool(stated.given or stated.iff): True
    }
    if stated.iff is not None:
        converse = [s for s in outcome.converse if s.kind not in BLOCKS or s not in outcome.proof]
        text, more = argument(context.model, converse, "the converse")
        finding += f"\n\nConversely, where the condition fails:\n\n{text}\n\n{_BOUNDARY}"
        details |= more
        printed["it is false where the condition after “only if” fails"] = True
    by_argument = stated.everywhere or stated.topic in ("global", "region")
    basis = "proof" if by_argument else "values"
    return {
        "printed": printed,
        "finding": finding,
        "basis": basis,
        "reach": scope,
        "details": details,
    }


def _scope(context: ClaimContext, stated: Theorem) -> str:
    free = [x for x in map(sympy.Symbol, context.model.params) if x not in stated.fixed]
    if not (stated.everywhere and free):
        return f"at {context.whose} values" if free else "at the given values"
    ranged = [
        f"${name(x.name)}$ from ${latex(ends.low)}$ to ${latex(ends.high)}$"
        for x in free
        if (ends := stated.ranges.get(x))
    ]
    others = ["all positive values" + " of the others" * bool(ranged)] * (len(ranged) < len(free))
    return f"for {listing(ranged + others)}" + " that meet the conditions" * bool(stated.given)


def _refuted(context: ClaimContext, stated: Theorem, outcome: Outcome) -> Evidence:
    assert (found := outcome.counterexample)
    coordinates = (context.claim.point or {}).values()
    if found.reason == "moving" and any(v.rounding and v.expr != 1 for v in coordinates):
        raise AnalysisError("a theorem needs the point exactly, as formulas in the parameters")
    shown = Refutation(context, found)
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
        again = settle(other, context.timeout)
        if again.counterexample:
            return _refuted(context, other, again)
        if not _is_proved(other, again):
            return _open(context, other, again)
        readings = {"for the point wherever it is real": False}
        readings["for the point only where no coordinate is negative"] = True
        return {"readings": readings, "finding": finding, "counterexample": shown.plain()}
    if found.converse and outcome.proof:
        evidence["survives"] = {"the “if” half, which is proved": True}
        text, evidence["details"] = argument(context.model, outcome.proof)
        evidence["finding"] += f"\n\nThe “if” half is true:\n\n{text}"
    return evidence


def _efforts(outcome: Outcome) -> str:
    """What was really done, where nothing was settled."""
    said = []
    if outcome.timed_out:
        said.append(f"Time ran out in {listing(outcome.timed_out)}. {MORE_TIME}")
    if outcome.tried:
        sets = f"{num(outcome.tried)} set{'s' * (outcome.tried != 1)} of values"
        said.append(f"We searched {sets} for {listing(outcome.sought)}, and found none.")
    elif "the search" not in outcome.timed_out:
        said.append("We could not search for a counterexample.")
    said += [literal(f"{text[0].upper()}{text[1:]}.") for text in outcome.obstacles]
    return " ".join(said)


def _open(context: ClaimContext, stated: Theorem, outcome: Outcome) -> Evidence:
    finding = _efforts(outcome)
    if stated.topic == "global" and stated.order != 1:
        finding += " LaSalle's principle is for order 1 only, so here $V$ must fall strictly."
    text, details = argument(context.model, outcome.inside or outcome.proof or outcome.converse)
    if outcome.inside:
        finding += " It is proved apart from boundary cases, such as equality in a condition:"
    elif text:
        finding += f" The “{'if' if outcome.proof else 'only if'}” half is proved:"
    finding = f"{finding}\n\n{text}".strip()
    return {"missing": "a proof or a counterexample", "finding": finding, "details": details}


def _with_function(
    context: ClaimContext, stated: Theorem, outcome: Outcome, evidence: Evidence
) -> Evidence:
    """The printed function is part of the claim, so a wrong one is a slip in a true theorem."""
    proved = _is_proved(stated, outcome)
    if outcome.proof and outcome.proof[0].data["printed"]:
        return (
            evidence | {"printed": evidence["printed"] | {_FUNCTION: True}} if proved else evidence
        )
    hypothesis = (*stated.given, *(stated.iff or ()))
    function = replace(stated, topic="lyapunov", given=hypothesis, iff=None)
    tested = settle(function, context.timeout)
    if not (found := tested.counterexample):
        if proved:
            finding = f"The conclusion is true, by another argument. {evidence['finding']}"
            finding += f"\n\nThe printed function is left open. {_efforts(tested)}"
            missing = f"a proof or a refutation that {_FUNCTION}"
            return {"missing": missing, "finding": finding, "details": evidence["details"]}
        return evidence
    shown = Refutation(context, found)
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
        "details": evidence.get("details", {}),
        "basis": "counterexample",
        "counterexample": shown.plain(),
    }
