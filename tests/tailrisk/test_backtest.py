import itertools
import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

from fundproof import InputError, InputWarning
from fundproof.tailrisk.backtest import backtest_var


def by_hand(returns, var, share):
    """The two likelihood ratios, with a term for each period."""
    hits = [r < -v for r, v in zip(returns, var, strict=True) if not math.isnan(r + v)]

    def loglik(events, p=None):
        p = sum(events) / max(len(events), 1) if p is None else p
        return sum(math.log(p if event else 1 - p) for event in events)

    after = [[b for a, b in itertools.pairwise(hits) if a == state] for state in (False, True)]
    kupiec = 2 * (loglik(hits) - loglik(hits, share))
    return len(hits), sum(hits), kupiec, 2 * (sum(map(loglik, after)) - loglik(hits[1:]))


def assert_same(first, second):
    assert_frame_equal(first.to_frame(), second.to_frame())


@pytest.fixture
def daily():
    """Returns of three funds, and forecasts that differ by day and by fund."""
    rng, dates = np.random.default_rng(1), pd.bdate_range("2021-01-04", periods=200)
    returns = pd.DataFrame(rng.normal(0, 0.01, (200, 3)), dates, ["a", "b", "c"])
    return returns, pd.DataFrame(rng.uniform(0, 0.01, (200, 3)) * [1, 2, 3], dates, returns.columns)


def test_a_ragged_panel_against_likelihoods_by_hand():
    rng = np.random.default_rng(2)
    returns, var = rng.normal(0, 0.01, (500, 300)), rng.uniform(0, 0.02, (500, 300))
    returns[rng.random(returns.shape) < 0.2] = var[rng.random(var.shape) < 0.1] = np.nan
    returns[:400, ::7] = np.nan
    test = backtest_var(returns, var, level=0.8)
    n, hits, kupiec, independence = np.transpose(
        [by_hand(r.tolist(), v.tolist(), 0.2) for r, v in zip(returns.T, var.T, strict=True)]
    )
    assert (test.n_obs.tolist(), test.exceptions.tolist()) == (n.tolist(), hits.tolist())
    assert_allclose(test.expected, 0.2 * n)
    for name, ratio, freedom in (
        ("kupiec", kupiec, 1),
        ("independence", independence, 1),
        ("conditional_coverage", kupiec + independence, 2),
    ):
        assert_allclose(getattr(test, name), ratio, rtol=0, atol=1e-10)
        assert_allclose(getattr(test, f"{name}_p"), stats.chi2.sf(ratio, freedom), rtol=1e-6)


def test_every_short_record():
    returns = np.array(list(itertools.product([0.01, -0.03, np.nan], repeat=5))).T
    test = backtest_var(returns, 0.02, level=0.9).to_frame()
    expected = np.array([by_hand(column, [0.02] * 5, 0.1) for column in returns.T])
    expected[expected[:, 0] < 1, 2] = expected[expected[:, 0] < 2, 3] = np.nan
    assert_allclose(test[["n_obs", "exceptions", "kupiec", "independence"]], expected, atol=1e-12)


def test_no_exceptions():
    test = backtest_var([0.01, -0.02] * 125, 0.02, level=0.99)  # A loss of the VaR is none.
    assert (test.exceptions, test.independence, test.independence_p, test.note) == (0, 0, 1, "")
    assert test.kupiec == pytest.approx(-500 * math.log(0.99))
    assert test.conditional_coverage_p == pytest.approx(0.99**250)
    assert "kupiec_p" in repr(test)


def test_size_under_a_true_var():
    rng, n_funds = np.random.default_rng(3), 2000
    var = rng.uniform(0.005, 0.02, (2000, n_funds))
    test = backtest_var(rng.normal(size=var.shape) * var / stats.norm.ppf(0.9), var, level=0.9)
    for p in (test.kupiec_p, test.independence_p, test.conditional_coverage_p):
        assert abs((p < 0.05).mean() - 0.05) < 3 * math.sqrt(0.05 * 0.95 / n_funds)


def test_each_test_finds_its_own_fault():
    noise = np.random.default_rng(4).normal(size=(1000, 200))
    too_low = backtest_var(0.01 * noise, 0.0128)
    assert (too_low.kupiec_p < 0.05).mean() > 0.95
    assert (too_low.independence_p < 0.05).mean() < 0.15
    clustered = 0.01 * (noise[1:] + noise[:-1])
    test = backtest_var(clustered, -np.quantile(clustered, 0.05, axis=0))
    assert (test.kupiec_p > 0.9).all()
    assert (test.independence_p < 0.05).mean() > 0.95


def test_a_number_or_a_value_per_fund(daily):
    returns, var = daily
    assert_same(backtest_var(returns, 0.01), backtest_var(returns, var * 0 + 0.01))
    values = {"c": 0.02, "other": 0.5, "a": 0.005, "b": 0.01}
    full = backtest_var(returns, var * 0 + [0.005, 0.01, 0.02])
    assert full.exceptions.tolist() == (returns < [-0.005, -0.01, -0.02]).sum().tolist()
    for given in (values, pd.Series(values), [0.005, 0.01, 0.02]):
        assert_same(backtest_var(returns, given), full)
    lone = backtest_var(returns[["b"]], pd.Series(values))
    assert_frame_equal(lone.to_frame(), full.to_frame().loc[["b"]])


def test_forecasts_are_matched_by_date_and_fund(daily):
    returns, var = daily
    expected = backtest_var(returns, var)
    assert expected.exceptions.tolist() == (returns < -var).sum().tolist()
    mixed = var.sample(frac=1, random_state=1)[["c", "a", "b"]].assign(other=0.5)
    assert_same(backtest_var(returns, mixed), expected)
    assert_same(backtest_var(returns[::-1], var[::-1].to_numpy()), expected)
    assert_same(backtest_var(returns[50:], var), backtest_var(returns[50:], var[50:]))
    for one in (returns["b"], returns[["b"]]):
        for given in (var["b"].rename("forecast"), var["b"].tolist(), var):
            row = backtest_var(one, given).to_frame().loc["b"]
            assert row.tolist() == expected.to_frame().loc["b"].tolist()


def test_row_numbers_are_not_taken_for_the_numbers_of_funds(daily):
    returns, var = (pd.DataFrame(table.to_numpy()) for table in daily)
    assert_same(backtest_var(returns, var.mean()), backtest_var(returns, var * 0 + var.mean()))
    with pytest.raises(InputError, match="one series over time"):
        backtest_var(returns, var[0])
    with pytest.warns(InputWarning, match="does not cover 10 of 200"):
        assert backtest_var(returns[[0]], var[0][10:]).n_obs.tolist() == [190]


def test_months_match_whichever_day_names_them(monthly):
    var = monthly.abs().shift(1)
    opened = var.set_axis(var.index.to_period().to_timestamp())
    assert_same(backtest_var(monthly, opened), backtest_var(monthly, var))


def test_missing_forecasts_are_left_out(daily):
    returns, var = (table.drop(table.index[[19, 90]]) for table in daily)  # Two holidays.
    expected = backtest_var(returns[19:], var[19:])
    var.iloc[:19] = np.nan
    assert_same(backtest_var(returns, var), expected)
    with pytest.warns(InputWarning, match="var does not cover 19 of 198 periods"):
        assert_same(backtest_var(returns, var.dropna()), expected)


def test_notes_say_what_is_missing(daily):
    returns, var = daily
    returns["a"] = var["b"] = var.iloc[1:, 2] = np.nan
    test = backtest_var(returns, var)
    assert test.note.tolist() == [
        "no returns",
        "no period has both a return and a forecast",
        "only one period has both a return and a forecast",
    ]
    assert test.conditional_coverage_p.isna().all()


@pytest.mark.parametrize(("factor", "message"), [(-1, "change its sign"), (1000, "percent")])
def test_a_var_in_other_units_warns(daily, factor, message):
    with pytest.warns(InputWarning, match=message):
        backtest_var(daily[0], factor * daily[1])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda var: var[["a", "c"]], "nothing for fund 'b'"),
        (lambda var: var.mean()[["a", "c"]], "nothing for fund 'b'"),
        (lambda var: var[["a", "b", "c", "a"]], "the fund 'a' twice"),
        (lambda var: var["a"], "one series over time and returns has 3 funds"),
        (lambda var: [0.01, 0.02], "values for 2 funds and returns has 3"),
        (lambda var: var.to_numpy()[1:], "var has 199 periods and returns has 200"),
        (lambda var: var.shift(400, freq="B"), "no overlap"),
        (lambda var: var.resample("ME").last(), "coarser"),
        (lambda var: var.assign(b=np.inf), "var 'b' is infinite on 2021-01-04"),
        (lambda var: [0.01, np.inf, 0.01], "infinite for fund 'b'"),
        (lambda var: None, "var must be a finite number"),
        (lambda var: np.nan, "var must be a finite number"),
    ],
)
def test_a_bad_var(daily, change, message):
    with pytest.raises(InputError, match=message):
        backtest_var(daily[0], change(daily[1]))


def test_a_bad_level_or_return():
    with pytest.raises(InputError, match=r"pass 0\.95"):
        backtest_var([0.01, 0.02], 0.02, level=95)
    with pytest.raises(InputError, match="level must be one number"):
        backtest_var([0.01, 0.02], 0.02, level=[0.95, 0.99])
    with pytest.raises(InputError, match="a loss of over 100%"):
        backtest_var([0.01, -2.0], 0.02)
