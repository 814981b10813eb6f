"""The files that other services read."""

import ast
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions, requires

import jupytext
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from tiny import ROOT


@pytest.mark.parametrize(
    ("schema", "file"),
    [("github-workflows", ".github/workflows/book.yml"), ("citation-file-format", "CITATION.cff")],
)
def test_a_file_follows_its_schema(schema, file):
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", f"vendor.{schema}"]
    done = subprocess.run([*command, ROOT / file], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture
def project():
    return tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def test_the_citation_names_this_version(project):
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["version"] == project["version"]


def test_everything_that_the_project_needs_is_pinned_exactly(project):
    lines = (ROOT / "requirements.txt").read_text("utf-8").splitlines()
    pins = dict(line.split("==") for line in lines if not line.startswith("#"))
    extras = project["optional-dependencies"]
    direct = [*project["dependencies"], *extras["book"], *extras["test"]]
    indirect = [line for name in pins for line in requires(name) or [] if ";" not in line]
    for need in map(Requirement, direct + indirect):
        assert need.specifier.contains(pins[canonicalize_name(need.name)], prereleases=True), need


def imported(file):
    """The top-level names that a module, or a chapter's cells, import."""
    code = file.read_text("utf-8")
    if file.suffix == ".md":
        cells = jupytext.reads(code, "md").cells
        code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_everything_that_is_imported_is_declared(project):
    providers, extras = packages_distributions(), project["optional-dependencies"]
    plain = (
        "_algebra",
        "_analysis",
        "_prover",
        "_base",
        "_cases",
        "_fitting",
        "_model",
        "_solvers",
        "_verdicts",
    )
    allowed = {f"lvlib/{package}/**/*.py": [] for package in plain}
    allowed |= {"lvlib/**/*.py": extras["book"], "chapters/*.md": extras["book"]}
    allowed |= {
        "tests/**/*.py": extras["book"] + extras["test"],
        "benchmarks/*.py": extras["bench"],
    }
    undeclared = set()
    for pattern, extra in allowed.items():
        declared = {canonicalize_name(Requirement(r).name) for r in project["dependencies"] + extra}
        files = list(ROOT.glob(pattern))
        own = {"lvlib", *sys.stdlib_module_names}
        own |= set() if pattern.startswith("lvlib") else {file.stem for file in files}
        assert files, pattern
        undeclared |= {
            (file.relative_to(ROOT).as_posix(), name)
            for file in files
            for name in set(imported(file)) - own
            if declared.isdisjoint(map(canonicalize_name, providers.get(name, [name])))
        }
    assert undeclared == set()
