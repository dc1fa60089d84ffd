"""Quantiles of each fund's own returns, and the means below them."""

import numpy as np

from fundproof._types import Floats
from fundproof.panel import Panel


def lower_tails(panel: Panel, shares: Floats) -> tuple[Floats, Floats]:
    """Funds by `shares`: NumPy's linear quantile, and the mean of that lowest share of returns.

    In the mean, the return on the boundary counts by its fraction.
    """
    quantiles, means = np.full((2, panel.n_funds, len(shares)), np.nan)
    for funds, values in panel.chunks():
        for fund, row in zip(range(funds.start, funds.stop), values, strict=False):
            if len(x := np.sort(row[~np.isnan(row)])):
                quantiles[fund] = np.quantile(x, shares)
                weights = np.clip(shares[:, None] * len(x) - np.arange(len(x)), 0, 1)
                means[fund] = weights @ x / weights.sum(axis=1)
    return quantiles, means


def too_short(n: Floats, share: Floats | float) -> np.ndarray:
    """Whether that share of `n` periods is less than one period, beyond the rounding of a level."""
    return np.asarray(n * share < 1 - 1e-9)
