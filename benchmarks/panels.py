"""The panel that the classical measures race on."""

import functools

import numpy as np
import pytest

from fundproof.reference._baselines import fat_tailed_returns

N_PERIODS, N_FUNDS, DAYS, RF = 2520, 10_000, 252, 1e-4
both_orders = pytest.mark.parametrize("order", "CF")


@functools.cache
def factors():
    """The market's excess return, and three more."""
    return np.random.default_rng(4).normal(3e-4, 0.01, (N_PERIODS, 4))


@functools.lru_cache(maxsize=1)
def funds(order, kind="plain"):
    """With `ragged`, each starts at random in the first half; `gaps` then blanks 2% of the rest."""
    generator = np.random.default_rng(5)
    returns = fat_tailed_returns(N_PERIODS, N_FUNDS, sd=0.005)
    returns += factors() @ generator.normal([1, 0, 0, 0], 0.3, (N_FUNDS, 4)).T
    if kind != "plain":
        starts = generator.integers(0, N_PERIODS // 2, N_FUNDS)
        returns[np.arange(N_PERIODS)[:, None] < starts] = np.nan
    if kind == "gaps":
        returns[generator.random(returns.shape) < 0.02] = np.nan
    return returns.copy(order)


def some_of(returns, count):
    """The first funds in the same memory order, and the factor that scales their time to all."""
    return returns[:, :count].copy("K"), returns.shape[1] / count
