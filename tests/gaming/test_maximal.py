import math

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.stats import norm

import fundproof as fp
from fundproof.gaming import Market, maximal_payoff

RATIOS = ["sharpe", "sortino", "upside_potential"]
EVEN = {"probabilities": [0.5, 0.5], "risk_neutral": [0.6, 0.4], "periods_per_year": 1}


def ratios(p, x):
    mean, downside = p @ x, math.sqrt(p @ np.minimum(x, 0) ** 2)
    values = mean / math.sqrt(p @ (x - mean) ** 2), mean / downside, p @ x.clip(0) / downside
    return dict(zip(RATIOS, values, strict=True))


def searched(measure, p, q):
    """The best fairly priced payoff, from a start at each state's own security."""

    def fair(x):
        return x - q @ x

    fits = [
        minimize(
            lambda x: -ratios(p, fair(x))[measure], start, method="BFGS", jac="3-point", tol=1e-9
        )
        for start in np.eye(p.size)
    ]
    best = min(fits, key=lambda fit: fit.fun)
    return -best.fun, fair(best.x)


def among(measure, p, q, **options):
    return maximal_payoff(measure, probabilities=p, risk_neutral=q, periods_per_year=1, **options)


@pytest.mark.parametrize("measure", RATIOS)
@pytest.mark.parametrize("seed", range(3))
def test_equations_2_and_12_match_an_optimiser(measure, seed):
    p, q = np.random.default_rng(seed).dirichlet(np.full(5, 8), 2)
    ratio, excess = searched(measure, p, q)
    payoff = among(measure, p, q, reward=0.07)
    reward = p @ (excess.clip(0) if measure == "upside_potential" else excess)
    assert getattr(payoff, measure) == pytest.approx(ratio, rel=1e-10)
    assert payoff.states["excess"].to_numpy() == pytest.approx(excess * 0.07 / reward, abs=1e-6)
    assert payoff.free_return == pytest.approx(0, abs=1e-14)
    assert math.isnan(payoff.beta)


def test_a_rare_state_can_beat_the_cheapest_for_upside_potential():
    p, q = np.array([0.6, 0.05, 0.35]), np.array([0.54, 0.047, 0.413])
    payoff = among("upside_potential", p, q)
    equation_b11 = p[0] / q[0] * math.sqrt((q[1:] ** 2 / p[1:]).sum())
    assert (q / p).argmin() == 0
    assert list(payoff.states["excess"] > 0) == [False, True, False]
    assert payoff.upside_potential == pytest.approx(searched("upside_potential", p, q)[0])
    assert (payoff.upside_potential, equation_b11) == pytest.approx((1.05, 0.81), abs=0.005)


def test_equally_cheap_states_share_the_sortino_prize():
    split = among("sortino", [0.5, 0.2, 0.3], [0.6, 0.16, 0.24])
    assert split.states["excess"].to_numpy() == pytest.approx([-0.4, 0.6, 0.6])


def test_a_tiny_premium_is_not_lost_in_rounding():
    p = np.random.default_rng(1).dirichlet(np.full(6, 8))
    q = p + 1e-10 * np.array([1, -1, 2, -2, 3, -3])
    best = math.sqrt(((q - p) ** 2 / p).sum())
    assert among("sharpe", p, q).sharpe == pytest.approx(best, rel=1e-6, abs=0)


def test_states_keep_their_labels():
    p = pd.Series([0.5, 0.5], ["bust", "boom"])
    assert among("sharpe", p, [0.6, 0.4]).states["excess"].idxmax() == "boom"


def test_the_papers_maximal_sharpe_ratio():
    assert maximal_payoff("sharpe").sharpe == pytest.approx(0.6045, abs=5e-5)


@pytest.mark.parametrize(
    "market",
    [Market(), Market(premium=0.3, periods_per_year=1), Market(rate=0, periods_per_year=252)],
)
def test_equations_c8_6_and_7(market):
    periods, payoff = market.periods_per_year, maximal_payoff("sharpe", reward=0.2, market=market)
    best = periods * math.expm1((market.premium / market.volatility) ** 2 / periods)
    share, premium = market.sharpe**2 / best, periods * market.mean_excess
    assert (payoff.mean_excess, payoff.sharpe**2) == pytest.approx((0.2, best), rel=1e-10)
    assert payoff.free_return == pytest.approx(0, abs=1e-11)
    assert payoff.alpha == pytest.approx(0.2 * (1 - share), rel=1e-8)
    assert payoff.beta == pytest.approx(0.2 / premium * share, rel=1e-10)
    assert payoff.treynor - premium == pytest.approx((1 / share - 1) * premium, rel=1e-8)
    assert payoff.appraisal_ratio == pytest.approx(math.sqrt(best - market.sharpe**2), rel=1e-8)


def test_the_lognormal_payoff_is_equation_2_of_the_two_densities():
    returns = np.array([-0.2, -0.03, 0, 0.04, 0.5])
    true, neutral = norm.pdf(np.log1p(returns), [[0.15 / 12], [0.03 / 12]], 0.2 / math.sqrt(12))
    excess = 0.1 / 12 * (1 + (1 - neutral / true) / math.expm1(0.03))
    assert maximal_payoff("sharpe")(returns) == pytest.approx(excess + math.expm1(0.05 / 12))


@pytest.mark.parametrize("n_steps", [1, 7, 200])
def test_the_tree_prices_the_index_and_has_its_mean(n_steps):
    states = maximal_payoff("sharpe", n_steps=n_steps).states
    means = states["market_excess"] @ states[["probability", "risk_neutral"]]
    premium = math.exp(0.17 / 12) - math.exp(0.05 / 12)
    assert list(means) == pytest.approx([premium, 0], abs=1e-13)


def test_a_fine_tree_nears_the_lognormal_market():
    tree, limit = maximal_payoff("sharpe", n_steps=800), maximal_payoff("sharpe")
    assert (tree.sharpe, tree.beta) == pytest.approx((limit.sharpe, limit.beta), rel=1e-4)


def test_figure_3_has_ten_steps_not_the_stated_twenty():
    def figures(n_steps):
        payoffs = [maximal_payoff(measure, n_steps=n_steps) for measure in RATIOS[1:]]
        return [ratio for payoff in payoffs for ratio in (payoff.sortino, payoff.upside_potential)]

    assert figures(10) == pytest.approx([2.83, 6.04, 2.76, 6.17], abs=0.005)
    assert figures(20) == pytest.approx([4.375, 7.675, 4.334, 7.747], abs=0.0005)
    payoff = maximal_payoff("sortino", n_steps=10)
    states = payoff.states
    index = ratios(states["probability"].to_numpy(), states["market_excess"].to_numpy())
    annual = [math.sqrt(12) * ratio for ratio in index.values()]
    assert annual[1:] == pytest.approx([1.00, 2.86], abs=0.005)
    assert 0 < payoff.sharpe < annual[0] / 10
    assert list(states.index[states["excess"] > 0]) == [10]


def test_equations_b7_and_b11_hold_when_the_prize_is_too_large_to_square():
    sortino, upside = (maximal_payoff(measure, n_steps=900) for measure in RATIOS[1:])
    p, q = sortino.states[["probability", "risk_neutral"]].to_numpy().T
    odds, squares = p[-1] / q[-1], q * (q / p)
    assert sortino.states["excess"].max() > 1e200
    assert sortino.sortino**2 / 12 == pytest.approx(1 + odds**2 * squares.sum() - 2 * odds)
    assert upside.upside_potential**2 / 12 == pytest.approx(odds**2 * squares[:-1].sum())


@pytest.mark.parametrize(
    ("measure", "options", "message"),
    [
        ("omega", {}, "measure must be one of 'sharpe', 'sortino', 'upside_potential'"),
        ("sortino", {}, "no maximum in a lognormal market: pass n_steps"),
        ("sharpe", {"reward": 0}, "reward must be positive"),
        ("sharpe", {"market": 0.05}, "market must be a Market"),
        ("sharpe", {"market": Market(volatility=0.004)}, "premium is 8.66 deviations"),
        ("sharpe", {"n_steps": 2.5}, "n_steps must be a whole number"),
        ("sharpe", {"n_steps": 10**9}, "too many"),
        ("sharpe", {"n_steps": 1, "market": Market(volatility=0.02)}, "too few"),
        ("sharpe", {"probabilities": [0.5, 0.5]}, "together"),
        ("sharpe", EVEN | {"n_steps": 3}, "no market or n_steps"),
        ("sharpe", EVEN | {"risk_neutral": [0.5, 0.5]}, "no payoff earns a premium"),
        ("sharpe", EVEN | {"risk_neutral": [0.6, 0.3]}, "risk_neutral must sum to 1, got 0.9"),
        ("sharpe", EVEN | {"risk_neutral": [0.6, 0.3, 0.1]}, "do not broadcast"),
        ("sharpe", EVEN | {"probabilities": [1, 0]}, "positive in every state, got 0"),
        ("sharpe", EVEN | {"probabilities": [1, 1e-320]}, "so rare"),
        ("sharpe", EVEN | {"probabilities": 1, "risk_neutral": 1}, "at least two states"),
    ],
)
def test_bad_input(measure, options, message):
    with pytest.raises(fp.InputError, match=message):
        maximal_payoff(measure, **options)
