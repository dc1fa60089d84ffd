"""The risk aversion that a record implies, and that at which two records are worth the same."""

from dataclasses import replace

import numpy as np

from fundproof._data import as_axis, as_panel
from fundproof._engine.measure import Overrides, Rolled
from fundproof._engine.registry import register
from fundproof._engine.rounding import ROUNDING_ERROR
from fundproof._engine.statistics import Statistics
from fundproof._engine.stats import Stats
from fundproof._measures.mppm import compute_mppm
from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice
from fundproof._utils.types import Data, Floats, Scores

DOUBT_METHODS = ("ingersoll", "brown", "brown_approximation")
_CROSSING_GRID = 2049
# Scores per period that are closer than this cannot be told apart.
_TIE = 1e-14


def _beyond_rounding(s: Statistics, variance: Floats) -> Floats:
    return s.set_nan(variance, variance <= ROUNDING_ERROR**2, "flat_excess")


def compute_doubt_ratio(s: Statistics, method: str = "ingersoll") -> Floats:
    check_choice("method", method, DOUBT_METHODS)
    if method == "ingersoll":
        # With y = (1 + rf) / (1 + r), Theta(2) is -ln mean(y), and Theta(2) - Theta(3) is half of
        # ln(1 + var(y) / mean(y)^2): the tiny difference comes without a subtraction.
        s.planned |= {"shortfall_mean", "shortfall_variance"}
        shortfall, variance = s.shortfall_mean, s.shortfall_variance
        with np.errstate(divide="ignore", invalid="ignore"):
            mppm_2 = -np.log1p(shortfall)
            drop = np.log1p(_beyond_rounding(s, variance / (1 + shortfall) ** 2)) / 2
            ratio: Floats = mppm_2 / drop + 2
            return ratio
    s.planned |= {"log_mean", "log_variance"}
    mean, drop = s.log_mean, _beyond_rounding(s, s.log_variance) / 2
    return (mean - drop) / drop + 2 if method == "brown" else mean / drop + 1


def _rolled(method: str) -> Rolled:
    check_choice("method", method, DOUBT_METHODS)
    return Rolled("doubt_ratio" if method == "ingersoll" else "brown_doubt_ratio")


@register(
    compute_doubt_ratio, higher_is_better=None, unit="number", overrides=Overrides(rolling=_rolled)
)
def doubt_ratio(returns: Data, rf: Data = 0.0, *, method: str = "ingersoll") -> Scores:
    r"""The risk aversion at which a fund would be no better than cash; above 150 invites questions.

    Parameters
    ----------
    returns, rf
        As for `mppm`. No frequency is needed.
    method : {"ingersoll", "brown", "brown_approximation"}
        The first two put that form of the MPPM into
        :math:`\Theta(2) / (\Theta(2) - \Theta(3)) + 2`. The third is :math:`2 \bar x / s_x^2 + 1`,
        which equals the second but for rounding (Rácz 2019, eq. 12 to 14).

    Returns
    -------
    float, ndarray or Series
        NaN with fewer than two periods, with no variance, or after a return of -100%.

    Notes
    -----
    A high ratio is a reason to ask, not a finding: a money-market fund has one by nature.

    Examples
    --------
    >>> round(doubt_ratio([-0.10, 0.05, 0.17, -0.02], 0.01), 4)
    3.2215
    """
    stats = Stats(as_panel(returns, rf))
    return stats.table.label(compute_doubt_ratio(stats, method), "doubt_ratio")


def compute_implied_rho(s: Statistics) -> Floats:
    return s.mppm(np.zeros(1), 1.0)[..., 0] / _beyond_rounding(s, s.log_variance)


@register(
    compute_implied_rho, statistics=("mppm", "log_variance"), higher_is_better=None, unit="number"
)
def implied_rho(benchmark: Data, rf: Data = 0.0) -> Scores:
    r"""The risk aversion of an investor who would choose to hold exactly this portfolio.

    Scoring with the benchmark's value makes the benchmark the best that a manager without skill
    can do. It is :math:`(\ln \operatorname{mean}(1 + r_b) - \ln(1 + r_f)) / s^2`, where :math:`s^2`
    is the variance of the log return, divided by the number of periods (Ingersoll et al. 2007,
    eq. 20). A varying `rf` is taken out period by period, as in `mppm`. NaN where `doubt_ratio` is.

    Examples
    --------
    >>> round(implied_rho([-0.10, 0.05, 0.17, -0.02], 0.01), 4)
    1.5968
    """
    stats = Stats(as_panel(benchmark, rf, name="benchmark"))
    return stats.table.label(compute_implied_rho(stats), "implied_rho")


def crossing_rho(
    returns: Data,
    other: Data,
    rf: Data = 0.0,
    *,
    bounds: tuple[float, float] = (0.0, 100.0),
    method: str = "ingersoll",
) -> Floats:
    """Every rho at which two funds change places on the MPPM.

    Parameters
    ----------
    returns, other : series
        One fund each. Each is scored on its own periods, as `score` ranks them, and both must have
        the same frequency.
    rf, method
        As for `mppm`.
    bounds : (float, float)
        The range of rho to search. Two crossings within 1/2048 of it can hide each other.

    Returns
    -------
    ndarray
        Ascending, and empty if the order never changes. Two funds can cross more than once.

    Examples
    --------
    >>> crossing_rho([-0.10, 0.05, 0.17, -0.02], [0.01, 0.01, 0.01, 0.01]).round(3)
    array([3.224])
    """
    from scipy.optimize import brentq

    limits = as_axis("bounds", bounds).values
    if len(limits) != 2 or limits[0] >= limits[1]:
        raise InputError(f"bounds must be a lower and a higher rho, got {bounds!r}")
    first, second = _one_fund(returns, rf, "returns"), _one_fund(other, rf, "other")
    kinds = first.table.frequency, second.table.frequency
    if kinds[0] and kinds[1] and kinds[0] != kinds[1]:
        raise InputError(
            f"returns is {kinds[0].name} and other is {kinds[1].name}; they must match"
        )

    def lead(rho: Floats) -> Floats:
        with np.errstate(invalid="ignore"):  # Both may have lost everything.
            return (compute_mppm(first, rho, method) - compute_mppm(second, rho, method)).ravel()

    grid = np.linspace(limits[0], limits[1], _CROSSING_GRID)
    leads = lead(grid)
    for stats in (first, second):
        if stats.n[0] == 0:
            raise InputError(f"{stats.table.who(0)} has no returns to compare")
    decided = np.abs(leads) > _TIE
    grid, ahead = grid[decided], leads[decided] > 0
    # The arctangent keeps the sign and tames the infinite lead over a ruined fund.
    roots = [
        brentq(lambda rho: np.arctan(lead(np.array([rho]))[0]), grid[i], grid[i + 1], xtol=1e-13)
        for i in np.flatnonzero(ahead[:-1] != ahead[1:])
    ]
    return np.array(roots, dtype=np.float64)


def _one_fund(returns: Data, rf: Data, name: str) -> Stats:
    stats = Stats(replace(as_panel(returns, rf, name=name), periods_per_year=1.0))
    stats.require_one_fund()
    return stats
