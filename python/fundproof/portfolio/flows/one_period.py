"""The return of one period with cash flows, by each method of Knight and Satchell's chapter 12."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from fundproof._utils.errors import InputError
from fundproof._utils.options import finite_number, whole_number
from fundproof._utils.types import Data
from fundproof.portfolio.flows.account import (
    Account,
    check_losses,
    no_capital,
    segment_returns,
    share_of_day,
    warn_of_large_flows,
)
from fundproof.portfolio.flows.internal_rate import internal_rate


def dietz(
    start_value: float, end_value: float, flows: Data = None, *, large_flow: float | None = 0.1
) -> float:
    """The mid-point Dietz return, (E - B - C) / (B + C / 2), for a net flow C (equation 12.2).

    `flows` is the net amount, or ``{day: amount}`` as in `modified_dietz`. Without flows this is
    the simple return, (E - B) / B.

    Examples
    --------
    >>> round(dietz(1000, 1100, 50), 6)
    0.04878
    """
    if flows is None or np.isscalar(flows):
        flows = {1: 0.0 if flows is None else finite_number("flows", flows)}
    days = max([1, *(day for day, _ in _by_day("flows", flows))])
    return _linked(_account(start_value, end_value, flows, days), "dietz", "end", large_flow)


def modified_dietz(
    start_value: float,
    end_value: float,
    flows: Data,
    *,
    days: int,
    timing: str = "end",
    large_flow: float | None = 0.1,
) -> float:
    """The period's gain over its average invested capital.

    Parameters
    ----------
    start_value, end_value : float
        The value before day 1, and at the close of the last day.
    flows : mapping or Series
        ``{day: amount}``, with days from 1 to `days`. Deposits are positive.
    days : int
        The length of the period.
    timing : {"end", "start", "midday"}
        When in its day a flow arrives.
    large_flow : float or None
        Warn of a flow of this share of `start_value` or more. None never warns.

    Notes
    -----
    (E - B - sum C) / (B + sum W C), where W = (days - day + w) / days and w is 0, 1 or 1/2 by
    `timing` (equations 12.3 to 12.5). The book's footnote 10 divides by the day by mistake.

    Examples
    --------
    >>> round(modified_dietz(1000, 1100, {10: 60}, days=30), 6)
    0.038462
    """
    account = _account(start_value, end_value, flows, days)
    return _linked(account, "modified_dietz", timing, large_flow)


def time_weighted_return(
    start_value: float,
    end_value: float,
    flows: Data,
    *,
    days: int,
    closes: Data = None,
    timing: str = "end",
) -> float:
    """The true time-weighted return: the growth between flows, linked.

    `closes` is ``{day: value}``, after that day's flow. Timing ``"end"`` needs the close of each
    flow's day, ``"start"`` that of the day before, and ``"midday"`` both. The other arguments are
    those of `modified_dietz`.

    Notes
    -----
    A day with the flow C grows by 1 + (V1 - V0 - C) / (V0 + w C), with w of 0, 1 or 1/2 (equations
    12.15 to 12.23, with the signs of 12.18 and 12.23 corrected).

    Examples
    --------
    >>> round(time_weighted_return(100, 231, {10: 100}, days=30, closes={10: 210}), 6)
    0.21
    """
    account = _account(start_value, end_value, flows, days, closes)
    return _linked(account, "time_weighted", timing, None)


def irr(
    start_value: float, end_value: float, flows: Data, *, days: int, timing: str = "end"
) -> float:
    """The internal rate of return over the whole period, not annualised.

    It is the y that solves B (1 + y) + sum C (1 + y)^W = E, with the arguments and the weights W
    of `modified_dietz`, which is its first-order approximation. Every root is found: none, or more
    than one, is an error.

    Examples
    --------
    >>> round(irr(100, 231, {15: 100}, days=30), 6)
    0.21
    """
    account = _account(start_value, end_value, flows, days)
    account.segments(account.flow_days)
    return internal_rate(account, (days - account.flow_days + share_of_day(timing)) / days, 1)


def _linked(account: Account, method: str, timing: str, large_flow: float | None) -> float:
    returns, note = segment_returns(account, method, timing, large_flow)
    if np.isnan(returns).all():
        raise no_capital(account, 0, method, 0.0)
    if method == "time_weighted":
        check_losses(account, returns)
    warn_of_large_flows([note])
    return float(returns[0] if len(returns) == 1 else np.nanprod(1 + returns) - 1)


def _account(start: float, end: float, flows: Data, days: int, closes: Data = None) -> Account:
    last = whole_number("days", days, least=1)
    values = {0: finite_number("start_value", start), last: finite_number("end_value", end)}
    for day, value in _by_day("closes", closes):
        if not 0 <= day <= last:
            raise InputError(f"closes has day {day}, outside the period of {last} days")
        if not math.isclose(values.setdefault(day, value), value, rel_tol=1e-12):
            raise InputError(f"day {day} has two closing values, {values[day]:g} and {value:g}")
    net: dict[int, float] = {}
    for day, amount in _by_day("flows", flows):
        net[day] = net.get(day, 0.0) + amount
    valued, moved = sorted(values), sorted(day for day in net if net[day])
    return Account(
        "the account",
        False,
        np.array(valued, np.int64),
        np.array([values[day] for day in valued]),
        np.array(moved, np.int64),
        np.array([net[day] for day in moved]),
    )


def _by_day(name: str, amounts: Data) -> list[tuple[int, float]]:
    if amounts is None:
        return []
    if not isinstance(amounts, Mapping | pd.Series):
        raise InputError(f"{name} must be a mapping of day to amount, got {type(amounts).__name__}")
    pairs = []
    for day, amount in amounts.items():
        number = finite_number(f"each day of {name}, counted from 1,", day)
        if not number.is_integer() or abs(number) > 2**53:
            raise InputError(f"{name} has the day {day!r}, which is not a whole number of days")
        pairs.append((int(number), finite_number(f"{name} on day {day}", amount)))
    return pairs
