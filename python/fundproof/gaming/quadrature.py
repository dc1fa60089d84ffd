"""The lognormal market as states, placed so that sums over them integrate a given payoff."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from fundproof._engine.rounding import CANCELLED, ROUNDING_ERROR
from fundproof._utils.errors import InputError
from fundproof._utils.types import Floats
from fundproof.gaming.market import Market
from fundproof.gaming.states import States, excess_of

#: A fund's excess return from the index's log return, which keeps its digits near a total loss.
Excess: TypeAlias = Callable[[Floats], Floats]

#: Lobatto's rule on [0, 1]. It includes the ends, so no jump can hide between two panels.
_NODES = (1 + np.array([-1, -math.sqrt(3 / 7), 0, math.sqrt(3 / 7), 1])) / 2
_WEIGHTS = np.array([9, 49, 64, 49, 9]) / 180
#: In deviations. The normal density is 1e-32 there.
_REACH = 12.0
_FIRST_PANELS = 512
_MOST_PANELS = 100_000
#: In deviations. The best Sharpe ratio is 7e7 a period there, and soon its risk is only rounding.
_LARGEST_RISK_PRICE = 6.0


def likelihood_gap(market: Market, log_return: Floats) -> Floats:
    """The risk-neutral density over the true one, less 1 (eq. C6)."""
    return np.expm1(-market.rho * (log_return - market.log_mean) - _risk_price(market) ** 2 / 2)


def lognormal_states(market: Market, excess: Excess) -> tuple[States, Floats]:
    """States, and the index's log return in each. Panels are halved at kinks and jumps."""
    if _risk_price(market) > _LARGEST_RISK_PRICE:
        raise InputError(
            "the index all but never loses to cash: a period's premium is "
            f"{_risk_price(market):.3g} deviations, and at most {_LARGEST_RISK_PRICE:g} can be used"
        )
    # The squares of the likelihood ratio and of a quadratic payoff peak this far from the centre.
    low, high = -2 * _risk_price(market) - _REACH, 4 * market.log_deviation + _REACH
    starts, width = np.linspace(low, high, _FIRST_PANELS, endpoint=False, retstep=True)
    whole, _ = _integrals(market, excess, starts, width)
    tolerance = CANCELLED * np.abs(whole).sum(axis=1, keepdims=True)
    if (np.abs(whole[:, [0, -1]]) > tolerance + ROUNDING_ERROR**2).any():
        raise InputError(
            f"the payoff's tails are too heavy: its variance or price still grows {_REACH:g} "
            "deviations from the mean, and may be infinite"
        )
    settled = []
    while starts.size:
        if starts.size > _MOST_PANELS:
            raise InputError("the payoff is too rough to integrate: is it random, or unbounded?")
        width /= 2
        halves = np.stack([starts, starts + width])
        parts, rounding = _integrals(market, excess, halves, width)
        gap = np.abs(parts.sum(axis=1) - whole)
        rough = (gap > tolerance + rounding.sum(axis=1)).any(axis=0)
        settled.append(_states(market, halves[:, ~rough].ravel(), width).reshape(3, -1))
        starts, whole = halves[:, rough].ravel(), parts[:, :, rough].reshape(len(parts), -1)
    log_return, true, neutral = np.concatenate(settled, axis=1)
    return States(true, neutral, excess_of(market, log_return), market.periods_per_year), log_return


def _risk_price(market: Market) -> float:
    """How far the risk-neutral mean of the log return is below the true one, in deviations."""
    return market.rho * market.log_deviation


def _states(market: Market, starts: Floats, width: float) -> Floats:
    """Log returns, then true and risk-neutral chances, at the nodes of these panels."""
    z = starts[..., None] + width * _NODES
    densities = np.exp(-(np.stack([z, z + _risk_price(market)]) ** 2) / 2) / math.sqrt(math.tau)
    return np.stack([market.log_mean + market.log_deviation * z, *densities * width * _WEIGHTS])


def _integrals(
    market: Market, excess: Excess, starts: Floats, width: float
) -> tuple[Floats, Floats]:
    """Each panel's gain, loss, square and price, and what rounding alone can do to them."""
    log_return, true, neutral = _states(market, starts, width)
    with np.errstate(all="ignore"):
        x = excess(log_return.ravel()).reshape(log_return.shape)
        if (broken := ~np.isfinite(x**2)).any():
            where = np.expm1(log_return[broken][0])
            raise InputError(f"the payoff is NaN or overflows at a market return of {where:.6g}")
    factors = np.stack([true * (x > 0), true * (x < 0), true * x, neutral])
    return (factors * x).sum(axis=-1), ROUNDING_ERROR * np.abs(factors).sum(axis=-1)
