"""Match funds that close the same months or weeks on different days.

Every source goes by this one rule. It looks at the values that funds have, and not at the order
of the rows or the shape of the table.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fundproof._data import calendar
from fundproof._data.calendar import MONTHLY, WEEKLY, Frequency
from fundproof._utils.types import BoolArray, Floats, Integers

# A fund reports more often than once a period if more of its values repeat one than this share,
# and than a month of daily values.
_STRAY_SHARE, _STRAYS = 0.25, 25
# So many months with dates only at their edges need no more than one fund to confirm them.
_SURE_MONTHS = 12
_FEWEST_MONTHS = 3
# Values that are closer than this share of a period are no sign of that period.
_CLOSEST = 2 / 3
_USUAL_WEEKS = 4
_FRIDAY = 2


class Habits(NamedTuple):
    """How some funds date their values. Each field has an entry for each fund."""

    #: In the universe.
    places: NDArray[Any]
    n_days: Integers
    n_months: Integers
    n_weeks: Integers
    #: The days from its first value to its last.
    span: Floats
    mid_month: BoolArray
    #: The sum of the days that are left in the week.
    early: Floats


def habits(
    places: NDArray[Any], funds: NDArray[Any], dates: NDArray[Any], days: Integers
) -> Habits:
    """From the values that exist: for each, its fund among `places` and its date among `days`."""
    distinct, ranks = np.unique(days, return_inverse=True)
    cells = np.sort(funds.astype(np.int64) * len(distinct) + ranks[dates])
    funds, dates = np.divmod(cells[np.diff(cells, prepend=-1) > 0], len(distinct))
    first = np.diff(funds, prepend=-1) > 0

    def count(chosen: BoolArray | slice) -> Integers:
        return np.bincount(funds[chosen], minlength=len(places))

    months, weeks = (calendar.last_days(distinct, unit) for unit in (MONTHLY, WEEKLY))
    in_months, in_weeks = (
        count(first | (np.diff(ends[dates], prepend=0) != 0)) for ends in (months, weeks)
    )
    mid_month = count(is_mid_month(distinct)[dates]) > 0
    early = np.bincount(funds, (weeks - distinct)[dates], len(places)).astype(np.float64)
    steps = np.diff(distinct[dates], prepend=0) * ~first
    span = np.bincount(funds, steps, len(places)).astype(np.float64)
    return Habits(places, count(slice(None)), in_months, in_weeks, span, mid_month, early)


def is_mid_month(days: Integers) -> BoolArray:
    day = calendar.day_of_month(days)
    return (day > 7) & (day < 22)


@dataclass(frozen=True)
class Calendar:
    """The rows of a table, for dates as they were written."""

    written: Integers
    #: The row of each written date.
    rows: NDArray[np.intp]
    #: The date of each row, ascending.
    days: Integers
    #: None if each date is a row of its own.
    matched_by: Frequency | None = None
    #: The funds whose periods end well apart from the rows'.
    apart: NDArray[Any] = field(default_factory=lambda: np.empty(0, np.intp))

    @property
    def note(self) -> str:
        return f"funds are matched by {self.matched_by.noun}" if self.matched_by else ""

    @property
    def latest(self) -> Integers:
        """The last written date of each row."""
        latest = np.full(len(self.days), self.written.min())
        np.maximum.at(latest, self.rows, self.written)
        return latest


def match_periods(
    written: Integers, funds: Iterable[Habits] | None, chosen: BoolArray | None = None
) -> Calendar:
    """`written` may repeat, in any order. `funds` is read only as far as it must be.

    The calendar need suit only the `chosen` funds. Without `funds`, as for holdings, only the dates
    decide.
    """
    days, rows = np.unique(written, return_inverse=True)
    months, weeks = (calendar.last_days(days, unit) for unit in (MONTHLY, WEEKLY))
    unmatched, n_months = Calendar(written, rows, days), len(np.unique(months))
    if n_months == len(days):
        return unmatched

    def matched(unit: Frequency, ends: Integers, *apart: NDArray[Any]) -> Calendar:
        labels, places = np.unique(ends, return_inverse=True)
        return Calendar(written, places[rows], labels, unit, *map(np.sort, apart))

    day = calendar.day_of_month(days)
    if day.max() <= 7 and not (calendar.month_numbers(days) % 3).any():
        months = days - day + 1  # 1 April opens a quarter, and 30 April would close one.
    at_edges = bool(((day == 1) | (day > 21)).all())
    if funds is None:
        return matched(MONTHLY, months) if at_edges and n_months >= _FEWEST_MONTHS else unmatched
    monthly = n_months > 1 and not calendar.is_four_weekly(days)
    weekly, seen = 1 < len(np.unique(weeks)) < len(days), []
    for some in funds:
        mine = np.ones(len(some.places), dtype=bool) if chosen is None else chosen[some.places]
        monthly = monthly and _few_repeat(some.n_days[mine], some.n_months[mine])
        weekly = weekly and _few_repeat(some.n_days[mine], some.n_weeks[mine])
        if not (monthly or weekly):
            return unmatched
        if at_edges and n_months >= _SURE_MONTHS and _keep_to(MONTHLY, some, some.n_months, mine):
            return matched(MONTHLY, months)
        seen.append((mine, *some))
    mine, *fields = map(np.concatenate, zip(*seen, strict=True))
    every = Habits(*fields)
    if monthly and _keep_to(MONTHLY, every, every.n_months, mine):
        return matched(MONTHLY, months, every.places[mine & every.mid_month])
    if weekly and _keep_to(WEEKLY, every, every.n_weeks, mine):
        early = np.rint(every.early / np.maximum(every.n_days, 1))
        own = (every.n_days == every.n_weeks) * every.n_days
        latest = int(early[own >= min(_USUAL_WEEKS, own.max())].min())
        return matched(WEEKLY, weeks - latest, every.places[mine & (early > max(latest, _FRIDAY))])
    return unmatched


def may_need_matching(days: Integers, n_values: int) -> bool:
    """A quick first look at ascending days, of which some fund has `n_values`."""
    for unit in (MONTHLY, WEEKLY):
        if _few_repeat(n_values, int(days[-1] - days[0]) // unit.days + 2):
            periods = (
                calendar.month_numbers(days) if unit.months else calendar.last_days(days, unit)
            )
            if (periods[1:] == periods[:-1]).any():
                return True
    return False


def is_finer_than_weekly(n_values: int, span: int) -> bool:
    """Whether a fund with so many values in so many days rules out any matching."""
    return not _few_repeat(n_values, span // WEEKLY.days + 2)


def _few_repeat(n_days: Integers | int, n_periods: Integers | int) -> bool:
    few = (n_days - n_periods <= _STRAYS) | (n_days - n_periods <= _STRAY_SHARE * n_days)
    return few if isinstance(few, bool) else bool(few.all())


def _keep_to(unit: Frequency, funds: Habits, n_periods: Integers, chosen: BoolArray) -> bool:
    """Whether most have values about a period apart, and no two in one. The others get an error."""
    steps = funds.n_days - 1
    regular = (
        (steps > 0) & (funds.n_days == n_periods) & (funds.span >= _CLOSEST * unit.days * steps)
    )
    return bool(regular.sum() >= max(1, (chosen & (funds.n_days > n_periods)).sum()))
