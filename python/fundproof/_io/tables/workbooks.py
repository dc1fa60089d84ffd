"""Read the sheets of an Excel or OpenDocument workbook as cells."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from functools import partial

from fundproof._io.tables import limits
from fundproof._io.tables.sheet import Places, Sheet, Stored
from fundproof._utils.errors import InputError, missing_extra
from fundproof._utils.progress import counted
from fundproof._utils.signals import interruptibly
from fundproof._utils.types import Progress

_DIMENSION = re.compile(rb'dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d{1,9})"')


def read_sheets(
    data: bytes, name: str, wanted: str | None, progress: Progress = None
) -> Iterator[tuple[str, Sheet]]:
    """The sheet that is `wanted`, or else all that are visible."""
    try:
        import python_calamine as calamine
    except ImportError:
        raise missing_extra(f"reading the workbook {name}", "python-calamine", "files") from None
    try:
        _check_extent(data, name)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        if wanted is not None and wanted not in book.sheet_names:
            listed = ", ".join(map(repr, book.sheet_names))
            raise InputError(f"{name} has no sheet {wanted!r}; it has {listed}")
        for about in book.sheets_metadata:
            shown = about.visible == calamine.SheetVisibleEnum.Visible
            cells = about.typ == calamine.SheetTypeEnum.WorkSheet
            if about.name == wanted or (wanted is None and shown and cells):
                sheet = interruptibly(partial(book.get_sheet_by_name, about.name))
                grid = sheet.to_python(skip_empty_area=False)
                numbered = enumerate(counted(grid, len(grid), progress), start=1)
                rows = {n: list(map(_text, row)) for n, row in numbered}
                rows = {n: row for n, row in rows.items() if any(map(str.strip, row))}
                source = f"{name}, sheet {about.name!r}" if len(book.sheet_names) > 1 else name
                yield about.name, Sheet(list(rows.values()), Places(source, list(rows), "row"))
    except (calamine.CalamineError, zipfile.BadZipFile) as error:
        raise InputError(f"cannot read {name} as a workbook: {error}") from None


def _check_extent(data: bytes, name: str) -> None:
    """One stray cell in a far corner would have every cell before it allocated."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for part in archive.namelist():
            if part.startswith("xl/worksheets/") and part.endswith(".xml"):
                with archive.open(part) as stream:
                    corner = _DIMENSION.search(stream.read(4096))
                if corner and _column_number(corner[1]) * int(corner[2]) > limits.CELLS:
                    raise InputError(
                        f"{name} has a sheet that reaches {corner[1].decode()}{int(corner[2])}, "
                        f"over the limit of {limits.CELLS:,} cells; delete the unused ones"
                    )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**power for power, letter in enumerate(letters[::-1]))


def _text(value: object) -> str:
    if isinstance(value, float | int) and not isinstance(value, bool):
        return Stored(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return str(value)
