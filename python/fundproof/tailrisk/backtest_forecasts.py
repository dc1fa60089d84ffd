"""Read the VaR to be tested: one number, a value per fund, or a forecast per period and fund."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fundproof._data.table import Table
from fundproof._data.to_table import as_table
from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.options import finite_number
from fundproof._utils.types import Data, Floats, Integers
from fundproof.tailrisk.pairing import matching_rows

_EVERY_PERIOD = np.zeros(1, dtype=np.int64)


@dataclass(frozen=True, slots=True)
class Forecasts:
    """The user's values, not copied, and where each period and each fund is among them."""

    values: Floats
    #: -1 for a period with no forecast. One row may serve for all.
    rows: Integers
    columns: Integers

    def of(self, funds: slice) -> Floats:
        """A row a fund, as in `Stats.chunks`."""
        values = self.values.T[self.columns[funds]].take(self.rows, axis=1)
        values[:, self.rows < 0] = np.nan
        return values


def read_forecasts(var: Data, returns: Table) -> Forecasts:
    forecasts = _match(var, returns)
    _warn_of_other_units(forecasts.values)
    return forecasts


def _match(var: Data, returns: Table) -> Forecasts:
    n_funds = returns.values.shape[1]
    if isinstance(var, numbers.Number | str | None) or getattr(var, "ndim", None) == 0:
        value = finite_number("var", var.item() if isinstance(var, np.ndarray) else var)
        return Forecasts(np.array([[value]]), _EVERY_PERIOD, np.zeros(n_funds, dtype=np.int64))
    if isinstance(var, Mapping) and all(np.ndim(value) == 0 for value in var.values()):
        var = pd.Series(dict(var))
    # Before `as_table`, which would take the funds' names for the labels of periods.
    if isinstance(var, pd.Series) and _names_funds(var.index, returns):
        return _per_fund(as_table(var.to_numpy(), "var"), var.index, returns)
    table = as_table(var, "var")
    if table.single and table.index is None and _lists_funds(len(table.values), returns):
        return _per_fund(table, None, returns)
    if table.single and n_funds > 1:
        raise InputError(
            f"var is one series over time and returns has {n_funds} funds; give a column of "
            "forecasts for each fund, or one value per fund"
        )
    # A lone series of forecasts need not bear the name of its lone fund.
    lone = table.values.shape[1] == 1 and (table.single or returns.single)
    columns = _columns(table.values.shape[1], None if lone else table.funds, returns)
    return Forecasts(table.values, matching_rows(table, returns), columns)


def _lists_funds(length: int, returns: Table) -> bool:
    """Whether an undated series runs across the funds, rather than down the periods."""
    n_periods, n_funds = returns.values.shape
    return not returns.single and (n_funds != 1 or length != n_periods)


def _names_funds(labels: pd.Index, returns: Table) -> bool:
    if isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex):
        return False
    # Row numbers would include the numbers of unnamed columns, and so seem to name them.
    n_periods, n_funds = returns.values.shape
    if labels.dtype.kind in "iu" and len(labels) > n_funds and labels.max() < n_periods:
        return False
    return _lists_funds(len(labels), returns)


def _per_fund(table: Table, labels: pd.Index | None, returns: Table) -> Forecasts:
    columns = _columns(len(table.values), labels, returns)
    infinite = np.isinf(table.values[columns, 0])
    if infinite.any():
        raise InputError(f"var is infinite for {returns.who(int(np.argmax(infinite)))}")
    return Forecasts(table.values.T, _EVERY_PERIOD, columns)


def _columns(count: int, labels: pd.Index | None, returns: Table) -> Integers:
    """For each fund, its place among the `count` that `var` has."""
    funds, n_funds = returns.funds, returns.values.shape[1]
    if labels is None or funds is None or labels.equals(funds):
        if count != n_funds:
            raise InputError(
                f"var has values for {count} funds and returns has {n_funds}; give one number, a "
                "value per fund, or forecasts shaped like the returns"
            )
        return np.arange(count, dtype=np.int64)
    if labels.has_duplicates:
        raise InputError(f"var has the fund {labels[labels.duplicated()].tolist()[0]!r} twice")
    columns = labels.get_indexer(funds).astype(np.int64)
    if (columns < 0).any():
        raise InputError(
            f"var has nothing for {returns.who(int(np.argmax(columns < 0)))}; funds are matched by "
            "name, and var.to_numpy() matches them by position"
        )
    return columns


def _warn_of_other_units(values: Floats) -> None:
    """A steady fund's VaR may be a gain, so only a majority suggests a mistake."""
    half = np.count_nonzero(~np.isnan(values)) / 2
    if np.count_nonzero(values < 0) > half:
        warn("var is mostly negative, which forecasts a gain: if it is a quantile, change its sign")
    elif np.count_nonzero(values >= 1) > half:
        warn("var is mostly 1 or more, a loss that no return can exceed: is it percent?")
