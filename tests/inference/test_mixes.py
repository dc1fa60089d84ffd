import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fundproof as fp
from fundproof import inference


@pytest.mark.parametrize("model", ["benchmark", "factors"])
def test_the_optimal_mix_is_the_tangency_portfolio(balanced, model):
    returns, series = balanced
    rf = series["rf"]
    passive = (series["benchmark"] - rf).to_frame("benchmark")
    passive = series["factors"] if model == "factors" else passive
    assets = pd.concat([returns.sub(rf, axis=0), passive], axis=1)
    mix = inference.optimal_mix(returns, rf=rf, **{model: series[model]})

    weights = np.linalg.solve(assets.cov(ddof=0), assets.mean())
    assert mix.to_frame().index.tolist() == list(assets)
    assert_allclose(mix.to_frame(), np.column_stack([weights, weights / weights.sum()]), rtol=1e-10)
    assert mix.best_sharpe == pytest.approx(fp.sharpe(assets @ mix.shares), rel=1e-12)
    alone = passive @ np.linalg.solve(passive.cov(), passive.mean())
    assert mix.benchmark_sharpe == pytest.approx(fp.sharpe(alone), rel=1e-12)


def test_each_single_mix_is_the_optimal_mix_of_that_fund(universe):
    returns, series = universe
    market, rf = series["benchmark"], series["rf"]
    table = inference.single_fund_mix(returns, market, rf).to_frame().drop(columns="note")
    line = fp.market_model(returns, market, rf)
    for name, fund in returns.items():
        mix = inference.optimal_mix(fund, market, rf)
        expected = [mix.best_sharpe, mix.benchmark_sharpe, *mix.weights, mix.shares[name]]
        expected += [line.t_values["alpha"][name] ** 2, line.p_values["alpha"][name]]
        assert_allclose(table.loc[name], expected, rtol=1e-10)


@pytest.mark.parametrize(
    ("mean", "deviation", "beta", "sharpe", "share"),
    [(0.0096, 0.0393, 0.83, 0.2576, 3.34), (0.0119, 0.0272, 0.31, 0.2350, 0.4085)],
)
def test_the_case_study(with_moments, mean, deviation, beta, sharpe, share):
    """Knight and Satchell's Table 8.4b, recomputed from its rounded inputs."""
    r = beta * deviation / 0.0371
    fund, index = with_moments(151, [0.0135, mean], [0.0371, deviation], [[1, r], [r, 1]]).T
    mix = inference.single_fund_mix(fund, index, 0.0068, periods_per_year=1)
    assert round(mix.best_sharpe, 4) == sharpe
    assert round(mix.share, len(str(share)) - 2) == share


def test_a_mix_that_is_net_short_has_weights_but_no_shares(monthly):
    fund, market = monthly["a"] - 0.03, monthly["b"] - 0.03
    joint, single = inference.optimal_mix(fund, market), inference.single_fund_mix(fund, market)
    assert (joint.weights < 0).all()
    assert np.isnan([*joint.shares, single.share]).all()
    assert "net short" in single.note
    assert single.note in repr(joint)


def test_a_fund_without_residuals_has_no_single_mix(monthly):
    mix = inference.single_fund_mix(monthly["a"] / 2 + 0.001, monthly["a"])
    assert np.isnan([mix.weight, mix.best_sharpe, mix.p_value]).all()
    assert mix.note == "the fit is exact"
