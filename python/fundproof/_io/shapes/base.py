"""What wide tables, long tables and factsheet grids have in common."""

import difflib
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from fundproof._data.table import Table
from fundproof._utils.errors import InputError
from fundproof._utils.types import BoolArray, Floats


@dataclass(frozen=True)
class Numbers:
    """As they were written: dates in order, by funds."""

    table: Table
    #: For each fund, whether it has % signs.
    marked: BoolArray
    #: For each fund, what a known layout says its numbers are.
    kinds: list[str | None]


class PlainColumns(NamedTuple):
    """Some funds' columns, whose numbers are all that there is to read."""

    places: list[int]
    #: As in `Numbers`, and in its table.
    kinds: list[str | None]
    doubt: str | None


class Shape(Protocol):
    description: str
    #: What is read unless the user chooses.
    funds: Collection[str]
    #: All that the user can choose from.
    choices: Collection[str]

    def read(self, names: Sequence[str]) -> Numbers: ...


def unmarked(table: Table) -> Numbers:
    return Numbers(table, np.zeros(len(table.labels), dtype=bool), [None] * len(table.labels))


def with_payouts(prices: Floats, payouts: Floats) -> Floats:
    """An index in which each payout buys units at the next price. Dates run down."""
    paid = np.cumsum(np.nan_to_num(payouts), axis=0)
    # What is paid on a day without a price waits for the next one.
    settled = pd.DataFrame(np.where(np.isnan(prices), np.nan, paid)).ffill().fillna(0.0)
    due = np.diff(settled.to_numpy(), axis=0, prepend=0.0)
    bought = np.divide(due, prices, out=np.zeros_like(due), where=prices > 0)
    index: Floats = prices * np.cumprod(1 + bought, axis=0)
    return index


def unknown_column(
    source: str, name: object, choices: Collection[str], noun: str = "column"
) -> InputError:
    nearest = difflib.get_close_matches(str(name), list(islice(choices, 10_000)), n=5, cutoff=0)
    return InputError(
        f"{source} has no {noun} {name!r}; the nearest: {', '.join(map(repr, nearest))}"
    )
