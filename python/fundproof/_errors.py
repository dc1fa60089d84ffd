"""What fundproof raises and warns, and the checks that every option shares."""

import inspect
import math
import numbers
import warnings
from collections.abc import Collection


class InputError(ValueError):
    """The data or an option cannot be used. The message says where and why."""


class InputWarning(UserWarning):
    """The result stands, but some input was left out or looks like a mistake."""


def warn(message: str) -> None:
    """Issue an `InputWarning` that points at the user's line."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("fundproof."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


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
