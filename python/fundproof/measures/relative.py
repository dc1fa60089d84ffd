"""A fund's return and total risk beside the benchmark's."""

import math

import numpy as np

from fundproof._errors import check_choice, flag
from fundproof._types import Data, Floats, Scores
from fundproof.measures.growth import annualised, compute_annual_return
from fundproof.measures.market import periods_of_sign
from fundproof.measures.own_periods import log_cash, log_market, own_means
from fundproof.measures.registry import evaluate, register
from fundproof.measures.rounding import RESIDUE
from fundproof.measures.summary import market_variance, summarise, varying
from fundproof.panel import Panel, as_panel


def _tracking_error(panel: Panel) -> Floats:
    root, summary = math.sqrt(panel.annual_periods()), summarise(panel)
    return root * summary.deviation(summary.active_variance)


@register(_tracking_error, higher_is_better=None, unit="fraction", reads="active_variance")
def tracking_error(
    returns: Data, benchmark: Data, *, periods_per_year: float | None = None
) -> Scores:
    """The standard deviation of the return less the benchmark's, per year (divisor n - 1)."""
    panel = as_panel(returns, benchmark=benchmark, periods_per_year=periods_per_year)
    return evaluate("tracking_error", panel)


def _information_ratio(panel: Panel, geometric: bool) -> Floats:
    if flag("geometric", geometric):
        lead = compute_annual_return(panel) - annualised(panel, log_market(panel).growth)
    else:
        lead = panel.annual_periods() * summarise(panel).active_mean
    return lead / varying(panel, _tracking_error(panel), "returns less the benchmark's")


@register(_information_ratio, higher_is_better=True, unit="ratio", reads="active_variance")
def information_ratio(
    returns: Data,
    benchmark: Data,
    *,
    geometric: bool = False,
    periods_per_year: float | None = None,
) -> Scores:
    """The mean lead over the benchmark divided by the tracking error, per year.

    ``geometric=True`` takes the lead as the gap between the two compound annual returns.
    """
    panel = as_panel(returns, benchmark=benchmark, periods_per_year=periods_per_year)
    return evaluate("information_ratio", panel, geometric=geometric)


def _mean_cash(panel: Panel) -> Floats:
    if len(panel.rf) == 1:
        return panel.rf
    summary = summarise(panel, "raw_mean")
    return summary.raw_mean - summary.mean


def _m_squared(panel: Panel, over: str | None, geometric: bool) -> Floats:
    if over is not None:
        check_choice("over", over, ("rf", "benchmark"))
    periods_per_year = panel.annual_periods()
    if flag("geometric", geometric):
        growth, cash = compute_annual_return(panel), annualised(panel, log_cash(panel))
        excess, premium = growth - cash, annualised(panel, log_market(panel).growth) - cash
    else:
        cash, summary = periods_per_year * _mean_cash(panel), summarise(panel)
        excess, premium = periods_per_year * summary.mean, periods_per_year * summary.market_mean
    leverage = np.sqrt(market_variance(panel) / varying(panel, summarise(panel).variance))
    levered: Floats = leverage * excess
    if over == "rf":
        return levered
    return levered - premium if over == "benchmark" else levered + cash


@register(_m_squared, higher_is_better=True, unit="annual return", reads="covariance raw_mean")
def m_squared(
    returns: Data,
    benchmark: Data,
    rf: Data = 0.0,
    *,
    over: str | None = None,
    geometric: bool = False,
    periods_per_year: float | None = None,
) -> Scores:
    """M squared, or RAP: the return per year if the fund were levered to the benchmark's risk.

    Parameters
    ----------
    over : {None, "rf", "benchmark"}
        What to subtract: nothing, the riskless return (the Modiglianis' RAPA), or the benchmark's.
    geometric : bool
        Use compound annual returns in place of means.

    Notes
    -----
    Both risks are deviations of excess returns, so the benchmark scores its own mean return.
    """
    panel = as_panel(returns, rf, benchmark=benchmark, periods_per_year=periods_per_year)
    return evaluate("m_squared", panel, over=over, geometric=geometric)


def _certainty_equivalent(panel: Panel) -> Floats:
    periods_per_year, summary = panel.annual_periods(), summarise(panel)
    reason = "the benchmark's mean excess return is not positive"
    premium = panel.withhold(summary.market_mean, summary.market_mean <= 0, reason, loud=True)
    charge = premium * summary.variance / market_variance(panel)
    return periods_per_year * (summary.mean - charge) / (1 + _mean_cash(panel))


@register(
    _certainty_equivalent, higher_is_better=True, unit="annual return", reads="covariance raw_mean"
)
def certainty_equivalent_value(
    returns: Data, benchmark: Data, rf: Data = 0.0, *, periods_per_year: float | None = None
) -> Scores:
    """The value added per year for a mean-variance investor to whom the benchmark is worth cash.

    It is the mean excess return, less the benchmark's times the ratio of their variances,
    discounted by one period. NaN if the benchmark did not beat `rf` on average.
    """
    panel = as_panel(returns, rf, benchmark=benchmark, periods_per_year=periods_per_year)
    return evaluate("certainty_equivalent_value", panel)


def _mean_matched_volatility(panel: Panel) -> Floats:
    root, summary = math.sqrt(panel.annual_periods()), summarise(panel)
    reason, premium = "the benchmark's mean excess return is 0", np.abs(summary.market_mean)
    premium = panel.withhold(premium, premium <= RESIDUE, reason, loud=True)
    return root * np.abs(summary.mean) / premium * summary.deviation(summary.market_variance)


@register(_mean_matched_volatility, higher_is_better=None, unit="fraction", reads="covariance")
def mean_matched_volatility(
    returns: Data, benchmark: Data, rf: Data = 0.0, *, periods_per_year: float | None = None
) -> Scores:
    """The volatility of the mix of benchmark and cash that has the fund's mean return."""
    panel = as_panel(returns, rf, benchmark=benchmark, periods_per_year=periods_per_year)
    return evaluate("mean_matched_volatility", panel)


def _capture(panel: Panel, sign: int) -> Floats:
    panel.annual_periods()  # Fail before any work.
    part = periods_of_sign(panel, panel.benchmark_returns, sign)
    growth = own_means(part, np.log1p(panel.benchmark_returns)[:, None])[:, 0]
    reason = f"the benchmark never {'rose' if sign > 0 else 'fell'}"
    panel.remark(part.census()[0] == 0, reason, loud=True)
    return compute_annual_return(part) / annualised(part, growth)


@register(lambda panel: _capture(panel, 1), higher_is_better=True, unit="ratio")
def up_capture(returns: Data, benchmark: Data, *, periods_per_year: float | None = None) -> Scores:
    """The fund's annual return over the benchmark's, in the periods when the benchmark rose.

    ``periods_per_year=1`` compares geometric means per period, which suits daily data better.
    """
    panel = as_panel(returns, benchmark=benchmark, periods_per_year=periods_per_year)
    return evaluate("up_capture", panel)


@register(lambda panel: _capture(panel, -1), higher_is_better=False, unit="ratio")
def down_capture(
    returns: Data, benchmark: Data, *, periods_per_year: float | None = None
) -> Scores:
    """The fund's annual return over the benchmark's, in the periods when the benchmark fell.

    ``periods_per_year=1`` compares geometric means per period, which suits daily data better.
    """
    panel = as_panel(returns, benchmark=benchmark, periods_per_year=periods_per_year)
    return evaluate("down_capture", panel)
