import mpmath
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fundproof as fp
from fundproof.tailrisk import mppm_split
from oracle import fat_tails

PARTS = ["mean", "variance", "skewness", "kurtosis", "remainder"]


@pytest.mark.parametrize("rho", [-1, 0, 1, 3, 10])
def test_the_parts_add_up_to_the_mppm_on_ragged_real_returns(universe, rho):
    returns, rf = universe[0], universe[1]["rf"]
    table = mppm_split(returns, rf, rho=rho).to_frame()
    assert list(table) == ["mppm", *PARTS, "note"]
    assert table.index.equals(returns.columns)
    assert (table["note"] == "").all()
    assert_array_equal(table["mppm"], fp.mppm(returns, rf, rho=rho))
    assert_allclose(table[PARTS].sum(axis=1), table["mppm"], rtol=0, atol=2e-16)
    brown = fp.mppm(returns, rf, rho=rho, method="brown")
    assert_allclose(table["mean"] + table["variance"], brown, rtol=1e-12)


def test_the_parts_are_the_taylor_series_of_the_mppm_in_rho(universe):
    returns, rf = universe[0].iloc[120:200, [2, 4]], universe[1]["rf"]
    table = mppm_split(returns, rf, rho=4).to_frame()
    for fund, r in returns.items():
        with mpmath.workdps(30):
            q = [(1 + mpmath.mpf(x)) / (1 + mpmath.mpf(rf[t])) for t, x in r.dropna().items()]
            series = mpmath.taylor(lambda a, q=q: mpmath.log(sum(x**a for x in q) / len(q)), 0, 10)
        terms = [12 * float(c) * (-3) ** j for j, c in enumerate(series[1:])]
        assert list(table.loc[fund, PARTS[:4]]) == pytest.approx(terms[:4], rel=1e-11)
        assert table.loc[fund, "remainder"] == pytest.approx(sum(terms[4:]), rel=1e-3)


def test_crashes_cost_and_windfalls_pay():
    x = np.append(np.full(23, 0.01), -0.23)
    crash, windfall = (mppm_split(np.expm1(y), periods_per_year=12) for y in (x, -x))
    assert type(crash.skewness) is float
    assert crash.skewness == pytest.approx(-windfall.skewness)
    assert crash.kurtosis == pytest.approx(windfall.kurtosis)
    assert crash.skewness < crash.kurtosis < 0


def test_periods_that_rf_does_not_cover_are_left_out(monthly):
    rf = pd.Series(0.001, monthly.index[3:])
    with pytest.warns(fp.InputWarning, match="does not cover 3"):
        table = mppm_split(monthly, rf).to_frame()
    expected = mppm_split(monthly[3:], 0.001).to_frame()
    assert_allclose(table[PARTS], expected[PARTS], rtol=1e-11, atol=1e-16)


def test_a_fund_does_not_depend_on_its_neighbours():
    returns = fat_tails((2000, 150))  # More than one chunk.
    every, last = (mppm_split(x, periods_per_year=252) for x in (returns, returns[:, -1]))
    assert [getattr(every, name)[-1] for name in PARTS] == [getattr(last, name) for name in PARTS]


def test_odd_funds(monthly):
    funds = monthly.assign(empty=np.nan, flat=0.01, ruined=[-1, *[0.01] * 23])
    table = mppm_split(funds).to_frame()
    assert table.loc[["empty", "ruined"], PARTS].isna().all(axis=None)
    assert table.loc["ruined", "mppm"] == -np.inf
    assert "lost everything" in table.loc["ruined", "note"]
    assert table.loc["empty", "note"] == "no returns"
    assert list(table.loc["flat", PARTS]) == pytest.approx([12 * np.log1p(0.01), 0, 0, 0, 0])


@pytest.mark.parametrize(
    ("returns", "options", "message"),
    [
        ([0.01, 0.02], {"rho": [2, 3], "periods_per_year": 12}, "rho must be one number"),
        ([0.01, 0.02], {}, "frequency is unknown"),
        ([0.01, -2], {"periods_per_year": 12}, "return of -2"),
    ],
)
def test_bad_input(returns, options, message):
    with pytest.raises(fp.InputError, match=message):
        mppm_split(returns, **options)
