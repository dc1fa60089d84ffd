"""Turn quoted annual yields into risk-free returns, using only what was known beforehand."""

from dataclasses import replace

import numpy as np

from fundproof._data import calendar
from fundproof._data.calendar import LONGEST_HOLIDAY, Frequency, eve_of
from fundproof._data.table import Table
from fundproof._data.to_table import as_table
from fundproof._utils.diagnostics import warn_of_file
from fundproof._utils.errors import InputError
from fundproof._utils.types import Data, Integers

# A quote serves this long, or for one and a half of its own periods.
_FRESH_DAYS = 14
_DAYS_A_YEAR = 365.25
# Yields that never pass this were either near zero throughout, or are decimals.
_LOW_PERCENT = 0.25


def warn_if_decimals(percent: Table) -> None:
    if 0 < (largest := np.nanmax(np.abs(percent.values), initial=0)) < _LOW_PERCENT:
        warn_of_file("low_yields", percent.source, highest=float(largest))


def returns_from_yields(quoted: Table, like: Data, periods_per_year: float | None) -> Table:
    """Each period earns the last yield quoted by its start, as an effective annual rate.

    The periods are those of `like`, or else the quotes' own.
    """
    source = quoted.source
    table = quoted if like is None else as_table(like, "like", match=True)
    if table.days is None or table.index is None or quoted.days is None:
        raise InputError("like must have dates, to give yields their periods")
    if (quoted.values <= -100).any():
        raise InputError(f"{source} has a yield of -100% or less")
    starts = _starts(table.days, table.frequency)
    # A file's own days include holidays, so they are not 252 to the year.
    if table.frequency and (like is not None or table.frequency.days > 1):
        periods_per_year = periods_per_year or table.frequency.periods_per_year
    years = 1 / periods_per_year if periods_per_year else (table.days - starts) / _DAYS_A_YEAR

    known = _known_on(quoted.days, quoted.frequency)
    fresh = max(_FRESH_DAYS, 1.5 * np.median(np.diff(known))) if len(known) > 1 else _FRESH_DAYS
    returns = np.full((len(starts), len(quoted.labels)), np.nan)
    for column, quotes in enumerate(quoted.values.T):
        days, quotes = known[~np.isnan(quotes)], quotes[~np.isnan(quotes)]
        if len(days):
            last = np.searchsorted(days, starts, side="right") - 1
            usable = (last >= 0) & (starts - days[last] <= fresh)
            rates = np.where(usable, quotes[last], np.nan)
            returns[:, column] = np.expm1(np.log1p(rates / 100) * years)
    if np.isnan(returns).all():
        raise InputError(
            f"{source} has no overlap with the returns: its yields run from "
            f"{calendar.format_day(known[0])} to {calendar.format_day(known[-1])}"
        )
    earned = replace(
        quoted,
        values=returns,
        index=table.index,
        days=table.days,
        frequency=table.frequency,
        units_known=True,
    )
    first = 0 if like is not None else int(np.argmax(~np.isnan(returns).all(axis=1)))
    return earned.take_rows(slice(first, None))


def _known_on(days: Integers, frequency: Frequency | None) -> Integers:
    """A monthly figure dated the 1st is the month's average, which is known at its end."""
    months = calendar.month_numbers(days)
    if frequency and frequency.months and (days - eve_of(months) == 1).all():
        return eve_of(months + frequency.months)
    return days


def _starts(days: Integers, frequency: Frequency | None) -> Integers:
    """The day at whose close each period begins."""
    if frequency is None:
        usual = int(np.median(np.diff(days))) if len(days) > 1 else 1
        return np.append(days[0] - usual, days[:-1])
    before = np.append(days[0] - 1000, days[:-1])
    if not frequency.months:
        return np.where(days - before > LONGEST_HOLIDAY, days - frequency.days, before)
    months = calendar.month_numbers(days)
    day = days - eve_of(months)
    first = months + 1 - frequency.months
    if np.median(day) <= 7:  # Such a date names the period.
        return eve_of(np.where(months % frequency.months == 0, months, first))
    # Month ends stay month ends, and the 15th follows the 15th.
    usual_start = eve_of(first) - (eve_of(months + 1) - days) * (day < 25)
    return np.where(abs(before - usual_start) <= 7, before, usual_start)
