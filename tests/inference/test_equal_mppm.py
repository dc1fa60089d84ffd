import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fundproof as fp
from fundproof.inference import mppm_test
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
@pytest.mark.parametrize("rho", [0.5, 3, 25])
def test_errors_are_statsmodels_on_numerical_derivatives(universe, rho, options):
    returns, rf, market = universe[0].iloc[:, :5], universe[1]["rf"], universe[1]["benchmark"]
    found = mppm_test(returns, market, rf, rho=rho, **options)
    assert_array_equal(found.difference, fp.mppm_gap(returns, market, rf, rho=rho))
    for fund in returns:
        own = log_excess(returns[fund], rf)
        x, m = own.to_numpy(), log_excess(market, rf)[own.index].to_numpy()
        influence = numerical_influence(
            lambda w, x=x, m=m: 12 * (weighted_theta(x, w, rho) - weighted_theta(m, w, rho)), len(x)
        )
        assert_allclose(found.standard_error[fund], error_of_mean(influence, **options), rtol=1e-9)


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_at_a_rho_of_one_it_is_the_paired_t_test_of_log_returns(monthly, alternative):
    a, b = monthly["a"], monthly["b"]
    found = mppm_test(a, b, rho=1, alternative=alternative, confidence_level=0.8)
    paired = stats.ttest_rel(np.log1p(a), np.log1p(b), alternative=alternative)
    assert_allclose([found.statistic, found.p_value], [paired.statistic, paired.pvalue])
    ends = stats.ttest_rel(12 * np.log1p(a), 12 * np.log1p(b)).confidence_interval(0.8)
    assert_allclose([found.low, found.high], ends)


@pytest.mark.parametrize(("autocorrelation", "covariance"), DEPENDENCE)
def test_size(autocorrelation, covariance):
    rng, p = np.random.default_rng(2), []
    for _ in range(400):  # A fresh benchmark each time, as its luck is shared by its funds.
        normal = shocks(rng, 1000, 9, autocorrelation)
        funds = with_mppm(0.004, 0.05, 0.8 * normal[:, :1] + 0.6 * normal[:, 1:])
        market = with_mppm(0.004, 0.04, normal[:, 0])
        p.append(mppm_test(funds, market, covariance=covariance, periods_per_year=12).p_value)
    assert 0.03 <= np.mean(np.array(p) < 0.05) <= 0.08


@pytest.mark.parametrize("rho", [1, 3, 500])
def test_a_copy_of_the_benchmark_cannot_be_tested(universe, rho):
    market = universe[1]["benchmark"]
    prices = (1 + market).cumprod()
    copies = market.to_frame("same").assign(
        young=market[100:], rounded=prices.pct_change(), with_fee=(1 + market) * 0.999 - 1
    )
    found = mppm_test(copies, market, rho=rho)
    assert_allclose(found.difference, [0, 0, 0, 12 * np.log(0.999)], atol=1e-11)
    assert found.p_value.isna().all()
    assert (found.note == "it moves exactly with the benchmark").all()


def test_a_total_loss_counts_only_in_shared_periods(monthly):
    market = monthly.pop("c").copy()
    market.iloc[0], monthly.iloc[0, 1] = -1.0, np.nan
    found = mppm_test(monthly, market)
    assert np.isnan(found.p_value["a"])
    assert "the benchmark lost everything" in found.note["a"]
    assert_allclose(found.p_value["b"], mppm_test(monthly["b"][1:], market[1:]).p_value)
    assert mppm_test(market, monthly["a"]).note.startswith("lost everything")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rho": [2, 3]}, "rho must be one number"),
        ({"alternative": "better"}, "alternative must be one of"),
        ({"confidence_level": 1}, "confidence_level must be between"),
        ({"benchmark": None}, "benchmark must be a series"),
    ],
)
def test_bad_options(monthly, options, message):
    with pytest.raises(fp.InputError, match=message):
        mppm_test(monthly, **{"benchmark": monthly["a"], **options})
