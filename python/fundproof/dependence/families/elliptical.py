"""What the Gaussian and Student copulas share: correlated scores, and a cdf made of wedges."""

import math
from abc import abstractmethod
from functools import cache

import numpy as np

from fundproof._utils.types import Floats
from fundproof.dependence.families.base import Distribution, Family
from fundproof.dependence.families.numerics import LOG_EPSILON, in_blocks
from fundproof.dependence.families.probability import Probability

RHO_RANGE = (math.nextafter(-1, 0), math.nextafter(1, 0))
# Enough for an error of 1e-13 in the hardest case, a nu near 1 and a score near 0.
_NODES = 112
_WEDGES_AT_ONCE = 128


class EllipticalFamily(Family):
    rotatable = False

    def _tau(self, *parameters: Floats) -> Floats:
        # The other parameter does not matter, unless it is NaN.
        return np.arcsin(parameters[0]) / (np.pi / 2) + 0 * parameters[-1]

    def _from_tau(self, tau: Floats, *others: Floats) -> Floats:
        return np.sin(np.pi / 2 * tau)


class EllipticalDistribution(Distribution):
    """The copula of X and rho X + spread Z, where the law of (X, Z) depends only on its radius."""

    def __init__(self, rho: float) -> None:
        self.rho = rho
        self.spread = math.sqrt((1 - rho) * (1 + rho))

    @abstractmethod
    def tail_score(self, tail: Floats) -> Floats:
        """The margin's quantile, for probabilities up to a half."""

    @abstractmethod
    def log_beyond(self, radius: Floats) -> Floats:
        """The log of the probability that (X, Z) lies outside that radius."""

    @abstractmethod
    def radius_at(self, log_beyond: Floats) -> Floats:
        """The inverse of `log_beyond`."""

    def score(self, u: Probability) -> Floats:
        return np.copysign(self.tail_score(u.tail), u.value - u.complement)

    def residual(self, x: Floats, y: Floats) -> Floats:
        """y - rho x, without rounding rho x where the two nearly cancel."""
        nearest = round(self.rho)
        return (y - nearest * x) + (nearest - self.rho) * x

    def correlated_normals(self, n: int, generator: np.random.Generator) -> Floats:
        pairs = generator.standard_normal((2, n))
        pairs[1] = self.rho * pairs[0] + self.spread * pairs[1]
        return pairs

    def cdf(self, u: Probability, v: Probability) -> Floats:
        """Owen's split of a quadrant, along the ray from the centre through its corner.

        Its wedges are integrated out to infinity, so that small probabilities keep their digits.
        """
        x, y = self.score(u), self.score(v)
        # At the very centre any ray will do.
        centre = (x == 0) & (y == 0)
        x, y = np.where(centre, -1e-100, x), np.where(centre, -1e-100, y)
        whole, wedges = np.zeros_like(x), np.zeros_like(x)
        for own, other, tail in ((x, y, u.tail), (y, x, v.tail)):
            slope = -self.residual(own, other) / np.abs(own) / self.spread
            wedge = in_blocks(self._wedge, np.abs(own), np.abs(slope), size=_WEDGES_AT_ONCE)
            # A wedge that opens backwards is what its mirror image leaves of the half plane.
            sign = np.where(own > 0, -1.0, 1.0)
            whole += sign * np.where(slope < 0, tail, 0.0)
            wedges += sign * np.where(slope < 0, -wedge, wedge)
        return whole + ((x > 0) & (y > 0)) + wedges

    def _wedge(self, distance: Floats, slope: Floats) -> Floats:
        """P(X > distance, Z > slope X).

        With the slope of a ray as sinh w, this is the integral of beyond(distance cosh w) over
        2 pi cosh w. It ends where one of the two factors has fallen to rounding error.
        """
        nodes, weights = _gauss_legendre()
        distance = np.maximum(distance, 1e-100)
        start = np.arcsinh(np.minimum(slope, 1e305))
        last_radius = self.radius_at(self.log_beyond(distance * np.cosh(start)) + LOG_EPSILON)
        width = np.clip(np.arccosh(last_radius / distance) - start, 0.0, -LOG_EPSILON)
        stretch = np.cosh(start[:, None] + width[:, None] * nodes)
        heights = np.exp(self.log_beyond(distance[:, None] * stretch)) / stretch
        return np.asarray((heights * weights).sum(axis=1) * width / (2 * np.pi))


@cache
def _gauss_legendre() -> tuple[Floats, Floats]:
    """The rule for the interval from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    return (nodes + 1) / 2, weights / 2
