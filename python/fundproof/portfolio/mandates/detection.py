"""How long a record it takes to tell an alpha from luck."""

import math

from fundproof._utils.errors import InputError
from fundproof._utils.options import finite_number, positive_number
from fundproof.inference.tails import probability


def alpha_power(
    alpha: float, tracking_error: float, *, years: float, significance: float = 0.05
) -> float:
    """The chance that a two-sided test finds a true alpha in a record of this length.

    Parameters
    ----------
    alpha : float
        Per year: the true alpha, less the one that is tested if that is not 0.
    tracking_error : float
        The deviation of the residuals, per year, taken as known.
    years : float
        The length of the record. More frequent returns over the same years add nothing.
    significance : float
        The level of the test.

    Examples
    --------
    >>> round(alpha_power(0.02, 0.05, years=10), 3)
    0.244
    """
    ratio = _ratio(alpha, tracking_error)
    shift = ratio * math.sqrt(positive_number("years", years))
    return _power(shift, probability("significance", significance))


def years_to_detect(
    alpha: float, tracking_error: float, *, power: float = 0.8, significance: float = 0.05
) -> float:
    """The years of returns at which `alpha_power` reaches `power`; infinite for an alpha of 0.

    Examples
    --------
    >>> round(years_to_detect(0.02, 0.05))
    49
    """
    from scipy.optimize import brentq
    from scipy.special import ndtri

    ratio, level = _ratio(alpha, tracking_error), probability("significance", significance)
    if probability("power", power) <= level:
        raise InputError(
            f"power must be above the significance of {level:g}, which luck alone gives; "
            f"got {power!r}"
        )
    # The nearer tail alone reaches the power one unit before this.
    beyond = ndtri(power) - ndtri(level / 2) + 1
    shift = float(brentq(lambda x: _power(x, level) - power, 0, beyond, xtol=1e-14))
    return (shift / ratio) * (shift / ratio) if ratio else math.inf


def _ratio(alpha: float, tracking_error: float) -> float:
    return finite_number("alpha", alpha) / positive_number("tracking_error", tracking_error)


def _power(shift: float, level: float) -> float:
    from scipy.special import ndtr, ndtri

    edge = ndtri(level / 2)
    return float(ndtr(edge + shift) + ndtr(edge - shift))
