"""What a notebook calls to join its results to the words that its chapter keeps in files."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import sympy

from .._model import check_names, expression, read_paper
from .._verdicts import GROUPS, Checks, Claim
from . import figure_cells
from .claim_cells import show_claim
from .words import Words

_ABOUT_THE_CLAIM = ("where", "statement", "reading", "general", "stated")
_ABOUT_THE_CHECKS = ("basis", "reach", "mend", "missing")
_ABOUT_THE_RESULT = ("finding", "gist", "close_call")
_CLAIM = (
    "paper",
    "written_for",
    *_ABOUT_THE_CLAIM,
    *_ABOUT_THE_CHECKS,
    *_ABOUT_THE_RESULT,
    *GROUPS,
)
_FIGURE = ("paper", "caption", "alt", "label", "rtol", "atol")


class Chapter:
    """The claims and figures of a chapter, worded as in ``data/papers/words/NAME.toml``.

    Parameters
    ----------
    name : str
        The chapter's name, with which the ids of its claims and figures begin.

    Examples
    --------
    >>> from lvlib import notebook as nb
    >>> nb.Chapter("ayadi").verdict("determinant", printed=False, mended=True, det="D")
    """

    def __init__(self, name: str) -> None:
        self._name, self._words = name, Words(name)

    def verdict(self, key: str, /, **results: Any) -> None:
        """Derive a claim's verdict from the results of its checks, as `claim` does, and show it.

        Parameters
        ----------
        key : str
            The claim's table in the words file.
        **results
            For each group of checks that the table words, such as `printed` or `mended`, a truth
            value or a list of them in the table's order. A dict gives a group its own words. Any
            other keyword fills a gap in the words. With no group, for want of the case data, the
            claim is unchecked.
        """
        table = self._words.entry("claims", key, _CLAIM, ("where", "statement", "written_for"))
        id = f"{table.get('paper', self._name)}-{key}"

        def worded(names: Iterable[str]) -> dict[str, Any]:
            return self._words.filled({k: table[k] for k in names if k in table}, results)

        fields = worded(_ABOUT_THE_CLAIM)
        needs_no_results = "missing" in table and GROUPS.keys().isdisjoint(table)
        if needs_no_results or not GROUPS.keys().isdisjoint(results):
            fields |= worded(_ABOUT_THE_CHECKS)
            names = worded(GROUPS)
            for group in GROUPS:
                fields[group] = _paired(id, group, names.get(group, []), results.get(group, []))
        verdict = Claim(id, **fields).verdict
        if verdict == table["written_for"]:
            fields |= worded(_ABOUT_THE_RESULT)
        else:
            fields["finding"] = (
                f"These results give *{verdict}*. The book's finding was written for "
                f"*{table['written_for']}*, so it is left out."
            )
        show_claim(Claim(id, **fields))

    def figure(self, fig: Any, key: str, /, numbers: Mapping[str, float], **values: Any) -> None:
        """Record a figure and show it with its caption, as `figure` does.

        Parameters
        ----------
        fig : matplotlib.figure.Figure
            As from `subplots`.
        key : str
            The figure's table in the words file.
        numbers : mapping of str to float
            A few values that pin it down. The build fails if one moves.
        **values
            For the gaps in its caption.
        """
        name, words = self._caption(key, ("caption", "alt"), values)
        figure_cells.figure(fig, name, numbers=numbers, **words)

    def slider(
        self,
        draw: Callable[[Any], Any],
        settings: Iterable[Any],
        key: str,
        /,
        numbers: Mapping[str, float],
        start: Any = None,
        **values: Any,
    ) -> None:
        """Record a figure with a slider whose frames are all drawn now, as `slider` does.

        Parameters
        ----------
        draw : callable
            Takes one of `settings`, and returns its figure.
        settings : iterable
            The slider's values.
        key, numbers, **values
            As for `figure`.
        start : optional
            The value at which it starts; by default the first.
        """
        name, words = self._caption(key, ("caption", "alt", "label"), values)
        figure_cells.slider(draw, settings, name, numbers=numbers, start=start, **words)

    def _caption(
        self, key: str, required: tuple[str, ...], values: Mapping[str, Any]
    ) -> tuple[str, dict[str, Any]]:
        words = self._words.filled(self._words.entry("figures", key, _FIGURE, required), values)
        return f"{words.pop('paper', self._name)}-{key}", words


class Paper(Chapter):
    """A `Chapter` about one paper, with that paper's model and all that it prints.

    Parameters
    ----------
    name : str
        The paper's id. Its model file is ``data/papers/NAME.toml``.

    Attributes
    ----------
    model : Model
        The paper's equations, values and runs.

    Examples
    --------
    >>> from lvlib import notebook as nb
    >>> nb.Paper("ayadi").printed("determinant")
    (a - beta)*(b + beta + lambda)
    """

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._file = read_paper(name)
        self.model = self._file.model

    def printed(self, name: str) -> Any:
        """A formula or a value, as the paper prints it.

        Parameters
        ----------
        name : str
            The id or the label of a ``[[printed]]`` table in the model file, or a key of
            ``[formulas]`` or ``[values]`` in the words file.

        Returns
        -------
        object
            Formulas are SymPy expressions: a point is a dict by symbol, as from ``sympy.solve``,
            and a matrix is a matrix. Values are as they were typed.
        """
        tables = self._file.printed_by_name()
        formulas, values = self._words.section("formulas"), self._words.section("values")
        check_names([name], [*tables, *formulas, *values], "printed formula or value")
        if name in values:
            return values[name]
        return _in_sympy(tables[name].formula if name in tables else self._parsed(formulas[name]))

    def _parsed(self, typed: Any) -> Any:
        if isinstance(typed, dict):
            return {key: self._parsed(each) for key, each in typed.items()}
        if isinstance(typed, list):
            return tuple(map(self._parsed, typed))
        return expression(self.model, typed, self._words.section("symbols"))


def _paired(id: str, group: str, names: Any, results: Any) -> Checks:
    if isinstance(results, Mapping):
        return results
    names = [names] if isinstance(names, str) else names
    results = results if isinstance(results, list | tuple) else [results]
    if len(names) != len(results):
        raise ValueError(
            f"{id}: the words file has {len(names)} `{group}` checks, "
            f"and {len(results)} results were given"
        )
    if len(set(names)) < len(names):
        raise ValueError(f"{id}: two `{group}` checks have the same words")
    return dict(zip(names, results, strict=True))


def _in_sympy(formula: Any) -> Any:
    if isinstance(formula, Mapping):
        return {sympy.Symbol(name): each for name, each in formula.items()}
    if not isinstance(formula, tuple):
        return formula
    is_matrix = formula and all(isinstance(row, tuple) for row in formula)
    return sympy.Matrix(formula) if is_matrix else [_in_sympy(each) for each in formula]
