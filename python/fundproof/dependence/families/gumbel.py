"""Gumbel's copula, whose upper tail is dependent.

With x = -log u and y = -log v it is exp(-N), for the norm N = (x^theta + y^theta)^(1 / theta).
The formulas work with the growth log(N / x), which is precise however small it is.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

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
    log_ratio,
    newton,
    norm_shortfall,
    softplus,
)
from fundproof.dependence.families.probability import Probability, survival_from_lift


class Gumbel(Family):
    ranges: ClassVar = {"theta": (1.0, LARGEST)}
    rotatable = True

    def distribution(self, *parameters: float) -> Distribution | RotatableDistribution:
        (theta,) = parameters
        return Independence() if theta == 1 else GumbelDistribution(theta)

    def _tau(self, *parameters: Floats) -> Floats:
        (theta,) = parameters
        return (theta - 1) / theta

    def _tails(self, *parameters: Floats) -> tuple[Floats, Floats]:
        (theta,) = parameters
        return no_tail(theta), power_tail(theta)

    def _from_tau(self, tau: Floats, *others: Floats) -> Floats:
        return 1 / (1 - tau)


@dataclass(frozen=True)
class GumbelDistribution(RotatableDistribution):
    theta: float
    edge_masses = (1.0, 0.0)

    def log_density(self, u: Probability, v: Probability) -> Floats:
        growth, norm = self._growth_and_norm(u, v)
        both_growths = growth + self._growth_and_norm(v, u)[0]
        log_lift = -u.log - v.log - norm
        return log_lift - (self.theta - 1) * both_growths + np.log1p((self.theta - 1) / norm)

    def log_cdf_given_below(self, u: Probability, v: Probability) -> Floats:
        growth, norm = self._growth_and_norm(u, v)
        return norm * np.expm1(-growth)

    def survival(self, u: Probability, v: Probability) -> Floats:
        total = -u.log - v.log
        log_lift = total * norm_shortfall(log_ratio(-v.log, -u.log), self.theta)
        return survival_from_lift(u, v, log_lift - total, log_lift)

    def log_conditional_cdf(self, u: Probability, v: Probability) -> Floats:
        growth, norm = self._growth_and_norm(u, v)
        return norm * np.expm1(-growth) - (self.theta - 1) * growth

    def log_conditional_quantile(self, u: Probability, p: Probability) -> Floats:
        x, target, excess = -u.log, -p.log, self.theta - 1

        def step(growth: Floats) -> Floats:
            rise = x * np.expm1(growth)
            return (rise + excess * growth - target) / (rise + x + excess)

        growth = newton(step, np.minimum(target / (x + excess), np.log1p(target / x)))
        return -x * np.exp(log_expm1(self.theta * growth) / self.theta)

    def log_sample(self, n: int, generator: np.random.Generator) -> Floats:
        return -np.exp(sample_log_coordinates(self.theta, n, generator))

    def _growth_and_norm(self, u: Probability, v: Probability) -> tuple[Floats, Floats]:
        x, y = -u.log, -v.log
        log_quotient = log_ratio(y, x)
        over_larger = softplus(-self.theta * np.abs(log_quotient)) / self.theta
        return np.maximum(log_quotient, 0.0) + over_larger, np.maximum(x, y) * np.exp(over_larger)


def sample_log_coordinates(theta: float, n: int, generator: np.random.Generator) -> Floats:
    """Draws of log x and log y.

    The norm is an exponential, plus a second one with probability 1 / theta, and the share of
    x^theta in N^theta is uniform and independent of it (Genest and Rivest).
    """
    first, second = generator.standard_exponential((2, n))
    share, coin = generator.random((2, n))
    norm = first + second * (coin * theta < 1)
    return np.asarray(np.log(norm) + np.log([share, 1 - share]) / theta)
