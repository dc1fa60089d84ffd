"""An option such as rho, which takes one value or several."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fundproof import _core
from fundproof._utils.errors import InputError
from fundproof._utils.types import Grid


@dataclass(slots=True)
class Axis:
    name: str
    values: NDArray[Any]
    #: One value was given, so the result has no axis for it.
    scalar: bool


def as_axis(name: str, grid: Grid) -> Axis:
    limit = _core.max_rho - 1  # Leaves room for rho = gamma + 1.
    if isinstance(grid, (float, int)) and not isinstance(grid, bool) and -limit <= grid <= limit:
        return Axis(name, np.array([float(grid)]), True)
    try:
        values = np.asarray(grid)
    except ValueError:
        values = np.empty(0)
    if values.dtype.kind not in "iuf" or values.ndim > 1 or values.size == 0:
        raise InputError(f"{name} must be a number or a non-empty sequence of them, got {grid!r}")
    flat = np.array(values, dtype=np.float64, ndmin=1)
    if not np.abs(flat).max() <= limit:
        bad = flat[np.argmin(np.abs(flat) <= limit)]
        raise InputError(f"{name} must be finite and within ±{limit:,.0f}, got {bad:g}")
    return Axis(name, flat, values.ndim == 0)
