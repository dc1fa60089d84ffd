"""From a statistic to its p value, and the options that tests share."""

import numpy as np

from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice, finite_number
from fundproof._utils.types import Floats

ALTERNATIVES = ("two-sided", "greater", "less")


def check_alternative(alternative: str) -> None:
    check_choice("alternative", alternative, ALTERNATIVES)


def probability(name: str, value: object) -> float:
    number = finite_number(name, value)
    if not 0 < number < 1:
        hint = f". For {number:g}%, pass {number / 100:g}" if 1 < number < 100 else ""
        raise InputError(f"{name} must be between 0 and 1, got {value!r}{hint}")
    return number


def choose_tail(lower: Floats, upper: Floats, alternative: str) -> Floats:
    """Each tail includes the outcome itself, so twice the smaller can pass 1 for a count."""
    if alternative == "two-sided":
        both: Floats = 2 * np.minimum(lower, upper)
        return both.clip(max=1.0)
    return upper if alternative == "greater" else lower


def normal_p(z: Floats, alternative: str = "two-sided") -> Floats:
    from scipy.special import ndtr

    return choose_tail(ndtr(z), ndtr(-z), alternative)


def student_p(t: Floats, freedom: Floats | float) -> Floats:
    """Two-sided."""
    from scipy.special import stdtr

    tail: Floats = stdtr(freedom, -np.abs(t))
    return 2 * tail
