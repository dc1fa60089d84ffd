"""`bootstrap`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from fundproof._data import as_panel
from fundproof._engine.own import OwnMeasure
from fundproof._engine.plan import make_plan, usable_rows
from fundproof._engine.registry import find_measure, split_arguments
from fundproof._engine.resampled import Estimator
from fundproof._engine.stats import Stats
from fundproof._utils.errors import InputError
from fundproof._utils.options import flag
from fundproof._utils.progress import check_progress
from fundproof._utils.random import Seed
from fundproof._utils.types import Data, Progress
from fundproof.inference.resampling.intervals import check_interval, spread_of
from fundproof.inference.resampling.result import Bootstrap, present


def bootstrap(
    returns: Data,
    measure: str | Callable[..., Any],
    *,
    n_resamples: int = 2000,
    confidence_level: float = 0.95,
    interval: str = "percentile",
    scheme: str = "iid",
    block_length: float | None = None,
    rng: Seed = None,
    vectorized: bool = False,
    progress: Progress = None,
    **options: Any,
) -> Bootstrap:
    """The standard error and confidence interval of any measure, by resampling the dates.

    All funds share each resample, and `rf`, the benchmark and any factors go with it. In a ragged
    panel, a fund is scored on those of the drawn dates that it has.

    Parameters
    ----------
    returns, progress
        As for `mppm`.
    measure : str or function
        A name from `list_measures`, that function, or your own. Yours gets one fund's returns as an
        array without gaps, and returns a number.
    n_resamples : int
    confidence_level : float
    interval : {"percentile", "basic", "bca"}
        BCa corrects for bias and skew. It also scores the sample once without each period.
    scheme : {"iid", "stationary", "circular"}
        The last two draw blocks of consecutive periods, of random or fixed length. Use one of them
        if returns are smoothed or otherwise autocorrelated.
    block_length : float, optional
        The mean or fixed length. By default, the median over the funds of Politis and White's.
    rng : int or numpy.random.Generator, optional
        A seed gives the same result on any number of threads.
    vectorized : bool
        Your function takes periods by funds, with NaN for gaps, and returns a number per fund.
    **options
        The measure's other arguments by name, such as ``rf``, ``benchmark``, ``rho`` and ``level``.
        Your function gets those that it takes, with each series resampled.

    Returns
    -------
    Bootstrap

    Examples
    --------
    >>> import numpy as np
    >>> returns = 0.01 + 0.04 * np.sin(np.arange(120.0))
    >>> result = bootstrap(returns, "mppm", periods_per_year=12, rng=1)
    >>> round(result.estimate, 2), round(result.low, 2), round(result.high, 2)
    (0.1, 0.05, 0.16)
    """
    check_interval(interval, confidence_level)
    found = find_measure(measure)
    if isinstance(found, OwnMeasure):
        found = replace(found, vectorized=flag("vectorized", vectorized) or found.vectorized)
    elif "horizon" in options:
        raise InputError("for losses over several periods, call tailrisk.horizon_var")
    options, series = split_arguments(found, options)
    if "period" in found.options and isinstance(options.get("period"), slice):
        raise InputError("in a resample, period must be a number of final rows")
    scorer = Estimator(found, options)
    check_progress(progress)

    stats = Stats(as_panel(returns, **series))
    return resample(
        stats, scorer, n_resamples, scheme, block_length, rng, interval, confidence_level, progress
    )


def resample(
    stats: Stats,
    estimator: Estimator,
    n_resamples: int,
    scheme: str,
    block_length: float | None,
    rng: Seed,
    interval: str,
    confidence_level: float,
    progress: Progress,
) -> Bootstrap:
    """`bootstrap`, for any estimator."""
    axis = estimator.measure.axis(estimator.options)
    estimate = estimator.estimate(stats)
    sample, rows = usable_rows(stats)
    plan = make_plan(sample, n_resamples, scheme, block_length, rng)
    spread = spread_of(
        stats,
        sample,
        estimator,
        estimate,
        plan,
        interval=interval,
        confidence_level=confidence_level,
        progress=progress,
    )
    stats.warn_of_reasons()
    if progress is not None:
        progress(1.0)
    return present(stats, estimate, spread, plan, rows, axis)
