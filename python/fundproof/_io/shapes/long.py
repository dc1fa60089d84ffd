"""A table with a row for each fund and date."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fundproof._data.calendar import day_numbers
from fundproof._data.date_texts import is_date
from fundproof._data.long import Rows
from fundproof._data.long_columns import (
    check_long_columns,
    doubt_of,
    find_long_columns,
    likely_columns,
    names_fund,
)
from fundproof._data.names import warn_of_lookalikes
from fundproof._data.to_table import dated_table
from fundproof._io.shapes.base import Numbers, PlainColumns, with_payouts
from fundproof._io.shapes.cells import Cells
from fundproof._io.shapes.vendors import Layout
from fundproof._io.tables.number_cells import is_missing, looks_numeric
from fundproof._io.tables.sheet import Texts
from fundproof._utils.errors import InputError

# A table with more columns is wide, unless the user says otherwise.
_WIDEST = 30


def find_roles(cells: Cells, layout: Layout | None) -> tuple[int, int, int] | None:
    """The columns of the fund, the date and the value, if the table is long."""
    names, source = cells.names, cells.table.where.source
    if cells.options.long is not None:
        fund, date, value = map(names.index, check_long_columns(cells.options.long, names, source))
        return fund, date, value
    if len(names) > _WIDEST:
        return None
    columns = [c for c in cells.value_columns() if names[c] and not cells.is_empty(c)]
    # Returns may be headed Portfolio or Strategy too, so the content has to agree.
    if found := find_long_columns([name for name in names if name]):
        fund, date, value = map(names.index, found)
        if _holds_labels(cells, fund) or _holds_codes(cells, fund):
            return fund, date, _value_of(layout, default=value)
    labels = [c for c in columns if _holds_labels(cells, c)]
    if roles := _among_several(cells, layout, columns, labels):
        return roles
    if not labels or not _dates_repeat(cells):
        return None
    values = [c for c in columns if c not in labels]
    if len(values) > 1 and not (layout and len(layout.funds) == 1):
        return None
    varied = [c for c in labels if len(cells.table.texts(c).distinct()[0]) > 1]
    if not values or len(varied) != 1:
        return None
    return varied[0], cells.date_column, _value_of(layout, default=values[0])


def _among_several(
    cells: Cells, layout: Layout | None, columns: list[int], labels: list[int]
) -> tuple[int, int, int] | None:
    """Such as a fund's code and name, beside its return and NAV."""
    likely = likely_columns([cells.names[c] for c in columns])
    funds, values = ([c for c in columns if cells.names[c] in names] for names in likely)
    funds = [c for c in funds if c in labels or _holds_codes(cells, c)]
    if not funds or (len(values) != 1 and not (layout and len(layout.funds) == 1)):
        return None
    dates, rows = cells.dates()
    counts = {}
    for column in funds:
        names, codes = cells.table.texts(column).distinct()
        repeats = pd.Index(codes.astype(np.int64) * len(dates) + rows).has_duplicates
        if len(names) < len(rows):  # Otherwise it numbers the rows.
            # A fund that was renamed has more names than codes.
            counts[column] = repeats, len(names), column not in labels
    if not counts:
        return None
    value = _value_of(layout, default=values[0] if values else 0)
    return min(counts, key=counts.__getitem__), cells.date_column, value


def _value_of(layout: Layout | None, default: int) -> int:
    return next(iter(layout.funds.values())) if layout and len(layout.funds) == 1 else default


def _holds_labels(cells: Cells, column: int) -> bool:
    texts = cells.table.columns[column]
    if not isinstance(texts, Texts):
        return False
    sample = [text for text in texts.texts[:200] if not is_missing(text)]
    return 2 * sum(not (looks_numeric(t) or is_date(t)) for t in sample) > len(sample)


def _holds_codes(cells: Cells, column: int) -> bool:
    texts = cells.table.columns[column]
    if not isinstance(texts, Texts):
        return False
    codes = texts.distinct()[0]
    return _dates_repeat(cells) or (len(codes) == 1 and codes[0].isdigit() and int(codes[0]) > 0)


def _dates_repeat(cells: Cells) -> bool:
    """Far more often than a wide table's would by mistake."""
    dates, places = cells.dates()
    return len(places) > 1.2 * len(dates)


class LongTable:
    def __init__(self, cells: Cells, roles: tuple[int, int, int], layout: Layout | None) -> None:
        self._cells, self._layout = cells, layout or Layout("", {}, {})
        self.roles = fund, self._date, self._value = roles
        names, self._codes = cells.table.texts(fund).distinct()
        if "" in names:
            row = int(np.argmax(self._codes == names.index("")))
            raise InputError(f"{cells.table.where(row)}: column {cells.names[fund]!r} is empty")
        warn_of_lookalikes(names, cells.table.where.source)
        self._names = pd.Index(names)
        self.funds: Collection[str] = names
        self.choices: Collection[str] = dict.fromkeys(names)
        self.description = "long table of " + ", ".join(repr(cells.names[c]) for c in roles)
        for column in self._layout.payouts.get(self._value, []):
            self.description += f" plus {cells.names[column]!r}"

    def holds_for_more_rows(self) -> bool:
        """Whether no further rows could give its columns other roles."""
        cells = self._cells
        named = [c for c in cells.value_columns() if cells.names[c]]
        if cells.options.long is not None:
            return True
        if any(map(cells.is_empty, named)):
            return False
        if find_long_columns([name for name in cells.names if name]):
            return True
        headed = [c for c in named if names_fund(cells.names[c])]
        return (headed or [c for c in named if _holds_labels(cells, c)]) == [self.roles[0]]

    def plain_columns(self, names: Sequence[str]) -> PlainColumns | None:
        cells, layout = self._cells, self._layout
        if layout.payouts or self._date != cells.date_column:
            return None
        kinds = [layout.kinds.get(self._value)]
        return PlainColumns([self._value], kinds, doubt_of(cells.names[self._value]))

    def read(self, names: Sequence[str]) -> Numbers:
        cells, layout, where = self._cells, self._layout, self._cells.table.where
        usual = self._date in (cells.date_column, cells.month_column)
        dates, date = cells.dates(None if usual else self._date)
        written, percent = cells.numbers(self._value)
        rows = Rows(self._names, self._codes, date, written, where.source, where.line)
        calendar = rows.calendar(day_numbers(dates), self._names.isin(names))
        if calendar.matched_by and calendar.note not in cells.table.notes:
            cells.table.notes.append(calendar.note)
        numbers, errors = rows.pivot(calendar)
        if payouts := layout.payouts.get(self._value):
            amounts = cells.payouts(payouts)
            paid = replace(rows, values=np.where(amounts != 0, amounts, np.nan))
            numbers = with_payouts(numbers, paid.pivot(calendar)[0])
        table = dated_table(numbers, calendar.days, self._names, where.source, errors)
        if list(names) != self.funds:
            table = table.take_funds(self._names.get_indexer(pd.Index(names)))
        kinds = [layout.kinds.get(self._value)] * len(names)
        table = replace(table, doubt=doubt_of(cells.names[self._value]))
        return Numbers(table, np.full(len(names), percent), kinds)
