"""From a folder or a long table to the MPPM and the Sharpe ratio, beside polars and DuckDB.

The peers get typed schemas and check nothing. polars uses its streaming engine, which is its
quicker one for all of these.
"""

import functools
import inspect
import shutil
import sys

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_allclose

import fundproof as fp
from fresh_process import PEAK, SCORE, race_processes
from fund_files import full_rows, ragged_rows, write_folder

TABLES = {
    "ragged": (lambda: ragged_rows(2_700_000), 252),
    "daily": (lambda: full_rows(1000, pd.bdate_range("2010-01-04", periods=2700)), 252),
    "monthly": (lambda: full_rows(22_500, pd.date_range("2010-01", periods=120, freq="ME")), 12),
}
ORDERS = {
    "by_fund": lambda rows: rows,
    "by_date": lambda rows: rows.sort_by("date"),
    "shuffled": lambda rows: rows.take(np.random.default_rng(0).permutation(len(rows))),
}
TWO_MEASURES = (
    PEAK
    + "import fundproof as fp; funds = fp.scan_returns(sys.argv[1], values='prices');"
    + "fp.score(funds, measures=['mppm', 'sharpe'], rho=3)"
)


def ours(returns):
    return fp.score(returns, measures=["mppm", "sharpe"], rho=3)


def by_polars(rows, per_year):
    r = pl.col("return")
    mppm = (1 / ((1 + r) * (1 + r))).mean().log() * (-per_year / 2)
    sharpe = r.mean() / r.std() * per_year**0.5
    return rows.group_by("fund").agg(mppm_3=mppm, sharpe=sharpe).collect(engine="streaming")


def by_duckdb(table, per_year, rows=None):
    """`table` may name the Arrow table `rows`."""
    return duckdb.sql(
        f"""select fund, ln(avg(1 / ((1 + return) * (1 + return)))) * {-per_year / 2} as mppm_3,
            avg(return) / stddev_samp(return) * sqrt({per_year}) as sharpe
        from {table} group by fund"""
    ).pl()


def folder_by_polars(folder):
    """One shift over all the rows is quicker than one for each fund."""
    schema, close, fund = {"Date": pl.Date, "Close": pl.Float64}, pl.col("Close"), pl.col("fund")
    rows = pl.scan_csv(folder / "*.csv", schema=schema, include_file_paths="fund")
    returns = pl.when(fund == fund.shift()).then(close / close.shift() - 1).alias("return")
    return by_polars(rows.with_columns(returns), 252)


def folder_by_duckdb(folder):
    """A window without an order streams, and the files' rows are in order already."""
    files = f"""read_csv('{folder}/*.csv', columns = {{Date: 'DATE', Close: 'DOUBLE'}},
        header = true, auto_detect = false, filename = true)"""
    change = "case when filename = lag(filename) over () then Close / lag(Close) over () - 1 end"
    return by_duckdb(f"(select filename as fund, {change} as return from {files})", 252)


def compete(race, call, peers, **options):
    expected = call().sort_index()[["mppm_3", "sharpe"]]
    for peer in peers.values():
        assert_allclose(peer().sort("fund").drop("fund").to_numpy(), expected, 1e-8, 1e-12)
    # The peers' threads spin for a while after a query.
    race(call, faster={name: (peer, 1) for name, peer in peers.items()}, pause=0.02, **options)


@pytest.fixture
def scratch(tmp_path):
    yield tmp_path
    shutil.rmtree(tmp_path)


@pytest.mark.parametrize("n_files", [500, 12_000])
def test_folder(race, scratch, n_files):
    folder = write_folder(scratch / "funds", n_files)
    peers = {"polars": lambda: folder_by_polars(folder), "DuckDB": lambda: folder_by_duckdb(folder)}
    funds = fp.scan_returns(folder, values="prices")
    compete(race, lambda: ours(funds), peers, rounds=21 if n_files < 1000 else 5)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_folder_in_a_fresh_process(report, scratch):
    small, large = (write_folder(scratch / str(n), n) for n in (1200, 12_000))
    archive = shutil.make_archive(scratch / "funds", "zip", small)
    polars = "import sys; from pathlib import Path; import polars as pl\n" + "".join(
        map(inspect.getsource, (by_polars, folder_by_polars))
    )
    seconds, peaks = race_processes(
        {
            "1,200 files": (TWO_MEASURES, small),
            "the same in a zip": (TWO_MEASURES, archive),
            "12,000 files": (TWO_MEASURES, large),
            "the command": (SCORE, large, "--values", "prices", "-o", scratch / "scores.csv"),
            "polars": (PEAK + polars + "folder_by_polars(Path(sys.argv[1]))", large),
        }
    )
    for name in seconds:
        report(f"{name}: {seconds[name]:.1f} s | {peaks[name]:.0f} MB")
    assert peaks["the command"] < 1500


@functools.lru_cache(1)
def rows_of(table):
    return TABLES[table][0]()


@pytest.mark.parametrize("order", ["by_date", "shuffled"])
@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("library", ["polars", "arrow"])
def test_frame(race, library, table, order):
    rows, per_year = ORDERS[order](rows_of(table)), TABLES[table][1]
    frame = pl.from_arrow(rows)  # polars is spared the conversion either way.
    peers = {
        "polars": lambda: by_polars(frame.lazy(), per_year),
        "DuckDB": lambda: by_duckdb("rows", per_year, rows),
    }
    compete(race, lambda: ours(frame if library == "polars" else rows), peers)


@pytest.mark.parametrize("order", ["by_fund", "by_date"])
@pytest.mark.parametrize("table", TABLES)
def test_parquet(race, scratch, table, order):
    path, per_year = scratch / "rows.parquet", TABLES[table][1]
    pq.write_table(ORDERS[order](rows_of(table)), path)
    peers = {
        "polars": lambda: by_polars(pl.scan_parquet(path), per_year),
        "DuckDB": lambda: by_duckdb(f"'{path}'", per_year),
    }
    compete(race, lambda: ours(fp.scan_returns(path)), peers)


@pytest.mark.parametrize("order", ["by_fund", "by_date"])
def test_long_csv(race, scratch, order):
    path, schema = scratch / "rows.csv", {"fund": pl.String, "date": pl.Date, "return": pl.Float64}
    pl.from_arrow(ORDERS[order](rows_of("ragged"))).write_csv(path)
    peers = {
        "polars": lambda: by_polars(pl.scan_csv(path, schema=schema), 252),
        "DuckDB": lambda: by_duckdb(f"'{path}'", 252),
    }
    compete(race, lambda: ours(fp.scan_returns(path)), peers)
