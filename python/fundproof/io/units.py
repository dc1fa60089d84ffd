"""Turn a file's numbers into decimal returns, and notice those that are in other units."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fundproof._errors import InputError, warn
from fundproof._types import Flags, Floats
from fundproof.panel import returns_from_prices
from fundproof.panel.table import Table, as_table

VALUE_KINDS = ("returns", "percent", "log", "prices")
#: Quoted rates in percent a year, which only a riskless rate can be.
YIELD = "yield"
# By periods per year: a median move beyond this is not a decimal return.
_LARGEST_TYPICAL_MOVE = {365: 0.08, 252: 0.08, 52: 0.15, 12: 0.2, 4: 0.3}
_LARGEST_YEARLY_MOVE = 0.5
_FEWEST_TO_JUDGE = 3
_ENOUGH_TO_JUDGE = 12
_MISSING = (-99.99, -999.0, -9999.0)


def to_returns(
    numbers: pd.DataFrame,
    values: str | None,
    *,
    source: str,
    marked: Flags | None = None,
    flag: str = "--values",
) -> pd.DataFrame:
    """From numbers as they were written, with the dates in order.

    `marked` tells the columns that have % signs. `source` names the file, and `flag` the
    command-line option that sets `values`, for the messages.
    """
    percent = np.zeros(numbers.shape[1], dtype=bool) if marked is None else marked
    try:
        if values == "prices" and percent.any():
            name = numbers.columns[int(percent.argmax())]
            raise InputError(f"column {name!r} has % signs, so it is not prices")
        table = as_table(numbers, "the file")
        if (table.values <= max(_MISSING)).any() and (
            absent := np.isin(table.values, _MISSING)
        ).any():
            row, fund = divmod(int(absent.argmax()), absent.shape[1])
            mark, name = table.values[row, fund], numbers.columns[fund]
            warn(f"{source}: {mark:g} in column {name!r} is read as a missing value")
            numbers = numbers.mask(absent)
            table = as_table(numbers, "the file")
        if values == "prices":
            return _from_prices(numbers, table, source)
        if values is None:
            for fund, why in other_units(table, flag):
                if not percent[fund]:
                    raise InputError(f"column {numbers.columns[fund]!r} {why}")
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    returns = table.values
    if (percent := percent | (values == "percent")).any():
        returns = returns / np.where(percent, 100, 1)
    if values == "log":
        with np.errstate(over="ignore"):
            returns = np.expm1(returns)
    return pd.DataFrame(returns, numbers.index, numbers.columns, copy=False)


def other_units(table: Table, flag: str) -> Iterator[tuple[int, str]]:
    """Each column that is unlikely to hold decimal returns, and the end of a sentence on why."""
    periods_per_year = table.frequency.periods_per_year if table.frequency else 1
    limit = _LARGEST_TYPICAL_MOVE.get(periods_per_year, _LARGEST_YEARLY_MOVE)
    for fund in _suspects(table.values, limit):
        column = table.values[:, fund]
        moves = column[np.isfinite(column) & (column != 0)]
        if len(moves) < min(_FEWEST_TO_JUDGE, len(column)):
            continue
        typical = float(np.median(np.abs(moves)))
        # Never losing while gaining this much is a money-market fund in percent.
        sure_gain = len(moves) >= _ENOUGH_TO_JUDGE and moves.min() > 0
        if typical <= (limit / 4 if sure_gain else limit):
            continue
        smooth = len(moves) > 1 and np.median(np.abs(np.diff(moves))) < 0.25 * typical
        kind, other = (
            ("prices", "percent") if smooth and moves.min() > limit else ("percent", "prices")
        )
        why = (
            f"looks like {kind}, not decimal returns: a typical value is {typical:.4g}. Say what "
            f"it holds with {flag} {kind}, {flag} {other} or {flag} returns (values= in Python)"
        )
        if flag == "--rf-values":
            why += f", or {flag} yield for percent a year"
        yield fund, why


def _suspects(values: Floats, limit: float) -> list[int]:
    """Extremes, and then counts, clear nearly every fund for far less than its median costs."""

    def count(flags: Flags) -> Floats:
        counts: Floats = flags.sum(axis=0, dtype=np.int32)
        return counts

    lowest, highest = np.fmin.reduce(values), np.fmax.reduce(values)
    funds = np.flatnonzero((lowest >= 0) | (np.maximum(-lowest, highest) > limit))
    values = values if len(funds) == len(lowest) else values[:, funds]
    losses, gains = count(values < 0), count(values > 0)
    large = count((values > limit) | (values < -limit))
    suspect = (gains + losses > 0) & ((2 * large >= gains + losses) | (losses == 0))
    suspects: list[int] = funds[suspect].tolist()
    return suspects


def _from_prices(prices: pd.DataFrame, table: Table, source: str) -> pd.DataFrame:
    if table.frequency and table.frequency.days == 1:
        prices = prices.dropna(how="all")  # Closed days: the next period then spans them.
    gaps = (prices.isna() & prices.ffill().notna() & prices.bfill().notna()).to_numpy()
    if gaps.any():
        row, fund = divmod(int(gaps.argmax()), gaps.shape[1])
        warn(
            f"{source}: {gaps.sum()} prices are missing (the first of "
            f"{prices.columns[fund]!r} on {prices.index[row]:%Y-%m-%d}); a return across a gap "
            "counts as one period"
        )
    returns: pd.DataFrame = returns_from_prices(prices)
    return returns
