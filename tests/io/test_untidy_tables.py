"""Tables with the extra rows and columns that people keep, and without the cells that they omit."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fundproof as fp
from fundproof._io.tables import bulk

DAYS = ["2020-01-31", "2020-02-29", "2020-03-31", "2020-04-30"]
RETURNS = [0.01, -0.02, 0.03, 0.005]
ROWS = [f"{day},{value}" for day, value in zip(DAYS, RETURNS, strict=True)]
MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"


@pytest.fixture
def read(tmp_path):
    def write_and_read(*lines):
        path = tmp_path / "x.csv"
        path.write_text("\n".join(lines), encoding="utf-8")
        return fp.read_returns(path)

    return write_and_read


def check(returns, names):
    assert returns.columns.tolist() == names
    assert returns.index.strftime("%F").tolist() == DAYS
    assert_allclose(returns[names[0]], RETURNS)


@pytest.mark.parametrize("label", ["2020", "Q2 2020", "2020Q1"])
@pytest.mark.parametrize("place", [0, 2, 4])
def test_a_year_or_quarter_among_months_is_no_month(read, label, place):
    with pytest.warns(UserWarning, match=f"line {place + 2}: left out '{label}'"):
        check(read("date,A", *ROWS[:place], f"{label},0.04", *ROWS[place:]), ["A"])
    check(read("date,A", *ROWS[:place], f"{label},", *ROWS[place:]), ["A"])


def test_a_year_deep_in_a_large_file(read, monkeypatch):
    monkeypatch.setattr(bulk, "LEAST_BYTES", 0)
    rows = [f"{day},0.001" for day in pd.bdate_range("2000", periods=6000).strftime("%F")]
    with pytest.warns(UserWarning, match="line 3002: left out '2011'"):
        assert len(read("date,A", *rows[:3000], "2011,0.3", *rows[3000:])) == 6000


def test_omitted_last_cells(read):
    with pytest.warns(UserWarning, match="line 4: 2 cells"):
        returns = read("date,A,B,C", *(f"{row},0.02,0.01" for row in ROWS[:2]), *ROWS[2:])
    check(returns, ["A", "B", "C"])
    assert_allclose(returns["B"], [0.02, 0.02, np.nan, np.nan])
    with pytest.raises(fp.InputError, match="line 4: 2 cells"):
        read("date,A,B", f"{ROWS[0]},0.02", f"{ROWS[1]},", *ROWS[2:])


def test_only_a_grids_latest_year_may_be_short(read):
    header, full = f"Year,YTD,{MONTHS}", "2020,12.68%" + ",1%" * 12
    with pytest.warns(UserWarning, match="4 cells"):
        returns = read(header, "2021*,3.02%,1%,2%*", full)
    assert_allclose(returns["x"], [0.01] * 13 + [0.02])
    with pytest.raises(fp.InputError, match="4 cells"):
        read(header, "2019,3.02%,1%,2%", full)
    with pytest.raises(fp.InputError, match="4 cells"):
        read(f"Year,{MONTHS},YTD", "2021,1%,2%,3.02%", "2020" + ",1%" * 12 + ",12.68%")


@pytest.mark.parametrize(
    ("header", "row", "names"),
    [
        ("fund,date,return,nav", "{fund},{row},10{n}", ["A", "B"]),
        ("Fund ID,Fund Name,Date,Return,AUM", "7{k},{fund},{row},5", ["A", "B"]),
        ("Fund ID,Fund Name,Date,Return", "7{k},Same,{row}", ["70", "71"]),
        ("Strategy,Fund,Date,Return", "S{k},{fund},{row}", ["A", "B"]),
        ("id,fund,date,return", "{k}{n},{fund},{row}", ["A", "B"]),
        ("Fund,Year,Month,Return", "{fund},2020,{n},{value}", ["A", "B"]),
    ],
)
def test_long_tables_with_more_columns(read, header, row, names):
    rows = [
        row.format(fund=fund, k=k, n=n + 1, row=ROWS[n], value=RETURNS[n])
        for k, fund in enumerate("AB")
        for n in range(4)
    ]
    check(read(header, *rows), names)


def test_funds_that_follow_each_other_stay_apart(read):
    rows = [f"{fund},Macro,{row}" for fund, row in zip("AABB", ROWS, strict=True)]
    assert read("fund,strategy,date,return", *rows).count().to_dict() == {"A": 2, "B": 2}
    assert read("Fonds,Art,Datum,Return", *rows).count().to_dict() == {"A": 2, "B": 2}
    with pytest.warns(UserWarning, match="under 'Fund B' is joined"):
        read("Fund A", "date,return", *ROWS[:2], "Fund B", "date,return", *ROWS[2:])


def test_columns_that_are_not_funds(read):
    starts = ["2019-12-31", *DAYS[:3]]
    rows = [f"{start},{row},2020,as of 3 May" for start, row in zip(starts, ROWS, strict=True)]
    check(read("Start Date,End Date,A,Year,Notes", *rows), ["A"])


def test_dates_across_after_several_labels(read):
    returns = ",".join(map(str, RETURNS))
    rows = [f"{fund},X{fund}1,EUR,{returns}" for fund in "AB"]
    check(read(f"Fund,ISIN,Currency,{','.join(DAYS)}", *rows), ["A", "B"])


def test_error_cells_and_sentinels_are_missing(read):
    cells = ["#DIV/0!", "#VALUE!", "-999", "0.01"]
    with pytest.warns(UserWarning, match="-999 in column 'B'"):
        returns = read("date,A,B", *map(",".join, zip(ROWS, cells, strict=True)))
    assert_allclose(returns["B"], [np.nan, np.nan, np.nan, 0.01])


def test_log_returns_are_not_taken_for_simple_ones(read):
    with pytest.raises(fp.InputError, match="log returns; say what it holds"):
        read("date,Log Return", *ROWS)
    with pytest.raises(fp.InputError, match="'log_ret'; say what it holds"):
        read("fund,date,log_ret,nav", *(f"A,{row},10" for row in ROWS))


def test_a_grid_of_two_funds_is_not_taken_for_one(read):
    months = ",".join(["0.01", "-0.02"] * 6)
    assert len(read(f"Year,Fund,{MONTHS}", f"2020,A,{months}", f"2021,A,{months}")) == 24
    with pytest.raises(fp.InputError, match="one fund, but has 'A' and 'B'"):
        read(f"Year,Fund,{MONTHS}", f"2020,A,{months}", f"2021,B,{months}")


def test_payouts_that_are_not_added_are_pointed_out(tmp_path):
    rows = [f"{fund},{day},100,{k % 2}" for fund in "AB" for k, day in enumerate(DAYS)]
    (path := tmp_path / "x.csv").write_text("\n".join(["Ticker,Date,Close,Dividend", *rows]))
    with pytest.warns(fp.InputWarning, match="taken to include the payouts in 'Dividend'"):
        assert_allclose(fp.read_returns(path, values="prices")["A"], 0)
    path.write_text(path.read_text().replace("Close", "NAV"))
    assert_allclose(fp.read_returns(path)["A"], [0.01, 0, 0.01], atol=1e-15)
