"""Print the newest Python on the PATH or under pyenv, if it is newer than this one."""

import os
import re
import subprocess
import sys
from pathlib import Path

ASK = "import ensurepip, sys; print(sys.version_info.minor, sys.version_info.releaselevel)"


def minor_version(python: Path) -> int:
    """0 for a preview, or one that cannot make a virtual environment, as pyenv's idle shims."""
    done = subprocess.run([python, "-c", ASK], capture_output=True, text=True)
    minor, _, level = done.stdout.strip().partition(" ")
    return int(minor) if level == "final" else 0


pyenv = Path(os.environ.get("PYENV_ROOT", "~/.pyenv")).expanduser()
folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]
files = [file for folder in folders for file in folder.glob("python3.*")]
versions = {f: minor_version(f) for f in files if re.fullmatch(r"python3\.\d\d", f.name)}
if max(versions.values(), default=0) > sys.version_info.minor:
    print(max(versions, key=versions.__getitem__))
