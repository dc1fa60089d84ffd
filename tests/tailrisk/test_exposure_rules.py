import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate

from fundproof import InputError
from fundproof.tailrisk.exposure_rules import moving_average_exposures


def signal_correlations(lengths):
    """From the weight that each past return has in the price less its average."""
    prices = np.tri(max(lengths))
    weights = np.array([prices[-1] - prices[-m:].mean(axis=0) for m in lengths])
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    return weights @ weights.T


def product_of_four_signs(r):
    """Its mean, by Plackett's identity along the path from independence to `r`."""

    def slope(t):
        total, c = 0, t * r + (1 - t) * np.eye(4)
        inverse = np.linalg.inv(c)
        for i, j in itertools.combinations(range(4), 2):
            k, m = set(range(4)) - {i, j}
            partial = -inverse[k, m] / np.sqrt(inverse[k, k] * inverse[m, m])
            total += r[i, j] / np.sqrt(1 - c[i, j] ** 2) * np.arcsin(partial)
        return 4 / np.pi**2 * total

    return integrate.quad(slope, 0, 1)[0]


def test_the_basket_of_acar_and_pearson():
    law = moving_average_exposures([117, 32, 61])
    assert_allclose(law.exposures, [-1, -1 / 3, 1 / 3, 1])
    assert law.probabilities.round(6).tolist() == [0.363879, 0.136121, 0.136121, 0.363879]
    assert law.to_frame()["probability"][1.0] == law.probabilities[-1]
    assert "0.136121" in repr(law)


def test_one_and_two_rules():
    assert moving_average_exposures(117).probabilities.tolist() == [0.5, 0.5]
    law = moving_average_exposures(np.array([2, 3]))
    both = 1 / 4 + np.arcsin(2 / np.sqrt(5)) / (2 * np.pi)
    assert law.exposures.tolist() == [-1, 0, 1]
    assert_allclose(law.probabilities, [both, 1 - 2 * both, both], 1e-13)


@pytest.mark.parametrize("lengths", [(5, 20, 60, 250), (2, 3, 4, 5), (2, 10, 32, 61, 500)])
def test_four_and_five_rules_against_plackett(lengths):
    r, n = signal_correlations(lengths), len(lengths)
    moments = {s: 2 / np.pi * np.arcsin(r[s]) for s in itertools.combinations(range(n), 2)}
    for s in itertools.combinations(range(n), 4):
        moments[s] = product_of_four_signs(r[np.ix_(s, s)])
    expected = np.zeros(n + 1)
    for signs in itertools.product((-1, 1), repeat=n):
        terms = [moment * np.prod([signs[i] for i in s]) for s, moment in moments.items()]
        expected[signs.count(1)] += (1 + sum(terms)) / 2**n
    assert_allclose(moving_average_exposures(lengths).probabilities, expected, rtol=0, atol=1e-5)


@pytest.mark.parametrize("lengths", [(3, 8, 20), (2, 3, 5, 8, 8, 13, 17, 20)])
def test_against_rules_run_on_random_walks(lengths):
    n = 200_000
    prices = np.random.default_rng(3).normal(size=(n, max(lengths))).cumsum(axis=1)
    long = sum(prices[:, -1] > prices[:, -m:].mean(axis=1) for m in lengths)
    p = moving_average_exposures(lengths).probabilities
    assert (np.abs(np.bincount(long) / n - p) < 4 * np.sqrt(p * (1 - p) / n)).all()


def test_repeated_rules_move_together():
    assert moving_average_exposures([9, 9, 9]).probabilities.tolist() == [0.5, 0, 0, 0.5]
    once = moving_average_exposures([32, 61, 117]).probabilities
    twice = moving_average_exposures([32, 61, 117] * 2).probabilities
    assert_allclose(twice[::2], once, rtol=0, atol=1e-5)
    assert ((twice[1::2] >= 0) & (twice[1::2] < 1e-7)).all()


def test_many_rules_are_repeatable_and_have_the_exact_variance():
    lengths = list(range(10, 210, 10))
    law = moving_average_exposures(lengths)
    assert (
        law.probabilities.tolist() == moving_average_exposures(lengths[::-1]).probabilities.tolist()
    )
    assert law.probabilities.sum() == pytest.approx(1, abs=1e-14)
    variance = 2 / np.pi * np.arcsin(signal_correlations(lengths).clip(max=1)).mean()
    assert law.probabilities @ law.exposures**2 == pytest.approx(variance, abs=1e-5)


@pytest.mark.parametrize(
    ("lengths", "message"),
    [
        ([], "from 1 to 100 rules, got 0"),
        (range(2, 300), "from 1 to 100 rules, got 298"),
        ([1, 5], "at least 2, got 1"),
        ([2.5], "whole number"),
        ([[2, 3]], "whole number"),
        (None, "whole number"),
    ],
)
def test_bad_lengths(lengths, message):
    with pytest.raises(InputError, match=message):
        moving_average_exposures(lengths)
