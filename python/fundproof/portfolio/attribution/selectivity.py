"""Selectivity and timing from a portfolio's own weights (section 8.4.4)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.options import flag
from fundproof._utils.types import Data, Floats
from fundproof.portfolio.attribution.book import ROLES, Book, Sheet
from fundproof.portfolio.attribution.pairing import (
    groups_of,
    paired,
    sum_by_group,
    warn_if_unrelated,
)
from fundproof.portfolio.long_tables import Columns, check_columns

_Layout = tuple[pd.Index, Iterator[tuple[Sheet, Floats, Floats]]]


def weight_attribution(
    portfolio: Data,
    benchmark: Data = None,
    *,
    log_returns: bool = False,
    groups: Data = None,
    columns: Columns = None,
) -> pd.DataFrame:
    """Split each asset's summed contribution into selectivity and timing.

    Parameters
    ----------
    portfolio : long table
        As in `brinson`. Rows with a weight of 0 give the returns of assets while they are not held.
    benchmark : long table, optional
        Attribute the side bet instead: the portfolio's weights less these. An asset has one
        return, from whichever table gives it.
    log_returns : bool
        Take logs of the returns first, as the book does.
    groups : mapping or Series, optional
        Each asset's sector or analyst, by which the results are summed.

    Returns
    -------
    DataFrame
        By fund and asset: ``mean_weight``, ``selectivity`` = T mean(w) mean(r), ``timing`` =
        T cov(w, r) with the divisor T, their ``total`` = sum w r, and its ``share`` of the fund's.

    Examples
    --------
    >>> table = {"period": [1, 1, 2, 2], "asset": list("abab"), "start_weight": [1, 0, 0, 1]}
    >>> weight_attribution(table | {"return": [0.1, 0, 0, 0.1]}).loc["a"].round(6).tolist()
    [0.5, 0.05, 0.05, 0.1, 0.5]
    """
    check_columns(columns, ROLES)
    logs = flag("log_returns", log_returns)
    book = Book(portfolio, "portfolio", columns, alone=benchmark is None)
    other = None if benchmark is None else Book(benchmark, "benchmark", columns)
    assets, sheets = _own(book) if other is None else _side_bets(book, other)
    group, labels = np.arange(len(assets)), assets
    if groups is not None:
        group, labels = groups_of(assets, groups)
    parts, partial = [], []
    for fund, (sheet, weights, returns) in enumerate(sheets):
        if logs and (returns == -1).any():
            where = book.first(returns == -1, sheet, assets)
            raise InputError(f"{where} loses everything, which has no logarithm")
        known = ~np.isnan(returns)
        if (unseen := ~known & weights.any(axis=0)).any():
            partial.append(f"in {book.who(fund)}, {book.first(unseen, sheet, assets)}")
        returns = np.where(known, np.log1p(returns) if logs else returns, 0)
        mean_weights = weights.sum(axis=0) / np.maximum(known.sum(axis=0), 1)
        selectivity = mean_weights * returns.sum(axis=0)
        timing = ((weights - mean_weights) * returns).sum(axis=0)
        figures = np.stack([weights.mean(axis=0), selectivity, timing, selectivity + timing])
        figures = sum_by_group(figures, group[sheet.assets])
        whole = figures[-1].sum()
        defined = abs(whole) > 1e-14 * np.abs(weights * returns).sum()
        shares = figures[-1] / (whole if defined else np.nan)
        parts.append((np.vstack([figures, shares]).T, [np.unique(group[sheet.assets])]))
    if partial:
        warn(
            f"{partial[0]} has no return, so such assets' means cover only the periods that they "
            "have; to count buying and selling out as timing, add their returns with a weight of 0"
        )
    return book.frame(parts, ["mean_weight", "selectivity", "timing", "total", "share"], labels)


def _own(book: Book) -> _Layout:
    returns = book.returns()
    sheets = ((s, s.take(book.weights, 0), s.take(returns, np.nan)) for s in book.sheets())
    return book.assets.labels, sheets


def _side_bets(book: Book, other: Book) -> _Layout:
    assets, pairs = paired(book, other)
    warn_if_unrelated(book, other)
    own_returns, other_returns = book.returns(), np.full(other.table.n_rows, np.nan)
    if other.table.has("return"):
        other_returns = other.table.returns(missing=True)

    def side_bet(ours: Sheet, theirs: Sheet) -> tuple[Sheet, Floats, Floats]:
        own, given = ours.take(own_returns, np.nan), theirs.take(other_returns, np.nan)
        if (differ := np.abs(own - given) > 1e-8).any():
            raise InputError(
                f"{book.first(differ, ours, assets)} has different returns in portfolio and "
                "benchmark; for classes whose returns differ, use brinson"
            )
        bets = ours.take(book.weights, 0) - theirs.take(other.weights, 0)
        returns = np.where(np.isnan(own), given, own)
        if (missing := np.isnan(returns) & (bets != 0)).any():
            where = book.first(missing, ours, assets)
            raise InputError(
                f"{where} has a weight in the benchmark, but no return in either table"
            )
        return ours, bets, returns

    return assets, (side_bet(*pair) for pair in pairs)
