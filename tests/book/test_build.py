"""`lvlib build` as its users run it, on a tiny book."""

import csv
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest
import tiny
from bs4 import BeautifulSoup

COMMAND = [sys.executable, "-m", "lvlib", "build"]


def start(book, *arguments, **variables):
    own = {"LVLIB_SOURCE": str(book), "LVLIB_DATA": str(book), "GITHUB_REPOSITORY": ""}
    return subprocess.Popen(
        [*COMMAND, *arguments],
        cwd=book,
        env={**os.environ, **own, **variables, "PYTHONUTF8": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )


def build(book, *arguments, status=0, **variables):
    process = start(book, *arguments, **variables)
    said, _ = process.communicate()
    assert process.returncode == status, said
    return said


def site(book):
    html = book / "_build" / "html"
    return {f.relative_to(html).as_posix(): f.read_bytes() for f in html.rglob("*") if f.is_file()}


def page(book, name):
    return BeautifulSoup((book / "_build" / "html" / f"{name}.html").read_bytes(), "html.parser")


def verdicts(book):
    return {c["id"]: c["verdict"] for c in json.loads(site(book)["claims.json"])["claims"]}


def edit(file, old, new):
    assert old in file.read_text("utf-8")
    file.write_text(file.read_text("utf-8").replace(old, new), "utf-8")


def rewrite_later(book, code, text=""):
    (book / "chapters" / "later.md").write_text(tiny.chapter("Later", code, text), "utf-8")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tiny book")
    tiny.write(folder)
    build(folder, "--accept")
    return folder


@pytest.fixture
def book(built, tmp_path):
    return shutil.copytree(built, tmp_path / "book")


def test_the_ledger_downloads_agree_and_lead_to_the_evidence(built):
    ledger = json.loads(site(built)["claims.json"])
    assert ledger["format"] == 1
    assert ledger["claims"][1] == {
        "id": "decay-fast",
        "paper": "decay",
        "where": "eq. 2",
        "statement": "It is fast.",
        "verdict": "fails",
        "evidence": "As printed: fast: false",
        "url": "chapters/later.html#decay-fast",
        "basis": "values",
        "stated": True,
        "close_call": None,
    }
    assert verdicts(built) == {"decay-falls": "holds", "decay-fast": "fails"}
    assert page(built, "chapters/later").find(id="decay-fast")
    rows = csv.DictReader(site(built)["claims.csv"].decode("utf-8-sig").splitlines(keepends=True))
    assert rows.fieldnames[-4:] == ["url", "basis", "stated", "close_call"]
    assert list(rows) == [
        claim | {"stated": "True", "close_call": ""} for claim in ledger["claims"]
    ]


def test_a_papers_table_holds_the_claims_that_other_chapters_record(built):
    links = [a["href"] for a in page(built, "chapters/decay").select(".lv-verdicts a")]
    assert links == ["#decay-falls", "later.html#decay-fast"]


def test_links_to_chapters_and_files_work_on_the_site(built):
    links = {a.text: a["href"] for a in page(built, "chapters/later").select("article a")}
    assert links["back"] == "decay.html#decay-falls"
    assert links["model"] == "../source/data/decay.toml.txt"
    assert {"source/data/decay.toml.txt", "figures/decay-fig1.svg"} < set(site(built))


def test_without_a_repository_there_is_no_launch_button(built):
    buttons = page(built, "chapters/decay").select(".article-header-buttons a")
    assert [button["href"] for button in buttons] == ["decay.ipynb"]


def test_with_nothing_changed_the_same_site_is_written_without_rendering(book, built):
    shutil.rmtree(book / "_build" / "html")
    said = build(book)
    assert "running" not in said
    assert "Rendering" not in said
    assert site(book) == site(built)


def test_a_damaged_cache_is_rebuilt(book, built):
    for file in (book / "_build" / "cache").glob("*/*"):
        file.write_bytes(file.read_bytes()[:1000])
    assert "Rendering" in build(book)
    assert verdicts(book) == verdicts(built)


def test_only_an_edited_chapter_runs_again(book):
    edit(book / "chapters" / "later.md", "# Later", "# Much later")
    said = build(book, GITHUB_REPOSITORY="owner/name")
    assert "decay: unchanged" in said
    assert "later: ran" in said
    launch = "https://mybinder.org/v2/gh/owner/name/main?urlpath=lab%2Ftree%2Fchapters%2Flater.md"
    assert page(book, "chapters/later").find(href=launch)


def test_one_chapter_builds_with_a_parameter_while_another_is_missing(book):
    (book / "chapters" / "later.md").unlink()
    (book / "_build" / "html" / "chapters" / "mine.txt").write_text("keep")
    build(book, "--only", "decay", "-p", "scale", "-1")
    assert verdicts(book) == {"decay-falls": "fails"}
    assert "chapters/later.html" not in site(book)
    assert site(book)["chapters/mine.txt"] == b"keep"
    assert not page(book, "chapters/decay").find("a", string="on")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--only", "decai"], "unknown chapter 'decai'; the book has decay, later"),
        (["-p", "skale", "2"], "unknown parameter 'skale'.*\n  decay: scale"),
        (["-p", "scale", "2", "--accept"], "cannot go with -p"),
        (["--require-data"], "--require-data: .*LVLIB_DATA"),
        (["--out", "_toc.yml"], "_toc.yml is in the way"),
    ],
)
def test_bad_requests_fail_before_anything_runs(built, arguments, message):
    said = build(built, *arguments, status=1)
    assert re.match(f"error: .*{message}", said, re.DOTALL)
    assert "Traceback" not in said


def test_a_changed_sign_in_a_model_file_fails_the_build(book, built):
    edit(book / "data" / "decay.toml", "-k*x", "k*x")
    said = build(book, "--only", "decay", status=1)
    assert "claim decay-falls: was 'holds', is now 'fails'" in said
    assert "figure decay-fig1, slope: was -2, is now 2" in said
    assert site(book) == site(built)


@pytest.mark.parametrize(
    ("code", "text", "message"),
    [
        ("1 / 0", "", "chapters/later.md, code cell 2: ZeroDivisionError: division by zero"),
        ("import os; os._exit(1)", "", "chapters/later.md: the kernel died"),
        ("pass", "[a](decay.md#nowhere)", "chapters/later.html: decay.md#nowhere"),
        ("pass", "#### Too deep", "Non-consecutive header level"),
    ],
)
def test_a_failure_is_named_and_leaves_the_last_site_whole(book, built, code, text, message):
    rewrite_later(book, code, text)
    assert message in build(book, "--accept", status=1)
    assert site(book) == site(built)


def test_an_interrupted_build_stops_its_kernels_and_leaves_the_site_whole(book, built):
    mark = book / "pid"
    code = f"import os, time\nprint(os.getpid(), file=open({str(mark)!r}, 'w'), flush=True)"
    rewrite_later(book, f"{code}\ntime.sleep(600)")
    process = start(book)
    while process.poll() is None and not (mark.exists() and mark.read_text()):
        time.sleep(0.1)
    kernel = psutil.Process(int(mark.read_text()))
    process.send_signal(signal.SIGTERM)
    process.communicate(timeout=120)
    assert process.returncode != 0
    kernel.wait(timeout=60)
    assert site(book) == site(built)


def test_without_the_case_data_the_book_still_builds_and_says_how_to_get_them(book):
    code = 'nb.cases("Morocco")\nnb.claim("decay-fast", "eq. 2", "It is fast.")'
    rewrite_later(book, f"from lvlib import notebook as nb\n{code}")
    assert "LVLIB_DATA" in build(book)
    assert verdicts(book)["decay-fast"] == "unchecked"
    assert "LVLIB_DATA" in page(book, "chapters/later").select_one(".lv-notice").text
    assert "cannot accept later" in build(book, "--accept", status=1)


def test_the_example_in_the_manual_builds(book):
    manual = (tiny.ROOT / "docs" / "chapters.md").read_text("utf-8")
    (book / "chapters" / "example.md").write_text(manual.split("````")[1][9:], "utf-8")
    papers = book / "data" / "papers"
    (papers / "words").mkdir(parents=True)
    files = re.findall(r"(?s)```toml\n(.*?)```", manual)
    for folder, text in zip((papers, papers / "words"), files, strict=True):
        (folder / "example.toml").write_text(text, "utf-8")
    edit(book / "_toc.yml", "later", "example")
    build(book, "--only", "example", "--accept")
    assert verdicts(book) == {"example-slope": "corrected"}
    example = page(book, "chapters/example")
    assert example.select_one(".lv-notice a[href='example.ipynb']"), "no pointer to the live model"
    assert "widget" not in str(example), "the page would ask another host for the widget's code"
