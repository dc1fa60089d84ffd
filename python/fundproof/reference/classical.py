"""The ratios that share the core's summary pass, straight from their definitions."""

import math
import statistics
from collections.abc import Iterable

from fundproof._utils.options import positive_number
from fundproof.reference.records import ROUNDING_ERROR, Rate, Returns, aligned_rows


def _excess(returns: Returns, rf: Rate) -> list[float]:
    return [r - rate for r, rate in aligned_rows(returns, rf=rf)]


def sharpe(returns: Returns, rf: Rate = 0.0, *, periods_per_year: float) -> float:
    """`fundproof.sharpe` for one fund."""
    root = math.sqrt(positive_number("periods_per_year", periods_per_year))
    excess = _excess(returns, rf)
    if len(excess) < 2 or statistics.pstdev(excess) <= ROUNDING_ERROR:
        return math.nan
    return root * statistics.fmean(excess) / statistics.stdev(excess)


def sortino(returns: Returns, rf: Rate = 0.0, *, periods_per_year: float) -> float:
    """`fundproof.sortino` for one fund."""
    root = math.sqrt(positive_number("periods_per_year", periods_per_year))
    excess = _excess(returns, rf)
    if len(excess) < 2:
        return math.nan
    mean = statistics.fmean(excess)
    downside = math.sqrt(statistics.fmean([min(x, 0.0) ** 2 for x in excess]))
    if downside <= ROUNDING_ERROR:
        return math.inf if mean > ROUNDING_ERROR else math.nan
    return root * mean / downside


def max_drawdown(returns: Returns) -> float:
    """`fundproof.max_drawdown` for one fund."""
    wealth = peak = 1.0
    falls = []
    for (r,) in aligned_rows(returns):
        wealth *= 1 + r
        peak = max(peak, wealth)
        falls.append(1 - wealth / peak)
    return max(falls, default=math.nan)


def _line(returns: Returns, benchmark: Iterable[float], rf: Rate) -> tuple[float, float]:
    rows = aligned_rows(returns, benchmark=benchmark, rf=rf)
    market = [index - rate for _, index, rate in rows]
    if len(rows) < 2 or statistics.pstdev(market) <= ROUNDING_ERROR:
        return math.nan, math.nan
    return statistics.linear_regression(market, [r - rate for r, _, rate in rows])


def beta(returns: Returns, benchmark: Iterable[float], rf: Rate = 0.0) -> float:
    """`fundproof.beta` for one fund."""
    return _line(returns, benchmark, rf)[0]


def alpha(
    returns: Returns, benchmark: Iterable[float], rf: Rate = 0.0, *, periods_per_year: float
) -> float:
    """`fundproof.alpha` for one fund."""
    return positive_number("periods_per_year", periods_per_year) * _line(returns, benchmark, rf)[1]
