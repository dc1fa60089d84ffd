"""Cells as they were written, before and after their header is known."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fundproof._utils.types import Floats, Integers


def tidy_name(text: str) -> str:
    """macOS stores accents apart from their letters."""
    return unicodedata.normalize("NFC", " ".join(text.split()))


class Stored(str):
    """A number that a workbook holds as a number, so that its point is a decimal point."""

    __slots__ = ()


@dataclass(frozen=True)
class Places:
    """Where rows are in their file."""

    source: str
    numbers: Sequence[int]
    #: What the numbers count: lines, rows or columns.
    unit: str = "line"

    def __call__(self, row: int) -> str:
        return f"{self.source}, {self.line(row)}"

    def line(self, row: int) -> str:
        return f"{self.unit} {self.numbers[row]}"


@dataclass(frozen=True)
class Sheet:
    """The rows that are not blank."""

    rows: list[list[str]]
    where: Places
    #: None for a workbook.
    delimiter: str | None = None

    def transposed(self) -> "Sheet":
        """Of the rows that have the full width, which leaves out titles and footers."""
        width = max(map(len, self.rows))
        rows = [row for row in self.rows if any(map(str.strip, row[1:]))]
        padded = [row + [""] * (width - len(row)) for row in rows]
        columns = {n: list(c) for n, c in enumerate(zip(*padded, strict=True), 1) if any(c)}
        where = Places(self.where.source, list(columns), "column")
        return Sheet(list(columns.values()), where, self.delimiter)


@dataclass(frozen=True)
class Texts:
    """A column: row `i` holds `texts[codes[i]]`, or `texts[i]` if there are no codes."""

    texts: Sequence[str]
    codes: NDArray[Any] | None = None

    def row_of(self, text: int) -> int:
        return text if self.codes is None else int(np.argmax(self.codes == text))

    def distinct(self) -> tuple[list[str], Integers]:
        """The texts without outer spaces, each once, and the code of each row."""
        seen: dict[str, int] = {}
        codes = np.array([seen.setdefault(tidy_name(t), len(seen)) for t in self.texts])
        if self.codes is None:
            return list(seen), codes
        return list(seen), self.codes if len(seen) == len(codes) else codes[self.codes]


@dataclass(frozen=True)
class Header:
    #: One for each column; empty for a column without a name.
    names: list[str]
    date_column: int
    #: The place of the row that gives the names.
    place: str
    #: All rows above the data, titles included.
    rows: list[list[str]]


class Body(NamedTuple):
    """How the core reads the rows of a plain table."""

    delimiter: str
    #: None if the sample does not show it.
    decimal: str | None
    #: For each column.
    is_text: list[bool]
    missing: list[str]
    #: The bytes above the rows, and below them.
    start: int = 0
    footer_bytes: int = 0


@dataclass(frozen=True)
class RawTable:
    header: Header
    #: Numbers, where a bulk parser has already read them.
    columns: list[Texts | Floats]
    where: Places
    delimiter: str | None
    footer: list[list[str]]
    #: What was left out or assumed.
    notes: list[str] = field(default_factory=list)
    #: Tables further down that the user may have wanted instead.
    rivals: list[str] = field(default_factory=list)
    #: If the core has read it.
    body: Body | None = None

    @property
    def decimal(self) -> str | None:
        """The decimal mark of the columns that are numbers already."""
        return None if self.body is None else self.body.decimal

    def texts(self, column: int) -> Texts:
        cells = self.columns[column]
        if isinstance(cells, Texts):
            return cells
        numbers, codes = np.unique(cells, return_inverse=True)
        return Texts(["" if np.isnan(n) else repr(n) for n in numbers.tolist()], codes)
