"""Statistics of series that all funds share, over the periods that each fund has."""

from dataclasses import dataclass

import numpy as np

from fundproof import _core
from fundproof._types import Floats
from fundproof.measures.rounding import CANCELLED, RESIDUE
from fundproof.panel import Panel


def own_means(panel: Panel, series: Floats) -> Floats:
    """Funds by columns, from periods by columns. A mean over a value of -inf is -inf."""
    series = np.where(panel.included[:, None], series, 0.0)
    ruin = np.isneginf(series)
    if not ruin.any():
        means: Floats = panel.run(_core.period_means, series, 0)[0]
        return means
    means, ruined = np.hsplit(own_means(panel, np.hstack([np.where(ruin, 0.0, series), ruin])), 2)
    return np.where(ruined > 0, -np.inf, means)


def own_moments(panel: Panel, series: Floats) -> tuple[Floats, Floats]:
    """Means and variances (divided by n). After a value of -inf they are -inf and NaN."""
    usable = np.isfinite(series) & panel.included[:, None]
    centres = [
        np.median(x[kept]) if kept.any() else 0.0
        for x, kept in zip(series.T, usable.T, strict=True)
    ]
    centred = series - centres
    first, second = np.hsplit(
        own_means(panel, np.hstack([centred, np.where(usable, centred, 0.0) ** 2])), 2
    )
    variance = second - first**2
    variance[variance <= np.maximum(CANCELLED * second, RESIDUE**2)] = 0.0
    return first + centres, np.where(np.isinf(first), np.nan, variance)


def log_cash(panel: Panel) -> Floats:
    """The mean of ln(1 + rf)."""
    if len(panel.rf) == 1:
        return np.full(panel.n_funds, np.log1p(panel.rf[0]))
    return panel.once(log_cash, lambda: own_means(panel, np.log1p(panel.rf)[:, None])[:, 0])


@dataclass(frozen=True, slots=True)
class LogMarket:
    """The benchmark's growth, with q = (1 + benchmark) / (1 + rf)."""

    #: The mean of ln(1 + benchmark).
    growth: Floats
    #: The variance of ln q.
    variance: Floats
    #: The logarithm of the mean of q.
    premium: Floats


def log_market(panel: Panel) -> LogMarket:
    def compute() -> LogMarket:
        gain = panel.market / (1 + panel.rf)
        series = np.column_stack([np.log1p(panel.benchmark_returns), np.log1p(gain), gain])
        means, variances = own_moments(panel, series)
        return LogMarket(means[:, 0], variances[:, 1], np.log1p(means[:, 2]))

    return panel.once(LogMarket, compute)
