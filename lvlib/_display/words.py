"""A chapter's words file: the wording of its claims and captions, with gaps for computed values."""

import tomllib
from collections.abc import Collection, Mapping
from inspect import cleandoc
from numbers import Number
from typing import Any

import sympy

from .._base import num, source_root, tex
from .._model import check_names, suggestion

SECTIONS = ("claims", "figures", "formulas", "symbols", "values")


class Words:
    """The file `data/papers/words/NAME.toml`. It is read at each use, so an edit shows at once."""

    def __init__(self, name: str) -> None:
        self.path = source_root() / "data" / "papers" / "words" / f"{name}.toml"
        if not self.path.is_file():
            known = [file.stem for file in sorted(self.path.parent.glob("*.toml"))]
            raise ValueError(f"there is no file {self.path}; {suggestion(name, known)}")

    def section(self, title: str) -> Any:
        try:
            sections = tomllib.loads(self.path.read_text(encoding="utf-8-sig"))
            check_names(sections, SECTIONS, "section")
        except ValueError as error:
            raise ValueError(f"{self.path}: {error}") from None
        return sections.get(title, {})

    def entry(
        self, title: str, key: str, allowed: Collection[str], required: Collection[str]
    ) -> dict[str, Any]:
        """The table `[title.key]`, which has all of `required` and nothing but `allowed`."""
        tables = self.section(title)
        if key not in tables:
            raise ValueError(f"{self.path} has no [{title}.{key}]; {suggestion(key, tables)}")
        try:
            check_names(tables[key], allowed, "key")
        except ValueError as error:
            raise ValueError(f"{self.path}, [{title}.{key}]: {error}") from None
        if lacking := [name for name in required if name not in tables[key]]:
            raise ValueError(f"{self.path}, [{title}.{key}]: {lacking[0]} is missing")
        return tables[key]

    def filled(self, words: Any, values: Mapping[str, Any]) -> Any:
        """Text, or a list or table of it, with each `<< gap >>` filled from `values`."""
        import jinja2  # of the `book` extra, which plots do not need

        if isinstance(words, dict):
            return {key: self.filled(each, values) for key, each in words.items()}
        if isinstance(words, list):
            return [self.filled(each, values) for each in words]
        if not isinstance(words, str):
            return words
        # Jinja's usual braces would clash with LaTeX's.
        templates = jinja2.Environment(
            "<%", "%>", "<<", ">>", "<#", "#>", undefined=jinja2.StrictUndefined, finalize=_shown
        )
        templates.filters.update(num=num, tex=tex, percent=_percent)
        try:
            return templates.from_string(cleandoc(words)).render(values)
        except jinja2.TemplateError as error:
            raise ValueError(f"{self.path}: {error}, in {' '.join(words.split())!r}") from None


def _shown(value: Any) -> Any:

    if isinstance(value, sympy.Basic | sympy.MatrixBase):
        return tex(value)
    return num(value) if isinstance(value, Number) else value


def _percent(share: float, decimals: int = 0) -> str:
    return f"{float(share):.{decimals}%}".replace("-", "−")
