"""A smooth law for a measure's history, exact however far out in its tails."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from fundproof._utils.types import Floats

_BATCH_VALUES = 1 << 16
# In bandwidths: the step of `landmarks`, and how far they reach from a value.
_STEP, _REACH = 0.5, 6
# Quartiles this close, in deviations, are a run of ties, and say nothing of the spread.
_TIED = 1e-6


@dataclass(frozen=True, slots=True)
class Margin:
    """An equal mixture of normal laws with one deviation."""

    centres: Floats
    bandwidth: float

    @classmethod
    def kernel(cls, values: Floats, bandwidth: float | None) -> Self:
        """By default with Silverman's rule of thumb."""
        if bandwidth is None:
            deviation, quartiles = values.std(ddof=1), np.quantile(values, [0.25, 0.75])
            spread = min(deviation, (quartiles[1] - quartiles[0]) / 1.34)
            if spread <= _TIED * deviation:
                spread = deviation
            bandwidth = float(0.9 * spread * len(values) ** -0.2)
        return cls(values, bandwidth)

    @classmethod
    def normal(cls, values: Floats) -> Self:
        return cls(values.mean(keepdims=True), float(values.std(ddof=1)))

    def landmarks(self) -> Floats:
        """Points close enough to show every bump of the density, and none in its deserts."""
        step = _STEP * self.bandwidth
        around = np.arange(-_REACH / _STEP, _REACH / _STEP + 1)
        points: Floats = step * np.unique(np.round(self.centres / step)[:, None] + around)
        return points

    def at(self, points: Floats) -> tuple[Floats, Floats]:
        """The log of the density, and the normal quantile of the distribution function."""
        size = max(1, _BATCH_VALUES // len(self.centres))
        parts = [self._at(points[k : k + size]) for k in range(0, len(points), size)]
        log_density, score = np.concatenate(parts, axis=1)
        return log_density, score

    def _at(self, points: Floats) -> tuple[Floats, Floats]:
        from scipy.special import log_ndtr, ndtri_exp

        distance = (points[:, None] - self.centres) / self.bandwidth
        log_scale = math.log(self.bandwidth * math.sqrt(2 * math.pi))
        # Only the nearer tail's probability keeps its digits.
        side = np.where(points < np.median(self.centres), 1.0, -1.0)
        log_tail = _log_mean_exp(log_ndtr(side[:, None] * distance))
        return _log_mean_exp(-0.5 * distance**2) - log_scale, side * ndtri_exp(log_tail)


def _log_mean_exp(logs: Floats) -> Floats:
    largest = logs.max(axis=1)
    result: Floats = largest + np.log(np.exp(logs - largest[:, None]).mean(axis=1))
    return result
