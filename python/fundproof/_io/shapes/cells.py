"""Read the columns of a table as dates, labels or numbers, naming the row of any fault."""

import functools

import numpy as np
import pandas as pd

from fundproof._data.date_texts import parse_date_texts
from fundproof._data.month_names import month_number, plain
from fundproof._io.options import ReadOptions
from fundproof._io.tables.number_cells import decimal_marks, is_missing, parse_numbers
from fundproof._io.tables.sheet import RawTable, Texts
from fundproof._utils.errors import InputError
from fundproof._utils.types import Floats, Integers


class Cells:
    def __init__(self, table: RawTable, options: ReadOptions) -> None:
        self.table, self.options = table, options
        self.names = table.header.names
        self.date_column = table.header.date_column
        self.decimal_commas = table.decimal == ","
        #: Whether anything may depend on the size of its numbers.
        self.numbers_read = False
        #: Where a date is split over two columns.
        self.month_column: int | None = None
        headers = [plain(name) for name in self.names[:4]]
        if "year" in headers and "month" in headers and headers.index("year") == self.date_column:
            self.month_column = headers.index("month")

    def value_columns(self) -> list[int]:
        return [c for c in range(len(self.names)) if c not in (self.date_column, self.month_column)]

    def dates(self, column: int | None = None) -> tuple[pd.DatetimeIndex, Integers]:
        """The distinct dates in order, and the place of each row among them."""
        cells = self.table.texts(self.date_column if column is None else column)
        texts, codes = cells.distinct()
        if self.month_column is not None and column is None:
            months, month_codes = self.table.texts(self.month_column).distinct()
            pairs, codes = np.unique(codes * len(months) + month_codes, return_inverse=True)
            months = [str(month_number(month) or month) for month in months]
            texts = [f"{texts[k // len(months)]}-{months[k % len(months)]}" for k in pairs]
        rows = Texts(texts, codes)
        dates = parse_date_texts(
            texts, self.options.dayfirst, lambda text: self.table.where(rows.row_of(text))
        )
        distinct, places = np.unique(dates.to_numpy(), return_inverse=True)
        in_order = (np.diff(places) > 0).all()
        return pd.DatetimeIndex(distinct, name="date"), codes if in_order else places[codes]

    def dated_rows(self) -> tuple[pd.DatetimeIndex, Integers | slice]:
        """For a table with a row for each date: the dates, and the rows in their order."""
        dates, places = self.dates()
        if len(dates) < len(places):
            row = int(np.argmax(pd.Index(places).duplicated()))
            earlier = int(np.argmax(places == places[row]))
            where = self.table.where
            raise InputError(
                f"{where(row)}: duplicate date {dates[places[row]]:%Y-%m-%d}, as on "
                f"{where.line(earlier)}; keep one row for each date, or name the columns of a "
                "long table with --long FUND,DATE,VALUE (long= in Python)"
            )
        in_order = (np.diff(places) > 0).all()
        return dates, slice(None) if in_order else np.argsort(places)

    def numbers(self, column: int) -> tuple[Floats, bool]:
        """The numbers as written, and whether they carry % signs."""
        self.numbers_read, cells = True, self.table.columns[column]
        if not isinstance(cells, Texts):
            return cells, False
        name = self.names[column]
        numbers, percent, commas = parse_numbers(
            cells.texts,
            lambda text: f"{self.table.where(cells.row_of(text))}: column {name!r}",
            self._usual_mark,
        )
        self.decimal_commas |= commas
        return numbers if cells.codes is None else numbers[cells.codes], percent

    def payouts(self, columns: list[int]) -> Floats:
        """Their sum, row by row."""
        total = np.zeros(len(self.table.where.numbers))
        for column in columns:
            amounts, percent = self.numbers(column)
            if percent:
                raise InputError(
                    f"{self.table.header.place}: column {self.names[column]!r} has % signs, but a "
                    "payout must be an amount per unit"
                )
            total += np.nan_to_num(amounts)
        return total

    def is_empty(self, column: int) -> bool:
        cells = self.table.columns[column]
        if isinstance(cells, Texts):
            return all(map(is_missing, cells.texts))
        return bool(np.isnan(cells).all())

    def is_words(self, column: int) -> bool:
        """Whether the column has text, and not one digit."""
        cells = self.table.columns[column]
        return (
            isinstance(cells, Texts)
            and not any(c.isdigit() for text in cells.texts for c in text)
            and not self.is_empty(column)
        )

    def _usual_mark(self, text: str) -> str | None:
        if mark := self.options.decimal or self._mark_of_table:
            return mark
        return "." if self.table.delimiter == "," and "." in text else None

    @functools.cached_property
    def _mark_of_table(self) -> str | None:
        marks = {self.table.decimal} if self.table.decimal else set()
        for column in self.value_columns():
            if isinstance(cells := self.table.columns[column], Texts):
                marks |= decimal_marks(cells.texts)
        return marks.pop() if len(marks) == 1 else None
