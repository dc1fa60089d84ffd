"""Any registered measure over a moving or a growing window."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fundproof import _core
from fundproof._errors import InputError, check_choice, warn, whole_number
from fundproof._progress import share_of
from fundproof._types import Data, Floats, Progress, Scores
from fundproof.measures.registry import Measure, check_needs, find_measure, take_panel_arguments
from fundproof.measures.risk_aversion import DOUBT_METHODS
from fundproof.measures.theta import METHODS
from fundproof.panel import Panel, as_panel
from fundproof.panel.memory import check_result_fits

_NO_SERIES = np.zeros(1)


@dataclass(frozen=True, slots=True)
class _Running:
    """A statistic of the core's rolling kernel, which costs the same for any window."""

    statistic: str
    #: The power of the periods a year that annualises it.
    power: float = 0.0
    #: What is taken off each return: "rf", "benchmark" or None.
    target: str | None = "rf"
    rho: float = 0.0
    #: The result is a log return, to be given as a simple one.
    compound: bool = False


_RUNNING = {
    "sharpe": _Running("sharpe", 0.5),
    "information_ratio": _Running("sharpe", 0.5, "benchmark"),
    "volatility": _Running("deviation", 0.5, None),
    "tracking_error": _Running("deviation", 0.5, "benchmark"),
    "sortino": _Running("sortino", 0.5),
    "downside_deviation": _Running("downside_deviation", 0.5),
    "alpha": _Running("alpha", 1),
    "beta": _Running("beta"),
    "annual_return": _Running("theta", 1, None, rho=1, compound=True),
}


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
        A name from `list_measures`, or that function.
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
    No return outside a window affects its result, however large. The MPPM, `mrar`, the doubt ratio,
    annual return, volatility, downside deviation, Sharpe, Sortino, alpha, beta, tracking error and
    the information ratio take the same time for any window. The others score each window afresh.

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
    series = take_panel_arguments(options)
    measure.check_options(options)
    check_needs(measure, series)
    if isinstance(options.get("period"), slice):
        raise InputError("in a moving window, period must be a number of final rows")
    options = {**measure.options, **options}
    axis = measure.axis(options)
    panel = as_panel(returns, progress=progress, **series)
    window = min(window or panel.n_periods, panel.n_periods)
    grid = [options] if axis is None else [options | {axis.name: float(x)} for x in axis.values]
    check_result_fits(panel.n_funds, panel.n_periods * len(grid))

    if axis is None or axis.scalar:
        scores, fullest = _roll(panel, measure, grid[0], window, least)
    else:
        scores = np.empty((panel.n_periods, panel.n_funds, len(grid)))
        for k, choice in enumerate(grid):
            panel.progress = share_of(progress, k, len(grid))
            scores[:, :, k], fullest = _roll(panel, measure, choice, window, least)
    _warn_if_never_full(panel, fullest, least)
    return panel.label_periods(scores, axis)


def _roll(
    panel: Panel, measure: Measure, options: dict[str, Any], window: int, least: int
) -> tuple[Floats, Floats]:
    """The scores, and the number of returns in each fund's fullest window."""
    running = _running(measure.name, options)
    if running is None:
        return _afresh(panel, measure, options, window, least)
    scale = math.pow(panel.annual_periods(), running.power) if running.power else 1.0
    rf, benchmark = panel.rf, _NO_SERIES if panel.benchmark is None else panel.benchmark
    panel.rf = {"rf": rf, "benchmark": benchmark, None: _NO_SERIES}[running.target]
    scores, fullest = panel.run(
        _core.rolling, benchmark, running.statistic, running.rho, scale, window, least
    )
    panel.rf = rf
    if running.compound:
        with np.errstate(over="ignore"):
            np.expm1(scores, out=scores)
    return scores, fullest


def _running(name: str, options: dict[str, Any]) -> _Running | None:
    if name == "mppm":
        check_choice("method", options["method"], METHODS)
        statistic = "theta" if options["method"] == "ingersoll" else "brown_theta"
        return _Running(statistic, 1, rho=options["rho"])
    if name == "mrar":
        return _Running("theta", 1, rho=options["gamma"] + 1, compound=True)
    if name == "doubt_ratio":
        check_choice("method", options["method"], DOUBT_METHODS)
        return _Running("doubt_ratio" if options["method"] == "ingersoll" else "brown_doubt_ratio")
    return _RUNNING.get(name) if options.get("geometric", False) is False else None


def _afresh(
    panel: Panel, measure: Measure, options: dict[str, Any], window: int, least: int
) -> tuple[Floats, Floats]:
    progress, panel.progress = panel.progress, None
    panel.census()  # Finds any bad value.
    measure.scores(panel.rows(slice(0, 1)), **options)  # Checks the options, whatever the window.
    scores = np.full((panel.n_periods, panel.n_funds), np.nan)
    counts, fullest = np.zeros(panel.n_funds), np.zeros(panel.n_funds)
    values, included = panel.table.values, panel.included
    for end in range(panel.n_periods):
        counts += included[end] & ~np.isnan(values[end])
        if end >= window:
            counts -= included[end - window] & ~np.isnan(values[end - window])
        np.maximum(fullest, counts, out=fullest)
        full = counts >= least
        if full.any():
            part = panel.rows(slice(max(0, end + 1 - window), end + 1))
            if measure.needs_peers and not full.all():  # A fund without a score is no peer.
                part.table = replace(part.table, values=np.where(full, part.table.values, np.nan))
            np.copyto(scores[end], measure.scores(part, **options).ravel(), where=full)
        if progress is not None:
            progress((end + 1) / panel.n_periods)
    return scores, fullest


def _warn_if_never_full(panel: Panel, fullest: Floats, least: int) -> None:
    if least > panel.n_periods:
        warn(
            f"every result is NaN: a window needs {least} periods, and there are {panel.n_periods}"
        )
    funds = np.flatnonzero((fullest < least) & (panel.census()[0] >= least))
    if funds.size:
        others = f" and {funds.size - 1:,} more" if funds.size > 1 else ""
        warn(
            f"NaN throughout for {panel.table.who(int(funds[0]))}{others}: gaps leave no window "
            f"with {least} returns; lower min_periods"
        )
