"""What results with several figures for each pair have in common."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof._engine.columns import fund_index
from fundproof._engine.results import show_by_fund
from fundproof._utils.progress import share_of
from fundproof._utils.types import Floats, Progress, Scores
from fundproof.dependence.pairs import REASONS, Codes, Kernel, Pairs, Shortcut

Columns: TypeAlias = dict[str, NDArray[Any]]
#: From a kernel's figures and the periods in common to a result's fields, pair by pair.
Formulas: TypeAlias = Callable[[Floats, Floats], Columns]

_MOST_SHOWN = 60
# Pairs between two chances to stop: a p value can take a microsecond.
_PAIRS_PER_STEP = 1 << 17


@dataclass(frozen=True, repr=False, eq=False)
class ByPair:
    """Each public field is a matrix, or against a benchmark has a value for each fund."""

    n_obs: Scores = field(kw_only=True)
    _funds: pd.Index = field(kw_only=True)
    _reasons: Codes = field(kw_only=True)

    @classmethod
    def _of(
        cls,
        pairs: Pairs,
        formulas: Formulas,
        kernel: Kernel,
        *arguments: object,
        shortcut: Shortcut | None = None,
    ) -> Self:
        step = replace(pairs, progress=share_of(pairs.progress, 0, 1 + pairs.is_matrix))
        statistics, n_obs, reasons = step.run(kernel, *arguments, counted=True, shortcut=shortcut)
        assert n_obs is not None

        def counted(statistics: Floats, n_obs: Floats) -> Columns:
            return formulas(statistics, n_obs) | {"n_obs": n_obs.astype(np.int64)}

        if pairs.is_matrix:
            columns = _symmetric(counted, statistics, n_obs, share_of(pairs.progress, 1, 2))
        else:
            columns = counted(statistics, n_obs)
        labelled = {name: pairs.label(values, name) for name, values in columns.items()}
        return cls(**labelled, _funds=fund_index(pairs.panel), _reasons=reasons)

    @property
    def note(self) -> Scores:
        """Why a pair's figures are NaN, and otherwise empty."""
        words, like = _words(self._reasons), self.n_obs
        if isinstance(like, pd.DataFrame):
            return pd.DataFrame(words, like.index, like.columns, copy=False)
        if isinstance(like, pd.Series):
            return pd.Series(words, like.index, name="note", copy=False)
        return words if np.ndim(like) else words.item()

    def to_frame(self) -> pd.DataFrame:
        """A row for each fund, or for each pair of different funds."""
        return self._table(len(self._funds))

    def _table(self, n_funds: int) -> pd.DataFrame:
        index, cells = self._funds, (np.arange(n_funds),)
        if self._reasons.ndim == 2:
            names = index.to_flat_index()
            first, second = cells = np.triu_indices(n_funds, 1)  # type: ignore[assignment]
            index = pd.MultiIndex.from_arrays(
                [names[first], names[second]], names=["fund", "other"]
            )
        public = [f.name for f in fields(self) if not f.kw_only] + ["n_obs"]
        columns = {name: np.atleast_1d(getattr(self, name))[cells] for name in public}
        return pd.DataFrame(columns | {"note": _words(self._reasons[cells])}, index)

    def __repr__(self) -> str:
        name, n_funds = type(self).__name__, len(self._funds)
        if self._reasons.ndim == 2 and n_funds > _MOST_SHOWN:
            name, n_funds = f"{name}, the first {_MOST_SHOWN} of {n_funds:,} funds", _MOST_SHOWN
        return show_by_fund(name, self._table(n_funds), single=not np.ndim(self.n_obs))


def _symmetric(
    formulas: Formulas, statistics: Floats, n_obs: Floats, progress: Progress
) -> Columns:
    """Works through the upper triangle a few rows at a time, and mirrors them."""
    n_funds = len(n_obs)
    kinds = formulas(statistics[:, :0], n_obs[:0])
    columns = {name: np.empty(n_obs.shape, values.dtype) for name, values in kinds.items()}
    step = max(8, _PAIRS_PER_STEP // max(1, n_funds))
    for first in range(0, n_funds, step):
        rows = slice(first, first + step)
        for name, block in formulas(statistics[:, rows, first:], n_obs[rows, first:]).items():
            columns[name][rows, first:], columns[name][first:, rows] = block, block.T
        if progress is not None:
            progress(1 - (1 - first / n_funds) ** 2)
    if progress is not None:
        progress(1.0)
    return columns


def _words(reasons: Codes) -> NDArray[np.object_]:
    return np.array(REASONS, dtype=object)[reasons]
