"""The smooth law that a fund's counts are held against.

It is Johnson's symmetric law, mean + scale sinh(bend Z) / bend for a standard normal Z, with the
mean, standard deviation and mean absolute deviation of the returns within four deviations. A normal
law would not do: fat tails make the peak sharper, so an honest fund with a positive mean would seem
to have too few losses.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from fundproof._engine.stats import Stats
from fundproof._utils.types import Floats
from fundproof.screens.tallies import tallies

# From normal tails to some that are fatter than those of Student's law with 2.5 degrees of freedom.
_BENDS = np.linspace(1e-4, 1.25, 500)


@dataclass(frozen=True, slots=True)
class HonestDistribution:
    mean: Floats
    scale: Floats
    bend: Floats

    def _score(self, x: Floats | float) -> Floats:
        return np.arcsinh(self.bend * (x - self.mean) / self.scale) / self.bend

    def below(self, x: Floats | float) -> Floats:
        from scipy.special import ndtr

        share: Floats = ndtr(self._score(x))
        return share

    def between(self, *edges: Floats) -> Floats:
        """The chance of each interval between rising edges, a row each."""
        from scipy.special import ndtr

        scores = np.array([self._score(edge) for edge in edges])
        side = np.where(scores[0] > 0, -1.0, 1.0)  # The upper tail would round to 1.
        probabilities: Floats = side * np.diff(ndtr(side * scores), axis=0)
        return probabilities

    @property
    def peak(self) -> Floats:
        """The highest density."""
        return 1 / (math.sqrt(2 * math.pi) * self.scale)


def _mean_deviation(bend: Floats) -> Floats:
    from scipy.special import erf

    at_unit_scale: Floats = np.exp(bend**2 / 2) * erf(bend / math.sqrt(2)) / bend
    return at_unit_scale


@functools.cache
def _deviation_ratios() -> Floats:
    return np.sqrt(np.expm1(2 * _BENDS**2) / 2) / _BENDS / _mean_deviation(_BENDS)


def honest_distribution(stats: Stats) -> HonestDistribution:
    def fit() -> HonestDistribution:
        seen = tallies(stats)
        deviation = np.where(seen.deviation > 0, seen.usual_deviation, np.nan)
        deviation *= np.sqrt(1 - 1 / seen.n)
        bend = np.interp(deviation / seen.usual_distance, _deviation_ratios(), _BENDS)
        # Where the tails are thinner than normal, the standard deviation sets the scale.
        scale = np.minimum(seen.usual_distance / _mean_deviation(bend), deviation)
        return HonestDistribution(seen.usual_mean, scale, bend)

    return stats.once(HonestDistribution, fit)


def at_most(count: Floats, trials: Floats, probability: Floats) -> Floats:
    """The binomial law's lower tail."""
    from scipy.special import betainc

    tail = np.where(count == trials, 1.0, betainc(trials - count, count + 1, 1 - probability))
    return np.where(np.isnan(probability), np.nan, tail)
