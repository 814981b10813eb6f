"""Finding a country or province by its name."""

import difflib
from collections.abc import Iterable

import pandas as pd

from .headings import words

# Names of one country that share too few letters to be suggested by likeness.
SYNONYMS = (
    ("US", "USA", "United States", "United States of America", "America"),
    ("United Kingdom", "UK", "Britain", "Great Britain", "England"),
    ("Burma", "Myanmar"),
    ("Cote d'Ivoire", "Ivory Coast"),
    ("Czechia", "Czech Republic"),
    ("Russia", "Russian Federation"),
    ("South Korea", "Republic of Korea"),
    ("West Bank and Gaza", "Palestine", "occupied Palestinian territory"),
)


def place_key(name: str) -> str:
    """A name without its case, accents and order of words."""
    return " ".join(sorted(words(name)))


def rows_of(table: pd.DataFrame, level: str, name: str) -> pd.DataFrame:
    """The rows of a country or province, whatever its case, accents and order of words."""
    spellings = [n for n in table[level].unique() if place_key(n) == place_key(name)]
    return table[table[level].isin(spellings)]


def distinct(names: Iterable[str]) -> list[str]:
    """One spelling of each name, sorted, without the empty one."""
    return sorted({place_key(name): name for name in sorted(set(names)) if name}.values())


def unknown(level: str, name: str, known: list[str]) -> ValueError:
    """The error for a country or province that is not among `known`, with suggestions."""
    if suggestions := _suggestions(name, known)[:5]:
        advice = f"did you mean {' or '.join(map(repr, suggestions))}?"
    else:
        advice = f"choose from {listing(known)}" if known else "the table names none"
    return ValueError(f"unknown {level} {name!r}; {advice}")


def listing(names: list[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + more


def _suggestions(name: str, known: list[str]) -> list[str]:
    """The known names that mean the same or have these initials; else those that are alike."""
    keys = {place_key(k): k for k in known}
    same, letters = {place_key(name)}, "".join(words(name))
    for group in SYNONYMS:
        if letters in map(str.lower, group) or difflib.get_close_matches(
            place_key(name), map(place_key, group), cutoff=0.9
        ):
            same.update(map(place_key, group))
    sure = [
        k for key, k in keys.items() if key in same or letters in ("".join(words(k)), initials(k))
    ]
    longer = [
        k for key, k in keys.items() if any(s and set(s.split()) < set(key.split()) for s in same)
    ]
    alike = [keys[key] for key in difflib.get_close_matches(place_key(name), keys, cutoff=0.7)]
    return sure or list(dict.fromkeys(alike + longer))


def initials(name: str) -> str:
    """The first letters of a name's main words, in lower case."""
    return "".join(word[0] for word in words(name) if word not in ("of", "the", "and"))
