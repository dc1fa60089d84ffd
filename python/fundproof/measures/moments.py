"""The spread, shape and memory of returns."""

import math

import numpy as np

from fundproof import _core
from fundproof._errors import flag, whole_number
from fundproof._types import Data, Floats, Scores
from fundproof.measures.registry import evaluate, register
from fundproof.measures.summary import summarise, varying, with_enough
from fundproof.panel import Panel, as_panel


def _volatility(panel: Panel) -> Floats:
    root, summary = math.sqrt(panel.annual_periods()), summarise(panel)
    return root * summary.deviation(summary.raw_variance)


@register(_volatility, higher_is_better=False, unit="fraction", reads="raw_variance")
def volatility(returns: Data, *, periods_per_year: float | None = None) -> Scores:
    """The standard deviation of returns, per year, with the divisor n - 1.

    Examples
    --------
    >>> round(volatility([0.02, -0.01, 0.03, 0.0], periods_per_year=12), 6)
    0.063246
    """
    return evaluate("volatility", as_panel(returns, periods_per_year=periods_per_year))


def compute_skewness(panel: Panel, bias: bool) -> Floats:
    summary = summarise(panel, "raw_third")
    n, skew = summary.n, summary.raw_third / varying(panel, summary.raw_variance, "returns") ** 1.5
    if not flag("bias", bias):
        skew *= np.sqrt(n * (n - 1)) / (n - 2)
    return with_enough(panel, skew, 3)


@register(compute_skewness, higher_is_better=None, unit="ratio", reads="raw_third")
def skewness(returns: Data, *, bias: bool = True) -> Scores:
    """The third standardised moment: negative if the large moves are losses.

    The moments divide by n. ``bias=False`` applies the correction of pandas and Excel.
    """
    return evaluate("skewness", as_panel(returns), bias=bias)


def compute_excess_kurtosis(panel: Panel, bias: bool) -> Floats:
    summary = summarise(panel, "raw_fourth")
    n, variance = summary.n, varying(panel, summary.raw_variance, "returns")
    excess = summary.raw_fourth / variance**2 - 3
    if not flag("bias", bias):
        excess = ((n + 1) * excess + 6) * (n - 1) / ((n - 2) * (n - 3))
    return with_enough(panel, excess, 4)


@register(compute_excess_kurtosis, higher_is_better=None, unit="ratio", reads="raw_fourth")
def excess_kurtosis(returns: Data, *, bias: bool = True) -> Scores:
    """The fourth standardised moment less 3: positive for fat tails.

    The moments divide by n. ``bias=False`` applies the correction of pandas and Excel.
    """
    return evaluate("excess_kurtosis", as_panel(returns), bias=bias)


def compute_jarque_bera(panel: Panel) -> Floats:
    skew, excess = compute_skewness(panel, True), compute_excess_kurtosis(panel, True)
    return summarise(panel).n / 6 * (skew**2 + excess**2 / 4)


@register(compute_jarque_bera, higher_is_better=None, unit="number", reads="raw_fourth")
def jarque_bera(returns: Data) -> Scores:
    """Jarque and Bera's statistic: in a long record, above 5.99 rejects normality at 5%.

    `inference.moment_diagnostics` adds the p value.
    """
    return evaluate("jarque_bera", as_panel(returns))


def compute_autocorrelation(panel: Panel, lag: int) -> Floats:
    (scores,) = panel.run(_core.autocorrelation, whole_number("lag", lag, least=1))
    if (unknown := np.isnan(scores) & (panel.census()[0] > lag)).any():
        flat = summarise(panel, "raw_variance").raw_variance == 0
        panel.remark(unknown & flat, "returns do not vary")
    return with_enough(panel, scores, lag + 2)


@register(compute_autocorrelation, higher_is_better=None, unit="ratio")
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
