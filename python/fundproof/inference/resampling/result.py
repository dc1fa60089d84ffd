"""The result of a bootstrap, as users see it."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof._data import Axis
from fundproof._engine.plan import Plan
from fundproof._engine.results import ByGrid
from fundproof._engine.stats import Stats
from fundproof._utils.memory import check_result_fits
from fundproof._utils.types import Floats, Scores
from fundproof.inference.resampling.intervals import Spread

_STATISTICS = ("estimate", "standard_error", "low", "high")


@dataclass(frozen=True, repr=False, eq=False)
class Bootstrap(ByGrid):
    """A measure with its bootstrap error and confidence interval.

    Attributes
    ----------
    estimate, standard_error, low, high
        Shaped like the measure's own result.
    distribution
        The measure in each resample, with resamples down; NaN where it is undefined.
    block_length : float
        The one that was used; 1 for ``"iid"``.
    note
        By fund, the reason for any figure that is not finite.
    """

    estimate: Scores
    standard_error: Scores
    low: Scores
    high: Scores
    distribution: Scores
    block_length: float
    _plan: Plan = field(kw_only=True)
    _rows: NDArray[np.intp] = field(kw_only=True)

    def indices(self) -> NDArray[np.intp]:
        """Resamples by periods: the positions, in the rows of the input, that each one drew."""
        check_result_fits(self._plan.n_replicates, self._plan.length)
        return self._rows[self._plan.rows(0, self._plan.n_replicates)]

    def _statistics(self) -> dict[str, Scores]:
        return {name: getattr(self, name) for name in _STATISTICS}


def present(
    stats: Stats,
    estimate: Floats,
    spread: Spread,
    plan: Plan,
    rows: NDArray[np.intp],
    axis: Axis | None,
) -> Bootstrap:
    statistics = {"estimate": estimate} | {name: getattr(spread, name) for name in _STATISTICS[1:]}
    draws = spread.draws.transpose(2, 0, 1)
    resamples = pd.RangeIndex(plan.n_replicates, name="resample")
    by_resample = replace(stats.table, index=resamples, order=None)
    order = stats.table.order
    return Bootstrap._along(
        stats,
        axis,
        statistics,
        distribution=by_resample.label_periods(
            draws[:, :, 0] if axis is None or axis.scalar else draws, axis
        ),
        block_length=plan.block_length,
        _plan=plan,
        _rows=rows if order is None else np.arange(stats.panel.n_periods)[order][rows],
    )
