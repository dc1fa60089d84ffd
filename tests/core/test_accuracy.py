"""The kernels against mpmath, on every instruction set."""

import functools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fundproof as fp
import oracle
from oracle import assert_accurate, fat_tails

pytestmark = pytest.mark.usefixtures("isa")

# The binomial formula, the series, and direct sums with and without even steps.
GRIDS = {
    "whole": [4, 2, 5, 3],
    "mild": [2.5, 0, 1],
    "wide": [10, -7, 0.5, 1 - 1e-9, 3],
    "steep": [100, -100, 1, 1 + 2e-16, 1 - 1e-13, 1 + 1e-6, 0, 37.5, 2],
    "even": [*np.linspace(100, -8, 40), 0.7, 0.8, 0.9, 1, 1.1, 1.2, 1.3, 3, 3, 3],
}
RHO = [rho for grid in GRIDS.values() for rho in grid]
LENGTHS = [1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 35, 63, 64, 65]


def by_grid(returns, rf, **options):
    scores = [fp.mppm(returns, rf, rho=grid, **options) for grid in GRIDS.values()]
    return np.concatenate(scores, axis=-1)


@functools.cache
def hard_panel():
    returns = fat_tails((150, 13))
    returns[np.random.default_rng(3).random(150) < 0.3, 1] = np.nan
    returns[:97, 2] = np.nan
    returns[40:, 3] = np.nan
    returns[0, 4] = -0.999
    returns[149, 5] = 9.0
    returns[[10, 11], 6] = 9.0, -0.999
    returns[:, 7] = fat_tails(150, sd=0.4)
    returns[:, 8] = 9.0
    returns[:, 9] = -0.999
    returns[70, 10] = -1 + 1e-15
    returns[70, 11] = 1e300
    returns[:, 12] = fat_tails(150, sd=1e-7) + 2e-4
    rng = np.random.default_rng(4)
    return returns, rng.uniform(-1e-4, 4e-4, 150), rng.uniform(0, 1, 150) ** 8


@functools.cache
def hard_scores(method, weighted):
    returns, rf, weights = hard_panel()
    shares = weights if weighted else 1.0
    return np.array(
        [oracle.mppm(r, rf, RHO, 252, weights=shares, method=method) for r in returns.T]
    )


@pytest.mark.filterwarnings("ignore:.*column 8 gains over 50%")
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("method", ["ingersoll", "brown"])
def test_gaps_crashes_and_windfalls(method, weighted, order):
    returns, rf, weights = hard_panel()
    scores = by_grid(
        returns.copy(order),
        rf,
        method=method,
        weights=weights if weighted else None,
        periods_per_year=252,
    )
    assert_accurate(scores, hard_scores(method, weighted))


@functools.cache
def short_record(n_periods):
    returns = fat_tails(n_periods, sd=0.08, seed=n_periods)
    return returns, oracle.mppm(returns, 0.002, RHO, 12)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("n_periods", LENGTHS)
def test_shapes_around_the_vector_width(n_periods, order):
    returns, expected = short_record(n_periods)
    for n_funds in (1, 2, 3, 4, 5, 7, 8, 9, 17):
        panel = np.column_stack([np.roll(returns, k) for k in range(n_funds)]).copy(order)
        assert_accurate(by_grid(panel, 0.002, periods_per_year=12), np.tile(expected, (n_funds, 1)))


@pytest.mark.parametrize("method", ["ingersoll", "brown"])
@pytest.mark.parametrize(
    "levels",
    [fat_tails(200, sd=0.01), [0.013], [0.13], [-0.3, 0.4], [-0.999, 9.0, 0.001, 0.002]],
    ids=["fat tails", "constant", "large constant", "wild", "extreme"],
)
def test_a_million_periods(levels, method):
    # Few distinct values keep mpmath quick, and make rounding errors pile up instead of cancel.
    picks = np.random.default_rng(5).integers(len(levels), size=1_000_000)
    expected = oracle.mppm(levels, 1e-4, RHO, 252, weights=np.bincount(picks), method=method)
    scores = by_grid(np.array(levels)[picks], 1e-4, method=method, periods_per_year=252)
    assert_accurate(scores, expected)


@pytest.mark.parametrize("rho", [-100, -9, 0, 0.5, 1.5, 2, 3.5, 5, 7, 10, 30, 100, 1e4])
def test_the_series_holds_up_to_its_radius_and_beyond(rho):
    # One period a fund, so that no error is averaged away: Theta is then ln(1 + r).
    log_returns = np.geomspace(1e-12, 3, 4000)
    returns = np.expm1(np.concatenate([-log_returns, log_returns]))
    for grid in ([rho], np.linspace(1, rho, 70)):
        for scores in fp.mppm(returns[None, :], rho=grid, periods_per_year=1).T:
            assert_allclose(scores, np.log1p(returns), rtol=3e-14)


@pytest.mark.parametrize("method", ["ingersoll", "brown"])
@pytest.mark.parametrize("mean", [0.0, 1.2e-4, 0.01])
def test_doubt_ratio_keeps_its_digits_with_a_daily_sd_of_a_millionth(mean, method):
    returns = np.random.default_rng(6).normal(mean, 1e-6, 500)
    expected = oracle.doubt_ratio(returns, 1e-4, method)
    assert fp.doubt_ratio(returns, 1e-4, method=method) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("method", ["ingersoll", "brown"])
def test_doubt_ratio_with_gaps_crashes_and_windfalls(method):
    returns, rf, _ = hard_panel()
    funds = returns[:, [0, 1, 2, 3, 4, 5, 6, 7, 10, 11, 12]]
    expected = [oracle.doubt_ratio(fund, rf, method) for fund in funds.T]
    assert_accurate(fp.doubt_ratio(funds, rf, method=method), expected)


def test_a_fund_that_lived_only_where_the_weights_have_faded():
    returns = np.full(400, np.nan)
    returns[:40] = fat_tails(40)
    weights = 0.15 ** np.arange(400)[::-1]
    expected = oracle.mppm(returns, 0.0, RHO, 252, weights=weights)
    assert_accurate(by_grid(returns, 0.0, weights=weights, periods_per_year=252), expected)


@pytest.mark.parametrize("method", ["ingersoll", "brown"])
def test_the_same_bits_for_any_layout_threads_or_neighbours(method):
    returns = fat_tails((4200, 45), sd=0.06)
    returns[returns > 0.1] = np.nan
    returns = np.tile(returns, 4)

    def run(panel):
        return by_grid(panel, 1e-4, method=method, periods_per_year=252)

    fp.set_threads(1)
    expected = run(returns)
    assert_array_equal(expected[:45], expected[45:90])
    assert_array_equal(run(returns[:, 11]), expected[11])
    assert_array_equal(run(returns[:, ::-3]), expected[::-3])
    assert_array_equal(run(returns[::-1].copy("F")[::-1]), expected)
    for n_threads in (2, 3, 16):
        fp.set_threads(n_threads)
        assert_array_equal(run(returns), expected)
        assert_array_equal(run(returns.copy("F")), expected)


def test_a_panel_wider_than_one_thread_takes_at_a_time():
    returns = fat_tails((40, 1301))
    expected = np.log(np.mean((1 + returns) ** -2.5, axis=0)) / -2.5
    assert_allclose(fp.mppm(returns, rho=3.5, periods_per_year=1), expected, atol=1e-14)


def test_total_loss():
    returns = [0.1, -1.0, 0.2]
    scores = fp.mppm(returns, rho=[-2, 0, 0.5, 1 - 1e-9, 1, 2, 100], periods_per_year=12)
    assert_accurate(scores[:4], oracle.mppm(returns, 0.0, [-2, 0, 0.5, 1 - 1e-9], 12))
    assert_array_equal(scores[4:], -np.inf)
    for grid in ([0, 0, 0], [1 - 1e-9] * 3, np.linspace(-3, 0.9, 14)):
        assert_accurate(
            fp.mppm(returns, rho=grid, periods_per_year=12), oracle.mppm(returns, 0.0, grid, 12)
        )
    assert fp.mppm(returns, rho=3, periods_per_year=12) == -np.inf
    assert_array_equal(fp.mppm([-1.0], rho=[0, 1, 2], periods_per_year=12), -np.inf)
    brown = fp.mppm(returns, rho=[0, 1, 3], method="brown", periods_per_year=12)
    assert_array_equal(brown, [np.nan, -np.inf, -np.inf])
    assert np.isnan(fp.doubt_ratio(returns))


@pytest.mark.parametrize("bad", [-1 - 1e-15, -2.0, -2.002, -1e300, np.inf, -np.inf])
@pytest.mark.parametrize("order", "CF")
def test_every_kernel_finds_a_bad_value_wherever_it_is(bad, order):
    for row, fund in [(0, 0), (31, 7), (32, 8), (69, 10)]:
        returns = fat_tails((70, 11)).copy(order)
        returns[row, fund] = bad
        for options in [{"rho": grid} for grid in GRIDS.values()] + [{"method": "brown"}]:
            with pytest.raises(fp.InputError, match=f"column {fund} .* in row {row}"):
                fp.mppm(returns, 0.002, periods_per_year=12, **options)
        with pytest.raises(fp.InputError, match=f"column {fund} .* in row {row}"):
            fp.doubt_ratio(returns)
