"""Daily prices of funds that start in different years, as files and as long tables."""

import functools
import io
import os
import zipfile
from itertools import cycle, islice
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa


@functools.cache
def price_files():
    """The bytes of `Date,Close` files: real ones if FUNDPROOF_TEST_DATA has them, or else alike."""
    real = Path(os.environ.get("FUNDPROOF_TEST_DATA", "")) / "us_etfs_daily.zip"
    if real.is_file():
        with zipfile.ZipFile(real) as archive:
            return [archive.read(name) for name in archive.namelist()]
    generator, dates = np.random.default_rng(0), pd.bdate_range(end="2026-08-03", periods=8434)
    files = []
    for n_days in [len(dates), *generator.integers(500, 6700, 222)]:
        prices = 30 * np.cumprod(1 + generator.normal(0.0003, 0.01, n_days))
        close = pd.Series(prices.astype(np.float32).astype(float), dates[-n_days:], name="Close")
        files.append(close.to_csv(index_label="Date").encode())
    return files


def write_folder(folder, n_files):
    folder.mkdir()
    for k, data in enumerate(islice(cycle(price_files()), n_files)):
        (folder / f"F{k:06}.csv").write_bytes(data)
    return folder


def ragged_rows(n_rows):
    """The returns of as many of those funds as have so many, fund by fund."""
    closes = [pd.read_csv(io.BytesIO(data), index_col=0)["Close"] for data in price_files()]
    funds, total = [], 0
    for k, close in enumerate(cycle(closes)):
        returns = close.pct_change()[1:]
        days = returns.index.to_numpy().astype("datetime64[D]")
        funds.append(pa.table({"fund": [f"F{k:06}"] * len(days), "date": days, "return": returns}))
        if (total := total + len(days)) >= n_rows:
            return pa.concat_tables(funds).combine_chunks()


def full_rows(n_funds, dates):
    """Each fund has every date."""
    rows, names = np.arange(n_funds * len(dates)), [f"F{k:06}" for k in range(n_funds)]
    fund, date = divmod(rows, len(dates))
    returns = np.random.default_rng(0).normal(0, 0.01, len(rows))
    columns = pa.array(names).take(fund), pa.array(dates.date).take(date), returns
    return pa.table(columns, ["fund", "date", "return"])
