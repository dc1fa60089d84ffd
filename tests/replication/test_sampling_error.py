import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fundproof as fp
from fundproof._utils.random import stream_key
from fundproof.replication import IndexModel, efficiency, price_payoff, sampling_error

MEAN, SD, RATE, YIELD = 0.0124, 0.0359, 0.0535 / 12, 0.0265 / 12
INDEX = IndexModel(mean=MEAN, volatility=SD)
RATES = {"rf": np.expm1(RATE), "dividend_yield": YIELD, "periods_per_year": 12}
SLOPE = (MEAN + SD**2 / 2 + YIELD - RATE) / SD
COVERED = price_payoff([50, 100, 150], [50, 100, 100], INDEX, **RATES)


def test_the_study_of_amin_and_kat():
    study = sampling_error(rng=1)
    assert (study.n_samples, study.n_periods, study.true_gain) == (20_000, 120, 0)
    # The figures are known to one decimal, and the simulation adds its own error.
    noise = 3 * 2.4 / np.sqrt(20_000)
    assert study.mean == pytest.approx(0.1, abs=0.05 + noise)
    assert study.standard_deviation == pytest.approx(2.4, abs=0.05 + noise / np.sqrt(2))
    assert np.mean((study.low < study.errors) & (study.errors < study.high)) == 0.95


def test_the_deviation_follows_from_the_influence_function():
    # One return's pull on the price is the integral of the state prices up to it.
    z, dz = np.linspace(-8, 8, 16_001, retstep=True)
    amounts = np.minimum(100 * np.exp(MEAN + SD * z), 100) / COVERED.price
    influence = np.cumsum(np.exp(-SLOPE * z - SLOPE**2 / 2) * np.gradient(amounts))
    chances = stats.norm.pdf(z) * dz
    variance = chances @ (influence - chances @ influence) ** 2
    expected = 1200 * np.exp(-RATE) * np.sqrt(variance / 600)
    found = sampling_error(n_periods=600, n_samples=10_000, rng=2).standard_deviation
    assert found == pytest.approx(expected, rel=3 / np.sqrt(2 * 10_000))


@pytest.mark.parametrize(("fit_index", "trim"), [(False, 0), (True, 0.025)])
def test_each_sample_is_an_efficiency_test(fit_index, trim):
    study = sampling_error(n_samples=5, fit_index=fit_index, trim=trim, rng=3)
    indices = np.expm1(np.random.default_rng(stream_key(3)).normal(MEAN, SD, (5, 120)))
    gains = [
        efficiency(
            100 * (1 + np.minimum(index, 0)) / COVERED.price - 1,
            index if fit_index else INDEX,
            trim=trim,
            **RATES,
        ).annual_gain
        for index in indices
    ]
    assert_allclose(study.errors, gains, rtol=0, atol=1e-9)


@pytest.mark.parametrize("mean", [MEAN, -0.01])
def test_a_payoff_that_runs_against_the_premium_has_a_known_loss(mean):
    # Linear in the index, so turning it round only moves the index's mean by 2 lambda sd.
    slope = (mean + SD**2 / 2 + YIELD - RATE) / SD
    units, forward = -np.sign(slope), 100 * np.exp(RATE - YIELD)
    index = IndexModel(mean=mean, volatility=SD)
    payoff = price_payoff([0, 100], [200, 200 + 100 * units], index, **RATES)
    cheapest = (200 + units * forward * np.exp(2 * slope * SD)) / (200 + units * forward)
    study = sampling_error(payoff, n_periods=2000, n_samples=200, rng=4)
    assert study.true_gain == pytest.approx(1200 * (cheapest - 1), abs=1e-6)
    assert study.true_gain < -5
    assert abs(study.mean) < 3 * study.standard_deviation / np.sqrt(200)


def test_a_straddle_loses_what_a_fine_grid_of_its_returns_does():
    payoff = price_payoff([90, 100, 110], [105, 100, 105], INDEX, **RATES)
    levels = 100 * np.exp(stats.norm.ppf((np.arange(200_000) + 0.5) / 200_000, MEAN, SD))
    gain = efficiency(payoff(levels) / payoff.price - 1, INDEX, **RATES).annual_gain
    assert sampling_error(payoff, n_samples=2, rng=5).true_gain == pytest.approx(gain, abs=1e-3)


def test_memory_is_bounded_and_more_samples_extend_fewer():
    fewer, shares = sampling_error(n_samples=1500, rng=6), []
    tracemalloc.start()
    more = sampling_error(n_samples=40_000, rng=6, progress=shares.append)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40_000 * 120 * 8 / 2
    assert_array_equal(more.errors[:1500], fewer.errors)
    assert shares == sorted(shares)
    assert shares[0] < shares[-1] == 1


def test_frequency_and_display():
    monthly = sampling_error(n_samples=10, rng=7)
    single = sampling_error(n_samples=10, rng=7, periods_per_year=1)
    assert_allclose(monthly.errors, 12 * single.errors)
    assert monthly.to_frame().loc[0, "mean"] == monthly.errors.mean()
    assert f"standard_deviation  {monthly.errors.std(ddof=1):.6g}" in repr(monthly)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"payoff": np.sqrt}, "must come from price_payoff"),
        ({"payoff": price_payoff([90, 110], [1, 2], INDEX)}, "frequency is unknown"),
        ({"payoff": price_payoff([90, 110], [-10, 10], INDEX)}, "has no returns"),
        ({"n_periods": 11}, "n_periods"),
        ({"n_samples": 1}, "n_samples"),
        ({"n_samples": 10**14}, "lower n_samples"),
        ({"fit_index": "yes"}, "fit_index"),
        ({"trim": -1}, "trim"),
        ({"rng": "seed"}, "rng"),
        ({"periods_per_year": 0}, "periods_per_year"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(fp.InputError, match=message):
        sampling_error(**options)
