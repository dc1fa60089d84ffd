from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fundproof as fp
from fundproof._data import as_panel


def test_results_follow_the_input(monthly):
    array, options = monthly.to_numpy(), {"periods_per_year": 12}
    grid = fp.mppm(monthly, rho=[4, 2])
    assert grid.index.tolist() == ["a", "b", "c"]
    assert (grid.columns.name, grid.columns.tolist()) == ("rho", [4, 2])
    pd.testing.assert_series_equal(fp.mppm(monthly, rho=4), grid[4].rename("mppm"))
    pd.testing.assert_series_equal(fp.mppm(monthly.b, rho=[4, 2]), grid.loc["b"])
    assert type(fp.mppm(monthly.b)) is type(fp.mppm(array[:, 1], **options)) is float
    assert type(fp.mppm(array, **options)) is np.ndarray
    assert_array_equal(fp.mppm(array, rho=[4, 2], **options), grid)
    assert fp.mppm(array[:, :1], rho=[3], **options).shape == (1, 1)
    assert fp.mppm(array[:, 0], rho=[3], **options).shape == (1,)
    assert fp.mppm(array[:, :0], rho=[2, 3], **options).shape == (0, 2)


def unaligned(values):
    records = np.zeros(values.shape, dtype=[("tag", "i1"), ("value", "f8")])
    records["value"] = values
    return records["value"]


CONTAINERS = {
    "lists": lambda v: [[None if np.isnan(x) else x for x in row] for row in v],
    "decimals": lambda v: [[Decimal(x) for x in row] for row in v],
    "dict": lambda v: {"a": v[:, 0], "b": v[:, 1]},
    "float32": lambda v: v.astype(np.float32),
    "big-endian": lambda v: v.astype(">f8"),
    "unaligned": unaligned,
    "masked": lambda v: np.ma.array(np.nan_to_num(v, nan=-7), mask=np.isnan(v)),
    "nullable": lambda v: pd.DataFrame(v).astype("Float64"),
    "arrow": lambda v: pd.DataFrame(v).astype("float64[pyarrow]"),
    "objects": lambda v: pd.DataFrame(v).astype("Float64").astype(object),
    "mixed": lambda v: pd.DataFrame(v).astype({0: "Float32"}),
    "polars": lambda v: pl.DataFrame(v).fill_nan(None),
    "lazy polars": lambda v: pl.DataFrame(v).lazy(),
}


@pytest.mark.parametrize("wrap", CONTAINERS.values(), ids=CONTAINERS)
def test_containers(wrap):
    values = np.array([[0.125, -0.25], [np.nan, 0.0625], [-0.03125, 0.5]])
    expected = np.nanmean(np.log1p(values), axis=0)
    assert_allclose(fp.mppm(wrap(values), rho=1, periods_per_year=1), expected, rtol=1e-14)


def test_polars_keeps_names_and_dates(monthly):
    frame = pl.DataFrame({"day": monthly.index.date.tolist(), **monthly.to_dict("list")})
    pd.testing.assert_series_equal(fp.mppm(frame), fp.mppm(monthly))
    assert_array_equal(fp.mppm(frame, frame["c"] / 100), fp.mppm(monthly, monthly.c / 100))
    assert fp.mppm(frame["a"], periods_per_year=12) == fp.mppm(monthly.a)


@pytest.mark.parametrize("order", "CF")
def test_input_is_read_in_place_and_never_written(monthly, order):
    values = monthly.to_numpy().copy(order)
    values.flags.writeable = False
    frame = pd.DataFrame(values, monthly.index, copy=False)
    for returns in (values, values[::2, ::2], frame, frame[::-1], frame[1]):
        assert np.shares_memory(as_panel(returns).table.values, values)
    with pytest.warns(fp.InputWarning):
        assert np.shares_memory(as_panel(frame, frame[0][3:] / 100).table.values, values)
    assert_array_equal(fp.mppm(frame), fp.mppm(monthly))


@pytest.mark.parametrize(
    ("returns", "message"),
    [
        ([], "no periods"),
        (pd.DataFrame(columns=["a"]), "no periods"),
        (0.01, "got float"),
        (None, "got NoneType"),
        ("funds.csv", "read_returns"),
        (np.zeros((2, 2, 2)), r"shape \(2, 2, 2\)"),
        ([[0.1, 0.2], [0.1]], "different lengths"),
        ([0.01, "0.02"], "'0.02' in row 1"),
        ([True, False], "got bool"),
        ([1j], "got complex"),
        (pd.DataFrame({"day": pd.to_datetime(["2020-01-31"]), "a": [0.1]}), "'day'.*in the index"),
        (pd.Series([0.1], pd.MultiIndex.from_tuples([("a", 1)])), "unstack"),
    ],
)
def test_what_is_not_a_panel(returns, message):
    with pytest.raises(fp.InputError, match=message):
        fp.mppm(returns, periods_per_year=12)
