"""The sections of a report that show the model, its signs and its totals."""

import sympy

from .. import _analysis as analysis
from .. import _display as show
from .._base import literal
from .._model import Model, system_of
from .._verdicts import is_short, latex, math, name, settings, with_names
from .findings import Totals


def note(problem: object) -> None:
    """Show a limit of the results so that it is not overlooked."""
    text = str(problem).rstrip(".")
    show.say(f"> **Note:** {literal(text)}.")


def _rate(model: Model, state: str, is_fractional: bool) -> str:
    """LaTeX for the derivative of a state."""
    return f"{_caputo(model)} {name(state)}" if is_fractional else f"{{{name(state)}}}'"


def _caputo(model: Model) -> str:
    """LaTeX for the Caputo derivative, in letters that the model does not use."""
    taken = system_of(model).names
    order = "" if {"alpha", "α"} & set(taken) else r"^\alpha"
    return (r"\partial_t" if "D" in taken else "D") + order


def show_equations(model: Model, is_fractional: bool) -> None:
    rates = {state: latex(with_names(model, rhs)) for state, rhs in model.equations.items()}
    show.equations({_rate(model, state, is_fractional): rate for state, rate in rates.items()})
    caputo = f"${_caputo(model)}$ is the Caputo derivative, which at order 1 is the ordinary one. "
    values = f"The parameter values are {settings(model.params)}." if model.params else ""
    if text := (caputo if is_fractional else "") + values:
        show.say(text)
    if known := system_of(model).definitions:
        show.say("The file defines")
        show.equations({name(key): latex(value) for key, value in known.items()})


def show_jacobian(model: Model) -> None:
    matrix = with_names(model, analysis.jacobian(model))
    widths = (max(len(str(entry)) for entry in matrix.col(j)) for j in range(matrix.cols))
    entries = "\n".join(
        rf"- $J_{{{name(model.states[i])},\,{name(model.states[j])}}} = \displaystyle {latex(x)}$"
        for (i, j), x in sorted(matrix.todok().items())
    )
    if sum(widths) <= 90:
        show.formula("J", latex(matrix))
    elif matrix.rows <= 4:
        show.say(f"The entries of the Jacobian that are not zero:\n\n{entries}")
    else:
        show.solution(entries, "The entries of the Jacobian that are not zero")


def show_orthant(model: Model, found: analysis.Orthant, is_fractional: bool) -> None:
    if found.invariant:
        text = (
            "**Solutions that start non-negative stay so.** At the file's values, no state has a "
            "negative rate where it is zero and the others are not negative:"
        )
    elif found.state and found.point:
        point = settings(found.point)
        text = (
            f"**The non-negative orthant is not invariant.** At {point} the rate of "
            f"${name(found.state)}$ is negative, so a solution that starts there leaves it:"
        )
    else:
        text = (
            "**It is undecided whether solutions stay non-negative.** No way out was found, but "
            "nor was a proof that these rates cannot be negative:"
        )
    show.say(text)
    faces = {state: rate for state, rate in found.faces.items() if found.state in (None, state)}
    left = {
        state: rf"{_rate(model, state, is_fractional)}\,\big|_{{{name(state)} = 0}}"
        for state in faces
    }
    if faces:
        show.equations({left[k]: latex(with_names(model, rate)) for k, rate in faces.items()})


def show_totals(model: Model, totals: Totals, is_fractional: bool) -> None:
    if totals.found is None:
        note(totals.problem)
    elif not totals.found:
        show.say("**No weighted sum of the states is conserved.**")
    else:
        scope = "whatever the parameters" if totals.general else "at the file's parameter values"
        plain = set(map(sympy.Symbol, model.states))  # a sum of these alone says more than its name
        sums = [x if x.free_symbols <= plain else with_names(model, x) for x in totals.found]
        short = [math(total) for total in sums if is_short(total)]
        orders = " at every order," if is_fractional else ""
        show.say(f"**Conserved**{orders} {scope}: {'; '.join(short) or 'see below'}.")
        if long := [f"- {math(total)}" for total in sums if not is_short(total)]:
            show.solution("\n".join(long), f"Totals with long weights: {len(long)}")
