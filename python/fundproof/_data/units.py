"""Turn numbers into decimal returns, and notice the funds that are in other units."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from fundproof import _core
from fundproof._data import calendar
from fundproof._data.calendar import Frequency
from fundproof._data.long import DataErrors
from fundproof._data.table import Table
from fundproof._utils.diagnostics import Diagnostic, warn
from fundproof._utils.errors import InputError
from fundproof._utils.types import BoolArray, Floats

VALUE_KINDS = ("returns", "percent", "log", "prices")
#: Quoted rates in percent a year, which only a risk-free rate can be.
YIELD = "yield"
# By periods per year: a median move beyond this is not a decimal return.
_LARGEST_TYPICAL_MOVE = {365: 0.08, 252: 0.08, 52: 0.15, 12: 0.2, 4: 0.3}
_LARGEST_YEARLY_MOVE = 0.5
_FEWEST_TO_JUDGE, _ENOUGH_TO_JUDGE = 3, 12
# A fund that gained this much in every one of several periods is a price series.
_PRICE_FLOOR, _PRICE_PERIODS = 0.5, 4
_PERCENT_MOVES, _PERCENT_PERIODS = (0.4, 4.0), 6
_PROBES = 8
_MISSING = (-99.99, -999.0, -9999.0)


def to_returns(
    table: Table,
    values: str | None,
    *,
    marked: BoolArray | None = None,
    open_days: BoolArray | None = None,
    flag: str = "--values",
    periods_per_year: float | None = None,
) -> Table:
    """From numbers as they were written. A fund whose numbers cannot be `values` gets an error.

    `marked` tells the columns that have % signs, and `flag` is the option that sets `values`. For
    a batch of prices, `open_days` tells the rows in which any batch has one.
    """
    percent = np.zeros(table.values.shape[1], dtype=bool) if marked is None else marked
    if table.source:
        table = _without_missing_marks(table)
    if values == "prices":
        if percent.any():
            name = table.labels[int(percent.argmax())]
            raise InputError(f"{table.source}: column {name!r} has % signs, so it is not prices")
        table = _from_prices(table, open_days)
    elif values is None:
        if table.doubt and not percent.all():
            raise InputError(
                f"{table.source or table.name}: column {table.labels[int(percent.argmin())]!r} "
                f"{table.doubt}; say what it holds with {flag} (values= in Python)"
            )
        odd = [(k, moves) for k, moves in _other_units(table, periods_per_year) if not percent[k]]
        table = table.with_errors(dict(_unit_error(table, *each, flag) for each in odd))
    returns = table.values
    if (percent := percent | (values == "percent")).any():
        returns = returns / np.where(percent, 100, 1)
    if values == "log":
        with np.errstate(over="ignore"):
            returns = np.expm1(returns)
    return replace(table, values=returns, units_known=True, doubt=None)


def _without_missing_marks(table: Table) -> Table:
    if not np.fmin.reduce(table.values, axis=None, initial=0) <= max(_MISSING):
        return table
    missing = np.isin(table.values, _MISSING)
    if not (funds := np.flatnonzero(missing.any(axis=0))).size:
        return table
    mark = float(table.values[missing[:, funds[0]].argmax(), funds[0]])
    warn(table.diagnostic("missing_mark", funds, np.flatnonzero(missing.any(axis=1)), mark=mark))
    return replace(table, values=np.where(missing, np.nan, table.values))


def largest_typical_move(frequency: Frequency | None) -> float:
    periods_per_year = frequency.periods_per_year if frequency else 1
    return _LARGEST_TYPICAL_MOVE.get(periods_per_year, _LARGEST_YEARLY_MOVE)


def _other_units(
    table: Table, periods_per_year: float | None, *, glaring: bool = False
) -> Iterator[tuple[int, Floats]]:
    """Each fund that is unlikely to hold decimal returns, and its moves.

    An array of unknown frequency may hold anything, so only `glaring` cases count there.
    """
    glaring = glaring or (table.frequency is None and not table.source)
    limit = _PERCENT_MOVES[0] if glaring else largest_typical_move(table.frequency)
    periods_per_year = table.frequency.periods_per_year if table.frequency else periods_per_year
    suspects = (
        _probed(table) if glaring else np.flatnonzero(_core.unit_suspects(table.values, limit))
    )
    for fund in map(int, suspects):
        column = table.values[:, fund]
        moves = column[np.isfinite(column) & (column != 0)]
        if len(moves) < min(_FEWEST_TO_JUDGE, len(column)):
            continue
        typical = np.median(np.abs(moves))
        if glaring:
            often = (periods_per_year or 0) >= 12 and len(np.unique(moves)) >= _PERCENT_PERIODS
            odd = _always_gains(column) or (often and limit < typical < _PERCENT_MOVES[1])
        else:
            # Never losing while gaining this much is a money-market fund in percent.
            sure_gain = len(moves) >= _ENOUGH_TO_JUDGE and moves.min() > 0
            odd = typical > (limit / 4 if sure_gain else limit)
        if odd:
            yield fund, moves


def _probed(table: Table) -> list[int]:
    """A glaring case shows in a few rows, which is all that a quick function can afford to read."""
    probes = table.values[:: -max(1, len(table.values) // _PROBES)]
    if table.single and max(probes[:, 0].tolist()) <= _PRICE_FLOOR:
        return []
    funds: list[int] = np.flatnonzero((probes > _PRICE_FLOOR).any(axis=0)).tolist()
    return funds


def _always_gains(column: Floats) -> bool:
    known = column[np.isfinite(column)]
    return len(known) >= _PRICE_PERIODS and bool(known.min() > _PRICE_FLOOR)


def _unit_error(table: Table, fund: int, moves: Floats, flag: str) -> tuple[int, Diagnostic]:
    typical = float(np.median(np.abs(moves)))
    smooth = len(moves) > 1 and np.median(np.abs(np.diff(moves))) < 0.25 * typical
    kind, other = ("percent", "prices")[
        :: -1 if smooth and moves.min() > largest_typical_move(table.frequency) else 1
    ]
    more = f", or {flag} yield for percent a year" * (flag == "--rf-values")
    details = {"kind": kind, "other": other, "typical": typical, "flag": flag, "more": more}
    return fund, table.diagnostic("other_units", [fund], (), **details)


def warn_of_other_units(
    table: Table,
    periods_per_year: float | None = None,
    *,
    scores: bool = False,
    glaring: bool = True,
) -> None:
    """Of prices, and of percent unless the values may be `scores`.

    By default only of `glaring` cases, as most functions have no `values` to say that all is well.
    """
    if table.units_known or (glaring and not _probed(table)):
        return
    prices, percent, found = [], {}, _other_units(table, periods_per_year, glaring=glaring)
    for fund, moves in islice(found, _PROBES if scores else None):
        if _always_gains(table.values[:, fund]):
            prices.append(fund)
        elif not scores and moves.min() >= -1:  # A deeper loss gets an error.
            percent[fund] = float(np.median(np.abs(moves)))
    if prices:
        column = table.values[:, prices[0]]
        row = int(np.argmax(column > _PRICE_FLOOR))
        otherwise = "scores, all is well" if scores else "percent, divide them by 100"
        value = float(column[row])
        warn(table.diagnostic("like_prices", prices, [row], value=value, otherwise=otherwise))
    if percent:
        warn(table.diagnostic("like_percent", list(percent), typical=percent[min(percent)]))


def is_daily(table: Table) -> bool:
    return table.frequency is not None and table.frequency.days == 1


def _from_prices(table: Table, open_days: BoolArray | None) -> Table:
    if is_daily(table):  # The period after a closed day spans it.
        if open_days is None:
            open_days = np.asarray(~np.isnan(table.values).all(axis=1))
        table = table if open_days.all() else table.take_rows(open_days)
    returns, has_gaps = _returns_and_gaps(table)
    has_gaps[list(returns.errors)] = False
    if (funds := np.flatnonzero(has_gaps)).size:
        known = ~np.isnan(table.values[:, funds])
        inner = np.logical_or.accumulate(known) & np.logical_or.accumulate(known[::-1])[::-1]
        gaps = inner & ~known
        rows = [int(gaps[:, 0].argmax()), *np.flatnonzero(gaps.any(axis=1))]
        warn(table.diagnostic("missing_prices", funds, rows, count=int(gaps.sum())))
    return returns


def price_returns(table: Table) -> Table:
    """One row shorter. After a missing price, the next return spans the gap."""
    return _returns_and_gaps(table)[0]


def _returns_and_gaps(table: Table) -> tuple[Table, BoolArray]:
    if len(table.values) < 2:
        place = f"{table.source}: " if table.source else ""
        raise InputError(f"{place}prices needs at least two rows to give a return")
    values, doubtful, has_gaps = _core.price_returns(table.values)
    errors = _price_errors(table, np.flatnonzero(doubtful).tolist())
    values[:, list(errors)] = np.nan
    # The 1st of every month is a common label for its close; first trading days are real dates.
    monthly = table.frequency is not None and table.frequency.months
    if monthly and table.days is not None and 1 < calendar.day_of_month(table.days).max() <= 7:
        warn(table.diagnostic("opening_prices"))
    later = table.take_rows(slice(1, None))
    return replace(later, values=values, errors=errors | table.errors), has_gaps


def _price_errors(table: Table, doubtful: list[int]) -> DataErrors:
    errors = {}
    for fund in doubtful:
        prices = table.values[:, fund]
        for code, bad in (
            ("price_after_zero", np.logical_or.accumulate(prices == 0) & (prices > 0)),
            ("impossible_price", (prices < 0) | np.isinf(prices)),
        ):
            if bad[row := int(bad.argmax())]:
                errors[fund] = table.diagnostic(code, [fund], [row], price=float(prices[row]))
    return errors
