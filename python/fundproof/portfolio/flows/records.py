"""From tables of valuations and flows to the returns of whole records."""

import numpy as np
import pandas as pd

from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice, positive_number
from fundproof._utils.types import Data, Floats, Integers, Scores
from fundproof.portfolio.flows.account import (
    LONGEST_CLOSURE,
    Account,
    check_losses,
    segment_returns,
    share_of_day,
    warn_of_large_flows,
)
from fundproof.portfolio.flows.internal_rate import internal_rate
from fundproof.portfolio.flows.ledger import Ledger
from fundproof.portfolio.long_tables import Columns

_CALENDAR = {"weekly": "W", "monthly": "M", "quarterly": "Q", "yearly": "Y"}


def returns_from_values(
    values: Data,
    flows: Data = None,
    *,
    method: str = "modified_dietz",
    timing: str = "end",
    frequency: str | None = None,
    large_flow: float | None = 0.1,
    columns: Columns = None,
) -> Scores:
    """Returns that `score` accepts, from the valuations and cash flows of one account or many.

    Parameters
    ----------
    values : long table
        Columns ``date`` (or ``period``, a day's number), ``value`` and perhaps ``fund``. A value
        is at the day's close, after its flows, or NaN if there is none. One account may be a
        Series by date.
    flows : long table
        Likewise with ``amount``, positive for a deposit. A day's flows are netted.
    method : {"modified_dietz", "time_weighted", "dietz"}
        How to measure from one valuation to the next. The default is exact for a flow with a
        valuation beside it; ``"time_weighted"`` insists on one for every flow. By default, an
        account that opens or closes between valuations is measured over the days that it was open.
    timing, large_flow
        As in `modified_dietz`. A flow is compared with the last valuation before it.
    frequency : {"weekly", "monthly", "quarterly", "yearly"}, optional
        Link the returns into calendar periods, dated by their last day.
    columns : mapping
        Your own headers, such as ``{"fund": "account"}``.

    Returns
    -------
    Series, or DataFrame with a column per fund
        A row for each valuation but the first, or for each calendar period. NaN where a fund has
        no valuation or was empty.

    Examples
    --------
    >>> values = {"2024-01-31": 100, "2024-02-09": 210, "2024-02-29": 231}
    >>> returns_from_values(values, {"2024-02-09": 100}, frequency="monthly").round(6).tolist()
    [0.21]
    """
    check_choice("method", method, ("modified_dietz", "time_weighted", "dietz"))
    ledger = Ledger(values, flows, "flows", columns)
    days = ledger.days
    earliest, ends = _rows(ledger, frequency)
    rows = np.unique(ends[1:])
    table = np.full((len(rows), len(ledger.funds.labels)), np.nan)
    used, notes, uneven = np.zeros(len(rows), bool), [], []
    for fund, account, _, _ in ledger.accounts():
        returns, note = segment_returns(account, method, timing, large_flow, while_open=True)
        check_losses(account, returns)
        places = np.searchsorted(days, account.days[1:])
        own_ends, linked = _link(returns, ends[places])
        own_rows = np.searchsorted(rows, own_ends)
        table[own_rows, fund], used[own_rows] = linked, True
        notes.append(note)
        if (astray := account.days[:-1] < earliest[places]).any():
            uneven.append(f"the return of {account.who} {account.span(int(np.argmax(astray)))}")
    warn_of_large_flows(notes)
    if uneven:
        others = f" ({len(uneven)} funds have such returns)" if len(uneven) > 1 else ""
        advice = "pass frequency='monthly' or the like"
        if frequency:
            advice = f"add the value at each {frequency.removesuffix('ly')}'s end"
        warn(f"{uneven[0]} spans more than one row, but counts for the last{others}: {advice}")
    table, index = table[used], ledger.index(rows[used])
    if ledger.many:
        return pd.DataFrame(table, index, ledger.funds.labels)
    name = values.name if isinstance(values, pd.Series) else None
    return pd.Series(table[:, 0], index, name=name)


def money_weighted_return(
    values: Data,
    flows: Data = None,
    *,
    timing: str = "end",
    periods_per_year: float | None = None,
    columns: Columns = None,
) -> Scores:
    """The internal rate of return per year, from a fund's first valuation to its last.

    The tables are those of `returns_from_values`; the result is a float, or a Series by fund. It is
    the y that solves V0 (1 + y)^T + sum C (1 + y)^(T - t) = VT (section 8.4.2). With dates, a year
    is 365 days, as in a spreadsheet's XIRR. With `periods_per_year`, time is counted in period
    numbers, or in evenly dated valuations; 1 gives the rate per period. No root, or several, is an
    error.

    Examples
    --------
    >>> values = {"2021-01-01": 100, "2023-01-01": 231}
    >>> round(money_weighted_return(values, {"2022-01-01": 100}), 6)
    0.1
    """
    if periods_per_year is not None:
        positive_number("periods_per_year", periods_per_year)
    ledger, share = Ledger(values, flows, "flows", columns), share_of_day(timing)

    def rate(account: Account) -> float:
        account.segments(account.flow_days)
        days = np.concatenate([account.flow_days, account.flow_days - 1, account.days[-1:]])
        years = ledger.clock(account, days, periods_per_year)
        (close, eve), length = years[:-1].reshape(2, -1), years[-1]
        return internal_rate(account, 1 - (share * eve + (1 - share) * close) / length, length)

    rates = np.full(len(ledger.funds.labels), np.nan)
    for fund, account, _, _ in ledger.accounts():
        rates[fund] = rate(account)
    if ledger.many:
        return pd.Series(rates, ledger.funds.labels, name="money_weighted_return")
    return float(rates[0])


def _rows(ledger: Ledger, frequency: str | None) -> tuple[Integers, Integers]:
    """For each valuation day: the earliest day from which its row may be measured, and its end."""
    days = ledger.days
    if frequency is None:
        return np.append(days[0], days[:-1]), days
    check_choice("frequency", frequency, _CALENDAR)
    if not ledger.dated:
        raise InputError(f"values must have dates to be linked into {frequency} returns")
    periods = pd.DatetimeIndex(days.astype("datetime64[D]")).to_period(_CALENDAR[frequency])
    first, last = (periods.asfreq("D", edge).astype(np.int64).to_numpy() for edge in ("S", "E"))
    return first - LONGEST_CLOSURE, last


def _link(returns: Floats, ends: Integers) -> tuple[Integers, Floats]:
    distinct, firsts = np.unique(ends, return_index=True)
    if len(distinct) == len(ends):
        return distinct, returns
    known = ~np.isnan(returns)
    growth = np.multiply.reduceat(np.where(known, 1 + returns, 1), firsts)
    return distinct, np.where(np.logical_or.reduceat(known, firsts), growth - 1, np.nan)
