"""The periods and the instruments that the moment conditions use."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fundproof._data.regressors import Columns
from fundproof._engine.stats import Stats
from fundproof._utils.errors import InputError
from fundproof._utils.types import Floats, Integers
from fundproof.inference.common_periods import common_periods, means_and_root


@dataclass(frozen=True, slots=True)
class Sample:
    """The panel's rows in which every fund, lag and instrument is known."""

    rows: Integers
    #: Periods by lags: the rows that came before each. A gap is closed up.
    earlier: Integers
    instruments: Columns


def lagged_sample(stats: Stats, n_indices: int, n_lags: int, *, needed: int) -> Sample:
    common = np.flatnonzero(common_periods(stats, n_indices))
    none = Columns([], np.empty((stats.panel.n_periods, 0)))
    known = stats.panel.regressors.get("instruments", none)
    places = np.flatnonzero(~np.isnan(known.values[common]).any(axis=1))
    places = places[places >= n_lags]
    if len(places) < needed:
        raise InputError(
            f"too few periods: the model needs {needed:,} with every fund, lag and instrument, and "
            f"there are {len(places):,}; take fewer funds, lags or instruments"
        )
    rows, earlier = common[places], common[places[:, None] - np.arange(1, n_lags + 1)]
    return Sample(rows, earlier, Columns(known.names, known.values[rows]))


def with_constant(columns: Floats) -> Floats:
    return np.column_stack([np.ones(len(columns)), columns])


def standardised(columns: Floats, names: Sequence[str]) -> Floats:
    """A constant and the columns, centred and scaled: the same conditions, in no one's units."""
    means, root = means_and_root(columns, names)
    return with_constant((columns - means) / np.linalg.norm(root, axis=0))
