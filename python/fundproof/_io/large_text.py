"""Read a large, plain text file a block at a time, so that it need not fit in memory.

Its two ends show the layout. Whatever is unusual makes this give up, and the file is then read
whole, which names any fault.
"""

import codecs
import io
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof import _core
from fundproof._data.calendar import day_numbers
from fundproof._data.date_texts import parse_date_texts
from fundproof._data.long import Rows
from fundproof._io.data_file import DataFile, open_content
from fundproof._io.dataset import Dataset, fingerprint
from fundproof._io.options import ReadOptions
from fundproof._io.row_store import RowStore
from fundproof._io.shapes.cells import Cells
from fundproof._io.shapes.long import LongTable
from fundproof._io.shapes.wide import WideTable
from fundproof._io.tables import blocks, bulk, limits
from fundproof._io.tables.listing import Entry, stem_of, unreadable
from fundproof._io.tables.sheet import Body, Texts, tidy_name
from fundproof._io.tables.unpacking import Content, is_packed
from fundproof._utils.diagnostics import collecting
from fundproof._utils.errors import InputError
from fundproof._utils.types import Floats, Integers, Progress

#: A smaller file is read whole.
LEAST_BYTES = 64 << 20
#: Of each end, and of a block.
SAMPLE_BYTES, BLOCK_BYTES = 1 << 20, 16 << 20


class _NotPlainError(Exception):
    pass


def open_large_text(
    entry: Entry, options: ReadOptions, scratch: Path | None, progress: Progress
) -> DataFile | None:
    """Its shape is a `Dataset`, which is to be closed."""
    path = Path(entry.given)
    try:
        if not entry.regular or (size := path.stat().st_size) < LEAST_BYTES:
            return None
        known = fingerprint(entry.paths)
        with path.open("rb") as stream:
            sample, skipped = _open_sample(stream, size, entry.name, options)
            reader = _TextFunds(sample, scratch)
            try:
                reader.read(stream, skipped, size, progress)
            except BaseException:
                reader.close()
                raise
    except OSError as error:
        raise unreadable(entry.name, error) from None
    except _NotPlainError:
        return None
    return replace(sample, paths=entry.paths, shape=Dataset(entry.name, entry.paths, known, reader))


def _open_sample(
    stream: io.BufferedReader, size: int, name: str, options: ReadOptions
) -> tuple[DataFile, int]:
    """Also the bytes of a byte-order mark."""
    head = stream.read(SAMPLE_BYTES) + stream.readline(limits.LINE_BYTES)
    stream.seek(max(stream.tell(), size - SAMPLE_BYTES))
    stream.readline(limits.LINE_BYTES)
    text = head.removeprefix(codecs.BOM_UTF8)
    data = text + stream.read()
    if is_packed(data) or not head.endswith(b"\n"):
        raise _NotPlainError
    # The whole file decides the order of day and month, and the layout does not need it.
    for dayfirst in (True, False):
        try:
            data.decode()
            with collecting() as warnings:
                content = Content(name, stem_of(name), data)
                sample = open_content(content, [], replace(options, dayfirst=dayfirst))
        except (InputError, UnicodeDecodeError):
            continue
        if sample.cells is not None and all(each.code == "similar_names" for each in warnings):
            sample.cells.options = options
            return sample, len(head) - len(text)
    raise _NotPlainError


class _Labels:
    """The texts of a column, of which those that differ only in spacing get one code."""

    def __init__(self) -> None:
        self.known, self._codes = _core.NameCodes(), np.empty(0, np.int32)
        self.names: dict[str, int] = {}

    def encode(self, written: NDArray[np.int32], new: list[str]) -> NDArray[np.int32]:
        names = self.names
        if new:
            added = [names.setdefault(tidy_name(text), len(names)) for text in new]
            self._codes = np.append(self._codes, np.array(added, np.int32))
        return written if len(names) == len(self._codes) else self._codes.take(written)


class _TextFunds:
    """A wide table is kept as a long one, as its batches cut across its rows."""

    def __init__(self, sample: DataFile, scratch: Path | None) -> None:
        shape, cells = sample.shape, sample.cells
        if (
            cells is None
            or cells.table.body is None
            or not isinstance(shape, LongTable | WideTable)
        ):
            raise _NotPlainError
        columns = shape.plain_columns(list(shape.funds))
        if columns is None or cells.numbers_read or cells.month_column is not None:
            raise _NotPlainError
        self._fund: int | None = None
        self.header: str | None = None
        if isinstance(shape, LongTable):
            self._fund, self.header = shape.roles[0], cells.names[shape.roles[2]]
            plain = shape.holds_for_more_rows() and isinstance(
                cells.table.columns[self._fund], Texts
            )
        else:
            plain = len(columns.places) == len(cells.names) - 1 and not any(columns.kinds)
            plain = plain and columns.doubt is None
        if not plain or any(isinstance(cells.table.columns[c], Texts) for c in columns.places):
            raise _NotPlainError
        self._cells, self._values, self._store = cells, columns.places, RowStore(scratch)
        self._body = _without_needless_texts(cells, cells.table.body, self._fund)
        self.layout, self.kind = shape.description, columns.kinds[0]
        self.funds = self.names = pd.Index(list(shape.funds))
        self.written: Integers = np.empty(0, np.int64)

    def close(self) -> None:
        self._store.close()

    def at_hand(self) -> Rows | None:
        return self._store.at_hand(self.funds)

    def rows(self, wanted: Sequence[range]) -> Iterator[Rows]:
        return self._store.rows(self.funds, wanted)

    def read(self, stream: io.BufferedReader, skipped: int, size: int, progress: Progress) -> None:
        body, date = self._body, self._cells.date_column
        labels, n_rows = {date: _Labels(), self._fund: _Labels()}, 0
        stream.seek(skipped + body.start)
        for block in _blocks(stream, size - body.footer_bytes):
            columns = bulk.parse(block, body, {c: own.known for c, own in labels.items()})
            if columns is None:
                raise _NotPlainError
            codes: dict[int | None, NDArray[np.int32]] = {}
            for column, own in labels.items():
                if column is not None and isinstance(cells := columns[column], Texts):
                    assert cells.codes is not None
                    codes[column] = own.encode(cells.codes, list(cells.texts))
            self._add(codes.get(self._fund), codes[date], [columns[c] for c in self._values])
            n_rows += len(codes[date])
            if progress is not None:
                progress(stream.tell() / size)
        self.written = self._days(list(labels[date].names))
        if self._fund is not None:
            self.funds = self.names = pd.Index(list(labels[self._fund].names))
        if "" in labels[self._fund].names or (
            self._fund is None and len(np.unique(self.written)) < n_rows
        ):
            raise _NotPlainError

    def _add(self, fund: NDArray[Any] | None, date: NDArray[Any], columns: list[Any]) -> None:
        if fund is not None:
            self._store.add(fund, date, columns[0])
            return
        values: Floats = np.concatenate(columns)
        fund = np.repeat(np.arange(len(columns), dtype=np.int32), len(date))
        known = values == values
        rows = slice(None) if known.all() else known
        self._store.add(fund[rows], np.tile(date, len(columns))[rows], values[rows])

    def _days(self, texts: list[str]) -> Integers:
        if blocks.longer_periods(texts):
            raise _NotPlainError
        try:
            return day_numbers(parse_date_texts(texts, self._cells.options.dayfirst, str))
        except InputError:
            raise _NotPlainError from None


def _without_needless_texts(cells: Cells, body: Body, fund: int | None) -> Body:
    """Whole numbers are read as text in case they are codes, which a volume is not."""
    is_text = list(body.is_text)
    for column, own in enumerate(cells.table.columns):
        if isinstance(own, Texts) and column not in (fund, cells.date_column):
            is_text[column] = not all(text.isdigit() or not text for text in own.texts)
    return body._replace(is_text=is_text)


def _blocks(stream: io.BufferedReader, stop: int) -> Iterator[memoryview]:
    """Whole lines. Each block takes the place of the one before."""
    buffer = bytearray(BLOCK_BYTES)
    while (left := stop - stream.tell()) > 0:
        size = stream.readinto(memoryview(buffer)[:left])
        end = size if size == left else buffer.rfind(b"\n", 0, size) + 1
        if not end:
            raise _NotPlainError
        stream.seek(end - size, io.SEEK_CUR)
        yield memoryview(buffer)[:end]
