"""A country's counts as the sum of its provinces."""

import re
from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np
import pandas as pd

from .headings import words
from .places import initials, listing, place_key

WHOLE = ("total", "all", "all provinces", "all regions", "all states", "national", "nationwide")
_PART = re.compile(r".+(?:,|\(| - ) *([^,()]+)\)?")  # "King County, WA", "Calgary (Alberta)"

Provinces = Mapping[str, pd.DataFrame]  # by name, each indexed by the dates on which it has a row


def country_total(provinces: Provinces, country: str, notes: list[str]) -> pd.DataFrame:
    """A country's counts from those of its provinces, one of which may be the whole country."""
    dates = pd.concat(provinces.values()).index.unique().sort_values()
    for name, counts in provinces.items():
        if place_key(name) in map(place_key, WHOLE):
            return counts.reindex(dates)
    provinces, mainland = _with_one_mainland(provinces, country)
    zeros = _zeros(provinces, dates, notes)
    filled = {
        name: counts.reindex(dates).mask(zeros[name], 0, axis=0)
        for name, counts in provinces.items()
    }
    others = [name for name in provinces if name != mainland]
    if not others:
        return provinces[next(iter(provinces))]
    summed = sum((filled[name] for name in others[1:]), filled[others[0]].copy())
    if mainland is not None:
        # This row is the mainland, unless it is the provinces' sum or alone has a count.
        own, rest = (
            provinces[mainland].reindex(dates),
            pd.concat(provinces[name] for name in others),
        )
        theirs = summed.loc[rest.index.unique()].reindex(dates)
        shared = own.notna() & theirs.notna()
        if shared.any(axis=None) and (own == theirs)[shared].all(axis=None):
            return own.fillna(theirs)
        for count in own:
            if rest[count].isna().all():
                summed[count] = own[count]
            elif own[count].notna().any():
                summed[count] += filled[mainland][count]
    notes += _counted_twice(provinces, summed)
    return summed


def _with_one_mainland(provinces: Provinces, country: str) -> tuple[Provinces, str | None]:
    """Join the rows with no province to those with the country's name, if they take turns."""
    mainlands = [name for name in provinces if place_key(name) in ("", place_key(country))]
    if len(mainlands) == 2:
        both = pd.concat(provinces[name] for name in mainlands).sort_index()
        if both.index.is_unique:
            provinces = {n: c for n, c in provinces.items() if n not in mainlands} | {
                mainlands[0]: both
            }
    return provinces, next(iter(mainlands), None)


def _zeros(provinces: Provinces, dates: pd.Index, notes: list[str]) -> dict[str, pd.Series]:
    """The dates on which each province has no row and adds nothing, rather than being missing.

    These come before its first row, and after others have taken its place: they appear on the
    day that it goes, with at least its count, and if it comes back then some go on that day.
    """
    present = np.column_stack([dates.isin(counts.index) for counts in provinces.values()])
    sizes = np.column_stack(
        [counts.max(axis=1).reindex(dates).fillna(0) for counts in provinces.values()]
    )
    goes, comes = present[:-1] & ~present[1:], ~present[:-1] & present[1:]
    zeros = ~np.logical_or.accumulate(present)
    names, replaced = list(provinces), []
    for last in np.flatnonzero(goes.any(axis=1)):
        successors = comes[last] & zeros[last]  # not those that are back from a mere gap
        if (
            not successors.any()
            or sizes[last + 1, successors].sum() < sizes[last, goes[last]].sum()
        ):
            continue
        for column in np.flatnonzero(goes[last]):
            back = last + np.flatnonzero(comes[last:, column])
            if not len(back) or goes[back[0]].any():
                zeros[last + 1 : back[0] + 1 if len(back) else None, column] = True
                replaced.append(names[column])
    if replaced:
        notes.append(
            f"the rows for {listing(list(dict.fromkeys(replaced)))} stop as those of other "
            "provinces start, which are taken to hold their cases from then on"
        )
    return {name: pd.Series(zero, dates) for name, zero in zip(names, zeros.T, strict=True)}


def _counted_twice(provinces: Provinces, summed: pd.DataFrame) -> Iterator[str]:
    """A sentence on each sign that one of the rows that are added includes others."""
    rows = pd.concat(provinces.values()).index.value_counts()
    three_or_more = summed.loc[rows.index[rows > 2]]  # of two rows, each may well be half
    for name, counts in provinces.items():
        shares = (counts.reindex(three_or_more.index) / three_or_more).abs().stack().dropna()
        if len(shares) and (shares - 0.5).abs().median() < 0.005:
            yield (
                f"the rows with province {name!r} are added to the others but are close to their "
                f"sum; if they are for the whole country, set province={name!r}"
            )
    counting = {name: c.index[(c > 0).any(axis=1)] for name, c in provinces.items()}
    parts = {name: match[1] for name in provinces if (match := _PART.fullmatch(name))}
    for part, whole in product(parts, [name for name in provinces if name not in parts]):
        if _stands_for(parts[part], whole) and len(
            both := counting[part].intersection(counting[whole])
        ):
            yield (
                f"{part!r} seems to lie in {whole!r}, and both have counts on "
                f"{both[0]:%Y-%m-%d}; all rows are added, so some people may be counted twice"
            )
            return


def _stands_for(short: str, name: str) -> bool:
    """Whether `short` is the name, its initials, or a code made of its letters."""
    if not re.fullmatch("[A-Z]{2,3}", code := short.replace(".", "")):
        return place_key(short) == place_key(name)
    letters = initials(name) if len(words(name)) > 1 else place_key(name)
    return bool(re.match(".*".join(code.lower()), letters))
