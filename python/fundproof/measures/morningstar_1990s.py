"""Morningstar's rating of the 1990s: relative return less relative risk, within a peer group."""

import numpy as np

from fundproof._errors import flag
from fundproof._types import Data, Floats, Scores
from fundproof.measures.morningstar import star_bands
from fundproof.measures.own_periods import log_cash
from fundproof.measures.registry import Peers, evaluate, register
from fundproof.measures.rounding import RESIDUE
from fundproof.measures.summary import Summary, summarise, with_enough
from fundproof.panel import Panel, as_panel

_READS = "log_growth mean_loss"


def _normal_growth_and_risk(summary: Summary) -> tuple[Floats, Floats]:
    from scipy.special import ndtr

    growth = np.log1p(summary.raw_mean - summary.deviation(summary.raw_variance) ** 2 / 2)
    deviation = summary.deviation(summary.variance)
    z = summary.mean / deviation
    risk = deviation * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) - summary.mean * ndtr(-z)
    return growth, np.where(deviation == 0, np.maximum(-summary.mean, 0), risk)


def _own_figures(panel: Panel, normal: bool = False) -> Floats:
    if flag("normal", normal):
        summary = summarise(panel, "raw_variance")
        growth, risk = _normal_growth_and_risk(summary)
        growth = with_enough(panel, growth, 2)
    else:
        summary = summarise(panel)
        growth, risk = summary.log_growth, summary.mean_loss
    return np.array([growth, risk, summary.n, log_cash(panel)])


def _joint_rating(panel: Panel, figures: Floats, **_: bool) -> Floats:
    growth, risk, n_obs, cash_growth = figures
    peers = ~np.isnan(growth)
    nothing, everyone = np.full(panel.n_funds, np.nan), np.ones(panel.n_funds, dtype=bool)
    if peers.sum() < 2:
        return panel.withhold(nothing, everyone, "a relative rating needs peers", loud=True)

    # A shorter record is compounded to the length of the longest, to make them comparable.
    length = n_obs[peers].max()
    cash = np.expm1(length * cash_growth)
    gain = np.expm1(length * growth) - cash
    base_gain, base_risk = max(gain[peers].mean(), cash[peers].mean()), risk[peers].mean()
    if base_gain <= RESIDUE:
        return panel.withhold(nothing, everyone, "neither the peers nor cash gained", loud=True)
    if base_risk == 0:
        return panel.withhold(nothing, everyone, "no peer was ever below rf", loud=True)
    rating: Floats = gain / base_gain - risk / base_risk
    return rating


def _rating(panel: Panel, normal: bool) -> Floats:
    return _joint_rating(panel, _own_figures(panel, normal))


@register(
    _rating,
    higher_is_better=True,
    unit="ratio",
    reads=_READS,
    peers=Peers(_own_figures, _joint_rating),
)
def rating_1990s(returns: Data, rf: Data = 0.0, *, normal: bool = False) -> Scores:
    """Morningstar's risk-adjusted rating of the 1990s, among the funds given.

    It is the compounded return less that of cash, over the peers' mean of the same (or over the
    return of cash, if higher), less the mean shortfall from `rf` over the peers' mean shortfall.
    ``normal=True`` approximates both from means and deviations. Pass one peer group over one
    window; Morningstar used 3, 5 and 10 years of months.
    """
    return evaluate("rating_1990s", as_panel(returns, rf), normal=normal)


def _joint_stars(panel: Panel, figures: Floats) -> Floats:
    return star_bands(panel, _joint_rating(panel, figures))


def _stars(panel: Panel) -> Floats:
    return _joint_stars(panel, _own_figures(panel))


@register(
    _stars,
    higher_is_better=True,
    unit="stars",
    reads=_READS,
    peers=Peers(_own_figures, _joint_stars),
)
def star_rating_1990s(returns: Data, rf: Data = 0.0) -> Scores:
    """One to five stars by rank on `rating_1990s`, in the bands of `star_rating`."""
    return evaluate("star_rating_1990s", as_panel(returns, rf))
