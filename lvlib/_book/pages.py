"""The pages and downloads that are generated from the results."""

import csv
import inspect
import io
import json
import platform
from collections import Counter
from collections.abc import Iterator, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from .._base import literal
from .._cases import checksums
from .._display import MARKS, badge_html, block_html, inline_html, tally, verdicts_html
from .._verdicts import BASES, VERDICTS
from .cache import packages
from .repository import commit
from .results import Result, Rows
from .sources import GENERATED, Book, Page
from .stage import EXTRA, stage_picture, write

_COLUMNS = (
    *("id", "paper", "where", "statement", "verdict", "evidence", "url"),
    *("basis", "stated", "close_call"),
)


def stage_generated(
    book: Book,
    pages: Sequence[Page],
    results: Sequence[Result],
    rows: Rows,
    github: str,
    folder: Path,
) -> None:
    """Write the generated pages that the table of contents names, and the ledger's downloads."""
    _stage_downloads(rows, folder / EXTRA)
    templates = Environment(
        loader=PackageLoader("lvlib._book"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(badge=badge_html, table=verdicts_html, literal=literal)
    templates.filters.update(inline=inline_html, block=block_html)
    context: dict[str, Any] = {
        "title": book.config.get("title", ""),
        "partial": list(pages) != book.pages,
        "addresses": book.addresses,
        "results": results,
        "github": github,
        "commit": commit(book.root),
        "python": f"{platform.python_version()} on {platform.system()}, {platform.machine()}",
        "packages": packages,
        "checksums": checksums,
        "public": _public,
        **_findings(book, results, rows),
    }
    if context["tally"]:
        stage_picture(context["tally"], folder)
    for name in GENERATED:
        if name in (book.toc["root"], *book.addresses):
            write(folder / f"{name}.md", templates.get_template(f"{name}.md.jinja").render(context))


def _public(module: str) -> Iterator[tuple[str, str, str]]:
    """Each function and class that a module exports: its name, and autodoc's kind and target.

    A class that comes to users only as a result is shown without its constructor's arguments.
    """
    imported = import_module(module)
    for name in imported.__all__:
        value = getattr(imported, name)
        if not inspect.isclass(value):
            yield from [(name, "function", name)] if callable(value) else []
        elif not issubclass(value, Exception):
            yield name, "class", name if "Parameters\n" in (value.__doc__ or "") else f"{name}()"
        elif value.__module__ == module:
            yield name, "exception", f"{name}()"


def _findings(book: Book, results: Sequence[Result], rows: Rows) -> dict[str, Any]:
    by_paper = {p: [row for row in rows if row[0].paper == p.name] for p in book.chapters}
    by_id = {claim.id: (claim, url) for claim, url in rows}
    figures = {p.name: (p, result.page) for result in results for p in result.pictures}
    authors = {p.name: p.title.partition(":")[0] for p, own in by_paper.items() if own}
    stated = [claim for claim, _ in rows if claim.stated]
    claims = {name: [c for c in stated if c.paper == id] for id, name in authors.items()}
    return {
        "rows": rows,
        "tally": tally(claims) if stated else None,
        "bases": BASES,
        "about": book.settings.get("papers", {}),
        "front_finding": book.settings.get("front_finding", ""),
        "front_actions": book.settings.get("front_actions", []),
        "verdicts": VERDICTS,
        "marks": MARKS,
        "counts": Counter(claim.verdict for claim in stated),
        "inferred": len(rows) - len(stated),
        "close_calls": sum(bool(claim.close_call) for claim in stated),
        "papers": {page: own for page, own in by_paper.items() if own},
        "highlights": [by_id[id] for id in book.settings.get("front_claims", []) if id in by_id],
        "authors": authors,
        "front_caption": book.settings.get("front_caption", ""),
        "featured": figures.get(book.settings.get("front_figure", "")),
    }


def _stage_downloads(rows: Rows, folder: Path) -> None:
    claims = [
        {key: url if key == "url" else getattr(claim, key) for key in _COLUMNS}
        for claim, url in rows
    ]
    write(folder / "claims.json", json.dumps({"format": 1, "claims": claims}, indent=1) + "\n")
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS)
    writer.writeheader()
    writer.writerows(claims)
    write(folder / "claims.csv", text.getvalue().encode("utf-8-sig"))  # as spreadsheets expect
    write(folder / ".nojekyll", "")
