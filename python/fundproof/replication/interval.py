"""How far the efficiency test's gain may be the sample's luck."""

from dataclasses import dataclass

import numpy as np

from fundproof._engine.plan import Plan
from fundproof._engine.registry import find_measure
from fundproof._engine.resampled import Estimator, Resamples
from fundproof._engine.rounding import only_rounding
from fundproof._engine.stats import Stats
from fundproof._utils.progress import check_progress
from fundproof._utils.random import Seed
from fundproof._utils.types import Data, Floats, Progress
from fundproof.inference.resampling.intervals import check_interval
from fundproof.inference.resampling.result import Bootstrap
from fundproof.inference.resampling.run import resample
from fundproof.replication.index import (
    LEAST_PERIODS,
    IndexDistribution,
    IndexModel,
    index_distribution,
    index_panel,
)
from fundproof.replication.pricing import check_trim, exact_prices, step_prices

_CHUNK_VALUES = 1 << 17


@dataclass(frozen=True)
class _Gain(Estimator):
    """`replication_gain` in percentage points, under a fitted or a stated index."""

    model: IndexModel | None

    def estimate(self, stats: Stats) -> Floats:
        distribution = index_distribution(stats, self.model, self.options["dividend_yield"])
        prices, _ = step_prices(stats, distribution, self.options["trim"])
        return (prices[:, None] - 100) * stats.annual_periods()

    def draws(self, sample: Stats, plan: Plan, width: int, progress: Progress) -> Floats:
        """Many resamples of many funds pass as the rows of one table."""
        draws = np.full((sample.n_funds, 1, plan.n_replicates), np.nan)
        if plan.length < LEAST_PERIODS or not sample.n_funds:
            return draws
        n_records = max(1, _CHUNK_VALUES // plan.length)
        n_funds = min(sample.n_funds, n_records, max(1, _CHUNK_VALUES // plan.n_replicates))
        step = n_records // n_funds
        for funds, records in sample.chunks(n_funds):
            index = self._distribution(Resamples(sample.panel, records, plan, None))
            slopes, rates, trim = index.price_of_risk, index.rate, self.options["trim"]
            for first in range(0, plan.n_replicates, step):
                rows, part = plan.rows(first, step), slice(first, first + step)
                stack = records.take(rows, axis=1).reshape(-1, plan.length)
                prices = exact_prices(stack, slopes[:, part].ravel(), rates[:, part].ravel(), trim)
                gains = (prices - 100) * sample.annual_periods()
                draws[funds, 0, part] = gains.reshape(len(records), -1)
                if progress is not None:
                    share = (first + len(rows)) / plan.n_replicates
                    progress((funds.start + share * len(records)) / sample.n_funds)
        return draws

    @np.errstate(all="ignore")  # A resample may hold none of a fund's periods.
    def _distribution(self, s: Resamples) -> IndexDistribution:
        """As `index_distribution`, by fund and resample."""
        s.planned.add("cash_growth")
        if self.model is None:
            # A resample that holds the index's total loss has no estimate.
            index = s.panel.benchmark_returns[None]
            logs = np.log1p(np.where(index > -1, index, 0.0))
            centre = np.median(logs)
            first, second, lost = s.means(logs - centre, (logs - centre) ** 2, 1.0 * (index == -1))
            variance = second - first**2
            variance[only_rounding(variance, second) | (lost > 0)] = np.nan
            mean, volatility = first + centre, s.deviation(variance)
        else:
            mean, volatility = np.array(self.model.mean), np.array(self.model.volatility)
        volatility = s.with_enough(volatility, LEAST_PERIODS)
        rate = np.broadcast_to(s.cash_growth, (len(s.records), s.plan.n_replicates))
        return IndexDistribution(mean, volatility, rate, self.options["dividend_yield"])


def efficiency_interval(
    returns: Data,
    index: Data,
    rf: Data = 0.0,
    *,
    n_resamples: int = 2000,
    confidence_level: float = 0.95,
    interval: str = "percentile",
    scheme: str = "iid",
    block_length: float | None = None,
    dividend_yield: float = 0.0,
    trim: float = 0.0,
    rng: Seed = None,
    periods_per_year: float | None = None,
    progress: Progress = None,
) -> Bootstrap:
    """A bootstrap interval for the annual gain of `efficiency`, in percentage points.

    Parameters
    ----------
    returns, rf, dividend_yield, trim, periods_per_year, progress
        As for `efficiency`.
    index : series or IndexModel
        A series is resampled with the funds, and its law is fitted to each resample. A model is
        taken as known.
    n_resamples, confidence_level, interval, scheme, block_length, rng
        As for `bootstrap`.

    Returns
    -------
    Bootstrap

    Examples
    --------
    >>> returns = 0.01 + 0.02 * np.sin(np.arange(120.0))
    >>> index = IndexModel(mean=0.008, volatility=0.04)
    >>> result = efficiency_interval(returns, index, 0.003, periods_per_year=12, rng=1)
    >>> round(result.low), round(result.estimate), round(result.high)
    (3, 6, 9)
    """
    check_interval(interval, confidence_level)
    check_progress(progress)
    options = {"dividend_yield": dividend_yield, "trim": check_trim(trim)}
    model = index if isinstance(index, IndexModel) else None
    gain = _Gain(find_measure("replication_gain"), options, model)
    stats = Stats(index_panel(returns, index, rf, periods_per_year))
    return resample(
        stats, gain, n_resamples, scheme, block_length, rng, interval, confidence_level, progress
    )
