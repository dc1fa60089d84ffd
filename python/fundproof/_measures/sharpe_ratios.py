"""The Sharpe ratio, its corrections, and how sure it is."""

import math

import numpy as np

from fundproof import _core
from fundproof._data import as_panel
from fundproof._engine.measure import Overrides, Peers, Rolled
from fundproof._engine.reasons import Reasons
from fundproof._engine.registry import evaluate, register
from fundproof._engine.rounding import CANCELLED
from fundproof._engine.statistics import Statistics
from fundproof._engine.stats import Stats
from fundproof._measures.market import LINE
from fundproof._utils.options import finite_number, positive_number, whole_number
from fundproof._utils.types import Data, Floats, Scores

_MOMENTS = ("mean", "variance", "third", "fourth")


def period_sharpe(s: Statistics) -> Floats:
    return s.mean / s.deviation(s.varying(s.variance))


def _sharpe(s: Statistics) -> Floats:
    return math.sqrt(s.annual_periods()) * period_sharpe(s)


@register(
    _sharpe,
    statistics=("mean", "variance"),
    unit="ratio",
    overrides=Overrides(rolling=lambda: Rolled("sharpe", 0.5)),
)
def sharpe(returns: Data, rf: Data = 0.0, *, periods_per_year: float | None = None) -> Scores:
    """The mean excess return over its standard deviation, per year.

    The arguments are those of `mppm`. The deviation is that of the excess return, and divides by
    n - 1. NaN if the excess return does not vary.

    Examples
    --------
    >>> round(sharpe([0.02, -0.01, 0.03, 0.0], periods_per_year=12), 6)
    1.897367
    """
    return evaluate("sharpe", as_panel(returns, rf, periods_per_year=periods_per_year))


def compute_unbiased_sharpe(s: Statistics) -> Floats:
    from scipy.special import poch

    ratio, n = _sharpe(s), s.n
    return s.with_enough(ratio * np.sqrt(2 / (n - 1)) * poch((n - 2) / 2, 0.5), 3)


@register(compute_unbiased_sharpe, statistics=("mean", "variance"), unit="ratio")
def unbiased_sharpe(
    returns: Data, rf: Data = 0.0, *, periods_per_year: float | None = None
) -> Scores:
    """The Sharpe ratio less its small-sample bias, exactly so for independent normal returns.

    Twelve periods shrink it by 7%.
    """
    return evaluate("unbiased_sharpe", as_panel(returns, rf, periods_per_year=periods_per_year))


def _lo_sharpe(stats: Stats, lags: int | None) -> Floats:
    if lags is None:
        lags = max(0, round(stats.annual_periods()) - 1)
    lags = whole_number("lags", lags, least=0)
    ratio = _sharpe(stats)
    # Lo's sum of autocorrelations is the Newey-West variance of the mean over the plain one.
    no_regressors = np.empty((stats.panel.n_periods, 0))
    long_run = stats.run(_core.regression, no_regressors, "newey_west", lags)[1][:, 0, 0]
    return stats.with_enough(ratio * np.sqrt(stats.variance / (stats.n * long_run)), lags + 2)


@register(compute=_lo_sharpe, unit="ratio")
def lo_sharpe(
    returns: Data, rf: Data = 0.0, *, lags: int | None = None, periods_per_year: float | None = None
) -> Scores:
    """The Sharpe ratio annualised with Lo's correction, which undoes the gain from smooth returns.

    With q periods a year, the root of q gives way to ``q / sqrt(q + 2 sum((q - k) rho_k))`` over
    the autocorrelations at lags k below q. That takes many years of data. Fewer `lags` steady it,
    with weights that fall to zero in the same way.
    """
    panel = as_panel(returns, rf, periods_per_year=periods_per_year)
    return evaluate("lo_sharpe", panel, lags=lags)


def _ratio_and_error(s: Statistics) -> tuple[Floats, Floats]:
    ratio = period_sharpe(s)
    skew, kurtosis = s.third / s.variance**1.5, s.fourth / s.variance**2
    variance = (1 - skew * ratio + (kurtosis - 1) / 4 * ratio**2) / (s.n - 1)
    return ratio, s.with_enough(np.sqrt(np.maximum(variance, 0)), 4)


def _probability_above(ratio: Floats, error: Floats, threshold: Floats | float) -> Floats:
    from scipy.special import ndtr

    probability: Floats = ndtr((ratio - threshold) / error)
    return probability


def _probabilistic_sharpe(s: Statistics, threshold: float) -> Floats:
    if finite_number("threshold", threshold) != 0:
        threshold /= math.sqrt(s.annual_periods())
    return _probability_above(*_ratio_and_error(s), threshold)


@register(_probabilistic_sharpe, statistics=_MOMENTS, unit="fraction")
def probabilistic_sharpe(
    returns: Data, rf: Data = 0.0, *, threshold: float = 0.0, periods_per_year: float | None = None
) -> Scores:
    """The confidence that the true Sharpe ratio is above a threshold, given skew and fat tails.

    This is Bailey and López de Prado's measure. `threshold` is a ratio per year; at 0 no frequency
    is needed.
    """
    panel = as_panel(returns, rf, periods_per_year=periods_per_year)
    return evaluate("probabilistic_sharpe", panel, threshold=threshold)


def _trial_statistics(stats: Stats, n_trials: int | None, trial_deviation: float | None) -> Floats:
    """The last row is the trials' deviation, if it is stated or cannot be measured."""
    if n_trials is not None:
        whole_number("n_trials", n_trials, least=1)
    ratio, error = _ratio_and_error(stats)
    spread = 1 / np.sqrt(stats.n - 1)
    if trial_deviation is not None:
        annual = positive_number("trial_deviation", trial_deviation)
        spread[:] = annual / stats.annual_periods() ** 0.5
    return np.array([ratio, error, spread])


def _deflate(
    _: Reasons, own: Floats, n_trials: int | None, trial_deviation: float | None
) -> Floats:
    from scipy.special import ndtri

    ratios, errors, spread = own
    trials = ratios[np.isfinite(ratios)]
    count = len(trials) if n_trials is None else n_trials
    if trial_deviation is None and len(trials) > 1:
        spread = trials.std(ddof=1)
    if count <= 1:
        return _probability_above(ratios, errors, 0.0)
    best = (np.euler_gamma - 1) * ndtri(1 / count) - np.euler_gamma * ndtri(1 / (count * np.e))
    return _probability_above(ratios, errors, spread * best)


@register(compute=Peers(_trial_statistics, _deflate), statistics=_MOMENTS, unit="fraction")
def deflated_sharpe(
    returns: Data,
    rf: Data = 0.0,
    *,
    n_trials: int | None = None,
    trial_deviation: float | None = None,
    periods_per_year: float | None = None,
) -> Scores:
    """The confidence that a Sharpe ratio beats the best that luck would give among many trials.

    It is `probabilistic_sharpe` against the expected maximum of `n_trials` independent ratios with
    mean 0 and the standard deviation `trial_deviation`, per year. By default the funds given are
    the trials. For one fund, the default deviation is the sampling error of a ratio of 0.
    """
    panel = as_panel(returns, rf, periods_per_year=periods_per_year)
    return evaluate("deflated_sharpe", panel, n_trials=n_trials, trial_deviation=trial_deviation)


def sharpe_gap(s: Statistics) -> tuple[Floats, Floats]:
    """The fund's Sharpe ratio less the benchmark's, per period, and Memmel's z for that gap."""
    s.planned.update(LINE)
    own, variance = period_sharpe(s), s.varying_market()
    market = s.market_mean / s.deviation(variance)
    correlation = s.covariance / np.sqrt(s.variance * variance)
    size = 2 + (own**2 + market**2) / 2
    spread = size - 2 * correlation - own * market * correlation**2
    spread = s.set_nan(spread, spread <= CANCELLED * size, "scaled_benchmark")
    return own - market, s.with_enough((own - market) * np.sqrt(s.n / spread), 3)


@register(lambda s: sharpe_gap(s)[1], statistics=LINE, unit="ratio")
def jobson_korkie(returns: Data, benchmark: Data, rf: Data = 0.0) -> Scores:
    """The z statistic of a fund's Sharpe ratio against the benchmark's, with Memmel's correction.

    It is standard normal if the true ratios are equal and returns are independent and normal.
    `inference.sharpe_test` adds the p value.
    """
    return evaluate("jobson_korkie", as_panel(returns, rf, benchmark=benchmark))
