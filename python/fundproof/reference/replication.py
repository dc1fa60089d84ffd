"""The exact price of a fund's distribution, as a weighted mean of its sorted returns."""

import itertools
import math
import statistics

from fundproof._utils.options import positive_number
from fundproof.reference.records import ROUNDING_ERROR, Rate, Returns, aligned_rows

_LEAST_PERIODS = 12


def replication_gain(
    returns: Returns, benchmark: Returns, rf: Rate = 0.0, *, periods_per_year: float
) -> float:
    """`fundproof.replication_gain` for one fund, without dividends or trimming."""
    per_year = positive_number("periods_per_year", periods_per_year)
    rows = aligned_rows(returns, benchmark=benchmark, rf=rf)
    if len(rows) < _LEAST_PERIODS or any(index == -1 for _, index, _ in rows):
        return math.nan
    fund, index, cash = zip(*rows, strict=True)
    logs, rate = list(map(math.log1p, index)), statistics.fmean(map(math.log1p, cash))
    if (deviation := statistics.stdev(logs)) <= ROUNDING_ERROR:
        return math.nan
    shift = abs(statistics.fmean(logs) + deviation**2 / 2 - rate) / deviation
    normal, n = statistics.NormalDist(), len(fund)
    bounds = [0.0, *(normal.cdf(normal.inv_cdf(k / n) + shift) for k in range(1, n)), 1.0]
    weights = [high - low for low, high in itertools.pairwise(bounds)]
    expected = math.fsum(w * r for w, r in zip(weights, sorted(fund), strict=True))
    return per_year * (math.exp(-rate) * (1 + expected) - 1)
