"""Amin and Kat's efficiency test."""

from dataclasses import dataclass

import numpy as np

from fundproof._data import as_panel
from fundproof._engine.registry import evaluate, register
from fundproof._engine.results import ByFund
from fundproof._engine.stats import Stats
from fundproof._utils.diagnostics import warn
from fundproof._utils.options import check_choice, whole_number
from fundproof._utils.progress import check_progress, share_of
from fundproof._utils.random import Seed, stream_key
from fundproof._utils.types import Data, Floats, Progress, Scores
from fundproof.replication.index import index_distribution, index_panel
from fundproof.replication.monte_carlo import SAMPLINGS, count_passing, expect_passing, ladders
from fundproof.replication.pricing import check_trim, step_prices, trimmed_count

_METHODS = ("exact", "monte_carlo")
# Fewer could not show their own error.
_LEAST_PATHS = 100
_PATHS = 1_000_000
# With fewer in a stratum, a run that misses a rare step would also understate its error.
_PATHS_PER_STEP = 1000


@dataclass(frozen=True, repr=False, eq=False)
class Efficiency(ByFund):
    """What it would cost to get a fund's returns from the index and cash.

    Attributes
    ----------
    price
        Of one period's payoff on 100. Above 100, the fund gives more than it costs.
    annual_gain
        The price less 100, times the periods a year: percentage points.
    standard_error
        The simulation's error in the price, and 0 for the exact method. It says nothing of the
        sample's luck; `efficiency_interval` does.
    price_of_risk
        The index's premium over its volatility, per period.
    n_obs, note
    """

    price: Scores
    annual_gain: Scores
    standard_error: Scores
    price_of_risk: Scores
    n_obs: Scores


def efficiency(
    returns: Data,
    index: Data,
    rf: Data = 0.0,
    *,
    method: str = "exact",
    n_paths: int = _PATHS,
    sampling: str = "plain",
    dividend_yield: float = 0.0,
    trim: float = 0.0,
    rng: Seed = None,
    periods_per_year: float | None = None,
    progress: Progress = None,
) -> Efficiency:
    """Price the cheapest trading strategy that has the same distribution of returns as a fund.

    Parameters
    ----------
    returns, rf, periods_per_year, progress
        As for `mppm`. A fund needs 12 periods.
    index : series or IndexModel
        The index's returns, whose lognormal law is fitted over each fund's periods, or that law.
    method : {"exact", "monte_carlo"}
    n_paths : int
        Of the simulation. All funds share them, and none is stored.
    sampling : {"plain", "antithetic", "stratified"}
    dividend_yield : float
        Continuous and per period, if `index` leaves out its dividends.
    trim : float
        The share of the fund's returns to drop at each end, rounded down to whole periods.
    rng : int or numpy.random.Generator, optional
        A seed gives the same result on any number of threads.

    Returns
    -------
    Efficiency

    Examples
    --------
    >>> from fundproof.replication import IndexModel
    >>> index = IndexModel(mean=0.008, volatility=0.04)
    >>> result = efficiency([0.006] * 24, index, 0.005, periods_per_year=12)
    >>> round(result.price, 4), round(result.annual_gain, 2)
    (100.0995, 1.19)
    """
    check_choice("method", method, _METHODS)
    check_choice("sampling", sampling, SAMPLINGS)
    check_progress(progress)
    n_paths, trim = whole_number("n_paths", n_paths, least=_LEAST_PATHS), check_trim(trim)
    if method == "exact" and (n_paths != _PATHS or sampling != "plain"):
        warn('n_paths and sampling change nothing in the exact price: pass method="monte_carlo"')
    stats = Stats(index_panel(returns, index, rf, periods_per_year))
    per_year = stats.annual_periods()
    distribution = index_distribution(stats, index, dividend_yield)
    n_obs, slopes = stats.n.astype(np.intp), distribution.price_of_risk
    if method == "exact":
        stats.progress = progress
        price, error = step_prices(stats, distribution, trim)
    else:
        n_kept = n_obs - 2 * trimmed_count(n_obs, trim)
        thresholds, row = ladders(n_kept, slopes, stats.panel.n_periods - 1)
        passing = count_passing(
            thresholds, row, n_paths, sampling, stream_key(rng), share_of(progress, 0, 2)
        )
        stats.progress = share_of(progress, 1, 2)
        price, error = step_prices(stats, distribution, trim, passing)
        if (few := passing.per_stratum < _PATHS_PER_STEP * n_kept).any():
            expected = expect_passing(thresholds, passing)
            error = np.where(few, step_prices(stats, distribution, trim, expected)[1], error)
    stats.warn_of_reasons()
    statistics: dict[str, Scores] = {
        "price": price,
        "annual_gain": (price - 100) * per_year,
        "standard_error": error,
        "price_of_risk": slopes,
        "n_obs": n_obs,
    }
    return Efficiency._of(stats, statistics)


def _gain(stats: Stats, dividend_yield: float, trim: float) -> Floats:
    per_year, share = stats.annual_periods(), check_trim(trim)
    prices, _ = step_prices(stats, index_distribution(stats, None, dividend_yield), share)
    return (prices / 100 - 1) * per_year


@register(compute=_gain, unit="annual return")
def replication_gain(
    returns: Data,
    benchmark: Data,
    rf: Data = 0.0,
    *,
    dividend_yield: float = 0.0,
    trim: float = 0.0,
    periods_per_year: float | None = None,
) -> Scores:
    """How much more the fund's distribution would cost from the benchmark and cash, per year.

    It is the exact annual gain of `replication.efficiency`, as a decimal.
    """
    panel = as_panel(returns, rf, benchmark=benchmark, periods_per_year=periods_per_year)
    return evaluate("replication_gain", panel, dividend_yield=dividend_yield, trim=trim)
