import itertools
import pickle

import mpmath
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fundproof as fp
from fundproof.replication import IndexModel, efficiency

MODEL = IndexModel(mean=0.0124, volatility=0.0359)
RF = 0.004
SAMPLINGS = ["plain", "antithetic", "stratified"]
FUND = 0.008 + 0.02 * np.random.default_rng(4).standard_t(4, 120)


def priced(returns=FUND, index=MODEL, rf=RF, **options):
    return efficiency(returns, index, rf, **{"periods_per_year": 12, **options})


def by_integration(returns, model, dividend_yield=0.0):
    """The sorted payoffs against the risk-neutral density of the index's log return."""
    mean, deviation, n = model.mean, model.volatility, len(returns)
    drift = mpmath.log1p(RF) - dividend_yield - deviation**2 / 2
    edges = [mean + deviation * 2**0.5 * mpmath.erfinv(2 * k / n - 1) for k in range(n + 1)]
    chances = [
        mpmath.quad(lambda z: mpmath.npdf(z), [(x - drift) / deviation for x in ends])
        for ends in itertools.pairwise(edges)
    ]
    payoffs = sorted(100 * (1 + returns), reverse=bool(mean < drift))
    return float(mpmath.fdot(chances, payoffs) / (1 + RF))


@pytest.mark.parametrize("dividend_yield", [0.0, 0.0022])
def test_the_exact_price_is_the_integral(dividend_yield):
    result = priced(FUND[:24], dividend_yield=dividend_yield)
    assert result.price == pytest.approx(by_integration(FUND[:24], MODEL, dividend_yield), 1e-13)
    assert result.annual_gain == pytest.approx(12 * (result.price - 100))
    assert (result.standard_error, result.n_obs, result.note) == (0, 24, "")


def test_a_negative_premium_prices_a_falling_payoff_and_says_so():
    falling = IndexModel(mean=-0.01, volatility=0.05)
    with pytest.warns(fp.InputWarning, match="premium over rf is negative"):
        result = priced(FUND[:24], falling)
    assert result.price_of_risk < 0
    assert result.price == pytest.approx(by_integration(FUND[:24], falling), 1e-13)


def test_no_other_order_of_the_payoffs_is_cheaper():
    shift = priced().price_of_risk
    weights = np.diff(stats.norm.cdf(stats.norm.ppf(np.linspace(0, 1, 121)) + shift))
    ordered, cheapest = np.sort(FUND), priced().price
    for k in range(119):
        swapped = ordered.copy()
        swapped[[k, k + 1]] = ordered[[k + 1, k]]
        assert 100 * weights @ (1 + swapped) / (1 + RF) > cheapest


def test_cash_costs_100():
    for method in ("exact", "monte_carlo"):
        result = priced(np.full(12, RF), method=method)
        assert (result.price, result.standard_error) == (pytest.approx(100, 1e-15), 0)


def test_a_long_lognormal_sample_of_the_index_prices_itself_at_100():
    index = np.expm1(np.random.default_rng(0).normal(0.01, 0.045, 200_000))
    # The index's luck is in both its payoffs and its law, and cancels to the first order.
    assert priced(index, index).price == pytest.approx(100, abs=0.001)
    levered = priced(2 * index - RF, index).price
    assert levered == pytest.approx(100, abs=0.002)


def test_dividends_that_the_index_leaves_out_are_priced():
    cells = stats.norm.ppf((np.arange(100_000) + 0.5) / 100_000, MODEL.mean, MODEL.volatility)
    result = priced(np.expm1(cells), dividend_yield=0.002)
    assert result.price == pytest.approx(100 * np.exp(-0.002), abs=1e-4)


def test_each_fund_of_a_ragged_universe_has_the_index_of_its_own_periods(isa, universe):
    returns, series = universe
    market, rf = series["benchmark"], series["rf"]
    result = efficiency(returns, market, rf)
    twins = [
        fp.reference.replication_gain(r, market, rf, periods_per_year=12)
        for _, r in returns.items()
    ]
    assert_allclose(result.annual_gain, 100 * np.array(twins), rtol=1e-9)
    assert_allclose(fp.replication_gain(returns, market, rf), twins, rtol=1e-9)
    assert_array_equal(result.n_obs, returns.count())
    assert list(result.to_frame().index) == list(returns)


def test_a_stated_index_is_the_same_as_a_series_with_those_moments():
    index = np.random.default_rng(1).normal(0.012, 0.04, 120)
    model = IndexModel(mean=np.log1p(index).mean(), volatility=np.log1p(index).std(ddof=1))
    assert priced(index=model).price == pytest.approx(priced(index=index).price, 1e-14)


@pytest.mark.parametrize(("trim", "n", "cut"), [(0.025, 120, 3), (0.025, 119, 2), (0.29, 100, 29)])
@pytest.mark.parametrize("method", ["exact", "monte_carlo"])
def test_trimming_drops_whole_periods_from_each_end(method, trim, n, cut):
    ragged = np.column_stack([FUND, np.where(np.arange(120) < n, FUND, np.nan)])
    options = {"method": method, "n_paths": 10_000, "rng": 0} if method == "monte_carlo" else {}
    result = priced(ragged, trim=trim, **options)
    expected = priced(np.sort(FUND[:n])[cut:-cut], **options)
    assert result.price[1] == pytest.approx(expected.price, 1e-14)
    assert result.standard_error[1] == pytest.approx(expected.standard_error, 1e-12)


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_monte_carlo_is_within_four_standard_errors(isa, universe, sampling):
    returns, series = universe
    data = returns, series["benchmark"], series["rf"]
    result = efficiency(*data, method="monte_carlo", sampling=sampling, rng=1)
    assert ((result.price - efficiency(*data).price).abs() < 4 * result.standard_error).all()
    assert result.standard_error.between(1e-6, 0.01).all()


@pytest.mark.parametrize("n_paths", [1000, 50_001])
@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_standard_errors_are_honest(sampling, n_paths):
    crash = np.append(np.full(119, 0.01), -0.3)
    funds, n_seeds = np.column_stack([FUND, crash, np.abs(FUND)]), 200
    options = {"method": "monte_carlo", "n_paths": n_paths, "sampling": sampling}
    runs = [priced(funds, rng=seed, **options) for seed in range(n_seeds)]
    misses = np.array([run.price for run in runs]) - priced(funds).price
    claimed = np.sqrt(np.mean([run.standard_error**2 for run in runs], axis=0))
    assert (np.abs(misses.mean(axis=0)) < 4 * claimed / np.sqrt(n_seeds)).all()
    # Four standard errors of a deviation from so many seeds.
    assert_allclose(misses.std(axis=0), claimed, rtol=4 / np.sqrt(2 * n_seeds))


def test_the_variants_do_reduce_the_error():
    plain, antithetic, stratified = (
        priced(method="monte_carlo", sampling=sampling, rng=0).standard_error
        for sampling in SAMPLINGS
    )
    assert stratified < plain / 50
    assert antithetic < plain / 2


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_a_seed_gives_the_same_price_on_any_threads_and_beside_any_funds(universe, sampling):
    returns, series = universe

    def simulated(funds, seed=3):
        arguments = funds, series["benchmark"], series["rf"]
        return efficiency(*arguments, method="monte_carlo", sampling=sampling, rng=seed).to_frame()

    fp.set_threads(1)
    expected = simulated(returns)
    fp.set_threads(3)
    assert expected.equals(simulated(returns))
    assert expected.iloc[4:5].equals(simulated(returns.iloc[:, 4:5]))
    assert (expected["price"] != simulated(returns, 4)["price"]).all()


@pytest.mark.parametrize("sampling", [None, *SAMPLINGS])
@pytest.mark.parametrize("trim", [0.0, 0.1])
def test_a_short_history_gives_nan_with_the_reason_and_spares_the_others(sampling, trim):
    options = {"method": "monte_carlo", "sampling": sampling, "rng": 0} if sampling else {}
    funds = pd.DataFrame({"old": FUND}).assign(young=lambda f: f["old"][-11:], empty=np.nan)
    with pytest.warns(fp.InputWarning, match="'young'.*too short: it needs 12 periods"):
        result = priced(funds, trim=trim, **options)
    assert result.price["old"] == priced(trim=trim, **options).price
    assert result.to_frame().loc["young":, "price":"price_of_risk"].isna().all(axis=None)
    assert "too short" in result.note["young"]
    with pytest.warns(fp.InputWarning, match="too short"):
        assert np.isnan(priced([0.01], trim=trim, **options).price)
    assert priced(np.zeros((24, 0)), trim=trim, **options).price.shape == (0,)


@pytest.mark.parametrize(
    ("index", "reason"),
    [(np.full(120, 0.01), "does not vary"), (np.append(FUND[1:], -1), "no log return")],
)
@pytest.mark.parametrize("method", ["exact", "monte_carlo"])
def test_an_index_without_a_law_gives_nan_with_the_reason(method, index, reason):
    with pytest.warns(fp.InputWarning, match=reason):
        assert np.isnan(priced(index=index, method=method).price)
    assert np.isnan(fp.reference.replication_gain(FUND, index, periods_per_year=12))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "mc"}, "'exact', 'monte_carlo'"),
        ({"sampling": "sobol"}, "'plain', 'antithetic', 'stratified'"),
        ({"n_paths": 10}, "n_paths must be a whole number of at least 100"),
        ({"trim": 2.5}, "such as 0.025"),
        ({"dividend_yield": 2.65}, "a decimal per period"),
        ({"trim": 0.5 - 1e-14}, "such as 0.025"),
        ({"index": 0.01}, "a series of returns or an IndexModel"),
        ({"index": fp.gaming.Market()}, "a series of returns or an IndexModel"),
        ({"index": None}, "a series of returns or an IndexModel"),
        ({"index": FUND[:60]}, "has 60 periods and returns has 120"),
        ({"returns": np.append(FUND, -2)}, "a return of -2"),
        ({"periods_per_year": None}, "periods_per_year"),
        ({"method": "monte_carlo", "rng": -1}, "rng must be"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(fp.InputError, match=message):
        priced(**options)


@pytest.mark.parametrize(
    ("mean", "volatility", "message"),
    [
        (0.01, 0.0, "volatility must be positive"),
        (0.01, -0.04, "volatility must be positive"),
        (0.01, 1e-320, "only rounding"),
        (np.nan, 0.04, "mean must be"),
        (1.24, 3.59, "divide percent by 100"),
    ],
)
def test_bad_index_models(mean, volatility, message):
    with pytest.raises(fp.InputError, match=message):
        IndexModel(mean=mean, volatility=volatility)


def test_an_annual_dividend_yield_is_queried():
    with pytest.warns(fp.InputWarning, match="an annual one"):
        priced(dividend_yield=0.0265)


def test_progress_rises_to_1_and_the_result_can_be_stored():
    shares = []
    result = priced(method="monte_carlo", progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_every_length_sorts_and_prices_as_in_numpy(isa):
    generator = np.random.default_rng(5)
    for n in [*range(12, 70), 127, 128, 129, 1000, 20_001]:
        funds = generator.normal(0.01, 0.03, (n, 3)).round(3)
        result = priced(funds)
        scores = stats.norm.ppf(np.linspace(0, 1, n + 1)) + result.price_of_risk[0]
        expected = 100 * np.diff(stats.norm.cdf(scores)) @ (1 + np.sort(funds, axis=0)) / (1 + RF)
        assert_allclose(result.price, expected, rtol=1e-14)


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_a_run_that_misses_a_rare_step_does_not_understate_its_error(sampling):
    jackpot = np.append(np.zeros(119), 0.6)
    options = {"method": "monte_carlo", "n_paths": 1000, "sampling": sampling}
    runs, exact = [priced(jackpot, rng=seed, **options) for seed in range(200)], priced(jackpot)
    assert all(abs(run.price - exact.price) < 4.5 * run.standard_error for run in runs)
    if sampling == "plain":
        chance = stats.norm.sf(stats.norm.isf(1 / 120) + exact.price_of_risk)
        binomial = 60 / (1 + RF) * np.sqrt(chance * (1 - chance) / 1000)
        assert_allclose([run.standard_error for run in runs], binomial, rtol=0.06)


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_chunks_of_funds_meet_the_same_paths(monkeypatch, sampling):
    funds = np.where(np.arange(120)[:, None] < np.arange(0, 50, 10), np.nan, FUND[:, None])
    options, shares = {"method": "monte_carlo", "n_paths": 5000, "sampling": sampling}, []
    whole = priced(funds, rng=0, **options).to_frame()
    monkeypatch.setattr("fundproof.replication.monte_carlo._CHUNK_VALUES", 250)
    assert whole.equals(priced(funds, rng=0, progress=shares.append, **options).to_frame())
    assert shares == sorted(shares)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_paths": 1000}, 'pass method="monte_carlo"'),
        ({"sampling": "stratified"}, 'pass method="monte_carlo"'),
        ({"index": IndexModel(mean=0.08, volatility=0.16)}, "mean of 0.08 an annual one"),
        ({"index": IndexModel(mean=-0.01, volatility=0.04)}, "that is the one priced$"),
    ],
)
def test_likely_mistakes_are_queried(options, message):
    with pytest.warns(fp.InputWarning, match=message):
        priced(**options)
