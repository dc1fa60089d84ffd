"""A Parquet dataset with a column for each fund, read a batch of funds at a time."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fundproof._data.long import Rows
from fundproof._data.long_columns import NAMELESS, find_date_column
from fundproof._io.parquet.codes import DateCodes
from fundproof._io.parquet.files import File, as_floats, is_date, is_number, read_chunks
from fundproof._utils.errors import InputError

_ADVICE = "for a long table, name its columns with --long FUND,DATE,VALUE (long= in Python)"


class WideFunds:
    """The files may divide the funds, or the dates, or both."""

    layout = "Parquet, wide"
    header: str | None = None
    kind: str | None = None

    def __init__(self, files: Sequence[File], dayfirst: bool | None) -> None:
        dates, keys, stored = DateCodes(), [], []
        for file in files:
            with file.open() as reader:
                date, names = _columns(reader.schema_arrow, file)
            parts = [dates.encode(c.columns[0], c.where) for c in read_chunks([file], [date])]
            keys.append(np.concatenate(parts))
            stored.append(names)
        self.written = dates.days(dayfirst)
        shown = stored
        if _one_fund_each(files, stored):
            shown, self.layout = (
                [[file.path.stem] for file in files],
                "Parquet, a file for each fund",
            )
        self.names = self.funds = pd.Index(
            list(dict.fromkeys(name for names in shown for name in names))
        )
        self._parts = [
            (
                file,
                own_keys,
                np.array(names, dtype=object),
                self.funds.get_indexer(pd.Index(labels)),
            )
            for file, own_keys, names, labels in zip(files, keys, stored, shown, strict=True)
        ]
        # Funds that are numbers, or the names of folders, make a long table look wide.
        first = np.concatenate([own for _, own, _, places in self._parts if 0 in places])
        if 2 * len(first) > 3 * (n_dates := len(np.unique(self.written[first]))):
            raise InputError(
                f"{files[0].path}: column {stored[0][0]!r} has {len(first):,} rows for {n_dates:,} "
                f"dates: keep one row for each period, or, {_ADVICE}"
            )

    def at_hand(self) -> Rows | None:
        return None

    def close(self) -> None:
        """Nothing stays open."""

    def rows(self, wanted: Sequence[range]) -> Iterator[Rows]:
        for funds in wanted:
            fund, date, values = [], [], []
            for file, rows, names, places in self._parts:
                inside = (places >= funds.start) & (places < funds.stop)
                if not inside.any():
                    continue
                with file.open() as reader:
                    table = reader.read(names[inside].tolist())
                if len(table) != len(rows):
                    raise InputError(f"{file.path} changed while it was being read")
                values += [as_floats(table[name], name, file) for name in names[inside]]
                fund.append(np.repeat(places[inside] - funds.start, len(rows)))
                date.append(np.tile(rows, inside.sum()))
            own = self.funds.take(np.arange(funds.start, funds.stop))
            yield Rows(own, np.concatenate(fund), np.concatenate(date), np.concatenate(values))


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
