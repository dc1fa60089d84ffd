"""Read the assets' returns, and gather them into the periods between reports."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fundproof._data import calendar
from fundproof._data.align import align, borrowed_frequency
from fundproof._data.calendar import period_ends
from fundproof._data.checks import require_valid
from fundproof._data.table import Table, show_label
from fundproof._data.to_table import as_table
from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.memory import check_result_fits
from fundproof._utils.types import BoolArray, Data, Floats, Integers
from fundproof.portfolio.holdings.timeline import Timeline
from fundproof.portfolio.long_tables import Columns, LongTable, check_columns, warn_unless_decimal

_ROLES = ("fund", "date", "asset", "weight", "value", "shares", "price", "return", "outstanding")


@dataclass(frozen=True, slots=True)
class PeriodReturns:
    """Periods by assets. A period that is not `covered` has no returns at all."""

    values: Floats
    covered: BoolArray
    timeline: Timeline

    def has(self, period: int) -> bool:
        return 0 <= period < len(self.covered) and bool(self.covered[period])

    def needed(self, *periods: int) -> dict[str, Floats]:
        """The returns of `periods`, each under the words for an asset's lack of one."""
        words = "return for the whole period to "
        return {words + self.timeline.when(period): self.values[period] for period in periods}


def long_table(data: Data, name: str, columns: Columns) -> LongTable:
    check_columns(columns, _ROLES)
    return LongTable.among_several(data, name, columns)


def read_by_asset(data: Data, name: str, role: str, columns: Columns) -> Table:
    """Dates by assets, from a long table or from one that already has a column for each asset."""
    table = long_table(data, name, columns)
    is_long = table.has("asset") or table.has(role)
    if not is_long and calendar.local_days((data := table.by_date()).index[:1], name) is not None:
        if data.columns.has_duplicates:
            twice = show_label(data.columns[data.columns.duplicated()][0])
            raise InputError(f"{name} has several columns named {twice}; keep one")
        wide = as_table(data, name)
        if role == "return":
            require_valid(replace(wide, name="asset"))
            warn_unless_decimal(wide.values, name)
        return wide
    asset, date = table.key("asset"), table.dates(periods=True)
    values = table.returns(missing=True) if role == "return" else table.numbers(role, missing=True)
    cells, order = table.sort(date, asset)
    shape = len(date.labels), len(asset.labels)
    check_result_fits(*shape, advice=f"pass {name} at a coarser frequency")
    grid = np.full(shape, np.nan)
    grid.ravel()[cells] = values[order]
    return Table(name, grid, False, date.labels, asset.labels, date.days, date.frequency)


def of_assets(table: Table, assets: pd.Index) -> Floats:
    """A copy of the columns for `assets`, with NaN for those that the table lacks."""
    assert table.funds is not None
    places = table.funds.get_indexer(assets)
    if (places < 0).all():
        raise InputError(
            f"{table.name} has none of the assets: it has labels such as "
            f"{show_label(table.funds[0])}, and {show_label(assets[0])} is wanted"
        )
    values = table.values.take(places, axis=1)
    values[:, places < 0] = np.nan
    return values


def by_period(
    returns: Table, timeline: Timeline, assets: pd.Index, *, compound: bool = True
) -> PeriodReturns:
    """Finer returns are compounded or added.

    An asset whose record ends within a period earns what it has. One that starts late or has a
    hole gets NaN, except that blank days are holidays.
    """
    values = of_assets(returns, assets)
    known = ~np.isnan(values)
    owners, covered = _owners(returns, timeline)
    _check_coverage(returns.name, timeline, covered)
    n_rows = len(values)
    alive_until = n_rows - np.argmax(known[::-1], axis=0)
    daily = returns.frequency is not None and returns.frequency.days == 1
    bounds = np.searchsorted(owners, np.arange(len(timeline) + 1))
    check_result_fits(len(timeline), len(assets), advice="pass fewer dates at a time")
    result = np.full((len(timeline), len(assets)), np.nan)
    for period in np.flatnonzero(covered):
        start, stop = bounds[period : period + 2]
        rows, present = values[start:stop], known[start:stop]
        if compound and len(rows) > 1:
            total = np.prod(1 + rows, axis=0, where=present) - 1
        else:
            total = np.sum(rows, axis=0, where=present)
        needed = 1 if daily else np.maximum(np.minimum(alive_until, stop) - start, 1)
        result[period] = np.where(present.sum(axis=0) >= needed, total, np.nan)
    return PeriodReturns(result, covered, timeline)


def _owners(returns: Table, timeline: Timeline) -> tuple[Integers, BoolArray]:
    """The period of each row of `returns`, and whether the rows cover each period."""
    assert returns.days is not None
    assert returns.index is not None
    days, frequency = returns.days, timeline.frequency
    own = returns.frequency or borrowed_frequency(days, frequency)
    if own and (own.months or own is frequency is calendar.WEEKLY):
        owners = np.searchsorted(timeline.ends, period_ends(days, own, returns.name))
    else:
        owners = np.searchsorted(timeline.days, days)
    if own and frequency and own.days > frequency.days:
        raise InputError(
            f"{returns.name} is {own.name}, coarser than the {frequency.name} reports; pass it "
            "at their frequency or a finer one, or keep fewer reports"
        )
    # A date on which no asset has a return is as good as absent.
    used = ~np.isnan(returns.values).all(axis=1)
    if not used.any():
        raise InputError(f"{returns.name} has no values")
    rows = replace(returns, values=np.zeros((used.sum(), 1)), days=days[used])
    periods = Table("reports", np.empty((len(timeline), 0)), False, timeline.index())
    periods.days = timeline.days
    covered = ~np.isnan(align(rows, periods, frequency, compound=True))
    covered[0] &= frequency is not None  # Nothing says when an irregular first period began.
    return owners, covered


def _check_coverage(name: str, timeline: Timeline, covered: BoolArray) -> None:
    first, last = timeline.reports[[0, -1]]
    if first == last and timeline.frequency is None:
        raise InputError(
            f"the only report is dated {timeline.when(first)}, so the length of a period is "
            "unknown: pass periods_per_year (4 for a quarter, 12 for a month)"
        )
    if not covered[first + 1 : last + 2].any():
        raise InputError(
            f"{name} has no overlap with the reports: it covers no whole period after those of "
            f"{timeline.when(first)} to {timeline.when(last)}"
        )
    if (lacking := np.flatnonzero(~covered[first + 1 : last + 1])).size:
        warn(
            f"{name} does not cover {lacking.size} of the periods between reports, which are left "
            f"out (the first ends {timeline.when(first + 1 + lacking[0])})"
        )
