"""Read files of returns, percent, log returns, prices or yields as decimal returns."""

import datetime
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fundproof._data.table import Table
from fundproof._data.to_table import Deferred
from fundproof._data.units import VALUE_KINDS, YIELD
from fundproof._data.window import Window
from fundproof._io.load import read_table
from fundproof._io.options import ReadOptions, Request
from fundproof._io.tables.listing import user_path
from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice
from fundproof._utils.progress import check_progress
from fundproof._utils.types import Data, Progress

PathName = str | os.PathLike[str]


@dataclass(frozen=True, eq=False, repr=False)
class Scan(Deferred):
    """Files of returns that have not been read yet; see `scan_returns`."""

    _request: Request

    def collect(self, *, progress: Progress = None) -> pd.DataFrame:
        """Read all the returns, as a frame with a column for each fund.

        Parameters
        ----------
        progress : callable, optional
            As for `read_returns`.

        Returns
        -------
        DataFrame
            As from `read_returns`, but funds that Parquet identifies by numbers keep them.
        """
        check_progress(progress)
        table = read_table(self._request, progress=progress)
        if self._request.window.frequency is not None:
            table.index = pd.DatetimeIndex(table.to_frame().index, freq="infer")
        return replace(table, values=np.require(table.values, requirements="W")).to_frame()

    def _table(self) -> Table:
        return read_table(self._request)

    def __repr__(self) -> str:
        return f"Scan({', '.join(map(str, self._request.paths or []))})"


def scan_returns(
    path: PathName | Iterable[PathName],
    *,
    values: str | None = None,
    columns: str | int | Iterable[str | int] | None = None,
    dayfirst: bool | None = None,
    frequency: str | None = None,
    start: str | datetime.date | None = None,
    end: str | datetime.date | None = None,
    long: Sequence[str] | None = None,
    sheet: str | None = None,
    block: int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    like: Data | None = None,
) -> Scan:
    """Name files of returns, for `score` to read as the command does.

    Nothing is read yet. `score` reads folders, Parquet and large text files a batch of funds at a
    time, so the returns need not fit in memory. With ``errors="flag"``, a fund with bad data gets a
    note, and so does an unreadable file among several. Any other function reads a scan whole.

    Parameters
    ----------
    path, values, dayfirst, frequency, long, sheet, block, decimal, encoding, like
        As for `read_returns`.
    columns : str, int or a sequence of them, optional
        Only these columns or funds. A number is a fund's id, not a position.
    start, end : str or date, optional
        Only the returns dated in this range, with both ends. ``"2020"`` and ``"2020-06"`` stand
        for the whole year and month. `frequency` compounds what is left.

    Returns
    -------
    Scan
        Funds that Parquet identifies by numbers keep them, so that scores join back to their table.

    Examples
    --------
    >>> scan_returns("navs.parquet", values="prices", start="2015")
    Scan(navs.parquet)
    """
    if values is not None:
        check_choice("values", values, (*VALUE_KINDS, YIELD))
    window = Window(start, end, frequency)
    options = ReadOptions(dayfirst, decimal, encoding, sheet, block, long, typed_ids=True)
    names = None if columns is None else list(map(str, _as_names(columns)))
    paths = [user_path(each) for each in _as_list(path)]
    return Scan(Request(paths, values, names, options, window, like))


def read_returns(
    path: PathName | Iterable[PathName],
    *,
    values: str | None = None,
    columns: str | Iterable[str] | None = None,
    dayfirst: bool | None = None,
    frequency: str | None = None,
    long: Sequence[str] | None = None,
    sheet: str | None = None,
    block: int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    like: Data | None = None,
    progress: Progress = None,
) -> pd.DataFrame:
    """Read wide tables, long tables, factsheet grids and vendors' downloads as they are.

    What a file leaves open is refused with the option that settles it.

    Parameters
    ----------
    path : str, path, or a sequence of them
        CSV, TSV, Excel or Parquet; gzip or zip; a folder; or ``"-"`` for standard input.
    values : {"returns", "percent", "log", "prices", "yield"}, optional
        What the numbers are; a yield is percent a year. A known layout gives its own units.
        Otherwise numbers are decimal returns unless marked with %, and data that looks like percent
        or prices is refused.
    columns : str or sequence of str, optional
        Read only these columns or funds.
    dayfirst : bool, optional
        For dates such as 01/02/2024, when the column does not settle the order.
    frequency : {"weekly", "monthly", "quarterly", "yearly"}, optional
        Compound the returns into these periods.
    long : (str, str, str), optional
        The headers of the fund, the date and the value in a long table.
    sheet : str, optional
        Of a workbook that has several tables.
    block : int, optional
        Which of several tables below each other, counting from 1.
    decimal : {".", ","}, optional
        For numbers such as 1,234, when the column does not settle the decimal mark.
    encoding : str, optional
        For text that is not Unicode, such as ``"cp1250"``.
    like : Series or DataFrame, optional
        The funds' returns, for yields alone: each of their periods earns the last yield quoted by
        its start. Without it, the periods are the file's own.
    progress : callable, optional
        Is called now and then with the share that has been read, from 0 to 1.

    Returns
    -------
    DataFrame
        Simple returns as decimals, oldest first, with a column for each fund.
    """
    for name in () if columns is None else (columns := _as_names(columns)):
        if not isinstance(name, str):
            raise InputError(f"columns must be headers as text, not positions; got {name!r}")
    request = scan_returns(
        path,
        values=values,
        columns=columns,
        dayfirst=dayfirst,
        frequency=frequency,
        long=long,
        sheet=sheet,
        block=block,
        decimal=decimal,
        encoding=encoding,
        like=like,
    )._request
    as_text = replace(request.options, typed_ids=False)
    return Scan(replace(request, options=as_text)).collect(progress=progress)


def _as_names(columns: object) -> list[Any]:
    return (
        list(columns)
        if isinstance(columns, Iterable) and not isinstance(columns, str)
        else [columns]
    )


def _as_list(path: PathName | Iterable[PathName]) -> list[PathName]:
    if isinstance(path, str | os.PathLike):
        return [path]
    if hasattr(path, "read") or isinstance(path, bytes) or not isinstance(path, Iterable):
        raise InputError(f"path must be a file's name, or several; got {type(path).__name__}")
    return list(path)
