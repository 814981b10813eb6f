"""A theorem as a sentence."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..._base import literal
from ..._model import GLOBAL, Condition, Printed
from ..statement import at_order, listing, with_article
from ..typeset import is_short, latex, math, name, row, settings

_RELATIONS = {"<": "<", "<=": r"\le", ">": ">", ">=": r"\ge", "==": "=", "!=": r"\ne"}


def is_theorem(claim: Printed) -> bool:
    """Whether the claim has any of the keys that only theorems have."""
    new = claim.topic in ("positive", "endemic_points", "region", "sensitivity")
    return new or claim.is_general or (claim.topic == "stability" and claim.value == GLOBAL)


def statement(claim: Printed, across: bool = False) -> str:
    """Markdown. `across` is for a point in a family, whose stability is that across the family."""
    text = conclusion(claim, across)
    if claim.iff is not None:
        text += f" if and only if {conditions(claim.iff)}"
        text += f", given {conditions(claim.given)}" if claim.given else ""
    elif claim.given is not None:
        text += f" if {conditions(claim.given)}" if claim.given else ", whatever the parameters"
    text += f", when {settings(claim.params)}" if claim.params else ""
    if claim.lyapunov is not None:
        shown = (
            f" {math(claim.lyapunov.shown)}"
            if is_short(claim.lyapunov.shown)
            else " that is printed"
        )
        text += f", by the Lyapunov function{shown}"
    return f"{text}."


def conclusion(claim: Printed, across: bool) -> str:
    value, order = claim.value, at_order(claim)
    subject = literal(claim.label) or row(each.shown for each in (claim.point or {}).values())
    match claim.topic:
        case "positive":
            return f"{subject} is positive"
        case "endemic_points":
            many = f"are exactly {value} endemic equilibria"
            few = {0: "is no endemic equilibrium", 1: "is exactly one endemic equilibrium"}
            return f"There {few.get(value, many)}"
        case "region":
            return f"Non-negative solutions that start where {conditions(value)} stay there{order}"
        case "sensitivity":
            indices = (f"{math(index.shown)} for ${name(p)}$" for p, index in value.items())
            return f"The sensitivity index of $R_0$ is {listing(indices)}"
    if value == GLOBAL:
        return f"{subject} is globally asymptotically stable{order}"
    family = " across its family of equilibria" if across and value != "unstable" else ""
    if value in ("stable", "unstable"):
        words = "asymptotically stable" if value == "stable" and not across else value
        return f"{subject} is {words}{family}{order}"
    linear = " of the linearisation" * (value == "centre")  # near which solutions may still spiral
    return f"{subject} is {with_article(value)}{linear}{family}"


def conditions(given: Iterable[Condition]) -> str:
    return listing(
        f"${latex(a)} {_RELATIONS[relation]} {latex(b)}$" for _, relation, (a, b) in given
    )


def endemic_points(
    points: Iterable[Mapping[Any, float]], count: float, at_least: bool = False
) -> str:
    """As in "there is one endemic equilibrium, (1, 2)"."""
    listed = " and ".join(row(point.values()) for point in points)
    if count == float("inf"):
        return f"there is a whole family of endemic equilibria, such as {listed}"
    if at_least and count == 1:
        return f"there is an endemic equilibrium, {listed}"
    if count > 1:
        return f"there are {'at least ' * at_least}{count:g} endemic equilibria, {listed}"
    return f"there is {f'one endemic equilibrium, {listed}' if count else 'no endemic equilibrium'}"
