"""Which funds are surely ahead of which, from simultaneous intervals for their differences.

The method is Mogstad, Romano, Shaikh and Wilhelm's. Percentiles of resampled ranks will not do: a
fund that ties with many others is seldom first or last in a resample, though it may be either.
"""

import math
from collections.abc import Iterator

import numpy as np

from fundproof._utils.types import Floats, Progress

_BLOCK_VALUES = 1 << 16
# A pair's variance is a difference of sums, so this share of them is as small as can be told.
_LEAST_VARIANCE = 1e-12
# Scores this close, beside their size, are a tie whatever the resamples say.
_TIE = 1e-10
# Keeps a tail of the normal from rounding to 0.
_FAR_TAIL = 8.0


@np.errstate(over="ignore", invalid="ignore")  # A pair that overflows is never told apart.
def count_rivals(
    scores: Floats,
    errors: Floats,
    n_blocks: Floats,
    level: float,
    simultaneous: bool,
    progress: Progress,
) -> tuple[Floats, Floats]:
    """By fund: how many others surely score higher, and how many surely lower.

    `errors` holds each resample's score less the fund's own, a row a fund. NaN is left out.
    `n_blocks` is the length of each fund's record, in the blocks that were resampled.
    """
    n_funds = len(scores)
    ahead, behind = np.zeros(n_funds), np.zeros(n_funds)
    place = math.ceil(level * (errors.shape[1] - 1))
    lengths, length_of = np.unique(n_blocks, return_inverse=True)

    def count(fund: int, deviations: Floats, largest: Floats) -> None:
        critical = _for_short_records(np.partition(largest, place)[place], lengths)
        reach = critical[np.minimum(length_of, length_of[fund])] * deviations
        reach += _TIE * (np.abs(scores) + abs(scores[fund]))
        lead = scores - scores[fund]
        ahead[fund], behind[fund] = np.sum(lead > reach), np.sum(lead < -reach)

    overall = np.zeros(errors.shape[1])
    for fund, deviations in enumerate(_pair_deviations(errors)):
        if simultaneous:  # The earlier funds have already met this one.
            largest = _largest_error(errors[fund], errors[fund + 1 :], deviations[fund + 1 :])
            np.maximum(overall, largest, out=overall)
        else:
            count(fund, deviations, _largest_error(errors[fund], errors, deviations))
        if progress is not None:
            progress((fund + 1) / n_funds)
    if simultaneous:  # Finding the deviations again costs little, and keeps no funds x funds table.
        for fund, deviations in enumerate(_pair_deviations(errors)):
            count(fund, deviations, overall)
    return ahead, behind


def _for_short_records(critical: float, n_blocks: Floats) -> Floats:
    """Resamples take the sample's spread for the true one, which is the normal's error beside t."""
    from scipy.special import ndtr, stdtrit

    freedom = np.maximum(n_blocks - 1, 1)
    tail = ndtr(-min(critical, _FAR_TAIL))
    wider: Floats = np.maximum(critical, -stdtrit(freedom, tail)) * np.sqrt(1 + 1 / freedom)
    return wider


def _pair_deviations(errors: Floats) -> Iterator[Floats]:
    """For each fund in turn, the root mean square of its errors less those of every fund."""
    known = (~np.isnan(errors)).astype(np.float64)
    filled = np.nan_to_num(errors)
    squares = filled * filled
    height = max(8, _BLOCK_VALUES // max(len(errors), 1))
    for start in range(0, len(errors), height):
        rows = slice(start, start + height)
        size = squares[rows] @ known.T + known[rows] @ squares.T
        total = np.maximum(size - 2 * (filled[rows] @ filled.T), _LEAST_VARIANCE * size)
        yield from np.sqrt(total / (known[rows] @ known.T))


def _largest_error(own: Floats, others: Floats, deviations: Floats) -> Floats:
    """By resample: the largest error of a difference from another fund, in its deviations."""
    largest = np.zeros(len(own))
    scales = np.divide(1.0, deviations, out=np.zeros(len(deviations)), where=deviations > 0)
    height = max(1, _BLOCK_VALUES // len(own))
    for start in range(0, len(others), height):
        block = others[start : start + height] - own
        block *= scales[start : start + height, None]
        np.fmax(largest, np.fmax.reduce(np.abs(block, out=block), axis=0), out=largest)
    return largest
