import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fundproof as fp
from fundproof.inference import rank_bounds, rank_intervals
from inference.simulated import planted

QUICK = {"n_resamples": 400, "rng": 0, "periods_per_year": 12}


def pair_by_pair(scores, draws, n, level, simultaneous):
    """From the whole cube of differences."""
    errors = draws - scores
    cube = errors[:, :, None] - errors[:, None, :]
    deviations = np.sqrt(np.nanmean(cube**2, axis=0)) + np.eye(len(scores))
    largest = np.nan_to_num(np.abs(cube) / deviations).max(axis=(1, 2) if simultaneous else 2)
    critical = np.quantile(largest, level, axis=0, method="higher")[..., None]
    n = np.minimum.outer(n, n)
    reach = stats.t.isf(stats.norm.sf(critical), n - 1) * np.sqrt(n / (n - 1)) * deviations
    lead = scores[:, None] - scores
    return 1 + (lead + reach < 0).sum(axis=1), len(scores) - (lead - reach > 0).sum(axis=1)


@pytest.mark.parametrize("block", [1, 1 << 16])
@pytest.mark.parametrize("simultaneous", [False, True])
def test_agrees_with_the_whole_cube_of_differences(monkeypatch, simultaneous, block):
    monkeypatch.setattr(rank_bounds, "_BLOCK_VALUES", block)
    returns, _ = planted(np.random.default_rng(7), 120, np.linspace(0, 0.03, 30))
    returns[:70, 3] = returns[3:, 8] = returns[:-3, 20] = np.nan
    options = {"rho": 2, "rf": 0.001, **QUICK}
    resampled = fp.bootstrap(returns, "mppm", **options)
    assert np.isnan(resampled.distribution).any()
    found = rank_intervals(
        returns, confidence_level=0.9, simultaneous=simultaneous, min_periods=3, **options
    )
    n = np.isfinite(returns).sum(axis=0)
    best, worst = pair_by_pair(resampled.estimate, resampled.distribution, n, 0.9, simultaneous)
    assert len(set(best)) > 5
    assert_array_equal([found.best, found.worst], [best, worst])
    assert_array_equal(found.rank, np.argsort(np.argsort(-found.estimate)) + 1)
    assert_allclose(found.estimate, fp.mppm(returns, 0.001, rho=2, periods_per_year=12))


@pytest.mark.parametrize(
    ("n_periods", "autocorrelation", "scheme", "simultaneous"),
    [(1000, 0.0, "iid", False), (1000, 0.3, "stationary", False), (40, 0.0, "iid", True)],
)
def test_coverage_with_exact_ties(n_periods, autocorrelation, scheme, simultaneous):
    rng, covered = np.random.default_rng(8), []
    for _ in range(400):
        returns, _ = planted(rng, n_periods, np.zeros(6), autocorrelation)
        found = rank_intervals(
            returns, scheme=scheme, simultaneous=simultaneous, **{**QUICK, "rng": rng}
        )
        covered.append((found.best == 1) & (found.worst == 6))
    assert 0.92 <= np.mean(np.all(covered, axis=1) if simultaneous else covered) <= 0.97


def test_distinct_funds_are_covered_and_told_apart():
    rng, truth, covered, widths = np.random.default_rng(9), np.arange(10, 0, -1), [], []
    for _ in range(100):
        returns, _ = planted(rng, 500, 0.002 * np.arange(10))
        found = rank_intervals(returns, simultaneous=True, **{**QUICK, "rng": rng})
        covered.append(np.all((found.best <= truth) & (truth <= found.worst)))
        widths.append(found.worst - found.best)
    assert np.mean(covered) >= 0.95
    assert np.mean(widths) < 3


def test_copies_tie_and_a_fee_does_not(french):
    market = french["Market"][-240:]
    rounded = (1 + market).cumprod().pct_change().fillna(market)
    funds = market.to_frame().assign(copy=market, rounded=rounded, fee=(1 + market) * 0.9999 - 1)
    found = rank_intervals(funds, **QUICK)
    assert_array_equal([found.best, found.worst], [[1, 1, 1, 4], [3, 3, 3, 4]])


def test_the_direction_is_that_of_the_measure():
    returns = np.random.default_rng(10).normal(0, [0.04, 0.01, 0.02], (300, 3))
    for measure, direction, places in [
        ("volatility", None, [3, 1, 2]),
        (fp.volatility, True, [1, 3, 2]),
        (lambda record, periods_per_year: record.std(), False, [3, 1, 2]),
    ]:
        found = rank_intervals(returns, measure, higher_is_better=direction, **QUICK)
        assert_array_equal([found.rank, found.best, found.worst], [places] * 3)


def test_funds_without_an_interval():
    returns, _ = planted(np.random.default_rng(11), 120, 0.05 * np.arange(5))
    returns[:, 2], returns[:-6, 3], returns[9, 4] = np.nan, np.nan, -1.0
    found = rank_intervals(returns, **QUICK)
    assert_array_equal(found.rank, [3, 2, np.nan, 1, 4])
    # The young fund may be on either side of the first two; the ruined one is behind them.
    assert_array_equal(found.best, [2, 1, np.nan, np.nan, np.nan])
    assert_array_equal(found.worst, [3, 2, np.nan, np.nan, np.nan])
    assert list(found.note[:4]) == ["", "", "no returns", "too few periods"]
    assert "lost everything" in found.note[4]


def test_a_score_that_is_often_undefined_has_no_interval(monthly):
    monthly["a"] = [-0.01] + [0.02] * 23
    with pytest.warns(fp.InputWarning, match="resamples"):
        found = rank_intervals(monthly, "sharpe", **QUICK)
    assert_array_equal(found.best.isna(), [True, False, False])
    assert "over a tenth of the resamples" in found.note["a"]


@pytest.mark.parametrize("scheme", ["iid", "stationary", "circular"])
def test_one_fund_and_none(monthly, scheme):
    assert rank_intervals([np.nan] * 2, scheme=scheme, **QUICK).note == "no returns"
    found = rank_intervals(monthly["a"], scheme=scheme, **QUICK)
    assert (found.rank, found.best, found.worst, found.note) == (1, 1, 1, "")
    assert rank_intervals(monthly, min_periods=25, **QUICK).best.isna().all()


def test_progress_rises_to_one(monthly):
    shares = []
    rank_intervals(monthly, progress=shares.append, **QUICK)
    assert shares == sorted(shares)
    assert shares[0] <= 0.5 < shares[-3] < shares[-1] == 1


def test_a_score_whose_square_overflows_spoils_no_other():
    errors = np.random.default_rng(13).normal(size=(3, 100)) * [[1], [1], [1e200]]
    ahead, behind = rank_bounds.count_rivals(
        np.array([0, 50, 1e200]), errors, np.full(3, 99.0), 0.95, False, None
    )
    assert_array_equal([ahead, behind], [[1, 0, 0], [0, 1, 0]])


def test_memory_holds_no_table_of_pairs():
    n_funds, rng = 1500, np.random.default_rng(12)
    scores, errors = rng.normal(size=n_funds), rng.normal(size=(n_funds, 20))
    tracemalloc.start()
    rank_bounds.count_rivals(scores, errors, np.full(n_funds, 99.0), 0.95, True, None)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * n_funds**2 / 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rho": [2, 3]}, "rho must be one number"),
        ({"measure": "doubt_ratio"}, "doubt_ratio has no better direction"),
        ({"measure": np.mean}, "mean has no better direction"),
        ({"measure": "sharp"}, "Did you mean 'sharpe'"),
        ({"measure": "alpha"}, "alpha needs a benchmark"),
        ({"simultaneous": "yes"}, "simultaneous must be True or False"),
        ({"confidence_level": 95}, "confidence_level must be between"),
        ({"n_resamples": 10}, "10 resamples are too few"),
        ({"min_periods": 1}, "min_periods must be"),
        ({"progress": True}, "progress must be a function"),
    ],
)
def test_bad_options(monthly, options, message):
    with pytest.raises(fp.InputError, match=message):
        rank_intervals(monthly, **options)
