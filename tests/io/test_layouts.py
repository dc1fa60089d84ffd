"""Vendors' layouts, made up here and as they are served, and quoted yields."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fundproof as fp


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, **options):
        path = tmp_path / "x.txt"
        path.write_text(content, encoding="utf-8")
        return fp.read_returns(path, **options)

    return write_and_read


def table(header, *rows):
    return header + "".join(f"\n2024-01-{8 + k:02},{row}" for k, row in enumerate(rows))


BARS = "Date,Open,High,Low,Close"
LAYOUTS = {
    "Yahoo": (table(f"{BARS},Adj Close,Volume", "1,1,1,20,10,5", "1,1,1,21,11,5"), {"x": 0.1}),
    "yfinance's history": (
        table(f"{BARS},Volume,Dividends,Stock Splits", "1,1,1,10,5,0,0", "1,1,1,11,5,2,0"),
        {"x": 0.1},
    ),
    "yfinance by field": (
        table(
            "Price,Adj Close,Adj Close,Close,Close\nTicker,A,B,A,B\nDate,,,,",
            "10,5,1,1",
            "11,4,1,1",
        ),
        {"A": 0.1, "B": -0.2},
    ),
    "yfinance by ticker": (
        table("Ticker,A,A,B,B\nPrice,Open,Close,Open,Close\nDate,,,,", "1,10,1,5", "1,11,1,4"),
        {"A": 0.1, "B": -0.2},
    ),
    "long quotes": (
        table("Date,Ticker,Close,Adj Close", "A,1,10", "A,1,11") + table("", "B,1,5", "B,1,4"),
        {"A": 0.1, "B": -0.2},
    ),
    "Investing.com": (
        table(
            "Datum,Zuletzt,Eröffn.,Hoch,Tief,Vol.,+/- %",
            '"1.000,0",1,1,1,2K,0%',
            '"1.100,0",1,1,1,3M,9%',
        ),
        {"x": 0.1},
    ),
    "BAMOSZ": (
        table("Alap neve:,Próba\nDátum,Árfolyam,NEÉ,Kifizetett hozam", "2,9,", '"1,9",9,"0,3"'),
        {"Próba": 0.1},
    ),
    "FRED's index": (table("observation_date,SP500", "4000", "4400"), {"SP500": 0.1}),
    "French's factors": (",Mkt-RF,RF\n202401,2.5,0.1\n", {"Mkt-RF": 0.025, "RF": 0.001}),
    "the same as decimals": (",Mkt-RF,RF\n202401,0.025,0.001\n", {"Mkt-RF": 0.025, "RF": 0.001}),
    "returns under FRED's names": ("DATE,SP500\n2024-01,0.02\n", {"SP500": 0.02}),
}


@pytest.mark.parametrize(("content", "expected"), LAYOUTS.values(), ids=LAYOUTS)
def test_a_layout_gives_its_column_and_units(read, content, expected):
    assert read(content).iloc[-1].to_dict() == pytest.approx(expected)


def test_the_user_may_choose_another_column(read):
    assert read(LAYOUTS["Yahoo"][0], columns="Close").Close.item() == pytest.approx(0.05)


def test_a_payout_on_a_day_without_a_price_is_kept(read):
    returns = read(table("Date,NAV,Distribution", "10,", ",1", "10,", "11,"))
    assert_allclose(returns.x, [0.1, 0.1])
    with pytest.raises(fp.InputError, match="amount per unit"):
        read(table("Date,NAV,Distribution", "10,", "10,2%"))


def test_frenchs_portfolios(read):
    block = ",Lo,Hi\n202401,-99.99,0.1\n202402,-999,0.2\n202403,0.1,0.3\n\n"
    returns = read(f"Value\n{block}Equal\n{block}Copyright 2024 Kenneth R. French")
    assert_allclose(returns, [[np.nan, 0.001], [np.nan, 0.002], [0.001, 0.003]])


def test_an_unknown_fred_series_needs_its_units(read):
    with pytest.raises(fp.InputError, match="'XYZ' is a FRED series whose units are not known"):
        read(table("observation_date,XYZ", "0.01", "0.02"))


def test_yields_are_those_known_at_the_start_of_each_period(read, monthly):
    quotes = "DATE,DGS3MO\n2019-12-30,3\n2019-12-31,.\n2020-01-02,9\n2020-01-31,6\n2020-02-03,9\n"
    rf = read(quotes + "2020-02-04,9\n2020-02-05,9\n", like=monthly).DGS3MO
    assert_allclose(rf[:3], [0.00246627, 1.06 ** (1 / 12) - 1, np.nan], atol=1e-8)
    assert rf[2:].isna().all()


@pytest.mark.parametrize("day", [1, 15, 31])
def test_a_monthly_average_is_not_known_within_its_month(read, day):
    like = pd.Series(0.0, [pd.Timestamp(2020, m, 1) + pd.DateOffset(day=day) for m in (3, 4, 5)])
    quotes = "DATE,TB3MS\n" + "".join(f"2020-{month:02}-01,{month}\n" for month in range(1, 7))
    known = np.array([1, 2, 3] if day == 15 else [2, 3, 4]) / 100
    assert_allclose(read(quotes, like=like).TB3MS, (1 + known) ** (1 / 12) - 1)


def test_yields_on_their_own_days_compound_to_the_rate(read):
    quotes = pd.Series(4.0, pd.bdate_range("2019-12-31", "2023-12-29"), name="bills")
    assert (1 + read(quotes.to_csv(), values="yield").bills).prod() == pytest.approx(1.04**4, 3e-4)
    with pytest.warns(fp.InputWarning, match=r"the highest is 0\.04%"):
        read((quotes / 100).to_csv(), values="yield")


@pytest.mark.parametrize(
    ("name", "column", "rows", "day", "value"),
    [
        ("edhec.csv", "CTA Global", 152, "1997-02-28", 0.0298),
        ("managers.csv", "HAM1", 132, "1996-01-31", 0.0074),
        ("portfolio_bacon.csv", "benchmark return (%)", 24, "2000-01-31", 0.002),
        ("F-F_Research_Data_Factors.CSV", "RF", 1145, "1926-07-31", 0.0022),
        ("F-F_Momentum_Factor.CSV", "Mom", 1139, "2021-11-30", 0.0082),
        ("bamosz_otp_supra.csv", 0, 4087, "2024-08-15", 4.25648 / 4.271612 - 1),
        ("yahoo_VFINX_daily.csv", 0, None, "1980-01-03", 4.711663 / 4.734774 - 1),
        ("investing_nasdaq100tr_daily.csv", 0, None, "2020-11-30", 14339.9 / 14328 - 1),
        ("yfinance_SPY_multiheader.csv", "SPY", 1508, "2018-01-03", 239.4139557 / 237.9091187 - 1),
        ("fred_DTB3.csv", "DTB3", None, "2012-10-31", 1.0014 ** (1 / 365.25) - 1),
    ],
)
def test_files_as_they_are_served(data_dir, tmp_path, name, column, rows, day, value):
    nameless = tmp_path / "download"
    nameless.symlink_to(data_dir / name)
    returns = fp.read_returns(nameless)
    assert rows in (None, len(returns))
    series = returns.squeeze(axis=1) if column == 0 else returns[column]
    assert series[day] == pytest.approx(value)
