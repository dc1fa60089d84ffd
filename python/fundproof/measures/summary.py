"""The sums that the classical measures share, gathered in one pass of the core."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from fundproof import _core
from fundproof._types import Floats
from fundproof.panel import Panel

USUAL_LOWER_ORDER = 3.0
FLAT_BENCHMARK = "the benchmark does not vary"
_NO_BENCHMARK = np.zeros(1)
_OF_BENCHMARK = _core.summary_parts["covariance"] | _core.summary_parts["active_mean"]


class Summary:
    """Statistics by fund, of x = r - rf unless they say otherwise.

    Moments are central and divided by `n`. A variance that is only rounding residue is 0. Only
    `n`, `mean`, `variance` and what was asked for exist.
    """

    n: Floats
    mean: Floats
    variance: Floats
    third: Floats
    fourth: Floats
    excess_log_growth: Floats
    #: Means of max(x, 0), of max(-x, 0), of its square, and of its power `lower_order`.
    mean_gain: Floats
    mean_loss: Floats
    downside_variance: Floats
    lower_moment: Floats
    gain_share: Floats
    loss_share: Floats
    #: Of r itself.
    raw_mean: Floats
    raw_variance: Floats
    raw_third: Floats
    raw_fourth: Floats
    log_growth: Floats
    worst: Floats
    best: Floats
    max_drawdown: Floats
    mean_drawdown: Floats
    mean_square_drawdown: Floats
    trend_fit: Floats
    #: Of the benchmark less rf, on the fund's periods.
    market_mean: Floats
    market_variance: Floats
    covariance: Floats
    #: Of r less the benchmark.
    active_mean: Floats
    active_variance: Floats

    def __init__(self) -> None:
        self.parts = 0
        self.lower_order = USUAL_LOWER_ORDER

    def deviation(self, variance: Floats) -> Floats:
        """The standard deviation with the divisor n - 1; NaN for one period."""
        return np.sqrt(variance * self.n / (self.n - 1))


def summarise(panel: Panel, *statistics: str, lower_order: float | None = None) -> Summary:
    """The named statistics and those that the panel has planned, each computed only once."""
    summary = panel.once(Summary, Summary)
    if lower_order is not None and lower_order != summary.lower_order:
        summary.lower_order = lower_order
        summary.parts &= ~_parts(["lower_moment"])
    missing = _parts([*statistics, *panel.planned]) & ~summary.parts
    if missing or not hasattr(summary, "n"):
        benchmark = panel.benchmark_returns if missing & _OF_BENCHMARK else _NO_BENCHMARK
        found: dict[str, Any] = panel.run(_core.summary, benchmark, missing, summary.lower_order)[0]
        vars(summary).update(found, n=panel.census()[0], parts=summary.parts | missing)
    return summary


def _parts(statistics: Iterable[str]) -> int:
    return sum({_core.summary_parts[name] for name in statistics})


def with_enough(panel: Panel, scores: Floats, least: int, *, loud: bool = False) -> Floats:
    """`scores`, with NaN for the funds that have fewer than `least` periods."""
    return panel.withhold(scores, panel.census()[0] < least, "too few periods", loud=loud)


def varying(panel: Panel, variance: Floats, what: str = "excess returns") -> Floats:
    """`variance` as a divisor: NaN where it is 0."""
    return panel.withhold(variance, variance == 0, f"{what} do not vary")


def market_variance(panel: Panel) -> Floats:
    """As a divisor: NaN, with a warning, where it is 0."""
    summary = summarise(panel, "market_variance")
    variance = with_enough(panel, summary.market_variance, 2, loud=True)
    return panel.withhold(variance, variance == 0, FLAT_BENCHMARK, loud=True)
