"""Statistics of series that all funds share, over the periods that each fund has."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fundproof import _core
from fundproof._engine.rounding import only_rounding
from fundproof._utils.types import Floats

if TYPE_CHECKING:
    from fundproof._engine.stats import Stats


def own_means(stats: Stats, series: Floats) -> Floats:
    """Funds by columns, from periods by columns. A mean over a value of -inf is -inf."""
    series = np.where(stats.panel.included[:, None], series, 0.0)
    total_loss = np.isneginf(series)
    if not total_loss.any():
        means: Floats = stats.run(_core.period_means, series, 0)[0]
        return means
    means, wiped_out = np.hsplit(
        own_means(stats, np.hstack([np.where(total_loss, 0.0, series), total_loss])), 2
    )
    return np.where(wiped_out > 0, -np.inf, means)


def own_moments(stats: Stats, series: Floats) -> tuple[Floats, Floats]:
    """Means and variances (divided by n). After a value of -inf they are -inf and NaN."""
    usable = np.isfinite(series) & stats.panel.included[:, None]
    centres = [
        np.median(x[kept]) if kept.any() else 0.0
        for x, kept in zip(series.T, usable.T, strict=True)
    ]
    centred = series - centres
    first, second = np.hsplit(
        own_means(stats, np.hstack([centred, np.where(usable, centred, 0.0) ** 2])), 2
    )
    variance = second - first**2
    variance[only_rounding(variance, second)] = 0.0
    return first + centres, np.where(np.isinf(first), np.nan, variance)


def log_market(stats: Stats) -> tuple[Floats, Floats]:
    """With q = (1 + benchmark) / (1 + rf): the log of the mean of q, and the variance of ln q."""

    def compute() -> tuple[Floats, Floats]:
        gain = stats.panel.market / (1 + stats.panel.rf)
        means, variances = own_moments(stats, np.column_stack([gain, np.log1p(gain)]))
        return np.log1p(means[:, 0]), variances[:, 1]

    return stats.once(log_market, compute)
