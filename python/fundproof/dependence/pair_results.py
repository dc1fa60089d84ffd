"""What results with several figures for each pair have in common."""

from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof._types import Scores
from fundproof.dependence.pairs import REASONS, Codes, Found, Pairs
from fundproof.measures.columns import fund_index
from fundproof.measures.results import show_by_fund

_MOST_SHOWN = 60


@dataclass(frozen=True, repr=False, eq=False)
class ByPair:
    """Each public field is a matrix, or against a benchmark has a value for each fund."""

    _pairs: Pairs = field(kw_only=True)
    _reasons: Codes = field(kw_only=True)

    @classmethod
    def _of(cls, pairs: Pairs, found: Found, **figures: NDArray[Any]) -> Self:
        assert found.n_obs is not None
        figures["n_obs"] = found.n_obs.astype(np.int64)
        labelled = {name: pairs.label(values, name) for name, values in figures.items()}
        return cls(**labelled, _pairs=pairs, _reasons=found.reasons)

    @property
    def note(self) -> Scores:
        """Why a pair's figures are NaN, and otherwise empty."""
        return self._pairs.label(_words(self._reasons), "note")

    def to_frame(self) -> pd.DataFrame:
        """A row for each fund, or for each pair of different funds."""
        return self._table(self._pairs.panel.n_funds)

    def _table(self, n_funds: int) -> pd.DataFrame:
        index, cells = fund_index(self._pairs.panel), (np.arange(n_funds),)
        if self._pairs.is_matrix:
            names = index.to_flat_index()
            first, second = cells = np.triu_indices(n_funds, 1)  # type: ignore[assignment]
            index = pd.MultiIndex.from_arrays(
                [names[first], names[second]], names=["fund", "other"]
            )
        public = [f.name for f in fields(self) if not f.name.startswith("_")]
        columns = {name: np.atleast_1d(getattr(self, name))[cells] for name in public}
        return pd.DataFrame(columns | {"note": _words(self._reasons[cells])}, index)

    def __repr__(self) -> str:
        name, n_funds = type(self).__name__, self._pairs.panel.n_funds
        if self._pairs.is_matrix and n_funds > _MOST_SHOWN:
            name, n_funds = f"{name}, the first {_MOST_SHOWN} of {n_funds:,} funds", _MOST_SHOWN
        return show_by_fund(name, self._table(n_funds), single=self._pairs.panel.table.single)


def _words(reasons: Codes) -> NDArray[np.object_]:
    return np.array(REASONS, dtype=object)[reasons]
