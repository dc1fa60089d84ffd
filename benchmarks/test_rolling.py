"""Moving windows over 2,000 funds, beside bottleneck and pandas."""

import math

import bottleneck
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fundproof as fp
from panels import DAYS, both_orders, funds, some_of


def ours(returns, measure, window):
    return lambda: fp.rolling(returns, measure, window=window, periods_per_year=DAYS)


@both_orders
def test_rolling_sharpe(race, order):
    returns, _ = some_of(funds(order), 2000)
    frame = pd.DataFrame(returns, copy=False)

    def with_bottleneck():
        ratio = bottleneck.move_mean(returns, 252, axis=0)
        ratio /= bottleneck.move_std(returns, 252, axis=0, ddof=1)
        ratio *= math.sqrt(DAYS)
        return ratio

    def with_pandas():
        windows = frame.rolling(252)
        return windows.mean() / windows.std() * math.sqrt(DAYS)

    call = ours(returns, "sharpe", 252)
    assert_allclose(with_bottleneck(), call(), atol=1e-10)
    assert_allclose(with_pandas(), call(), atol=1e-10)
    race(call, faster={"bottleneck": (with_bottleneck, 1), "pandas": (with_pandas, 1)})


@pytest.mark.parametrize("measure", ["mppm", "doubt_ratio"])
@both_orders
def test_window_of_1000(race, order, measure):
    returns, _ = some_of(funds(order), 2000)
    yardsticks = {"a window of 60": (ours(returns, measure, 60), 1)}
    race(ours(returns, measure, 1000), yardsticks=yardsticks)
