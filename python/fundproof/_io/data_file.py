"""One file, opened once: what it offers, and any of its columns as decimal returns."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fundproof._data.table import Table
from fundproof._data.units import YIELD, to_returns
from fundproof._io import yields
from fundproof._io.joining import side_by_side
from fundproof._io.options import ReadOptions
from fundproof._io.shapes.base import Numbers, Shape, unknown_column
from fundproof._io.shapes.cells import Cells
from fundproof._io.shapes.factsheet import Factsheet, find_months
from fundproof._io.shapes.long import LongTable, find_roles
from fundproof._io.shapes.vendors import recognise, warn_of_unused_payouts
from fundproof._io.shapes.wide import WideTable
from fundproof._io.tables.loading import load_table
from fundproof._io.tables.unpacking import Content
from fundproof._utils.diagnostics import warn_of_file
from fundproof._utils.errors import InputError
from fundproof._utils.types import BoolArray, Data, Progress

UNITS = {
    None: "decimal returns",
    "returns": "decimal returns",
    "percent": "returns in percent",
    "log": "log returns",
    "prices": "returns from prices",
    YIELD: "yields in percent a year",
}
_SAYS_PERCENT = re.compile(r"%|percent|(\b|_)pct\b", re.IGNORECASE)


@dataclass(frozen=True)
class Reading:
    returns: Table
    #: What the numbers were taken for, in words.
    units: str
    kinds: set[str | None]


@dataclass(eq=False)
class DataFile:
    name: str
    stem: str
    #: What was read from disk; empty for standard input.
    paths: list[str]
    shape: Shape
    cells: Cells | None = None
    #: Among several, it could not be opened.
    unreadable: bool = False

    def describe(self) -> str:
        """The layout, and what was skipped or assumed."""
        notes = [] if self.cells is None else self.cells.table.notes
        commas = ["decimal commas"] if self.cells and self.cells.decimal_commas else []
        return "; ".join([self.shape.description, *notes, *commas])

    def numbers(self, names: Sequence[str]) -> Numbers:
        if not names:
            raise InputError(f"{self.name}: no column is left to read")
        for name in names:
            if name not in self.shape.choices:
                raise unknown_column(self.name, name, self.shape.choices)
        return self.shape.read(list(dict.fromkeys(names)))

    def read(self, names: Sequence[str], values: str | None, **how: Any) -> Reading:
        """The arguments are those of `returns_of`."""
        return self.returns_of(self.numbers(names), values, **how)

    def returns_of(
        self,
        numbers: Numbers,
        values: str | None,
        *,
        default: str | None = None,
        flag: str = "--values",
        like: Data = None,
        periods_per_year: float | None = None,
        alone: bool = True,
    ) -> Reading:
        """`values` overrules a known layout's units, and `default` yields to them.

        `flag` is the option that sets `values`. `like` and `periods_per_year` give yields their
        periods. Unless the file is `alone`, it may hold a single price, and so no returns.
        """
        kinds = [values or kind or default for kind in numbers.kinds]
        parts, units = [], []
        for kind in Counter(kinds):
            chosen = np.array([each == kind for each in kinds])
            table = (
                numbers.table if chosen.all() else numbers.table.take_funds(np.flatnonzero(chosen))
            )
            marked = numbers.marked[chosen]
            self.warn_of_payouts(kind, known_layout=any(numbers.kinds))
            if kind == YIELD:
                if values and not marked.all() and YIELD not in numbers.kinds:
                    yields.warn_if_decimals(table)
                parts.append(yields.returns_from_yields(table, like, periods_per_year))
            elif kind == "prices" and len(table.values) < 2 and not alone:
                parts.append(table.take_rows(slice(0)))
            else:
                parts.append(to_returns(table, kind, marked=marked, flag=flag))
            units.append(self.describe_units(kind, marked))
        returns = parts[0]
        if len(parts) > 1:
            returns = replace(side_by_side(parts), source=self.name)
            returns = returns.take_funds(returns.labels.get_indexer(numbers.table.labels))
        return Reading(returns, " and ".join(units), set(kinds))

    def warn_of_payouts(self, kind: str | None, *, known_layout: bool) -> None:
        if kind == "prices" and self.cells and not known_layout:
            warn_of_unused_payouts(self.cells, self.name)

    def describe_units(self, kind: str | None, marked: BoolArray) -> str:
        if kind not in (None, "returns") or self.cells is None:
            return UNITS[kind]
        if marked.any():
            return "returns with % signs" if marked.all() else "decimal returns, or with % signs"
        above = (text for row in self.cells.table.header.rows for text in row[:50])
        if kind is None and any(map(_SAYS_PERCENT.search, above)):
            return "decimal returns, although the heading mentions percent"
        return UNITS[kind]


def open_content(
    content: Content, paths: list[str], options: ReadOptions, progress: Progress = None
) -> DataFile:
    table = load_table(content, options, progress)
    cells = Cells(table, options)
    layout = recognise(cells, content.stem)
    shape: Shape
    if options.long is None and (months := find_months(cells)):
        shape = Factsheet(cells, months, content.stem)
    elif roles := find_roles(cells, layout):
        shape = LongTable(cells, roles, layout)
    else:
        shape = WideTable(cells, layout)
    if table.rivals and layout and layout.has_variants:
        table.notes.append(f"skipped {', '.join(table.rivals)}")
    elif table.rivals:
        warn_of_file("other_tables", table.where.source, tables=", ".join(table.rivals))
    return DataFile(table.where.source, content.stem, paths, shape, cells)
