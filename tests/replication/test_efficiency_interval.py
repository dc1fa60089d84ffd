import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fundproof as fp
from fundproof.replication import IndexModel, efficiency, efficiency_interval, interval

INDEX = IndexModel(mean=0.0124, volatility=0.0359)
MONTHLY = {"periods_per_year": 12}


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"scheme": "stationary", "interval": "basic", "trim": 0.05},
        {"scheme": "circular", "block_length": 6, "interval": "bca", "dividend_yield": 0.002},
    ],
)
def test_it_is_the_bootstrap_of_the_measure(universe, options):
    returns, series = universe
    given = {"rf": series["rf"], "n_resamples": 60, "rng": 1, **options}
    found = efficiency_interval(returns, series["benchmark"], **given)
    slow = fp.bootstrap(returns, "replication_gain", benchmark=series["benchmark"], **given)
    assert np.isfinite(found.low).all()
    for name in "estimate", "standard_error", "low", "high", "distribution":
        assert_allclose(getattr(found, name), 100 * getattr(slow, name), rtol=0, atol=1e-9)
    assert found.block_length == slow.block_length
    assert found.to_frame().index.equals(returns.columns)


def test_a_model_stays_fixed_while_the_fund_and_rf_are_resampled(universe):
    returns, rf = universe[0].to_numpy(), universe[1]["rf"].to_numpy()
    found = efficiency_interval(returns, INDEX, rf, n_resamples=20, rng=2, **MONTHLY)
    gains = [efficiency(returns[r], INDEX, rf[r], **MONTHLY).annual_gain for r in found.indices()]
    assert_allclose(found.distribution, gains, rtol=0, atol=1e-10)
    assert_allclose([found.low, found.high], np.quantile(gains, [0.025, 0.975], axis=0), atol=1e-10)
    assert_array_equal(found.estimate, efficiency(returns, INDEX, rf, **MONTHLY).annual_gain)


def test_chunks_change_nothing(universe, monkeypatch):
    returns, series = universe
    given = {"index": series["benchmark"], "n_resamples": 10, "rng": 3}
    whole, shares = efficiency_interval(returns, **given), []
    monkeypatch.setattr(interval, "_CHUNK_VALUES", 1000)
    parts = efficiency_interval(returns, **given, progress=shares.append)
    assert_array_equal(parts.distribution, whole.distribution)
    assert len(shares) > 30
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_coverage_of_a_planted_gain():
    # A lognormal fund's distribution costs exp(mean + sd^2 / 2 - lambda sd - rate).
    rate, n_funds = 0.004, 500
    slope = (0.0124 + 0.0359**2 / 2 - rate) / 0.0359
    truth = 1200 * np.expm1(0.01 + 0.02**2 / 2 - slope * 0.02 - rate)
    returns = np.expm1(np.random.default_rng(4).normal(0.01, 0.02, (120, n_funds)))
    found = efficiency_interval(returns, INDEX, np.expm1(rate), n_resamples=400, rng=5, **MONTHLY)
    covered = np.mean((found.low < truth) & (truth < found.high))
    assert abs(covered - 0.95) < 3 * np.sqrt(0.95 * 0.05 / n_funds)
    assert found.standard_error.mean() == pytest.approx(found.estimate.std(), rel=0.1)


def test_blocks_widen_the_intervals_of_smoothed_edhec_indices(data_dir):
    returns = fp.read_returns(data_dir / "edhec.csv")["Convertible Arbitrage"]
    plain, blocks = (
        efficiency_interval(returns, INDEX, 0.003, scheme=scheme, rng=6).standard_error
        for scheme in ("iid", "stationary")
    )
    assert blocks > 1.3 * plain


def test_short_funds_get_a_reason(universe):
    returns, market = universe[0].iloc[:, [0, 3, 5]].copy(), universe[1]["benchmark"]
    returns.iloc[:-11, 0] = returns.iloc[:-13, 1] = np.nan
    with pytest.warns(fp.InputWarning) as caught:
        found = efficiency_interval(returns, market, n_resamples=200, rng=7)
    assert len(caught) == 2
    assert found.estimate.isna().tolist() == [True, False, False]
    assert found.low.isna().tolist() == [True, True, False]
    assert "too short" in found.note.iloc[0]
    assert "over a tenth" in found.note.iloc[1]


def test_resamples_in_which_the_index_is_flat_are_passed_over():
    fund, index = np.linspace(-0.02, 0.03, 24), np.r_[0.03, 0.02, 0.04, np.full(21, 0.01)]
    found = efficiency_interval(fund, index, n_resamples=300, rng=8, **MONTHLY)
    flat = np.ptp(index[found.indices()], axis=1) == 0
    assert flat.any()
    assert_array_equal(np.isnan(found.distribution), flat)


def test_the_ruin_of_the_index_spoils_only_the_funds_that_saw_it():
    returns = np.random.default_rng(9).normal(0.02, 0.03, (40, 3))
    returns[0] = 0.01, np.nan, -1
    with pytest.warns(fp.InputWarning, match="no log return"):
        found = efficiency_interval(returns[:, :2], returns[:, 2], n_resamples=50, rng=1, **MONTHLY)
    assert np.isnan(found.low).tolist() == [True, False]
    assert_array_equal(np.isnan(found.distribution[:, 0]), (found.indices() == 0).any(axis=1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"index": None}, "index must be"),
        ({"n_resamples": 1}, "n_resamples"),
        ({"n_resamples": 10**14}, "GB"),
        ({"confidence_level": 95}, "confidence_level"),
        ({"interval": "t"}, "interval must be"),
        ({"scheme": "blocks"}, "scheme must be"),
        ({"block_length": 3}, "not 'iid'"),
        ({"trim": 2.5}, "trim"),
        ({"dividend_yield": 2.65}, "dividend_yield"),
        ({"progress": True}, "progress"),
        ({"returns": np.zeros(24)}, "frequency is unknown"),
    ],
)
def test_bad_input(monthly, change, message):
    with pytest.raises(fp.InputError, match=message):
        efficiency_interval(**{"returns": monthly, "index": INDEX, **change})
