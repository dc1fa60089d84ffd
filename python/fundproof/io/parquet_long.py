"""A Parquet dataset with a row for each fund and date, read a batch of funds at a time."""

import bisect
import tempfile
from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fundproof import _core
from fundproof._errors import InputError
from fundproof._types import Floats, Progress
from fundproof.io import parquet_files
from fundproof.io.parquet_dates import DateKeys
from fundproof.io.parquet_files import (
    Chunk,
    File,
    as_floats,
    is_fractional,
    read_chunks,
    refuse_blanks,
)
from fundproof.io.read_ahead import ahead
from fundproof.panel.pivot import Faults, pivot

_RECORD = np.dtype([("fund", np.int32), ("key", np.int32), ("value", np.float64)])
# Every so many records of a sorted run are indexed.
_STRIDE = 1024
_MOST_IN_MEMORY = 64 << 20


class LongFunds:
    """If each fund's rows are together, batches are read in place. Otherwise they are spilled."""

    def __init__(
        self,
        files: Sequence[File],
        columns: tuple[str, str, str],
        dayfirst: bool | None,
        scratch: Path | None,
        progress: Progress,
    ) -> None:
        self._files, self._progress = files, progress
        self._fund, self._date, self._value = columns
        self._n_rows = sum(file.n_rows for file in files)
        self._keys, self._spill = DateKeys(), None
        if (grouped := self._find_groups()) is not None:
            names, self._starts = grouped
        else:
            self._spill = _Spill(scratch)
            try:
                names = self._spill_all(self._spill)
            except BaseException:
                self.close()
                raise
        self.funds = pd.Index(names.to_pandas())
        self.dates, self._rows = self._keys.calendar(dayfirst)
        self.layout = f"long ({', '.join(columns)})"

    def close(self) -> None:
        if self._spill is not None:
            self._spill.close()

    def batches(self, wanted: Sequence[range]) -> Iterator[tuple[Floats, Faults]]:
        """Periods by funds, for ranges of funds in rising order."""
        if self._spill is None:
            yield from self._read_in_place(wanted)
            return
        for funds in wanted:
            records = self._spill.read(funds)
            cells = (records["fund"] - np.int64(funds.start)) * len(self.dates)
            cells += self._rows[records["key"]]
            yield pivot(cells, np.ascontiguousarray(records["value"]), self.dates, len(funds))

    def _survey(self, columns: Sequence[str], coded: Sequence[str]) -> Iterator[Chunk]:
        for chunk in ahead(read_chunks(self._files, columns, coded)):
            if pa.types.is_nested(kind := chunk.columns[0].type):
                raise InputError(f"{chunk.file.path}: the funds are {kind}, not names or numbers")
            refuse_blanks(chunk.columns[0], "fund", chunk.where)
            yield chunk
            if self._progress is not None:
                self._progress((chunk.position + len(chunk)) / self._n_rows)

    def _find_groups(self) -> tuple[Any, NDArray[np.int64]] | None:
        """The funds and where each one's rows start, unless some fund comes back."""
        names, starts, last, n_names, n_checked = [], [], None, 0, 0
        for chunk in self._survey([self._fund, self._date], [self._fund, self._date]):
            funds, dates = chunk.columns
            firsts = _run_starts(funds)
            heads = _as_names(funds.take(firsts), chunk, firsts)
            skipped = int(heads[0].as_py() == last)
            last = heads[-1].as_py()
            names.append(heads[skipped:])
            starts.append(firsts[skipped:] + chunk.position)
            # Looking only as the count doubles keeps the work linear.
            n_names += len(heads) - skipped
            if n_names > 2 * n_checked or chunk.position + len(chunk) == self._n_rows:
                if len(pa.chunked_array(names).unique()) < n_names:
                    return None
                n_checked = n_names
            self._keys.add(dates, chunk.where)
        return pa.concat_arrays(names), np.concatenate([*starts, [self._n_rows]])

    def _read_in_place(self, wanted: Sequence[range]) -> Iterator[tuple[Floats, Faults]]:
        spans = [
            (int(self._starts[funds.start]), int(self._starts[funds.stop])) for funds in wanted
        ]
        stops = [stop for _, stop in spans]

        def overlaps(start: int, stop: int) -> bool:
            k = bisect.bisect_right(stops, start)
            return k < len(spans) and spans[k][0] < stop

        pending = deque(zip(wanted, spans, strict=True))
        if not pending:
            return
        for chunk in read_chunks(self._files, [self._date, self._value], [self._date], overlaps):
            keys = self._keys.keys(chunk.columns[0], chunk.where)
            numbers = as_floats(chunk.columns[1], self._value, chunk.file)
            end = chunk.position + len(chunk)
            while pending and pending[0][1][0] < end:
                funds, (start, stop) = pending[0]
                if start >= chunk.position:
                    sizes = np.diff(self._starts[funds.start : funds.stop + 1])
                    cells = np.repeat(np.arange(len(funds)) * len(self.dates), sizes)
                    values = np.empty(stop - start)
                low, high = max(start, chunk.position), min(stop, end)
                source = slice(low - chunk.position, high - chunk.position)
                cells[low - start : high - start] += self._rows.take(keys[source])
                values[low - start : high - start] = numbers[source]
                if stop > end:
                    break
                pending.popleft()
                yield pivot(cells, values, self.dates, len(funds))
            if not pending:
                return
        if pending:
            raise InputError(f"{self._files[0].path} changed while it was being read")

    def _spill_all(self, spill: "_Spill") -> Any:
        """Returns the funds, in order of their first rows."""
        known, parts, n_waiting = _core.NameCodes(), [], 0
        for chunk in self._survey([self._fund, self._date, self._value], [self._date]):
            funds, dates, values = chunk.columns
            names = _as_names(funds, chunk, range(len(chunk)))
            _, offsets, text = names.buffers()
            ends = np.frombuffer(offsets, np.int64, len(names) + 1, 8 * names.offset)
            parts.append(records := np.empty(len(chunk), _RECORD))
            records["fund"] = known.encode(ends, np.frombuffer(text or b"", np.uint8))
            records["key"] = self._keys.add(dates, chunk.where)
            records["value"] = as_floats(values, self._value, chunk.file)
            # Each batch reads from every run, so runs should be few.
            n_waiting += len(chunk)
            if n_waiting >= parquet_files.CHUNK_ROWS or chunk.position + len(chunk) == self._n_rows:
                spill.write(np.concatenate(parts))
                parts, n_waiting = [], 0
        ends, text = known.names()
        return pa.LargeStringArray.from_buffers(
            len(ends) - 1, pa.py_buffer(ends), pa.py_buffer(text)
        )


class _Spill:
    """Runs of records, each sorted by fund, in a file that leaves no trace."""

    def __init__(self, folder: Path | None) -> None:
        where = None if folder is None else str(folder)
        self._file = tempfile.SpooledTemporaryFile(_MOST_IN_MEMORY, dir=where)  # noqa: SIM115
        self._runs: list[tuple[int, int, NDArray[np.int32]]] = []

    def close(self) -> None:
        self._file.close()

    def write(self, records: NDArray[Any]) -> None:
        records = records.take(records["fund"].argsort(kind="stable"))
        self._runs.append((self._file.tell(), len(records), records["fund"][::_STRIDE].copy()))
        self._file.write(records.data)

    def read(self, funds: range) -> NDArray[Any]:
        parts = []
        for offset, size, index in self._runs:
            low, high = (_STRIDE * index.searchsorted([funds.start, funds.stop])).tolist()
            low, high = max(low - _STRIDE, 0), min(high, size)
            self._file.seek(offset + low * _RECORD.itemsize)
            near = np.frombuffer(self._file.read((high - low) * _RECORD.itemsize), _RECORD)
            parts.append(near[slice(*near["fund"].searchsorted([funds.start, funds.stop]))])
        return np.concatenate(parts)


def _run_starts(funds: Any) -> NDArray[np.int64]:
    codes = funds.indices if pa.types.is_dictionary(funds.type) else funds
    codes = getattr(codes, "storage", codes)
    changes = pc.not_equal(codes[1:], codes[:-1]).to_numpy(zero_copy_only=False)
    return np.append(0, np.flatnonzero(changes) + 1)


def _as_names(funds: Any, chunk: Chunk, rows: Any) -> Any:
    """`rows` are their places in the chunk."""
    try:
        names = None if hasattr(funds, "storage") else funds.cast(pa.large_string())
    except pa.ArrowException:
        names = None
    if names is None:  # UUIDs, or bytes that are not text.
        texts = [
            name.decode(errors="backslashreplace") if isinstance(name, bytes) else str(name)
            for name in funds.to_pylist()
        ]
        names = pa.array(texts, pa.large_string())
    if (blank := pc.index(names, "nan" if is_fractional(funds.type) else "").as_py()) >= 0:
        raise InputError(f"{chunk.where(int(rows[blank]))}: the fund is missing")
    return names
