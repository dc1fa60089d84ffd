"""Open Parquet files, wide or long, as a universe of funds."""

import hashlib
import importlib.util
import os
from collections.abc import Collection, Container, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Protocol

import numpy as np
import pandas as pd

from fundproof._data import source
from fundproof._data.long import DataErrors, Rows, find_calendar
from fundproof._data.long_columns import NAMELESS, typed_long_columns
from fundproof._data.matching import Calendar, Habits
from fundproof._data.names import warn_of_lookalikes
from fundproof._data.source import Places, Stored, periods_on, usual_batch_size
from fundproof._data.table import Table
from fundproof._io.options import ReadOptions
from fundproof._io.shapes.base import Numbers, unknown_column, unmarked
from fundproof._io.tables.unpacking import entries_of
from fundproof._utils.errors import InputError, missing_extra
from fundproof._utils.memory import check_result_fits
from fundproof._utils.types import BoolArray, Integers, Progress

_ENDINGS = (".parquet", ".pq", ".parq")
_FOOTER_BYTES = 1 << 16


class _Reader(Protocol):
    #: The funds as they are to be labelled, and as text.
    funds: pd.Index
    names: pd.Index
    #: The day for each code of a date.
    written: Integers
    layout: str
    #: Of a long table's values.
    header: str | None

    def rows(self, wanted: Sequence[range]) -> Iterator[Rows]:
        """For ranges of funds in rising order."""

    def close(self) -> None: ...


class Dataset:
    """Parquet files, open but not yet read. Close it after use."""

    def __init__(
        self, paths: Sequence[Path], options: ReadOptions, scratch: Path | None, progress: Progress
    ) -> None:
        """A long table that is not grouped by fund spills into `scratch`."""
        self.name, found = name_of(paths), dataset_files(paths, options.skipped)
        self.files = [file for file, _ in found]
        self.fingerprint = fingerprint(self.files)
        self._reader = reader = _open_reader(self.name, found, options, scratch, progress)
        self.funds: Collection[str] = reader.names
        self.choices: Collection[str] = reader.names
        self.description = f"Parquet, {reader.layout}"
        #: The last calendar that matched periods.
        self.matched: Calendar | None = None

    def close(self) -> None:
        self._reader.close()

    def _habits(self) -> Iterator[Habits]:
        reader, n_funds = self._reader, len(self._reader.funds)
        size = max(1, source.BATCH_VALUES // len(np.unique(reader.written)))
        # One fund comes first, as it is enough to show that the table is daily.
        others = [range(k, min(k + size, n_funds)) for k in range(1, n_funds, size)]
        for wanted in ([range(1)], others):
            for funds, rows in zip(wanted, reader.rows(wanted), strict=True):
                yield from rows.habits(reader.written, np.arange(funds.start, funds.stop))

    def _tables(
        self, calendar: Calendar, periods: Table, wanted: Sequence[range]
    ) -> Iterator[Table]:
        for rows in self._reader.rows(wanted):
            values, errors = replace(rows, source=self.name).pivot(calendar)
            yield replace(periods, values=values, funds=rows.funds, errors=errors)

    def places(self, names: Sequence[str]) -> Places:
        if not names:
            return np.empty(0, np.intp)  # Spares a table of all the names.
        places = self._reader.names.get_indexer(pd.Index(names))
        if (places < 0).any():
            raise unknown_column(self.name, names[int(places.argmin())], self.choices, "fund")
        return places

    def stored(self, kept: BoolArray) -> Stored:
        """Those funds' numbers, in the dataset's order."""
        reader = self._reader
        if reader.header is not None:
            warn_of_lookalikes(reader.names, self.name)
        calendar = find_calendar(reader.written, self._habits(), reader.funds, self.name, kept)
        if calendar.matched_by:
            self.description, self.matched = f"Parquet, {reader.layout}; {calendar.note}", calendar
        periods = periods_on(calendar, self.name, reader.header)
        return Stored(
            funds=reader.funds if kept.all() else reader.funds[kept],
            periods=periods,
            read=partial(self._tables, calendar, periods),
            kept=kept,
            batch_size=usual_batch_size(periods),
        )

    def read(self, names: Sequence[str]) -> Numbers:
        places, kept = self.places(names), np.zeros(len(self.funds), dtype=bool)
        kept[places] = True
        stored, columns = self.stored(kept), np.argsort(places)
        n_periods = len(stored.periods.values)
        advice = "read fewer columns, or score them in batches with scan_returns or the command"
        check_result_fits(len(places), n_periods, advice=advice)
        values = np.empty((n_periods, len(places)), order="F")
        errors: DataErrors = {}
        for (own, table), _ in stored.map(lambda *batch: batch):
            values[:, columns[own]] = table.values
            errors |= {int(columns[own[fund]]): error for fund, error in table.errors.items()}
        funds = self._reader.funds[places].rename(None)
        table = replace(stored.periods, values=values, funds=funds, errors=errors)
        return unmarked(table.take_rows(slice(None)))  # Blank weekends show only now.


def is_parquet(path: Path, skipped: Container[Path] = ()) -> bool:
    """A Parquet file, or a folder that holds any."""
    if path.is_dir():
        return next(_files_in(path, skipped), None) is not None
    if path.suffix.lower() in _ENDINGS:
        return True
    try:
        if not path.is_file():  # Reading from a pipe would use it up.
            return False
        with path.open("rb") as stream:
            return stream.read(5) == b"PAR1\x15"
    except OSError:
        return False


def _files_in(folder: Path, skipped: Container[Path]) -> Iterator[Path]:
    """Without hidden files, and those such as _SUCCESS that writers leave."""
    for path in entries_of(folder, skipped):
        if not path.name.startswith((".", "_")):
            if path.is_dir():
                yield from _files_in(path, skipped)
            elif is_parquet(path):
                yield path


def dataset_files(paths: Sequence[Path], skipped: Container[Path]) -> list[tuple[Path, Path]]:
    """Each file, and the folder that it was found under."""
    found: dict[Path, tuple[Path, Path]] = {}
    for path in paths:
        root = path if path.is_dir() else path.parent
        found |= {
            file.resolve(): (file, root)
            for file in (_files_in(path, skipped) if path.is_dir() else [path])
        }
    return list(found.values())


def name_of(paths: Sequence[Path]) -> str:
    return str(paths[0]) + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")


def fingerprint(files: Sequence[Path]) -> str:
    """Changes whenever one is written again, without all of it being read."""
    digest = hashlib.sha256()
    for path in files:
        try:
            with path.open("rb") as stream:
                status = os.fstat(stream.fileno())
                # Its folders may name its fund or its date.
                keys = [part for part in path.parts if "=" in part]
                digest.update(ascii((keys, path.name, status.st_size, status.st_mtime_ns)).encode())
                stream.seek(max(0, status.st_size - _FOOTER_BYTES))
                digest.update(stream.read())
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
    return digest.hexdigest()


def _open_reader(
    name: str,
    found: list[tuple[Path, Path]],
    options: ReadOptions,
    scratch: Path | None,
    progress: Progress,
) -> _Reader:
    if importlib.util.find_spec("pyarrow") is None:
        raise missing_extra(f"reading {name}", "pyarrow", "files")
    from fundproof._io.parquet.files import File, kind_of
    from fundproof._io.parquet.long import LongFunds
    from fundproof._io.parquet.wide import WideFunds

    # A file without rows may have been saved without columns, or without their types.
    files = [file for file in (File.at(*each) for each in found) if file.n_rows]
    if not files:
        raise InputError(f"{name} has no rows of data")
    with files[0].open() as reader:
        named = (field for field in reader.schema_arrow if not field.name.startswith(NAMELESS))
        kinds = {field.name: kind_of(field.type) for field in named}
    columns = typed_long_columns(kinds, options.long, str(files[0].path), list(files[0].keys))
    if columns is None:
        return WideFunds(files, options.dayfirst)
    return LongFunds(
        files, columns, options.dayfirst, scratch, progress, typed_ids=options.typed_ids
    )
