"""`bootstrap`."""

from collections.abc import Callable
from typing import Any

from fundproof._errors import InputError, flag
from fundproof._random import Seed
from fundproof._types import Data, Progress
from fundproof.inference.resampling.intervals import check_interval, spread_of
from fundproof.inference.resampling.plan import make_plan, usable_rows
from fundproof.inference.resampling.result import Bootstrap, present
from fundproof.inference.resampling.statistics import Registered, Statistic, UserFunction
from fundproof.measures.registry import (
    all_measures,
    check_needs,
    find_measure,
    take_panel_arguments,
)
from fundproof.panel import as_panel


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
        Your function gets them too, with each series resampled.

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
    given = dict(options)
    series = take_panel_arguments(options)
    statistic: Statistic
    if callable(measure) and all(measure is not m.function for m in all_measures()):
        given.pop("lag_instruments", None)
        statistic, axis = UserFunction(measure, given, flag("vectorized", vectorized)), None
    else:
        statistic = Registered(find_measure(measure), options)
        _check_options(statistic, series)
        axis = statistic.measure.axis(options)

    panel = as_panel(returns, progress=progress, **series)
    panel.progress = None
    if isinstance(statistic, Registered):
        estimate = statistic.estimate(panel)
    sample, rows = usable_rows(panel)
    plan = make_plan(sample, n_resamples, scheme, block_length, rng)
    if isinstance(statistic, UserFunction):
        estimate = statistic.estimate(sample)
        panel.remark(estimate[:, 0] != estimate[:, 0], "the function gave NaN")
    spread = spread_of(
        panel,
        sample,
        statistic,
        estimate,
        plan,
        interval=interval,
        confidence_level=confidence_level,
        progress=progress,
    )
    panel.warn_of_reasons()
    if progress is not None:
        progress(1.0)
    return present(panel, estimate, spread, plan, rows, axis)


def _check_options(statistic: Registered, series: dict[str, Any]) -> None:
    if "horizon" in statistic.options:
        raise InputError("for losses over several periods, call tailrisk.horizon_var")
    statistic.measure.check_options(statistic.options)
    check_needs(statistic.measure, series)
    if isinstance(statistic.options.get("period"), slice):
        raise InputError("in a resample, period must be a number of final rows")
