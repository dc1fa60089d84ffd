"""The law of the number of right down calls, for a forecaster without skill."""

from dataclasses import dataclass, replace

import numpy as np

from fundproof._utils.types import Floats

# A tail that equals the level but for rounding, such as 1 / 20, still rejects.
_TIE = 1 + 1e-12


@dataclass(frozen=True, slots=True)
class HitDistribution:
    """By forecaster: of `n` periods, `falls` were down and `calls` were called down."""

    n: Floats
    falls: Floats
    calls: Floats
    exact: bool

    def mirrored(self) -> "HitDistribution":
        """The law of the wrong down calls, whose upper tail is this law's lower one."""
        return replace(self, falls=self.n - self.falls)

    def z(self, hits: Floats) -> Floats:
        n, falls, calls = self.n, self.falls, self.calls
        variance = calls * (n - calls) * falls * (n - falls) / (n**2 * (n - 1))
        return (hits - calls * falls / n) / np.sqrt(np.where(variance > 0, variance, np.nan))

    def at_least(self, hits: Floats) -> Floats:
        """The chance of this many hits or more."""
        from scipy.special import ndtr
        from scipy.stats import hypergeom

        if not self.exact:
            return np.asarray(ndtr(-self.z(hits)))
        # The exact tail is slow, and many forecasters share their counts.
        cases = np.stack([hits - 1, self.n, self.falls, self.calls])
        distinct, which = np.unique(cases, axis=1, return_inverse=True)
        return np.asarray(hypergeom.sf(*distinct)[which.ravel()])

    def critical(self, level: float) -> Floats:
        """The fewest hits that reject, found by bisection; infinite if no outcome would."""
        most = np.minimum(self.falls, self.calls)
        low, high = np.maximum(self.falls + self.calls - self.n, 0), most + 1
        while (low < high).any():
            middle = (low + high) // 2
            rejects = self.at_least(middle) <= level * _TIE
            high = np.where(rejects, middle, high)
            low = np.where(rejects, low, np.minimum(middle + 1, high))
        return np.where(high > most, np.inf, high)
