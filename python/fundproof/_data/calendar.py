"""The one calendar: labels as local dates, how often they come, and the periods that they name."""

import datetime
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fundproof import _core
from fundproof._utils.diagnostics import Diagnostic, warn
from fundproof._utils.errors import InputError
from fundproof._utils.types import Integers


class DuplicatePeriodError(InputError):
    """Two rows name one month."""


@dataclass(frozen=True, slots=True)
class Frequency:
    name: str
    periods_per_year: int
    days: int
    #: Calendar months in a period; 0 for anything shorter.
    months: int = 0

    @property
    def noun(self) -> str:
        """What a period of a week or more is called."""
        return self.name.removesuffix("ly")


@dataclass(frozen=True, slots=True)
class Periods:
    """Each is the days after its `start` up to its `end`."""

    start: Integers
    end: Integers


WEEKDAYS = Frequency("daily", 252, 1)
EVERY_DAY = Frequency("daily with weekends", 365, 1)
WEEKLY = Frequency("weekly", 52, 7)
MONTHLY = Frequency("monthly", 12, 30, 1)
QUARTERLY = Frequency("quarterly", 4, 91, 3)
YEARLY = Frequency("yearly", 1, 365, 12)
#: What returns can be compounded to.
FREQUENCIES = {each.name: each for each in (WEEKLY, MONTHLY, QUARTERLY, YEARLY)}
#: What `periods_per_year` says about dates that are too sparse to speak for themselves.
STATED_FREQUENCIES: dict[float | None, Frequency] = {12: MONTHLY, 4: QUARTERLY}
#: In days. A longer gap between daily rows is a hole in the data.
LONGEST_HOLIDAY = 12

#: By the core's code for them.
CODED_FREQUENCIES = (None, WEEKDAYS, EVERY_DAY, WEEKLY, MONTHLY, QUARTERLY, YEARLY)

_NANOSECOND_DAYS = 106_751
_NUMBERED_DATE = re.compile(r"(19|20)\d\d(Q[1-4]|(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])?)?(\.0)?")
_ISO_DATE = re.compile(r"\d{4}-\d{2}(-\d{2}|$)")
# 1/31/2024, 31.01.24, 2024/01/31, 31 Jan 2024, Jan 31, 2024 and Jan-24.
_OTHER_DATE = re.compile(
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}\b"
    r"|(\d{1,2}[- ])?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[- ]\d{1,4}\b",
    re.IGNORECASE,
)


def local_days(index: pd.Index, name: str) -> Integers | None:
    """Each label's local date in days since 1970, or None if the labels are not dates."""
    dates = _as_dates(index, name)
    if dates is None:
        return None
    if dates.hasnans:
        row = int(np.argmax(dates.isna()))
        raise InputError(f"{name} has no date in row {row} (counting from 0); date it or drop it")
    if dates.tz is not None:
        dates = dates.tz_localize(None)
    return day_numbers(dates)


def day_numbers(dates: pd.DatetimeIndex) -> Integers:
    """Days since 1970, of dates without a time zone."""
    return dates.to_numpy().astype("datetime64[D]").view(np.int64)


def numbered_dates(index: pd.Index) -> Integers | None:
    """Labels out of order that spell dates, as 20240131, 202401, 2024Q1 and 2024 do, as numbers."""
    if index.is_monotonic_increasing or not _NUMBERED_DATE.fullmatch(str(index[0])):
        return None
    texts = list(map(str, index))
    if len(set(map(len, texts))) > 1 or not all(map(_NUMBERED_DATE.fullmatch, texts)):
        return None
    numbers = np.array([int(float(text.replace("Q", ""))) for text in texts])
    # The rows of a long table have such numbers too, so years must be the newest first.
    years = index.is_monotonic_decreasing and numbers[0] <= datetime.date.today().year + 1
    return numbers if years or numbers[0] > 10_000 else None


def looks_like_date(label: object) -> bool:
    if isinstance(label, str):
        return bool(_ISO_DATE.match(label) or _OTHER_DATE.fullmatch(label))
    return isinstance(label, datetime.date | pd.Period)


def _as_dates(index: pd.Index, name: str) -> pd.DatetimeIndex | None:
    if isinstance(index, pd.DatetimeIndex):
        return index
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp(how="end")
    if index.dtype.kind in "iufb":
        return None
    first = next((label for label in index if not pd.isna(label)), None)
    if not isinstance(first, datetime.date) and not _ISO_DATE.match(str(first)):
        if _OTHER_DATE.match(str(first)):
            warn(Diagnostic("text_dates", details={"subject": name, "label": first}))
        return None
    # The first ten characters are the local date, whatever time and offset follow.
    dates = pd.to_datetime([str(label)[:10] for label in index], format="ISO8601", errors="coerce")
    unreadable = dates.isna() & ~np.asarray(index.isna())
    if unreadable.any():
        raise InputError(f"{name} has the label {index[unreadable][0]!r} among its dates")
    return dates


def date_index(days: Integers) -> pd.DatetimeIndex:
    """In nanoseconds, as pandas 2 has its dates, if those can hold them."""
    unit = "ns" if np.abs(days).max(initial=0) < _NANOSECOND_DAYS else "s"
    return pd.DatetimeIndex(days.view("datetime64[D]").astype(f"datetime64[{unit}]"), name="date")


def format_day(day: int | np.int64) -> str:
    return str(np.datetime64(int(day), "D"))


def month_numbers(days: Integers) -> Integers:
    """Months since January 1970."""
    return days.view("datetime64[D]").astype("datetime64[M]").view(np.int64)


def eve_of(months: Integers) -> Integers:
    """The day before each of these `month_numbers` begins."""
    return months.astype("datetime64[M]").astype("datetime64[D]").view(np.int64) - 1


def day_of_month(days: Integers) -> Integers:
    return days - eve_of(month_numbers(days))


def last_days(days: Integers, frequency: Frequency) -> Integers:
    """The end of the calendar week (Sunday), month, quarter or year that holds each day."""
    if not frequency.months:
        return days + 6 - weekdays(days)
    return eve_of((month_numbers(days) // frequency.months + 1) * frequency.months)


def weekdays(days: Integers) -> Integers:
    """0 for Monday to 6 for Sunday."""
    return (days + 3) % 7


def infer_frequency(days: Integers, name: str) -> Frequency | None:
    """The frequency of distinct ascending dates, or None if they keep to none."""
    code, regular = _core.spacing(days)
    if (typical := CODED_FREQUENCIES[code]) is not None and typical.months:
        check_one_per_month(days, typical, name)
    return typical if regular else None


def is_four_weekly(days: Integers) -> bool:
    return len(days) > 3 and bool(np.mean(np.diff(days) == 28) > 0.85)


def check_one_per_month(days: Integers, frequency: Frequency, name: str) -> None:
    repeats = np.flatnonzero(np.diff(month_numbers(days)) == 0)
    if repeats.size:
        first, second = map(format_day, days[repeats[0] : repeats[0] + 2])
        raise DuplicatePeriodError(
            f"{name} is {frequency.name}, but has the duplicate dates {first} and {second} in one "
            "month; keep one row for each period"
        )


def period_ends(days: Integers, frequency: Frequency | None, name: str) -> Integers:
    """The last day of the week, month, quarter or year that each ascending date names."""
    if frequency is WEEKLY:
        return named_weeks(days, name).end
    return named_months(days, frequency, name).end if frequency and frequency.months else days


def row_periods(days: Integers, frequency: Frequency | None, name: str) -> Periods:
    """The days that each ascending date stands for."""
    if frequency and frequency.months:
        return named_months(days, frequency, name)
    periods = since_last_row(days, frequency)
    if frequency is WEEKLY:
        return Periods(np.where(days - periods.start > 10, days - 7, periods.start), days)
    if frequency:
        after_hole = days - periods.start > LONGEST_HOLIDAY
        return Periods(np.where(after_hole, days - 1, periods.start), days)
    return periods


def since_last_row(days: Integers, frequency: Frequency | None) -> Periods:
    if frequency is WEEKDAYS and weekdays(days[:1])[0] == 0:
        first_length = 3
    elif frequency:
        first_length = frequency.days
    else:
        first_length = int(np.median(np.diff(days))) if len(days) > 1 else 1
    return Periods(np.append(days[0] - first_length, days[:-1]), days)


def named_months(days: Integers, frequency: Frequency, name: str) -> Periods:
    check_one_per_month(days, frequency, name)
    month = month_numbers(days)
    # 1 April names the quarter that it opens; 30 April names the one that it closes.
    opens = (month % frequency.months == 0) & (day_of_month(days) <= 7)
    first = np.where(opens, month, month + 1 - frequency.months)
    return Periods(eve_of(first), eve_of(first + frequency.months))


def named_weeks(days: Integers, name: str) -> Periods:
    sunday = last_days(days, WEEKLY)
    repeats = np.flatnonzero(np.diff(sunday) == 0)
    if repeats.size:
        day = format_day(days[repeats[0]])
        raise InputError(f"{name} is weekly, but has duplicate rows in the week of {day}")
    return Periods(sunday - 7, sunday)
