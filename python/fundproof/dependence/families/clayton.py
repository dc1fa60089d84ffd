"""Clayton's copula, (u^-theta + v^-theta - 1)^(-1 / theta), whose lower tail is dependent."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from fundproof._utils.types import Floats
from fundproof.dependence.families.base import (
    LARGEST,
    SMALLEST,
    Family,
    RotatableDistribution,
    no_tail,
)
from fundproof.dependence.families.numerics import log1p_over, log_expm1, ramp
from fundproof.dependence.families.probability import Probability, survival_from_lift


class Clayton(Family):
    ranges: ClassVar = {"theta": (SMALLEST, LARGEST)}
    rotatable = True

    def distribution(self, *parameters: float) -> RotatableDistribution:
        return ClaytonDistribution(*parameters)

    def _tau(self, *parameters: Floats) -> Floats:
        (theta,) = parameters
        return theta / (theta + 2)

    def _tails(self, *parameters: Floats) -> tuple[Floats, Floats]:
        (theta,) = parameters
        return np.exp2(-1 / theta), no_tail(theta)

    def _from_tau(self, tau: Floats, *others: Floats) -> Floats:
        return 2 * tau / (1 - tau)


@dataclass(frozen=True)
class ClaytonDistribution(RotatableDistribution):
    theta: float
    edge_masses = (1.0, None)

    def log_density(self, u: Probability, v: Probability) -> Floats:
        log_cdf_over_v = self.log_cdf_given_below(v, u)
        constant = float(np.log1p(self.theta))
        return constant + self.log_conditional_cdf(u, v) + self.theta * log_cdf_over_v - v.log

    def log_cdf_given_below(self, u: Probability, v: Probability) -> Floats:
        return -log1p_over(self.theta, self.theta * u.log_over(v) + np.log(box_cox(v, self.theta)))

    def survival(self, u: Probability, v: Probability) -> Floats:
        theta = self.theta
        log_cdf = u.log + self.log_cdf_given_below(u, v)
        # (C / uv)^theta = 1 + (1 - u^theta) (1 - v^theta) (C / uv)^theta
        log_product = np.log(box_cox(u, theta)) + np.log(box_cox(v, theta)) + np.log(theta)
        log_lift = log1p_over(theta, log_product + theta * (log_cdf - u.log - v.log))
        return survival_from_lift(u, v, log_cdf, log_lift)

    def log_conditional_cdf(self, u: Probability, v: Probability) -> Floats:
        return (1 + self.theta) * self.log_cdf_given_below(u, v)

    def log_conditional_quantile(self, u: Probability, p: Probability) -> Floats:
        theta = self.theta
        log_generator = log_expm1(-p.log * theta / (1 + theta)) - theta * u.log
        return -log1p_over(theta, log_generator - np.log(theta))


def box_cox(u: Probability, theta: float) -> Floats:
    """(1 - u^theta) / theta."""
    return ramp(-u.log, theta)
