"""What volatility, skewness and kurtosis take off the MPPM, after Maillard (2017)."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from fundproof._data.elementwise import Elements
from fundproof._engine.results import ByElement
from fundproof._measures.cornish_fisher import Cubic, solve_parameters
from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.types import Data, Floats, Scores
from fundproof.tailrisk.distribution import outside_domain

#: The exact expectation diverges for a cubic, so this grid is part of the definition.
_N_QUANTILES = 50_000
#: The sum of that many exponentials of this does not overflow.
_LARGEST_EXPONENT = 690.0
_HIGHEST_LIKELY_VOLATILITY = 2.0


@dataclass(frozen=True, repr=False, eq=False)
class RiskCost(ByElement):
    """cost = base (1 + kurtosis_add_on) (1 + skewness_add_on), each shaped like the arguments."""

    cost: Scores
    #: rho volatility² / 2, the cost of normal log returns.
    base: Scores
    kurtosis_add_on: Scores
    skewness_add_on: Scores


def cost_of_risk(
    volatility: Data, *, rho: Data, skewness: Data = 0.0, excess_kurtosis: Data = 0.0
) -> Scores:
    r"""The expected excess return that the MPPM charges for risk, per period.

    Parameters
    ----------
    volatility, skewness, excess_kurtosis : float or array_like
        Of the log excess return in one period, which follows a `CornishFisher` law.
    rho : float or array_like
        Relative risk aversion.

    Returns
    -------
    float, ndarray or Series
        The arguments broadcast, and NaN gives NaN. A single pair of moments outside the
        Cornish-Fisher domain is an error; among several, it gives NaN and a warning.

    Notes
    -----
    The cost is :math:`\sigma^2 / 2 - \ln \operatorname{mean} e^{(1 - \rho) \sigma Z} / (1 - \rho)`.
    As in Maillard (2017), the mean runs over 50,000 quantiles of Z, since the exact expectation
    diverges. For normal returns the grid leaves it about 0.002% short of :math:`\rho \sigma^2 / 2`.

    Examples
    --------
    >>> round(cost_of_risk(0.06, rho=3, skewness=-1, excess_kurtosis=8), 6)
    0.005578
    """
    given = _checked(volatility, rho, skewness, excess_kurtosis)
    sigma, aversion = given.arrays[:2]
    return given.label(_costs(sigma, aversion, *_parameters(skewness, excess_kurtosis)))


def cost_of_risk_parts(
    volatility: Data, *, rho: Data, skewness: Data = 0.0, excess_kurtosis: Data = 0.0
) -> RiskCost:
    """`cost_of_risk` as the normal law's cost, raised first by kurtosis and then by skewness.

    The add-ons are shares of that base, so `volatility` and `rho` must be positive.

    Examples
    --------
    >>> parts = cost_of_risk_parts(0.06, rho=3, skewness=-1, excess_kurtosis=8)
    >>> round(parts.base, 6), round(parts.kurtosis_add_on, 4), round(parts.skewness_add_on, 4)
    (0.0054, 0.0058, 0.027)
    """
    given = _checked(volatility, rho, skewness, excess_kurtosis)
    sigma, aversion, _, excess = given.arrays
    if ((sigma == 0) | (aversion <= 0)).any():
        raise InputError(
            "volatility and rho must be positive: the add-ons are shares of rho volatility² / 2"
        )
    cost = _costs(sigma, aversion, *_parameters(skewness, excess_kurtosis))
    # An element without a cost has had its warning.
    symmetric = _costs(sigma, aversion, *_parameters(0.0, np.where(np.isnan(cost), np.nan, excess)))
    base = aversion * sigma**2 / 2
    return RiskCost(*map(given.label, (cost, base, symmetric / base - 1, cost / symmetric - 1)))


def _checked(volatility: Data, rho: Data, skewness: Data, excess_kurtosis: Data) -> Elements:
    arguments = {
        "volatility": volatility,
        "rho": rho,
        "skewness": skewness,
        "excess_kurtosis": excess_kurtosis,
    }
    given = Elements(**arguments)
    for name, values in zip(arguments, given.arrays, strict=True):
        if np.isinf(values).any():
            raise InputError(f"{name} must be finite, got {values[np.isinf(values)][0]:g}")
    if (given.arrays[0] < 0).any():
        raise InputError(f"volatility must not be negative, got {np.nanmin(given.arrays[0]):g}")
    if (given.arrays[0] > _HIGHEST_LIKELY_VOLATILITY).any():
        highest = np.nanmax(given.arrays[0])
        warn(f"a volatility of {highest:g} is {highest:,.0%}: if it is percent, divide it by 100")
    return given


def _parameters(skewness: Data, excess_kurtosis: Data) -> tuple[Floats, Floats]:
    skew, excess = Elements(skewness=skewness, excess_kurtosis=excess_kurtosis).arrays
    s, k = solve_parameters(skew, excess)
    outside = np.isnan(s) & ~np.isnan(skew) & ~np.isnan(excess)
    if count := np.count_nonzero(outside):
        reason = outside_domain(skew[outside][0], excess[outside][0])
        if skew.ndim == 0:
            raise InputError(reason)
        warn(f"NaN for {count:,} of {skew.size:,} pairs of moments: {reason}")
    return s, k


@functools.cache
def _normal_scores() -> Floats:
    from scipy.special import ndtri

    scores: Floats = ndtri((np.arange(_N_QUANTILES) + 0.5) / _N_QUANTILES)
    return scores


def _costs(sigma: Floats, rho: Floats, s: Floats, k: Floats) -> Floats:
    # One element at a time: each is a long vector, and together they might not fit in memory.
    elements = np.broadcast(sigma, rho, s, k)
    costs = [_cost(*element) for element in elements]
    return np.array(costs, dtype=np.float64).reshape(elements.shape)


def _cost(sigma: float, rho: float, s: Floats, k: Floats) -> float:
    shocks = sigma * Cubic.of(s, k).standardised().at(_normal_scores())
    if rho == 1:
        return float(sigma**2 / 2 - shocks.mean())
    exponents = (1 - rho) * shocks
    # expm1 keeps the digits next to rho = 1; the shift is only against overflow.
    shift = max(exponents.max() - _LARGEST_EXPONENT, 0.0)
    log_mean = shift + math.log1p(np.expm1(exponents - shift).mean())
    return float(sigma**2 / 2 - log_mean / (1 - rho))
