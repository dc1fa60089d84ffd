import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import fundproof as fp
from fundproof import inference


def analysis_of_variance(returns, sizes):
    """From weighted least squares on a dummy for each fund."""
    values, weights = returns.to_numpy(), np.broadcast_to(sizes, returns.shape)
    rows, funds = np.nonzero(~np.isnan(values + weights))
    values, weights = values[rows, funds], weights[rows, funds]
    fit = sm.WLS(values, pd.get_dummies(funds, dtype=float), weights).fit()
    spreads = np.sqrt(np.array([fit.centered_tss, fit.ess, fit.ssr]) / weights.sum())
    return [np.average(values, weights=weights), *spreads, len(values), len(set(funds))]


def test_equals_an_analysis_of_variance(universe):
    returns = universe[0].iloc[-100:, :5]
    rng = np.random.default_rng(6)
    table = pd.DataFrame(rng.lognormal(4, 1, returns.shape), returns.index, returns.columns)
    row = table.iloc[0]
    for given, sizes in [
        (None, 1.0),
        (row[::-1], row),
        (row.to_dict(), row),
        (row.tolist(), row),
        (table.to_numpy(), table),
        (table.to_numpy().tolist(), table),
        (table.iloc[::-1, ::-1].assign(other=1.0), table),
        (table.set_axis(table.index + pd.offsets.MonthEnd(0)), table),
    ]:
        found = inference.panel_dispersion(returns, sizes=given).to_frame().iloc[0]
        assert_allclose(found, analysis_of_variance(returns, sizes), rtol=1e-10)


def test_returns_without_a_size_are_left_out_with_a_warning(monthly):
    sizes = (1 + monthly).cumprod()
    with pytest.warns(fp.InputWarning, match="6 returns have no size"):
        found = inference.panel_dispersion(monthly, sizes=sizes[2:]).to_frame().iloc[0]
    assert_allclose(found, analysis_of_variance(monthly[2:], sizes[2:]), rtol=1e-10)
    with pytest.warns(fp.InputWarning, match="24 returns have no size.*fund 'b'"):
        assert inference.panel_dispersion(monthly, sizes=[1, None, 2]).n_funds == 2


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ([1, -2, 3], "not negative, got -2"),
        (np.full((24, 3), np.inf), "must be finite"),
        ([0, 0, 0], "no returns with a positive size"),
        ([1, 2], "sizes covers 2 funds, and there are 3"),
        (np.ones((23, 3)), "sizes has 23 periods"),
        ({"a": 1, "b": 2}, "nothing for fund 'c'"),
        (7, "sizes must be 1-D"),
    ],
)
def test_bad_sizes_are_refused(monthly, sizes, message):
    with pytest.raises(fp.InputError, match=message):
        inference.panel_dispersion(monthly, sizes=sizes)
