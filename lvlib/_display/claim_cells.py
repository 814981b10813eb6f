"""The calls that record a chapter's claims, and load the case data that some of them need."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import asdict
from inspect import cleandoc
from typing import Any

from .._base import literal
from .._verdicts import GROUPS, Checks, Claim
from ..errors import DataUnavailable
from .cells import emit, solution
from .claims import claim_html, verdicts_html
from .html import block_html

_claims: dict[str, Claim] = {}
_tables: set[str] = set()
_lacking_data: set[str] = set()


def claim(
    id: str,
    where: str,
    statement: str,
    *,
    finding: str = "",
    printed: Checks | None = None,
    mended: Checks | None = None,
    proof: Checks | None = None,
    readings: Checks | None = None,
    controls: Checks | None = None,
    missing: str = "",
    examples: Checks | None = None,
    survives: Checks | None = None,
    marks: Checks | None = None,
    basis: str | None = None,
    general: bool = False,
    reach: str = "",
    mend: str = "",
    reading: str = "",
    stated: bool = True,
    gist: str = "",
    counterexample: Mapping[str, Any] | None = None,
    close_call: str | None = None,
    details: Mapping[str, str] | None = None,
    second_opinion: str = "",
) -> None:
    """Record a claim and show its box. The verdict follows from the checks, `{name: bool}`.

    It *holds* if all of `printed` are true. If not, it is *corrected* if all of `mended` and
    `examples` are, and otherwise it *fails*. Without `printed`, the `readings` and `marks` decide
    in its place if they all agree, and it is *untestable* if they do not. With no checks, because
    `cases` gave None, it is *unchecked*.

    Parameters
    ----------
    id : str
        The anchor, as "paper-topic".
    where : str
        The place in the paper.
    statement : str
        The claim in a sentence.
    finding : str
        What came out, in a sentence or two.
    printed : dict
        Checks of the claim on its natural reading.
    mended : dict
        Checks of the same conclusion once mended.
    proof : dict
        The steps of the paper's proof. If one is false, a claim that stands has a gap in its proof.
    readings, marks : dict
        The result on each plausible reading, and at each pass mark of ours. Beside `printed` they
        are only shown.
    controls : dict
        Checks on our own computation. A false one is an error.
    missing : str
        What kept the check from being finished, which makes the claim *untestable*.
    examples : dict
        Whether the paper's own examples meet the condition that `mended` adds.
    survives : dict
        Weaker statements, shown as what survives a failure. A false one is an error.
    basis : {"proof", "counterexample", "samples", "values", "data"}, optional
        What the verdict rests on; "values" unless it is given.
    general : bool
        Whether the claim speaks of all values. It then never holds on the basis of values.
    reach : str
        What the basis covers, to follow "Basis: values, ": "at orders 1 and 0.9, from one start".
    mend : {"slip", "condition"}, optional
        What `mended` changes: a symbol, number, formula, label or word; or the hypotheses.
    reading : str
        How we read words that could mean more than one thing. It is shown as ours.
    stated : bool
        False if the statement is our inference rather than the paper's.
    gist : str
        The finding in one line, for the ledger.
    counterexample : dict, optional
        The values that refute a theorem, as `check_theorem` gives them.
    close_call : str, optional
        The other verdict that a referee could defend, and why, in a sentence.
    details : dict, optional
        Long evidence, as Markdown, each piece folded under its title.
    second_opinion : str
        What an independent check tried and found, as `check_theorem` gives it.

    Examples
    --------
    >>> from lvlib import notebook as nb
    >>> slope = -0.5
    >>> nb.claim(
    ...     "example-slope",
    ...     "eq. 3",
    ...     "The slope is -1.",
    ...     printed={"it is -1": slope == -1},
    ...     mended={"it is negative all the same": slope < 0},
    ...     mend="slip",
    ... )
    """
    given = (printed, mended, examples, survives, proof, readings, marks, controls)
    checks: dict[str, Any] = {group: each or {} for group, each in zip(GROUPS, given, strict=True)}
    made = Claim(
        id,
        where,
        statement,
        cleandoc(finding),
        **checks,
        missing=missing,
        basis=basis,
        counterexample=counterexample,
        general=general,
        reach=cleandoc(reach),
        mend=mend,
        reading=cleandoc(reading),
        stated=stated,
        gist=cleandoc(gist),
        close_call=" ".join((close_call or "").split()),
        details=dict(details or {}),
        second_opinion=second_opinion,
    )
    show_claim(made)


def show_claim(made: Claim) -> None:
    """Show the claim's box, leave its record for the build, and add it to its paper's table."""
    if made.verdict == "unchecked" and not _lacking_data:
        raise ValueError(f"{made.id} has no checks, although no case data are missing")
    _claims[made.id] = made
    emit(claim_html(made), f"{made.id}: {made.verdict}", {"claim": asdict(made)})
    if made.paper in _tables:
        _show_verdicts(made.paper, update=True)


def verdicts(paper: str) -> None:
    """Show a paper's table of verdicts, which fills as later cells record its claims.

    On the site it also holds the claims about this paper that other chapters record.

    Parameters
    ----------
    paper : str
        The prefix of its claims' ids.

    Examples
    --------
    >>> from lvlib import notebook as nb
    >>> nb.verdicts("ayadi")
    """
    _tables.add(paper)
    _show_verdicts(paper, update=False)


def _show_verdicts(paper: str, update: bool) -> None:
    rows = [(made, f"#{made.id}") for made in _claims.values() if made.paper == paper]
    html = (
        verdicts_html(rows) if rows else "<p>The verdicts appear here as the cells below run.</p>"
    )
    emit(html, "verdicts", {"verdicts": paper}, display_id=f"verdicts-{paper}", update=update)


def cases(load: str | Callable[[], Any], *args: Any, **options: Any) -> Any:
    """Load case data, or say on the page how to get them. Their known faults are shown folded.

    Parameters
    ----------
    load : str or callable
        A country, for `lvlib.load_cases`, or another function that loads case data.
    *args, **options
        Passed on to it.

    Returns
    -------
    pandas.DataFrame or None
        What it returns, or None where the data cannot be had.

    Examples
    --------
    >>> from lvlib import notebook as nb
    >>> import pandas as pd
    >>> len(nb.cases(lambda: pd.DataFrame({"confirmed": [1, 4]})))
    2
    """
    from .._cases import load_cases

    try:
        with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
            data = load(*args, **options) if callable(load) else load_cases(load, *args, **options)
    except DataUnavailable as error:
        _lacking_data.add(str(error))
        text = f"**The case data are missing, so what needs them is left out.** {literal(error)}"
        emit(f'<div class="lv-notice">{block_html(text)}</div>', str(error), {"no_data": True})
        return None
    if notes := dict.fromkeys(f"- {literal(warning.message)}" for warning in caught):
        solution("\n".join(notes), "Known faults in these counts")
    return data
