"""An account's one internal rate of return, or the reason that it has none."""

import numpy as np

from fundproof._utils.errors import InputError
from fundproof._utils.types import Floats
from fundproof.portfolio.flows.account import Account
from fundproof.portfolio.flows.roots import FlatEquationError, all_roots


def internal_rate(account: Account, invested: Floats, length: float) -> float:
    """The rate per unit of time, for a record of `length` units.

    `invested` is the share of the record that remains after each flow.
    """
    times, place = np.unique(np.append(invested, [1.0, 0.0]), return_inverse=True)
    terms = np.append(account.flows, [account.values[0], -account.values[-1]])
    amounts = np.bincount(place, terms).astype(np.float64)
    # The residue of amounts that cancel would add a root of its own.
    kept = np.abs(amounts) > 1e-14 * np.bincount(place, np.abs(terms))
    if not kept.any():
        raise InputError(f"{account.who} has no IRR: no capital was invested for any time")
    if not kept[0] and (amounts[kept] > 0).all():
        return -1.0  # Nothing came back.

    def rate(root: float) -> float:
        with np.errstate(over="ignore"):
            return float(np.expm1(root / length))

    try:
        rates = [rate(root) for root in all_roots(amounts[kept], times[kept])]
    except FlatEquationError as flat:
        raise InputError(
            f"{account.who} has no single IRR: several roots meet near {rate(flat.root):.2%}, so "
            "rounding decides how many there are; use a time-weighted return"
        ) from None
    if not rates:
        raise InputError(
            f"{account.who} has no IRR: no rate above -100% grows its opening value and flows "
            "into its closing value; check the signs of the flows (deposits are positive)"
        )
    if len(rates) > 1:
        raise InputError(
            f"{account.who} has several IRRs ({', '.join(f'{100 * x:.6g}%' for x in rates)}), as "
            "its flows change direction; use a time-weighted return"
        )
    return rates[0]
