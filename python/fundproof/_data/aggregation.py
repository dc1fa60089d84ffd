"""Compound returns into calendar weeks, months, quarters or years."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fundproof._data import calendar, checks
from fundproof._data.calendar import FREQUENCIES, Frequency
from fundproof._data.table import Table
from fundproof._data.to_table import as_table
from fundproof._data.units import warn_of_other_units
from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice
from fundproof._utils.types import Data, Integers

_CHUNK_VALUES = 1 << 17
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
    n_periods, n_funds = table.values.shape
    result, width = np.empty((n_funds, len(ends))), max(8, _CHUNK_VALUES // n_periods)
    for start in range(0, n_funds, width):
        values = np.array(table.values[:, start : start + width].copy(order="K").T, order="C")
        missing = np.isnan(values)
        values[missing] = 0.0
        counts = np.add.reduceat(~missing, firsts, axis=1, dtype=np.intp)
        with np.errstate(over="ignore", invalid="ignore"):
            compounded = np.multiply.reduceat(1 + values, firsts, axis=1) - 1
        alone = np.add.reduceat(values, firsts, axis=1)  # Bit for bit.
        result[start : start + width] = np.select(
            [counts == 0, counts == 1], [np.nan, alone], compounded
        )
    index = calendar.date_index(ends)
    return replace(table, values=result.T, index=index, days=ends, frequency=span, order=None)


def _warn_of_partial_periods(table: Table, days: Integers, span: Frequency, total: int) -> None:
    own, present = table.frequency, ~np.isnan(table.values)
    if own is None or own.days >= span.days:
        return
    ends = calendar.last_days(days, span)
    eves = (
        calendar.eve_of(calendar.month_numbers(ends) + 1 - span.months) if span.months else ends - 7
    )
    least = max(_PARTIAL_DAYS, _PARTIAL_SHARE * span.days) + own.days
    first, last = present.argmax(axis=0), len(days) - 1 - present[::-1].argmax(axis=0)
    late, early = (days - eves)[first] > least, (ends - days + 1)[last] > least
    if (funds := np.flatnonzero((late | early) & present.any(axis=0))).size:
        event, row = ("starts", first[funds[0]]) if late[funds[0]] else ("ends", last[funds[0]])
        details = {"event": event, "noun": span.noun, "total": total}
        warn(table.diagnostic("partial_period", funds, [row], **details))
