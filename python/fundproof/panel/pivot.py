"""Lay rows of fund, date and value out as periods by funds."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof._types import Floats

#: What is wrong with a fund's record, by its column: the end of "fund 'A' has ...".
Faults = dict[int, str]


def pivot(
    cells: NDArray[Any], values: Floats, dates: Sequence[Any] | pd.Index, n_funds: int
) -> tuple[Floats, Faults]:
    """A value's cell is its fund's column times the number of `dates`, plus its date's row.

    The result may share the memory of `values`. A fund with two values in a cell has a fault.
    """
    shape, faults = (n_funds, len(dates)), {}
    in_order = bool((cells[1:] > cells[:-1]).all())
    if in_order and len(cells) == n_funds * len(dates):
        return values.reshape(shape).T, {}
    if not in_order and (counts := np.bincount(cells)).max() > 1:
        # A row without a value contradicts nothing.
        known = values == values
        cells, values = cells[known], values[known]
        counts = np.bincount(cells)
        for cell in np.flatnonzero(counts > 1)[::-1].tolist():
            fund, row = divmod(cell, len(dates))
            date = str(dates[row]).removesuffix(" 00:00:00")
            faults[fund] = f"the duplicate date {date}: keep one row for each period"
    table = np.full(n_funds * len(dates), np.nan)
    table[cells] = values
    return table.reshape(shape).T, faults
