import numpy as np
import pytest
from arch.bootstrap import optimal_block_length
from numpy.testing import assert_array_equal
from scipy import signal, stats

import fundproof as fp

RETURNS = np.random.default_rng(0).normal(0, 0.01, 101)


def indices(n_resamples=4000, rng=1, **options):
    return fp.bootstrap(
        RETURNS, "doubt_ratio", n_resamples=n_resamples, rng=rng, **options
    ).indices()


@pytest.mark.parametrize(
    "options", [{}, *({"scheme": s, "block_length": 7} for s in ("stationary", "circular"))]
)
def test_each_place_draws_every_row_alike_and_resamples_are_unrelated(options):
    rows = indices(**options)
    for place in (0, 1, 50, 100):
        assert stats.chisquare(np.bincount(rows[:, place], minlength=101)).pvalue > 0.001
    for lag in (1, 2, 48, 64):
        assert abs(np.corrcoef(rows[lag:, 0], rows[:-lag, 0])[0, 1]) < 4 / np.sqrt(4000)


def test_neighbouring_draws_are_independent():
    rows = indices()
    pairs = 101 * rows[:, :-1:2] + rows[:, 1::2]
    assert stats.chisquare(np.bincount(pairs.ravel(), minlength=101**2)).pvalue > 0.001


def test_blocks_have_their_length_and_wrap_around():
    follows = np.diff(indices(scheme="circular", block_length=7)) % 101 == 1
    assert follows[:, np.arange(100) % 7 != 6].all()
    assert follows[:, 6::7].mean() == pytest.approx(1 / 101, abs=0.002)
    jumps = np.diff(indices(scheme="stationary", block_length=2.5)) % 101 != 1
    assert jumps.mean() == pytest.approx(0.4 * 100 / 101, abs=0.003)
    assert jumps[:, 1:][jumps[:, :-1]].mean() == pytest.approx(jumps.mean(), abs=0.004)


def test_seeds():
    assert_array_equal(indices(50), indices(300)[:50])
    assert_array_equal(indices(50), indices(50, np.random.default_rng(1)))
    generator = np.random.default_rng(1)
    for one, other in [(1, 2), (generator, generator), (None, None)]:
        assert (indices(50, one) == indices(50, other)).mean() < 0.03


@pytest.mark.parametrize("scheme", ["stationary", "circular"])
def test_the_automatic_block_length_is_the_median_of_archs(scheme):
    noise = np.random.default_rng(3).normal(0, 0.01, (3, 1500))
    funds = [signal.lfilter([1], [1, -a], e) for a, e in zip((0.2, 0.5, 0.8), noise, strict=True)]
    expected = optimal_block_length(np.transpose(funds))[scheme]
    expected = expected.round() if scheme == "circular" else expected
    found = [
        fp.bootstrap(returns, "omega", scheme=scheme, n_resamples=2).block_length
        for returns in [*funds, np.transpose(funds)]
    ]
    assert found == pytest.approx([*expected, expected.median()], rel=1e-9)
