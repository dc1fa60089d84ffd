"""Both risk forecasts, tried on beta-neutral portfolios of random signals."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from fundproof._data import Panel, as_panel
from fundproof._engine.rounding import ROUNDING_ERROR
from fundproof._engine.stats import Stats
from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.memory import check_result_fits
from fundproof._utils.options import finite_number, positive_number, whole_number
from fundproof._utils.progress import check_progress
from fundproof._utils.random import Seed, stream_key
from fundproof._utils.types import Data, Floats, Integers, Progress, Scores
from fundproof.inference.results import Overall
from fundproof.theory.orthant.neutral import neutralise
from fundproof.theory.orthant.risk import instantaneous_deviation, usual_deviation

_BLOCK_VALUES = 1 << 20


@dataclass(frozen=True, repr=False, eq=False)
class SignalExperiment(Overall):
    """Realised risk against its two forecasts.

    Attributes
    ----------
    realised, usual, orthant : float
        The volatility of all the portfolios' returns, and the mean of each forecast. Annualised.
    benchmark_volatility : float
        Over the periods after the first window. Annualised.
    clipped_share : float
        Of the signals, those that were cut back to 1 or -1.
    n_obs, n_one_sided : int
        The portfolios that were held, and the draws that gave none, being all on one side.
    returns, usual_forecasts, orthant_forecasts : DataFrame or array
        Per period, with a column for each repeat. NaN where no portfolio was held.
    """

    realised: float
    usual: float
    orthant: float
    benchmark_volatility: float
    clipped_share: float
    n_obs: int
    n_one_sided: int
    returns: Scores
    usual_forecasts: Scores
    orthant_forecasts: Scores


def random_signal_experiment(
    returns: Data,
    *,
    benchmark: Data = None,
    window: int | None = None,
    signal_correlation: float = 0.0,
    signal_deviation: float = 0.37,
    n_repeats: int = 10,
    periods_per_year: float | None = None,
    rng: Seed = None,
    progress: Progress = None,
) -> SignalExperiment:
    """Trade random signals, and compare the realised risk with the two of `orthant_risk`.

    Each period, normal signals are clipped to 1 in size and made beta neutral as by
    `neutral_weights`. Betas and covariances come from the window that ends the period before
    (Knight and Satchell, section 10.4.2).

    Parameters
    ----------
    returns : table
        Periods down and assets across. Only the periods that all the assets have are used.
    benchmark : series, optional
        The market for the betas. By default, the assets in equal weights.
    window : int, optional
        In periods. By default, one year.
    signal_correlation, signal_deviation : float
        Between any two signals, from 0 to below 1, and of each, before clipping.
    n_repeats : int
        The portfolios drawn in each period.

    Examples
    --------
    >>> returns = np.random.default_rng(1).normal(0, 0.01, (504, 30))
    >>> random_signal_experiment(returns, periods_per_year=252, rng=1).n_obs
    2520
    """
    check_progress(progress)
    shared = finite_number("signal_correlation", signal_correlation)
    if not 0 <= shared < 1:
        raise InputError(f"signal_correlation must be at least 0 and below 1, got {shared:g}")
    spread = positive_number("signal_deviation", signal_deviation)
    repeats = whole_number("n_repeats", n_repeats, least=1)
    generator = np.random.default_rng(stream_key(rng))
    panel = as_panel(returns, benchmark=benchmark, periods_per_year=periods_per_year)
    stats = Stats(panel)
    width, rows = _window_and_periods(stats, window)
    n, n_tested = stats.n_funds, len(rows) - width
    check_result_fits(repeats, 3 * n_tested + 8 * n, advice="lower n_repeats")

    assets = stats.table.values[rows]
    market = assets.mean(axis=1) if panel.benchmark is None else panel.benchmark[rows]
    windows = sliding_window_view(np.column_stack([assets, market])[:-1], width, axis=0)
    paths, n_clipped = np.empty((3, n_tested, repeats)), 0
    step = max(1, _BLOCK_VALUES // (n * max(width, n, 4 * repeats)))
    for start in range(0, n_tested, step):
        block = slice(start, start + step)
        covariance, betas = _estimate(windows[block], panel, rows[width:][block])
        draws = generator.standard_normal((len(betas), repeats, n + 1))
        signals = math.sqrt(shared) * draws[..., :1] + math.sqrt(1 - shared) * draws[..., 1:]
        signals *= spread
        n_clipped += int(np.count_nonzero(np.abs(signals) > 1))
        weights = neutralise(signals.clip(-1, 1), betas[:, None])
        paths[0, block] = (weights * assets[width:][block, None]).sum(axis=-1)
        paths[1, block] = usual_deviation(weights, covariance)
        paths[2, block] = instantaneous_deviation(weights, covariance)
        if progress is not None:
            progress(min((start + step) / n_tested, 1.0))
    return _summarise(panel, rows[width:], market[width:], paths, n_clipped)


def _window_and_periods(stats: Stats, window: int | None) -> tuple[int, Integers]:
    if stats.n_funds < 2:
        raise InputError(f"a neutral portfolio needs two assets, and returns has {stats.n_funds}")
    year = round(stats.annual_periods())
    if window is None and year < 2:
        raise InputError("a year is too few periods to estimate a covariance: pass window")
    width = whole_number("window", year if window is None else window, least=2)
    counts, missing = stats.n, np.isnan(stats.table.values[stats.panel.included])
    rows = np.flatnonzero(stats.panel.included)[~missing.any(axis=1)]
    lost = int((missing.any(axis=1) & ~missing.all(axis=1)).sum())
    shortest = f" ({stats.table.who(int(counts.argmin()))} has the fewest)" * (lost > 0)
    if len(rows) < width + 2:
        raise InputError(
            f"too few periods: a window of {width:,} needs {width + 2:,}, and the assets have "
            f"{len(rows):,} in common{shortest}"
        )
    if lost:
        warn(f"some assets lack {lost:,} of {len(missing):,} periods, which are left out{shortest}")
    return width, rows


def _estimate(windows: Floats, panel: Panel, rows: Integers) -> tuple[Floats, Floats]:
    """Covariances and betas, from windows whose last series is the market."""
    centred = windows - windows.mean(axis=-1, keepdims=True)
    joint = centred @ centred.swapaxes(1, 2) / (windows.shape[-1] - 1)
    flat = joint[:, -1, -1] <= ROUNDING_ERROR**2
    if flat.any():
        raise InputError(
            "there are no betas: the benchmark does not vary in the window before the period "
            f"{panel.table.when(int(rows[flat.argmax()]))}"
        )
    return joint[:, :-1, :-1], joint[:, -1, :-1] / joint[:, -1, -1:]


def _summarise(
    panel: Panel, rows: Integers, market: Floats, paths: Floats, n_clipped: int
) -> SignalExperiment:
    held, n_draws = paths[:, ~np.isnan(paths[0])], paths[0].size
    n_obs = held.shape[1]
    if n_obs < n_draws:
        problem = (
            f"in {n_draws - n_obs:,} of {n_draws:,} draws the signals are all on one side of the "
            "market, and give no neutral portfolio"
        )
        if n_obs < 2:
            raise InputError(f"{problem}; lower signal_correlation, or add assets")
        warn(f"{problem}; those are left out")
    root, index = math.sqrt(panel.annual_periods()), panel.table.index
    repeats = pd.RangeIndex(paths.shape[-1], name="repeat")
    tables = [x if index is None else pd.DataFrame(x, index[rows], repeats) for x in paths]
    return SignalExperiment(
        realised=root * float(held[0].std(ddof=1)),
        usual=root * float(held[1].mean()),
        orthant=root * float(held[2].mean()),
        benchmark_volatility=root * float(market.std(ddof=1)),
        clipped_share=n_clipped / (n_draws * panel.n_funds),
        n_obs=n_obs,
        n_one_sided=n_draws - n_obs,
        returns=tables[0],
        usual_forecasts=tables[1],
        orthant_forecasts=tables[2],
    )
