"""Which periods of the returns are wanted, and what they are compounded to."""

import datetime
import re
import sys
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fundproof._data.aggregation import compound
from fundproof._data.calendar import FREQUENCIES, format_day
from fundproof._data.table import Table
from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice

NO_RETURNS = "prices needs at least two rows to give a return, and no file has two"


@dataclass(frozen=True)
class Window:
    """Both ends are included, and a month or a year is included whole."""

    start: str | datetime.date | None = None
    end: str | datetime.date | None = None
    frequency: str | None = None

    def __post_init__(self) -> None:
        self.bounds()
        if self.frequency is not None:
            check_choice("frequency", self.frequency, FREQUENCIES)

    def bounds(self) -> tuple[int, int]:
        """The first day within the window, and the first after it."""
        return self._bound("start"), self._bound("end")

    def _bound(self, side: Literal["start", "end"]) -> int:
        if (given := getattr(self, side)) is None:
            return -sys.maxsize if side == "start" else sys.maxsize
        text = str(given)[:10] if isinstance(given, datetime.date) else str(given)
        if re.fullmatch(r"\d{4}(-\d\d){0,2}", text):
            with suppress(ValueError):
                day = (np.datetime64(text) + (side == "end")).astype("datetime64[D]")
                return int(day.astype(np.int64))
        flag = "--from" if side == "start" else "--to"
        raise InputError(
            f"{flag} must be a date such as 2020-01-31, 2020-01 or 2020; got {given!r} ({side}= in "
            "Python)"
        )

    def apply(self, table: Table, n_funds: int | None = None) -> Table:
        """`n_funds` counts those of all batches or files."""
        if not len(table.values):
            raise InputError(NO_RETURNS)
        if not len((kept := self.cut(table, n_funds)).values):
            assert table.days is not None
            raise nothing_left(table.days[0], table.days[-1])
        return kept

    def cut(self, table: Table, n_funds: int | None = None) -> Table:
        """The same for one of several files, which may be left without rows."""
        if table.days is not None and (self.start is not None or self.end is not None):
            table = table.take_rows(slice(*table.days.searchsorted(self.bounds())))
        if self.frequency is None or not len(table.values):
            return table
        return compound(table, FREQUENCIES[self.frequency], n_funds)


def nothing_left(first: int, last: int) -> InputError:
    return InputError(f"--from and --to leave no period; the data runs {_span(first, last)}")


def span(table: Table) -> str:
    assert table.days is not None
    return _span(table.days[0], table.days[-1])


def _span(first: int, last: int) -> str:
    return f"from {format_day(first)} to {format_day(last)}"
