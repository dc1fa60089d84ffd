import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtri

import fundproof as fp
import oracle

FORMS = ["ingersoll", "brown", "brown_approximation"]


@pytest.mark.parametrize("form", FORMS)
def test_doubt_ratio_follows_from_the_scores(monthly, form):
    scores = fp.mppm(monthly, 0.002, rho=[2, 3], method=form.partition("_")[0])
    expected = scores[2] / (scores[2] - scores[3]) + 2
    assert_allclose(fp.doubt_ratio(monthly, 0.002, method=form), expected, rtol=1e-11)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "returns",
    [[0.1] * 3, [0.1] * 1000, [0.02], [np.nan] * 2, fp.returns_from_prices(1.01 ** np.arange(99))],
    ids=["constant", "long constant", "one period", "none", "rounding residue"],
)
def test_no_variance_gives_nan(returns, form):
    assert np.isnan(fp.doubt_ratio(returns, 0.001, method=form))
    assert np.isnan(fp.implied_rho(returns, 0.001))


def test_implied_rho_is_equation_20(monthly):
    expected = (np.log((1 + monthly).mean()) - np.log(1.002)) / np.log1p(monthly).var(ddof=0)
    assert_allclose(fp.implied_rho(monthly, 0.002), expected, rtol=1e-11)


def test_no_leverage_beats_a_lognormal_benchmark_at_its_implied_rho():
    normal = ndtri((np.arange(20_000) + 0.5) / 20_000)
    market = np.expm1((0.17 - 0.02) / 12 + 0.2 / np.sqrt(12) * normal)
    rf = np.expm1(0.05 / 12)
    rho = fp.implied_rho(market, rf)
    assert rho == pytest.approx(0.12 / 0.2**2, rel=1e-3)
    levered = rf + np.outer(market - rf, [0.95, 1, 1.05])
    assert fp.mppm(levered, rf, rho=rho, periods_per_year=12).argmax() == 1


def test_a_planted_crossing():
    risky = [-0.10, 0.05, 0.17, -0.02]
    riskless = np.expm1(oracle.mppm(risky, 0.0, [7.25], 1))
    assert_allclose(fp.crossing_rho(risky, riskless), [7.25], rtol=1e-10)
    assert fp.crossing_rho(risky, riskless, bounds=(0, 7)).size == 0


def test_browns_lines_cross_where_algebra_says(monthly):
    x = np.log1p(monthly)
    expected = 1 + 2 * (x.a.mean() - x.b.mean()) / (x.a.var(ddof=0) - x.b.var(ddof=0))
    roots = fp.crossing_rho(monthly.a, monthly.b, method="brown", bounds=(-1000, 1000))
    assert_allclose(roots, [expected], rtol=1e-9)


def test_funds_can_cross_twice():
    rare_crash, choppy = [0.012] * 99 + [-0.15], [0.06, -0.038] * 50
    roots = fp.crossing_rho(rare_crash, choppy)
    assert len(roots) == 2
    assert_allclose(oracle.mppm(rare_crash, 0, roots, 1), oracle.mppm(choppy, 0, roots, 1))


def test_rounding_is_not_a_crossing(monthly):
    assert fp.crossing_rho(monthly.a.to_numpy(), monthly.a.to_numpy()[::-1]).size == 0


def test_a_ruined_fund_can_lead_only_below_one():
    ruined, steady = [0.1] * 99 + [-1], [0.01] * 9
    (root,) = fp.crossing_rho(ruined, steady)
    assert_allclose(oracle.mppm(ruined, 0, [root], 1), np.log(1.01), rtol=1e-9)


def test_crossing_refuses(monthly):
    with pytest.raises(fp.InputError, match="one fund, got 3"):
        fp.crossing_rho(monthly, monthly.a)
    with pytest.raises(fp.InputError, match="monthly and other is quarterly"):
        fp.crossing_rho(monthly.a, monthly.b[2::3])
    with pytest.raises(fp.InputError, match="no returns"):
        fp.crossing_rho(monthly.a, monthly.b * np.nan)
    with pytest.raises(fp.InputError, match="a lower and a higher"):
        fp.crossing_rho(monthly.a, monthly.b, bounds=(3, 2))
