"""The one reader of long tables. Each format turns its rows into codes, and this does the rest."""

import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof import _core
from fundproof._data.calendar import MONTHLY, format_day, local_days
from fundproof._data.date_texts import parse_date_texts
from fundproof._data.matching import (
    Calendar,
    Habits,
    habits,
    is_finer_than_weekly,
    is_mid_month,
    match_periods,
)
from fundproof._utils.diagnostics import Diagnostic, warn
from fundproof._utils.errors import InputError
from fundproof._utils.memory import check_result_fits
from fundproof._utils.types import BoolArray, Floats, Integers

#: Why funds cannot be scored, by their columns.
DataErrors: TypeAlias = dict[int, Diagnostic]
# With fewer dates, the full rule is quick enough.
_LEAST_DAILY = 200


@dataclass(frozen=True)
class Rows:
    """All the rows of some funds, in any order."""

    funds: pd.Index
    #: For each row, its fund's place among `funds`, its date's among the written ones, its value.
    fund: NDArray[Any]
    date: NDArray[Any]
    values: Floats
    source: str = ""
    #: A row's place in its file, such as "line 7".
    line: Callable[[int], str] | None = None

    def habits(self, written: Integers, places: NDArray[Any]) -> Iterator[Habits]:
        """One fund comes first, as it is enough to show that a table is daily."""
        for test in (np.equal, np.not_equal):
            rows = self._known(test)
            yield habits(places, self.fund[rows], self.date[rows], written)

    def _known(self, test: np.ufunc) -> NDArray[np.intp]:
        """The rows with a value that have the `_probed` fund, or that have another."""
        rows = np.flatnonzero(test(self.fund, self._probed))
        known: NDArray[np.intp] = rows[~np.isnan(self.values[rows])]
        return known

    @property
    def _probed(self) -> Any:
        return self.fund[len(self.fund) // 2] if len(self.fund) else 0

    def _daily_calendar(self, written: Integers, chosen: BoolArray | None) -> Calendar | None:
        """A short cut, if one fund has far too many dates for any matching."""
        if len(written) < _LEAST_DAILY or (chosen is not None and not chosen[self._probed]):
            return None
        days, rows = np.unique(written, return_inverse=True)
        own = np.flatnonzero(np.bincount(rows[self.date[self._known(np.equal)]]))
        if len(own) < _LEAST_DAILY:
            return None
        daily = is_finer_than_weekly(len(own), int(np.ptp(days[own])))
        return Calendar(written, rows, days) if daily else None

    def calendar(self, written: Integers, chosen: BoolArray | None = None) -> Calendar:
        """For a table that is all here."""

        def place(fund: int) -> str:
            odd = is_mid_month(written)[self.date] & (self.values == self.values)
            return self._place(int(np.argmax(odd & (self.fund == fund))))

        if (daily := self._daily_calendar(written, chosen)) is not None:
            return daily
        found = self.habits(written, np.arange(len(self.funds)))
        return find_calendar(written, found, self.funds, self.source, chosen, place)

    def pivot(self, calendar: Calendar) -> tuple[Floats, DataErrors]:
        """Periods by funds, which may share the memory of `values`.

        A fund with two values in a period gets an error, and NaN throughout.
        """
        n_funds, n_periods = len(self.funds), len(calendar.days)
        advice = "save the table as Parquet, which is scored in batches"
        check_result_fits(n_funds, n_periods, advice=advice)
        rows = self.fund, self.date, self.values
        values, repeats = _core.pivot_rows(*rows, calendar.rows, n_periods, n_funds)
        if errors := self._duplicates(calendar) if repeats else {}:
            values[:, list(errors)] = np.nan
        return values, errors

    def _duplicates(self, calendar: Calendar) -> DataErrors:
        """Each fund's earliest, so that the order of the rows does not matter."""
        cells = self.fund.astype(np.int64) * len(calendar.days) + calendar.rows.take(self.date)
        rows = np.flatnonzero(self.values == self.values)  # A blank contradicts nothing.
        rows = rows[np.bincount(cells[rows])[cells[rows]] > 1]
        rows = rows[np.lexsort((calendar.written[self.date[rows]], cells[rows]))]
        repeats = np.flatnonzero(np.diff(cells[rows]) == 0)
        funds, firsts = np.unique(self.fund[rows[repeats]], return_index=True)
        errors, names = {}, self.funds[funds].tolist()
        for fund, name, k in zip(funds.tolist(), names, repeats[firsts].tolist(), strict=True):
            dates = tuple(map(format_day, np.unique(calendar.written[self.date[rows[k : k + 2]]])))
            shown = f"date {dates[0]}"
            if len(dates) > 1 and calendar.matched_by:
                shown = f"dates {dates[0]} and {dates[1]} in one {calendar.matched_by.noun}"
            details = {
                "who": f"fund {name!r}",
                "dates": shown,
                "place": self._place(rows[k + 1]),
                "earlier": f", as on {self.line(rows[k])}" if self.line else "",
            }
            errors[fund] = Diagnostic(
                "duplicate_date", (name,), dates, _files(self.source), details
            )
        return errors

    def _place(self, row: int) -> str:
        return f"{self.source}, {self.line(row)}" if self.line else self.source


def find_calendar(
    written: Integers,
    found: Iterable[Habits],
    funds: pd.Index,
    source: str = "",
    chosen: BoolArray | None = None,
    place: Callable[[int], str] | None = None,
) -> Calendar:
    """Warns of funds whose periods end well apart from the rest. `place` says where one does."""
    calendar = match_periods(written, found, chosen)
    if names := tuple(funds[calendar.apart].tolist()):
        code, details = "other_days", {"who": f"fund {names[0]!r}", "noun": "week"}
        if calendar.matched_by is MONTHLY:
            code, details = "mid_month", {"place": place(calendar.apart[0]) if place else ""}
        warn(Diagnostic(code, names, (), _files(source), details))
    return calendar


def _files(source: str) -> tuple[str, ...]:
    return (source,) if source else ()


def encode(column: "pd.Series[Any] | pd.Index") -> tuple[NDArray[Any], pd.Index]:
    """Each row's code, or -1 for a missing label, and the labels in order of appearance."""
    array = column.array
    if isinstance(array, pd.Categorical):
        found = _core.NameCodes().encode(np.ascontiguousarray(array.codes))
    elif isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuM":
        numbers = np.ascontiguousarray(column.to_numpy())
        found = _core.NameCodes().encode(numbers.view(f"i{numbers.itemsize}"))
    elif isinstance(array, pd.arrays.ArrowExtensionArray) and "binary" not in str(column.dtype):
        # Neither Arrow nor pandas can do much with views.
        if str(column.dtype).startswith("string_view"):
            return encode(pd.Index(array.__arrow_array__().cast("large_string").to_pandas()))
        found = _core.NameCodes().encode(array.__arrow_array__())
    else:
        found = None
    if found is None or (labels := pd.Index(column.take(found[1]))).hasnans:
        codes, labels = column.factorize()
    else:
        codes = found[0]
    if isinstance(labels, pd.CategoricalIndex):
        labels = labels.categories.take(labels.codes)
    return codes, pd.Index(labels).rename(None)


def text_labels(known: _core.NameCodes) -> pd.Index:
    """In pandas' usual type for text, which with Arrow needs no object for each."""
    ends, text = known.names()
    if (pa := sys.modules.get("pyarrow")) is None:
        return pd.Index([text[start:end].decode() for start, end in pairwise(ends.tolist())])
    texts = pa.LargeStringArray.from_buffers(len(ends) - 1, pa.py_buffer(ends), pa.py_buffer(text))
    labels: pd.Index = pd.Index(texts.to_pandas())
    return labels


def written_days(labels: pd.Index, name: str) -> Integers:
    """Of a column of dates, which may be text or whole numbers in any spelling that files have."""
    if labels.inferred_type in ("string", "integer"):
        labels = parse_date_texts(list(map(str, labels)), None, lambda _: name)
    if (days := local_days(labels, name)) is None:
        raise InputError(f"{name} has {labels[0]!r} among its dates")
    return days
