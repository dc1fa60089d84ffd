"""Split delimited text into cells."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from fundproof._data.date_texts import is_date
from fundproof._io.tables import limits
from fundproof._io.tables.row_kinds import DATE_AND_NUMBER
from fundproof._io.tables.sheet import Places, Sheet
from fundproof._utils.errors import InputError
from fundproof._utils.progress import counted
from fundproof._utils.types import Progress

# A comma is late because it may be a decimal comma, and a space because it is in names.
DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_HEAD = 1 << 15
_DATE_AMONG_FIRST = 12


def check_lines(data: bytes, name: str) -> None:
    start = 0
    while start + limits.LINE_BYTES < len(data):
        stop = start + limits.LINE_BYTES + 1
        last_break = data.rfind(b"\n", start, stop) + 1 or data.rfind(b"\r", start, stop) + 1
        if not last_break:
            line = data.count(b"\n", 0, start) + 1
            raise InputError(f"{name}, line {line}: over the limit of {limits.LINE_BYTES:,} bytes")
        start = last_break


def first_lines(data: bytes) -> list[bytes]:
    """Enough to pass the titles and reach the data, however wide the rows are."""
    size = _HEAD
    while True:
        lines = data[:size].splitlines(keepends=True)
        if size >= len(data):
            return lines
        if len(lines) > 4 and 4 * max(map(len, lines)) < size:
            return lines[:-1]
        size *= 2


def find_delimiter(head: list[bytes], name: str) -> str:
    """The one that sets the most dates apart."""
    lines = [line[:1000].decode(errors="ignore") for line in head[: limits.TITLE_ROWS]]

    def dated_rows(delimiter: str) -> int:
        count = 0
        for line in lines:
            if delimiter in line:
                with suppress(csv.Error):
                    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
                    count += len(cells) > 1 and any(map(is_date, cells[:_DATE_AMONG_FIRST]))
        return count

    counts = {delimiter: dated_rows(delimiter) for delimiter in "\t;|,"}
    if most := max(counts.values()):
        delimiter = next(mark for mark, count in counts.items() if 2 * count > most)
    else:
        delimiter = " " if dated_rows(" ") else max(counts, key="".join(lines).count)
    for number, line in enumerate(head, start=1):
        if len(line) > limits.COLUMNS and line.count(delimiter.encode()) >= limits.COLUMNS:
            raise InputError(
                f"{name}, line {number}: over the limit of {limits.COLUMNS:,} columns; "
                f"{limits.USE_PARQUET}"
            )
    return delimiter


def without_invisibles(text: str) -> str:
    """Joined files keep their byte-order marks."""
    return text if text.isascii() else re.sub("[\ufeff\u200b\u200e\u200f]", "", text)


def split_cells(data: bytes, delimiter: str, name: str, progress: Progress = None) -> Sheet:
    if len(data) > limits.CELLS and (
        data.count(delimiter.encode()) + data.count(b"\n") > limits.CELLS
    ):
        raise InputError(
            f"{name} is not a plain table of numbers, and is over the limit of {limits.CELLS:,} "
            f"cells for other text; {limits.USE_PARQUET}"
        )
    text = without_invisibles(data.decode().rstrip("\x1a\0"))  # DOS ended a file with Ctrl-Z.
    lines, rows = [], []
    for line, cells in counted(_rows(text, delimiter, name), text.count("\n") + 1, progress):
        lines.append(line)
        rows.append(cells)
    return Sheet(rows, Places(name, lines), delimiter)


def _rows(text: str, delimiter: str, name: str) -> Iterator[tuple[int, list[str]]]:
    stream = io.StringIO(text, newline="")
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and any(map(_has_swallowed_rows, cells)):
                raise csv.Error("a cell runs on over rows of data")
            if any(map(str.strip, cells)):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, line {line}: {error}; is a quote unclosed?") from None


def _has_swallowed_rows(cell: str) -> bool:
    return any(map(DATE_AND_NUMBER.search, islice(cell.splitlines(), 1, None)))
