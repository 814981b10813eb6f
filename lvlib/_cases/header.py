"""Recognising a table's header, and choosing one column for each role."""

import difflib
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from .dates import is_date
from .faults import COUNTS, CUMULATIVE
from .headings import CHOSEN, GUESSED, ROLES, Heading, bare_name, headings, key, one_population
from .places import listing

PERHAPS = {"infected": "confirmed", "positive": "confirmed", "discharged": "recovered"}


@dataclass(frozen=True)
class Header:
    """A row of headings: those that could stand for a role, and the dates of a wide table."""

    line: int
    cells: list[str]
    found: list[Heading]
    best: dict[str, list[Heading]]  # for each role, those that are in the running, best first
    columns: dict[str, int]  # the position of each role
    dates: list[int]
    daily: bool | None  # what the user says of the counts
    apart: list[int]  # the counts that are not read, since they may be another population's

    @property
    def counts(self) -> list[int]:
        """The positions of the cells that hold counts."""
        return self.dates or [self.columns[role] for role in COUNTS if role in self.columns]

    def added_up(self, notes: list[str]) -> list[str]:
        """The counts that are per day, by the user's word or else by their headings."""
        if self.dates or self.daily is False:
            return CUMULATIVE if self.daily else []
        read = [self.best[role][0] for role in CUMULATIVE if role in self.best]
        if self.daily:
            if read and all(h.period == "total" for h in read):
                notes.append(f"{self._names(read)} is added up, though headed as a running total")
            return [h.role for h in _prefer(read, lambda h: h.period != "total")]
        added = [h for h in read if h.period == "daily" and h.rank != CHOSEN]
        doubtful = [h for h in read if h not in added and h.period != "total"]
        if doubtful and any(h.period == "daily" for h in read):
            notes.append(
                f"{self._names(doubtful)} is taken for a running total; "
                "if it is per day, set daily=True"
            )
        return [h.role for h in added]

    @property
    def notes(self) -> list[str]:
        """A sentence on each column that is not read, but may be the one that is wanted."""
        return (
            [] if self.dates else [*self._alternatives(), *self._apart(), *self._similar_headings()]
        )

    def _alternatives(self) -> list[str]:
        read = {role: best[0] for role, best in self.best.items() if role in COUNTS}
        return [
            f"{self._names([used])} is read for {used.role}, and {self._names([h])} is not; "
            f"to change that, set columns={{{self.cells[h.position]!r}: {h.role!r}}}"
            for h in self.found
            if (used := read.get(h.role, h)) != h
            and all(other.rank != CHOSEN for other in read.values())
            and (h.period == used.period or not (self.daily or "daily" in (h.period, used.period)))
        ]

    def _apart(self) -> list[str]:
        return [
            f"{self.cells[position]!r} is not read, since it may count other people than the "
            "column that was chosen; if it counts the same, name it in columns= too"
            for position in self.apart
        ]

    def _similar_headings(self) -> list[str]:
        absent = {name: role for role in COUNTS if role not in self.columns for name in ROLES[role]}
        absent |= {name: role for name, role in PERHAPS.items() if role not in self.columns}
        notes = []
        for position, cell in enumerate(self.cells):
            name = bare_name(cell[:60])
            close = difflib.get_close_matches(name, absent, n=1, cutoff=0.75)
            close += [word for word in name.split() if word in absent]
            if close and position not in (*self.columns.values(), *self.apart):
                notes.append(
                    f"the column {cell!r} is not read; if it holds the count of "
                    f"{absent[close[0]]}, set columns={{{cell!r}: {absent[close[0]]!r}}}"
                )
        return notes

    def _names(self, some: list[Heading]) -> str:
        return " and ".join(repr(self.cells[h.position]) for h in some)


def as_header(
    line: int, cells: list[str], chosen: Mapping[str, str], daily: bool | None
) -> Header | None:
    """The row as a header, if it names a date and a count, or a place and then dates.

    `chosen` gives the roles of columns that the user named.
    """
    found, apart = one_population(cells, headings(cells, chosen))
    best = _best(found, daily)
    columns = {role: some[0].position for role, some in best.items()}
    named = "date" in best and best["date"][0].rank != GUESSED and cells[columns["date"]]
    if "country" in columns and not named and any(map(is_date, cells)):
        best.pop("date", None)
        columns.pop("date", None)
        # A heading that looks like a date or stands between dates counts, so no typo is lost.
        dated = [i for i, cell in enumerate(cells) if cell[:1].isdigit() or is_date(cell)]
        dates = [i for i in range(dated[0], dated[-1] + 1) if i not in columns.values()]
        return Header(
            line, cells, found, best, columns, [i for i in dates if cells[i]], daily, apart
        )
    if "date" in columns and columns.keys() & COUNTS:
        return Header(line, cells, found, best, columns, [], daily, apart)
    return None


def check_header(header: Header, chosen: Mapping[str, str]) -> None:
    """Refuse a chosen column that is not there, and two columns that could hold one role."""
    cells, line = header.cells, header.line
    for name in chosen:
        if key(name) not in map(key, cells):
            close = difflib.get_close_matches(name, cells, n=1)
            advice = f"; did you mean {close[0]!r}?" if close else "."
            raise ValueError(
                f"the header on line {line} has no column {name!r}{advice} {listed(line, cells)}"
            )
    for role, (first, *others) in header.best.items():
        if others and (others[0].rank == first.rank or (first.rank > 0 and role in COUNTS)):
            a, b = cells[first.position], cells[others[0].position]
            option = "" if key(a) == key(b) else f", or set columns={{{a!r}: {role!r}}}"
            raise ValueError(
                f"line {line}: both {a!r} and {b!r} could be the column for {role}; "
                f"rename one{option}. {listed(line, cells)}"
            )


def listed(line: int, cells: list[str]) -> str:
    """The sentence that ends a refusal over headings."""
    names = [cell[:40] for cell in cells if cell]
    return f"The headings on line {line} are {listing(names, most=30)}"


def _best(found: list[Heading], daily: bool | None) -> dict[str, list[Heading]]:
    """The headings for each role, without counts of another period or definition."""
    best = {}
    for role in dict.fromkeys(h.role for h in found):
        some = _prefer([h for h in found if h.role == role], lambda h: h.rank == CHOSEN)
        if role in CUMULATIVE:
            some = _prefer(some, lambda h: (h.period == "daily") == bool(daily))
            some = _prefer(some, lambda h: not daily or h.period != "total")
        best[role] = some
    counts = [h for role in COUNTS for h in best.get(role, ())]
    deciding = _prefer(counts, lambda h: h.rank == CHOSEN and h.role in ("confirmed", "deaths"))
    # The definition that has more of the counts wins, and the narrower one wins a tie.
    narrow, wide = ({h.role for h in deciding if h.confirmed == side} for side in (True, False))
    for role in best.keys() & COUNTS:
        best[role] = _prefer(best[role], lambda h: h.confirmed == (len(narrow) >= len(wide)))
    if "confirmed" in best and "deaths" in best:
        cases, deaths = best["confirmed"][0], best["deaths"][0]
        if deaths.confirmed and not cases.confirmed and deaths.rank != CHOSEN:
            del best["deaths"]
    return best


def _prefer(some: list[Heading], wanted: Callable[[Heading], bool]) -> list[Heading]:
    return list(filter(wanted, some)) or some
