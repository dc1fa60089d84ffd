"""What the same deposits and withdrawals would have become in a benchmark."""

import numpy as np

from fundproof._data import as_panel
from fundproof._data.calendar import row_periods
from fundproof._data.checks import require_valid
from fundproof._data.table import Table
from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.options import finite_number
from fundproof._utils.types import BoolArray, Data, Integers, Scores
from fundproof.portfolio.flows.account import (
    Account,
    large_flow_note,
    warn_of_large_flows,
)
from fundproof.portfolio.flows.ledger import as_long, is_blank, is_dated, net_by_day, timeline
from fundproof.portfolio.long_tables import Columns, check_columns


def flow_matched_value(
    benchmark: Data,
    flows: Data = None,
    *,
    start_value: float,
    large_flow: float | None = 0.1,
    columns: Columns = None,
) -> Scores:
    """The value at each period's end of an account that had these flows and held the benchmark.

    Parameters
    ----------
    benchmark : array_like or pandas object
        The returns of one benchmark or several, from the account's first period on. The result
        has this shape.
    flows : long table, Series or mapping
        One account's, as in `returns_from_values`. If the benchmark has no dates, its rows are
        periods 1, 2 and so on.
    start_value : float
        Before the first period.
    large_flow : float or None
        Warn of a flow of this share of the value or more that comes before its period's end.

    Notes
    -----
    V(t) = V(t - 1) (1 + r(t)) + C(t), so a flow earns nothing in its own period (section 8.4.2).

    Examples
    --------
    >>> flow_matched_value([0.1, 0.1], {1: 100}, start_value=100).round(6)
    array([210., 231.])
    """
    check_columns(columns, ("fund", "date", "period", "amount"))
    panel = as_panel(benchmark, name="benchmark", keep_rows=True)
    table, start = panel.table, finite_number("start_value", start_value)
    require_valid(table)
    _refuse_gaps(table, np.isnan(table.values), "has no return")
    edges, dated = _edges(table), table.days is not None
    days, amounts = np.empty(0, np.int64), np.empty(0)
    if not is_blank(flows):
        entries = as_long(flows, "flows", "amount", columns)
        if is_dated(entries) != dated:
            raise InputError("benchmark and flows must both have dates, or neither")
        if len(entries.key("fund", optional=True).labels) > 1:
            raise InputError("flows has several funds; pass one fund's, with its start_value")
        times = timeline(entries)
        days, amounts = net_by_day(times.days[times.codes], entries.numbers("amount"))
    account = Account("the account", dated, edges, np.array([start]), days, amounts)
    rows = account.segments(days)

    values = np.full((len(edges), panel.n_funds), start)
    for row, added in enumerate(account.by_segment(rows, amounts)):
        values[row + 1] = values[row] * (1 + table.values[row]) + added
    early = np.zeros(len(days), bool)
    if table.days is not None:
        early = (days != table.days[rows]) & (days != edges[rows + 1])
    warn_of_large_flows([large_flow_note(account, values[rows].min(axis=1), early, large_flow)])
    overdrawn = values[1:] < -1e-12 * values.max(axis=0)
    if overdrawn.any():
        row, column = np.argwhere(overdrawn)[0].tolist()
        warn(
            f"withdrawals exhaust {table.who(column)} {table.when(row)}: a negative value is a "
            "short position in it"
        )
    return panel.table.label_periods(values[1:])


def _edges(table: Table) -> Integers:
    """The day before the first period, then the last day of each."""
    if table.days is None:
        return np.arange(len(table.values) + 1)
    periods = row_periods(table.days, table.frequency, table.name)
    skipped = np.append(False, periods.start[1:] > periods.end[:-1])
    _refuse_gaps(table, skipped[:, None], "lacks the period before the one")
    return np.append(periods.start[0], periods.end)


def _refuse_gaps(table: Table, gaps: BoolArray, what: str) -> None:
    if gaps.any():
        row, column = np.argwhere(gaps)[0].tolist()
        raise InputError(
            f"{table.who(column)} {what} {table.when(row)}, so a value cannot be carried forward"
        )
