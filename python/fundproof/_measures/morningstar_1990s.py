"""Morningstar's rating of the 1990s: relative return less relative risk, within a peer group."""

import numpy as np

from fundproof._data import as_panel
from fundproof._engine.measure import Peers
from fundproof._engine.reasons import Reasons
from fundproof._engine.registry import evaluate, register
from fundproof._engine.rounding import ROUNDING_ERROR
from fundproof._engine.stats import Stats
from fundproof._measures.morningstar import star_bands
from fundproof._utils.options import flag
from fundproof._utils.types import Data, Floats, Scores

_STATISTICS = ("log_growth", "mean_loss")


def _normal_growth_and_risk(stats: Stats) -> tuple[Floats, Floats]:
    from scipy.special import ndtr

    growth = np.log1p(stats.raw_mean - stats.deviation(stats.raw_variance) ** 2 / 2)
    deviation = stats.deviation(stats.variance)
    z = stats.mean / deviation
    risk = deviation * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) - stats.mean * ndtr(-z)
    return growth, np.where(deviation == 0, np.maximum(-stats.mean, 0), risk)


def _own_statistics(stats: Stats, normal: bool = False) -> Floats:
    if flag("normal", normal):
        growth, risk = _normal_growth_and_risk(stats)
        growth = stats.with_enough(growth, 2)
    else:
        growth, risk = stats.log_growth, stats.mean_loss
    return np.array([growth, risk, stats.n, stats.cash_growth])


def _joint_rating(reasons: Reasons, own: Floats, **_: bool) -> Floats:
    growth, risk, n_obs, cash_growth = own
    peers = ~np.isnan(growth)
    nothing, everyone = np.full(len(growth), np.nan), np.ones(len(growth), dtype=bool)
    if peers.sum() < 2:
        return reasons.set_nan(nothing, everyone, "no_peers", warn=True)

    # A shorter record is compounded to the length of the longest, to make them comparable.
    length = n_obs[peers].max()
    cash = np.expm1(length * cash_growth)
    gain = np.expm1(length * growth) - cash
    base_gain, base_risk = max(gain[peers].mean(), cash[peers].mean()), risk[peers].mean()
    if base_gain <= ROUNDING_ERROR:
        return reasons.set_nan(nothing, everyone, "no_peer_gain", warn=True)
    if base_risk == 0:
        return reasons.set_nan(nothing, everyone, "no_peer_loss", warn=True)
    rating: Floats = gain / base_gain - risk / base_risk
    return rating


@register(compute=Peers(_own_statistics, _joint_rating), statistics=_STATISTICS, unit="ratio")
def rating_1990s(returns: Data, rf: Data = 0.0, *, normal: bool = False) -> Scores:
    """Morningstar's risk-adjusted rating of the 1990s, among the funds given.

    It is the compounded return less that of cash, over the peers' mean of the same (or over the
    return of cash, if higher), less the mean shortfall from `rf` over the peers' mean shortfall.
    ``normal=True`` approximates both from means and deviations. Pass one peer group over one
    window; Morningstar used 3, 5 and 10 years of months.
    """
    return evaluate("rating_1990s", as_panel(returns, rf), normal=normal)


def _joint_stars(reasons: Reasons, own: Floats) -> Floats:
    return star_bands(reasons, _joint_rating(reasons, own))


@register(
    compute=Peers(lambda stats: _own_statistics(stats), _joint_stars),
    statistics=_STATISTICS,
    unit="stars",
)
def star_rating_1990s(returns: Data, rf: Data = 0.0) -> Scores:
    """One to five stars by rank on `rating_1990s`, in the bands of `star_rating`."""
    return evaluate("star_rating_1990s", as_panel(returns, rf))
