"""A table with a row for each date and a column for each fund."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fundproof._data.calendar import day_numbers
from fundproof._data.long_columns import says_log
from fundproof._data.to_table import dated_table
from fundproof._io.shapes.base import Numbers, PlainColumns, unmarked, with_payouts
from fundproof._io.shapes.cells import Cells
from fundproof._io.shapes.vendors import Layout
from fundproof._io.tables.number_cells import looks_numeric
from fundproof._io.tables.row_kinds import is_start_header
from fundproof._io.tables.sheet import Texts
from fundproof._utils.errors import InputError
from fundproof._utils.types import Floats, Integers

_COUNTERS = {"", "#", "no", "no.", "nr", "id", "row", "index", "unnamed: 0"}
_ASIDES = {"year", "month", "note", "notes", "comment", "comments", "remark", "remarks"}


def may_be_aside(header: str) -> bool:
    return header.lower() in _ASIDES or is_start_header(header)


class WideTable:
    def __init__(self, cells: Cells, layout: Layout | None) -> None:
        self._cells = cells
        named = self._named_columns()
        self._layout = layout or Layout("wide table", self._without_remarks(named), {})
        self._columns = named | self._layout.funds
        self.description = self._layout.description
        self.funds: Collection[str] = list(self._layout.funds)
        self.choices: Collection[str] = self._columns

    def _named_columns(self) -> dict[str, int]:
        cells = self._cells
        columns = [c for c in cells.value_columns() if not self._counts_rows(c)]
        place = cells.table.header.place
        for name, count in Counter(cells.names[c] for c in columns).items():
            if name and count > 1:
                raise InputError(f"{place}: duplicate column name {name!r}")
        for column in columns:
            if not (cells.names[column] or cells.is_empty(column) or cells.is_words(column)):
                raise InputError(f"{place}: column {column + 1} has no name")
        return {cells.names[column]: column for column in columns if cells.names[column]}

    def _counts_rows(self, column: int) -> bool:
        """As pandas and R write before the dates."""
        cells = self._cells.table.columns[column]
        if column > self._cells.date_column or not isinstance(cells, Texts):
            return False
        whole = all(text.strip().isdigit() for text in cells.texts)
        return whole and self._cells.names[column].lower() in _COUNTERS

    def _without_remarks(self, named: dict[str, int]) -> dict[str, int]:
        remarks = [
            name
            for name, column in named.items()
            if self._cells.is_words(column) or self._is_aside(name, column)
        ]
        if len(remarks) == len(named):
            return named
        self._cells.table.notes.extend(f"left out the text in {name!r}" for name in remarks)
        return {name: column for name, column in named.items() if name not in remarks}

    def _is_aside(self, name: str, column: int) -> bool:
        """Remarks with digits in them, or the date once more."""
        if not may_be_aside(name):
            return False
        texts = self._cells.table.texts(column).texts
        return not any(looks_numeric(text) and not text.strip().isdigit() for text in texts)

    def read(self, names: Sequence[str]) -> Numbers:
        cells, layout = self._cells, self._layout
        dates, order = cells.dated_rows()
        columns = [self._columns[name] for name in names]
        numbers = np.empty((len(dates), len(columns)), order="F")
        marked = np.zeros(len(columns), dtype=bool)
        for place, (name, column) in enumerate(zip(names, columns, strict=True)):
            written, marked[place] = cells.numbers(column)
            numbers[:, place] = written[order]
            if name in layout.funds and column in layout.payouts:
                paid = cells.payouts(layout.payouts[column])
                numbers[:, [place]] = with_payouts(numbers[:, [place]], paid[order, None])
        found = self.parsed(
            names, self._described(names), numbers, day_numbers(dates), cells.table.where.source
        )
        return replace(found, marked=marked)

    def _described(self, names: Sequence[str]) -> PlainColumns:
        layout, columns = self._layout, [self._columns[name] for name in names]
        doubt = "is headed as log returns" if all(map(says_log, names)) else layout.doubt
        return PlainColumns(columns, [layout.kinds.get(column) for column in columns], doubt)

    def plain_columns(self, names: Sequence[str]) -> PlainColumns | None:
        return None if self._layout.payouts else self._described(names)

    def parsed(
        self,
        names: Sequence[str],
        columns: PlainColumns,
        numbers: Floats,
        days: Integers,
        source: str,
    ) -> Numbers:
        """From the `numbers` of those columns, in this file or in one of the same layout."""
        for mark in self._layout.missing:
            numbers[numbers == mark] = np.nan
        table = dated_table(numbers, days, pd.Index(names), source, match=True)
        return replace(unmarked(replace(table, doubt=columns.doubt)), kinds=columns.kinds)
