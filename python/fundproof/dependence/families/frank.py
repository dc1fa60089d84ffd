"""Frank's copula, of either sign and without dependent tails.

The formulas are for theta > 0, in terms of the ramp f(t) = (1 - exp(-theta t)) / theta, which
is t near independence. A negative theta reflects U.
"""

from functools import cache
from typing import ClassVar

import numpy as np
from numpy.polynomial import Polynomial

from fundproof._utils.types import Floats
from fundproof.dependence.families.base import LARGEST, Distribution, Family
from fundproof.dependence.families.independence import Independence
from fundproof.dependence.families.numerics import log1p_over, log_add, newton, ramp, softplus
from fundproof.dependence.families.probability import Probability

# Below this theta the closed form of tau cancels, and its series is short.
_SERIES_LIMIT = 2.0
_ZETA_2 = np.pi**2 / 6


class Frank(Family):
    ranges: ClassVar = {"theta": (-LARGEST, LARGEST)}
    rotatable = False

    def distribution(self, *parameters: float) -> Distribution:
        (theta,) = parameters
        return Independence() if theta == 0 else FrankDistribution(theta)

    def _tau(self, *parameters: Floats) -> Floats:
        (theta,) = parameters
        return np.copysign(_tau_and_slope(np.abs(theta))[0], theta)

    def _from_tau(self, tau: Floats, *others: Floats) -> Floats:
        perfect = np.abs(tau) >= 1
        target = np.where(perfect, 0.0, np.abs(tau))

        def step(theta: Floats) -> Floats:
            value, slope = _tau_and_slope(theta)
            return (value - target) / slope

        # Tau is concave, and below both theta / 9 and 1 - 4 / theta + 4 zeta(2) / theta².
        discriminant = 1 - _ZETA_2 * (1 - target)
        large = 2 * (1 + np.sqrt(np.abs(discriminant))) / (1 - target)
        theta = newton(step, np.where(discriminant > 0, large, 9 * target))
        return np.copysign(np.where(perfect, np.inf, theta), tau)


def _tau_and_slope(theta: Floats) -> tuple[Floats, Floats]:
    from scipy.special import spence

    small, large = np.minimum(theta, _SERIES_LIMIT), np.maximum(theta, _SERIES_LIMIT)
    rise = -np.expm1(-large)
    debye_integral = _ZETA_2 + large * np.log(rise) - spence(rise)
    tau = 1 - 4 / large * (1 - debye_integral / large)
    slope = 4 / large**2 * (1 + large * np.exp(-large) / rise - 2 * debye_integral / large)
    series, near = _tau_series(), theta < _SERIES_LIMIT
    return np.where(near, series(small), tau), np.where(near, series.deriv()(small), slope)


@cache
def _tau_series() -> Polynomial:
    from scipy.special import zeta

    k = np.arange(1, 18)
    coefficients = np.zeros(2 * len(k))
    coefficients[1::2] = -8 * zeta(2 * k) / (2 * k + 1) / (-4 * np.pi**2) ** k
    return Polynomial(coefficients)


class FrankDistribution(Distribution):
    def __init__(self, theta: float) -> None:
        self._theta, self._negative = abs(theta), theta < 0
        self._log_full_ramp = float(self._log_ramp(np.array(1.0)))

    def log_density(self, u: Probability, v: Probability) -> Floats:
        return self._log_full_ramp - 2 * self._log_denominator(u, v)

    def cdf(self, u: Probability, v: Probability) -> Floats:
        log_z = self._log_ramp(u.value) + self._log_ramp(v.value)
        if self._negative:
            log_z += self._lead(u, v) - self._log_full_ramp
        else:
            log_z += self._theta * (u.value + v.value) / 2 - self._log_denominator(u, v)
        return log1p_over(self._theta, log_z)

    def conditional_cdf(self, u: Probability, v: Probability) -> Floats:
        log_odds = self._lead(u, v) + self._log_ramp(v.value) - self._log_ramp(v.complement)
        return np.exp(-softplus(-log_odds))

    def conditional_quantile(self, u: Probability, p: Probability) -> Floats:
        log_odds = np.log(p.value / p.complement)
        start = -self._theta * u.flipped(self._negative).value
        return log1p_over(
            self._theta, self._log_full_ramp - log_add(-self._theta, start - log_odds)
        )

    def _log_ramp(self, t: Floats) -> Floats:
        return np.log(ramp(t, self._theta))

    def _lead(self, u: Probability, v: Probability) -> Floats:
        """theta (v - u), subtracting at the end of the scale that has the digits."""
        u = u.flipped(self._negative)
        return self._theta * np.where(v.value < 0.5, v.value - u.value, u.complement - v.complement)

    def _log_denominator(self, u: Probability, v: Probability) -> Floats:
        """The log of f(1) - theta f(u) f(v), plus theta (u + v) / 2, from positive terms."""
        half = self._lead(u, v) / 2
        return log_add(self._log_ramp(v.value) + half, self._log_ramp(v.complement) - half)
