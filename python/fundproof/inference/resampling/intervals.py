"""From the replicates of a statistic to its standard error and confidence interval."""

from dataclasses import dataclass

import numpy as np

from fundproof import _core
from fundproof._engine.plan import Plan
from fundproof._engine.resampled import Estimator
from fundproof._engine.stats import Stats
from fundproof._utils.memory import check_result_fits
from fundproof._utils.options import check_choice
from fundproof._utils.progress import share_of
from fundproof._utils.types import Floats, Progress
from fundproof.inference.tails import probability

INTERVALS = ("percentile", "basic", "bca")
# Beyond this share, the replicates that are left no longer stand for the sample.
_MOST_UNDEFINED = 0.1


@dataclass(frozen=True, slots=True)
class Spread:
    """Funds by grid, and `draws` also by replicates."""

    standard_error: Floats
    low: Floats
    high: Floats
    draws: Floats


def check_interval(interval: str, confidence_level: float) -> None:
    check_choice("interval", interval, INTERVALS)
    probability("confidence_level", confidence_level)


def spread_of(
    stats: Stats,
    sample: Stats,
    estimator: Estimator,
    estimate: Floats,
    plan: Plan,
    *,
    interval: str,
    confidence_level: float,
    progress: Progress,
) -> Spread:
    """Resamples `sample`, the usable rows of `stats`, which is told the reason for any NaN."""
    n_funds, width = estimate.shape
    bca = interval == "bca"
    check_result_fits(n_funds, width * (plan.n_replicates + bca * plan.n_rows))
    draws = estimator.draws(sample, plan, width, share_of(progress, 0, 1 + bca))
    shares = np.broadcast_to([(1 - confidence_level) / 2, (1 + confidence_level) / 2], (1, 1, 2))
    with np.errstate(all="ignore"):
        if bca:
            jackknife = estimator.draws(sample, plan.jackknife(), width, share_of(progress, 1, 2))
            shares = _corrected(shares, estimate, draws, _acceleration(sample, jackknife))
        shares = np.broadcast_to(shares, (n_funds, width, 2))
        found = _core.spread_of_draws(draws.reshape(-1, plan.n_replicates), shares.reshape(-1, 2))
        n_defined, error = (part.reshape(estimate.shape) for part in found[:2])
        low, high = (end.reshape(estimate.shape) for end in found[2].T)
        if interval == "basic":
            low, high = 2 * estimate - high, 2 * estimate - low

    known = ~np.isnan(estimate)
    short = known & (stats.n < 2)[:, None]
    patchy = known & (n_defined < (1 - _MOST_UNDEFINED) * plan.n_replicates)
    lopsided = np.isfinite(estimate) & ~patchy & ~short & np.isnan(shares).any(axis=2)
    for entries, code in (
        (short, "few_periods"),
        (patchy, "often_undefined"),
        (lopsided, "one_sided_resamples"),
        (np.isfinite(estimate) & ~patchy & ~short & np.isnan(error), "infinite_resamples"),
    ):
        stats.add_note(np.count_nonzero(entries, axis=1) > 0, code, warn=True)
    usable = known & ~short & ~patchy
    error, low, high = (np.where(usable, part, np.nan) for part in (error, low, high))
    return Spread(error, low, high, draws)


def _acceleration(sample: Stats, jackknife: Floats) -> Floats:
    counted = np.isfinite(jackknife) & ~np.isnan(sample.table.values.T)[:, None]
    mean = jackknife.sum(axis=2, where=counted, keepdims=True) / counted.sum(axis=2, keepdims=True)
    influence = np.where(counted, mean - jackknife, 0.0)
    squares = np.einsum("fgi,fgi->fg", influence, influence)
    cubes = np.einsum("fgi,fgi,fgi->fg", influence, influence, influence)
    return np.where(squares > 0, cubes / (6 * squares**1.5), 0.0)


def _corrected(shares: Floats, estimate: Floats, draws: Floats, acceleration: Floats) -> Floats:
    """Efron's bias-corrected and accelerated shares; NaN where the correction breaks down."""
    from scipy.special import ndtr, ndtri

    # A quantile's replicates often equal it but for rounding, and a tie counts half.
    centre, slack = estimate[:, :, None], 1e-12 * np.abs(estimate[:, :, None])
    below = (draws < centre - slack).sum(axis=2) + (draws <= centre + slack).sum(axis=2)
    bias = ndtri(below / (2 * (draws == draws).sum(axis=2)))[:, :, None]
    z = bias + ndtri(shares)
    stretch = 1 - acceleration[:, :, None] * z
    return np.where(np.isfinite(bias) & (stretch > 0), ndtr(bias + z / stretch), np.nan)
