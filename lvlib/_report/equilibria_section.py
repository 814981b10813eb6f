"""The section of a report that shows the equilibria and their stability."""

from cmath import phase
from collections.abc import Sequence

import sympy

from .. import _analysis as analysis
from .. import _display as show
from .._base import literal, num
from .._display import legend, sector
from .._model import Model
from .._verdicts import Surveyed, is_short, latex, math, name, neat, row, states, with_names
from .drawing import MOST_PANELS, panels, plain_text
from .findings import Findings
from .sections import note


def show_equilibria(findings: Findings) -> None:
    paper, found, orders = findings.paper, findings.survey, findings.orders
    if found.doubt:
        note(found.doubt)
    elif not found.entries:
        show.say("The model has no real equilibrium at these parameter values.")
    if not found.entries:
        return
    complete = "" if found.doubt else "This is the complete list at the file's parameter values. "
    show.say(f"{complete}The coordinates are ({states(paper.model.states)}).")
    labelled = dict(zip(found.names(literal), found.entries, strict=True))
    is_population = paper.r0 or findings.orthant.invariant
    shown = {k: e for k, e in labelled.items() if not (is_population and e.nonnegative is False)}
    if shown:
        show.table(
            [{" ": label, **_summary(entry, findings)} for label, entry in shown.items()],
            "Stable means asymptotically stable, by Matignon's test. It holds at the orders below "
            "the critical order. The kind is that of the linearisation at order 1."
            if findings.is_fractional
            else "Stable means asymptotically stable: every eigenvalue of the Jacobian has a "
            "negative real part. The kind is that of the linearisation.",
        )
    if paper.order_parameter:
        show.say(
            f"In the column of each order, ${name(paper.order_parameter)}$ takes that order, and "
            "the equilibrium moves with it. All else here is at the file's value."
        )
    for label, entry in shown.items():
        show.say(_details(paper.model, label, entry))
    if folded := [_details(paper.model, k, e) for k, e in labelled.items() if k not in shown]:
        show.solution("\n\n".join(folded), f"Equilibria with a negative coordinate: {len(folded)}")
    titles = dict(zip(labelled, found.names(plain_text), strict=True))
    tested = [(titles[label], entry) for label, entry in shown.items() if entry.tests]
    if tested and findings.is_fractional:
        _sectors(paper.prefix, dict(tested[:MOST_PANELS]), orders)


def _summary(entry: Surveyed, findings: Findings) -> dict[str, str]:
    shape = ("point", "curve", "surface", "family")[min(len(entry.found.free), 3)]
    if all(
        value.diff(x).is_number for value in entry.found.point.values() for x in value.free_symbols
    ):
        shape = {"curve": "line", "surface": "plane"}.get(shape, shape)
    verdicts = {test.order: test.verdict for test in entry.tests}
    columns = {
        "shape": shape,
        "non-negative": {True: "yes", False: "no", None: "in part"}[entry.nonnegative],
        "kind": entry.tests[0].kind if entry.tests else "–",
    }
    if not findings.is_fractional:
        return columns | {"stability": verdicts.get(1, "–")}
    columns["critical order"] = num(entry.tests[0].critical_order, 4) if entry.tests else "–"
    return columns | {f"order {num(x, 6)}": verdicts.get(x, "–") for x in findings.orders}


def _details(model: Model, label: str, entry: Surveyed) -> str:
    points = (e.point for e in (entry.formula, entry.found) if e)
    forms = [{state: with_names(model, x) for state, x in point.items()} for point in points]
    scope = f", for any {states(entry.found.free)}" if entry.found.free else ""
    if entry.found.where:
        scope += " with " + " and ".join(rf"${latex(limit)} \ge 0$" for limit in entry.found.where)
    includes = f"It includes {literal(', '.join(entry.includes))}. " if entry.includes else ""
    remarks = includes + _spectrum(model, entry)
    if sum(sympy.count_ops(value) for value in forms[0].values() if not value.is_number) <= 6:
        rows = dict.fromkeys(row(form.values()) for form in forms)
        return f"{label} = {' = '.join(rows)}{scope}. {remarks}"
    sides = {state: dict.fromkeys(latex(form[state]) for form in forms) for state in model.states}
    lines = show.aligned({name(state): " = ".join(sides[state]) for state in sides})
    return f"{label} is{scope and f'{scope},'}\n\n{lines}\n\n{remarks}"


def _spectrum(model: Model, entry: Surveyed) -> str:
    if entry.problem:
        return f"Its stability was not tested: {literal(entry.problem)}."
    eigenvalues = ", ".join(num(value, 5) for value in entry.tests[0].eigenvalues)
    if not entry.found.free:
        return f"Its eigenvalues are {eigenvalues}."
    text = (
        f"The table is for its point {row(entry.sample.values())}, where the eigenvalues are "
        f"{eigenvalues}. Other points may differ, but none in a family is asymptotically stable."
    )
    matrix = analysis.jacobian(model, entry.formula or entry.found)
    if len(matrix.strongly_connected_components()) == matrix.rows and is_short(*matrix.diagonal()):
        general = ", ".join(math(with_names(model, neat(value))) for value in matrix.diagonal())
        text += f" In general the eigenvalues are {general}."
    return text


def _sectors(prefix: str, entries: dict[str, Surveyed], orders: Sequence[float]) -> None:
    figure, axes = panels(len(entries), 2.7)
    for ax, (label, entry) in zip(axes, entries.items(), strict=True):
        values = entry.tests[0].eigenvalues
        deciding = min(values[values != 0], key=lambda z: (abs(phase(z)), -abs(z)), default=0)
        sector(ax, values[abs(values) <= 8 * abs(deciding)], orders, title=label)
    legend(figure)
    show.figure(
        figure,
        f"{prefix}-sectors",
        caption="Matignon's sectors. An equilibrium is stable at order α if no eigenvalue lies in "
        "or on the edge of the shaded sector of that order. Each panel is scaled to the "
        "eigenvalue with the least angle, and leaves out any that are far larger.",
        alt="For each equilibrium, its eigenvalues in the complex plane, with shaded sectors.",
        numbers={
            f"critical order {i}": entry.tests[0].critical_order
            for i, entry in enumerate(entries.values(), 1)
        },
    )
