"""The spread, shape and memory of returns."""

import math

import numpy as np

from fundproof import _core
from fundproof._data import as_panel
from fundproof._engine.measure import Overrides, Rolled
from fundproof._engine.registry import evaluate, register
from fundproof._engine.statistics import Statistics
from fundproof._engine.stats import Stats
from fundproof._utils.options import flag, whole_number
from fundproof._utils.types import Data, Floats, Scores


def _volatility(s: Statistics) -> Floats:
    return math.sqrt(s.annual_periods()) * s.deviation(s.raw_variance)


@register(
    _volatility,
    statistics=("raw_variance",),
    higher_is_better=False,
    unit="fraction",
    overrides=Overrides(rolling=lambda: Rolled("deviation", 0.5, None)),
)
def volatility(returns: Data, *, periods_per_year: float | None = None) -> Scores:
    """The standard deviation of returns, per year, with the divisor n - 1.

    Examples
    --------
    >>> round(volatility([0.02, -0.01, 0.03, 0.0], periods_per_year=12), 6)
    0.063246
    """
    return evaluate("volatility", as_panel(returns, periods_per_year=periods_per_year))


def compute_skewness(s: Statistics, bias: bool) -> Floats:
    n, skew = s.n, s.raw_third / s.varying(s.raw_variance, "flat_returns") ** 1.5
    if not flag("bias", bias):
        skew *= np.sqrt(n * (n - 1)) / (n - 2)
    return s.with_enough(skew, 3)


@register(
    compute_skewness, statistics=("raw_variance", "raw_third"), higher_is_better=None, unit="ratio"
)
def skewness(returns: Data, *, bias: bool = True) -> Scores:
    """The third standardised moment: negative if the large moves are losses.

    The moments divide by n. ``bias=False`` applies the correction of pandas and Excel.
    """
    return evaluate("skewness", as_panel(returns), bias=bias)


def compute_excess_kurtosis(s: Statistics, bias: bool) -> Floats:
    n, variance = s.n, s.varying(s.raw_variance, "flat_returns")
    excess = s.raw_fourth / variance**2 - 3
    if not flag("bias", bias):
        excess = ((n + 1) * excess + 6) * (n - 1) / ((n - 2) * (n - 3))
    return s.with_enough(excess, 4)


@register(
    compute_excess_kurtosis,
    statistics=("raw_variance", "raw_fourth"),
    higher_is_better=None,
    unit="ratio",
)
def excess_kurtosis(returns: Data, *, bias: bool = True) -> Scores:
    """The fourth standardised moment less 3: positive for fat tails.

    The moments divide by n. ``bias=False`` applies the correction of pandas and Excel.
    """
    return evaluate("excess_kurtosis", as_panel(returns), bias=bias)


def compute_jarque_bera(s: Statistics) -> Floats:
    skew, excess = compute_skewness(s, True), compute_excess_kurtosis(s, True)
    return s.n / 6 * (skew**2 + excess**2 / 4)


@register(
    compute_jarque_bera,
    statistics=("raw_variance", "raw_third", "raw_fourth"),
    higher_is_better=None,
    unit="number",
)
def jarque_bera(returns: Data) -> Scores:
    """Jarque and Bera's statistic: in a long record, above 5.99 rejects normality at 5%.

    `inference.moment_diagnostics` adds the p value.
    """
    return evaluate("jarque_bera", as_panel(returns))


def compute_autocorrelation(stats: Stats, lag: int) -> Floats:
    (scores,) = stats.run(_core.autocorrelation, whole_number("lag", lag, least=1))
    if (unknown := np.isnan(scores) & (stats.n > lag)).any():
        flat = stats.raw_variance == 0
        stats.add_note(unknown & flat, "flat_returns")
    return stats.with_enough(scores, lag + 2)


@register(compute=compute_autocorrelation, higher_is_better=None, unit="ratio")
def autocorrelation(returns: Data, *, lag: int = 1) -> Scores:
    """The correlation of returns with those `lag` periods before; high if they are smoothed.

    As in R and statsmodels, the mean and variance are those of the whole record. Absent periods are
    closed up.

    Examples
    --------
    >>> round(autocorrelation([0.01, 0.02, 0.03, 0.04]), 12)
    0.25
    """
    return evaluate("autocorrelation", as_panel(returns), lag=lag)
