"""What assets earn after they are sorted on some figure, such as the funds' trades."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from fundproof._data.table import show_label
from fundproof._utils.errors import InputError
from fundproof._utils.memory import check_result_fits
from fundproof._utils.options import check_choice, whole_number
from fundproof._utils.types import Data
from fundproof.portfolio.holdings.asset_returns import by_period, long_table, read_by_asset
from fundproof.portfolio.holdings.benchmarks import CharacteristicBenchmarks
from fundproof.portfolio.holdings.characteristics import Matches
from fundproof.portfolio.holdings.ledger import ADVICE, MISSING
from fundproof.portfolio.holdings.sorts import quantile_groups, sortable_rows
from fundproof.portfolio.holdings.time_means import TimeMean, time_mean
from fundproof.portfolio.holdings.timeline import lay_out
from fundproof.portfolio.long_tables import Columns


def quantile_returns(
    assets: Data,
    returns: Data,
    *,
    by: Hashable,
    n_groups: int = 10,
    lag: int = 1,
    benchmarks: CharacteristicBenchmarks | None = None,
    weight_by: Hashable = None,
    missing: str = "raise",
    periods_per_year: float | None = None,
    columns: Columns = None,
) -> TimeMean:
    """The later returns of deciles of assets (Knight and Satchell 2002, section 1.19.2).

    The result has a row for each group, where 1 has the highest values as in the book, and a last
    row, ``"spread"``, for the first less the last. Ties stay together, so a group may be empty.

    Parameters
    ----------
    assets : long table
        ``date``, ``asset`` and the column `by`, such as the result of `aggregate_holdings`. An
        asset with NaN is not sorted on that date.
    lag : int
        Take the return of this period after the sort: 1 for the next, 0 for its own.
    benchmarks : CharacteristicBenchmarks, optional
        Take from each return that of the benchmark which the asset had as the period began.
    weight_by : column, optional
        Equal weights by default.
    returns, missing, periods_per_year, columns
        As for `portfolio_change_measure`.

    Examples
    --------
    >>> stocks = {"date": "2024-03-31", "asset": ["A", "B"], "trades": [0.02, -0.01]}
    >>> returns = {"date": "2024-06-30", "asset": ["A", "B"], "return": [0.03, 0.01]}
    >>> result = quantile_returns(stocks, returns, by="trades", n_groups=2, periods_per_year=4)
    >>> result.estimate.round(4).to_dict()
    {1: 0.12, 2: 0.04, 'spread': 0.08}
    """
    check_choice("missing", missing, MISSING)
    n_groups, lag = whole_number("n_groups", n_groups, least=2), whole_number("lag", lag, least=0)
    table = long_table(assets, "assets", columns)
    date, asset = table.dates(periods=True), table.key("asset")
    (trait,), sizes, rows, bounds = sortable_rows(table, date, asset, [by], weight_by)
    history = read_by_asset(returns, "returns", "return", columns)
    timeline = lay_out(date, table.name, history, periods_per_year)
    earned = by_period(history, timeline, asset.labels)
    matches = None if benchmarks is None else Matches(benchmarks, timeline, asset.labels)

    check_result_fits(n_groups, len(timeline), advice="sort into fewer groups")
    series, coverage = np.full((2, len(timeline), n_groups + 1), np.nan)
    for k, report in enumerate(timeline.reports.tolist()):
        period, part = report + lag, rows[bounds[k] : bounds[k + 1]]
        if not earned.has(period) or (matches and not (period and matches.has(period - 1, period))):
            continue
        needs, gains = earned.needed(period), earned.values[period]
        if matches:
            needs |= matches.needed(period - 1, period)
            gains = gains - matches.returns(period - 1, period)
        places, weights = asset.codes[part], sizes[part]
        for what, values in needs.items() if missing == "raise" else ():
            if (bad := np.isnan(values[places]) & (weights > 0)).any():
                raise InputError(
                    f"asset {show_label(asset.labels[places[bad][0]])}, sorted on "
                    f"{timeline.when(report)}, has no {what}; {ADVICE}"
                )
        groups = quantile_groups(-trait[part], np.zeros(len(part), np.int64), n_groups)
        gains = gains[places]
        total, known, whole = (
            np.bincount(groups, weights * each, n_groups)
            for each in (np.nan_to_num(gains), ~np.isnan(gains), 1)
        )
        np.divide(total, known, out=series[period, :-1], where=known > 0)
        np.divide(known, whole, out=coverage[period, :-1], where=known > 0)
    series[:, -1] = series[:, 0] - series[:, -2]
    coverage[:, -1] = np.minimum(coverage[:, 0], coverage[:, -2])
    labels = pd.Index([*range(1, n_groups + 1), "spread"], name="group")
    return time_mean(series, coverage, timeline, labels)
