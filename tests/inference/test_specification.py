import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import optimize, special, stats
from statsmodels.stats.diagnostic import linear_reset

from fundproof import inference


def each_fund(universe, **options):
    """The row of results, and the returns of fund, market and cash over the fund's periods."""
    returns, series = universe
    market, rf = series["benchmark"], series["rf"]
    table = inference.specification_checks(returns, market, rf, **options).to_frame()
    for name, fund in returns.items():
        yield table.loc[name], *(x[fund.notna()].to_numpy() for x in (fund, market, rf))


@pytest.mark.parametrize(("ours", "theirs"), [("classical", "nonrobust"), ("white", "HC0")])
def test_reset_equals_statsmodels(universe, ours, theirs):
    for row, fund, market, rf in each_fund(universe, covariance=ours):
        line = sm.OLS(fund - rf, sm.add_constant(market - rf)).fit()
        expected = linear_reset(line, 3, use_f=True, cov_type=theirs)
        assert_allclose([row.reset, row.reset_p], [expected.fvalue, expected.pvalue], rtol=1e-9)


def test_white_is_the_contrast_of_the_two_lines(universe):
    for row, fund, market, rf in each_fund(universe):
        y, x, weights = fund - rf, sm.add_constant(market - rf), np.abs(market - rf)
        contrast = np.linalg.solve(x.T * weights @ x, x.T * weights) - np.linalg.pinv(x)
        ordinary = sm.OLS(y, x).fit()
        gap = contrast @ y
        squares, spare = gap @ np.linalg.solve(contrast @ contrast.T, gap), len(y) - 4
        f = squares / 2 / ((ordinary.ssr - squares) / spare)
        assert_allclose([row.white, row.white_p], [f, stats.f.sf(f, 2, spare)], rtol=1e-9)


def box_cox_by_brent(fund, market, rf):
    def loss(power):
        y, x = (special.boxcox1p(r, power) - special.boxcox1p(rf, power) for r in (fund, market))
        return -sm.OLS(y, sm.add_constant(x)).fit().llf - (power - 1) * np.log1p(fund).sum()

    best = optimize.minimize_scalar(loss, (0.5, 1.5))
    return best.x, 2 * (loss(1) - best.fun)


def test_box_cox_maximises_the_likelihood(universe):
    for row, *series in each_fund(universe):
        power, statistic = box_cox_by_brent(*series)
        assert row.box_cox_power == pytest.approx(power, abs=1e-5)  # A flat peak: half the digits.
        assert row.box_cox == pytest.approx(statistic, abs=1e-9)
        assert row.box_cox_p == pytest.approx(stats.chi2.sf(statistic, 1), rel=1e-7)


@pytest.mark.parametrize("shock", [-0.999, -0.6, 9.0])
def test_box_cox_after_an_extreme_period(monthly, shock):
    fund, market = monthly["a"].to_numpy().copy(), monthly["b"].to_numpy()
    fund[5] = shock
    found = inference.specification_checks(fund, market, 0.001, periods_per_year=12)
    expected = box_cox_by_brent(fund, market, 0.001)
    assert_allclose([found.box_cox_power, found.box_cox], expected, rtol=1e-6)


@pytest.mark.parametrize("power", [-2.0, 0.0, 1.0, 3.0])
def test_box_cox_recovers_a_planted_power(power):
    rng = np.random.default_rng(9)
    market = rng.normal(0.005, 0.04, 500)
    fund = special.inv_boxcox1p(
        0.3 * special.boxcox1p(market, power) + rng.normal(0, 1e-5, 500), power
    )
    found = inference.specification_checks(fund, market, periods_per_year=12)
    # The power moves the fit by 0.1 m^2 a unit, which gives it a standard error of 0.002.
    assert found.box_cox_power == pytest.approx(power, abs=0.006)
    curved = [p < 0.01 for p in (found.reset_p, found.white_p, found.box_cox_p)]
    assert curved == [power != 1] * 3


def test_bounds_are_the_direct_and_reverse_regressions(universe):
    universe[0].iloc[:, 0] *= -1
    for row, fund, market, rf in each_fund(universe):
        direct = stats.linregress(market - rf, fund - rf)
        reverse = stats.linregress(fund - rf, market - rf)
        betas = sorted([direct.slope, 1 / reverse.slope])
        alphas = sorted([12 * direct.intercept, -12 * reverse.intercept / reverse.slope])
        found = [row.beta_low, row.beta_high, row.alpha_low, row.alpha_high]
        assert_allclose(found, betas + alphas, rtol=1e-10)


def test_what_cannot_be_checked_says_why(monthly):
    market, fund = monthly["c"], monthly["a"]
    funds = {
        "fine": fund,
        "tracker": market,
        "young": fund[:3],
        "ruined": fund.mask(fund.index == "2021-12-31", -1),
        "rising": fund[market > 0].reindex(fund.index),
    }
    result = inference.specification_checks(funds, market)
    assert result.note[:4].tolist() == [
        "",
        "the fit is exact",
        "too few periods",
        "lost everything on 2021-12-31",
    ]
    assert "collinear" in result.note["rising"]
    assert result.box_cox_p.notna().tolist() == [True, False, False, False, True]
    assert "the benchmark does not vary" in inference.specification_checks(fund, 0 * market).note


def test_progress_rises_to_one():
    returns, shares = np.random.default_rng(0).normal(0, 0.02, (240, 601)), []
    inference.specification_checks(
        returns[:, 1:], returns[:, 0], periods_per_year=12, progress=shares.append
    )
    assert shares[0] < shares[-1] == 1
