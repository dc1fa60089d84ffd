"""A factsheet's grid: a row for each year, a column for each month, and often the year's total."""

import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from fundproof._data.calendar import day_numbers
from fundproof._data.long_columns import names_fund
from fundproof._data.month_names import month_number, plain
from fundproof._data.to_table import dated_table
from fundproof._io.shapes.base import Numbers
from fundproof._io.shapes.cells import Cells
from fundproof._utils.diagnostics import warn_of_file
from fundproof._utils.errors import InputError
from fundproof._utils.types import BoolArray, Floats

_INITIALS = list("jfmamjjasond")
_TOTAL = re.compile(r"ytd|year|year.to.date|total|annual|full year|yr|fy|jahr|ev")
# Twelve months rounded to a tenth of a percent seldom miss their total by more.
_ROUNDING = 0.005


def find_months(cells: Cells) -> dict[int, int] | None:
    """The column of each month, if the table is a grid."""
    columns = cells.value_columns()
    if len(columns) > 30:
        return None
    dates = cells.table.texts(cells.date_column).texts
    years = all(re.fullmatch(r"\s*\d{4}(\.0)?[\s*]*", text) for text in dates)
    names = [plain(cells.names[column]) for column in columns]
    numbered = [name.removeprefix("m").lstrip("0") for name in names[:12]]
    if names[:12] == _INITIALS or (years and numbered == [str(m) for m in range(1, 13)]):
        return dict(enumerate(columns[:12], start=1))
    months = [(month_number(name), column) for name, column in zip(names, columns, strict=True)]
    found = {month: column for month, column in months if month}
    if len(found) < (3 if years else 6):  # Funds may be named May, or have the ticker MAR.
        return None
    order = [month for month, _ in months if month]
    span = range(min(found.values()), max(found.values()) + 1)
    if list(range(min(order), min(order) + len(span))) not in (order, order[::-1]):
        raise InputError(
            f"{cells.table.header.place}: the months must run in order within a calendar year, "
            "with no other column among them"
        )
    return found


class Factsheet:
    def __init__(self, cells: Cells, months: dict[int, int], name: str) -> None:
        self._cells, self._months = cells, months
        self.funds: Collection[str] = [name]
        self.choices: Collection[str] = self.funds
        rest = [c for c in cells.value_columns() if c not in months.values() and cells.names[c]]
        self._total = next((c for c in rest if _TOTAL.fullmatch(plain(cells.names[c]))), None)
        for column in rest:
            if names_fund(cells.names[column]) and cells.is_words(column):
                labels = [text for text in cells.table.texts(column).distinct()[0] if text]
                if len(labels) > 1:
                    raise InputError(
                        f"{cells.table.header.place}: a grid must hold one fund, but has "
                        f"{labels[0]!r} and {labels[1]!r}; save each in a file of its own"
                    )
        left_out = f", without {', '.join(repr(cells.names[c]) for c in rest)}" if rest else ""
        self.description = f"grid of years by months{left_out}"

    def read(self, names: Sequence[str]) -> Numbers:
        cells = self._cells
        years, order = cells.dated_rows()
        if years.year.has_duplicates:
            raise InputError(
                f"{cells.table.header.place}: names months, but the rows are not years"
            )
        grid = np.full((len(years), 12), np.nan)
        signs = {}
        for month, column in self._months.items():
            grid[:, month - 1], percent = cells.numbers(column)
            if np.nan_to_num(grid[:, month - 1]).any():
                signs[percent] = cells.names[column]
        if len(signs) == 2:
            raise InputError(
                f"{cells.table.header.place}: {signs[True]!r} has % signs, but {signs[False]!r} "
                "has none"
            )
        self._check_totals(grid)
        firsts = years.to_numpy().astype("datetime64[Y]").astype("datetime64[M]")
        ends = (firsts[:, None] + np.arange(1, 13)).astype("datetime64[D]") - 1
        dates = pd.DatetimeIndex(ends.ravel().astype("datetime64[ns]"), name="date")
        frame = pd.DataFrame({0: grid[order].ravel()}, dates)
        frame = frame.loc[frame.first_valid_index() : frame.last_valid_index()]
        days, source = day_numbers(pd.DatetimeIndex(frame.index)), cells.table.where.source
        table = dated_table(frame.to_numpy(), days, pd.Index(names), source, match=True)
        return Numbers(table, np.array([True in signs]), [None])

    def _check_totals(self, grid: Floats) -> None:
        """A total that has slid into an empty month, or a mistyped month, shows here."""
        if self._total is None:
            return
        cells = self._cells
        totals, _ = cells.numbers(self._total)
        misses = []
        for scale, total_scale in ((1, 1), (100, 100), (1, 100)):
            months, total = np.nan_to_num(grid) / scale, totals / total_scale
            with np.errstate(over="ignore", invalid="ignore"):
                compounded = np.prod(1 + months, axis=1) - 1
            gap = np.minimum(abs(compounded - total), abs(months.sum(axis=1) - total))
            # Taking decimals for percent would shrink every gap to nothing.
            if scale == 1 or np.nanmax(np.abs(grid), initial=0) > 0.5:
                misses.append(gap > _ROUNDING * (1 + abs(total)))
        wrong = min(misses, key=np.count_nonzero)
        if not np.isnan(totals).all():
            wrong = wrong | (np.isnan(totals) & ~np.isnan(grid).all(axis=1) & _ends_in_total(grid))
        if wrong.any():
            where, header = cells.table.where, cells.names[self._total]
            warn_of_file(
                "wrong_total", where.source, place=where(int(wrong.argmax())), header=header
            )


def _ends_in_total(grid: Floats) -> BoolArray:
    """Whether each row's last number is about the sum of those before it."""
    ends = np.zeros(len(grid), dtype=bool)
    for year, row in enumerate(grid):
        known = row[~np.isnan(row)]
        ends[year] = len(known) > 1 and abs(known[:-1].sum() - known[-1]) < 0.05 * abs(known[-1])
    return ends
