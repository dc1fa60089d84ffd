"""The BB1 copula, with a coefficient of its own for each tail.

With x = u^-theta - 1 and y = v^-theta - 1 it is (1 + N)^(-1 / theta), for the norm
N = (x^delta + y^delta)^(1 / delta). As for Gumbel's, the growth is log(N / x).
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from fundproof._utils.types import Floats
from fundproof.dependence.families.base import (
    LARGEST,
    SMALLEST,
    Family,
    RotatableDistribution,
    power_tail,
)
from fundproof.dependence.families.clayton import ClaytonDistribution, box_cox
from fundproof.dependence.families.gumbel import sample_log_coordinates
from fundproof.dependence.families.numerics import (
    log1p_over,
    log_add,
    log_expm1,
    log_ratio,
    newton,
    norm_shortfall,
    softplus,
)
from fundproof.dependence.families.probability import Probability, survival_from_lift


class BB1(Family):
    ranges: ClassVar = {"theta": (SMALLEST, LARGEST), "delta": (1.0, LARGEST)}
    rotatable = True

    def distribution(self, *parameters: float) -> RotatableDistribution:
        theta, delta = parameters
        return ClaytonDistribution(theta) if delta == 1 else BB1Distribution(theta, delta)

    def _tau(self, *parameters: Floats) -> Floats:
        theta, delta = parameters
        return (theta + 2 * (delta - 1) / delta) / (theta + 2)

    def _tails(self, *parameters: Floats) -> tuple[Floats, Floats]:
        theta, delta = parameters
        return np.exp2(-1 / (theta * delta)), power_tail(delta) + 0 * theta

    def _from_tau(self, tau: Floats, *others: Floats) -> Floats:
        (delta,) = others
        return 2 * (tau - (delta - 1) / delta) / (1 - tau)


@dataclass(frozen=True)
class BB1Distribution(RotatableDistribution):
    theta: float
    delta: float
    edge_masses = (1.0, 0.0)

    def log_density(self, u: Probability, v: Probability) -> Floats:
        theta, excess = self.theta, self.delta - 1
        growth_u, growth_v = self._growth(u, v), self._growth(v, u)
        log_norm = np.maximum(self._log_generator(u), self._log_generator(v))
        log_norm += np.minimum(growth_u, growth_v)
        # 1 + theta delta + theta (delta - 1) / N
        log_factor = log_add(np.log1p(theta * self.delta), np.log(theta * excess) - log_norm)
        powers = (1 + theta) * self._fall(u, growth_u) + theta * self._fall(v, growth_v)
        return log_factor - powers - v.log - excess * (growth_u + growth_v)

    def log_cdf_given_below(self, u: Probability, v: Probability) -> Floats:
        return -self._fall(u, self._growth(u, v))

    def survival(self, u: Probability, v: Probability) -> Floats:
        log_cdf = u.log + self.log_cdf_given_below(u, v)
        log_x, log_y = self._log_generator(u), self._log_generator(v)
        # (C / uv)^theta = 1 + (xy + x + y - N) / (1 + N)
        shortfall = norm_shortfall(self._log_quotient(u, v), self.delta)
        log_surplus = log_add(log_x + log_y, log_add(log_x, log_y) + np.log(shortfall))
        log_lift = log1p_over(self.theta, log_surplus + self.theta * log_cdf - np.log(self.theta))
        return survival_from_lift(u, v, log_cdf, log_lift)

    def log_conditional_cdf(self, u: Probability, v: Probability) -> Floats:
        growth = self._growth(u, v)
        return -(1 + self.theta) * self._fall(u, growth) - (self.delta - 1) * growth

    def log_conditional_quantile(self, u: Probability, p: Probability) -> Floats:
        theta, excess, target = self.theta, self.delta - 1, -p.log
        weight = box_cox(u, theta)
        log_weight = np.log(weight)

        def step(growth: Floats) -> Floats:
            fall = log1p_over(theta, log_weight + log_expm1(growth))
            slope = np.exp(log_weight + growth - theta * fall)
            return ((1 + theta) * fall + excess * growth - target) / ((1 + theta) * slope + excess)

        by_tangent = target / ((1 + theta) * weight + excess)
        by_fall = softplus(log_expm1(target * theta / (1 + theta)) - log_weight - np.log(theta))
        # The margin keeps a start that lost digits to underflow on the safe side of the root.
        growth = newton(step, np.minimum(by_tangent, by_fall + 1e-9))
        return self._log_inverse(
            self._log_generator(u) + log_expm1(self.delta * growth) / self.delta
        )

    def log_sample(self, n: int, generator: np.random.Generator) -> Floats:
        # Gumbel's coordinates over a gamma frailty, drawn in logs as a small shape underflows.
        log_frailty = np.log(generator.standard_gamma(1 + 1 / self.theta, n))
        log_frailty -= self.theta * generator.standard_exponential(n)
        return self._log_inverse(sample_log_coordinates(self.delta, n, generator) - log_frailty)

    def _log_generator(self, u: Probability) -> Floats:
        """log x."""
        return np.log(box_cox(u, self.theta)) - self.theta * u.log + float(np.log(self.theta))

    def _log_inverse(self, log_x: Floats) -> Floats:
        """log u."""
        return -log1p_over(self.theta, log_x - np.log(self.theta))

    def _log_quotient(self, u: Probability, v: Probability) -> Floats:
        """log(y / x)."""
        theta = self.theta
        return theta * u.log_over(v) + log_ratio(box_cox(v, theta), box_cox(u, theta))

    def _growth(self, u: Probability, v: Probability) -> Floats:
        return softplus(self.delta * self._log_quotient(u, v)) / self.delta

    def _fall(self, u: Probability, growth: Floats) -> Floats:
        """log(u / C)."""
        return log1p_over(self.theta, np.log(box_cox(u, self.theta)) + log_expm1(growth))
