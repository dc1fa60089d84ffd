import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fundproof as fp
from fundproof.gaming import Market, simulate
from fundproof.gaming.path_scores import PARTS, simulated_paths, simulated_scores
from fundproof.gaming.strategies import STRATEGIES, make_play

MARKET = Market()
RF = MARKET.rf
UNSKILLED = [name for name, strategy in STRATEGIES.items() if not strategy.skilled]


def black_scholes(strike, side):
    deviation = 0.2 / np.sqrt(12)
    high = np.log((1 + RF) / strike) / deviation + deviation / 2
    legs = stats.norm.cdf(side * high), stats.norm.cdf(side * (high - deviation))
    return side * (legs[0] - strike / (1 + RF) * legs[1])


def downside(h):
    return np.sqrt(np.mean(np.minimum(h, 0) ** 2, axis=0))


def papers_rule(state, name):
    """As the paper words it, from ratios of the whole past rather than running sums."""
    if state.period < 12:
        return 1.0
    h, root = state.returns - state.rf, np.sqrt(12)
    mean, gain = h.mean(axis=0), np.maximum(h, 0).mean(axis=0)
    if name == "sharpe":
        target = mean * (1 + (mean / h.std(axis=0)) ** -2) / (1 + (MARKET.sharpe / root) ** -2)
    elif name == "sortino":
        target = mean * (MARKET.sortino / root * downside(h) / mean) ** 2
    else:
        target = gain * (MARKET.upside_potential / root * downside(h) / gain) ** 2
        return np.clip(target / MARKET.excess_moment(1, 1), 0.5, 1.5)
    return np.where(mean > 0, np.clip(target / MARKET.mean_excess, 0.5, 1.5), 1.5)


@pytest.mark.parametrize("cost", [0.0, 0.2])
@pytest.mark.parametrize("name", ["sharpe", "sortino", "upside_potential"])
def test_the_papers_rules_as_ones_own(isa, name, cost):
    built_in = simulate(name, n_paths=203, cost=cost, rng=1)
    own = simulate(papers_rule, n_paths=203, cost=cost, rng=1, name=name)
    assert_array_equal(own.market, built_in.market)
    assert_allclose(own.exposure, built_in.exposure, rtol=1e-10)
    assert_allclose(own.returns, built_in.returns, rtol=0, atol=1e-11)
    assert own.strategy == "papers_rule"


@pytest.mark.parametrize("cost", [0.0, 0.2])
def test_the_timing_strategy_and_its_costs(isa, cost):
    run = simulate("timing", n_paths=101, cost=cost, rng=2)
    index, exposure = run.market, np.ones((60, 101))
    for t in range(12, 60):
        exposure[t] = np.where((index[:t] > np.expm1(0.17 / 12)).mean(axis=0) > 0.5, 0.5, 1.5)
    forward = black_scholes(1 + RF, 1) + black_scholes(1 + RF, -1)
    cash = 0.02 * black_scholes(1.1, 1) * (1 - cost / 2)
    cash -= cost / 2 * forward * np.abs(np.diff(exposure, axis=0, prepend=1))
    expected = RF + exposure * (index - RF) - 0.02 * np.maximum(index - 0.1, 0) + cash * (1 + RF)
    assert_array_equal(run.exposure, exposure)
    assert_allclose(run.returns, expected, rtol=0, atol=1e-15)


@pytest.mark.parametrize(
    ("name", "options", "payoff"),
    [
        ("leverage", {"exposure": -2}, lambda r: RF - 2 * (r - RF)),
        ("leverage", {"exposure": 20}, lambda r: np.maximum(RF + 20 * (r - RF), -1)),
        (
            "put_writing",
            {"size": 2, "strike": 0.95},
            lambda r: (1 + 2 * black_scholes(0.95, -1)) * (1 + RF) - 2 * (-0.05 - r).clip(0) - 1,
        ),
        ("covered_calls", {}, lambda r: np.minimum(r, 0.05) + black_scholes(1.05, 1) * (1 + RF)),
        ("call_buying", {"size": 1}, lambda r: r.clip(0) / black_scholes(1, 1) - 1),
    ],
)
def test_fixed_payoffs(isa, name, options, payoff):
    run = simulate(name, n_paths=50, rng=3, **options)
    assert_allclose(run.returns, payoff(run.market), rtol=0, atol=1e-13)


def test_locking_in_a_lucky_start(isa):
    run = simulate("lock_in", n_paths=500, rng=4, target=0.05)
    was_ahead = np.maximum.accumulate((run.market - RF).cumsum(axis=0) > 0.05)
    assert_array_equal(
        run.returns, np.where(np.vstack([[False] * 500, was_ahead[:-1]]), RF, run.market)
    )
    assert 0.5 < was_ahead[-1].mean() < 1


def test_smoothing_moves_returns_in_time_and_raises_the_mppm(isa):
    run = simulate("smoothing", n_paths=2000, rng=5, share=0.4)
    excess = run.market - RF
    expected = sum(0.6 * 0.4**lag * excess[30 - lag] for lag in range(31))
    assert_allclose(run.returns[30] - RF, expected, rtol=0, atol=1e-15)
    assert_allclose(run.returns.sum(axis=0), run.market.sum(axis=0), rtol=0, atol=1e-14)
    assert run.summary().loc["mppm_3", "beats"] > 0.99


@pytest.mark.parametrize("name", UNSKILLED)
def test_a_strategy_without_skill_is_fairly_priced(name):
    run = simulate(name, n_paths=20_000, n_periods=24, rng=6)
    weights = (1 + run.market) ** -MARKET.rho
    if STRATEGIES[name].misreports:  # A late return is priced with the period that earned it.
        gains = (run.returns - run.market).sum(axis=0).round(13)
    else:
        gains = (weights * (run.returns - RF)).mean(axis=0)
    assert abs(gains.mean()) <= 4 * stats.sem(gains)


def test_a_picker_has_the_stated_alpha_and_residual_risk():
    run = simulate("informed_picker", alpha=0.05, residual=0.1, rng=7)
    growth = ((1 + run.returns) / (1 + run.market)).ravel()
    assert abs(growth.mean() - np.exp(0.05 / 12)) < 4 * stats.sem(growth)
    assert np.log(growth).std() == pytest.approx(0.1 / 12**0.5, 4 / np.sqrt(2 * growth.size))


@pytest.mark.parametrize(("name", "known"), [("informed_timer", 0.02), ("uninformed_timer", 0.0)])
def test_a_timers_signal_explains_the_stated_share(name, known):
    run = simulate(name, share=0.02, rng=8)
    signal = ((0.98 * run.exposure - 1) * MARKET.premium / 12).ravel()
    fit = stats.linregress(signal, np.log1p(run.market).ravel())
    assert abs(signal.mean()) < 4 * stats.sem(signal)
    assert signal.var() == pytest.approx(0.02 * 0.04 / 12, 4 * np.sqrt(2 / signal.size))
    assert abs(fit.slope - known / 0.02) < 4 * fit.stderr


def timing_fit(fund, index, payoff, price):
    m = index - RF
    selection, _, gamma = np.linalg.lstsq(
        np.c_[np.ones(len(m)), m, payoff(m)], fund - RF, rcond=None
    )[0]
    return 12 * (selection / (1 + RF) + gamma * price), 12 * selection, gamma


@pytest.mark.parametrize("name", ["sharpe", "covered_calls", "informed_timer"])
def test_the_cores_scores_are_the_librarys_measures(isa, name):
    setting = [make_play(name, MARKET, 0.1, {})], MARKET, 47, 11, (1, 2)
    index, funds, exposure = simulated_paths(*setting)
    (scores,), index_scores = simulated_scores(*setting, parts=PARTS)
    names = ["sharpe", "sortino", "upside_potential", "alpha", "beta", "treynor"]
    options = {"measures": [*names, "appraisal_ratio", "mppm"], "periods_per_year": 12}
    for path in range(11):
        fund, market = funds[:, path], index[:, path]
        table = fp.score(np.c_[fund, market], RF, benchmark=market, **options)
        expected = table.iloc[0].drop(["n_obs", "rank", "note"]).to_dict()
        utility = (1 + market) ** -3.0
        beta = np.cov(utility, fund)[0, 1] / np.cov(utility, market)[0, 1]
        expected["generalised_alpha"] = 12 * (fund.mean() - RF - beta * (market.mean() - RF))
        for model, payoff, price in [
            ("henriksson_merton", lambda m: np.maximum(-m, 0), black_scholes(1 + RF, -1)),
            ("treynor_mazuy", np.square, (1 + RF) * np.expm1(0.04 / 12)),
        ]:
            parts = model, f"{model}_selection", f"{model}_timing"
            expected |= dict(zip(parts, timing_fit(fund, market, payoff, price), strict=True))
        expected["exposure"] = exposure[:, path].mean()
        expected["exposure_deviation"] = exposure[:, path].std()
        assert {k: v[path] for k, v in scores.items()} == pytest.approx(expected, 1e-10, 1e-13)
        for column in [*names, "mppm_2", "mppm_3", "mppm_4"]:
            assert index_scores[column][path] == pytest.approx(table[column][1], 1e-10, 1e-13)


def test_the_summary_counts_paths():
    run = simulate("sortino", n_paths=3000, rng=9)
    fund, index = (fp.mppm(r, run.rf, periods_per_year=12) for r in (run.returns, run.market))
    gaps = fund - index
    margin = 1.65 * gaps.std(ddof=1)
    assert run.summary().loc["mppm_3"].to_dict() == pytest.approx(
        {
            "mean": fund.mean(),
            "index_mean": index.mean(),
            "mean_gap": gaps.mean(),
            "median_gap": np.median(gaps),
            "gap_deviation": gaps.std(ddof=1),
            "beats": np.mean(gaps > 0),
            "significantly_better": np.mean(gaps > margin),
            "significantly_worse": np.mean(gaps < -margin),
            "undefined": 0,
        }
    )
    assert "sortino: 3,000 paths of 60 periods" in repr(pickle.loads(pickle.dumps(run)))


def test_rounding_does_not_let_leverage_win(isa):
    summary = simulate("leverage", exposure=0.7, n_paths=2000, rng=10).summary()
    assert (summary.loc[:"treynor_mazuy", "beats"].dropna() == 0).all()


def test_ruin_and_cash_are_summarised_without_a_warning(isa):
    ruined = simulate("call_buying", size=1, n_paths=100, rng=11).summary().loc["mppm_3"]
    assert (ruined["mean_gap"], ruined["beats"], ruined["significantly_worse"]) == (-np.inf, 0, 1)
    cash = simulate("leverage", exposure=0, n_paths=100, rng=11).summary()
    assert cash.loc["sharpe", "undefined"] == 1
    assert cash.loc["mppm_3", "mean"] == 0
    assert np.isfinite(simulate("sharpe", n_paths=1, rng=11).summary()["mean"]).all()


@pytest.mark.parametrize("name", STRATEGIES)
def test_a_seed_gives_the_same_paths_on_any_threads(name):
    fp.set_threads(1)
    expected = simulate(name, n_paths=3001, rng=12)
    fp.set_threads(3)
    run = simulate(name, n_paths=3001, rng=12)
    assert_array_equal(run.returns, expected.returns)
    assert run.summary().equals(expected.summary())
    assert_array_equal(run.market[:, :9], simulate("leverage", n_paths=9, rng=12).market)


def test_another_market():
    market = Market(rate=0.01, premium=0.06, volatility=0.15, periods_per_year=52)
    run = simulate("sharpe", market=market, n_periods=101, n_paths=5000, rng=13)
    assert (run.returns.shape, run.rf) == ((101, 5000), pytest.approx(np.expm1(0.01 / 52)))
    assert abs(run.market.mean() - np.expm1(0.07 / 52)) < 4 * stats.sem(run.market, axis=None)


def test_a_real_history_is_cut_into_windows_that_keep_their_excess_growth(french):
    index, rf = french["Market"].copy(), french["RF"]
    index.iloc[100] = np.nan
    run = simulate("leverage", exposure=1, market=index, rf=rf)
    assert run.returns.shape == (60, len(index) - 59 - 60)
    assert_array_equal(run.returns, run.market)
    for path, start in [(0, 0), (40, 40), (41, 101), (-1, len(index) - 60)]:
        window = slice(start, start + 60)
        score = fp.mppm(run.market[:, path], run.rf, periods_per_year=12)
        assert score == pytest.approx(fp.mppm(index.iloc[window], rf), 1e-11)
    log_excess = np.log1p(index) - np.log1p(rf)
    assert run.model.volatility == pytest.approx(log_excess.std() * 12**0.5)
    assert run.model.log_mean == pytest.approx(np.log1p(index).mean())


def test_the_sharpe_ratio_is_gamed_on_a_real_history_and_the_mppm_is_not(french):
    summary = simulate("sharpe", market=french["Market"], rf=french["RF"]).summary()
    assert summary.loc["sharpe", "mean_gap"] > 0 > summary.loc["mppm_3", "mean_gap"]


def test_fewer_paths_than_windows_are_spread_from_the_first_to_the_last(french):
    whole = simulate("sharpe", market=french["Market"])
    some = simulate(papers_rule, market=french["Market"], n_paths=500, name="sortino")
    assert some.market.shape == (60, 500)
    assert_array_equal(some.market[:, [0, -1]], whole.market[:, [0, -1]])


def test_a_rule_sees_only_the_past_and_cannot_change_it():
    def peek(state):
        assert state.market.shape == state.returns.shape == (state.period, 5)
        assert not state.market.base[:, state.period :].any()
        with pytest.raises(ValueError, match="read-only"):
            state.returns[:] = 1
        return state.period % 2 == 0

    shares = []
    run = simulate(peek, n_paths=5, n_periods=4, progress=shares.append)
    assert_array_equal(run.exposure[:, 0], [1, 0, 1, 0])
    assert shares[-1] == 1


SERIES = np.random.default_rng(0).normal(0.01, 0.04, 80)


@pytest.mark.parametrize(
    ("strategy", "options", "message"),
    [
        ("sharp", {}, "'sharpe', 'sortino'"),
        ("sharpe", {"strike": 1}, "no option 'strike'; it has warm_up, floor, cap"),
        ("sharpe", {"floor": 2}, "floor must not exceed cap"),
        ("sharpe", {"cap": np.inf}, "cap must be"),
        ("sharpe", {"warm_up": 0}, "warm_up must be a whole number"),
        ("sharpe", {"n_periods": 12}, "warm_up of 12 leaves none of the 12 periods"),
        ("sharpe", {"cost": 10}, "such as 0.1 for 10%"),
        ("sharpe", {"n_paths": 0}, "n_paths must be"),
        ("sharpe", {"n_paths": 10**12}, "simulate fewer paths"),
        ("leverage", {"n_periods": 10**10, "n_paths": 1}, "simulate fewer"),
        ("sortino", {"market": Market(volatility=1e-4)}, "no downside ratios"),
        ("upside_potential", {"market": Market(volatility=1e-4)}, "no downside ratios"),
        ("sharpe", {"rf": 0.001}, "go with a real index"),
        ("put_writing", {"strike": 90}, "a multiple of the index"),
        ("call_buying", {"strike": 5}, "worthless"),
        ("smoothing", {"share": 1}, "below 1"),
        ("informed_picker", {"residual": 20}, "decimals a year"),
        (lambda state: [1, 2], {}, r"each of the 10,000 paths; got shape \(2,\) in period 0"),
        (lambda state: None, {}, "got None"),
        (lambda state: np.nan, {}, "not finite in period 0 .it has no past yet"),
    ],
)
def test_bad_input(strategy, options, message):
    with pytest.raises(fp.InputError, match=message):
        simulate(strategy, **options)


@pytest.mark.parametrize(
    ("history", "message"),
    [
        (SERIES[:59], "too short: it has no 60 periods in a row"),
        (np.where(np.arange(80) == 40, np.nan, SERIES), "too short"),
        (-SERIES, "realised premium is -.*need a positive one"),
        (SERIES + 0.3, "history's premium is 3..% a year.*not prices or percent"),
        (np.full(80, 0.01), "does not vary"),
        (np.append(SERIES, -1), "lost everything"),
        (pd.DataFrame({"a": SERIES, "b": SERIES}), "one series, got 2 columns"),
    ],
)
def test_bad_histories(history, message):
    with pytest.raises(fp.InputError, match=message):
        simulate("sharpe", market=history, periods_per_year=12)


def test_only_the_windows_in_use_are_copied():
    history = np.random.default_rng(0).normal(0.001, 0.01, 10_000)
    tracemalloc.start()
    run = simulate("leverage", market=history, n_periods=2000, n_paths=2, periods_per_year=252)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 20e6
    assert_array_equal(run.market.T, [history[:2000], history[-2000:]])


def test_one_long_path_needs_room_for_a_vector_of_them(monkeypatch):
    monkeypatch.setattr("fundproof._utils.memory.memory_limit", lambda: 10**6)
    with pytest.raises(fp.InputError, match="simulate fewer periods"):
        simulate("leverage", n_paths=1, n_periods=10_000)
