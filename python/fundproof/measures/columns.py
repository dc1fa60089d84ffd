"""Names and ranks for the columns of a table with a row per fund."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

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


def text_column(texts: NDArray[Any]) -> pd.Index:
    """For texts that are mostly empty, which pandas would convert one by one."""
    filled = texts != ""
    return pd.Index(["", *texts[filled]]).take(np.cumsum(filled) * filled)


def ranks(scores: Floats, *, higher_is_better: bool = True) -> pd.arrays.IntegerArray:
    """1 is the best; tied funds share the better rank, and NaN has none."""
    keys = -scores if higher_is_better else scores
    order = np.argsort(keys)  # With what follows, several times faster than pandas' rank.
    keys = keys[order]
    firsts = np.arange(1, len(keys) + 1, dtype=np.int64)
    firsts[1:][keys[1:] == keys[:-1]] = 0
    places = np.empty_like(firsts)
    places[order] = np.maximum.accumulate(firsts)
    return pd.arrays.IntegerArray(places, np.isnan(scores))
