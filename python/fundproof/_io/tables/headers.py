"""Find the names of the columns among the rows above the data."""

import re

from fundproof._data.date_texts import is_date
from fundproof._data.month_names import plain
from fundproof._io.tables import row_kinds
from fundproof._io.tables.number_cells import is_missing, looks_numeric
from fundproof._io.tables.row_kinds import cell, is_date_header, others
from fundproof._io.tables.sheet import Header, Sheet, tidy_name
from fundproof._utils.errors import InputError

_UNIT = re.compile(r"[(\[].*[)\]]|(in )?(%|percent|pct|decimal|eur|usd|gbp|chf|huf|jpy)|-+|=+")
_CORNER = re.compile(r"|names?|funds?( name)?|ticker|symbol")


def tidy(row: list[str]) -> list[str]:
    names = list(map(tidy_name, row))
    while names and not names[-1]:
        names.pop()
    return names


def could_name(row: list[str], date_column: int) -> bool:
    """Whether a row could be a header. Funds may be named by codes, but not by decimals."""
    names = [text.strip() for text in others(row, date_column) if text.strip()]
    corner = cell(row, date_column)
    if not names or is_date(corner):
        return False
    if is_date_header(corner):
        return not (len(names) == 1 and is_date(names[0]) and not names[0].isdigit())
    numbers = [name for name in names if looks_numeric(name)]
    if not numbers:
        return not all(is_missing(name) or _UNIT.fullmatch(plain(name)) for name in names)
    return all(map(str.isdigit, numbers)) and bool(_CORNER.fullmatch(plain(corner)))


def find_header(sheet: Sheet, above: range, body: list[int], date_column: int) -> Header:
    rows = sheet.rows
    sample = [rows[row] for row in body[:20]]
    filled = {c for row in sample for c, text in enumerate(row) if c > date_column and text.strip()}
    candidates = [row for row in above if could_name(rows[row], date_column)]
    if not candidates:
        refuse_lost_rows(sheet, above[1:], date_column)
        raise InputError(
            f"{sheet.where(body[0])}: the data starts here, but no row above names its columns; "
            "add a header row"
        )

    def preference(row: int) -> tuple[bool, bool, bool, bool, int]:
        names = [name for name in tidy(others(rows[row], date_column)) if name]
        complete = all(cell(rows[row], column) for column in filled)
        corner = cell(rows[row], date_column)
        distinct = complete and len(set(names)) == len(names)
        plain_corner = bool(_CORNER.fullmatch(plain(corner)))
        titled = is_date_header(corner)
        return distinct, titled, complete, plain_corner, -row if plain_corner else row

    chosen = max(candidates, key=preference)
    if not is_date_header(cell(rows[chosen], date_column)):
        # A title that commas have split must not stand in for a header that has a fault.
        titled = [row for row in candidates if is_date_header(cell(rows[row], date_column))]
        if titled and not _CORNER.fullmatch(plain(cell(rows[chosen], date_column))):
            chosen = titled[-1]
    refuse_lost_rows(sheet, range(chosen + 1, above.stop), date_column)
    names = tidy(rows[chosen])
    if not preference(chosen)[0]:
        stack = [rows[row] for row in candidates if abs(row - chosen) <= 1]
        names = _joined(stack, names, date_column)
    names += [""] * (max(len(rows[chosen]), date_column + 1) - len(names))
    return Header(names, date_column, sheet.where(chosen), [rows[row] for row in above])


def _joined(stack: list[list[str]], names: list[str], date_column: int) -> list[str]:
    """Such as a fund's name, in a merged cell, over NAV and Return."""
    if len(stack) < 2:
        return names
    joined = []
    carried = [""] * len(stack)
    for column in range(max(len(tidy(row)) for row in stack)):
        if column <= date_column:
            joined.append(cell(names, column))
            continue
        carried = [cell(row, column) or before for row, before in zip(stack, carried, strict=True)]
        carried[-1] = cell(stack[-1], column)
        joined.append(" ".join(" ".join(carried).split()))
    return joined


def refuse_lost_rows(sheet: Sheet, rows: range, date_column: int) -> None:
    """Between a header and the last date, a row of numbers must say what it is."""
    for row in rows:
        cells = sheet.rows[row]
        if row_kinds.resembles_data(cells, date_column) and not row_kinds.is_summary(cells):
            raise undated(sheet, row, date_column)


def undated(sheet: Sheet, row: int, date_column: int) -> InputError:
    text = cell(sheet.rows[row], date_column)
    fault = f"{text[:60]!r} is not a date such as 2024-01-31" if text else "the date is missing"
    return InputError(
        f"{sheet.where(row)}: {fault}, yet the row holds numbers; mend its date, or delete the row"
    )
