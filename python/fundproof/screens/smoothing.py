"""How a record was smoothed, and what it would be without."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fundproof import _core
from fundproof._data import as_panel
from fundproof._engine.results import ByFund
from fundproof._engine.stats import Stats
from fundproof._utils.diagnostics import warn
from fundproof._utils.memory import check_result_fits
from fundproof._utils.options import check_choice
from fundproof._utils.types import BoolArray, Data, Floats, Progress, Scores
from fundproof.inference.tails import normal_p
from fundproof.screens.patterns import patterns
from fundproof.screens.results import LEAST_PERIODS

#: With the periods that each needs.
METHODS = {"geltner": 3, "getmansky": LEAST_PERIODS}
# Of the first autocorrelation and half of the second, with far returns capped.
_MATERIAL = 0.1


def _unfitted(stats: Stats, method: str, first: Floats, second: Floats) -> BoolArray:
    """The funds without a usable model, each with its reason."""
    if np.isnan(first[stats.n >= METHODS[method]]).any():
        stats.varying(stats.variance)
    first = stats.with_enough(first, METHODS[method])
    if method == "getmansky":
        # Unsmoothing scales risk by this sum, whose variance is 2 (1 - second) total / n. Within
        # two standard errors of zero, it is mostly the fit's error.
        total = 1 + first + second
        vague = total * stats.n < 8 * np.maximum(1 - second, 1)
        first = stats.set_nan(first, vague, "full_reversal", warn=True)
    return np.isnan(first)


def unsmoothed(stats: Stats, method: str) -> Floats:
    """Periods by funds."""
    check_choice("method", method, METHODS)
    check_result_fits(stats.n_funds, stats.panel.n_periods)
    first, second, returns = stats.run(_core.unsmoothing, method, True)
    returns[:, _unfitted(stats, method, first, second)] = np.nan
    values: Floats = returns
    return values


def unsmooth(
    returns: Data, rf: Data = 0.0, *, method: str = "geltner", progress: Progress = None
) -> Scores:
    """The returns that would have been reported without smoothing.

    Parameters
    ----------
    returns, rf, progress
        As for `mppm`. The excess return is unsmoothed, and `rf` is then added back; a constant
        one changes nothing.
    method : {"geltner", "getmansky"}
        Geltner's is ``(r[t] - a r[t - 1]) / (1 - a)``, with a the autocorrelation, and leaves each
        fund's first period NaN. Getmansky, Lo and Makarov's inverts the `smoothing_profile`, and
        keeps every period and the mean.

    Returns
    -------
    Shaped like `returns`
        NaN throughout for a fund that does not vary, or has under 3 periods (12 for Getmansky),
        or whose Getmansky fit is mostly error, as that of a short record often is.

    Examples
    --------
    >>> unsmooth([0.01, 0.02, 0.03, 0.04]).round(4)
    array([   nan, 0.0233, 0.0333, 0.0433])
    """
    stats = Stats(as_panel(returns, rf, keep_rows=True), progress)
    values = unsmoothed(stats, method)
    stats.warn_of_reasons()
    if (beyond := np.flatnonzero(np.fmin.reduce(values, axis=0) < -1)).size:
        warn(stats.table.diagnostic("unsmoothed_total_loss", beyond))
    return stats.table.label_periods(values)


def unsmoothed_stats(stats: Stats, method: str) -> Stats:
    """A fund that unsmoothing takes below -100% counts as invalid in it."""

    def build() -> Stats:
        return Stats(stats.panel.with_returns(unsmoothed(stats, method)))

    check_choice("method", method, METHODS)
    return stats.once((unsmoothed_stats, method), build)


@dataclass(frozen=True, repr=False, eq=False)
class SmoothingProfile(ByFund):
    """The result of `smoothing_profile`.

    Attributes
    ----------
    theta_0, theta_1, theta_2
        The shares of a period's true return that are reported in it, in the next, and in the one
        after. They sum to 1.
    index
        The sum of their squares: 1 without smoothing, and 1/3 for equal shares. It is the reported
        variance over the true one, and passes 1 if moves tend to reverse.
    p_value, material
        As in a `Screening`, for the test that the first two autocorrelations are positive.
    """

    theta_0: Scores
    theta_1: Scores
    theta_2: Scores
    index: Scores
    p_value: Scores
    material: Scores


def weigh_smoothing(stats: Stats) -> tuple[Floats, BoolArray]:
    """The p value, and whether it is material. A score test needs no fit."""
    found = patterns(stats)
    return normal_p(found["smoothing_score"], "greater"), found["smoothing_size"] > _MATERIAL


def fit_profile(stats: Stats) -> dict[str, Floats]:
    first, second, _ = stats.run(_core.unsmoothing, "getmansky", False)
    now = np.where(_unfitted(stats, "getmansky", first, second), np.nan, 1 / (1 + first + second))
    shares = {"theta_0": now, "theta_1": now * first, "theta_2": now * second}
    return shares | {"index": np.square(list(shares.values())).sum(axis=0)}


def smoothing_profile(returns: Data, rf: Data = 0.0) -> SmoothingProfile:
    """Getmansky, Lo and Makarov's shares of each true return that are reported late.

    The excess return less its mean is fitted as a moving average of order 2, by exact Gaussian
    likelihood. The shares are NaN if the fit is mostly error, as that of a short record often is.

    Examples
    --------
    >>> true = np.random.default_rng(0).normal(0.005, 0.02, 5000)
    >>> found = smoothing_profile(np.convolve(true, [0.6, 0.3, 0.1], "valid"))
    >>> round(found.theta_0, 1), round(found.theta_1, 1), round(found.theta_2, 1)
    (0.6, 0.3, 0.1)
    """
    stats = Stats(as_panel(returns, rf))
    with np.errstate(all="ignore"):
        profile, (p_value, material) = fit_profile(stats), weigh_smoothing(stats)
    columns: dict[str, Any] = {**profile, "p_value": p_value, "material": material}
    return SmoothingProfile._of(stats, columns)
