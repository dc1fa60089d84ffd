"""Independence, where several families start and their own formulas divide by zero."""

import numpy as np

from fundproof._utils.types import Floats
from fundproof.dependence.families.base import Distribution
from fundproof.dependence.families.probability import Probability


class Independence(Distribution):
    def log_density(self, u: Probability, v: Probability) -> Floats:
        return np.zeros_like(u.value)

    def cdf(self, u: Probability, v: Probability) -> Floats:
        return u.value * v.value

    def conditional_cdf(self, u: Probability, v: Probability) -> Floats:
        return v.value

    def conditional_quantile(self, u: Probability, p: Probability) -> Floats:
        return p.value
