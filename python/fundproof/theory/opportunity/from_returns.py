"""The opportunity set that a record of returns shows, and what more assets add to it."""

import math
from dataclasses import dataclass

import numpy as np

from fundproof._data import as_panel
from fundproof._engine.stats import Stats
from fundproof._utils.types import Data, Floats
from fundproof.inference.common_periods import (
    common_periods,
    fund_names,
    joint_moments,
    means_and_root,
    whiten,
)
from fundproof.inference.results import Overall
from fundproof.theory.opportunity.constants import OpportunitySet, describe_one_set


@dataclass(frozen=True, repr=False, eq=False)
class EstimatedOpportunitySet(OpportunitySet):
    """The result of `opportunity_set`."""

    unbiased_squared_slope: float
    unbiased_squared_sharpe: float
    n_obs: int
    note: str

    def _details(self) -> str:
        return self.note


@dataclass(frozen=True, repr=False, eq=False)
class MarginalConstants(Overall):
    """The result of `marginal_constants`."""

    added_a: float
    added_b: float
    added_c: float
    slope: float
    index_slope: float
    n_obs: int


def opportunity_set(
    returns: Data, rf: Data = 0.0, *, periods_per_year: float | None = None
) -> EstimatedOpportunitySet:
    """The mean-variance frontier of some assets, with its slope corrected for hindsight.

    Parameters
    ----------
    returns, rf, periods_per_year
        As for `mppm`. Only the periods that all the assets have are used, with a warning. The
        frontier is of total returns; `rf` enters only the Sharpe ratios, through excess returns.

    Returns
    -------
    EstimatedOpportunitySet
        What `opportunity_set_from_moments` gives for the sample's moments per year (divisor T - 1),
        and ``unbiased_squared_slope``, ``unbiased_squared_sharpe``, ``n_obs`` and ``note``.

    Raises
    ------
    InputError
        If the periods do not outnumber the assets, or one asset is constant or a mix of others.

    Notes
    -----
    For T independent normal returns on n assets, these are unbiased per period, and can be negative
    (the first is from Knight and Satchell, 2002, section 9.3.1)::

        slope^2       (T - n - 1) / (T - 1) - (n - 1) / T
        best_sharpe^2 (T - n - 2) / (T - 1) - n / T

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(0.005, 0.04, (120, 20))  # The true slope is 0.
    >>> assets = opportunity_set(noise, periods_per_year=12)
    >>> assets.slope > 1, abs(assets.unbiased_squared_slope) < 1
    (True, True)
    """
    stats = Stats(as_panel(returns, rf, periods_per_year=periods_per_year))
    common, names = common_periods(stats, 0), fund_names(stats.panel)
    periods_per_year = stats.annual_periods()
    total = stats.table.values[common]
    risk_free = np.broadcast_to(stats.panel.rf, len(common))[common]
    n_obs, n_assets = total.shape
    means, root = means_and_root(total, names)
    excess = means_and_root(total - risk_free[:, None], [f"{name} less rf" for name in names])
    figures = describe_one_set(
        *_whitened(means, root, n_obs, periods_per_year),
        _whitened(*excess, n_obs, periods_per_year)[0],
    )
    slope, sharpe = (
        periods_per_year * unbiased_square(figures[name] ** 2 / periods_per_year, n_obs, n_free)
        for name, n_free in (("slope", n_assets - 1), ("best_sharpe", n_assets))
    )
    return EstimatedOpportunitySet(
        **figures,
        rf=periods_per_year * float(risk_free.mean()),
        unbiased_squared_slope=slope,
        unbiased_squared_sharpe=sharpe,
        n_obs=n_obs,
        note=f"too few periods to remove the bias: {n_assets + 3} are needed" * math.isnan(sharpe),
    )


def unbiased_square(squared_ratio: float, n_obs: int, n_free: int) -> float:
    """Of a Sharpe ratio per period that is the best over `n_free` weights.

    The estimate is a multiple of a noncentral F, which has no mean in the shortest records.
    """
    if n_obs <= n_free + 2:
        return math.nan
    return squared_ratio * (n_obs - n_free - 2) / (n_obs - 1) - n_free / n_obs


def marginal_constants(
    returns: Data, indices: Data, *, periods_per_year: float | None = None
) -> MarginalConstants:
    """What some funds add to the efficient-set constants of some indices.

    Parameters
    ----------
    returns, periods_per_year
        As for `opportunity_set`.
    indices : table
        Total returns of the assets that are already held, a column each.

    Returns
    -------
    MarginalConstants
        ``added_a``, ``added_b`` and ``added_c``; the ``slope`` of all the assets and the
        ``index_slope``; and ``n_obs``. They come from moments per year, as in `opportunity_set`.

    Notes
    -----
    Regress the funds on the indices, for intercepts alpha, residual covariance V, and d, which is 1
    less the sum of each fund's slopes. The additions are alpha' V^-1 alpha, d' V^-1 alpha and
    d' V^-1 d (Knight and Satchell, 2002, eq. 9.3 to 9.6). The book takes the last to be 0, as it
    assumes a nearly risk-free index. Spanning needs all three to be 0.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> indices, funds = rng.normal(0.005, 0.03, (2, 60, 2))
    >>> added = marginal_constants(funds, indices, periods_per_year=12)
    >>> added.slope > added.index_slope
    True
    """
    stats = Stats(as_panel(returns, indices=indices, periods_per_year=periods_per_year))
    moments = joint_moments(stats, stats.panel.regressor_table("indices"))
    means, ones = _whitened(moments.means, moments.root, moments.n, stats.annual_periods())
    k = moments.n_terms
    # The root is triangular, so the entries after the indices' are alpha and d, whitened by V.
    alphas, shortfalls = means[k:], ones[k:]
    return MarginalConstants(
        added_a=float(alphas @ alphas),
        added_b=float(shortfalls @ alphas),
        added_c=float(shortfalls @ shortfalls),
        slope=describe_one_set(means, ones, means)["slope"],
        index_slope=describe_one_set(means[:k], ones[:k], means[:k])["slope"],
        n_obs=moments.n,
    )


def _whitened(
    means: Floats, root: Floats, n_obs: int, periods_per_year: float
) -> tuple[Floats, Floats]:
    """The means per year and a vector of ones, for the covariance per year with divisor T - 1."""
    yearly = root * math.sqrt(periods_per_year * n_obs / (n_obs - 1))
    return whiten(yearly, periods_per_year * means), whiten(yearly, np.ones_like(means))
