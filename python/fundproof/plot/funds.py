"""Pick the funds that a plot shows."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fundproof._data import as_axis
from fundproof._data.names import names_of, own_name
from fundproof._data.table import Table
from fundproof._engine.stats import Stats
from fundproof._utils.errors import InputError
from fundproof._utils.types import Floats

Positions = NDArray[np.intp]


def legend_names(table: Table, chosen: Positions) -> list[str]:
    """A lone fund needs no number."""
    if table.values.shape[1] == 1:
        return [own_name(table) or "Fund"]
    return names_of(table.funds, chosen)


def with_returns(stats: Stats) -> Positions:
    """The funds that have any. Bad values are reported here."""
    present = np.flatnonzero(stats.n > 0) if stats.n_funds else np.arange(0)
    if not present.size:
        raise InputError("returns has no values to plot")
    return present


def best_first(scores: Floats, funds: Positions) -> Positions:
    """Ties keep their order, and NaN comes last."""
    return funds[np.argsort(-scores[funds], kind="stable")]


def only(table: Table, chosen: Positions) -> Table:
    """Those columns, which any function of the library takes, and answers with bare arrays."""
    return replace(table, values=table.values[:, chosen], funds=None, single=False)


def one_value(name: str, value: float) -> float:
    axis = as_axis(name, value)
    if not axis.scalar:
        raise InputError(f"{name} must be one number to plot, got {value!r}")
    return float(axis.values[0])
