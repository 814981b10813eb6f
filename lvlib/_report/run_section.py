"""The section of a report that shows a run."""

from typing import Any

from .. import _display as show
from .._analysis import is_equilibrium
from .._base import literal, num
from .._model import Run
from .._verdicts import row, settings, states
from . import drawing, runs, sections
from .findings import Findings


def show_run(found: Findings, number: int, run: Run, trials: list[runs.Trial]) -> None:
    """One run, at each of its orders."""
    given = f", with {settings(run.params)}" if run.params else ""
    show.say(
        f"### {literal(run.label or f'Run {number}')}\n\n"
        f"From ({states(run.y0)}) = {row(run.y0.values())} to time {num(run.t_end, 6)}{given}."
    )
    if solutions := {trial.order: trial.solution for trial in trials if trial.solution}:
        _draw(found, f"{found.paper.prefix}-run{number}", run, solutions)
    show.table(
        [_accuracy(trial, run, found.is_fractional) for trial in trials],
        f"Solved with rtol = {num(runs.RTOL)}, and again with {num(runs.TIGHT_RTOL)} from a "
        "start moved in its twelfth digit. The difference is relative to each state's largest "
        f"value, and the two agree while it is below {num(runs.AGREED)}. In chaos they part.",
    )
    for trial in trials:
        if trial.failure:
            order = f"at order {trial.order:g}, " if found.is_fractional else ""
            sections.note(order + trial.failure)


def _draw(found: Findings, figure: str, run: Run, solutions: dict[float, Any]) -> None:
    paper, survey, is_fractional = found.paper, found.survey, found.is_fractional
    model, shown = paper.model.with_params(**run.params), paper.model.states[: drawing.MOST_PANELS]
    which = "Each state" if shown == model.states else f"The first {len(shown)} states"
    show.figure(
        drawing.draw_series(shown, solutions, is_fractional),
        f"{figure}-series",
        caption=f"{which} against time.",
        alt=f"Curves of {', '.join(shown)} against time{', one for each order' * is_fractional}.",
        numbers={f"largest at order {k:g}": abs(v.y).max() for k, v in solutions.items()},
    )
    first, *others = model.states
    infected = [state for state in (paper.r0 or {}).get("infected", ()) if state in others]
    partners = dict.fromkeys([*(infected or others)[:1], *(infected[1:] or others)[-1:]])
    points = {
        label: entry.sample
        for label, entry in zip(survey.names(drawing.plain_text), survey.entries, strict=True)
        if entry.tests and not entry.found.free and is_equilibrium(model, entry.sample)
    }
    show.figure(
        drawing.draw_phases(
            model, solutions, [(first, y) for y in partners], points, is_fractional
        ),
        f"{figure}-phase",
        caption="The phase portrait."
        + (" A ring marks the start, and a cross an equilibrium." if others else ""),
        alt=f"The path of the solution, with {first} on the horizontal axis.",
        numbers={f"least {first} at order {k:g}": v[first].min() for k, v in solutions.items()},
    )


def _accuracy(trial: runs.Trial, run: Run, is_fractional: bool) -> dict[str, Any]:
    reliable = (
        "throughout"
        if trial.agreed_until >= run.t_end
        else f"**only to time {num(trial.agreed_until)}**"
    )
    return ({"order": num(trial.order, 6)} if is_fractional else {}) | {
        "difference": "–" if trial.difference is None else num(trial.difference, 1),
        "the two agree": reliable,
    }
