import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fundproof as fp
from fundproof.inference import doubt_ratio_test
from inference.simulated import (
    DEPENDENCE,
    ERRORS,
    error_of_mean,
    log_excess,
    numerical_influence,
    shocks,
    weighted_theta,
)


@pytest.mark.parametrize("options", ERRORS)
def test_errors_are_statsmodels_on_numerical_derivatives(universe, options):
    returns, rf = universe[0].iloc[:, :5], universe[1]["rf"]
    found = doubt_ratio_test(returns, rf, threshold=4, **options)
    assert_array_equal(found.estimate, fp.doubt_ratio(returns, rf))
    for fund in returns:
        x = log_excess(returns[fund], rf).to_numpy()

        def ratio(weights, x=x):
            two, three = weighted_theta(x, weights, 2), weighted_theta(x, weights, 3)
            return two / (two - three) + 2

        error = error_of_mean(numerical_influence(ratio, len(x)), **options)
        assert_allclose(found.standard_error[fund], error, rtol=1e-9)
        p = stats.t.sf((found.estimate[fund] - 4) / error, len(x) - 1)
        assert_allclose(found.p_value[fund], p, rtol=1e-8)


def test_a_money_market_fund_keeps_its_digits():
    x = 1e-4 + 1e-9 * np.random.default_rng(5).standard_normal(500)
    # With so little spread, the ratio is twice the mean over the variance.
    centred, variance = x - x.mean(), x.var()
    influence = 2 * centred / variance - 2 * x.mean() * (centred**2 - variance) / variance**2
    assert_allclose(doubt_ratio_test(np.expm1(x)).standard_error, stats.sem(influence), rtol=1e-6)


@pytest.mark.parametrize(("autocorrelation", "covariance"), DEPENDENCE)
def test_coverage_and_size_at_the_threshold(autocorrelation, covariance):
    normal = shocks(np.random.default_rng(6), 1000, 3000, autocorrelation)
    returns = np.expm1(149 / 2 * 0.007**2 + 0.007 * normal)
    found = doubt_ratio_test(returns, covariance=covariance)
    assert 0.92 <= np.mean((found.low <= 150) & (found.high >= 150)) <= 0.97
    assert 0.03 <= np.mean(found.p_value < 0.05) <= 0.08


@pytest.mark.parametrize(
    ("returns", "note"),
    [
        ([0.01, -1.0, 0.02, 0.0], "lost everything"),
        ([0.01] * 9, "do not vary"),
        ([0.01, 0.02], "too few periods"),
    ],
)
def test_what_cannot_be_tested_says_why(returns, note):
    found = doubt_ratio_test(returns)
    assert np.isnan([found.standard_error, found.low, found.p_value]).all()
    assert note in found.note


def test_the_threshold_must_be_a_number(monthly):
    with pytest.raises(fp.InputError, match="threshold must be a finite number"):
        doubt_ratio_test(monthly, threshold=np.inf)
