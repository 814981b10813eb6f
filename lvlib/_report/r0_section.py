"""The section of a report that shows R0, and what it is sensitive to."""

from collections.abc import Mapping

import sympy

from .. import _display as show
from .._base import num
from .._display import COLOURS, GREY, subplots
from .._model import Model, Paper
from .._verdicts import is_short, latex, math, name, row, states, with_names
from .findings import Reproduction
from .sections import note

MOST_BARS = 20


def show_r0(paper: Paper, found: Reproduction | None) -> None:
    if paper.r0 is None or found is None:
        show.say("For $R_0$, name the infected states and the disease-free point under `[r0]`.")
        return
    if found.number is None:
        note(found.problem)
        return
    model = paper.model
    point = row(with_names(model, value) for value in paper.r0["at"].values())
    show.say(
        f"The infected states are {states(paper.r0['infected'])}, and the disease-free point is "
        f"{point}. There $F$ holds the new infections and $V$ the other "
        "flows, and $R_0$ is the spectral radius of $FV^{-1}$."
    )
    if found.number.doubtful:
        show.say(
            f"**The split is a choice.** We count as new infections "
            f"{_terms(model, found.number.new_infections)}. A paper may count "
            f"{_terms(model, found.number.doubtful)} the other way, and get another $R_0$ with the "
            "same threshold at 1."
        )
    if found.number.as_typed:
        show.say(
            "**The split is a choice.** In lowest terms, the rates do not tell infection from "
            "recovery. So we follow the equations as typed, and count as new infections "
            f"{_terms(model, found.number.new_infections)}. Other terms give another "
            "$R_0$ with the same threshold at 1."
        )
    show.equations({"F": latex(found.F), "V": latex(found.V)})
    formulas = [] if found.named_formula is None else [with_names(model, found.named_formula)]
    shown = [formula for formula in formulas if formula.free_symbols and is_short(formula)]
    show.formula("R_0", *map(latex, [*shown, float(found.number)]))
    if found.problem:
        note(found.problem)
    if found.sensitivity:
        _show_sensitivity(paper.prefix, found.sensitivity)


def _terms(model: Model, terms: Mapping[str, sympy.Expr]) -> str:
    return "; ".join(f"{math(with_names(model, x))} in ${name(k)}$" for k, x in terms.items() if x)


def _show_sensitivity(prefix: str, indices: Mapping[str, float]) -> None:
    ranked = sorted((key for key in indices if indices[key]), key=lambda key: -abs(indices[key]))
    bars = {key: indices[key] for key in ranked[:MOST_BARS]}
    if not bars:
        return
    figure, ax = subplots(height=0.8 + 0.27 * len(bars))
    colours = [COLOURS[value > 0] for value in bars.values()]
    drawn = ax.barh([f"${name(key)}$" for key in bars], list(bars.values()), color=colours)
    ax.bar_label(drawn, [num(value, 2) for value in bars.values()], padding=3, fontsize=9)
    ax.axvline(0, color=GREY, lw=0.8)
    reach = 1.3 * max(map(abs, bars.values()))
    ax.set(xlim=(-reach, reach), ylim=(len(bars) - 0.4, -0.6))
    ax.set_xlabel("% change in $R_0$ for a 1% rise in the parameter")
    ax.grid(False, axis="y")
    left_out = f" The {len(bars)} largest are shown." if len(ranked) > len(bars) else ""
    show.figure(
        figure,
        f"{prefix}-sensitivity",
        caption=r"The sensitivity indices $(\partial R_0/\partial p)(p/R_0)$, at the file's values."
        + left_out,
        alt=f"Bars for the parameters, largest first: {', '.join(bars)}.",
        numbers=bars,
    )
