"""Read a large, plain table with pandas, once its head and tail have shown the layout.

Whatever is unusual makes this give up, and the cell reader then reads it or names the fault.
"""

import io
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fundproof._errors import InputError
from fundproof._runtime import build_info
from fundproof._types import Floats
from fundproof.io.date_cells import is_date
from fundproof.io.number_cells import decimal_marks, is_missing, is_plain
from fundproof.io.tables import blocks
from fundproof.io.tables.delimited import split_cells
from fundproof.io.tables.headers import find_header
from fundproof.io.tables.sheet import Places, RawTable, Sheet, Texts

LEAST_BYTES = 1 << 19
# In a narrow table, whole numbers may be the codes of funds, whose leading zeros matter.
_NARROW = 30


@dataclass(frozen=True)
class _Plan:
    delimiter: str
    #: None if the sample does not show it.
    decimal: str | None
    #: For each column.
    is_text: list[bool]
    #: Columns of text that a parser would take for numbers.
    codes: list[int]
    missing: list[str]


def read_in_bulk(
    data: bytes,
    head: list[bytes],
    delimiter: str,
    name: str,
    decimal: str | None,
    path: Path | None,
) -> RawTable | None:
    """`path` is a file that holds just `data`, if there is one."""
    head_bytes = sum(map(len, head))
    if len(data) < max(LEAST_BYTES, 2 * head_bytes) or delimiter == " ":
        return None
    tail = data[-head_bytes:].splitlines(keepends=True)[1:]
    try:
        sheet = split_cells(b"".join(head + tail), delimiter, name)
        column, found = blocks.find_blocks(sheet)
        if len(found) != 1 or found[0].skipped:
            return None
        body, lines = found[0].body, sheet.where.numbers
        header = find_header(sheet, found[0].above, body, column)
        rows = [sheet.rows[row] for row in body]
        blocks.check_widths(header, rows, sheet.where)
    except InputError:
        return None
    first, last = lines[body[0]], lines[body[-1]]
    if not first <= len(head) < last or len(set(map(len, rows))) > 1:
        return None
    plan = _plan(rows, column, delimiter)
    if plan is None or decimal not in (None, plan.decimal):
        return None

    start = sum(map(len, head[: first - 1]))
    stop = len(data) - sum(map(len, tail[last - len(head) :]))
    # pandas is fastest on a path, but can then skip only whole records at the start.
    if stop < len(data) or any(line.count(b'"') % 2 for line in head[: first - 1]):
        path = None
    columns = _parse(data, start, stop, plan, path, first - 1)
    if columns is None or not isinstance(dates := columns[column], Texts):
        return None
    if dates.codes is None or not all(map(is_date, dates.texts)):
        return None

    n_rows = len(dates.codes)
    unseen = n_rows - (last - first + 1)
    whole = Places(name, [line + unseen * (line > len(head)) for line in lines])
    sheet = Sheet(sheet.rows, whole, delimiter)
    footer = range(body[-1] + 1, len(sheet.rows))
    blocks.check_footer(sheet, footer, column)
    notes = blocks.describe_skipped(sheet, header, [], footer)
    where = Places(name, range(first, first + n_rows))
    columns = columns[: len(header.names)]
    below = sheet.rows[footer.start :]
    return RawTable(header, columns, where, delimiter, below, notes, decimal=plan.decimal)


def _plan(rows: list[list[str]], date_column: int, delimiter: str) -> _Plan | None:
    is_text, codes, marks = [], [], set()
    missing = set(filter(is_missing, {text for row in rows for text in row if len(text) < 10}))
    for column, cells in enumerate(zip(*rows, strict=True)):
        filled = [text for text in cells if text not in missing]
        plain = is_plain(filled)
        whole = len(rows[0]) <= _NARROW and bool(filled) and all(map(str.isdigit, filled))
        is_text.append(column == date_column or whole or not plain)
        if not is_text[-1]:
            marks |= decimal_marks(filled)
        elif any(is_plain([text]) for text in filled[:20]):
            codes.append(column)
    pointed = delimiter == "," and "," not in "".join(t for row in rows[:5] for t in row)
    if len(marks) > 1 or not (marks or pointed or all(is_text)):
        return None
    return _Plan(delimiter, next(iter(marks), None), is_text, codes, sorted(missing | {""}))


class _Window(io.BytesIO):
    """Part of a buffer, without a copy of it."""

    def __init__(self, data: bytes, start: int, stop: int) -> None:
        super().__init__(data)
        self.seek(start)
        self._stop = stop

    def read(self, size: int | None = -1, /) -> bytes:
        left = self._stop - self.tell()
        return super().read(left if size is None or size < 0 else min(size, left))

    read1 = read


def _parse(
    data: bytes, start: int, stop: int, plan: _Plan, path: Path | None, lines_above: int
) -> list[Texts | Floats] | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            frame = pd.read_csv(
                _Window(data, start, stop) if path is None else str(path.absolute()),
                skiprows=0 if path is None else lines_above,
                compression=None,
                sep=plan.delimiter,
                header=None,
                dtype=dict.fromkeys(plan.codes, "str") or None,
                decimal=plan.decimal or ".",
                keep_default_na=False,
                na_values=plan.missing,
                skip_blank_lines=False,
            )
    except (ValueError, TypeError):
        return None
    if frame.shape[1] != len(plan.is_text):
        return None
    columns: list[Texts | Floats] = []
    delimiters = len(frame) * (frame.shape[1] - 1)
    wordy = [column for column, text in enumerate(plan.is_text) if text]
    with ThreadPoolExecutor(build_info()["threads"]) as pool:
        coded = pool.map(lambda cells: _as_texts(cells, plan), [frame[c] for c in wordy])
    for (_, cells), text in zip(frame.items(), plan.is_text, strict=True):
        if not text:
            if cells.dtype.kind not in "fi" or np.isinf(numbers := cells.to_numpy()).any():
                return None
            columns.append(numbers.astype(np.float64, copy=False))
            continue
        if (texts := next(coded)) is None:
            return None
        columns.append(texts)
        if texts.codes is not None and any(inner := [t.count(plan.delimiter) for t in texts.texts]):
            delimiters += int(np.bincount(texts.codes) @ inner)
    # pandas pads a row that is too short without a word.
    last = columns[-1]
    padded = "" in last.texts if isinstance(last, Texts) else np.isnan(last).any()
    if padded and data.count(plan.delimiter.encode(), start, stop) != delimiters:
        return None
    return columns


def _as_texts(cells: "pd.Series[Any]", plan: _Plan) -> Texts | None:
    codes, distinct = cells.factorize()
    texts: list[Any] = distinct.tolist()
    if codes.min() < 0:
        if plan.missing != [""]:  # A fund may be named NA.
            return None
        codes, texts = np.where(codes < 0, len(texts), codes), [*texts, ""]
    # An unclosed quote may have swallowed rows.
    if any(not isinstance(text, str) or "\n" in text or "\r" in text for text in texts):
        return None
    return Texts(texts, codes)
