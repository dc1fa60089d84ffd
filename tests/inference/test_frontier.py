import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.multivariate.manova import MANOVA

import fundproof as fp
from fundproof import inference


def test_efficiency_is_the_joint_test_of_the_indices_on_the_fund(universe):
    returns, series = universe
    indices, rf = series["indices"], series["rf"]
    table = inference.efficiency_test(returns, indices, rf).to_frame().drop(columns="note")
    for name, fund in returns.items():
        others = indices.where(fund.notna(), axis=0)
        test = inference.gibbons_ross_shanken(others, fund, rf)
        best = inference.optimal_mix(others, fund, rf).best_sharpe
        expected = [fp.sharpe(fund, rf), best, test.statistic, test.p_value]
        assert_allclose(table.loc[name], expected, rtol=1e-10)


def test_efficiency_in_the_case_study(with_moments):
    """50 assets over 150 months, with Sharpe ratios of 0.56 at best and 0.18 for the fund."""
    ratios = np.array([0.18, np.sqrt(0.56**2 - 0.18**2), *[0] * 48]) * np.sqrt(149 / 150)
    assets = with_moments(150, 0.03 * ratios, 0.03, np.eye(50))
    test = inference.efficiency_test(assets[:, 0], assets[:, 1:], periods_per_year=12)
    assert (round(test.statistic, 3), round(test.p_value, 3)) == (0.556, 0.988)


def test_huberman_kandel_equals_statsmodels_f_test(universe):
    returns, series = universe
    test = inference.huberman_kandel(returns, series["indices"])
    for name, fund in returns.items():
        line = sm.OLS(fund, sm.add_constant(series["indices"]), missing="drop").fit()
        expected = line.f_test(([[1, 0, 0, 0, 0], [0, 1, 1, 1, 1]], [0, 1]))
        alone = inference.spanning_test(fund, series["indices"])
        assert (alone.df_numerator, alone.df_denominator) == (expected.df_num, expected.df_denom)
        assert_allclose([test.statistic[name], alone.statistic], expected.fvalue, rtol=1e-10)
        assert_allclose([test.p_value[name], alone.p_value], expected.pvalue, rtol=1e-9)


@pytest.mark.parametrize(("n_funds", "n_indices"), [(2, 1), (3, 4), (7, 2)])
def test_spanning_equals_wilks_test(balanced, n_funds, n_indices):
    returns, series = balanced
    funds, indices = returns.iloc[:, :n_funds], series["indices"].iloc[:, :n_indices]
    test = inference.spanning_test(funds, indices)
    # Less the first index, a spanned fund has no intercept and slopes that sum to 0.
    responses = funds.sub(indices.iloc[:, 0], axis=0).to_numpy()
    restrictions = np.array([[1] + [0] * n_indices, [0] + [1] * n_indices])
    manova = MANOVA(responses, sm.add_constant(indices.to_numpy())).mv_test([("h", restrictions)])
    expected = manova.results["h"]["stat"].loc["Wilks' lambda"]
    found = [test.df_numerator, test.df_denominator, test.statistic, test.p_value]
    assert_allclose(found, expected.iloc[1:].astype(float), rtol=1e-9)


def test_performance_follows_its_definition(balanced):
    returns, series = balanced

    def performance(assets):
        pair = np.column_stack([assets.mean(), np.ones(assets.shape[1])])
        return np.sqrt(np.linalg.det(pair.T @ np.linalg.solve(assets.cov(ddof=0), pair)))

    indices = series["indices"]
    test = inference.spanning_test(returns, indices)
    whole, part = performance(pd.concat([returns, indices], axis=1)), performance(indices)
    found = [test.performance, test.index_performance, test.gain]
    assert_allclose(found, [whole, part, whole - part], rtol=1e-10)


@pytest.mark.parametrize("function", [inference.efficiency_test, inference.huberman_kandel])
def test_what_cannot_be_tested_says_why(monthly, function):
    indices = monthly[["b", "c"]]
    funds = {"a": monthly["a"], "mix": indices.mean(axis=1), "young": monthly["a"][:3]}
    test = function(funds, indices)
    assert test.p_value.notna().tolist() == [True, False, False]
    assert test.note.tolist() == ["", "the fit is exact", "too few periods"]
    twice = function(monthly["a"], indices.assign(d=indices["b"]))
    assert np.isnan(twice.p_value)
    assert "'d' is collinear" in twice.note


def test_spanning_names_a_fund_that_is_a_mix(monthly):
    with pytest.raises(fp.InputError, match="the fund is collinear with index 'a', index 'c'"):
        inference.spanning_test((monthly["a"] + monthly["c"]) / 2, monthly)
    with pytest.raises(fp.InputError, match="indices must be a table"):
        inference.spanning_test(monthly, None)
