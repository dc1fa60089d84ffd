"""Long tables of valuations and of amounts of money, split by fund."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from fundproof._data.table import show_label
from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.types import Data, Floats, Integers
from fundproof.portfolio.flows.account import Account
from fundproof.portfolio.long_tables import Columns, Dates, Key, LongTable, check_columns

_ROLES = ("fund", "date", "period", "value", "amount")
_DAYS_A_YEAR = 365
# Markets close for this many days at most; other gaps may differ from the usual by this factor.
_LONGEST_HOLIDAY, _UNEVEN = 12, 1.5


class Ledger:
    """The valuations of one fund or many. `amounts` are their flows, trades or other entries."""

    def __init__(
        self, values: Data, amounts: Data, name: str, columns: Columns, *more_roles: str
    ) -> None:
        check_columns(columns, (*_ROLES, *more_roles))
        table = as_long(values, "values", "value", columns)
        self.funds, self.times = table.funds(), timeline(table)
        self.many, self.dated = table.has("fund"), is_dated(table)
        self._values = table.numbers("value", missing=True)
        order = np.arange(table.n_rows)[table.sort(self.funds, self.times)[1]]
        order = order[~np.isnan(self._values[order])]
        self._rows = rows_by_fund(self.funds, order)
        self._check_lengths()
        #: The days on which some fund has a valuation.
        self.days = self.times.days[np.flatnonzero(np.bincount(self.times.codes[order]))]
        self.entries = None if is_blank(amounts) else as_long(amounts, name, "amount", columns)
        self.amounts = np.empty(0) if self.entries is None else self.entries.numbers("amount")

    def accounts(self) -> Iterator[tuple[int, Account, Integers, Integers]]:
        """Each fund that has a period: its place, its account, and its entries' rows and days."""
        all_days = self.times.days[self.times.codes]
        entry_rows, days = self._entries()
        for fund, (rows, entries) in enumerate(zip(self._rows, entry_rows, strict=True)):
            if len(rows) > 1:
                flows = net_by_day(days[entries], self.amounts[entries])
                values = all_days[rows], self._values[rows]
                account = Account(self._who(fund), self.dated, *values, *flows)
                yield fund, account, entries, days[entries]

    def _who(self, fund: int) -> str:
        return f"fund {show_label(self.funds.labels[fund])}" if self.many else "the account"

    def _check_lengths(self) -> None:
        """A new account need not cost the others their results."""
        if short := [fund for fund, rows in enumerate(self._rows) if len(rows) < 2]:
            count = "only one valuation" if len(self._rows[short[0]]) else "no valuation"
            lack = f"{self._who(short[0])} has {count}, and a period needs two"
            if len(short) == len(self._rows):
                raise InputError(lack)
            warn(f"{lack}, so there is no result for {len(short)} of the funds")

    def _entries(self) -> tuple[list[Integers], Integers]:
        table, none = self.entries, np.empty(0, np.int64)
        if table is None:
            return [none] * len(self._rows), none
        if is_dated(table) != self.dated:
            raise InputError(f"values and {table.name} must both have dates, or both have periods")
        codes = np.zeros(table.n_rows, np.int64)
        if len(self._rows) > 1 or (self.many and table.has("fund")):
            codes = table.key("fund").among(self.funds.labels)
            table.refuse(codes < 0, "a fund that values lacks")
        elif len(table.key("fund", optional=True).labels) > 1:
            raise InputError(f"{table.name} has several funds, but values has no fund column")
        times = timeline(table)
        rows = rows_by_fund(replace(self.funds, codes=codes), np.argsort(codes, kind="stable"))
        return rows, times.days[times.codes]

    def index(self, days: Integers) -> pd.Index:
        if self.dated:
            return pd.DatetimeIndex(days.astype("datetime64[D]"), name="date")
        return pd.Index(days, name="period")

    def clock(self, account: Account, days: Integers, periods_per_year: float | None) -> Floats:
        """The years from the account's first valuation to each of `days`."""
        if periods_per_year is None and not self.dated:
            raise InputError(
                "the frequency is unknown, as values has no dates: pass periods_per_year (12 for "
                "months, 365 for days, 1 for results per period)"
            )
        if periods_per_year is None or not self.dated:
            return np.asarray((days - account.days[0]) / (periods_per_year or _DAYS_A_YEAR))
        _check_even(account)
        return np.interp(days, account.days, np.arange(len(account.days))) / periods_per_year


def _check_even(account: Account) -> None:
    gaps = np.diff(account.days)
    usual = np.sort(gaps)[(len(gaps) - 1) // 2]
    longest = _LONGEST_HOLIDAY if usual < 5 else _UNEVEN * usual
    if (odd := (gaps > longest) | ((usual >= 5) & (gaps < usual / _UNEVEN))).any():
        raise InputError(
            f"{account.who} is valued at uneven intervals ({account.span(int(np.argmax(odd)))}), "
            "which cannot be counted as periods: leave out periods_per_year to go by the dates"
        )


def is_blank(data: Data) -> bool:
    """An account need not have any flows."""
    if hasattr(data, "collect"):  # A lazy frame has no length.
        data = data.head(1).collect()
    return data is None or (hasattr(data, "__len__") and len(data) == 0)


def as_long(data: Data, name: str, role: str, columns: Columns) -> LongTable:
    """One account's table may also be a Series or a mapping, by date or period."""
    if isinstance(data, Mapping) and all(np.ndim(cell) == 0 for cell in data.values()):
        data = pd.Series(data)
    if isinstance(data, pd.Series) and data.index.nlevels == 1:
        time = "period" if data.index.dtype.kind in "iuf" else "date"
        return LongTable(pd.DataFrame({time: data.index, role: data.array}), name)
    if isinstance(data, pd.Series):
        data = data.to_frame((columns or {}).get(role, role))
    return LongTable.among_several(data, name, columns)


def is_dated(table: LongTable) -> bool:
    """A period column may hold dates too, such as pandas' periods."""
    role = table.one_of("date", "period")
    dtype = table.column(role).dtype
    return role == "date" or dtype.kind == "M" or isinstance(dtype, pd.PeriodDtype)


def timeline(table: LongTable, *, periods: bool = False) -> Dates:
    """The date column, or a column of period numbers that then stand for the days."""
    if is_dated(table):
        return table.dates(table.one_of("date", "period"), periods=periods)
    numbers = table.numbers("period")
    odd = (numbers % 1 != 0) | (abs(numbers) > 2**53)
    table.refuse(odd, "a period that is not a count", "period")
    days, codes = np.unique(numbers.astype(np.int64), return_inverse=True)
    if _spell_dates(days) or _spell_dates(days // 100):
        raise InputError(
            f"{table.name} has periods such as {days[0]}, which look like dates but would be "
            "counted: convert them with pandas.to_datetime, giving a format such as '%Y%m%d'"
        )
    return Dates(codes, pd.Index(days, name="period"), days, None)


def _spell_dates(numbers: Integers) -> bool:
    """As 202401 does."""
    years, months = np.divmod(numbers, 100)
    return bool(((years >= 1900) & (years < 2200) & (months >= 1) & (months <= 12)).all())


def rows_by_fund(funds: Key, order: Integers | slice) -> list[Integers]:
    """`order` sorts the rows by fund first."""
    ends = np.cumsum(np.bincount(funds.codes[order], minlength=len(funds.labels)))
    return np.split(np.arange(len(funds.codes))[order], ends[:-1])


def net_by_day(days: Integers, amounts: Floats) -> tuple[Integers, Floats]:
    """Days on which the amounts cancel are left out."""
    distinct, place = np.unique(days, return_inverse=True)
    net = np.bincount(place, amounts).astype(np.float64)
    moved = np.abs(net) > 1e-14 * np.bincount(place, np.abs(amounts))
    return distinct[moved], net[moved]
