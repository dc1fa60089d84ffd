"""Input on which the routes to a score could disagree, each with its right value."""

import decimal
import pickle
import warnings

import dask.dataframe as dd
import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import fundproof as fp

DATES = pd.date_range("2024-01-31", periods=6, freq="ME", name="date")
R = np.array([0.01, -0.02, 0.03, 0.01, -0.01, 0.02])
MPPM = -6 * np.log(np.mean((1 + R) ** -2))
PERCENT = [1.2, -0.5, 0.9, 2, -0.8, 0.4]


@pytest.fixture
def wide(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return pd.DataFrame({"A": R, "B": R[::-1] / 2, "C": 2 * R}, DATES)


@pytest.fixture
def long(wide):
    return long_of(wide)


def long_of(wide):
    return wide.reset_index().melt("date", var_name="fund", value_name="return")


def redated(long, day):
    dates = long["date"].map(lambda date: date.replace(day=day))
    return long.assign(date=long["date"].mask(long["fund"] == "B", dates))


def wide_of(long):
    return long.pivot(index="date", columns="fund", values="return")


def same(found, expected):
    assert_frame_equal(found, expected, check_exact=True, check_index_type=False)


def test_interleaved_months_are_months_in_every_function(wide, long):
    apart = wide_of(redated(long, 28))
    same(fp.score(apart), fp.score(wide))
    assert fp.mppm(apart)["A"] == fp.mppm(apart["A"]) == pytest.approx(MPPM)
    assert_allclose(fp.beta(apart, apart["B"]), fp.beta(wide, wide["B"]))
    assert_allclose(fp.mppm(apart, np.zeros(12), periods_per_year=12), fp.mppm(wide))


def test_a_result_by_row_keeps_interleaved_rows_but_takes_no_frequency_from_them(wide, long):
    apart = wide_of(redated(long, 28))
    for result in (fp.cumulative_returns(apart), fp.drawdowns(apart)):
        assert result.index.equals(apart.index)
    with pytest.raises(fp.InputError, match="pass periods_per_year"):
        fp.rolling(apart, "sharpe", window=6, min_periods=3)
    with pytest.raises(fp.InputError, match="pass periods_per_year"):
        fp.mppm(apart, np.zeros(12))


def test_five_weekly_funds_on_five_weekdays_are_not_daily():
    fridays = pd.date_range("2024-01-05", periods=6, freq="W-FRI")
    funds = {k: pd.Series(R, fridays - pd.Timedelta(days=k)) for k in range(5)}
    with pytest.warns(fp.InputWarning, match="fund 1 is dated on other days of the week") as told:
        assert_allclose(fp.mppm(pd.DataFrame(funds).sort_index()), MPPM * 52 / 12)
    assert told[0].message.diagnostic.funds == (1, 2, 3, 4)


def test_a_second_row_in_a_month_spoils_only_its_fund(wide, long):
    extra = pd.DataFrame({"date": [pd.Timestamp("2024-03-25")], "fund": "C", "return": 0.0})
    table = fp.score(pd.concat([long, extra]), errors="flag")
    assert table["note"]["C"].startswith(
        "the duplicate dates 2024-03-25 and 2024-03-31 in one month"
    )
    same(table[:2], fp.score(wide[["A", "B"]]))


@pytest.mark.parametrize(
    ("freq", "n", "stated"), [("28D", 30, 13), ("SME", 30, 24), ("B", 30, 252)]
)
def test_finer_funds_are_not_matched_by_month(freq, n, stated):
    dates = pd.date_range("2024-01-15", periods=n, freq=freq, name="date")
    funds = pd.DataFrame({"long": np.resize(R, n), "young": np.nan, "younger": np.nan}, dates)
    funds.iloc[-3:, 1:] = 0.01
    table = fp.score(long_of(funds).dropna(), periods_per_year=stated)
    assert table["n_obs"].tolist() == [n, 3, 3]


@pytest.mark.parametrize("kind", [lambda w: w, lambda w: dd.from_pandas(long_of(w), npartitions=3)])
def test_one_fund_in_percent(wide, kind):
    mixed = kind(wide.assign(A=PERCENT))
    table = fp.score(mixed, errors="flag")
    assert table["note"]["A"].startswith("a record that looks like percent")
    assert (np.isnan(table["mppm_3"]["A"]), table.attrs["n_bad"]) == (True, 1)
    with pytest.warns(fp.InputWarning, match="'A' typically moves by 85%"):
        fp.score(mixed)
    assert fp.score(mixed, values="returns", errors="flag")["n_obs"]["A"] == 6


def test_other_functions_warn_of_percent_too(wide):
    for returns, stated in ((wide.assign(A=PERCENT), None), (PERCENT, 12)):
        with pytest.warns(fp.InputWarning, match="typically moves by 85%"):
            fp.mppm(returns, periods_per_year=stated)


def test_units_are_judged_on_the_whole_record():
    generator = np.random.default_rng(0)
    values = generator.normal(0, 0.01, (1000, 40))
    values[generator.random(values.shape) < np.linspace(0, 0.98, 40)] = 0
    for fund, first in enumerate(generator.integers(0, 1000, 40)):
        values[first:, fund] *= 100 if first < 300 or first > 700 else 1
    typical = np.nanmedian(np.where(values == 0, np.nan, np.abs(values)), axis=0)
    funds = pd.DataFrame(values, pd.bdate_range("2020-01-01", periods=1000))
    noted = fp.score(funds, errors="flag")["note"].str.contains("looks like")
    assert noted.tolist() == (typical > 0.08).tolist()
    assert 5 < noted.sum() < 35


@pytest.mark.parametrize(
    "kind",
    [
        lambda long: long.set_index(["fund", "date"]),
        lambda long: long.set_index(["date", "fund"])["return"],
        lambda long: long.set_index("date"),
        lambda long: long.assign(date=long["date"].dt.strftime("%d/%m/%Y"), aum=5.0),
        lambda long: long.assign(date=long["date"].dt.to_period("M")).astype({"fund": "category"}),
        lambda long: long.assign(date=long["date"].dt.date).set_axis(["t", "who", "x"], axis=1),
        lambda long: long.convert_dtypes(dtype_backend="pyarrow"),
        lambda long: {header: list(column) for header, column in long.items()},
        lambda long: pl.from_pandas(long).with_columns(
            pl.col("date").dt.replace_time_zone("Asia/Tokyo"), pl.col("fund").cast(pl.Categorical)
        ),
        lambda long: pa.RecordBatch.from_pandas(long),
    ],
)
def test_long_frames_as_they_come(wide, long, kind):
    same(fp.score(kind(long)), fp.score(wide))
    assert fp.mppm(kind(long))["A"] == pytest.approx(MPPM)


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.from_pandas, pa.table, duckdb.from_df])
def test_the_columns_of_a_long_frame_can_be_named(wide, long, kind):
    rows = long.set_axis(["t", "who", "net"], axis=1).assign(gross=0.5)
    same(fp.score(kind(rows), long=("who", "t", "net")), fp.score(wide))
    with pytest.raises(fp.InputError, match=r"long=\(fund, date, value\)"):
        fp.score(kind(rows))


@pytest.mark.parametrize("kind", [pl.from_pandas, pa.table, duckdb.from_df])
@pytest.mark.parametrize("spelling", [None, "%Y-%m-%d", "%Y%m"])
def test_wide_frames_keep_their_names_and_dates(wide, kind, spelling):
    dated = wide.set_axis(DATES.strftime(spelling)) if spelling else wide
    same(fp.score(kind(dated.reset_index()[::-1].reset_index(drop=True))), fp.score(wide))


def test_xarray_is_matched_by_date(wide):
    fund = xr.DataArray(wide["A"])
    assert fp.beta(fund, fund[::-1]) == pytest.approx(1)
    months = xr.DataArray(wide["A"].to_period())
    assert fp.beta(months, months[::-1]) == pytest.approx(1)
    for data in (xr.DataArray(wide), xr.Dataset.from_dataframe(wide)):
        same(fp.score(data), fp.score(wide))


@pytest.mark.parametrize("by", ["fund", "date"])
def test_numbered_funds_keep_their_type_but_in_read_returns(long, by):
    rows = long.assign(fund=long["fund"].map({"A": 7, "B": 10, "C": 200})).sort_values(
        by, kind="stable"
    )
    rows.to_parquet("ids.parquet")
    scan = fp.scan_returns("ids.parquet")
    for data in (rows, pl.from_pandas(rows), pa.table(rows), dd.from_pandas(rows), scan):
        assert fp.score(data).index.tolist() == [7, 10, 200]
    assert list(fp.scan_returns("ids.parquet", columns=[200, 7]).collect()) == [200, 7]
    assert fp.score(scan, benchmark="10").index.tolist() == [7, 200]
    assert list(fp.read_returns("ids.parquet")) == ["7", "10", "200"]


@pytest.mark.parametrize("options", [{}, {"values": "percent"}, {"frequency": "quarterly"}])
@pytest.mark.parametrize("name", ["wide.csv", "long.csv", "wide.parquet", "long.parquet"])
def test_what_is_read_can_be_edited(wide, long, name, options):
    frame = long if name.startswith("long") else wide.reset_index()
    getattr(frame, f"to_{name[5:]}")(name, index=False)
    returns = fp.read_returns(name, **options)
    returns.iloc[0, 0] = 0.5
    assert returns.iloc[0, 0] == 0.5


def test_decimals_are_numbers(wide, long):
    amounts = pa.array([decimal.Decimal(f"{x:.3f}") for x in long["return"]], pa.decimal128(9, 3))
    pq.write_table(table := pa.table(long[["fund", "date"]]).append_column("r", amounts), "d.pq")
    expected = fp.score(fp.scan_returns("d.pq"))
    assert expected["mppm_3"]["A"] == pytest.approx(MPPM)
    for data in (
        dd.read_parquet("d.pq", parquet_file_extension=None),
        table,
        table.to_pandas(),
        pl.from_arrow(table),
    ):
        same(fp.score(data), expected)


def test_masked_rows_stay_masked():
    masked = np.ma.masked_equal([[0.01], [0.5], [0.03]], 0.5)
    for data in (masked, list(masked), tuple(masked), [list(row) for row in masked]):
        assert fp.total_return(data) == pytest.approx([0.0403])


@pytest.mark.parametrize("kind", [pd.DataFrame, dd.from_pandas])
def test_a_sparse_table_is_refused_before_it_is_laid_out(kind, monkeypatch):
    monkeypatch.setattr("fundproof._utils.memory.memory_limit", lambda: 16 * 10**9)
    days = np.arange(100_000).astype("datetime64[D]").astype("datetime64[s]")
    rows = pd.DataFrame({"fund": np.arange(100_000), "date": days, "return": 0.01})
    with pytest.raises(fp.InputError, match=r"100,000 by 100,000 values would need 80\.0 GB"):
        fp.score(kind(rows))


@pytest.mark.parametrize(
    "labels",
    [
        [20240331, 20240229, 20240131],
        [202403, 202402, 202401],
        [2024, 2023, 2022],
        ["20240331", "20240229", "20240131"],
        [202403.0, 202402.0, 202401.0],
        ["2024Q3", "2024Q2", "2024Q1"],
    ],
)
def test_numbers_that_spell_dates_give_the_order(labels):
    returns = fp.returns_from_prices(pd.Series([121, 110, 100], labels))
    assert returns.to_dict() == pytest.approx(dict.fromkeys(labels[:2], 0.1))
    assert fp.drawdowns(pd.Series([0.1, 0.0, -0.5], labels)).round(9).tolist() == [0.45, 0.5, 0.5]


def test_other_numbers_leave_the_order_alone():
    for labels in ([3, 2, 1], [2001, 1999, 2000], [20241331, 20240229, 20240131]):
        assert_allclose(fp.returns_from_prices(pd.Series([100, 110, 121], labels)), 0.1)


def test_too_few_periods_a_year():
    daily = pd.Series(np.resize(R, 30), pd.bdate_range("2024-01-01", periods=30))
    with pytest.warns(fp.InputWarning, match="12 periods a year were given.*252.*understated"):
        fp.mppm(daily, periods_per_year=12)
    assert fp.mppm(daily, periods_per_year=1) == pytest.approx(MPPM / 12)


def test_one_warning_for_many_files(wide, tmp_path):
    (tmp_path / "all").mkdir()
    for k in range(30):
        wide["A"].mask(np.arange(6) == k % 3, -99.99).rename("return").to_csv(f"all/{k:02}.csv")
    with pytest.warns(fp.InputWarning, match=r"in 30 files: all/00.csv, .* and 27 more") as told:
        fp.read_returns("all")
    (warning,) = told
    problem = pickle.loads(pickle.dumps(warning.message)).diagnostic
    assert (problem.code, problem.severity, len(problem.sources)) == ("missing_mark", "warning", 30)
    assert problem.dates == ("2024-01-31", "2024-02-29", "2024-03-31")
    assert warning.filename == __file__


def test_a_warning_is_the_same_for_any_batch_size(wide):
    prices = (1 + wide).cumprod()
    prices.iloc[3, 0] = prices.iloc[[1, 2], 2] = np.nan
    long_of(prices).to_parquet("prices.parquet")
    for size in (1, 2, 3):
        with warnings.catch_warnings(record=True) as told:
            warnings.simplefilter("always")
            fp.score(fp.scan_returns("prices.parquet", values="prices"), batch_size=size)
        assert [str(each.message) for each in told] == [
            "prices.parquet: 3 prices are missing (the first of 'A' on 2024-04-30); a return "
            "across a gap counts as one period (in 2 funds: 'A', 'C')"
        ]


@pytest.mark.parametrize(
    "columns",
    [
        {"Strategy": np.array([0, 0.01, 0.02, 0, 0.01, 0.03], dtype=object), "A": R},
        {"Portfolio": [0] * 6, "A": R},
        {"B": [None] * 6, "A": R},
        {"B": np.array(list(R.astype(np.float32)), dtype=object), "A": R},
    ],
)
def test_two_funds_are_not_taken_for_a_long_table(columns):
    scores = fp.mppm(pd.DataFrame(columns, DATES))
    assert list(scores.index) == list(columns)
    assert scores["A"] == pytest.approx(MPPM)


@pytest.mark.parametrize("days", [["2020-06-30", "2020-07-01"], ["2020-07-03", "2020-07-06"]])
def test_two_days_astride_a_month_or_a_week_are_days(days):
    fund = pd.Series([0.01, 0.02], pd.to_datetime(days))
    blank = fund.reindex(pd.bdate_range("2020-01-01", periods=300))
    assert fp.mppm(blank) == fp.mppm(fund, periods_per_year=252)


def test_several_days_at_the_end_of_each_month_are_not_months():
    days = pd.bdate_range("2020-01-01", "2021-12-31", name="date")
    fund = pd.DataFrame({"A": 0.001}, days[days.day > 24])
    for data in (fund, long_of(fund)):
        assert fp.score(data, periods_per_year=252)["n_obs"]["A"] == len(fund)


def test_matched_quarters_still_open_on_their_dates():
    index = pd.Series(np.resize(R[:5], 36), pd.date_range("2020-01-01", periods=36, freq="ME"))
    first = (1 + index).resample("QS").prod() - 1
    trading = first.set_axis(pd.date_range("2020-01-01", periods=12, freq="BQS"))
    assert_allclose(fp.beta(pd.concat([first, trading], axis=1, sort=True), index), 1)


@pytest.mark.parametrize("name", ["wide.csv", "long.csv", "wide.parquet", "long.parquet"])
def test_a_daily_benchmark_among_monthly_funds(wide, long, name):
    daily = pd.Series(0.001, pd.bdate_range("2023-12-20", "2024-07-05", name="date"), name="X")
    rows = pd.concat([redated(long, 27), long_of(daily.to_frame())])
    frame = rows if name.startswith("long") else wide_of(rows).reset_index()
    getattr(frame, f"to_{name[5:]}")(name, index=False)
    table = fp.score(fp.scan_returns(name), benchmark="X", measures="mppm")
    assert_allclose(table["mppm_3"], fp.mppm(wide))


def test_stating_the_frequency_changes_nothing(wide, long):
    apart, rf = wide_of(redated(long, 28)), pd.Series(0.001, DATES)
    table = fp.score(apart, rf, benchmark=apart["A"], periods_per_year=12)
    same(table, fp.score(wide, rf, benchmark=wide["A"]))
    by_row = pd.Series(0.001, apart.index)  # Not to be compounded over a month's two rows.
    assert_allclose(fp.mppm(apart, by_row, periods_per_year=12), fp.mppm(wide, rf))


def test_a_file_with_a_single_price_among_others(wide):
    (1 + wide[["A"]]).cumprod().to_csv("a.csv")
    (1 + wide[["B"]][:1]).to_csv("b.csv")
    table = fp.score(fp.scan_returns(["a.csv", "b.csv"], values="prices"))
    assert table["note"].to_dict() == {"A": "", "B": "no returns"}


def test_log_returns_must_be_stated(wide, long):
    rows = long.assign(log_return=np.log1p(long.pop("return")))
    rows.to_parquet("log.parquet")
    for data in (rows, dd.from_pandas(rows), fp.scan_returns("log.parquet")):
        with pytest.raises(fp.InputError, match="'A' is under the header 'log_return'"):
            fp.score(data)
    assert fp.score(rows, values="log")["mppm_3"]["A"] == pytest.approx(MPPM)


def test_what_is_not_a_fund_in_another_librarys_frame(wide, long):
    hidden = pa.table(wide.reset_index().iloc[[0, 2, 3, 5]])
    assert list(fp.score(hidden, periods_per_year=12).index) == ["A", "B", "C"]
    for data in (dd.from_pandas(wide.reset_index()), long.rename_axis("id")):
        same(fp.score(data), fp.score(wide))


@pytest.mark.parametrize("kind", ["DECIMAL(10, 0)", "HUGEINT"])
def test_a_databases_numbered_funds(long, kind):
    rows = duckdb.from_df(long).project(f'ascii(fund)::{kind} AS fund, date, "return"')
    assert fp.score(rows).index.tolist() == [65, 66, 67]
    assert fp.score(rows).index.dtype == np.int64


def test_compounded_returns_know_their_frequency(wide):
    wide.to_csv("wide.csv")
    assert fp.read_returns("wide.csv", frequency="monthly").index.freq == "ME"


def test_the_screens_name_a_data_error_too(long):
    screened = fp.screens.screen(pd.concat([long, long[:1]]), errors="flag")
    assert screened["note"]["A"].startswith("the duplicate date 2024-01-31")


def test_a_rate_by_position_follows_shuffled_prices(wide):
    order, rf = [3, 0, 5, 1, 4, 2], np.linspace(0.001, 0.005, 6)
    prices = (1 + wide).cumprod().iloc[order]
    table = fp.score(prices, rf[[row for row in order if row]], values="prices")
    assert_allclose(table["mppm_3"], fp.mppm(wide[1:], rf[1:]))
