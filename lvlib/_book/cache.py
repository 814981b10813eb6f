"""Executed notebooks and rendered sites, kept under a digest of all that went into them."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from hashlib import sha256
from importlib.metadata import distributions
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import nbformat
from nbformat import NotebookNode

from .._base import replacing
from .sources import Page

LIBRARY = Path(__file__).resolve().parents[1]
_KEPT = 4  # versions of each chapter, and of the site: enough to go back and forth between settings


def digest(root: Path, files: Iterable[Path]) -> str:
    """A digest of these files' names within `root`, and their contents."""
    total = sha256()
    for file in sorted(files):
        total.update(
            file.relative_to(root).as_posix().encode() + sha256(file.read_bytes()).digest()
        )
    return total.hexdigest()


def packages() -> dict[str, str]:
    """The version of every installed package."""
    found = (package.metadata for package in distributions())
    return dict(
        sorted((about["Name"].lower(), about["Version"]) for about in found if about["Name"])
    )


class Cache:
    """A folder of executed notebooks and rendered sites. Several builds may use it at once."""

    def __init__(self, folder: Path, root: Path) -> None:
        self.folder = folder
        library = [file for ending in ("py", "css") for file in LIBRARY.rglob(f"*.{ending}")]
        # The build's own code has no bearing on what a chapter computes.
        library = [file for file in library if LIBRARY / "_book" not in file.parents]
        data = [file for name in ("data", "examples") for file in _files(root / name)]
        self._shared = [
            digest(LIBRARY, library),
            digest(root, (file for file in data if file.stem != "expected")),
            packages(),
            sys.version,
        ]

    def path(self, chapter: Page, parameters: Mapping[str, Any], data_problem: str) -> Path:
        data = data_problem if chapter.uses_data else ""
        inputs = chapter.text, repr(sorted(parameters.items())), data
        return self.folder / chapter.name / f"{self._key(*inputs)}.ipynb"

    def _key(self, *inputs: str) -> str:
        return sha256(json.dumps([self._shared, *inputs]).encode()).hexdigest()[:24]

    def load(self, path: Path) -> NotebookNode | None:
        try:
            notebook = nbformat.reads(path.read_text(encoding="utf-8"), as_version=4)
            path.touch()
        except (OSError, ValueError):  # absent or damaged: the chapter is run again
            return None
        return notebook

    def store(self, path: Path, notebook: NotebookNode) -> None:
        with _adding(path) as partial:
            partial.write_text(json.dumps(notebook))  # nbformat would sort the checks of a claim

    def site(self, source: Path, render: Callable[[Path], Path]) -> Path:
        """The folder that `render(source)` gives, without calling it for a source seen before."""
        code = digest(LIBRARY, (LIBRARY / "_book").glob("*.py"))
        path = self.folder / "_site" / f"{self._key(code, digest(source, _files(source)))}.zip"
        site = source.with_name("kept")
        try:
            with ZipFile(path) as archive:
                archive.extractall(site)
            path.touch()
        except (OSError, BadZipFile):
            site = render(source)
            with _adding(path) as partial, ZipFile(partial, "w") as archive:
                for file in _files(site):
                    archive.write(file, file.relative_to(site))
        return site


def _files(folder: Path) -> Iterator[Path]:
    return (file for file in folder.rglob("*") if file.is_file())


@contextmanager
def _adding(path: Path) -> Iterator[Path]:
    """A file to write, which then becomes `path` in one step. The oldest beside it are dropped."""
    with replacing(path) as draft:
        yield draft
    versions = sorted(path.parent.glob(f"*{path.suffix}"), key=lambda file: file.stat().st_mtime)
    for old in versions[:-_KEPT]:
        old.unlink(missing_ok=True)
