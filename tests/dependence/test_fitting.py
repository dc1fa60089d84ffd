import itertools

import numpy as np
import pandas as pd
import pytest
import pyvinecopulib as pv
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

import fundproof as fp
from fundproof import dependence as dep
from fundproof.dependence import Copula
from pairwise import common, quietly, related_funds

PLANTED = [
    Copula("gaussian", -0.6),
    Copula("student", (0.5, 4)),
    Copula("clayton", 2),
    Copula("clayton", 1, rotation=90),
    Copula("gumbel", 1.8, rotation=180),
    Copula("frank", 6),
    Copula("frank", -3),
    Copula("joe", 2.5, rotation=270),
    Copula("bb1", (0.8, 1.6)),
]
FAMILIES = ["gaussian", "student", "clayton", "gumbel", "frank", "joe", "bb1"]
planted = pytest.mark.parametrize("copula", PLANTED, ids=repr)
every_family = pytest.mark.parametrize("family", FAMILIES)


def ranks(x, y):
    return stats.rankdata([x, y], axis=1) / (len(x) + 1)


def fit_like(copula, x, y, **options):
    return dep.fit_copula(x, y, family=copula.family, rotation=copula.rotation, **options)


def peer_loglik(u, family, rotation=0):
    peer = pv.Bicop(family=getattr(pv.BicopFamily, family), rotation=rotation)
    peer.fit(np.asfortranarray(u.T))
    return peer.loglik(np.asfortranarray(u.T))


@planted
@pytest.mark.parametrize("method", ["likelihood", "tau"])
def test_planted_parameters_come_back(copula, method):
    fit = fit_like(copula, *copula.sample(40_000, rng=1).T, method=method)
    assert_allclose(fit.parameters, copula.parameters, rtol=0.06)
    summary = [fit.tau, fit.lower_tail, fit.upper_tail]
    assert_allclose(summary, [copula.tau, copula.lower_tail, copula.upper_tail], atol=0.015)
    assert summary == [fit.copula.tau, fit.copula.lower_tail, fit.copula.upper_tail]
    assert fit.note == ""


@planted
@pytest.mark.parametrize(("n", "decimals"), [(37, 16), (500, 2)])
def test_the_loglik_is_the_densitys_and_no_search_improves_it(isa, copula, n, decimals):
    x, y = copula.sample(n, rng=n).round(decimals).T
    u, fit = ranks(x, y), fit_like(copula, x, y)
    assert fit.loglik == pytest.approx(fit.copula.logpdf(*u).sum(), abs=1e-9)
    k = len(fit.parameters)
    assert_allclose([fit.aic, fit.bic], np.array([2, np.log(n)]) * k - 2 * fit.loglik)
    limits = {"student": [(-0.999, 0.999), (1, 1000)], "bb1": [(1e-10, 50), (1, 50)]}
    polished = optimize.minimize(
        lambda p: -Copula(copula.family, p, rotation=copula.rotation).logpdf(*u).sum(),
        fit.parameters,
        method="Nelder-Mead",
        bounds=limits.get(copula.family),
        options={"maxfev": 40},
    )
    assert -polished.fun < fit.loglik + 1e-8


@every_family
def test_never_below_pyvinecopulib_whatever_the_true_family(family):
    for k, copula in enumerate(PLANTED):
        x, y = copula.sample((20, 60, 250)[k % 3], rng=k).T
        rotation = 0 if family in ("gaussian", "student", "frank") else copula.rotation
        fit = dep.fit_copula(x, y, family=family, rotation=rotation)
        assert fit.loglik >= peer_loglik(ranks(x, y), family, rotation) - 1e-6


@pytest.mark.parametrize("family", ["student", "clayton"])
def test_short_samples_whose_likelihood_has_two_peaks(family):
    orders = np.argsort(np.random.default_rng(0).random((7, 400)), axis=0)
    fits = dep.fit_copula(orders + 1.0, np.arange(7.0), family=family)
    rhos, nus = np.linspace(-0.95, 0.95, 39), (1, 1.5, 2, 4, 1000)
    grid = itertools.product(rhos, nus) if family == "student" else np.geomspace(0.01, 30, 60)
    u, v = (orders + 1) / 8, np.arange(1, 8)[:, None] / 8
    on_grid = np.max([Copula(family, p).logpdf(u, v).sum(axis=0) for p in grid], axis=0)
    assert (fits.loglik > on_grid - 1e-9).all()


@every_family
def test_never_below_pyvinecopulib_on_real_returns(family, french):
    returns, market = french.iloc[-300:, :30:5], french["Market"][-300:]
    fits = dep.fit_copula(returns, market, family=family)
    for name, fund in returns.items():
        assert fits.loglik[name] >= peer_loglik(ranks(fund, market), family) - 1e-6


@every_family
@pytest.mark.parametrize("noise", [0, 1e-3, 3e-2])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("method", ["likelihood", "tau"])
def test_near_copies_and_opposites_stay_finite(isa, family, noise, sign, method):
    market, own = np.random.default_rng(0).normal(0, 0.04, (2, 400))
    fund = sign * market + noise * own
    fit = dep.fit_copula(fund, market, family=family, method=method)
    assert np.isfinite([*fit.parameters, fit.tau, fit.lower_tail, fit.upper_tail]).all()
    expected = fit.copula.logpdf(*ranks(fund, market)).sum()
    assert fit.loglik == pytest.approx(expected, rel=1e-6, abs=1e-7)
    if sign < 0 and family in ("clayton", "gumbel", "joe", "bb1"):
        assert "the fit is independence" in fit.note
    elif noise == 0:
        assert "almost perfectly" in fit.note


@planted
def test_the_fit_by_tau_has_the_samples_tau(copula):
    x, y = copula.sample(300, rng=2).round(2).T
    fit = fit_like(copula, x, y, method="tau")
    assert fit.tau == pytest.approx(stats.kendalltau(x, y).statistic, abs=1e-10)
    assert fit.loglik == pytest.approx(fit.copula.logpdf(*ranks(x, y)).sum(), abs=1e-9)
    assert fit.loglik <= fit_like(copula, x, y).loglik + 1e-9


@every_family
def test_many_funds_are_each_fitted_on_their_common_periods(family):
    returns = related_funds(150, 12, "gaps and ties")
    fp.set_threads(3)
    fits = quietly(dep.fit_copula, returns, returns[:, 3] + returns[:, 5], family=family)
    for fund in range(12):
        x, y = common(returns[:, fund], returns[:, 3] + returns[:, 5])
        alone = dep.fit_copula(x, y, family=family)
        assert_array_equal(fits.parameters[fund], alone.parameters)
        assert (fits.loglik[fund], fits.n_obs[fund]) == (alone.loglik, len(x))
        assert fits.copula[fund] == alone.copula


@planted
def test_selection_finds_the_planted_family(copula):
    choice = dep.select_copula(*copula.sample(5000, rng=3).T, criterion="bic")
    assert (choice.family, choice.rotation) == (copula.family, copula.rotation)
    assert choice.criteria.shape == (19,)
    assert choice.bic == choice.criteria.min()


def test_selection_for_a_table_with_odd_funds(universe):
    returns, market = universe[0].iloc[:, :5], universe[1]["benchmark"]
    returns = returns.assign(flat=0.01, young=market[-4:], short=-returns.iloc[:, 0])
    choice = dep.select_copula(returns, market, families=["frank", "student", "gumbel"])
    names = ["frank", "student", "gumbel", "gumbel_90", "gumbel_180", "gumbel_270"]
    assert list(choice.criteria.columns) == names
    assert_array_equal(
        choice.criteria["student"], dep.fit_copula(returns, market, family="student").aic
    )
    assert_array_equal(choice.aic, choice.criteria.min(axis=1))
    table = choice.to_frame()
    pd.testing.assert_frame_equal(
        table[["theta", "rho", "nu"]], choice.parameters, check_names=False
    )
    assert table.loc[["flat", "young"], "note"].tolist() == [
        "a series is constant over the common periods",
        "too few common periods",
    ]
    assert choice.copula.isna().tolist() == [False] * 5 + [True, True, False]
    assert choice.tau["short"] == pytest.approx(-choice.tau.iloc[0], abs=0.05)


def test_a_pair_without_a_fit():
    fit = dep.fit_copula([1, 1, 1, 1, 1], [1, 2, 3, 4, 5], family="bb1")
    assert np.isnan([*fit.parameters, fit.loglik, fit.lower_tail, fit.upper_tail]).all()
    assert fit.copula is None
    assert "constant" in repr(fit)


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (dep.fit_copula, {"family": "t"}, "family must be one of 'gaussian', 'student'"),
        (dep.fit_copula, {"family": "frank", "rotation": 90}, "takes no rotation"),
        (dep.fit_copula, {"family": "joe", "method": "itau"}, "'likelihood', 'tau'"),
        (dep.select_copula, {"families": []}, "at least one"),
        (dep.select_copula, {"rotations": [45]}, "0, 90, 180 or 270"),
        (dep.select_copula, {"criterion": "loglik"}, "'aic', 'bic'"),
        (dep.copula_test, {"family": "joe", "n_resamples": 0}, "n_resamples must be"),
    ],
)
def test_bad_options(monthly, function, options, message):
    with pytest.raises(fp.InputError, match=message):
        function(monthly["a"], monthly["b"], **options)


def test_the_statistic_of_fit_by_its_definition():
    x, y = Copula("gumbel", 2).sample(80, rng=0).round(2).T
    u, v = ranks(x, y)
    theta = np.array([dep.fit_copula(x, y, family="gumbel").parameters])
    w = pv.Bicop(family=pv.BicopFamily.gumbel, parameters=theta).hfunc1(np.array([u, v]).T)
    share = ((u <= u[:, None]) & (w <= w[:, None])).mean(axis=1)
    result = dep.copula_test(x, y, family="gumbel", n_resamples=1)
    assert result.statistic == pytest.approx(np.sum((share - u * w) ** 2), rel=1e-9)


@pytest.mark.parametrize("decimals", [16, 1])
def test_p_values_of_the_right_family_are_uniform(decimals):
    samples = Copula("clayton", 2).sample(60 * 80, rng=5).round(decimals).reshape(80, 60, 2)
    p_values = [
        dep.copula_test(*sample.T, family="clayton", n_resamples=39, rng=k).p_value
        for k, sample in enumerate(samples)
    ]
    assert np.mean(p_values) == pytest.approx(0.5, abs=0.1)
    assert np.mean(np.less_equal(p_values, 0.1)) < 0.2


def test_a_wrong_family_is_rejected_and_a_seed_repeats():
    x, y = Copula("clayton", 3).sample(300, rng=6).T
    funds = pd.DataFrame({"flat": 0.5, "fund": x})
    result = dep.copula_test(funds, y, family="gaussian", n_resamples=199, rng=1)
    assert result.p_value["fund"] == 1 / 200
    assert np.isnan(result.p_value["flat"])
    assert "constant" in result.note["flat"]
    together = dep.copula_test(funds, y, family="clayton", n_resamples=99, rng=1).p_value["fund"]
    assert together == dep.copula_test(x, y, family="clayton", n_resamples=99, rng=1).p_value > 0.05
