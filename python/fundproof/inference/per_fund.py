"""Match an argument that has a value, or a column, for each fund to the funds."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof._data import Panel
from fundproof._data.to_table import as_table
from fundproof._utils.errors import InputError
from fundproof._utils.types import Data, Floats


def positions_of_funds(
    panel: Panel, labels: pd.Index | None, count: int, name: str
) -> NDArray[np.intp]:
    """Where each fund is among `count` entries: by name if both have names, else by position."""
    funds = panel.table.funds
    if labels is None or funds is None or labels.equals(funds):
        if count != panel.n_funds:
            raise InputError(f"{name} covers {count} funds, and there are {panel.n_funds}")
        return np.arange(count)
    if labels.has_duplicates:
        raise InputError(f"{name} names {labels[labels.duplicated()].tolist()[0]!r} twice")
    positions: NDArray[np.intp] = labels.get_indexer(funds)
    if (positions < 0).any():
        raise InputError(f"{name} has nothing for {panel.table.who(int(np.argmin(positions)))}")
    return positions


def value_per_fund(panel: Panel, data: Data, name: str) -> Floats:
    """From a sequence, or from a Series or mapping by fund."""
    if isinstance(data, Mapping):
        data = pd.Series(dict(data))
    labels = data.index if isinstance(data, pd.Series) else None
    table = as_table(data if labels is None else data.reset_index(drop=True), name)
    if not table.single:
        raise InputError(f"{name} must be one value for each fund, got a table")
    values: Floats = table.values[positions_of_funds(panel, labels, len(table.values), name), 0]
    return values
