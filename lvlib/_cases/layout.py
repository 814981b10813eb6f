"""Where a file's table is: its header, and its rows without the remarks around them."""

from collections import Counter, deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain, islice

from .dates import WEEKS, is_date, is_week
from .faults import COUNTS
from .grid import Grid, Row
from .header import Header, as_header, check_header, listed
from .headings import name_words, words
from .numbers import is_number

MARGIN = 100  # lines of titles above a table, and of remarks below it
_WEEK_WORDS = {"week", "weeks", "wk", "epiweek", "yearweek", "woche", "kw", "semana", "semaine"}
_DATE_PARTS = (
    {"year", "yr", "yyyy", "jahr", "ano", "annee"},
    {"month", "mon", "mm", "monat", "mes", "mois"},
    {"day", "dd", "tag", "dia", "jour"},
)


def find_table(
    grids: Iterable[Grid], sheet: str | None, columns: Mapping[str, str], daily: bool | None
) -> tuple[Grid, Header]:
    """The one way to read a file that gives a header, with the rows below that header."""
    found: list[tuple[Grid, Header]] = []
    doubtful: list[tuple[Grid, Header]] = []  # no data follow the header
    sheets, faults = [], []
    tops: list[tuple[bool, int, Row, list[Row]]] = []
    for grid in grids:
        sheets.append(grid.sheet)
        if grid.sheet and sheet not in (None, grid.sheet):
            continue
        try:
            top = [row for row in islice(grid.rows, MARGIN + 10) if any(row[1])]
        except ValueError as fault:  # perhaps only because this is not the file's separator
            faults.append(fault)
            continue
        tops += [(*_likeliest_header(top, grid.separator), top)] if top else []
        header, has_data = _header(top, columns, daily)
        if header and (has_data or grid.separator != " "):  # any title splits at its spaces
            below = chain([row for row in top if row[0] > header.line], grid.rows)
            (found if has_data else doubtful).append((replace(grid, rows=below), header))
        if found and grid.separator:
            break
    if len(found) > 1:
        names = " and ".join(repr(grid.sheet) for grid, _ in found)
        raise ValueError(f"the sheets {names} all hold cases; set sheet= to one of them")
    if faults and not (found and found[0][0].separator):
        raise faults[0]
    if any(sheets) and sheet not in (None, *sheets):
        raise ValueError(f"there is no sheet {sheet!r}, only {sheets}")
    if tops and not found:
        _check_calendar(*max(tops)[2:])
    for grid, header in found + doubtful:
        check_header(header, columns)
        return grid, header
    if not tops:
        raise ValueError("it is empty; a table needs a header and rows")
    raise ValueError(
        f"no header in the first {MARGIN} lines names a date column and one of "
        f"{', '.join(COUNTS)}; if yours have other names, set "
        "columns={'Tag': 'date', 'Positiv': 'confirmed'} or the like. " + listed(*max(tops)[2])
    )


def _check_calendar(header: Row, top: list[Row]) -> None:
    """Say so if a table has no dates because it numbers its weeks, or splits its dates."""
    line, cells = header
    below = [row for number, row in top if number > line]
    if any(is_date(cell) and not is_number(cell) for row in [cells, *below] for cell in row):
        return
    said = [set(name_words(cell)) for cell in cells]
    parts = [
        [c for c, own in zip(cells, said, strict=True) if own and own <= part]
        for part in _DATE_PARTS
    ]
    if all(parts):
        raise ValueError(
            f"line {line}: the date is split over the columns "
            f"{', '.join(repr(part[0]) for part in parts)}; join them in one, like 2020-03-18"
        )
    for i, cell in enumerate(cells):
        column = [row[i] for row in below[:1] if i < len(row)]
        numbered = said[i] & _WEEK_WORDS and not any(map(is_date, column))
        if any(map(is_week, [cell, *column])) or (numbered and not any("date" in s for s in said)):
            raise ValueError(f"line {line}, column {cell!r}: {WEEKS}")


def _header(
    rows: list[Row], columns: Mapping[str, str], daily: bool | None
) -> tuple[Header | None, bool]:
    """The fullest header, as titles and units can mimic one; and whether data follow it."""
    header = None
    for line, cells in rows:
        if header and _is_data(cells, header):
            return header, True
        other = as_header(line, cells, columns, daily)
        if other and (not header or (_named(other) >= _named(header) and cells[0][:1] != "#")):
            header = other
    return header, False


def _likeliest_header(rows: list[Row], separator: str | None) -> tuple[bool, int, Row]:
    """The row with the most cells that are not numbers, after how well it rates its separator."""
    sizes = [sum(bool(cell) and not is_number(cell) for cell in cells) for _, cells in rows]
    return max(sizes) > 1 and separator != " ", max(sizes), rows[sizes.index(max(sizes))]


def _named(header: Header) -> int:
    return sum(bool(header.cells[i]) for i in header.columns.values()) + bool(header.dates)


def data_rows(grid: Grid, header: Header, notes: list[str]) -> Iterator[Row]:
    """The rows of data, one at a time. What else is left out is added to `notes`."""
    rows = (row for row in grid.rows if any(row[1]) and not _is_skipped(row[1], header))
    held = deque(islice(rows, MARGIN))
    if len(held) > 1 and _is_subheading(held[0][1], header):
        notes.append(_left_out(held.popleft()))
    for row in rows:
        held.append(row)
        yield held.popleft()
    footer: list[Row] = []
    while len(held) > 1 and _is_footer(held[-1][1], header):
        if _has_counts(held[-1][1], header) and any(_has_counts(c, header) for _, c in footer):
            break  # a table has one total
        footer.insert(0, held.pop())
    notes += map(_left_out, footer)
    if not held:
        raise ValueError(f"there are no rows below the header on line {header.line}")
    yield from held


def aligned(rows: Iterable[Row], header: Header) -> Iterator[Row]:
    """The rows of a text file, refusing any whose cells may have slipped into other columns."""
    full = len(header.cells)
    width = max(position for position, name in enumerate(header.cells, 1) if name)
    lengths: Counter[int] = Counter()
    first: dict[int, int] = {}
    for line, cells in rows:
        if len(cells) < width or any(cells[full:]):
            raise _misaligned(line, len(cells), width)
        lengths[len(cells)] += 1
        first.setdefault(len(cells), line)
        yield line, cells
    for length, line in first.items():
        if length not in (full, lengths.most_common(1)[0][0]):
            raise _misaligned(line, length, width)


def _misaligned(line: int, length: int, width: int) -> ValueError:
    return ValueError(
        f"line {line} has {length} cells but the header has {width}; is a cell "
        'left out, or is a number like "1,234" missing its quotation marks?'
    )


def _left_out(row: Row) -> str:
    line, cells = row
    return f"line {line} is not data and is left out: {next(filter(None, cells))[:40]!r}"


def _has_counts(cells: list[str], header: Header) -> bool:
    return any(is_number(cells[i]) for i in header.counts if i < len(cells))


def _date_cell(cells: list[str], header: Header) -> str:
    position = header.columns.get("date", len(cells))
    return cells[position] if position < len(cells) else ""


def _is_data(cells: list[str], header: Header) -> bool:
    return _has_counts(cells, header) if header.dates else is_date(_date_cell(cells, header))


def _is_skipped(cells: list[str], header: Header) -> bool:
    """Whether a row is the header again, or a comment."""
    comment = cells[0].startswith("#") and (
        cells[0] == _date_cell(cells, header) or not is_date(_date_cell(cells, header))
    )
    return comment or cells == header.cells


def _is_subheading(cells: list[str], header: Header) -> bool:
    """Whether a first row gives units or draws a rule. One that splits a column does neither."""
    splits = any(cell and not name for cell, name in zip(cells, header.cells, strict=False))
    place = header.dates and not any(cells[i] for i in header.dates if i < len(cells))
    return not (splits or place or _is_data(cells, header) or _has_counts(cells, header))


def _is_footer(cells: list[str], header: Header) -> bool:
    """Whether a last row is a remark or a total, rather than data."""
    if is_date(_date_cell(cells, header)):
        return False
    if not _has_counts(cells, header):
        return True
    labels = [cell for cell in cells if cell and not is_number(cell)]
    return not labels or bool({"total", "totals", "sum"} & set(words(labels[0])))
