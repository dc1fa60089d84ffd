"""What all the statistics of pairs share: labels, reasons, checks and limits."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fundproof as fp
from fundproof import dependence as dep
from pairwise import quietly, related_funds

BARE = [dep.kendall_tau, dep.spearman_rho, dep.tail_dependence, dep.cfg_tail_dependence]
WITH_NOTES = [dep.kendall_test, dep.spearman_test, dep.independence_test, dep.tail_chi]
every_statistic = pytest.mark.parametrize("function", BARE + WITH_NOTES)


def figures(result):
    return getattr(result, "p_value", result)


@pytest.fixture
def funds():
    dates = pd.date_range("2010-01-31", periods=120, freq="ME")
    return pd.DataFrame(related_funds(120, 4), dates, [*"abcd"])


@every_statistic
def test_shapes_and_labels(function, funds):
    before = funds.copy()
    matrix = figures(function(funds))
    assert list(matrix.index) == list(matrix.columns) == [*"abcd"]
    assert_array_equal(figures(function(funds.to_numpy())), matrix)
    column = figures(function(funds, funds["b"][::-1]))
    pd.testing.assert_series_equal(column, matrix["b"], check_names=False, rtol=1e-12)
    assert type(figures(function(funds["a"], funds["b"]))) is float
    assert figures(function(funds.iloc[:, :0])).shape == (0, 0)
    assert figures(function(funds.iloc[:, :0], funds["a"])).shape == (0,)
    pd.testing.assert_frame_equal(funds, before)
    with pytest.raises(fp.InputError, match="one series: pass a second as benchmark"):
        function(funds["a"])


@pytest.mark.parametrize("function", BARE)
@pytest.mark.parametrize("gaps", [False, True])
def test_a_bare_nan_comes_with_a_warning(function, funds, gaps):
    if gaps:
        funds.iloc[:5, [0, 1, 3]] = np.nan
    flat = funds.assign(c=0.01)
    with pytest.warns(
        fp.InputWarning, match="fund 'a' with fund 'c' and 2 more: a series is const"
    ):
        matrix = function(flat)
    assert_array_equal(matrix.isna(), np.logical_or.outer(*[flat.columns == "c"] * 2))
    with pytest.warns(fp.InputWarning, match="NaN for fund 'c': a series is constant"):
        function(flat, funds["c"])
    funds.iloc[60:, 0] = funds.iloc[:59, 1] = np.nan
    with pytest.warns(fp.InputWarning, match="fund 'a' with fund 'b': too few common periods"):
        assert function(funds).isna().sum().tolist() == [1, 1, 0, 0]


@pytest.mark.parametrize("function", WITH_NOTES)
def test_a_result_has_its_reasons(function, funds):
    funds = funds.assign(flat=0.01, late=funds["a"][-1:], none=np.nan)
    result = function(funds)
    assert result.note.loc["a"].tolist()[3:] == [
        "",
        "a series is constant over the common periods",
        *["too few common periods"] * 2,
    ]
    assert result.n_obs.loc["a"].tolist()[3:] == [120, 120, 1, 0]
    table = result.to_frame()
    assert len(table) == 21
    assert table.loc[("b", "d"), "p_value"] == result.p_value.loc["d", "b"]
    assert_array_equal(table["p_value"].isna(), table["note"] != "")
    assert "too few common periods" in repr(function(funds["late"], funds["a"]))


def test_too_few_exceedances(funds):
    for arguments in (
        [funds[:18]],
        [funds[:18], funds["a"][:18]],
        [funds[:18].mask(np.eye(18, 4) > 0)],
    ):
        with pytest.warns(fp.InputWarning, match="too few exceedances"):
            assert dep.tail_dependence(*arguments).isna().all(axis=None)
    result = dep.tail_chi(funds["a"], funds["b"], q=0.02)
    assert np.isnan(result.chi_bar)
    assert (result.n_exceedances, result.decision) == (2, "")
    assert "too few exceedances" in result.note


@every_statistic
def test_min_periods(function, funds):
    funds.iloc[:30, 0] = np.nan
    for least, n_missing in ((90, 0), (91, 7), (121, 16)):
        found = figures(quietly(function, funds, min_periods=least))
        assert found.isna().sum().sum() == n_missing
    assert figures(quietly(function, funds, funds["b"], min_periods=91)).isna().sum() == 1


@every_statistic
def test_scores_are_welcome_but_impossible_returns_are_not(function, funds):
    assert_array_equal(figures(function(100 * funds - 3)), figures(function(funds)))
    for value, message in ((-99, "marks a missing value"), (np.inf, "an infinite return")):
        bad = funds.copy()
        bad.loc["2011-03-31", "c"] = value
        with pytest.raises(fp.InputError, match=rf"fund 'c' has .*{message}.*pseudo_observations"):
            function(bad)
        with pytest.raises(fp.InputError, match=rf"benchmark 'c' has .*{message}"):
            function(funds, bad["c"])
        assert np.isfinite(figures(function(dep.pseudo_observations(bad)))).all(axis=None)


@pytest.mark.parametrize("rows", [slice(-10, None), np.arange(1280) % 20 > 0])
def test_a_bad_return_is_found_in_any_rows(rows):
    returns = related_funds(1280, 2)
    returns[np.setdiff1d(np.arange(1280), np.arange(1280)[rows]), 1] = np.nan
    returns[-3, 1] = -99
    with pytest.raises(fp.InputError, match="column 1 has a return of -99"):
        dep.kendall_tau(returns)


def test_short_records_of_scores_are_not_taken_for_returns():
    scores = np.random.default_rng(0).normal(size=(2000, 50))
    scores[:-40] = np.nan
    assert_array_equal(dep.kendall_tau(scores), dep.kendall_tau(scores[-40:]))


def test_prices_get_a_warning(funds):
    with pytest.warns(fp.InputWarning, match="if these are prices"):
        dep.kendall_tau(100 * (1 + funds).cumprod())


def test_a_daily_benchmark_is_compounded(funds):
    days = pd.bdate_range("2010-01-01", "2019-12-31")
    daily = pd.Series(related_funds(len(days), 1)[:, 0], days)
    months = (1 + daily).resample("ME").prod() - 1
    pd.testing.assert_series_equal(dep.kendall_tau(funds, daily), dep.kendall_tau(funds, months))


def test_a_finer_benchmark_must_hold_returns(funds):
    days = pd.bdate_range("2010-01-01", "2019-12-31")
    daily = pd.Series(related_funds(len(days), 1)[:, 0], days)
    with pytest.raises(fp.InputError, match="percent, divide them by 100"):
        dep.kendall_tau(funds, 100 * daily)
    with pytest.warns(fp.InputWarning, match="typically moves by 50%"):
        dep.kendall_tau(funds, dep.pseudo_observations(daily))


@pytest.mark.parametrize("shift", [0, -5])
def test_daily_scores_on_two_calendars_are_matched_by_date(shift):
    days = pd.bdate_range("2020-01-01", periods=200)
    scores = pd.Series(np.random.default_rng(0).uniform(size=200) + shift, days)
    fund = scores.drop(days[5::20])
    assert dep.kendall_tau(fund, scores) == 1
    with pytest.warns(fp.InputWarning, match="does not cover 10 of 190"):
        assert dep.kendall_tau(fund, scores.drop(days[9::20])) == 1


@every_statistic
def test_a_matrix_beyond_memory_is_refused(function):
    returns = np.broadcast_to(related_funds(4, 1), (4, 3_000_000))
    with pytest.raises(fp.InputError, match=r"would need [\d,.]+ GB.*as benchmark"):
        function(returns)


@every_statistic
@pytest.mark.parametrize("kind", ["plain", "few gaps", "gaps and ties"])
def test_threads_and_layout_change_no_bit_and_progress_ends_at_one(function, kind):
    returns, shares = related_funds(200, 70, kind), []
    fp.set_threads(1)
    expected = figures(quietly(function, returns))
    fp.set_threads(3)
    found = quietly(function, returns.copy("F"), progress=shares.append)
    assert_array_equal(figures(found), expected)
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_a_long_run_can_be_stopped():
    def stop(share):
        assert share < 1
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        dep.independence_test(related_funds(2000, 1500), progress=stop)


@pytest.mark.parametrize("function", WITH_NOTES)
def test_the_p_values_of_a_matrix_come_in_steps(function):
    returns, shares = related_funds(20, 500), []
    options = {"q": 0.25} if function is dep.tail_chi else {}
    matrix = function(returns, progress=shares.append, **options)
    assert any(0.5 < share < 1 for share in shares)
    for fund in (0, 300, 499):
        column = function(returns, returns[:, fund], **options)
        assert_allclose(matrix.p_value[:, fund], column.p_value, rtol=1e-12)
        assert_allclose(matrix.p_value[fund], column.p_value, rtol=1e-12)


@pytest.mark.parametrize("function", WITH_NOTES)
def test_a_result_keeps_neither_its_input_nor_the_callback(function):
    result = function(related_funds(5000, 2), progress=lambda share: None)
    stored = pickle.dumps(result)
    assert len(stored) < 5000
    pd.testing.assert_frame_equal(pickle.loads(stored).to_frame(), result.to_frame())


def test_a_grid_beyond_memory_is_refused(funds):
    grid, x, y = np.linspace(0.1, 0.9, 1_000_000), funds["a"], funds["b"]
    for call in (
        lambda: dep.empirical_copula(x, y, grid[:, None], grid),
        lambda: dep.Copula("clayton", 2).pdf(grid[:, None], grid),
        lambda: dep.copula_quantiles(y, x, quantiles=grid, at=grid),
    ):
        with pytest.raises(fp.InputError, match=r"would need [\d,.]+ GB, more than"):
            call()


def test_the_empirical_copula_labels_funds_and_warns_once(funds):
    with pytest.warns(fp.InputWarning, match="'c' and 1 more: a series is constant") as caught:
        shares = dep.empirical_copula(funds.assign(c=0.0, d=0.0), funds["a"], 0.5, 0.5)
    assert len(caught) == 1
    assert shares["a"] == 0.5
    with pytest.raises(fp.InputError, match="u must be a number"):
        dep.empirical_copula(funds, funds["a"], "0.5", 0.5)


def test_a_large_result_shows_its_corner():
    assert "the first 60 of 100 funds" in repr(dep.kendall_test(related_funds(40, 100)))
