"""One account's valuations and flows, and the returns between its valuations."""

from dataclasses import dataclass

import numpy as np

from fundproof._data.calendar import format_day
from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice, positive_number
from fundproof._utils.types import BoolArray, Floats, Integers

#: The share of its own day for which a flow is invested.
_TIMINGS = {"end": 0.0, "start": 1.0, "midday": 0.5}
# From the Thursday before Easter to the Tuesday after.
LONGEST_CLOSURE = 5


@dataclass(frozen=True, slots=True)
class Account:
    #: For messages: "the account" or "fund 'A'".
    who: str
    #: Days are dates, counted from 1970, rather than the user's own numbers.
    dated: bool
    #: Distinct and ascending, as are `flow_days`.
    days: Integers
    #: At each day's close, after its flows.
    values: Floats
    flow_days: Integers
    #: Net for the day; positive into the account.
    flows: Floats

    def __post_init__(self) -> None:
        if (self.values < 0).any():
            row = int(np.argmax(self.values < 0))
            raise InputError(
                f"{self.who} has the negative value {self.values[row]:g} on "
                f"{self.day(self.days[row])}, from which no return can be measured"
            )

    def day(self, day: int | np.int64) -> str:
        return format_day(day) if self.dated else f"day {day}"

    def span(self, segment: int) -> str:
        return f"from {self.day(self.days[segment])} to {self.day(self.days[segment + 1])}"

    def segments(self, days: Integers, what: str = "flow") -> Integers:
        """For each of `days`, the last valuation before it. Refuses those outside the record."""
        outside = (days <= self.days[0]) | (days > self.days[-1])
        if outside.any():
            day = days[np.argmax(outside)]
            hint = "; the opening value already holds that day's" if day == self.days[0] else ""
            raise InputError(
                f"{self.who} has a {what} on {self.day(day)}, outside the period from the close "
                f"of {self.day(self.days[0])} to the close of {self.day(self.days[-1])}{hint}"
            )
        return np.searchsorted(self.days, days) - 1

    def by_segment(self, segments: Integers, amounts: Floats) -> Floats:
        return np.bincount(segments, amounts, len(self.days) - 1).astype(np.float64)


def share_of_day(timing: str) -> float:
    check_choice("timing", timing, _TIMINGS)
    return _TIMINGS[timing]


def segment_returns(
    account: Account,
    method: str,
    timing: str,
    large_flow: float | None,
    *,
    while_open: bool = False,
) -> tuple[Floats, str | None]:
    """Gain over invested capital between valuations, and any warning of a large flow.

    The methods differ only in the share of its stretch for which a flow counts as invested.
    A stretch with neither capital nor gain is NaN. With `while_open`, modified Dietz leaves out
    the days before an empty account's first deposit, and after the withdrawal that empties it.
    """
    share, segment = share_of_day(timing), account.segments(account.flow_days)
    since = account.flow_days - account.days[segment]
    until = account.days[segment + 1] - account.flow_days
    exact = ((until == 0) | (share == 1)) & ((since == 1) | (share == 0))
    weights = (until + share) / (since + until)
    if method == "dietz":
        weights, exact = np.full_like(weights, 0.5), np.zeros_like(exact)
    elif method == "time_weighted":
        _check_valued(account, share, since, until)
        weights, exact = np.full_like(weights, share), np.ones_like(exact)
    elif while_open and len(segment) and not account.values.all():
        weights, bounds = _while_open(account, segment, weights)
        exact |= bounds

    opening, closing = account.values[:-1], account.values[1:]
    gain = closing - opening - account.by_segment(segment, account.flows)
    capital = opening + account.by_segment(segment, weights * account.flows)
    rounding = 1e-14 * (opening + account.by_segment(segment, np.abs(account.flows)))
    empty = (np.abs(capital) <= rounding) & (np.abs(gain) <= rounding)
    if (bad := (capital <= rounding) & ~empty).any():
        raise no_capital(account, int(np.argmax(bad)), method, capital[np.argmax(bad)])
    note = large_flow_note(account, opening[segment], ~exact, large_flow)
    return gain / np.where(empty, np.nan, capital), note


def _while_open(account: Account, segment: Integers, weights: Floats) -> tuple[Floats, BoolArray]:
    """The weights as shares of the time that the account was open, and the flows that bound it."""
    first, last = np.diff(segment, prepend=-1) > 0, np.diff(segment, append=len(account.days)) > 0
    opens = first & (account.values[segment] == 0) & (account.flows > 0)
    closes = last & (account.values[segment + 1] == 0) & (account.flows < 0)
    start, end = np.ones(len(account.days)), np.zeros(len(account.days))
    start[segment[opens]], end[segment[closes]] = weights[opens], weights[closes]
    span = (start - end)[segment]
    shares = np.divide(weights - end[segment], span, out=weights.copy(), where=span > 0)
    return shares, opens | closes


def no_capital(account: Account, segment: int, method: str, capital: float) -> InputError:
    kind = "" if method == "time_weighted" else "Dietz "
    cause = (
        "withdrawals outweigh the opening value; value the account at each flow, or check timing"
        if account.values[segment] > 0
        else "it opens empty; start the period at its first deposit, or pass timing='start'"
    )
    return InputError(
        f"the {kind}denominator, the capital invested in {account.who} {account.span(segment)}, "
        f"is {capital:g} and must be positive: {cause}"
    )


def large_flow_note(
    account: Account, before: Floats, approximated: BoolArray, large_flow: float | None
) -> str | None:
    if large_flow is None:
        return None
    # 0.1 * 3 is above 0.3, yet a flow of just that share is large.
    limit = positive_number("large_flow", large_flow) * (1 - 1e-12) * np.abs(before)
    large = approximated & (np.abs(account.flows) >= limit)
    if not large.any():
        return None
    first = int(np.argmax(large))
    more = f" (and {large.sum() - 1} more)" if large.sum() > 1 else ""
    return (
        f"{account.who} has a large flow of {account.flows[first]:,.10g} on "
        f"{account.day(account.flow_days[first])}{more}, against a value of {before[first]:,.10g}"
    )


def warn_of_large_flows(notes: list[str | None]) -> None:
    if found := [note for note in notes if note]:
        others = f" ({len(found)} funds have such flows)" if len(found) > 1 else ""
        warn(
            f"{found[0]}{others}, so the approximation may be far off: use values from the day of "
            "the flow, or pass large_flow=None to accept it"
        )


def check_losses(account: Account, returns: Floats) -> None:
    """Growth factors below 0 cannot be linked."""
    if (returns < -1).any():
        segment = int(np.argmax(returns < -1))
        raise InputError(
            f"{account.who} has a return of {returns[segment]:.1%} {account.span(segment)}, a loss "
            "of over 100%: check the timing and sign of its flows (deposits are positive)"
        )


def _check_valued(account: Account, share: float, since: Integers, until: Integers) -> None:
    stale = since > 1
    if account.dated:
        days = account.flow_days.astype("datetime64[D]")
        weekend = np.busday_count(days - (since - 1), days) == 0
        # Holidays are unknown here, but a short gap between two valuations passes for one.
        stale &= ~weekend & ((until > 0) | (since > LONGEST_CLOSURE))
    # Across a closure, only the first flow follows the close.
    follows = np.diff(account.flow_days, prepend=account.days[0]) < since
    lacks = {
        "of that day": (until > 0) & (share < 1),
        "of the day before": (stale | follows) & (share > 0),
    }
    for close, missing in lacks.items():
        if missing.any():
            raise InputError(
                f"{account.who} has a flow on {account.day(account.flow_days[np.argmax(missing)])} "
                f"but no value at the close {close}, which a true time-weighted return with this "
                "timing needs; add it, or use modified Dietz"
            )
