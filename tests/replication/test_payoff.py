import dataclasses

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

import fundproof as fp
from fundproof.replication import IndexModel, efficiency, payoff_function, price_payoff

MEAN, SD, RATE, YIELD = 0.0124, 0.0359, 0.0535 / 12, 0.0265 / 12
INDEX = IndexModel(mean=MEAN, volatility=SD)
MARKET = {"index": INDEX, "rf": np.expm1(RATE), "dividend_yield": YIELD}
LEVELS, AMOUNTS = [94.0, 99.0, 101.5, 106.0], [90.0, 101.0, 98.0, 104.0]
RETURNS = np.random.default_rng(1).standard_t(5, 60) * 0.02 + 0.007
TABLES = {
    "extend": ({}, lambda x: np.interp(x, [0, *LEVELS, 406], [90 - 94 * 2.2, *AMOUNTS, 504])),
    "flat": ({"extrapolation": "flat"}, lambda x: np.interp(x, LEVELS, AMOUNTS)),
    "step": (
        {"interpolation": "step"},
        lambda x: np.select([x < 99, x < 101.5, x < 106], AMOUNTS[:3], AMOUNTS[3]),
    ),
}


def test_the_call_of_amin_and_kat():
    assert round(price_payoff([90, 100, 110], [0, 0, 10], **MARKET).price, 2) == 1.54


@pytest.mark.parametrize(("side", "amounts"), [(1, [0, 0, 7]), (-1, [7, 0, 0])])
def test_options_follow_black_and_scholes(side, amounts):
    option = price_payoff([95, 102, 109], amounts, **MARKET)
    level, elapsed = np.array([[92.0], [100.0], [111.0]]), np.array([0, 0.4, 0.99])
    left = 1 - elapsed
    d1 = (np.log(level / 102) + (RATE - YIELD + SD**2 / 2) * left) / (SD * left**0.5)
    delta = side * np.exp(-YIELD * left) * stats.norm.cdf(side * d1)
    cash = side * 102 * np.exp(-RATE * left) * stats.norm.cdf(side * (d1 - SD * left**0.5))
    assert_allclose(option.value(level, elapsed), delta * level - cash, rtol=0, atol=1e-12)
    assert_allclose(option.delta(level, elapsed), delta, rtol=0, atol=1e-13)


@pytest.mark.parametrize("kind", TABLES)
def test_a_table_against_quadrature(kind):
    options, amount = TABLES[kind]
    payoff = price_payoff(LEVELS, AMOUNTS, **MARKET, **options)
    levels = np.array([0, 50, *LEVELS, 100, 130])
    assert_allclose(payoff(levels), amount(levels), rtol=1e-13)
    for level, left in (100, 1.0), (97, 0.3):
        centre, spread = np.log(level) + (RATE - YIELD - SD**2 / 2) * left, SD * left**0.5
        mean = integrate.quad(
            lambda z, m, s: amount(np.exp(m + s * z)) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi),
            *(-10, 10),
            args=(centre, spread),
            points=(np.log(LEVELS) - centre) / spread,
        )[0]
        assert payoff.value(level, 1 - left) == pytest.approx(np.exp(-RATE * left) * mean, 1e-11)


@pytest.mark.parametrize("kind", TABLES)
def test_delta_is_the_slope_of_the_value(kind):
    payoff = price_payoff(LEVELS, AMOUNTS, **MARKET, **TABLES[kind][0])
    level, elapsed, h = np.linspace(90.1, 110.1, 9)[:, None], [0, 0.5, 0.9, 1], 1e-4
    slope = (payoff.value(level + h, elapsed) - payoff.value(level - h, elapsed)) / (2 * h)
    assert_allclose(payoff.delta(level, elapsed), slope, rtol=0, atol=1e-7)
    assert_array_equal(payoff.value(level, 1), payoff(level))


def hedging_misses(payoff, n_trades, n_paths):
    rng, dt = np.random.default_rng(2), 1 / n_trades
    level, wealth = np.full(n_paths, 100.0), payoff.price
    for trade in range(n_trades):
        units = payoff.delta(level, trade * dt)
        cash = (wealth - units * level) * np.exp(RATE * dt)
        level = level * np.exp(rng.normal(MEAN * dt, SD * dt**0.5, n_paths))
        wealth = cash + units * level * np.exp(YIELD * dt)
    return wealth - payoff(level)


def test_a_delta_hedge_delivers_a_funds_payoff():
    misses = hedging_misses(payoff_function(RETURNS, **MARKET), 900, 200)
    assert np.abs(misses).mean() < 0.1  # The payoff's own deviation is over 2.
    assert abs(misses.mean()) < 3 * stats.sem(misses)


def test_without_jumps_the_miss_shrinks_as_the_root_of_the_trades():
    call = price_payoff([90, 100, 110], [0, 0, 10], **MARKET)
    coarse, fine = (hedging_misses(call, n_trades, 2000).std() for n_trades in (25, 400))
    assert coarse / fine == pytest.approx(4, rel=0.1)


@pytest.mark.parametrize("trim", [0, 0.025])
@pytest.mark.parametrize("dividend_yield", [0, 0.002])
def test_the_price_is_that_of_efficiency(universe, trim, dividend_yield):
    returns, series = universe
    given = {"rf": series["rf"], "trim": trim, "dividend_yield": dividend_yield}
    for index in series["benchmark"], INDEX:
        prices = [payoff_function(returns[name], index, **given).price for name in returns]
        assert_allclose(prices, efficiency(returns, index, **given).price, rtol=1e-13)


def test_it_maps_the_quantiles_of_the_index_to_those_of_the_fund():
    payoff = payoff_function(RETURNS, **MARKET)
    levels = stats.lognorm(SD, scale=100 * np.exp(MEAN)).ppf((np.arange(60) + 0.5) / 60)
    assert_allclose(payoff(levels), 100 * (1 + np.sort(RETURNS)), rtol=1e-15)


def test_it_falls_if_the_premium_is_negative():
    given = RETURNS, IndexModel(mean=-0.005, volatility=0.04), 0.003
    with pytest.warns(fp.InputWarning, match="premium over rf is negative"):
        payoff = payoff_function(*given, trim=0.05)
    with pytest.warns(fp.InputWarning, match="premium over rf is negative"):
        price = efficiency(*given, trim=0.05, periods_per_year=12).price
    assert payoff.price == pytest.approx(price, 1e-13)
    assert_allclose(payoff.to_frame()["payoff"], 100 * (1 + np.sort(RETURNS)[-4:2:-1]))
    assert payoff.delta() < 0
    # The same amounts in rising order cost more, and a table is priced without a warning.
    levels, amounts = payoff.to_frame().to_numpy().T
    assert price_payoff(levels, amounts[::-1], *given[1:], interpolation="step").price > price


def test_its_table_gives_it_back(french):
    market = french["Market"], french["RF"]
    payoff = payoff_function(french.iloc[:, 0], *market)
    table = payoff.to_frame()
    again = price_payoff(table["level"], table["payoff"], *market, interpolation="step")
    assert again.price == pytest.approx(payoff.price, 1e-14)
    levels = np.linspace(80, 120, 500)  # More than one chunk.
    assert_allclose(again.delta(levels), [payoff.delta(level) for level in levels], rtol=1e-12)


def test_edhec(data_dir, french):
    returns, market = fp.read_returns(data_dir / "edhec.csv"), (french["Market"], french["RF"])
    prices = [payoff_function(returns[name], *market).price for name in returns]
    assert_allclose(prices, efficiency(returns, *market).price, rtol=1e-13)


def test_cash_and_the_index_itself():
    cash = price_payoff([100], [50], **MARKET, interpolation="step")
    assert (cash.price, cash.delta()) == (pytest.approx(50 * np.exp(-RATE)), 0)
    index = price_payoff([0, 100], [0, 100], **MARKET)
    assert_allclose(index.value([0, 100]), [0, 100 * np.exp(-YIELD)], rtol=1e-14, atol=1e-90)
    assert_allclose(index.delta([0, 100]), np.exp(-YIELD), rtol=1e-14)


def test_labels_gaps_and_display():
    amounts = np.array(AMOUNTS)
    payoff = price_payoff(LEVELS, amounts, **MARKET)
    amounts[:] = 0
    assert payoff.to_frame().to_dict("list") == {"level": LEVELS, "payoff": AMOUNTS}
    levels = pd.Series([99.0, np.nan], ["a", "b"])
    for method in payoff, payoff.value, payoff.delta:
        assert method(levels).isna().to_dict() == {"a": False, "b": True}
        assert type(method(99)) is float
    assert f"extended beyond the table), price {payoff.price:.6g}" in repr(payoff)
    with pytest.raises(dataclasses.FrozenInstanceError):
        payoff.price = 1


@pytest.mark.parametrize("levels", [[0, 0.9, 1.1], [4400, 4500, 4600]])
def test_levels_on_another_base_get_a_warning(levels):
    with pytest.warns(fp.InputWarning, match="rebase"):
        price_payoff(levels, [0, 0, 1], INDEX)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"levels": [94, 99, 99, 106]}, "must rise, but 99 follows 99"),
        ({"levels": [-0.1, 0, 0.1, 0.2]}, "not negative, got -0.1"),
        ({"levels": [94, 99]}, "2 levels but 4 payoffs"),
        ({"levels": [], "payoffs": []}, "levels must be a sequence"),
        ({"levels": [100], "payoffs": [1]}, "at least 2 levels"),
        ({"payoffs": [1, np.nan, 2, 3]}, "payoffs must be finite, got nan in row 1"),
        ({"payoffs": list("abcd")}, "payoffs must be a number"),
        ({"interpolation": "cubic"}, "interpolation must be"),
        ({"extrapolation": "zero"}, "extrapolation must be"),
        ({"index": None}, "index must be a series of returns or an IndexModel"),
        ({"index": np.zeros((20, 2))}, "index must be one series"),
        ({"index": RETURNS[:5]}, "too short"),
        ({"index": [0.01] * 20}, "does not vary"),
        ({"rf": [0.001] * 12}, "rf is one number"),
        ({"dividend_yield": -0.01}, "dividend_yield"),
    ],
)
def test_bad_tables(change, message):
    with pytest.raises(fp.InputError, match=message):
        price_payoff(**{"levels": LEVELS, "payoffs": AMOUNTS, **MARKET, **change})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: payoff_function(RETURNS.reshape(30, 2), INDEX), "one fund, got 2"),
        (lambda _: payoff_function(RETURNS[:11], INDEX), "needs 12 periods"),
        (lambda _: payoff_function([-1.5, *RETURNS], INDEX), "loss of over 100%"),
        (lambda _: payoff_function(RETURNS, INDEX, trim=0.5), "trim"),
        (lambda payoff: payoff(-0.02), "the level 100"),
        (lambda payoff: payoff.value(np.inf), "finite"),
        (lambda payoff: payoff.value(100, 15), "from 0 to 1; got 15"),
        (lambda payoff: payoff.delta(100, np.nan), "from 0 to 1; got nan"),
        (lambda payoff: payoff.delta([99, 100], [0, 0.1, 0.2]), "do not broadcast"),
    ],
)
def test_bad_calls(call, message):
    payoff = payoff_function(RETURNS, INDEX)
    with pytest.raises(fp.InputError, match=message):
        call(payoff)


@pytest.mark.parametrize("width", [2e-14, 1e-12, 1e-9, 1e-7, 1e-6])
def test_a_jump_drawn_as_a_steep_line_has_the_price_of_the_step(width):
    line = price_payoff([90, 100, 100 + width, 110], [0, 0, 1, 1], **MARKET)
    step = price_payoff([90, 100], [0, 1], interpolation="step", **MARKET)
    assert_allclose([line.price, line.delta()], [step.price, step.delta()], rtol=2e-6)
    assert_allclose(line([100, 100 + width]), [0, 1], atol=1e-7)
