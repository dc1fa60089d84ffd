"""Whether a doubt ratio is above the mark of suspicion by more than chance."""

from dataclasses import dataclass

import numpy as np

from fundproof._data import as_panel
from fundproof._engine.results import Interval
from fundproof._engine.stats import Stats
from fundproof._measures.risk_aversion import compute_doubt_ratio
from fundproof._utils.options import finite_number
from fundproof._utils.types import Data, Floats, Scores
from fundproof.inference.influence import DeltaMethod, margin, p_value
from fundproof.inference.mppm_influence import doubt_influence
from fundproof.inference.tails import probability


@dataclass(frozen=True, repr=False, eq=False)
class DoubtRatioTest(Interval):
    """The result of `doubt_ratio_test`."""

    statistic: Scores
    p_value: Scores


def _error(stats: Stats, ratio: Floats, method: DeltaMethod) -> Floats:
    mppm_2 = stats.mppm(np.array([2.0]), 1.0)[:, 0]
    error = method.errors(stats, lambda funds, x: doubt_influence(x, mppm_2[funds]), "flat_excess")
    return np.where(np.isnan(ratio), np.nan, error)


def doubt_ratio_p(stats: Stats, ratio: Floats, threshold: float) -> Floats:
    """With Newey and West's error, as befits a record that may be smoothed."""
    error = _error(stats, ratio, DeltaMethod("newey_west", None))
    return p_value(stats, (ratio - threshold) / error, "greater")


def doubt_ratio_test(
    returns: Data,
    rf: Data = 0.0,
    *,
    threshold: float = 150.0,
    confidence_level: float = 0.95,
    covariance: str = "classical",
    lags: int | None = None,
) -> DoubtRatioTest:
    """The doubt ratio with its error, and the test that it exceeds a threshold.

    Parameters
    ----------
    returns, rf
        As for `doubt_ratio`. No frequency is needed.
    threshold : float
        The hypothesis is that the true ratio is no higher. 150 is Brown et al.'s mark of suspicion.
    confidence_level, covariance, lags
        As for `mppm_interval`. Smoothing raises both the ratio and the autocorrelation, so a
        suspect record calls for ``"newey_west"``.

    Returns
    -------
    DoubtRatioTest
        By fund, over its own periods: ``estimate``, ``standard_error``, the two-sided interval
        from ``low`` to ``high``, ``statistic``, the one-sided ``p_value``, and ``note``.

    Examples
    --------
    >>> found = doubt_ratio_test([0.011, 0.007, 0.012, 0.002, 0.009, 0.015, -0.001, 0.008] * 3)
    >>> round(found.estimate), round(found.standard_error), round(found.p_value, 3)
    (658, 203, 0.01)
    """
    threshold, method = finite_number("threshold", threshold), DeltaMethod(covariance, lags)
    level = probability("confidence_level", confidence_level)
    stats = Stats(as_panel(returns, rf))
    ratio = compute_doubt_ratio(stats)
    error = _error(stats, ratio, method)
    statistic, half = (ratio - threshold) / error, margin(stats, error, level)
    columns = {
        "estimate": ratio,
        "standard_error": error,
        "low": ratio - half,
        "high": ratio + half,
        "statistic": statistic,
        "p_value": p_value(stats, statistic, "greater"),
    }
    return DoubtRatioTest._of(stats, columns)
