import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fundproof as fp


def test_a_period_without_weight_cannot_ruin_a_fund():
    for method in ("ingersoll", "brown"):
        score = fp.mppm([-1, 0.01], weights=[0, 1], method=method, periods_per_year=1)
        assert score == pytest.approx(np.log(1.01))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rho": np.nan}, "rho must be finite"),
        ({"rho": [2, 1e7]}, "got 1e\\+07"),
        ({"rho": []}, "non-empty"),
        ({"rho": "3"}, "rho must be a number"),
        ({"rho": [[2, 3]]}, "rho must be a number"),
        ({"method": "Brown"}, "'ingersoll', 'brown'"),
        ({"weights": [1, -1]}, "not negative, got -1 in row 1"),
        ({"weights": [1, np.nan]}, "weights must be finite"),
        ({"weights": [0, 0]}, "zero in every period"),
        ({"weights": [1]}, "weights has 1 periods and returns has 2"),
        ({"periods_per_year": 0}, "must be positive"),
        ({"periods_per_year": "monthly"}, "finite number"),
        ({"progress": True}, "must be a function"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(fp.InputError, match=message):
        fp.mppm([0.01, 0.02], **{"periods_per_year": 12} | options)


def test_a_result_too_large_for_memory_is_refused_with_its_size():
    returns = np.broadcast_to(0.01, (2, 10**8))
    with pytest.raises(fp.InputError, match=r"80,000\.0 GB"):
        fp.mppm(returns, rho=np.linspace(0, 9, 10**5), periods_per_year=12)


@pytest.mark.parametrize("method", ["ingersoll", "brown"])
def test_the_gap_is_over_each_funds_own_periods(monthly, method):
    funds, market = monthly[["a", "b"]].copy(), monthly["c"]
    funds.iloc[:9, 1] = np.nan
    options = {"rf": 0.001, "rho": [2, 3.5], "method": method}
    gaps = fp.mppm_gap(funds, market, **options)
    for name, start in (("a", 0), ("b", 9)):
        expected = fp.mppm(funds[name], **options) - fp.mppm(market[start:], **options)
        assert_allclose(gaps.loc[name], expected, atol=1e-14)


def test_a_benchmark_has_no_gap_to_itself_in_a_large_ragged_panel():
    rng = np.random.default_rng(2)
    market = rng.normal(0, 0.01, 3000)
    funds = np.where(rng.random((3000, 400)) < 0.2, np.nan, market[:, None])
    assert_array_equal(fp.mppm_gap(funds, market, periods_per_year=252), 0)


@pytest.mark.parametrize("method", ["ingersoll", "brown"])
@pytest.mark.parametrize("shock", [0.0, -0.999, -1.0, 1e4])
def test_the_gap_on_a_ragged_panel_with_a_shock_that_only_some_funds_see(isa, method, shock):
    rng = np.random.default_rng(3)
    funds, market = rng.normal(0, 0.02, (200, 20)), rng.normal(0.01, 0.04, 200)
    funds[np.arange(200)[:, None] < 9 * np.arange(20)] = np.nan
    market[70] = shock
    options = {"rf": rng.uniform(0, 0.003, 200), "method": method, "periods_per_year": 12}
    for rho in ([1, 1 + 1e-9, 3], [-200, 0.5, 200]):
        stand_ins = np.where(np.isnan(funds), np.nan, market[:, None])
        expected = fp.mppm(funds, rho=rho, **options) - fp.mppm(stand_ins, rho=rho, **options)
        assert_allclose(fp.mppm_gap(funds, market, rho=rho, **options), expected, 1e-12, 1e-13)
