"""What a column's heading says that it holds."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from .faults import COUNTS, CUMULATIVE

# The names of each role, best first, once the words in FILLER are dropped. A site tells apart
# rows of one province. A date column has no name when pandas saves it as the index.
ROLES = {
    "date": (
        *("date", "dates", "date reported", "report date", "observation date", "datum", "fecha"),
        *("date rep", "day", ""),
    ),
    "country": ("country", "country region", "country name", "location", "entity"),
    "province": ("province", "province state", "state province", "state"),
    "site": ("county", "admin2", "lat", "latitude"),
    "confirmed": ("confirmed", "cases", "case"),
    "recovered": ("recovered", "recoveries", "cured"),
    "deaths": ("deaths", "death", "dead", "died", "deceased", "fatalities"),
    "active": ("active",),
}
TOTAL = {"total", "tot", "cumulative", "cum"}
DAILY = {"new", "newly", "daily", "increase", "incident"}
FILLER = TOTAL | {"count", "number", "no", "n", "of", "covid", "19", "dd", "mm", "yy", "yyyy"}
# Words that tell one definition of a case from another.
DEFINITIONS = {"confirmed", "probable", "suspected"}
# Words that leave a heading that names countries as it is, as in "Countries and territories".
_AREAS = {"and", "or", "territory", "territories", "area", "areas", "region", "regions", "other"}
# After a slash these make a rate, where another word may be a translation.
_UNITS = {"day", "week", "month", "year", "m", "k", "thousand", "million", "capita", "pop"}
_UNITS |= {"population", "people", "inhabitants", "test", "tests", "percent", "rate", "ratio"}

CHOSEN, GUESSED = -1, 100  # the ranks of a heading that the user named, and of one not in ROLES
_NAMES = {name: (rank, role) for role, names in ROLES.items() for rank, name in enumerate(names)}
_SIGNS = str.maketrans({"%": " percent ", "‰": " permille ", "+": " change ", "∆": " change "})
# Words that a heading in one letter case runs together: NEWCASES, observationdate.
_PIECES = {*" ".join(_NAMES).split(), *FILLER, *DAILY, *DEFINITIONS, *_AREAS, "countries"} - {"n"}
_PIECE = re.compile("|".join(sorted(_PIECES, key=lambda piece: (-len(piece), piece))))
_HALVES = re.compile(r"[/|\n]")


@dataclass(frozen=True, order=True)
class Heading:
    """A heading that could stand for a role. The best one sorts first."""

    rank: int
    position: int
    role: str
    period: Literal["daily", "total", ""]  # what it says of itself
    confirmed: bool  # whether it counts confirmed cases, as against all


def words(text: str) -> list[str]:
    """The words of a name, without case, accents or punctuation."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


def name_words(text: str) -> list[str]:
    """Likewise for a heading or a file's name, where a capital may start a word."""
    return words(re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", text))


def key(cell: str) -> str:
    """A heading as it is compared with those that the user names."""
    return " ".join(words(cell.translate(_SIGNS)))


def bare_name(cell: str) -> str:
    """A heading without the words that do not bear on its role."""
    kept = [word for word in _words(cell) if word not in FILLER]
    if " ".join(kept) not in _NAMES and (joined := key(cell).replace(" ", "")) in _NAMES:
        return joined
    return " ".join([word for word in kept if word not in ("cases", "case")] or kept)


def headings(cells: list[str], chosen: Mapping[str, str]) -> list[Heading]:
    """Each cell that could stand for a role. `chosen` gives those that the user named."""
    own = {key(name): (CHOSEN, role) for name, role in chosen.items()}
    bilingual = sum(bool(_HALVES.search(cell)) for cell in cells) > sum(map(bool, cells)) / 2
    # "Confirmed" alone is just the usual name for cases, unless the table has other definitions.
    defined = sum(bool(DEFINITIONS.intersection(_words(cell))) for cell in cells) > 1
    found = []
    for position, cell in enumerate(cells):
        for text in _versions(cell, bilingual) if cell or not position else ():
            if match := own.get(key(cell)) or _role(text):
                said = set(_words(text))
                period: Literal["daily", "total", ""] = (
                    "daily" if said & DAILY else "total" if said & TOTAL else ""
                )
                confirmed = "confirmed" in said and (defined or bool(said & {"cases", "deaths"}))
                found.append(Heading(match[0], position, match[1], period, confirmed))
                break
    return sorted(found)


def one_population(cells: list[str], found: list[Heading]) -> tuple[list[Heading], list[int]]:
    """The headings to read, and the positions of the counts that may be another population's.

    If the user chose North_Cases, then North_Deaths goes with it, and a plain Deaths does not,
    unless the table has no other cases to which those deaths could belong.
    """
    named = [h for h in found if h.rank == CHOSEN and h.role in COUNTS]
    chosen = next((h for h in named if not _role(cells[h.position])), None)
    if chosen is None:
        return found, []
    group, taken = _split_heading(cells[chosen.position])[1], {h.role for h in named}
    recognised = {h.position: h for h in found}
    partners, has_rival = [], False
    for position, cell in enumerate(cells):
        role, rest = _split_heading(cell)
        if other := recognised.get(position):
            has_rival |= other.role == chosen.role and other.rank != CHOSEN
        elif role and rest == group and role not in taken:
            partners.append(replace(chosen, position=position, role=role))
        elif role == chosen.role and not (group <= rest or rest & _UNITS):
            has_rival = True
    if not (partners or has_rival):
        return found, []
    others = [h for h in found if h.role in COUNTS and h.rank != CHOSEN]
    taken |= {h.role for h in partners}
    kept = sorted([h for h in found if h not in others] + partners)
    return kept, [h.position for h in others if h.role not in taken]


def _split_heading(cell: str) -> tuple[str, set[str]]:
    """The count that a heading names anywhere in it, or "", and its other words."""
    said = set(_words(cell))
    roles = [role for role in COUNTS if said.intersection(ROLES[role])]
    return roles[-1] if roles else "", said.difference(*(ROLES[role] for role in COUNTS))


def _words(cell: str) -> list[str]:
    text = re.sub(r"(?i)(?:(?<![a-z])per[ _]|/ ?)day$", " daily", cell)
    text = re.sub(r"(?i)(?<=[a-z]) ?/ ?(?=cases)", " per ", text)
    return [piece for word in name_words(text.translate(_SIGNS)) for piece in _pieces(word)]


def _pieces(word: str) -> list[str]:
    pieces = _PIECE.findall(word)
    return pieces if "".join(pieces) == word else [word]


def _role(text: str) -> tuple[int, str] | None:
    """The rank and role of a heading in one language."""
    name = bare_name(text)
    if name in _NAMES:
        return _NAMES[name] if name or not text else None
    said = name.split()
    if "date" in (said[0], said[-1]):
        return GUESSED, "date"
    if set(said) - _AREAS in ({"country"}, {"countries"}):
        return GUESSED, "country"
    if DAILY.intersection(said) and TOTAL.intersection(_words(text)):
        return None  # "Daily total" could be either
    rest = [word for word in said if word not in DAILY]
    rest = [word for word in rest if word != "confirmed"] or rest
    # "New cases" has lost its second word by now.
    rank, role = _NAMES.get(" ".join(rest) or _case_word(text), (0, ""))
    return (rank, role) if role in CUMULATIVE else None


def _case_word(text: str) -> str:
    return next((word for word in _words(text) if word in ("cases", "case")), "")


def _versions(cell: str, bilingual: bool) -> list[str]:
    """A heading, and then what it may be without its translation.

    That is whatever is in another script, or either half if most headings have two.
    """
    versions = [cell]
    if not cell.isascii():
        latin = [c for c in cell if not c.isalpha() or "LATIN" in unicodedata.name(c, "")]
        versions += filter(None, ["".join(latin)])
    halves = _HALVES.split(cell)
    if bilingual and len(halves) == 2 and all(halves):
        roles = {match[1] for half in halves if (match := _role(half))}
        rate = _UNITS.intersection(_words(halves[1])) or re.search(r"\d", halves[1])
        versions += halves if len(roles) == 1 and not rate else ()
    return versions
