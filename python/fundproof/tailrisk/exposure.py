"""Acar and Pearson's value at risk of a random exposure to a normal market."""

import math
from collections.abc import Callable

import numpy as np

from fundproof._measures.tail_loss import level_axis
from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice, finite_number
from fundproof._utils.types import Data, Floats, Grid, Scores
from fundproof.tailrisk.exposure_distributions import NormalProduct, mixture_quantile

_METHODS = ("exact", "normal", "raw")
# Lets through probabilities that were copied to six digits.
_SUM_TOLERANCE = 1e-5


def exposure_var(
    exposures: Data,
    probabilities: Data,
    *,
    level: Grid = 0.95,
    method: str = "exact",
    market_mean: float = 0.0,
) -> Scores:
    """The VaR of an exposure that takes one of a few values, in units of market volatility.

    The profit is the exposure times a normal market return that is independent of it.

    Parameters
    ----------
    exposures, probabilities : sequences
        The values that the exposure takes, negative when short, and the chance of each. They are
        matched by position.
    level : float or sequence
        The confidence level. Several give an array.
    method : {"exact", "normal", "raw"}
        The quantile of the profit, or one of two shortcuts: the normal quantile times the profit's
        standard deviation, or times the mean size of the exposure. Neither credits a mean profit.
    market_mean : float
        The market's mean return over its volatility, for one period.

    Returns
    -------
    float or array
        Positive for a loss. It is 0 if the quantile falls among the periods with no exposure.

    Examples
    --------
    >>> exposure_var([0, 1], [0.5, 0.5], level=[0.95, 0.99]).round(3)
    array([1.282, 2.054])
    >>> round(exposure_var([0, 1], [0.5, 0.5], level=0.99, method="raw"), 3)
    1.163
    """
    values, chances = _as_distribution(exposures, probabilities)
    drift = finite_number("market_mean", market_mean)
    spread = chances @ (values - chances @ values) ** 2
    return _by_method(
        level,
        method,
        quantile=lambda share: mixture_quantile(values, chances, drift, share),
        deviation=math.sqrt(chances @ values**2 + spread * drift**2),
        mean_size=float(chances @ np.abs(values)),
    )


def normal_exposure_var(
    mean: float,
    standard_deviation: float,
    *,
    level: Grid = 0.95,
    method: str = "exact",
    market_mean: float = 0.0,
    correlation: float = 0.0,
) -> Scores:
    """The VaR of a normal exposure, in units of market volatility.

    Parameters
    ----------
    mean, standard_deviation : float
        Of the exposure.
    level, method, market_mean
        As for `exposure_var`.
    correlation : float
        Of the exposure with the market return that it earns: positive for skill at timing.

    Examples
    --------
    >>> normal_exposure_var(0.0, 0.5**0.5, level=[0.95, 0.99]).round(3)
    array([1.128, 2.11 ])
    """
    distribution = NormalProduct(
        finite_number("mean", mean),
        finite_number("standard_deviation", standard_deviation),
        finite_number("market_mean", market_mean),
        finite_number("correlation", correlation),
    )
    if distribution.exposure_deviation < 0:
        raise InputError(f"standard_deviation must not be negative, got {standard_deviation!r}")
    if abs(distribution.correlation) > 1:
        raise InputError(f"correlation must be between -1 and 1, got {correlation!r}")
    return _by_method(
        level,
        method,
        quantile=distribution.quantile,
        deviation=distribution.deviation,
        mean_size=distribution.mean_size,
    )


def _by_method(
    level: Grid,
    method: str,
    *,
    quantile: Callable[[float], float],
    deviation: float,
    mean_size: float,
) -> Scores:
    from scipy.special import ndtri

    check_choice("method", method, _METHODS)
    levels = level_axis(level)
    if method == "exact":
        # Subtracting from 0 keeps a VaR of nothing from printing as -0.
        var = 0.0 - np.array([quantile(share) for share in (1 - levels.values).tolist()])
    else:
        var = ndtri(levels.values) * (deviation if method == "normal" else mean_size)
    return var.item() if levels.scalar else var


def _as_distribution(exposures: Data, probabilities: Data) -> tuple[Floats, Floats]:
    values, chances = _numbers("exposures", exposures), _numbers("probabilities", probabilities)
    if len(values) != len(chances):
        raise InputError(
            f"there are {len(values)} exposures and {len(chances)} probabilities; give one "
            "probability for each value of the exposure"
        )
    if chances.min() < 0:
        raise InputError(
            f"probabilities must not be negative, got {chances.min():g}; the exposures come first"
        )
    total = chances.sum()
    if abs(total - 1) > _SUM_TOLERANCE:
        cure = "if they are percent, counts or rounded, divide them by their sum"
        if total < 1:
            cure = f"give any time out of the market as an exposure of 0; {cure}"
        raise InputError(f"probabilities must sum to 1, but sum to {total:.8g}: {cure}")
    return values, chances / total


def _numbers(name: str, data: Data) -> Floats:
    try:
        array = np.asarray(data)
    except ValueError:
        array = np.empty(0)
    if array.dtype.kind not in "iuf" or array.ndim != 1 or array.size == 0:
        raise InputError(f"{name} must be a non-empty sequence of numbers, got {data!r}")
    if not np.isfinite(array).all():
        place = int(np.argmin(np.isfinite(array)))
        raise InputError(f"{name} must be finite, got {array[place]} at position {place}")
    return array.astype(np.float64)
