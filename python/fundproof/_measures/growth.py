"""How much a fund made, and how steadily."""

import numpy as np

from fundproof import _core
from fundproof._data import as_panel
from fundproof._data.date_range import DateRange, rows_of
from fundproof._engine.measure import Overrides, Rolled
from fundproof._engine.registry import evaluate, register
from fundproof._engine.statistics import Statistics
from fundproof._engine.stats import Stats
from fundproof._utils.memory import check_result_fits
from fundproof._utils.types import Data, Floats, Scores


def annualised(s: Statistics, log_growth: Floats) -> Floats:
    """The yearly return that a mean log return compounds to."""
    return np.expm1(s.annual_periods() * log_growth)


@register(lambda s: np.expm1(s.n * s.log_growth), statistics=("log_growth",), unit="fraction")
def total_return(returns: Data) -> Scores:
    """The return compounded over all of a fund's periods.

    Examples
    --------
    >>> round(total_return([1.5, -0.2, 0.1]), 12)
    1.2
    """
    return evaluate("total_return", as_panel(returns))


def compute_annual_return(s: Statistics) -> Floats:
    return annualised(s, s.log_growth)


@register(
    compute_annual_return,
    statistics=("log_growth",),
    unit="annual return",
    overrides=Overrides(rolling=lambda: Rolled("mppm", 1, None, rho=1, compound=True)),
)
def annual_return(returns: Data, *, periods_per_year: float | None = None) -> Scores:
    """The compound growth rate per year, counted in periods rather than calendar days.

    Examples
    --------
    >>> round(annual_return([0.01] * 12, periods_per_year=12), 6)
    0.126825
    """
    return evaluate("annual_return", as_panel(returns, periods_per_year=periods_per_year))


@register(lambda s: s.best, statistics=("best",), unit="fraction")
def best_period(returns: Data) -> Scores:
    """The highest return of any one period."""
    return evaluate("best_period", as_panel(returns))


@register(lambda s: s.worst, statistics=("worst",), unit="fraction")
def worst_period(returns: Data) -> Scores:
    """The lowest return of any one period; a loss is negative."""
    return evaluate("worst_period", as_panel(returns))


@register(lambda s: s.gain_share, statistics=("gain_share",), unit="fraction")
def hit_rate(returns: Data, rf: Data = 0.0) -> Scores:
    """The share of periods with a return above `rf`; a tie, up to rounding, is a miss.

    Pass a benchmark as `rf` for the batting average.
    """
    return evaluate("hit_rate", as_panel(returns, rf))


def _stability(s: Statistics) -> Floats:
    s.add_note(np.isnan(s.trend_fit) & (s.worst > -1), "flat_wealth")
    return s.with_enough(s.trend_fit, 3)


@register(_stability, statistics=("trend_fit", "worst"), higher_is_better=None, unit="ratio")
def stability(returns: Data) -> Scores:
    """The R squared of log wealth on time: 1 for a steady rise, and also for a steady fall."""
    return evaluate("stability", as_panel(returns))


def _cornell(stats: Stats, period: DateRange) -> Floats:
    rows, periods_per_year = rows_of(stats.panel, period), stats.annual_periods()
    test = stats.rows(rows)
    stats.add_note(test.n == 0, "empty_period")
    earlier = stats.during(np.arange(stats.panel.n_periods) < rows.start)
    stats.add_note(earlier.n == 0, "empty_before")
    return periods_per_year * (test.mean - earlier.mean)


@register(compute=_cornell, unit="annual return")
def cornell(
    returns: Data,
    rf: Data = 0.0,
    *,
    period: DateRange = None,
    periods_per_year: float | None = None,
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
    stats = Stats(as_panel(returns, keep_rows=True))
    check_result_fits(stats.n_funds, stats.panel.n_periods)
    return stats.table.label_periods(stats.run(_core.cumulative_returns)[0])
