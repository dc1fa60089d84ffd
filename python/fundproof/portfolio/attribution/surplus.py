"""Liability-driven attribution: the sources of the return on a surplus (section 5.4.2)."""

import numpy as np
import pandas as pd

from fundproof._utils.diagnostics import warn
from fundproof._utils.types import Data
from fundproof.portfolio.long_tables import Columns, LongTable, check_columns

_KEYS = ("fund", "date", "period")
_BALANCES = ("matching_assets", "general_assets", "liabilities")
_RETURNS = ("matching_return", "general_return", "liability_return", "bond_return")


def surplus_attribution(balance_sheets: Data, *, columns: Columns = None) -> pd.DataFrame:
    """Split the return on a pension fund's surplus into four parts, row by row.

    Parameters
    ----------
    balance_sheets : long table
        The opening ``matching_assets`` (A), ``general_assets`` (E) and ``liabilities`` (L); the
        period's ``matching_return``, ``general_return`` and ``liability_return``; and
        ``bond_return`` (rB), that of bonds priced fairly on the spot yield curve. Any
        ``fund``, ``date`` and ``period`` label the result.

    Returns
    -------
    DataFrame
        The opening ``surplus`` S = A + E - L; ``general`` = rE; ``selection`` = (rA - rB) L / S;
        ``timing`` = (rB - rL) L / S; ``funding_mismatch`` = (rE - rA)(L - A) / S; and their sum,
        ``surplus_return`` (equations 5.8 to 5.11).

    Examples
    --------
    >>> opening = {"matching_assets": [900], "general_assets": [150], "liabilities": [1000]}
    >>> returns = {"matching_return": [97 / 900], "general_return": [19 / 150]}
    >>> targets = {"liability_return": [0.107], "bond_return": [0.1066]}
    >>> surplus_attribution(opening | returns | targets).loc[0].round(4).tolist()
    [50.0, 0.1267, 0.0236, -0.008, 0.0378, 0.18]
    """
    check_columns(columns, (*_KEYS, *_BALANCES, *_RETURNS))
    table = LongTable(balance_sheets, "balance_sheets", columns)
    keys = [table.key(role) for role in _KEYS if table.has(role) or role in (columns or {})]
    index = balance_sheets.index if isinstance(balance_sheets, pd.DataFrame) else None
    if keys:
        table.sort(*keys)
        levels = [key.labels[key.codes] for key in keys]
        index = levels[0] if len(keys) == 1 else pd.MultiIndex.from_arrays(levels)
    matching, general = table.numbers("matching_assets"), table.numbers("general_assets")
    owed = table.numbers("liabilities", least=0)
    on_matching, on_general, on_owed, on_bonds = map(table.returns, _RETURNS)
    surplus = matching + general - owed
    table.refuse(np.abs(surplus) <= 1e-14 * owed, "a surplus of 0", advice="it has no return")
    if (surplus < 0).any():
        warn(
            f"balance_sheets has a deficit in {table.where(int(np.argmax(surplus < 0)))}: there, "
            "a positive return means that the deficit grew"
        )
    parts = {
        "general": on_general,
        "selection": owed / surplus * (on_matching - on_bonds),
        "timing": owed / surplus * (on_bonds - on_owed),
        "funding_mismatch": (owed - matching) / surplus * (on_general - on_matching),
    }
    return pd.DataFrame({"surplus": surplus, **parts, "surplus_return": sum(parts.values())}, index)
