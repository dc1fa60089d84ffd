"""The mix of indices that follows each fund most closely, over the fund's own periods."""

from dataclasses import dataclass

import numpy as np

from fundproof import _core
from fundproof._engine.rounding import only_rounding
from fundproof._engine.stats import Stats
from fundproof._measures.style.simplex import free_weights, long_weights
from fundproof._utils.memory import check_result_fits
from fundproof._utils.types import BoolArray, Floats

# The matrices of the funds that are solved together should stay in the cache.
_BATCH_VALUES = 1 << 18


@dataclass(frozen=True, slots=True)
class Mix:
    """Per period, with a row per fund; NaN if it has no fit. Variances divide by n."""

    weights: Floats
    standard_errors: Floats
    #: Of the mix less rf.
    mean: Floats
    variance: Floats
    #: Of the fund less the mix.
    selection_mean: Floats
    selection_variance: Floats
    #: What was minimised: that variance, or the mean square if there is no intercept.
    loss: Floats


@dataclass(frozen=True, slots=True)
class _Moments:
    """Of the indices less rf, by fund."""

    means: Floats
    covariances: Floats
    with_fund: Floats
    #: Mean squares before each fund's own means were taken off: the scale of the rounding.
    noise: Floats
    #: The index that varies least.
    calmest: int


def fit_mix(stats: Stats, *, long_only: bool = True, intercept: bool = True) -> Mix:
    """As the weights sum to 1, `rf` does not affect them. What cannot be fitted gets a reason."""
    names = stats.panel.regressor_table("indices").names
    check_result_fits(stats.n_funds + stats.panel.n_periods, 3 * len(names) ** 2)
    moments = _moments(stats)
    gram, cross, noise = moments.covariances, moments.with_fund, moments.noise
    if not intercept:
        gram = gram + moments.means[:, :, None] * moments.means[:, None, :]
        cross = cross + moments.means * stats.mean[:, None]
        noise = noise + moments.means**2

    n_fitted = len(names) - 1 + intercept
    few = stats.n <= max(n_fitted, 1)
    stats.add_note(few, "few_periods", warn=True)
    usable = np.flatnonzero(~few & np.isfinite(stats.variance + noise.sum(axis=1)))
    weights, variances = np.full((2, *cross.shape), np.nan)
    redundant = np.zeros(cross.shape, dtype=bool)
    batch = max(1, _BATCH_VALUES // len(names) ** 2)
    for first in range(0, len(usable), batch):
        funds = usable[first : first + batch]
        free, spread, redundant[funds] = free_weights(
            gram[funds], cross[funds], noise[funds], moments.calmest
        )
        unique = ~redundant[funds].any(axis=1)
        funds, free = funds[unique], free[unique]
        variances[funds] = spread[unique]
        weights[funds] = long_weights(gram[funds], cross[funds], free) if long_only else free
    _note_collinearity(stats, redundant)

    mean = np.einsum("fi,fi->f", weights, moments.means)
    variance = np.einsum("fi,fij,fj->f", weights, moments.covariances, weights)
    rest = stats.variance - 2 * np.einsum("fi,fi->f", weights, moments.with_fund) + variance
    size = np.einsum("fi,fi->f", np.abs(weights), np.sqrt(moments.noise)) ** 2
    rest, lead = _beyond_rounding(rest, size + stats.variance), stats.mean - mean
    loss = rest if intercept else rest + lead**2
    errors = np.sqrt(variances * (loss / (stats.n - n_fitted))[:, None])
    return Mix(weights, errors, mean, _beyond_rounding(variance, size), lead, rest, loss)


def _moments(stats: Stats) -> _Moments:
    panel = stats.panel
    excess = panel.regressor_table("indices").values - panel.rf[:, None]
    count, included = excess.shape[1], panel.included
    centres = np.median(excess[included], axis=0) if included.any() else np.zeros(count)
    centred = np.where(included[:, None], excess - centres, 0.0)
    rows, columns = np.tril_indices(count)
    # `own_means` would drop the products with the fund, which the same pass gives.
    means, products = stats.run(
        _core.period_means, np.hstack([centred, centred[:, rows] * centred[:, columns]]), count
    )
    place = np.empty((count, count), dtype=np.intp)
    place[rows, columns] = place[columns, rows] = count + np.arange(len(rows))
    offsets, covariances = means[:, :count], means[:, place]
    covariances -= offsets[:, :, None] * offsets[:, None, :]
    return _Moments(
        means=offsets + centres,
        covariances=covariances,
        with_fund=products - offsets * stats.mean[:, None],
        noise=means[:, place.diagonal()],
        calmest=int((centred**2).sum(axis=0).argmin()),
    )


def _beyond_rounding(variance: Floats, size: Floats) -> Floats:
    return np.where(only_rounding(variance, size), 0.0, variance)


def _note_collinearity(stats: Stats, redundant: BoolArray) -> None:
    for name, funds in zip(stats.panel.regressor_table("indices").names, redundant.T, strict=True):
        stats.add_note(funds, "collinear_index", warn=True, index=name)
