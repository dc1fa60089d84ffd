"""The law of the return on two positions of fixed size and random sign."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fundproof._data.assets import (
    by_asset,
    check_one_order,
    checked,
    correlation_matrix,
    covariance_matrix,
)
from fundproof._data.elementwise import Elements
from fundproof._engine.rounding import CANCELLED
from fundproof._utils.errors import InputError
from fundproof._utils.types import Data, Grid, Scores
from fundproof.inference.results import Overall
from fundproof.tailrisk.exposure import exposure_var


@dataclass(frozen=True, repr=False, eq=False)
class OrthantLaw(Overall):
    """A mixture of two normal laws with the mean 0, over the period of the covariance.

    Attributes
    ----------
    same_side : float
        The chance that both positions are long, or both short.
    same_variance, opposite_variance : float
        Of the return when they are on the same side, and when they are not.
    variance, excess_kurtosis : float
        Of the mixture. The kurtosis is NaN if nothing varies.
    """

    same_side: float
    same_variance: float
    opposite_variance: float
    variance: float
    excess_kurtosis: float

    @property
    def quadrants(self) -> pd.DataFrame:
        """The chance of each pair of sides, with the first asset down."""
        same, opposite, sides = self.same_side / 2, (1 - self.same_side) / 2, ["long", "short"]
        return pd.DataFrame([[same, opposite], [opposite, same]], sides, sides)

    def cdf(self, returns: Data) -> Scores:
        """The chance of a return no higher than each of these."""
        from scipy.special import ndtr

        given = Elements(returns=returns)
        x = given.arrays[0]
        same, opposite = (
            ndtr(x / math.sqrt(variance)) if variance else np.heaviside(x, 1.0)
            for variance in (self.same_variance, self.opposite_variance)
        )
        return given.label(self.same_side * same + (1 - self.same_side) * opposite)

    def value_at_risk(self, *, level: Grid = 0.95) -> Scores:
        """Positive for a loss. Several levels give an array."""
        deviations = np.sqrt([self.same_variance, self.opposite_variance])
        return exposure_var(deviations, [self.same_side, 1 - self.same_side], level=level)


def orthant_law(sizes: Data, covariance: Data, *, signal_correlation: Data) -> OrthantLaw:
    """The law of the return on two positions whose sides follow correlated signals.

    Signals and returns are normal with the mean 0, and independent of each other.

    Parameters
    ----------
    sizes : two numbers
        The positions' absolute weights m.
    covariance : matrix
        S, of the assets' returns.
    signal_correlation : float or matrix
        r. A position is long when its signal is positive.

    Notes
    -----
    With the chance ``1/2 + asin(r)/pi`` the variance is ``m1^2 S11 + m2^2 S22 + 2 m1 m2 S12``, and
    otherwise the last term changes sign (Knight and Satchell, equations 10.5 to 10.11).

    Examples
    --------
    >>> law = orthant_law([0.75, 0.25], [[0.04, 0.02], [0.02, 0.04]], signal_correlation=0.6)
    >>> round(law.variance, 7), round(law.excess_kurtosis, 3)
    (0.0280725, 0.178)
    """
    table = checked(by_asset(sizes, "sizes"))
    if table.values.shape != (1, 2):
        raise InputError(
            f"sizes must be two numbers, got {table.values.size}; orthant_risk takes any number"
        )
    if table.values.min() < 0:
        raise InputError(
            f"sizes must not be negative, as the signals set the sides; got {table.values.min():g}"
        )
    check_one_order(table, {"covariance": covariance, "signal_correlation": signal_correlation})
    terms = covariance_matrix(covariance, "covariance", table) * table.values * table.values.T
    probability = 0.5 + math.asin(correlation_matrix(signal_correlation, table)[0, 1]) / math.pi
    own, cross = float(terms.trace()), 2 * float(terms[0, 1])
    same, opposite = (v if v > CANCELLED * own else 0.0 for v in (own + cross, own - cross))
    variance = probability * same + (1 - probability) * opposite
    spread = (same - opposite) / variance if variance else math.nan
    kurtosis = 3 * probability * (1 - probability) * spread**2
    return OrthantLaw(probability, same, opposite, variance, kurtosis)
