import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fundproof as fp
from fundproof.replication import IndexModel, best_mix, efficiency

WEIGHTS = np.arange(101) / 100
MONTHLY = {"periods_per_year": 12}


@pytest.mark.parametrize(("trim", "dividend_yield"), [(0, 0), (0.025, 0.002)])
def test_the_curve_is_a_loop_over_efficiency(universe, trim, dividend_yield):
    returns, series = universe
    market = series["benchmark"]
    given = {"rf": series["rf"], "trim": trim, "dividend_yield": dividend_yield}
    found, total = best_mix(returns, market, **given), (1 + market) * np.exp(dividend_yield) - 1
    for name in returns:
        mixes = pd.DataFrame(
            np.outer(returns[name], WEIGHTS) + np.outer(total, 1 - WEIGHTS), returns.index, WEIGHTS
        )
        gains = efficiency(mixes, market, **given).annual_gain
        assert_allclose(found.curve.loc[name], gains, rtol=0, atol=1e-10)
        expected = [gains.idxmax(), gains.max(), gains[1.0], gains[0.0], returns[name].count()]
        assert found.to_frame().loc[name].tolist()[:5] == pytest.approx(expected, abs=1e-10)


def test_a_planted_best_weight():
    # For normal returns the gain is the excess mean less lambda times the deviation.
    index, fund = np.random.default_rng(1).normal([0.002, 0.001], 0.01, (40_000, 2)).T
    means, covariance = [fund.mean(), index.mean()], np.cov(fund, index)
    holdings = np.column_stack([WEIGHTS, 1 - WEIGHTS])
    deviations = np.sqrt(np.sum(holdings @ covariance * holdings, axis=1))
    gains = 1200 * (holdings @ means - index.mean() / index.std() * deviations)
    found = best_mix(fund, index, **MONTHLY)
    assert found.fund_gain < 0 < found.annual_gain
    assert abs(found.weight - WEIGHTS[gains.argmax()]) < 0.015
    assert_allclose(found.curve, gains, rtol=0, atol=0.01)


def test_a_fund_that_is_the_index_gets_no_weight(french):
    found = best_mix(french["Market"], french["Market"], french["RF"])
    assert found.weight == 0
    assert found.annual_gain == found.index_gain


def test_edhec(data_dir, french):
    returns, market = fp.read_returns(data_dir / "edhec.csv"), (french["Market"], french["RF"])
    found = best_mix(returns, *market)
    assert_allclose(found.fund_gain, efficiency(returns, *market).annual_gain, rtol=0, atol=1e-10)
    # Short sellers hedge the index, so they do best in a mix.
    assert 0.2 < found.weight["Short Selling"] < 0.8
    assert (found.annual_gain - found.fund_gain).idxmax() == "Short Selling"


def test_shapes_and_short_funds(universe):
    returns, market = universe[0].iloc[:, :2].copy(), universe[1]["benchmark"]
    returns.iloc[:-11, 1] = np.nan
    with pytest.warns(fp.InputWarning, match="too short"):
        found = best_mix(returns, market)
    assert found.to_frame().iloc[1, :4].isna().all()
    assert "too short" in found.note.iloc[1]
    assert found.curve.columns.name == "weight"
    assert_array_equal(found.curve.columns, WEIGHTS)
    one = best_mix(returns.iloc[:, 0], market)
    assert type(one.weight) is float
    assert_array_equal(one.curve, found.curve.iloc[0])
    assert "index_gain" in repr(one)


def test_memory_is_bounded_and_progress_is_reported():
    returns, shares = np.random.default_rng(2).normal(0.02, 0.03, (120, 501)), []
    best_mix(returns[:, 1], returns[:, 0], **MONTHLY)  # Imports what it needs.
    tracemalloc.start()
    found = best_mix(returns[:, 1:], returns[:, 0], progress=shares.append, **MONTHLY)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 120 * 500 * 101 * 8 / 4
    assert_array_equal(found.curve[-1], best_mix(returns[:, -1], returns[:, 0], **MONTHLY).curve)
    assert shares == sorted(shares)
    assert shares[0] < shares[-1] == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"index": IndexModel(mean=0.01, volatility=0.04)}, "needs the index's returns"),
        ({"index": None}, "needs the index's returns"),
        ({"returns": [-2.0] + [0.01] * 23}, "loss of over 100%"),
        ({"trim": 0.5}, "trim"),
        ({"progress": 1}, "progress"),
        ({"periods_per_year": None}, "frequency is unknown"),
    ],
)
def test_bad_input(change, message):
    series = np.linspace(-0.02, 0.04, 24)
    with pytest.raises(fp.InputError, match=message):
        best_mix(**{"returns": series, "index": series, **MONTHLY, **change})
