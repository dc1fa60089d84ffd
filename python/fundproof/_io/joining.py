"""Put a few tables side by side, on one calendar."""

from dataclasses import replace

import numpy as np

from fundproof._data.long import DataErrors
from fundproof._data.table import Table
from fundproof._data.to_table import dated_table
from fundproof._utils.memory import check_result_fits
from fundproof._utils.types import Integers


def side_by_side(tables: list[Table]) -> Table:
    """On all their dates."""
    days = np.unique(np.concatenate([_days(table) for table in tables]))
    funds = tables[0].labels.append([table.labels for table in tables[1:]])
    check_result_fits(len(days), len(funds))
    values, first = np.full((len(days), len(funds)), np.nan, order="F"), 0
    errors: DataErrors = {}
    for table in tables:
        values[days.searchsorted(_days(table)), first : first + len(table.labels)] = table.values
        errors |= {first + fund: error for fund, error in table.errors.items()}
        first += len(table.labels)
    return replace(dated_table(values, days, funds, errors=errors, match=True), units_known=True)


def _days(table: Table) -> Integers:
    assert table.days is not None
    return table.days
