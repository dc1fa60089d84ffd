"""Compound returns into calendar weeks, months, quarters or years."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fundproof import _core
from fundproof._data import calendar, checks
from fundproof._data.calendar import FREQUENCIES, Frequency
from fundproof._data.table import Table
from fundproof._data.to_table import as_table
from fundproof._data.units import warn_of_other_units
from fundproof._utils.diagnostics import Diagnostic, warn
from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice
from fundproof._utils.types import BoolArray, Data, Integers

# A period that lacks more than this share of its days, and more than a long weekend, is partial.
_PARTIAL_SHARE, _PARTIAL_DAYS = 0.1, 4


def aggregate(returns: Data, frequency: str) -> Any:
    """Compound dated returns to ``"weekly"``, ``"monthly"``, ``"quarterly"`` or ``"yearly"`` ones.

    A return goes to the calendar period that holds its date. Rows are dated by its last day,
    Sunday for a week. A fund without a return in a period gets NaN; one that has only part of a
    period, as at its start, gets the return of that part.

    Examples
    --------
    >>> daily = pd.Series(0.1, pd.to_datetime(["2024-01-30", "2024-01-31", "2024-02-01"]))
    >>> aggregate(daily, "monthly").round(12).tolist()
    [0.21, 0.1]
    """
    check_choice("frequency", frequency, FREQUENCIES)
    table = as_table(returns, "returns").require_sound()
    warn_of_other_units(table)
    checks.require_valid(table)
    result = _compounded(table, FREQUENCIES[frequency])
    assert table.index is not None
    assert result.days is not None
    index = calendar.date_index(result.days).rename(table.index.name)
    # pandas 2 tells dates apart by their unit.
    index = index.as_unit(table.index.unit if isinstance(table.index, pd.DatetimeIndex) else "s")
    if table.single:
        return pd.Series(result.values[:, 0], index, name=table.labels[0])
    return replace(result, index=index).to_frame()


def compound(table: Table, span: Frequency, n_funds: int | None = None) -> Table:
    """An impossible return stands for its whole period, so that only its fund is spoilt.

    `n_funds` counts the funds of all batches.
    """
    funds, rows = np.nonzero((impossible := (table.values < -1) | (table.values == np.inf)).T)
    sound = (
        replace(table, values=np.where(impossible, np.nan, table.values)) if len(rows) else table
    )
    result = _compounded(sound, span)
    assert table.days is not None
    assert result.days is not None
    _warn_of_partial_periods(table, table.days, span, n_funds or len(table.labels))
    if len(rows):
        description = checks.describe_bad_return(table, int(funds[0]))
        warn(table.diagnostic("impossible_return", np.unique(funds), description=description))
        result.values[result.days.searchsorted(table.days[rows]), funds] = table.values[rows, funds]
    return result


def _compounded(table: Table, span: Frequency) -> Table:
    if table.days is None:
        raise InputError("returns must have dates to be aggregated")
    if table.frequency is not None and table.frequency.days > span.days:
        place = f"{table.source}: " if table.source else ""
        raise InputError(
            f"{place}returns is {table.frequency.name}, and cannot be made {span.name}"
        )
    ends, firsts = np.unique(calendar.last_days(table.days, span), return_index=True)
    values = _core.compound(table.values, firsts)
    index = calendar.date_index(ends)
    return replace(table, values=values, index=index, days=ends, frequency=span, order=None)


def _warn_of_partial_periods(table: Table, days: Integers, span: Frequency, total: int) -> None:
    present = ~np.isnan(table.values)
    first, last = days[present.argmax(axis=0)], days[::-1][present[::-1].argmax(axis=0)]
    late, early = partial_ends(first, last, table.frequency, span)
    if (funds := np.flatnonzero((late | early) & present.any(axis=0))).size:
        names, k = tuple(table.labels[funds].tolist()), funds[0]
        day = first[k] if late[k] else last[k]
        warn(partial_period(names, table.source, day, span, total, starts=late[k]))


def partial_ends(
    first: Integers, last: Integers, own: Frequency | None, span: Frequency
) -> tuple[BoolArray, BoolArray]:
    """Which records start late in their first period, and which end early in their last."""
    if own is None or own.days >= span.days:
        return np.zeros(len(first), dtype=bool), np.zeros(len(first), dtype=bool)
    ends = calendar.last_days(first, span)
    eves = (
        calendar.eve_of(calendar.month_numbers(ends) + 1 - span.months) if span.months else ends - 7
    )
    least = max(_PARTIAL_DAYS, _PARTIAL_SHARE * span.days) + own.days
    return first - eves > least, calendar.last_days(last, span) - last + 1 > least


def partial_period(
    funds: tuple[Hashable, ...], source: str, day: int, span: Frequency, total: int, *, starts: bool
) -> Diagnostic:
    """`day` is when the first of them starts or ends."""
    date, event = calendar.format_day(day), "starts" if starts else "ends"
    details = {"when": f"on {date}", "event": event, "noun": span.noun, "total": total}
    return Diagnostic("partial_period", funds, (date,), (source,) if source else (), details)
