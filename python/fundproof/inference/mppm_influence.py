"""How much each period moves the MPPM, and what is made from it.

All is per period. `x` holds log excess returns with a row per fund, and NaN in absent periods.
"""

import numpy as np

from fundproof._engine.rounding import ROUNDING_ERROR
from fundproof._utils.types import Floats


def _unless_flat(influence: Floats, series: Floats) -> Floats:
    """0 where `series` varies only by rounding, which a steep rho would magnify."""
    width = np.fmax.reduce(series, axis=1) - np.fmin.reduce(series, axis=1)
    influence[width <= 2 * ROUNDING_ERROR] *= 0
    return influence


def _terms(x: Floats, mppm_value: Floats, rho: float) -> Floats:
    # This is (y / mean(y) - 1) / (1 - rho) for y = exp((1 - rho) x). Measured from Theta, no
    # exponent passes the log of the number of periods, and nothing cancels near rho = 1.
    distance: Floats = x - np.where(np.isfinite(mppm_value), mppm_value, np.nan)[:, None]
    return distance if rho == 1 else np.expm1((1 - rho) * distance) / (1 - rho)


def mppm_influence(x: Floats, mppm_value: Floats, rho: float) -> Floats:
    return _unless_flat(_terms(x, mppm_value, rho), x)


def gap_influence(x: Floats, mppm_value: Floats, other: Floats, gap: Floats, rho: float) -> Floats:
    """For the lead, `gap`, of each fund over the one series `other`."""
    influence = _terms(x, mppm_value, rho) - _terms(other, mppm_value - gap, rho)
    return _unless_flat(influence, x - other)


def doubt_influence(x: Floats, mppm_2: Floats) -> Floats:
    """Theta(2) - Theta(3) and its influence come without a subtraction, as both can be tiny."""
    u = -_terms(x, mppm_2, 2.0)
    n = np.count_nonzero(~np.isnan(u), axis=1, keepdims=True)
    variance = np.nansum(u * u, axis=1, keepdims=True) / n
    drop = np.log1p(variance) / 2
    on_drop = (u * u - variance - 2 * u * variance) / (2 * (1 + variance))
    return _unless_flat(-(u + mppm_2[:, None] / drop * on_drop) / drop, x)
