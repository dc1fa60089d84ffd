"""Bootstrap intervals for 200 funds by 1,260 days, beside arch, scipy and plain Python."""

import random
import tracemalloc

import numpy as np
import pytest
from arch.bootstrap import IIDBootstrap, StationaryBootstrap
from numpy.testing import assert_allclose
from scipy import stats

import fundproof as fp
from fundproof.reference._baselines import fat_tailed_returns

N_PERIODS, N_FUNDS, N_RESAMPLES, BLOCK = 1260, 200, 2000, 10
# The peers' time is in proportion to the resamples.
PEER_RESAMPLES = 40
TAIL = 63
RHO = [2, 3, 4]
both_schemes = pytest.mark.parametrize("scheme", ["iid", "stationary"])


def ours(returns, measure, scheme="iid", n_resamples=N_RESAMPLES):
    options = {"rho": RHO, "periods_per_year": 252} if measure == "mppm" else {}
    options |= {"scheme": scheme, "block_length": None if scheme == "iid" else BLOCK}
    return lambda: fp.bootstrap(returns, measure, n_resamples=n_resamples, rng=1, **options)


def value_at_risk(returns, axis=0):
    """By one partition of contiguous records, which is faster than np.quantile."""
    records = np.array(np.moveaxis(returns, axis, -1), order="C")
    records.partition(TAIL, axis=-1)
    return -(0.05 * records[..., :TAIL].max(axis=-1) + 0.95 * records[..., TAIL])


def expected_shortfall(returns, axis=0):
    records = np.array(np.moveaxis(returns, axis, -1), order="C")
    records.partition(TAIL, axis=-1)
    return -records[..., :TAIL].mean(axis=-1)


def mppm(returns):
    """With products in place of powers."""
    inverse = 1 / (1 + returns)
    square = inverse * inverse
    sums = [inverse.sum(axis=0), square.sum(axis=0), np.einsum("ij,ij->j", square, inverse)]
    return (-252 * np.log(np.array(sums).T / N_PERIODS) / [1, 2, 3]).ravel()


def with_arch(data, statistic, scheme):
    def run():
        peer = (
            IIDBootstrap(data, seed=1)
            if scheme == "iid"
            else StationaryBootstrap(BLOCK, data, seed=1)
        )
        return peer.conf_int(statistic, PEER_RESAMPLES, method="percentile")

    return run, N_RESAMPLES / PEER_RESAMPLES


def with_scipy(returns, statistic):
    records = returns.T.copy()
    options = {"n_resamples": PEER_RESAMPLES, "batch": 4, "method": "percentile", "rng": 1}
    return lambda: stats.bootstrap(
        (records,), statistic, axis=1, **options
    ), N_RESAMPLES / PEER_RESAMPLES


def plain_python(returns):
    """It too draws the dates once for all funds."""
    funds, count = returns.T.tolist(), 4

    def run():
        for _ in range(count):
            rows = random.choices(range(N_PERIODS), k=N_PERIODS)
            for fund in funds:
                ascending = sorted([fund[row] for row in rows])
                loss = -(0.05 * ascending[TAIL - 1] + 0.95 * ascending[TAIL])
        return loss

    return run, N_RESAMPLES / count


@both_schemes
@pytest.mark.parametrize("statistic", [value_at_risk, expected_shortfall], ids=["var", "shortfall"])
def test_tail(race, statistic, scheme):
    returns = fat_tailed_returns(N_PERIODS, N_FUNDS)
    call = ours(returns, statistic.__name__, scheme)
    assert_allclose(statistic(returns), call().estimate, rtol=1e-12)
    faster = {"arch": with_arch(returns, statistic, scheme)}
    if scheme == "iid":
        faster["scipy"] = with_scipy(returns, statistic)
    if statistic is value_at_risk:
        faster["Python"] = plain_python(returns)
    race(call, faster=faster)


@both_schemes
def test_mppm(race, scheme):
    returns = fat_tailed_returns(N_PERIODS, N_FUNDS)
    call = ours(returns, "mppm", scheme)
    assert_allclose(mppm(returns), call().estimate.ravel(), atol=1e-11)
    race(call, faster={"arch": with_arch(returns, mppm, scheme)})


@pytest.mark.parametrize("measure", ["doubt_ratio", "sharpe"])
def test_other_measures(race, measure):
    returns = fat_tailed_returns(N_PERIODS, N_FUNDS)
    race(lambda: fp.bootstrap(returns, measure, periods_per_year=252, rng=1))


@pytest.mark.parametrize("measure", ["value_at_risk", "mppm"])
@pytest.mark.parametrize("grown", ["funds", "periods", "resamples"])
def test_ten_times(race, grown, measure):
    sizes = {"periods": N_PERIODS, "funds": N_FUNDS, "resamples": N_RESAMPLES}
    base = ours(fat_tailed_returns(N_PERIODS, N_FUNDS), measure)
    sizes[grown] *= 10
    returns = fat_tailed_returns(sizes["periods"], sizes["funds"])
    race(ours(returns, measure, n_resamples=sizes["resamples"]), yardsticks={"the base": (base, 1)})


@pytest.mark.parametrize("measure", ["value_at_risk", "mppm", "max_drawdown"])
def test_working_memory(report, measure):
    """Of arrays, beyond the result. The core's own scratch is under 1 MB a thread at this size."""
    returns = fat_tailed_returns(N_PERIODS, N_FUNDS)
    tracemalloc.start()
    result = ours(returns, measure)()
    extra = tracemalloc.get_traced_memory()[1] - result.distribution.nbytes
    tracemalloc.stop()
    report(f"{extra / 1e6:.0f} MB")
    assert extra < 0.01 * returns.nbytes * N_RESAMPLES
