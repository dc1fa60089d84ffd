import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import fundproof as fp
from fundproof.dependence import Copula, copula_quantiles


def uniform(n):
    return np.arange(1, n + 1) / (n + 1)


def test_franks_conditional_mean_is_genests():
    values = uniform(99_999)
    fit = copula_quantiles(values, values, at=0.3, family=Copula("frank", 3))
    assert fit.mean.item() == pytest.approx(0.4078541358, abs=2e-10)


def test_claytons_curves_have_their_closed_form():
    values, u, p = uniform(999), np.array([[0.1], [0.5], [0.8]]), np.array([0.05, 0.5, 0.9])
    fit = copula_quantiles(
        4 * values - 3, 10 * values, quantiles=p, at=10 * u[:, 0], family=Copula("clayton", 2)
    )
    assert_allclose(fit.curves, 4 * ((p ** (-2 / 3) - 1) / u**2 + 1) ** -0.5 - 3, atol=1e-12)


def test_a_planted_lognormal_fan_is_recovered():
    x, noise = np.random.default_rng(1).normal(size=(2, 20_000))
    at, p = np.array([-1.0, 0.0, 1.5]), [0.05, 0.5, 0.9]
    fit = copula_quantiles(np.exp(0.4 * x + 0.3 * noise), x, quantiles=p, at=at)
    assert_allclose(fit.curves, np.exp(0.4 * at[:, None] + 0.3 * stats.norm.ppf(p)), rtol=0.02)
    assert_allclose(fit.mean, np.exp(0.4 * at + 0.045), rtol=0.02)


@pytest.mark.parametrize("options", [{"family": "clayton", "rotation": 90}, {"family": "best"}])
def test_the_copula_is_that_of_x_then_y(options):
    planted = Copula("clayton", 3, rotation=90)
    x, y = planted.sample(2000, rng=2).T
    at, p = np.array([0.1, 0.9]), np.array([0.1, 0.9])
    fit = copula_quantiles(y, x, quantiles=p, at=at, **options)
    truth = planted.conditional_quantile(at[:, None], p)
    assert_allclose(fit.curves, truth, atol=0.04)
    assert np.abs(planted.transposed().conditional_quantile(at[:, None], p) - truth).max() > 0.1


def test_the_mean_is_the_average_of_the_curves_also_with_ties():
    y, x = np.random.default_rng(3).normal(size=(2, 15)).round(1)
    levels = (np.arange(20_000) + 0.5) / 20_000
    fit = copula_quantiles(y, x, quantiles=levels, at=[-0.5, 0.2], family=Copula("gaussian", 0.99))
    assert_allclose(fit.mean, fit.curves.mean(axis=1), atol=1e-5)
    assert (np.diff(fit.curves, axis=1) >= 0).all()


def test_gaps_and_labels(universe):
    funds, series = universe
    fund, market = funds.iloc[:, 2], series["benchmark"]
    fit = copula_quantiles(fund, market[::-1])
    plain = copula_quantiles(fund.dropna().to_numpy(), market[fund.notna()].to_numpy())
    assert fit.n_obs == 237
    assert fit.to_frame().shape == (19, 10)
    pd.testing.assert_frame_equal(fit.to_frame(), plain.to_frame())


def test_nothing_is_extrapolated():
    fit = copula_quantiles([1, 3, 2, 4, 5], [1, 2, 3, 4, 5], at=[0.9, 1, 5, 5.1])
    assert fit.to_frame().isna().sum(axis=1).tolist() == [10, 0, 0, 10]
    assert "outside the range of x, 1 to 5" in repr(fit)


@pytest.mark.parametrize(
    ("y", "note"),
    [([2, 2, 2, 2], "y does not vary"), ([np.nan] * 4, "fewer than 3 common periods")],
)
def test_what_cannot_be_fitted_says_why(y, note):
    fit = copula_quantiles(y, [1, 2, 3, 4], at=2)
    assert (fit.note, fit.copula) == (note, None)
    assert fit.to_frame().isna().all(axis=None)
    assert note in repr(copula_quantiles(y, [1, 2, 3, 4]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"at": [1, np.nan]}, "at must be a finite number"),
        ({"family": "normal"}, "family, if not a Copula, must be one of"),
        ({"family": "best", "rotation": 90}, "rotation goes with the name of one family"),
        ({"rotation": 90}, "takes no rotation"),
        ({"y": np.eye(3)}, "y must be one series, got 3 columns"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(fp.InputError, match=message):
        copula_quantiles(**{"y": [1, 2, 4], "x": [1, 2, 3], **options})
