"""What the comparisons of one series with another share: their options and their checks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fundproof._data import Axis, as_axis
from fundproof._engine.rounding import CANCELLED, ROUNDING_ERROR
from fundproof._utils.errors import InputError
from fundproof._utils.types import BoolArray, Data, Floats, Grid
from fundproof.dependence.score_panel import paired_panel

#: Those of Hwang and Salmon's Table 7.6.
QUANTILES = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)
LEAST_PERIODS = 3


def quantile_axis(quantiles: Grid) -> Axis:
    axis = as_axis("quantiles", quantiles)
    if (outside := (axis.values <= 0) | (axis.values >= 1)).any():
        raise InputError(
            f"quantiles must be between 0 and 1, such as 0.05; got {axis.values[outside][0]:g}"
        )
    return Axis("quantile", axis.values, axis.scalar)


def varies(values: Floats) -> BoolArray:
    """By more than rounding, along the last axis. NaN is absent."""
    high = np.fmax.reduce(values, axis=-1, initial=-np.inf)
    low = np.fmin.reduce(values, axis=-1, initial=np.inf)
    spread: BoolArray = high - low > np.maximum(ROUNDING_ERROR, CANCELLED * np.maximum(high, -low))
    return spread


def why_unusable(first: Floats, second: Floats, names: tuple[str, str]) -> NDArray[Any]:
    """By row, the note for a pair that cannot be compared, or "". They have the same gaps."""
    return np.select(
        [(~np.isnan(first)).sum(axis=-1) < LEAST_PERIODS, ~varies(first), ~varies(second)],
        [f"fewer than {LEAST_PERIODS} common periods", *(f"{n} does not vary" for n in names)],
        "",
    ).astype(object)


def common_values(data: Data, other: Data, names: tuple[str, str]) -> tuple[Floats, Floats, str]:
    """Two single series in the periods that both have, and why they are unusable, if they are."""
    panel = paired_panel(data, other, names)
    if panel.n_funds != 1:
        raise InputError(f"{names[0]} must be one series, got {panel.n_funds} columns")
    first, second = panel.table.values[:, 0], panel.benchmark_returns
    both = ~np.isnan(first) & ~np.isnan(second)
    first, second = first[both], second[both]
    return first, second, why_unusable(first, second, names).item()
