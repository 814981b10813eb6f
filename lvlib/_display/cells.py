"""The text, formulas and tables that a chapter's cells put on the page.

Every output is HTML that carries its own style, so it looks the same in JupyterLab and on the
site. Claims and figures also leave a record in the output's metadata, which the build collects.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from inspect import cleandoc
from pathlib import Path
from typing import Any

import sympy

from .._base import num, tex
from .html import block_html, inline_html

STYLE = f"<style>{Path(__file__).with_name('style.css').read_text(encoding='utf-8')}</style>"

_captures: list[list[dict[str, str]]] = []


def emit(html: str, text: str, record: dict[str, Any] | None = None, **options: Any) -> None:
    """Show HTML, with `text` for where it cannot be shown, and a `record` for the build."""
    bundle = {"text/html": f'{STYLE}<div class="lv">{html}</div>', "text/plain": text}
    if _captures:
        _captures[-1].append(bundle)
        return
    from IPython.display import display  # of the `book` extra, which plots do not need

    display(bundle, raw=True, metadata={"lvlib": record or {}}, **options)


@contextmanager
def captured() -> Iterator[list[dict[str, str]]]:
    """Collect the outputs of the block, each by its MIME types, in place of showing them."""
    _captures.append([])
    try:
        yield _captures[-1]
    finally:
        _captures.pop()


def say(markdown: str) -> None:
    """Show Markdown with ``$`` math: the way to put a computed number in a sentence.

    Parameters
    ----------
    markdown : str
        The text. Its common indentation is removed, and HTML in it stays text.

    Examples
    --------
    >>> from lvlib import notebook as nb
    >>> nb.say(f"The peak is {nb.num(995.73)}.")
    """
    text = cleandoc(markdown)
    emit(block_html(text), text)


def formula(*sides: Any) -> None:
    """Typeset one line, with = between its parts.

    Parameters
    ----------
    *sides
        LaTeX as text, or anything that `tex` takes.

    Examples
    --------
    >>> from lvlib import notebook as nb
    >>> nb.formula("R_0", 2.5)
    """
    say(f"$$ {' = '.join(tex(side) for side in sides)} $$")


def equations(rows: Mapping[Any, Any]) -> None:
    """Typeset aligned equations.

    Parameters
    ----------
    rows : mapping
        Each left side with its right side, both as for `formula`.

    Examples
    --------
    >>> from lvlib import notebook as nb
    >>> nb.equations({"x^*": 24.3, "y^*": 0.4668})
    """
    say(aligned(rows))


def aligned(rows: Mapping[Any, Any]) -> str:
    """Markdown for `equations`."""
    lines = r" \\[2pt] ".join(f"{tex(left)} &= {tex(right)}" for left, right in rows.items())
    return rf"$$ \begin{{aligned}} {lines} \end{{aligned}} $$"


def solution(markdown: str, title: str = "Solution") -> None:
    """Show Markdown folded under a title.

    Parameters
    ----------
    markdown : str
        The folded text.
    title : str
        The line that unfolds it.

    Examples
    --------
    >>> from lvlib import notebook as nb
    >>> nb.solution("It halves every time.")
    """
    text = cleandoc(markdown)
    emit(f"<details><summary>{inline_html(title)}</summary>{block_html(text)}</details>", text)


def table(rows: Any, caption: str = "", *, digits: int = 3) -> None:
    """Show a table.

    Parameters
    ----------
    rows : pandas.DataFrame, or what makes one
        Cells are Markdown, numbers or SymPy expressions. The index, which may have several levels,
        is shown unless it only numbers the rows.
    caption : str
        Markdown to go under it.
    digits : int
        Significant digits, as for `num`.

    Examples
    --------
    >>> from lvlib import notebook as nb
    >>> nb.table([{"order": 1, "peak": 995.73}], "The peak at each order.")
    """
    import pandas as pd

    frame = pd.DataFrame(rows)
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        names = [" " if name is None else name for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    headings = list(frame.columns)
    if frame.columns.nlevels > 1:
        levels = ([_cell(part, digits) for part in column] for column in headings)
        headings = [", ".join(filter(str.strip, parts)) for parts in levels]
    kinds = [' class="lv-number"' if dtype.kind in "iufc" else "" for dtype in frame.dtypes]

    def line(tag: str, values: Iterable[Any]) -> str:
        cells = zip(kinds, (inline_html(_cell(value, digits)) for value in values), strict=True)
        return "<tr>" + "".join(f"<{tag}{kind}>{text}</{tag}>" for kind, text in cells) + "</tr>"

    body = "".join(line("td", row) for row in frame.itertuples(index=False))
    note = f'<p class="lv-caption">{inline_html(caption)}</p>' if caption else ""
    emit(
        f'<div class="lv-scroll" tabindex="0"><table><thead>{line("th", headings)}</thead>'
        f"<tbody>{body}</tbody></table></div>{note}",
        caption or "table",
    )


def _cell(value: Any, digits: int) -> str:
    import pandas as pd

    if isinstance(value, sympy.Basic | sympy.MatrixBase | tuple):
        return f"${tex(value, digits)}$"
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "–"
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    return num(value, digits) if pd.api.types.is_number(value) else str(value)
