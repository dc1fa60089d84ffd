"""A stretch of the periods that a user names, such as a holding period."""

import numbers
from typing import TypeAlias

import numpy as np
import pandas as pd

from fundproof._data.panel import Panel
from fundproof._utils.errors import InputError
from fundproof._utils.options import whole_number

#: The last so many rows, or a slice of labels (of positions, without labels). None: the last year.
DateRange: TypeAlias = int | slice | None


def rows_of(panel: Panel, period: DateRange) -> slice:
    if period is None:
        period = max(1, round(panel.annual_periods()))
    if isinstance(period, numbers.Integral):
        end = int(np.flatnonzero(panel.included).max(initial=0)) + 1
        return slice(max(0, end - whole_number("period", period, least=1)), end)
    if not isinstance(period, slice) or period.step is not None:
        raise InputError(
            "period must be a number of periods, or a slice such as slice('2008', '2009-06'); "
            f"got {period!r}"
        )
    table = panel.table
    index = table.index if table.days is None else pd.DatetimeIndex(table.days.view("M8[D]"))
    try:
        rows = period if index is None else index.slice_indexer(period.start, period.stop)
        start, stop, _ = rows.indices(panel.n_periods)
    except (TypeError, KeyError, ValueError, AttributeError):
        raise InputError(f"period {period!r} does not fit the row labels of the returns") from None
    if start >= stop:
        raise InputError(f"period {period!r} holds none of the returns")
    return slice(start, stop)
