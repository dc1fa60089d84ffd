"""Python does all that the command does."""

import datetime
import logging
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import fundproof as fp
from fundproof.cli import main


@pytest.fixture(params=["funds.csv", "funds.parquet"])
def path(request, monthly, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    getattr(monthly, f"to_{request.param[6:]}")(request.param)
    pd.Series(np.linspace(1, 4, 800), pd.date_range("2019-12-01", periods=800), name="y").to_csv(
        "bills.csv"
    )
    return request.param


def test_a_scan_gives_the_commands_table(path):
    line = "--from 2020-04 --to 2021 --frequency quarterly --rf bills.csv --rf-values yield"
    with pytest.raises(SystemExit):
        main(["score", path, *line.split(), "--benchmark", "c", "-o", "out.parquet"])
    scan = fp.scan_returns(path, start="2020-04", end=2021, frequency="quarterly")
    table = fp.score(scan, fp.scan_returns("bills.csv", values="yield"), benchmark="c", flags=True)
    assert table["n_obs"].to_dict() == {"a": 7, "b": 7}
    assert_frame_equal(table.sort_values("rank"), pd.read_parquet("out.parquet"), check_exact=True)


def test_nothing_is_read_until_it_is_needed(path, monthly):
    scan = fp.scan_returns("later.csv", start=datetime.date(2021, 1, 31), end=monthly.index[-2])
    with pytest.raises(fp.InputError, match=r"cannot read later\.csv"):
        fp.score(scan)
    monthly.to_csv("later.csv")
    np.testing.assert_array_equal(scan.collect(), monthly[12:-1])
    np.testing.assert_array_equal(fp.sharpe(scan), fp.sharpe(monthly[12:-1]))


def test_what_was_assumed_is_logged(path, caplog):
    with caplog.at_level(logging.INFO, "fundproof"):
        fp.score(fp.scan_returns(path))
    assert "Frequency: monthly, 12 periods a year" in caplog.messages


def stop_halfway(share, read=0):
    if share > (1 + read) / 2:
        raise KeyboardInterrupt


@pytest.mark.parametrize("in_memory", [False, True])
def test_an_interrupted_call_goes_on(path, monthly, in_memory):
    returns, rf = monthly if in_memory else fp.scan_returns(path), monthly["c"] / 100
    read = 0 if in_memory else 0.5  # For files, the first half of the progress is their reading.

    options = {
        "batch_size": 1,
        "checkpoint": "kept",
        "intervals": True,
        "n_resamples": 20,
        "rng": 1,
    }
    with pytest.raises(KeyboardInterrupt):
        fp.score(returns, rf, **options, progress=lambda share: stop_halfway(share, read))
    with pytest.raises(fp.InputError, match="--rf changed"):
        fp.score(returns, 2 * rf, **options)
    shares = []
    table = fp.score(returns, rf, **options, progress=shares.append)
    assert [share for share in shares if share > read] == [1, 1]
    assert_frame_equal(table, fp.score(monthly, rf, intervals=True, n_resamples=20, rng=1))
    assert not Path("kept").exists()


@pytest.mark.parametrize(
    ("scan", "score", "message"),
    [
        ({"start": "January"}, {}, "must be a date.*start="),
        ({"end": "2020-13"}, {}, "must be a date.*end="),
        ({"start": "2030"}, {}, "leave no period"),
        ({}, {"values": "prices"}, "pass values and long to scan_returns"),
        ({}, {"batch_size": 0}, "batch_size must be"),
        ({}, {"checkpoint": 3}, "checkpoint must be"),
        ({}, {"benchmark": "x"}, "neither a column"),
    ],
)
def test_bad_options(path, scan, score, message):
    with pytest.raises(fp.InputError, match=message):
        fp.score(fp.scan_returns(path, **scan), **score)


def test_a_change_deep_in_any_kind_of_series_is_noticed(path, monthly):
    options = {"measures": "factor_alpha", "batch_size": 1, "checkpoint": "kept"}
    factor = pd.Series(np.linspace(-0.05, 0.05, 800), pd.date_range("2019-12-01", periods=800))
    with pytest.raises(KeyboardInterrupt):
        fp.score(monthly, factors={"f": factor / 9}, **options, progress=stop_halfway)
    factor.iloc[400] = 0.02
    with pytest.raises(fp.InputError, match="--factors changed"):
        fp.score(monthly, factors={"f": factor / 9}, **options)
