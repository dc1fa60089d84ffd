"""Read a column of texts as dates, deciding the order of day and month from all of them."""

import calendar
import datetime
import functools
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from fundproof._data.month_names import month_number
from fundproof._utils.errors import InputError
from fundproof._utils.types import Integers

# A time and offset may follow; the date as written is the local one.
_TIME = (
    r"(?:(?:T|,? )\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AP]M)?"
    r" ?(?:Z|UTC|GMT|[A-Z]{1,3}T|[+-]\d\d(?::?\d\d)?)?)?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_MARK = r"(?:[-/]|\. ?)"
_GAP = r"(?:[-/ ]|[.,] ?| de )"
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th|er)?"
_YEAR = r"(?P<year>(?:1[6-9]|2[0-2])\d\d)"
_ANY_YEAR = r"'?(?P<year>\d{4}|\d\d)"
_FORMS = (
    rf"{_YEAR}{_MARK}(?P<month>\d{{1,2}}){_MARK}{_DAY}\.?{_TIME}",
    rf"(?P<a>\d{{1,2}}){_MARK}(?P<b>\d{{1,2}}){_MARK}{_ANY_YEAR}\.?{_TIME}",
    rf"(?P<year>1[6-9]\d\d|2[012]\d\d)(?:(?P<month>\d\d)(?:(?P<day>\d\d){_TIME})?)?(?:\.0)?",
    r"(?P<serial>[1-6]\d{4})(?:[.,]\d+)?",
    # 2020.1 could be January, or October after a spreadsheet dropped the zero.
    rf"{_YEAR}(?:[-/]|-?M|\. ?(?=\d\d))(?P<month>\d{{1,2}})\.?",
    rf"(?P<month>\d{{1,2}})[-/.]{_YEAR}",
    rf"{_YEAR}[-/ ]?Q(?P<quarter>[1-4])",
    rf"Q(?P<quarter>[1-4])[-/ ]?{_YEAR}",
    rf"{_WEEKDAY}{_DAY}{_GAP}?{_NAME}{_GAP}?{_ANY_YEAR}{_TIME}",
    rf"{_WEEKDAY}{_NAME}{_GAP}{_DAY}{_GAP}{_ANY_YEAR}{_TIME}",
    rf"{_NAME}{_GAP}?{_ANY_YEAR}",
    rf"{_YEAR}{_GAP}{_NAME}(?:{_GAP}{_DAY}\.?{_TIME})?",
    rf"{_YEAR}[年년] ?(?P<month>\d{{1,2}})[月월](?: ?(?P<day>\d{{1,2}})[日일])?",
)
_ISO_DATE = re.compile(r"(?:1[7-9]|2[01])[0-9]{2}-[0-9]{2}-[0-9]{2}")
_ISO_COLUMN = rf"(?:{_ISO_DATE.pattern}\n)*+"
_LONGEST = 64
# Dates that every supported pandas can hold.
_YEARS = range(1678, 2262)
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
# The longest gap over the usual one. Months read as days give 1 to 12 January, then a year's gap.
_EVEN, _UNEVEN = 13, 30


class _Parts(NamedTuple):
    year: int
    month: int
    #: None stands for the month's last day.
    day: int | None
    #: False for 01/02/2024, which is then held as if the month came first.
    settled: bool = True


class _ImpossibleError(Exception):
    def __init__(self, row: int) -> None:
        self.row = row


def is_date(text: str) -> bool:
    """By its form alone: 31 February counts, so that it gets its own message."""
    return bool(_ISO_DATE.fullmatch(text)) or _split(text) is not None


def parse_date_texts(
    texts: Sequence[str], dayfirst: bool | None, where: Callable[[int], str]
) -> pd.DatetimeIndex:
    """One date for each text. A month, quarter or year without a day stands for its last day.

    `where(i)` names the file and the place of `texts[i]`, for a message.
    """
    days = _iso_days(texts)
    if days is None:
        parts = []
        for row, text in enumerate(texts):
            if (split := _split(text)) is None:
                raise InputError(f"{where(row)}: {text!r} is not a date such as 2024-01-31")
            parts.append(split)
        try:
            days = _choose_order(texts, parts, dayfirst, where)
        except _ImpossibleError as error:
            order = {None: "", True: " with the day first", False: " with the month first"}
            raise InputError(
                f"{where(error.row)}: {texts[error.row]!r} is not a possible date"
                + ("" if parts[error.row].settled else order[dayfirst])
            ) from None
    return pd.DatetimeIndex(days.view("datetime64[D]").astype("datetime64[ns]"), name="date")


def _iso_days(texts: Sequence[str]) -> Integers | None:
    if not re.fullmatch(_ISO_COLUMN, "\n".join(texts) + "\n"):
        return None
    try:
        return np.array(texts, dtype="datetime64[D]").view(np.int64)
    except ValueError:
        return None


@functools.cache
def _patterns() -> list[re.Pattern[str]]:
    return [re.compile(form, re.IGNORECASE) for form in _FORMS]


def _split(text: str) -> _Parts | None:
    text = " ".join(text.split()).removeprefix("'").rstrip("* ")
    if len(text) > _LONGEST:
        return None
    match = next(filter(None, (form.fullmatch(text) for form in _patterns())), None)
    if match is None:
        return None
    found = match.groupdict()
    if "serial" in found:
        date = _EXCEL_EPOCH + datetime.timedelta(int(found["serial"]))
        return _Parts(date.year, date.month, date.day)
    year = int(found["year"]) if len(found["year"]) == 4 else _full_year(int(found["year"]))
    if "a" in found:
        return _Parts(year, int(found["a"]), int(found["b"]), settled=False)
    if "name" in found:
        month = month_number(found["name"])
    else:
        month = 3 * int(found["quarter"]) if "quarter" in found else int(found["month"] or 12)
    day = int(found["day"]) if found.get("day") else None
    return None if month is None else _Parts(year, month, day)


def _full_year(short: int) -> int:
    """A track record lies in the past."""
    latest = datetime.date.today().year + 1
    return latest - (latest - short) % 100


def _days(parts: list[_Parts], order: str) -> Integers:
    days = []
    for row, (year, month, day, settled) in enumerate(parts):
        if not settled and day is not None:
            if order == "dmy":
                month, day = day, month
            elif order == "ymd":
                year, month, day = _full_year(month), day, year % 100
        try:
            last = calendar.monthrange(year, month)[1] if day is None else day
            days.append(datetime.date(year, month, last).toordinal() - _EPOCH)
        except ValueError:
            raise _ImpossibleError(row) from None
        if year not in _YEARS:
            raise _ImpossibleError(row)
    return np.array(days, dtype=np.int64)


def _choose_order(
    texts: Sequence[str], parts: list[_Parts], dayfirst: bool | None, where: Callable[[int], str]
) -> Integers:
    open_rows = [row for row, part in enumerate(parts) if not part.settled]
    if not open_rows:
        return _days(parts, "mdy")
    _refuse_half_converted(texts, parts, open_rows, where)
    if dayfirst is not None:
        return _days(parts, "dmy" if dayfirst else "mdy")

    short_years = all(re.match(r"\s*\d\d\D\d\d\D\d\d(?!\d)", texts[row]) for row in open_rows)
    readings, failures = {}, []
    for order in ("dmy", "mdy", "ymd")[: 2 + short_years]:
        try:
            readings[order] = _days(parts, order)
        except _ImpossibleError as error:
            failures.append(error)
    if not readings:
        raise max(failures, key=lambda error: error.row)
    if "ymd" in readings and len(readings) > 1:
        # The year seldom comes first, so that reading must be the more regular one to count.
        unlikely = readings.pop("ymd")
        if _spread(unlikely) < min(map(_spread, readings.values())):
            raise InputError(
                f"{where(open_rows[0])}: dates such as {texts[open_rows[0]]!r} may have the year "
                "first; write it with four digits, or pass --dayfirst or --monthfirst if it is last"
            )
    best, *others = sorted(readings.values(), key=_unevenness)
    if not others or np.array_equal(best, others[0]):
        return best
    if _unevenness(best) <= _EVEN and _unevenness(others[0]) >= _UNEVEN:
        return best
    row = int(np.argmax(best != others[0]))
    raise InputError(
        f"{where(row)}: dates such as {texts[row]!r} could have the day or the month first; "
        "pass --dayfirst or --monthfirst (dayfirst= in Python)"
    )


def _spread(days: Integers) -> int:
    return int(days.max() - days.min())


def _unevenness(days: Integers) -> float:
    gaps = np.sort(np.diff(np.unique(days)))
    return float(gaps[-1] / gaps[(len(gaps) - 1) // 2]) if len(gaps) else 1.0


def _refuse_half_converted(
    texts: Sequence[str], parts: list[_Parts], open_rows: list[int], where: Callable[[int], str]
) -> None:
    """A spreadsheet in another locale swaps day and month where it can, and leaves the rest."""
    converted = [part for part in parts if part.settled]
    if (
        any(part.day != part.month for part in converted)
        and all((part.day or 31) <= 12 for part in converted)
        and all(max(parts[row].month, parts[row].day or 0) > 12 for row in open_rows)
    ):
        raise InputError(
            f"{where(open_rows[0])}: {texts[open_rows[0]]!r} is written unlike the dates up to "
            "the 12th, whose day and month a spreadsheet may have swapped; write all dates one way"
        )
