"""Recognise a layout from a few rows, so that the core can read every file that has it.

The careful reader judges the sample. The core then proves that the rest of a file could not have
changed that judgement, and gives up on any file where it might.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fundproof import _core
from fundproof._data.calendar import CODED_FREQUENCIES, FREQUENCIES, Frequency
from fundproof._data.date_texts import is_date
from fundproof._data.long_columns import names_fund
from fundproof._data.units import largest_typical_move
from fundproof._io.data_file import DataFile, open_content
from fundproof._io.options import Request
from fundproof._io.scratch import Spilled
from fundproof._io.shapes.base import PlainColumns
from fundproof._io.shapes.cells import Cells
from fundproof._io.shapes.long import LongTable
from fundproof._io.shapes.wide import WideTable, may_be_aside
from fundproof._io.tables.number_cells import decimal_marks, is_missing, is_plain, looks_numeric
from fundproof._io.tables.row_kinds import is_date_header
from fundproof._io.tables.unpacking import Content
from fundproof._utils.diagnostics import collecting
from fundproof._utils.errors import InputError
from fundproof._utils.types import Floats, Integers

#: Stands for the name of whichever file has the layout.
STEM = "\0"
#: In the order of the core's `Units`. It leaves any other numbers as they were written.
_UNITS = (None, "returns", "percent", "prices")
_USUAL_MARKS = ("", ".", "-", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "null", "NULL", "None")
# Without any mark that could be taken for a delimiter.
_LABEL = re.compile(r'("?)[-\w .&^=()/:+]+\1', re.ASCII)
_LARGEST_MOVES = tuple(map(largest_typical_move, CODED_FREQUENCIES))


class Recipe(NamedTuple):
    """The core's `FileLayout` and `Conversion`."""

    header: bytes
    delimiter: str
    decimal: str
    decimal_known: bool
    dayfirst: bool | None
    kinds: str
    labels: list[bytes]
    wanted: list[int]
    units: int
    start: int
    stop: int
    period: int
    missing: Sequence[str] = tuple(filter(is_missing, _USUAL_MARKS))
    largest_moves: Sequence[float] = _LARGEST_MOVES


class FileReturns(NamedTuple):
    """What the core keeps of a file."""

    n_rows: int
    first_day: int
    #: A bit for each day from there.
    day_bits: bytes
    #: Fund by fund. None if the file is to be read again.
    values: Floats | Spilled | None
    checksum: int
    #: Of the returns before they were compounded; -1 if the numbers are as they were written.
    frequency_code: int
    #: Of the returns before the window cut them.
    whole_first: int
    whole_last: int
    #: Each fund's first and last day, if its returns were compounded.
    lives: tuple[int, ...]

    @property
    def frequency(self) -> Frequency | None:
        return CODED_FREQUENCIES[self.frequency_code]

    @property
    def last_day(self) -> int:
        word = int.from_bytes(self.day_bits[-8:], "little")
        return self.first_day + 8 * (len(self.day_bits) - 8) + word.bit_length() - 1

    @property
    def days(self) -> Integers:
        return _core.union_of_days([(self.first_day, self.day_bits)])

    def in_memory(self) -> "FileReturns":
        if not isinstance(self.values, Spilled):
            return self
        return self.with_values(self.values.read().view(np.float64))

    def with_values(self, values: Floats | Spilled | None) -> "FileReturns":
        return self._replace(values=values)

    def panel(self, n_funds: int) -> Floats:
        values = self.in_memory().values
        assert isinstance(values, np.ndarray)
        return values.reshape(n_funds, self.n_rows).T


@dataclass(frozen=True)
class PlainLayout:
    sample: DataFile
    recipe: Recipe
    #: Of the columns that are read.
    names: list[str]
    columns: PlainColumns
    #: For the log.
    description: str
    #: Whether it holds for other files with the header, whatever their first rows are.
    shared: bool


def likely_names(file: DataFile, request: Request) -> list[str]:
    """The columns that will be wanted, unless some serve as other series."""
    named = [name for name in dict.fromkeys(request.columns or ()) if name in file.shape.choices]
    return named or list(file.shape.funds)


def find_layout(header: bytes, rows: bytes, request: Request) -> PlainLayout | None:
    """From the lines above the first date, and a few from there on."""
    with collecting() as warnings:
        sample = _open_sample(header + rows, request)
    if sample is None or warnings or not isinstance(sample.shape, WideTable | LongTable):
        return None
    cells, names, lines = sample.cells, likely_names(sample, request), rows.splitlines()
    assert cells is not None
    first, delimiter = header.count(b"\n") + 1, cells.table.delimiter or " "
    if cells.numbers_read or cells.month_column is not None or delimiter == " ":
        return None
    if list(cells.table.where.numbers) != list(range(first, first + len(lines))):
        return None
    split = [line.split(delimiter.encode()) for line in lines]
    columns = sample.shape.plain_columns(names)
    if columns is None or len(set(map(len, split))) > 1 or len(split[0]) < len(cells.names):
        return None
    texts = [[cell.decode("latin-1") for cell in column] for column in zip(*split, strict=True)]
    kinds = [_kind_of(cells, column, own, sample.shape) for column, own in enumerate(texts)]
    if not all(kinds) or not names or any(kinds[column] != "n" for column in columns.places):
        return None
    if len(set(columns.places)) < len(names):
        return None
    if isinstance(sample.shape, LongTable) and kinds[sample.shape.roles[0]] != "l":
        return None

    options, (start, stop) = request.options, request.window.bounds()
    numbers = (t.strip('"') for c in columns.places for t in texts[c])
    decimal = "." if delimiter == "," else min(decimal_marks(numbers) or options.decimal or ".")
    units = _units_of(sample, columns, request)
    recipe = Recipe(
        header,
        delimiter,
        decimal,
        delimiter == "," and options.decimal != ",",
        options.dayfirst,
        "".join(kinds),
        [cell for cell, kind in zip(split[0], kinds, strict=True) if kind == "l"],
        columns.places,
        units,
        start,
        stop,
        CODED_FREQUENCIES.index(FREQUENCIES.get(request.window.frequency or "")),
    )
    cells.decimal_commas = decimal == ","
    what = sample.describe_units(columns.kinds[0] or request.values, np.zeros(1, dtype=bool))
    own = any(kind == "l" or (kind == "e" and name) for kind, name in zip(kinds, cells.names))  # noqa: B905
    return PlainLayout(sample, recipe, names, columns, f"{what}; {sample.describe()}", not own)


def _open_sample(data: bytes, request: Request) -> DataFile | None:
    """So few dates may not show the order of day and month, and the layout does not need it."""
    if request.options.block is not None or request.like is not None:
        return None
    for dayfirst in (True, False):
        try:
            options = replace(request.options, dayfirst=dayfirst)
            return open_content(Content("sample", STEM, data), [], options)
        except InputError:
            continue
    return None


def _kind_of(cells: Cells, column: int, written: list[str], shape: Any) -> str:
    """The core's `CellKind`. Empty if other cells of that kind could change the layout."""
    name = cells.names[column] if column < len(cells.names) else ""
    texts = [text.removeprefix('"').removesuffix('"') for text in written]
    if column == cells.date_column:
        return "d" if column == 0 or is_date_header(name) else ""
    if not any(texts):
        return "e"
    if is_date_header(name) or may_be_aside(name):
        return ""
    filled = [text for text in texts if not is_missing(text)]
    constant = len(set(written)) == 1 and bool(filled)
    if names_fund(name) or not is_plain(filled):
        return (
            "l"
            if constant and _LABEL.fullmatch(written[0]) and not _may_be_date(name, texts[0])
            else ""
        )
    if column < cells.date_column:
        return "c" if all(map(str.isdigit, texts)) and isinstance(shape, WideTable) else ""
    return "n" if filled else ""


def _may_be_date(header: str, label: str) -> bool:
    """A fund's code may look like a year."""
    return not names_fund(header) if label.isdigit() else is_date(label) or looks_numeric(label)


def _units_of(sample: DataFile, columns: PlainColumns, request: Request) -> int:
    kinds = {kind or request.values for kind in columns.kinds}
    kind = kinds.pop()
    with collecting() as warnings:
        sample.warn_of_payouts(kind, known_layout=any(columns.kinds))
    doubtful = kinds or warnings or kind not in _UNITS or (kind is None and columns.doubt)
    return len(_UNITS) if doubtful else _UNITS.index(kind)
