"""What a measure's formula sees: statistics by fund, by window or by resample."""

from collections.abc import Callable, Hashable
from typing import Any, Self, TypeVar

import numpy as np

from fundproof._data import Panel
from fundproof._engine.reasons import Reasons
from fundproof._utils.types import BoolArray, Floats

_Value = TypeVar("_Value")


class NoRouteError(Exception):
    """This route does not have a statistic, so each window or resample must be scored in full."""


class Statistics(Reasons):
    """Of x = r - rf, unless they say otherwise. Each is computed on first use, and then shared.

    All broadcast to one shape, which depends on the route; a grid adds a last axis. Moments are
    central and divided by `n`. A variance that is only rounding error is 0.
    """

    n: Floats
    mean: Floats
    variance: Floats
    third: Floats
    fourth: Floats
    excess_log_growth: Floats
    #: Means of max(x, 0), of max(-x, 0) and of its square.
    mean_gain: Floats
    mean_loss: Floats
    downside_variance: Floats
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
    #: Of ln(1 + r) - ln(1 + rf).
    log_mean: Floats
    log_variance: Floats
    #: Of (rf - r) / (1 + r).
    shortfall_mean: Floats
    shortfall_variance: Floats
    #: Means of ln(1 + rf) and of ln(1 + benchmark), on the fund's periods.
    cash_growth: Floats
    benchmark_growth: Floats

    def __init__(self, panel: Panel) -> None:
        super().__init__()
        self.panel = panel
        #: The statistics that the next pass over the returns should also gather.
        self.planned: set[str] = set()
        self._kept: dict[Hashable, Any] = {}

    def _gather(self, name: str) -> None:
        """Sets that attribute, and those of the planned statistics that the same pass gives."""
        raise NoRouteError

    def mppm(self, rho: Floats, periods_per_year: float) -> Floats:
        """Along the grid `rho`."""
        raise NoRouteError

    def lower_moment(self, order: float) -> Floats:
        """The mean of max(-x, 0) to that power."""
        raise NoRouteError

    def lower_tails(self, shares: Floats) -> list[Floats]:
        """Along `shares`: NumPy's linear quantile of r, and the mean of that lowest share of r.

        In the mean, the return on the boundary counts by its fraction. It is NaN above a half.
        """
        raise NoRouteError

    def during(self, periods: BoolArray) -> Self:
        """The same statistics with the other periods left out."""
        raise NoRouteError

    def once(self, key: Hashable, compute: Callable[[], _Value]) -> _Value:
        """Lets measures share a result. Do not write to it."""
        if key not in self._kept:
            self._kept[key] = compute()
        value: _Value = self._kept[key]
        return value

    def annual_periods(self) -> float:
        return self.panel.annual_periods()

    def deviation(self, variance: Floats) -> Floats:
        """The standard deviation with the divisor n - 1; NaN for one period."""
        return np.sqrt(variance * self.n / (self.n - 1))

    def with_enough(self, scores: Floats, least: int, *, warn: bool = False) -> Floats:
        """`scores`, with NaN for the funds that have fewer than `least` periods."""
        return self.set_nan(scores, self.n < least, "few_periods", warn=warn)

    def varying(self, variance: Floats, code: str = "flat_excess") -> Floats:
        """`variance` as a divisor: NaN where it is 0."""
        return self.set_nan(variance, variance == 0, code)

    def varying_market(self) -> Floats:
        """`market_variance` as a divisor: NaN, with a warning, where it is 0."""
        variance = self.with_enough(self.market_variance, 2, warn=True)
        return self.set_nan(variance, variance == 0, "flat_benchmark", warn=True)


class OnFirstUse:
    """Stands for a statistic until an instance has its own. Faster than `__getattr__`."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __get__(self, statistics: Statistics | None, _: type) -> Any:
        if statistics is None:
            return self
        statistics._gather(self.name)
        return vars(statistics)[self.name]


for _name in Statistics.__annotations__:
    setattr(Statistics, _name, OnFirstUse(_name))
