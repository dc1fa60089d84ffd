"""Markets with finitely many states: a binomial tree, or the user's own probabilities."""

import math
import sys
from dataclasses import dataclass

import numpy as np

from fundproof._utils.errors import InputError
from fundproof._utils.options import whole_number
from fundproof._utils.types import Floats
from fundproof.gaming.market import Market

#: Admits the rounding of a long sum, but not a probability that was mistyped or left out.
_SUM_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class States:
    """The outcomes of one period. The index's excess return is NaN where there is no index."""

    probabilities: Floats
    risk_neutral: Floats
    market_excess: Floats
    periods_per_year: float

    def mean(self, values: Floats) -> float:
        return float(self.probabilities @ values)

    def root_mean_square(self, values: Floats) -> float:
        # Weighted first: the prize of a rare state can be too large to square.
        return float(np.linalg.norm(np.sqrt(self.probabilities) * values))


def market_or_default(market: Market | None) -> Market:
    if market is not None and not isinstance(market, Market):
        raise InputError(f"market must be a Market, got {market!r}")
    return market or Market()


def excess_of(market: Market, log_return: Floats) -> Floats:
    return np.expm1(log_return) - market.rf


def binomial_states(market: Market, n_steps: int) -> States:
    """A tree over one period, worst state first. It has the index's exact mean under both laws."""
    from scipy.stats import binom

    n_steps = whole_number("n_steps", n_steps, least=1)
    move = market.log_deviation / math.sqrt(n_steps)
    # Centred on the mean log return, as Jarrow and Rudd's is: this gives the paper's Figure 3.
    drifts = move**2 / 2 - np.array([0, market.premium]) / market.periods_per_year / n_steps
    chances = (np.expm1(drifts) - math.expm1(-move)) / (2 * math.sinh(move))
    rarest = min(chances.min(), 1 - chances.max())
    if rarest <= 0:
        raise InputError(f"n_steps={n_steps} is too few: a step's drift exceeds its move")
    if rarest**n_steps < sys.float_info.min:
        raise InputError(f"n_steps={n_steps} is too many: the rarest state's chance underflows")
    rises = np.arange(n_steps + 1)
    true, neutral = binom.pmf(rises, n_steps, chances[:, None])
    excess = excess_of(market, market.log_mean + move * (2 * rises - n_steps))
    return States(true, neutral, excess, market.periods_per_year)


def given_states(probabilities: Floats, risk_neutral: Floats, periods_per_year: float) -> States:
    true = _distribution("probabilities", probabilities)
    neutral = _distribution("risk_neutral", risk_neutral)
    return States(true, neutral, np.full(true.size, np.nan), periods_per_year)


def _distribution(name: str, chances: Floats) -> Floats:
    if chances.ndim != 1 or chances.size < 2:
        raise InputError(f"{name} must list at least two states, got shape {chances.shape}")
    if (impossible := ~(chances > 0)).any():
        raise InputError(f"{name} must be positive in every state, got {chances[impossible][0]:g}")
    if abs((total := float(chances.sum())) - 1) > _SUM_TOLERANCE:
        raise InputError(f"{name} must sum to 1, got {total:.12g}")
    return chances / total
