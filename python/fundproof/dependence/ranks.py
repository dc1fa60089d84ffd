"""Pseudo-observations and the empirical copula."""

import numpy as np
from numpy.typing import ArrayLike

from fundproof import _core
from fundproof._data import Panel
from fundproof._data.elementwise import Elements
from fundproof._data.to_table import as_table
from fundproof._engine.stats import Stats
from fundproof._utils.errors import InputError
from fundproof._utils.types import Data, Floats, Scores
from fundproof.dependence.pairs import CONSTANT, EVERY_PERIOD, FEW_PERIODS, Pairs
from fundproof.dependence.score_panel import paired_panel
from fundproof.dependence.sizes import check_values_fit


def pseudo_observations(values: Data) -> Scores:
    """Each series' ranks over its number of periods plus 1, shaped like the input.

    Tied values share their average rank, and NaN stays NaN. Infinities are ranked too.

    Examples
    --------
    >>> pseudo_observations([0, 0, 0.01, -0.01])
    array([0.5, 0.5, 0.8, 0.2])
    """
    table = as_table(values, "values")
    return table.label_periods(_core.pseudo_observations(table.values, EVERY_PERIOD))


def common_ranks(panel: Panel, fund: int) -> Floats:
    """The pseudo-observations of a fund and of the benchmark on their common periods: 2 by n."""
    pair = np.array([panel.table.values[:, fund], panel.benchmark_returns])
    pair = pair[:, panel.included & ~np.isnan(pair[0])]
    return _core.pseudo_observations(pair.T, EVERY_PERIOD).T if pair.size else pair


def empirical_copula(x: Data, y: Data, u: ArrayLike, v: ArrayLike) -> Scores:
    """The share of periods in which x's pseudo-observation is at most `u` and y's at most `v`.

    Parameters
    ----------
    x, y : series or table, and series
        Each fund of `x` is ranked with `y` on their common periods.
    u, v : array_like
        From 0 to 1. They broadcast.

    Returns
    -------
    float, ndarray or Series
        Shaped like `u` and `v`, after a first axis of funds if `x` is a table. At one point, a
        DataFrame gives a Series by fund.

    Examples
    --------
    >>> empirical_copula([1, 2, 3, 4], [1, 3, 2, 4], 0.5, [0.25, 0.5, 0.75])
    array([0.25, 0.25, 0.5 ])
    """
    panel = paired_panel(x, y)
    corners = _corners(u, v, panel.n_funds)
    flat = corners.reshape(2, 1, -1)
    shares = np.full((panel.n_funds, flat.shape[2]), np.nan)
    reasons = np.zeros(panel.n_funds, np.uint8)
    for fund in range(panel.n_funds):
        ranks = common_ranks(panel, fund)
        if ranks.shape[1] < 2 or not np.ptp(ranks, axis=1).all():
            reasons[fund] = FEW_PERIODS if ranks.shape[1] < 2 else CONSTANT
        else:
            shares[fund] = _core.count_below(ranks[:, None], flat)[0] / ranks.shape[1]
    Pairs(Stats(panel), 2, None).warn_of(reasons)
    shares = shares.reshape(panel.n_funds, *corners.shape[1:])
    if shares.ndim == 1:
        return panel.table.label(shares, "empirical_copula")
    return shares[0] if panel.table.single else shares


def _corners(u: ArrayLike, v: ArrayLike, n_funds: int) -> Floats:
    first, second = Elements(u=u, v=v).arrays
    # The corners themselves take the room of two more funds.
    check_values_fit((n_funds + 2) * first.size, f"{first.size:,} points for each fund")
    corners = np.array([first, second])
    outside = corners[~((corners >= 0) & (corners <= 1))]
    if outside.size:
        raise InputError(f"u and v must be from 0 to 1, got {outside[0]:g}")
    return corners
