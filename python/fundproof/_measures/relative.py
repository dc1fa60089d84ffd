"""A fund's return and total risk beside the benchmark's."""

import math

import numpy as np

from fundproof._data import as_panel
from fundproof._engine.measure import Overrides, Rolled
from fundproof._engine.registry import evaluate, register
from fundproof._engine.rounding import ROUNDING_ERROR
from fundproof._engine.statistics import Statistics
from fundproof._measures.growth import annualised, compute_annual_return
from fundproof._measures.market import GROWTHS
from fundproof._utils.options import check_choice, flag
from fundproof._utils.types import Data, Floats, Scores

_RISKS = ("mean", "variance", "market_mean", "market_variance", "raw_mean")


def _tracking_error(s: Statistics) -> Floats:
    return math.sqrt(s.annual_periods()) * s.deviation(s.active_variance)


@register(
    _tracking_error,
    statistics=("active_variance",),
    higher_is_better=None,
    unit="fraction",
    overrides=Overrides(rolling=lambda: Rolled("deviation", 0.5, "benchmark")),
)
def tracking_error(
    returns: Data, benchmark: Data, *, periods_per_year: float | None = None
) -> Scores:
    """The standard deviation of the return less the benchmark's, per year (divisor n - 1)."""
    panel = as_panel(returns, benchmark=benchmark, periods_per_year=periods_per_year)
    return evaluate("tracking_error", panel)


def _information_ratio(s: Statistics, geometric: bool) -> Floats:
    if flag("geometric", geometric):
        s.planned |= {"log_growth", "benchmark_growth"}
        lead = compute_annual_return(s) - annualised(s, s.benchmark_growth)
    else:
        lead = s.annual_periods() * s.active_mean
    return lead / s.varying(_tracking_error(s), "flat_active")


def _rolled_information_ratio(geometric: bool) -> Rolled | None:
    return Rolled("sharpe", 0.5, "benchmark") if geometric is False else None


@register(
    _information_ratio,
    statistics=("active_mean", "active_variance"),
    unit="ratio",
    overrides=Overrides(rolling=_rolled_information_ratio),
)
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


def _mean_cash(s: Statistics) -> Floats:
    return s.panel.rf if len(s.panel.rf) == 1 else s.raw_mean - s.mean


def _m_squared(s: Statistics, over: str | None, geometric: bool) -> Floats:
    if over is not None:
        check_choice("over", over, ("rf", "benchmark"))
    periods_per_year = s.annual_periods()
    if flag("geometric", geometric):
        s.planned |= GROWTHS
        growth, cash = compute_annual_return(s), annualised(s, s.cash_growth)
        excess, premium = growth - cash, annualised(s, s.benchmark_growth) - cash
    else:
        cash = periods_per_year * _mean_cash(s)
        excess, premium = periods_per_year * s.mean, periods_per_year * s.market_mean
    leverage = np.sqrt(s.varying_market() / s.varying(s.variance))
    levered: Floats = leverage * excess
    if over == "rf":
        return levered
    return levered - premium if over == "benchmark" else levered + cash


@register(_m_squared, statistics=_RISKS, unit="annual return")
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
        What to subtract: nothing, the risk-free return (the Modiglianis' RAPA), or the benchmark's.
    geometric : bool
        Use compound annual returns in place of means.

    Notes
    -----
    Both risks are deviations of excess returns, so the benchmark scores its own mean return.
    """
    panel = as_panel(returns, rf, benchmark=benchmark, periods_per_year=periods_per_year)
    return evaluate("m_squared", panel, over=over, geometric=geometric)


def _certainty_equivalent(s: Statistics) -> Floats:
    periods_per_year = s.annual_periods()
    premium = s.set_nan(s.market_mean, s.market_mean <= 0, "no_premium", warn=True)
    charge = premium * s.variance / s.varying_market()
    return periods_per_year * (s.mean - charge) / (1 + _mean_cash(s))


@register(_certainty_equivalent, statistics=_RISKS, unit="annual return")
def certainty_equivalent_value(
    returns: Data, benchmark: Data, rf: Data = 0.0, *, periods_per_year: float | None = None
) -> Scores:
    """The value added per year for a mean-variance investor to whom the benchmark is worth cash.

    It is the mean excess return, less the benchmark's times the ratio of their variances,
    discounted by one period. NaN if the benchmark did not beat `rf` on average.
    """
    panel = as_panel(returns, rf, benchmark=benchmark, periods_per_year=periods_per_year)
    return evaluate("certainty_equivalent_value", panel)


def _mean_matched_volatility(s: Statistics) -> Floats:
    root = math.sqrt(s.annual_periods())
    premium = np.abs(s.market_mean)
    premium = s.set_nan(premium, premium <= ROUNDING_ERROR, "zero_premium", warn=True)
    return root * np.abs(s.mean) / premium * s.deviation(s.market_variance)


@register(
    _mean_matched_volatility,
    statistics=("mean", "market_mean", "market_variance"),
    higher_is_better=None,
    unit="fraction",
)
def mean_matched_volatility(
    returns: Data, benchmark: Data, rf: Data = 0.0, *, periods_per_year: float | None = None
) -> Scores:
    """The volatility of the mix of benchmark and cash that has the fund's mean return."""
    panel = as_panel(returns, rf, benchmark=benchmark, periods_per_year=periods_per_year)
    return evaluate("mean_matched_volatility", panel)


def _capture(s: Statistics, sign: int) -> Floats:
    s.annual_periods()  # Fail before any work.
    part = s.during(sign * s.panel.benchmark_returns > 0)
    part.planned |= {"log_growth", "benchmark_growth"}
    s.add_note(part.n == 0, "never_moved", warn=True, way="rose" if sign > 0 else "fell")
    return compute_annual_return(part) / annualised(part, part.benchmark_growth)


@register(lambda s: _capture(s, 1), unit="ratio")
def up_capture(returns: Data, benchmark: Data, *, periods_per_year: float | None = None) -> Scores:
    """The fund's annual return over the benchmark's, in the periods when the benchmark rose.

    ``periods_per_year=1`` compares geometric means per period, which suits daily data better.
    """
    panel = as_panel(returns, benchmark=benchmark, periods_per_year=periods_per_year)
    return evaluate("up_capture", panel)


@register(lambda s: _capture(s, -1), higher_is_better=False, unit="ratio")
def down_capture(
    returns: Data, benchmark: Data, *, periods_per_year: float | None = None
) -> Scores:
    """The fund's annual return over the benchmark's, in the periods when the benchmark fell.

    ``periods_per_year=1`` compares geometric means per period, which suits daily data better.
    """
    panel = as_panel(returns, benchmark=benchmark, periods_per_year=periods_per_year)
    return evaluate("down_capture", panel)
