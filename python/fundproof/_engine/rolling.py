"""The route for moving and growing windows."""

import contextlib
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fundproof import _core
from fundproof._data import Panel, as_panel
from fundproof._engine.measure import Measure, Rolled
from fundproof._engine.own import OwnMeasure
from fundproof._engine.registry import find_measure, split_arguments
from fundproof._engine.statistics import NoRouteError
from fundproof._engine.stats import Stats
from fundproof._engine.sums import Sums
from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.memory import check_result_fits
from fundproof._utils.options import whole_number
from fundproof._utils.progress import check_progress, share_of
from fundproof._utils.types import BoolArray, Data, Floats, Progress, Scores

_NO_SERIES = np.zeros(1)
_CHUNK_VALUES = 1 << 14
# For many funds, the core reads a shorter window again faster than NumPy joins its sums.
_SHORTEST_FOR_SUMS = 120


class Windows(Sums):
    """Statistics of the `window` rows that end in each period."""

    def __init__(self, panel: Panel, records: Floats, window: int) -> None:
        sizes = np.minimum(np.arange(1.0, panel.n_periods + 1), window)
        super().__init__(panel, records, sizes, panel.n_periods)
        self.window = window

    def add_up(self, terms: Floats) -> Floats:
        """Each window is one segment's end and the next one's start, so nothing is subtracted."""
        n_terms, n_periods = terms.shape
        segments = np.zeros((n_terms, -(-n_periods // self.window), self.window))
        segments.reshape(n_terms, -1)[:, :n_periods] = terms
        sums = segments.cumsum(axis=2)
        sums[:, 1:, :-1] += segments[:, :-1, :0:-1].cumsum(axis=2)[:, :, ::-1]
        return sums.reshape(n_terms, -1)[:, :n_periods]


class _Task(NamedTuple):
    measure: Measure
    #: With one value of any grid.
    options: dict[str, Any]
    window: int
    #: The fewest returns in a window that is scored.
    least: int


def rolling(
    returns: Data,
    measure: str | Callable[..., Scores],
    *,
    window: int,
    min_periods: int | None = None,
    progress: Progress = None,
    **options: Any,
) -> Scores:
    """A measure over the `window` rows that end in each period.

    Parameters
    ----------
    returns, progress
        As for `mppm`.
    measure : str or function
        A name from `list_measures`, that function, or your own; see `register_measure`.
    window : int
        A number of rows.
    min_periods : int, optional
        A window in which a fund has fewer returns gives NaN. By default it must have them all, as
        in pandas; lower this for data with gaps.
    **options
        The measure's other arguments by name, such as ``rf``, ``benchmark`` and ``rho``.

    Returns
    -------
    ndarray, Series or DataFrame
        Shaped like `returns`. A grid, such as of `rho`, adds a last axis, or a level of columns.

    Notes
    -----
    No return outside a window affects its result, however large. A measure that follows from sums,
    such as the MPPM, Sharpe, Omega, skewness or alpha, takes no longer for a long window than for
    one of 120 rows. The others, such as drawdowns and quantiles, score each window anew.

    Examples
    --------
    >>> rolling([0.01, 0.03, -0.01, 0.02], "sharpe", window=3, periods_per_year=1).round(4).tolist()
    [nan, nan, 0.5, 0.6405]
    """
    window = whole_number("window", window, least=1)
    least = window if min_periods is None else whole_number("min_periods", min_periods, least=1)
    if least > window:
        raise InputError(f"min_periods must be at most the window of {window}, got {least}")
    return _over_windows(returns, find_measure(measure), window, least, progress, options)


def expanding(
    returns: Data,
    measure: str | Callable[..., Scores],
    *,
    min_periods: int = 1,
    progress: Progress = None,
    **options: Any,
) -> Scores:
    """A measure over all periods up to each one. The arguments are those of `rolling`.

    Examples
    --------
    >>> expanding([0.1, -0.2, 0.1, -0.2], "max_drawdown").round(4).tolist()
    [0.0, 0.2, 0.2, 0.296]
    """
    least = whole_number("min_periods", min_periods, least=1)
    return _over_windows(returns, find_measure(measure), None, least, progress, options)


def _over_windows(
    returns: Data,
    measure: Measure,
    window: int | None,
    least: int,
    progress: Progress,
    options: dict[str, Any],
) -> Scores:
    options, series = split_arguments(measure, options)
    if "period" in measure.options and isinstance(options.get("period"), slice):
        raise InputError("in a moving window, period must be a number of final rows")
    options = {**measure.options, **options}
    axis = measure.axis(options)
    check_progress(progress)
    stats = Stats(panel := as_panel(returns, **series, keep_rows=True))
    window = min(window or panel.n_periods, panel.n_periods)
    grid = [options] if axis is None else [options | {axis.name: float(x)} for x in axis.values]
    check_result_fits(panel.n_funds, panel.n_periods * len(grid))

    if axis is None or axis.scalar:
        scores, fullest = _roll(stats, _Task(measure, grid[0], window, least), progress)
    else:
        scores = np.empty((panel.n_periods, panel.n_funds, len(grid)))
        for k, choice in enumerate(grid):
            step = share_of(progress, k, len(grid))
            scores[:, :, k], fullest = _roll(stats, _Task(measure, choice, window, least), step)
    if least > panel.n_periods:
        warn(
            f"every result is NaN: a window needs {least} periods, and there are {panel.n_periods}"
        )
    if (funds := np.flatnonzero((fullest < least) & (stats.n >= least))).size:
        warn(panel.table.diagnostic("no_full_window", funds, least=least))
    return panel.table.label_periods(scores, axis)


def _roll(stats: Stats, task: _Task, progress: Progress) -> tuple[Floats, Floats]:
    """The scores, and the number of returns in each fund's fullest window."""
    measure, options, window, least = task
    if measure.overrides.rolling and (rolled := measure.overrides.rolling(**options)):
        return _in_the_core(stats, rolled, window, least, progress)
    stats.counts()  # Finds any bad value.
    if not isinstance(measure, OwnMeasure):  # Checks the options, whatever the window.
        measure.scores(stats.rows(slice(0, 1)), **options)
    present = ~np.isnan(stats.table.values) & stats.panel.included[:, None]
    counts = present.cumsum(axis=0, dtype=np.int32)
    counts[window:] -= counts[:-window].copy()
    wanted = counts >= least
    scores = np.full(counts.shape, np.nan)
    fullest = counts.max(axis=0)
    with contextlib.suppress(NoRouteError):
        redo = _from_sums(stats, task, wanted, scores, progress)
        if (funds := redo.any(axis=0)).any():
            part = Stats(stats.panel.with_returns(stats.table.values[:, funds]))
            own = scores[:, funds]
            _in_full(part, task, redo[:, funds], own, None)
            scores[:, funds] = own
        return scores, fullest
    _in_full(stats, task, wanted, scores, progress)
    return scores, fullest


def _in_the_core(
    stats: Stats, rolled: Rolled, window: int, least: int, progress: Progress
) -> tuple[Floats, Floats]:
    panel, stats.progress = stats.panel, progress
    scale = math.pow(panel.annual_periods(), rolled.power) if rolled.power else 1.0
    benchmark = _NO_SERIES if panel.benchmark is None else panel.benchmark
    target = {"rf": panel.rf, "benchmark": benchmark, None: _NO_SERIES}[rolled.target]
    scores, fullest = stats.run(
        _core.rolling, benchmark, rolled.statistic, rolled.rho, scale, window, least, rf=target
    )
    if rolled.compound:
        with np.errstate(over="ignore"):
            np.expm1(scores, out=scores)
    return scores, fullest


def _from_sums(
    stats: Stats, task: _Task, wanted: BoolArray, scores: Floats, progress: Progress
) -> BoolArray:
    """Fills in the `wanted` scores. Gives those whose sums were ill-conditioned."""
    measure, options, window, _ = task
    if not measure.elementwise or window < _SHORTEST_FOR_SUMS:
        raise NoRouteError
    panel, redo = stats.panel.rows(slice(None)), np.zeros_like(wanted)
    for funds, records in stats.chunks(max(1, _CHUNK_VALUES // panel.n_periods)):
        windows = Windows(panel, records, window)
        found = measure.scores(windows, **options)
        found = found if measure.grid is None else found[..., 0]
        np.copyto(scores[:, funds].T, found, where=wanted[:, funds].T)
        redo[:, funds] = windows.ill_conditioned.T
        if progress is not None:
            progress(min(1.0, funds.stop / stats.n_funds))
    return redo & wanted


def _in_full(
    stats: Stats, task: _Task, wanted: BoolArray, scores: Floats, progress: Progress
) -> None:
    """Fills in the `wanted` scores, one window at a time."""
    measure, options, window, _ = task
    for end in (np.flatnonzero(wanted.any(axis=1)) + 1).tolist():
        funds = wanted[end - 1]
        part = measure.only(stats.rows(slice(max(0, end - window), end)), funds)
        np.copyto(scores[end - 1], measure.scores(part, **options).ravel(), where=funds)
        if progress is not None:
            progress(end / len(wanted))
    if progress is not None:
        progress(1.0)
