"""The manipulation-proof performance measure, Theta."""

import numpy as np

from fundproof._data import as_axis, as_panel
from fundproof._engine.measure import Overrides, Rolled
from fundproof._engine.registry import register
from fundproof._engine.statistics import Statistics
from fundproof._engine.stats import Stats
from fundproof._utils.memory import check_result_fits
from fundproof._utils.options import check_choice
from fundproof._utils.types import Data, Floats, Grid, Progress, Scores

METHODS = ("ingersoll", "brown")


def compute_mppm(s: Statistics, rho: Grid, method: str = "ingersoll") -> Floats:
    """Along the values of rho. Measures share the result: do not write to it."""
    check_choice("method", method, METHODS)
    grid, periods_per_year = np.array(rho, dtype=np.float64, ndmin=1), s.annual_periods()
    check_result_fits(s.panel.n_funds, len(grid))
    if method == "ingersoll":
        return s.mppm(grid, periods_per_year)
    s.planned |= {"log_mean", "log_variance"}
    scores = np.multiply.outer((1 - grid) / 2, s.log_variance)
    scores += s.log_mean
    scores *= periods_per_year
    if (total_loss := s.log_mean == -np.inf).any():
        scores[np.logical_and.outer(grid >= 1, total_loss)] = -np.inf
    return scores.transpose(*range(1, scores.ndim), 0)


def _rolled(rho: float, method: str) -> Rolled:
    check_choice("method", method, METHODS)
    return Rolled("mppm" if method == "ingersoll" else "brown_mppm", 1, rho=rho)


@register(
    compute_mppm,
    statistics=("mppm",),
    unit="annual return",
    grid="rho",
    overrides=Overrides(rolling=_rolled),
)
def mppm(
    returns: Data,
    rf: Data = 0.0,
    *,
    rho: Grid = 3.0,
    method: str = "ingersoll",
    weights: Data = None,
    periods_per_year: float | None = None,
    progress: Progress = None,
) -> Scores:
    r"""Manipulation-proof performance measure: the sure excess return that a record is worth.

    Parameters
    ----------
    returns : array_like, Series or DataFrame
        Simple returns as decimals, periods down and funds across. NaN is an absent period.
    rf : float or series
        The risk-free return per period; see `per_period`.
    rho : float or sequence of float
        Relative risk aversion. A sequence, in any order, adds a last axis and shares one pass.
    method : {"ingersoll", "brown"}
        The exact measure, or Brown's approximation from the mean and variance.
    weights : series, optional
        How much each period counts, on any scale: ``0.99 ** np.arange(n)[::-1]`` fades the past.
    periods_per_year : float, optional
        Needed unless a date index shows it. 1 gives results per period.
    progress : callable, optional
        Called with the share of the work done.

    Returns
    -------
    float, ndarray, Series or DataFrame
        Continuously compounded, per year. NaN for a fund without returns; ``-inf`` for
        ``rho >= 1`` after a return of -100%.

    Notes
    -----
    With :math:`x_t = \ln(1 + r_t) - \ln(1 + r_{ft})` and :math:`m` periods a year, Ingersoll,
    Spiegel, Goetzmann and Welch (2007, eq. 19) define

    .. math:: \Theta = \frac{m}{1 - \rho} \ln \operatorname{mean} e^{(1 - \rho) x_t},

    with the limit :math:`m \bar x` at :math:`\rho = 1`. Brown's form is
    :math:`m (\bar x + (1 - \rho) s_x^2 / 2)`, where the variance divides by the number of periods.

    Examples
    --------
    >>> mppm([-0.10, 0.05, 0.17, -0.02], 0.01, rho=[2, 3], periods_per_year=12).round(4)
    array([0.0662, 0.012 ])
    """
    axis = as_axis("rho", rho)
    panel = as_panel(returns, rf, weights=weights, periods_per_year=periods_per_year)
    stats = Stats(panel, progress)
    return stats.table.label(compute_mppm(stats, axis.values, method), "mppm", axis)
