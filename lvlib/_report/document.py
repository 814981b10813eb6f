"""A report as a page, and as a notebook whose cells would make the same outputs."""

from collections.abc import Callable
from pathlib import Path

import jinja2

from .._base import mathjax_folder
from .._display import STYLE, block_html, captured
from .findings import Findings
from .review import Review

_OPENING = """from lvlib import notebook as nb

review = nb.Review(source, orders=orders, timeout=timeout)
model = review.model  # for lvlib.solve, lvlib.stability and the rest
review.show_title()"""

# Each section's heading, its cell in the notebook, and the method that the cell calls.
_SECTIONS: tuple[tuple[str, str, Callable[[Review], None]], ...] = (
    ("", _OPENING, Review.show_title),
    ("", "review.show_verdicts()", Review.show_verdicts),
    ("The model and its Jacobian", "review.show_model()", Review.show_model),
    ("Equilibria and their stability", "review.show_equilibria()", Review.show_equilibria),
    ("Signs and totals", "review.show_invariants()", Review.show_invariants),
    ("The basic reproduction number", "review.show_r0()", Review.show_r0),
    ("What the paper prints", "review.show_claims()", Review.show_claims),
    ("Runs", "review.show_runs()", Review.show_runs),
    ("Fit to data", "review.show_fit(data)", Review._show_fit),
    ("What was checked", "review.show_end()", Review.show_end),
)


class Document:
    """The findings, rendered once for both forms."""

    def __init__(self, found: Findings) -> None:
        self._found, self._sections = found, []
        self._parts: list[str] = []  # of the page, which has no section that is only a hint
        inputs = {
            Review.show_r0: found.paper.r0,
            Review.show_claims: found.paper.printed,
            Review.show_runs: found.model.runs,
            Review._show_fit: found.fit,
        }
        unused = [show for show, given in inputs.items() if not given]
        review = object.__new__(Review)._adopt(found)
        for heading, code, show in _SECTIONS:
            with captured() as outputs:
                show(review)
            self._sections.append((heading and f"## {heading}", code, outputs))
            if show not in unused:
                self._parts += [block_html(heading and f"## {heading}")]
                self._parts += [output["text/html"].removeprefix(STYLE) for output in outputs]

    def page(self) -> str:
        """The text and the outputs without the code, with MathJax inside."""
        source = Path(__file__).with_name("page.html.jinja").read_text("utf-8")
        return jinja2.Template(source, autoescape=True).render(
            title=self._found.model.name,
            style=STYLE,
            parts=self._parts,
            mathjax=(mathjax_folder() / "tex-svg.js").read_text("utf-8"),
        )

    def notebook(self) -> str:
        from nbformat import v4, writes  # slow to import

        cells = [v4.new_code_cell(self._parameters(), metadata={"tags": ["parameters"]})]
        for heading, code, outputs in self._sections:
            cells += [v4.new_markdown_cell(heading)] if heading else []
            shown = [v4.new_output("display_data", bundle) for bundle in outputs]
            cells.append(v4.new_code_cell(code, outputs=shown))
        for count, cell in enumerate((c for c in cells if c.cell_type == "code"), 1):
            cell.execution_count = count
        kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
        metadata = {"kernelspec": kernel, "language_info": {"name": "python"}}
        return writes(v4.new_notebook(cells=cells, metadata=metadata))

    def _parameters(self) -> str:
        found = self._found
        data = found.fit and str(found.fit.source.resolve())
        return (
            f"source = {str(found.paper.path.resolve())!r}  # a model file, or a paper's id\n"
            f"data = {data!r}  # a file of case counts to fit\n"
            f"orders = {list(found.orders)}  # at which to test stability\n"
            f"timeout = {found.timeout:g}  # seconds for each piece of algebra"
        )
