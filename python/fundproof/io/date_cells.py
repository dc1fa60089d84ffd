"""Read the first column of a sheet as dates."""

import datetime
import re

import numpy as np
import pandas as pd

from fundproof._errors import InputError
from fundproof.io.sheet import Sheet

# A time and offset may follow; the date as written is the local one.
_TIME = r"(?:[T ]\d{1,2}:\d{2}(?::\d{2}(?:\.\d+)?)? ?(?:Z|UTC|[AP]M|[+-]\d{2}:?\d{2})?)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})[-/.](\d{{1,2}})(?:[-/.](\d{{1,2}}))?{_TIME}")
_COMPACT = re.compile(r"(1[6-9]\d\d|2[01]\d\d)(?:(\d{2})(\d{2})?)?")
_YEAR_LAST = re.compile(rf"(\d{{1,2}})[-/.](\d{{1,2}})[-/.](\d{{4}}){_TIME}")
# Dates that every supported pandas can hold.
_YEARS = range(1678, 2262)


def parse_dates(sheet: Sheet, dayfirst: bool | None) -> pd.DatetimeIndex:
    """A month or a year without a day stands for its last day."""
    if any(form.fullmatch(sheet.date_header) for form in (_YEAR_FIRST, _COMPACT, _YEAR_LAST)):
        raise InputError(
            f"{sheet.path}, line {sheet.header_line}: starts with a date; add a header row that "
            "names the funds"
        )
    cells = [cell.strip() for cell in sheet.date_cells]
    year_last = [_YEAR_LAST.fullmatch(cell) for cell in cells]
    if dayfirst is None and any(year_last):
        dayfirst = _day_comes_first(sheet, [match for match in year_last if match])

    dates = []
    for row, (cell, match) in enumerate(zip(cells, year_last, strict=True)):
        if match:
            day, month = match.group(1, 2) if dayfirst else match.group(2, 1)
            year = match[3]
        elif match := _YEAR_FIRST.fullmatch(cell) or _COMPACT.fullmatch(cell):
            year, month, day = match.groups()
        else:
            raise sheet.error(row, f"the first column has {cell!r}, not a date such as 2024-01-31")
        try:
            dates.append(_date(int(year), int(month or 12), day))
        except ValueError:
            raise sheet.error(row, f"{cell!r} is not a possible date") from None
    return pd.DatetimeIndex(np.array(dates, dtype="datetime64[ns]"), name="date")


def _date(year: int, month: int, day: str | None) -> datetime.date:
    if year not in _YEARS:
        raise ValueError(year)
    date = datetime.date(year, month, int(day or 28))
    if day:
        return date
    next_month = date + datetime.timedelta(days=4)
    return next_month - datetime.timedelta(days=next_month.day)


def _day_comes_first(sheet: Sheet, matches: list[re.Match[str]]) -> bool:
    for match in matches:
        if max(int(match[1]), int(match[2])) > 12:
            return int(match[1]) > 12
    raise InputError(
        f"{sheet.path}: dates such as {matches[0][0]!r} could have the day or the month first; "
        "pass --dayfirst or --monthfirst (dayfirst= in Python)"
    )
