import datetime
import decimal
from contextlib import closing
from dataclasses import replace

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_array_equal

import fundproof as fp
from fundproof._data import source
from fundproof._io import row_store
from fundproof._io.options import ReadOptions
from fundproof._io.parquet import files as parquet_files
from fundproof._io.parquet.dataset import is_parquet, open_parquet


@pytest.fixture(autouse=True)
def _small_chunks(monkeypatch):
    """So that funds straddle chunks, batches and runs, and the spill reaches the disk."""
    monkeypatch.setattr(parquet_files, "CHUNK_ROWS", 50)
    monkeypatch.setattr(source, "BATCH_VALUES", 100)
    monkeypatch.setattr(parquet_files, "_LEAST_STRETCH", 20)
    monkeypatch.setattr(row_store, "UNSORTED_ROWS", 60)
    monkeypatch.setattr(row_store, "_LEAST_LINE", 8)
    monkeypatch.setattr(row_store, "memory_limit", lambda: 8000)


@pytest.fixture
def wide():
    generator = np.random.default_rng(0)
    dates = pd.date_range("2020-01-31", periods=30, freq="ME", name="date")
    frame = pd.DataFrame(generator.normal(0, 0.03, (30, 23)), dates).add_prefix("f.")
    return frame.mask(np.arange(30)[:, None] < generator.integers(-20, 20, 23))


@pytest.fixture
def rows(wide):
    return wide.reset_index().melt("date", var_name="fund", value_name="return").dropna()


def read_numbers(paths, **options):
    return fp.read_returns(paths, values="returns", **options)


def check(path, expected, **options):
    found = read_numbers(path if isinstance(path, list) else [path], **options)
    assert sorted(found) == sorted(expected)
    assert list(found.index) == list(expected.index)
    assert_array_equal(found[expected.columns], expected)
    return found


@pytest.fixture
def path(tmp_path):
    return tmp_path / "funds.parquet"


@pytest.mark.parametrize("group_size", [7, 10_000])
@pytest.mark.parametrize("order", ["fund", "newest first", "date", "shuffled", "one straggler"])
def test_a_long_table_in_any_order(path, wide, rows, order, group_size):
    rows = {
        "fund": rows,
        "newest first": rows[::-1],
        "date": rows.sort_values("date", kind="stable"),
        "shuffled": rows.sample(frac=1, random_state=1),
        "one straggler": pd.concat([rows[1:], rows[:1]]),
    }[order]
    rows.to_parquet(path, row_group_size=group_size)
    assert list(check(path, wide)) == list(rows["fund"].unique())
    assert list(check(path, wide[["f.20", "f.3"]], columns=["f.20", "f.3"])) == ["f.20", "f.3"]


DATES = {
    "date32": lambda d: d.dt.date,
    "periods": lambda d: d.dt.to_period("M"),
    "iso": lambda d: d.dt.strftime("%Y-%m-%d"),
    "day first": lambda d: d.dt.strftime("%d/%m/%Y"),
    "yyyymm": lambda d: d.dt.year * 100 + d.dt.month,
    "midnight in Budapest": lambda d: d.dt.tz_localize("Europe/Budapest"),
    "evening in New York": lambda d: (d + pd.Timedelta(hours=23)).dt.tz_localize(
        "America/New_York"
    ),
    "categories": lambda d: d.dt.strftime("%Y%m%d").astype("category").cat.add_categories("none"),
}


@pytest.mark.parametrize("kind", DATES)
def test_dates_of_any_type(path, wide, rows, kind):
    for ordered in (rows, rows.sort_values("date")):
        ordered.assign(date=DATES[kind](ordered["date"])).to_parquet(path, row_group_size=40)
        check(path, wide)
    wide.reset_index().assign(date=lambda f: DATES[kind](f["date"])).to_parquet(path)
    check(path, wide)


def test_funds_as_numbers_or_categories_and_columns_by_type_or_as_named(path, wide, rows):
    rows.assign(fund=rows["fund"].str[2:].astype(int)).to_parquet(path)
    check(path, wide.rename(columns=lambda name: name[2:]))
    rows.astype({"fund": "category"}).set_axis(["nap", "alap", "hozam"], axis=1).to_parquet(path)
    check(path, wide)
    rows.assign(nav=100.0, note="x").set_index(["fund", "date"]).to_parquet(path)
    check(path, wide, long=("fund", "date", "return"))
    with pytest.raises(fp.InputError, match="--long FUND,DATE,VALUE"):
        read_numbers([path])


def test_numbers_of_any_type(path):
    dates = [datetime.date(2024, month, 28) for month in (1, 2)]
    columns = {"i": [1, None], "d": [decimal.Decimal("0.0119"), None], "n": [None, None]}
    pq.write_table(pa.table({"when": dates, "h": pa.array([0.5, 0.25], "f4"), **columns}), path)
    assert_array_equal(read_numbers([path]), [[0.5, 1, 0.0119, np.nan], [0.25, *[np.nan] * 3]])


def test_a_wide_table_whole_or_divided_among_files(tmp_path, path, wide):
    wide[::-1].rename_axis(None).to_parquet(path)
    assert list(check(path, wide)) == list(wide)
    path.unlink()
    for k, part in enumerate([wide.iloc[:10], wide.iloc[10:, :5], wide.iloc[10:, :4:-1]]):
        part.to_parquet(tmp_path / f"{k}.parquet")
    (tmp_path / "_SUCCESS").touch()
    wide.to_parquet(tmp_path / ".hidden.parquet")
    check(tmp_path, wide)


def test_a_fund_may_be_named_portfolio(path, wide):
    pair = wide.iloc[:, :2].set_axis(["portfolio", "benchmark"], axis=1)
    pair.to_parquet(path)
    check(path, pair)


def test_a_file_for_each_fund(tmp_path, wide):
    for name, returns in wide.items():
        returns.dropna().to_frame("return").to_parquet(tmp_path / f"{name}.parquet")
    check(tmp_path, wide)


@pytest.mark.parametrize("key", ["fund", "year", "date"])
def test_a_dataset_in_folders_named_for_a_column(tmp_path, wide, rows, key):
    names = {"f.1": "007", "f.2": "A/B = c"}
    rows = rows.assign(fund=rows["fund"].replace(names), date=rows["date"].dt.date)
    if key == "year":
        rows["year"] = [date.year for date in rows["date"]]
    rows.to_parquet(tmp_path / "set", partition_cols=[key], index=False)
    check(tmp_path / "set", wide.rename(columns=names))


def test_monthly_funds_may_differ_on_the_day(path, wide, rows):
    early = rows["fund"] == "f.3"
    rows.assign(date=rows["date"] - pd.to_timedelta(2 * early, "D")).to_parquet(path)
    check(path, wide)


@pytest.mark.parametrize("by", ["fund", "date"])
def test_a_repeated_row_is_a_fault_of_its_fund_alone(path, wide, rows, by):
    blank = rows[rows["fund"] == "f.5"][:1].assign(**{"return": np.nan})
    again = rows[rows["fund"] == "f.7"][-1:]
    pd.concat([rows, again, blank]).sort_values(by, kind="stable").to_parquet(path)
    with pytest.raises(fp.InputError, match=r"fund 'f\.7' has the duplicate date 2022-06-30"):
        read_numbers([path])
    others = wide.drop(columns="f.7")
    check(path, others, columns=list(others))


def test_batches_that_are_not_wanted_are_not_read(path, wide, rows, monkeypatch):
    rows.to_parquet(path, row_group_size=30)
    with closing(open_parquet([path], ReadOptions(), None, None)) as dataset:
        groups, read = [], pq.ParquetFile.iter_batches
        monkeypatch.setattr(
            pq.ParquetFile, "iter_batches", lambda *a: groups.append(a[2]) or read(*a)
        )
        stored = replace(dataset.stored(np.arange(23) == 20), batch_size=1)
        ((values, _),) = stored.map(lambda _, table: table.values)
    assert_array_equal(values, wide[["f.20"]])
    assert 1 <= len(groups) <= 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda r: r.assign(fund=r["fund"].mask(r.index == 99)), "row 100: the fund is missing"),
        (lambda r: r.assign(date=r["date"].mask(r.index == 60)), "row 61: the date is missing"),
        (lambda r: r.assign(date=r["date"].astype(str).mask(r.index == 70, "x")), "row 71: 'x' is"),
        (lambda r: r.assign(date=datetime.date(9999, 12, 31)), "9999-12-31 is not a possible"),
        (lambda r: r.astype({"return": str}), "column 'return' holds .*string, not numbers"),
        (lambda r: r[:0], "no rows of data"),
        (lambda r: r[["date"]], "no column for a fund"),
        (lambda r: r[["return"]], "no column of dates"),
    ],
)
def test_bad_tables(path, rows, change, message):
    change(rows.reset_index(drop=True)).to_parquet(path)
    with pytest.raises(fp.InputError, match=f"funds.parquet.*{message}"):
        read_numbers([path])


def test_bad_files(tmp_path, path, rows):
    rows.to_parquet(path)
    other = tmp_path / "other"
    rows.drop(columns="return").to_parquet(other)
    assert is_parquet(other)
    with pytest.raises(fp.InputError, match="other has no column 'return'"):
        read_numbers([path, other])
    with pytest.raises(fp.InputError, match=r"no column 'f\.99'; the nearest: 'f\.9'"):
        read_numbers([path], columns=["f.99"])
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(fp.InputError, match=r"cannot read .*funds\.parquet as Parquet"):
        read_numbers([path])


@pytest.mark.parametrize("layout", ["long", "wide"])
def test_files_without_rows_need_no_columns(tmp_path, wide, rows, layout):
    (rows if layout == "long" else wide).to_parquet(tmp_path / "b.parquet")
    for name in "ac":
        pd.DataFrame().to_parquet(tmp_path / f"{name}.parquet")
    check(tmp_path, wide)


@pytest.mark.parametrize("by", ["fund", "date"])
@pytest.mark.parametrize(
    ("kind", "name"),
    [
        (pa.binary(), 15 * r"\xff" + "A"),
        (pa.binary(16), 15 * r"\xff" + "A"),
        (pa.uuid(), "ffffffff-ffff-ffff-ffff-ffffffffff41"),
    ],
)
def test_funds_as_bytes(path, wide, rows, by, kind, name):
    rows = rows.sort_values(by)
    funds = pa.array([15 * b"\xff" + bytes([65 + int(fund[2:])]) for fund in rows["fund"]], kind)
    pq.write_table(pa.table({"fund": funds, "date": rows["date"], "r": rows["return"]}), path)
    found = read_numbers([path])
    assert found.shape == wide.shape
    assert_array_equal(found[name], wide["f.0"])


@pytest.mark.parametrize(
    ("funds", "message"),
    [
        (["a", "a", ""], "row 3: the fund is missing"),
        ([1.0, np.nan, 1.0], "row 2: the fund is missing"),
        ([[1], [1], [2]], "not names or numbers"),
    ],
)
def test_funds_that_are_not_names(path, funds, message):
    pq.write_table(pa.table({"f": funds, "d": ["2020-01"] * 3, "r": [0.1] * 3}), path)
    with pytest.raises(fp.InputError, match=message):
        read_numbers([path], long=("f", "d", "r"))


@pytest.mark.parametrize(("kind", "folders"), [(int, None), (float, None), (str, ["wficn"])])
def test_a_long_table_that_looks_wide_is_refused(path, wide, rows, kind, folders):
    rows["wficn"] = rows.pop("fund").str[2:].astype(kind)
    rows.to_parquet(path, partition_cols=folders, index=False)
    with pytest.raises(fp.InputError, match=r"rows for 30 dates.*--long"):
        read_numbers([path])
    check(path, wide.rename(columns=lambda name: name[2:]), long=("wficn", "date", "return"))


@pytest.mark.parametrize("coded", [True, False])
def test_funds_and_dates_may_be_string_views(rows, wide, path, coded):
    table = pa.table(pl.from_pandas(rows.astype({"date": str})))
    assert table["fund"].type == pa.string_view()
    try:
        pq.write_table(table, path, use_dictionary=coded)
    except pa.ArrowNotImplementedError:
        pytest.skip("this pyarrow cannot write views")
    check(path, wide)
    assert_array_equal(fp.mppm(table.to_pandas(types_mapper=pd.ArrowDtype)), fp.mppm(wide))
