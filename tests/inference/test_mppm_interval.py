import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fundproof as fp
from fundproof.inference import mppm_interval
from inference.simulated import (
    DEPENDENCE,
    ERRORS,
    error_of_mean,
    log_excess,
    numerical_influence,
    shocks,
    weighted_theta,
    with_mppm,
)


@pytest.mark.parametrize("options", ERRORS)
@pytest.mark.parametrize("rho", [-2, 0, 1, 3, 40])
def test_errors_are_statsmodels_on_numerical_derivatives(universe, rho, options):
    returns, rf = universe[0].iloc[:, :5], universe[1]["rf"]
    found = mppm_interval(returns, rf, rho=rho, confidence_level=0.9, **options)
    assert_array_equal(found.estimate, fp.mppm(returns, rf, rho=rho))
    for fund in returns:
        x = log_excess(returns[fund], rf).to_numpy()
        influence = numerical_influence(lambda w, x=x: 12 * weighted_theta(x, w, rho), len(x))
        error = error_of_mean(influence, **options)
        assert_allclose(found.standard_error[fund], error, rtol=1e-9)
        ends = stats.t.interval(0.9, len(x) - 1, found.estimate[fund], error)
        assert_allclose([found.low[fund], found.high[fund]], ends, rtol=1e-8)


@pytest.mark.parametrize("rho", [1 - 1e-13, 1 + 1e-15, 1 + 1e-10])
def test_no_digits_are_lost_near_a_rho_of_one(universe, rho):
    returns, _ = universe
    at_one = 12 * np.log1p(returns).sem()
    assert_allclose(mppm_interval(returns, rho=rho).standard_error, at_one, rtol=1e-9)


@pytest.mark.parametrize("rho", [-1e5, 1e5])
def test_a_steep_rho_leaves_all_weight_on_one_period(rho):
    found = mppm_interval([0.3, -0.4, 0.1, 0.0, 0.05], rho=rho, periods_per_year=1)
    assert_allclose(found.standard_error, 1 / abs(1 - rho), rtol=1e-8)


@pytest.mark.parametrize(("autocorrelation", "covariance"), DEPENDENCE)
def test_coverage(autocorrelation, covariance):
    returns = with_mppm(0.004, 0.04, shocks(np.random.default_rng(1), 1000, 3000, autocorrelation))
    found = mppm_interval(returns, covariance=covariance, periods_per_year=12)
    assert 0.92 <= np.mean((found.low <= 0.048) & (found.high >= 0.048)) <= 0.97


def test_a_grid_is_each_rho_in_turn(universe):
    returns, _ = universe
    returns.iloc[200, 3] = -1.0
    grid = [4.0, 0.5, 1.0]
    found = pickle.loads(pickle.dumps(mppm_interval(returns, rho=grid)))
    assert list(found.low.columns) == grid
    for rho in grid:
        alone = mppm_interval(returns, rho=rho).to_frame().drop(columns="note")
        assert_allclose(found.to_frame()[alone.columns + f"_{rho:g}"], alone, rtol=1e-9)
    assert "lost everything" in found.note.iloc[3]
    for one in (returns.iloc[:, 0], returns.iloc[:, 0].to_numpy()):
        single = mppm_interval(one, rho=grid, periods_per_year=12)
        assert_allclose(single.high, found.high.iloc[0], rtol=1e-9)
        assert "high_0.5" in repr(single)


@pytest.mark.parametrize("covariance", ["classical", "newey_west"])
@pytest.mark.parametrize(
    ("returns", "note"),
    [
        ([0.01, -1.0, 0.02, 0.0], "lost everything"),
        ([0.01] * 9, "do not vary"),
        (np.diff(1.01 ** np.arange(50)) / 1.01 ** np.arange(49), "do not vary"),
        ([0.01, np.nan, 0.02], "too few periods"),
        ([0.01], "only one period"),
        ([np.nan, np.nan], "no returns"),
    ],
)
def test_what_has_no_error_says_why(returns, note, covariance):
    found = mppm_interval(returns, covariance=covariance, periods_per_year=12)
    assert np.isnan([found.standard_error, found.low, found.high]).all()
    assert note in found.note


def test_a_total_loss_has_an_error_below_a_rho_of_one():
    returns = np.array([0.01, -1.0, 0.02, 0.0])
    found = mppm_interval(returns, rho=0, periods_per_year=1)
    assert_allclose(found.standard_error, stats.sem(returns) / (1 + returns.mean()))


@pytest.mark.parametrize("lags", [23, 10**30])
def test_lags_need_periods(monthly, lags):
    found = mppm_interval(monthly, covariance="newey_west", lags=lags)
    assert found.standard_error.isna().all()
    assert (found.note == "too few periods").all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"covariance": "white"}, "covariance must be one of"),
        ({"lags": 3}, "lags is for covariance='newey_west'"),
        ({"covariance": "newey_west", "lags": -1}, "lags must be a whole number"),
        ({"confidence_level": 95}, "confidence_level must be between 0 and 1"),
        ({"rho": np.nan}, "rho must be finite"),
    ],
)
def test_bad_options(monthly, options, message):
    with pytest.raises(fp.InputError, match=message):
        mppm_interval(monthly, **options)
