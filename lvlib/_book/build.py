"""`lvlib build`, step by step."""

import os
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .._base import replacing, source_root
from .._cases import fetch_all
from .._jupyter import without_colours
from .._verdicts import VERDICTS
from ..errors import BuildError, DataUnavailable
from . import drift
from .cache import Cache
from .links import Linker
from .pages import stage_generated
from .publish import check_free, publish
from .repository import github_repository
from .results import Result, Rows, check_names, ledger
from .run import Runner, announce
from .sources import GENERATED, Book, Page, share_parameters
from .stage import stage_chapter, stage_page, stage_settings

CACHE = Path("_build", "cache")


def build(
    out: Path,
    only: Sequence[str] = (),
    parameters: Mapping[str, Any] | None = None,
    require_data: bool = False,
    accept: bool = False,
) -> None:
    """Build the site into `out`, which changes only once every step has succeeded."""
    if accept and parameters:
        raise BuildError("--accept stores the book's own results, so it cannot go with -p")
    book = Book(source_root())
    pages = book.select(only)
    chapters = [page for page in pages if page.is_notebook]
    shares = share_parameters(chapters, parameters or {})
    check_free(out, ["index.html", "claims.json"])
    needed = require_data or any(chapter.uses_data for chapter in chapters)
    data_problem = _data_problem() if needed else ""
    if data_problem and require_data:
        raise BuildError(f"--require-data: {data_problem}")

    cache = Cache(CACHE, book.root)
    results = _run(book, chapters, Runner(cache, shares, data_problem), shares)
    check_names(results)
    if accept:
        drift.accept(book.root, results, [page.name for page in book.chapters])
    drift.check(book.root, results)
    rows = ledger(results, [page.name for page in book.chapters])
    with tempfile.TemporaryDirectory(prefix="lvlib-") as folder:
        source = Path(folder, "source")
        addresses = _stage(book, pages, results, rows, source)
        site = cache.site(source, _jupyter_book)
        for link in Linker(book, site, addresses, partial=pages != book.pages).mend():
            announce(f"warning: a link leads nowhere in this partial build: {link}")
        publish(site, out)
    if accept and not only and (copy := book.settings.get("readme_picture")) and rows:
        with replacing(book.root / copy) as draft:
            draft.write_bytes((out / "figures" / "verdicts.svg").read_bytes())
    _summarise(results, rows, data_problem, out)


def _data_problem() -> str:
    """Why the case data cannot be had, or "" once they are on this machine and verified."""

    try:
        fetch_all()
    except DataUnavailable as error:
        return str(error)
    return ""


def _run(book: Book, chapters: list[Page], runner: Runner, shares: dict[str, dict]) -> list[Result]:
    slow = book.settings.get("slowest_first", [])
    queue = sorted(chapters, key=lambda c: slow.index(c.name) if c.name in slow else len(slow))
    notebooks = runner.run(queue)
    return [Result(page, notebooks[page.name], shares[page.name]) for page in chapters]


def _stage(
    book: Book, pages: list[Page], results: list[Result], rows: Rows, source: Path
) -> list[str]:
    """Write all that Jupyter Book reads, and return the addresses of its pages."""
    github = github_repository(book)
    stage_settings(
        book, pages, source, {"github": github, "branch": book.settings.get("branch", "main")}
    )
    stage_generated(book, pages, results, rows, github, source)
    for result in results:
        stage_chapter(result, rows, source)
    for page in pages:
        if not page.is_notebook:
            stage_page(page, source)
    generated = [name for name in GENERATED if (source / f"{name}.md").exists()]
    return [*generated, *(page.address for page in pages)]


def _jupyter_book(source: Path) -> Path:
    announce("Rendering the site")
    # In a process of its own: Sphinx changes global state, and takes over Ctrl-C.
    start = "from jupyter_book.cli.main import main; main()"
    command = [sys.executable, "-c", start, "build", ".", "-q", "-W", "--keep-going"]
    variables = {**os.environ, "PYTHONUTF8": "1"}
    done = subprocess.run(command, cwd=source, env=variables, capture_output=True, encoding="utf-8")
    if done.returncode:
        # Its warnings come first; the traceback after them only says that there were some.
        warnings = dict.fromkeys(done.stderr.partition("Traceback")[0].splitlines())
        text = "\n".join(warnings).strip() or done.stderr
        text = without_colours(text).replace(f"{source.resolve()}{os.sep}", "")
        raise BuildError(f"Jupyter Book could not render the site:\n{text}")
    return source / "_build" / "html"


def _summarise(results: Sequence[Result], rows: Rows, data_problem: str, out: Path) -> None:
    for result in results:
        if result.warnings:
            announce(f"warning from {result.page.name}:\n{result.warnings}")
        if result.parameters:
            announce(f"{result.page.name} ran with -p, so it was not checked for drift")
    if any(result.lacks_data for result in results):
        announce(f"warning: the claims that need the case data are unchecked. {data_problem}")
    for title, stated in (("Verdicts", True), ("On our own inferences", False)):
        if counts := Counter(claim.verdict for claim, _ in rows if claim.stated == stated):
            announce(f"{title}: " + ", ".join(f"{counts[v]} {v}" for v in VERDICTS if counts[v]))
    announce(f"The site is at {out / 'index.html'}")
