"""How the twins read one fund and the series that go with it."""

import math
import sys
from collections.abc import Iterable
from typing import TypeAlias

from fundproof._errors import InputError, finite_number

Returns: TypeAlias = Iterable[float | None]
Rate: TypeAlias = float | Iterable[float]

RESIDUE = 16 * sys.float_info.epsilon


def one_per_period(name: str, values: float | Returns, n_periods: int) -> list[float]:
    if not isinstance(values, Iterable):
        return [finite_number(name, values)] * n_periods
    series = [math.nan if value is None else float(value) for value in values]
    if len(series) != n_periods:
        raise InputError(f"{name} has {len(series)} periods and returns has {n_periods}")
    return series


def aligned_rows(returns: Returns, **series: float | Returns) -> list[tuple[float, ...]]:
    """The fund's return and one of each series, for the periods in which none is absent."""
    record = list(returns)
    named = {"returns": record, **series}
    columns = [one_per_period(name, values, len(record)) for name, values in named.items()]
    for name, column in zip(named, columns, strict=True):
        for row, value in enumerate(column):
            if value < -1 or value == math.inf:
                raise InputError(f"{name} is {value} in row {row}; is it in percent?")
    return [row for row in zip(*columns, strict=True) if not math.isnan(sum(row))]
