"""A clean CSV file of 100 MB, wide and long, beside pandas.read_csv."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fundproof as fp

#: Days and funds that come to about 100 MB.
SHAPES = {"wide": (5040, 2100), "long": (2520, 1270)}


@pytest.fixture(scope="module", params=SHAPES)
def file(request, tmp_path_factory):
    n_days, n_funds = SHAPES[request.param]
    returns = pd.DataFrame(
        np.random.default_rng(0).normal(0, 0.01, (n_days, n_funds)).round(6),
        pd.bdate_range("2000-01-03", periods=n_days, name="date").strftime("%Y-%m-%d"),
        [f"fund {fund:05}" for fund in range(n_funds)],
    )
    table = returns
    if request.param == "long":
        table = returns.melt(var_name="fund", value_name="return", ignore_index=False)
    path = tmp_path_factory.mktemp("files") / f"{request.param}.csv"
    table.to_csv(path)
    return path, returns.to_numpy()


def test_csv(race, file):
    path, expected = file
    assert_allclose(fp.read_returns(path), expected, rtol=1e-15)
    race(lambda: fp.read_returns(path), yardsticks={"read_csv": (lambda: pd.read_csv(path), 1)})
