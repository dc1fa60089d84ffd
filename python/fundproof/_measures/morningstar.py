"""Morningstar's risk-adjusted return, which is the MPPM in other units, and its star bands."""

import numpy as np
import pandas as pd

from fundproof._data import as_axis, as_panel
from fundproof._engine.measure import Overrides, Peers, Rolled
from fundproof._engine.reasons import Reasons
from fundproof._engine.registry import evaluate, register
from fundproof._engine.statistics import Statistics
from fundproof._engine.stats import Stats
from fundproof._measures.mppm import compute_mppm
from fundproof._utils.options import finite_number
from fundproof._utils.types import Data, Floats, Grid, Scores

FEWEST_PEERS = 5
# The two outer bands at either end close at 10% and 32.5% of the funds.
_BAND_EDGES_IN_FORTIETHS = (4, 13)


def compute_mrar(s: Statistics, gamma: Grid) -> Floats:
    with np.errstate(over="ignore"):
        return np.expm1(compute_mppm(s, as_axis("gamma", gamma).values + 1))


@register(
    compute_mrar,
    statistics=("mppm",),
    unit="annual return",
    grid="gamma",
    overrides=Overrides(rolling=lambda gamma: Rolled("mppm", 1, rho=gamma + 1, compound=True)),
)
def mrar(
    returns: Data, rf: Data = 0.0, *, gamma: Grid = 2.0, periods_per_year: float | None = None
) -> Scores:
    """Morningstar's risk-adjusted return, before sales loads.

    It equals ``exp(mppm(rho=gamma + 1)) - 1``, and takes the same arguments as `mppm`.
    Morningstar uses ``gamma=2`` on monthly returns.

    Examples
    --------
    >>> round(mrar([0.01] * 12, periods_per_year=12), 6)
    0.126825
    """
    axis = as_axis("gamma", gamma)
    stats = Stats(as_panel(returns, rf, periods_per_year=periods_per_year))
    return stats.table.label(compute_mrar(stats, axis.values), "mrar", axis)


def star_bands(reasons: Reasons, scores: Floats) -> Floats:
    """A fund falls in the band that holds the middle of its place; tied funds share a place."""
    n_funds = int(np.count_nonzero(~np.isnan(scores)))
    if n_funds < FEWEST_PEERS:
        return reasons.set_nan(scores, ~np.isnan(scores), "few_funds", least=FEWEST_PEERS)
    # In whole numbers, so that no edge depends on rounding.
    from_bottom = 40 * pd.Series(scores).rank().to_numpy() - 20
    from_top = 40 * n_funds - from_bottom
    stars = np.where(np.isnan(scores), np.nan, 3.0)
    for edge in _BAND_EDGES_IN_FORTIETHS:
        stars += from_top <= edge * n_funds
        stars -= from_bottom <= edge * n_funds
    return stars


def _rated_score(stats: Stats, gamma: float) -> Floats:
    # The order does not depend on the frequency, so none is needed.
    rho = as_axis("gamma", finite_number("gamma", gamma)).values + 1
    return stats.mppm(rho, stats.panel.periods_per_year or 1.0).T


@register(
    compute=Peers(_rated_score, lambda reasons, own, gamma: star_bands(reasons, own[0])),
    unit="stars",
)
def star_rating(returns: Data, rf: Data = 0.0, *, gamma: float = 2.0) -> Scores:
    """One to five stars, by rank on `mrar` among the funds given.

    From five stars down, the bands hold 10, 22.5, 35, 22.5 and 10% of the funds that have a score.
    Fewer than five such funds all get NaN. Pass one peer group over one window: this is not
    Morningstar's overall rating, which blends three windows.

    Examples
    --------
    >>> star_rating([[0.03, 0.01, 0.05, 0.02, 0.04]])
    array([3., 1., 5., 2., 4.])
    """
    return evaluate("star_rating", as_panel(returns, rf), gamma=gamma)
