import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import fundproof as fp
from fundproof import inference


@pytest.mark.parametrize(
    ("sharpe", "deviation", "beta", "printed"),
    [(0.0697, 0.0393, 0.83, 0.004), (0.1865, 0.0272, 0.31, 0.471)],
)
def test_the_printed_case_study(with_moments, sharpe, deviation, beta, printed):
    """Knight and Satchell's Table 8.4a, whose p values are the smaller tail."""
    r = beta * deviation / 0.0371
    means = [0.1792 * 0.0371, sharpe * deviation]
    fund, index = with_moments(151, means, [0.0371, deviation], [[1, r], [r, 1]]).T
    side = "greater" if sharpe < 0.1792 else "less"
    test = inference.sharpe_test(fund, index, alternative=side, periods_per_year=1)
    assert_allclose([test.sharpe, test.benchmark_sharpe], [0.1792, sharpe], rtol=1e-12)
    assert test.p_value == pytest.approx(printed, abs=0.001)


@pytest.mark.parametrize(
    ("alternative", "tail"),
    [
        ("greater", stats.norm.sf),
        ("less", stats.norm.cdf),
        ("two-sided", lambda z: stats.chi2.sf(z**2, 1)),
    ],
)
def test_equals_the_delta_method_on_each_funds_periods(universe, alternative, tail):
    returns, series = universe
    market, rf = series["benchmark"], series["rf"]
    table = inference.sharpe_test(returns, market, rf, alternative=alternative).to_frame()
    for name, fund in returns.items():
        pair = np.array([(fund - rf).dropna(), (market - rf)[fund.notna()]])
        means, covariance = pair.mean(axis=1), np.cov(pair)
        deviations = np.sqrt(np.diag(covariance))
        of_means, of_variances = [1, -1] / deviations, [-0.5, 0.5] * means / deviations**3
        variance = (
            of_means @ covariance @ of_means + 2 * of_variances @ covariance**2 @ of_variances
        )
        gap = means @ of_means
        z = gap / np.sqrt(variance / pair.shape[1])
        found = table.loc[name, ["difference", "statistic", "p_value"]].astype(float)
        assert_allclose(found, [gap * 12**0.5, z, tail(z)], rtol=1e-10)


def test_what_cannot_be_tested_says_why(monthly):
    market = monthly.pop("a")
    funds = monthly.assign(c=2 * market, flat=0.01, young=market.where(market.index > "2021-11"))
    test = inference.sharpe_test(funds, market)
    assert test.p_value.notna().tolist() == [True, False, False, False]
    assert test.note["b"] == ""
    assert test.note["c"] == "it only scales the benchmark"
    assert test.note["flat"] == "excess returns do not vary"
    assert "too few periods" in test.note["young"]
    assert inference.sharpe_test(market, 0 * market).note == "the benchmark does not vary"


def test_an_unknown_alternative_is_refused(monthly):
    with pytest.raises(fp.InputError, match="alternative must be one of"):
        inference.sharpe_test(monthly, monthly["a"], alternative="bigger")
