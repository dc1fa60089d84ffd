import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

import fundproof as fp
from fundproof._measures.cornish_fisher import Cubic, solve_parameters
from fundproof.tailrisk import CornishFisher

LAW = CornishFisher.from_moments(skewness=-1, excess_kurtosis=8, mean=0.01, volatility=0.04)


def printed(z, s, k):
    """The transform as Maillard writes it."""
    return z + (z**2 - 1) * s / 6 + (z**3 - 3 * z) * k / 24 - (2 * z**3 - 5 * z) * s**2 / 36


def by_quadrature(s, k):
    """Variance, skewness and excess kurtosis. Seven nodes are exact up to degree 13."""
    z, weights = np.polynomial.hermite_e.hermegauss(7)
    values = printed(z[:, None], s, k)
    second, third, fourth = (weights @ values**j / weights.sum() for j in (2, 3, 4))
    return second, third / second**1.5, fourth / second**2 - 3


def across_the_domain(share):
    """Parameters that lie that share of the way from the least K to the greatest."""
    s = np.linspace(-1, 1, 201) * (np.sqrt(2) - 1) * 0.9999
    root = np.sqrt(s**4 - 6 * s**2 + 1)
    return 6 * s, 4 * (1 + 11 * s**2 + (2 * share - 1) * root)


@pytest.mark.parametrize(
    ("skewness", "excess", "s", "k"),
    [(0, 0, 0, 0), (0, 4, 0, 1.981523), (0, 8, 0, 2.977760), (-1, 8, -0.586092, 3.211721)],
)
def test_known_parameters(skewness, excess, s, k):
    law = CornishFisher.from_moments(skewness=skewness, excess_kurtosis=excess)
    assert (law.s, law.k) == pytest.approx((s, k), abs=5e-7)
    assert (law.skewness, law.excess_kurtosis) == pytest.approx((skewness, excess), abs=1e-13)


@pytest.mark.parametrize("share", [0, 1e-6, 0.01, 0.2, 0.5, 0.8, 0.99, 1])
def test_parameters_are_recovered_throughout_the_domain_and_on_its_edge(share):
    s, k = across_the_domain(share)
    moments = by_quadrature(s, k)[1:]
    assert_allclose(Cubic.of(s, k).moments(), moments, rtol=1e-12, atol=1e-13)
    assert_allclose(solve_parameters(*moments), (s, k), rtol=1e-11, atol=1e-13)


@pytest.mark.parametrize("share", [-0.1, -1e-6, 1 + 1e-6, 1.1])
def test_just_beyond_the_edge_there_are_none(share):
    s, k = across_the_domain(share)
    assert not Cubic.of(s, k).increases().any()
    assert not CornishFisher.in_domain(*by_quadrature(s, k)[1:]).any()


def test_the_domain_is_where_the_transform_increases():
    s, k = np.random.default_rng(0).uniform([-3, -2], [3, 14], (1000, 2)).T
    # For a large S there is a second region where the slope has no root, and is negative.
    s, k = np.append(s, 18), np.append(k, 400)
    z = np.sinh(np.linspace(-8, 8, 2001))[:, None]
    rises = (np.diff(printed(z, s, k), axis=0) > 0).all(axis=0)
    assert 200 < rises.sum() < 800
    assert_array_equal(Cubic.of(s, k).increases(), rises)


def test_whatever_is_solved_has_the_moments_and_ignores_its_neighbours():
    skew, excess = np.random.default_rng(0).uniform([-6, -3], [6, 50], (5000, 2)).T
    s, k = solve_parameters(skew, excess)
    found = ~np.isnan(s)
    assert 1000 < found.sum() < 4000
    assert_allclose(by_quadrature(s[found], k[found])[1:], (skew[found], excess[found]), rtol=1e-11)
    assert_array_equal(solve_parameters(skew[::-7], excess[::-7]), (s[::-7], k[::-7]))


def test_the_domain_check_keeps_shapes():
    assert CornishFisher.in_domain(0, 0) is True
    assert CornishFisher.in_domain(2, 3) is False
    table = CornishFisher.in_domain([[0], [2]], [-0.1, 3, 10, 44, np.nan, np.inf])
    assert_array_equal(table, [[0, 1, 1, 0, 0, 0], [0, 0, 1, 0, 0, 0]])
    assert CornishFisher.in_domain(pd.Series({"a": 0, "b": 2}), 3).to_dict() == {"a": 1, "b": 0}


def test_quantiles_are_the_printed_transform():
    p = np.array([1e-12, 0.01, 0.3, 0.5, 0.95])
    standard = printed(stats.norm.ppf(p), LAW.s, LAW.k) / np.sqrt(by_quadrature(LAW.s, LAW.k)[0])
    assert_allclose(LAW.quantile(p), 0.01 + 0.04 * standard, rtol=1e-13)
    assert_allclose(LAW.cdf(LAW.quantile(p)), p, rtol=1e-13)
    assert type(LAW.quantile(0.3)) is type(LAW.cdf(0)) is type(LAW.pdf(0)) is float


def test_the_density_integrates_to_the_cdf_and_the_moments():
    def integral(power, top=np.inf):
        def term(y):
            return y**power * 0.04 * LAW.pdf(0.01 + 0.04 * y)

        return integrate.quad(term, -np.inf, top, epsabs=1e-9, epsrel=1e-9)[0]

    assert integral(0, -1.5) == pytest.approx(LAW.cdf(-0.05), abs=1e-9)
    assert [integral(j) for j in range(5)] == pytest.approx([1, 0, 1, -1, 11], abs=1e-8)


@pytest.mark.parametrize("k", [0, 1e-15])
def test_without_shape_it_is_the_normal_law(k):
    law, normal = CornishFisher(k=k, mean=2, volatility=3), stats.norm(2, 3)
    x = np.linspace(-20, 20, 41)
    assert_allclose(law.cdf(x), normal.cdf(x), rtol=1e-12)
    assert_allclose(law.pdf(x), normal.pdf(x), rtol=1e-12)


@pytest.mark.parametrize("law", [LAW, CornishFisher()])
def test_the_ends(law):
    assert_array_equal(law.quantile([0, 1, np.nan]), [-np.inf, np.inf, np.nan])
    assert_array_equal(law.cdf([-np.inf, 1e308, np.inf, np.nan]), [0, 1, 1, np.nan])
    assert_array_equal(law.pdf([-np.inf, np.inf, np.nan]), [0, 0, np.nan])


def test_at_the_far_edge_it_is_the_cube_of_a_normal():
    cube = CornishFisher(k=8)
    assert cube.cdf(8 / np.sqrt(15)) == pytest.approx(stats.norm.cdf(2), rel=1e-14)
    z = np.array([-2, 0.01, 1])
    expected = stats.norm.pdf(z) * np.sqrt(15) / (3 * z**2)
    assert_allclose(cube.pdf(z**3 / np.sqrt(15)), expected, rtol=1e-11)


def test_samples_follow_the_law_and_the_seed():
    draws = LAW.sample(20_000, rng=1)
    assert stats.kstest(draws, LAW.cdf).pvalue > 0.05
    assert stats.kstest(draws, stats.norm(0.01, 0.04).cdf).pvalue < 1e-10
    assert_array_equal(LAW.sample((100, 200), rng=np.random.default_rng(1)), draws.reshape(100, -1))
    assert (LAW.sample(5, rng=2) != draws[:5]).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: CornishFisher.from_moments(skewness=2, excess_kurtosis=3),
            "skewness 2 and excess kurtosis 3 are outside the Cornish-Fisher domain",
        ),
        (lambda: CornishFisher.from_moments(excess_kurtosis=-0.1), "outside"),
        (lambda: CornishFisher.from_moments(skewness=np.nan), "skewness must be a finite"),
        (lambda: CornishFisher(k=9), "s=0 and k=9 are outside.*use from_moments"),
        (lambda: CornishFisher(s=1e200), "outside"),
        (lambda: CornishFisher(volatility=0), "volatility must be positive"),
        (lambda: LAW.quantile([0.5, 95]), "between 0 and 1, got 95"),
        (lambda: LAW.cdf("0.1"), "x must be a number"),
        (lambda: LAW.sample(2.5), "size must be a whole number"),
        (lambda: LAW.sample(2, rng="seed"), "rng must be"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(fp.InputError, match=message):
        call()
