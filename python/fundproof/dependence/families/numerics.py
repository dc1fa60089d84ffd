"""Arithmetic that keeps its digits where the textbook forms of copulas overflow or cancel."""

from collections.abc import Callable

import numpy as np

from fundproof._utils.types import Floats

#: Below this log of t, both log(1 + t) and 1 - exp(-t) round to t.
LOG_EPSILON = -37.0
_MOST_NEWTON_STEPS = 50


def softplus(t: Floats) -> Floats:
    """log(1 + exp(t)), several times faster than `np.logaddexp`."""
    return np.maximum(t, 0.0) + np.log1p(np.exp(-np.abs(t)))


def log_add(a: Floats | float, b: Floats) -> Floats:
    """log(exp(a) + exp(b))."""
    return np.maximum(a, b) + softplus(-np.abs(a - b))


def log_expm1(t: Floats) -> Floats:
    """log(exp(t) - 1), the inverse of `softplus`."""
    return t + np.log(-np.expm1(-t))


def log1p_over(scale: float, log_z: Floats) -> Floats:
    """log(1 + scale z) / scale, also where scale z would overflow or underflow."""
    t = log_z + np.log(scale)
    return np.where(t < LOG_EPSILON, np.exp(log_z), softplus(t) / scale)


def ramp(t: Floats, rate: float) -> Floats:
    """(1 - exp(-rate t)) / rate, also where rate t would underflow."""
    exponent = -rate * t
    return np.where(exponent > -1e-17, t, -np.expm1(exponent) / rate)


def log_ratio(a: Floats, b: Floats) -> Floats:
    """log(a / b). The difference of two large logs serves only where the ratio is out of range."""
    direct = np.log(a / b)
    return np.where(np.abs(direct) < 700, direct, np.log(a) - np.log(b))


def norm_shortfall(log_quotient: Floats, power: float) -> Floats:
    """1 - (x^power + y^power)^(1 / power) / (x + y) from log(y / x), exact for powers near 1."""
    log_r = -np.abs(log_quotient)
    r, excess = np.exp(log_r), power - 1
    log_share = np.log1p(r * np.expm1(excess * log_r) / (1 + r)) - excess * np.log1p(r)
    return np.asarray(-np.expm1(log_share / power))


def newton(step: Callable[[Floats], Floats], start: Floats) -> Floats:
    """A root by Newton's `step`, f / f', from the side on which it cannot overshoot.

    The error after a step is about the square of that step, as all our f have f'' <= f'.
    """
    root = start
    for _ in range(_MOST_NEWTON_STEPS):
        change = step(root)
        root = root - change
        if not (change**2 > 1e-16 * np.abs(root)).any():
            break
    return root


def in_blocks(function: Callable[..., Floats], *arrays: Floats, size: int) -> Floats:
    """Applies an elementwise function to flat arrays by pieces, so temporaries stay in cache."""
    result = np.empty(len(arrays[0]))
    for start in range(0, len(result), size):
        block = slice(start, start + size)
        result[block] = function(*(array[block] for array in arrays))
    return result
