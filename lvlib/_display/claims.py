"""A claim as a box, and claims as a table."""

from collections.abc import Iterable
from html import escape

from .._verdicts import GROUPS, Checks, Claim
from .html import block_html, inline_html

MARKS = {"holds": "✓", "corrected": "≈", "fails": "✗", "untestable": "?", "unchecked": "–"}


def badge_html(verdict: str) -> str:
    mark = f'<span aria-hidden="true">{MARKS[verdict]}</span>'
    return f'<span class="lv-badge lv-{verdict}">{mark} {verdict}</span>'


def _verdict_html(claim: Claim) -> str:
    notes = [claim.mending, "but the paper's proof has a gap" if claim.proof_gap else ""]
    note = ", ".join(filter(None, [*notes, "a close call" if claim.close_call else ""]))
    return badge_html(claim.verdict) + (f' <span class="lv-gap">{note}</span>' if note else "")


def claim_html(claim: Claim) -> str:
    """The claim's box, whose anchor is its id."""
    source = "The paper says" if claim.stated else "Our inference, not the paper's statement"
    source += claim.where and f" ({claim.where})"
    if _is_plain(claim):
        return (
            f'<div class="lv-claim lv-brief lv-holds" id="{claim.id}"><p>{badge_html("holds")} '
            f'<span class="lv-where">{inline_html(source)}:</span> {inline_html(claim.statement)}'
            f'</p><a class="lv-id" href="#{claim.id}">{claim.id}</a>'
            f"{_evidence_html(claim)}</div>"
        )
    survivors = "; ".join(text.rstrip(".") for text in claim.survivors)
    folded = "".join(
        f'<details><summary class="lv-reach"><u>{inline_html(title)}</u></summary>'
        f"{block_html(text)}</details>"
        for title, text in claim.details.items()
    )
    return (
        f'<div class="lv-claim lv-{claim.verdict}" id="{claim.id}">'
        f'<p class="lv-head">{_verdict_html(claim)} '
        f'<a class="lv-id" href="#{claim.id}">{claim.id}</a></p>'
        + _labelled(source, claim.statement)
        + _labelled("Our reading", claim.reading)
        + f'<div class="lv-finding">{block_html(claim.summary)}</div>'
        + _labelled("What survives", survivors and f"{survivors}.")
        + _labelled("Second opinion", claim.second_opinion)
        + _labelled("A close call", claim.close_call or "")
        + f"{folded}{_evidence_html(claim)}</div>"
    )


def _is_plain(claim: Claim) -> bool:
    """Whether the paper's own statement holds, and there is nothing to add."""
    remarks = (claim.finding, claim.reading, claim.proof_gap, claim.close_call, claim.details)
    return claim.verdict == "holds" and claim.stated and not any(remarks)


def _labelled(label: str, text: str) -> str:
    if not text:
        return ""
    return f'<p><span class="lv-where">{inline_html(label)}:</span> {inline_html(text)}</p>'


def _evidence_html(claim: Claim) -> str:
    """The basis and the reach in a line, with the checks folded under it."""
    groups = {title: checks for key, title in GROUPS.items() if (checks := getattr(claim, key))}
    count = sum(map(len, groups.values()))
    label = f"Basis: <b>{claim.basis}</b>, " if claim.basis else "Tried: " if claim.scope else ""
    reach = f"{label}{inline_html(claim.scope)}. " if label else ""
    if _is_plain(claim) and not claim.reach:
        reach = f"Basis: <b>{claim.basis}</b>. "
    if not count:
        return f'<p class="lv-reach">{reach}</p>' if reach else ""
    return (
        f'<details><summary class="lv-reach">{reach}'
        f"<u>{count}&nbsp;check{'s' if count > 1 else ''}</u></summary>"
        f"{''.join(_checks_html(*group) for group in groups.items())}</details>"
    )


def _checks_html(title: str, checks: Checks) -> str:
    items = "".join(
        f'<li><span class="lv-{str(passed).lower()}">{str(passed).lower()}</span> '
        f"<span>{inline_html(name)}</span></li>"
        for name, passed in checks.items()
    )
    return f'<p class="lv-group">{title}</p><ul class="lv-checks">{items}</ul>'


def verdicts_html(rows: Iterable[tuple[Claim, str]], findings: bool = False) -> str:
    """A table of claims, each with the address of its evidence, and what we found if asked."""
    body = "".join(_row_html(claim, url, findings) for claim, url in rows)
    return (
        '<table class="lv-verdicts"><thead><tr><th scope="col">Claim</th>'
        f'<th scope="col">Verdict</th></tr></thead><tbody>{body}</tbody></table>'
    )


def _row_html(claim: Claim, url: str, findings: bool) -> str:
    ours = "" if claim.stated else "our inference · "
    where = claim.where and f"{inline_html(claim.where)} · "
    found = f'<span class="lv-found">{inline_html(claim.line)}</span>' if findings else ""
    if findings and claim.close_call:
        found += f'<span class="lv-close">{inline_html(claim.close_call)}</span>'
    basis = f'<span class="lv-where">basis: {claim.basis}</span>' if claim.basis else ""
    return (
        f'<tr data-paper="{claim.paper}" data-verdict="{claim.verdict}">'
        f'<td><a href="{escape(url)}">{inline_html(claim.statement)}</a> {found}'
        f'<span class="lv-where">{ours}{where}{claim.id}</span></td>'
        f"<td>{_verdict_html(claim)} {basis}</td></tr>"
    )
