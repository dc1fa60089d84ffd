"""One file, opened once: what it offers, and any of its columns as decimal returns."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from fundproof._errors import InputError, warn
from fundproof._types import Flags
from fundproof.io import parquet, yields
from fundproof.io.factsheet import Factsheet, find_months
from fundproof.io.layouts import recognise, warn_of_unused_payouts
from fundproof.io.long_table import LongTable, find_roles
from fundproof.io.options import ReadOptions
from fundproof.io.shapes import Numbers, Shape, unknown_column, unmarked
from fundproof.io.table_cells import Cells
from fundproof.io.tables.loading import load_table
from fundproof.io.tables.unpacking import STANDARD_INPUT, Content, files_of, unpack
from fundproof.io.units import YIELD, to_returns
from fundproof.io.wide_table import WideTable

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
    returns: pd.DataFrame
    #: What the numbers were taken for, in words.
    units: str
    kinds: set[str | None]


@dataclass(eq=False)
class DataFile:
    name: str
    stem: str
    #: What was read from disk; empty for standard input.
    paths: list[Path]
    shape: Shape
    cells: Cells | None = None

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

    def read(
        self,
        names: Sequence[str],
        values: str | None,
        *,
        default: str | None = None,
        flag: str = "--values",
        like: pd.DataFrame | None = None,
        periods_per_year: float | None = None,
    ) -> Reading:
        """`values` overrules a known layout's units, and `default` yields to them.

        `flag` is the option that sets `values`. The last two give yields their periods.
        """
        numbers = self.numbers(names)
        kinds = [values or kind or default for kind in numbers.kinds]
        labels = numbers.frame.columns
        parts, units = [], []
        for kind in Counter(kinds):
            chosen = np.array([each == kind for each in kinds])
            frame = numbers.frame if chosen.all() else numbers.frame.loc[:, chosen]
            marked = numbers.marked[chosen]
            if kind is None and numbers.doubt and not marked.all():
                raise InputError(
                    f"{self.name}: column {frame.columns[marked.argmin()]!r} {numbers.doubt}; "
                    f"say what it holds with {flag} (values= in Python)"
                )
            if kind == "prices" and self.cells and not any(numbers.kinds):
                warn_of_unused_payouts(self.cells, self.name)
            if kind == YIELD:
                if values and not marked.all() and YIELD not in numbers.kinds:
                    yields.warn_if_decimals(frame, self.name)
                parts.append(yields.returns_from_yields(frame, like, periods_per_year, self.name))
            else:
                parts.append(to_returns(frame, kind, source=self.name, marked=marked, flag=flag))
            units.append(self._units(kind, marked))
        returns = parts[0] if len(parts) == 1 else pd.concat(parts, axis=1, sort=True)[labels]
        return Reading(returns, " and ".join(units), set(kinds))

    def _units(self, kind: str | None, marked: Flags) -> str:
        if kind not in (None, "returns") or self.cells is None:
            return UNITS[kind]
        if marked.any():
            return "returns with % signs" if marked.all() else "decimal returns, or with % signs"
        above = (text for row in self.cells.table.header.rows for text in row[:50])
        if kind is None and any(map(_SAYS_PERCENT.search, above)):
            return "decimal returns, although the heading mentions percent"
        return UNITS[kind]


@dataclass
class FrameShape:
    """Numbers that need no parsing."""

    frame: pd.DataFrame
    description: str
    funds: list[str] = field(init=False)
    choices: Collection[str] = field(init=False)

    def __post_init__(self) -> None:
        self.funds, self.choices = list(self.frame.columns), self.frame.columns

    def read(self, names: Sequence[str]) -> Numbers:
        return unmarked(
            self.frame if list(names) == list(self.choices) else self.frame[list(names)]
        )


def open_files(
    paths: Sequence[Path], options: ReadOptions, columns: list[str] | None = None
) -> list[DataFile]:
    """A folder or an archive gives several. Parquet files give one, with just `columns`."""
    if not paths:
        raise InputError("there is no file to read")
    found: list[DataFile] = []
    tables = [p for p in paths if p != STANDARD_INPUT and parquet.is_parquet(p)]
    if tables:
        found.append(_open_parquet(tables, options, columns if len(tables) == len(paths) else None))
    for folder in (path for path in tables if path.is_dir()):
        if stray := next(folder.glob("[!._]*.[cCtT][sS][vV]"), None):
            warn(f"{folder} is read as Parquet, without {stray.name}; name such files themselves")
    others = [file for path in paths if path not in tables for file in files_of(path)]
    for path in {path.resolve(): path for path in others}.values():
        on_disk = [] if path == STANDARD_INPUT else [path]
        found += [_open(content, on_disk, options) for content in unpack(path)]
    return found


def _open_parquet(paths: list[Path], options: ReadOptions, columns: list[str] | None) -> DataFile:
    frame = parquet.read_numbers(
        paths, columns=columns, dayfirst=options.dayfirst, long=options.long
    )
    files = [file for file, _ in parquet.dataset_files(paths)]
    return DataFile(parquet.name_of(paths), paths[0].stem, files, FrameShape(frame, "Parquet"))


def _open(content: Content, paths: list[Path], options: ReadOptions) -> DataFile:
    table = load_table(content, options)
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
        warn(
            f"{table.where.source}: read the first table, and left out {', '.join(table.rivals)}; "
            "choose with --block N (block= in Python)"
        )
    return DataFile(table.where.source, content.stem, paths, shape, cells)
