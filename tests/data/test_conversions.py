import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fundproof as fp


def test_per_period_compounds_back():
    assert fp.per_period(0.03, periods_per_year=12) == pytest.approx(0.00246627, abs=5e-9)
    annual = pd.Series([0.05, np.nan, -0.005], ["x", "y", "z"], name="bills")
    pd.testing.assert_series_equal(
        (1 + fp.per_period(annual, periods_per_year=52)) ** 52 - 1, annual
    )


@pytest.mark.parametrize("rate", [-1, np.nan, "3%", [0.01, -2]])
def test_per_period_refuses(rate):
    with pytest.raises(fp.InputError, match="annual_rate"):
        fp.per_period(rate, periods_per_year=12)


@pytest.mark.parametrize(
    ("prices", "returns"),
    [
        ([0.8, 0.88, 0.66], [0.1, -0.25]),
        ([10, np.nan, 11, 9.9], [np.nan, 0.1, -0.1]),
        ([np.nan, 10, 11, np.nan], [np.nan, 0.1, np.nan]),
        ([10, 0, 0], [-1, np.nan]),
    ],
)
def test_returns_from_prices(prices, returns):
    assert_allclose(fp.returns_from_prices(prices), returns)


def test_prices_may_come_newest_first(monthly):
    returns = fp.returns_from_prices((1 + monthly).cumprod()[::-1])
    pd.testing.assert_frame_equal(returns, monthly[1:], check_freq=False)


@pytest.mark.parametrize(
    ("prices", "message"),
    [
        ([10, -1, 3], "-1 in row 1.*are these returns"),
        ([10, np.inf], "inf in row 1"),
        ([10, 0, np.nan, 11], "11 in row 3.*follows a price of zero"),
        ([10], "two rows"),
    ],
)
def test_bad_prices(prices, message):
    with pytest.raises(fp.InputError, match=message):
        fp.returns_from_prices(prices)
