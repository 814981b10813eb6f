"""A printed claim as a sentence."""

from collections.abc import Iterable

from .._base import literal, num
from .._model import Printed, Value
from .typeset import math, name, row, settings


def statement(claim: Printed) -> str:
    """Markdown, in which the file's labels stay text."""
    text = _words(claim)
    return f"{text}, when {settings(claim.params)}." if claim.params else f"{text}."


def _words(claim: Printed) -> str:
    subject, value = literal(claim.label) or _row((claim.point or {}).values()), claim.value
    where = f" at {subject}" if claim.point else ""
    match claim.topic:
        case "equilibrium":
            named = f"{subject} = " if claim.label else ""
            return f"{named}{_row(value.values())} is an equilibrium"
        case "equilibria":
            points = listing(_row(point.values()) for point in value)
            return f"The whole list of equilibria is {points}"
        case "stability" if value in ("stable", "unstable"):
            words = "asymptotically stable" if value == "stable" else "unstable"
            return f"{subject} is {words}{at_order(claim)}"
        case "stability":
            return f"{subject} is {with_article(value)}"
        case "critical_order":
            return f"{subject} loses its stability at order {math(value.shown)}"
        case "jacobian" if claim.entry:
            i, j = map(name, claim.entry)
            return f"The Jacobian{where} has {math(value.shown)} in row ${i}$, column ${j}$"
        case "jacobian":
            return f"The Jacobian{where} has the rows {listing(map(_row, value))}"
        case "trace" | "determinant":
            return f"The {claim.topic} of the Jacobian{where} is {math(value.shown)}"
        case "eigenvalues":
            verb = "are" if len(value) == len(claim.point or {}) else "include"
            return f"The eigenvalues{where} {verb} {listing(math(each.shown) for each in value)}"
    return f"$R_0$ is {math(value.shown)}"


def at_order(claim: Printed) -> str:
    """As in " at order 0.9"."""
    return "" if claim.ordinary else f" at order {num(claim.order, 6)}"


def _row(values: Iterable[Value]) -> str:
    return row(value.shown for value in values)


def listing(items: Iterable[str]) -> str:
    """As in "a, b and c"."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def with_article(kind: str) -> str:
    """As in "an unstable node"."""
    return f"{'an' if kind.startswith('u') else 'a'} {kind}"
