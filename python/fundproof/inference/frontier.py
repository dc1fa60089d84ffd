"""Where funds lie against the mean-variance frontier of some indices."""

import math
from dataclasses import dataclass

import numpy as np

from fundproof._data import as_panel
from fundproof._engine.results import ByFund
from fundproof._engine.stats import Stats
from fundproof._measures.regression.fit import fit, risky_indices
from fundproof._measures.regression.result import JointTest
from fundproof._utils.types import Data, Floats, Scores
from fundproof.inference.common_periods import joint_moments, squares_apart, whiten
from fundproof.inference.results import GroupTest


@dataclass(frozen=True, repr=False, eq=False)
class EfficiencyTest(ByFund):
    """The result of `efficiency_test`."""

    sharpe: Scores
    best_sharpe: Scores
    statistic: Scores
    p_value: Scores


@dataclass(frozen=True, repr=False, eq=False)
class SpanningTest(GroupTest):
    """The result of `spanning_test`."""

    performance: float
    index_performance: float
    gain: float


def efficiency_test(
    returns: Data, indices: Data, rf: Data = 0.0, *, periods_per_year: float | None = None
) -> EfficiencyTest:
    """Test, for each fund, that no mix of it with the indices has a better Sharpe ratio.

    Parameters
    ----------
    returns, rf, periods_per_year
        As for `mppm`. Each fund has its own periods.
    indices : table
        Total returns of the other assets that one could hold, a column each, without the fund.

    Returns
    -------
    EfficiencyTest
        By fund: its ``sharpe`` and the ``best_sharpe`` of any mix, both per year; the F
        ``statistic``, ``p_value`` and ``note``. A small p value says that the fund is inefficient.

    Notes
    -----
    This is `gibbons_ross_shanken` of the indices, with the fund as their benchmark. It compares
    squared ratios, so a fund also passes if selling it short would be efficient: look at the sign
    of ``sharpe``.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> indices = rng.normal(0.02, 0.03, (120, 3))
    >>> fund = indices[:, 0] + rng.normal(0, 0.03, 120)
    >>> efficiency_test(fund, indices, periods_per_year=12).p_value < 0.001
    True
    """
    from scipy.special import fdtrc

    stats = Stats(as_panel(returns, rf, indices=indices, periods_per_year=periods_per_year))
    periods_per_year, assets = stats.annual_periods(), risky_indices(stats.panel)
    with np.errstate(all="ignore"):
        result = fit(stats, assets, "classical")
        n, spare = result.n, result.n - len(result.terms)
        residual = np.where(result.residual_squares > 0, result.residual_squares, np.nan)
        # The variance of alpha is that of a mean, times 1 + the indices' best squared ratio.
        passive = n * spare * result.covariances[:, 0, 0] / residual - 1
        best = np.maximum(passive, 0) + n * result.coefficients[:, 0] ** 2 / residual
        own = result.means[:, 0] / np.sqrt(stats.varying(result.total_squares) / n)
        statistic = spare / len(assets.names) * np.maximum(best - own**2, 0) / (1 + own**2)
        scale = np.sqrt(periods_per_year * (n - 1) / n)  # To agree with `sharpe`.
        columns = {
            "sharpe": scale * own,
            "best_sharpe": scale * np.sqrt(best),
            "statistic": statistic,
            "p_value": fdtrc(len(assets.names), spare, statistic),
        }
    return EfficiencyTest._of(stats, columns)


def spanning_test(returns: Data, indices: Data) -> SpanningTest:
    """Test that adding all the funds to the indices leaves their frontier where it was.

    Parameters
    ----------
    returns
        As for `mppm`. Only the periods that all the funds have are used, with a warning.
    indices : table
        Total returns, a column each. There is no risk-free asset: add bills as an index if their
        return varies.

    Returns
    -------
    SpanningTest
        The F ``statistic``, ``p_value``, ``df_numerator``, ``df_denominator`` and ``n_obs``; Jobson
        and Korkie's ``performance`` of all the assets, the ``index_performance``, and the ``gain``
        of the one over the other. These need no frequency.

    Raises
    ------
    InputError
        If the periods do not outnumber the funds and indices together, or if one of those is
        constant or a fixed mix of others.

    See Also
    --------
    huberman_kandel : The same test for each fund alone.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> indices, funds = rng.normal(0.005, 0.03, (2, 60, 2))
    >>> spanning_test(funds, indices).p_value < 0.001  # Unrelated funds diversify.
    True
    """
    from scipy.special import fdtrc

    stats = Stats(as_panel(returns, indices=indices))
    moments = joint_moments(stats, stats.panel.regressor_table("indices"))
    means = whiten(moments.root, moments.means)
    ones = whiten(moments.root, np.ones_like(means))
    k, added, spare = moments.n_terms, moments.n_funds, moments.n - len(means)
    performance, size = _frontier(means, ones)
    index_performance, index_size = _frontier(means[:k], ones[:k])
    ratio = max(size / index_size, 1.0)
    if added == 1:  # Both forms give the same p value; this one is Huberman and Kandel's.
        freedom, excess = (2, spare), ratio - 1
    else:
        freedom, excess = (2 * added, 2 * spare), math.sqrt(ratio) - 1
    statistic = excess * freedom[1] / freedom[0]
    return SpanningTest(
        statistic,
        float(fdtrc(*freedom, statistic)),
        *freedom,
        n_obs=moments.n,
        performance=performance,
        index_performance=index_performance,
        gain=performance - index_performance,
    )


def _frontier(means: Floats, ones: Floats) -> tuple[float, float]:
    """From whitened vectors: the root of ac - b^2, and c + ac - b^2, free of cancellation."""
    c = float(ones @ ones)
    determinant = c * squares_apart(means, ones) if len(ones) > 1 else 0.0
    return math.sqrt(determinant), c + determinant


def huberman_kandel(returns: Data, indices: Data) -> JointTest:
    """Test, for each fund, that it is a fixed mix of the indices plus noise.

    That is, in its regression on them the intercept is 0 and the slopes sum to 1. The arguments are
    those of `spanning_test`, but each fund has its own periods.

    Returns
    -------
    JointTest
        By fund: the ``statistic``, which is F with 2 and n - K - 1 degrees of freedom for K
        indices, ``p_value`` and ``note``.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> indices, noise = rng.normal(0.005, 0.03, (60, 2)), rng.normal(0, 0.005, (60, 2))
    >>> funds = indices @ [[0.6, 1.2], [0.4, 0.8]] + noise  # The second is levered.
    >>> (huberman_kandel(funds, indices).p_value < 0.01).tolist()
    [False, True]
    """
    from scipy.special import fdtrc

    stats = Stats(as_panel(returns, indices=indices))
    with np.errstate(all="ignore"):
        result = fit(stats, stats.panel.regressor_table("indices"), "classical")
        alpha, leverage = result.coefficients[:, 0], result.coefficients[:, 1:].sum(axis=1) - 1
        covariances = result.covariances
        of_alpha = np.where(covariances[:, 0, 0] > 0, covariances[:, 0, 0], np.nan)
        shared, of_leverage = covariances[:, 0, 1:].sum(axis=1), covariances[:, 1:, 1:].sum((1, 2))
        # The two restrictions in turn: alpha, then the part of the leverage that is news.
        news, of_news = leverage - shared / of_alpha * alpha, of_leverage - shared**2 / of_alpha
        statistic = (alpha**2 / of_alpha + news**2 / of_news) / 2
        p_value = fdtrc(2, result.n - len(result.terms), statistic)
    return JointTest._of(stats, {"statistic": statistic, "p_value": p_value})
