"""Turn prices and annual rates into returns per period."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fundproof._data.checks import warn_if_transposed
from fundproof._data.table import Table
from fundproof._data.to_table import as_table
from fundproof._data.units import price_returns
from fundproof._utils.errors import InputError
from fundproof._utils.options import finite_number, positive_number
from fundproof._utils.types import Data


def per_period(annual_rate: Data, *, periods_per_year: float) -> Any:
    """The return per period that compounds to an annual rate.

    Parameters
    ----------
    annual_rate : float, array_like or pandas object
        An effective rate as a decimal. Labels and NaN are kept.
    periods_per_year : float
        12 for a monthly return.

    Examples
    --------
    >>> round(per_period(0.03, periods_per_year=12), 8)
    0.00246627
    """
    periods = positive_number("periods_per_year", periods_per_year)
    if np.isscalar(annual_rate) or annual_rate is None:
        rate = finite_number("annual_rate", annual_rate)
        if rate <= -1:
            raise InputError(f"annual_rate must be above -1, got {rate:g}: is it percent?")
        return math.expm1(math.log1p(rate) / periods)
    table = as_table(annual_rate, "annual_rate")
    if (bad := (table.values <= -1) | np.isinf(table.values)).any():
        row, fund = divmod(int(np.argmax(bad)), bad.shape[1])
        raise InputError(
            f"{table.who(fund)} has the value {table.values[row, fund]:g} {table.when(row)}: it "
            "must be finite and above -1"
        )
    return _like_input(replace(table, values=np.expm1(np.log1p(table.values) / periods)))


def returns_from_prices(prices: Data) -> Any:
    """Simple returns from prices or index levels that include payouts.

    The result is one row shorter, and in order of date if the input has dates. A missing price
    gives NaN, and the next return spans the gap, so no gain or loss is dropped. A price of zero is
    a return of -100% and ends the record.

    Examples
    --------
    >>> returns_from_prices([10, None, 11, 9.9]).round(6).tolist()
    [nan, 0.1, -0.1]
    """
    table = as_table(prices, "prices")
    warn_if_transposed(table)
    return _like_input(price_returns(table).require_sound())


def _like_input(table: Table) -> Any:
    if table.index is None or table.funds is None:
        return table.values[:, 0] if table.single else table.values
    if table.single:
        return pd.Series(table.values[:, 0], table.index, name=table.funds[0])
    return table.to_frame()
