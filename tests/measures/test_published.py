"""Figures from the papers, and from real funds."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fundproof as fp

RACZ = {"rf": np.log(1.04) / 250, "rho": [2, 3, 4], "periods_per_year": 250}


def test_the_example_of_ingersoll_et_al(isa):
    scores = fp.mppm([-0.10, 0.05, 0.17, -0.02], 0.01, rho=[2, 3, 4, 1], periods_per_year=12)
    expected = [0.0662211056574, 0.0120090704936, -0.0410747551774, 0.1212880997732]
    assert_allclose(scores, expected, rtol=0, atol=5e-14)


@pytest.fixture
def hungarian(data_dir):
    """Log returns, since Rácz feeds those to the formula."""
    returns = {}
    for name in ("otp_supra", "hold_columbus"):
        path = data_dir / f"bamosz_{name}.csv"
        table = pd.read_csv(path, encoding="cp1250", skiprows=17, decimal=",", index_col=0)
        prices = table["Árfolyam"].set_axis(pd.to_datetime(table.index))
        returns[name] = np.log1p(fp.returns_from_prices(prices))["2010-04-29":"2017-04-27"]
    return pd.DataFrame(returns)


def test_racz_drops_between_risk_aversions(hungarian):
    drops = -np.diff(fp.mppm(hungarian, **RACZ))
    assert_allclose(drops[0], [0.01384, 0.01467], rtol=0, atol=5e-6)
    assert drops[1, 0] == pytest.approx(0.00142, abs=5e-6)


def test_racz_differences_between_the_forms(hungarian):
    supra = fp.compare_methods(hungarian, **RACZ).funds.xs("otp_supra", level="fund")
    assert_allclose(supra["difference"][:3], [-0.000302, -0.001293, -0.003118], rtol=0, atol=5e-7)


@pytest.fixture
def bills(data_dir):
    path = data_dir / "F-F_Research_Data_Factors.CSV"
    table = pd.read_csv(path, skiprows=3, nrows=1100, index_col=0)
    return table["RF"].set_axis(pd.to_datetime(table.index.astype(str), format="%Y%m")) / 100


def test_the_madoff_feeder_fund_is_doubtful(data_dir, bills):
    sentry = fp.read_returns(data_dir / "fairfield_sentry.csv", values="percent").iloc[:, 0]
    assert fp.doubt_ratio(sentry, bills) == pytest.approx(228.7, abs=0.05)


def test_the_edhec_indices_are_not(data_dir, bills):
    ratios = fp.doubt_ratio(fp.read_returns(data_dir / "edhec.csv"), bills)
    assert_allclose([ratios.min(), ratios.max()], [1.0, 85.6], rtol=0, atol=0.05)


def test_the_market_implies_the_risk_aversion_that_the_paper_reports(french):
    assert 2 < fp.implied_rho(french["Market"], french["RF"]) < 4
