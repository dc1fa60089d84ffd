"""Quantiles of each fund's own returns, and the means below them."""

import numpy as np

from fundproof import _core
from fundproof._types import Flags, Floats
from fundproof.panel import Panel


def lower_tails(panel: Panel, shares: Floats) -> tuple[Floats, Floats]:
    """Funds by `shares`: NumPy's linear quantile, and the mean of that lowest share of returns.

    In the mean, the return on the boundary counts by its fraction. It is NaN above a half.
    """
    quantiles, means = panel.run(_core.lower_tails, shares)
    return quantiles, means


def too_short(n: Floats | float, share: Floats | float) -> Flags:
    """Whether that share of `n` periods is less than one period, beyond the rounding of a level."""
    return np.asarray(n * share < 1 - 1e-9)
