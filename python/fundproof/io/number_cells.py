"""Read a column of a sheet as numbers."""

import math
import re

import numpy as np

from fundproof._types import Floats
from fundproof.io.sheet import Sheet

_MISSING = frozenset(["", "na", "n/a", "#n/a", "nan", "null", "none", ".", "-", "--"])
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(%?)")


def parse_numbers(sheet: Sheet, name: str) -> tuple[Floats, bool]:
    """The numbers as written, and whether they carry % signs."""
    cells = sheet.columns[name]
    try:
        numbers = np.array([float(cell) if cell else math.nan for cell in cells])
        if "_" not in "".join(cells):  # Python would read 1_0 as 10.
            return numbers, False
    except ValueError:
        pass

    numbers = np.full(len(cells), np.nan)
    first_row: dict[bool, int] = {}
    for row, cell in enumerate(cells):
        text = cell.strip().replace("\N{MINUS SIGN}", "-")
        if text.lower() in _MISSING:
            continue
        match = _NUMBER.fullmatch(text)
        if match is None:
            hint = "; write a decimal point and no thousands marks" if "," in text else ""
            raise sheet.error(row, f"column {name!r} has {cell!r}, which is not a number{hint}")
        numbers[row] = float(match[1])
        if match[2] or numbers[row] != 0:
            first_row.setdefault(bool(match[2]), row)
    if len(first_row) == 2:
        row = first_row[False]
        raise sheet.error(row, f"column {name!r} has % signs, but none on {cells[row]!r}")
    return numbers, True in first_row
