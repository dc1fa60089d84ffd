"""One universe gets one table, one set of notes and one exit status, however it is kept."""

import warnings
from pathlib import Path

import dask.dataframe as dd
import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pandas.testing import assert_frame_equal

import fundproof as fp
from fundproof.cli import main

CALENDARS = {
    # The dates that periods are labelled by, and the days by which a fund may close early.
    "month ends": (pd.date_range("2020-01-31", periods=20, freq="ME"), [0]),
    "last trading days": (pd.date_range("2020-01-31", periods=20, freq="ME"), [0, 1, 3]),
    "mid-month": (pd.date_range("2020-01-31", periods=20, freq="ME"), [0, 2, 15]),
    "weekdays apart": (pd.date_range("2020-01-03", periods=30, freq="W-FRI"), [0, 1]),
    "daily": (pd.bdate_range("2020-01-01", periods=45), [0]),
}
MEASURES = ["mppm", "sharpe", "max_drawdown", "beta", "star_rating"]
INTERVALS = {"intervals": True, "n_resamples": 20, "rng": 1}


def make_universe(calendar, values, generator):
    """The true returns, the numbers that stand for them by fund and date, and the other series."""
    dates, shifts = CALENDARS[calendar]
    n, names = len(dates), [f"fund {k}" for k in range(11)]
    returns = pd.DataFrame(generator.normal(0.002, 0.01, (n, 11)).round(5), dates, names)
    rows = np.arange(n)[:, None]
    alive = (rows >= generator.integers(-5, 8, 11)) & (rows < n - generator.integers(-5, 5, 11))
    alive[:, 0], alive[:, 1], alive[n // 2, 2] = True, rows[:, 0] == 5, False
    numbers = returns.where(alive)
    if values == "prices":
        numbers = (100 * (1 + numbers).cumprod()).round(6)
        returns = (numbers / numbers.ffill().shift() - 1)[1:]
        numbers.iloc[10, 3] = -4.0
    else:
        returns = numbers.copy()
        numbers["fund 3"] = (200 * numbers["fund 3"]).round(3)
        numbers.iloc[9, 4] = returns.iloc[9, 4] = -1.5
    early = np.resize(shifts, 11)
    long = pd.concat(
        pd.DataFrame({"fund": name, "date": dates - pd.Timedelta(days=days), "value": column})
        for (name, column), days in zip(numbers.items(), early, strict=True)
    )
    series = pd.DataFrame({"rf": 0.0001, "index": generator.normal(0, 0.01, n).round(5)}, dates)
    return returns.assign(**{"fund 3": np.nan}), long.dropna(), series[:-1]


def write_files(rows, wide, generator):
    Path("files").mkdir()
    for shape, frame in (("long", rows), ("wide", wide)):
        frame.to_csv(f"files/{shape}.csv", index=False)
        frame.to_excel(f"files/{shape}.xlsx", index=False)
        frame.to_parquet(f"files/{shape}.parquet", index=False)
    for key in ("fund", "date"):
        size = generator.integers(5, 60)
        rows.sort_values(key).to_parquet(f"files/by {key}.parquet", row_group_size=size)
    for key in ("fund", "year"):
        dated = rows.assign(year=rows["date"].dt.year)[list({*rows, key})]
        dated.to_parquet(f"files/parts by {key}", partition_cols=[key], index=False)
    return sorted(Path("files").iterdir())


def frames_of(frame, generator):
    arrow = pa.Table.from_pandas(frame, preserve_index=False)
    yield "polars", pl.from_arrow(arrow)
    yield "lazy polars", pl.from_arrow(arrow).lazy()
    yield "Arrow", arrow
    yield "DuckDB", duckdb.connect().from_arrow(arrow)
    frame = frame.reset_index(drop=True) if "fund" in frame else frame.set_index("date")
    yield "pandas", frame
    yield "Dask", dd.from_pandas(frame, npartitions=int(generator.integers(1, 4)), sort=False)


def scored(returns, series, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fp.InputWarning)
        other = {"rf": series["rf"], "benchmark": series["index"], "measures": MEASURES}
        table = fp.score(returns, **other, **INTERVALS, errors="flag", **options)
    found = [each.message.diagnostic for each in caught if each.category is fp.InputWarning]
    return table.sort_index(), sorted((d.code, sorted(d.funds), d.dates) for d in found)


def command(path, values, *more):
    arguments = [str(path), "--rf", "other.csv:rf", "--benchmark", "other.csv:index", *more]
    arguments += ["--measures", ",".join(MEASURES), "--intervals", "--resamples", "20"]
    with pytest.raises(SystemExit) as stop:
        main(["score", *arguments, "--seed", "1", *["--values", values] * bool(values)])
    return stop.value.code


def assert_same(found, expected, name):
    assert_frame_equal(found, expected, check_exact=True, check_index_type=False, obj=str(name))


@pytest.mark.parametrize("values", [None, "prices"])
@pytest.mark.parametrize("calendar", CALENDARS)
def test_any_source_row_order_and_batch_size(calendar, values, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    generator = np.random.default_rng([list(CALENDARS).index(calendar), bool(values)])
    returns, rows, series = make_universe(calendar, values, generator)
    series.to_csv("other.csv")
    rows = rows.sample(frac=1, random_state=generator)
    wide = rows.pivot(index="date", columns="fund", values="value").rename_axis(columns=None)
    wide = wide.sample(frac=1, random_state=generator).reset_index()

    expected, problems = scored(rows, series, values=values)
    # The independent route: a tidy rectangle of the returns that were planted.
    truth, _ = scored(returns, series, values="returns")
    assert_frame_equal(expected.drop(columns="note"), truth.drop(columns="note"), rtol=1e-9)
    assert ("a price of -4" if values else "looks like percent") in expected["note"]["fund 3"]
    assert expected["note"]["fund 1"].startswith("no returns" if values else "only one period")
    codes = [code for code, *_ in problems]
    assert ("mid_month" in codes, "uncovered_periods" in codes) == (calendar == "mid-month", True)

    for frame in (rows, wide):
        for name, data in frames_of(frame, generator):
            size = None if name == "Dask" else int(generator.integers(1, 13))
            table, found = scored(data, series, values=values, batch_size=size)
            assert_same(table, expected, name)
            assert found == problems, name
    for path in write_files(rows, wide, generator):
        size = int(generator.integers(1, 13))
        table, found = scored(fp.scan_returns(path, values=values), series, batch_size=size)
        assert_same(table, expected, path)
        assert found == problems, path

        assert command(path, values, "--batch-size", str(13 - size), "-o", "out.parquet") == 0
        assert_same(pd.read_parquet("out.parquet").sort_index(), expected, path)
        assert capsys.readouterr().err.count("warning: ") == len(problems), path
        assert command(path, values, "--batch-size", str(size), "--strict") == 1
        capsys.readouterr()


@pytest.mark.parametrize(
    ("name", "n_funds"), [("us_etfs_monthly", 1906), ("india_monthly_nav", 10_303)]
)
@pytest.mark.filterwarnings("ignore::fundproof.InputWarning")
def test_a_real_panel_of_prices(data_dir, name, n_funds):
    path = data_dir / f"{name}.parquet"
    found = fp.score(fp.scan_returns(path, values="prices"), 0.002, errors="flag", batch_size=999)
    assert len(found) == n_funds

    rows = pd.read_parquet(path).astype({"date": "datetime64[s]"}).sort_values(["fund", "date"])
    prices = rows.iloc[:, -1]
    rows["return"] = prices / prices.groupby(rows["fund"]).shift() - 1
    terms = ((1 + rows["return"]) / 1.002) ** -2
    by_hand = -6 * np.log(terms.groupby(rows["fund"]).mean())
    np.testing.assert_allclose(found["mppm_3"][by_hand.index], by_hand, rtol=1e-9, atol=1e-12)
    assert (found["note"][by_hand.index[by_hand.isna()]] == "no returns").all()

    long = rows[["fund", "date", "return"]]
    for frame in (long, pl.from_pandas(long)):
        table = fp.score(frame, 0.002, values="returns")
        np.testing.assert_allclose(table["mppm_3"][by_hand.index], by_hand, rtol=1e-9, atol=1e-12)
