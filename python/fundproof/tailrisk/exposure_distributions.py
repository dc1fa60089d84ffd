"""The law of an exposure times a normal market return whose volatility is 1."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fundproof._utils.types import Floats

# A normal variable is this many deviations from its mean with a chance of 1e-23.
_REACH = 10.0
# An exposure that varies by less than this share of its mean is lost in the rounding of squares.
_STEADY = 1e-8
# The tanh-sinh rule on (-1, 1), which keeps its accuracy when a piece ends in a square root.
_STEP = 1 / 64
_GRID = np.arange(-205, 206) * _STEP
_NODES = np.tanh(np.pi / 2 * np.sinh(_GRID))
_WEIGHTS = _STEP * np.pi / 2 * np.cosh(_GRID) / np.cosh(np.pi / 2 * np.sinh(_GRID)) ** 2


def mixture_quantile(
    exposures: Floats, probabilities: Floats, market_mean: float, share: float
) -> float:
    """For a discrete exposure: a mixture of normal laws, and an atom at 0."""
    from scipy.special import ndtr

    held = (exposures != 0) & (probabilities > 0)
    atom = probabilities[~held].sum()
    exposures, probabilities = exposures[held], probabilities[held]
    means, sizes = exposures * market_mean, np.abs(exposures)

    def below(profit: float) -> float:
        """Without the atom."""
        return float(probabilities @ ndtr((profit - means) / sizes))

    losing = below(0.0)
    if share < losing:
        return _invert(below, share, (means - _REACH * sizes).min(), 0.0)
    if share <= losing + atom:
        return 0.0
    return _invert(below, max(share - atom, losing), 0.0, (means + _REACH * sizes).max())


@dataclass(frozen=True, slots=True)
class NormalProduct:
    """For an exposure that is jointly normal with the market."""

    exposure_mean: float
    exposure_deviation: float
    market_mean: float
    correlation: float

    @property
    def mean(self) -> float:
        return self.exposure_mean * self.market_mean + self.correlation * self.exposure_deviation

    @property
    def deviation(self) -> float:
        spread, drift, r = self.exposure_deviation, self.market_mean, self.correlation
        return math.hypot(
            self.exposure_mean + r * spread * drift,
            spread * drift * math.sqrt(1 - r * r),
            spread * math.hypot(1, r),
        )

    @property
    def mean_size(self) -> float:
        """Of the exposure: the mean of a folded normal law."""
        size, spread = abs(self.exposure_mean), self.exposure_deviation
        if self._steady:
            return size
        x = size / spread / math.sqrt(2)
        return size * math.erf(x) + spread * math.sqrt(2 / math.pi) * math.exp(-x * x)

    @property
    def _steady(self) -> bool:
        return self.exposure_deviation <= _STEADY * abs(self.exposure_mean)

    def quantile(self, share: float) -> float:
        """For a share of at most a half."""
        if self._steady:
            exposure = np.array([self.exposure_mean])
            return mixture_quantile(exposure, np.ones(1), self.market_mean, share)
        # Chebyshev's inequality puts the quantile between these.
        low, high = self.mean - self.deviation / math.sqrt(share), self.mean + 2 * self.deviation
        return _invert(self._below, share, low, high)

    def _below(self, profit: float) -> float:
        # With U the exposure over its deviation, UX = ((U + X) / 2)^2 - ((U - X) / 2)^2. The two
        # halves are independent whatever the correlation, even 1 or -1.
        centre, gap = self.exposure_mean / self.exposure_deviation, profit / self.exposure_deviation
        plus = (centre + self.market_mean) / 2, math.sqrt((1 + self.correlation) / 2)
        minus = (centre - self.market_mean) / 2, math.sqrt((1 - self.correlation) / 2)
        if self.correlation >= 0:
            return _square_gap_tail(plus, minus, gap, upper=False)
        return _square_gap_tail(minus, plus, -gap, upper=True)


def _square_gap_tail(
    wide: tuple[float, float], narrow: tuple[float, float], gap: float, *, upper: bool
) -> float:
    """The chance that W^2 - N^2 is below `gap`, or above it, for independent normal W and N.

    Each is given by its mean and deviation. Integrating over the narrower keeps the integrand slow.
    """
    from scipy.special import ndtr

    (wide_mean, wide_spread), (narrow_mean, narrow_spread) = wide, narrow
    # The bound on |W| has a corner where it leaves 0 or comes closest to it.
    corner, cuts = math.sqrt(max(-gap, 0.0)), {-_REACH, _REACH}
    if narrow_spread > 0:
        cuts |= {(end - narrow_mean) / narrow_spread for end in (-corner, corner)}
    total = 0.0
    for start, end in pairwise(sorted(cut for cut in cuts if abs(cut) <= _REACH)):
        x = (start + end) / 2 + (end - start) / 2 * _NODES
        bound = np.sqrt(np.maximum(gap + (narrow_mean + narrow_spread * x) ** 2, 0.0))
        near, far = (bound - abs(wide_mean)) / wide_spread, (-bound - abs(wide_mean)) / wide_spread
        probability = ndtr(-near) + ndtr(far) if upper else ndtr(near) - ndtr(far)
        total += (end - start) / 2 * float(_WEIGHTS @ (probability * np.exp(-x * x / 2)))
    return total / math.sqrt(2 * math.pi)


def _invert(below: Callable[[float], float], share: float, low: float, high: float) -> float:
    from scipy.optimize import brentq

    tolerance = 1e-20 * (high - low)  # The exposure may be in any unit.
    return float(brentq(lambda x: below(x) - share, low, high, xtol=tolerance, maxiter=500))
