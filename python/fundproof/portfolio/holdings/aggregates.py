"""How much of each asset the funds own and trade together, and how much each fund trades."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fundproof._data.calendar import local_days, period_ends
from fundproof._data.table import Table, show_label
from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice
from fundproof._utils.types import BoolArray, Data, Floats
from fundproof.portfolio.holdings.asset_returns import of_assets, read_by_asset
from fundproof.portfolio.holdings.ledger import MISSING, refuse_lacking
from fundproof.portfolio.holdings.reports import ROUNDING, Holdings, row_sums, with_data
from fundproof.portfolio.holdings.timeline import Timeline
from fundproof.portfolio.long_tables import Columns


def aggregate_holdings(
    holdings: Data,
    outstanding: Data,
    *,
    funds: pd.DataFrame | None = None,
    missing: str = "raise",
    columns: Columns = None,
) -> pd.DataFrame:
    """The fraction of each asset that the funds hold, and its change through their trades.

    After Chen, Jegadeesh and Wermers (2000), as in Knight and Satchell (2002), section 1.19. The
    change counts only funds that report at both ends of the period, so that one which starts,
    stops or skips a report does not seem to trade everything.

    Parameters
    ----------
    holdings : long table
        ``fund``, ``date``, ``asset`` and ``shares``.
    outstanding : table
        ``date``, ``asset`` and ``outstanding``, the number of shares in issue; or dates down and
        assets across. A report takes each asset's last figure since the period began.
    funds : DataFrame of bool, optional
        Which funds to count, with dates down and funds across. A row applies from its date on.
    missing : {"raise", "omit"}
        For a held asset with no shares outstanding.

    Returns
    -------
    DataFrame by date and asset
        ``held`` and ``trades``, for every asset with shares outstanding, held or not.

    Examples
    --------
    >>> dates = ["2024-03-31", "2024-06-30"]
    >>> held = {"date": dates, "asset": "A", "shares": [10, 30]}
    >>> issued = {"date": dates, "asset": "A", "outstanding": 100}
    >>> aggregate_holdings(held, issued).round(4).to_numpy().tolist()
    [[0.1, nan], [0.3, 0.2]]
    """
    check_choice("missing", missing, MISSING)
    held = Holdings(holdings, columns)
    table = read_by_asset(outstanding, "outstanding", "outstanding", columns)
    assert table.funds is not None
    of_assets(replace(table, values=table.values[:0]), held.assets)  # Refuses other labels.
    assets = held.assets.append(table.funds.difference(held.assets, sort=False))
    issued = _last_in_each_period(table, held.timeline, assets)
    shares, counted, parts = held.shares(), held.reported & _chosen(funds, held), {}

    def fraction(report: int, among: BoolArray) -> Floats:
        total = np.zeros(len(assets))
        total[: len(held.assets)] = among @ shares[report]
        np.divide(total, issued[report], out=total, where=total != 0)
        return total

    for period, matrix in shares.items():
        if not counted[period].any():
            continue
        if missing == "raise":
            needs = {"shares outstanding in that period": issued[period]}
            refuse_lacking(held, matrix, period, counted[period], needs)
        trades = np.full(len(assets), np.nan)
        if period and (both := counted[period] & held.reported[period - 1]).any():
            trades = fraction(period, both) - fraction(period - 1, both)
            trades[np.abs(trades) <= ROUNDING] = 0.0  # Or rounding would break ties in a sort.
        listed = np.flatnonzero(~np.isnan(issued[period]))
        parts[period] = listed, [fraction(period, counted[period])[listed], trades[listed]]
    if not parts:
        raise InputError("funds selects no fund on any date of holdings")
    return held.by_date_and_asset(parts, ["held", "trades"], assets)


def _last_in_each_period(table: Table, timeline: Timeline, assets: pd.Index) -> Floats:
    assert table.days is not None
    if (bad := (table.values <= 0) | (table.values == np.inf)).any():
        row, asset = np.argwhere(bad)[0]
        raise InputError(
            f"{table.who(asset)} is {table.values[row, asset]:g} {table.when(row)}; a number of "
            "shares must be positive, or NaN if it is unknown"
        )
    if table.frequency and table.frequency.months:
        ends = period_ends(table.days, table.frequency, table.name)
        owners = np.searchsorted(timeline.ends, ends)
    else:
        owners = np.searchsorted(timeline.closes, table.days)
    last = pd.DataFrame(of_assets(table, assets), copy=False).groupby(owners).last()
    return last.reindex(range(len(timeline))).to_numpy(np.float64)


def _chosen(funds: pd.DataFrame | None, held: Holdings) -> BoolArray:
    if funds is None:
        return held.reported
    days = local_days(funds.index, "funds") if isinstance(funds, pd.DataFrame) else None
    if days is None or any(dtype.kind != "b" for dtype in funds.dtypes):
        raise InputError("funds must be a DataFrame of True and False, dates down and funds across")
    if len(set(days)) < len(days) or funds.columns.has_duplicates:
        raise InputError("funds has a duplicate date or fund; keep one")
    if len(unknown := funds.columns.difference(held.funds, sort=False)):
        raise InputError(f"funds has the column {show_label(unknown[0])}, which is not in holdings")
    chosen = funds.astype("boolean").fillna(False).set_axis(days).sort_index()
    chosen = chosen.reindex(held.timeline.closes, method="ffill", fill_value=False)
    return chosen.reindex(columns=held.funds, fill_value=False).to_numpy(bool)


def holdings_turnover(
    holdings: Data, *, periods_per_year: float | None = None, columns: Columns = None
) -> "pd.DataFrame | pd.Series[float]":
    """Turnover in each calendar year: the lesser of purchases and sales, over mean net assets.

    As in Knight and Satchell (2002), section 1.19.1, but from reports, which miss round trips
    between them. A change in shares is priced at the position's value per share over the two
    reports together. A year with only some of its periods is scaled up to a whole one.

    `holdings` has ``fund`` (optional), ``date``, ``asset``, ``shares`` (adjusted for splits) and
    ``value`` or ``price``. The result has year ends down and funds across.

    Examples
    --------
    >>> dates = ["2023-12-31", "2023-12-31", "2024-12-31", "2024-12-31"]
    >>> held = {"date": dates, "asset": list("ABAC"), "shares": [3, 1, 3, 1], "price": 10}
    >>> holdings_turnover(held).tolist()
    [0.25]
    """
    held = Holdings(holdings, columns, None, periods_per_year)
    year, shares, values = held.timeline.annual_periods(), held.shares(), held.values()
    pairs = held.successive()
    years = held.timeline.ends[[period for period, _ in pairs]].view("datetime64[D]")
    years, rows = np.unique(years.astype("datetime64[Y]"), return_inverse=True)
    buys, sales, worth = np.zeros((3, len(years), len(held.funds)))
    for row, (period, funds) in zip(rows, pairs, strict=True):
        after, before = shares[period], shares[period - 1]
        count = abs(after) + abs(before)
        prices = (abs(values[period]) + abs(values[period - 1])).multiply(count.power(-1))
        trades = (after - before).multiply(prices)
        bought = row_sums(with_data(trades, np.maximum(trades.data, 0)))
        buys[row] += funds * bought
        sales[row] += funds * row_sums(with_data(trades, np.maximum(-trades.data, 0)))
        worth[row] += funds * (row_sums(values[period]) + row_sums(values[period - 1])) / 2
    turnover = year * np.minimum(buys, sales) / np.where(worth > 0, worth, np.nan)
    index = pd.DatetimeIndex((years + 1).astype("datetime64[D]") - 1, name="date")
    table = pd.DataFrame(turnover, index, held.funds)
    return table.iloc[:, 0].rename("turnover") if held.single else table
