"""The one way in for long tables: a row for each fund, date, asset and so on. Internal.

A column is asked for by its role, such as "date". It is found among the columns and index levels
under that name in any case, or under the header that the user gives: ``columns={"date": "rdate"}``.
"""

import re
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from fundproof._data import calendar, frames
from fundproof._data.long import encode
from fundproof._data.matching import match_periods
from fundproof._data.names import warn_of_lookalikes
from fundproof._data.table import show_label
from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.types import BoolArray, Data, Floats, Integers

#: The user's header for each role.
Columns: TypeAlias = Mapping[str, Hashable] | None

_MONTH = re.compile(r"\d{4}-(0[1-9]|1[0-2])")
# Most returns are smaller than this, even over a year.
_LARGE_RETURN = 0.5
_FEWEST_TO_JUDGE = 4
_MOST_LISTED = 12


@dataclass(frozen=True, slots=True)
class Key:
    """Each row's place among the distinct labels."""

    codes: Integers
    labels: pd.Index

    def among(self, labels: pd.Index) -> Integers:
        """Each row's place among another table's labels, or -1."""
        return labels.get_indexer(self.labels).astype(np.int64)[self.codes]


@dataclass(frozen=True, slots=True)
class Dates(Key):
    """The labels ascend, and `days` holds their local dates as days since 1970."""

    days: Integers
    frequency: calendar.Frequency | None


class LongTable:
    """Arrays come in the user's row order and may be the user's memory: never write to them."""

    def __init__(self, data: Data, name: str, columns: Columns = None) -> None:
        given, data = data, frames.to_pandas(data, name)[0]
        if isinstance(data, pd.Series):
            data = data.to_frame()
        if not isinstance(data, pd.DataFrame):
            raise InputError(f"{name} must be a long DataFrame, got {type(given).__name__}")
        if len(data) == 0:
            raise InputError(f"{name} is empty: it has no rows")
        self.name, self.n_rows = name, len(data)
        self._frame, self._columns = data, columns or {}
        self._headers = [*data.columns, *data.index.names]

    @classmethod
    def among_several(cls, data: Data, name: str, columns: Columns) -> "LongTable":
        """One mapping serves all of a call's tables, so each may keep the standard header."""
        table = cls(data, name, columns)
        standard = table.renamed({role: role for role in columns or {}})
        return table.renamed({k: k for k in columns or {} if standard.has(k) and not table.has(k)})

    def renamed(self, columns: Mapping[str, Hashable]) -> "LongTable":
        """The same table, with other headers for some roles."""
        return LongTable(self._frame, self.name, {**self._columns, **columns})

    def by_date(self) -> pd.DataFrame:
        """The table as given, but with any column of distinct dates as its index."""
        place = self._place("date")
        if place is not None and place < self._frame.shape[1] and self.column("date").is_unique:
            return self._frame.set_index([self._headers[place]])
        return self._frame

    def has(self, role: str) -> bool:
        return self._place(role) is not None

    def one_of(self, *roles: str) -> str:
        """The first of `roles` that the table has; one that the user mapped comes before others."""
        for role in sorted(roles, key=lambda role: role not in self._columns):
            if self.has(role):
                return role
        wanted = " or ".join(show_label(self._columns.get(role, role)) for role in roles)
        present = [header for header in self._headers if header is not None]
        headers = ", ".join(map(show_label, present[:_MOST_LISTED]))
        if len(present) > _MOST_LISTED:
            headers += f" and {len(present) - _MOST_LISTED:,} more"
        raise InputError(
            f"{self.name} has no column {wanted}, only {headers}; name yours with "
            f"columns={{{roles[0]!r}: ...}}"
        )

    def column(self, role: str) -> "pd.Series[Any] | pd.Index":
        place, n_columns = self._place(self.one_of(role)) or 0, self._frame.shape[1]
        if place < n_columns:
            return self._frame.iloc[:, place]
        return self._frame.index.get_level_values(place - n_columns)

    def key(self, role: str, *, optional: bool = False) -> Key:
        """Labels in order of appearance. An absent `optional` column has the one label 0."""
        if optional and not self.has(role) and role not in self._columns:
            return Key(np.zeros(self.n_rows, np.int64), pd.RangeIndex(1, name=role))
        codes, labels = encode(self.column(role))
        self.refuse(codes < 0, f"no {role}")
        return Key(codes.astype(np.int64, copy=False), pd.Index(labels, name=role))

    def funds(self) -> Key:
        """For the table that introduces them. One without that column holds a single fund."""
        key = self.key("fund", optional=True)
        warn_of_lookalikes(key.labels, self.name)
        return key

    def dates(self, role: str = "date", *, periods: bool = False) -> Dates:
        """With `periods`, the frequency is inferred, and month ends that differ are one date."""
        key = self.key(role)
        if not periods and all(_MONTH.fullmatch(str(label)) for label in key.labels):
            # What is known of "2024-02" is known as the month closes.
            key = Key(key.codes, pd.PeriodIndex(key.labels, freq="M"))
        days = calendar.local_days(key.labels, self.name)
        if days is None:
            numeric = key.labels.dtype.kind in "iuf"
            raise InputError(
                f"{self.name} has {show_label(key.labels[0])} in its {role} column, which is not a "
                "date; convert the column with pandas.to_datetime"
                + (", giving a format such as '%Y%m%d'" if numeric else "")
            )
        order = np.argsort(-days, kind="stable")  # The latest date labels its period.
        matched = match_periods(days, None)
        shared = matched.latest[matched.rows] if periods else days
        days, first = np.unique(shared[order], return_index=True)
        frequency = calendar.infer_frequency(days, self.name) if periods else None
        codes = np.searchsorted(days, shared)[key.codes]
        return Dates(codes, key.labels[order[first]], days, frequency)

    def numbers(self, role: str, *, missing: bool = False, least: float | None = None) -> Floats:
        """Finite and not below `least`; NaN only if `missing`."""
        column = pd.Series(self.column(role), copy=False)
        if column.dtype.kind not in "iuf":
            cells = column.astype(object)
            column = pd.to_numeric(cells, errors="coerce")
            if pd.api.types.infer_dtype(cells) not in ("floating", "integer", "decimal", "empty"):
                kinds = cells.map(type).isin([str, bool]) | column.isna()
                self.refuse(np.asarray(kinds & cells.notna()), f"a non-numeric {role}", role)
        values: Floats = column.to_numpy(dtype=np.float64, na_value=np.nan)
        if not np.isfinite(values).all():
            self.refuse(np.isinf(values), f"an infinite {role}")
            if not missing:
                self.refuse(np.isnan(values), f"no {role}")
        if least is not None:
            self.refuse(values < least, f"a {role} below {least:g}", role)
        return values

    def returns(self, role: str = "return", *, missing: bool = False) -> Floats:
        values = self.numbers(role, missing=missing)
        advice = "if the values are percent, divide them by 100; if it marks a gap, use NaN"
        self.refuse(values < -1, "a loss of over 100%", role, advice=advice)
        warn_unless_decimal(values, self.name)
        return values

    def refuse(
        self, bad: BoolArray, what: str, role: str | None = None, *, advice: str = ""
    ) -> None:
        """Raise "<table> has <what> in row ..." for the first `bad` row, showing its `role`."""
        if bad.any():
            row = int(np.argmax(bad))
            shown = f" ({self._cell(role, row)})" if role else ""
            ending = f"; {advice}" if advice else ""
            raise InputError(f"{self.name} has {what}{shown} in {self.where(row)}{ending}")

    def where(self, row: int) -> str:
        """Such as "row 3 (fund 'A', date 2024-01-31)", counting from 0."""
        keys = [f"{r} {self._cell(r, row)}" for r in ("fund", "date", "asset") if self.has(r)]
        return f"row {row} ({', '.join(keys)})" if keys else f"row {row}"

    def sort(self, *keys: Key) -> tuple[Integers, Integers | slice]:
        """The `cells` of the keys ascending, and the rows in that order. Refuses duplicates."""
        ascending, order = sort_cells(cells(*keys))
        if (repeats := ascending[1:] == ascending[:-1]).any():
            first, second = np.arange(self.n_rows)[order][np.argmax(repeats) :][:2].tolist()
            raise InputError(
                f"{self.name} has a duplicate: {self.where(second)} repeats row {first}; keep "
                "one, or add them up"
            )
        return ascending, order

    def _cell(self, role: str, row: int) -> str:
        cell = self.column(role).array[row]
        is_date = isinstance(cell, pd.Timestamp | pd.Period)
        return str(cell)[:10] if is_date else show_label(cell)

    def _place(self, role: str) -> int | None:
        wanted = self._columns.get(role, role)
        if not pd.api.types.is_hashable(wanted):
            raise InputError(
                f"a column of {self.name} must be named by its header, got {type(wanted).__name__}"
            )
        places = [k for k, header in enumerate(self._headers) if header == wanted] or [
            k for k, header in enumerate(self._headers) if _folded(header) == _folded(wanted)
        ]
        if len(places) > 1 and places[1] < self._frame.shape[1]:
            raise InputError(
                f"{self.name} has several columns named {show_label(wanted)}; keep one"
            )
        return places[0] if places else None


def warn_unless_decimal(returns: Floats, name: str) -> None:
    """Prices, growth factors and small gains in percent never show a loss of over 100%."""
    sample = returns.ravel(order="K")[:: max(1, returns.size // 10_000)]
    sizes = np.abs(sample[~np.isnan(sample)])
    if len(sizes) >= _FEWEST_TO_JUDGE and (typical := np.median(sizes)) > _LARGE_RETURN:
        warn(
            f"the typical return in {name} is {typical:.0%}: if the values are percent, divide "
            "them by 100; if prices, convert them with returns_from_prices"
        )


def _folded(header: Hashable) -> Hashable:
    return header.strip().casefold() if isinstance(header, str) else header


def check_columns(columns: Columns, roles: Collection[str]) -> None:
    """Once for each call, since one mapping serves all of its tables."""
    if columns is not None and (not isinstance(columns, Mapping) or set(columns) - set(roles)):
        raise InputError(
            f"columns must map some of {', '.join(map(repr, roles))} to your headers, as in "
            f"{{'date': 'report_date'}}; got {columns!r}"
        )


def cells(*keys: Key) -> Integers:
    """One number for each combination of labels, with the last key varying fastest."""
    combined = keys[0].codes.copy()
    for key in keys[1:]:
        combined *= len(key.labels)
        combined += key.codes
    return combined


def sort_cells(values: Integers) -> tuple[Integers, Integers | slice]:
    """A stable sort of numbers that are not negative, and its order. May overwrite `values`."""
    if (values[1:] >= values[:-1]).all():
        return values, slice(None)
    bits = len(values).bit_length()
    if int(values.max()).bit_length() + bits > 63:
        order = np.argsort(values, kind="stable")
        return values[order], order
    # Sorting numbers that carry their row is several times faster than argsort.
    values <<= bits
    values |= np.arange(len(values))
    values.sort()
    order = values & ((1 << bits) - 1)
    values >>= bits
    return values, order


def find(ascending: Integers, wanted: Integers) -> Integers:
    """The place of each wanted cell, or -1. Fastest if `wanted` ascends too."""
    if len(ascending) == 0:
        return np.full(len(wanted), -1)
    places = np.searchsorted(ascending, wanted)
    places[ascending.take(places, mode="clip") != wanted] = -1
    return places
