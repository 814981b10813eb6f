"""The page as a referee would attach it to a review."""

import json
import re
from html import unescape
from importlib.metadata import version
from pathlib import Path

import pytest

from lvlib._cli import main
from lvlib._model import read_paper
from lvlib._verdicts import survey

SIS = r"""format = 1  # ``` </pre><b>not bold</b> \nu
equations = { S = "m - β*S*I + g*I - m*S", I = "β*S*I - (g + m)*I" }
params = { β = 0.9, g = 0.2, m = 0.1 }

[[printed]]
label = "E₀"
equilibrium = { S = 1, I = 0 }

[[printed]]
label = "E*"
equilibrium = { S = 0.333, I = 0.668 }

[[printed]]
at = "E₀"
stability = "stable"

[[printed]]
at = "E₀"
stability = "stable"
if = "β < g + m"
"""


def report(folder, capsys, text, *options):
    """The page's words, without markup or MathJax, and the JSON."""
    (model := folder / "m.toml").write_text(text, encoding="utf-8")
    out = folder / "m.html"
    assert main(["report", str(model), "--out", str(out), "--json", "--timeout=120", *options]) == 0
    body = out.read_text(encoding="utf-8").partition("<main>")[2].partition("</main>")[0]
    return unescape(re.sub(r"<[^>]+>", " ", body)), json.loads(capsys.readouterr().out)


def test_the_page_of_an_ordinary_model(tmp_path, capsys):
    page, results = report(tmp_path, capsys, SIS)
    words = " ".join(page.split())
    assert f"by lvlib {version('lvlib')}" in words
    assert re.search("1 ✗ fails .* 1 ≈ corrected .* 0 . untestable .* 2 ✓ holds", words)
    ids = re.findall(r"m-[a-z]+-\d", words)
    assert ids[:4] == ["m-stability-1", "m-equilibrium-2", "m-equilibrium-1", "m-stability-2"]
    assert SIS in page
    assert {entry["label"] for entry in results["equilibria"]} == {"E₀", "E*"}
    assert "E* point yes stable node stable" in words and "P_{" not in words
    findings = words.partition("The model file, m.toml")[0]
    assert not re.search(r"Caputo|Matignon|\border|not given|\(\)|--|\[\[|\[r0]|\[fit]", findings)


def test_an_order_on_the_command_line_brings_back_the_fractional_wording(tmp_path, capsys):
    page, results = report(tmp_path, capsys, SIS, "--orders", "0.9")
    assert "Caputo" in page and "Matignon" in page
    assert results["claims"][2]["statement"].endswith("stable at order 1.")


def test_the_page_and_the_json_say_when_r0_is_no_threshold(tmp_path, capsys):
    text = (Path(__file__).parent / "models" / "not-a-threshold.toml").read_text(encoding="utf-8")
    page, results = report(tmp_path, capsys, text.partition("[[")[0] + "[[printed]]\nr0 = 0.63")
    reason = "R is not listed as infected, yet it feeds Z"
    assert results["r0"]["unmet_conditions"] == [reason] and reason in results["r0"]["problem"]
    assert reason in results["claims"][0]["evidence"] and page.count(reason) == 2


@pytest.mark.parametrize(
    ("point", "label", "includes", "name"),
    [
        ('{ S = "S", I = 0 }', "P1", (), "P1"),
        ("{ S = 5, I = 0 }", "", ("P1",), "$P_{2}$"),
        ('{ S = 5, I = "S" }', "", (), "$P_{1}$"),
    ],
)
def test_a_family_takes_only_a_label_of_the_whole_of_it(tmp_path, point, label, includes, name):
    (path := tmp_path / "m.toml").write_text(
        'format = 1\nequations = { S = "-S*I", I = "S*I - I" }\n'
        f'[[printed]]\nlabel = "P1"\nequilibrium = {point}'
    )
    paper = read_paper(path)
    found = survey(paper.model, [1], 120, paper)
    (line,) = found.entries
    assert (line.label, line.includes, found.names(str)) == (label, includes, [name])


def test_the_manual_names_every_key_of_the_json(tmp_path, capsys):
    root = Path(__file__).parents[2]
    text = (root / "examples" / "seir.toml").read_text(encoding="utf-8").partition("[[printed]]")[0]
    data = str(root / "examples" / "seir-cases.csv")
    (model := tmp_path / "m.toml").write_text(f"{text}[[printed]]\nr0 = 2", encoding="utf-8")
    assert main(["report", str(model), "--json", "--data", data, "--timeout=120"]) == 0
    results = json.loads(capsys.readouterr().out)
    manual = (root / "docs" / "report.md").read_text(encoding="utf-8").partition("## JSON")[2]
    for key, value in results.items():
        (line,) = (
            x
            for x in manual.splitlines()
            if f"`{key}`" in x.partition(" | ")[0][:60] and x[0] == "|"
        )
        first = value[0] if isinstance(value, list) and value else value
        if isinstance(first, dict) and key not in ("equations", "params"):
            assert not [inner for inner in first if f"`{inner}`" not in line], key
