"""How the twins read one fund and the series that go with it."""

import math
import sys
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from fundproof._utils.errors import InputError
from fundproof._utils.options import finite_number

Returns: TypeAlias = Iterable[float | None]
Rate: TypeAlias = float | Iterable[float]

ROUNDING_ERROR = 16 * sys.float_info.epsilon


def as_numbers(name: str, values: Returns) -> list[float]:
    """None becomes NaN."""
    wanted = f"{name} must be one series of numbers, as the twins take one fund at a time"
    # Looping over a table would give its columns' labels, which may be numbers too.
    if isinstance(values, str | Mapping) or len(getattr(values, "shape", ())) > 1:
        raise InputError(f"{wanted}; got a {type(values).__name__}")
    try:
        return [math.nan if value is None else float(value) for value in values]
    except (TypeError, ValueError) as error:
        raise InputError(f"{wanted}; {error}") from None


def one_per_period(name: str, values: float | Returns, n_periods: int) -> list[float]:
    if not isinstance(values, Iterable):
        return [finite_number(name, values)] * n_periods
    series = as_numbers(name, values)
    if len(series) != n_periods:
        raise InputError(f"{name} has {len(series)} periods and returns has {n_periods}")
    return series


def aligned_rows(returns: Returns, **series: float | Returns) -> list[tuple[float, ...]]:
    """The fund's return and one of each series, for the periods in which none is absent."""
    record = as_numbers("returns", returns)
    named = {"returns": record, **series}
    columns = [one_per_period(name, values, len(record)) for name, values in named.items()]
    for name, column in zip(named, columns, strict=True):
        for row, value in enumerate(column):
            if value < -1 or value == math.inf:
                raise InputError(f"{name} is {value} in row {row}; is it in percent?")
    return [row for row in zip(*columns, strict=True) if not math.isnan(sum(row))]
