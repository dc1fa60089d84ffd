import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

import fundproof as fp
from fundproof import dependence as dep
from fundproof.dependence.null_distributions import distance_p
from pairwise import KINDS, by_pairs, common, quietly, related_funds

EXACT = {"rtol": 0, "atol": 1e-14}


def test_ties_by_hand():
    assert dep.pseudo_observations([0, 0, 0.01, -0.01]).tolist() == [0.5, 0.5, 0.8, 0.2]
    assert dep.kendall_tau([1, 1, 2, 2], [1, 2, 3, 4]) == pytest.approx(0.816497, abs=5e-7)


@pytest.mark.parametrize("n", [1, 5, 300, 20_000])
def test_pseudo_observations_tell_the_closest_values_apart(n):
    generator = np.random.default_rng(n)
    odd = [0.0, -0.0, 5e-324, -5e-324, 1e-300, 1e39, 1e300, -1e300, np.inf, -np.inf, np.nan]
    close = 1 + 2.0**-52 * generator.integers(0, n, n)
    values = pd.DataFrame({"odd": generator.choice(odd, n), "close": close, "below": -close})
    values["wide"] = generator.standard_cauchy(n) ** 9
    expected = values.rank() / (values.count() + 1)
    pd.testing.assert_frame_equal(dep.pseudo_observations(values), expected, check_exact=True)


def test_pseudo_observations_keep_the_order_of_the_rows(monthly):
    shuffled = monthly.sample(frac=1, random_state=0)
    pd.testing.assert_frame_equal(dep.pseudo_observations(shuffled), shuffled.rank() / 25)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("n_periods", "n_funds"), [(33, 19), (130, 35), (700, 3)])
def test_matrices_match_pandas(isa, kind, n_periods, n_funds):
    returns = pd.DataFrame(related_funds(n_periods, n_funds, kind))
    for function, method in ((dep.kendall_tau, "kendall"), (dep.spearman_rho, "spearman")):
        matrix = function(returns)
        assert_allclose(matrix, returns.corr(method), **EXACT)
        assert_array_equal(matrix, matrix.T)
        assert_array_equal(np.diag(matrix), 1)
        assert_array_equal(quietly(function, returns, returns[1]), matrix[1])


@pytest.mark.parametrize("kind", ["plain", "gaps and ties"])
@pytest.mark.parametrize(("n_periods", "n_funds"), [(70, 1050), (420, 150)])
def test_tiles_and_chunks_of_bits_agree_with_the_tree(isa, kind, n_periods, n_funds):
    returns = related_funds(n_periods, n_funds, kind)
    fp.set_threads(3)
    matrix = dep.kendall_tau(returns)
    for fund in (0, 15, 16, n_funds // 2 - 13, n_funds - 1):
        assert_array_equal(quietly(dep.kendall_tau, returns, returns[:, fund]), matrix[fund])
    fp.set_threads(1)
    assert_array_equal(dep.kendall_tau(returns[:, ::-1].copy("F")), matrix[::-1, ::-1])


@pytest.mark.parametrize("n", [16, 17, 256, 257, 4096, 4097, 70_000])
@pytest.mark.parametrize("decimals", [2, 4, 16])
def test_one_pair_at_each_depth_of_the_tree(isa, n, decimals):
    x, y = related_funds(n, 2, seed=n).round(decimals).T
    assert_allclose(dep.kendall_tau(x, y), stats.kendalltau(x, y).statistic, **EXACT)
    assert_allclose(dep.spearman_rho(x, y), stats.spearmanr(x, y).statistic, **EXACT)


cells = st.sampled_from([np.nan, -0.02, -0.0, 0.0, 0.01, 0.03])


@given(st.lists(st.tuples(cells, cells, cells), min_size=1, max_size=12))
def test_small_tied_tables(rows):
    returns = pd.DataFrame(rows)
    off_diagonal = ~np.eye(3, dtype=bool)  # There pandas gives a constant series a tau of 1.
    with warnings.catch_warnings(action="ignore"):
        for function, method in ((dep.kendall_tau, "kendall"), (dep.spearman_rho, "spearman")):
            ours, theirs = function(returns).to_numpy(), returns.corr(method).to_numpy()
            assert_allclose(ours[off_diagonal], theirs[off_diagonal], **EXACT)


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@pytest.mark.parametrize("kind", ["plain", "gaps and ties"])
@pytest.mark.parametrize("n_periods", [24, 33, 34, 200])
def test_p_values_match_scipy(alternative, kind, n_periods):
    returns = related_funds(n_periods, 5, kind)
    for ours, theirs in (
        (dep.kendall_test, stats.kendalltau),
        (dep.spearman_test, stats.spearmanr),
    ):
        table = ours(returns, alternative=alternative).to_frame()
        for (i, j), row in table.iterrows():
            x, y = common(returns[:, i], returns[:, j])
            expected = theirs(x, y, alternative=alternative)
            assert_allclose([row.estimate, row.p_value], expected, rtol=1e-12)
            assert row.n_obs == len(x)


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@pytest.mark.parametrize("n", [2, 3, 40, 400])
def test_p_values_of_almost_perfect_orders(alternative, n):
    x = np.arange(n)
    swapped = np.r_[1, 0, 2:n]
    for y in (x, x[::-1], swapped, swapped[::-1]):
        expected = stats.kendalltau(x, y, alternative=alternative).pvalue
        assert_allclose(
            dep.kendall_test(x, y, alternative=alternative).p_value, expected, rtol=1e-12
        )


@pytest.mark.parametrize("kind", ["plain", "gaps and ties"])
def test_the_empirical_copula_counts_periods(kind):
    returns = related_funds(99, 4, kind)
    u, v = np.array([0, 0.05, 0.3, 0.5, 1])[:, None], np.array([0.01, 0.5, 0.77, 1])
    found = quietly(dep.empirical_copula, returns, returns[:, 0], u, v)
    for fund in range(4):
        pair = common(returns[:, fund], returns[:, 0])
        a, b = stats.rankdata(pair, axis=1)[..., None, None] / (len(pair[0]) + 1)
        assert_array_equal(found[fund], ((a <= u) & (b <= v)).mean(axis=0))


def test_the_empirical_copula_of_bad_input():
    with pytest.raises(fp.InputError, match="from 0 to 1, got 5"):
        dep.empirical_copula([1, 2], [2, 1], 5, 0.5)
    with pytest.raises(fp.InputError, match="broadcast"):
        dep.empirical_copula([1, 2], [2, 1], [0.1, 0.2], [0.1, 0.2, 0.3])
    with pytest.warns(fp.InputWarning, match="constant"):
        assert np.isnan(dep.empirical_copula([1, 1], [2, 1], 0.5, 0.5))


def distance(x, y):
    """The integral itself: between the ranks, the empirical copula is constant."""
    n = len(x)
    grid = (np.arange(2 * n + 2) + 0.5) / 2
    a, b = (ranks[:, None] <= grid for ranks in stats.rankdata([x, y], axis=1))
    gaps = a.T.astype(float) @ b / n - np.outer(a.mean(axis=0), b.mean(axis=0))
    return n * np.mean(gaps**2)


@pytest.mark.parametrize("kind", ["plain", "gaps and ties"])
def test_the_distance_from_independence_is_its_integral(kind):
    returns = related_funds(60, 5, kind)
    assert_allclose(
        dep.independence_test(returns).estimate, by_pairs(distance, returns), rtol=1e-11
    )


@pytest.mark.parametrize(
    ("x", "y"), [(range(6), range(6)), ([0, 0, 1, 2, 2, 2, 3], [0, 1, 1, 1, 1, 2, 3])]
)
def test_its_z_score_is_standard_over_all_permutations(x, y):
    result = dep.independence_test(np.array(list(itertools.permutations(x))).T, list(y))
    z = stats.zscore(result.estimate)
    assert_allclose(result.p_value, distance_p(z), rtol=1e-9)


def test_the_limit_law_against_its_moments_and_its_far_tail():
    mean, deviation = 1 / 36, np.sqrt(2) / 90
    x = np.linspace(0, 1, 20_001)
    tail = distance_p((x - mean) / deviation)
    # Cumulants are sums of powers of the eigenvalues, and so squares of values of zeta.
    moments = [integrate.trapezoid(k * x ** (k - 1) * tail, x) for k in (1, 2, 3)]
    third = 8 / 945**2 + 3 * mean * deviation**2 + mean**3
    assert_allclose(moments, [mean, mean**2 + deviation**2, third], rtol=1e-6)
    # Far out, only the largest chi-square counts, times the others' generating function.
    whole = np.arange(1.0, 2001)
    others = np.exp(-np.log1p(-(np.outer(whole, whole).ravel()[1:] ** -2)).sum() / 2)
    far = np.array([1.5, 3, 10])
    expected = others * stats.chi2.sf(far * np.pi**4, 1)
    assert_allclose(distance_p((far - mean) / deviation), expected, rtol=0.01)


@pytest.mark.parametrize(("n", "decimals"), [(30, 16), (150, 16), (150, 0)])
def test_the_test_of_independence_keeps_its_size(n, decimals):
    draws = np.random.default_rng(n).normal(size=(n, 201)).round(decimals)
    p_values = dep.independence_test(draws + 10).to_frame()["p_value"]
    for level in (0.01, 0.05):
        assert (p_values < level).mean() == pytest.approx(level, rel=0.25)


def test_it_sees_a_straddle_that_tau_misses():
    market, noise = np.random.default_rng(3).normal(0, 0.04, (2, 120))
    fund = np.abs(market) + noise / 4
    assert dep.kendall_test(fund, market).p_value > 0.1
    assert dep.independence_test(fund, market).p_value < 1e-4
