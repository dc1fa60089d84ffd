"""The efficient-set constants, and the frontier that they describe."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fundproof._data import as_axis
from fundproof._utils.errors import InputError
from fundproof._utils.types import Floats, Grid
from fundproof.inference.results import Overall


@dataclass(frozen=True, repr=False, eq=False)
class OpportunitySet(Overall):
    """The result of `opportunity_set_from_moments`."""

    a: float
    b: float
    c: float
    vertex_mean: float
    vertex_volatility: float
    slope: float
    best_sharpe: float
    rf: float

    def frontier(self, volatility: Grid) -> pd.DataFrame:
        """The mean returns within reach, a row for each `volatility`, in the set's own units.

        ``upper`` and ``lower`` are the hyperbola, and NaN below ``vertex_volatility``;
        ``upper_asymptote`` and ``lower_asymptote`` are the lines that it approaches; ``with_rf`` is
        the best mean if one may also lend and borrow at `rf`.
        """
        risk = as_axis("volatility", volatility).values
        if (risk < 0).any():
            raise InputError(f"volatility must not be negative, got {risk.min():g}")
        least = self.vertex_volatility
        reach = self.slope * np.sqrt(np.where(risk < least, np.nan, risk - least) * (risk + least))
        lines = {
            "upper": self.vertex_mean + reach,
            "lower": self.vertex_mean - reach,
            "upper_asymptote": self.vertex_mean + self.slope * risk,
            "lower_asymptote": self.vertex_mean - self.slope * risk,
            "with_rf": self.rf + self.best_sharpe * risk,
        }
        return pd.DataFrame(lines, pd.Index(risk, name="volatility"))


def describe_set(means: Floats, ones: Floats, excess: Floats) -> dict[str, Floats]:
    """The figures of a set from its whitened vectors. A second axis holds several sets."""
    b, c = (ones * means).sum(axis=0), (ones**2).sum(axis=0)
    # With a nearly risk-free asset, a - b^2 / c is a small difference of huge numbers.
    slope = np.linalg.norm(means - b / c * ones, axis=0)
    return {
        "a": (means**2).sum(axis=0),
        "b": b,
        "c": c,
        "vertex_mean": b / c,
        "vertex_volatility": 1 / np.sqrt(c),
        "slope": slope * (len(means) > 1),  # One asset leaves only rounding.
        "best_sharpe": np.linalg.norm(excess, axis=0),
    }


def describe_one_set(means: Floats, ones: Floats, excess: Floats) -> dict[str, float]:
    return {name: float(value) for name, value in describe_set(means, ones, excess).items()}
