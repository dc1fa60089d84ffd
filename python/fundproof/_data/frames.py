"""The one adapter for frames: NumPy and pandas pass as they are, and others go through narwhals."""

import datetime
import numbers
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof import _core
from fundproof._data.calendar import date_index, looks_like_date
from fundproof._data.long import encode, text_labels, written_days
from fundproof._data.long_columns import (
    NAMELESS,
    Kind,
    find_date_column,
    find_long_columns,
    typed_long_columns,
)
from fundproof._utils.errors import InputError
from fundproof._utils.types import Data, Floats

# A frame with more columns is wide, unless the user says otherwise.
_WIDEST = 500
# The rows that show what a column holds.
_SAMPLE_ROWS = 100
_NOT_NARWHALS = ("builtins", "numpy", "dask", "xarray")


class LongColumns(NamedTuple):
    """Each row's codes and value, the labels of those codes, and the header of the values."""

    fund: NDArray[Any]
    funds: pd.Index
    date: NDArray[Any]
    dates: pd.Index
    values: Floats
    header: Any


def library_of(data: Data) -> str:
    return type(data).__module__.lstrip("_").partition(".")[0].removesuffix("_expr")


def to_pandas(data: Data, name: str) -> tuple[Data, bool]:
    """A pandas object if `data` has names, and whether its rows have labels and not just places."""
    if isinstance(data, pd.Series | pd.DataFrame):
        return data, True
    if (library := library_of(data)) == "xarray":
        dated = any(
            looks_like_date(label) for index in data.indexes.values() for label in index[:1]
        )
        return (data.to_pandas() if dated and len(data.dims) <= 2 else data), dated
    if isinstance(data, Mapping):
        try:
            return pd.DataFrame(dict(data)), True
        except ValueError as error:
            raise InputError(f"{name} is not a table of columns: {error}") from None
    if library in ("builtins", "numpy"):
        return without_masks(data), False
    if library == "dask":
        data = data.compute()
        return without_masks(data), hasattr(data, "index") and data.index.dtype.kind not in "iu"
    return _from_narwhals(collected(data)), False


def without_masks(data: Data) -> Data:
    """NaN for what is masked, which NumPy would uncover in a list of masked rows."""
    if isinstance(data, np.ma.MaskedArray):
        wide_enough = np.float64 if data.dtype.kind in "iuf" else object
        return np.ma.filled(data.astype(wide_enough), np.nan)
    if not isinstance(data, list | tuple) or not data or isinstance(data[0], float | int):
        return data
    return list(map(without_masks, data))


def collected(data: Data) -> Data:
    """Another library's table or column, computed and in narwhals. Other data stays as it is."""
    if isinstance(data, pd.Series | pd.DataFrame | Mapping) or library_of(data) in _NOT_NARWHALS:
        return data
    import narwhals as nw

    try:
        found: Any = nw.from_native(data, pass_through=True, allow_series=True)
    except nw.exceptions.DuplicateError:
        return data  # NumPy reads it without its names.
    if found is data and hasattr(data, "__arrow_c_stream__") and hasattr(data, "schema"):
        found = found if library_of(data) == "narwhals" else nw.from_arrow(data, backend="pyarrow")
    if isinstance(found, nw.LazyFrame):
        found = found.collect()
    return found if isinstance(found, nw.Series | nw.DataFrame) else data


def _from_narwhals(found: Data) -> Data:
    import narwhals as nw

    if isinstance(found, nw.Series):
        return pd.Series(_to_numpy(found), name=found.name or None, copy=False)
    if not isinstance(found, nw.DataFrame):
        return found
    # A wide table's floats come as one block, which is much quicker than column by column.
    others = {k: name for k, (name, kind) in enumerate(found.schema.items()) if not kind.is_float()}
    floats = found.drop(*others.values()) if others else found
    names = floats.columns
    frame = pd.DataFrame(floats.to_numpy() if names else None, range(len(found)), names, copy=False)
    for place, name in others.items():
        column = _to_numpy(found[name])
        if len(others) == 1 and column.dtype.kind == "M":
            frame.index = pd.Index(column, name=name)
        elif column.dtype.kind == "M" or not name.startswith(NAMELESS):
            frame.insert(min(place, frame.shape[1]), name, column)
    return frame


def _to_numpy(column: Any) -> NDArray[Any]:
    import narwhals as nw

    if column.dtype == nw.Datetime and column.dtype.time_zone:
        column = column.dt.date()  # NumPy would get the time in UTC, maybe on another date.
    elif column.dtype in (nw.Decimal, nw.Int128):
        # Only text is rounded correctly. Databases also keep their ids as such numbers.
        column = column.cast(nw.String)
        whole = not column.null_count() and column.str.contains(r"^-?\d{1,18}$").all()
        column = column.cast(nw.Int64 if whole else nw.Float64)
    elif column.dtype in (nw.Categorical, nw.Enum) and column.null_count():
        column = column.cast(nw.String)
    values: NDArray[Any] = column.to_numpy()
    return values


def indexed_by_date(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """A frame without row labels has its dates in a column."""
    if isinstance(frame.index, pd.DatetimeIndex):
        return frame.set_axis(frame.index.normalize().as_unit("s"))
    others = {header: kind for header, kind in column_kinds(frame).items() if kind != "fraction"}
    typed = [header for header in others if others[header] == "date"]
    header = typed[0] if len(typed) == 1 else find_date_column(list(others))
    if header is None or not len(frame):
        return frame
    dates = pd.Index(frame[header])
    if others[header] != "date":
        dates = date_index(written_days(dates, name)).rename(header)
    return frame.drop(columns=header).set_axis(dates)


def column_kinds(frame: pd.DataFrame) -> dict[Any, Kind]:
    return {
        header: _kind(frame.iloc[:, k]) if dtype.kind != "f" else "fraction"
        for k, (header, dtype) in enumerate(zip(frame.columns.tolist(), frame.dtypes, strict=True))
    }


def _kind(column: "pd.Series[Any]") -> Kind:
    if column.dtype.kind in "iuM":
        return "date" if column.dtype.kind == "M" else "whole"
    head = column.iloc[:_SAMPLE_ROWS]
    cells = (column.dropna().iloc[:_SAMPLE_ROWS] if head.hasnans else head).tolist()
    if cells and isinstance(cells[0], datetime.date | pd.Period):
        return "date"
    # Dask's sample has no cells. A column of nothing but blanks is a fund without returns.
    numeric = len(column) and all(isinstance(cell, numbers.Number) for cell in cells)
    return "fraction" if numeric else "other"


def long_columns(data: Data, long: Sequence[str] | None, name: str) -> LongColumns | None:
    """Of a pandas frame, if it is long; or of a narwhals frame, if its types are enough to tell.

    Only the distinct labels of the latter leave their library.
    """
    if isinstance(data, pd.Series | pd.DataFrame):
        if not len(data) or (frame := long_frame(data, long, name)) is None:
            return None
        fund, date, values = (frame.iloc[:, k] for k in range(3))
        return LongColumns(*coded(fund), *coded(date), numbers_of(values), values.name)
    if library_of(data) != "narwhals" or not hasattr(data, "schema") or not len(data):
        return None
    kinds = {header: _typed_kind(kind) for header, kind in data.schema.items()}
    known = {header: kind for header, kind in kinds.items() if kind is not None}
    if len(known) < len(kinds) or any(header.startswith(NAMELESS) for header in kinds):
        return None
    if long is None and sum(kind != "fraction" for kind in known.values()) < 2:
        return None
    if (headers := typed_long_columns(known, long, name)) is None:
        return None
    fund, date, values = map(data.get_column, headers)
    if fund.null_count() or (long is None and known[fund.name] == "whole" and fund.max() <= 1):
        return None  # It may be a fund's returns.
    numbers = numbers_of(_from_narwhals(values))
    return LongColumns(*_coded_in_place(fund), *_coded_in_place(date), numbers, values.name)


def _typed_kind(dtype: Any) -> Kind | None:
    """None if only the cells can tell."""
    import narwhals as nw

    if dtype.is_float():
        return "fraction"
    if dtype.is_integer():
        return "whole"
    if dtype in (nw.Date, nw.Datetime):
        return "date"
    return "other" if dtype in (nw.String, nw.Categorical, nw.Enum) else None


def _coded_in_place(column: Any) -> tuple[NDArray[Any], pd.Index]:
    import narwhals as nw

    native, known = column.to_native(), _core.NameCodes()
    if (found := known.encode(native) if hasattr(native, "__arrow_c_stream__") else None) is None:
        return coded(_from_narwhals(column))
    codes, first_rows = found
    if column.dtype == nw.String:
        return codes, text_labels(known)
    if column.dtype == nw.Date:
        return codes, pd.Index(column[first_rows].to_numpy())
    # Labels may yet turn out alike, such as two times of one day in a time zone.
    places, labels = coded(_from_narwhals(column[first_rows]))
    return codes if len(labels) == len(places) else places.take(codes), labels


def long_frame(data: Data, long: Sequence[str] | None, name: str) -> Data | None:
    """The columns of fund, date and value in a pandas or Dask frame, if it is long."""
    sample = _sample(data)
    if long is None and sample.index.nlevels == 1 and sample.index.dtype.kind in "iM":
        if sample.ndim == 1 or sample.shape[1] > _WIDEST:
            return None
        if all(dtype.kind == "f" for dtype in sample.dtypes.tolist()):
            return None
    if sample.ndim == 1:
        data = data.to_frame("value" if sample.name is None else sample.name)
    levels, kinds = sample.index.names, column_kinds(_sample(data))
    found = find_long_columns(list(kinds)) if long is None else None
    in_index = sample.index.dtype.kind == "M" or len(levels) > 1 or levels[0] is not None
    if in_index and not found and not any(level in data.columns for level in levels):
        kinds = column_kinds(_sample(data := data.reset_index()))
    if (columns := typed_long_columns(kinds, long, name)) is None:
        return None
    if (chosen := data[list(columns)]).columns.has_duplicates:
        raise InputError(f"{name} has several columns under one of the headers {columns}")
    if long is None and kinds[columns[0]] == "whole" and isinstance(data, pd.DataFrame):
        # A fund may be named Portfolio, and whole returns are no more than 0 or 1.
        ids = data[columns[0]]
        if ids.min() <= 0 and ids.max() <= 1 and data[columns[1]].is_unique:
            return None
    return chosen


def _sample(data: Data) -> Data:
    """Dask keeps an empty frame with the same columns."""
    return data._meta if library_of(data) == "dask" else data


def coded(column: "pd.Series[Any]") -> tuple[NDArray[Any], pd.Index]:
    """A long frame's funds or dates."""
    codes, labels = encode(column)
    if (codes < 0).any():
        raise InputError(f"column {column.name!r} has a missing value; fill it or drop its row")
    if pd.api.types.is_string_dtype(labels) and labels.dtype != pd.Index([""]).dtype:
        labels = pd.Index(labels.to_numpy(object))  # pandas' usual type for text.
    return codes, labels


def numbers_of(column: "pd.Series[Any]") -> Floats:
    """A long frame's values. Databases give them as decimals."""
    if column.dtype.kind not in "iuf":
        cells = column.astype(object)
        held = pd.api.types.infer_dtype(cells.dropna())
        if held not in ("decimal", "floating", "integer", "mixed-integer-float", "empty"):
            raise InputError(f"column {column.name!r} holds {held} values, not numbers")
        column = cells
    return column.to_numpy(np.float64, na_value=np.nan)
