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
from fundproof._data.long import Rows
from fundproof._io.parquet import files as parquet_files
from fundproof._io.parquet.dates import DateKeys
from fundproof._io.parquet.files import (
    Chunk,
    File,
    as_floats,
    is_fractional,
    is_number,
    read_chunks,
    refuse_blanks,
)
from fundproof._utils.errors import InputError
from fundproof._utils.read_ahead import ahead
from fundproof._utils.types import Progress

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
        *,
        typed_ids: bool,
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
        self.names = self.funds = pd.Index(names.to_pandas())
        if typed_ids and is_number(self._id_type):
            self.funds = pd.Index(names.cast(self._id_type).to_pandas())
        self._lowest, self.written = self._keys.days(dayfirst)
        self.header: str | None = self._value
        self.layout = f"long ({', '.join(columns)})"

    def close(self) -> None:
        if self._spill is not None:
            self._spill.close()

    def rows(self, wanted: Sequence[range]) -> Iterator[Rows]:
        if self._spill is None:
            yield from self._read_in_place(wanted)
            return
        for funds in wanted:
            records = self._spill.read(funds)
            values = np.ascontiguousarray(records["value"])
            fund, date = records["fund"] - funds.start, records["key"] - self._lowest
            yield Rows(self.funds.take(np.arange(funds.start, funds.stop)), fund, date, values)

    def _survey(self, columns: Sequence[str], coded: Sequence[str]) -> Iterator[Chunk]:
        for chunk in ahead(read_chunks(self._files, columns, coded)):
            if pa.types.is_nested(kind := chunk.columns[0].type):
                raise InputError(f"{chunk.file.path}: the funds are {kind}, not names or numbers")
            refuse_blanks(chunk.columns[0], "fund", chunk.where)
            self._id_type = kind.value_type if pa.types.is_dictionary(kind) else kind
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

    def _read_in_place(self, wanted: Sequence[range]) -> Iterator[Rows]:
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
        columns, most = [self._date, self._value], stops[-1]
        for chunk in read_chunks(self._files, columns, [self._date], overlaps, most):
            keys = self._keys.keys(chunk.columns[0], chunk.where)
            numbers = as_floats(chunk.columns[1], self._value, chunk.file)
            end = chunk.position + len(chunk)
            while pending and pending[0][1][0] < end:
                funds, (start, stop) = pending[0]
                if start >= chunk.position:
                    dates, values = np.empty(stop - start, np.int32), np.empty(stop - start)
                low, high = max(start, chunk.position), min(stop, end)
                source = slice(low - chunk.position, high - chunk.position)
                np.subtract(keys[source], self._lowest, out=dates[low - start : high - start])
                values[low - start : high - start] = numbers[source]
                if stop > end:
                    break
                pending.popleft()
                sizes = np.diff(self._starts[funds.start : funds.stop + 1])
                fund = np.repeat(np.arange(len(funds), dtype=np.int32), sizes)
                yield Rows(self.funds.take(np.arange(funds.start, funds.stop)), fund, dates, values)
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
