"""Gather the dates of a dataset that is seen a chunk at a time."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fundproof._data.calendar import day_numbers
from fundproof._data.date_texts import parse_date_texts
from fundproof._io.parquet.files import is_date, is_period, refuse_blanks
from fundproof._utils.errors import InputError
from fundproof._utils.types import Integers

# Days since 1970 that every supported pandas can hold.
_FIRST_DAY, _LAST_DAY = (
    np.array(["1678-01-01", "2261-12-31"], "datetime64[D]").view(np.int64).tolist()
)
_N_DAYS = _LAST_DAY - _FIRST_DAY + 1


class DateKeys:
    """Gives each date a small number at once. Its day is known only when all have been seen.

    A typed date's key is its day. Text and whole numbers get keys above those, because the order
    of day and month may not show until the last of them.
    """

    def __init__(self) -> None:
        self._seen = np.zeros(_N_DAYS, dtype=bool)
        self._texts: dict[str, int] = {}
        self._places: list[str] = []

    def keys(self, array: Any, where: Callable[[int], str]) -> NDArray[np.int32]:
        refuse_blanks(array, "date", where)
        coded = pa.types.is_dictionary(array.type)
        kind = array.type.value_type if coded else array.type
        if is_date(kind):
            return _day_keys(array.dictionary_decode() if coded else array, where)
        if pa.types.is_nested(kind):
            raise InputError(f"{where(0)}: the dates are {kind}")
        array = array if coded else array.dictionary_encode()
        codes: NDArray[np.intp] = array.indices.to_numpy().astype(np.intp)
        keys = np.zeros(len(array.dictionary), dtype=np.int32)
        texts = array.dictionary.to_pylist()
        # A category that no row has is no date.
        for code in np.flatnonzero(np.bincount(codes)).tolist():
            text = str(texts[code])
            if text not in self._texts:
                self._texts[text] = _N_DAYS + len(self._texts)
                self._places.append(where(int((codes == code).argmax())))
                if len(self._texts) > _N_DAYS:
                    raise InputError(f"{where(0)}: there are too many different dates to be days")
            keys[code] = self._texts[text]
        return keys.take(codes)

    def add(self, array: Any, where: Callable[[int], str]) -> NDArray[np.int32]:
        keys = self.keys(array, where)
        if len(keys) and keys[0] < _N_DAYS:
            self._seen[keys] = True
        return keys

    def days(self, dayfirst: bool | None) -> tuple[int, Integers]:
        """The lowest key in use, and the day of each from there. An unused one repeats a day."""
        used = np.flatnonzero(np.append(self._seen, np.ones(len(self._texts), dtype=bool)))
        found = used + _FIRST_DAY
        if self._texts:
            parsed = parse_date_texts(list(self._texts), dayfirst, self._places.__getitem__)
            found[-len(parsed) :] = day_numbers(parsed)
        days = np.full(used[-1] - used[0] + 1, found[0])
        days[used - used[0]] = found
        return int(used[0]), days


def _day_keys(array: Any, where: Callable[[int], str]) -> NDArray[np.int32]:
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
    keys: NDArray[np.int32] = (days - _FIRST_DAY).astype(np.int32, copy=False)
    return keys
