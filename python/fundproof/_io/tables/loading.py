"""The table that a file holds."""

from fundproof._io.options import ReadOptions
from fundproof._io.tables import delimited
from fundproof._io.tables.blocks import find_blocks, find_table
from fundproof._io.tables.bulk import read_in_bulk
from fundproof._io.tables.decoding import to_utf8
from fundproof._io.tables.sheet import RawTable, Sheet
from fundproof._io.tables.unpacking import Content
from fundproof._io.tables.workbooks import read_sheets
from fundproof._utils.errors import InputError
from fundproof._utils.progress import share_of
from fundproof._utils.types import Progress


def load_table(content: Content, options: ReadOptions, progress: Progress = None) -> RawTable:
    if content.workbook:
        return _from_workbook(content, options, progress)
    data, encoding = to_utf8(content.data, content.name, options.encoding)
    delimited.check_lines(data, content.name)
    head = delimited.first_lines(data)
    delimiter = delimited.find_delimiter(head, content.name)
    table = None
    if options.block is None:
        table = read_in_bulk(data, head, delimiter, content.name, options.decimal, progress)
    if table is None:
        sheet = delimited.split_cells(data, delimiter, content.name, share_of(progress, 0, 2))
        table = find_table(sheet, options.block, options.dayfirst)
    if delimiter != ",":
        table.notes.insert(0, f"{delimited.DELIMITERS[delimiter]} between cells")
    if encoding:
        table.notes.insert(0, f"{encoding} text")
    return table


def _from_workbook(content: Content, options: ReadOptions, progress: Progress) -> RawTable:
    sheets = dict(read_sheets(content.data, content.name, options.sheet, share_of(progress, 0, 2)))
    if len(sheets) > 1:
        sheets = {name: sheet for name, sheet in sheets.items() if _holds_table(sheet)}
    if not sheets:
        raise InputError(f"{content.name} has no sheet with a column of dates beside numbers")
    if len(sheets) > 1:
        raise InputError(
            f"{content.name} has tables on the sheets {', '.join(map(repr, sheets))}; choose one "
            "with --sheet (sheet= in Python), or with FILE:SHEET!COLUMN in a SOURCE"
        )
    return find_table(sheets.popitem()[1], options.block, options.dayfirst)


def _holds_table(sheet: Sheet) -> bool:
    try:
        return any(len(block.body) > 1 for block in find_blocks(sheet)[1])
    except InputError:
        return True  # One with a fault.
