import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.multivariate.manova import MANOVA

import fundproof as fp
from fundproof import inference


def wilks(responses, regressors):
    """Statsmodels' exact F, its degrees of freedom and p value, for intercepts of zero."""
    design = sm.add_constant(np.asarray(regressors))
    test = MANOVA(np.asarray(responses), design).mv_test([("alpha", np.eye(1, design.shape[1]))])
    row = test.results["alpha"]["stat"].loc["Wilks' lambda"]
    return row[["F Value", "Pr > F", "Num DF", "Den DF"]].to_numpy(float)


def figures(test):
    return [test.statistic, test.p_value, test.df_numerator, test.df_denominator]


@pytest.mark.parametrize("model", ["benchmark", "factors"])
@pytest.mark.parametrize("equal", [False, True])
def test_equals_wilks_test(balanced, model, equal):
    returns, series = balanced
    rf = series["rf"]
    test = inference.gibbons_ross_shanken(
        returns, rf=rf, equal_alphas=equal, **{model: series[model]}
    )
    responses = np.diff(returns, axis=1) if equal else returns.sub(rf, axis=0)
    regressors = series["factors"] if model == "factors" else series["benchmark"] - rf
    assert_allclose(figures(test), wilks(responses, regressors), rtol=1e-10)


def test_one_fund_gives_the_square_of_alphas_t(monthly):
    test = inference.gibbons_ross_shanken(monthly["a"], monthly["b"], 0.001)
    line = sm.OLS(monthly["a"] - 0.001, sm.add_constant(monthly["b"] - 0.001)).fit()
    expected = [line.tvalues["const"] ** 2, line.pvalues["const"], 1, 22]
    assert_allclose(figures(test), expected, rtol=1e-11)


def test_a_ragged_panel_uses_the_common_periods_and_says_so(universe):
    returns, series = universe
    with pytest.warns(fp.InputWarning, match="only the 87 of 240 periods.*'Chemicals'.*90"):
        test = inference.gibbons_ross_shanken(returns, series["benchmark"])
    common = returns.dropna()
    assert test.n_obs == 87
    assert_allclose(figures(test), wilks(common, series["benchmark"][common.index]), rtol=1e-10)


def test_periods_that_no_fund_has_cost_no_warning(monthly):
    market = monthly.pop("c")
    monthly.iloc[:4] = np.nan
    assert inference.gibbons_ross_shanken(monthly, market).n_obs == 20


@pytest.mark.parametrize("equal", [False, True])
def test_power_is_the_share_of_simulated_rejections(equal):
    rng, runs = np.random.default_rng(3), 800
    market = rng.normal(0.02, 0.04, 20)
    funds = market[:, None] + rng.normal(0, 0.02, (20, 3)) + rng.normal(0, 0.02, (20, 1))
    alphas = np.array([0.012, 0.0, -0.006])
    test = inference.gibbons_ross_shanken(funds, market, equal_alphas=equal, periods_per_year=12)
    residuals = sm.OLS(funds, sm.add_constant(market)).fit().resid
    draws = rng.multivariate_normal(alphas, residuals.T @ residuals / 18, (runs, 20))
    share = np.mean(
        [inference.gibbons_ross_shanken(x, market, equal_alphas=equal).p_value < 0.1 for x in draws]
    )
    power = test.power(12 * alphas, significance=0.1)
    assert 0.3 < power < 0.8
    assert abs(share - power) < 3 * np.sqrt(power * (1 - power) / runs)


def test_power_for_one_fund_is_that_of_the_noncentral_t(monthly):
    line = sm.OLS(monthly["a"], sm.add_constant(monthly["b"])).fit()
    test = inference.gibbons_ross_shanken(monthly["a"], monthly["b"])
    for n in (24, 96):
        shift, edge = 0.005 / line.bse["const"] * np.sqrt(n / 24), stats.t.isf(0.025, n - 2)
        expected = stats.nct.sf(edge, n - 2, [shift, -shift]).sum()
        assert test.power(0.06, n_obs=n) == pytest.approx(expected, rel=1e-9)


def test_power_at_its_limits_and_by_name(monthly):
    market = monthly.pop("c")
    test = inference.gibbons_ross_shanken(monthly, market)
    assert (test.power(0), test.power(1e9)) == (0.05, 1)
    assert test.power({"b": 0.2, "a": 0}) == test.power([0, 0.2]) != test.power([0.2, 0])
    equal = inference.gibbons_ross_shanken(monthly, market, equal_alphas=True)
    assert equal.power(0.3) == 0.05


@pytest.mark.parametrize(
    ("alphas", "options", "message"),
    [
        ([0.1], {}, "alphas covers 1 funds, and there are 2"),
        (pd.Series({"a": 0.1, "x": 0.1}), {}, "nothing for fund 'b'"),
        (pd.Series([0.1, 0.1], ["a", "a"]), {}, "names 'a' twice"),
        ([0.1, np.nan], {}, "finite"),
        (None, {}, "finite number"),
        (0.1, {"significance": 5}, "between 0 and 1"),
        (0.1, {"n_obs": 3}, "at least 4"),
    ],
)
def test_power_refuses_bad_input(monthly, alphas, options, message):
    test = inference.gibbons_ross_shanken(monthly[["a", "b"]], monthly["c"])
    with pytest.raises(fp.InputError, match=message):
        test.power(alphas, **options)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f, m: (f.assign(d=f["a"]), m), "fund 'd' is collinear with fund 'a':"),
        (lambda f, m: (f.assign(d=f["b"] - m), m), "with the benchmark, fund 'b':"),
        (lambda f, m: (f.assign(d=0.01), m), "fund 'd' does not vary"),
        (lambda f, m: (f, 0 * m + 0.01), "the benchmark does not vary"),
        (lambda f, m: (f[:3], m), "2 funds and 1 other series need at least 4 .* there are 3"),
        (lambda f, m: (f.assign(d=m[:3]), m), "they have 3 .fund 'd' has the fewest, 3"),
        (lambda f, m: (f.assign(d=-2.0), m), "fund 'd' has a return of -2"),
        (lambda f, m: (f[[]], m), "no funds"),
        (lambda f, m: (f, None), "pass a benchmark, or factors"),
    ],
)
def test_bad_panels_are_refused_with_their_cause(monthly, change, message):
    with pytest.raises(fp.InputError, match=message):
        inference.gibbons_ross_shanken(*change(monthly[["a", "b"]], monthly["c"]))


def test_bad_models_are_refused(monthly):
    market = monthly.pop("c")
    with pytest.raises(fp.InputError, match="factor 'y' is collinear with factor 'x'"):
        inference.gibbons_ross_shanken(monthly, factors={"x": market, "y": 2 * market})
    with pytest.raises(fp.InputError, match="not both"):
        inference.gibbons_ross_shanken(monthly, market, factors=market)
    with pytest.raises(fp.InputError, match="at least 2 funds"):
        inference.gibbons_ross_shanken(monthly["a"], market, equal_alphas=True)
