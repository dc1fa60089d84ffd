"""A universe in large files, of any format, whose rows are read a batch of funds at a time."""

import hashlib
import os
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Protocol

import numpy as np
import pandas as pd

from fundproof._data.long import Rows, find_calendar
from fundproof._data.matching import Calendar, Habits
from fundproof._data.names import warn_of_lookalikes
from fundproof._data.source import Places, Stored, periods_on, usual_batch_size
from fundproof._data.table import Table
from fundproof._io.shapes.base import Numbers, unknown_column, unmarked
from fundproof._io.tables.listing import unreadable
from fundproof._utils.types import BoolArray, Integers

_FOOTER_BYTES = 1 << 16
# Rows that are at hand are not worth sorting for so few batches.
_BATCHES_AS_ONE = 4


class Reader(Protocol):
    #: The funds as they are to be labelled, and as text.
    funds: pd.Index
    names: pd.Index
    #: The day for each code of a date.
    written: Integers
    layout: str
    #: Of a long table's values.
    header: str | None
    #: What a known layout says the numbers are.
    kind: str | None

    def rows(self, wanted: Sequence[range]) -> Iterator[Rows]:
        """For ranges of funds in rising order."""

    def at_hand(self) -> Rows | None:
        """All the rows, if they are few and in memory."""

    def close(self) -> None: ...


class Dataset:
    """Files that are open, and whose funds and dates are known. Close it after use."""

    def __init__(self, name: str, files: list[str], known_by: str, reader: Reader) -> None:
        """`known_by` is the `fingerprint` that the files had before they were opened."""
        self.name, self.files, self.fingerprint, self._reader = name, files, known_by, reader
        self.kind = reader.kind
        self.funds: Collection[str] = reader.names
        self.choices: Collection[str] = reader.names
        self.description = reader.layout
        #: The last calendar that matched periods.
        self.matched: Calendar | None = None

    def close(self) -> None:
        self._reader.close()

    def _habits(self) -> Iterator[Habits]:
        reader, n_funds = self._reader, len(self._reader.funds)
        size = usual_batch_size(len(np.unique(reader.written)))
        # One fund comes first, as it is enough to show that the table is daily.
        others = [range(k, min(k + size, n_funds)) for k in range(1, n_funds, size)]
        for wanted in ([range(1)], others):
            for funds, rows in zip(wanted, reader.rows(wanted), strict=True):
                yield from rows.habits(reader.written, np.arange(funds.start, funds.stop))

    def _tables(
        self, calendar: Calendar, periods: Table, wanted: Sequence[range]
    ) -> Iterator[Table]:
        for rows in self._reader.rows(wanted):
            values, errors = replace(rows, source=self.name).pivot(calendar)
            yield replace(periods, values=values, funds=rows.funds, errors=errors)

    def places(self, names: Sequence[str]) -> Places:
        if not names:
            return np.empty(0, np.intp)  # Spares a table of all the names.
        places = self._reader.names.get_indexer(pd.Index(names))
        if (places < 0).any():
            raise unknown_column(self.name, names[int(places.argmin())], self.choices, "fund")
        return places

    def stored(self, kept: BoolArray) -> Stored:
        """Those funds' numbers, in the dataset's order."""
        reader = self._reader
        if reader.header is not None:
            warn_of_lookalikes(reader.names, self.name)
        if (rows := reader.at_hand()) is not None:
            calendar = replace(rows, source=self.name).calendar(reader.written, kept)
        else:
            calendar = find_calendar(reader.written, self._habits(), reader.funds, self.name, kept)
        size = usual_batch_size(len(calendar.days))
        if rows is not None and len(kept) <= _BATCHES_AS_ONE * size:
            size = len(kept)
        if calendar.matched_by:
            self.description, self.matched = f"{reader.layout}; {calendar.note}", calendar
        periods = periods_on(calendar, self.name, reader.header)
        return Stored(
            funds=reader.funds if kept.all() else reader.funds[kept],
            periods=periods,
            read=partial(self._tables, calendar, periods),
            kept=kept,
            batch_size=size,
        )

    def read(self, names: Sequence[str]) -> Numbers:
        places, kept = self.places(names), np.zeros(len(self.funds), dtype=bool)
        kept[places] = True
        table = self.stored(kept).whole()
        if (np.diff(places) < 0).any():
            table = table.take_funds(np.argsort(np.argsort(places)))
        # Blank weekends show only now.
        table = replace(table, funds=table.labels.rename(None)).take_rows(slice(None))
        return replace(unmarked(table), kinds=[self.kind] * len(places))


def fingerprint(files: Sequence[str]) -> str:
    """Changes whenever one is written again, without all of it being read."""
    digest = hashlib.sha256()
    for path in map(Path, files):
        try:
            with path.open("rb") as stream:
                status = os.fstat(stream.fileno())
                # Its folders may name its fund or its date.
                keys = [part for part in path.parts if "=" in part]
                digest.update(ascii((keys, path.name, status.st_size, status.st_mtime_ns)).encode())
                stream.seek(max(0, status.st_size - _FOOTER_BYTES))
                digest.update(stream.read())
        except OSError as error:
            raise unreadable(str(path), error) from None
    return digest.hexdigest()
