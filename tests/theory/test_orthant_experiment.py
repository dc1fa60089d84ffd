import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import fundproof as fp
from fundproof._utils.random import stream_key
from fundproof.theory.orthant import experiment

run = fp.theory.random_signal_experiment

# Knight and Satchell's Table 10.1: daily deviations in percent, and correlations with the market.
DEVIATIONS = """1.07 1.43 1.28 1.23 0.85 1.01 1.40 1.24 1.17 1.24 1.18 1.38 1.34 2.40 2.05 1.39 2.30
1.19 1.19 1.08 1.04 1.54 1.80 1.62 1.01 0.99 0.92 2.80 1.34 0.59 0.27 0.26 0.20 0.33 0.33 0.20 0.45
0.26 0.24 0.29 0.25 0.80 0.61 0.44 0.52"""
CORRELATIONS = """0.58 0.47 0.81 0.88 0.52 0.78 0.79 0.79 0.48 0.49 0.67 0.75 0.81 0.31 0.55 0.75
0.58 0.65 0.88 0.60 0.59 0.71 0.43 0.21 0.74 0.64 0.64 0.50 0.62 0.70 0.04 -0.08 0.15 0.04 0.07 0.10
0.46 0.17 0.17 0.14 0.22 0.10 0.46 -0.27 -0.31"""
SUMS = """78.88 -1.68 98.13 100.21 30.30 54.35 91.88 80.56 7.36 10.79 21.53 95.80 98.34 -22.48 26.27
106.48 150.85 18.50 97.23 59.10 77.34 87.79 144.00 49.05 84.57 58.91 33.36 97.09 93.75 35.23 -3.76
2.55 33.52 1.93 10.90 0.40 46.34 6.37 15.73 4.62 20.32 3.54 28.65 4.61 -26.31"""
# Table 10.2: realised risk, and the usual and the orthant forecast.
PRINTED = np.array([0.178, 0.168, 0.188])


@pytest.fixture
def returns():
    draws = np.random.default_rng(4).normal(0, 0.03, (30, 21))
    months = pd.date_range("2020-01-31", periods=30, freq="ME", tz="Asia/Tokyo")
    return pd.DataFrame(draws[:, 1:] + draws[:, :1], months).add_prefix("asset ")


def test_the_chapters_market_is_its_assets_in_equal_weights():
    assert round(np.array(SUMS.split(), dtype=float).mean(), 2) == 46.95


def test_one_factor_assets_like_those_of_the_chapter():
    size, link = (np.array(text.split(), dtype=float) for text in (DEVIATIONS, CORRELATIONS))
    assert round(np.mean(size * link), 3) == 0.567
    days = pd.bdate_range("1994-10-26", "1999-10-26")
    draws = np.random.default_rng(10).normal(size=(len(days), 46))
    returns = size / 100 * (link * draws[:, :1] + np.sqrt(1 - link**2) * draws[:, 1:])
    result = run(pd.DataFrame(returns, days), window=261, periods_per_year=1, rng=1)
    assert result.n_obs == 10_440
    assert result.clipped_share == pytest.approx(0.0069, abs=0.0004)  # Three standard errors.
    figures = 100 * np.array([result.realised, result.usual, result.orthant])
    assert_allclose(figures, [0.179, 0.177, 0.199], rtol=0.03)
    assert_allclose(figures, PRINTED, rtol=0.1)  # Those are from real returns.
    assert (PRINTED[1:] / PRINTED[0]).round(2).tolist() == [0.94, 1.06]
    assert round(result.benchmark_volatility / result.realised) == 3


@pytest.mark.parametrize("own_benchmark", [False, True])
def test_it_equals_a_plain_loop(returns, own_benchmark, monkeypatch):
    monkeypatch.setattr(experiment, "_BLOCK_VALUES", 2000)
    market, shares = returns.iloc[:, : 3 if own_benchmark else None].mean(axis=1), []
    result = run(
        returns,
        benchmark=market if own_benchmark else None,
        signal_correlation=0.1,
        signal_deviation=0.8,
        n_repeats=2,
        rng=6,
        progress=shares.append,
    )
    generator, rows = np.random.default_rng(stream_key(6)), []
    for t in range(12, 30):
        past = returns.to_numpy()[t - 12 : t]
        betas = np.polyfit(market.iloc[t - 12 : t], past, 1)[0]
        for common, *own in generator.standard_normal((2, 21)):
            signals = np.clip(0.8 * (0.1**0.5 * common + 0.9**0.5 * np.array(own)), -1, 1)
            weights = fp.theory.neutral_weights(signals, betas=betas)
            risk = fp.theory.orthant_risk(weights, np.cov(past.T))
            rows.append([weights @ returns.iloc[t], risk.usual, risk.orthant])
    rows, tables = (
        np.array(rows),
        [result.returns, result.usual_forecasts, result.orthant_forecasts],
    )
    assert_allclose(np.reshape(tables, (3, -1)).T, rows, rtol=1e-10)
    assert_allclose(
        np.array([result.realised, result.usual, result.orthant]) / 12**0.5,
        [rows[:, 0].std(ddof=1), *rows[:, 1:].mean(axis=0)],
    )
    assert result.returns.index.equals(returns.index[12:])
    assert shares == [5 / 18, 10 / 18, 15 / 18, 1]
    assert "clipped_share" in repr(result)


def test_row_order_and_column_types_change_nothing(returns):
    awkward = returns.sample(frac=1, random_state=0).astype("Float64")
    assert_frame_equal(run(awkward, rng=1).returns, run(returns, rng=1).returns, check_freq=False)


def test_gaps_are_left_out_with_a_warning(returns):
    whole = run(returns.drop(returns.index[5]).to_numpy(), periods_per_year=12, rng=1)
    returns.iloc[5, 2] = np.nan
    with pytest.warns(fp.InputWarning, match="lack 1 of 30 periods.*'asset 2'"):
        assert_allclose(run(returns, rng=1).returns, whole.returns)


def test_one_sided_draws_are_counted():
    draws = np.random.default_rng(4).normal(0, 0.01, (250, 3))
    returns = draws[:, :1] + 0.1 * draws[:, 1:]
    with pytest.warns(fp.InputWarning, match="all on one side"):
        result = run(returns, periods_per_year=52, signal_correlation=0.5, n_repeats=50, rng=1)
    assert result.n_one_sided == np.isnan(result.returns).sum() == 198 * 50 - result.n_obs
    assert result.n_one_sided / (198 * 50) == pytest.approx(2 / 3, abs=0.02)  # By Sheppard's law.


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda r: r[:0], {}, "empty"),
        (lambda r: r[:13], {}, "a window of 12 needs 14"),
        (lambda r: r.iloc[:, 0], {}, "needs two assets"),
        (lambda r: r.to_numpy(), {}, "pass periods_per_year"),
        (lambda r: pd.concat([r, r[:1]]), {}, "duplicate date"),
        (lambda r: r.assign(bad=-2.0), {}, "'bad'"),
        (lambda r: r, {"periods_per_year": 1}, "pass window"),
        (lambda r: r, {"window": 1}, "window must be"),
        (lambda r: r, {"benchmark": np.full(30, 0.01)}, "does not vary .* 2021-01-31"),
        (lambda r: r, {"signal_correlation": 1}, "signal_correlation must be"),
        (lambda r: r, {"signal_correlation": 1 - 1e-12, "window": 28}, "all on one side"),
        (lambda r: r, {"signal_deviation": 0}, "signal_deviation must be"),
        (lambda r: r, {"n_repeats": 10**13}, "lower n_repeats"),
    ],
)
def test_bad_experiments(returns, change, options, message):
    with pytest.raises(fp.InputError, match=message):
        run(change(returns), rng=1, **options)
