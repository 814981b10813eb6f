"""`lvlib report --json` as a user runs it, in a new process."""

import subprocess
import sys
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from measure import Row, duration, timed

ROOT = Path(__file__).resolve().parents[1]


def rows() -> Iterator[Row]:
    papers, cases = (
        sorted(ROOT.glob(f"{d}/*.toml")) for d in ("data/papers", "tests/report/models")
    )
    report(papers[0])
    for what, files in ("papers", papers), ("test models", cases):
        work = f"`lvlib report --json`, each of {len(files)} {what}"
        yield work, quickest_to_slowest(files), "", ""


def report(file: Path) -> None:
    command = [sys.executable, "-m", "lvlib", "report", file, "--json"]
    subprocess.run(command, check=True, capture_output=True)


def quickest_to_slowest(files: Sequence[Path]) -> str:
    seconds = {file.stem: timed(partial(report, file), 0, warm=False)[1] for file in files}
    slowest = max(seconds, key=seconds.__getitem__)
    return f"{duration(min(seconds.values()))} to {duration(seconds[slowest])} ({slowest})"
