"""Student's copula, whose two tails are equally dependent."""

from typing import ClassVar

import numpy as np

from fundproof._utils.types import Floats
from fundproof.dependence.families.base import LARGEST, Distribution, EdgeMasses
from fundproof.dependence.families.elliptical import (
    RHO_RANGE,
    EllipticalDistribution,
    EllipticalFamily,
)
from fundproof.dependence.families.probability import Probability
from fundproof.dependence.families.student_t import StudentT, log_secant


class Student(EllipticalFamily):
    ranges: ClassVar = {"rho": RHO_RANGE, "nu": (1.0, LARGEST)}

    def distribution(self, *parameters: float) -> Distribution:
        return StudentDistribution(*parameters)

    def _tails(self, *parameters: Floats) -> tuple[Floats, Floats]:
        from scipy.special import stdtr

        rho, nu = parameters
        tail = 2 * stdtr(nu + 1, -np.sqrt((nu + 1) * (1 - rho) / (1 + rho)))
        return tail, tail.copy()


class StudentDistribution(EllipticalDistribution):
    """Given X = x, the residual is a t with nu + 1 degrees of freedom, wider as x is larger."""

    def __init__(self, rho: float, nu: float) -> None:
        super().__init__(rho)
        self._margin, self._given = StudentT(nu), StudentT(nu + 1)

    @property
    def edge_masses(self) -> EdgeMasses:
        limit = self.rho * self._given.root_nu / self.spread
        at_zero, at_one = self._given.cdf(np.array([limit, -limit])).tolist()
        return at_zero, at_one

    def log_density(self, u: Probability, v: Probability) -> Floats:
        x, y = self.score(u), self.score(v)
        scale = self._scale(x)
        given = self._given.log_density_of(self.residual(x, y), scale * self._given.root_nu)
        return given - np.log(scale) - self._margin.log_density(y)

    def conditional_cdf(self, u: Probability, v: Probability) -> Floats:
        x = self.score(u)
        return self._given.cdf(self.residual(x, self.score(v)) / self._scale(x))

    def conditional_quantile(self, u: Probability, p: Probability) -> Floats:
        x = self.score(u)
        z = np.copysign(self._given.tail_quantile(p.tail), p.value - p.complement)
        return self._margin.cdf(self.rho * x + self._scale(x) * z)

    def sample(self, n: int, generator: np.random.Generator) -> Floats:
        nu = self._margin.nu
        normals = self.correlated_normals(n, generator)
        return self._margin.cdf(normals * np.sqrt(nu / generator.chisquare(nu, n)))

    def tail_score(self, tail: Floats) -> Floats:
        return self._margin.tail_quantile(tail)

    def log_beyond(self, radius: Floats) -> Floats:
        return -self._margin.nu * log_secant(radius, self._margin.root_nu)

    def radius_at(self, log_beyond: Floats) -> Floats:
        growth = -log_beyond / self._margin.nu
        return self._margin.root_nu * np.exp(growth) * np.sqrt(-np.expm1(-2 * growth))

    def _scale(self, x: Floats) -> Floats:
        return np.hypot(self._margin.root_nu, x) * (self.spread / self._given.root_nu)
