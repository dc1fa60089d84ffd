import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

import fundproof as fp
from fundproof import inference


@pytest.mark.parametrize(
    ("options", "errors"),
    [
        ({}, {}),
        ({"covariance": "newey_west", "lags": 3}, {"cov_type": "HAC", "cov_kwds": {"maxlags": 3}}),
    ],
)
def test_equals_statsmodels_fund_by_fund(universe, options, errors):
    returns, series = universe
    returns = returns.drop(columns="Manufacturing")  # Statsmodels has no rule for lags over gaps.
    rf, design = series["rf"], sm.add_constant(series["factors"])
    result = inference.mean_alpha(
        returns, rf=rf, factors=series["factors"], min_periods=100, significance=0.4, **options
    )

    def regress(fund):
        return sm.OLS(fund - rf, design, missing="drop").fit(use_t=True, **errors)

    kept = returns.drop(columns="Chemicals")
    fits = [regress(fund) for _, fund in kept.items()]
    alphas, t, p = np.array([[f.params.const, f.tvalues.const, f.pvalues.const] for f in fits]).T
    residuals = pd.concat([f.resid / np.sqrt(f.ssr) for f in fits], axis=1, sort=True).fillna(0)
    portfolio = regress(kept.mean(axis=1))
    expected = {
        "mean": 12 * alphas.mean(),
        "independent_statistic": t.sum() / 3,
        "independent_p": stats.chi2.sf(t.sum() ** 2 / 9, 1),
        "variance_inflation": (residuals.T @ residuals).to_numpy().sum() / 9,
        "portfolio_alpha": 12 * portfolio.params.const,
        "portfolio_se": 12 * portfolio.bse.const,
        "portfolio_p": portfolio.pvalues.const,
        "n_funds": 9,
        "n_left_out": 1,
        "n_positive": (alphas > 0).sum(),
        "n_significant_positive": ((t > 0) & (p < 0.4)).sum(),
        "n_significant_negative": ((t < 0) & (p < 0.4)).sum(),
    }
    assert list(result.to_frame()) == list(expected)
    assert_allclose(result.to_frame().iloc[0], list(expected.values()), rtol=1e-10)
    assert result.quantiles[0.5] == pytest.approx(12 * np.median(alphas), rel=1e-10)


@pytest.mark.parametrize("correlation", [0.0, 0.1])
def test_only_the_portfolio_keeps_its_level_among_correlated_funds(correlation):
    rng, runs, results = np.random.default_rng(4), 200, []
    for _ in range(runs):
        market, style = rng.normal(0, 0.04, (2, 56, 1))
        noise = correlation**0.5 * style + (1 - correlation) ** 0.5 * rng.normal(0, 0.04, (56, 200))
        results.append(inference.mean_alpha(market + noise, market, periods_per_year=4))
    inflation = 1 + 199 * correlation
    for name, rate in (
        ("portfolio_p", 0.05),
        ("independent_p", 2 * stats.norm.sf(1.96 / inflation**0.5)),
    ):
        share = np.mean([getattr(result, name) < 0.05 for result in results])
        assert abs(share - rate) < 3 * np.sqrt(rate * (1 - rate) / runs)
    warned = np.mean(["rely on portfolio_p" in repr(result) for result in results])
    assert warned == 1 if correlation else warned < 0.05


def test_funds_without_a_standard_error_are_left_out(monthly):
    market = monthly.pop("c")
    result = inference.mean_alpha(monthly.assign(tracker=market, empty=np.nan), market)
    assert (result.n_funds, result.n_left_out) == (2, 2)
    assert result.portfolio_alpha == pytest.approx(fp.alpha(monthly, market).mean(), rel=1e-12)


def test_no_usable_fund_is_an_error_with_its_cause(monthly):
    with pytest.raises(fp.InputError, match="min_periods=25: too few periods"):
        inference.mean_alpha(monthly[["a", "b"]], monthly["c"], min_periods=25)
    with pytest.raises(fp.InputError, match="the benchmark does not vary"):
        inference.mean_alpha(monthly, 0 * monthly["c"])
