"""Read a large, plain table in the core, once its head and tail have shown the layout.

Whatever is unusual makes this give up, and the cell reader then reads it or names the fault.
"""

from collections.abc import Mapping
from typing import Any

from fundproof import _core
from fundproof._data.date_texts import is_date
from fundproof._io.tables import blocks
from fundproof._io.tables.delimited import split_cells, without_invisibles
from fundproof._io.tables.headers import find_header, tidy
from fundproof._io.tables.number_cells import decimal_marks, is_missing, is_plain
from fundproof._io.tables.sheet import Body, Places, RawTable, Sheet, Texts
from fundproof._utils.errors import InputError
from fundproof._utils.types import Floats, Progress

LEAST_BYTES = 1 << 19
# In a narrow table, whole numbers may be the codes of funds, whose leading zeros matter.
_NARROW = 30


def read_in_bulk(
    data: bytes,
    head: list[bytes],
    delimiter: str,
    name: str,
    decimal: str | None,
    progress: Progress,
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
        if min(map(len, rows)) < len(tidy(header.names)):
            return None
        blocks.check_widths(header, rows, sheet.where, delimiter)
    except InputError:
        return None
    first, last = lines[body[0]], lines[body[-1]]
    if not first <= len(head) < last or len(set(map(len, rows))) > 1:
        return None
    plan = _plan(rows, column, delimiter)
    if plan is None or decimal not in (None, plan.decimal):
        return None

    start, below_rows = sum(map(len, head[: first - 1])), sum(map(len, tail[last - len(head) :]))
    plan = plan._replace(start=start, footer_bytes=below_rows)
    columns = parse(memoryview(data)[start : len(data) - below_rows], plan, {}, progress)
    if columns is None or not isinstance(dates := columns[column], Texts):
        return None
    if (
        dates.codes is None
        or not all(map(is_date, dates.texts))
        or blocks.longer_periods(dates.texts)
    ):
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
    return RawTable(header, columns, where, delimiter, below, notes, body=plan)


def _plan(rows: list[list[str]], date_column: int, delimiter: str) -> Body | None:
    is_text, marks = [], set()
    missing = set(filter(is_missing, {text for row in rows for text in row if len(text) < 10}))
    for column, cells in enumerate(zip(*rows, strict=True)):
        filled = [text for text in cells if text not in missing]
        plain = is_plain(filled)
        whole = len(rows[0]) <= _NARROW and bool(filled) and all(map(str.isdigit, filled))
        is_text.append(column == date_column or whole or not plain)
        if not is_text[-1]:
            marks |= decimal_marks(filled)
    pointed = delimiter == "," and "," not in "".join(t for row in rows[:5] for t in row)
    if len(marks) > 1 or not (marks or pointed or all(is_text)):
        return None
    return Body(delimiter, next(iter(marks), None), is_text, sorted({"", *map(str.strip, missing)}))


def parse(
    rows: memoryview, plan: Body, known: Mapping[Any, _core.NameCodes], progress: Progress = None
) -> list[Texts | Floats] | None:
    """For a column whose texts are `known` from earlier rows, only the new ones are listed."""
    dialect = plan.delimiter, plan.decimal or ".", plan.is_text, plan.missing
    tables = [
        known.get(c) or _core.NameCodes() for c, is_text in enumerate(plan.is_text) if is_text
    ]
    try:
        found = _core.read_rows(rows, *dialect, tables, progress)
    except UnicodeDecodeError:
        return None
    if found is None:
        return None
    numbers, codes, texts = iter(found[0]), iter(found[1]), iter(found[2])
    if any("\r" in "".join(column) for column in found[2]):
        return None
    return [
        Texts(list(map(without_invisibles, next(texts))), next(codes)) if is_text else next(numbers)
        for is_text in plan.is_text
    ]
