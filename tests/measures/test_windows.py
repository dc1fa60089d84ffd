import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fundproof as fp
import oracle
from catalogue import MEASURES
from oracle import fat_tails

RUNNING = [
    *[(name, {}) for name in ("sharpe", "sortino", "volatility", "alpha", "beta", "mrar")],
    *[(name, {}) for name in ("information_ratio", "tracking_error", "downside_deviation")],
    ("annual_return", {}),
    *[("mppm", {"rho": rho}) for rho in (-3, 0, 1, 1 + 1e-9, 3, 100, 5000)],
    *[("mppm", {"rho": rho, "method": "brown"}) for rho in (0, 1, 3)],
    *[("doubt_ratio", {"method": m}) for m in ("ingersoll", "brown", "brown_approximation")],
]
running = pytest.mark.parametrize(("name", "options"), RUNNING, ids=str)


def market(n_periods):
    rf = np.linspace(0, 2e-3, n_periods)
    return {"rf": rf, "benchmark": fat_tails(n_periods, seed=9), "periods_per_year": 12}


def afresh(returns, name, options, series, window, least):
    """`score` on each window."""
    rows = []
    for end in range(1, len(returns) + 1):
        span = slice(max(0, end - window), end)
        own = {key: value[span] if np.ndim(value) else value for key, value in series.items()}
        table = fp.score(returns[span], **own, measures=name, rho=3, options={name: options})
        rows.append(table.iloc[:, 1].where(table["n_obs"] >= least))
    return np.array(rows)


@running
@pytest.mark.parametrize(("window", "least"), [(9, 9), (16, 3), (None, 1)])
def test_running_sums_equal_each_window_scored_afresh(isa, name, options, window, least):
    returns, series = fat_tails((41, 9)), market(41)
    returns[:13, 1] = returns[30:, 2] = returns[15:18, 3] = returns[10:28, 4] = np.nan
    returns[20, 5], returns[5:25, 6], returns[:, 7] = -1, series["rf"][5:25] + 0.01, np.nan
    arguments = {"min_periods": least, **series, **options}
    if window is None:
        result = fp.expanding(returns, name, **arguments)
    else:
        result = fp.rolling(returns, name, window=window, **arguments)
    expected = afresh(returns, name, options, series, window or 41, least)
    assert_allclose(result, expected, rtol=1e-9, atol=1e-13)


@running
@pytest.mark.parametrize("outlier", [1e150, 1e12, -1.0])
def test_an_outlier_outside_the_window_changes_no_bit(isa, name, options, outlier):
    clean, series = fat_tails((100, 45), sd=1e-3), market(100)
    clean[np.random.default_rng(0).random(clean.shape) < 0.1] = np.nan
    # Fund k has it in row 10 + k, which tries every place within a segment.
    places = 10 + np.arange(45)
    spoiled = clean.copy()
    spoiled[places, np.arange(45)] = outlier
    since = np.arange(100)[:, None] - places
    outside = (since < 0) | (since >= 20)
    before, after = (
        fp.rolling(returns, name, window=20, min_periods=5, **series, **options)
        for returns in (clean, spoiled)
    )
    assert np.isfinite(before[19:]).all()
    assert_array_equal(after[outside], before[outside])


def test_nor_does_an_outlier_of_the_benchmark(isa):
    returns, series = fat_tails((100, 3)), market(100)
    before = fp.rolling(returns, "alpha", window=20, **series)
    series["benchmark"][39] = 1e12
    after = fp.rolling(returns, "alpha", window=20, **series)
    assert_array_equal(after[59:], before[59:])
    assert (after[39:59] != before[39:59]).all()


def test_the_end_of_a_long_record_is_as_exact_as_its_start(isa):
    returns = 1e-4 + fat_tails(200_000, sd=1e-6)
    last = returns[-250:]
    theta = fp.rolling(returns, "mppm", window=250, rho=[1, 3, 50], periods_per_year=252)[-1]
    oracle.assert_accurate(theta, oracle.mppm(last, 0, [1, 3, 50], 252))
    doubt = fp.rolling(returns, "doubt_ratio", window=250)[-1]
    assert doubt == pytest.approx(oracle.doubt_ratio(last, 0), rel=1e-11)


@running
def test_the_same_bits_for_any_layout_threads_or_neighbours(isa, name, options):
    returns, series = fat_tails((300, 203)), market(300)
    returns[:40, ::3], returns[150, ::7] = np.nan, -1

    def rolled(values):
        return fp.rolling(values, name, window=50, **series, **options)

    fp.set_threads(1)
    expected = rolled(returns)
    fp.set_threads(3)
    assert_array_equal(rolled(returns.copy("F")), expected)
    assert_array_equal(rolled(returns[:, ::-3]), expected[:, ::-3])


@pytest.mark.parametrize("name", MEASURES)
def test_any_registered_measure(universe, name):
    returns, series = universe
    returns, series = returns[-40:], {key: value[-40:] for key, value in series.items()}
    returns = returns.dropna(axis=1)
    # Lagged beforehand, so that no window loses its first period.
    result = fp.rolling(returns, getattr(fp, name), window=36, **series, lag_instruments=False)
    assert result.index.equals(returns.index)
    assert result.columns.equals(returns.columns)
    assert result[:35].isna().all(axis=None)
    for end in (36, 39):
        window = returns[end - 36 : end]
        if name == "conditional_alpha":
            arguments = series["benchmark"], series["instruments"], series["rf"]
            expected = fp.conditional_alpha(window, *arguments, lag_instruments=False)
        else:
            others = series | {"instruments": None}
            expected = fp.score(window, **others, measures=name, rho=3).iloc[:, 1]
        assert_allclose(result.iloc[end - 1], expected, rtol=1e-9, atol=1e-12)
    assert result[35:].notna().all(axis=None)


def test_pandas_agrees(universe):
    returns, _ = universe
    for least in (36, 10):
        windows = returns.rolling(36, min_periods=least)
        result = fp.rolling(returns, "sharpe", window=36, min_periods=least)
        pd.testing.assert_frame_equal(
            result, np.sqrt(12) * windows.mean() / windows.std(), rtol=1e-9
        )
        result = fp.rolling(returns, "skewness", window=36, min_periods=least, bias=False)
        pd.testing.assert_frame_equal(result, windows.skew(), rtol=1e-8)


def test_a_fund_without_a_full_window_is_no_peer(universe):
    returns, _ = universe
    stars = fp.rolling(returns, "rating_1990s", window=60).iloc[180]
    expected = fp.rating_1990s(returns[121:181].dropna(axis=1))
    assert_allclose(stars.dropna(), expected)


def test_labels_and_the_order_of_rows_survive(monthly):
    expected = fp.rolling(monthly, "mppm", window=6)
    for rows in (monthly.index[::-1], np.random.default_rng(0).permutation(monthly.index)):
        result = fp.rolling(monthly.loc[rows], "mppm", window=6)
        pd.testing.assert_frame_equal(result, expected.loc[rows])
    pd.testing.assert_series_equal(fp.rolling(monthly.b, "mppm", window=6), expected.b)

    grid = fp.rolling(monthly, "mppm", window=6, rho=[2, 3])
    assert_array_equal(grid.xs(3, axis=1, level="rho"), expected)
    assert_array_equal(fp.rolling(monthly.b, "mppm", window=6, rho=[2, 3]), grid["b"])
    array = fp.rolling(monthly.to_numpy(), "mppm", window=6, rho=[2, 3], periods_per_year=12)
    assert_array_equal(array[:, :, 1], expected)


@pytest.mark.parametrize("name", ["sharpe", "max_drawdown"])
def test_a_result_that_is_all_nan_says_why(monthly, name):
    with pytest.warns(fp.InputWarning, match="a window needs 25 periods, and there are 24"):
        assert fp.rolling(monthly, name, window=25).isna().all(axis=None)
    monthly.iloc[::5, 1] = np.nan
    with pytest.warns(fp.InputWarning, match=r"fund 'b': gaps leave no window .* min_periods"):
        fp.rolling(monthly, name, window=6)


@pytest.mark.parametrize("name", ["sharpe", "max_drawdown"])
def test_bad_values_and_progress(monthly, name):
    shares = []
    fp.rolling(monthly, name, window=6, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1
    monthly.iloc[7, 2] = -2
    with pytest.raises(fp.InputError, match="fund 'c' has a return of -2 on 2020-08-31"):
        fp.rolling(monthly, name, window=6)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("sharp", {}, "Did you mean 'sharpe'"),
        (3, {}, "unknown measure 3"),
        ("sharpe", {"window": 0}, "window must be a whole number"),
        ("sharpe", {"window": "1Y"}, "window must be a whole number"),
        ("sharpe", {"min_periods": 7}, "at most the window"),
        ("sharpe", {"rho": 3}, "no option 'rho'"),
        ("mppm", {"method": "exact"}, "method must be"),
        ("beta", {}, "needs a benchmark"),
        ("factor_alpha", {}, "needs factors"),
        ("kappa", {"order": -1, "window": 99}, "order must be positive"),
        ("cornell", {"period": slice("2020", None)}, "number of final rows"),
    ],
)
def test_bad_arguments(monthly, name, options, message):
    with pytest.raises(fp.InputError, match=message):
        fp.rolling(monthly, name, **{"window": 6} | options)
