"""The MPPM and the Sharpe ratio after unsmoothing."""

from fundproof._data import as_axis, as_panel
from fundproof._engine.registry import evaluate, find_measure, register
from fundproof._engine.stats import Stats
from fundproof._measures.mppm import compute_mppm
from fundproof._utils.types import Data, Floats, Grid, Scores
from fundproof.screens.smoothing import unsmoothed_stats


def _carry_reasons(stats: Stats, inner: Stats) -> None:
    n_obs, beyond = inner.counts()
    stats.add_note(beyond, "unsmoothed_total_loss", warn=True)
    stats.add_notes_of(inner, (n_obs > 0) & ~beyond)


def compute_unsmoothed_mppm(stats: Stats, rho: Grid, method: str) -> Floats:
    stats.annual_periods()  # Fail before any work.
    inner = unsmoothed_stats(stats, method)
    scores = compute_mppm(inner, rho)
    _carry_reasons(stats, inner)
    return scores


@register(compute=compute_unsmoothed_mppm, unit="annual return", grid="rho")
def unsmoothed_mppm(
    returns: Data,
    rf: Data = 0.0,
    *,
    rho: Grid = 3.0,
    method: str = "geltner",
    periods_per_year: float | None = None,
) -> Scores:
    """The MPPM of the returns with their smoothing undone.

    `method` is that of `screens.unsmooth`, and the other arguments are those of `mppm`.
    """
    axis = as_axis("rho", rho)
    panel = as_panel(returns, rf, periods_per_year=periods_per_year)
    return evaluate(
        "unsmoothed_mppm", panel, rho=rho if axis.scalar else axis.values, method=method
    )


def compute_unsmoothed_sharpe(stats: Stats, method: str) -> Floats:
    stats.annual_periods()
    inner = unsmoothed_stats(stats, method)
    scores = find_measure("sharpe").scores(inner)
    _carry_reasons(stats, inner)
    return scores


@register(compute=compute_unsmoothed_sharpe, unit="ratio")
def unsmoothed_sharpe(
    returns: Data,
    rf: Data = 0.0,
    *,
    method: str = "geltner",
    periods_per_year: float | None = None,
) -> Scores:
    """The Sharpe ratio of the returns with their smoothing undone.

    `method` is that of `screens.unsmooth`, and the other arguments are those of `sharpe`.

    Examples
    --------
    >>> import numpy as np
    >>> true = np.random.default_rng(1).normal(0.005, 0.02, 5000)
    >>> smooth = np.convolve(true, [0.6, 0.3, 0.1], "valid")  # Its Sharpe ratio is 1.2.
    >>> round(unsmoothed_sharpe(smooth, method="getmansky", periods_per_year=12), 1)
    0.8
    """
    panel = as_panel(returns, rf, periods_per_year=periods_per_year)
    return evaluate("unsmoothed_sharpe", panel, method=method)
