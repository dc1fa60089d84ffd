import pickle

import numpy as np
import pandas as pd
import pytest
from arch.bootstrap import CircularBlockBootstrap, IIDBootstrap, StationaryBootstrap
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import fundproof as fp

YEARLY = {"periods_per_year": 12}
SCHEMES = [{}, {"scheme": "stationary"}, {"scheme": "circular", "block_length": 30}]


def theta(r, f, rho):
    x = np.log1p(r) - np.log1p(f)
    return 12 * (x.mean() if rho == 1 else np.log(np.mean(np.exp((1 - rho) * x))) / (1 - rho))


def brown(r, f, rho):
    x = np.log1p(r) - np.log1p(f)
    return 12 * (x.mean() + (1 - rho) / 2 * x.var())


def shortfall(r, share):
    weights = np.clip(share * len(r) - np.arange(len(r)), 0, 1)
    return -np.sort(r) @ weights / weights.sum()


def doubt(form):
    return lambda r, b, f: form(r, f, 2) / (form(r, f, 2) - form(r, f, 3)) + 2


IN_NUMPY = [
    ("mppm", {"rho": [-2, 1, 3, 7.5]}, lambda r, b, f: [theta(r, f, k) for k in (-2, 1, 3, 7.5)]),
    ("mppm", {"method": "brown"}, lambda r, b, f: brown(r, f, 3)),
    (
        "mppm_gap",
        {"rho": [2, 4]},
        lambda r, b, f: [theta(r, f, k) - theta(b, f, k) for k in (2, 4)],
    ),
    ("mrar", {}, lambda r, b, f: np.expm1(theta(r, f, 3))),
    ("doubt_ratio", {}, doubt(theta)),
    ("doubt_ratio", {"method": "brown"}, doubt(brown)),
    ("sharpe", {}, lambda r, b, f: 12**0.5 * np.mean(r - f) / np.std(r - f, ddof=1)),
    ("volatility", {}, lambda r, b, f: 12**0.5 * np.std(r, ddof=1)),
    ("alpha", {}, lambda r, b, f: 12 * np.polyfit(b - f, r - f, 1)[1]),
    ("beta", {}, lambda r, b, f: np.polyfit(b - f, r - f, 1)[0]),
    ("value_at_risk", {"level": [0.5, 0.95]}, lambda r, b, f: -np.quantile(r, [0.5, 0.05])),
    (
        "expected_shortfall",
        {"level": [0.6, 0.95]},
        lambda r, b, f: [shortfall(r, s) for s in (0.4, 0.05)],
    ),
]


@pytest.mark.parametrize("kept", [slice(None), slice(5, 8)], ids=["ragged", "complete"])
@pytest.mark.parametrize(("name", "options", "formula"), IN_NUMPY)
def test_fast_paths_equal_numpy_on_the_same_indices(isa, universe, kept, name, options, formula):
    returns, series = universe
    returns, market, rf = returns.iloc[:, kept], series["benchmark"], series["rf"]
    options = {**options, "rf": rf, "benchmark": market, "scheme": "stationary", "block_length": 3}
    result = fp.bootstrap(returns, name, n_resamples=70, rng=5, **options)
    found = result.distribution.to_numpy().reshape(70, returns.shape[1], -1)
    values, market, rf = (np.asarray(x) for x in (returns, market, rf))
    for rows, replicates in zip(result.indices(), found, strict=True):
        for record, scores in zip(values.T, replicates, strict=True):
            own = rows[~np.isnan(record[rows])]
            assert_allclose(scores, formula(record[own], market[own], rf[own]), 1e-9, 1e-13)


@pytest.mark.parametrize("options", SCHEMES)
def test_long_records_with_ties_and_clustered_losses(isa, options):
    """More rows than one chunk of counts, and blocks that can miss all of the sorted tail."""
    returns = np.random.default_rng(1).normal(0, 0.01, (2700, 2)).round(3)
    returns[:, 1].sort()
    options = options | ({"block_length": 900} if options else {})

    def check(name, formula, **more):
        result = fp.bootstrap(returns, name, n_resamples=100, rng=2, **options, **more)
        expected = [[formula(r) for r in returns[rows].T] for rows in result.indices()]
        assert_allclose(result.distribution, expected, 1e-10, 1e-14)

    check("value_at_risk", lambda r: -np.quantile(r, 0.01), level=0.99)
    check("value_at_risk", lambda r: -np.quantile(r, 0.5), level=0.5)  # Too far to count in bytes.
    check("expected_shortfall", lambda r: shortfall(r, 0.01), level=0.99)
    check("mppm", lambda r: theta(r, 0, 3), **YEARLY)


@pytest.mark.parametrize("options", SCHEMES)
def test_a_record_so_long_that_some_draws_are_rejected(isa, options):
    returns = np.random.default_rng(1).normal(0, 0.01, 100_001)
    result = fp.bootstrap(returns, "volatility", n_resamples=20, rng=2, **options, **YEARLY)
    assert_allclose(
        result.distribution, 12**0.5 * returns[result.indices()].std(axis=1, ddof=1), 1e-12
    )


@pytest.mark.filterwarnings("ignore::fundproof.InputWarning")
@pytest.mark.parametrize("name", ["mppm", "doubt_ratio", "sharpe", "alpha", "value_at_risk"])
def test_awkward_funds_get_what_the_measure_gives(isa, name):
    generator = np.random.default_rng(4)
    returns, market = generator.normal(0, 0.02, (40, 7)), generator.normal(0, 0.02, 40)
    returns[3, :3] = -1, 1e9, -0.999999
    returns[:, 3], returns[1:, 4], returns[3:, 5], returns[:, 6] = 0.01, 0.1, np.nan, np.nan
    options = {"benchmark": market, **YEARLY}
    result = fp.bootstrap(returns, name, n_resamples=60, rng=0, **options)
    for rows, found in zip(result.indices(), result.distribution, strict=True):
        table = fp.score(returns[rows], benchmark=market[rows], measures=name, rho=3, **YEARLY)
        assert_allclose(found, table.iloc[:, 1], 1e-9, 1e-13)
    assert result.note[6] == "no returns"
    assert ((result.note == "") == np.isfinite(result.to_frame().iloc[:, :4]).all(axis=1)).all()


@pytest.mark.parametrize("interval", ["percentile", "basic", "bca"])
@pytest.mark.parametrize("name", ["mppm", "sharpe", "expected_shortfall", "omega"])
def test_intervals_equal_scipys_on_the_same_distribution(universe, name, interval):
    returns, options = universe[0].iloc[:, :5], {"confidence_level": 0.9}
    result = fp.bootstrap(returns, name, interval=interval, n_resamples=300, rng=3, **options)
    more = YEARLY if name in ("mppm", "sharpe") else {}
    for fund, row in result.to_frame().iterrows():
        previous = stats.bootstrap((np.arange(3),), np.mean, n_resamples=2, method="basic", rng=0)
        previous.bootstrap_distribution = result.distribution[fund].to_numpy()
        expected = stats.bootstrap(
            (returns[fund].dropna().to_numpy(),),
            lambda r: getattr(fp, name)(r, **more),
            n_resamples=0,
            method=interval,
            bootstrap_result=previous,
            **options,
        )
        assert (row.low, row.high) == pytest.approx(expected.confidence_interval, rel=1e-8)
        assert row.standard_error == pytest.approx(expected.standard_error, rel=1e-10)


@pytest.mark.parametrize(
    ("scheme", "peer"),
    [
        ("iid", IIDBootstrap),
        ("stationary", StationaryBootstrap),
        ("circular", CircularBlockBootstrap),
    ],
)
def test_intervals_agree_with_arch(french, scheme, peer):
    returns = french["Small value"].to_numpy()
    block = () if scheme == "iid" else (12,)

    def both(r):
        return np.array([theta(r, 0, 3), shortfall(r, 0.05)])

    theirs = peer(*block, returns, seed=1).conf_int(both, 4000, method="percentile")
    options = {"scheme": scheme, "block_length": 12 if block else None, "n_resamples": 20_000}
    for name, ends in zip(("mppm", "expected_shortfall"), theirs.T, strict=True):
        ours = fp.bootstrap(returns, name, rng=1, **options, **YEARLY)
        # An end from 4,000 resamples errs by 0.042 standard errors, and ours by 0.019.
        assert_allclose([ours.low, ours.high], ends, atol=4 * 0.046 * ours.standard_error)


def coverage(name, scheme, persistence, interval="percentile"):
    """Of 4,000 normal records. The MPPM and Sharpe ratio get them as log returns or as they are."""
    mean, deviation, z = 0.005, 0.03, stats.norm.ppf(0.95)
    truth = {
        "mppm": 12 * (mean - deviation**2),
        "sharpe": 12**0.5 * mean / deviation,
        "value_at_risk": z * deviation - mean,
        "expected_shortfall": stats.norm.pdf(z) / 0.05 * deviation - mean,
    }[name]
    covered = []
    for seed in range(8):
        noise = np.random.default_rng(seed).normal(0, deviation, (1050, 500))
        x = mean + signal.lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], noise, 0)[50:]
        result = fp.bootstrap(
            np.expm1(x) if name == "mppm" else x,
            name,
            n_resamples=1000,
            scheme=scheme,
            interval=interval,
            rng=seed,
            **YEARLY,
        )
        covered.append((result.low <= truth) & (truth <= result.high))
    return np.mean(covered)


@pytest.mark.parametrize("name", ["mppm", "sharpe", "value_at_risk", "expected_shortfall"])
@pytest.mark.parametrize(
    ("scheme", "persistence"), [("iid", 0), ("stationary", 0.3), ("circular", 0.3)]
)
def test_coverage(name, scheme, persistence):
    assert 0.92 <= coverage(name, scheme, persistence) <= 0.97


def test_independent_draws_miss_autocorrelation():
    assert coverage("mppm", "iid", 0.3) < 0.88


@pytest.mark.parametrize("options", SCHEMES)
@pytest.mark.parametrize("name", ["mppm", "value_at_risk", "expected_shortfall", "omega"])
def test_a_seed_gives_the_same_bits_on_any_threads_and_layout(isa, name, options):
    returns = np.random.default_rng(6).normal(0, 0.01, (600, 21))
    returns[:100, ::4] = np.nan
    found = []
    for threads, order in ((1, "C"), (2, "F"), (5, "C")):
        fp.set_threads(threads)
        result = fp.bootstrap(
            returns.copy(order), name, n_resamples=300, rng=7, **options, **YEARLY
        )
        found.append(np.vstack([result.distribution, result.low, result.standard_error]))
    assert_array_equal(found[0], found[1])
    assert_array_equal(found[0], found[2])


def test_batches_of_funds_share_the_resamples(monkeypatch):
    returns = np.random.default_rng(8).normal(0, 0.01, (50, 30))
    returns[:9, 20] = np.nan
    whole = fp.bootstrap(returns, "sharpe", rng=1, **YEARLY)
    monkeypatch.setattr("fundproof._engine.resampled._BATCH_VALUES", 1)
    shares = []
    batched = fp.bootstrap(returns, "sharpe", rng=1, progress=shares.append, **YEARLY)
    assert_array_equal(batched.distribution, whole.distribution)
    assert (shares[-1], shares) == (1, sorted(shares))


def test_your_own_function_gets_each_funds_periods_and_the_series(universe):
    returns, series = universe

    def slope(r, benchmark, rf, degree):
        return np.polyfit(benchmark - rf, r - rf, degree)[0]

    options = {"benchmark": series["benchmark"], "rf": series["rf"], "n_resamples": 20, "rng": 1}
    theirs = fp.bootstrap(returns.iloc[:, :3], slope, degree=1, interval="bca", **options)
    ours = fp.bootstrap(returns.iloc[:, :3], fp.beta, interval="bca", **options)
    pd.testing.assert_frame_equal(theirs.to_frame(), ours.to_frame(), rtol=1e-8)

    options = {"n_resamples": 20, "rng": 1}
    at_once = fp.bootstrap(returns, lambda r: np.nanmean(r, axis=0), vectorized=True, **options)
    assert_allclose(at_once.distribution, fp.bootstrap(returns, np.mean, **options).distribution)


def test_shapes_follow_the_input(monthly):
    options = {"n_resamples": 30, "rng": 1}
    one = fp.bootstrap(monthly.a.to_numpy(), "mppm", **options, **YEARLY)
    assert (type(one.low), one.distribution.shape) == (float, (30,))
    grid = fp.bootstrap(monthly, "mppm", rho=[2, 3], **options)
    pd.testing.assert_frame_equal(grid.estimate, fp.mppm(monthly, rho=[2, 3]))
    assert_allclose(grid.distribution["a", 3.0], one.distribution)
    assert grid.to_frame().loc["a", "high_3"] == pytest.approx(one.high)
    assert repr(pickle.loads(pickle.dumps(grid))) == repr(grid)
    array = fp.bootstrap(monthly.to_numpy(), "mppm", rho=[2, 3], **options, **YEARLY)
    assert (array.low.shape, array.distribution.shape) == ((3, 2), (30, 3, 2))
    assert fp.bootstrap(monthly.iloc[:, :0], "mppm", **options).to_frame().shape == (0, 5)


def test_only_usable_rows_are_drawn_and_they_are_named_in_the_users_order(monthly):
    returns = monthly.a.copy()
    returns.iloc[5] = np.nan
    shuffled = returns.sample(frac=1, random_state=0)
    with pytest.warns(fp.InputWarning, match="does not cover"):
        result = fp.bootstrap(shuffled, "volatility", benchmark=monthly.b[2:], rng=1)
    assert set(shuffled.index[result.indices().ravel()]) == set(returns[2:].dropna().index)
    drawn = shuffled.to_numpy()[result.indices()]
    assert_allclose(result.distribution, 12**0.5 * drawn.std(axis=1, ddof=1))


def test_what_has_no_interval_says_why(monthly):
    with pytest.warns(fp.InputWarning, match="too short"):
        assert "too short" in fp.bootstrap(monthly.a, "value_at_risk", level=0.99).note
    monthly.iloc[:4, 0] = np.nan
    with pytest.warns(fp.InputWarning, match="'a'.*undefined in over a tenth"):
        result = fp.bootstrap(monthly, "value_at_risk", rng=1)
    assert result.low.isna().tolist() == [True, False, False]
    with pytest.warns(fp.InputWarning, match="too few periods"):
        assert np.isnan(fp.bootstrap([0.01], "mppm", interval="bca", **YEARLY).low)
    with pytest.warns(fp.InputWarning, match="one-sided"):
        fp.bootstrap(monthly.b, lambda r: len(set(r)), interval="bca", n_resamples=20, rng=1)


@pytest.mark.parametrize(
    ("measure", "options", "message"),
    [
        ("sharp", {}, "Did you mean 'sharpe'"),
        ("alpha", {}, "needs a benchmark"),
        ("sharpe", {"level": 0.9}, "no option 'level'"),
        ("value_at_risk", {"level": 95}, "level"),
        ("value_at_risk", {"horizon": 10}, "horizon_var"),
        ("mppm", {"method": "bca"}, "'ingersoll', 'brown'"),
        ("mppm", {"interval": "normal"}, "'percentile', 'basic', 'bca'"),
        ("mppm", {"confidence_level": 95}, "between 0 and 1"),
        ("mppm", {"n_resamples": 1}, "at least 2"),
        ("mppm", {"n_resamples": 10**13}, "GB"),
        ("mppm", {"scheme": "leave_one_out"}, "'iid', 'stationary', 'circular'"),
        ("mppm", {"block_length": 3}, "not 'iid'"),
        ("mppm", {"scheme": "circular", "block_length": 2.5}, "whole"),
        ("mppm", {"scheme": "stationary", "block_length": 24}, "below the 24 periods"),
        ("mppm", {"rng": "abc"}, "rng must be"),
        ("cornell", {"period": slice("2020", "2021")}, "final rows"),
        (np.sort, {}, r"one number, got shape \(24,\)"),
        (np.mean, {"vectorized": True}, "each of the 3 funds"),
    ],
)
def test_bad_arguments(monthly, measure, options, message):
    with pytest.raises(fp.InputError, match=message):
        fp.bootstrap(monthly, measure, **options)
