"""Arithmetic without rounding: a tie pays neither manager, so it must be told from a near miss."""

import numbers
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial.polynomial import polydiv, polyval
from numpy.typing import NDArray

from fundproof._utils.errors import InputError
from fundproof._utils.options import finite_number

#: Fractions, from the constant term up.
Polynomial: TypeAlias = NDArray[Any]
Number: TypeAlias = float | Fraction


def as_fraction(name: str, value: Number) -> Fraction:
    """A float counts as the decimal that it prints as, so 0.1 is one tenth."""
    finite_number(name, value)
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    return Fraction(str(value))


def as_probability(value: Number) -> Fraction:
    probability = as_fraction("probability", value)
    if not 0 < probability < 1:
        raise InputError(f"probability must be above 0 and below 1, got {value}")
    return probability


def sign(value: Fraction) -> int:
    return (value > 0) - (value < 0)


def polynomial(coefficients: Sequence[Fraction | int]) -> Polynomial:
    return np.array([Fraction(c) for c in coefficients], dtype=object)


def sign_at_root(rising: Polynomial, falling: Polynomial, low: Fraction, high: Fraction) -> int:
    """The sign of `rising` at the root of `falling`.

    Each has one simple root between `low` and `high`, and none at either end.
    """
    shared = _common_factor(rising, falling)
    if _sign_at(shared, low) != _sign_at(shared, high):
        return 0
    while True:  # The roots differ, so halving comes to a point that parts them.
        middle = (low + high) / 2
        value, side = _sign_at(rising, middle), _sign_at(falling, middle)
        if value + side:
            return 1 if value + side > 0 else -1
        low, high = (middle, high) if side > 0 else (low, middle)


def _sign_at(coefficients: Any, point: Fraction) -> int:
    value: Any = polyval(np.array(point, dtype=object), coefficients)
    return sign(value)


def _common_factor(first: Any, second: Any) -> Any:
    while second.any():
        first, second = second, polydiv(first, second)[1]
    return first
