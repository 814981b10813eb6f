"""TOML as people type it: any Unicode encoding, Greek keys, and pasted minus signs and quotes."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from ..checks import Key
from ..dates import COUNT_DAYS, date_in
from ..parser import MINUS_SIGNS

MAX_BYTES = 200_000

_PIECE = re.compile(
    r'''(?P<kept>\#.*|"""(?s:.*?)"""|\'\'\'(?s:.*?)\'\'\'|"(?:[^"\\\n]|\\.)*"|'[^'\n]*')'''
    r'|[“”„](?P<curly>[^“”"\n]*)[“”"]|[‘’](?P<single>[^‘’"\n]+)[‘’]'
    r"|(?P<word>\w+)(?P<equals>[^\S\n]*=)?"
    rf"|(?P<minus>[{MINUS_SIGNS}])|(?P<space>[^\S\n]|[\u200b\ufeff])"
)
# TOML would read the \nu of a pasted formula as a new line and a u, and refuse \gamma.
_LATEX = re.compile(
    r"(\\\\)|\\(?=beta|bar|frac|nu\b|nu_|rho|right|tanh|tau|text|theta|times|[ac-eg-mo-qsv-zA-TV-Z])"
)
_HINTS = {  # for a line that matches
    r"^```": "delete this line",
    r"^\s*(d\w+/dt|\w+['′]|\w+\(t\))\s*=": "put only the state's name before the =",
    r"=\s*-?\d+,\d": "write numbers with a decimal point and no commas",
    r"=\s*-?(\.\d|\d+\.(\s|$))": "put a digit on both sides of the decimal point",
    r"=\s*(True|False)\b": "write true and false in small letters",
    r"^\s*(start|end)\s*=": "write a date as 2020-03-18",
    r";\s*$": "leave out the semicolon",
    r"(^|\s)(%|//)": "start a comment with #",
    r",\s*}|{[^}]*$": "keep { } on one line, with no comma before the }",
}


class Typed(float):
    """A float that prints as it was typed, so that 2.50e4 still tells its last digit."""

    def __init__(self, text: str) -> None:
        self.text = text.replace("_", "")

    def __str__(self) -> str:
        return self.text


def decode(path: Path) -> str:
    """The file's text, from UTF-8 or from UTF-16 with a byte-order mark."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror}") from None
    if len(raw) > MAX_BYTES:
        raise ValueError(f"a model file may have at most {MAX_BYTES:,} bytes")
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not UTF-8 text; save the file as UTF-8") from None
    if "\0" in text:
        raise ValueError("this is not UTF-8 text; save the file as UTF-8")
    return re.sub(r"\r\n?", "\n", text)


def standardised(text: str) -> str:
    """With pasted quotes, signs and spaces in the form that TOML allows."""
    return _PIECE.sub(_standard, text)


def _standard(piece: re.Match[str]) -> str:
    """A piece of the text in the form that TOML allows. Backslashes of LaTeX are kept."""
    if (quoted := piece["single"] or piece["curly"]) is not None:
        return _PIECE.sub(_standard, f'"{quoted}"')
    if piece.group().startswith('"'):
        return _LATEX.sub(lambda match: match[1] or "\\\\", piece.group())
    if piece["equals"]:
        return f"{piece['word']} =" if piece["word"].isascii() else f'"{piece["word"]}" ='
    return "-" if piece["minus"] else " " if piece["space"] else piece.group()


def load(text: str) -> dict[str, Any]:
    """The tables of `text`. A syntax error quotes its line and guesses at the remedy."""
    try:
        return tomllib.loads(text, parse_float=Typed)
    except RecursionError:
        raise ValueError("brackets are nested too deep") from None
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().split("\n")[-1]
        raise ValueError(f"{error} in {line.strip()[:60]!r}; {_hint(str(error), line)}") from None


def _hint(error: str, line: str) -> str:
    if re.search("overwrite|twice|Duplicate", error):
        return "give each name once"
    for pattern, hint in _HINTS.items():
        if re.search(pattern, line[:500]):
            return hint
    if date_in(line[:500].partition("#")[0].partition('"')[0]):
        return f"this is a calendar date; {COUNT_DAYS}"
    if line.count('"') % 2:
        return "close the quotation marks"
    if "Expected '='" in error:
        return 'write name = value, as in S = "-beta*S*I"'
    if line.lstrip().startswith("[") or line.count("[") != line.count("]"):
        return "check the square brackets"
    return 'put text and expressions in quotes, as in "1/14", and commas between values'


def line_of(text: str, key: Key) -> int | None:
    """The number of the line that sets `key`, or as much of `key` as the text has."""
    table: Key = ()
    counts: dict[str, int] = {}
    best, best_length = None, 0
    for number, line in enumerate(text.split("\n"), 1):
        if header := re.match(r"\s*(\[+)\s*([\w.-]+)\s*\]", line):
            first, *rest = header[2].split(".")
            if header[1] == "[[":
                counts[first] = counts.get(first, -1) + 1
            here = table = (first, counts[first], *rest) if first in counts else (first, *rest)
        elif assignment := re.match(r"""\s*["']?([^#="']+?)["']? ?\s*=""", line[:200]):
            here = (*table, assignment[1])
        else:
            continue
        if len(here[: len(key)]) > best_length and here[: len(key)] == key[: len(here)]:
            best, best_length = number, len(here[: len(key)])
    return best
