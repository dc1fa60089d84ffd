"""The efficiency test on mixes of a fund and the index."""

from dataclasses import dataclass

import numpy as np

from fundproof._data import as_axis
from fundproof._engine.results import ByFund
from fundproof._engine.stats import Stats
from fundproof._utils.errors import InputError
from fundproof._utils.memory import check_result_fits
from fundproof._utils.progress import check_progress
from fundproof._utils.types import Data, Progress, Scores
from fundproof.replication.index import IndexModel, index_distribution, index_panel
from fundproof.replication.pricing import check_trim, exact_prices

_WEIGHTS = np.arange(101) / 100
_CHUNK_VALUES = 1 << 17
# Prices per 100 that are this close differ only by rounding.
_TIE = 1e-11


@dataclass(frozen=True, repr=False, eq=False)
class BestMix(ByFund):
    """The mix of each fund with the index that scores best. Gains are percentage points a year.

    Attributes
    ----------
    weight
        The fund's share, from 0 to 1; the least of any that tie.
    annual_gain
        At that weight. As the best of 101 in one sample, it is biased upward.
    fund_gain, index_gain
        Of each alone, over the fund's periods. The index's is not 0, as its sample is not exactly
        lognormal, and `annual_gain` is never below it.
    curve
        The gain at every weight, along a last axis.
    n_obs, note
    """

    weight: Scores
    annual_gain: Scores
    fund_gain: Scores
    index_gain: Scores
    n_obs: Scores
    curve: Scores

    def _columns(self) -> dict[str, Scores]:
        return {name: values for name, values in super()._columns().items() if name != "curve"}


def best_mix(
    returns: Data,
    index: Data,
    rf: Data = 0.0,
    *,
    dividend_yield: float = 0.0,
    trim: float = 0.0,
    periods_per_year: float | None = None,
    progress: Progress = None,
) -> BestMix:
    """Run `efficiency` on 0%, 1%, ..., 100% of a fund, with the rest in the index.

    The mixes are rebalanced each period. A fund that is inefficient alone can gain in a mix, if it
    is weakly related to the index.

    Parameters
    ----------
    returns, rf, trim, periods_per_year, progress
        As for `efficiency`.
    index : series
    dividend_yield : float
        Per period, if `index` leaves out its dividends. The mixes earn them.

    Returns
    -------
    BestMix

    Examples
    --------
    >>> months = np.arange(120.0)
    >>> index, fund = 0.01 + 0.05 * np.sin(months), 0.006 + 0.05 * np.cos(months)
    >>> result = best_mix(fund, index, periods_per_year=12)
    >>> result.fund_gain < 0 < result.annual_gain, 0 < result.weight < 0.5
    (True, True)
    """
    check_progress(progress)
    trim = check_trim(trim)
    if index is None or isinstance(index, IndexModel):
        raise InputError(f"a mix needs the index's returns in each period, got {index!r}")
    panel = index_panel(returns, index, rf, periods_per_year)
    stats = Stats(panel)
    per_year, width = stats.annual_periods(), len(_WEIGHTS)
    check_result_fits(stats.n_funds, width)
    distribution = index_distribution(stats, None, dividend_yield)
    slopes = distribution.price_of_risk
    gains = panel.benchmark_returns
    total = gains + (1 + gains) * np.expm1(distribution.dividend)
    from_index = (1 - _WEIGHTS[:, None]) * total

    prices = np.empty((stats.n_funds, width))
    for funds, records in stats.chunks(max(1, _CHUNK_VALUES // from_index.size)):
        # A gap stays NaN at a weight of 0 too, so the whole curve has the fund's periods.
        mixes = (_WEIGHTS[:, None] * records[:, None] + from_index).reshape(-1, panel.n_periods)
        slope, rate = slopes[funds].repeat(width), distribution.rate[funds].repeat(width)
        prices[funds] = exact_prices(mixes, slope, rate, trim).reshape(-1, width)
        if progress is not None:
            progress(min(1.0, funds.stop / stats.n_funds))
    stats.warn_of_reasons()
    if progress is not None and not stats.n_funds:
        progress(1.0)

    highest = prices.max(axis=1)
    best = (prices >= highest[:, None] - _TIE).argmax(axis=1)
    curve = (prices - 100) * per_year
    statistics = {
        "weight": np.where(np.isnan(highest), np.nan, _WEIGHTS[best]),
        "annual_gain": curve[np.arange(stats.n_funds), best],
        "fund_gain": curve[:, -1].copy(),
        "index_gain": curve[:, 0].copy(),
        "n_obs": stats.n.astype(np.intp),
    }
    labelled = stats.table.label(curve, "annual_gain", as_axis("weight", _WEIGHTS))
    return BestMix._of(stats, statistics, curve=labelled)
