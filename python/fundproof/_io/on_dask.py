"""Dask's arrays and long frames as sources. Their batches run on Dask's current scheduler."""

import itertools
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from fundproof._data import frames
from fundproof._data.long import Rows, find_calendar, written_days
from fundproof._data.matching import Calendar, Habits
from fundproof._data.names import warn_of_lookalikes
from fundproof._data.source import Places, Results, Source, Work, periods_of, periods_on, run_task
from fundproof._data.table import Table
from fundproof._data.to_table import as_table
from fundproof._utils.errors import InputError
from fundproof._utils.runtime import run_alone
from fundproof._utils.types import BoolArray, Progress

_Result = TypeVar("_Result")
# Partitions whose funds and dates are merged in one task.
_MERGED = 8
# An Index builds its hash table on first use, and a second thread can meet it half built.
_LOOKUP = threading.Lock()


@dataclass(frozen=True, kw_only=True)
class OnDask(Source):
    load: Callable[..., tuple[Places, Table]]
    #: The arguments of `load` for each batch; some are delayed.
    batches: list[tuple[Any, ...]]

    @property
    def n_batches(self) -> int:
        return len(self.batches)

    def map(
        self, work: Work[_Result], done: BoolArray | None = None, progress: Progress = None
    ) -> Results[_Result]:
        import dask.callbacks

        # As one node of the graph, the risk-free rate and the like travel only once.
        task = partial(run_task, work, self.conversion, self.load)
        shared = dask.delayed(_Sealed(task), traverse=False).content
        tasks = [dask.delayed(run_alone)(shared, *parts) for parts in self.batches]
        n_done = itertools.count(1)

        keys = {task.key for task in tasks}

        def count(key: object, *_: object) -> None:
            if progress is not None and key in keys:
                progress(next(n_done) / len(tasks))

        if (client := _current_client()) is None:
            with dask.callbacks.Callback(posttask=count):
                results = dask.compute(*tasks, optimize_graph=False)
            yield from results
            return
        from distributed import as_completed

        futures = client.compute(tasks)
        try:
            for future in as_completed(futures, loop=client.loop):
                yield future.result()
                count(future.key)
        finally:
            client.cancel(futures)


class _Sealed:
    """Keeps Dask from looking for collections inside."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _current_client() -> Any:
    """Unless there is none, or the user has set another scheduler."""
    from dask.base import get_scheduler

    owner = getattr(get_scheduler(), "__self__", None)
    return owner if "distributed" in sys.modules and hasattr(owner, "submit") else None


def dask_source(returns: Any, long: Sequence[str] | None) -> Source | None:
    """None for a wide frame, whose partitions divide the dates and not the funds."""
    if hasattr(returns, "npartitions") and hasattr(returns, "index"):
        frame = frames.long_frame(returns, long, "returns")
        return None if frame is None else _from_long_table(frame)
    if long is not None or not hasattr(returns, "numblocks") or returns.ndim not in (1, 2):
        raise InputError(
            "returns must be a Dask array of periods by funds, or a Dask DataFrame with a row for "
            "each fund and date, whose columns long may name"
        )
    array = returns[:, None] if returns.ndim == 1 else returns
    if np.isnan(array.shape).any():
        array = array.copy().compute_chunk_sizes()
    if array.numblocks[0] > 1:
        array = array.rechunk({0: -1, 1: "auto" if array.numblocks[1] == 1 else _width(array)})
    firsts = itertools.accumulate(array.chunks[1], initial=0)
    blocks = list(zip(array.to_delayed()[0], firsts, strict=False))
    n_periods, n_funds = array.shape
    periods = periods_of(as_table(np.zeros((n_periods, 1)), "returns"))
    return OnDask(funds=pd.RangeIndex(n_funds), periods=periods, load=_load_block, batches=blocks)


def _width(array: Any) -> int | str:
    """Keeps the user's division of the funds, if whole records then fit in a chunk."""
    width: int = max(array.chunks[1])
    return width if width * len(array) <= 1 << 24 else "auto"


def _load_block(block: Any, first: int) -> tuple[Places, Table]:
    table = as_table(block, "returns")
    funds = pd.RangeIndex(first, first + table.values.shape[1])
    return funds.to_numpy(), replace(table, funds=funds)


def _from_long_table(frame: Any) -> OnDask:
    import dask

    surveys = [dask.delayed(_distinct)(part) for part in frame.to_delayed()]
    while len(surveys) > 1:
        groups = (surveys[k : k + _MERGED] for k in range(0, len(surveys), _MERGED))
        surveys = [dask.delayed(_merge)(group) for group in groups]
    funds, labels, n_pieces = surveys[0].compute()
    if funds.empty:
        raise InputError("returns is empty: it has no periods")
    warn_of_lookalikes(funds, "returns")
    if n_pieces > len(funds):
        # Dask would choose a cluster's method whenever a client exists, even an unused one.
        method = dask.config.get("dataframe.shuffle.method", None)
        method = method or ("disk" if _current_client() is None else None)
        frame = frame.shuffle(on=frame.columns[0], ignore_index=True, shuffle_method=method)
    parts, written = frame.to_delayed(), written_days(labels, "returns")
    known = dask.delayed(_Sealed((funds, labels, written)), traverse=False)

    def habits() -> Iterator[Habits]:
        """One partition comes first, as it is enough to show that the table is daily."""
        for some in (parts[:1], parts[1:]):
            yield from itertools.chain(
                *dask.compute(*(dask.delayed(_habits)(p, known) for p in some))
            )

    calendar = find_calendar(written, habits(), funds)
    periods = periods_on(calendar, "", frame.columns[2])
    load = partial(_load_rows, calendar, periods)
    return OnDask(
        funds=funds, periods=periods, load=load, batches=[(part, known) for part in parts]
    )


def _distinct(rows: pd.DataFrame) -> tuple[pd.Index, pd.Index, int]:
    """Funds and dates in the order of their first rows, and the number of funds."""
    funds, dates = (frames.coded(rows.iloc[:, k])[1] for k in (0, 1))
    return funds, dates, len(funds)


def _merge(surveys: Iterable[tuple[pd.Index, pd.Index, int]]) -> tuple[pd.Index, pd.Index, int]:
    filled = [survey for survey in surveys if survey[2]] or list(surveys)
    funds, dates, counts = zip(*filled, strict=True)
    return (
        funds[0].append(list(funds[1:])).unique(),
        dates[0].append(list(dates[1:])).unique(),
        sum(counts),
    )


def _rows(part: pd.DataFrame, known: _Sealed) -> tuple[Places, Rows]:
    funds, labels, _ = known.content
    (fund, own), (date, own_labels) = (frames.coded(part.iloc[:, k]) for k in (0, 1))
    with _LOOKUP:
        places, dates = funds.get_indexer(own), labels.get_indexer(own_labels)
    return places, Rows(own, fund, dates[date], frames.numbers_of(part.iloc[:, 2]))


def _habits(part: pd.DataFrame, known: _Sealed) -> list[Habits]:
    places, rows = _rows(part, known)
    return list(rows.habits(known.content[2], places))


def _load_rows(
    calendar: Calendar, periods: Table, part: pd.DataFrame, known: _Sealed
) -> tuple[Places, Table]:
    places, rows = _rows(part, known)
    values, errors = rows.pivot(calendar)
    return places, replace(periods, values=values, funds=rows.funds, errors=errors)
