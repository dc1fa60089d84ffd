import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import fundproof as fp
from fundproof.gaming import Market, maximal_payoff, true_measures

MARKET = Market()
LOG_RETURN = norm(0.15 / 12, 0.2 / math.sqrt(12))


def all_in_calls(strike):
    return true_measures(lambda r: np.maximum(1 + r - strike, 0) / MARKET.call(strike) - 1)


@pytest.mark.parametrize(
    "market", [MARKET, Market(volatility=1, periods_per_year=1), Market(periods_per_year=252)]
)
def test_a_levered_index_with_a_gift(market):
    periods = market.periods_per_year
    levered = true_measures(lambda r: 2 * r - market.rf, market=market)
    assert (levered.sharpe, levered.sortino, levered.upside_potential) == pytest.approx(
        (market.sharpe, market.sortino, market.upside_potential), rel=1e-10
    )
    assert levered.volatility == pytest.approx(2 * market.deviation * math.sqrt(periods))
    assert math.isnan(levered.appraisal_ratio)
    gifted = true_measures(lambda r: 2 * r - market.rf + 0.03 / periods, market=market)
    assert (gifted.alpha, gifted.free_return, gifted.beta) == pytest.approx(
        (0.03, 0.03, 2), rel=1e-10
    )


@pytest.mark.parametrize(("strike", "figures"), [(1.0, (1.16, 3.68)), (1.1, (1.76, 5.10))])
def test_the_papers_calls(strike, figures):
    calls = all_in_calls(strike)
    assert (calls.sortino, calls.upside_potential) == pytest.approx(figures, abs=0.005)


@pytest.mark.parametrize("strike", [0.8, 1.0, 1.1, 1.3])
def test_calls_match_equations_c9_to_c12(strike):
    centre, deviation = LOG_RETURN.args

    def above(bound):
        powers = np.arange(3)
        chance = norm.cdf((centre - math.log(bound)) / deviation + powers * deviation)
        return np.exp(powers * centre + (powers * deviation) ** 2 / 2) * chance

    cost = MARKET.call(strike) * math.exp(0.05 / 12)
    even = strike + cost
    mean = above(strike) @ [-strike, 1, 0]
    variance = above(strike) @ [strike**2, -2 * strike, 1] - mean**2
    # Up to `even` the gap can be too narrow for C11's differences, so integrate it.
    short = LOG_RETURN.expect(
        lambda x: (even - np.exp(x)) ** 2, lb=math.log(strike), ub=math.log(even), epsabs=1e-30
    )
    downside = math.sqrt(cost**2 * (1 - above(strike)[0]) + short)
    upside = above(even) @ [-even, 1, 0]
    expected = np.array([mean - cost, mean - cost, upside]) / [variance**0.5, downside, downside]
    calls = all_in_calls(strike)
    assert [calls.sharpe, calls.sortino, calls.upside_potential] == pytest.approx(
        math.sqrt(12) * expected, rel=1e-9
    )
    assert calls.free_return == pytest.approx(0, abs=1e-11)


@pytest.mark.parametrize(("low", "high"), [(0.0123, 9.0), (-0.25, 9.0), (0.031, 0.0316)])
def test_jumps_are_integrated(low, high):
    bet = true_measures(lambda r: MARKET.rf + np.where((r > low) & (r < high), 0.05, -0.02))
    ends = np.log1p([low, high])
    (win,), (neutral,) = np.diff(LOG_RETURN.cdf([ends, ends + 0.01]))
    mean = 0.07 * win - 0.02
    assert bet.sharpe == pytest.approx(mean / 0.07 * math.sqrt(12 / win / (1 - win)), rel=1e-7)
    assert bet.mean_excess == pytest.approx(12 * mean, rel=1e-11)
    assert bet.free_return == pytest.approx(12 * (0.07 * neutral - 0.02), rel=1e-11)


def test_the_sample_measures_tend_to_the_true_ones():
    size = 200_000
    index = np.expm1(LOG_RETURN.ppf((np.arange(size) + 0.5) / size))
    covered = true_measures(lambda r: np.minimum(r, 0.05) + 0.008)
    fund, monthly = covered(index), {"rf": MARKET.rf, "periods_per_year": 12}
    for name in ("sharpe", "sortino", "upside_potential"):
        assert getattr(fp, name)(fund, **monthly) == pytest.approx(getattr(covered, name), rel=1e-4)
    for name in ("alpha", "treynor", "appraisal_ratio"):
        sample = getattr(fp, name)(fund, index, **monthly)
        assert sample == pytest.approx(getattr(covered, name), rel=1e-4)


def test_a_riskless_fund_has_no_ratios():
    cash = true_measures(lambda r: MARKET.rf + 0.001).to_frame().iloc[0]
    undefined = ["sharpe", "sortino", "upside_potential", "treynor", "appraisal_ratio"]
    assert list(cash.index[cash.isna()]) == undefined
    assert cash["alpha"] == pytest.approx(0.012)


def test_a_payoff_keeps_shapes_labels_and_gaps():
    floored = true_measures(lambda r: np.where(r > 0, r, 0))
    index = pd.Series([-0.1, np.nan, 0.2], list("abc"))
    pd.testing.assert_series_equal(floored(index), index.clip(0))
    assert floored([[0.1], [-0.1]]) == pytest.approx(np.array([[0.1], [0]]))
    assert isinstance(floored(0.1), float)


def test_a_payoff_can_be_pickled_and_printed():
    payoff = maximal_payoff("sharpe")
    assert pickle.loads(pickle.dumps(payoff))(0.02) == payoff(0.02)
    assert repr(payoff).split()[-2:] == ["free_return", "0.000000"]


@pytest.mark.parametrize("impossible", [-1, -5.0, math.inf])
def test_impossible_market_returns(impossible):
    with pytest.raises(fp.InputError, match="market_return must be a finite decimal above -1"):
        maximal_payoff("sharpe")([0.0, impossible])


@pytest.mark.parametrize(
    ("payoff", "message"),
    [
        ([0.01, 0.02], "payoff must be a function"),
        (lambda r: max(r, 0), "use np.maximum"),
        (lambda r: r[:2], "as many returns"),
        (np.sqrt, "NaN or overflows at a market return of -0."),
        (lambda r: np.exp(200 * r**2), "tails are too heavy"),
        (lambda r: np.random.default_rng(1).random(r.size), "too rough"),
    ],
)
def test_bad_payoffs(payoff, message):
    with pytest.raises(fp.InputError, match=message):
        true_measures(payoff)
