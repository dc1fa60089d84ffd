import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fundproof as fp
from oracle import assert_accurate

pytestmark = pytest.mark.filterwarnings("ignore:.*(if these are prices|typically moves)")

one_return = st.floats(-0.1, 0.1) | st.floats(-0.999, 9)
records = st.lists(one_return, min_size=1, max_size=70)
one_rho = st.integers(-3, 8) | st.floats(-100, 100)
grids = st.lists(one_rho, min_size=1, max_size=12)
rates = st.floats(-0.001, 0.01)
SLACK = 1e-12


def theta(returns, rho, rf=0.0, **options):
    return fp.mppm(returns, rf, rho=rho, periods_per_year=12, **options)


@given(records, grids)
def test_theta_falls_in_rho_between_the_best_and_the_worst_period(returns, grid):
    scores = theta(returns, sorted(grid))
    bounded = [12 * math.log1p(max(returns)), *scores, 12 * math.log1p(min(returns))]
    assert np.all(np.diff(bounded) <= SLACK)


@given(records, grids, st.data())
def test_theta_rises_in_each_return(returns, grid, data):
    better = list(returns)
    better[data.draw(st.integers(0, len(returns) - 1))] += 0.01
    assert np.all(theta(better, grid) >= theta(returns, grid) - SLACK)
    assert theta(better, 1) > theta(returns, 1)


@given(records, grids, st.randoms())
def test_theta_ignores_order_and_absent_periods(returns, grid, random):
    shuffled = [*returns, math.nan, math.nan]
    random.shuffle(shuffled)
    assert_accurate(theta(shuffled, grid), theta(returns, grid))


@given(st.lists(rates, min_size=1, max_size=70), st.floats(-0.3, 0.3), grids)
def test_a_riskless_fund_scores_its_excess_log_return(rf, excess, grid):
    returns = np.expm1(np.log1p(rf) + excess)
    for method in ("ingersoll", "brown"):
        assert_accurate(theta(returns, grid, rf, method=method), np.full(len(grid), 12 * excess))


@given(records, grids)
def test_a_grid_gives_what_its_values_give_alone(returns, grid):
    assert_accurate(theta(returns, grid), [theta(returns, rho) for rho in grid])


@given(st.lists(st.tuples(one_return, st.integers(0, 4)), max_size=40), grids)
def test_whole_weights_repeat_periods(rows, grid):
    returns, weights = zip((0.01, 1), *rows, strict=True)
    for method in ("ingersoll", "brown"):
        repeated = theta(np.repeat(returns, weights), grid, method=method)
        assert_accurate(theta(returns, grid, weights=weights, method=method), repeated)
