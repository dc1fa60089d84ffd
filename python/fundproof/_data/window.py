"""Which periods of the returns are wanted, and what they are compounded to."""

import datetime
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fundproof._data.aggregation import compound
from fundproof._data.calendar import FREQUENCIES, format_day
from fundproof._data.table import Table
from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice


@dataclass(frozen=True)
class Window:
    """Both ends are included, and a month or a year is included whole."""

    start: str | datetime.date | None = None
    end: str | datetime.date | None = None
    frequency: str | None = None

    def __post_init__(self) -> None:
        self._bound("start"), self._bound("end")
        if self.frequency is not None:
            check_choice("frequency", self.frequency, FREQUENCIES)

    def _bound(self, side: Literal["start", "end"]) -> float:
        """The first day within the window, or the first after it."""
        if (given := getattr(self, side)) is None:
            return -np.inf if side == "start" else np.inf
        text = str(given)[:10] if isinstance(given, datetime.date) else str(given)
        if re.fullmatch(r"\d{4}(-\d\d){0,2}", text):
            with suppress(ValueError):
                day = (np.datetime64(text) + (side == "end")).astype("datetime64[D]")
                return float(day.astype(np.int64))
        flag = "--from" if side == "start" else "--to"
        raise InputError(
            f"{flag} must be a date such as 2020-01-31, 2020-01 or 2020; got {given!r} ({side}= in "
            "Python)"
        )

    def apply(self, tables: list[Table], n_funds: int | None = None) -> list[Table]:
        """Some may be left without rows, but not all. `n_funds` counts those of all batches."""
        if not (filled := [table for table in tables if len(table.values)]):
            raise InputError("prices needs at least two rows to give a return, and no file has two")
        kept = list(map(self._select, tables))
        if not any(len(table.values) for table in kept):
            raise InputError(f"--from and --to leave no period; the data runs {span(filled[0])}")
        if self.frequency is None:
            return kept
        period, n_funds = FREQUENCIES[self.frequency], n_funds or sum(len(t.labels) for t in kept)
        return [compound(t, period, n_funds) if len(t.values) else t for t in kept]

    def _select(self, table: Table) -> Table:
        if table.days is None or (self.start is None and self.end is None):
            return table
        first, stop = table.days.searchsorted([self._bound("start"), self._bound("end")])
        return table.take_rows(slice(first, stop))


def span(table: Table) -> str:
    assert table.days is not None
    return f"from {format_day(table.days[0])} to {format_day(table.days[-1])}"
