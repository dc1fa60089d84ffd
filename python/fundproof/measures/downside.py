"""Measures that charge only for returns below a target. The argument `rf` is that target."""

import math

import numpy as np

from fundproof import _core
from fundproof._errors import InputError, finite_number, flag, positive_number
from fundproof._types import Data, Floats, Scores
from fundproof.measures.quantiles import lower_tails
from fundproof.measures.registry import evaluate, register
from fundproof.measures.rounding import RESIDUE
from fundproof.measures.summary import USUAL_LOWER_ORDER, summarise, with_enough
from fundproof.panel import Panel, as_panel


def per_risk(panel: Panel, reward: Floats, risk: Floats, reason: str) -> Floats:
    """Infinite for a reward without risk, and NaN if there is neither."""
    riskless = risk == 0
    panel.remark(riskless, reason)
    return with_enough(panel, np.where(riskless & (reward <= RESIDUE), np.nan, reward / risk), 2)


def _per_shortfall(panel: Panel, reward: Floats, risk: Floats) -> Floats:
    return per_risk(panel, reward, risk, "never below the target")


def _downside_deviation(panel: Panel) -> Floats:
    return np.sqrt(panel.annual_periods() * summarise(panel).downside_variance)


@register(_downside_deviation, higher_is_better=False, unit="fraction", reads="downside_variance")
def downside_deviation(
    returns: Data, rf: Data = 0.0, *, periods_per_year: float | None = None
) -> Scores:
    """The root mean square of the shortfalls from the target `rf`, over all periods, per year."""
    return evaluate("downside_deviation", as_panel(returns, rf, periods_per_year=periods_per_year))


def _sortino(panel: Panel) -> Floats:
    root, summary = math.sqrt(panel.annual_periods()), summarise(panel)
    return root * _per_shortfall(panel, summary.mean, np.sqrt(summary.downside_variance))


@register(_sortino, higher_is_better=True, unit="ratio", reads="downside_variance")
def sortino(returns: Data, rf: Data = 0.0, *, periods_per_year: float | None = None) -> Scores:
    """The mean return above the target `rf` over the downside deviation, per year.

    The target may be a series. A fund that gains and never falls short scores ``inf``.

    Examples
    --------
    >>> round(sortino([-0.04, 0.02, 0.02, 0.02], periods_per_year=1), 12)
    0.25
    """
    return evaluate("sortino", as_panel(returns, rf, periods_per_year=periods_per_year))


def _upside_potential(panel: Panel, subset: bool) -> Floats:
    root, summary = math.sqrt(panel.annual_periods()), summarise(panel)
    gain, variance = summary.mean_gain, summary.downside_variance
    if flag("subset", subset):
        gain = np.where(summary.gain_share == 0, 0.0, gain / summary.gain_share)
        variance = np.where(summary.loss_share == 0, 0.0, variance / summary.loss_share)
    return root * _per_shortfall(panel, gain, np.sqrt(variance))


@register(
    _upside_potential, higher_is_better=True, unit="ratio", reads="mean_gain downside_variance"
)
def upside_potential(
    returns: Data, rf: Data = 0.0, *, subset: bool = False, periods_per_year: float | None = None
) -> Scores:
    """The mean gain above the target `rf` over the downside deviation, per year.

    Both means run over all periods. With ``subset=True`` each runs only over the periods on its
    own side of the target, as in PerformanceAnalytics.

    Examples
    --------
    >>> round(upside_potential([0.02, -0.01, 0.03, 0], [0, 0.01, 0, 0.01], periods_per_year=1), 6)
    1.118034
    """
    panel = as_panel(returns, rf, periods_per_year=periods_per_year)
    return evaluate("upside_potential", panel, subset=subset)


def _omega(panel: Panel) -> Floats:
    summary = summarise(panel)
    return _per_shortfall(panel, summary.mean_gain, summary.mean_loss)


@register(_omega, higher_is_better=True, unit="ratio", reads="mean_gain")
def omega(returns: Data, rf: Data = 0.0) -> Scores:
    """The sum of the gains above the target `rf` over the sum of the shortfalls.

    Examples
    --------
    >>> round(omega([0.02, -0.01, 0.03, 0.0]), 12)
    5.0
    """
    return evaluate("omega", as_panel(returns, rf))


def _gain_to_pain(panel: Panel) -> Floats:
    summary = summarise(panel)
    return _per_shortfall(panel, summary.mean, summary.mean_loss)


@register(_gain_to_pain, higher_is_better=True, unit="ratio", reads="mean_loss")
def gain_to_pain(returns: Data, rf: Data = 0.0) -> Scores:
    """The sum of all returns above the target `rf` over the sum of the shortfalls: Omega less 1.

    It depends on the frequency, and is usually quoted on monthly returns; see `aggregate`.
    """
    return evaluate("gain_to_pain", as_panel(returns, rf))


def _kappa(panel: Panel, order: float) -> Floats:
    order = positive_number("order", order)
    if order > _core.max_lower_order:
        raise InputError(f"order must be at most {_core.max_lower_order:g}, got {order:g}")
    root, summary = math.sqrt(panel.annual_periods()), summarise(panel, lower_order=order)
    risk = np.where(summary.loss_share == 0, 0.0, summary.lower_moment ** (1 / order))
    return root * _per_shortfall(panel, summary.mean, risk)


@register(_kappa, higher_is_better=True, unit="ratio", reads="lower_moment loss_share")
def kappa(
    returns: Data,
    rf: Data = 0.0,
    *,
    order: float = USUAL_LOWER_ORDER,
    periods_per_year: float | None = None,
) -> Scores:
    """The mean return above the target `rf` over a root of the lower partial moment, per year.

    `order`, above 0 and up to 16, is that of the moment and its root. Order 2 is `sortino`, and
    every order is annualised as that is.
    """
    return evaluate("kappa", as_panel(returns, rf, periods_per_year=periods_per_year), order=order)


def _tail_ratio(panel: Panel, level: float) -> Floats:
    if not 0.5 < finite_number("level", level) < 1:
        raise InputError(f"level must be between 0.5 and 1, such as 0.95; got {level!r}")
    left, right = np.abs(lower_tails(panel, np.array([1 - level, level]))[0]).T
    return per_risk(panel, right, np.where(left <= RESIDUE, 0.0, left), "the lower quantile is 0")


@register(_tail_ratio, higher_is_better=True, unit="ratio")
def tail_ratio(returns: Data, *, level: float = 0.95) -> Scores:
    """The size of the 95th percentile of returns over that of the 5th.

    Quantiles are interpolated linearly, as by NumPy. `level` sets the upper one.
    """
    return evaluate("tail_ratio", as_panel(returns), level=level)
