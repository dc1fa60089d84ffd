"""Find the table in a sheet, among titles, footers and further tables."""

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np

from fundproof._data.calendar import day_numbers
from fundproof._data.date_texts import is_date, parse_date_texts
from fundproof._data.month_names import month_number
from fundproof._io.tables import limits, row_kinds
from fundproof._io.tables.headers import could_name, find_header, refuse_lost_rows, tidy, undated
from fundproof._io.tables.number_cells import is_missing
from fundproof._io.tables.row_kinds import cell, has_numbers, label
from fundproof._io.tables.sheet import Header, Places, RawTable, Sheet, Texts
from fundproof._utils.diagnostics import warn_of_file
from fundproof._utils.errors import InputError

_YEAR = re.compile(r"\d{4}(\.0)?")
_YEAR_OR_QUARTER = re.compile(r"\s*(Q\d\W?)?\d{4}(\.0|\W?Q\d)?[\s*]*", re.IGNORECASE)
# Dates this many times further apart summarise the table above, as years do months.
_COARSER = 2.5


@dataclass
class Block:
    """Rows of a sheet: a run of dated ones, and the text since the run before."""

    above: range
    body: list[int] = field(default_factory=list)
    #: Remarks and subtotals among the data.
    skipped: list[int] = field(default_factory=list)


def find_blocks(sheet: Sheet) -> tuple[int, list[Block]]:
    """The column of dates, and the runs of rows that have one."""
    rows = sheet.rows
    column = row_kinds.find_date_column(rows) if rows else None
    if column is None:
        return 0, []
    dated = list(map(functools.cache(is_date), (cell(row, column) for row in rows)))
    start = next((r for r, row in enumerate(rows) if dated[r] and has_numbers(row, column)), None)
    if start is None:
        return column, []
    while start and dated[start - 1]:
        start -= 1

    blocks = [Block(range(start), [start])]
    for row in range(start + 1, len(rows)):
        if not dated[row]:
            continue
        last = blocks[-1].body[-1]
        if row > last + 1:
            gap = range(last + 1, row)
            if _opens_block(sheet, gap, column):
                blocks.append(Block(gap))
            else:
                refuse_lost_rows(sheet, gap, column)
                blocks[-1].skipped += gap
        blocks[-1].body.append(row)
    return column, blocks


def _opens_block(sheet: Sheet, gap: range, column: int) -> bool:
    before, after = sheet.rows[gap.start - 1], sheet.rows[gap.stop]
    if _YEAR.fullmatch(cell(after, column)) and not _YEAR.fullmatch(cell(before, column)):
        return True
    return any(
        could_name(row, column) and len(tidy(row)) >= len(tidy(after))
        for row in sheet.rows[gap.start : gap.stop]
    )


def find_table(sheet: Sheet, block: int | None, dayfirst: bool | None) -> RawTable:
    """`block` counts from 1. Without it, the first is read with those that continue it."""
    column, blocks = find_blocks(sheet)
    notes: list[str] = []
    if not blocks and _has_dates_across(sheet):
        sheet = sheet.transposed()
        column, blocks = find_blocks(sheet)
        notes.append("dates run across")
    if not blocks:
        lacking = "rows of data" if len(sheet.rows) < 2 else "rows of data with a date"
        raise InputError(
            f"{sheet.where.source} has no {lacking}: expected a header row, a column of dates "
            "such as 2024-01-31, and numbers beside them"
        )
    if block is not None and block > len(blocks):
        raise InputError(f"{sheet.where.source} has no block {block}; it has {len(blocks)}")

    first = blocks[(block or 1) - 1]
    header = find_header(sheet, first.above, first.body, column)
    body, skipped, rivals = list(first.body), list(first.skipped), []
    for number, other in enumerate([] if block else blocks[1:], start=2):
        check_footer(sheet, _text_above(sheet, other, column), column)
        relation = _relation(sheet, header, body, other, dayfirst)
        place = f"{sheet.where.unit} {sheet.where.numbers[other.body[0]]}"
        if relation == "continues":
            _warn_of_new_title(sheet, header, other)
            body += other.body
            skipped += other.skipped
            notes.append(f"the table goes on at {place}")
        elif relation == "summarises":
            notes.append(f"skipped block {number}, of longer periods, at {place}")
        else:
            rivals.append(f"block {number} at {place}")
    footer = range(blocks[-1].body[-1] + 1, len(sheet.rows))
    if block in (None, len(blocks)):
        check_footer(sheet, footer, column)
    if block:
        notes.append(f"block {block} of {len(blocks)}")

    if totals := {body[k] for k in longer_periods([cell(sheet.rows[r], column) for r in body])}:
        body = [row for row in body if row not in totals]
        skipped = sorted([*skipped, *totals])
        if filled := [row for row in totals if has_numbers(sheet.rows[row], column)]:
            row = min(filled)
            total, place = cell(sheet.rows[row], column), sheet.where(row)
            warn_of_file(
                "longer_periods", sheet.where.source, place=place, label=total, count=len(filled)
            )

    where = Places(sheet.where.source, [sheet.where.numbers[row] for row in body], sheet.where.unit)
    notes += describe_skipped(sheet, header, skipped, footer)
    rows = [sheet.rows[row] for row in body]
    check_widths(header, rows, where, sheet.delimiter)
    padded = zip_longest(header.names, *rows, fillvalue="")
    columns = [Texts(cells[1:]) for cells in padded][: len(header.names)]
    below = sheet.rows[footer.start :]
    return RawTable(header, list(columns), where, sheet.delimiter, below, notes, rivals)


def longer_periods(dates: Sequence[str]) -> list[int]:
    """Which are years or quarters among shorter periods, and so head or total them."""
    found = [row for row, text in enumerate(dates) if _YEAR_OR_QUARTER.fullmatch(text)]
    quarters = sum("q" in dates[row].lower() for row in found)
    if 2 * quarters > len(dates):
        return [row for row in found if "q" not in dates[row].lower()]
    return found if 2 * len(found) < len(dates) else []


def _warn_of_new_title(sheet: Sheet, header: Header, other: Block) -> None:
    """Under a title of its own, a table with the same header may be another fund's."""

    def words(row: list[str]) -> str:
        return "".join(filter(str.isalpha, "".join(row)))

    known = set(map(words, header.rows))
    for row in other.above[-2:] if len(header.rows) > 1 else []:
        title = words(sheet.rows[row])
        if title and title not in known and not re.search(r"(?i)^page|continued", title):
            shown = label(sheet.rows[row])[:40]
            warn_of_file("joined_tables", sheet.where.source, place=sheet.where(row), title=shown)


def _has_dates_across(sheet: Sheet) -> bool:
    return any(
        sum(map(is_date, row[:50])) >= max(3, len(tidy(row[:50])) / 2)
        for row in sheet.rows[: limits.TITLE_ROWS]
    )


def _text_above(sheet: Sheet, block: Block, column: int) -> range:
    """The footer of the block before."""
    named = (row for row in block.above if could_name(sheet.rows[row], column))
    return range(block.above.start, next(named, block.above.stop))


def _relation(
    sheet: Sheet, header: Header, body: list[int], other: Block, dayfirst: bool | None
) -> str:
    column, rows = header.date_column, [*body, *other.body]
    texts = [cell(sheet.rows[row], column) for row in rows]
    if _YEAR.fullmatch(texts[-1]) and not _YEAR.fullmatch(texts[0]):
        return "summarises"
    dates = parse_date_texts(texts, dayfirst, lambda row: sheet.where(rows[row]))
    days = day_numbers(dates)
    ours, theirs = np.unique(days[: len(body)]), np.unique(days[len(body) :])
    overlap = theirs[0] <= ours[-1] and ours[0] <= theirs[-1]
    spaced = min(len(ours), len(theirs)) > 1
    if overlap and spaced and np.median(np.diff(theirs)) > _COARSER * np.median(np.diff(ours)):
        return "summarises"
    names = find_header(sheet, other.above, other.body, column).names
    if tidy(names) == tidy(header.names):
        # In a long table, further funds have the same dates.
        long = any(
            any(map(str.isalpha, text)) and not is_missing(text)
            for text in row_kinds.others(sheet.rows[other.body[0]], column)
        ) or len(ours) < len(body)
        if long or len(np.intersect1d(ours, theirs)) < len(theirs):
            return "continues"
    elif not overlap:
        raise InputError(
            f"{sheet.where(other.body[0])}: the dates go on under other headers; join the two "
            "tables, or choose one with --block 1 or --block 2 (block= in Python)"
        )
    return "rivals"


def check_footer(sheet: Sheet, footer: range, column: int) -> None:
    """A row of numbers below the last date may be data whose date is mistyped."""
    apart = False
    for row in footer:
        cells = sheet.rows[row]
        after_blank = sheet.where.numbers[row] > sheet.where.numbers[row - 1] + 1
        apart |= after_blank and cell(cells, column) == label(cells)
        if not row_kinds.resembles_data(cells, column):
            apart = True
        elif not (row_kinds.is_summary(cells) or row_kinds.is_prose(cells, column)):
            if not (apart and row_kinds.is_worded(cells, column)):
                raise undated(sheet, row, column)
            warn_of_file(
                "undated_row", sheet.where.source, place=sheet.where(row), subject=label(cells)
            )


def check_widths(
    header: Header, rows: list[list[str]], where: Places, delimiter: str | None
) -> None:
    """A cell too many or too few shifts the rest into another fund's column."""
    least, most = len(tidy(header.names)), len(header.names)
    lengths = set(map(len, rows))
    if lengths == {most}:
        return
    short = [row for row, cells in enumerate(rows) if len(cells) < least]
    omitted = bool(short) and delimiter != " " and _omits_empty_ends(header, rows, short)
    for row, cells in enumerate(rows):
        trailing = len(lengths) == 1 and not any(map(str.strip, cells[most:]))
        if (len(cells) < least and not omitted) or (len(cells) > most and not trailing):
            hint = "is a decimal comma unquoted?" if len(cells) > most else "is the row cut short?"
            raise InputError(
                f"{where(row)}: {len(cells)} cells, but the header names {least}; {hint}"
            )
    if short:
        sizes = {"n_cells": len(rows[short[0]]), "n_names": least, "count": len(short)}
        warn_of_file("short_rows", where.source, place=where(short[0]), **sizes)


def _omits_empty_ends(header: Header, rows: list[list[str]], short: list[int]) -> bool:
    """Whether short rows are the writer's habit. A lone one has more likely lost a cell."""
    if not all(cells[-1].strip() for cells in rows):
        return False
    dates = [cell(cells, header.date_column) for cells in rows]
    if len(header.names) > 12 and all(map(_YEAR_OR_QUARTER.fullmatch, dates)):
        # In a grid, an earlier year may lack its first months, and a total may have slid left.
        ends_in_month = month_number(tidy(header.names)[-1]) is not None
        return ends_in_month and all(dates[row] == max(dates) for row in short)
    return len(short) > 1


def describe_skipped(sheet: Sheet, header: Header, among: list[int], footer: range) -> list[str]:
    def count(n: int) -> str:
        return f"{n} row{'s' * (n > 1)}"

    notes = []
    if len(header.rows) > 1:
        notes.append(f"{count(len(header.rows))} of titles and headers")
    if among:
        first = f"{sheet.where.unit} {sheet.where.numbers[among[0]]}"
        notes.append(f"skipped {count(len(among))} without a date, from {first}")
    if footer:
        start = label(sheet.rows[footer.start])[:40]
        notes.append(f"skipped {count(len(footer))} below the data, from {start!r}")
    return notes
