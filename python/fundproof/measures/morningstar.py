"""Morningstar's risk-adjusted return, which is the MPPM in other units, and its star bands."""

import numpy as np
import pandas as pd

from fundproof._errors import finite_number
from fundproof._types import Data, Floats, Grid, Scores
from fundproof.measures.registry import Peers, evaluate, register
from fundproof.measures.theta import compute_mppm, theta
from fundproof.panel import Panel, as_axis, as_panel

FEWEST_PEERS = 5
# The two outer bands at either end close at 10% and 32.5% of the funds.
_BAND_EDGES_IN_FORTIETHS = (4, 13)


def compute_mrar(panel: Panel, gamma: Grid) -> Floats:
    with np.errstate(over="ignore"):
        return np.expm1(compute_mppm(panel, as_axis("gamma", gamma).values + 1))


@register(compute_mrar, higher_is_better=True, unit="annual return", grid="gamma")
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
    panel = as_panel(returns, rf, periods_per_year=periods_per_year)
    return panel.label(compute_mrar(panel, axis.values), "mrar", axis)


def star_bands(panel: Panel, scores: Floats) -> Floats:
    """A fund falls in the band that holds the middle of its place; tied funds share a place."""
    n_funds = int(np.count_nonzero(~np.isnan(scores)))
    if n_funds < FEWEST_PEERS:
        return panel.withhold(
            scores, ~np.isnan(scores), f"stars need at least {FEWEST_PEERS} funds"
        )
    # In whole numbers, so that no edge depends on rounding.
    from_bottom = 40 * pd.Series(scores).rank().to_numpy() - 20
    from_top = 40 * n_funds - from_bottom
    stars = np.where(np.isnan(scores), np.nan, 3.0)
    for edge in _BAND_EDGES_IN_FORTIETHS:
        stars += from_top <= edge * n_funds
        stars -= from_bottom <= edge * n_funds
    return stars


def _rated_score(panel: Panel, gamma: float) -> Floats:
    # The order does not depend on the frequency, so none is needed.
    rho = as_axis("gamma", finite_number("gamma", gamma)).values + 1
    return theta(panel, rho, panel.periods_per_year or 1.0).T


def compute_star_rating(panel: Panel, gamma: float) -> Floats:
    return star_bands(panel, _rated_score(panel, gamma)[0])


@register(
    compute_star_rating,
    higher_is_better=True,
    unit="stars",
    peers=Peers(_rated_score, lambda panel, figures, gamma: star_bands(panel, figures[0])),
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
