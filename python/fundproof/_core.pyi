from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Flags: TypeAlias = NDArray[np.bool_]
_Progress: TypeAlias = Callable[[float], object] | None

compiler: str
max_rho: float

def max_threads() -> int: ...
def set_max_threads(n_threads: int) -> None: ...
def active_isa() -> str: ...
def available_isas() -> list[str]: ...
def select_isa(name: str) -> None: ...

# A kernel returns its results, then each fund's total weight and whether it has a bad value.
def theta(
    returns: _Floats,
    rf: _Floats,
    weights: _Floats,
    rho: _Floats,
    periods_per_year: float,
    progress: _Progress,
) -> tuple[_Floats, _Floats, _Flags]: ...
def log_excess_moments(
    returns: _Floats, rf: _Floats, weights: _Floats, progress: _Progress
) -> tuple[_Floats, _Floats, _Floats, _Flags]: ...
def shortfall_moments(
    returns: _Floats, rf: _Floats, weights: _Floats, progress: _Progress
) -> tuple[_Floats, _Floats, _Floats, _Flags]: ...
