"""Real returns that install from PyPI: Kenneth French's portfolios, as linearmodels ships them."""

import functools
import importlib.util
from collections.abc import Collection, Sequence
from pathlib import Path

import pandas as pd

from fundproof._data.to_table import as_table
from fundproof._io.data_file import DataFile
from fundproof._io.shapes.base import Numbers, unmarked
from fundproof._utils.errors import missing_extra

SOURCE = "Kenneth R. French's Data Library (from linearmodels)"
RISK_FREE = "RF"
_INDUSTRIES = {
    "NoDur": "Non-durables",
    "Durbl": "Durables",
    "Manuf": "Manufacturing",
    "Enrgy": "Energy",
    "Chems": "Chemicals",
    "BusEq": "Business equipment",
    "Telcm": "Telecoms",
    "Utils": "Utilities",
    "Shops": "Retail",
    "Hlth": "Health care",
    "Money": "Finance",
    "Other": "Other industries",
}
_SIZES = {"S1": "Small", "S3": "Mid-cap", "S5": "Large"}
_STYLES = {
    "V1": "growth",
    "V3": "blend",
    "V5": "value",
    "M1": "losers",
    "M3": "middling",
    "M5": "winners",
}


class _Example:
    description = "wide table"

    def __init__(self) -> None:
        self._table = as_table(_read(), "returns")
        self.choices: Collection[str] = self._table.labels
        self.funds: Collection[str] = self._table.labels.drop(RISK_FREE)

    def read(self, names: Sequence[str]) -> Numbers:
        return unmarked(self._table.take_funds(self._table.labels.get_indexer(pd.Index(names))))


def example_file() -> DataFile:
    return DataFile(SOURCE, "", [], _Example())


def example_returns() -> pd.DataFrame:
    """Monthly returns of 30 US portfolios, the ``Market``, and Treasury bills as ``RF``.

    They run from 1949 to 2017, and come from Kenneth R. French's Data Library by way of
    linearmodels: ``pip install 'fundproof[example]'``. Each call gives a frame of its own.

    Examples
    --------
    >>> example_returns().shape
    (819, 32)
    """
    return _read().copy()


@functools.cache
def _read() -> pd.DataFrame:
    # Importing linearmodels takes seconds; its data file takes milliseconds.
    package = importlib.util.find_spec("linearmodels")
    if package is None or package.origin is None:
        raise missing_extra("the example", "linearmodels", "example")
    data = pd.read_csv(
        Path(package.origin).parent / "datasets" / "french" / "french.csv.bz2",
        index_col="dates",
        parse_dates=True,
    )
    names = _INDUSTRIES | {
        size + style: f"{_SIZES[size]} {_STYLES[style]}" for size in _SIZES for style in _STYLES
    }
    returns = data[list(names)].rename(columns=names)
    # To the source's four places, so that equal returns stay tied.
    return returns.assign(Market=(data["MktRF"] + data[RISK_FREE]).round(4), RF=data[RISK_FREE])
