"""Tables of series that all funds share: factors, indices and instruments."""

from dataclasses import dataclass, replace

import numpy as np

from fundproof._data import checks
from fundproof._data.align import align
from fundproof._data.calendar import Frequency
from fundproof._data.table import Table
from fundproof._data.to_table import as_table
from fundproof._data.units import warn_of_other_units
from fundproof._utils.diagnostics import Diagnostic, warn
from fundproof._utils.errors import InputError
from fundproof._utils.types import Data, Floats

_SINGULAR = {"factors": "factor", "indices": "index", "instruments": "instrument"}


@dataclass(frozen=True, slots=True)
class Columns:
    names: list[str]
    #: A row for each of the funds' periods; NaN where it is not covered.
    values: Floats


def align_returns(data: Data, name: str, funds: Table, frequency: Frequency | None) -> Columns:
    table = as_table(data, name)
    checks.require_valid(table)
    warn_of_other_units(table)
    return _align_columns(table, funds, frequency, compound=True)


def align_instruments(data: Data, funds: Table, frequency: Frequency | None, lag: bool) -> Columns:
    """With `lag`, a period gets the instruments' previous row: what was known as it began."""
    table = as_table(data, "instruments")
    if np.isinf(table.values).any():
        row, column = np.argwhere(np.isinf(table.values))[0].tolist()
        raise InputError(f"{table.who(column)} is infinite {table.when(row)}")
    aligned = _align_columns(table, funds, frequency, compound=False)
    if not lag:
        return aligned
    if table.index is not None and funds.index is not None:
        earlier = replace(table, values=_lagged(table.values))
        known = _align_columns(earlier, funds, frequency, compound=False).values
        # The instruments need not reach the last period, which only their next row would date.
        ended = np.isnan(aligned.values).all(axis=1) & np.isnan(known).all(axis=1)
        known[ended] = _lagged(aligned.values)[ended]
        return Columns(aligned.names, known)
    return Columns(aligned.names, _lagged(aligned.values))


def warn_if_cash_is_a_factor(factors: Columns, rf: Floats | None) -> None:
    """Files of factors often hold the risk-free rate too, which would soak up the alpha."""
    for name, values in zip(factors.names, factors.values.T, strict=True):
        if name.strip().upper() == "RF" or (rf is not None and np.array_equal(values, rf, True)):
            warn(Diagnostic("rf_as_factor", details={"subject": name}))


def _lagged(values: Floats) -> Floats:
    return np.vstack([np.full_like(values[:1], np.nan), values[:-1]])


def _align_columns(
    table: Table, funds: Table, frequency: Frequency | None, *, compound: bool
) -> Columns:
    names = _names(table)
    columns = [
        align(
            replace(table, values=table.values[:, k : k + 1]), funds, frequency, compound=compound
        )
        for k in range(len(names))
    ]
    empty = [name for name, x in zip(names, columns, strict=True) if np.isnan(x).all()]
    if 0 < len(empty) < len(names):
        raise InputError(f"{table.name} {empty[0]!r} covers none of the periods; drop that column")
    return Columns(names, np.column_stack(columns))


def _names(table: Table) -> list[str]:
    count = table.values.shape[1]
    if count == 0:
        raise InputError(f"{table.name} has no columns")
    if table.funds is None or table.funds[0] is None:
        return [f"{_SINGULAR[table.name]}_{k + 1}" for k in range(count)]
    names = [str(label) for label in table.funds]
    for k, name in enumerate(names):
        if name in names[:k]:
            raise InputError(f"{table.name} has two columns named {name!r}")
    return names
