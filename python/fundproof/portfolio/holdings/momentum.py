"""Whether a fund buys past winners and sells past losers."""

from dataclasses import dataclass

import numpy as np

from fundproof._utils.options import flag, whole_number
from fundproof._utils.types import Data
from fundproof.portfolio.holdings.ledger import open_ledger
from fundproof.portfolio.holdings.reports import changes, row_sums, with_data
from fundproof.portfolio.holdings.time_means import Parts, TimeMean
from fundproof.portfolio.long_tables import Columns


@dataclass(frozen=True, repr=False, eq=False)
class MomentumMeasures(Parts):
    """`buy` is positive for buying winners, and `sell` for selling losers."""

    momentum: TimeMean
    buy: TimeMean
    sell: TimeMean


def momentum_measures(
    holdings: Data,
    returns: Data,
    *,
    lag: int = 0,
    turnover_adjusted: bool = False,
    missing: str = "raise",
    periods_per_year: float | None = None,
    columns: Columns = None,
) -> MomentumMeasures:
    """The momentum of a fund's trades, after Grinblatt, Titman and Wermers (1995).

    The mean of ``sum_j (w[t, j] - w[t - 1, j]) R[t - lag, j]`` (Knight and Satchell 2002,
    equations 1.52 to 1.56). As there, finer returns are added and not compounded. `buy` and `sell`
    take the rises and the falls in weight, against the return less the asset's mean over all
    periods of `returns`. Prices move weights too, so buying and holding has momentum at lag 0.

    Parameters
    ----------
    lag : int
        0 for the returns of the period of the trades (L0M), 1 for the one before (L1M).
    turnover_adjusted : bool
        Divide each period by the sum of the rises in weight. One without any is left out.
    holdings, returns, missing, periods_per_year, columns
        As for `portfolio_change_measure`.

    Examples
    --------
    >>> import pandas as pd
    >>> dates = ["2024-03-31", "2024-06-30"]
    >>> held = {"date": dates, "asset": ["A", "B"], "weight": 1.0}
    >>> returns = pd.DataFrame({"A": [0.02, -0.02], "B": [0.01, 0.03]}, dates)
    >>> result = momentum_measures(held, returns, periods_per_year=1)
    >>> result.to_frame()[["momentum", "buy", "sell"]].round(4).to_numpy().tolist()
    [[0.05, 0.01, 0.02]]
    """
    lag = whole_number("lag", lag, least=0)
    turnover_adjusted = flag("turnover_adjusted", turnover_adjusted)
    ledger, earned = open_ledger(
        holdings, returns, missing, periods_per_year, columns, compound=False
    )
    counts = np.count_nonzero(~np.isnan(earned.values), axis=0)
    means = np.nansum(earned.values, axis=0) / np.maximum(counts, 1)
    for period, funds in ledger.holdings.pairs(1):
        if not earned.has(period - lag):
            continue
        past, needs = earned.values[period - lag], earned.needed(period - lag)
        after, before = (ledger.weights(t, period, funds, needs) for t in (period, period - 1))
        trades = changes(after, before, funds)
        rises = with_data(trades, np.maximum(trades.data, 0))
        buy = rises @ (past - means)
        figures = {"momentum": trades @ past, "buy": buy, "sell": trades @ (past - means) - buy}
        if turnover_adjusted:
            bought = row_sums(rises)
            figures = {k: v / np.where(bought > 0, bought, np.nan) for k, v in figures.items()}
        ledger.record(period, funds, **figures)
    return MomentumMeasures(*map(ledger.mean, ("momentum", "buy", "sell")))
