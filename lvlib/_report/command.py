"""`lvlib report`: check the arguments, compute the findings, and write what was asked for."""

import json
import sys
from argparse import Namespace
from pathlib import Path

from .._base import replacing, require_book
from .._model import check_number, read_paper
from .as_json import as_json
from .findings import Findings

NOT_AS_PRINTED = 3  # the exit status under --strict; 1 is an error and 2 a misused command


def run_report(arguments: Namespace) -> int:
    """Carry out the command, and return its exit status."""
    paper = read_paper(arguments.model)
    page = arguments.out or (None if arguments.json else Path(f"{paper.path.stem}-report.html"))
    _check_outputs([page, arguments.notebook], [paper.path, arguments.data])
    if page or arguments.notebook:
        require_book()
    if arguments.strict and not paper.printed:
        raise ValueError(f"--strict has nothing to check: {paper.path} has no [[printed]] table")
    if not 0 < check_number(arguments.timeout, "--timeout") <= 3600:
        raise ValueError("--timeout must be more than 0 and at most 3600 seconds")
    found = Findings(paper, arguments.orders, arguments.timeout)
    if arguments.data:  # so that a fault in the table does not wait for the algebra
        from .fitting import observations

        observations(paper, arguments.data)
    _tell(f"Checking {paper.path} ...")
    found.compute(arguments.data, _tell)
    if page or arguments.notebook:
        from .document import Document

        document = Document(found)
        for path, text in ((page, document.page), (arguments.notebook, document.notebook)):
            if path:
                with replacing(path) as draft:
                    draft.write_text(text(), encoding="utf-8")
                _tell(f"Wrote {path}")
    if arguments.json:
        print(json.dumps(as_json(found), indent=2, allow_nan=False))
    if found.faults:
        _tell(f"error: a fault in lvlib stopped the check of {', '.join(sorted(found.faults))}")
        return 1
    doubted = any(claim.verdict != "holds" for claim in found.claims)
    return NOT_AS_PRINTED if arguments.strict and doubted else 0


def _tell(line: str) -> None:
    print(line + "\n", end="", file=sys.stderr, flush=True)  # one write, as threads share it


def _check_outputs(outputs: list[Path | None], inputs: list[Path | None]) -> None:
    taken = [path.resolve() for path in inputs if path]
    for path in filter(None, outputs):
        if path.is_dir():
            raise ValueError(f"{path} is a folder; give the name of a file to write")
        if path.resolve() in taken or path.suffix.lower() == ".toml":
            raise ValueError(f"{path} would overwrite a model file, the data or the other output")
        taken.append(path.resolve())
