"""Match a risk-free rate, a benchmark or weights to the funds' periods.

A dated row stands for the days after its `start` up to its `end`. A fund's period takes the rows of
the other series that end within it, provided that they cover all of its days.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from fundproof._data import calendar
from fundproof._data.calendar import LONGEST_HOLIDAY, Frequency, Periods
from fundproof._data.table import Table
from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.types import BoolArray, Floats, Integers


def align(other: Table, funds: Table, frequency: Frequency | None, *, compound: bool) -> Floats:
    """One value of `other` for each row of `funds`; NaN where it does not cover the period."""
    values = other.values[:, 0]
    if other.index is None or funds.index is None:
        if len(values) != len(funds.values):
            raise InputError(
                f"{other.name} has {len(values)} periods and {funds.name} has {len(funds.values)}; "
                "without labels on both they are matched by position"
            )
        if other.order is not None:
            return values[np.argsort(np.arange(len(values))[other.order])]
        return values if funds.order is None else values[funds.order]
    if other.days is not None and funds.days is not None:
        if np.array_equal(other.days, funds.days):
            return values
        if not compound and other.frequency is frequency:
            # If one side has some of the other's dates, no period needs to be worked out.
            _, ours, theirs = np.intersect1d(funds.days, other.days, return_indices=True)
            if len(ours) == min(len(funds.days), len(other.days)):
                aligned = np.full(len(funds.days), np.nan)
                aligned[ours] = values[theirs]
                return aligned
        days, values = _without_closed_days(other, other.days, frequency)
        return _by_date(other, days, values, funds.days, frequency, compound)
    if other.days is not None or funds.days is not None:
        dated, undated = (other, funds) if funds.days is None else (funds, other)
        raise InputError(
            f"{dated.name} has dates and {undated.name} has other labels, so they have no overlap; "
            f"date both, or pass {other.name}.to_numpy() to match by position"
        )
    return _by_label(other, other.index, funds.index)


def row_numbers(other: Table, returns: Table) -> Floats:
    """For each period of `returns`, its row in `other` or NaN, to match a whole table at once."""
    numbers = np.arange(len(other.values), dtype=np.float64)
    numbered = replace(other, values=numbers[:, None])
    return align(numbered, returns, returns.frequency, compound=False)


def _without_closed_days(
    other: Table, days: Integers, frequency: Frequency | None
) -> tuple[Integers, Floats]:
    """A blank day need not cost the whole week or month that it falls in."""
    values = other.values[:, 0]
    blank = np.isnan(values)
    daily = other.frequency is not None and other.frequency.days == 1
    if not daily or blank.all() or not blank.any():
        return days, values
    days_open = days[~blank]
    inner = blank & (days > days_open[0]) & (days < days_open[-1])
    if other.frequency is calendar.WEEKDAYS:
        inner &= calendar.weekdays(days) < 5
    if inner.any() and not (frequency and frequency.days == 1):
        warn(other.diagnostic("blank_days", rows=np.flatnonzero(inner)))
    return days_open, values[~blank]


def _by_label(other: Table, labels: pd.Index, wanted: pd.Index) -> Floats:
    if labels.equals(wanted):
        return other.values[:, 0]
    for index in (labels, wanted):
        if index.has_duplicates:
            label = index[index.duplicated()].tolist()[0]
            raise InputError(f"cannot align {other.name}: the row label {label!r} is a duplicate")
    rows = labels.get_indexer(wanted)
    return np.where(rows >= 0, other.values[rows, 0], np.nan)


def _by_date(
    other: Table,
    days: Integers,
    values: Floats,
    fund_days: Integers,
    frequency: Frequency | None,
    compound: bool,
) -> Floats:
    own = other.frequency or borrowed_frequency(days, frequency)
    frequency = frequency or borrowed_frequency(fund_days, own)
    if (len(fund_days) > 1 or frequency) and _is_coarser(days, own, fund_days, frequency):
        raise InputError(
            f"{other.name} is {own.name if own else 'irregular'}, coarser than the "
            f"{frequency.name if frequency else 'irregular'} returns; pass it at their frequency "
            "or a finer one"
        )
    if own is calendar.WEEKLY and frequency is calendar.WEEKLY:
        periods, rows = (
            calendar.named_weeks(fund_days, "returns"),
            calendar.named_weeks(days, other.name),
        )
    elif own and own.months and not frequency:
        ends = calendar.named_months(fund_days, calendar.MONTHLY, "returns").end
        periods, rows = (
            calendar.since_last_row(ends, None),
            calendar.named_months(days, own, other.name),
        )
    else:
        periods, rows = (
            calendar.row_periods(fund_days, frequency, "returns"),
            calendar.row_periods(days, own, other.name),
        )

    if frequency and frequency.months and not (own and own.months):
        periods = _ending_on_their_dates(periods, fund_days)

    owner = np.minimum(np.searchsorted(periods.end, rows.end), len(fund_days) - 1)
    # A month cannot be split; a week or a weekend goes whole to the period in which it ends.
    first_day = rows.start + 1 if own and own.months else rows.end
    inside = (first_day > periods.start[owner]) & (rows.end <= periods.end[owner])
    owner, values = owner[inside], values[inside]
    counts = np.bincount(owner, minlength=len(fund_days))
    if counts.max() > 1 and not compound:
        raise InputError(
            f"{other.name} must have one value for each period, not several; keep the last"
        )

    aligned = np.zeros(len(fund_days))
    if compound:  # Otherwise the values need not be returns.
        aligned = np.expm1(_log_growth(owner, values, len(fund_days)))
    alone = counts[owner] == 1
    aligned[owner[alone]] = values[alone]  # Bit for bit.
    if own and own.months:
        reach = rows
        whole = np.bincount(owner, (rows.end - rows.start)[inside], len(fund_days))
        counts = counts * (whole == periods.end - periods.start)
    else:
        reach = _reach(rows, own, frequency)
    return np.where((counts > 0) & _covered(periods, reach), aligned, np.nan)


def _log_growth(owner: Integers, values: Floats, n_periods: int) -> Floats:
    with np.errstate(divide="ignore"):
        return np.bincount(owner, np.log1p(values), n_periods).astype(np.float64)


def borrowed_frequency(days: Integers, frequency: Frequency | None) -> Frequency | None:
    """Rows too few or sparse to show a frequency take the other side's, if their spacing fits."""
    if frequency is None or len(days) == 1:
        return frequency
    closest = np.diff(days).min()
    return frequency if frequency.days > 1 and 0.8 < closest / frequency.days < 1.2 else None


def _is_coarser(
    days: Integers, own: Frequency | None, fund_days: Integers, frequency: Frequency | None
) -> bool:
    if own is None and len(days) == 1:
        return False
    gap = own.days if own else np.median(np.diff(days))
    fund_gap = frequency.days if frequency else np.median(np.diff(fund_days))
    return bool(gap > max(1.5 * fund_gap, 4))


def _ending_on_their_dates(months: Periods, days: Integers) -> Periods:
    """A date early in the month names the month; a later one is the day of the price."""
    if np.median(calendar.day_of_month(days)) <= 7:
        return months
    early = months.end - days
    follows = np.append(False, months.start[1:] == months.end[:-1])
    early_before = np.where(follows, np.roll(early, 1), int(np.median(early)))
    return Periods(months.start - early_before, days)


def _reach(rows: Periods, own: Frequency | None, frequency: Frequency | None) -> Periods:
    """The days that daily or weekly rows account for, given that markets close now and then."""
    if own is calendar.WEEKLY:
        slack = 0 if frequency is calendar.WEEKLY else 6
        return Periods(rows.start - slack, rows.end + slack)
    longest = LONGEST_HOLIDAY if own else max(LONGEST_HOLIDAY, 2 * np.median(rows.end - rows.start))
    start = np.where(rows.end - rows.start > longest, rows.end - 1, rows.start)
    if own is calendar.EVERY_DAY:
        return Periods(start, rows.end)
    # A week or month may open or close with a holiday.
    holidays = int(frequency is not None and frequency.days > 1)
    before = np.busday_offset((start + 1).astype("datetime64[D]"), -1 - holidays, roll="forward")
    after = np.busday_offset(rows.end.astype("datetime64[D]"), 1 + holidays, roll="backward")
    return Periods(before.view(np.int64), after.view(np.int64) - 1)


def _covered(periods: Periods, reach: Periods) -> BoolArray:
    """Whether each period lies within one unbroken stretch of `reach`."""
    breaks = np.flatnonzero(reach.start[1:] > reach.end[:-1])
    starts, ends = reach.start[np.append(0, breaks + 1)], reach.end[np.append(breaks, -1)]
    segment = np.searchsorted(starts, periods.start, side="right") - 1
    covered: BoolArray = (segment >= 0) & (periods.end <= ends[segment])
    return covered
