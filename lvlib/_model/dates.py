"""Calendar dates where a number is wanted. As arithmetic, 2020-03-23 would pass for 1994."""

import datetime
import re
from collections.abc import Collection
from typing import Any

COUNT_DAYS = (
    "time is a number, so count the days from the start and write that, as 22 for 23 March "
    "if t = 0 is 1 March"
)

_FIELDS = re.compile(
    r"(?<![\w.])(?<![\d.][eE][-+])"  # not the end of a name, or of a number such as 1e-03
    r"(\d{1,4})( *[-/.] *)(\d{1,4})(?:\2(\d{1,4}))?(?![\d.]|[eE][-+]?\d)"
)
_MONTH = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"
)
_WORDED = re.compile(
    rf"\b\d{{1,4}}(?:st|nd|rd|th)?(?: of)?[-/. ]*({_MONTH}\d*)\b[-/., \d]*"
    rf"|\b({_MONTH})[-/. ]+\d[-/., \d]*",
    re.IGNORECASE,
)


def refuse_date(value: Any, what: str, names: Collection[str] = ()) -> None:
    """Refuse a date, or text that holds one. A month's name among `names` is the model's own."""
    is_date = isinstance(value, datetime.date) or type(value).__name__ in ("datetime64", "Period")
    if found := value if is_date else isinstance(value, str) and date_in(value, names):
        subject = what if what == repr(found) else f"{what}: {found}"
        message = f"{subject} is a calendar date; {COUNT_DAYS}"
        if not is_date and re.fullmatch(r"[1-9]\d*([-/][1-9]\d*)+", found):
            message += "; if arithmetic is meant, write " + re.sub("([-/])", r" \1 ", found)
        raise ValueError(message)


def date_in(text: str, names: Collection[str] = ()) -> str:
    """The first calendar date in the text, or ""."""
    for digits in re.finditer(r"\d+", text):
        if (match := _FIELDS.match(text, digits.start())) and _is_date(match):
            return match[0]
    worded = (m[0] for m in _WORDED.finditer(text) if (m[1] or m[2]) not in names)
    return next(worded, "").rstrip("-/., ")


def _is_date(match: re.Match[str]) -> bool:
    fields, sign = [field for field in match.group(1, 3, 4) if field], match[2]
    padded = any(re.fullmatch("0[1-9]", field) for field in fields)  # as nobody writes a number
    if len(fields) == 2:
        return padded and "." not in sign
    before, after = match.string[: match.start()].rstrip(), match.string[match.end() :].lstrip()
    is_operand = before.endswith(("*", "/", "^")) or after.startswith(("*", "/", "^"))
    if padded or " " in sign or is_operand:
        return padded
    a, b, c = map(int, fields)
    if 1900 <= a < 2100:
        return 1 <= b <= 12 and 1 <= c <= 31
    has_year = 1900 <= c < 2100 or (10 <= c < 30 and a != 1)  # 1/7/24 is a rate per hour
    return has_year and 1 <= min(a, b) <= 12 and max(a, b) <= 31
