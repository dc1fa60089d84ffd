"""Type names shared by the whole package."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
BoolArray: TypeAlias = NDArray[np.bool_]

#: A list, an array, or a pandas or polars series or frame: periods down, funds across.
Data: TypeAlias = Any
#: A float, an array, a Series or a DataFrame, following the input.
Scores: TypeAlias = Any
#: One value, or several that add a last axis to the result.
Grid: TypeAlias = float | Sequence[float] | NDArray[Any]
#: Called with the share of the work that is done, from 0 to 1.
Progress: TypeAlias = Callable[[float], object] | None
