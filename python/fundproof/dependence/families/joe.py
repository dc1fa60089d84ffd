"""Joe's copula, whose upper tail is dependent and whose lower tail is lighter than Gumbel's.

With a = (1 - u)^theta and b = (1 - v)^theta it is 1 - S^(1 / theta), for S = a + b - ab.
The growth is log(S / a).
"""

from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np
from numpy.polynomial import Polynomial

from fundproof._utils.types import Floats
from fundproof.dependence.families.base import (
    LARGEST,
    Distribution,
    Family,
    RotatableDistribution,
    no_tail,
    power_tail,
)
from fundproof.dependence.families.independence import Independence
from fundproof.dependence.families.numerics import (
    log_expm1,
    newton,
    norm_shortfall,
    softplus,
)
from fundproof.dependence.families.probability import Probability


class Joe(Family):
    ranges: ClassVar = {"theta": (1.0, LARGEST)}
    rotatable = True

    def distribution(self, *parameters: float) -> Distribution | RotatableDistribution:
        (theta,) = parameters
        return Independence() if theta == 1 else JoeDistribution(theta)

    def _tau(self, *parameters: Floats) -> Floats:
        (theta,) = parameters
        return np.asarray(_tau_series()(2 * (theta - 1) / theta))

    def _tails(self, *parameters: Floats) -> tuple[Floats, Floats]:
        (theta,) = parameters
        return no_tail(theta), power_tail(theta)

    def _from_tau(self, tau: Floats, *others: Floats) -> Floats:
        series = _tau_series()
        slope = series.deriv()
        s = newton(lambda s: (series(s) - tau) / slope(s), np.minimum(tau / series.coef[1], 2.0))
        return 2 / np.maximum(2 - s, 0.0)


@cache
def _tau_series() -> Polynomial:
    """Tau in powers of s = 2 - 2 / theta. The digamma form cancels at theta = 1 and at 2.

    Tau is s times the sum over m >= 3 of (m - 2) / ((m - 1) m (m - s)), so the coefficient of
    s^j is zeta(j + 1, 3) less all later zetas. Terms fall by a third or more each.
    """
    from scipy.special import zeta

    zetas = zeta(np.arange(2.0, 140.0), 3)
    later = np.cumsum(zetas[::-1])[::-1][1:]
    return Polynomial([0.0, *(zetas[:-1] - later)[:96]])


@dataclass(frozen=True)
class JoeDistribution(RotatableDistribution):
    theta: float
    edge_masses = (None, 0.0)

    def log_density(self, u: Probability, v: Probability) -> Floats:
        excess, log_sum = self.theta - 1, self._log_sum(u, v)
        growths = self._growth(u, v) + self._growth(v, u)
        return np.log(excess + np.exp(log_sum)) - (log_sum + excess * growths) / self.theta

    def log_cdf_given_below(self, u: Probability, v: Probability) -> Floats:
        log_root = self._log_sum(u, v) / self.theta
        # The shares of u that are C and u - C. Where C underflows it is theta u v.
        product = self._power(u).complement / u.value * self._power(v).complement / self.theta
        below = np.where(log_root > -1e-17, product, -np.expm1(log_root) / u.value)
        rise = np.where(
            u.value < 1e-30,
            self._power(v).value,
            -np.exp(log_root) * np.expm1(-self._growth(u, v) / self.theta) / u.value,
        )
        return Probability(below, rise).log

    def survival(self, u: Probability, v: Probability) -> Floats:
        # (1 - u) + (1 - v) - S^(1 / theta), by way of the norm (a + b)^(1 / theta).
        total = u.complement + v.complement
        log_quotient = v.flipped().log_over(u.flipped())
        shortfall = norm_shortfall(log_quotient, self.theta)
        smaller = np.minimum(self._power(u).value, self._power(v).value)
        overlap = smaller / (1 + np.exp(-self.theta * np.abs(log_quotient)))
        shrinkage: Floats = -np.expm1(np.log1p(-overlap) / self.theta)
        return total * (shortfall + (1 - shortfall) * shrinkage)

    def log_conditional_cdf(self, u: Probability, v: Probability) -> Floats:
        return self._power(v).flipped().log - (self.theta - 1) / self.theta * self._growth(u, v)

    def log_conditional_quantile(self, u: Probability, p: Probability) -> Floats:
        # For t = logit b, -theta log p = softplus(t) + (theta - 1) softplus(t - log a): convex.
        excess, target, log_a = self.theta - 1, -self.theta * p.log, self.theta * u.flipped().log

        def step(t: Floats) -> Floats:
            first, second = softplus(t), softplus(t - log_a)
            slope = -np.expm1(-first) - excess * np.expm1(-second)
            return (first + excess * second - target) / slope

        t = newton(step, np.minimum(log_expm1(target), log_a + log_expm1(target / excess)))
        log_complement = -softplus(-t) / self.theta
        return Probability(-np.expm1(log_complement), np.exp(log_complement)).log

    def _power(self, u: Probability) -> Probability:
        """a."""
        log_a = self.theta * u.flipped().log
        return Probability(np.exp(log_a), -np.expm1(log_a))

    def _growth(self, u: Probability, v: Probability) -> Floats:
        log_quotient = v.flipped().log_over(u.flipped())
        return softplus(self.theta * log_quotient + np.log(self._power(u).complement))

    def _log_sum(self, u: Probability, v: Probability) -> Floats:
        """log S."""
        complement = self._power(u).complement * self._power(v).complement
        log_larger = self.theta * np.maximum(u.flipped().log, v.flipped().log)
        from_larger = log_larger + np.minimum(self._growth(u, v), self._growth(v, u))
        return np.where(complement < 0.5, np.log1p(-complement), from_larger)
