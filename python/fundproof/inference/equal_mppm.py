"""Whether a fund's MPPM differs from the benchmark's."""

from dataclasses import dataclass

import numpy as np

from fundproof._data import as_axis, as_panel
from fundproof._engine.results import ByFund
from fundproof._engine.stats import Stats
from fundproof._measures.mppm import compute_mppm
from fundproof._measures.mppm_gap import compute_mppm_gap
from fundproof._utils.errors import InputError
from fundproof._utils.types import Data, Floats, Scores
from fundproof.inference.influence import DeltaMethod, margin, p_value
from fundproof.inference.mppm_influence import gap_influence
from fundproof.inference.tails import check_alternative, probability


@dataclass(frozen=True, repr=False, eq=False)
class MppmTest(ByFund):
    """The result of `mppm_test`."""

    difference: Scores
    standard_error: Scores
    statistic: Scores
    p_value: Scores
    low: Scores
    high: Scores


def gap_and_error(stats: Stats, rho: float, method: DeltaMethod) -> tuple[Floats, Floats]:
    """Each fund's MPPM less the benchmark's, and the standard error of that, per year."""
    axis = as_axis("rho", rho)
    if not axis.scalar:
        raise InputError(f"rho must be one number for a test, got {rho!r}")
    rho, periods = axis.values.item(), stats.annual_periods()
    gap = compute_mppm_gap(stats, axis.values, "ingersoll")[:, 0]
    own = compute_mppm(stats, axis.values)[:, 0]
    with np.errstate(divide="ignore"):
        other = np.log1p(stats.panel.benchmark_returns) - np.log1p(stats.panel.rf)
    return gap, periods * method.errors(
        stats,
        lambda funds, x: gap_influence(x, own[funds] / periods, other, gap[funds] / periods, rho),
        "moves_with_benchmark",
    )


def mppm_test(
    returns: Data,
    benchmark: Data,
    rf: Data = 0.0,
    *,
    rho: float = 3.0,
    alternative: str = "two-sided",
    confidence_level: float = 0.95,
    covariance: str = "classical",
    lags: int | None = None,
    periods_per_year: float | None = None,
) -> MppmTest:
    """The paired test that a fund and the benchmark have the same MPPM.

    Parameters
    ----------
    returns, benchmark, rf, periods_per_year
        As for `mppm_gap`. To compare two funds, pass one of them as the benchmark.
    rho : float
        Relative risk aversion.
    alternative : {"two-sided", "greater", "less"}
        ``"greater"`` asks whether the fund's MPPM is the higher. The interval stays two-sided.
    confidence_level, covariance, lags
        As for `mppm_interval`.

    Returns
    -------
    MppmTest
        By fund, over the periods that it shares with the benchmark: the ``difference`` per year,
        its ``standard_error``, their ratio ``statistic``, ``p_value``, the interval from ``low``
        to ``high``, and ``note``.

    Notes
    -----
    What moves both series cancels, so the test can tell apart two funds whose own intervals
    overlap almost wholly. For many funds at once, see `outperformers`.

    Examples
    --------
    >>> fund, market = [0.03, 0.0, 0.04, 0.01, -0.01], [0.02, -0.02, 0.03, 0.01, -0.03]
    >>> round(mppm_test(fund, market, alternative="greater", periods_per_year=12).p_value, 3)
    0.017
    """
    check_alternative(alternative)
    method, level = DeltaMethod(covariance, lags), probability("confidence_level", confidence_level)
    stats = Stats(as_panel(returns, rf, benchmark=benchmark, periods_per_year=periods_per_year))
    gap, error = gap_and_error(stats, rho, method)
    statistic, half = gap / error, margin(stats, error, level)
    columns = {
        "difference": gap,
        "standard_error": error,
        "statistic": statistic,
        "p_value": p_value(stats, statistic, alternative),
        "low": gap - half,
        "high": gap + half,
    }
    return MppmTest._of(stats, columns)
