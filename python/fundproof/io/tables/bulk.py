"""Read a large, plain table with a C parser, once its head and tail have shown the layout.

Whatever is unusual makes this give up, and the cell reader then reads it or names the fault.
"""

import importlib.util
import io
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fundproof._errors import InputError
from fundproof._types import Floats
from fundproof.io.date_cells import is_date
from fundproof.io.number_cells import MISSING_SPELLINGS, decimal_marks, is_missing, is_plain
from fundproof.io.tables import blocks
from fundproof.io.tables.delimited import split_cells
from fundproof.io.tables.headers import find_header
from fundproof.io.tables.sheet import Places, RawTable, Sheet, Texts

LEAST_BYTES = 1 << 19
# In a narrow table, whole numbers may be the codes of funds, whose leading zeros matter.
_NARROW = 30
# Arrow works column by column within a block, so a block needs many rows.
_ROWS_IN_BLOCK = 2000


@dataclass(frozen=True)
class _Plan:
    delimiter: str
    #: None if the sample does not show it.
    decimal: str | None
    #: For each column.
    is_text: list[bool]
    line_bytes: int


def read_in_bulk(
    data: bytes, head: list[bytes], delimiter: str, name: str, decimal: str | None
) -> RawTable | None:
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
    plan = _plan(rows, column, delimiter, max(map(len, tail)))
    if plan is None or decimal not in (None, plan.decimal):
        return None

    start = sum(map(len, head[: first - 1]))
    stop = len(data) - sum(map(len, tail[last - len(head) :]))
    parse = _with_arrow if importlib.util.find_spec("pyarrow") else _with_pandas
    columns = parse(data, start, stop, plan)
    if columns is None or not isinstance(dates := columns[column], Texts):
        return None
    if dates.codes is None or not all(map(is_date, dates.texts)):
        return None
    if any(np.isinf(cells).any() for cells in columns if not isinstance(cells, Texts)):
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


def _plan(rows: list[list[str]], date_column: int, delimiter: str, longest: int) -> _Plan | None:
    is_text, marks = [], set()
    for column, cells in enumerate(zip(*rows, strict=True)):
        filled = [text for text in cells if not is_missing(text)]
        codes = len(rows[0]) <= _NARROW and bool(filled) and all(map(str.isdigit, filled))
        is_text.append(column == date_column or codes or not is_plain(filled))
        if not is_text[-1]:
            marks |= decimal_marks(filled)
    if not marks and (all(is_text) or (delimiter == "," and "," not in "".join(rows[0]))):
        return _Plan(delimiter, None, is_text, longest)
    return _Plan(delimiter, marks.pop(), is_text, longest) if len(marks) == 1 else None


def _with_arrow(data: bytes, start: int, stop: int, plan: _Plan) -> list[Texts | Floats] | None:
    import pyarrow as pa
    from pyarrow import csv

    names = [str(column) for column in range(len(plan.is_text))]
    kinds = [pa.string() if text else pa.float64() for text in plan.is_text]
    block_size = min(max(1 << 22, _ROWS_IN_BLOCK * plan.line_bytes), 1 << 26)
    try:
        table = csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)[start:stop]),
            csv.ReadOptions(column_names=names, block_size=block_size),
            csv.ParseOptions(delimiter=plan.delimiter, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types=dict(zip(names, kinds, strict=True)),
                null_values=MISSING_SPELLINGS,
                decimal_point=plan.decimal or ".",
            ),
        )
    except pa.ArrowInvalid:
        return None
    columns: list[Texts | Floats] = []
    for cells, text in zip(table.columns, plan.is_text, strict=True):
        if text:
            coded = cells.dictionary_encode().combine_chunks()
            columns.append(Texts(coded.dictionary.to_pylist(), coded.indices.to_numpy()))
        else:
            columns.append(cells.to_numpy())
    return None if _spans_lines(columns) else columns


def _with_pandas(data: bytes, start: int, stop: int, plan: _Plan) -> list[Texts | Floats] | None:
    stream = io.BytesIO(data if stop == len(data) else data[:stop])
    stream.seek(start)
    missing: Any = {c: MISSING_SPELLINGS for c, text in enumerate(plan.is_text) if not text}
    try:
        frame = pd.read_csv(
            stream,
            sep=plan.delimiter,
            header=None,
            dtype={c: "category" if text else "float64" for c, text in enumerate(plan.is_text)},
            decimal=plan.decimal or ".",
            keep_default_na=False,
            na_values=missing,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except (ValueError, TypeError):
        return None
    if frame.shape[1] != len(plan.is_text):
        return None
    columns: list[Texts | Floats] = []
    delimiters = len(frame) * (frame.shape[1] - 1)
    for (_, cells), text in zip(frame.items(), plan.is_text, strict=True):
        if not text:
            columns.append(cells.to_numpy())
            continue
        codes, first_seen = pd.factorize(cells.cat.codes.to_numpy())
        if first_seen.min() < 0:
            return None
        texts = cells.cat.categories[first_seen].tolist()
        columns.append(Texts(texts, codes))
        if any(quoted := [text.count(plan.delimiter) for text in texts]):
            delimiters += int(np.bincount(codes) @ quoted)
    # pandas pads a row that is too short without a word.
    last = columns[-1]
    padded = "" in last.texts if isinstance(last, Texts) else np.isnan(last).any()
    if padded and data.count(plan.delimiter.encode(), start, stop) != delimiters:
        return None
    return None if _spans_lines(columns) else columns


def _spans_lines(columns: list[Texts | Floats]) -> bool:
    """An unclosed quote may have swallowed rows."""
    joined = "".join("".join(cells.texts) for cells in columns if isinstance(cells, Texts))
    return "\n" in joined or "\r" in joined
