"""What portfolios earn as their weights drift, and as they trade."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fundproof._utils.types import Floats, Progress
from fundproof.portfolio.peers.limits import LEEWAY, Limits, nearest_allowed
from fundproof.portfolio.peers.sampler import turnover_between


class Paths(NamedTuple):
    #: Periods by portfolios. One that loses everything has -1, and then NaN.
    returns: Floats
    #: Rebalancings by portfolios.
    turnover: Floats


def restore(limits: Limits, target: Floats, drifted: Floats) -> Floats:
    """As far back toward `target` as the turnover allows."""
    if limits.turnover == np.inf:
        return target
    held = (target != 0) | (limits.n_holdings is None)
    # Trades that the limits force go toward the target too, so that none has to be undone.
    lower = np.maximum(limits.lower * held, np.minimum(drifted, target))
    upper = np.minimum(limits.upper * held, np.maximum(drifted, target))
    start = nearest_allowed(drifted, limits, lower, upper)
    spare = np.maximum(limits.turnover - turnover_between(drifted, start), 0)
    share = np.minimum(spare / np.maximum(turnover_between(start, target), LEEWAY), 1)
    return start + share[:, None] * (target - start)


def follow(
    returns: Floats,
    rf: Floats,
    weights: Floats,
    current: Floats | None,
    cost: float,
    every: int,
    trade: Callable[[Floats], Floats],
    progress: Progress = None,
) -> Paths:
    """`trade` gives the new weights from the drifted ones. What is not invested earns `rf`."""
    n_periods, earned, turnover = len(returns), [], []
    traded = np.zeros(len(weights)) if current is None else turnover_between(current, weights)
    alive = np.ones(len(weights), dtype=bool)
    for first in range(0, n_periods, every):
        periods = slice(first, first + every)
        growth, cash = np.cumprod(1 + returns[periods], axis=0), np.cumprod(1 + rf[periods])
        held = growth @ weights.T + np.outer(cash, 1 - weights.sum(axis=1))
        wealth = np.vstack([alive, held * np.maximum(1 - 2 * cost * traded, 0)])
        solvent = np.logical_and.accumulate(wealth > 0)
        wealth = np.where(solvent, wealth, 0.0)
        with np.errstate(invalid="ignore"):
            earned.append(wealth[1:] / wealth[:-1] - 1)
        alive = solvent[-1]
        if first + every < n_periods:
            drift = np.where(alive[:, None], growth[-1], 1) / np.where(alive, held[-1], 1)[:, None]
            weights = trade(drifted := weights * drift)
            traded = turnover_between(drifted, weights)
            turnover.append(np.where(alive, traded, np.nan))
        if progress is not None:
            progress(min((first + every) / n_periods, 1.0))
    return Paths(np.vstack(earned), np.reshape(turnover, (len(turnover), len(weights))))
