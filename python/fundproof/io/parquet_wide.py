"""A Parquet dataset with a column for each fund, read a batch of funds at a time."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fundproof._errors import InputError
from fundproof._types import Floats
from fundproof.io.long_columns import find_date_column
from fundproof.io.parquet_dates import DateKeys
from fundproof.io.parquet_files import File, as_floats, is_date, is_number, read_chunks
from fundproof.panel.pivot import Faults, pivot

#: How pandas stores an index that has no name.
NAMELESS = "__index_level_"
_ADVICE = "for a long table, name its columns with --long FUND,DATE,VALUE (long= in Python)"


class WideFunds:
    """The files may divide the funds, or the dates, or both."""

    layout = "wide"

    def __init__(self, files: Sequence[File], dayfirst: bool | None) -> None:
        date_keys, keys, stored = DateKeys(), [], []
        for file in files:
            with file.open() as reader:
                date, names = _columns(reader.schema_arrow, file)
            parts = [date_keys.add(c.columns[0], c.where) for c in read_chunks([file], [date])]
            keys.append(np.concatenate(parts))
            stored.append(names)
        self.dates, rows = date_keys.calendar(dayfirst)
        shown = stored
        if _one_fund_each(files, stored):
            shown, self.layout = [[file.path.stem] for file in files], "a file for each fund"
        self.funds = pd.Index(list(dict.fromkeys(name for names in shown for name in names)))
        self._parts = [
            (
                file,
                rows[own_keys],
                np.array(names, dtype=object),
                self.funds.get_indexer(pd.Index(labels)),
            )
            for file, own_keys, names, labels in zip(files, keys, stored, shown, strict=True)
        ]
        # Funds that are numbers, or the names of folders, make a long table look wide.
        first = np.concatenate([own for _, own, _, places in self._parts if 0 in places])
        if 2 * len(first) > 3 * (n_dates := len(np.unique(first))):
            raise InputError(
                f"{files[0].path}: column {stored[0][0]!r} has {len(first):,} rows for {n_dates:,} "
                f"dates: keep one row for each period, or, {_ADVICE}"
            )

    def close(self) -> None:
        """Nothing stays open."""

    def batches(self, wanted: Sequence[range]) -> Iterator[tuple[Floats, Faults]]:
        for funds in wanted:
            cells, values = [], []
            for file, rows, names, places in self._parts:
                inside = (places >= funds.start) & (places < funds.stop)
                if not inside.any():
                    continue
                with file.open() as reader:
                    table = reader.read(names[inside].tolist())
                if len(table) != len(rows):
                    raise InputError(f"{file.path} changed while it was being read")
                values += [as_floats(table[name], name, file) for name in names[inside]]
                cells.append(
                    ((places[inside, None] - funds.start) * len(self.dates) + rows).ravel()
                )
            yield pivot(np.concatenate(cells), np.concatenate(values), self.dates, len(funds))


def _columns(schema: Any, file: File) -> tuple[str, list[str]]:
    """The column of dates, and those of the funds."""
    kinds = dict(zip(schema.names, schema.types, strict=True))
    if len(kinds) < len(schema):
        names = pd.Index(schema.names)
        raise InputError(
            f"{file.path} has the duplicate column name {names[names.duplicated()][0]!r}"
        )
    others = [name for name, kind in kinds.items() if not is_number(kind)]
    typed = [name for name in others if is_date(kinds[name])]
    date = next(iter(typed), None) or find_date_column(list(kinds)) or next(iter(others), None)
    if date is None:
        raise InputError(f"{file.path} has no column of dates; {_ADVICE}")
    for name in others:
        if name != date:
            raise InputError(
                f"{file.path}: column {name!r} holds {kinds[name]}, not numbers; {_ADVICE}"
            )
    funds = [name for name in kinds if name != date and not name.startswith(NAMELESS)]
    if not funds:
        raise InputError(f"{file.path} has dates, but no column for a fund")
    return date, funds


def _one_fund_each(files: Sequence[File], stored: list[list[str]]) -> bool:
    """Files with one and the same column are named for their funds, or are a table's parts."""
    parts = any(file.keys or file.path.name.startswith("part") for file in files)
    return len(files) > 1 and not parts and all(names == stored[0][:1] for names in stored)
