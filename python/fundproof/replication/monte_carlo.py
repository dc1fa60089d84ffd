"""One simulation of the index, from which any number of step payoffs are priced."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fundproof import _core
from fundproof._utils.memory import check_result_fits
from fundproof._utils.progress import share_of
from fundproof._utils.random import Key
from fundproof._utils.types import Floats, Progress

SAMPLINGS = ("plain", "antithetic", "stratified")
# Each stratum needs enough paths to show its own variance.
_MOST_STRATA, _LEAST_IN_STRATUM = 4096, 64
# The arrays that are as large as all the thresholds.
_COPIES = 4
# Ctrl-C cannot stop a sort, so only this many thresholds go into one.
_CHUNK_VALUES = 1 << 21


class Passing(NamedTuple):
    """As the core takes it: `PassingPaths` in step_prices.hpp gives the meanings."""

    counts: Floats
    row: NDArray[np.intp]
    n_strata: int
    per_stratum: int
    mirrored: bool


def ladders(
    n_returns: NDArray[np.intp], price_of_risk: Floats, width: int
) -> tuple[Floats, NDArray[np.intp]]:
    """The distinct rows of thresholds, with inf beyond the last, and each fund's row."""
    from scipy.special import ndtri

    pairs = np.where(np.isnan(price_of_risk), 1.0, n_returns + 1j * np.abs(price_of_risk))
    distinct, row = np.unique(pairs, return_inverse=True)
    check_result_fits(len(distinct), _COPIES * width, advice='use method="exact"')
    sizes, size_row = np.unique(distinct.real, return_inverse=True)
    scores = ndtri(np.minimum(np.arange(1, width + 1) / sizes[:, None], 1.0))
    return scores[size_row] + distinct.imag[:, None], row


def count_passing(
    thresholds: Floats,
    row: NDArray[np.intp],
    n_paths: int,
    sampling: str,
    key: Key,
    progress: Progress,
) -> Passing:
    """Simulates the index's standard score by inversion. No path is kept.

    The score of a uniform draw passes a threshold just when the draw passes the threshold's
    cumulative probability. So the few thresholds are transformed, and not the many draws.
    """
    from scipy.special import erf, ndtr

    mirrored = sampling == "antithetic"
    n_draws, n_strata = -(-n_paths // 2) if mirrored else n_paths, 1
    if sampling == "stratified":
        n_strata = max(1, min(_MOST_STRATA, n_draws // _LEAST_IN_STRATUM))
    per_stratum = -(-n_draws // n_strata)
    n_draws = per_stratum * n_strata

    counts, chunks = np.zeros(thresholds.shape), _chunks(thresholds)
    for k, rows in enumerate(chunks):
        scores = thresholds[rows].ravel()
        # A mirrored pair is known by its size.
        edges = erf(np.abs(scores) / np.sqrt(2)) if mirrored else ndtr(scores)
        order = np.flatnonzero(edges < 1)
        order = order[edges[order].argsort()]
        report = share_of(progress, k, len(chunks))
        # One key, so every chunk meets the same paths.
        between = _core.uniform_counts(edges[order], n_draws, n_strata, key, report)
        counts[rows].put(order, n_draws - between[:-1].cumsum())
    if mirrored:
        np.subtract(2 * n_draws, counts, out=counts, where=thresholds < 0)
    return Passing(counts, row, n_strata, per_stratum, mirrored)


def expect_passing(thresholds: Floats, drawn: Passing) -> Passing:
    """The counts that such a simulation has on average."""
    from scipy.special import ndtr

    n_paths = float(drawn.n_strata * drawn.per_stratum * (1 + drawn.mirrored))
    counts = np.empty(thresholds.shape)
    for rows in _chunks(thresholds):
        counts[rows] = n_paths * ndtr(-thresholds[rows])
    return drawn._replace(counts=counts)


def _chunks(thresholds: Floats) -> list[slice]:
    n_rows, width = thresholds.shape
    step = max(1, _CHUNK_VALUES // max(1, width))
    return [slice(first, first + step) for first in range(0, n_rows, step)]
