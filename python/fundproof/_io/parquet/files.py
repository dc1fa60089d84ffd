"""The files of a Parquet dataset, read a few rows or columns at a time."""

import os
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from fundproof._data.long_columns import Kind
from fundproof._utils.errors import InputError
from fundproof._utils.read_ahead import ahead, reader_threads
from fundproof._utils.types import Floats

#: Rows that are decoded at once.
CHUNK_ROWS = 1 << 20
# Small row groups are read together, up to so many rows.
_LEAST_STRETCH = 1 << 18
# Text that is stored as it is takes more for each row.
_CODE_BYTES = 4
_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"
# Makes pandas register its type for periods, which would otherwise be read as whole numbers.
pa.array(pd.PeriodIndex([], freq="M").array)


@dataclass(frozen=True)
class File:
    path: Path
    #: Columns that are in the names of its folders, as in year=2020/.
    keys: dict[str, str | None]

    @classmethod
    def at(cls, path: Path, root: Path) -> "File":
        parts = (part.partition("=") for part in path.relative_to(root).parts[:-1])
        return cls(path, {k: None if v == _HIVE_NULL else unquote(v) for k, is_, v in parts if is_})

    @contextmanager
    def open(self, dictionary: Sequence[str] = (), metadata: Any = None) -> Iterator[Any]:
        """Text columns among `dictionary` come as codes, if that is how the file has them."""
        try:
            with pa.OSFile(os.fspath(self.path)) as stream:
                metadata = pq.read_metadata(stream) if metadata is None else metadata
                coded = [name for name in dictionary if _is_coded(metadata, name)]
                # Without a buffer, all of a row group's column would be read at once.
                options = {"buffer_size": 1 << 20, "pre_buffer": False, "read_dictionary": coded}
                yield pq.ParquetFile(stream, metadata=metadata, **options)
        except (pa.ArrowException, OSError) as error:
            if isinstance(error, MemoryError):
                raise
            raise InputError(f"cannot read {self.path} as Parquet: {error}") from None

    @cached_property
    def n_rows(self) -> int:
        with self.open() as reader:
            return int(reader.metadata.num_rows)

    def require(self, reader: Any, columns: Sequence[str]) -> list[str]:
        """Those of them that are stored in the file itself."""
        names = reader.schema_arrow.names
        for name in columns:
            if names.count(name) > 1:
                raise InputError(f"{self.path} has the duplicate column name {name!r}")
            if name not in names and name not in self.keys:
                raise InputError(f"{self.path} has no column {name!r}, unlike the first file")
        return [name for name in columns if name in names]


def _is_coded(metadata: Any, name: str) -> bool:
    """Writers give up their dictionary once it is large, and Arrow would then hash every row."""
    paths = [metadata.schema.column(k).path for k in range(metadata.num_columns)]
    if name not in paths:
        return False
    column = metadata.row_group(0).column(paths.index(name))
    return bool(column.total_uncompressed_size < _CODE_BYTES * column.num_values)


@dataclass(frozen=True)
class Chunk:
    file: File
    #: Of its first row, in its file and in the whole dataset.
    row: int
    position: int
    columns: list[Any]

    def __len__(self) -> int:
        return len(self.columns[0])

    def where(self, row: int) -> str:
        return f"{self.file.path}, row {self.row + row + 1}"


_Chunks: TypeAlias = Generator[Chunk, None, None]


def read_chunks(
    files: Sequence[File],
    columns: Sequence[str],
    dictionary: Sequence[str] = (),
    wanted: Callable[[int, int], bool] = lambda start, stop: True,
    most: int | None = None,
) -> _Chunks:
    """In order. A row group is skipped unless its positions are `wanted`.

    `most` is as many rows as will be used, if that is known.
    """

    def read(file: File, metadata: Any, stored: list[str], stretch: _Stretch) -> _Chunks:
        row, position = stretch.row, stretch.position
        with file.open(dictionary, metadata) as reader:
            size = min(CHUNK_ROWS, most or CHUNK_ROWS)
            for rows in reader.iter_batches(size, stretch.groups, stored):
                arrays = [
                    rows[name] if name in stored else _repeated(file.keys[name], len(rows))
                    for name in columns
                ]
                if len(rows):
                    yield Chunk(file, row, position, arrays)
                row, position = row + len(rows), position + len(rows)

    def streams() -> Iterator[_Chunks]:
        position = 0
        for file in files:
            with file.open() as reader:
                stored, metadata = file.require(reader, columns), reader.metadata
            for stretch in _stretches(metadata, position, wanted):
                yield read(file, metadata, stored, stretch)
            position += metadata.num_rows

    return ahead(streams(), reader_threads())


class _Stretch(NamedTuple):
    """Row groups that follow each other, and where the first starts in its file and in all."""

    groups: list[int]
    row: int
    position: int


def _stretches(metadata: Any, position: int, wanted: Callable[[int, int], bool]) -> list[_Stretch]:
    found: list[_Stretch] = []
    row = 0
    for group in range(metadata.num_row_groups):
        size = metadata.row_group(group).num_rows
        if wanted(position + row, position + row + size):
            follows = found and found[-1].groups[-1] == group - 1
            if not follows or row - found[-1].row >= _LEAST_STRETCH:
                found.append(_Stretch([], row, position + row))
            found[-1].groups.append(group)
        row += size
    return found


def _repeated(text: str | None, n: int) -> Any:
    if text is None:
        return pa.nulls(n, pa.string())
    return pa.DictionaryArray.from_arrays(np.zeros(n, dtype=np.int32), [text])


def refuse_blanks(array: Any, what: str, where: Callable[[int], str]) -> None:
    if array.null_count:
        row = int(array.is_null().to_numpy(zero_copy_only=False).argmax())
        raise InputError(f"{where(row)}: the {what} is missing")


def is_period(kind: Any) -> bool:
    return getattr(kind, "extension_name", "") == "pandas.period"


def is_date(kind: Any) -> bool:
    return bool(pa.types.is_timestamp(kind) or pa.types.is_date(kind) or is_period(kind))


def is_fractional(kind: Any) -> bool:
    return bool(pa.types.is_floating(kind) or pa.types.is_decimal(kind))


def is_number(kind: Any) -> bool:
    return bool(is_fractional(kind) or pa.types.is_integer(kind) or pa.types.is_null(kind))


def kind_of(kind: Any) -> Kind:
    if is_number(kind):
        return "fraction" if is_fractional(kind) else "whole"
    return "date" if is_date(kind) else "other"


def as_floats(array: Any, name: str, file: File) -> Floats:
    """With NaN for null."""
    if not is_number(array.type):
        raise InputError(f"{file.path}: column {name!r} holds {array.type}, not numbers")
    if pa.types.is_decimal(array.type):
        array = array.cast(pa.string())  # Arrow rounds text correctly, but not decimals.
    floats: Floats = array.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    return floats
