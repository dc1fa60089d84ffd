"""Gibbons, Ross and Shanken's test of several funds' alphas at once."""

import numbers
from dataclasses import dataclass

import numpy as np

from fundproof._data import Panel
from fundproof._utils.errors import InputError
from fundproof._utils.options import finite_number, flag, whole_number
from fundproof._utils.types import Data, Floats
from fundproof.inference.common_periods import JointMoments, joint_moments, squares_apart, whiten
from fundproof.inference.model import stats_and_model
from fundproof.inference.per_fund import value_per_fund
from fundproof.inference.results import GroupTest
from fundproof.inference.tails import probability

# SciPy's noncentral F fails at extreme noncentralities, where the power has long been 1.
_LARGEST_NONCENTRALITY = 1e9


@dataclass(frozen=True, repr=False, eq=False)
class GibbonsRossShanken(GroupTest):
    """The result of `gibbons_ross_shanken`."""

    _panel: Panel
    _moments: JointMoments
    _equal_alphas: bool

    def power(self, alphas: Data, *, significance: float = 0.05, n_obs: int | None = None) -> float:
        """The chance that the test rejects if these are the true alphas.

        The residuals' covariance and the model's Sharpe ratio are taken as estimated.

        Parameters
        ----------
        alphas : float, sequence, or Series or mapping by fund
            Per year. One number stands for every fund.
        significance : float
            The level of the test.
        n_obs : int, optional
            The periods of a record other than the one at hand.
        """
        from scipy.stats import f, ncf

        level, moments = probability("significance", significance), self._moments
        spent = self.n_obs - self.df_denominator
        n = self.n_obs if n_obs is None else whole_number("n_obs", n_obs, least=spent + 1)
        if isinstance(alphas, numbers.Number | str | None):
            true = np.full(moments.n_funds, finite_number("alphas", alphas))
        else:
            true = value_per_fund(self._panel, alphas, "alphas")
            if not np.isfinite(true).all():
                raise InputError("alphas must all be finite")
        distance = _distance(moments, true / self._panel.annual_periods(), self._equal_alphas)
        unbiased = 1 - (moments.n_terms + 1) / moments.n  # Of the residuals' covariance.
        noncentrality = min(n * unbiased * distance, _LARGEST_NONCENTRALITY)
        if noncentrality <= np.finfo(float).eps:  # SciPy's tail is wrong at exactly 0.
            return level
        freedom = self.df_numerator, n - spent
        return float(ncf.sf(f.isf(level, *freedom), *freedom, noncentrality))


def gibbons_ross_shanken(
    returns: Data,
    benchmark: Data = None,
    rf: Data = 0.0,
    *,
    factors: Data = None,
    equal_alphas: bool = False,
    periods_per_year: float | None = None,
) -> GibbonsRossShanken:
    """Test that every fund's alpha is zero, allowing for the funds' correlation.

    Parameters
    ----------
    returns, benchmark, rf
        As for `alpha`. Only the periods that all the funds have are used, with a warning.
    factors : table, optional
        In place of the benchmark: excess or long-short returns, as for `factor_model`.
    equal_alphas : bool
        Test instead that the alphas are all the same, whatever their level.
    periods_per_year : float, optional
        Only the power needs it.

    Returns
    -------
    GibbonsRossShanken
        The F ``statistic``, ``p_value``, ``df_numerator``, ``df_denominator`` and ``n_obs``, and
        the method ``power(alphas)``.

    Raises
    ------
    InputError
        If the periods do not outnumber the funds and factors together, or if one of those is
        constant or a fixed mix of others.

    Notes
    -----
    The test is exact for residuals that are normal and independent over time. It asks whether
    adding the funds raises the best Sharpe ratio by more than luck would; `optimal_mix` gives that
    ratio and its weights.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> market = rng.normal(0.005, 0.04, 120)
    >>> funds = market[:, None] + rng.normal([0.0, 0.0, 0.012], 0.02, (120, 3))
    >>> test = gibbons_ross_shanken(funds, market, periods_per_year=12)
    >>> test.df_numerator, test.df_denominator, test.p_value < 0.01
    (3, 116, True)
    """
    from scipy.special import fdtrc

    equal = flag("equal_alphas", equal_alphas)
    stats, model = stats_and_model(returns, benchmark, rf, factors, periods_per_year)
    if equal and stats.n_funds < 2:
        raise InputError(f"equal_alphas needs at least 2 funds, got {stats.n_funds}")
    moments = joint_moments(stats, model)
    k, root, means = moments.n_terms, moments.root, moments.means
    alphas = means[k:] - whiten(root[:k, :k], means[:k]) @ root[:k, k:]
    tested = moments.n_funds - equal
    spare = moments.n - tested - k
    statistic = spare / tested * _distance(moments, alphas, equal)
    p_value = float(fdtrc(tested, spare, statistic))
    return GibbonsRossShanken(
        statistic, p_value, tested, spare, moments.n, stats.panel, moments, equal
    )


def _distance(moments: JointMoments, alphas: Floats, equal: bool) -> float:
    """How far `alphas` are from the hypothesis: squared, in units of one period's noise."""
    root = moments.root[moments.n_terms :, moments.n_terms :]
    whitened = whiten(root, alphas)
    if equal:  # Taking out the best common alpha is the same as testing the funds' differences.
        squares = squares_apart(whitened, whiten(root, np.ones(moments.n_funds)))
    else:
        squares = float(whitened @ whitened)
    return squares / (1 + moments.squared_sharpes()[0])
