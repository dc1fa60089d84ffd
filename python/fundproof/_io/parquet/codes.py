"""Number the funds and the dates of a dataset that is seen a chunk at a time.

The core finds the distinct labels, and only those are ever looked at here.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fundproof import _core
from fundproof._data.calendar import day_numbers
from fundproof._data.date_texts import parse_date_texts
from fundproof._data.long import text_labels
from fundproof._io.parquet.files import is_date, is_fractional, is_number, is_period, refuse_blanks
from fundproof._utils.errors import InputError
from fundproof._utils.types import Integers

#: Names a row's place.
Where: TypeAlias = Callable[[int], str]
Codes: TypeAlias = NDArray[np.int32]
# Days since 1970 that every supported pandas can hold.
_FIRST_DAY, _LAST_DAY = (
    np.array(["1678-01-01", "2261-12-31"], "datetime64[D]").view(np.int64).tolist()
)
_N_DAYS = _LAST_DAY - _FIRST_DAY + 1


class _Labels:
    """Those of one type, and the code that `name` gave each."""

    def __init__(self) -> None:
        self._known, self.codes = _core.NameCodes(), np.empty(0, np.int32)
        self._same = True

    def encode(
        self, array: Any, where: Where, name: Callable[[Any, Where], Codes], out: Codes
    ) -> Codes:
        if (found := self._known.encode(pa.chunked_array([array]), out)) is None:
            out[:] = name(array, where)  # Row by row, as for fractions.
            return out
        if (rows := found[1]).size:
            new = name(_decoded(array.take(rows)), lambda k: where(int(rows[k])))
            self._same &= np.array_equal(new, len(self.codes) + np.arange(len(new)))
            self.codes = np.append(self.codes, new)
        if not self._same:
            out[:] = self.codes.take(out)
        return out


def _takeable(array: Any) -> Any:
    """Arrow cannot pick rows from views."""
    return array.cast(pa.large_string()) if pa.types.is_string_view(array.type) else array


def _decoded(array: Any) -> Any:
    return array.dictionary_decode() if pa.types.is_dictionary(array.type) else array


def _plain_type(array: Any) -> Any:
    return array.type.value_type if pa.types.is_dictionary(array.type) else array.type


class FundCodes:
    """Funds are told apart by their text, as the files may differ in its type."""

    def __init__(self) -> None:
        self._names = _core.NameCodes()
        self._others: dict[str, _Labels] = {}
        self._type = pa.string()

    def encode(self, array: Any, where: Where, out: Codes | None = None) -> Codes:
        array, out = _takeable(array), np.empty(len(array), np.int32) if out is None else out
        refuse_blanks(array, "fund", where)
        self._type = kind = _plain_type(array)
        if pa.types.is_string(kind) or pa.types.is_large_string(kind):
            return self._encode_texts(array, where, "", out)
        return self._others.setdefault(str(kind), _Labels()).encode(array, where, self._name, out)

    def _name(self, array: Any, where: Where) -> Codes:
        blank = "nan" if is_fractional(array.type) else ""
        return self._encode_texts(_as_texts(array), where, blank)

    def _encode_texts(
        self, array: Any, where: Where, blank: str, out: Codes | None = None
    ) -> Codes:
        found = self._names.encode(pa.chunked_array([array]), out)
        assert found is not None
        codes, rows = found
        if rows.size and (k := pc.index(_decoded(array.take(rows)), blank).as_py()) >= 0:
            raise InputError(f"{where(int(rows[k]))}: the fund is missing")
        return codes

    def labels(self, *, typed: bool) -> tuple[pd.Index, pd.Index]:
        """As they are to be shown, and as text."""
        names = text_labels(self._names)
        if typed and is_number(self._type):
            with suppress(pa.ArrowInvalid):  # Earlier files had another type.
                return pd.Index(pa.array(names).cast(self._type).to_pandas()), names
        return names, names


def _as_texts(array: Any) -> Any:
    try:
        if not hasattr(array, "storage"):
            return array.cast(pa.large_string())
    except pa.ArrowException:
        pass
    texts = [  # UUIDs, or bytes that are not text.
        name.decode(errors="backslashreplace") if isinstance(name, bytes) else str(name)
        for name in array.to_pylist()
    ]
    return pa.array(texts, pa.large_string())


class DateCodes:
    """A text's day is known only at the end, as the last may show the order of day and month."""

    def __init__(self) -> None:
        self._by_type: dict[str, _Labels] = {}
        #: A day is its own key, and texts have those above any day.
        self._codes, self._keys = _core.NameCodes(), np.empty(0, np.int64)
        self._texts: dict[str, int] = {}
        self._places: list[str] = []
        self._complete = False

    def encode(self, array: Any, where: Where, out: Codes | None = None) -> Codes:
        array, out = _takeable(array), np.empty(len(array), np.int32) if out is None else out
        refuse_blanks(array, "date", where)
        if pa.types.is_nested(kind := _plain_type(array)):
            raise InputError(f"{where(0)}: the dates are {kind}")
        labels = self._by_type.get(str(kind))
        if labels is None or len(labels.codes) > _N_DAYS:  # Each row may have its own time.
            labels = self._by_type[str(kind)] = _Labels()
        return labels.encode(array, where, self._name, out)

    def _name(self, array: Any, where: Where) -> Codes:
        array = _decoded(array)
        keys = _days(array, where) if is_date(array.type) else self._text_keys(array, where)
        found = self._codes.encode(keys := np.ascontiguousarray(keys, np.int64))
        assert found is not None
        codes, rows = found
        if rows.size and self._complete:
            raise InputError(f"{where(int(rows[0]))}: the file changed while it was being read")
        self._keys = np.append(self._keys, keys[rows])
        return codes

    def _text_keys(self, array: Any, where: Where) -> NDArray[Any]:
        texts = list(map(str, array.to_pylist()))
        for row, text in enumerate(texts):
            if text not in self._texts:
                self._texts[text] = _LAST_DAY + 1 + len(self._texts)
                self._places.append(where(row))
                if len(self._texts) > _N_DAYS:
                    raise InputError(f"{where(0)}: there are too many different dates to be days")
        return np.array([self._texts[text] for text in texts])

    def days(self, dayfirst: bool | None) -> Integers:
        """Of each code."""
        self._complete, days = True, self._keys.copy()
        if self._texts:
            parsed = parse_date_texts(list(self._texts), dayfirst, self._places.__getitem__)
            days[days > _LAST_DAY] = day_numbers(parsed)
        return days


def _days(array: Any, where: Where) -> NDArray[Any]:
    days: NDArray[Any]
    if is_period(array.type):
        periods = pd.PeriodIndex(array.to_pandas())
        days = periods.asfreq("D").astype(np.int64).to_numpy()
    elif pa.types.is_timestamp(array.type):
        local = array if array.type.tz is None else pc.local_timestamp(array)
        days = local.to_numpy().astype("datetime64[D]").view(np.int64)
    else:
        days = array.cast(pa.date32()).view(pa.int32()).to_numpy()
    if len(days) and not _FIRST_DAY <= days.min() <= days.max() <= _LAST_DAY:
        row = int(((days < _FIRST_DAY) | (days > _LAST_DAY)).argmax())
        raise InputError(
            f"{where(row)}: {np.datetime64(int(days[row]), 'D')} is not a possible date"
        )
    return days
