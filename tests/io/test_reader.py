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
        (CLEAN.encode("cp1250"), "line 1: not UTF-8"),
        (b"PK\x03\x04\0\0", "not UTF-8 text"),
        ("My funds\n" + CLEAN, "line 1: only one column"),
        (CLEAN.partition("\n")[2].replace(",\n", ",0.5\n"), "add a header row"),
        (CLEAN.replace("Árpád", "b"), "duplicate column name 'b'"),
        (CLEAN.replace("Árpád", ""), "column 2 has no name"),
        (CLEAN.replace("0.002", "0,002"), "line 3: 4 cells"),
        (CLEAN.replace(",0.002", ""), "line 3: 2 cells"),
        (CLEAN.replace("0.002", '"0,002"'), "line 3: column 'b' has '0,002'.*decimal point"),
        (CLEAN.replace("0.002", "1_0"), "line 3: column 'b' has '1_0'"),
        (CLEAN.replace("0.03", "3%"), "line 2: column 'Árpád' has % signs"),
        (CLEAN.replace("02-29", "02-30"), "line 3: '2020-02-30' is not a possible date"),
        (CLEAN.replace("02-29", "01-31"), "duplicate date 2020-01-31"),
        (CLEAN + "Total,0.1,0.1\n", "line 5: 'Total' is not a date"),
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
