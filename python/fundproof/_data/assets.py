"""Weights, betas and covariances, checked and matched by asset."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from fundproof._data.table import Table
from fundproof._data.to_table import as_table
from fundproof._utils.errors import InputError
from fundproof._utils.options import finite_number
from fundproof._utils.types import Data, Floats, Scores

# Products of four such numbers stay finite.
_LARGEST = 1e50
# Lets through a matrix that was once held in single precision.
_TOLERANCE = 1e-6


def by_asset(data: Data, name: str) -> Table:
    """Portfolios down, in the user's order, and assets across. A 1-D input is one row."""
    if data is None or np.isscalar(data):
        raise InputError(f"{name} must have a value for each asset, got {data!r}")
    if isinstance(data, Mapping) and all(np.ndim(value) == 0 for value in data.values()):
        data = pd.Series(dict(data))
    if isinstance(data, pd.Series | pd.DataFrame | list | tuple) and len(data) == 0:
        raise InputError(f"{name} is empty")
    if isinstance(data, pd.Series | pd.DataFrame):
        frame = data.to_frame().T if isinstance(data, pd.Series) else data
        # The rows are not periods: they may repeat, and keep their order.
        table = as_table(frame.reset_index(drop=True), name)
        table = replace(table, single=data.ndim == 1, index=frame.index)
    else:
        table = as_table(data, name)
        if table.single:
            table = Table(name, table.values.T, single=True)
    if table.values.size == 0:
        raise InputError(f"{name} is empty")
    if table.funds is not None:
        _check_unique(table.funds, name, "asset")
    return table


def checked(table: Table) -> Table:
    bad = ~(np.abs(table.values) < _LARGEST)
    if bad.any():
        row, column = np.argwhere(bad)[0].tolist()
        raise InputError(
            f"{table.name} has {table.values[row, column]:g} for {_asset(table, column)}"
            f"{in_row(table, row)}; every value must be known, and below {_LARGEST:g} in size"
        )
    return table


def in_row(table: Table, row: int) -> str:
    return "" if table.single else f" {table.when(row)}"


def matched(data: Data, name: str, weights: Table, *, extras: bool = True) -> Floats:
    """One row for all the portfolios, or a row for each. `extras` allows for other assets too."""
    other = by_asset(data, name)
    if not extras:
        _places(weights.funds, other.funds, weights.name, name, "asset")
    other = _select_assets(other, weights)
    if not other.single:
        n_rows, wanted = len(other.values), len(weights.values)
        rows = None
        if not weights.single:
            rows = _places(other.index, weights.index, name, weights.name, "row")
        if rows is not None:
            other = replace(other, values=other.values[rows], index=weights.index, days=None)
        elif n_rows != wanted:
            raise InputError(f"{name} has {n_rows} rows, and {weights.name} has {wanted}")
    return checked(other).values


def check_one_order(weights: Table, others: Mapping[str, Data]) -> None:
    """Without labels on `weights` all go by position, so the labels of the others must agree."""
    if weights.funds is not None:
        return
    labels = [
        (name, found)
        for name, data in others.items()
        if isinstance(data, Mapping | pd.Series | pd.DataFrame)
        and (found := by_asset(data, name).funds) is not None
    ]
    for (name, own), (other, theirs) in pairwise(labels):
        if not own.equals(theirs):
            raise InputError(
                f"{name} and {other} do not list the same assets in the same order, and "
                f"{weights.name} has no labels to match them by; give it the assets' names"
            )


def covariance_matrix(data: Data, name: str, weights: Table) -> Floats:
    """Symmetric and positive semidefinite. Nothing inverts it, so it may be singular."""
    table = by_asset(data, name)
    if table.single or table.values.shape[0] != table.values.shape[1]:
        shape = table.values.shape[table.single :]
        raise InputError(f"{name} must be a square matrix, assets by assets; got shape {shape}")
    # Rows without labels of their own are in the order of the columns.
    index, columns = table.index, table.funds
    if isinstance(index, pd.RangeIndex) and columns is not None and not columns.isin(index).all():
        index = None
    rows = _places(index, columns, name, "its columns", "row")
    if rows is not None:
        table = replace(table, values=table.values[rows])
    kept = _places(table.funds, weights.funds, name, weights.name, "asset")
    table = _select_assets(table, weights)
    values = table.values if kept is None else table.values[kept]
    table = checked(replace(table, values=values, index=table.funds))

    variances = np.diag(values)
    if variances.min() < 0:
        asset = _asset(table, int(variances.argmin()))
        raise InputError(f"{name} has a negative value on its diagonal, for {asset}")
    scale = np.sqrt(np.where(variances > 0, variances, variances.max() or 1.0))
    scaled = values / scale / scale[:, None]
    skew = np.abs(scaled - scaled.T)
    if skew.max() > _TOLERANCE:
        pair = " and ".join(_asset(table, k) for k in divmod(int(skew.argmax()), len(skew)))
        raise InputError(f"{name} is not symmetric: it has two values for {pair}")
    roots = np.linalg.eigvalsh(scaled)
    if roots[0] < -_TOLERANCE * roots[-1]:
        raise InputError(
            f"{name} is not positive semidefinite, so some portfolio would have a negative "
            "variance; estimate every pair over the same periods"
        )
    symmetric: Floats = (values + values.T) / 2
    return symmetric


def correlation_matrix(data: Data, weights: Table) -> Floats:
    """Of the signals: a matrix, or one number for every pair."""
    name, n = "signal_correlation", weights.values.shape[1]
    if np.isscalar(data) or data is None:
        value, least = finite_number(name, data), -1 / max(n - 1, 1)
        if not least <= value <= 1:
            raise InputError(f"{name} must be from {least:.6g} to 1 for {n} assets, got {value:g}")
        matrix = np.full((n, n), value)
    else:
        matrix = covariance_matrix(data, name, weights)
        if np.abs(np.diag(matrix) - 1).max() > _TOLERANCE:
            raise InputError(f"{name} must have 1 on its diagonal; is it a covariance?")
    np.fill_diagonal(matrix, 1.0)  # The arcsine would magnify any rounding there.
    return matrix.clip(-1, 1)


def label_rows(values: Floats, weights: Table, name: str) -> Scores:
    if weights.single:
        return values.item()
    return values if weights.index is None else pd.Series(values, weights.index, name=name)


def _select_assets(table: Table, weights: Table) -> Table:
    columns = _places(table.funds, weights.funds, table.name, weights.name, "asset")
    if columns is not None:
        return replace(table, values=table.values[:, columns], funds=weights.funds)
    count, wanted = table.values.shape[1], weights.values.shape[1]
    if count != wanted:
        raise InputError(f"{table.name} has {count} assets, and {weights.name} has {wanted}")
    return table


def _places(
    labels: pd.Index | None, wanted: pd.Index | None, name: str, owner: str, kind: str
) -> list[int] | None:
    """Where the `wanted` labels are, or None to match by position."""
    if labels is None or wanted is None or labels.equals(wanted):
        return None
    _check_unique(labels, name, kind)
    places: list[int] = labels.get_indexer(wanted).tolist()
    if -1 in places:
        hint = "; give 0 for an asset that is not held" * (kind == "asset" and "weights" in name)
        raise InputError(
            f"{name} lacks the {kind} {wanted.tolist()[places.index(-1)]!r} of {owner}{hint}"
        )
    return places


def _check_unique(labels: pd.Index, name: str, kind: str) -> None:
    if labels.has_duplicates:
        raise InputError(f"{name} has the {kind} {labels[labels.duplicated()].tolist()[0]!r} twice")


def _asset(table: Table, column: int) -> str:
    return f"asset {column if table.funds is None else table.funds.tolist()[column]!r}"
