"""The Cornish-Fisher distribution: a law with a chosen skewness and kurtosis."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fundproof._data.elementwise import Elements
from fundproof._measures.cornish_fisher import Cubic, normal_density, solve_parameters
from fundproof._utils.errors import InputError
from fundproof._utils.options import finite_number, positive_number, whole_number
from fundproof._utils.random import as_generator
from fundproof._utils.types import Data, Floats, Scores


@dataclass(frozen=True)
class CornishFisher:
    """The law of mean + volatility Z, where Z is a cubic in a standard normal z.

    Z is z + (z² - 1) s / 6 + (z³ - 3z) k / 24 - (2z³ - 5z) s² / 36, scaled to unit variance. The
    parameters `s` and `k` are near the skewness and excess kurtosis only when those are small: to
    choose the moments, use `from_moments`. Z must increase in z.

    Examples
    --------
    >>> law = CornishFisher.from_moments(skewness=-1, excess_kurtosis=8)
    >>> round(law.s, 6), round(law.k, 6)
    (-0.586092, 3.211721)
    >>> round(law.cdf(law.quantile(0.01)), 12)
    0.01
    """

    s: float = 0.0
    k: float = 0.0
    mean: float = 0.0
    volatility: float = 1.0

    def __init__(
        self, *, s: float = 0.0, k: float = 0.0, mean: float = 0.0, volatility: float = 1.0
    ) -> None:
        vars(self).update(
            s=finite_number("s", s),
            k=finite_number("k", k),
            mean=finite_number("mean", mean),
            volatility=positive_number("volatility", volatility),
        )
        with np.errstate(all="ignore"):
            inside = Cubic.of(np.array(self.s), np.array(self.k)).increases()
        if not inside:
            raise InputError(
                f"the parameters s={self.s:g} and k={self.k:g} are outside the Cornish-Fisher "
                "domain, so quantiles would cross; if they are moments, use from_moments"
            )

    @classmethod
    def from_moments(
        cls,
        *,
        skewness: float = 0.0,
        excess_kurtosis: float = 0.0,
        mean: float = 0.0,
        volatility: float = 1.0,
    ) -> Self:
        """The law that has exactly these moments. Outside the domain there is none."""
        skew = finite_number("skewness", skewness)
        excess = finite_number("excess_kurtosis", excess_kurtosis)
        s, k = solve_parameters(np.array(skew), np.array(excess))
        if np.isnan(s):
            raise InputError(outside_domain(skew, excess))
        return cls(s=float(s), k=float(k), mean=mean, volatility=volatility)

    @staticmethod
    def in_domain(skewness: Data, excess_kurtosis: Data) -> Scores:
        """Whether a Cornish-Fisher law has these moments, element by element."""
        given = Elements(skewness=skewness, excess_kurtosis=excess_kurtosis)
        return given.label(~np.isnan(solve_parameters(*given.arrays)[0]))

    @property
    def skewness(self) -> float:
        return float(self._cubic.moments()[0])

    @property
    def excess_kurtosis(self) -> float:
        return float(self._cubic.moments()[1])

    def quantile(self, probability: Data) -> Scores:
        """The value with that probability below it."""
        from scipy.special import ndtri

        given = Elements(probability=probability)
        (p,) = given.arrays
        if (bad := (p < 0) | (p > 1)).any():
            raise InputError(f"probability must be between 0 and 1, got {p[bad][0]:g}")
        z = ndtri(p)
        ends = np.isinf(z)
        return given.label(np.where(ends, z, self._at(np.where(ends, 0.0, z))))

    def cdf(self, x: Data) -> Scores:
        """The probability of `x` or less."""
        from scipy.special import ndtr

        given = Elements(x=x)
        return given.label(ndtr(self._score_of(*given.arrays)))

    def pdf(self, x: Data) -> Scores:
        """The derivative of `cdf`. On the domain's edge it has a pole."""
        given = Elements(x=x)
        z = self._score_of(*given.arrays)
        with np.errstate(divide="ignore"):
            return given.label(normal_density(z) / np.abs(self._cubic.slope(z)) / self.volatility)

    def sample(
        self, size: int | tuple[int, ...], *, rng: int | np.random.Generator | None = None
    ) -> Floats:
        """Independent draws. `rng` is a seed or a NumPy `Generator`."""
        lengths = size if isinstance(size, tuple) else (size,)
        shape = [whole_number("size", length, least=0) for length in lengths]
        return self._at(as_generator(rng).standard_normal(shape))

    @property
    def _cubic(self) -> Cubic:
        return Cubic.of(np.array(self.s), np.array(self.k)).standardised()

    def _at(self, z: Floats) -> Floats:
        return self.mean + self.volatility * self._cubic.at(z)

    def _score_of(self, x: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return self._cubic.score_of((x - self.mean) / self.volatility)


def outside_domain(skewness: float, excess_kurtosis: float) -> str:
    return (
        f"skewness {skewness:g} and excess kurtosis {excess_kurtosis:g} are outside the "
        "Cornish-Fisher domain, where the excess kurtosis runs from about 1.6 times the squared "
        "skewness to about 43, and the skewness stays within ±4.36"
    )
