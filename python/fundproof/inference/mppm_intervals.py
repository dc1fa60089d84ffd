"""How sure a fund's MPPM is."""

from dataclasses import dataclass

import numpy as np

from fundproof._data import as_axis, as_panel
from fundproof._engine.results import ByGrid, Interval
from fundproof._engine.stats import Stats
from fundproof._measures.mppm import compute_mppm
from fundproof._utils.memory import check_result_fits
from fundproof._utils.types import Data, Floats, Grid
from fundproof.inference.influence import DeltaMethod, margin
from fundproof.inference.mppm_influence import mppm_influence
from fundproof.inference.tails import probability


@dataclass(frozen=True, repr=False, eq=False)
class MppmInterval(ByGrid, Interval):
    """The result of `mppm_interval`."""


def _errors(stats: Stats, scores: Floats, rho: float, method: DeltaMethod) -> Floats:
    periods = stats.annual_periods()
    return periods * method.errors(
        stats, lambda funds, x: mppm_influence(x, scores[funds] / periods, rho), "flat_excess"
    )


def mppm_interval(
    returns: Data,
    rf: Data = 0.0,
    *,
    rho: Grid = 3.0,
    confidence_level: float = 0.95,
    covariance: str = "classical",
    lags: int | None = None,
    periods_per_year: float | None = None,
) -> MppmInterval:
    """The MPPM with its standard error and confidence interval, without resampling.

    Parameters
    ----------
    returns, rf, rho, periods_per_year
        As for `mppm`.
    confidence_level : float
        The chance that the interval holds the true value.
    covariance : {"classical", "newey_west"}
        The second allows for autocorrelation, such as that of smoothed returns.
    lags : int, optional
        For ``"newey_west"``. By default a fund with n periods has floor(4 (n / 100)^(2/9)).

    Returns
    -------
    MppmInterval
        An `Interval`. By fund, over its own periods and per year: ``estimate``,
        ``standard_error``, ``low`` and ``high``, each shaped as by `mppm`, and ``note``.

    Notes
    -----
    The error is the delta method's, and the interval takes Student's t with n - 1 degrees of
    freedom. Neither knows of a crash that is not in the sample. At a rho so steep that a few
    periods decide the score, the interval is too narrow.

    Examples
    --------
    >>> found = mppm_interval([-0.10, 0.05, 0.17, -0.02], 0.01, rho=2, periods_per_year=12)
    >>> round(found.estimate, 4), round(found.standard_error, 2)
    (0.0662, 0.66)
    """
    axis, method = as_axis("rho", rho), DeltaMethod(covariance, lags)
    level = probability("confidence_level", confidence_level)
    stats = Stats(as_panel(returns, rf, periods_per_year=periods_per_year))
    check_result_fits(stats.n_funds, 4 * len(axis.values))
    scores = compute_mppm(stats, axis.values)
    errors = np.array([_errors(stats, scores[:, k], r, method) for k, r in enumerate(axis.values)])
    half = margin(stats, errors, level).T
    columns = {
        "estimate": scores,
        "standard_error": errors.T,
        "low": scores - half,
        "high": scores + half,
    }
    return MppmInterval._along(stats, axis, columns)
