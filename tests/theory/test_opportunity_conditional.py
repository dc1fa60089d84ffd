import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime, minimize
from scipy.stats import binomtest

import fundproof as fp
from fundproof._data.regressors import Columns
from fundproof.theory import conditional_opportunity_set, opportunity_set_from_moments
from fundproof.theory.opportunity import gmm
from fundproof.theory.opportunity.conditional_fit import fit_together
from fundproof.theory.opportunity.equations import AssetEquations

# The constant, the instrument, and the two terms of the asset's own.
MEAN, SIZE = np.array([0.002, 0.01, 0.15, 0.0]), np.array([0.02, 0.015, 0.0, 0.2])
TRUE_TERMS = {"mean_terms": ["f", "lag"], "volatility_terms": ["f", "abs_shock"]}
FEWER_TERMS = {"mean_terms": ["bills", "lag"], "volatility_terms": ["trend", "abs_shock"]}


def planted(rng, n_obs, n_assets, mean=MEAN, size=SIZE):
    """Returns, their instrument, and their true volatilities. The surprise eta is uniform."""
    f, returns, sizes = rng.uniform(0, 1, n_obs), *np.zeros((2, n_obs, n_assets))
    etas, signs = rng.uniform(-0.02, 0.02, returns.shape), rng.choice([-1, 1], returns.shape)
    last = shock = np.zeros(n_assets)
    for t in range(n_obs):
        sizes[t] = size[0] + size[1] * f[t] + size[2] * np.maximum(shock, 0) + size[3] * abs(shock)
        shock = signs[t] * (sizes[t] + etas[t])
        returns[t] = last = mean[0] + mean[1] * f[t] + mean[2] * last + mean[3] * abs(last) + shock
    return returns, f, np.sqrt(sizes**2 + 0.02**2 / 3)


def fit_planted(returns, f, **terms):
    return conditional_opportunity_set(
        returns, instruments={"f": f}, lag_instruments=False, periods_per_year=1, **terms
    )


@pytest.fixture
def real(french):
    trend = french["Market"].ewm(span=12).mean()
    instruments = pd.DataFrame({"bills": 1200 * french["RF"], "trend": trend})
    return {"returns": french.iloc[-408:, :4], "rf": french["RF"], "instruments": instruments}


@pytest.mark.parametrize(
    ("mean", "size", "terms"),
    [(MEAN, SIZE, TRUE_TERMS), ([0.002, 0.01, 0.15, -0.2], [0.02, 0.015, -0.15, 0.3], {})],
)
def test_planted_coefficients_and_volatilities_are_recovered(mean, size, terms):
    returns, f, volatilities = planted(np.random.default_rng(0), 20_000, 2, mean, size)
    fit = fit_planted(returns, f, **terms)
    misses = fit.coefficients.sub(np.r_[mean, size], axis=0)
    assert (misses / fit.standard_errors).abs().max(axis=None) < 3.5
    assert misses.abs().max(axis=None) < 0.04
    assert np.abs(fit.volatilities / volatilities[2:] - 1).mean(axis=None) < 0.01


def test_with_every_term_it_is_least_squares_in_two_stages(real):
    fit = conditional_opportunity_set(**real)
    known, shocks = sm.add_constant(real["instruments"].shift()[-408:]), {}
    for asset, total in real["returns"].items():
        excess = total - real["rf"][-408:]
        x = known.assign(lag=excess.shift(), abs_lag=excess.shift().abs())
        first = sm.OLS(excess[2:], x[2:]).fit(cov_type="HC0")
        e = excess - x @ first.params
        v = known.assign(positive=e.shift().clip(lower=0), size=e.shift().abs())
        second = sm.OLS(e.abs()[2:], v[2:]).fit()
        assert_allclose(fit.coefficients[asset], np.r_[first.params, second.params], rtol=1e-8)
        assert_allclose(fit.t_values[asset]["mean"], first.tvalues, rtol=1e-8)
        assert_allclose(fit.means[asset], 12 * (first.fittedvalues + real["rf"][-406:]), 1e-8)
        deviation = np.sqrt(second.fittedvalues**2 + second.ssr / 406)
        assert_allclose(fit.volatilities[asset], np.sqrt(12) * deviation, rtol=1e-8)
        shocks[asset] = first.resid / deviation
    assert_allclose(fit.correlation, pd.DataFrame(shocks).corr(), rtol=1e-8)
    assert (fit.statistic, fit.df, fit.n_obs) == (0, 0, 406)
    assert np.isnan(fit.p_value)


def test_each_date_has_the_set_of_its_moments(real):
    fit = conditional_opportunity_set(**real, **FEWER_TERMS)
    assert fit.to_frame().index.equals(real["returns"].index[2:])
    for date, row in fit.to_frame()[::100].iterrows():
        covariance = fit.correlation * np.outer(*[fit.volatilities.loc[date]] * 2)
        assets = opportunity_set_from_moments(
            fit.means.loc[date], covariance, 12 * real["rf"][date]
        )
        pd.testing.assert_series_equal(
            row, assets.to_frame().iloc[0], check_names=False, rtol=1e-10
        )


@pytest.fixture
def equations(french):
    excess = (french["Market"] - french["RF"]).to_numpy()
    bills = Columns(["bills"], 100 * french[["RF"]].to_numpy()[:-1])
    free = np.array([[1, 1, 1, 0], [1, 0, 1, 1]], dtype=bool)
    return AssetEquations(excess[1:], excess[:-1], bills, free, "the market")


def test_the_derivative_is_that_of_the_conditions(equations):
    def mean(flat):
        return equations.conditions(flat.reshape(2, 4))[0].mean(axis=0)

    numerical = approx_fprime(equations.start.ravel(), mean, 1e-8)[:, equations.free.ravel()]
    assert_allclose(equations.conditions(equations.start)[1], numerical, atol=1e-7)


def test_a_search_across_the_kinks_finds_nearly_the_same_minimum(equations):
    fit, _, _ = fit_together([equations])
    weights = np.linalg.inv(fit.root.T @ fit.root)

    def statistic(moves):
        coefficients = np.zeros((2, 4))
        coefficients[equations.free] = fit.parameters + moves * fit.standard_errors
        values = equations.conditions(coefficients)[0]
        return len(values) * values.mean(axis=0) @ weights @ values.mean(axis=0)

    assert statistic(np.zeros(6)) == pytest.approx(fit.statistic, rel=1e-6)
    simplex = np.vstack([np.zeros(6), np.eye(6)])
    best = minimize(
        statistic, simplex[0], method="Nelder-Mead", options={"initial_simplex": simplex}
    )
    assert fit.statistic - best.fun < 0.01
    assert np.abs(best.x).max() < 0.1


def test_the_size_of_the_test_and_the_coverage_of_the_errors():
    returns, f, _ = planted(np.random.default_rng(1), 408, 200)
    fits = [fit_planted(pair, f, **TRUE_TERMS) for pair in np.split(returns, 100, axis=1)]
    for level in (0.05, 0.5):
        assert binomtest(sum(fit.p_value < level for fit in fits), 100, level).pvalue > 0.005
    truth = np.r_[MEAN, SIZE][:, None]
    scores = np.hstack([(fit.coefficients - truth) / fit.standard_errors for fit in fits])
    assert_allclose(scores[truth[:, 0] != 0].std(axis=1), 1, atol=3 / np.sqrt(2 * 200))


def test_a_needed_term_that_is_left_out_is_noticed():
    returns, f, _ = planted(np.random.default_rng(2), 2000, 2)
    assert fit_planted(returns, f, volatility_terms=["abs_shock"]).p_value < 1e-6


def test_the_terms_of_the_books_table_leave_26_degrees_of_freedom():
    rng = np.random.default_rng(3)
    names = ["bills", "junk", "yield", "volume", "january"]
    fit = conditional_opportunity_set(
        rng.normal(0, 0.03, (408, 4)),
        instruments=pd.DataFrame(rng.normal(size=(408, 5)), columns=names),
        mean_terms={
            0: ["bills", "yield", "volume", "january", "abs_lag"],
            1: ["bills", "volume", "lag", "abs_lag"],
            2: ["bills", "volume", "lag", "abs_lag"],
            3: ["bills", "junk", "january", "lag"],
        },
        volatility_terms={
            0: ["yield", "abs_shock"],
            1: ["yield", "positive_shock", "abs_shock"],
            2: ["yield", "positive_shock", "abs_shock"],
            3: ["junk", "yield", "january", "positive_shock", "abs_shock"],
        },
        periods_per_year=12,
    )
    assert gmm.chi_squared_p(21.50, fit.df) == pytest.approx(0.716, abs=5e-4)
    assert fit.coefficients.loc[("mean", "junk"), 0] == 0
    assert fit.standard_errors.loc["mean", "junk"].isna().tolist() == [True, True, True, False]


@pytest.mark.parametrize(
    ("n_assets", "n_obs", "terms"), [(30, 819, {}), (30, 240, {}), (6, 819, FEWER_TERMS)]
)
def test_it_converges_on_real_returns(real, french, n_assets, n_obs, terms):
    real["returns"] = french.iloc[-n_obs:, :n_assets]
    fit = conditional_opportunity_set(**real, **terms)
    assert fit.converged
    assert np.isfinite(fit.to_frame()).all(axis=None)


def test_the_repr_shows_the_test_only_if_there_is_one(real):
    def shown(**terms):
        return repr(conditional_opportunity_set(**real, **terms)).splitlines()[1:5]

    assert shown()[0].startswith("n_obs")
    names = [line.split()[0] for line in shown(**FEWER_TERMS)]
    assert names == ["statistic", "df", "p_value", "n_obs"]


def test_a_fit_that_does_not_converge_says_so(real, monkeypatch):
    monkeypatch.setattr(gmm, "_MOST_ROUNDS", 2)
    with pytest.warns(fp.InputWarning, match="the conditional model did not converge"):
        fit = conditional_opportunity_set(**real, **FEWER_TERMS)
    assert not fit.converged
    assert "did not converge" in repr(fit)


def test_a_negative_size_is_flagged():
    rng = np.random.default_rng(4)
    f = rng.uniform(0, 1, 500)
    with pytest.warns(fp.InputWarning, match="size of a shock is negative"):
        fit = fit_planted(0.05 * f**4 * rng.normal(size=500), f)
    flagged = fit.negative_size[0]
    assert flagged[f[2:] < 0.1].all()
    assert not flagged[f[2:] > 0.5].any()


def test_order_time_zones_and_units_change_nothing(real):
    expected = conditional_opportunity_set(**real, **FEWER_TERMS)
    returns = real["returns"].tz_localize("Asia/Tokyo").sample(frac=1, random_state=0)
    real |= {
        "returns": returns.astype("Float64"),
        "instruments": real["instruments"] * [1e12, 1e-6],
    }
    fit = conditional_opportunity_set(**real, **FEWER_TERMS)
    assert_allclose(fit.to_frame(), expected.to_frame(), rtol=1e-6)
    assert_allclose(fit.t_values, expected.t_values, rtol=1e-6)
    assert fit.means.index.equals(returns.index.sort_values()[2:])


def test_a_gap_is_closed_up_with_a_warning(real):
    holed = real["returns"].copy()
    holed.iloc[100, 1] = np.nan
    with pytest.warns(fp.InputWarning, match="407 of 408"):
        fit = conditional_opportunity_set(holed)
    pd.testing.assert_frame_equal(fit.means, conditional_opportunity_set(holed.dropna()).means)


def test_bad_input_is_named(real):
    returns, instruments = real["returns"], real["instruments"]
    cases = {
        "'m' less rf is collinear with fund 'Durables' less rf, fund 'Energy' less rf:": {
            "returns": returns.assign(m=(returns.Durables + returns.Energy) / 2)
        },
        "fund 'up' never changes sign": {"returns": returns.assign(up=0.02 + returns.Energy**2)},
        "'twin' is collinear with instrument 'bills'": {
            "instruments": instruments.assign(twin=instruments.bills)
        },
        "instrument 'lag' has the name of a term": {
            "instruments": instruments.add_prefix("x").rename(columns={"xbills": "lag"})
        },
        "each of mean_terms must be one of .*got 'abs_shock'": {"mean_terms": ["abs_shock"]},
        "volatility_terms must be a list": {"volatility_terms": "bills"},
        "mean_terms names 'Gold'": {"mean_terms": {"Gold": []}},
        "40 moment conditions and only 34 periods": {"returns": returns[:36], "mean_terms": []},
        "the model needs 12": {"returns": returns[:8]},
        "too few periods": {"returns": returns[:1]},
        "empty": {"returns": returns[:0]},
    }
    for message, options in cases.items():
        with pytest.raises(fp.InputError, match=message):
            conditional_opportunity_set(**real | options)
