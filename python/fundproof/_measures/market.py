"""Measures from the line through a fund's excess returns against the benchmark's."""

import math

import numpy as np

from fundproof._data import as_panel
from fundproof._engine.measure import Overrides, Rolled
from fundproof._engine.registry import evaluate, register
from fundproof._engine.rounding import CANCELLED, only_rounding
from fundproof._engine.statistics import Statistics
from fundproof._measures.growth import annualised, compute_annual_return
from fundproof._utils.options import flag
from fundproof._utils.types import Data, Floats, Scores

GROWTHS = {"log_growth", "cash_growth", "benchmark_growth"}
#: What the line through the fund's and the benchmark's excess returns follows from.
LINE = ("mean", "variance", "market_mean", "market_variance", "covariance")


def compute_beta(s: Statistics) -> Floats:
    return s.covariance / s.varying_market()


@register(
    compute_beta,
    statistics=("market_variance", "covariance"),
    higher_is_better=None,
    unit="ratio",
    overrides=Overrides(rolling=lambda: Rolled("beta"), paths="line"),
)
def beta(returns: Data, benchmark: Data, rf: Data = 0.0) -> Scores:
    """The slope of the fund's excess return on the benchmark's, over the fund's periods.

    NaN, with a warning, if the benchmark does not vary. `market_model` adds the errors.

    Examples
    --------
    >>> round(beta([0.04, -0.02, 0.06], [0.02, -0.01, 0.03]), 12)
    2.0
    """
    return evaluate("beta", as_panel(returns, rf, benchmark=benchmark))


def _alpha(s: Statistics, geometric: bool) -> Floats:
    periods_per_year = s.annual_periods()
    if flag("geometric", geometric):
        s.planned |= GROWTHS
        growth, cash = compute_annual_return(s), annualised(s, s.cash_growth)
        premium = annualised(s, s.benchmark_growth) - cash
        return growth - cash - compute_beta(s) * premium
    return periods_per_year * (s.mean - compute_beta(s) * s.market_mean)


@register(
    _alpha,
    statistics=("mean", "market_mean", "market_variance", "covariance"),
    unit="annual return",
    overrides=Overrides(
        rolling=lambda geometric: Rolled("alpha", 1) if geometric is False else None, paths="line"
    ),
)
def alpha(
    returns: Data,
    benchmark: Data,
    rf: Data = 0.0,
    *,
    geometric: bool = False,
    periods_per_year: float | None = None,
) -> Scores:
    """Jensen's alpha: the mean excess return that beta does not explain, per year.

    It is the regression's intercept times the periods a year. ``geometric=True`` puts the compound
    annual returns of fund, benchmark and cash in place of their means. `market_model` adds the
    errors.

    Examples
    --------
    >>> round(alpha([0.05, -0.01, 0.07], [0.02, -0.01, 0.03], periods_per_year=12), 12)
    0.12
    """
    panel = as_panel(returns, rf, benchmark=benchmark, periods_per_year=periods_per_year)
    return evaluate("alpha", panel, geometric=geometric)


def compute_correlation(s: Statistics) -> Floats:
    scale = np.sqrt(s.varying(s.variance) * s.varying_market())
    return np.clip(s.covariance / scale, -1.0, 1.0)


@register(compute_correlation, statistics=LINE, higher_is_better=None, unit="ratio")
def correlation(returns: Data, benchmark: Data, rf: Data = 0.0) -> Scores:
    """Pearson's correlation of the fund's excess return with the benchmark's."""
    return evaluate("correlation", as_panel(returns, rf, benchmark=benchmark))


def nonzero_beta(s: Statistics) -> Floats:
    slope = compute_beta(s)
    zero = slope * s.covariance <= CANCELLED**2 * s.variance
    return s.set_nan(slope, zero, "zero_beta")


def compute_treynor(s: Statistics, geometric: bool) -> Floats:
    periods_per_year = s.annual_periods()
    if flag("geometric", geometric):
        s.planned.add("excess_log_growth")
        s.add_note(np.isnan(s.excess_log_growth), "excess_total_loss")
        return annualised(s, s.excess_log_growth) / nonzero_beta(s)
    return periods_per_year * s.mean / nonzero_beta(s)


@register(compute_treynor, statistics=LINE, unit="annual return", overrides=Overrides(paths="line"))
def treynor(
    returns: Data,
    benchmark: Data,
    rf: Data = 0.0,
    *,
    geometric: bool = False,
    periods_per_year: float | None = None,
) -> Scores:
    """The mean excess return per unit of beta, per year; it misleads if beta is near or below 0.

    ``geometric=True`` compounds the excess returns instead.
    """
    panel = as_panel(returns, rf, benchmark=benchmark, periods_per_year=periods_per_year)
    return evaluate("treynor", panel, geometric=geometric)


def residual_variance(s: Statistics) -> Floats:
    """About the line, as a divisor: NaN for an exact fit."""
    left = s.with_enough(s.variance - compute_beta(s) * s.covariance, 3)
    return s.set_nan(left, only_rounding(left, s.variance), "exact_fit")


def _appraisal_ratio(s: Statistics) -> Floats:
    intercept, variance = _alpha(s, False), residual_variance(s) * s.n / (s.n - 2)
    return intercept / (math.sqrt(s.annual_periods()) * np.sqrt(variance))


@register(_appraisal_ratio, statistics=LINE, unit="ratio", overrides=Overrides(paths="line"))
def appraisal_ratio(
    returns: Data, benchmark: Data, rf: Data = 0.0, *, periods_per_year: float | None = None
) -> Scores:
    """Jensen's alpha over the deviation of the residuals (divisor n - 2), per year."""
    panel = as_panel(returns, rf, benchmark=benchmark, periods_per_year=periods_per_year)
    return evaluate("appraisal_ratio", panel)


def _beta_when(s: Statistics, sign: int) -> Floats:
    part = s.during(sign * s.panel.market > 0)
    part.planned |= {"covariance", "market_variance"}
    slope = compute_beta(part)
    s.add_note(np.isnan(slope), "few_of_sign", warn=True, kind="bull" if sign > 0 else "bear")
    return slope


@register(lambda s: _beta_when(s, 1), higher_is_better=None, unit="ratio")
def bull_beta(returns: Data, benchmark: Data, rf: Data = 0.0) -> Scores:
    """Beta over the periods in which the benchmark beat `rf`."""
    return evaluate("bull_beta", as_panel(returns, rf, benchmark=benchmark))


@register(lambda s: _beta_when(s, -1), higher_is_better=None, unit="ratio")
def bear_beta(returns: Data, benchmark: Data, rf: Data = 0.0) -> Scores:
    """Beta over the periods in which the benchmark fell short of `rf`."""
    return evaluate("bear_beta", as_panel(returns, rf, benchmark=benchmark))
