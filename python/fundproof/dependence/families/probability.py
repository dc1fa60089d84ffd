"""Probabilities that can be reflected without losing digits."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from fundproof._utils.types import Floats
from fundproof.dependence.families.numerics import log_ratio

#: The formulas come no nearer to 0 or 1 than this, which keeps scores and densities finite.
EDGE = 1e-300


@dataclass(frozen=True)
class Probability:
    """A number strictly between 0 and 1 and its distance from 1, each to full precision."""

    value: Floats
    complement: Floats

    @classmethod
    def of(cls, value: Floats) -> Self:
        return cls(np.maximum(value, EDGE), np.maximum(1 - value, EDGE))

    def flipped(self, flip: bool = True) -> "Probability":
        return Probability(self.complement, self.value) if flip else self

    @cached_property
    def tail(self) -> Floats:
        """The distance from the nearer end."""
        return np.minimum(self.value, self.complement)

    @cached_property
    def log(self) -> Floats:
        return np.where(self.value < 0.5, np.log(self.value), np.log1p(-self.tail))

    def log_over(self, other: "Probability") -> Floats:
        """log(self / other), precise when both are near 0 and when both are near 1."""
        return np.where(self.value < 0.5, log_ratio(self.value, other.value), self.log - other.log)


def survival_from_lift(u: Probability, v: Probability, log_cdf: Floats, log_lift: Floats) -> Floats:
    """P(U > u, V > v) as (1 - u)(1 - v) + (C - uv), two positive terms. The lift is C / uv."""
    surplus: Floats = -np.exp(log_cdf) * np.expm1(-log_lift)
    return u.complement * v.complement + surplus
