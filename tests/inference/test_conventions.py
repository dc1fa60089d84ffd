"""What holds for every function that takes returns."""

import inspect
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import fundproof as fp
from fundproof import inference

NAMES = [name for name in inference.__all__ if inspect.isfunction(getattr(inference, name))]


def run(name, returns, series):
    function = getattr(inference, name)
    taken = inspect.signature(function).parameters
    wanted = ("benchmark", "rf", "periods_per_year") if "options" in taken else taken
    series = {**series, "periods_per_year": 12}
    options = {k: v for k, v in series.items() if k in wanted and k != "factors"}
    if "rng" in taken:
        options.update(rng=0, n_resamples=200)
    return function(returns, **options)


def numbers(result):
    return result.to_frame().select_dtypes("number").to_numpy(float)


@pytest.mark.parametrize("name", NAMES)
def test_every_kind_of_input_gives_the_same_numbers(balanced, name):
    returns, series = balanced
    expected = numbers(run(name, returns, series))
    assert not np.isnan(expected).all(axis=0).any()
    plain = {key: values.to_numpy() for key, values in series.items()}
    array = np.ascontiguousarray(returns)
    array.flags.writeable = False
    polars = pl.DataFrame({"date": returns.index.to_numpy(), **returns.to_dict("list")})
    for data, others in [
        (array, plain),
        (array.tolist(), plain),
        (returns.sample(frac=1, random_state=0), series),
        (returns.astype("Float64"), series),
        (polars, series),
    ]:
        assert_allclose(numbers(run(name, data, others)), expected, rtol=1e-9)


@pytest.mark.parametrize("name", NAMES)
def test_periods_without_a_benchmark_are_left_out(balanced, name):
    returns, series = balanced
    if name == "panel_dispersion":
        returns.iloc[:30] = np.nan
        found = run(name, returns, series)
    else:
        with pytest.warns(fp.InputWarning, match="does not cover 30 of 240"):
            found = run(name, returns, {key: values[30:] for key, values in series.items()})
    assert_allclose(numbers(found), numbers(run(name, returns[30:], series)), rtol=1e-9)


@pytest.mark.parametrize(
    "name",
    [
        "doubt_ratio_test",
        "forecast_test",
        "mean_alpha",
        "moment_diagnostics",
        "mppm_interval",
        "mppm_test",
        "outperformers",
        "specification_checks",
    ],
)
def test_the_size_of_a_chunk_changes_nothing(universe, monkeypatch, name):
    returns, series = universe
    returns.iloc[:-3, 9] = np.nan
    whole = numbers(run(name, returns, series))
    monkeypatch.setattr("fundproof._engine.stats._CHUNK_VALUES", 1)
    assert_allclose(numbers(run(name, returns, series)), whole, rtol=1e-9)


@pytest.mark.parametrize("name", NAMES)
def test_results_print_and_pickle(balanced, name):
    result = run(name, *balanced)
    copy = pickle.loads(pickle.dumps(result))
    pd.testing.assert_frame_equal(copy.to_frame(), result.to_frame())
    assert result.to_frame().columns[0] in repr(copy)


@pytest.mark.parametrize("name", sorted(set(NAMES) - {"forecast_test", "equal_skill_test"}))
def test_a_bad_return_is_an_error_that_names_it(balanced, name):
    returns, series = balanced
    returns.iloc[200, 0] = -3.0
    with pytest.raises(fp.InputError, match=r"'Non-durables' has a return of -3 on 20"):
        run(name, returns, series)


@pytest.mark.parametrize("name", ["gibbons_ross_shanken", "panel_dispersion", "persistence"])
def test_returns_whose_squares_overflow_are_refused(balanced, name):
    returns, series = balanced
    returns.iloc[7, 0] = 1e200
    with pytest.raises(fp.InputError, match="too large"):
        run(name, returns, series)
