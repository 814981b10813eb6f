"""What the README and the docstrings show is what the project does."""

import doctest
import inspect
import json
import re
import tomllib
from collections import Counter

import pytest
import yaml
from tiny import ROOT

import lvlib
from lvlib import notebook
from lvlib._display import captured, claim_cells

README = (ROOT / "README.md").read_text("utf-8")


def test_the_readme_counts_the_accepted_verdicts():
    chapters = json.loads((ROOT / "data" / "expected.json").read_bytes())["chapters"]
    inferred = {
        f"{claim.get('paper', file.stem)}-{key}"
        for file in ROOT.glob("data/papers/words/*.toml")
        for key, claim in tomllib.loads(file.read_text("utf-8")).get("claims", {}).items()
        if not claim.get("stated", True)
    }
    counts = Counter(
        verdict.partition(",")[0]
        for chapter in chapters.values()
        for id, verdict in chapter["claims"].items()
        if id.partition("-")[0] in chapters and id not in inferred
    )
    stated = re.findall(r"\d+", re.search(r"(?m)^Of \d+ claims.*", README)[0])
    kinds = ("holds", "corrected", "fails", "untestable")
    assert list(map(int, stated)) == [counts.total(), *map(counts.get, kinds), len(inferred)]


def test_the_readme_and_the_front_page_give_the_same_findings():
    for paper in yaml.safe_load((ROOT / "_config.yml").read_bytes())["lvlib"]["papers"].values():
        assert paper["finding"] in README


def test_the_readme_example_runs():
    names = {}
    exec(re.search(r"(?s)```python\n(.*?)```", README)[1], names)
    assert names["run"]["S"][-1] < 1e6 / 3  # past the threshold N/R0


def test_the_readme_links_to_files_that_exist():
    links = re.findall(r"\]\((?!https:)([^)#]+)", README)
    assert [link for link in links if not (ROOT / link).is_file()] == []
    assert {f"docs/{page.name}" for page in ROOT.glob("docs/*.md")} <= set(links)


PUBLIC = {
    name: value
    for module in (lvlib, notebook)
    for name in module.__all__
    if callable(value := getattr(module, name))
}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_its_parameters_and_result_with_an_example(name):
    text, signature = inspect.getdoc(PUBLIC[name]), inspect.signature(PUBLIC[name])
    section = re.split(r"\n\w+\n---", text.partition("Parameters\n----------")[2])[0]
    listed = re.findall(r"\w+", " ".join(re.findall(r"(?m)^[\w*][^:\n]*", section)))
    assert set(listed) == set(signature.parameters)
    assert ("Returns\n-------" in text) == (signature.return_annotation not in (None, "None"))
    assert "Examples\n--------" in text


@pytest.mark.parametrize("name", [name for name in PUBLIC if ">>>" in PUBLIC[name].__doc__])
def test_a_docstring_example_gives_what_it_shows(name, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for key, empty in (("_claims", {}), ("_tables", set())):
        monkeypatch.setattr(claim_cells, key, empty)
    with captured():
        for example in doctest.DocTestFinder().find(PUBLIC[name], name, globs={}):
            assert doctest.DocTestRunner().run(example).failed == 0
