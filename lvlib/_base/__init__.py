"""What every package may use: files, resources, time limits, and text as Markdown."""

from .deadline import TIMEOUT, once_within, start_helpers, within
from .files import replacing
from .markdown import literal, num, tex
from .resources import STEP_SECONDS, mathjax_folder, require_book, source_root, usable_cores

__all__ = [
    "STEP_SECONDS",
    "TIMEOUT",
    "literal",
    "mathjax_folder",
    "num",
    "once_within",
    "replacing",
    "require_book",
    "source_root",
    "start_helpers",
    "tex",
    "usable_cores",
    "within",
]
