"""Screens for returns that follow from earlier ones, or bend against a benchmark."""

from functools import partial

import numpy as np

from fundproof import _core
from fundproof._data import as_panel
from fundproof._engine.stats import Stats
from fundproof._utils.errors import InputError
from fundproof._utils.options import flag, whole_number
from fundproof._utils.types import Data, Floats
from fundproof.inference.tails import normal_p
from fundproof.screens.results import Evidence, Screening, if_long_enough, screening

_USUAL_LAGS = 6
# What is material: the sum of the squared autocorrelations, and the sizes of the two bends.
_FORETOLD, _LATE_LOSSES, _CONCAVE = 0.04, 0.25, -0.1


def patterns(stats: Stats, lags: int = _USUAL_LAGS) -> dict[str, Floats]:
    """As in cpp/kernels/screens/screens.hpp. NaN for a short record."""

    def find() -> dict[str, Floats]:
        (found,) = stats.run(_core.patterns, stats.panel.benchmark, lags)
        found = {name: if_long_enough(stats, values) for name, values in found.items()}
        if np.isnan(found["smoothing_score"][stats.n > 0]).any():
            stats.varying(if_long_enough(stats, stats.variance))
        return found

    return stats.once((patterns, lags), find)


def weigh_ljung_box(stats: Stats, lags: int = _USUAL_LAGS, robust: bool = True) -> Evidence:
    from scipy.special import chdtrc

    found = patterns(stats, lags)
    statistic = stats.with_enough(found["robust_ljung_box" if robust else "ljung_box"], lags + 2)
    material = (found["ljung_box"] > _FORETOLD * stats.n) & (statistic > 0)
    return Evidence(statistic, lags + 0 * statistic, chdtrc(lags, statistic), material)


def ljung_box(
    returns: Data, rf: Data = 0.0, *, lags: int = _USUAL_LAGS, robust: bool = True
) -> Screening:
    """Ljung and Box's test that excess returns do not correlate with the last `lags` ones.

    By default each autocorrelation is divided by its own standard error, as clustered volatility
    would otherwise pass for smoothing. ``robust=False`` gives the textbook's statistic.
    """
    lags, robust = whole_number("lags", lags, least=1), flag("robust", robust)
    return screening(as_panel(returns, rf), partial(weigh_ljung_box, lags=lags, robust=robust))


def _slope(stats: Stats, name: str, why_not: str) -> Floats:
    found = patterns(stats)
    stats.add_note(np.isnan(found[name]) & ~np.isnan(found["smoothing_score"]), why_not)
    return found[name]


def weigh_conditional_correlation(stats: Stats) -> Evidence:
    slope = _slope(stats, "conditional_slope", "one_sided_returns")
    p_value = normal_p(patterns(stats)["conditional_score"], "greater")
    return Evidence(slope, 0 * np.abs(slope), p_value, slope > _LATE_LOSSES)


def conditional_correlation(returns: Data, rf: Data = 0.0) -> Screening:
    """Bollen and Pool's test for gains that are reported at once, and losses late.

    With d the excess return less its mean, it regresses d on the last d and on the last
    ``min(d, 0)``. The statistic is the second slope: the extra serial correlation after a poor
    period. The p value is one-sided, and robust to changing volatility.
    """
    return screening(as_panel(returns, rf), weigh_conditional_correlation)


def weigh_concavity(stats: Stats) -> Evidence:
    slope, found = _slope(stats, "put_slope", "one_sided_benchmark"), patterns(stats)
    p_value = normal_p(found["put_score"], "less")
    return Evidence(slope, 0 * np.abs(slope), p_value, found["put_size"] < _CONCAVE)


def concavity(returns: Data, benchmark: Data, rf: Data = 0.0) -> Screening:
    """Whether a fund shares more in the benchmark's falls than in its rises, like a put's seller.

    The statistic is Henriksson and Merton's gamma, as in `market_timing`: the beta in a rising
    market less that in a falling one. The p value, of one so negative, is robust to changing
    volatility.

    Examples
    --------
    >>> market = np.random.default_rng(0).normal(0.005, 0.04, 120)
    >>> seller = concavity(np.minimum(market, 0) + 0.015, market)
    >>> round(seller.statistic, 6), seller.p_value < 0.001
    (-1.0, True)
    """
    if benchmark is None:
        raise InputError("benchmark must be a series of returns, got None")
    return screening(as_panel(returns, rf, benchmark=benchmark), weigh_concavity)
