"""Benchmarks made of the assets that share an asset's size, value and momentum."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fundproof._data.calendar import eve_of, month_numbers, period_ends
from fundproof._utils.errors import InputError
from fundproof._utils.memory import check_result_fits
from fundproof._utils.options import whole_number
from fundproof._utils.types import Data
from fundproof.portfolio.holdings.asset_returns import (
    long_table,
    of_assets,
    read_by_asset,
)
from fundproof.portfolio.holdings.sorts import quantile_groups, sortable_rows
from fundproof.portfolio.long_tables import Columns


@dataclass(frozen=True, repr=False, eq=False)
class CharacteristicBenchmarks:
    """From `characteristic_benchmarks`, or from two such tables of your own.

    Attributes
    ----------
    members : long table
        Each asset's ``benchmark`` by ``date`` and ``asset``, in force until the next date.
    returns : DataFrame
        Dates down and benchmarks across.
    """

    members: pd.DataFrame
    returns: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """The benchmarks' returns."""
        return self.returns.copy()

    def __repr__(self) -> str:
        n_dates, n_benchmarks = self.returns.shape
        return (
            f"{type(self).__name__}: {n_benchmarks} benchmarks over {n_dates} dates, with "
            f"{len(self.members):,} memberships"
        )


def characteristic_benchmarks(
    characteristics: Data,
    returns: Data,
    *,
    by: str | Sequence[Hashable] = ("size", "book_to_market", "momentum"),
    n_groups: int | Sequence[int] = 5,
    weight_by: Hashable = "size",
    columns: Columns = None,
) -> CharacteristicBenchmarks:
    """Sort assets into benchmarks, after Daniel, Grinblatt, Titman and Wermers (1997).

    On each date, the assets are split into equal groups on the first of `by`, each group on the
    second, and so on (Knight and Satchell 2002, section 1.14.1). Each benchmark is bought at the
    close and held until the next date. A member without a return is left out of that date's mean.

    Parameters
    ----------
    characteristics : long table
        ``date``, ``asset`` and the columns named below, as known on that date. An asset with a
        NaN gets no benchmark.
    returns, columns
        As for `portfolio_change_measure`.
    n_groups : int, or one for each of `by`
        Group 1 has the lowest values, and ties stay together.
    weight_by : column or None
        Market value, or None for equal weights.

    Examples
    --------
    >>> stocks = {"date": "2024-06-30", "asset": list("ABCD"), "size": [1, 3, 10, 10]}
    >>> returns = {"date": "2024-07-31", "asset": list("ABCD"), "return": [0.04, 0, 0.01, 0.03]}
    >>> made = characteristic_benchmarks(stocks, returns, by="size", n_groups=2)
    >>> made.returns.round(4).to_numpy().tolist()
    [[0.01, 0.02]]
    """
    by, n_groups = _plain(by), _plain(n_groups)
    names = [by] if isinstance(by, str) or not isinstance(by, Sequence) else list(by)
    counts = list(n_groups) if isinstance(n_groups, Sequence) else [n_groups] * len(names)
    if not names or len(counts) != len(names):
        raise InputError(f"by must name columns, with n_groups for each; got {by!r}, {n_groups!r}")
    counts = [whole_number("n_groups", count, least=1) for count in counts]
    table = long_table(characteristics, "characteristics", columns)
    date, asset = table.dates(), table.key("asset")
    traits, sizes, rows, bounds = sortable_rows(table, date, asset, names, weight_by)
    history = read_by_asset(returns, "returns", "return", columns)
    assert history.days is not None
    assert history.index is not None
    values, n_benchmarks = of_assets(history, asset.labels), math.prod(counts)
    check_result_fits(n_benchmarks, len(values), advice="sort into fewer groups")

    ends = history.days
    formed = date.days
    if history.frequency and history.frequency.months:  # Months are matched whole.
        ends = period_ends(ends, history.frequency, history.name)
        formed = eve_of(month_numbers(formed) + 1)
    starts = np.append(np.searchsorted(ends, formed, side="right"), len(ends))
    if starts[0] == len(ends):
        raise InputError("returns has no overlap with characteristics: it ends by the first sort")
    cells, earned = np.zeros(len(rows), np.int64), np.full((len(ends), n_benchmarks), np.nan)
    for k in range(len(formed)):
        part, cell = rows[bounds[k] : bounds[k + 1]], cells[bounds[k] : bounds[k + 1]]
        for trait, count in zip(traits, counts, strict=True):
            cell[:] = cell * count + quantile_groups(trait[part], cell, count)
        worth, assets = sizes[part], asset.codes[part]
        for row in range(starts[k], starts[k + 1]):
            present = ~np.isnan(gains := values[row, assets])
            gains = worth * np.where(present, gains, 0.0)
            invested = np.bincount(cell, worth * present, n_benchmarks)
            total = np.bincount(cell, gains, n_benchmarks)
            np.divide(total, invested, out=earned[row], where=invested > 0)
            worth += gains

    labels = pd.Index(["-".join(str(k + 1) for k in cell) for cell in np.ndindex(*counts)])
    levels, codes = [date.labels, asset.labels], [date.codes[rows], asset.codes[rows]]
    index = pd.MultiIndex(levels, codes, names=["date", "asset"])  # type: ignore[arg-type]
    members = pd.DataFrame({"benchmark": pd.Categorical.from_codes(cells, labels)}, index)
    table_of_returns = pd.DataFrame(earned, history.index, labels.rename("benchmark"))
    return CharacteristicBenchmarks(members, table_of_returns.iloc[starts[0] :])


def _plain(option: Any) -> Any:
    """An array, or a selection of a frame's headers, serves as a list."""
    return option.tolist() if isinstance(option, np.ndarray | pd.Index) else option
