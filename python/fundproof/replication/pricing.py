"""The price of the step payoff that has a fund's distribution of returns."""

import numpy as np
from numpy.typing import NDArray

from fundproof import _core
from fundproof._engine.stats import Stats
from fundproof._utils.errors import InputError
from fundproof._utils.options import finite_number
from fundproof._utils.types import Floats
from fundproof.replication.index import IndexDistribution

# 0.29 of 100 is 29, though their product is below it.
_ROUND_UP = 1 + 1e-12


def check_trim(trim: float) -> float:
    share = finite_number("trim", trim)
    if not 0 <= share * _ROUND_UP < 0.5:
        raise InputError(f"trim is the share dropped at each end, such as 0.025; got {trim!r}")
    return share


def trimmed_count(n: NDArray[np.intp], trim: float) -> NDArray[np.intp]:
    """How many returns go at each end."""
    return (n * (trim * _ROUND_UP)).astype(np.intp)


def step_prices(
    stats: Stats, distribution: IndexDistribution, trim: float, passing: object = None
) -> tuple[Floats, Floats]:
    """Per 100, and their errors. They are exact, unless `passing` counts simulated paths."""
    mean, variance = stats.run(
        _core.step_prices, trim * _ROUND_UP, abs(distribution.price_of_risk), passing
    )
    discount = 100 * np.exp(-distribution.rate)
    return discount * (1 + mean), discount * np.sqrt(variance)


def exact_prices(records: Floats, price_of_risk: Floats, rate: Floats, trim: float) -> Floats:
    """The same for unchecked rows of funds by periods, with NaN for gaps."""
    shift = np.broadcast_to(abs(price_of_risk), len(records))
    panel = records.T, np.zeros(1), np.ones(1)
    mean: Floats = _core.step_prices(*panel, trim * _ROUND_UP, shift, None, None)[0]
    prices: Floats = 100 * np.exp(-rate) * (1 + mean)
    return prices
