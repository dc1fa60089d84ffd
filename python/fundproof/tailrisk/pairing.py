"""Match the rows of exposures or forecasts to the periods of the returns."""

import numpy as np

from fundproof._data.align import row_numbers
from fundproof._data.table import Table
from fundproof._data.validation import covered_periods
from fundproof._utils.errors import InputError
from fundproof._utils.types import Integers


def matching_rows(other: Table, returns: Table) -> Integers:
    """For each period of `returns`, its row in `other`, or -1. Warns if returns are lost."""
    if np.isinf(other.values).any():
        row, column = np.argwhere(np.isinf(other.values))[0].tolist()
        raise InputError(f"{other.who(column)} is infinite {other.when(row)}")
    rows = row_numbers(other, returns)
    return np.where(covered_periods(returns, {other.name: rows}), rows, -1).astype(np.int64)
