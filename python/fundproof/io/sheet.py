"""Split a CSV file into a header and cells, without yet reading anything into them."""

import codecs
import csv
import io
import os
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from fundproof._errors import InputError

_LAYOUT = "expected a header row, dates in the first column, and a column for each fund"


@dataclass(frozen=True)
class Sheet:
    path: Path
    header_line: int
    #: The header of the first column.
    date_header: str
    date_cells: tuple[str, ...]
    columns: dict[str, tuple[str, ...]]
    #: The line of the file on which each row ends.
    lines: tuple[int, ...]

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.path}, line {self.lines[row]}: {message}")


def user_path(path: str | os.PathLike[str]) -> Path:
    try:
        return Path(path).expanduser()
    except RuntimeError:  # No such user, so the tilde is part of the name.
        return Path(path)


def read_sheet(path: Path) -> Sheet:
    rows = _split(_decode(path), path)
    if len(rows) < 2:
        raise InputError(f"{path} has no rows of data: {_LAYOUT}")
    (header_line, header), *body = rows
    width = max(position for position, cell in enumerate(header) if cell.strip()) + 1
    if width < 2:
        raise InputError(f"{path}, line {header_line}: only one column; {_LAYOUT}")
    for line, cells in body:
        if len(cells) < width or len(cells) > len(header) or any(map(str.strip, cells[width:])):
            raise InputError(
                f"{path}, line {line}: {len(cells)} cells, but the header on line {header_line} "
                f"names {width}; {_LAYOUT}"
            )

    names = [" ".join(name.split()) for name in header[:width]]
    date_cells, *cells_by_fund = zip(*(cells[:width] for _, cells in body), strict=True)
    columns = {}
    repeated = [name for name, count in Counter(names[1:]).items() if name and count > 1]
    if repeated:
        raise InputError(f"{path}, line {header_line}: duplicate column name {repeated[0]!r}")
    for position, (name, column) in enumerate(zip(names[1:], cells_by_fund, strict=True), start=2):
        if name:
            columns[name] = column
        elif any(map(str.strip, column)):
            raise InputError(f"{path}, line {header_line}: column {position} has no name")
    return Sheet(path, header_line, names[0], date_cells, columns, tuple(line for line, _ in body))


def _decode(path: Path) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if not wide and b"\0" in data:
        raise InputError(f"{path} is not UTF-8 text; unpack it, or save it as CSV in UTF-8")
    try:
        return data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not UTF-8 text; save it as CSV in UTF-8") from None


def _split(text: str, path: Path) -> list[tuple[int, list[str]]]:
    """The rows that are not blank, each with its line number."""
    # The last line starts with a date, so its first delimiter cannot be part of a name or number.
    last_line = text.rstrip("\r\n ")
    last_line = last_line[max(last_line.rfind("\n"), last_line.rfind("\r")) + 1 :]
    outside_quotes = "".join(last_line.split('"')[::2])
    delimiter = next((mark for mark in outside_quotes if mark in ",;\t|"), ",")
    stream = io.StringIO(text, newline="")
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    try:
        return [(reader.line_num, cells) for cells in reader if any(map(str.strip, cells))]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}; is a quote unclosed?") from None
