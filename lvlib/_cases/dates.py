"""Dates as people write them. Whether the day or the month comes first is never guessed."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from dateutil import parser

_ZONE = r" ?(?:Z|UTC|[A-Z]{2,3}T)? ?(?:[+-][\d:]+)?"
_TIME = rf"(?:(?:T|,? +)\d\d?[:.]\d\d[\d:.,]* ?(?:[ap]\.?m\.?)?{_ZONE})?"
_NUMERIC = re.compile(
    r"(?:[a-z]{2,9}\.?,? |X)?"  # the day of the week, or what R puts before a heading
    rf"(\d{{1,4}}) ?[-/. _年] ?(\d\d?) ?[-/. _月] ?(\d{{1,4}})[.日]?{_TIME}",
    re.IGNORECASE,
)
_COMPACT = re.compile(rf"((?:19|20)\d\d)(\d\d)(\d\d){_TIME}")
_SERIAL = re.compile(r"([34]\d{4})(?:[.,][\de+]+)?")  # a spreadsheet's days, 1982 to 2036
_WEEK = re.compile(
    r"(?:\d{4}\W*)?(?:w|wk|kw|(?:epi\W?)?week)\W*\d\d?(?:\W+\d{4})?"  # 2020-W12, week 12
    r"|(?:19|20)\d\d[-/_ ]?(?:1[3-9]|[2-4]\d|5[0-3])",  # 2020-13 is no month
    re.IGNORECASE,
)
_MONTH = re.compile(r"[A-Za-z]+\W+\d{4}|(?P<numeric>\d{4}[-/]\d\d?)")
_CLOCK = re.compile(r"\d\d?:\d\d[\d:.]*(?: ?[ap]m)?", re.IGNORECASE)
_DASHES = str.maketrans("\u2010\u2011\u2012\u2013\u2014\u2212", "------")
_NAMES = parser.parserinfo()

WEEKS = (
    "week numbers are not read, since calendars of weeks differ; give each week's last day as a "
    "date, like 2020-03-22"
)

Readings = dict[str, date]  # by the order of the fields: "dmy", "mdy", "ymd", or "any"


def is_date(text: str) -> bool:
    return bool(_readings(text))


def is_week(text: str) -> bool:
    return bool(_WEEK.fullmatch(text))


def looks_like_date(text: str) -> bool:
    """Whether text with no heading to go by is a date or a period, if perhaps an unreadable one."""
    text = _with_day(text.strip())
    if text.replace(".", "", 1).isdigit():
        return bool(_COMPACT.fullmatch(text)) and is_date(text)
    return is_date(text) or is_week(text) or bool(re.match(r"\d{4}(-\d\d-\d\d|\W?Q\d)", text))


def possible_times(texts: list[str]) -> list[list[datetime]]:
    """Each way to read all the texts, with their times of day. A month stands for its first day."""
    days = [_with_day(text) for text in texts]
    found: list[list[datetime]] = []
    for dayfirst in (None, True, False):
        with suppress(ValueError):
            dates = read_dates(dict.fromkeys(days, 0), dayfirst, [])
            times = [datetime.combine(dates[day], _time_of_day(day)) for day in days]
            if dayfirst is None:
                return [times]
            found += [] if times in found else [times]
    return found


def _with_day(text: str) -> str:
    month = _MONTH.fullmatch(text)
    return text if not month else f"{text}-01" if month["numeric"] else f"1 {text}"


def _time_of_day(text: str) -> time:
    return parser.parse(clock[0]).time() if (clock := _CLOCK.search(text)) else time()


def read_dates(
    lines: Mapping[str, int], dayfirst: bool | None, notes: list[str]
) -> dict[str, date]:
    """The date for each text, given the line on which each first stands. Doubts go to `notes`."""
    readings = {text: _readings(text) for text in lines}
    for text, options in readings.items():
        if not text:
            raise ValueError(f"line {lines[text]} has no date")
        if not options and (week := next(filter(is_week, lines), None)):
            raise ValueError(f"line {lines[week]} has {week!r}: {WEEKS}")
        if not options:
            raise ValueError(
                f"line {lines[text]}: {text[:40]!r} is not a date with a day, a month and a year; "
                "write it like 2020-03-18, or set columns= if the dates are in another column"
            )
    fixed = [options["any"] for options in readings.values() if "any" in options]
    open_ = {text: options for text, options in readings.items() if "any" not in options}
    order = _order(open_, fixed, lines, dayfirst) if open_ else "any"
    dates = {text: options.get("any") or options[order] for text, options in readings.items()}
    if order == "ymd" and (yearly := _yearly(open_)):
        notes.append(
            f"line {lines[yearly]}: {yearly!r} is read with the year first, as {dates[yearly]}; "
            "if the table has one row a year instead, set dayfirst=True"
        )
    if odd := _swapped(dates, mixed=bool(open_)):
        doubt = (
            f"line {lines[odd]}: the date {odd!r} is ambiguous: it reads as {dates[odd]}, but "
            f"{_swap(dates[odd])} fits the others better, as if day and month had been swapped"
        )
        if dayfirst is None:
            raise ValueError(f"{doubt}; mend the dates, or set dayfirst= to keep them as they read")
        notes.append(doubt)
    return dates


def _readings(text: str) -> Readings:
    text = " ".join(unicodedata.normalize("NFKC", text).translate(_DASHES).lstrip("'").split())
    if len(text) > 60:
        return {}
    if any(_NAMES.month(word) for word in re.findall("[A-Za-z]+", text)):
        return _worded(text)
    if match := _SERIAL.fullmatch(text):
        return {"any": date(1899, 12, 30) + timedelta(int(match[1]))}
    if not (match := _COMPACT.fullmatch(text) or _NUMERIC.fullmatch(text)):
        return {}
    a, b, c = match.groups()
    fields = (
        {"any": (a, b, c)}
        if len(a) == 4
        else {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}
    )
    return {order: day for order, parts in fields.items() if (day := _date(*parts))}


def _date(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    number = _NAMES.convertyear(int(year), century_specified=len(year) == 4)
    try:
        return date(number, int(month), int(day)) if 1700 < number < 2200 else None
    except ValueError:
        return None


def _worded(text: str) -> Readings:
    """A date that names its month. What it leaves out would differ between the two defaults."""
    if short := re.fullmatch(r"(\d\d)[-/. ]?([A-Za-z]+)[-/. ]?(\d\d)", text):
        a, month, c = short[1], str(_NAMES.month(short[2])), short[3]
        fields = {"dmy": (c, month, a), "mdy": (c, month, a), "ymd": (a, month, c)}
        return {order: day for order, parts in fields.items() if (day := _date(*parts))}
    try:
        first, second = (
            parser.parse(text, default=default, ignoretz=True).date()
            for default in (datetime(2000, 1, 1), datetime(2004, 3, 3))
        )
    except (ValueError, OverflowError):
        return {}
    return {"any": first} if first == second and 1700 < first.year < 2200 else {}


def _order(
    readings: Mapping[str, Readings],
    fixed: list[date],
    lines: Mapping[str, int],
    dayfirst: bool | None,
) -> str:
    """The one order of fields in which every text is a date. `fixed` are the other dates."""
    orders = ["dmy", "mdy", "ymd"] if dayfirst is None else ["dmy" if dayfirst else "mdy"]
    against = {
        o: next((text for text in readings if o not in readings[text]), None) for o in orders
    }
    possible = [order for order in orders if against[order] is None]
    if not possible:
        words = {"dmy": "day", "mdy": "month"}
        causes = [
            f"line {lines[text]}: {text!r} cannot have the {words[order]} first"
            for order, text in against.items()
            if text and order in words
        ]
        remedy = "write all dates one way" if dayfirst is None else f"check dayfirst={dayfirst}"
        raise ValueError(f"{', and '.join(causes)}; {remedy}")
    if "ymd" in possible and len(possible) > 1:
        # Mistaking two-digit years for days, or days for years, spreads a table over years.
        spans = {o: _span(fixed + [r[o] for r in readings.values()]) for o in possible}
        year_first = spans.pop("ymd")
        if year_first != min(spans.values()):
            possible = ["ymd"] if year_first < min(spans.values()) else list(spans)
    for text, options in readings.items():
        if len(days := sorted({options[order] for order in possible})) > 1:
            raise ValueError(
                f"line {lines[text]}: the date {text!r} is ambiguous, {days[0]} or {days[1]}; "
                "set dayfirst=True if the day comes first, or dayfirst=False if the month does"
            )
    return possible[0]


def _yearly(readings: Mapping[str, Readings]) -> str | None:
    """The first text, if with the day first each would fall in a year of its own."""
    years = {options["dmy"].year for options in readings.values() if "dmy" in options}
    return next(iter(readings)) if len(years) == len(readings) else None


def _swapped(dates: Mapping[str, date], mixed: bool) -> str | None:
    """A text whose day and month seem swapped, as programs do wherever both are 12 or less.

    The signs: swapping back puts the rows in order, or, if spellings may be `mixed`, it brings
    the dates of one spelling closer to the rest.
    """
    spellings = defaultdict(list)
    for text in dates:
        spellings[re.sub(r"\d\d?", "0", text)].append(text)
    groups = [[text for text, day in dates.items() if day.day <= 12]]
    groups += spellings.values() if mixed and 1 < len(spellings) <= 10 else ()
    span, in_order = _span(dates.values()), _in_order(dates.values())
    for number, texts in enumerate(groups):
        if any(dates[text].day > 12 for text in texts):
            continue
        other = {**dates, **{text: _swap(dates[text]) for text in texts}}
        sorts = not in_order and _in_order(other.values()) and _span(other.values()) <= span
        if sorts or (number and _span(other.values()) < span):
            return next(text for text in texts if other[text] != dates[text])
    return None


def _swap(day: date) -> date:
    return day.replace(month=day.day, day=day.month)


def _in_order(dates: Iterable[date]) -> bool:
    days = list(dates)
    return days in (sorted(days), sorted(days, reverse=True))


def _span(dates: Iterable[date]) -> timedelta:
    days = list(dates)
    return max(days) - min(days)
