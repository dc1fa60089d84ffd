"""The Cornish-Fisher transform of a standard normal z, for many funds at once.

Maillard's Z = z + (z² - 1) S / 6 + (z³ - 3z) K / 24 - (2z³ - 5z) S² / 36 is held here as a sum of
Hermite polynomials. They are uncorrelated, which keeps its moments and tail means short.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from fundproof._utils.types import BoolArray, Floats

#: The normal law lies on the domain's edge, so rounding must not push a point over it.
_EDGE = 1e-12
#: Six are enough throughout the domain.
_MOST_STEPS = 10
#: Beyond this z, the normal tail and density underflow.
_FARTHEST = 40.0


@dataclass(frozen=True, slots=True)
class Cubic:
    """first z + second (z² - 1) + third (z³ - 3z). Its arrays broadcast against any z."""

    first: Floats
    second: Floats
    third: Floats

    @classmethod
    def of(cls, s: Floats, k: Floats) -> Self:
        """From the parameters S and K."""
        return cls(1 - s * s / 36, s / 6, k / 24 - s * s / 18)

    def standardised(self) -> "Cubic":
        deviation = np.sqrt(self.first**2 + 2 * self.second**2 + 6 * self.third**2)
        return Cubic(self.first / deviation, self.second / deviation, self.third / deviation)

    def increases(self) -> BoolArray:
        """Whether it is in the domain: its slope, a quadratic in z, is nowhere negative."""
        room = 3 * self.third * (self.first - 3 * self.third)
        return (self.first > 0) & (self.second**2 <= room + _EDGE)

    def at(self, z: Floats) -> Floats:
        """In the domain, the quantile whose normal score is z."""
        linear = self.first - 3 * self.third
        return ((self.third * z + self.second) * z + linear) * z - self.second

    def slope(self, z: Floats) -> Floats:
        return self.first + 2 * self.second * z + 3 * self.third * (z * z - 1)

    def mean_below(self, z: Floats, share: Floats) -> Floats:
        """The mean over normal scores below z, which have the probability `share`."""
        polynomial = self.first + self.second * z + self.third * (z * z - 1)
        return -normal_density(z) / share * polynomial

    def score_of(self, values: Floats) -> Floats:
        """The inverse of `at`. Cardano's formula would lose all digits near the normal law."""
        z, step = np.zeros_like(values), _FARTHEST
        for _ in range(60):
            step /= 2
            z = z + step * np.sign(values - self.at(z))
        return z

    def moments(self) -> tuple[Floats, Floats]:
        """The skewness and the excess kurtosis."""
        second, third, fourth = _cumulants(self.second / self.first, self.third / self.first)
        return third / second**1.5, fourth / second**2


def normal_density(z: Floats) -> Floats:
    return np.exp(-z * z / 2) / math.sqrt(2 * math.pi)


def solve_parameters(skewness: Floats, excess_kurtosis: Floats) -> tuple[Floats, Floats]:
    """The S and K whose transform has these moments; NaN if there are none in the domain."""
    skew, excess = np.broadcast_arrays(skewness, excess_kurtosis)
    u, v = np.full((2, *skew.shape), np.nan)[:, None]
    # A loose fence around the domain spares most hopeless funds the iteration.
    near = (np.abs(skew) <= np.sqrt(np.abs(excess) / 1.5) + _EDGE) & (excess > -_EDGE)
    near &= excess < 44
    u[:, near], v[:, near] = _newton(skew[near], excess[near])
    s = 12 * u[0] / (1 + np.sqrt(1 + 4 * u[0] ** 2))
    k = 24 * v[0] * (1 - s * s / 36) + 4 / 3 * s * s
    inside = Cubic.of(s, k).increases()
    return np.where(inside, s, np.nan), np.where(inside, k, np.nan)


def _cumulants(u: Floats, v: Floats) -> tuple[Floats, Floats, Floats]:
    """The second to fourth of z + u (z² - 1) + v (z³ - 3z)."""
    w = u * u
    return (
        1 + 2 * w + 6 * v * v,
        u * (6 + 8 * w + v * (36 + 108 * v)),
        24 * (v * (1 + v * (9 + v * (54 + 135 * v))) + w * (2 + 2 * w + v * (24 + 90 * v))),
    )


def _newton(skew: Floats, excess: Floats) -> Floats:
    """u and v as rows. Each fund stops by itself, so its bits do not depend on the others."""
    roots = np.full((2, len(skew)), np.nan)
    funds = np.arange(len(skew))
    v = (np.sqrt(1 + 2.5 * np.maximum(excess - 1.2 * skew * skew, 0)) - 1) / 30
    u = skew / (6 + 24 * v)
    with np.errstate(all="ignore"):  # A fund outside the domain may wander anywhere.
        for _ in range(_MOST_STEPS):
            if not funds.size:
                break
            du, dv = _step(u, v, skew[funds], excess[funds])
            u, v = u - du, v - dv
            # The error is now about the square of the step.
            done = np.abs(du) + np.abs(dv) < 1e-9
            roots[:, funds[done]] = u[done], v[done]
            funds, u, v = funds[~done], u[~done], v[~done]
    return roots


def _step(u: Floats, v: Floats, skew: Floats, excess: Floats) -> tuple[Floats, Floats]:
    second, third, fourth = _cumulants(u, v)
    # Both equations and their derivatives are multiplied by their power of the variance.
    miss3, miss4 = third - skew * second * np.sqrt(second), fourth - excess * second * second
    w, pull3, pull4 = u * u, 1.5 * third / second, 2 * fourth / second
    u3 = 6 + 24 * w + v * (36 + 108 * v) - 4 * u * pull3
    v3 = u * (36 + 216 * v) - 12 * v * pull3
    u4 = 48 * u * (2 + 4 * w + v * (24 + 90 * v)) - 4 * u * pull4
    v4 = 24 * (1 + v * (18 + v * (162 + 540 * v)) + w * (24 + 180 * v)) - 12 * v * pull4
    determinant = u3 * v4 - v3 * u4
    return (v4 * miss3 - v3 * miss4) / determinant, (u3 * miss4 - u4 * miss3) / determinant
