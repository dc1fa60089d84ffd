"""What is resampled: a registered measure, or a user's function."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from fundproof._errors import InputError
from fundproof._progress import share_of
from fundproof._types import Floats, Progress
from fundproof.inference.resampling.fast_paths import FAST_PATHS, Batch
from fundproof.inference.resampling.plan import Plan
from fundproof.measures.registry import Measure
from fundproof.panel import Panel
from fundproof.panel.table import Table

# A batch of funds draws its counts afresh, so it should be large.
_BATCH_VALUES = 1 << 23
# Resamples that are built side by side should stay in the cache.
_STACK_VALUES = 1 << 17


@dataclass(frozen=True)
class Registered:
    measure: Measure
    options: dict[str, Any]

    def estimate(self, panel: Panel) -> Floats:
        """Funds by grid."""
        scores = self.measure.scores(panel, **self.options)
        return scores[:, None] if scores.ndim == 1 else scores

    def draws(self, sample: Panel, plan: Plan, width: int, progress: Progress) -> Floats:
        """Funds by a grid of that `width` by replicates."""
        path = FAST_PATHS.get(self.measure.name)
        if path is None:
            return self._in_full(sample, plan, width, progress)
        options = {**self.measure.options, **self.options}
        size = max(8, _BATCH_VALUES // (max(plan.n_rows, plan.n_replicates) * max(width, 2)))
        n_batches = -(-sample.n_funds // size)
        draws = np.empty((sample.n_funds, width, plan.n_replicates))
        doubtful = np.zeros(sample.n_funds, dtype=bool)
        for step, (funds, records) in enumerate(sample.chunks(size)):
            batch = Batch(sample, records, plan, share_of(progress, step, n_batches))
            with np.errstate(all="ignore"):
                found = path(batch, **options)
            if found is None:
                return self._in_full(sample, plan, width, progress)
            if n_batches == 1:
                draws = found
            else:
                draws[funds] = found
            doubtful[funds] = batch.doubtful
        if (doubtful := doubtful & ~sample.census()[1]).any():
            table = Table("returns", sample.table.values[:, doubtful], False)
            draws[doubtful] = self._in_full(replace(sample, table=table), plan, width, None)
        return draws

    def _in_full(self, sample: Panel, plan: Plan, width: int, progress: Progress) -> Floats:
        n_funds = sample.n_funds
        draws = np.full((n_funds, width, plan.n_replicates), np.nan)
        if plan.length == 0 or n_funds == 0:
            return draws
        # If no other series follows the rows, many resamples can pass as the funds of one panel.
        stacked = len(sample.rf) == 1 and not (self.measure.needs or self.measure.needs_peers)
        step = max(1, _STACK_VALUES // (plan.length * (n_funds if stacked else 1)))
        for first in range(0, plan.n_replicates, step):
            rows = plan.rows(first, step)
            if stacked:
                values = sample.table.values.take(rows.T, axis=0).reshape(plan.length, -1)
                stack = replace(sample.rows(rows[0]), table=Table("returns", values, False))
                scores = self.estimate(stack).reshape(len(rows), n_funds, width)
                draws[:, :, first : first + step] = scores.transpose(1, 2, 0)
            else:
                for k, drawn in enumerate(rows, first):
                    draws[:, :, k] = self.estimate(sample.rows(drawn))
            if progress is not None:
                progress((first + len(rows)) / plan.n_replicates)
        return draws


@dataclass(frozen=True)
class UserFunction:
    function: Callable[..., Any]
    #: Passed on as they are, but for the series, which follow the rows.
    options: dict[str, Any]
    #: It takes all funds at once.
    vectorized: bool

    def estimate(self, panel: Panel) -> Floats:
        values = panel.table.values
        series = {name: columns.values for name, columns in panel.companions.items()}
        if panel.benchmark is not None:
            series["benchmark"] = panel.benchmark
        if np.ndim(self.options.get("rf", 0.0)):
            series["rf"] = panel.rf
        if self.vectorized:
            return self._call(values.copy(), series, (panel.n_funds,))[:, None]
        scores = np.full((panel.n_funds, 1), np.nan)
        for fund, record in enumerate(values.T):
            if (own := record == record).any():
                scores[fund] = self._call(record[own], {k: v[own] for k, v in series.items()}, ())
        return scores

    def draws(self, sample: Panel, plan: Plan, width: int, progress: Progress) -> Floats:
        draws = np.full((sample.n_funds, width, plan.n_replicates), np.nan)
        for k in range(plan.n_replicates if plan.length else 0):
            draws[:, :, k] = self.estimate(sample.rows(plan.rows(k, 1)[0]))
            if progress is not None:
                progress((k + 1) / plan.n_replicates)
        return draws

    def _call(self, returns: Floats, series: dict[str, Floats], shape: tuple[int, ...]) -> Floats:
        result = self.function(returns, **(self.options | series))
        scores = np.asarray(result)
        if scores.dtype.kind not in "biuf" or scores.shape != shape:
            got = f"shape {scores.shape}" if scores.ndim else repr(result)
            wanted = f"a number for each of the {shape[0]} funds" if shape else "one number"
            raise InputError(f"the function must return {wanted}, got {got}")
        return scores.astype(np.float64)


Statistic: TypeAlias = Registered | UserFunction
