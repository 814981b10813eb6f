"""What the site holds, read from its files."""

import re
import shutil
import subprocess
import sys
from functools import cache
from urllib.parse import unquote, urlsplit

import jupytext
import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup
from built import FIGURES, PAGES, ROOT, SITE, claims

import lvlib
from lvlib import notebook
from lvlib._cases import checksums
from lvlib._jupyter import execute


@cache
def parsed(file):
    return BeautifulSoup(file.read_bytes(), "html.parser")


def test_every_listed_claim_is_in_the_book(shared):
    listed = re.findall(r"(?m)^\| ([a-z]+-[a-z0-9-]+)", (shared / "claims.md").read_text("utf-8"))
    assert len(listed) == 58
    assert set(listed) - {claim["id"] for claim in claims()} == set()


def test_every_claim_has_a_verdict_and_leads_to_its_evidence():
    for claim in claims():
        file, anchor = claim["url"].split("#")
        assert claim["verdict"] != "unchecked"
        assert claim["evidence"]
        assert f"lv-{claim['verdict']}" in parsed(SITE / file).find(id=anchor)["class"]


@pytest.mark.parametrize("paper", FIGURES)
def test_a_papers_chapter_has_its_verdicts_and_all_its_figures(paper):
    chapter = parsed(SITE / "chapters" / f"{paper}.html")
    assert len(chapter.select(".lv-verdicts tbody tr")) == sum(
        c["paper"] == paper for c in claims()
    )
    downloads = {link["href"] for link in chapter.select("a[download]")}
    for number in range(1, FIGURES[paper] + 1):
        assert {f"../figures/{paper}-fig{number}.{kind}" for kind in ("svg", "png")} <= downloads


@pytest.mark.parametrize("name", PAGES)
def test_every_link_anchor_and_image_is_there(name):
    file = SITE / name
    for element in parsed(file).select("a[href], link[href], [src]"):
        url = urlsplit(element.get("href") or element.get("src"))
        if not url.scheme:
            target = (file.parent / unquote(url.path)).resolve() if url.path else file
            assert target.is_file(), element
            assert target.is_relative_to(SITE.resolve()), element
            assert not url.fragment or parsed(target).find(id=unquote(url.fragment)), element
    assert all(image.get("alt") for image in parsed(file).select("article img"))
    assert str(ROOT) not in file.read_text("utf-8")


def test_the_front_page_shows_what_its_settings_name():
    front = parsed(SITE / "index.html")
    assert len(front.select(".lv-tile")) == (stated := sum(c["stated"] for c in claims()))
    assert f"Of {stated} claims" in front.text
    assert len(front.select(".lv-actions a")) == 3
    for paper in yaml.safe_load((ROOT / "_config.yml").read_bytes())["lvlib"]["papers"].values():
        assert all(text in front.text for text in paper.values())


def test_the_readme_shows_the_picture_that_the_build_draws():
    drawn, kept = SITE / "figures" / "verdicts.svg", ROOT / "docs" / "verdicts.svg"
    assert drawn.read_bytes() == kept.read_bytes(), "run: make accept"


def test_every_verdict_has_a_basis_and_a_line_in_the_ledger():
    for claim in claims():
        assert (claim["basis"] is None) == (claim["verdict"] == "untestable")
    lines = [found.text for found in parsed(SITE / "ledger.html").select(".lv-found")]
    assert len(lines) == len(claims()) and all(lines)


def test_a_close_call_is_in_its_box_and_in_the_ledger():
    close = [claim for claim in claims() if claim["close_call"]]
    assert {"elsayed-dies-out", "mohammed-oscillations"} <= {claim["id"] for claim in close}
    assert len(parsed(SITE / "ledger.html").select(".lv-close")) == len(close)
    for claim in close:
        file, anchor = claim["url"].split("#")
        assert "A close call:" in parsed(SITE / file).find(id=anchor).text


@pytest.mark.parametrize("paper", FIGURES)
def test_a_papers_verdicts_and_figures_come_from_cells_that_the_reader_sees(paper):
    chapter = parsed(SITE / "chapters" / f"{paper}.html")
    for result in chapter.select(f".lv-claim, figure[id^='figure-{paper}-fig']"):
        cell = result.find_parent(class_="cell")
        assert cell.select(".cell_input") and not cell.select("details.hide"), result["id"]
    assert "The live model appears here" in chapter.select("article .cell")[-1].text


def test_the_reference_describes_every_public_name():
    page = parsed(SITE / "reference.html")
    for module in (lvlib, notebook, lvlib.errors):
        for value in filter(callable, (getattr(module, name) for name in module.__all__)):
            assert page.select_one(f"dt[id$='.{value.__name__}'] + dd p"), value
    assert ">>> " in page.select_one("#solve .highlight").text
    assert page.select_one("#solve a[href='#lvlib.Solution']")


def test_the_provenance_page_records_commit_versions_and_checksums():
    text = parsed(SITE / "provenance.html").text
    commit = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=ROOT, text=True).strip()
    numba = re.search(r"(?m)^numba==(.*)", (ROOT / "requirements.txt").read_text("utf-8"))[1]
    for fact in (commit, f"numba {numba}", *checksums().values()):
        assert fact in text


def test_every_chapter_downloads_as_a_notebook_and_one_is_run():
    sources = [f for f in ROOT.glob("chapters/*.md") if "{code-cell}" in f.read_text("utf-8")]
    for source in sources:
        nbformat.validate(nbformat.read(SITE / "chapters" / f"{source.stem}.ipynb", 4))
        prose = [c.source for c in jupytext.read(source).cells if c.cell_type == "markdown"]
        # Jupyter would show MyST's directives and roles as they are typed.
        assert prose and not re.search(r"(?m)^(```|:::)\{|\{\w+\}`", "\n".join(prose))
    ran = execute(nbformat.read(SITE / "chapters" / "mahtani.ipynb", 4), "mahtani")
    assert 'id=\\"mahtani-period\\"' in nbformat.writes(ran)


@pytest.mark.parametrize("paper", FIGURES)
def test_changing_a_sign_in_a_papers_model_file_fails_the_build(paper, tmp_path, monkeypatch):
    shutil.copytree(ROOT, tmp_path / "book", ignore=shutil.ignore_patterns(".*", "_build"))
    model = tmp_path / "book" / "data" / "papers" / f"{paper}.toml"
    head, equations = model.read_text("utf-8").split("[equations]")
    model.write_text(f"{head}[equations]{equations.replace(' - ', ' + ', 1)}", "utf-8")
    monkeypatch.setenv("LVLIB_SOURCE", str(tmp_path / "book"))
    command = [sys.executable, "-m", "lvlib", "build", "--only", paper]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    assert re.match(f"error: (results have drifted|chapters/{paper}.md, code cell)", done.stderr)
    assert not (tmp_path / "_build" / "html").exists()
