"""A fund's MPPM, split by the cumulants of its log excess return."""

from dataclasses import dataclass

import numpy as np

from fundproof._data import as_axis, as_panel
from fundproof._engine.results import ByFund
from fundproof._engine.stats import Stats
from fundproof._measures.mppm import compute_mppm
from fundproof._utils.errors import InputError
from fundproof._utils.types import Data, Floats, Scores


@dataclass(frozen=True, repr=False, eq=False)
class MppmSplit(ByFund):
    """`mppm` and the five parts that add up to it, each a log return per year."""

    mppm: Scores
    mean: Scores
    variance: Scores
    skewness: Scores
    kurtosis: Scores
    remainder: Scores


def mppm_split(
    returns: Data, rf: Data = 0.0, *, rho: float = 3.0, periods_per_year: float | None = None
) -> MppmSplit:
    r"""What the mean, variance, skewness and kurtosis each add to a fund's MPPM.

    The arguments are those of `mppm`, with one value of `rho`.

    Notes
    -----
    The MPPM is a cumulant generating function. With the cumulants :math:`\kappa_j` of the log
    excess return, from moments that divide by n, and :math:`m` periods a year,

    .. math:: \Theta = m \sum_{j \ge 1} \kappa_j (1 - \rho)^{j - 1} / j!

    The parts are the first four terms, and what they leave of the exact MPPM. No law is assumed.
    The first two make Brown's form. A large remainder means that four moments do not describe the
    record at this `rho`. A fund that lost everything has no moments, and so no parts.

    Examples
    --------
    >>> split = mppm_split([0.02, 0.01, 0.03, -0.15, 0.02, 0.04], periods_per_year=12)
    >>> round(split.mppm, 4), round(split.variance, 4), round(split.skewness, 4)
    (-0.1519, -0.0588, -0.0047)
    """
    axis = as_axis("rho", rho)
    if not axis.scalar:
        raise InputError(f"rho must be one number here, got {rho!r}")
    stats = Stats(as_panel(returns, rf, periods_per_year=periods_per_year))
    a = 1 - axis.values[0]
    with np.errstate(all="ignore"):  # What is undefined becomes NaN, with a note.
        total = compute_mppm(stats, axis.values)[:, 0]
        factors = stats.annual_periods() * np.array([1, a / 2, a**2 / 6, a**3 / 24])
        terms = factors[:, None] * _cumulants(stats) + 0.0  # Adding 0 clears any -0.0.
        remainder = total - sum(terms)
    parts = dict(zip(("mean", "variance", "skewness", "kurtosis"), terms, strict=True))
    return MppmSplit._of(stats, {"mppm": total, **parts, "remainder": remainder})


def _cumulants(stats: Stats) -> Floats:
    """The first four, by funds."""
    panel = stats.panel
    cumulants = np.empty((4, stats.n_funds))
    for funds, values in stats.chunks():
        missing = np.isnan(values)
        n = panel.n_periods - np.count_nonzero(missing, axis=1)
        x = np.log1p((values - panel.rf) / (1 + panel.rf))
        x[missing] = 0
        mean = x.sum(axis=1) / n
        mean[np.isinf(mean)] = np.nan
        x -= mean[:, None]
        x[missing] = 0
        squares = x * x
        second, third, fourth = (p.sum(axis=1) / n for p in (squares, squares * x, squares**2))
        cumulants[:, funds] = mean, second, third, fourth - 3 * second**2
    return cumulants
