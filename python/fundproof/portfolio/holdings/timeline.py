"""The periods that reports close, including those that no fund reported for."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fundproof._data import calendar
from fundproof._data.calendar import (
    STATED_FREQUENCIES,
    Frequency,
    eve_of,
    format_day,
    month_numbers,
    period_ends,
)
from fundproof._data.table import Table
from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.options import positive_number, whole_number
from fundproof._utils.types import Integers
from fundproof.portfolio.long_tables import Dates

# A month's last trading day is at most this long before its end.
_LONG_WEEKEND = 4


@dataclass(frozen=True, slots=True)
class Timeline:
    """Period t runs from just after `days[t - 1]` to `days[t]`, the day of its report."""

    days: Integers
    #: The last day of the calendar week or month that each period closes.
    ends: Integers
    frequency: Frequency | None
    #: The user's label for each period that has reports.
    labels: "pd.Series[pd.Timestamp]"
    stated_periods: float | None

    def __len__(self) -> int:
        return len(self.days)

    @property
    def reports(self) -> Integers:
        return self.labels.index.to_numpy()

    @property
    def closes(self) -> Integers:
        """The last day whose data counts as known at each report."""
        return np.minimum(self.days + _LONG_WEEKEND, self.ends)

    def index(self) -> pd.Index:
        index = pd.DatetimeIndex(self.days.view("datetime64[D]"), name="date")
        dtype = self.labels.dtype
        return index.astype(dtype) if isinstance(dtype, pd.PeriodDtype) else index

    def when(self, period: int) -> str:
        return format_day(self.days[period])

    def annual_periods(self) -> float:
        if self.stated_periods is not None:
            return self.stated_periods
        return self._year("periods_per_year (4 for quarterly reports, 1 for results per period)")

    def lag(self, lag: int | None, *, least: int) -> int:
        """A year by default."""
        if lag is None:
            return self._year("lag, as a number of reports")
        return whole_number("lag", lag, least=least)

    def _year(self, option: str) -> int:
        if self.frequency is None:
            raise InputError(
                "the frequency of the reports is unknown, as their dates are too few or too "
                f"irregular to show one: pass {option}"
            )
        return self.frequency.periods_per_year


def lay_out(
    reports: Dates, name: str, returns: Table | None, periods_per_year: float | None
) -> Timeline:
    """Regular periods are continued to either side, as far as `returns` reach."""
    if periods_per_year is not None:
        periods_per_year = positive_number("periods_per_year", periods_per_year)
    frequency = reports.frequency or STATED_FREQUENCIES.get(periods_per_year)
    dated = reports.days
    others = dated if returns is None or returns.days is None else returns.days
    theirs = returns.frequency if returns else None
    if frequency and theirs and frequency is not theirs:
        _warn_of_wrong_year(name, frequency, theirs, periods_per_year)
    own_ends = period_ends(dated, frequency, name)
    reach = np.array([min(dated[0], others[0]), max(own_ends[-1], others[-1])])

    if frequency is None or frequency.days == 1:
        days = ends = np.union1d(dated, others) if frequency else dated
        places = np.searchsorted(days, dated)
        if frequency is None and theirs and theirs.months:
            ends = period_ends(days, calendar.MONTHLY, name)
    else:
        ends = _calendar(own_ends, dated, reach, frequency, name)
        places = np.searchsorted(ends, own_ends)
        early = int(np.median(own_ends - dated))
        days = ends - (early if early > _LONG_WEEKEND or not frequency.months else 0)
        days[places] = dated
        if frequency.months and _name_their_months(dated):
            days = ends
            if not _name_their_months(others):
                warn(
                    f"{name} dated {format_day(dated[0])} is taken as of "
                    f"{format_day(own_ends[0])}, the end of the period that the date names; if "
                    "it opens the period, date it at the end of the one before"
                )
    return Timeline(days, ends, frequency, pd.Series(reports.labels, places), periods_per_year)


def _warn_of_wrong_year(name: str, own: Frequency, theirs: Frequency, stated: float | None) -> None:
    if stated == theirs.periods_per_year and theirs.days < own.days:
        warn(
            f"periods_per_year={stated:g} fits the {theirs.name} returns, but it counts the dates "
            f"of {name}, which are {own.name}: leave it out"
        )


def _name_their_months(days: Integers) -> bool:
    return bool(np.median(days - eve_of(month_numbers(days))) <= 7)


def _calendar(
    ends: Integers, dated: Integers, reach: Integers, frequency: Frequency, name: str
) -> Integers:
    """The end of every period within `reach`, in step with `ends`."""
    step = frequency.months or frequency.days
    if frequency.months:
        ends, reach = month_numbers(ends), month_numbers(reach)
    phase = np.bincount(ends % step).argmax()
    if (stray := ends % step != phase).any():
        raise InputError(
            f"{name} is {frequency.name}, but {format_day(dated[stray][0])} is out of step with "
            "the other dates; move each report to the end of its period"
        )
    numbers: Integers = np.arange(reach[0] + (phase - reach[0]) % step, reach[1] + step, step)
    return eve_of(numbers + 1) if frequency.months else numbers
