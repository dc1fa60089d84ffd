"""What wide tables, long tables and factsheet grids have in common."""

import difflib
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from fundproof._errors import InputError
from fundproof._types import Flags, Floats


@dataclass(frozen=True)
class Numbers:
    """As they were written: dates in order, by funds."""

    frame: pd.DataFrame
    #: For each fund, whether it has % signs.
    marked: Flags
    #: For each fund, what a known layout says its numbers are.
    kinds: list[str | None]
    #: Why a fund without a kind cannot be taken for decimal returns.
    doubt: str | None = None


class Shape(Protocol):
    description: str
    #: What is read unless the user chooses.
    funds: list[str]
    #: All that the user can choose from.
    choices: Collection[str]

    def read(self, names: Sequence[str]) -> Numbers: ...


def unmarked(frame: pd.DataFrame) -> Numbers:
    return Numbers(frame, np.zeros(frame.shape[1], dtype=bool), [None] * frame.shape[1])


def with_payouts(prices: Floats, payouts: Floats) -> Floats:
    """An index in which each payout buys units at the next price. Dates run down."""
    paid = np.cumsum(np.nan_to_num(payouts), axis=0)
    # What is paid on a day without a price waits for the next one.
    settled = pd.DataFrame(np.where(np.isnan(prices), np.nan, paid)).ffill().fillna(0.0)
    due = np.diff(settled.to_numpy(), axis=0, prepend=0.0)
    bought = np.divide(due, prices, out=np.zeros_like(due), where=prices > 0)
    index: Floats = prices * np.cumprod(1 + bought, axis=0)
    return index


def unknown_column(source: str, name: object, choices: Collection[str]) -> InputError:
    nearest = difflib.get_close_matches(str(name), list(choices)[:10_000], n=5, cutoff=0)
    return InputError(
        f"{source} has no column {name!r}; the nearest: {', '.join(map(repr, nearest))}"
    )
