"""Why weights change: passive drift with returns, and active flows (section 1.15.1)."""

import numpy as np
import pandas as pd

from fundproof._utils.errors import InputError
from fundproof._utils.types import Data, Floats
from fundproof.portfolio.attribution.book import ROLES, Book, Sheet
from fundproof.portfolio.long_tables import Columns, check_columns

_NAMES = ["start_weight", "drifted_weight", "end_weight", "passive", "active"]


def weight_drift(portfolio: Data, *, columns: Columns = None) -> pd.DataFrame:
    """Split each period's change in weight into drift with returns and the effect of flows.

    Parameters
    ----------
    portfolio : long table
        As in `brinson`. An optional ``flow_rate`` is the net flow into the asset, as a share of its
        opening value. Without it, a period ends with the next one's opening weights, and the end
        of the last is unknown.

    Returns
    -------
    DataFrame
        By fund, period and asset: ``start_weight``; ``drifted_weight``, had nothing been traded;
        ``end_weight``; and ``passive`` and ``active``, the logs of the two steps. Several funds
        with values also get ``fund_effect``: the change in log weight, less that of all together.

    Notes
    -----
    w' = w (1 + R + c) / (1 + Rp + cp). The averages Rp and cp use opening weights; with the closing
    weights of equation 1.40, w' would not sum to 1. The logs are exact, where equation 1.42 has
    their approximations R - Rp and c - cp.

    Examples
    --------
    >>> table = {"asset": ["shares", "bonds"], "start_weight": [0.6, 0.4], "return": [0.1, -0.05]}
    >>> weight_drift(table)["drifted_weight"].round(4).tolist()
    [0.6346, 0.3654]
    """
    check_columns(columns, (*ROLES, "flow_rate"))
    book = Book(portfolio, "portfolio", columns, alone=True)
    table, role = book.table, book.size_role
    sizes, returns = table.numbers(role), book.returns()
    rates = None
    if table.has("flow_rate") or "flow_rate" in (columns or {}):
        rates = table.numbers("flow_rate")
    # Opening and closing values by period and asset, summed over the funds that have both.
    pooled = role == "start_value" and len(book.rows) > 1
    together = np.zeros((2, len(book.counts), len(book.assets.labels)) if pooled else 0)
    parts = []
    for fund, sheet in enumerate(book.sheets()):
        opening = sheet.take(sizes, 0)
        drifted = opening * (1 + np.nan_to_num(sheet.take(returns, 0)))
        closing = (
            _next_opening(book, sheet, opening)
            if rates is None
            else drifted + opening * sheet.take(rates, 0)
        )
        if (emptied := (drifted.sum(axis=1) <= 0) | (closing.sum(axis=1) <= 0)).any():
            when = book.when(sheet.periods[np.argmax(emptied)])
            raise InputError(f"{book.who(fund)} has nothing left {when}, so it has no weights")
        if pooled:
            ends = np.where(np.isnan(closing), 0, [opening, closing])
            together[:, sheet.periods[:, None], sheet.assets] += ends
        start, middle, end = _shares(opening), _shares(drifted), _shares(closing)
        steps = _log_change(start, middle), _log_change(middle, end)
        parts.append(sheet.cells((sheet.rows >= 0) | (abs(end) > 0), start, middle, end, *steps))
    result = book.frame(parts, _NAMES, book.times.labels, book.assets.labels)
    if pooled:
        common = _log_change(*_shares(together))
        own = _log_change(result["start_weight"].to_numpy(), result["end_weight"].to_numpy())
        with np.errstate(invalid="ignore"):
            result["fund_effect"] = own - np.concatenate([common[*codes] for _, codes in parts])
    return result


def _next_opening(book: Book, sheet: Sheet, opening: Floats) -> Floats:
    follows = np.append(np.diff(book.counts[sheet.periods]) == 1, False)
    return np.where(follows[:, None], np.roll(opening, -1, axis=0), np.nan)


def _shares(sizes: Floats) -> Floats:
    sums = sizes.sum(axis=-1, keepdims=True)
    return np.asarray(sizes / np.where(sums == 0, np.nan, sums))


def _log_change(before: Floats, after: Floats) -> Floats:
    """Infinite for a position that opens or closes, and NaN for one that changes sign."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log(after / before)
