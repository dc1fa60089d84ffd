import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fundproof as fp

CLEAN = "date,Árpád,b\n2020-01-31,0.01,\n2020-02-29,-0.025,0.002\n2020-03-31,0.03,0\n"
VALUES = [[0.01, np.nan], [-0.025, 0.002], [0.03, 0]]


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, **options):
        path = tmp_path / "funds.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return fp.read_returns(path, **options)

    return write_and_read


def with_dates(*dates):
    rows = [line[10:] for line in CLEAN.splitlines()[1:]]
    return "date,Árpád,b\n" + "".join(f"{d}{row}\n" for d, row in zip(dates, rows, strict=True))


SAME = {
    "clean": CLEAN,
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", " , "),
    "blank rows": "\n" + CLEAN.replace("\n", "\n,,\n\n"),
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "missing mark": CLEAN.replace(",\n", ",#N/A\n"),
    "Unicode minus": CLEAN.replace(",-", ",\N{MINUS SIGN}"),
    "percent signs": "date,Árpád,b\n2020-01-31,1%,\n2020-02-29,-2.5 %,.2%\n2020-03-31,3%,0\n",
    "newest first": "\n".join([CLEAN.splitlines()[0], *CLEAN.splitlines()[:0:-1]]),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "accents apart": CLEAN.replace("á", "a\N{COMBINING ACUTE ACCENT}"),
    "UTF-32": CLEAN.encode("utf-32"),
    "a code page": CLEAN.encode("cp1250"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "brackets": CLEAN.replace("-0.025", "(0.025)"),
    "Excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "titles": "Returns, net of fees, in EUR\nAs of:,2020-04-02\n2020\n" + CLEAN,
    "a title above a bare header": "Returns, net of fees, in EUR\n" + CLEAN.removeprefix("date"),
    "groups above": ",Equity,\n" + CLEAN,
    "units below": CLEAN.replace("b\n", "b\n,EUR,USD\n"),
    "names above": CLEAN.replace("date", "").replace("b\n", "b\nDate,Return,Return\n"),
    "footers": CLEAN + "Total,0.1,0.1\nStd. dev.,1,2\n\nPrinted on May 5, 2020\n\x1a",
    "a remark": CLEAN.replace("2020-03", "New manager\n2020-03"),
    "a repeated header": CLEAN.replace("2020-03", "\nPage 2\ndate,Árpád,b\n2020-03"),
    "a yearly block": CLEAN + "\nBy year\n,x,y\n2020,0.5,0.5\n",
    "row numbers": "".join(f"{n or ''},{row}\n" for n, row in enumerate(CLEAN.splitlines())),
    "a margin": "".join(f",,{row}\n" for row in CLEAN.splitlines()),
    "a column of text": CLEAN.replace("\n", ",EUR\n").replace("b,EUR", "b,unit"),
    "dates across": ",2020-01-31,2020-02-29,2020-03-31\nÁrpád,.01,-.025,.03\nb,,.002,0\n",
    "year and month": with_dates("2020,Jan", "2020,Feb", "2020,3").replace("date", "Year,Month"),
    "long": "v,who,when\n.01,Árpád,2020-01\n.03,Árpád,2020-03\n0,b,2020-03\n"
    "-.025,Árpád,2020-02\n.002,b,2020-02\n",
    "long, on other days": "fund,date,return\nÁrpád,2020-01-31,.01\nÁrpád,2020-02-29,-.025\n"
    "Árpád,2020-03-31,.03\nb,2020-02-28,.002\nb,2020-03-30,0\n",
    "months": with_dates("2020-01", "2020-02", "2020-03"),
    "compact": with_dates("202001", "202002", "20200331"),
    "day first": with_dates("31.01.2020", "29.02.2020", "31.03.2020"),
    "month first": with_dates("1/31/2020", "2/29/2020", "3/31/2020"),
    "offsets": with_dates("2020-01-31T00:00+01:00", "2020-02-29 23:00:00-05:00", "2020-03-31"),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_ways_to_write_one_table(read, content):
    returns = read(content)
    assert list(returns) == ["Árpád", "b"]
    assert list(returns.index) == list(pd.date_range("2020-01-31", periods=3, freq="ME"))
    assert_allclose(returns, VALUES)


@pytest.mark.parametrize(
    ("values", "write"),
    [
        ("returns", lambda r: r),
        ("percent", lambda r: 100 * r),
        ("log", np.log1p),
        ("prices", lambda r: 0.8 * (1 + r).cumprod()),
    ],
)
def test_kinds_of_values(read, monthly, values, write):
    assert_allclose(read(write(monthly).to_csv(), values=values)[-23:], monthly[1:], atol=1e-15)


def test_numbers_survive_to_the_last_bit(read, monthly):
    assert (read(monthly.to_csv()).to_numpy() == monthly.to_numpy()).all()


@pytest.mark.parametrize(
    ("kind", "write"),
    [
        ("percent", lambda r: 100 * r),
        ("percent", lambda r: r.assign(c=20 * r.c.abs())),
        ("percent", lambda r: r.assign(c=0.1 + r.c / 10)),
        ("percent", lambda r: r.assign(c=40 * r.c[-6:])),
        ("prices", lambda r: 100 * (1 + r).cumprod()),
        ("prices", lambda r: 0.4 * (1 + r).cumprod()),
    ],
)
def test_other_units_are_not_guessed(read, monthly, kind, write):
    with pytest.raises(fp.InputError, match=f"looks like {kind}.*--values {kind}"):
        read(write(monthly).to_csv())


def test_frenchs_missing_mark_is_not_a_loss(read):
    with pytest.warns(fp.InputWarning, match="-99.99"):
        assert_allclose(read(",a\n202001,-99.99\n202002,2\n", values="percent").a, [np.nan, 0.02])


def test_ambiguous_dates_need_an_option(read):
    content = with_dates("01/02/2020", "01/03/2020", "01/04/2020")
    with pytest.raises(fp.InputError, match="--dayfirst"):
        read(content)
    assert read(content, dayfirst=True).index[0] == pd.Timestamp("2020-02-01")
    assert read(content, dayfirst=False).index[0] == pd.Timestamp("2020-01-02")


def test_columns_that_are_not_asked_for_may_hold_anything(read):
    assert list(read(CLEAN.replace("0.002", "closed"), columns="Árpád")) == ["Árpád"]
    with pytest.raises(fp.InputError, match="no column 'Arpad'; the nearest: 'Árpád'"):
        read(CLEAN, columns=["Arpad"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows of data"),
        ("date,a\n", "no rows of data"),
        (b"PK\x03\x04\0\0", "cut short or damaged"),
        (b"\x89PNG\r\n\0\0", "not text"),
        ("<html><table>", "web page"),
        (b"\xef\xbb\xbf" + CLEAN.encode("cp1250"), "line 1: not utf-8"),
        (CLEAN.partition("\n")[2].replace(",\n", ",0.5\n"), "add a header row"),
        (CLEAN.replace("Árpád", "b"), "duplicate column name 'b'"),
        (CLEAN.replace("Árpád", ""), "column 2 has no name"),
        (CLEAN.replace("0.002", "0,002"), "line 3: 4 cells"),
        (CLEAN.replace(",0.002", ""), "line 3: 2 cells"),
        (CLEAN.replace("-0.025", '"-0,025"'), "line 3: column 'Árpád' has '-0,025' after '0.01'"),
        (CLEAN.replace("-0.025", '"1,025"'), "line 3: column 'Árpád' has '1,025' among small"),
        (CLEAN.replace("-0.025", "inf"), "line 3: column 'Árpád' has 'inf'"),
        (CLEAN.replace("-0.025", "(-1)"), "line 3: column 'Árpád' has"),
        (CLEAN.replace("-0.025", '"-0.025'), "line 3: .*quote unclosed"),
        (CLEAN.replace("0.002", "1_0"), "line 3: column 'b' has '1_0'"),
        (CLEAN.replace("0.03", "3%"), "line 2: column 'Árpád' has % signs"),
        (CLEAN.replace("02-29", "02-30"), "line 3: '2020-02-30' is not a possible date"),
        (CLEAN.replace("02-29", "01-31"), "duplicate date 2020-01-31"),
        (CLEAN.replace("2020-01-31", "2020-01-3l"), "line 2: '2020-01-3l' is not a date"),
        (CLEAN.replace("2020-02-29", "unknown"), "line 3: 'unknown' is not a date"),
        (CLEAN.replace("2020-03-31", ""), "line 4: the date is missing"),
        (CLEAN.replace("2020-03-31", "\nMarch"), "line 5: 'March' is not a date"),
        (CLEAN.replace("2020-03-31", "estimate"), "line 4: 'estimate' is not a date"),
        (CLEAN.replace("31,0.03,0", "31;0.03;0"), "line 4: '2020-03-31;0.03;0' is not a date"),
        (CLEAN + "\ndate,Árpád,c\n2020-04-30,0.1,0.1\n", "line 7: the dates go on under other"),
    ],
)
def test_faults_name_the_file_and_the_place(read, content, message):
    with pytest.raises(fp.InputError, match=f"funds.csv.*{message}"):
        read(content)


def test_a_missing_price_warns_unless_the_market_was_closed(read):
    content = ",a,b\n2024-01-08,10,1\n2024-01-09,,\n2024-01-10,11,1\n"
    assert_allclose(read(content, values="prices"), [[0.1, 0]])
    with pytest.warns(fp.InputWarning, match="'a' on 2024-01-09"):
        assert_allclose(read(content.replace(",,", ",,1"), values="prices").a, [np.nan, 0.1])


@pytest.mark.parametrize(("mark", "first"), [(".", 0.01234), (",", 12.34)])
def test_an_open_decimal_mark_needs_an_option(read, mark, first):
    content = "date;a\n2020-01;1.234\n2020-02;2.500\n"
    with pytest.raises(fp.InputError, match=r"line 2: column 'a' has '1\.234'.*--decimal"):
        read(content, values="percent")
    assert read(content, values="percent", decimal=mark).a.iloc[0] == pytest.approx(first)


def test_other_columns_settle_the_decimal_mark(read):
    content = "date;a;b\n2020-01;1.000;0,5\n2020-02;950;1\n"
    assert_allclose(read(content, values="prices"), [[-0.05, 1]])


def test_a_doubtful_code_page_is_named(read):
    content = CLEAN.replace("Árpád", "Győr").encode("cp1250")
    with pytest.warns(fp.InputWarning, match="line 1: .*Gyõr.*--encoding"):
        read(content)
    assert list(read(content, encoding="cp1250")) == ["Győr", "b"]


def test_a_second_table_of_the_same_dates_is_not_dropped_in_silence(read):
    content = CLEAN + "\nGross\n" + CLEAN.replace("0.01", "0.07")
    with pytest.warns(fp.InputWarning, match="block 2 at line 8.*--block"):
        assert read(content).iloc[0, 0] == 0.01
    assert read(content, block=2).iloc[0, 0] == 0.07
    with pytest.raises(fp.InputError, match="no block 3"):
        read(content, block=3)


def test_merged_headers_are_joined(read):
    content = ",A,,B,\ndate,net,gross,net,gross\n2020-01,.01,.02,.03,.04\n"
    assert read(content).iloc[0].to_dict() == {
        "A net": 0.01,
        "A gross": 0.02,
        "B net": 0.03,
        "B gross": 0.04,
    }


def test_returns_headed_like_a_long_table_stay_wide(read):
    assert_allclose(read(CLEAN.replace("Árpád,b", "portfolio,benchmark")), VALUES)


LONG = "code,when,gross,net\n007,2020-01,.02,.01\n7,2020-01,.04,.03\n007,2020-02,.06,.05\n"


def test_the_columns_of_a_long_table_can_be_named(read):
    with pytest.raises(fp.InputError, match=r"line 3: duplicate date.*line 2.*--long"):
        read(LONG)
    returns = read(LONG, long=("code", "when", "net"))
    assert list(returns) == ["007", "7"]
    assert_allclose(returns, [[0.01, 0.03], [0.05, np.nan]])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("7,2020-01,0,0", "line 5: fund '7' has the duplicate date 2020-01-31, as on line 3"),
        (",2020-03,0,0", "line 5: column 'code' is empty"),
        ("7,,0,0.1", "line 5: the date is missing"),
    ],
)
def test_faults_in_a_long_table(read, row, message):
    with pytest.raises(fp.InputError, match=message):
        read(LONG + row, long=("code", "when", "net"))


def test_a_mid_month_fund_among_month_ends(read):
    rows = ["a,2020-01-31,.01", "a,2020-02-29,.02", "b,2020-01-15,.03", "b,2020-02-15,.04"]
    with pytest.warns(fp.InputWarning, match="line 4: 'b' is dated in mid-month"):
        assert_allclose(read("\n".join(["fund,date,ret", *rows])), [[0.01, 0.03], [0.02, 0.04]])


GRID = """Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,YTD
2021,3.0%,(1.0%),,,,,,,,,,,1.97%
2020,-,-,-,-,-,-,-,-,-,-,1.0%,2.0%,3.02%
"""


def test_a_factsheet_grid(read):
    returns = read(GRID)
    assert list(returns.index) == list(pd.date_range("2020-11-30", periods=4, freq="ME"))
    assert_allclose(returns["funds"], [0.01, 0.02, 0.03, -0.01])
    for year in (".0,", "-12-31,"):
        assert read(GRID.replace("0,-", f"0{year}-").replace("1,3", f"1{year}3")).equals(returns)
    with pytest.raises(fp.InputError, match="looks like percent"):
        read(GRID.replace("%", ""))
    with pytest.raises(fp.InputError, match="months must run in order"):
        read(GRID.replace("Jan,Feb", "Feb,Jan"))


@pytest.mark.parametrize("row", ["3.0%,1.0%,,,,,,,,,,,1.97%", "3.0%,(1.0%),1.97%,,,,,,,,,,"])
def test_a_grid_is_checked_against_its_totals(read, row):
    with pytest.warns(fp.InputWarning, match="line 2: the months do not compound to 'YTD'"):
        read(GRID.replace("3.0%,(1.0%),,,,,,,,,,,1.97%", row))
