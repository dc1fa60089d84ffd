"""A copula turned by a multiple of 90 degrees, which reflects one variable or both."""

import numpy as np

from fundproof._utils.types import Floats
from fundproof.dependence.families.base import Distribution, EdgeMasses, RotatableDistribution
from fundproof.dependence.families.probability import Probability

#: Whether each rotation reflects U, and whether it reflects V.
ROTATIONS = {0: (False, False), 90: (True, False), 180: (True, True), 270: (False, True)}
NEGATIVE_ROTATIONS = (90, 270)


class Rotated(Distribution):
    def __init__(self, base: RotatableDistribution, rotation: int) -> None:
        self._base = base
        self._flip_u, self._flip_v = ROTATIONS[rotation]

    @property
    def edge_masses(self) -> EdgeMasses:
        first, second = (
            1 - mass if self._flip_v and mass is not None else mass
            for mass in self._base.edge_masses
        )
        return (second, first) if self._flip_u else (first, second)

    def log_density(self, u: Probability, v: Probability) -> Floats:
        return self._base.log_density(*self._unrotated(u, v))

    def cdf(self, u: Probability, v: Probability) -> Floats:
        u, v = self._unrotated(u, v)
        if self._flip_u and self._flip_v:
            return self._base.survival(u, v)
        if self._flip_u:
            u, v = v, u
        return u.value * _from_log(
            self._base.log_cdf_given_below(u, v), self._flip_u or self._flip_v
        )

    def conditional_cdf(self, u: Probability, v: Probability) -> Floats:
        return _from_log(self._base.log_conditional_cdf(*self._unrotated(u, v)), self._flip_v)

    def conditional_quantile(self, u: Probability, p: Probability) -> Floats:
        return _from_log(self._base.log_conditional_quantile(*self._unrotated(u, p)), self._flip_v)

    def sample(self, n: int, generator: np.random.Generator) -> Floats:
        log_u, log_v = self._base.log_sample(n, generator)
        return np.stack([_from_log(log_u, self._flip_u), _from_log(log_v, self._flip_v)])

    def _unrotated(self, u: Probability, v: Probability) -> tuple[Probability, Probability]:
        return u.flipped(self._flip_u), v.flipped(self._flip_v)


def _from_log(log: Floats, flip: bool) -> Floats:
    return 0.0 - np.expm1(log) if flip else np.exp(log)
