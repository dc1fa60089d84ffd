"""Names and ranks for the columns of a table with a row per fund."""

import numpy as np
import pandas as pd

from fundproof._types import Floats
from fundproof.panel import Panel


def fund_index(panel: Panel) -> pd.Index:
    funds = panel.table.funds
    if funds is None or (panel.table.single and funds[0] is None):
        return pd.RangeIndex(panel.n_funds, name="fund")
    return funds if isinstance(funds, pd.MultiIndex) else funds.rename("fund")


def rho_columns(name: str, rho: Floats) -> list[str]:
    """``mppm_2``, ``mppm_2.5``: short, unless two values would then share a name."""
    labels = [f"{value + 0.0:.12g}" for value in rho]
    if len(set(labels)) < len(labels):
        labels = [repr(float(value)).removesuffix(".0") for value in rho]
    return [f"{name}_{label}" for label in labels]


def ranks(scores: Floats, *, higher_is_better: bool = True) -> pd.arrays.IntegerArray:
    """1 is the best; tied funds share the better rank, and NaN has none."""
    places = pd.Series(scores).rank(method="min", ascending=not higher_is_better)
    return pd.arrays.IntegerArray(np.asarray(places.fillna(0), np.int64), places.isna().to_numpy())
