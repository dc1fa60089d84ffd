"""What a family provides: summaries of many parameters at once, and the law of one set."""

from abc import ABC, abstractmethod
from typing import ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fundproof._utils.types import Floats
from fundproof.dependence.families.probability import Probability

#: Given U = 0, and given U = 1: where V then lies wholly on 0 and 1, its mass on 0; else None.
EdgeMasses: TypeAlias = tuple[float | None, float | None]

#: The range of a parameter that has none in theory, well beyond what any sample can tell apart.
SMALLEST, LARGEST = 1e-12, 1e6


class Distribution(ABC):
    """One copula, on flat arrays of points inside the unit square."""

    @property
    def edge_masses(self) -> EdgeMasses:
        return None, None

    @abstractmethod
    def log_density(self, u: Probability, v: Probability) -> Floats: ...

    @abstractmethod
    def cdf(self, u: Probability, v: Probability) -> Floats: ...

    @abstractmethod
    def conditional_cdf(self, u: Probability, v: Probability) -> Floats: ...

    @abstractmethod
    def conditional_quantile(self, u: Probability, p: Probability) -> Floats: ...

    def sample(self, n: int, generator: np.random.Generator) -> Floats:
        """Draws of U and of V, in two rows."""
        u, p = generator.random((2, n))
        return np.stack([u, self.conditional_quantile(Probability.of(u), Probability.of(p))])


class RotatableDistribution(ABC):
    """An exchangeable copula, in the forms that its rotations need to avoid subtracting from 1.

    Each log is precise near 0 too, so it yields the complement as well as the probability.
    """

    edge_masses: ClassVar[EdgeMasses]

    @abstractmethod
    def log_density(self, u: Probability, v: Probability) -> Floats: ...

    @abstractmethod
    def log_cdf_given_below(self, u: Probability, v: Probability) -> Floats:
        """log P(V <= v | U <= u)."""

    @abstractmethod
    def survival(self, u: Probability, v: Probability) -> Floats:
        """P(U > u, V > v)."""

    @abstractmethod
    def log_conditional_cdf(self, u: Probability, v: Probability) -> Floats: ...

    @abstractmethod
    def log_conditional_quantile(self, u: Probability, p: Probability) -> Floats: ...

    def log_sample(self, n: int, generator: np.random.Generator) -> Floats:
        """Draws of log U and of log V, in two rows."""
        u, p = map(Probability.of, generator.random((2, n)))
        return np.stack([u.log, self.log_conditional_quantile(u, p)])


class Family(ABC):
    """Copulas of one form. The summaries take arrays of parameters, and pass NaN through."""

    #: The least and greatest value of each parameter.
    ranges: ClassVar[dict[str, tuple[float, float]]]
    rotatable: ClassVar[bool]

    @property
    def parameter_names(self) -> tuple[str, ...]:
        return tuple(self.ranges)

    def tau(self, *parameters: ArrayLike) -> Floats:
        return self._tau(*_floats(*parameters))

    def tails(self, *parameters: ArrayLike) -> tuple[Floats, Floats]:
        """The lower and upper coefficients of tail dependence."""
        with np.errstate(divide="ignore"):
            return self._tails(*_floats(*parameters))

    def from_tau(self, tau: ArrayLike, *others: ArrayLike) -> Floats:
        """The first parameter at which Kendall's tau is `tau`. Only BB1 needs its other one."""
        with np.errstate(divide="ignore"):
            return self._from_tau(*_floats(tau, *others))

    @abstractmethod
    def distribution(self, *parameters: float) -> Distribution | RotatableDistribution: ...

    @abstractmethod
    def _tau(self, *parameters: Floats) -> Floats: ...

    def _tails(self, *parameters: Floats) -> tuple[Floats, Floats]:
        return no_tail(parameters[0]), no_tail(parameters[0])

    @abstractmethod
    def _from_tau(self, tau: Floats, *others: Floats) -> Floats: ...


def no_tail(parameter: Floats) -> Floats:
    return np.where(np.isnan(parameter), np.nan, 0.0)


def power_tail(power: Floats) -> Floats:
    """2 - 2^(1 / power), the upper tail of Gumbel, Joe and BB1."""
    return np.asarray(0.0 - 2 * np.expm1(np.log(2) * (1 - power) / power))


def _floats(*values: ArrayLike) -> tuple[Floats, ...]:
    return tuple(np.broadcast_arrays(*(np.asarray(value, dtype=np.float64) for value in values)))
