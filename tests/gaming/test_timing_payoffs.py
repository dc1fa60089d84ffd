import math

import numpy as np
import pytest
from scipy.optimize import fsolve, minimize
from scipy.stats import norm

import fundproof as fp
from fundproof.gaming import Market, timing_payoff

MODELS = ["treynor_mazuy", "henriksson_merton"]
MARKET = Market()
DEVIATION = 0.2 / math.sqrt(12)


def grid(count):
    """Index returns and their true and risk-neutral chances: Gauss's rule each side of the kink."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    half = 4.5 * DEVIATION
    log_return = 0.05 / 12 + half * np.concatenate([nodes - 1, nodes + 1])
    densities = norm.pdf(log_return, [[0.15 / 12], [0.03 / 12]], DEVIATION)
    return np.expm1(log_return), *densities * half * np.tile(weights, 2)


def quantiles(size):
    """Normal midpoint quantiles, with the tails stretched to restore the moments that they cut."""
    z = norm.ppf((np.arange(size) + 0.5) / size)
    stretches = np.sign(z) * (np.abs(z) - 3).clip(0) ** np.array([[1], [2], [3]])

    def gaps(amounts):
        return np.vander((z + amounts @ stretches) ** 2, 4).mean(axis=0)[:3] - [15, 3, 1]

    return z + fsolve(gaps, np.zeros(3)) @ stretches


def regressors(model, index):
    m = index - MARKET.rf
    return np.stack([np.ones_like(m), m, m**2 if model == "treynor_mazuy" else (-m).clip(0)])


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("alpha", "beta", "gamma"), [(0.012, 0, 0.1), (-0.02, 1.2, 0.3)])
def test_equation_d6_matches_an_optimiser(model, alpha, beta, gamma):
    index, p, q = grid(30)
    # The unknowns are the payoffs times the root of their chances, which scales the problem well.
    root = np.sqrt(p)
    rows = np.vstack([np.linalg.pinv((regressors(model, index) * root).T), q / root])
    wanted = np.array([alpha / 12, beta, gamma, 0])
    best = minimize(
        lambda y: y @ y - (root @ y) ** 2,
        np.zeros(p.size),
        jac=lambda y: 2 * (y - (root @ y) * root),
        constraints={"type": "eq", "fun": lambda y: rows @ y - wanted, "jac": lambda y: rows},
        method="SLSQP",
        tol=1e-13,
    )
    payoff = timing_payoff(alpha=alpha, beta=beta, gamma=gamma, model=model)
    assert payoff.volatility == pytest.approx(math.sqrt(12 * best.fun), rel=1e-8)
    assert root * (payoff(index) - MARKET.rf) == pytest.approx(best.x, abs=1e-8)


@pytest.mark.parametrize("model", MODELS)
def test_the_regression_finds_the_skill_that_was_ordered(model):
    index = np.expm1(0.15 / 12 + DEVIATION * quantiles(50_000))
    # A hundredth of Figure 4's targets: the whole would lose over 100% in the tails.
    payoff = timing_payoff(alpha=0.00012, gamma=0.001, beta=0.7, model=model)
    fit = fp.market_timing(payoff(index), index, MARKET.rf, model=model, periods_per_year=12)
    assert (fit.alpha, fit.gamma) == pytest.approx((0.00012, 0.001), rel=1e-3)
    assert fit.beta == pytest.approx(0.7, abs=1e-6)


def test_figure_4():
    excess = np.linspace(-0.07, 0.08, 151)
    swings = timing_payoff(alpha=0.012, gamma=0.1)(excess + MARKET.rf) - MARKET.rf
    # The paper describes local extremes near 20% either way, within 7% of the market's zero.
    assert (swings.max(), swings.min()) == pytest.approx((0.23, -0.23), abs=0.005)
    assert excess[[swings.argmax(), swings.argmin()]] == pytest.approx([-0.045, 0.07], abs=0.005)


@pytest.mark.parametrize("model", MODELS)
def test_skill_that_is_worth_nothing_needs_no_residual(model):
    index, _, q = grid(30)
    terms = regressors(model, index)
    intercept = -0.2 * q @ terms[2]
    payoff = timing_payoff(alpha=12 * intercept, gamma=0.2, beta=1, model=model)
    central = np.abs(index) < 0.2
    expected = MARKET.rf + [intercept, 1, 0.2] @ terms[:, central]
    assert payoff(index[central]) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("periods", [252, 2016])
def test_short_periods_keep_the_mean_and_the_price(periods):
    market = Market(premium=0.04, periods_per_year=periods)
    payoff = timing_payoff(alpha=0.012, gamma=0.1, market=market)
    mean = 0.012 + 0.1 * periods * (market.deviation**2 + market.mean_excess**2)
    # The volatility is 200 or 1,600 a year, so these are its last digits.
    assert (payoff.mean_excess, payoff.free_return) == pytest.approx(
        (mean, 0), abs=1e-9 * payoff.volatility
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "daily_timer"}, "model must be one of 'treynor_mazuy', 'henriksson_merton'"),
        ({"alpha": math.nan}, "alpha must be a finite number"),
        ({"gamma": [0.1, 0.2]}, "gamma must be a finite number"),
        ({"beta": None}, "beta must be a finite number"),
        ({"market": "index"}, "market must be a Market"),
        ({"market": Market(periods_per_year=1e5)}, "moves too little in a period"),
        ({"market": Market(volatility=0.0005)}, "all but never loses to cash"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(fp.InputError, match=message):
        timing_payoff(**{"alpha": 0.012, "gamma": 0.1} | options)
