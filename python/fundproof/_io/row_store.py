"""Keep the rows of a long table, which come in any order, until a batch of funds needs them."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof import _core
from fundproof._data.long import Rows
from fundproof._io.scratch import ScratchFile, Spilled
from fundproof._utils.errors import InputError
from fundproof._utils.system import memory_limit
from fundproof._utils.types import Floats, Integers

#: A table of no more rows is kept as it comes. A longer one is kept in runs, sorted by fund.
UNSORTED_ROWS = 1 << 22
# Each batch takes from every run, so runs should be few.
_LEAST_RUN = 1 << 19
_SHARE_OF_MEMORY = 0.25
_ROW_BYTES = 12
# Dates with fewer rows are not worth an array each.
_LEAST_LINE = 1 << 12


#: The codes of the funds and the dates, and the values.
Columns: TypeAlias = tuple[NDArray[Any], NDArray[Any], Floats]


def _columns(n_rows: int) -> Columns:
    return np.empty(n_rows, np.int32), np.empty(n_rows, np.int32), np.empty(n_rows)


_Bytes: TypeAlias = NDArray[np.uint8] | Spilled


def _read(kept: _Bytes, start: int, stop: int) -> NDArray[np.uint8]:
    return kept.read(start, stop) if isinstance(kept, Spilled) else kept[start:stop]


class _Run(NamedTuple):
    """Rows sorted by fund, as the core has them."""

    rows: _Bytes
    first_group: int
    starts: Integers


class _Line(NamedTuple):
    """One date's values for a range of funds."""

    values: _Bytes
    date: int
    funds: range


def _as_lines(fund: NDArray[Any], date: NDArray[Any], values: Floats) -> list[_Line] | None:
    """Rows that come date by date need no sorting, if this takes no more room and loses none."""
    changes = date[1:] != date[:-1]
    if (np.count_nonzero(changes) + 1) * _LEAST_LINE > len(date):
        return None
    bounds = [0, *(np.flatnonzero(changes) + 1).tolist(), len(date)]
    stretches = [slice(*ends) for ends in pairwise(bounds)]
    ranges = [range(fund[rows].min(), fund[rows].max() + 1) for rows in stretches]
    if values.itemsize * sum(map(len, ranges)) > _ROW_BYTES * len(date):
        return None
    lines = []
    for rows, funds in zip(stretches, ranges, strict=True):
        own, line, code = fund[rows], values[rows], int(date[rows.start])
        if len(own) == len(funds) and (own[1:] > own[:-1]).all():
            line = line.copy()
        else:
            cells = own - funds.start, date[rows], line, np.zeros(code + 1, np.int32)
            line, repeats = _core.pivot_rows(*cells, 1, len(funds))
            if repeats:
                return None
        lines.append(_Line(line.ravel().view(np.uint8), code, funds))
    return lines


class RowStore:
    """What does not fit in memory goes to a file in `scratch` that leaves no trace."""

    def __init__(self, scratch: Path | None) -> None:
        self._file, self._room = ScratchFile(scratch), _SHARE_OF_MEMORY * memory_limit()
        #: The funds, dates and values that are not in a run yet.
        self._unsorted, self._n_unsorted = _columns(0), 0
        self._runs: list[_Run | _Line] = []

    def close(self) -> None:
        self._unsorted, self._runs = _columns(0), []
        self._file.close()

    def room(self, n_rows: int) -> Columns:
        """For so many more rows, which are to be written at once."""
        most = min(_LEAST_RUN, UNSORTED_ROWS) if self._runs else UNSORTED_ROWS
        if self._n_unsorted and self._n_unsorted + n_rows > most:
            self._sort()
        if self._n_unsorted + n_rows > len(self._unsorted[0]):
            # Memory is not taken until it is written.
            self._unsorted = _columns(max(n_rows, UNSORTED_ROWS))
        start, self._n_unsorted = self._n_unsorted, self._n_unsorted + n_rows
        return self._part(start)

    def add(self, *columns: NDArray[Any]) -> None:
        for room, column in zip(self.room(len(columns[0])), columns, strict=True):
            room[:] = column

    def at_hand(self, funds: pd.Index) -> Rows | None:
        """All the rows, unless they have been sorted."""
        return Rows(funds, *self._part()) if self._n_unsorted and not self._runs else None

    def rows(self, funds: pd.Index, wanted: Sequence[range]) -> Iterator[Rows]:
        if list(wanted) == [range(len(funds))] and (every := self.at_hand(funds)) is not None:
            yield every
            return
        if self._n_unsorted:
            self._sort()
        self._unsorted = _columns(0)
        for some in wanted:
            yield Rows(funds.take(np.arange(some.start, some.stop)), *self._take(some))

    def _part(self, start: int = 0) -> Columns:
        fund, date, values = (column[start : self._n_unsorted] for column in self._unsorted)
        return fund, date, values

    def _sort(self) -> None:
        if (lines := _as_lines(*self._part())) is not None:
            self._runs += [line._replace(values=self._keep(line.values)) for line in lines]
        else:
            rows, first_group, starts = _core.sort_rows(*self._part())
            self._runs.append(_Run(self._keep(rows.ravel()), first_group, starts))
        self._n_unsorted = 0

    def _keep(self, rows: _Bytes) -> _Bytes:
        assert isinstance(rows, np.ndarray)
        self._room -= rows.nbytes
        if self._room >= 0:
            return rows
        try:
            return self._file.put(rows)
        except OSError as error:
            raise InputError(
                f"the table does not fit in memory, and cannot be sorted in {self._file.folder}: "
                f"{error.strerror}"
            ) from None

    def _take(self, funds: range) -> Columns:
        runs = _take_runs([run for run in self._runs if isinstance(run, _Run)], funds)
        lines = [
            (line, range(max(funds.start, line.funds.start), min(funds.stop, line.funds.stop)))
            for line in self._runs
            if isinstance(line, _Line)
            and line.funds.start < funds.stop
            and funds.start < line.funds.stop
        ]
        if not lines:
            return runs
        codes, parts = np.arange(len(funds), dtype=np.int32), [runs]
        for line, own in lines:
            start, stop = (8 * (end - line.funds.start) for end in (own.start, own.stop))
            fund = codes[own.start - funds.start : own.stop - funds.start]
            date = np.broadcast_to(np.int32(line.date), len(own))
            parts.append((fund, date, _read(line.values, start, stop).view(np.float64)))
        fund, date, values = map(np.concatenate, zip(*parts, strict=True))
        return fund, date, values


def _take_runs(runs: list[_Run], funds: range) -> Columns:
    first, stop = funds.start // _core.GROUP_SIZE, -(-funds.stop // _core.GROUP_SIZE)
    parts = []
    for rows, first_group, all_starts in runs:
        skipped = max(first - first_group, 0)
        starts = all_starts[skipped : max(stop - first_group + 1, 0)]
        if len(starts) > 1:
            own = _read(rows, *(_ROW_BYTES * starts[[0, -1]]).tolist())
            parts.append((own, first_group + skipped, starts))
    return _core.take_sorted(parts, funds.start, funds.stop)
