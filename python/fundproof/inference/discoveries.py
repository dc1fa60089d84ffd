"""Which funds of a universe beat the benchmark, allowing for how many were tried."""

from dataclasses import dataclass

import numpy as np

from fundproof._data import as_panel
from fundproof._engine.results import ByFund
from fundproof._engine.stats import Stats
from fundproof._utils.options import check_choice
from fundproof._utils.types import Data, Floats, Scores
from fundproof.inference.equal_mppm import gap_and_error
from fundproof.inference.influence import DeltaMethod, p_value
from fundproof.inference.tails import probability

_METHODS = {"benjamini_hochberg": "bh", "benjamini_yekutieli": "by"}


@dataclass(frozen=True, repr=False, eq=False)
class Outperformers(ByFund):
    """The result of `outperformers`."""

    difference: Scores
    standard_error: Scores
    p_value: Scores
    adjusted_p: Scores
    outperforms: Scores


def _adjust(p: Floats, method: str) -> Floats:
    from scipy.stats import false_discovery_control

    adjusted, tested = p.copy(), ~np.isnan(p)
    if tested.any():
        adjusted[tested] = false_discovery_control(p[tested], method=_METHODS[method])
    return adjusted


def outperformers(
    returns: Data,
    benchmark: Data,
    rf: Data = 0.0,
    *,
    rho: float = 3.0,
    false_discovery_rate: float = 0.05,
    method: str = "benjamini_hochberg",
    covariance: str = "classical",
    lags: int | None = None,
    periods_per_year: float | None = None,
) -> Outperformers:
    """The funds whose MPPM beats the benchmark's, with false discoveries controlled.

    Parameters
    ----------
    returns, benchmark, rf, rho, covariance, lags, periods_per_year
        As for `mppm_test`. Pass every fund that was considered, not only the promising ones.
    false_discovery_rate : float
        The most that the share of merely lucky funds among those named may be, on average.
    method : {"benjamini_hochberg", "benjamini_yekutieli"}
        The first holds if the funds' leads over the benchmark are independent or positively
        correlated. The second holds under any dependence, and names fewer funds.

    Returns
    -------
    Outperformers
        By fund: ``difference``, ``standard_error`` and the one-sided ``p_value`` of `mppm_test`;
        ``adjusted_p``, the lowest rate at which it would be named; the bool ``outperforms``; and
        ``note``. A fund that cannot be tested is not named, and does not count as a trial.

    Examples
    --------
    >>> market = [0.02, -0.02, 0.03, 0.01, -0.03]
    >>> funds = [[0.04, 0.03], [0.0, -0.03], [0.04, 0.02], [0.03, 0.02], [-0.01, -0.02]]
    >>> outperformers(funds, market, periods_per_year=12).outperforms
    array([ True, False])
    """
    check_choice("method", method, _METHODS)
    delta = DeltaMethod(covariance, lags)
    rate = probability("false_discovery_rate", false_discovery_rate)
    stats = Stats(as_panel(returns, rf, benchmark=benchmark, periods_per_year=periods_per_year))
    gap, error = gap_and_error(stats, rho, delta)
    p = p_value(stats, gap / error, "greater")
    adjusted = _adjust(p, method)
    columns = {"difference": gap, "standard_error": error, "p_value": p, "adjusted_p": adjusted}
    named = stats.table.label(adjusted <= rate, "outperforms")
    return Outperformers._of(stats, columns, outperforms=named)
