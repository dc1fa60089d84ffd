import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg
from statsmodels.tsa.arima.model import ARIMA

import fundproof as fp
import screen_rates as simulated
from fundproof import _core, screens
from fundproof._data import as_panel
from fundproof._engine.stats import Stats


def cholesky(n, first, second):
    lags = np.zeros(n)
    lags[:3] = 1 + first**2 + second**2, first * (1 + second), second
    return linalg.cholesky(linalg.toeplitz(lags), lower=True)


def misfit(d, first, second):
    """Minus twice the log likelihood but for a constant, from the whole covariance matrix."""
    root = cholesky(len(d), first, second)
    white = linalg.solve_triangular(root, d, lower=True)
    return len(d) * np.log(white @ white) + 2 * np.log(np.diag(root)).sum()


def coefficients(returns):
    found = screens.smoothing_profile(returns)
    return np.array([found.theta_1, found.theta_2]).T / np.array(found.theta_0)[..., None]


def test_the_profile_is_that_of_statsmodels(isa, universe):
    returns = universe[0].iloc[:, :5].copy()
    returns.iloc[2:, 0] = simulated.smoothed(returns.iloc[:, 0].to_numpy())
    for ours, (_, fund) in zip(coefficients(returns), returns.items(), strict=True):
        d = (fund - fund.mean()).dropna().to_numpy()
        theirs = ARIMA(d / d.std(), order=(0, 0, 2), trend="n").fit().params[:2]
        assert_allclose(ours, theirs, atol=1e-4)
        assert misfit(d, *ours) <= misfit(d, *theirs) + 1e-9


@pytest.mark.parametrize(
    "weights", [(1, 0, 0), (0.6, 0.3, 0.1), (1, 1, 1), (1, 2, 1), (0.2, 0.8, 0)]
)
@pytest.mark.parametrize("n_periods", [12, 37])
def test_short_records_and_unit_roots_end_on_an_invertible_peak(isa, weights, n_periods):
    true = simulated.honest("student_5", n_periods + 2, 0.5, 24)
    returns = sum(w * true[2 - k : len(true) - k] for k, w in enumerate(weights)) / sum(weights)
    # From the core, as the profile withholds the fits that are mostly error.
    first, second, _ = Stats(as_panel(returns)).run(_core.unsmoothing, "getmansky", False)
    for r, fit in zip(returns.T, np.column_stack([first, second]), strict=True):
        assert np.abs(np.roots([1, *fit])).max() < 1 + 1e-6
        moves = 1e-3 * np.array([[1, 0], [0, 1], [1, 1], [1, -1]])
        around = [misfit(r - r.mean(), *(fit + move)) for move in (*moves, *-moves)]
        assert misfit(r - r.mean(), *fit) <= min(around) + 1e-6


def test_planted_smoothing_is_recovered_and_undone(isa):
    true = simulated.honest("normal", 20_002, 0.5, 3)
    reported = simulated.smoothed(true)
    found = screens.smoothing_profile(reported)
    shares = np.array([found.theta_0, found.theta_1, found.theta_2])
    assert_allclose(shares.T, [[0.6, 0.3, 0.1]] * 3, atol=0.015)
    assert_allclose(found.index, (shares**2).sum(axis=0))
    for measure, after in ((fp.sharpe, fp.unsmoothed_sharpe), (fp.mppm, fp.unsmoothed_mppm)):
        truth = measure(true, periods_per_year=12)
        assert (measure(reported, periods_per_year=12) > 1.1 * truth).all()
        assert_allclose(after(reported, method="getmansky", periods_per_year=12), truth, rtol=0.03)


def test_getmansky_whitens_by_the_fitted_covariance(isa, universe):
    returns, rf = universe[0], universe[1]["rf"]
    after = screens.unsmooth(returns, rf, method="getmansky")
    assert after.isna().equals(returns.isna())
    excess = returns.sub(rf, axis=0)
    for fit, (name, fund) in zip(coefficients(excess), excess.items(), strict=True):
        x = fund.dropna()
        white = linalg.solve_triangular(cholesky(len(x), *fit), x - x.mean(), lower=True)
        expected = (1 + fit.sum()) * (white - white.mean()) + x.mean()
        assert_allclose((after[name] - rf).dropna(), expected, atol=1e-12)


def test_geltner_closes_gaps_and_keeps_the_order_of_rows(isa, universe):
    returns = universe[0][::-1]
    after = screens.unsmooth(returns)
    assert after.index.equals(returns.index)
    for name, fund in returns.items():
        r, a = fund.dropna()[::-1], fp.autocorrelation(fund)
        expected = ((r - a * r.shift()) / (1 - a)).reindex(returns.index)
        pd.testing.assert_series_equal(after[name], expected, rtol=1e-11, atol=1e-15)
    assert_allclose(screens.unsmooth(returns, 0.003), after, atol=1e-15)


def test_what_cannot_be_unsmoothed_says_why():
    trend = np.linspace(0.05, -0.05, 60)
    trend[30] = -0.5
    trend = np.convolve(trend, np.ones(5) / 5 * 3, "same")
    with pytest.warns(fp.InputWarning, match="the fund a return below -100%"):
        assert np.nanmin(screens.unsmooth(trend)) < -1
    for measure in (fp.unsmoothed_mppm, fp.unsmoothed_sharpe):
        with pytest.warns(fp.InputWarning, match="unsmoothing gives a return below -100%"):
            assert np.isnan(measure(trend, periods_per_year=12))
    bounce = np.diff(np.pad(simulated.honest("normal", 60, 0, 1)[:, 0], 1))
    assert "reversed in full" in screens.smoothing_profile(bounce).note
    with pytest.warns(fp.InputWarning, match="reversed in full"):
        assert np.isnan(screens.unsmooth(bounce, method="getmansky")).all()
    assert np.isnan(screens.unsmooth([0.01] * 20)).all()
    with pytest.raises(fp.InputError, match="'geltner', 'getmansky'"):
        screens.unsmooth(bounce, method="glm")


def test_a_fit_that_is_mostly_error_gives_no_score():
    returns = np.random.default_rng(0).normal(0.005, 0.02, (60, 5000))
    with pytest.warns(fp.InputWarning, match="reversed in full"):
        after = fp.unsmoothed_sharpe(returns, method="getmansky", periods_per_year=12)
    assert np.isnan(after[2964])  # The likelihood peaks where its Sharpe ratio would be 24.
    assert np.isnan(after).mean() < 0.02
    assert np.nanmax(after / fp.sharpe(returns, periods_per_year=12)) < 60 / 8


def test_a_grid_of_rho(monthly):
    table = fp.unsmoothed_mppm(monthly, rho=[2, 4])
    assert table.loc["b", 4] == pytest.approx(fp.mppm(screens.unsmooth(monthly)["b"], rho=4))
