"""The one scoring engine: score each batch of funds, then combine them.

Data in memory is a source of one batch. However a universe is divided, it gets the same table.
"""

from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof._data.source import Places, Source, Stored, run_here
from fundproof._data.table import Table
from fundproof._engine.block_length import informative_funds, is_informative
from fundproof._engine.columns import filled_texts
from fundproof._engine.notes import explain
from fundproof._engine.plan import Plan, usable_rows
from fundproof._engine.stats import Stats
from fundproof._scoring.checkpoint import Checkpoint
from fundproof._scoring.intervals import interval_ends
from fundproof._scoring.spec import ScoreSpec
from fundproof._scoring.totals import Part, Totals
from fundproof._utils.diagnostics import collecting, merged
from fundproof._utils.errors import InputError
from fundproof._utils.memory import check_result_fits
from fundproof._utils.progress import share_of
from fundproof._utils.types import BoolArray, Floats, Progress
from fundproof.screens.flags import flag_codes

# The replicates that are held at once.
_MOST_DRAWS = 1 << 23


@dataclass(frozen=True)
class _Scorer:
    """What all batches share, which includes what none can see in its own funds."""

    spec: ScoreSpec
    series: Mapping[str, Any]
    periods: Table
    #: For intervals: the periods that any fund has, and the resamples of those.
    occupied: BoolArray | None = None
    plan: Plan | None = None
    #: Only for a lone batch in this process; otherwise the source counts the batches.
    progress: Progress = None

    def stats(self, table: Table) -> Stats:
        table = replace(table, frequency=self.periods.frequency, source="")
        return self.spec.stats(table, self.series)

    def score_batch(self, places: Places, table: Table) -> Part:
        n_funds = size = len(places)
        if self.plan is not None and not self.spec.resamples_peers:
            widest = max(len(request.columns) for request in self.spec.requests)
            size = max(1, _MOST_DRAWS // (widest * self.plan.n_replicates))
        if n_funds <= size:
            statistics, notes = self.score_funds(table, self.progress)
        else:
            slices, firsts = [], range(0, n_funds, size)
            for step, first in enumerate(firsts):
                some = table.take_funds(slice(first, first + size))
                slices.append(self.score_funds(some, share_of(self.progress, step, len(firsts))))
            statistics = {k: np.hstack([own[k] for own, _ in slices]) for k in slices[0][0]}
            notes = np.concatenate([own for _, own in slices])
        statistics["bad"][list(table.errors)] = True
        errors = merged(table.errors[fund] for fund in sorted(table.errors))
        return Part(places, statistics, filled_texts(notes), errors)

    def score_funds(self, table: Table, progress: Progress) -> tuple[dict[str, Any], NDArray[Any]]:
        """The statistics and the notes. A measure that needs peers gives only each fund's own."""
        spec, stats = self.spec, self.stats(table)
        columns: dict[str, Floats] = {}
        own: dict[str, Floats] = {}
        for step, (measure, settings) in enumerate(spec.settings.items()):
            # Beside the resamples, the scores themselves take no time worth reporting.
            stats.progress = None if self.plan else share_of(progress, step, len(spec.settings))
            if measure.peers is None or spec.resamples_peers:
                columns |= spec.scores(measure, stats)
            else:
                with np.errstate(all="ignore"):
                    own[measure.name] = measure.peers.own(stats, **{**measure.options, **settings})
        stats.progress = None
        if self.plan is not None:
            sample, level = usable_rows(stats, self.occupied)[0], spec.confidence_level
            columns |= interval_ends(
                stats, sample, columns, spec.requests, self.plan, level, progress
            )
        undefined = np.zeros(stats.n_funds, dtype=bool)
        for statistics in own.values():
            undefined |= ~np.isfinite(statistics).all(axis=0)
        n_obs, invalid = stats.counts()
        flags = {"flags": flag_codes(stats.panel)} if spec.flags else {}
        every = {"n_obs": n_obs, "bad": invalid, **columns, **own, **flags}
        return every, explain(stats, columns, undefined)

    def informative_places(self, places: Places, table: Table) -> Places:
        return places[is_informative(self.stats(table))]


def score_source(
    source: Source,
    series: Mapping[str, Any],
    spec: ScoreSpec,
    checkpoint: Checkpoint | None = None,
    progress: Progress = None,
) -> pd.DataFrame:
    if spec.resamples_peers and source.n_batches > 1:
        raise InputError(
            f"an interval for {spec.resamples_peers} needs all funds in each resample, so it "
            "cannot be had in batches; name other measures for the intervals"
        )
    check_result_fits(len(source.funds), 2 * sum(map(len, spec.names.values())))
    scorer = _Scorer(spec, series, source.periods)
    if spec.requests:
        scorer = _with_plan(scorer, source)
    totals = Totals(source.funds, spec)
    for part in () if checkpoint is None else _resumed(checkpoint, scorer, len(source.funds)):
        totals.add(part)
    if source.n_batches == 1 and isinstance(source, Stored) and source.executor is run_here:
        scorer = replace(scorer, progress=progress)
    counted = None if scorer.progress else progress
    with closing(source.map(scorer.score_batch, totals.done, counted)) as results:
        for part, warnings in results:
            part = part._replace(diagnostics=warnings + part.diagnostics)
            if checkpoint is not None:
                checkpoint.save(part)
            totals.add(part)
    if progress is not None:
        progress(1.0)
    return totals.table(scorer.plan)


def _with_plan(scorer: _Scorer, source: Source) -> _Scorer:
    """The automatic block length comes from the same few funds in any division."""
    spec, occupied = scorer.spec, source.occupied()
    records = np.empty((len(occupied), 0))
    if spec.scheme != "iid" and spec.block_length is None:
        candidates = np.zeros(len(source.funds), dtype=bool)
        for places, _ in source.map(scorer.informative_places):
            candidates[places] = True
        picked = informative_funds(candidates)
        records = np.empty((len(occupied), len(picked)))
        others = ~np.isin(np.arange(len(candidates)), picked)
        for (places, values), _ in source.map(partial(_pick, picked), others):
            records[:, np.searchsorted(picked, places)] = values
    with collecting():  # The batches find what there is to say.
        stats = scorer.stats(replace(source.periods, values=records))
        return replace(scorer, occupied=occupied, plan=spec.plan(usable_rows(stats, occupied)[0]))


def _pick(picked: Places, places: Places, table: Table) -> tuple[Places, Floats]:
    own = np.isin(places, picked)
    return places[own], table.values[:, own]


def _resumed(checkpoint: Checkpoint, scorer: _Scorer, n_funds: int) -> Iterator[Part]:
    """A stored batch must have the columns that a fund without returns would get."""
    if checkpoint.n_funds:
        with collecting():
            blank = replace(scorer.periods, values=np.full_like(scorer.periods.values, np.nan))
            like = scorer.score_funds(blank, None)[0]
        yield from checkpoint.parts(like, n_funds)
