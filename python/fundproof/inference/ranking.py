"""Confidence intervals for the places of funds in a league table."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fundproof._data import as_panel
from fundproof._engine.block_length import automatic_block_length
from fundproof._engine.columns import ranks
from fundproof._engine.measure import PANEL_ARGUMENTS, Measure
from fundproof._engine.plan import usable_rows
from fundproof._engine.registry import find_measure
from fundproof._engine.results import ByFund
from fundproof._engine.stats import Stats
from fundproof._utils.errors import InputError
from fundproof._utils.options import flag, whole_number
from fundproof._utils.progress import check_progress, share_of
from fundproof._utils.random import Seed
from fundproof._utils.types import Data, Progress, Scores
from fundproof.inference.rank_bounds import count_rivals
from fundproof.inference.resampling import bootstrap
from fundproof.inference.tails import probability

# As in `bootstrap`: beyond this share, the resamples that are left do not stand for the sample.
_MOST_UNDEFINED = 0.1


@dataclass(frozen=True, repr=False, eq=False)
class RankIntervals(ByFund):
    """The result of `rank_intervals`."""

    estimate: Scores
    rank: Scores
    best: Scores
    worst: Scores


def rank_intervals(
    returns: Data,
    measure: str | Callable[..., Any] = "mppm",
    *,
    confidence_level: float = 0.95,
    simultaneous: bool = False,
    higher_is_better: bool | None = None,
    min_periods: int = 12,
    n_resamples: int = 2000,
    scheme: str = "iid",
    block_length: float | None = None,
    rng: Seed = None,
    progress: Progress = None,
    **options: Any,
) -> RankIntervals:
    """The best and worst rank that each fund may truly have.

    Parameters
    ----------
    returns, measure, n_resamples, scheme, block_length, rng, progress, **options
        As for `bootstrap`, with one value for an option such as ``rho``. The default
        `block_length` is twice as long as there.
    confidence_level : float
        The least chance that a fund's interval holds its true rank, or all those that it ties for.
    simultaneous : bool
        Make that the chance that all the intervals hold at once, which widens them. Use it for a
        fund that was picked by its rank, such as the leader.
    higher_is_better : bool, optional
        By default the measure's own direction. Needed if it has none, or is your own function.
    min_periods : int
        A shorter record gets no interval, as its resamples say too little about its error.

    Returns
    -------
    RankIntervals
        By fund: ``estimate``, ``rank`` (1 is the best; ties share the better rank), ``best``,
        ``worst`` and ``note``. A fund without a score is not ranked. One with a score but no
        interval may be on either side of any other, unless its score is infinitely bad.

    Notes
    -----
    A fund's differences from all others get simultaneous intervals, and each that excludes 0 rules
    out one rank (Mogstad, Romano, Shaikh and Wilhelm). Time grows with the square of the number of
    funds, and memory with funds times resamples.

    Examples
    --------
    >>> import numpy as np
    >>> returns = [0.03, 0.001, 0.0] + 0.02 * np.sin(np.arange(360.0)).reshape(120, 3)
    >>> found = rank_intervals(returns, periods_per_year=12, rng=1)
    >>> found.best, found.worst
    (array([1., 2., 2.]), array([1., 3., 3.]))
    """
    level = probability("confidence_level", confidence_level)
    simultaneous = flag("simultaneous", simultaneous)
    least = whole_number("min_periods", min_periods, least=2)
    sign = 1.0 if _direction(find_measure(measure), higher_is_better, options) else -1.0
    if whole_number("n_resamples", n_resamples, least=2) * (1 - level) < 1 - 1e-9:
        raise InputError(f"{n_resamples} resamples are too few for a confidence_level of {level:g}")
    check_progress(progress)
    stats = Stats(as_panel(returns, **{k: v for k, v in options.items() if k in PANEL_ARGUMENTS}))
    if block_length is None and scheme in ("stationary", "circular"):
        block_length = _long_block(stats, scheme)
    resampled = bootstrap(
        returns,
        measure,
        n_resamples=n_resamples,
        scheme=scheme,
        block_length=block_length,
        rng=rng,
        progress=share_of(progress, 0, 2),
        **options,
    )
    estimate = np.array(resampled.estimate, dtype=np.float64, ndmin=1)
    with np.errstate(invalid="ignore"):  # An infinite score stays so in many resamples.
        errors = np.reshape(np.asarray(resampled.distribution), (-1, stats.n_funds)).T
        errors = np.subtract(errors, estimate[:, None], order="C")
        errors[np.isinf(errors)] = np.nan

    scores = sign * estimate
    short = stats.n < least
    patchy = np.isnan(errors).mean(axis=1) > _MOST_UNDEFINED
    usable = ~short & ~patchy
    n_blocks = stats.n[usable] / resampled.block_length
    ahead, behind = count_rivals(
        scores[usable], errors[usable], n_blocks, level, simultaneous, share_of(progress, 1, 2)
    )
    best, worst = np.full((2, stats.n_funds), np.nan)
    best[usable], worst[usable] = 1 + ahead, np.count_nonzero(scores > -np.inf) - behind
    if progress is not None:
        progress(1.0)

    notes = np.where(np.isfinite(estimate), "", np.array(resampled.note, dtype=object, ndmin=1))
    notes[np.isfinite(estimate) & patchy] = "not finite in over a tenth of the resamples"
    notes[np.isfinite(estimate) & short] = "too few periods"
    rank = ranks(scores).to_numpy(np.float64, na_value=np.nan)
    columns = {"estimate": estimate, "rank": rank, "best": best, "worst": worst, "note": notes}
    return RankIntervals._labelled(stats.panel, columns)


def _long_block(stats: Stats, scheme: str) -> int:
    """The usual length leaves the variance too low, and the largest of many errors feels it."""
    sample = usable_rows(stats)[0]
    length = round(2 * automatic_block_length(sample, scheme))
    return max(1, min(length, sample.panel.n_periods // 3))


def _direction(measure: Measure, higher_is_better: bool | None, options: dict[str, Any]) -> bool:
    """Whether higher is better, for a measure that must give one score a fund."""
    if (axis := measure.axis(options)) is not None and not axis.scalar:
        raise InputError(f"{axis.name} must be one number to rank by, got {options[axis.name]!r}")
    if higher_is_better is None and (higher_is_better := measure.higher_is_better) is None:
        raise InputError(
            f"{measure.name} has no better direction of its own: pass higher_is_better"
        )
    return flag("higher_is_better", higher_is_better)
