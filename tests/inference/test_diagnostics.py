import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.stattools import acf

import fundproof as fp
from fundproof import inference


def one_by_one(r, m):
    n, line = len(r), stats.linregress(m, r)
    ratio = r.var() / m.var()
    expected = {
        "n_obs": n,
        "mean": 12 * r.mean(),
        "mean_p": stats.ttest_1samp(r, 0).pvalue,
        "volatility": 12**0.5 * r.std(ddof=1),
        "skewness": stats.skew(r),
        "skewness_p": stats.chi2.sf(n * stats.skew(r) ** 2 / 6, 1),
        "excess_kurtosis": stats.kurtosis(r),
        "excess_kurtosis_p": stats.chi2.sf(n * stats.kurtosis(r) ** 2 / 24, 1),
        "jarque_bera": stats.jarque_bera(r).statistic,
        "jarque_bera_p": stats.jarque_bera(r).pvalue,
        "beta": line.slope,
        "beta_p": line.pvalue,
        "coskewness": np.mean(stats.zscore(r) * stats.zscore(m) ** 2),
        "variance_ratio": ratio,
        "variance_ratio_p": stats.f.sf(ratio, n - 1, n - 1),
        # Two variances are equal just if the sum and the difference are uncorrelated.
        "paired_variance_p": stats.pearsonr(r + m, r - m, alternative="greater").pvalue,
    }
    for name, values in (("autocorrelation", r), ("squared_autocorrelation", r**2)):
        for lag in (1, 12):
            rho = expected[f"{name}_{lag}"] = acf(values, nlags=lag, fft=False)[lag]
            expected[f"{name}_{lag}_p"] = stats.chi2.sf(n * rho**2, 1)
    return expected


def test_every_column_equals_scipy_or_statsmodels(universe):
    returns, series = universe
    market = series["benchmark"]
    table = inference.moment_diagnostics(returns, market).to_frame().drop(columns="note")
    for name, fund in returns.items():
        expected = one_by_one(fund.dropna().to_numpy(), market[fund.notna()].to_numpy())
        assert list(table) == list(expected)
        assert_allclose(table.loc[name], list(expected.values()), rtol=1e-9)


def test_the_printed_variance_test(with_moments):
    """Knight and Satchell's Table 8.2c."""
    fund, index = with_moments(151, [0.0135, 0.0096], [0.0371, 0.0393], [[1, 0.88], [0.88, 1]]).T
    result = inference.moment_diagnostics(fund, index, periods_per_year=12)
    assert round(result.variance_ratio_p, 2) == 0.76


def test_without_a_benchmark_its_columns_are_absent(monthly):
    result = inference.moment_diagnostics(monthly, lags=3)
    assert result.beta is None
    assert "beta" not in result.to_frame()
    assert_allclose(result.autocorrelation[3], fp.autocorrelation(monthly, lag=3), rtol=1e-15)


def test_what_cannot_be_tested_says_why(monthly):
    funds = monthly.assign(b=0.01, c=monthly["c"][:10], d=[0.01, -0.01] * 12, e=np.nan)
    assert inference.moment_diagnostics(funds).note.tolist() == [
        "",
        "returns do not vary",
        "too few periods",
        "squared returns do not vary",
        "no returns",
    ]
    assert inference.moment_diagnostics(monthly, monthly["a"]).note["a"] == "the fit is exact"
    flat = inference.moment_diagnostics(monthly["a"], monthly["a"] * 0)
    assert flat.note == "the benchmark does not vary"


@pytest.mark.parametrize("lags", [[], 0, [1, 2.5], "12", None])
def test_bad_lags_are_refused(monthly, lags):
    with pytest.raises(fp.InputError, match="lags"):
        inference.moment_diagnostics(monthly, lags=lags)
