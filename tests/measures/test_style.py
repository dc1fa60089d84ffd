"""Style analysis and the performance measure built on it."""

import itertools

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize

import fundproof as fp
from fundproof._measures.style import mix, style_analysis, style_rap

FORMS = pytest.mark.parametrize(
    ("long_only", "intercept"), list(itertools.product([True, False], repeat=2))
)
PLANTED = np.array([[0.5, 0.3, 0.2, 0], [0, 0, 1, 0], [0.1, 0.2, 0.3, 0.4], [0.7, 0, 0, 0.3]])


def analyse(returns, indices, **options):
    return style_analysis(returns, indices, periods_per_year=12, **options)


def correlated(n_periods, count, seed=0):
    generator = np.random.default_rng(seed)
    market = generator.normal(0.005, 0.04, (n_periods, 1)) * generator.uniform(0, 1.3, count)
    return market + generator.normal(0.002, 0.01, (n_periods, count))


def own_periods(returns, indices):
    for fund in np.asarray(returns).T:
        yield fund[~np.isnan(fund)], np.asarray(indices)[~np.isnan(fund)]


def by_enumeration(fund, indices, intercept=True):
    """Least squares on every subset of the indices; the best that shorts nothing."""
    if intercept:
        fund, indices = fund - fund.mean(), indices - indices.mean(axis=0)
    count, candidates = indices.shape[1], []
    for size in range(1, count + 1):
        for first, *rest in itertools.combinations(range(count), size):
            weights = np.zeros(count)
            leads = indices[:, rest] - indices[:, [first]]
            weights[rest] = np.linalg.lstsq(leads, fund - indices[:, first], rcond=None)[0]
            weights[first] = 1 - weights.sum()
            if weights.min() >= 0:
                candidates.append(weights)
    return min(candidates, key=lambda weights: np.sum((fund - indices @ weights) ** 2))


@FORMS
def test_a_passive_mix_comes_back_with_nothing_left_over(long_only, intercept):
    indices = correlated(60, 4)
    indices[:, 3] = 0.002  # Cash.
    style = analyse(indices @ PLANTED.T, indices, long_only=long_only, intercept=intercept)
    assert_allclose(style.weights, PLANTED, atol=1e-12)
    assert_allclose(style.selection_return, 0, atol=1e-14)
    assert_allclose(style.r_squared, 1, rtol=1e-15)
    assert_array_equal(style.selection_volatility, 0)
    assert_allclose(style.standard_errors, 0, atol=1e-14)
    assert_array_equal(style.note, "")


def test_a_fee_is_selection_and_not_style():
    indices = correlated(60, 4)
    style = analyse(indices @ PLANTED.T - 0.001, indices)
    assert_allclose(style.weights, PLANTED, atol=1e-12)
    assert_allclose(style.selection_return, -0.012, rtol=1e-11)


def test_leverage_needs_shorts():
    indices = np.c_[correlated(60, 1), np.full(60, 0.002)]
    fund = indices @ [1.5, -0.5]
    assert_allclose(analyse(fund, indices, long_only=False).weights, [1.5, -0.5], rtol=1e-13)
    bounded = analyse(fund, indices)
    assert bounded.weights.tolist() == [1, 0]
    assert bounded.r_squared == pytest.approx(1 - (0.5 / 1.5) ** 2, rel=1e-13)


@pytest.mark.parametrize("intercept", [True, False])
def test_ragged_real_returns_against_enumeration(isa, universe, intercept):
    returns, series = universe
    indices = series["indices"].assign(bills=series["rf"])
    style = style_analysis(returns, indices, intercept=intercept)
    for k, (fund, own) in enumerate(own_periods(returns, indices)):
        weights = by_enumeration(fund, own, intercept)
        rest = fund - own @ weights
        loss = rest.var() if intercept else np.mean(rest**2)
        assert_allclose(style.weights.iloc[k], weights, atol=1e-12)
        assert_array_equal(style.weights.iloc[k] == 0, weights == 0)
        expected = [1 - loss / fund.var(), 12 * rest.mean(), 12**0.5 * rest.std(ddof=1), len(fund)]
        assert_allclose(style.to_frame().iloc[k, -5:-1].tolist(), expected, rtol=1e-10)


def test_short_records_far_from_any_mix_against_enumeration(monkeypatch):
    monkeypatch.setattr(mix, "_BATCH_VALUES", 36 * 50)  # Several batches.
    generator, indices = np.random.default_rng(3), correlated(12, 6)
    returns = indices @ generator.normal(1 / 6, 0.4, (6, 120)) + generator.normal(
        0, 0.02, (12, 120)
    )
    returns[np.arange(12)[:, None] < generator.integers(0, 6, 120)] = np.nan
    expected = [by_enumeration(*record) for record in own_periods(returns, indices)]
    assert_allclose(analyse(returns, indices).weights, expected, atol=1e-12)


def test_twelve_industries_against_slsqp(french):
    indices, returns = french.iloc[:, :12], french.iloc[:, 12:20]
    style = style_analysis(returns, indices)
    for weights, (fund, own) in zip(
        style.weights.values, own_periods(returns, indices), strict=True
    ):
        found = minimize(
            lambda w, fund=fund, own=own: np.var(fund - own @ w) / fund.var(),
            np.full(12, 1 / 12),
            method="SLSQP",
            jac="3-point",
            bounds=[(0, 1)] * 12,
            constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
            tol=1e-14,
        )
        assert_allclose(weights, found.x, atol=1e-6)  # About the root of SLSQP's tolerance.


def test_indices_of_very_different_risk():
    generator = np.random.default_rng(5)
    indices = generator.normal(0, [0.08, 0.01, 1e-5, 1e-6], (250, 4)) + 1e-4
    returns = indices @ PLANTED.T + generator.normal(0, 1e-6, (250, 4))
    expected = [by_enumeration(fund, indices) for fund in returns.T]
    assert_allclose(analyse(returns, indices).weights, expected, atol=1e-9)


@pytest.mark.parametrize("intercept", [True, False])
def test_with_shorts_it_is_least_squares(universe, intercept):
    returns, series = universe
    style = style_analysis(returns, series["indices"], long_only=False, intercept=intercept)
    for k, (fund, own) in enumerate(own_periods(returns, series["indices"])):
        leads = own[:, 1:] - own[:, :1]
        design = sm.add_constant(leads, prepend=False) if intercept else leads
        model = sm.OLS(fund - own[:, 0], design).fit()
        weights = [1 - model.params[:3].sum(), *model.params[:3]]
        errors = [np.sqrt(model.cov_params()[:3, :3].sum()), *model.bse[:3]]
        assert_allclose(style.weights.iloc[k], weights, rtol=1e-10)
        assert_allclose(style.standard_errors.iloc[k], errors, rtol=1e-10)
        assert_allclose(style.r_squared.iloc[k], 1 - model.ssr / len(fund) / fund.var(), rtol=1e-10)


def test_errors_come_from_what_the_other_indices_leave_unexplained(universe):
    returns, series = universe
    fund, indices = returns.iloc[:, 0].to_numpy(), series["indices"].to_numpy()
    weights = by_enumeration(fund, indices)
    assert (weights == 0).any()
    unexplained = []
    for k in range(4):
        others = np.delete(indices, k, axis=1)
        design = sm.add_constant(others[:, 1:] - others[:, :1])
        unexplained.append(sm.OLS(indices[:, k] - others[:, 0], design).fit().resid.std())
    expected = np.std(fund - indices @ weights) / np.array(unexplained) / np.sqrt(240 - 4)
    assert_allclose(analyse(fund, indices).standard_errors, expected, rtol=1e-10)


def test_errors_match_the_scatter_inside_the_bounds_and_overstate_it_on_them():
    indices, n_funds = correlated(60, 4), 4000
    noise = np.random.default_rng(8).normal(0, 0.002, (60, n_funds))

    def ratios(weights):
        style = analyse((indices @ weights)[:, None] + noise, indices)
        return style.weights.std(axis=0) / np.sqrt(np.mean(style.standard_errors**2, axis=0))

    sampling = 3 / np.sqrt(2 * n_funds)  # Three standard errors of a deviation.
    assert_allclose(ratios(np.full(4, 0.25)), 1, atol=sampling)
    # The deviation of max(z, 0), for a standard normal z.
    censored = np.sqrt(1 / 2 - 1 / (2 * np.pi))
    assert ratios(PLANTED[0])[3] == pytest.approx(censored, abs=sampling)


def test_one_index_is_a_benchmark(universe):
    returns, series = universe
    style = style_analysis(returns, series["benchmark"])
    assert_array_equal(style.weights, 1)
    assert_array_equal(style.standard_errors, 0)
    tracking = fp.tracking_error(returns, series["benchmark"])
    assert_allclose(style.selection_volatility, tracking, rtol=1e-12)


def test_style_returns_keep_the_rows_and_gaps_of_the_input(universe):
    returns, series = universe
    returns, indices = returns.sample(frac=1, random_state=0), series["indices"]
    style = style_analysis(returns, indices.to_period("M")[::-1])
    expected = (indices @ style.weights.T).loc[returns.index].where(returns.notna())
    pd.testing.assert_frame_equal(style.style_returns(), expected, rtol=1e-12)
    assert_allclose(12 * (returns - expected).mean(), style.selection_return, rtol=1e-10)


def test_periods_without_every_index_are_left_out(universe):
    returns, series = universe
    indices = series["indices"].copy()
    indices.iloc[:20, 1] = np.nan
    with pytest.warns(fp.InputWarning, match="indices does not cover 20 of 240"):
        style = style_analysis(returns, indices)
    expected = style_analysis(returns[20:], indices[20:])
    pd.testing.assert_frame_equal(style.to_frame(), expected.to_frame(), rtol=1e-10)
    assert style.style_returns()[:20].isna().all(axis=None)


def test_shapes_and_labels(monthly):
    indices = pd.DataFrame(correlated(24, 2), monthly.index, ["note", "bonds"])
    table = style_analysis(monthly, indices).to_frame()
    assert list(table.index) == ["a", "b", "c"]
    assert list(table)[:4] == ["note_weight", "bonds_weight", "note_se", "bonds_se"]
    one = style_analysis(monthly["b"], indices)
    pd.testing.assert_frame_equal(one.to_frame(), table.loc[["b"]], check_index_type=False)
    assert list(one.weights.index) == ["note", "bonds"]
    assert one.style_returns().name == "b"
    assert type(one.r_squared) is float
    assert "bonds_weight" in repr(one)
    bare = analyse(monthly["b"].tolist(), indices.to_numpy())
    assert (bare.indices, bare.style_returns().shape) == (("index_1", "index_2"), (24,))
    assert analyse(np.empty((24, 0)), indices.to_numpy()).weights.shape == (0, 2)


@FORMS
@pytest.mark.parametrize("blend", [[1, 0, 0], [0.6, 0.4, 0], [0, 0, 1]])
def test_a_redundant_index_is_named(blend, long_only, intercept):
    indices = pd.DataFrame(correlated(40, 2), columns=["x", "y"]).assign(cash=0.001)
    indices["blend"] = indices @ blend
    style = analyse(correlated(40, 2, seed=1), indices, long_only=long_only, intercept=intercept)
    assert style.to_frame().drop(columns=["n_obs", "note"]).isna().all(axis=None)
    assert all(note.startswith("the index 'blend' is collinear") for note in style.note)


def test_odd_funds_get_a_reason_and_leave_the_others_alone():
    indices, fund = correlated(40, 3), pd.Series(correlated(40, 1, seed=1)[:, 0])
    indices[:10, 2] = indices[:10, 0] + 0.001
    funds = {"whole": fund, "early": fund[:10], "three": fund[-3:], "four": fund[-4:]}
    returns = pd.DataFrame(funds).assign(empty=np.nan, flat=0.01, huge=fund.abs() * 1e200)
    returns.loc[0, "huge"] = 0.0
    style = analyse(returns, indices)
    assert "collinear with the others over the fund's periods" in style.note["early"]
    assert style.note.drop("early").to_dict() == {
        "whole": "",
        "three": "too few periods",
        "four": "",
        "empty": "no returns",
        "flat": "returns do not vary",
        "huge": "returns too large to compute",
    }
    assert list(style.weights.dropna().index) == ["whole", "four", "flat"]
    assert_allclose(style.weights.loc["whole"], by_enumeration(fund, indices), atol=1e-12)


def test_bad_arguments():
    indices = correlated(24, 2)
    for option in ("long_only", "intercept"):
        with pytest.raises(fp.InputError, match=f"{option} must be True or False"):
            analyse(indices, indices, **{option: "no"})
    with pytest.raises(fp.InputError, match="indices must be a table"):
        analyse(indices, None)
    with pytest.raises(fp.InputError, match="pass periods_per_year"):
        style_analysis(indices, indices)
    with pytest.raises(fp.InputError, match="return of -3"):
        analyse(np.r_[indices[1:, 0], -3], indices)


def test_style_rap_is_a_difference_of_m_squared(isa, universe):
    returns, series = universe
    market, indices, rf = series["benchmark"], series["indices"], series["rf"]
    weights = np.array([by_enumeration(*record) for record in own_periods(returns, indices)])
    styles = pd.DataFrame(indices.to_numpy() @ weights.T, returns.index, returns.columns)
    styles = styles.where(returns.notna())
    expected = fp.m_squared(returns, market, rf) - fp.m_squared(styles, market, rf)
    assert_allclose(style_rap(returns, market, indices, rf), expected, rtol=1e-10)
    table = fp.score(returns, **series, measures=["sharpe", "style_rap"])
    assert_allclose(table["style_rap"], expected, rtol=1e-10)


def test_style_rap_of_a_passive_mix_is_zero(universe):
    _, series = universe
    indices = series["indices"].iloc[:, :3].assign(bills=series["rf"])
    scores = style_rap(indices @ PLANTED.T, series["benchmark"], indices, series["rf"])
    assert_allclose(scores, 0, atol=1e-14)


def test_style_rap_in_a_moving_window(universe):
    returns, series = universe
    returns, others = returns.iloc[:40, :2], {k: series[k] for k in ("benchmark", "indices", "rf")}
    rolled = fp.rolling(returns, "style_rap", window=36, **others)
    expected = style_rap(returns.iloc[2:38, 0], **others)
    assert_allclose(rolled.iloc[37], [expected, np.nan], rtol=1e-10)


def test_style_rap_warns_of_what_the_fund_does_not_show():
    market = correlated(40, 1)[:, 0]
    cash = np.full(40, 0.002)
    for fund, indices, reason in [
        (-market, np.c_[market, cash], "the style index's excess returns do not vary"),
        (market, np.c_[market, market], "the index 'index_2' is collinear"),
    ]:
        with pytest.warns(fp.InputWarning, match=reason):
            assert np.isnan(style_rap(fund, market, indices, 0.002, periods_per_year=12))
