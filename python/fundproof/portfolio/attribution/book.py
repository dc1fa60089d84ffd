"""Long tables of opening weights and returns, laid out fund by fund as periods by assets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fundproof._data.calendar import WEEKLY, format_day, month_numbers, period_ends
from fundproof._data.table import show_label
from fundproof._utils.errors import InputError
from fundproof._utils.types import BoolArray, Data, Floats, Integers
from fundproof.portfolio.flows.ledger import is_dated, rows_by_fund, timeline
from fundproof.portfolio.long_tables import Columns, Dates, LongTable

ROLES = ("fund", "date", "period", "asset", "start_weight", "start_value", "return")
# Published weights are rounded; a larger gap is a missing position.
_ROUNDED = 0.01


class Book:
    """A row holds an asset's weight or value as a period opens, and its return over that period."""

    def __init__(
        self, data: Data, name: str, columns: Columns, *, weighted: bool = True, alone: bool = False
    ) -> None:
        read = LongTable if alone else LongTable.among_several
        table = read(data, name, columns)
        if name == "benchmark" and columns and not table.has("fund"):
            # One benchmark may serve all funds, whatever their column is called.
            table = read(data, name, {k: v for k, v in columns.items() if k != "fund"})
        self.table = table
        self.funds, self.assets = table.funds(), table.key("asset")
        self.timed = any(table.has(r) or r in (columns or {}) for r in ("date", "period"))
        self.dated = self.timed and is_dated(table)
        if self.timed:
            self.times = timeline(table, periods=True)
        else:
            only = table.key("period", optional=True)
            self.times = Dates(only.codes, only.labels, only.codes[:1], None)
        self.rows = rows_by_fund(self.funds, table.sort(self.funds, self.times, self.assets)[1])
        self.weights = self._weights() if weighted else np.zeros(table.n_rows)

    @cached_property
    def size_role(self) -> str:
        """A plain "weight" is refused: in holdings it means the close, a period later."""
        table = self.table
        if not (table.has("start_weight") or table.has("start_value")):
            for plain in filter(table.has, ("weight", "value")):
                raise InputError(
                    f"{table.name} has {plain!r}, but attribution needs 'start_{plain}', from "
                    "before the row's return was earned. If yours is, pass "
                    f"columns={{'start_{plain}': {plain!r}}}; if it is from the period's close, "
                    "as in a holdings report, move it to the next period's rows"
                )
        return table.one_of("start_weight", "start_value")

    def _weights(self) -> Floats:
        table, role = self.table, self.size_role
        sizes = table.numbers(role)
        totals = pd.Series(sizes).groupby([self.funds.codes, self.times.codes]).transform("sum")
        sums = totals.to_numpy()
        bad = sums <= 0 if role == "start_value" else np.abs(sums - 1) > _ROUNDED + 1e-12
        rule = "be positive" if role == "start_value" else "be 1: list cash too, and use decimals"
        what = f"a period whose {role.removeprefix('start_')}s sum to {sums[np.argmax(bad)]:g}"
        table.refuse(bad, what, advice=f"the sum must {rule}")
        return sizes / sums if role == "start_value" else sizes

    @cached_property
    def counts(self) -> Integers:
        """By period: a number that rises by 1 from each to the next, and by more over a gap."""
        frequency = self.times.frequency
        ends = period_ends(self.times.days, frequency, self.table.name)
        if frequency and frequency.months:
            return month_numbers(ends) // frequency.months
        if frequency is WEEKLY:
            return ends // 7
        return np.arange(len(ends)) if self.dated else ends

    def returns(self) -> Floats:
        returns = self.table.returns(missing=True)
        self.table.refuse(np.isnan(returns) & (self.weights != 0), "a weight but no return")
        return returns

    def who(self, fund: int) -> str:
        many = self.table.has("fund")
        return f"fund {show_label(self.funds.labels[fund])}" if many else "the portfolio"

    def when(self, period: int) -> str:
        day = self.times.days[period]
        return f"on {format_day(day)}" if self.dated else f"in period {day}"

    def first(self, cells: BoolArray, sheet: "Sheet", labels: pd.Index) -> str:
        """The first of a sheet's `cells`, such as "asset 'A' on 2024-01-31"."""
        period, asset = np.argwhere(cells)[0]
        when = f" {self.when(sheet.periods[period])}" if self.timed else ""
        return f"{labels.name} {show_label(labels[sheet.assets[asset]])}{when}"

    def index(self, funds: Integers, *levels: pd.Index) -> pd.Index:
        """Row labels for a result, with the fund only if the table names it."""
        kept = [self.funds.labels[funds], *levels] if self.table.has("fund") else list(levels)
        return kept[0] if len(kept) == 1 else pd.MultiIndex.from_arrays(kept)

    def frame(self, parts: Sequence["Part"], names: Sequence[str], *axes: pd.Index) -> pd.DataFrame:
        """One table from each fund's part. `axes` hold the labels that their codes refer to."""
        funds = np.repeat(np.arange(len(parts)), [len(values) for values, _ in parts])
        codes = [np.concatenate([codes[k] for _, codes in parts]) for k in range(len(axes))]
        index = self.index(funds, *(axis[c] for axis, c in zip(axes, codes, strict=True)))
        return pd.DataFrame(np.vstack([values for values, _ in parts]), index, list(names))

    def sheets(self) -> Iterator["Sheet"]:
        for rows in self.rows:
            periods, assets = self.times.codes[rows], self.assets.codes[rows]
            yield Sheet.of(rows, periods, assets, np.unique(periods), np.unique(assets))


#: Rows of a result, and their codes along each of its axes.
Part = tuple[Floats, Sequence[Integers]]


@dataclass(frozen=True, slots=True)
class Sheet:
    """One fund's rows of a table, by the ascending codes of its periods and assets."""

    periods: Integers
    assets: Integers
    #: Periods by assets; -1 where the table has no row.
    rows: Integers

    @classmethod
    def of(
        cls, rows: Integers, when: Integers, what: Integers, periods: Integers, assets: Integers
    ) -> "Sheet":
        grid = np.full((len(periods), len(assets)), -1)
        grid[np.searchsorted(periods, when), np.searchsorted(assets, what)] = rows
        return cls(periods, assets, grid)

    def take(self, column: Floats, absent: float) -> Floats:
        return np.where(self.rows >= 0, column[self.rows], absent)

    def cells(self, kept: BoolArray, *columns: Floats) -> Part:
        periods, assets = np.nonzero(kept)
        values = np.column_stack([column[kept] for column in columns])
        return values, (self.periods[periods], self.assets[assets])
