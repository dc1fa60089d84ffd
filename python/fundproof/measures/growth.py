"""How much a fund made, and how steadily."""

import numpy as np

from fundproof import _core
from fundproof._types import Data, Floats, Scores
from fundproof.measures.registry import evaluate, register
from fundproof.measures.summary import summarise, with_enough
from fundproof.panel import Panel, as_panel
from fundproof.panel.memory import check_result_fits
from fundproof.panel.stretch import Stretch, rows_of


def annualised(panel: Panel, log_growth: Floats) -> Floats:
    """The yearly return that a mean log return compounds to."""
    return np.expm1(panel.annual_periods() * log_growth)


def _total_return(panel: Panel) -> Floats:
    summary = summarise(panel)
    return np.expm1(summary.n * summary.log_growth)


@register(_total_return, higher_is_better=True, unit="fraction", reads="log_growth")
def total_return(returns: Data) -> Scores:
    """The return compounded over all of a fund's periods.

    Examples
    --------
    >>> round(total_return([1.5, -0.2, 0.1]), 12)
    1.2
    """
    return evaluate("total_return", as_panel(returns))


def compute_annual_return(panel: Panel) -> Floats:
    panel.annual_periods()  # Fail before any work.
    return annualised(panel, summarise(panel, "log_growth").log_growth)


@register(compute_annual_return, higher_is_better=True, unit="annual return", reads="log_growth")
def annual_return(returns: Data, *, periods_per_year: float | None = None) -> Scores:
    """The compound growth rate per year, counted in periods rather than calendar days.

    Examples
    --------
    >>> round(annual_return([0.01] * 12, periods_per_year=12), 6)
    0.126825
    """
    return evaluate("annual_return", as_panel(returns, periods_per_year=periods_per_year))


@register(lambda panel: summarise(panel).best, higher_is_better=True, unit="fraction", reads="best")
def best_period(returns: Data) -> Scores:
    """The highest return of any one period."""
    return evaluate("best_period", as_panel(returns))


@register(
    lambda panel: summarise(panel).worst, higher_is_better=True, unit="fraction", reads="worst"
)
def worst_period(returns: Data) -> Scores:
    """The lowest return of any one period; a loss is negative."""
    return evaluate("worst_period", as_panel(returns))


def _hit_rate(panel: Panel) -> Floats:
    return summarise(panel).gain_share


@register(_hit_rate, higher_is_better=True, unit="fraction", reads="gain_share")
def hit_rate(returns: Data, rf: Data = 0.0) -> Scores:
    """The share of periods with a return above `rf`; a tie, up to rounding, is a miss.

    Pass a benchmark as `rf` for the batting average.
    """
    return evaluate("hit_rate", as_panel(returns, rf))


def _stability(panel: Panel) -> Floats:
    summary = summarise(panel)
    panel.remark(np.isnan(summary.trend_fit) & (summary.worst > -1), "wealth does not move")
    return with_enough(panel, summary.trend_fit, 3)


@register(_stability, higher_is_better=None, unit="ratio", reads="trend_fit worst")
def stability(returns: Data) -> Scores:
    """The R squared of log wealth on time: 1 for a steady rise, and also for a steady fall."""
    return evaluate("stability", as_panel(returns))


def _cornell(panel: Panel, period: Stretch) -> Floats:
    rows, periods_per_year = rows_of(panel, period), panel.annual_periods()
    test = summarise(panel.rows(rows))
    panel.remark(test.n == 0, "no returns in the period")
    earlier = summarise(panel.during(np.arange(panel.n_periods) < rows.start))
    panel.remark(earlier.n == 0, "no returns before the period")
    return periods_per_year * (test.mean - earlier.mean)


@register(_cornell, higher_is_better=True, unit="annual return")
def cornell(
    returns: Data, rf: Data = 0.0, *, period: Stretch = None, periods_per_year: float | None = None
) -> Scores:
    """Cornell's measure: the mean excess return of a test period less that of all earlier ones.

    `period` is a number of final rows, or a slice of row labels such as
    ``slice("2008", "2009-06")``, both ends included. By default it is the last year.

    Examples
    --------
    >>> round(cornell([0.0, 0.02, 0.03, 0.03], period=2, periods_per_year=12), 12)
    0.24
    """
    panel = as_panel(returns, rf, periods_per_year=periods_per_year)
    return evaluate("cornell", panel, period=period)


def cumulative_returns(returns: Data) -> Scores:
    """The return compounded up to each period, shaped like `returns`; NaN in an absent period.

    Examples
    --------
    >>> cumulative_returns([0.1, None, 0.1]).round(12).tolist()
    [0.1, nan, 0.21]
    """
    panel = as_panel(returns)
    check_result_fits(panel.n_funds, panel.n_periods)
    return panel.label_periods(panel.run(_core.cumulative_returns)[0])
