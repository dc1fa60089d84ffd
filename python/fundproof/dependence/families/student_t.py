"""Student's t distribution, mended where SciPy's loses digits: at the centre and far out."""

import math

import numpy as np
import pandas as pd

from fundproof._utils.types import Floats

# Beyond this many times the root of nu, the tail is a power law to rounding error.
_FAR = 1e10
# SciPy's Cauchy cdf is off by up to 1e-16 / |x|.
_CENTRE = 0.05
_MOST_STEPS = 8


class StudentT:
    def __init__(self, nu: float) -> None:
        from scipy.special import poch

        self.nu, self.root_nu = nu, math.sqrt(nu)
        self._peak = float(poch(nu / 2, 0.5)) / math.sqrt(math.pi * nu)
        self._tail_factor = self._peak / self.root_nu

    def log_density(self, x: Floats) -> Floats:
        return self.log_density_of(x, self.root_nu)

    def log_density_of(self, x: Floats, unit: Floats | float) -> Floats:
        """The log density at root_nu x / unit, which itself may be too large for a float."""
        return math.log(self._peak) - (self.nu + 1) * log_secant(x, unit)

    def cdf(self, x: Floats) -> Floats:
        from scipy.special import betainc, stdtr

        result: Floats = stdtr(self.nu, x)
        centre, far = np.abs(x) < _CENTRE, x < -_FAR * self.root_nu
        square = x[centre] ** 2
        within = betainc(0.5, self.nu / 2, square / (self.nu + square))
        result[centre] = (1 + np.copysign(within, x[centre])) / 2
        result[far] = self._tail_factor * (-x[far] / self.root_nu) ** -self.nu
        return result

    def tail_quantile(self, tail: Floats) -> Floats:
        """The quantile, for probabilities up to a half."""
        from scipy.special import stdtrit

        # The inverse is slow, and ranks repeat.
        positions, distinct = pd.factorize(tail)
        x: Floats = -self.root_nu * (self._tail_factor / distinct) ** (1 / self.nu)
        near = x > -_FAR * self.root_nu
        p = distinct[near]
        guess = stdtrit(self.nu, p)
        # Newton's method on the log restores the digits that the guess lacks at the centre, in one
        # step, and far out in old SciPy, in several.
        for _ in range(_MOST_STEPS):
            below = np.maximum(self.cdf(guess), np.finfo(float).smallest_subnormal)
            miss = np.log(below / p)
            step = miss * np.exp(np.log(below) - self.log_density(guess))
            # In the tail the step is in the log of the size, so that it cannot cross zero.
            outer = np.minimum(guess, -1)
            guess = np.where(guess < -1, outer * np.exp(-step / outer), guess - step)
            if not (np.abs(miss) > 1e-8).any():
                break
        x[near] = guess
        return x[positions]


def log_secant(opposite: Floats, adjacent: Floats | float) -> Floats:
    """log(1 + (opposite / adjacent)²) / 2, without overflow."""
    size = np.abs(opposite)
    result: Floats = np.log1p((size / adjacent) ** 2) / 2
    if np.isinf(result).any():
        return np.where(np.isinf(result), np.log(size) - np.log(adjacent), result)
    return result
