"""A Parquet dataset with a row for each fund and date, read a batch of funds at a time."""

import bisect
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np
import pyarrow as pa

from fundproof._data.long import Rows
from fundproof._io import row_store
from fundproof._io.parquet.codes import DateCodes, FundCodes
from fundproof._io.parquet.files import Chunk, File, as_floats, read_chunks
from fundproof._io.row_store import RowStore
from fundproof._utils.errors import InputError
from fundproof._utils.types import Integers, Progress


class LongFunds:
    """A large table whose funds each have their rows together is read in place, batch by batch.

    Any other is read once, into a store.
    """

    def __init__(
        self,
        files: Sequence[File],
        columns: tuple[str, str, str],
        dayfirst: bool | None,
        scratch: Path | None,
        progress: Progress,
        *,
        typed_ids: bool,
    ) -> None:
        self._files, self._progress = files, progress
        self._fund, self._date, self._value = columns
        self._n_rows = sum(file.n_rows for file in files)
        self._ids, self._dates, self._store = FundCodes(), DateCodes(), RowStore(scratch)
        try:
            self._starts = self._find_groups() if self._n_rows > row_store.UNSORTED_ROWS else None
            if self._starts is None:
                self._store_all()
            self.funds, self.names = self._ids.labels(typed=typed_ids)
            self.written = self._dates.days(dayfirst)
        except BaseException:
            self.close()
            raise
        self.header: str | None = self._value
        self.kind: str | None = None
        self.layout = f"Parquet, long ({', '.join(columns)})"

    def close(self) -> None:
        self._store.close()

    def at_hand(self) -> Rows | None:
        return self._store.at_hand(self.funds)

    def rows(self, wanted: Sequence[range]) -> Iterator[Rows]:
        if self._starts is None:
            return self._store.rows(self.funds, wanted)
        return self._read_in_place(self._starts, wanted)

    def _survey(self, columns: Sequence[str]) -> Iterator[Chunk]:
        with closing(read_chunks(self._files, columns, columns[:2])) as chunks:
            for chunk in chunks:
                if pa.types.is_nested(kind := chunk.columns[0].type):
                    path = chunk.file.path
                    raise InputError(f"{path}: the funds are {kind}, not names or numbers")
                yield chunk
                if self._progress is not None:
                    self._progress((chunk.position + len(chunk)) / self._n_rows)

    def _store_all(self) -> None:
        for chunk in self._survey([self._fund, self._date, self._value]):
            fund, date, values = self._store.room(len(chunk))
            self._ids.encode(chunk.columns[0], chunk.where, fund)
            self._dates.encode(chunk.columns[1], chunk.where, date)
            values[:] = as_floats(chunk.columns[2], self._value, chunk.file)

    def _find_groups(self) -> Integers | None:
        """Where each fund's rows start, unless some fund comes back."""
        starts, last = [], -1
        for chunk in self._survey([self._fund, self._date]):
            fund = self._ids.encode(chunk.columns[0], chunk.where)
            self._dates.encode(chunk.columns[1], chunk.where)
            # Funds are numbered in the order of their first rows.
            if fund[0] < last or (fund[1:] < fund[:-1]).any():
                return None
            new = np.arange(last + 1, (last := int(fund[-1])) + 1, dtype=np.int32)
            starts.append(fund.searchsorted(new) + chunk.position)
        return np.concatenate([*starts, [self._n_rows]])

    def _read_in_place(self, starts: Integers, wanted: Sequence[range]) -> Iterator[Rows]:
        spans = [(int(starts[funds.start]), int(starts[funds.stop])) for funds in wanted]
        stops = [stop for _, stop in spans]

        def overlaps(start: int, stop: int) -> bool:
            k = bisect.bisect_right(stops, start)
            return k < len(spans) and spans[k][0] < stop

        pending = deque(zip(wanted, spans, strict=True))
        if not pending:
            return
        columns, most = [self._date, self._value], stops[-1]
        for chunk in read_chunks(self._files, columns, [self._date], overlaps, most):
            codes = self._dates.encode(chunk.columns[0], chunk.where)
            numbers = as_floats(chunk.columns[1], self._value, chunk.file)
            end = chunk.position + len(chunk)
            while pending and pending[0][1][0] < end:
                funds, (start, stop) = pending[0]
                if start >= chunk.position:
                    dates, values = np.empty(stop - start, np.int32), np.empty(stop - start)
                low, high = max(start, chunk.position), min(stop, end)
                source = slice(low - chunk.position, high - chunk.position)
                dates[low - start : high - start] = codes[source]
                values[low - start : high - start] = numbers[source]
                if stop > end:
                    break
                pending.popleft()
                sizes = np.diff(starts[funds.start : funds.stop + 1])
                fund = np.repeat(np.arange(len(funds), dtype=np.int32), sizes)
                yield Rows(self.funds.take(np.arange(funds.start, funds.stop)), fund, dates, values)
            if not pending:
                return
        if pending:
            raise InputError(f"{self._files[0].path} changed while it was being read")
