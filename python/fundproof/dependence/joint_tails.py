"""Empirical tail dependence."""

import numpy as np
import pandas as pd

from fundproof import _core
from fundproof._data import Axis, Panel, as_axis
from fundproof._engine.columns import fund_index
from fundproof._engine.registry import register
from fundproof._engine.stats import Stats
from fundproof._utils.errors import InputError
from fundproof._utils.memory import check_result_fits
from fundproof._utils.options import check_choice
from fundproof._utils.random import Seed
from fundproof._utils.types import Data, Floats, Grid, Progress, Scores
from fundproof.dependence.pairs import EVERY_PERIOD, PAIR_CODES, Codes, as_pairs
from fundproof.dependence.score_panel import paired_panel
from fundproof.inference.resampling import bootstrap

_CURVE = (0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.5)
# Resampling repeats periods, and a tail with fewer than this is then often empty.
_LEAST_FOR_CURVE = 5


def share_axis(q: Grid) -> Axis:
    axis = as_axis("q", q)
    for value in axis.values.tolist():
        if not 0 < value <= 0.5:
            hint = f". For {value:g}%, pass {value / 100:g}" if 1 <= value <= 50 else ""
            if 0.5 < value < 1:
                hint = (
                    f". For the best {100 - 100 * value:g}%, pass q={1 - value:.12g}, tail='upper'"
                )
            raise InputError(
                f"q must be above 0 and at most 0.5, such as 0.05; got {value:g}{hint}"
            )
    return axis


def is_upper(tail: str) -> bool:
    check_choice("tail", tail, ("lower", "upper"))
    return tail == "upper"


def _on_benchmark(
    panel: Panel, shares: Floats, upper: bool, least: int, progress: Progress
) -> tuple[Floats, Codes]:
    check_result_fits(panel.n_funds, len(shares))
    values, benchmark = panel.table.values, panel.benchmark_returns
    found = _core.benchmark_tails(values, panel.weights, benchmark, shares, upper, least, progress)
    if progress is not None:
        progress(1.0)
    return found


def _as_measure(stats: Stats, q: Grid, tail: str) -> Floats:
    shares, upper, invalid = share_axis(q).values, is_upper(tail), stats.counts()[1]
    dependence, reasons = _on_benchmark(stats.panel, shares, upper, 2, stats.progress)
    for code in range(1, int(reasons.max(initial=0)) + 1):
        stats.add_note((reasons == code) & ~invalid, PAIR_CODES[code - 1], warn=True)
    dependence[:, invalid] = np.nan
    return dependence.T


@register(compute=_as_measure, higher_is_better=None, unit="ratio", grid="q")
def tail_dependence(
    returns: Data,
    benchmark: Data = None,
    *,
    q: Grid = 0.05,
    tail: str = "lower",
    min_periods: int = 2,
    progress: Progress = None,
) -> Scores:
    """How often a fund is in its worst periods when the benchmark is in its own.

    It is the share of periods in which both pseudo-observations are at most `q`, divided by `q`:
    about `q` for independent series, and about 1 for series that always crash together.

    Parameters
    ----------
    returns, benchmark, min_periods, progress
        As for `dependence.kendall_tau`: without a benchmark, the result is the matrix of all pairs.
    q : float or sequence of float
        Above 0 and at most 0.5. A sequence adds a last axis.
    tail : {"lower", "upper"}
        The upper tail is where both are above 1 - `q`.

    Returns
    -------
    float, ndarray, Series or DataFrame
        NaN, with a warning, if a series is constant or has no period in the tail.

    Examples
    --------
    >>> tail_dependence([1, 2, 3, 4, 5, 6, 7, 8], [1, 3, 2, 4, 5, 6, 7, 8], q=[0.25, 0.5])
    array([0.5, 1. ])
    """
    axis, upper = share_axis(q), is_upper(tail)
    n_matrices = len(axis.values) * (2 - axis.scalar)
    pairs = as_pairs(
        returns, benchmark, n_matrices=n_matrices, min_periods=min_periods, progress=progress
    )

    def without_gaps(values: Floats, report: Progress) -> tuple[Floats, Codes]:
        statistics, own = _core.tails_without_gaps(values, EVERY_PERIOD, axis.values, upper, report)
        for matrix, undefined in zip(statistics, own > 0, strict=True):
            matrix[undefined] = matrix[:, undefined] = np.nan
        return statistics, own.max(axis=0)

    if pairs.is_matrix:
        found, _, reasons = pairs.run(_core.joint_tails, axis.values, upper, shortcut=without_gaps)
    else:
        found, reasons = _on_benchmark(pairs.panel, axis.values, upper, pairs.min_periods, progress)
    pairs.warn_of(reasons)
    return pairs.label(np.moveaxis(found, 0, -1), "tail_dependence", axis)


def tail_curve(
    returns: Data,
    benchmark: Data,
    *,
    q: Grid | None = None,
    tail: str = "lower",
    confidence_level: float = 0.95,
    n_resamples: int = 2000,
    scheme: str = "iid",
    block_length: float | None = None,
    rng: Seed = None,
    progress: Progress = None,
) -> pd.DataFrame:
    """`tail_dependence` on the benchmark over a range of thresholds, with bootstrap intervals.

    A curve that stays up as `q` falls shows dependence in the extremes; one that sinks does not.

    Parameters
    ----------
    returns, benchmark, tail, progress
        As for `tail_dependence`.
    q : sequence of float, optional
        By default up to ten from 0.01 to 0.5: those that leave the longest fund five periods.
    confidence_level, n_resamples, scheme, block_length, rng
        As for `bootstrap`. Each resample is ranked anew, and the intervals are by percentiles.

    Returns
    -------
    DataFrame
        ``estimate``, ``standard_error``, ``low`` and ``high``, by `q` or by fund and `q`.
    """
    panel = paired_panel(returns, benchmark, ("returns", "benchmark"))
    stats = Stats(panel)
    if q is None:
        longest = stats.n.max(initial=0)
        q = [share for share in _CURVE if share * longest >= _LEAST_FOR_CURVE] or _CURVE[-1:]
    shares = share_axis(q).values
    # Ranks give the same figures, and pass for returns whatever the series are.
    rows = panel.included
    funds, partner = (
        _core.pseudo_observations(values[rows], EVERY_PERIOD) / 2
        for values in (stats.table.values, panel.benchmark_returns[:, None])
    )
    result = bootstrap(
        pd.DataFrame(funds, columns=fund_index(panel), copy=False),
        tail_dependence,
        benchmark=partner,
        q=shares,
        tail=tail,
        confidence_level=confidence_level,
        n_resamples=n_resamples,
        scheme=scheme,
        block_length=block_length,
        rng=rng,
        progress=progress,
    )
    index = pd.Index(shares, name="q")
    if not stats.table.single:
        index = pd.MultiIndex.from_product([fund_index(panel).to_flat_index(), index])
    names = ("estimate", "standard_error", "low", "high")
    return pd.DataFrame({name: np.ravel(getattr(result, name)) for name in names}, index)
