"""Each screen's figures, by a plain route for one fund at a time."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats
from statsmodels.stats.diagnostic import acorr_ljungbox

import fundproof as fp
import screen_rates as simulated
from fundproof import screens
from fundproof._data import as_panel
from fundproof._engine.stats import Stats
from fundproof.screens.tallies import tallies


def records(returns, *others):
    for name, fund in returns.items():
        yield name, *pd.concat([fund, *others], axis=1).dropna().to_numpy().T


def fitted_law(r):
    """scipy's Johnson law, with the record's mean, deviation and mean absolute deviation."""
    r = r[np.abs(r - r.mean()) <= 4 * r.std(ddof=1)]
    z = stats.norm.ppf((np.arange(200_000) + 0.5) / 200_000)
    distance = np.abs(r - r.mean()).mean()

    def surplus(b):
        return stats.johnsonsu.std(0, b) / np.abs(np.sinh(z / b)).mean() - r.std() / distance

    if surplus(100.0) > 0:
        return stats.norm(r.mean(), r.std()), r
    b = optimize.brentq(surplus, 0.8, 100)
    return stats.johnsonsu(0, b, r.mean(), r.std() / stats.johnsonsu.std(0, b)), r


def price_tick(r):
    prices, total = np.cumprod(np.append(1, 1 + r[:-1])), 0.0
    for first in range(0, len(r), 128):
        part, price = r[first : first + 128], prices[first : first + 128]
        moves = np.sort(np.abs(part * price)[np.abs(part) > 1e-14])
        ranks = range(min(len(part) - len(moves), len(moves) // 2 - 1) + 1)
        total += max(moves[k] for k in ranks if moves[2 * k] <= 1.25 * moves[k]) * sum(1 / price)
    return total / len(r)


def test_counts(isa, universe):
    returns = universe[0].round(3)
    found = {
        name: getattr(screens, name)(returns)
        for name in ("bias_ratio", "few_losses", "zeros", "repeats", "stale")
    }
    for name, r in records(returns):
        sd = r.std(ddof=1)
        assert {k: v.statistic[name] for k, v in found.items()} == {
            "bias_ratio": ((r >= 0) & (r <= sd)).sum() / (1 + ((r < 0) & (r >= -sd)).sum()),
            "few_losses": (r < 0).sum(),
            "zeros": (r == 0).sum(),
            "repeats": sum(k * (k - 1) // 2 for k in Counter(r[r != 0]).values()),
            "stale": (np.diff(r) == 0).sum(),
        }


def test_p_values_of_counts(universe):
    returns = universe[0].round(3).iloc[:, :5]
    kink, few, bias = (
        screens.kink(returns),
        screens.few_losses(returns),
        screens.bias_ratio(returns),
    )
    zeros = screens.zeros(returns)
    for name, r in records(returns):
        (law, usual), n, sd = fitted_law(r), len(r), r.std(ddof=1)
        origin, width = kink.origin[name], kink.width[name]
        assert -2 * origin == pytest.approx(price_tick(r) if price_tick(r) > 0.0015 else 0.001)
        distance = np.abs(usual - usual.mean()).mean()
        silverman = 0.776 * 1.364 * min(usual.std(ddof=1), np.sqrt(np.pi / 2) * distance)
        assert abs(width - silverman * n**-0.2) <= -origin

        edges = origin + width * np.arange(-2, 2)
        counts, chances = np.histogram(r, edges)[0], np.diff(law.cdf(edges))
        binomial = stats.binom(counts.sum(), chances[1] / chances.sum())
        assert kink.small_losses[name] == counts[1]
        assert kink.expected[name] == pytest.approx(binomial.mean(), rel=1e-4)
        assert kink.statistic[name] == pytest.approx(
            (counts[1] - binomial.mean()) / binomial.std(), abs=1e-3
        )
        assert kink.p_value[name] == pytest.approx(binomial.cdf(counts[1]), rel=1e-3)

        assert few.p_value[name] == pytest.approx(
            stats.binom.cdf((r < 0).sum(), n, law.cdf(origin)), rel=1e-3
        )
        at_zero = law.cdf(-origin) - law.cdf(origin)
        assert zeros.p_value[name] == pytest.approx(
            stats.binom.sf((r == 0).sum() - 1, n, at_zero), rel=1e-3
        )
        edge = np.arange(0, sd, -2 * origin)[-1] - origin
        lose, gain = np.diff(law.cdf(np.array([-edge, origin, edge])))
        modest = r[np.abs(r) <= sd]
        expected = stats.binom.cdf((modest < 0).sum(), len(modest), lose / (lose + gain))
        assert bias.p_value[name] == pytest.approx(expected, rel=2e-3)


def test_expected_ties_are_those_of_simulation():
    generator = np.random.default_rng(0)
    returns = generator.normal(0.005, 0.02, (240, 2000)).round(4)
    found = screens.repeats(returns)
    assert found.expected.mean() == pytest.approx(found.statistic.mean(), rel=0.03)
    record = returns[:, 0].round(2)
    shuffled = generator.permuted(np.tile(record, (4000, 1)), axis=1)
    assert screens.stale(record).expected == pytest.approx(
        (np.diff(shuffled) == 0).sum() / 4000, rel=0.01
    )


def test_the_tick_outlasts_payouts_and_a_split(isa):
    true = simulated.honest("normal", 1400, 0.0, 11) / 10
    halves = (
        simulated.with_payouts(true[:768], 21, 0.002),
        simulated.from_rounded_prices(true[768:]),
    )
    returns = np.vstack(halves)
    returns[:150, 3] = returns[-700:, 6] = np.nan
    steps = -2 * screens.kink(returns).origin
    assert_allclose(steps, [price_tick(r[~np.isnan(r)]) for r in returns.T], rtol=1e-9)
    assert_allclose(steps, 0.01 / 10, rtol=0.2)
    assert_array_equal(steps, [-2 * screens.kink(r).origin for r in returns.T])


def test_an_index_fund_s_adjusted_prices_explain_its_zeros(data_dir):
    prices = pd.read_csv(data_dir / "yahoo_VFINX_daily.csv", index_col=0, parse_dates=True)
    returns = prices[["Close", "Adj Close"]].pct_change()["1985":"1989"]
    table = screens.screen(returns)
    assert table["n_flags"].tolist() == [0, 0]
    assert_allclose(table["zeros_expected"], table["zeros"], rtol=0.15)


def test_opposite_returns_are_counted_for_each_fund_alone(isa, universe):
    returns = universe[0].copy()
    returns.iloc[:, ::2] = returns.iloc[:, ::2].round(2)
    returns.iloc[:, 1] += 1e-7 * np.arange(len(returns))
    seen = tallies(Stats(as_panel(returns)))
    assert seen.equal_pairs[1] == 0
    for place, (_, r) in enumerate(records(returns)):
        opposite = (r[r > 0, None] == -r).sum() if len(set(r)) < len(r) else 0
        assert seen.opposite_pairs[place] == opposite
        assert seen.reversals[place] == ((r[1:] == -r[:-1]) & (r[1:] != 0)).sum()
        assert seen.stale_zeros[place] == ((r[1:] == 0) & (r[:-1] == 0)).sum()


def test_expected_repeats_on_a_coarse_grid():
    found = screens.repeats(np.random.default_rng(0).normal(0.004, 0.0125, (240, 500)).round(2))
    cells = np.diff(stats.norm(0.004, 0.0125).cdf(np.arange(-10.5, 11) / 100))
    exact = 240 * 239 / 2 * (np.delete(cells, 10) ** 2).sum()
    assert found.expected.mean() == pytest.approx(exact, rel=0.05)


def test_a_step_wider_than_the_deviation_leaves_no_modest_loss_to_expect():
    found = screens.bias_ratio([0.005] * 23 + [-0.05])
    assert (found.p_value, found.note) == (1, "")
    assert 0 < found.expected <= 24


@pytest.mark.parametrize("lags", [1, 6, 70])
def test_ljung_box(isa, universe, lags):
    returns, series = universe
    plain = screens.ljung_box(returns, series["rf"], lags=lags, robust=False)
    robust = screens.ljung_box(returns, series["rf"], lags=lags)
    for name, r, f in records(returns, series["rf"]):
        theirs = acorr_ljungbox(r - f, [lags]).iloc[0]
        assert_allclose([plain.statistic[name], plain.p_value[name]], theirs, rtol=1e-10)
        d = r - f - (r - f).mean()
        terms = [d[k:] * d[:-k] for k in range(1, lags + 1)]
        assert robust.statistic[name] == pytest.approx(
            sum(t.sum() ** 2 / (t @ t) for t in terms), 1e-10
        )


def added_term(y, x, z):
    narrow = sm.add_constant(x)
    fit = sm.OLS(y, narrow).fit()
    terms = fit.resid * sm.OLS(z, narrow).fit().resid
    errors = terms / (1 - fit.get_influence().hat_matrix_diag)
    slope = sm.OLS(y, np.column_stack([narrow, z])).fit().params[2]
    return slope, terms.sum() / np.linalg.norm(errors)


def test_the_regressions(isa, universe):
    returns, series = universe
    rf, benchmark = series["rf"], series["benchmark"]
    late = screens.conditional_correlation(returns, rf)
    bend = screens.concavity(returns, benchmark, rf)
    smoothing = screens.smoothing_profile(returns, rf)
    for name, r, f, b in records(returns, rf, benchmark):
        d = r - f - (r - f).mean()
        slope, z = added_term(d[1:], d[:-1], np.minimum(d[:-1], 0))
        assert_allclose([late.statistic[name], late.p_value[name]], [slope, stats.norm.sf(z)])
        _, z = added_term(d, b - f, np.maximum(f - b, 0))
        assert bend.p_value[name] == pytest.approx(stats.norm.cdf(z), 1e-9)
        d = d.clip(-2.5 * np.abs(d).mean(), 2.5 * np.abs(d).mean())
        d -= d.mean()
        terms = d * np.convolve(d, [0, 1, 0.5])[:-2]
        assert smoothing.p_value[name] == pytest.approx(
            stats.norm.sf(terms.sum() / np.linalg.norm(terms))
        )
    timing = fp.market_timing(returns, benchmark, rf, model="henriksson_merton")
    assert_allclose(bend.statistic, timing.gamma, rtol=1e-9)


def test_a_levered_index_does_not_bend_and_a_rising_one_cannot_tell(universe):
    market = universe[1]["benchmark"]
    line = screens.concavity(2 * market, market)
    assert (line.statistic, line.p_value, line.material) == (0, 0.5, False)
    assert "both rise and fall" in screens.concavity(market, market.abs()).note
    with pytest.raises(fp.InputError, match="benchmark must be a series"):
        screens.concavity(market, None)


def test_a_constant_record_is_stale_even_from_prices():
    returns = fp.returns_from_prices(100 * 1.01 ** np.arange(37))
    assert len(set(returns)) > 1
    assert (screens.stale(returns).statistic, screens.stale(returns).p_value) == (35, 0)
    assert screens.kink(returns).note == "returns do not vary"
    assert screens.ljung_box(returns).note == "excess returns do not vary"


def test_a_steady_fund_far_from_zero_has_no_coarse_tick():
    returns = 0.004 + np.random.default_rng(1).normal(0, 1e-5, 60)
    found = screens.kink(returns)
    assert found.width < 1e-5
    assert (found.small_losses, found.p_value) == (0, 1)
    returns[30:45] = returns[:15]
    assert screens.repeats(returns).p_value < 0.001


def test_single_precision_keeps_the_counts(universe):
    returns = universe[0].round(4)
    for name in ("zeros", "repeats", "stale", "few_losses"):
        both = [getattr(screens, name)(r) for r in (returns, returns.astype("float32"))]
        assert_array_equal(both[0].statistic, both[1].statistic)
        assert_allclose(both[0].p_value, both[1].p_value, atol=0.01)


@pytest.mark.parametrize(
    ("options", "message"), [({"lags": 0}, "lags must be"), ({"robust": "no"}, "True or False")]
)
def test_bad_options(monthly, options, message):
    with pytest.raises(fp.InputError, match=message):
        screens.ljung_box(monthly, **options)


def test_more_lags_than_periods(monthly):
    assert set(screens.ljung_box(monthly, lags=10**30).note) == {"too few periods"}
