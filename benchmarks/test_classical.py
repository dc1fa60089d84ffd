"""Five classical measures through `score`, beside empyrical and vectorbt."""

import empyrical
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from vectorbt.returns import dispatch as vectorbt

import fundproof as fp
from panels import DAYS, N_PERIODS, RF, both_orders, factors, funds, some_of

FIVE = ["sharpe", "sortino", "max_drawdown", "alpha", "beta"]
MARKET = factors()[:, 0] + RF


def ours(returns, measures=FIVE, **series):
    return lambda: fp.score(
        returns, RF, benchmark=MARKET, measures=measures, periods_per_year=DAYS, **series
    )


def with_empyrical(returns):
    """On the whole array at once, with beta computed only once."""
    alpha, beta = empyrical.alpha_beta_aligned(returns, MARKET[:, None], RF).T
    sharpe, sortino = empyrical.sharpe_ratio(returns, RF), empyrical.sortino_ratio(returns, RF)
    return sharpe, sortino, empyrical.max_drawdown(returns), alpha, beta


def with_vectorbt(returns, engine):
    """Its compiled functions, without the pandas accessors."""
    market = np.broadcast_to(MARKET[:, None], returns.shape)
    return (
        vectorbt.sharpe_ratio(returns, float(DAYS), RF, engine=engine),
        vectorbt.sortino_ratio(returns, float(DAYS), RF, engine=engine),
        vectorbt.max_drawdown(returns, engine=engine),
        vectorbt.alpha(returns, market, float(DAYS), RF, engine=engine),
        vectorbt.beta(returns, market, engine=engine),
    )


@both_orders
def test_five_measures(race, order):
    returns = funds(order)
    some, scale = some_of(returns, 1000)
    rivals = {
        "empyrical": lambda: with_empyrical(some),
        "vectorbt (Numba)": lambda: with_vectorbt(some, "numba"),
        "vectorbt (Rust)": lambda: with_vectorbt(some, "rust"),
    }
    # The peers compound alpha, and give drawdown as a negative number.
    expected = ours(some)()[FIVE] * [1, 1, -1, 1, 1]
    expected["alpha"] = (1 + expected["alpha"] / DAYS) ** DAYS - 1
    for rival in rivals.values():
        assert_allclose(np.column_stack(rival()), expected, rtol=1e-8, atol=1e-12)
    faster = {name: (rival, scale) for name, rival in rivals.items()}
    race(ours(returns), faster=faster, yardsticks={"np.sum": (returns.sum, 1)})


@pytest.mark.parametrize(
    ("measures", "kind"), [(None, "plain"), (None, "ragged"), ("all", "plain")]
)
@both_orders
def test_table(race, order, measures, kind):
    returns = funds(order, kind)
    frame = pd.DataFrame(returns, pd.bdate_range("2010-01-01", periods=N_PERIODS), copy=False)
    race(ours(frame, measures), yardsticks={"np.sum": (returns.sum, 1)})
