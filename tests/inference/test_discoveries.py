import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.stats.multitest import multipletests

import fundproof as fp
from fundproof.inference import mppm_test, outperformers
from inference.simulated import planted


@pytest.mark.parametrize(
    ("method", "theirs"), [("benjamini_hochberg", "fdr_bh"), ("benjamini_yekutieli", "fdr_by")]
)
def test_agrees_with_statsmodels_on_the_funds_that_can_be_tested(method, theirs):
    funds, market = planted(np.random.default_rng(3), 120, np.linspace(-0.002, 0.01, 40))
    funds[:, 0], funds[5, 1], funds[:60, 30] = market, -1.0, np.nan
    options = {"rho": 2, "covariance": "newey_west", "lags": 2, "periods_per_year": 12}
    found = outperformers(funds, market, method=method, false_discovery_rate=0.1, **options)
    p = mppm_test(funds, market, alternative="greater", **options).p_value
    assert_array_equal(found.p_value, p)
    named, adjusted, *_ = multipletests(p[2:], 0.1, theirs)
    assert 0 < named.sum() < 38
    assert_allclose(found.adjusted_p, [np.nan, np.nan, *adjusted])
    assert_array_equal(found.outperforms, [False, False, *named])
    assert_array_equal(found.note != "", np.arange(40) < 2)


def test_the_false_discovery_rate_is_held_among_correlated_funds():
    rng, leads = np.random.default_rng(4), np.repeat([0.005, 0.0], [20, 80])
    controlled, naive, power = [], [], []
    for _ in range(400):
        found = outperformers(*planted(rng, 240, leads), periods_per_year=12)
        for shares, named in ((controlled, found.outperforms), (naive, found.p_value < 0.05)):
            shares.append(named[leads == 0].sum() / max(named.sum(), 1))
        power.append(found.outperforms[leads > 0].mean())
    assert np.mean(controlled) <= 0.05 < 0.1 < np.mean(naive)
    assert np.mean(power) > 0.85


def test_one_fund_needs_no_adjustment(monthly):
    found = outperformers(monthly["a"] + 0.05, monthly["b"])
    assert found.adjusted_p == found.p_value
    assert found.outperforms is True
    assert outperformers(monthly["a"], monthly["a"]).outperforms is False


@pytest.mark.parametrize("options", [{"method": "holm"}, {"false_discovery_rate": 5}])
def test_bad_options(monthly, options):
    with pytest.raises(fp.InputError, match=f"{next(iter(options))} must be"):
        outperformers(monthly, monthly["a"], **options)
