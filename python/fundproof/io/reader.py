"""Read a file of returns, percent, log returns or prices as decimal returns."""

import difflib
import os
from collections.abc import Iterable

import numpy as np
import pandas as pd

from fundproof._errors import InputError, check_choice
from fundproof.io.date_cells import is_date, parse_date_texts
from fundproof.io.number_cells import parse_numbers
from fundproof.io.sheet import Sheet, read_sheet, user_path
from fundproof.io.units import VALUE_KINDS, to_returns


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
    if is_date(sheet.date_header):
        raise InputError(f"{sheet.path}: starts with a date; add a header row that names the funds")
    dates = parse_date_texts(
        sheet.date_cells, dayfirst, lambda row: f"{sheet.path}, line {sheet.lines[row]}"
    )
    numbers = np.empty((len(dates), len(names)), order="F")
    stated = np.zeros(len(names), dtype=bool)
    for position, name in enumerate(names):
        numbers[:, position], stated[position] = parse_numbers(sheet, name)
    frame = pd.DataFrame(numbers, dates, names, copy=False).sort_index(kind="stable")
    return to_returns(frame, values, source=str(sheet.path), marked=stated, flag=flag)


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
