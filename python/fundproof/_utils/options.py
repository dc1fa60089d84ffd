"""The checks that options share."""

import math
import numbers
from collections.abc import Collection

import numpy as np

from fundproof._utils.errors import InputError

# Beyond any record, and safe to add to in the core.
_LARGEST_COUNT = 1 << 60


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}")


def finite_number(name: str, value: object) -> float:
    if isinstance(value, (float, int, numbers.Real)) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number):
            return number
    raise InputError(f"{name} must be a finite number, got {value!r}")


def positive_number(name: str, value: object) -> float:
    number = finite_number(name, value)
    if number <= 0:
        raise InputError(f"{name} must be positive, got {value!r}")
    return number


def whole_number(name: str, value: object, *, least: int) -> int:
    if not isinstance(value, (int, numbers.Integral)) or isinstance(value, bool) or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, got {value!r}")
    return min(int(value), _LARGEST_COUNT)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, got {value!r}")
    return bool(value)
