import math

import numpy as np
import pytest
from scipy.integrate import quad

import fundproof as fp
from fundproof._utils.lognormal import normal_cdf
from fundproof.gaming import Market

MARKETS = [
    Market(),
    Market(rate=-0.01, premium=0.03, volatility=0.45, periods_per_year=1),
    Market(rate=0.0, premium=0.06, volatility=0.15, periods_per_year=252),
]


def expect(function, growth, deviation, low=None, high=None):
    """E[function(b); low < b < high] for a lognormal b whose mean is exp(growth)."""
    centre = growth - deviation**2 / 2
    start = -14 if low is None else (math.log(low) - centre) / deviation
    stop = 14 if high is None else (math.log(high) - centre) / deviation

    def weighted(z):
        return function(math.exp(centre + deviation * z)) * math.exp(-z * z / 2)

    return quad(weighted, start, stop, epsabs=0, epsrel=1e-12)[0] / math.sqrt(math.tau)


def law(market):
    years = 1 / market.periods_per_year
    cash = math.exp(market.rate * years)
    return cash, (market.rate + market.premium) * years, market.volatility * math.sqrt(years)


def test_the_papers_market():
    market = Market()
    ratios = market.sharpe, market.sortino, market.upside_potential
    assert ratios == pytest.approx((0.59651, 1.00229, 2.84394), abs=5e-6)
    assert market.rho == pytest.approx(3, rel=1e-14)


@pytest.mark.parametrize("market", MARKETS)
def test_closed_forms_match_quadrature(market):
    cash, *true = law(market)
    mean = expect(lambda b: b, *true) - cash
    deviation = math.sqrt(expect(lambda b: (b - cash - mean) ** 2, *true))
    downside = math.sqrt(expect(lambda b: (b - cash) ** 2, *true, high=cash))
    upside = expect(lambda b: b - cash, *true, low=cash)
    ratios = np.array([mean / deviation, mean / downside, upside / downside])
    assert (market.rf, market.mean_excess, market.deviation) == pytest.approx(
        (cash - 1, mean, deviation), rel=1e-10
    )
    assert [market.sharpe, market.sortino, market.upside_potential] == pytest.approx(
        ratios * math.sqrt(market.periods_per_year), rel=1e-10
    )


@pytest.mark.parametrize("power", range(4))
def test_partial_moments_of_the_excess_return(power):
    market = Market()
    cash, *true = law(market)
    gains = expect(lambda b: (b - cash) ** power, *true, low=cash)
    losses = expect(lambda b: (b - cash) ** power, *true, high=cash)
    assert market.excess_moment(power, 1) == pytest.approx(gains, rel=1e-10)
    assert market.excess_moment(power, -1) == pytest.approx(losses, rel=1e-10)


@pytest.mark.parametrize("market", MARKETS)
def test_at_rho_no_change_of_exposure_raises_utility(market):
    cash, *true = law(market)
    gains = expect(lambda b: (b - cash) * b**-market.rho, *true, low=cash)
    losses = expect(lambda b: (cash - b) * b**-market.rho, *true, high=cash)
    assert gains == pytest.approx(losses, rel=1e-11)


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("deviations", [-6, -1, 0, 2, 6])
def test_option_prices_match_quadrature(market, deviations):
    cash, _, deviation = law(market)
    strike = math.exp(deviations * deviation)
    call = expect(lambda b: b - strike, math.log(cash), deviation, low=strike) / cash
    put = expect(lambda b: strike - b, math.log(cash), deviation, high=strike) / cash
    prices = market.call(strike), market.put(strike)
    assert prices == pytest.approx((call, put), rel=1e-10, abs=0)


def test_the_normal_tail_keeps_its_digits():
    assert normal_cdf(-10) == pytest.approx(7.619853024160527e-24, rel=1e-13, abs=0)


def test_an_index_that_never_loses_has_no_downside_ratios():
    market = Market(volatility=0.0005)
    assert math.isnan(market.sortino)
    assert math.isnan(market.upside_potential)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Market(rate=5), "rate is a decimal: for 5%, pass 0.05"),
        (lambda: Market(volatility=20), "volatility is a decimal: for 20%, pass 0.2"),
        (lambda: Market(rate=math.nan), "rate must be a finite number"),
        (lambda: Market(premium=0), "premium must be positive"),
        (lambda: Market(volatility="0.2"), "volatility must be a finite number"),
        (lambda: Market(periods_per_year=-12), "periods_per_year must be positive"),
        (lambda: Market(volatility=1e-200), "only rounding"),
        (lambda: Market(periods_per_year=1e-4), "10000 years is too long"),
        (lambda: Market().excess_moment(2000, 1), "overflows"),
        (lambda: fp.gaming.timing_payoff(alpha=0, gamma=1, market=Market(premium=1e-300)), "round"),
        (lambda: Market().call(0), "strike must be positive"),
        (lambda: Market().excess_moment(-1, 1), "power must be a whole number of at least 0"),
        (lambda: Market().excess_moment(2, 0), "side must be 1 for gains or -1 for losses"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(fp.InputError, match=message):
        call()


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("power", [4, 7, 12, 20])
@pytest.mark.parametrize("side", [1, -1])
def test_high_moments_keep_their_digits(market, power, side):
    z, width = np.linspace(-30, 30, 60_001, retstep=True)
    excess = np.expm1(market.log_mean + market.log_deviation * z) - market.rf
    terms = excess**power * (side * excess > 0) * np.exp(-(z**2) / 2)
    expected = terms.sum() * width / math.sqrt(math.tau)
    assert market.excess_moment(power, side) == pytest.approx(expected, rel=1e-8, abs=0)
