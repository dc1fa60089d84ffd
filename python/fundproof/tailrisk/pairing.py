"""Match the rows of exposures or forecasts to the periods of the returns."""

from dataclasses import replace

import numpy as np

from fundproof._errors import InputError, warn
from fundproof._types import Floats, Integers
from fundproof.panel.align import align
from fundproof.panel.table import Table


def matching_rows(other: Table, returns: Table) -> Integers:
    """For each period of `returns`, its row in `other`, or -1. Warns if returns are lost."""
    if np.isinf(other.values).any():
        row, column = np.argwhere(np.isinf(other.values))[0].tolist()
        raise InputError(f"{other.who(column)} is infinite {other.when(row)}")
    rows = _row_numbers(other, returns)
    absent, n_periods = np.isnan(rows), len(rows)
    if absent.all():
        raise InputError(
            f"{other.name} and returns have no overlap: none of the {n_periods} periods, the first "
            f"{returns.when(0)} and the last {returns.when(n_periods - 1)}, is covered"
        )
    lost = [row for row in np.flatnonzero(absent) if not np.isnan(returns.values[row]).all()]
    if lost:
        warn(
            f"{other.name} does not cover {len(lost)} of {n_periods} periods, which are left out "
            f"(the first {returns.when(int(lost[0]))}, the last {returns.when(int(lost[-1]))})"
        )
    return np.where(absent, -1, rows).astype(np.int64)


def _row_numbers(other: Table, returns: Table) -> Floats:
    """Aligning these, rather than each column, matches a whole table at once."""
    numbers = np.arange(len(other.values), dtype=np.float64)
    if other.days is not None and returns.days is not None:
        places = np.searchsorted(returns.days, other.days).clip(max=len(returns.days) - 1)
        # Some of the same dates: `align` would drop the first of them if it follows a holiday.
        if other.frequency is returns.frequency and (returns.days[places] == other.days).all():
            rows = np.full(len(returns.days), np.nan)
            rows[places] = numbers
            return rows
    numbered = replace(other, values=numbers[:, None])
    return align(numbered, returns, returns.frequency, compound=False)
