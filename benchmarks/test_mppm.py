"""The MPPM through the public API, beside np.sum, careful NumPy and pure Python."""

import functools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fundproof as fp
from fundproof.reference._baselines import fat_tailed_returns, numpy_mppm, rho_grid

WHOLE = np.array([2.0, 3.0, 4.0])
both_orders = pytest.mark.parametrize("order", "CF")
both_kinds = pytest.mark.parametrize("kind", ["plain", "gaps"])


@functools.cache
def daily(order, kind):
    """10,000 funds by 2,520 days; with `gaps`, 20% NaN and a riskless series."""
    returns = fat_tailed_returns(2520, 10_000).copy(order)
    if kind == "plain":
        return returns, 1e-4
    returns[np.random.default_rng(1).random(returns.shape) < 0.2] = np.nan
    return returns, np.linspace(0, 2e-4, 2520)


def ours(returns, rf, rho, periods=252):
    return lambda: fp.mppm(returns, rf, rho=rho, periods_per_year=periods)


def careful_numpy(returns, rf, rho, periods=252):
    """Timed on a twentieth of the funds."""
    some = returns[:, : returns.shape[1] // 20].copy("K")
    rival = functools.partial(numpy_mppm, some, rf, rho, periods)
    assert_allclose(rival(), ours(some, rf, rho, periods)(), atol=1e-10)
    return rival, 20


def pure_python(returns, rf, rho):
    """The leanest loop, without the checks and the overflow guard of `fp.reference`."""
    funds, exponents = returns[:, :4].T.tolist(), (1 - rho).tolist()
    rates = np.broadcast_to(np.log1p(rf), len(returns)).tolist()

    def rival(exp=math.exp, log1p=math.log1p):
        scores = []
        for fund in funds:
            x = [log1p(r) - rate for r, rate in zip(fund, rates, strict=True) if r == r]
            means = [sum([exp(a * value) for value in x]) / len(x) for a in exponents]
            scores.append([252 * math.log(m) / a for m, a in zip(means, exponents, strict=True)])
        return scores

    assert_allclose(rival(), ours(returns[:, :4], rf, rho)(), atol=1e-10)
    return rival, returns.shape[1] / len(funds)


def reference_twin(returns, rf, rho):
    funds, rates, grid = returns[:, :4].T.tolist(), np.asarray(rf).tolist(), rho.tolist()
    twin = functools.partial(fp.reference.mppm, rf=rates, rho=grid, periods_per_year=252)
    return lambda: list(map(twin, funds)), returns.shape[1] / len(funds)


@both_orders
@both_kinds
def test_33_values(race, order, kind):
    work = (*daily(order, kind), rho_grid(33))
    faster = {
        "NumPy": careful_numpy(*work),
        "Python": pure_python(*work),
        "reference": reference_twin(*work),
    }
    race(ours(*work), faster=faster, yardsticks={"np.sum": (work[0].sum, 1)})


@both_orders
@both_kinds
def test_257_values(race, order, kind):
    returns, rf = daily(order, kind)
    yardsticks = {"np.sum": (returns.sum, 1), "33 values": (ours(returns, rf, rho_grid(33)), 1)}
    race(ours(returns, rf, rho_grid(257)), yardsticks=yardsticks)


@both_orders
@both_kinds
@pytest.mark.parametrize("rho", [WHOLE, rho_grid(33, 100)], ids=["2,3,4", "33 up to 100"])
def test_rho(race, order, kind, rho):
    work = (*daily(order, kind), rho)
    race(
        ours(*work), faster={"NumPy": careful_numpy(*work)}, yardsticks={"np.sum": (work[0].sum, 1)}
    )


@both_orders
@pytest.mark.parametrize("highest", [10, 100])
def test_200000_monthly_funds(race, order, highest):
    returns = fat_tailed_returns(120, 200_000, sd=0.05).copy(order)
    work = returns, 0.002, rho_grid(33, highest), 12
    race(
        ours(*work), faster={"NumPy": careful_numpy(*work)}, yardsticks={"np.sum": (returns.sum, 1)}
    )


@pytest.mark.parametrize("n_periods", [120, 2520])
def test_one_fund_1000_times(race, n_periods):
    returns = fat_tailed_returns(n_periods, 1, sd=0.05)[:, 0]

    def one_liner():
        return np.log(np.mean(((1 + returns) / 1.002) ** (1 - 3.0))) / (1 - 3.0) * 12

    def repeated(function):
        return lambda: [function() for _ in range(1000)]

    call = ours(returns, 0.002, 3, 12)
    assert_allclose(call(), one_liner(), atol=1e-12)
    race(repeated(call), yardsticks={"the NumPy one-liner": (repeated(one_liner), 1)})
