"""The route for resamples."""

import contextlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from fundproof import _core
from fundproof._data import Panel
from fundproof._engine.measure import Measure
from fundproof._engine.own import OwnMeasure
from fundproof._engine.plan import Plan
from fundproof._engine.statistics import NoRouteError
from fundproof._engine.stats import Stats
from fundproof._engine.sums import Sums
from fundproof._utils.progress import share_of
from fundproof._utils.types import BoolArray, Floats, Progress

# A batch of funds draws its counts anew, so it should be large.
_BATCH_VALUES = 1 << 23
# Resamples that are built side by side should stay in the cache.
_STACK_VALUES = 1 << 17


class Resamples(Sums):
    """Statistics from how often each replicate drew each row, with no resample ever built."""

    def __init__(self, panel: Panel, records: Floats, plan: Plan, progress: Progress) -> None:
        super().__init__(panel, records, np.array(float(plan.length)), plan.n_replicates)
        self.plan, self.progress = plan, progress

    def add_up(self, terms: Floats) -> Floats:
        return _core.resampled_sums(self.plan, terms, self.progress)

    def centre(self, values: Floats) -> Floats:
        mean: Floats = values.mean(axis=1, keepdims=True)
        if np.isnan(mean).any():
            count = (values == values).sum(axis=1, keepdims=True)
            mean = np.nansum(values, axis=1, keepdims=True) / count
        # Such a mean comes from an outlier, and would swamp the replicates that lack it.
        self._distrust(np.abs(mean) > 1)
        return mean


@dataclass(frozen=True)
class Estimator:
    """A measure with its options."""

    measure: Measure
    options: dict[str, Any]

    def estimate(self, stats: Stats) -> Floats:
        """Funds by grid."""
        scores = self.measure.scores(stats, **self.options)
        return scores[:, None] if scores.ndim == 1 else scores

    def draws(self, sample: Stats, plan: Plan, width: int, progress: Progress) -> Floats:
        """Funds by a grid of that `width` by replicates."""
        with contextlib.suppress(NoRouteError):
            draws, redo = self._from_counts(sample, plan, width, progress)
            if (redo := redo & ~sample.counts()[1]).any():
                part = Stats(sample.panel.with_returns(sample.table.values[:, redo]))
                draws[redo] = self._in_full(part, plan, width, None)
            return draws
        return self._in_full(sample, plan, width, progress)

    def _from_counts(
        self, sample: Stats, plan: Plan, width: int, progress: Progress
    ) -> tuple[Floats, BoolArray]:
        """The draws, and the funds whose sums were ill-conditioned."""
        measure, options = self.measure, {**self.measure.options, **self.options}
        if not (measure.elementwise or measure.overrides.resampled):
            raise NoRouteError
        Resamples.from_sums(measure.statistics)  # Gives up before any work.
        n_arrays = max(2, width, width * len(measure.statistics))
        size = max(8, _BATCH_VALUES // (max(plan.n_rows, plan.n_replicates) * n_arrays))
        n_batches = -(-sample.n_funds // size)
        draws = np.empty((sample.n_funds, width, plan.n_replicates))
        ill_conditioned = np.zeros(sample.n_funds, dtype=bool)
        for step, (funds, records) in enumerate(sample.chunks(size)):
            batch = Resamples(sample.panel, records, plan, share_of(progress, step, n_batches))
            with np.errstate(all="ignore"):
                fused = measure.overrides.resampled
                found = fused(batch, **options) if fused else None
            if found is None:
                found = measure.scores(batch, **options)
            found = found[:, None] if found.ndim == 2 else found.transpose(0, 2, 1)
            if found.shape == draws.shape and found.flags.c_contiguous:
                draws = found
            else:
                draws[funds] = found
            ill_conditioned[funds] = batch.ill_conditioned.any(axis=1)
        return draws, ill_conditioned

    def _in_full(self, sample: Stats, plan: Plan, width: int, progress: Progress) -> Floats:
        panel, n_funds = sample.panel, sample.n_funds
        draws = np.full((n_funds, width, plan.n_replicates), np.nan)
        if plan.length == 0 or n_funds == 0:
            return draws
        # If no other series follows the rows, many resamples can pass as the funds of one panel.
        stacked = len(panel.rf) == 1 and self.measure.stackable
        step = max(1, _STACK_VALUES // (plan.length * (n_funds if stacked else 1)))
        for first in range(0, plan.n_replicates, step):
            rows = plan.rows(first, step)
            if stacked:
                values = panel.table.values.take(rows.T, axis=0).reshape(plan.length, -1)
                # Only a user's function can fail on a resample, and the error must name the fund.
                own = isinstance(self.measure, OwnMeasure)
                funds = panel.table.labels[np.tile(np.arange(n_funds), len(rows))] if own else None
                stack = Stats(panel.rows(rows[0]).with_returns(values, funds))
                scores = self.estimate(stack).reshape(len(rows), n_funds, width)
                draws[:, :, first : first + step] = scores.transpose(1, 2, 0)
            else:
                for k, drawn in enumerate(rows, first):
                    draws[:, :, k] = self.estimate(sample.rows(drawn))
            if progress is not None:
                progress((first + len(rows)) / plan.n_replicates)
        return draws
