"""Measures that charge only for returns below a target. The argument `rf` is that target."""

import math

import numpy as np

from fundproof import _core
from fundproof._data import as_panel
from fundproof._engine.measure import Overrides, Rolled
from fundproof._engine.registry import evaluate, register
from fundproof._engine.rounding import ROUNDING_ERROR
from fundproof._engine.statistics import Statistics
from fundproof._engine.stats import USUAL_LOWER_ORDER
from fundproof._utils.errors import InputError
from fundproof._utils.options import finite_number, flag, positive_number
from fundproof._utils.types import Data, Floats, Scores


def per_risk(s: Statistics, reward: Floats, risk: Floats, code: str = "no_shortfall") -> Floats:
    """Infinite for a reward without risk, and NaN if there is neither."""
    risk_free = risk == 0
    s.add_note(risk_free, code)
    ratio = s.set_nan(reward / risk, risk_free & (reward <= ROUNDING_ERROR), code)
    return s.with_enough(ratio, 2)


def _downside_deviation(s: Statistics) -> Floats:
    return np.sqrt(s.annual_periods() * s.downside_variance)


@register(
    _downside_deviation,
    statistics=("downside_variance",),
    higher_is_better=False,
    unit="fraction",
    overrides=Overrides(rolling=lambda: Rolled("downside_deviation", 0.5)),
)
def downside_deviation(
    returns: Data, rf: Data = 0.0, *, periods_per_year: float | None = None
) -> Scores:
    """The root mean square of the shortfalls from the target `rf`, over all periods, per year."""
    return evaluate("downside_deviation", as_panel(returns, rf, periods_per_year=periods_per_year))


def _sortino(s: Statistics) -> Floats:
    root = math.sqrt(s.annual_periods())
    return root * per_risk(s, s.mean, np.sqrt(s.downside_variance))


@register(
    _sortino,
    statistics=("mean", "downside_variance"),
    unit="ratio",
    overrides=Overrides(rolling=lambda: Rolled("sortino", 0.5)),
)
def sortino(returns: Data, rf: Data = 0.0, *, periods_per_year: float | None = None) -> Scores:
    """The mean return above the target `rf` over the downside deviation, per year.

    The target may be a series. A fund that gains and never falls short scores ``inf``.

    Examples
    --------
    >>> round(sortino([-0.04, 0.02, 0.02, 0.02], periods_per_year=1), 12)
    0.25
    """
    return evaluate("sortino", as_panel(returns, rf, periods_per_year=periods_per_year))


def _upside_potential(s: Statistics, subset: bool) -> Floats:
    root = math.sqrt(s.annual_periods())
    gain, variance = s.mean_gain, s.downside_variance
    if flag("subset", subset):
        s.planned |= {"gain_share", "loss_share"}
        gain = np.where(s.gain_share == 0, 0.0, gain / s.gain_share)
        variance = np.where(s.loss_share == 0, 0.0, variance / s.loss_share)
    return root * per_risk(s, gain, np.sqrt(variance))


@register(_upside_potential, statistics=("mean_gain", "downside_variance"), unit="ratio")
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


@register(
    lambda s: per_risk(s, s.mean_gain, s.mean_loss),
    statistics=("mean_gain", "mean_loss"),
    unit="ratio",
)
def omega(returns: Data, rf: Data = 0.0) -> Scores:
    """The sum of the gains above the target `rf` over the sum of the shortfalls.

    Examples
    --------
    >>> round(omega([0.02, -0.01, 0.03, 0.0]), 12)
    5.0
    """
    return evaluate("omega", as_panel(returns, rf))


@register(
    lambda s: per_risk(s, s.mean, s.mean_loss), statistics=("mean", "mean_loss"), unit="ratio"
)
def gain_to_pain(returns: Data, rf: Data = 0.0) -> Scores:
    """The sum of all returns above the target `rf` over the sum of the shortfalls: Omega less 1.

    It depends on the frequency, and is usually quoted on monthly returns; see `aggregate`.
    """
    return evaluate("gain_to_pain", as_panel(returns, rf))


def _kappa(s: Statistics, order: float) -> Floats:
    order = positive_number("order", order)
    if order > _core.max_lower_order:
        raise InputError(f"order must be at most {_core.max_lower_order:g}, got {order:g}")
    root, moment = math.sqrt(s.annual_periods()), s.lower_moment(order)
    risk = np.where(s.loss_share == 0, 0.0, moment ** (1 / order))
    return root * per_risk(s, s.mean, risk)


@register(_kappa, statistics=("mean", "lower_moment", "loss_share"), unit="ratio")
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


def _tail_ratio(s: Statistics, level: float) -> Floats:
    if not 0.5 < finite_number("level", level) < 1:
        raise InputError(f"level must be between 0.5 and 1, such as 0.95; got {level!r}")
    sizes = np.abs(s.lower_tails(np.array([1 - level, level]))[0])
    left, right = sizes[..., 0], sizes[..., 1]
    return per_risk(s, right, np.where(left <= ROUNDING_ERROR, 0.0, left), "zero_quantile")


@register(_tail_ratio, statistics=("lower_tails",), unit="ratio")
def tail_ratio(returns: Data, *, level: float = 0.95) -> Scores:
    """The size of the 95th percentile of returns over that of the 5th.

    Quantiles are interpolated linearly, as by NumPy. `level` sets the upper one.
    """
    return evaluate("tail_ratio", as_panel(returns), level=level)
