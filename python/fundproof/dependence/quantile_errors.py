"""Standard errors of quantile lines, from a kernel estimate of the residuals' density at 0."""

import math

import numpy as np

from fundproof._utils.types import BoolArray, Floats

COVARIANCES = ("robust", "classical")
#: With fewer periods expected beyond a line, the normal law says nothing about its error.
LEAST_BEYOND = 5
_NORMAL_IQR = 1.34


def too_extreme(n_obs: Floats, quantile: Floats) -> BoolArray:
    # 50 * (1 - 0.9) falls just short of 5.
    few: BoolArray = n_obs * np.minimum(quantile, 1 - quantile) < LEAST_BEYOND - 1e-9
    return few


def line_errors(
    residuals: Floats,
    x: Floats,
    present: BoolArray,
    quantile: Floats,
    *,
    origin: Floats,
    y_deviation: Floats,
    rounding: Floats,
    covariance: str,
) -> tuple[Floats, Floats]:
    """Of the line's height at `origin`, and of its slope, for a problem in each row.

    `x` is centred, and 0 where absent. Arguments and results with a value a row are columns.
    Residuals that mostly differ by no more than `rounding` have no density, and give NaN.
    """
    n = _sum(present)
    spread = np.minimum(y_deviation, _interquartile_range(residuals, present) / _NORMAL_IQR)
    usable = (spread > rounding) & ~too_extreme(n, quantile)
    width = np.where(usable, spread * _hall_sheather_span(n, quantile), np.nan)
    density = 0.75 / width * np.maximum(1 - (residuals / width) ** 2, 0) * present
    if covariance == "classical":
        density = _sum(density) / n * present

    # About the density's own centre the bread of the sandwich is diagonal, and each estimate is a
    # weighted sum of independent signs.
    centre = _sum(density * x) / _sum(density)
    on_slope = (x - centre) / _sum(density * (x - centre) ** 2) * present
    on_height = present / _sum(density) + (origin - centre) * on_slope
    sign_variance = quantile * (1 - quantile)
    return np.sqrt(sign_variance * _sum(on_height**2)), np.sqrt(sign_variance * _sum(on_slope**2))


def _sum(values: Floats | BoolArray) -> Floats:
    total: Floats = values.sum(axis=1, keepdims=True, dtype=np.float64)
    return total


def _hall_sheather_span(n: Floats, quantile: Floats) -> Floats:
    """Their band of probabilities about the quantile, as a width in normal deviations."""
    from scipy.special import ndtri

    z = ndtri(quantile)
    squared_density = np.exp(-z * z) / (2 * math.pi)
    band = np.cbrt(1.5 * ndtri(0.975) ** 2 * squared_density / (n * (2 * z * z + 1)))
    span: Floats = ndtri(quantile + band) - ndtri(quantile - band)
    return span


def _interquartile_range(values: Floats, present: BoolArray) -> Floats:
    """NumPy's `nanquantile` would loop over the rows in Python."""
    ordered = np.sort(np.where(present, values, np.inf), axis=1)
    fraction, place = np.modf((_sum(present) - 1) * [0.25, 0.75])
    below, above = (np.take_along_axis(ordered, place.astype(np.intp) + k, 1) for k in (0, 1))
    spread: Floats = np.diff(below + fraction * (above - below), axis=1)
    return spread
