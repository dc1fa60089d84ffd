"""How sure Sharpe's and Treynor's ratios are, for independent normal returns."""

import numpy as np

from fundproof._data import as_panel
from fundproof._engine.results import Interval
from fundproof._engine.stats import Stats
from fundproof._measures.market import compute_correlation, compute_treynor, nonzero_beta
from fundproof._measures.sharpe_ratios import compute_unbiased_sharpe
from fundproof._utils.errors import InputError
from fundproof._utils.options import finite_number
from fundproof._utils.types import Data, Floats


def sharpe_interval(
    returns: Data,
    rf: Data = 0.0,
    *,
    confidence_level: float = 0.95,
    periods_per_year: float | None = None,
) -> Interval:
    """The unbiased Sharpe ratio with its interval, for independent normal returns.

    Per period, the standard error of a ratio S is ``sqrt((1 + S ** 2 / 2) / n)``.
    """
    stats = Stats(as_panel(returns, rf, periods_per_year=periods_per_year))
    with np.errstate(all="ignore"):
        estimate = compute_unbiased_sharpe(stats)
        error = np.sqrt((stats.annual_periods() + estimate**2 / 2) / stats.n)
    return _normal_interval(stats, estimate, error, confidence_level)


def treynor_interval(
    returns: Data,
    benchmark: Data,
    rf: Data = 0.0,
    *,
    confidence_level: float = 0.95,
    periods_per_year: float | None = None,
) -> Interval:
    """Treynor's ratio less its small-sample bias, with its interval.

    Both come from expansions for independent normal returns, which fail unless beta is many
    standard errors from 0.
    """
    stats = Stats(as_panel(returns, rf, benchmark=benchmark, periods_per_year=periods_per_year))
    stats.planned.add("covariance")
    with np.errstate(all="ignore"):
        ratio = stats.with_enough(compute_treynor(stats, False), 3)
        n, noise = stats.n, 1 / compute_correlation(stats) ** 2 - 1
        estimate = ratio / (1 + noise / n + (3 * noise**2 + 2 * noise) / n**2)
        variance = stats.deviation(stats.variance) ** 2 + noise * stats.mean**2
        error = stats.annual_periods() * np.sqrt(variance / n) / np.abs(nonzero_beta(stats))
    return _normal_interval(stats, estimate, stats.with_enough(error, 3), confidence_level)


def _normal_interval(stats: Stats, estimate: Floats, error: Floats, level: float) -> Interval:
    from scipy.special import ndtri

    if not 0 < finite_number("confidence_level", level) < 1:
        raise InputError(f"confidence_level must be between 0 and 1, such as 0.95; got {level!r}")
    margin = ndtri((1 + level) / 2) * error
    ends = {"low": estimate - margin, "high": estimate + margin}
    return Interval._of(stats, {"estimate": estimate, "standard_error": error, **ends})
