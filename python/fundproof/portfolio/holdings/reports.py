"""Holdings as a sparse matrix of funds by assets for each period.

Loops run over periods, each a sparse product or difference, so work and memory grow with the rows.
"""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from fundproof._data.table import Table, show_label
from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.memory import check_result_fits
from fundproof._utils.types import BoolArray, Data, Floats, Integers
from fundproof.portfolio.holdings.asset_returns import long_table
from fundproof.portfolio.holdings.timeline import lay_out
from fundproof.portfolio.long_tables import Columns

#: A `scipy.sparse.csr_array` of funds by assets, with no stored zeros.
Sparse: TypeAlias = Any
#: One for each period that has reports.
Reports: TypeAlias = dict[int, Sparse]

# A change of weight this small comes from dividing by another total.
ROUNDING = 1e-14
_PERCENT_TOTAL = 20
_AMOUNTS = ("weight", "value", "shares")


class Holdings:
    """`reported` is periods by funds. A fund that reports holds 0 of whatever it does not list."""

    def __init__(
        self,
        data: Data,
        columns: Columns,
        returns: Table | None = None,
        periods_per_year: float | None = None,
        *,
        name: str = "holdings",
    ) -> None:
        self.table = table = long_table(data, name, columns)
        if not any(map(table.has, _AMOUNTS)) and any(table.has(f"start_{r}") for r in _AMOUNTS):
            raise InputError(
                f"{name} has weights from the start of each period, as for attribution; here a "
                "'weight' or 'value' is held at the close of its date and earns the next period's "
                "return, so date each at the end of the period before, and rename the column"
            )
        date = table.dates(periods=True)
        self.timeline = lay_out(date, name, returns, periods_per_year)
        fund, asset = table.funds(), table.key("asset")
        self.funds, self.assets = fund.labels, asset.labels
        n_dates, n_funds, n_assets = len(date.labels), len(self.funds), len(self.assets)
        check_result_fits(n_funds, len(self.timeline))

        cells, self._order = table.sort(date, fund, asset)
        del date, fund, asset
        self._starts = np.searchsorted(cells, np.arange(n_dates * n_funds + 1) * n_assets)
        cells %= n_assets
        self._columns = cells.astype(np.int32)
        self.reported = np.zeros((len(self.timeline), n_funds), bool)
        self.reported[self.timeline.reports] = np.diff(self._starts).reshape(n_dates, -1) > 0
        self._warn_of_sparse_funds()

    @property
    def single(self) -> bool:
        return not self.table.has("fund")

    def who(self, fund: int) -> str:
        return "the fund" if self.single else f"fund {show_label(self.funds[fund])}"

    def matrices(self, amounts: Floats) -> Reports:
        """From an amount for each row of the table."""
        from scipy.sparse import csr_array

        n_funds, reports = len(self.funds), {}
        for k, period in enumerate(self.timeline.reports.tolist()):
            starts = self._starts[k * n_funds : (k + 1) * n_funds + 1]
            rows = slice(starts[0], starts[-1])
            data = amounts[rows if isinstance(self._order, slice) else self._order[rows]]
            parts = data, self._columns[rows], (starts - starts[0]).astype(np.int32)
            matrix = csr_array(parts, shape=(n_funds, len(self.assets)))
            if not data.all():
                matrix = matrix.copy()
                matrix.eliminate_zeros()
            reports[period] = matrix
        return reports

    def shares(self) -> Reports:
        return self.matrices(self.table.numbers("shares"))

    def values(self) -> Reports:
        """Every report has a positive total. One with nothing in it stops counting as a report."""
        table = self.table
        if table.one_of("value", "price") == "value":
            values = self.matrices(table.numbers("value"))
        else:
            values = self.matrices(table.numbers("shares") * table.numbers("price", least=0))
        for period, matrix in values.items():
            totals, gross = row_sums(matrix), row_sums(abs(matrix))
            self.reported[period] &= gross > 0  # A fund that has closed.
            if (bad := self.reported[period] & (totals <= ROUNDING * gross)).any():
                fund = int(np.argmax(bad))
                raise InputError(
                    f"the holdings of {self.who(fund)} are worth {totals[fund]:.6g} on "
                    f"{self.timeline.when(period)}, which cannot be divided by; add its cash"
                )
        return values

    def weights(self) -> Reports:
        """As given, or else each value over the report's total."""
        if self.table.one_of("weight", "value", "price") != "weight":
            return {period: normalised(matrix) for period, matrix in self.values().items()}
        weights = self.matrices(self.table.numbers("weight"))
        for period, matrix in weights.items():
            totals = row_sums(matrix)
            if totals.max() > _PERCENT_TOTAL:
                warn(
                    f"the weights of {self.who(int(totals.argmax()))} add up to {totals.max():.6g} "
                    f"on {self.timeline.when(period)}: if they are percent, divide them by 100"
                )
                break
        return weights

    def pairs(self, lag: int) -> Iterator[tuple[int, BoolArray]]:
        """Each period, with the funds that report both then and `lag` periods before."""
        for period in range(lag, len(self.timeline)):
            if (funds := self.reported[period] & self.reported[period - lag]).any():
                yield period, funds

    def successive(self) -> list[tuple[int, BoolArray]]:
        """The `pairs` that show trades."""
        if not (pairs := list(self.pairs(1))):
            raise InputError("holdings shows no trades: no fund reports in two periods running")
        return pairs

    def by_date_and_asset(
        self, parts: dict[int, tuple[Integers, Any]], names: list[str], assets: pd.Index
    ) -> pd.DataFrame:
        """A long table from each period's places among `assets`, and its columns for them."""
        sizes = [len(places) for places, _ in parts.values()]
        codes = [
            np.repeat(np.searchsorted(self.timeline.reports, list(parts)), sizes),
            np.concatenate([places for places, _ in parts.values()]),
        ]
        levels = [pd.Index(self.timeline.labels), assets]
        index = pd.MultiIndex(levels, codes, names=["date", "asset"])  # type: ignore[arg-type]
        columns = zip(*(figures for _, figures in parts.values()), strict=True)
        return pd.DataFrame(dict(zip(names, map(np.concatenate, columns), strict=True)), index)

    def _warn_of_sparse_funds(self) -> None:
        in_a_row = (self.reported[1:] & self.reported[:-1]).any(axis=0)
        if (sparse := ~in_a_row & (self.reported.sum(axis=0) > 2)).any():
            warn(
                f"{sparse.sum()} of the funds, first {self.who(int(sparse.argmax()))}, never "
                "report in two periods running, and a report counts for one period only: pass "
                "funds that report less often or on other dates apart"
            )


def with_data(matrix: Sparse, data: Any) -> Sparse:
    """Other numbers in the same places."""
    return type(matrix)((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def per_entry(matrix: Sparse, by_fund: Any) -> Any:
    return np.repeat(by_fund, np.diff(matrix.indptr))


def row_sums(matrix: Sparse) -> Floats:
    sums: Floats = matrix @ np.ones(matrix.shape[1])
    return sums


def normalised(matrix: Sparse) -> Sparse:
    return with_data(matrix, matrix.data / per_entry(matrix, row_sums(matrix)))


def changes(after: Sparse, before: Sparse, funds: BoolArray) -> Sparse:
    """The trades of `funds`, and no others."""
    change = after - before
    change.data[(np.abs(change.data) <= ROUNDING) | ~per_entry(change, funds)] = 0
    change.eliminate_zeros()
    return change
