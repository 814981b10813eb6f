"""What a report opens with: the tally of verdicts, the key to them, and the table of claims."""

from collections import Counter
from collections.abc import Sequence

from .. import _display as show
from .._verdicts import BASES, Claim

KEY = {  # in the order of the table
    "fails": "false, and no small correction saves it",
    "corrected": "wrong as printed, but true once a slip is mended or a condition is added",
    "untestable": "neither shown to be true nor shown to be false; its box says why",
    "holds": "true as printed",
}


def show_summary(claims: Sequence[Claim]) -> None:
    counts = Counter(claim.verdict for claim in claims)
    heading = f"**{len(claims)} claim{'s were' if len(claims) > 1 else ' was'} checked.**"
    tally = "".join(
        f'<tr><td class="lv-number"><b>{counts[verdict]}</b></td>'
        f"<td>{show.badge_html(verdict)}</td><td>{meaning}</td></tr>"
        for verdict, meaning in KEY.items()
    )
    show.emit(
        f'{show.block_html(heading)}<table class="lv-tally"><tbody>{tally}</tbody></table>',
        ", ".join(f"{verdict}: {counts[verdict]}" for verdict in KEY),
    )
    used = {claim.basis for claim in claims}
    if bases := [f"*{basis}*, {meaning}" for basis, meaning in BASES.items() if basis in used]:
        text = f"The basis of a verdict says what it rests on: {'; '.join(bases)}."
        show.emit(f'<p class="lv-caption">{show.inline_html(text)}</p>', text)
    ranked = sorted(claims, key=lambda claim: list(KEY).index(claim.verdict))
    rows = [(claim, f"#{claim.id}") for claim in ranked]
    show.emit(show.verdicts_html(rows, findings=True), "verdicts")
