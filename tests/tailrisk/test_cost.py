import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

import fundproof as fp
from fundproof.tailrisk import CornishFisher, cost_of_risk, cost_of_risk_parts

SHAPE = {"skewness": -1, "excess_kurtosis": 8}
GRID = CornishFisher.from_moments(**SHAPE).quantile((np.arange(50_000) + 0.5) / 50_000)


@pytest.mark.parametrize(
    ("skewness", "excess", "ratios"),
    [(0, 4, [1.00290, 1.01274]), (0, 8, [1.00584, 1.02618]), (-1, 8, [1.03300, 1.08443])],
)
def test_known_ratios_to_the_normal_cost(skewness, excess, ratios):
    sigma = np.array([0.06, 0.12])
    costs = cost_of_risk(sigma, rho=3, skewness=skewness, excess_kurtosis=excess)
    assert_allclose(costs / (3 * sigma**2 / 2), ratios, rtol=0, atol=5e-6)


def test_normal_returns_cost_half_rho_times_the_variance():
    # But for the grid, whose variance is 2.7e-5 short of 1.
    z = special.ndtri((np.arange(50_000) + 0.5) / 50_000)
    rho = np.array([1, 2, 3, 5])
    ratios = cost_of_risk(0.001, rho=rho) / (rho * 0.001**2 / 2)
    assert_allclose(ratios, 1 - (1 - z.var()) * (rho - 1) / rho, rtol=1e-8)


@pytest.mark.parametrize("rho", [-2, 0, 1 - 1e-12, 1, 1 + 1e-12, 3, 10])
def test_it_is_minus_the_mppm_of_the_quantiles(rho):
    returns = np.expm1(0.06 * GRID - 0.06**2 / 2)
    expected = -fp.mppm(returns, rho=rho, periods_per_year=1)
    assert cost_of_risk(0.06, rho=rho, **SHAPE) == pytest.approx(expected, rel=1e-11, abs=1e-16)


def test_a_huge_rho_does_not_overflow():
    expected = 0.125 + special.logsumexp(-999 * 0.5 * GRID, b=1 / len(GRID)) / 999
    assert cost_of_risk(0.5, rho=1000, **SHAPE) == pytest.approx(expected, rel=1e-13)


def test_the_add_ons():
    parts = cost_of_risk_parts([0.06, 0.12], rho=3, **SHAPE)
    assert_allclose(parts.base, [0.0054, 0.0216], rtol=1e-15)
    assert_allclose(parts.kurtosis_add_on, [0.00584, 0.02618], rtol=0, atol=5e-6)
    product = parts.base * (1 + parts.kurtosis_add_on) * (1 + parts.skewness_add_on)
    assert_allclose(product, parts.cost, rtol=1e-15)
    assert_array_equal(parts.cost, cost_of_risk([0.06, 0.12], rho=3, **SHAPE))
    by_skew = cost_of_risk_parts(0.06, rho=3, skewness=[-1, 0, 1], excess_kurtosis=8)
    assert_array_equal(np.sign(by_skew.skewness_add_on), [1, 0, -1])


def test_shapes_and_labels():
    one = cost_of_risk(0.06, rho=3, **SHAPE)
    assert type(one) is float
    assert cost_of_risk(0, rho=3, **SHAPE) == 0
    assert cost_of_risk([], rho=3).shape == (0,)
    table = cost_of_risk([[0.03], [0.06]], rho=3, skewness=[0, -1, np.nan], excess_kurtosis=8)
    assert_array_equal(table[1], [cost_of_risk(0.06, rho=3, excess_kurtosis=8), one, np.nan])

    sigma = pd.Series({"a": 0.06, "b": np.nan})
    frame = cost_of_risk_parts(sigma, rho=3, **SHAPE).to_frame()
    assert list(frame) == ["cost", "base", "kurtosis_add_on", "skewness_add_on"]
    assert frame.loc["a", "cost"] == one
    assert frame.loc["b"].isna().all()
    assert "base" in repr(cost_of_risk_parts(0.06, rho=3))


def test_one_pair_outside_the_domain_does_not_spoil_the_others():
    with pytest.warns(fp.InputWarning, match="NaN for 2 of 3 pairs.*skewness 2 and") as caught:
        parts = cost_of_risk_parts(0.06, rho=3, skewness=[2, -1, 0], excess_kurtosis=[3, 8, -1])
    assert len(caught) == 1
    assert_array_equal(parts.cost, [np.nan, cost_of_risk(0.06, rho=3, **SHAPE), np.nan])


@pytest.mark.parametrize("function", [cost_of_risk, cost_of_risk_parts])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"skewness": 2, "excess_kurtosis": 3}, "outside the Cornish-Fisher domain"),
        ({"volatility": -0.1}, "volatility must not be negative, got -0.1"),
        ({"volatility": "6%"}, "volatility must be a number"),
        ({"rho": [3, np.inf]}, "rho must be finite"),
        ({"volatility": [0.1, 0.2], "rho": [1, 2, 3]}, r"volatility \(2,\), rho \(3,\)"),
        ({"volatility": pd.Series({"a": 0.1}), "rho": pd.Series({"b": 3})}, "the same labels"),
    ],
)
def test_bad_input(function, arguments, message):
    with pytest.raises(fp.InputError, match=message):
        function(**{"volatility": 0.06, "rho": 3} | arguments)


@pytest.mark.parametrize(("volatility", "rho"), [(0, 3), (0.06, 0)])
def test_add_ons_need_a_base(volatility, rho):
    with pytest.raises(fp.InputError, match="must be positive"):
        cost_of_risk_parts(volatility, rho=rho)
