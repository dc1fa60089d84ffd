"""A real index's history as the paths of a market."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fundproof._data import as_panel
from fundproof._engine.rounding import ROUNDING_ERROR
from fundproof._engine.stats import Stats
from fundproof._utils.errors import InputError
from fundproof._utils.types import Data, Floats
from fundproof.gaming.market import LARGEST_ANNUAL, Market
from fundproof.gaming.path_scores import check_paths_fit


def windows_of(
    history: Data, rf: Data, n_periods: int, most_paths: int, periods_per_year: float | None
) -> tuple[Market, Floats]:
    """The lognormal market that fits the history, and evenly spread windows without a gap.

    Paths share one risk-free rate, so each return is restated at the average one. Its growth over
    its own period's cash stays as it was.
    """
    stats = Stats(as_panel(history, rf, periods_per_year=periods_per_year, name="market"))
    if stats.n_funds != 1:
        raise InputError(f"market must be a Market or one series, got {stats.n_funds} columns")
    per_year = stats.annual_periods()
    returns = next(stats.chunks())[1][0]
    present = ~np.isnan(returns)
    seen = np.append(0, present.cumsum())
    starts = np.flatnonzero(seen[n_periods:] - seen[:-n_periods] == n_periods)
    if not starts.size:
        raise InputError(
            f"the history is too short: it has no {n_periods} periods in a row; lower n_periods"
        )
    if (returns == -1).any():
        when = stats.table.when(int(np.nanargmin(returns)))
        raise InputError(f"the market lost everything {when}")

    log_cash = np.broadcast_to(np.log1p(stats.panel.rf), len(returns))
    log_excess, rate = np.log1p(returns) - log_cash, float(log_cash[present].mean())
    if len(stats.panel.rf) > 1:
        returns = np.expm1(log_excess + rate)
    deviation = float(log_excess[present].std(ddof=1))
    if deviation <= ROUNDING_ERROR:
        raise InputError("the market does not vary, so it has no volatility to price options with")
    premium = per_year * (float(log_excess[present].mean()) + deviation**2 / 2)
    if premium <= 0:
        raise InputError(
            f"the market's realised premium is {premium:.2%} a year, and the strategies need a "
            "positive one; take a longer history"
        )
    fit = {
        "rate": per_year * rate,
        "premium": premium,
        "volatility": deviation * math.sqrt(per_year),
    }
    for name, value in fit.items():
        if abs(value) > LARGEST_ANNUAL:
            raise InputError(
                f"the history's {name} is {value:.0%} a year, above the {LARGEST_ANNUAL:.0%} that "
                "can be used: are market and rf decimal returns per period, not prices or percent?"
            )
    n_paths = min(most_paths, len(starts))
    check_paths_fit(n_paths, n_periods, 4)
    chosen = starts[np.linspace(0, len(starts) - 1, n_paths).round().astype(int)]
    windows = sliding_window_view(returns, n_periods)[chosen].T
    return Market(**fit, periods_per_year=per_year), windows
