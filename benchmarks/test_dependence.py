"""Rank statistics, joint tails and copula fits against pandas, SciPy, NumPy and pyvinecopulib."""

import numpy as np
import pandas as pd
import pytest
import pyvinecopulib as pv
from numpy.testing import assert_allclose
from scipy import stats

from fundproof import dependence
from fundproof.reference._baselines import fat_tailed_returns
from panels import both_orders

N_DAYS = 1260
every_kind = pytest.mark.parametrize("kind", ["plain", "ties", "ragged", "ragged_ties"])
COPULAS = {
    "gaussian": 0.6,
    "student": (0.6, 4),
    "clayton": 2,
    "gumbel": 2,
    "frank": 5,
    "joe": 2,
    "bb1": (0.7, 1.5),
}


def related_funds(n_periods, n_funds, kind="plain"):
    """Ties come from rounding to basis points. Ragged funds start anywhere in the first half."""
    returns = fat_tailed_returns(n_periods, n_funds + 1, sd=0.007)
    returns = returns[:, 1:] + returns[:, :1]
    if "ties" in kind:
        returns = returns.round(4)
    if "ragged" in kind:
        starts = np.random.default_rng(1).integers(0, n_periods // 2, n_funds)
        returns[np.arange(n_periods)[:, None] < starts] = np.nan
    return returns


def race_pandas(race, function, method, frame, n_timed):
    """pandas is timed on the first funds, and scaled by the number of pairs."""
    some, n_funds = frame.iloc[:, :n_timed], frame.shape[1]
    assert_allclose(function(some), some.corr(method), atol=1e-12)
    factor = n_funds * (n_funds - 1) / (n_timed * (n_timed - 1))
    race(lambda: function(frame), faster={"pandas": (lambda: some.corr(method), factor)})


@every_kind
@pytest.mark.parametrize(("n_periods", "n_funds"), [(N_DAYS, 300), (120, 2000)])
def test_kendall_matrix(race, kind, n_periods, n_funds):
    frame = pd.DataFrame(related_funds(n_periods, n_funds, kind))
    race_pandas(race, dependence.kendall_tau, "kendall", frame, 30)


@pytest.mark.parametrize(("kind", "n_timed"), [("plain", 300), ("ragged_ties", 60)])
def test_spearman_matrix(race, kind, n_timed):
    frame = pd.DataFrame(related_funds(N_DAYS, 300, kind))
    race_pandas(race, dependence.spearman_rho, "spearman", frame, n_timed)


@pytest.mark.parametrize("kind", ["plain", "ties"])
def test_kendall_of_a_million(race, kind):
    x, y = related_funds(1_000_000, 2, kind).T.copy()
    assert_allclose(dependence.kendall_tau(x, y), stats.kendalltau(x, y).statistic, atol=1e-12)
    race(
        lambda: dependence.kendall_tau(x, y), faster={"scipy": (lambda: stats.kendalltau(x, y), 1)}
    )


def numpy_lower_tails(returns, q=0.05):
    last = int(q * (len(returns) + 1)) - 1
    inside = (returns <= np.partition(returns, last, axis=0)[last]).astype(np.float32)
    joint = inside.T @ inside
    joint /= q * len(returns)
    return joint


@both_orders
def test_lower_tail_matrix(race, order):
    returns = related_funds(N_DAYS, 2000).copy(order)
    assert_allclose(dependence.tail_dependence(returns), numpy_lower_tails(returns), rtol=1e-6)
    race(
        lambda: dependence.tail_dependence(returns),
        faster={"NumPy": (lambda: numpy_lower_tails(returns), 1)},
        pause=0.2,  # OpenBLAS's threads spin for a while after a product, and would hold a core.
    )


def test_lower_tail_matrix_ragged(race):
    whole, ragged = (related_funds(N_DAYS, 2000, kind) for kind in ("plain", "ragged"))
    race(
        lambda: dependence.tail_dependence(ragged),
        yardsticks={"NumPy without gaps": (lambda: numpy_lower_tails(whole), 1)},
    )


def peer_fit(family, ranks):
    peer = pv.Bicop(family=getattr(pv.BicopFamily, family))
    peer.fit(ranks)
    return peer


@pytest.mark.parametrize("family", COPULAS)
def test_fit(race, family):
    """The peer is handed the pseudo-observations; ours ranks the data too."""
    draws = dependence.Copula(family, COPULAS[family]).sample(N_DAYS, rng=0)
    (x, y), ranks = draws.T, pv.to_pseudo_obs(draws)
    loglik = dependence.fit_copula(x, y, family=family).loglik
    assert loglik >= peer_fit(family, ranks).loglik(ranks) - 1e-6
    race(
        lambda: dependence.fit_copula(x, y, family=family),
        faster={"pyvinecopulib": (lambda: peer_fit(family, ranks), 1)},
    )


@pytest.mark.parametrize("family", ["student", "clayton", "gumbel"])
def test_fit_200_funds(race, family):
    returns = related_funds(N_DAYS, 201)
    funds, market = returns[:, 1:], returns[:, 0]
    pairs = [pv.to_pseudo_obs(returns[:, [fund, 0]]) for fund in (1, 2)]
    race(
        lambda: dependence.fit_copula(funds, market, family=family),
        faster={"pyvinecopulib": (lambda: [peer_fit(family, pair) for pair in pairs], 100)},
    )
