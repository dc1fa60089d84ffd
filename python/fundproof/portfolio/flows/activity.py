"""How much an account traded, and whether its books add up (section 8.4.1)."""

import numpy as np
import pandas as pd

from fundproof._utils.errors import InputError
from fundproof._utils.options import positive_number
from fundproof._utils.types import Data, Scores
from fundproof.portfolio.flows.ledger import Ledger
from fundproof.portfolio.long_tables import Columns

_BALANCES = ("start_value", "end_value", "unexplained")


def turnover(
    values: Data, trades: Data, *, periods_per_year: float | None = None, columns: Columns = None
) -> Scores:
    """Purchases, sales and the lesser of the two, per year and as shares of the mean valuation.

    `trades` is a table like the flows of `returns_from_values`, with an ``amount`` of money that is
    positive for a purchase and negative for a sale; they are never netted. Years are counted as in
    `money_weighted_return`. The result is a Series, or a DataFrame with a row per fund. The lesser,
    ``turnover``, leaves out the trades that only invest deposits or meet withdrawals.

    Examples
    --------
    >>> trades = {"period": [1, 1, 2], "amount": [30, -10, 20]}
    >>> turnover({0: 90, 1: 100, 2: 110}, trades, periods_per_year=1).to_dict()
    {'purchases': 0.25, 'sales': 0.05, 'turnover': 0.05}
    """
    if periods_per_year is not None:
        positive_number("periods_per_year", periods_per_year)
    ledger = Ledger(values, trades, "trades", columns)
    amounts, rows = ledger.amounts, np.full((len(ledger.funds.labels), 3), np.nan)
    for fund, account, entries, days in ledger.accounts():
        account.segments(days, "trade")
        if not account.values.any():
            raise InputError(f"{account.who} has no value at any time, so it has no turnover")
        (years,) = ledger.clock(account, account.days[-1:], periods_per_year)
        sides = np.maximum([amounts[entries], -amounts[entries]], 0).sum(axis=1)
        rows[fund] = np.append(sides, sides.min()) / years / account.values.mean()
    table = pd.DataFrame(rows, ledger.funds.labels, ["purchases", "sales", "turnover"])
    return table if ledger.many else table.iloc[0].rename(None)


def reconcile(values: Data, changes: Data, *, columns: Columns = None) -> pd.DataFrame:
    """The sources of each change in value, and what they leave unexplained (Table 8.1b).

    `changes` is a table like the flows of `returns_from_values`, with a ``kind`` for each signed
    ``amount``: deposits, dividends, fees, price changes and so on. The result has a row for each
    valuation but the first: ``start_value``, a column for each kind, ``end_value``, and
    ``unexplained``, which is 0 if the books add up.

    Examples
    --------
    >>> changes = {"period": [1, 1], "kind": ["gains", "fees"], "amount": [12, -1]}
    >>> reconcile({0: 100, 1: 110}, changes).loc[1].to_dict()
    {'start_value': 100.0, 'gains': 12.0, 'fees': -1.0, 'end_value': 110.0, 'unexplained': -1.0}
    """
    ledger = Ledger(values, changes, "changes", columns, "kind")
    kinds, codes = ["changes"], np.zeros(len(ledger.amounts), np.int64)
    if ledger.entries is not None and (ledger.entries.has("kind") or "kind" in (columns or {})):
        key = ledger.entries.key("kind")
        kinds, codes = key.labels.tolist(), key.codes
        taken = key.labels.isin(_BALANCES)[codes]
        ledger.entries.refuse(taken, "a kind that is also a column of the result", "kind")
    blocks, ends, counts = [], [], np.zeros(len(ledger.funds.labels), np.int64)
    for fund, account, entries, days in ledger.accounts():
        sums = np.zeros((len(account.days) - 1, len(kinds)))
        np.add.at(sums, (account.segments(days, "change"), codes[entries]), ledger.amounts[entries])
        start, end = account.values[:-1], account.values[1:]
        left = end - start - sums.sum(axis=1)
        left[np.abs(left) <= 1e-14 * (start + end + np.abs(sums).sum(axis=1))] = 0  # Rounding.
        blocks.append(np.column_stack([start, sums, end, left]))
        ends.append(account.days[1:])
        counts[fund] = len(left)
    index = ledger.index(np.concatenate(ends))
    if ledger.many:
        funds = ledger.funds.labels.repeat(counts)
        index = pd.MultiIndex.from_arrays([funds, index])
    return pd.DataFrame(np.vstack(blocks), index, [_BALANCES[0], *kinds, *_BALANCES[1:]])
