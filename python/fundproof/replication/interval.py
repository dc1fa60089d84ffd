"""How far the efficiency test's gain may be the sample's luck."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fundproof._progress import check_progress
from fundproof._random import Seed
from fundproof._types import Data, Floats, Progress
from fundproof.inference.resampling.intervals import check_interval, spread_of
from fundproof.inference.resampling.plan import Plan, make_plan, usable_rows
from fundproof.inference.resampling.result import Bootstrap, present
from fundproof.inference.resampling.statistics import Registered
from fundproof.measures.registry import find_measure
from fundproof.measures.rounding import CANCELLED, RESIDUE
from fundproof.panel import Panel
from fundproof.replication.index import LEAST_PERIODS, IndexLaw, IndexModel, index_law, index_panel
from fundproof.replication.pricing import check_trim, exact_prices, step_prices

_CHUNK_VALUES = 1 << 17


@dataclass(frozen=True)
class _Gain(Registered):
    """`replication_gain` in percentage points, under a fitted or a stated index."""

    model: IndexModel | None

    def estimate(self, panel: Panel) -> Floats:
        law = index_law(panel, self.model, self.options["dividend_yield"])
        prices, _ = step_prices(panel, law, self.options["trim"])
        return (prices[:, None] - 100) * panel.annual_periods()

    def draws(self, sample: Panel, plan: Plan, width: int, progress: Progress) -> Floats:
        """Many resamples of many funds pass as the rows of one table."""
        draws = np.full((sample.n_funds, 1, plan.n_replicates), np.nan)
        if plan.length < LEAST_PERIODS or not sample.n_funds:
            return draws
        n_records = max(1, _CHUNK_VALUES // plan.length)
        n_funds = min(sample.n_funds, n_records)
        step = n_records // n_funds
        for funds, records in sample.chunks(n_funds):
            for first in range(0, plan.n_replicates, step):
                rows = plan.rows(first, step)
                drawn = records.take(rows, axis=1)
                law = self._law(sample, drawn, rows)
                stack = drawn.reshape(-1, plan.length)
                prices = exact_prices(stack, law.price_of_risk, law.rate, self.options["trim"])
                gains = (prices - 100) * sample.annual_periods()
                draws[funds, 0, first : first + step] = gains.reshape(len(records), -1)
                if progress is not None:
                    share = (first + len(rows)) / plan.n_replicates
                    progress((funds.start + share * len(records)) / sample.n_funds)
        return draws

    def _law(self, sample: Panel, drawn: Floats, rows: NDArray[np.int32]) -> IndexLaw:
        """As `index_law`, for each fund and resample in `drawn`."""
        own = (drawn == drawn).astype(np.float64)
        n = own.sum(axis=2).ravel()
        n[n < LEAST_PERIODS] = np.nan

        def own_mean(series: Floats) -> Floats:
            means: Floats = np.einsum("frt,rt->fr", own, series[rows]).ravel() / n
            return means

        rate = own_mean(np.broadcast_to(np.log1p(sample.rf), sample.n_periods))
        if self.model is None:
            # A fund whose periods hold the index's ruin has no estimate, and the others skip them.
            index = sample.benchmark_returns
            logs = np.log1p(np.where(index > -1, index, 0.0))
            centre = np.median(logs)
            first, second = own_mean(logs - centre), own_mean((logs - centre) ** 2)
            variance = second - first**2
            variance[variance <= np.maximum(CANCELLED * second, RESIDUE**2)] = np.nan
            if (index == -1).any():
                variance[own_mean(1.0 * (index == -1)) > 0] = np.nan
            mean, volatility = first + centre, np.sqrt(variance * n / (n - 1))
        else:
            mean, volatility = np.full((2, len(n)), [[self.model.mean], [self.model.volatility]])
        return IndexLaw(mean, volatility, rate, self.options["dividend_yield"])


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
    panel = index_panel(returns, index, rf, periods_per_year)
    estimate = gain.estimate(panel)
    sample, rows = usable_rows(panel)
    plan = make_plan(sample, n_resamples, scheme, block_length, rng)
    spread = spread_of(
        panel,
        sample,
        gain,
        estimate,
        plan,
        interval=interval,
        confidence_level=confidence_level,
        progress=progress,
    )
    panel.warn_of_reasons()
    if progress is not None:
        progress(1.0)
    return present(panel, estimate, spread, plan, rows, None)
