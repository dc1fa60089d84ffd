"""Whether funds trade the same assets the same way at the same time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice, whole_number
from fundproof._utils.types import BoolArray, Data, Floats, Integers
from fundproof.portfolio.holdings.ledger import Ledger
from fundproof.portfolio.holdings.reports import (
    ROUNDING,
    Holdings,
    Reports,
    Sparse,
    changes,
    with_data,
)
from fundproof.portfolio.holdings.time_means import TimeMean
from fundproof.portfolio.long_tables import Columns


class _Crowd(NamedTuple):
    """A period's figures by asset."""

    n_traders: Integers
    n_buyers: Integers
    buyer_share: Floats
    expected_share: Floats
    adjustment: Floats
    herding: Floats
    side: Floats
    #: What following the crowd scores by chance.
    probability: Floats


def asset_herding(
    holdings: Data, *, trades: str = "shares", min_traders: int = 1, columns: Columns = None
) -> pd.DataFrame:
    """Herding in each asset and period, after Lakonishok, Shleifer and Vishny (1992).

    If a share p of the n funds that trade an asset buy it, and m is the mean of p over the assets
    traded in that period, herding is ``|p - m| - E|p - m|``, for n independent traders who each
    buy with chance m (Knight and Satchell 2002, equation 1.57).

    Parameters
    ----------
    holdings : long table
        ``fund``, ``date``, ``asset`` and ``shares``, adjusted for splits. A trade is a change
        between a fund's reports in two periods running.
    trades : {"shares", "weights"}
        Weights serve if there are no shares, but a move in price then looks like a herd.
    min_traders : int
        Assets with fewer get no row, though they count in m.

    Returns
    -------
    DataFrame by date and asset
        ``n_traders``, ``n_buyers``, ``buyer_share`` (p), ``expected_share`` (m), ``adjustment``
        (``E|p - m|``), ``herding``, and ``side``: 1 for a herd of buyers, -1 of sellers, else 0.

    Examples
    --------
    >>> dates = ["2024-03-31", "2024-06-30"] * 2
    >>> held = {"fund": [1, 1, 2, 2], "date": dates, "asset": list("ABAB"), "shares": 10}
    >>> asset_herding(held)["herding"].round(4).tolist()
    [0.25, 0.25]
    """
    least = whole_number("min_traders", min_traders, least=1)
    held, names, parts = Holdings(holdings, columns), list(_Crowd._fields[:-1]), {}
    for period, _, _, crowd in _crowds(held, _amounts(held, trades)):
        assets = np.flatnonzero(crowd.n_traders >= least)
        parts[period] = assets, [figure[assets] for figure in crowd[:-1]]
    return held.by_date_and_asset(parts, names, held.assets).astype({"side": np.int64})


def fund_herding(
    holdings: Data,
    *,
    trades: str = "shares",
    min_traders: int = 10,
    periods_per_year: float | None = None,
    columns: Columns = None,
) -> TimeMean:
    """How far each fund trades with the crowd, after Grinblatt, Titman and Wermers (1995).

    The mean of ``sum_j |w[t, j] - w[t - 1, j]| (I h - E[I h])`` over the assets that the fund
    trades. Here h is `asset_herding`, and I is 1 for a trade with a herd, -1 against it and 0 if
    there is none (Knight and Satchell 2002, equations 1.58 and 1.59). The book's signed change of
    weight would count selling with the crowd as going against it.

    `holdings` needs weights or values as well as what `asset_herding` needs. Assets with fewer
    than `min_traders` add nothing.

    Examples
    --------
    >>> dates = ["2024-03-31", "2024-06-30"] * 2
    >>> held = {"fund": [1, 1, 2, 2], "date": dates, "asset": list("ABAB"), "weight": 1.0}
    >>> result = fund_herding(held, trades="weights", min_traders=2, periods_per_year=1)
    >>> result.estimate.round(4).tolist()
    [0.25, 0.25]
    """
    least = whole_number("min_traders", min_traders, least=1)
    held = Holdings(holdings, columns, None, periods_per_year)
    weights = held.weights()
    ledger, most = Ledger(held, weights), 0
    amounts = weights if trades == "weights" else _amounts(held, trades)
    for period, funds, traded, crowd in _crowds(held, amounts):
        signs = with_data(traded, np.sign(traded.data))
        moved = traded if amounts is weights else weights[period] - weights[period - 1]
        sizes = signs.multiply(with_data(moved, np.abs(moved.data)))
        counted, most = crowd.n_traders >= least, max(most, crowd.n_traders.max())
        score = sizes @ np.where(counted, crowd.side * crowd.herding, 0.0)
        score -= abs(sizes) @ np.where(counted, crowd.probability, 0.0)
        ledger.record(period, funds, herding=score)
    if most < least:
        raise InputError(
            f"no asset has min_traders={least} funds trading it in one period; the most is {most}"
        )
    return ledger.mean("herding")


def _amounts(held: Holdings, trades: str) -> Reports:
    check_choice("trades", trades, ("shares", "weights"))
    if trades == "weights":
        return held.weights()
    if not held.table.has("shares"):
        raise InputError(
            "holdings has no column 'shares' to tell buyers from sellers; name yours with "
            "columns={'shares': ...}, or pass trades='weights'"
        )
    return held.shares()


def _crowds(held: Holdings, amounts: Reports) -> Iterator[tuple[int, BoolArray, Sparse, _Crowd]]:
    if held.single:
        held.table.one_of("fund")
    n_assets = len(held.assets)
    for period, funds in held.successive():
        traded = changes(amounts[period], amounts[period - 1], funds)
        counts = np.bincount(2 * traded.indices + (traded.data > 0), minlength=2 * n_assets)
        n_buyers, n = counts[1::2], counts[::2] + counts[1::2]
        share = n_buyers / np.maximum(n, 1)
        mean = share.sum() / max(np.count_nonzero(n), 1)
        sizes, which = np.unique(np.maximum(n, 1), return_inverse=True)
        adjustment, probability = (figure[which] for figure in by_chance(sizes, mean))
        herding = np.abs(share - mean) - adjustment
        side = np.sign(share - mean) * (herding > ROUNDING)
        means = np.full(n_assets, mean)
        crowd = _Crowd(n, n_buyers, share, means, adjustment, herding, side, probability)
        yield period, funds, traded, crowd


def by_chance(sizes: Integers, mean: float) -> tuple[Floats, Floats]:
    """``E|p - mean|`` and ``E[I h]`` for each number of traders, over every number of buyers."""
    from scipy.special import gammaln, xlog1py, xlogy

    starts = np.cumsum(sizes + 1) - (sizes + 1)
    n = np.repeat(sizes, sizes + 1)
    k = np.arange(len(n)) - np.repeat(starts, sizes + 1)
    # Looked up by count, this is several times faster than scipy.stats.binom.
    counts = np.arange(sizes.max() + 1)
    log_factorials = gammaln(counts + 1)
    buying = xlogy(counts, mean) - log_factorials
    selling = xlog1py(counts, -mean) - log_factorials
    probabilities = np.exp(log_factorials[n] + buying[k] + selling[n - k])
    gaps = k / n - mean
    adjustment = np.add.reduceat(probabilities * np.abs(gaps), starts)
    herding = np.maximum(np.abs(gaps) - np.repeat(adjustment, sizes + 1), 0)
    scores = probabilities * np.sign(gaps) * (2 * k / n - 1) * herding
    return adjustment, np.add.reduceat(scores, starts)
