"""Read a file of returns, percent, log returns or prices as decimal returns."""

import difflib
import os
from collections.abc import Iterable

import numpy as np
import pandas as pd

from fundproof._errors import InputError, check_choice, warn
from fundproof.io.date_cells import parse_dates
from fundproof.io.number_cells import parse_numbers
from fundproof.io.sheet import Sheet, read_sheet, user_path
from fundproof.panel import returns_from_prices
from fundproof.panel.table import Table, as_table

VALUE_KINDS = ("returns", "percent", "log", "prices")
# By periods per year: a median move beyond this is not a decimal return.
_LARGEST_TYPICAL_MOVE = {365: 0.08, 252: 0.08, 52: 0.15, 12: 0.2, 4: 0.3}
_LARGEST_YEARLY_MOVE = 0.5
_FEWEST_TO_JUDGE = 3
_ENOUGH_TO_JUDGE = 12
_MISSING_PERCENT = -99.99


def read_returns(
    path: str | os.PathLike[str],
    *,
    values: str | None = None,
    columns: str | Iterable[str] | None = None,
    dayfirst: bool | None = None,
) -> pd.DataFrame:
    """Read a CSV file with a header row, dates in its first column, and a column for each fund.

    Parameters
    ----------
    path : str or path
    values : {"returns", "percent", "log", "prices"}, optional
        What the numbers are. By default they are decimal returns unless marked with %, and data
        that looks like percent or prices is refused.
    columns : str or sequence of str, optional
        Read only these.
    dayfirst : bool, optional
        For dates such as 01/02/2024, when no day above 12 settles the order.

    Returns
    -------
    DataFrame
        Simple returns as decimals, oldest first.
    """
    sheet = read_sheet(user_path(path))
    return sheet_returns(sheet, values=values, columns=columns, dayfirst=dayfirst)


def sheet_returns(
    sheet: Sheet,
    *,
    values: str | None,
    columns: str | Iterable[str] | None,
    dayfirst: bool | None,
    flag: str = "--values",
) -> pd.DataFrame:
    """`flag` is the command-line option that sets `values`, for the messages."""
    if values is not None:
        check_choice("values", values, VALUE_KINDS)
    names = _column_names(sheet, columns)
    dates = parse_dates(sheet, dayfirst)
    numbers = np.empty((len(dates), len(names)), order="F")
    stated = np.zeros(len(names), dtype=bool)
    for position, name in enumerate(names):
        column, stated[position] = parse_numbers(sheet, name)
        if stated[position] and values == "prices":
            raise InputError(f"{sheet.path}: column {name!r} has % signs, so it is not prices")
        if stated[position] or values == "percent":
            if (absent := column == _MISSING_PERCENT).any():
                warn(f"{sheet.path}: -99.99 in column {name!r} is read as a missing value")
            column = np.where(absent, np.nan, column / 100)
        numbers[:, position] = column

    frame = pd.DataFrame(numbers, dates, names, copy=False).sort_index(kind="stable")
    try:
        table = as_table(frame, "the file")
        if values is None:
            _refuse_other_units(table, np.flatnonzero(~stated).tolist(), flag)
        if values == "prices":
            frame = _from_prices(frame, table, sheet)
    except InputError as error:
        raise InputError(f"{sheet.path}: {error}") from None
    if values == "log":
        with np.errstate(over="ignore"):
            return pd.DataFrame(np.expm1(table.values), frame.index, frame.columns)
    return frame


def _from_prices(prices: pd.DataFrame, table: Table, sheet: Sheet) -> pd.DataFrame:
    if table.frequency and table.frequency.days == 1:
        prices = prices.dropna(how="all")  # Closed days: the next period then spans them.
    gaps = (prices.isna() & prices.ffill().notna() & prices.bfill().notna()).to_numpy()
    if gaps.any():
        row, fund = divmod(int(gaps.argmax()), gaps.shape[1])
        warn(
            f"{sheet.path}: {gaps.sum()} prices are missing (the first of "
            f"{prices.columns[fund]!r} on {prices.index[row]:%Y-%m-%d}); a return across a gap "
            "counts as one period"
        )
    returns: pd.DataFrame = returns_from_prices(prices)
    return returns


def _column_names(sheet: Sheet, columns: str | Iterable[str] | None) -> list[str]:
    if columns is None:
        return list(sheet.columns)
    names = [columns] if isinstance(columns, str) else list(dict.fromkeys(columns))
    if not names:
        raise InputError(f"{sheet.path}: no column is left to read")
    for name in names:
        if name not in sheet.columns:
            nearest = difflib.get_close_matches(str(name), sheet.columns, n=5, cutoff=0)
            raise InputError(
                f"{sheet.path} has no column {name!r}; the nearest: {', '.join(map(repr, nearest))}"
            )
    return names


def _refuse_other_units(table: Table, funds: list[int], flag: str) -> None:
    periods_per_year = table.frequency.periods_per_year if table.frequency else 1
    limit = _LARGEST_TYPICAL_MOVE.get(periods_per_year, _LARGEST_YEARLY_MOVE)
    for fund in funds:
        column = table.values[:, fund]
        moves = column[np.isfinite(column) & (column != 0)]
        if len(moves) < min(_FEWEST_TO_JUDGE, len(column)):
            continue
        typical = float(np.median(np.abs(moves)))
        # Never losing while gaining this much is a money-market fund in percent.
        sure_gain = len(moves) >= _ENOUGH_TO_JUDGE and moves.min() > 0
        if typical <= (limit / 4 if sure_gain else limit):
            continue
        smooth = len(moves) > 1 and np.median(np.abs(np.diff(moves))) < 0.25 * typical
        kind, other = (
            ("prices", "percent") if smooth and moves.min() > limit else ("percent", "prices")
        )
        name = table.funds[fund] if table.funds is not None else fund
        raise InputError(
            f"column {name!r} looks like {kind}, not decimal returns: a typical value is "
            f"{typical:.4g}. Say what it holds with {flag} {kind}, {flag} {other} or "
            f"{flag} returns (values= in Python)"
        )
