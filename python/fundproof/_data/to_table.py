"""Turn whatever the user passed into a `Table`, in order of date."""

import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof._data import calendar, frames
from fundproof._data.calendar import format_day
from fundproof._data.long import DataErrors, Rows, find_calendar, written_days
from fundproof._data.long_columns import doubt_of
from fundproof._data.matching import Calendar, Habits, habits, match_periods, may_need_matching
from fundproof._data.names import warn_of_lookalikes
from fundproof._data.table import Table, show_label
from fundproof._utils.errors import InputError
from fundproof._utils.types import Data, Floats, Integers

_IF_LONG = ". If the table is long, name its columns: score(..., long=(fund, date, value))"
#: Whether to match periods, or a test of that for a table that needs it.
Match: TypeAlias = "bool | Callable[[Table], bool]"


class Deferred(ABC):
    """A table that is read only when it is needed."""

    @abstractmethod
    def _table(self) -> Table: ...


def as_table(
    data: Data, name: str, *, match: Match = False, long: Sequence[str] | None = None
) -> Table:
    """Float64 arrays and single-block frames are not copied, unless their dates are shuffled.

    With `match`, funds that date the same months or weeks on different days come to share rows.
    Without it the rows stay, and such a table has no frequency. `returns` may be a long table.
    """
    if isinstance(data, Table):
        return data
    if type(data) is not np.ndarray:
        if isinstance(data, Deferred):
            return replace(data._table(), name=name)
        data = frames.collected(data)
        may_be_long = name == "returns" and not isinstance(data, pd.Series | pd.DataFrame)
        if may_be_long and (columns := frames.long_columns(data, long, name)) is not None:
            return _from_long(columns)
        data, labelled = frames.to_pandas(data, name)
        if isinstance(data, pd.Series | pd.DataFrame):
            _check_has_periods(len(data), name)
            if name == "returns" and (columns := frames.long_columns(data, long, name)) is not None:
                return _from_long(columns)
            if not labelled and isinstance(data, pd.DataFrame):
                data = frames.indexed_by_date(data, name)
            table = _from_pandas(data, name, match)
            if not labelled and table.days is None:
                table.index = None
            return table
    if long is not None:
        raise InputError(f"long names the columns of a frame, but {name} is {type(data).__name__}")
    try:
        array = np.asarray(data)
    except ValueError:
        raise InputError(
            f"{name} has rows of different lengths; fill absent periods with NaN"
        ) from None
    if array.ndim not in (1, 2):
        got = f"shape {array.shape}" if array.ndim else type(data).__name__
        hint = "; read a file with read_returns" if isinstance(data, str) else ""
        raise InputError(f"{name} must be 1-D, or 2-D with periods down; got {got}{hint}")
    _check_has_periods(len(array), name)
    if array.dtype.kind in "US":
        array = np.asarray(data, dtype=object)  # Keeps the numbers beside the text as numbers.
    single = array.ndim == 1
    table = Table(name, array[:, None] if single else array, single)
    table.values = _as_floats(table.values, table)
    return table


def dated_table(
    values: Floats,
    days: Integers,
    funds: pd.Index,
    source: str = "",
    errors: DataErrors | None = None,
    *,
    match: bool = False,
) -> Table:
    """From distinct, ascending days."""
    index = calendar.date_index(days)
    table = Table("returns", values, False, index, funds, days, source=source, errors=errors or {})
    if match:
        return _on_calendar(table, days, match)
    table.frequency = table.shown_frequency(days)
    return table


def _from_long(columns: frames.LongColumns) -> Table:
    warn_of_lookalikes(columns.funds, "returns")
    rows = Rows(columns.funds, columns.fund, columns.date, columns.values)
    found = rows.calendar(written_days(columns.dates, "returns"))
    values, errors = rows.pivot(found)
    table = dated_table(values, found.days, columns.funds, "", errors)
    return replace(table, doubt=doubt_of(columns.header))


def _from_pandas(data: "pd.Series[Any] | pd.DataFrame", name: str, match: Match) -> Table:
    if isinstance(data.index, pd.MultiIndex):
        raise InputError(f"{name} has several row levels; unstack it to one column per fund")
    if isinstance(data, pd.Series):
        funds, dtypes = pd.Index([data.name], dtype=object, tupleize_cols=False), [data.dtype]
    else:
        funds, dtypes = data.columns, list(set(data.dtypes.tolist()))
    days = calendar.local_days(data.index, name)
    table = Table(name, np.empty((0, 0)), data.ndim == 1, data.index, funds, days)

    if any(dtype.kind not in _numeric_kinds(name) for dtype in dtypes):
        raw = data.astype(object).to_numpy()
    elif all(isinstance(dtype, np.dtype) for dtype in dtypes):
        raw = data.to_numpy()
    else:
        raw = data.to_numpy(dtype=np.float64, na_value=np.nan)
    table.values = _as_floats(raw[:, None] if table.single else raw, table)
    if days is not None:
        return _on_calendar(table, _sort_by_date(table, data.index, days), match)
    if (numbers := calendar.numbered_dates(data.index)) is not None:
        _sort(table, data.index, numbers)
    return table


def _check_has_periods(n_periods: int, name: str) -> None:
    if n_periods == 0:
        raise InputError(f"{name} is empty: it has no periods")


def _numeric_kinds(name: str) -> str:
    """True and False make sense as weights, but not as returns."""
    return "iufb" if name == "weights" else "iuf"


def _as_floats(array: NDArray[Any], table: Table) -> Floats:
    if array.dtype.kind in _numeric_kinds(table.name):
        floats = array.astype(np.float64, copy=False)
        return floats if floats.flags.aligned else floats.copy()
    if array.dtype.kind != "O":
        raise InputError(f"{table.name} must hold real numbers, got {array.dtype}")
    floats = np.full(array.shape, np.nan, order="F")
    for fund, column in enumerate(array.T):
        for row, cell in enumerate(column):
            if isinstance(cell, float | numbers.Real | Decimal) and not isinstance(cell, bool):
                floats[row, fund] = float(cell)
            elif cell is not None and cell is not pd.NA:
                hint = _IF_LONG * (table.name == "returns" and not table.single)
                raise InputError(
                    f"{table.who(fund)} has {show_label(cell)} {table.when(row)}, which is not a "
                    f"number; dates belong in the index, and text must be converted or "
                    f"dropped{hint}"
                )
    return floats


def _sort(table: Table, index: pd.Index, keys: Integers) -> Integers:
    steps = keys[1:] - keys[:-1]
    if (steps > 0).all():
        return keys
    # Newest first is common, and a reversed view costs nothing.
    order = slice(None, None, -1) if (steps < 0).all() else np.argsort(keys, kind="stable")
    table.values, table.index, table.order = table.values[order], index[order], order
    return keys[order]


def _sort_by_date(table: Table, index: pd.Index, days: Integers) -> Integers:
    table.days = days = _sort(table, index, days)
    if table.order is not None and (repeats := np.flatnonzero(np.diff(days) == 0)).size:
        raise InputError(
            f"{table.name} has the duplicate date {format_day(days[repeats[0]])}; keep one row "
            "for each period (pivot a long table; pass intraday data without its dates)"
        )
    return days


def _on_calendar(table: Table, days: Integers, match: Match) -> Table:
    values, first = table.values, table.values[:, :1]
    if values.size and may_need_matching(days, int(np.count_nonzero(first == first))):
        funds = table.labels
        found = column_habits(lambda some: values[:, some.start : some.stop], len(funds), days)
        if not (match(table) if callable(match) else match):
            if match_periods(days, found).matched_by:
                return table
        elif (shared := find_calendar(days, found, funds, table.source)).matched_by:
            values, errors = matched_values(values, funds, shared, table.source)
            matched = dated_table(values, shared.days, funds, table.source, errors | table.errors)
            return replace(matched, name=table.name, single=table.single)
    table.frequency = table.shown_frequency(days)
    return table


def matched_values(
    values: Floats, funds: pd.Index, shared: Calendar, source: str
) -> tuple[Floats, DataErrors]:
    """From a row for each written date."""
    fund, date = np.nonzero((values == values).T)
    return Rows(funds, fund, date, values[date, fund], source).pivot(shared)


def column_habits(
    values: Callable[[range], Floats], n_funds: int, days: Integers, most: int | None = None
) -> Iterator[Habits]:
    """In growing steps of up to `most` funds, as the first few are usually enough."""
    funds = range(0)
    while funds.stop < n_funds:
        size = min(7 * funds.stop + 1, most or n_funds)
        part = values(funds := range(n_funds)[funds.stop :][:size])
        fund, date = np.nonzero((part == part).T)
        yield habits(np.arange(funds.start, funds.stop), fund, date, days)
