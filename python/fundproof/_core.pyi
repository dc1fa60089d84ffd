from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, type_check_only

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Flags: TypeAlias = NDArray[np.bool_]
_Progress: TypeAlias = Callable[[float], object] | None
_Key: TypeAlias = tuple[int, int]
_Plan: TypeAlias = tuple[str, int, int, float, int, _Key]
_Codes: TypeAlias = NDArray[np.uint8]
_Int32s: TypeAlias = NDArray[np.int32]
_Pairs: TypeAlias = tuple[_Floats, _Floats, _Floats | None, int, bool, bool, _Progress]
_ByPair: TypeAlias = tuple[_Floats, _Floats | None, _Codes]

compiler: str
max_rho: float
max_lower_order: float
rounding_error: float
#: For each statistic of `summary`, the bit of `parts` that brings it.
summary_parts: dict[str, int]

def max_threads() -> int: ...
def work_alone(wanted: bool) -> bool: ...
def set_max_threads(n_threads: int) -> None: ...
def active_isa() -> str: ...
def available_isas() -> list[str]: ...
def select_isa(name: str) -> None: ...

# A kernel returns its results, then each fund's total weight and whether it has a bad value.
def mppm(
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
def summary(
    returns: _Floats,
    rf: _Floats,
    weights: _Floats,
    benchmark: _Floats,
    parts: int,
    lower_order: float,
    progress: _Progress,
) -> tuple[dict[str, _Floats], _Floats, _Flags]: ...
def regression(
    returns: _Floats,
    rf: _Floats,
    weights: _Floats,
    regressors: _Floats,
    covariance: str,
    lags: int,
    progress: _Progress,
) -> tuple[_Floats, _Floats, _Floats, _Floats, _Floats, _Flags]: ...
def period_means(
    returns: _Floats,
    rf: _Floats,
    weights: _Floats,
    series: _Floats,
    n_products: int,
    progress: _Progress,
) -> tuple[_Floats, _Floats, _Floats, _Flags]: ...
def marginal_utility(
    returns: _Floats,
    rf: _Floats,
    weights: _Floats,
    benchmark: _Floats,
    rho: _Floats,
    optimise: bool,
    progress: _Progress,
) -> tuple[_Floats, _Floats, _Floats, _Flags]: ...
def rolling(
    returns: _Floats,
    rf: _Floats,
    weights: _Floats,
    benchmark: _Floats,
    statistic: str,
    rho: float,
    scale: float,
    window: int,
    min_periods: int,
    progress: _Progress,
) -> tuple[_Floats, _Floats, _Floats, _Flags]: ...
def cumulative_returns(
    returns: _Floats, rf: _Floats, weights: _Floats, progress: _Progress
) -> tuple[_Floats, _Floats, _Flags]: ...
def drawdowns(
    returns: _Floats, rf: _Floats, weights: _Floats, progress: _Progress
) -> tuple[_Floats, _Floats, _Flags]: ...
def autocorrelation(
    returns: _Floats, rf: _Floats, weights: _Floats, lag: int, progress: _Progress
) -> tuple[_Floats, _Floats, _Flags]: ...
def hit_and_run(
    n_portfolios: int,
    start: _Floats,
    lower: _Floats,
    upper: _Floats,
    balls: Sequence[tuple[_Floats, _Floats]],
    pairs: NDArray[np.int32],
    key: _Key,
    progress: _Progress,
) -> _Floats: ...
def tallies(
    returns: _Floats, rf: _Floats, weights: _Floats, progress: _Progress
) -> tuple[dict[str, _Floats], _Floats, _Flags]: ...
def patterns(
    returns: _Floats,
    rf: _Floats,
    weights: _Floats,
    benchmark: _Floats | None,
    lags: int,
    progress: _Progress,
) -> tuple[dict[str, _Floats], _Floats, _Flags]: ...
def unsmoothing(
    returns: _Floats,
    rf: _Floats,
    weights: _Floats,
    model: str,
    with_returns: bool,
    progress: _Progress,
) -> tuple[_Floats, _Floats, _Floats, _Floats, _Flags]: ...
def step_prices(
    returns: _Floats,
    rf: _Floats,
    weights: _Floats,
    trim: float,
    shift: _Floats,
    passing: object,
    progress: _Progress,
) -> tuple[_Floats, _Floats, _Floats, _Flags]: ...
def lower_tails(
    returns: _Floats, rf: _Floats, weights: _Floats, shares: _Floats, progress: _Progress
) -> tuple[_Floats, _Floats, _Floats, _Flags]: ...

# These take plain arrays, not a panel.
def spread_of_draws(draws: _Floats, shares: _Floats) -> tuple[_Floats, _Floats, _Floats]: ...
def shuffled_quantiles(
    exposures: _Floats,
    returns: _Floats,
    shares: _Floats,
    n_shuffles: int,
    key: _Key,
    progress: _Progress,
) -> _Floats: ...
def unit_suspects(values: _Floats, limit: float) -> _Flags: ...

# The returns; and by fund, whether a price is infinite or not positive, and whether one is missing.
def price_returns(prices: _Floats) -> tuple[_Floats, _Flags, _Flags]: ...
def compound(returns: _Floats, firsts: NDArray[np.intp]) -> _Floats: ...

# The code of the frequency that the median gap suggests, and whether the days keep to it.
def spacing(days: NDArray[np.int64]) -> tuple[int, bool]: ...
def resampled_rows(plan: _Plan, first: int, count: int) -> NDArray[np.int32]: ...
def resampled_sums(plan: _Plan, terms: _Floats, progress: _Progress) -> _Floats: ...
def resampled_tails(
    plan: _Plan, records: _Floats, shares: _Floats, means: bool, progress: _Progress
) -> _Floats: ...
def pseudo_observations(values: _Floats, weights: _Floats) -> _Floats: ...
def count_below(points: _Floats, corners: _Floats) -> _Floats: ...
def benchmark_tails(
    values: _Floats,
    weights: _Floats,
    benchmark: _Floats,
    q: _Floats,
    upper: bool,
    min_periods: int,
    progress: _Progress,
) -> tuple[_Floats, _Codes]: ...
def tails_without_gaps(
    values: _Floats, weights: _Floats, q: _Floats, upper: bool, progress: _Progress
) -> tuple[_Floats, _Codes]: ...

# These return the pairs' figures, their periods in common if asked for, and the reasons for NaN.
def kendall(request: _Pairs, tested: bool) -> _ByPair: ...
def spearman(request: _Pairs) -> _ByPair: ...
def independence(request: _Pairs) -> _ByPair: ...
def joint_tails(request: _Pairs, q: _Floats, upper: bool) -> _ByPair: ...
def cfg_tail(request: _Pairs, upper: bool) -> _ByPair: ...
def hill_tail(request: _Pairs, q: float, upper: bool, least_exceedances: int) -> _ByPair: ...
def copula_fits(
    request: _Pairs, candidates: Sequence[tuple[str, int]], given: _Floats | None
) -> _ByPair: ...

# These draw standard normals.
def uniform_counts(
    thresholds: _Floats, n_draws: int, n_strata: int, key: _Key, progress: _Progress
) -> NDArray[np.int64]: ...
def play_games(
    world: Sequence[float],
    n_periods: int,
    n_paths: int,
    key: _Key,
    plays: Sequence[object],
    given: Sequence[_Floats],
    keep_paths: bool,
    parts: Sequence[bool] | None,
    progress: _Progress,
) -> tuple[_Floats, _Floats]: ...

# A column is its lead, its cells, and whether they are whole. `odd` spells NaN, inf and -inf.
def spell_rows(
    columns: Sequence[tuple[str, _Floats | list[str], bool]],
    n_rows: int,
    odd: Sequence[str],
    end: str,
) -> bytes: ...

# Numbers and codes, as columns by rows, and the texts of the new codes. None unless all is plain.
def read_rows(
    data: bytes | memoryview,
    delimiter: str,
    decimal: str,
    is_text: Sequence[bool],
    missing: Sequence[str],
    known: Sequence[NameCodes],
    progress: _Progress,
) -> tuple[_Floats, _Int32s, list[list[str]]] | None: ...

# A source is a path, or a file's bytes. `_io/folders/plain.py` describes the tuples.
def read_heads(sources: list[str | bytes]) -> list[tuple[bytes, bytes]]: ...
def read_files(
    sources: list[str | bytes], recipes: list[Any], progress: _Progress
) -> list[tuple[Any, ...] | None]: ...
def pack_returns(days: NDArray[np.int64], funds: _Floats) -> tuple[Any, ...]: ...
def union_of_days(sets: Sequence[tuple[int, bytes]]) -> NDArray[np.int64]: ...

# The panel, and a share whose file has changed, or -1.
def place_files(shares: list[Any], days: NDArray[np.int64]) -> tuple[_Floats, int]: ...

# The panel, which may be a view of `values`, and whether any cell had two.
def pivot_rows(
    fund: NDArray[Any],
    date: NDArray[Any],
    values: _Floats,
    periods: NDArray[Any],
    n_periods: int,
    n_funds: int,
) -> tuple[_Floats, bool]: ...

GROUP_SIZE: int
# The bytes of each row, the first group of funds, and where each group's rows start.
_Run: TypeAlias = tuple[NDArray[np.uint8], int, NDArray[np.int64]]

def sort_rows(fund: NDArray[Any], date: NDArray[Any], values: _Floats) -> _Run: ...
def take_sorted(
    parts: Sequence[_Run], first_fund: int, end_fund: int
) -> tuple[_Int32s, _Int32s, _Floats]: ...

@type_check_only
class _Bound(type): ...

class NameCodes(metaclass=_Bound):
    def __init__(self) -> None: ...
    # Of whole numbers in NumPy, or of an Arrow stream: each row's code, and each new label's first
    # row. None if the column has nulls or another type.
    def encode(
        self, column: Any, out: _Int32s | None = None
    ) -> tuple[_Int32s, NDArray[np.intp]] | None: ...
    def names(self) -> tuple[NDArray[np.int64], bytes]: ...
