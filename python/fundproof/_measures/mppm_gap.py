"""A fund's MPPM beside the benchmark's."""

import numpy as np

from fundproof._data import as_axis, as_panel
from fundproof._engine.measure import Overrides
from fundproof._engine.own_periods import own_means, own_moments
from fundproof._engine.registry import register
from fundproof._engine.rounding import VANISHING_EXPONENT
from fundproof._engine.stats import Stats
from fundproof._engine.sums import Sums
from fundproof._measures.mppm import compute_mppm
from fundproof._utils.memory import check_result_fits
from fundproof._utils.types import Data, Floats, Grid, Scores

_CHUNK_VALUES = 1 << 19
_HUGE_TERM = 1e200
_NEAR_TIE = 1e-9


def compute_mppm_gap(stats: Stats, rho: Grid, method: str) -> Floats:
    panel = stats.panel
    benchmark = panel.benchmark_returns[:, None]

    def benchmark_scores(values: Floats) -> Floats:
        return compute_mppm(Stats(panel.with_returns(values)), rho, method)

    own = compute_mppm(stats, rho, method)
    n_obs, invalid = stats.counts()
    complete = n_obs == panel.included.sum()
    with np.errstate(all="ignore"):  # Both may have lost everything.
        if complete.all():
            return own - benchmark_scores(benchmark)
        theirs = _benchmark_from_means(stats, np.array(rho, dtype=np.float64, ndmin=1), method)
        # A copy of the benchmark must score exactly 0, so a near tie takes the funds' own route.
        settled = np.isfinite(theirs) & (np.abs(own - theirs) > _NEAR_TIE)
        left = np.flatnonzero(~settled.all(axis=1) & ~complete & ~invalid & (n_obs > 0))
        width = max(8, _CHUNK_VALUES // len(benchmark))
        for start in range(0, len(left), width):
            funds = left[start : start + width]
            missing = np.isnan(stats.table.values[:, funds])
            theirs[funds] = benchmark_scores(np.where(missing, np.nan, benchmark))
        theirs[complete] = benchmark_scores(benchmark)
        return np.subtract(own, theirs, out=theirs)


def _benchmark_from_means(stats: Stats, rho: Floats, method: str) -> Floats:
    """Its MPPM over each fund's periods, in one pass. Not finite where that would lose digits."""
    panel = stats.panel
    check_result_fits(panel.n_periods, len(rho))
    x = np.log1p(panel.benchmark_returns)[:, None] - np.log1p(panel.rf)[:, None]
    if method == "brown":
        mean, variance = own_moments(stats, x)
        return stats.annual_periods() * (mean + (1 - rho) / 2 * variance)
    a = np.where(rho == 1, VANISHING_EXPONENT, 1 - rho)
    # The cap keeps a period that a fund lacks from spoiling its sum, as 0 times infinity would.
    means = own_means(stats, np.minimum(np.expm1(a * x), _HUGE_TERM))
    means[~((means >= -0.75) & (means < _HUGE_TERM / (2 * panel.n_periods)))] = np.nan
    np.log1p(means, out=means)
    means *= stats.annual_periods() / a
    return means


def _resampled(s: Sums, rho: Grid, method: str) -> Floats | None:
    if method != "ingersoll":
        return None
    grid = np.array(rho, dtype=np.float64, ndmin=1)
    own, theirs = s.mppms(grid, s.annual_periods(), s.records, s.panel.benchmark_returns)
    return own - theirs


@register(
    compute=compute_mppm_gap,
    unit="annual return",
    grid="rho",
    overrides=Overrides(resampled=_resampled),
)
def mppm_gap(
    returns: Data,
    benchmark: Data,
    rf: Data = 0.0,
    *,
    rho: Grid = 3.0,
    method: str = "ingersoll",
    periods_per_year: float | None = None,
) -> Scores:
    """A fund's MPPM less the benchmark's over the same periods.

    The benchmark is scored anew on the periods that each fund has, so a young fund is not
    credited with having missed a crash. The other arguments are those of `mppm`.

    Examples
    --------
    >>> round(mppm_gap([None, 0.01, 0.01], [-0.5, 0.0, 0.0], periods_per_year=12), 4)
    0.1194
    """
    axis = as_axis("rho", rho)
    stats = Stats(as_panel(returns, rf, benchmark=benchmark, periods_per_year=periods_per_year))
    return stats.table.label(compute_mppm_gap(stats, axis.values, method), "mppm_gap", axis)
