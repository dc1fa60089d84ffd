"""Politis and White's block length, with the correction of Patton, Politis and White."""

import math

import numpy as np
from numpy.typing import NDArray

from fundproof._engine.rounding import ROUNDING_ERROR
from fundproof._engine.stats import Stats
from fundproof._utils.types import BoolArray, Floats

# The median of so many funds is steady enough, and costs little in any universe.
_MOST_FUNDS = 64
_FEWEST_PERIODS = 8


def is_informative(stats: Stats) -> BoolArray:
    n_obs, invalid = stats.counts()
    return (n_obs >= _FEWEST_PERIODS) & ~invalid


def informative_funds(candidates: BoolArray) -> NDArray[np.intp]:
    """Evenly spread among them."""
    funds = np.flatnonzero(candidates)
    if len(funds) <= _MOST_FUNDS:
        return funds
    return funds[np.linspace(0, len(funds) - 1, _MOST_FUNDS).astype(np.intp)]


def automatic_block_length(stats: Stats, scheme: str) -> float:
    """The median over the funds, which must share their blocks. At least 1."""
    n_obs, funds = stats.n, informative_funds(is_informative(stats))
    with np.errstate(all="ignore"):
        lengths = _by_fund(stats.table.values[:, funds].T, n_obs[funds], scheme)
    lengths = lengths[np.isfinite(lengths)]
    return max(1.0, float(np.median(lengths))) if len(lengths) else 1.0


def _by_fund(records: Floats, n: Floats, scheme: str) -> Floats:
    n_rows = records.shape[1]
    run = max(5, int(math.log10(n_rows)))
    most = math.ceil(math.sqrt(n_rows)) + run
    deviations = records - np.nansum(records, axis=1, keepdims=True) / n[:, None]
    deviations[np.isnan(deviations)] = 0.0
    size = 1 << (n_rows + most).bit_length()
    spectrum = np.fft.rfft(deviations, size)
    covariances = np.fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[:, : most + 1]

    # The lag window ends at twice the first lag of a run of insignificant autocorrelations.
    bound = 2 * np.sqrt(np.log10(n) / n)[:, None] * covariances[:, :1]
    quiet = np.abs(covariances[:, :most]) < bound
    runs = np.asarray(np.lib.stride_tricks.sliding_window_view(quiet, run, axis=1).all(axis=2))
    width = np.minimum(np.where(runs.any(axis=1), 2 * runs.argmax(axis=1), most), most)
    lags = np.arange(1, most + 1)
    weighted = 2 * np.clip(2 - 2 * lags / width[:, None], 0, 1) * covariances[:, 1:]
    ratio = (weighted @ lags) / (covariances[:, 0] + weighted.sum(axis=1))
    lengths = np.cbrt((1.0 if scheme == "stationary" else 1.5) * ratio**2 * n)
    lengths[covariances[:, 0] <= n * ROUNDING_ERROR**2] = np.nan
    capped: Floats = np.minimum(lengths, np.ceil(np.minimum(3 * np.sqrt(n), n / 3)))
    return capped
