"""A workbook in which text is only ever text: never a formula, a link or a number."""

import tempfile
from contextlib import ExitStack
from pathlib import Path
from shutil import copyfileobj
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from fundproof._engine.measure import Unit
from fundproof._io.writers.text import as_text, cells, flat_chunks, header
from fundproof._utils.errors import InputError

# Excel's limits. The header takes one of a sheet's rows.
_SHEET_ROWS = 1_048_575
_SHEET_COLUMNS = 16_384
_CELL_CHARACTERS = 32_767
_LARGEST_NUMBER = 1e308

_NUMBER_FORMATS: dict[Unit, str] = {
    "annual return": "0.00%",
    "fraction": "0.00%",
    "ratio": "0.00",
    "number": "0.0",
    "stars": "0",
}
_NUMBER_WIDTH, _MOST_WIDTH = 10, 60
_FILTER_BUTTON_WIDTH = 4


def write_xlsx(table: pd.DataFrame, file: BinaryIO) -> None:
    """Rows beyond the end of a sheet go on in the next."""
    import xlsxwriter
    from xlsxwriter.exceptions import FileCreateError

    if (width := len(header(table))) > _SHEET_COLUMNS:
        raise InputError(
            f"a sheet holds {_SHEET_COLUMNS:,} columns, not {width:,}; write .csv or .parquet"
        )
    with ExitStack() as stack:
        # Rows wait beside the file, because the system's temporary folder may be held in memory.
        folder = stack.enter_context(
            tempfile.TemporaryDirectory(prefix=".fundproof-", dir=Path(file.name).parent)
        )
        packed = Path(folder, "book")
        options = {"constant_memory": True, "tmpdir": folder, "use_zip64": True}
        book = xlsxwriter.Workbook(packed, options)
        for number, start in enumerate(range(0, max(len(table), 1), _SHEET_ROWS), 1):
            sheet = book.add_worksheet("Results" if number == 1 else f"Results {number}")
            stack.enter_context(sheet.row_data_fh)  # xlsxwriter closes it only on success.
            rows = table.iloc[start : start + _SHEET_ROWS]
            _lay_out(book, sheet, rows)
            _fill(sheet, rows)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
        copyfileobj(stack.enter_context(packed.open("rb")), file)


def _lay_out(book: Any, sheet: Any, table: pd.DataFrame) -> None:
    """A cell without a format takes its column's."""
    names, levels = header(table), table.index.nlevels
    widths = [len(name) + _FILTER_BUTTON_WIDTH for name in names]
    numeric = [False] * levels + [dtype.kind in "iuf" for dtype in table.dtypes]
    for chunk in flat_chunks(table):
        for place, (_, column) in enumerate(chunk.items()):
            texts = () if numeric[place] else map(str, column.dropna().tolist())
            widths[place] = max(widths[place], max(map(len, texts), default=0) + 2)
    units = table.attrs.get("units", {})
    for place, name in enumerate(names):
        # With "@", a name is still text after it is edited.
        code = "@" if place < levels else _NUMBER_FORMATS.get(units.get(name), "General")
        side = "right" if numeric[place] else "left"
        width = min(max(widths[place], _NUMBER_WIDTH), _MOST_WIDTH)
        sheet.set_column(place, place, width, book.add_format({"num_format": code, "align": side}))
        _write_text(sheet, 0, place, name, book.add_format({"bold": True, "bottom": 1}))
    sheet.freeze_panes(1, levels)
    sheet.autofilter(0, 0, len(table), len(names) - 1)


def _fill(sheet: Any, table: pd.DataFrame) -> None:
    levels, row = table.index.nlevels, 0
    for chunk in flat_chunks(table):
        for record in zip(*(cells(column) for _, column in chunk.items()), strict=True):
            row += 1
            for place, cell in enumerate(record):
                if cell is None or cell == "":
                    continue
                if place < levels:
                    _write_text(sheet, row, place, as_text(cell))
                elif isinstance(cell, bool | np.bool_):
                    sheet.write_boolean(row, place, bool(cell))
                elif (
                    isinstance(cell, float | int | np.number) and abs(float(cell)) < _LARGEST_NUMBER
                ):
                    sheet.write_number(row, place, cell)
                else:
                    _write_text(sheet, row, place, as_text(cell))


def _write_text(sheet: Any, row: int, place: int, text: str, style: Any = None) -> None:
    if len(text) > _CELL_CHARACTERS:
        raise InputError(
            f"a cell holds {_CELL_CHARACTERS:,} characters, but {text[:30]!r}... has "
            f"{len(text):,}; write .csv or .parquet"
        )
    if text.startswith("<r>") and text.endswith("</r>"):
        # Some versions of xlsxwriter take this for markup of their own, and do not escape it.
        sheet.write_rich_string(row, place, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, place, text, style)
