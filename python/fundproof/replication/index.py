"""The index in which a fund's payoffs are replicated."""

from dataclasses import dataclass, is_dataclass
from numbers import Real

import numpy as np

from fundproof._data import Panel, as_panel
from fundproof._engine.own_periods import own_moments
from fundproof._engine.rounding import ROUNDING_ERROR
from fundproof._engine.stats import Stats
from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.options import finite_number, positive_number
from fundproof._utils.types import Data, Floats

LEAST_PERIODS = 12
_HIGHEST_LIKELY_YIELD = 0.15
_HIGHEST_LIKELY_GROWTH = 0.5


@dataclass(frozen=True, kw_only=True)
class IndexModel:
    """A stated index: the `mean` and `volatility` of its log return in one period."""

    mean: float
    volatility: float

    def __post_init__(self) -> None:
        finite_number("mean", self.mean)
        if positive_number("volatility", self.volatility) <= ROUNDING_ERROR:
            raise InputError(f"a volatility of {self.volatility:g} is only rounding")
        if max(abs(self.mean), self.volatility) >= 1:
            raise InputError("mean and volatility are decimals per period: divide percent by 100")


@dataclass(frozen=True, slots=True)
class IndexDistribution:
    """By fund, over its own periods. All is continuous and per period."""

    mean: Floats
    volatility: Floats
    rate: Floats
    dividend: float

    @property
    def premium(self) -> Floats:
        return self.mean + self.volatility**2 / 2 + self.dividend - self.rate

    @property
    def price_of_risk(self) -> Floats:
        """Lambda: how many deviations the risk-neutral law lies below the true one."""
        return self.premium / self.volatility


def index_panel(returns: Data, index: Data, rf: Data, periods_per_year: float | None) -> Panel:
    """A series `index` becomes the benchmark."""
    stated = isinstance(index, IndexModel)
    if index is None or isinstance(index, Real) or (is_dataclass(index) and not stated):
        raise InputError(f"index must be a series of returns or an IndexModel, got {index!r}")
    benchmark = None if stated else index
    return as_panel(returns, rf, benchmark=benchmark, periods_per_year=periods_per_year)


def index_distribution(
    stats: Stats, index: Data, dividend_yield: float, *, cheapest: bool = True
) -> IndexDistribution:
    """NaN for a fund that cannot be priced, and `stats` is told why.

    The sign of the premium matters only if the `cheapest` payoff is wanted.
    """
    panel, model = stats.panel, index if isinstance(index, IndexModel) else None
    dividend = finite_number("dividend_yield", dividend_yield)
    if not 0 <= dividend < 1:
        raise InputError(f"dividend_yield is a decimal per period, from 0; got {dividend:g}")
    per_year = panel.periods_per_year or 1
    if not panel.derived and dividend * per_year > _HIGHEST_LIKELY_YIELD:
        warn(f"dividend_yield is per period, as rf is: is {dividend:g} an annual one?")
    if model is not None and abs(model.mean) * per_year > _HIGHEST_LIKELY_GROWTH:
        warn(f"an IndexModel is per period, as rf is: is its mean of {model.mean:g} an annual one?")
    if model is None:
        with np.errstate(divide="ignore"):
            log_returns = np.log1p(panel.benchmark_returns)
        mean, variance = (x[:, 0] for x in own_moments(stats, log_returns[:, None]))
    n, invalid = stats.counts()
    short = n < LEAST_PERIODS
    stats.add_note(short, "short_history", warn=True, least=LEAST_PERIODS)
    if model is None:
        stats.add_note(~short & (variance == 0), "flat_benchmark", warn=True)
        stats.add_note(~short & np.isneginf(mean), "no_log_return", warn=True)
        volatility = np.sqrt(variance * n / np.maximum(n - 1, 1))
    else:
        mean, volatility = np.full((2, stats.n_funds), [[model.mean], [model.volatility]])
    usable = ~short & ~invalid & (volatility > 0)
    distribution = IndexDistribution(
        mean, np.where(usable, volatility, np.nan), stats.cash_growth, dividend
    )
    if cheapest and not panel.derived and (negative := distribution.premium < 0).any():
        advice = "; for a long-run premium, state an IndexModel" * (model is None)
        warn(stats.table.diagnostic("negative_premium", np.flatnonzero(negative), advice=advice))
    return distribution
