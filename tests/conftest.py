import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

import fundproof as fp
from fundproof import _core
from fundproof._engine import registry
from fundproof._engine.own import OwnMeasure

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=100, database=None
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        if "isa" in item.fixturenames or item.path.parent.name == "core":
            item.add_marker("kernel")


@pytest.fixture(params=_core.available_isas())
def isa(request):
    """Runs the test on each instruction set that this CPU has."""
    before = _core.active_isa()
    _core.select_isa(request.param)
    yield request.param
    _core.select_isa(before)


@pytest.fixture(autouse=True)
def _restore_threads():
    before = fp.build_info()["threads"]
    yield
    fp.set_threads(before)


@pytest.fixture(autouse=True)
def _forget_own_measures():
    yield
    for name in [name for name, m in registry._MEASURES.items() if isinstance(m, OwnMeasure)]:
        del registry._MEASURES[name]


@pytest.fixture
def data_dir():
    """Public files whose licences keep them out of the project."""
    if not os.environ.get("FUNDPROOF_TEST_DATA"):
        pytest.skip("FUNDPROOF_TEST_DATA is not set")
    return Path(os.environ["FUNDPROOF_TEST_DATA"])


@pytest.fixture
def french():
    return fp.example_returns()


@pytest.fixture
def universe(french):
    """Eleven real portfolios over twenty years, some young or closed, and the other series."""
    french = french[-240:]
    rf, market = french.pop("RF"), french.pop("Market")
    returns = french.iloc[:, :11].copy()
    returns.iloc[:37, 1] = returns.iloc[:150, 4] = returns.iloc[-3:, 9] = np.nan
    returns.iloc[[50, 51, 130], 2] = np.nan
    indices = french.iloc[:, [12, 14, 18, 20]]
    size = (indices.iloc[:, 0] - indices.iloc[:, 2]).rename("size")
    return returns, {
        "rf": rf,
        "benchmark": market,
        "factors": pd.concat([(market - rf).rename("market"), size], axis=1),
        "indices": indices,
        "instruments": pd.DataFrame({"bills": 1200 * rf, "trend": market.ewm(span=12).mean()}),
    }


@pytest.fixture
def monthly():
    """Two years of three funds."""
    values = np.random.default_rng(1).normal(0.006, 0.03, (24, 3))
    dates = pd.date_range("2020-01-31", periods=24, freq="ME")
    return pd.DataFrame(values, dates, ["a", "b", "c"])
