"""Lay out what Jupyter Book reads: executed notebooks, plain pages, settings and downloads."""

import copy
import json
import posixpath
import shutil
from base64 import b64decode
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import nbformat
import yaml
from nbformat import NotebookNode

from .._display import Picture, picture_html, verdicts_html
from .._jupyter import record
from .results import Result, Rows
from .sources import Book, Page

HERE = Path(__file__).parent
EXTRA = "_extra"  # the files under it are copied to the site's root
_WIDGET = "application/vnd.jupyter.widget-view+json"
_NEEDS_A_KERNEL = (
    '<div class="lv-notice"><p><b>The live model appears here in a running notebook.</b> '
    '<a href="{name}.ipynb" download>Download this chapter</a> and open it in JupyterLab, or use '
    "the Binder button at the top of the page, if this copy of the book has one.</p></div>"
)


def write(path: Path, content: str | bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)


def stage_settings(book: Book, pages: Sequence[Page], folder: Path, context: dict) -> None:
    """Write the settings, and the table of contents without the pages that are left out."""
    config = copy.deepcopy(book.config)
    sphinx = config.setdefault("sphinx", {}).setdefault("config", {})
    sphinx.setdefault("html_context", {}).update(context)
    left_out = {page.address for page in book.pages if page not in pages}
    toc = copy.deepcopy(book.toc)
    for part in toc.get("parts") or [toc]:
        part["chapters"] = [entry for entry in part["chapters"] if entry["file"] not in left_out]
    if "parts" in toc:
        toc["parts"] = [part for part in toc["parts"] if part["chapters"]]
    write(folder / "_config.yml", yaml.safe_dump(config))
    write(folder / "_toc.yml", yaml.safe_dump(toc))
    shutil.copytree(HERE / "static", folder / "_static", copy_function=shutil.copyfile)
    shutil.copyfile(HERE.parent / "_display" / "style.css", folder / "_static" / "display.css")


def stage_page(page: Page, folder: Path) -> None:
    """Write a page that has no code, and the pictures that lie beside it."""
    write(folder / f"{page.address}.md", page.text)
    for picture in (page.root / page.address).parent.glob("*.png"):
        write(folder / picture.relative_to(page.root), picture.read_bytes())


def stage_chapter(result: Result, rows: Rows, folder: Path) -> None:
    """Write the chapter for the site, its figures, and the notebook that readers download."""
    address = result.page.address
    notebook = copy.deepcopy(result.notebook)
    notebook.metadata = {key: notebook.metadata[key] for key in ("kernelspec", "language_info")}
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata.pop("papermill", None)
    write(folder / EXTRA / f"{address}.ipynb", nbformat.writes(_without_outputs(notebook)))
    for cell in notebook.cells:
        if cell.cell_type == "code":
            _fold(cell)
            shown = [output for output in cell.outputs if output.get("name") != "stderr"]
            cell.outputs = [_for_site(output, address, rows) for output in shown]
    write(folder / f"{address}.ipynb", json.dumps(notebook))
    for picture in result.pictures:
        stage_picture(picture, folder)


def stage_picture(picture: Picture, folder: Path) -> None:
    figures = folder / EXTRA / "figures"
    write(figures / f"{picture.name}.png", b64decode(picture.png))
    for name, svg in zip(picture.svg_files, picture.svgs, strict=True):
        write(figures / name, b64decode(svg))


def _without_outputs(notebook: NotebookNode) -> NotebookNode:
    bare = copy.deepcopy(notebook)
    for cell in bare.cells:
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
    return bare


def _fold(cell: NotebookNode) -> None:
    """Fold on the site the code that JupyterLab folds, and the parameters."""
    tags = cell.metadata.setdefault("tags", [])
    hidden = cell.metadata.get("jupyter", {}).get("source_hidden") or "parameters" in tags
    if hidden and "remove-input" not in tags:
        tags.append("hide-input")


def _for_site(output: NotebookNode, address: str, rows: Rows) -> Any:
    """The output without its own style sheet, with images as files and full tables of verdicts."""
    is_widget = _WIDGET in output.get("data", {})
    if not is_widget and "lvlib" not in output.get("metadata", {}):
        return output
    made, here = record(output), posixpath.dirname(address)
    if is_widget:
        html = _NEEDS_A_KERNEL.format(name=posixpath.basename(address))
    elif "picture" in made:
        html = picture_html(Picture(**made["picture"]), posixpath.relpath("figures", here or "."))
    elif own := [row for row in rows if row[0].paper == made.get("verdicts")]:
        html = verdicts_html((claim, posixpath.relpath(url, here or ".")) for claim, url in own)
    else:
        html = output.data["text/html"].partition("</style>")[2]
    data = {"text/html": f'<div class="lv">{html}</div>'}
    return {"output_type": "display_data", "data": data, "metadata": {}}
