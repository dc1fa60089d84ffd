"""The definitions in 60-digit arithmetic, and data to try them on."""

import math

import mpmath
import numpy as np

mpmath.mp.dps = 60


def fat_tails(shape, sd=0.02, seed=0):
    draws = np.random.default_rng(seed).standard_t(3, shape)
    return np.maximum(0.05 * sd + sd * draws / math.sqrt(3), -0.95)


def _sample(returns, rf, weights):
    rows = zip(*np.broadcast_arrays(returns, rf, weights), strict=True)
    kept = [[mpmath.mpf(float(v)) for v in row] for row in rows if not np.isnan(row[0])]
    x = [mpmath.log((1 + r) / (1 + rate)) for r, rate, _ in kept]
    shares = [weight for *_, weight in kept]
    total = mpmath.fsum(shares)
    return x, lambda values: mpmath.fdot(shares, values) / total


def _thetas(returns, rf, rho, weights, method):
    x, mean = _sample(returns, rf, weights)
    centre = mean(x)
    variance = mean([(v - centre) ** 2 for v in x])
    for value in rho:
        a = 1 - mpmath.mpf(float(value))
        if method == "brown" or a == 0:
            yield centre + a * variance / 2
        else:
            yield mpmath.log(mean([mpmath.exp(a * v) for v in x])) / a


def mppm(returns, rf, rho, periods_per_year, *, weights=1.0, method="ingersoll"):
    thetas = _thetas(returns, rf, rho, weights, method)
    return np.array([float(periods_per_year * theta) for theta in thetas])


def doubt_ratio(returns, rf, method="ingersoll"):
    two, three = _thetas(returns, rf, [2, 3], 1.0, method)
    return float(two / (two - three) + 2)


def assert_accurate(actual, expected):
    """Within 1e-11: relative, or absolute below 1."""
    error = np.abs(np.asarray(actual) - expected) / np.maximum(1, np.abs(expected))
    assert np.shape(actual) == np.shape(expected)
    assert np.all(error <= 1e-11), f"off by {error.max():.3g}"
