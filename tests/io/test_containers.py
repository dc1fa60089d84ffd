"""Workbooks, archives, folders, standard input, and the limits on all of them."""

import bz2
import gzip
import io
import lzma
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
import xlwt
from numpy.testing import assert_allclose

import fundproof as fp
from fundproof._io.tables import limits


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_same(returns, expected):
    assert list(returns) == list(expected)
    assert list(returns.index) == list(expected.index)
    assert_allclose(returns, expected, atol=1e-15)


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(f"{name}.csv", data)
    return stream.getvalue()


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, lambda x: zipped(x=x)]
)
def test_packed_files_whatever_their_name(monthly, pack):
    data = pack(monthly.to_csv().encode())
    Path("funds.csv").write_bytes(data)
    assert_same(fp.read_returns("funds.csv"), monthly)
    Path("funds.csv").write_bytes(data[:-30])
    with pytest.raises(fp.InputError, match=r"cannot unpack funds\.csv"):
        fp.read_returns("funds.csv")


def test_standard_input(monthly, monkeypatch):
    data = gzip.compress(monthly.to_csv().encode("utf-16"))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert_same(fp.read_returns("-"), monthly)


def test_xlsx_with_a_cover_sheet_and_a_margin(monthly):
    with pd.ExcelWriter("book.xlsx") as book:
        pd.DataFrame({"About": ["Unaudited"]}).to_excel(book, sheet_name="Cover")
        monthly.to_excel(book, sheet_name="Net", startrow=3, startcol=2)
    assert_same(fp.read_returns("book.xlsx"), monthly)


def test_a_workbook_with_two_tables_needs_the_sheet(monthly):
    gross = (2 * monthly).astype(object)
    gross.iloc[3, 1] = "shut"
    with pd.ExcelWriter("book.xlsx") as book:
        monthly.to_excel(book, sheet_name="Net")
        gross.to_excel(book, sheet_name="Gross", startrow=2)
    with pytest.raises(fp.InputError, match=r"'Net', 'Gross'.*--sheet"):
        fp.read_returns("book.xlsx")
    assert_same(fp.read_returns("book.xlsx", sheet="Gross", columns="a"), 2 * monthly[["a"]])
    with pytest.raises(fp.InputError, match="sheet 'Gross', row 7: column 'b' has 'shut'"):
        fp.read_returns("book.xlsx", sheet="Gross")


def test_xls_with_serial_dates_and_numbers_beside_text():
    book = xlwt.Workbook()
    sheet = book.add_sheet("NAV")
    for row, cells in enumerate([("date", "a"), (43861, 1.125), (43890, "2,25"), (43921, 4.5)]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save("old.xls")
    returns = fp.read_returns("old.xls", values="prices")
    assert returns.a.to_dict() == {pd.Timestamp("2020-02-29"): 1, pd.Timestamp("2020-03-31"): 1}


def test_a_missing_extra_is_named(monthly, monkeypatch):
    monthly.to_excel("book.xlsx")
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(fp.InputError, match=r"pip install 'fundproof\[files\]'"):
        fp.read_returns("book.xlsx")


def test_parquet_alone_and_beside_text(monthly):
    (100 * monthly[["a", "b"]]).to_parquet("two.parquet")
    (100 * monthly.c).to_csv("c.csv")
    assert_same(fp.read_returns("two.parquet", values="percent", columns="b"), monthly[["b"]])
    assert_same(fp.read_returns(["two.parquet", "c.csv"], values="percent"), monthly)


def test_a_list_a_folder_and_an_archive_of_one_fund_each(monthly):
    texts = {name: monthly[name].rename("Return").to_csv() for name in monthly}
    Path("funds").mkdir()
    for name, text in texts.items():
        Path(f"funds/{name}.csv").write_text(text)
    Path("funds/.DS_Store").write_bytes(b"\0")
    Path("funds.zip").write_bytes(zipped(**texts))
    for path in ("funds", "funds.zip", sorted(Path("funds").glob("*.csv"))):
        assert_same(fp.read_returns(path), monthly)
    assert_same(fp.read_returns("funds", columns=["c", "a"]), monthly[["c", "a"]])
    Path("funds/d.json").write_text("{}")
    with pytest.warns(fp.InputWarning, match=r"left out .*d\.json"):
        fp.read_returns("funds")


def test_months_match_whichever_day_dates_them(monthly):
    monthly.a.to_csv("a.csv")
    monthly.b[2:].to_csv("b.csv", date_format="%Y-%m-01")
    expected = monthly[["a", "b"]].assign(b=monthly.b[2:])
    assert_same(fp.read_returns(["a.csv", "b.csv"]), expected)
    monthly.b[2:].to_csv("b.csv", date_format="%Y-%m-15")
    with pytest.warns(fp.InputWarning, match=r"b\.csv is dated on other days of the month"):
        fp.read_returns(["a.csv", "b.csv"])


@pytest.fixture
def daily():
    dates = pd.bdate_range("2020-01-01", "2021-12-31")
    return pd.Series(np.random.default_rng(2).normal(0, 0.01, len(dates)), dates, name="d")


def test_frequencies_are_mixed_only_by_compounding(monthly, daily):
    monthly.to_csv("m.csv", date_format="%Y-%m-01")
    daily.to_csv("d.csv")
    with pytest.raises(fp.InputError, match=r"d\.csv is daily.*--frequency monthly"):
        fp.read_returns(["m.csv", "d.csv"])
    expected = monthly.assign(d=(1 + daily).resample("ME").prod() - 1)
    assert_same(fp.read_returns(["m.csv", "d.csv"], frequency="monthly"), expected)
    with pytest.raises(fp.InputError, match=r"m\.csv: .*cannot be made weekly"):
        fp.read_returns("m.csv", frequency="weekly")


def test_part_of_a_month_gets_a_warning(daily):
    daily[:"2021-12-10"].to_csv("d.csv")
    with pytest.warns(fp.InputWarning, match="'d' ends on 2021-12-10"):
        fp.read_returns("d.csv", frequency="monthly")


def test_daily_funds_keep_their_own_days(daily):
    daily.to_csv("d.csv")
    fewer = daily.drop(daily.index[[7, 90]]).rename("e")
    fewer.to_csv("e.csv")
    with pytest.warns(fp.InputWarning, match=r"e\.csv lacks 2 days"):
        assert_same(fp.read_returns(["d.csv", "e.csv"]), daily.to_frame().assign(e=fewer))
    fewer.shift(-1, freq="D").to_csv("e.csv")
    with pytest.raises(fp.InputError, match="different calendars"):
        fp.read_returns(["d.csv", "e.csv"])


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda: b"date,a\n" + b"1" * (limits.LINE_BYTES + 1), "line 2: over the limit"),
        (lambda: b"date" + b",a" * limits.COLUMNS + b"\n2020-01,1\n", "200,000 columns"),
        (lambda: gzip.compress(b"1" * (1 << 20)) * 2000, "a line over the limit"),
        (lambda: gzip.compress(b"1\n" * (1 << 20)) * 2000, "more than the limit"),
        (lambda: zipped(a=zipped(b="")), "archive within an archive"),
    ],
)
def test_limits(monkeypatch, write, message):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1 << 25)
    Path("big").write_bytes(write())
    with pytest.raises(fp.InputError, match=message):
        fp.read_returns("big")


def test_a_stray_cell_in_the_far_corner():
    with xlsxwriter.Workbook("book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "date")
        sheet.write("XFD1048576", 1)
    with pytest.raises(fp.InputError, match="reaches XFD1048576"):
        fp.read_returns("book.xlsx")
