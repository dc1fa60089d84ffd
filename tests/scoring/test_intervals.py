import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fundproof as fp


def test_the_ranking_column_gets_the_bootstraps_interval(universe):
    returns, series = universe
    options = {"scheme": "stationary", "confidence_level": 0.9, "n_resamples": 200, "rng": 1}
    table = fp.score(returns, series["rf"], intervals=True, **options)
    assert list(table.columns[1:6]) == ["mppm_2", "mppm_3", "mppm_3_low", "mppm_3_high", "mppm_4"]
    expected = fp.bootstrap(returns, "mppm", rf=series["rf"], **options)
    assert_allclose(table[["mppm_3_low", "mppm_3_high"]].T, [expected.low, expected.high])
    assert table.attrs["block_length"] == expected.block_length
    assert table.attrs["units"]["mppm_3_low"] == "annual return"
    plain = fp.score(returns, series["rf"])
    pd.testing.assert_frame_equal(table[plain.columns], plain)


def test_intervals_for_named_measures_or_all(universe):
    returns, series = universe
    options = {"benchmark": series["benchmark"], "n_resamples": 20, "rng": 1}
    everything = fp.score(returns, intervals="all", **options)
    assert everything.shape[1] == 3 * 12 + 3
    some = fp.score(returns, intervals=["mppm_gap", fp.sortino], **options)
    assert [name for name in some if name.endswith("_low")] == ["sortino_low", "mppm_gap_3_low"]
    pd.testing.assert_frame_equal(everything[some.columns], some)
    assert_allclose(some["sortino_high"], fp.bootstrap(returns, "sortino", **options).high)


def test_a_grid_of_levels_and_a_method_of_its_own(universe):
    returns, own = universe[0], {"level": [0.9, 0.95]}
    table = fp.score(
        returns,
        measures="value_at_risk",
        method="brown",
        options={"value_at_risk": own},
        intervals="all",
        rng=1,
    )
    expected = fp.bootstrap(returns, "value_at_risk", rng=1, **own)
    assert_allclose(table[["value_at_risk_0.9", "value_at_risk_0.95"]], expected.estimate)
    assert_allclose(table["value_at_risk_0.95_high"], expected.high[0.95])


def test_a_flagged_fund_spoils_no_other(monthly):
    options = {"measures": ["mppm", "omega"], "intervals": "all", "n_resamples": 50, "rng": 1}
    expected = fp.score(monthly[["a", "c"]], **options)
    monthly.iloc[3, 1] = -5
    table = fp.score(monthly, errors="flag", **options)
    pd.testing.assert_frame_equal(table.drop("b"), expected)
    assert table.loc["b"].iloc[1:-1].isna().all()


def test_intervals_only_for_what_is_scored(monthly):
    with pytest.raises(fp.InputError, match="omega, which is not among the measures"):
        fp.score(monthly, intervals="omega")
