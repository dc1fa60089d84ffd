"""Four-factor regressions with errors, beside a loop over statsmodels."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import fundproof as fp
from panels import DAYS, RF, both_orders, factors, funds, some_of


def statsmodels_loop(returns, covariance):
    """On arrays, with the design built once and no search for its constant."""
    design, rows = sm.add_constant(factors()), []
    for fund in returns.T:
        present = ~np.isnan(fund)
        kept = slice(present.argmax(), None)
        if not present[kept].all():
            kept = present
        model = sm.OLS(fund[kept] - RF, design[kept], hasconst=True)
        if covariance == "newey_west":
            lags = int(4 * (model.nobs / 100) ** (2 / 9))
            fit = model.fit(cov_type="HAC", cov_kwds={"maxlags": lags})
        else:
            fit = model.fit(cov_type="HC0" if covariance == "white" else "nonrobust")
        rows.append([fit.params, fit.bse])
    return np.array(rows) * [DAYS, 1, 1, 1, 1]


@pytest.mark.parametrize("covariance", ["classical", "white", "newey_west"])
@pytest.mark.parametrize("kind", ["ragged", "gaps"])
@both_orders
def test_four_factors(race, order, kind, covariance):
    returns = funds(order, kind)
    some, scale = some_of(returns, 200)

    def ours():
        return fp.factor_model(returns, factors(), RF, covariance=covariance, periods_per_year=DAYS)

    model, theirs = ours(), statsmodels_loop(some, covariance)
    assert_allclose(model.coefficients[:200], theirs[:, 0], rtol=1e-9, atol=1e-12)
    assert_allclose(model.standard_errors[:200], theirs[:, 1], rtol=1e-9)
    loop = (lambda: statsmodels_loop(some, covariance)), scale
    race(ours, faster={"statsmodels": loop}, yardsticks={"np.sum": (returns.sum, 1)})
