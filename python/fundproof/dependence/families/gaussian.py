"""The Gaussian copula."""

import math
from typing import ClassVar

import numpy as np

from fundproof._utils.types import Floats
from fundproof.dependence.families.base import Distribution, EdgeMasses
from fundproof.dependence.families.elliptical import (
    RHO_RANGE,
    EllipticalDistribution,
    EllipticalFamily,
)
from fundproof.dependence.families.independence import Independence
from fundproof.dependence.families.probability import Probability


class Gaussian(EllipticalFamily):
    ranges: ClassVar = {"rho": RHO_RANGE}

    def distribution(self, *parameters: float) -> Distribution:
        (rho,) = parameters
        return Independence() if rho == 0 else GaussianDistribution(rho)


class GaussianDistribution(EllipticalDistribution):
    @property
    def edge_masses(self) -> EdgeMasses:
        return float(self.rho > 0), float(self.rho < 0)

    def log_density(self, u: Probability, v: Probability) -> Floats:
        y = self.score(v)
        z = self.residual(self.score(u), y) / self.spread
        return (y - z) * (y + z) / 2 - math.log(self.spread)

    def conditional_cdf(self, u: Probability, v: Probability) -> Floats:
        return _normal_cdf(self.residual(self.score(u), self.score(v)) / self.spread)

    def conditional_quantile(self, u: Probability, p: Probability) -> Floats:
        return _normal_cdf(self.rho * self.score(u) + self.spread * self.score(p))

    def sample(self, n: int, generator: np.random.Generator) -> Floats:
        return _normal_cdf(self.correlated_normals(n, generator))

    def tail_score(self, tail: Floats) -> Floats:
        from scipy.special import ndtri

        return np.asarray(ndtri(tail))

    def log_beyond(self, radius: Floats) -> Floats:
        return -0.5 * radius * radius

    def radius_at(self, log_beyond: Floats) -> Floats:
        return np.sqrt(-2 * log_beyond)


def _normal_cdf(x: Floats) -> Floats:
    from scipy.special import ndtr

    return np.asarray(ndtr(x))
