import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, optimize, stats

import fundproof as fp
import textbook
from oracle import fat_tails

LEVELS = np.array([0.5, 0.9, 0.95, 0.975])
METHODS = ["historical", "gaussian", "modified", "cornish_fisher"]
both = pytest.mark.parametrize("measure", [fp.value_at_risk, fp.expected_shortfall])
#: Skewness 2.04 and excess kurtosis 2.17: too skewed for so little kurtosis.
SKEWED = np.tile([0.0] * 6 + [0.05], 5)


def transform(z, s, k):
    return z + (z**2 - 1) * s / 6 + (z**3 - 3 * z) * k / 24 - (2 * z**3 - 5 * z) * s**2 / 36


def matched_quantile(r):
    """By normal score: the cubic with the sample's four moments, found by scipy."""
    z, weights = np.polynomial.hermite_e.hermegauss(7)

    def moment(j, parameters):
        return np.average(transform(z, *parameters) ** j, weights=weights)

    def miss(p):
        shape = moment(3, p) / moment(2, p) ** 1.5, moment(4, p) / moment(2, p) ** 2 - 3
        return np.subtract(shape, (stats.skew(r), stats.kurtosis(r)))

    p = optimize.root(miss, [0, 1], tol=1e-13).x
    return lambda z: r.mean() + r.std() * transform(z, *p) / np.sqrt(moment(2, p))


def tail_mean(quantile, level):
    def term(z):
        return quantile(z) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)

    return integrate.quad(term, -12, stats.norm.ppf(1 - level), epsabs=1e-15)[0] / (1 - level)


@pytest.fixture
def funds():
    """Ragged, and inside both domains."""
    returns = pd.DataFrame(np.random.default_rng(3).laplace(0.005, 0.02, (400, 3)), None, [*"abc"])
    returns.iloc[:77, 1] = returns.iloc[[5, 200, 399], 2] = np.nan
    return returns


def records(funds):
    return [r.dropna().to_numpy() for _, r in funds.items()]


def test_historical_on_ragged_real_returns(isa, universe):
    returns = universe[0]
    expected = -np.nanquantile(returns, 1 - LEVELS, axis=0).T
    assert_allclose(fp.value_at_risk(returns, level=LEVELS), expected, rtol=1e-12)
    expected = [[textbook.expected_shortfall(r, 0, 0, p) for p in LEVELS] for r in records(returns)]
    assert_allclose(fp.expected_shortfall(returns, level=LEVELS), expected, rtol=1e-12)


def test_absent_periods_do_not_widen_the_tail():
    returns = [-0.04, -0.02, 0.01, 0.03, *[np.nan] * 4]
    assert fp.expected_shortfall(returns, level=0.75) == pytest.approx(0.04, rel=1e-15)
    assert fp.expected_shortfall(returns, level=0.625) == pytest.approx(0.05 / 1.5, rel=1e-15)


@pytest.mark.parametrize("method", ["gaussian", "cornish_fisher"])
def test_fitted_laws_by_quadrature(funds, method):
    var = fp.value_at_risk(funds, level=LEVELS, method=method).to_numpy()
    shortfall = fp.expected_shortfall(funds, level=LEVELS, method=method).to_numpy()
    for row, r in enumerate(records(funds)):
        normal = np.polynomial.Polynomial([r.mean(), r.std()])
        quantile = normal if method == "gaussian" else matched_quantile(r)
        assert_allclose(var[row], -quantile(stats.norm.ppf(1 - LEVELS)), rtol=1e-11)
        assert_allclose(shortfall[row], [-tail_mean(quantile, p) for p in LEVELS], rtol=1e-11)


def test_modified_takes_the_moments_as_parameters(funds):
    levels = np.array([0.9, 0.95, 0.99, 0.9999])
    var = fp.value_at_risk(funds, level=levels, method="modified").to_numpy()
    shortfall = fp.expected_shortfall(funds, level=levels, method="modified").to_numpy()
    for row, r in enumerate(records(funds)):
        s, k = stats.skew(r), stats.kurtosis(r)
        h = transform(stats.norm.ppf(1 - levels), s, k)
        assert_allclose(var[row], -r.mean() - r.std() * h, rtol=1e-12)
        edgeworth = np.polynomial.HermiteE([1, 0, 0, s / 6, k / 24, 0, s**2 / 72])
        below = [stats.norm.expect(lambda z, e=edgeworth: z * e(z), lb=-20, ub=top) for top in h]
        expected = -r.mean() - r.std() * np.minimum(below / (1 - levels), h)
        assert_allclose(shortfall[row], expected, rtol=1e-10)
    assert (shortfall[:, 0] > var[:, 0]).all()
    assert_array_equal(shortfall[:, -1], var[:, -1])


@both
@pytest.mark.parametrize("method", METHODS)
def test_levels_add_an_axis(funds, measure, method):
    table = measure(funds, level=[0.99, 0.9], method=method)
    assert table.index.equals(funds.columns)
    assert table.columns.equals(pd.Index([0.99, 0.9]))
    assert table.columns.name == "level"
    assert_allclose(measure(funds, level=0.9, method=method), table[0.9], rtol=1e-14)
    assert_array_equal(measure(funds["b"], level=[0.99, 0.9], method=method), table.loc["b"])
    assert type(measure(funds["b"].tolist(), method=method)) is float
    assert measure(funds.to_numpy()[:, :0], level=[0.9], method=method).shape == (0, 1)


@both
@pytest.mark.parametrize(("level", "least"), [(0.9, 10), (0.95, 20), (0.97, 34), (0.999, 1000)])
def test_a_sample_too_short_for_the_level_says_so(measure, level, least):
    returns = pd.DataFrame(fat_tails((least, 2)), columns=["enough", "short"])
    returns.loc[0, "short"] = np.nan
    message = f"NaN for .*'short': the sample is too short for the level {level}, .* {least:,} per"
    with pytest.warns(fp.InputWarning, match=message):
        table = measure(returns, level=[0.5, level])
    assert_array_equal(table.isna(), [[False, False], [False, True]])
    assert np.isfinite(measure(returns, level=level, method="gaussian")).all()


@both
def test_outside_the_domain(funds, measure):
    funds["skewed"] = pd.Series(SKEWED)
    with pytest.warns(fp.InputWarning, match="NaN for .*'skewed': .* outside the Cornish-Fisher"):
        assert list(measure(funds, method="cornish_fisher").isna()) == [False] * 3 + [True]
    with pytest.warns(fp.InputWarning, match="^for .*'skewed', .* quantiles cross"):
        assert measure(funds, method="modified").notna().all()
    name = measure.__name__
    table = fp.score(funds, measures=name, options={name: {"method": "cornish_fisher"}})
    assert list(table["note"].str.contains("Cornish-Fisher domain")) == [False] * 3 + [True]


def test_modified_has_the_narrower_range_of_kurtosis():
    returns = np.array([-0.1, 0.1, *[0.0] * 28])  # Its excess kurtosis is 12.
    assert fp.value_at_risk(returns, method="cornish_fisher") > 0
    with pytest.warns(fp.InputWarning, match="quantiles cross"):
        fp.value_at_risk(returns, method="modified")


@both
def test_windows_do_not_warn_of_the_domain(measure):
    rolled = fp.rolling(SKEWED, measure, window=28, method="modified", level=[0.9, 0.95])
    with pytest.warns(fp.InputWarning, match="quantiles cross"):
        assert_allclose(rolled[-1], measure(SKEWED[-28:], method="modified", level=[0.9, 0.95]))


@both
@pytest.mark.parametrize("method", METHODS)
def test_constant_returns_lose_their_value(measure, method):
    losses = measure(np.tile([-0.1, 0.0, 0.1, np.nan], (30, 1)), method=method)
    assert_allclose(losses, [0.1, 0, -0.1, np.nan], rtol=1e-14)
    assert not np.signbit(losses[1])


@pytest.mark.parametrize(("method", "n"), [("gaussian", 1), ("modified", 3), ("cornish_fisher", 3)])
def test_too_few_periods_for_the_moments(method, n):
    assert np.isnan(fp.value_at_risk([0.01, -0.02, 0.04][:n], method=method))


@pytest.mark.parametrize("method", METHODS)
def test_score_flags_a_bad_fund_and_ranks_the_smallest_loss_first(funds, method):
    returns = pd.DataFrame({"wild": 2 * funds["a"], "calm": funds["a"], "typo": funds["a"] - 1})
    options = {"value_at_risk": {"method": method}, "expected_shortfall": {"level": 0.99}}
    table = fp.score(returns, measures=list(options), options=options, errors="flag")
    good = returns[["wild", "calm"]]
    assert_array_equal(table["value_at_risk"], [*fp.value_at_risk(good, method=method), np.nan])
    assert_array_equal(table["expected_shortfall"][:2], fp.expected_shortfall(good, level=0.99))
    assert list(table["rank"][:2]) == [2, 1]


@both
@pytest.mark.parametrize(
    ("level", "message"),
    [
        (95, "got 95. For 95%, pass 0.95$"),
        ([0.9, 0.05], "got 0.05. For the worst 5% of periods, pass 0.95$"),
        *[(level, f"at least 0.5 and below 1, such as 0.95; got {level}$") for level in (0, 1, -2)],
        (np.nan, "level must be finite"),
        ([], "non-empty"),
        ("95%", "level must be a number"),
    ],
)
def test_bad_levels(measure, level, message):
    with pytest.raises(fp.InputError, match=message):
        measure(SKEWED, level=level)
