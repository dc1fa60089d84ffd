"""Names and ranks for the columns of a table with a row per fund."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof._data import Panel
from fundproof._utils.errors import InputError
from fundproof._utils.types import Floats

#: The columns of a score table, and of its batches, that are no measures.
RESERVED = ("fund", "n_obs", "flags", "rank", "note", "bad")


def check_distinct(columns: list[str]) -> None:
    """Only a user's function can have the name of another column."""
    for name, count in Counter([*RESERVED, *columns]).items():
        if count > 1:
            raise InputError(
                f"two columns would be named {name!r}: rename your function, or give it another "
                "name with register_measure"
            )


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
    return sparse_column(filled_texts(texts), len(texts))


def filled_texts(texts: NDArray[Any]) -> dict[int, str]:
    places = np.flatnonzero(texts != "")
    return dict(zip(places.tolist(), texts[places], strict=True))


def sparse_column(texts: dict[int, str], length: int) -> pd.Index:
    codes = np.zeros(length, dtype=np.intp)
    codes[list(texts)] = np.arange(1, len(texts) + 1)
    return pd.Index(["", *texts.values()]).take(codes)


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
