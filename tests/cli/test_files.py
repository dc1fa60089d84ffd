"""The commands on files as people have them."""

import io
import shlex
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fundproof as fp
from fundproof.cli import main


@pytest.fixture
def score(tmp_path, monkeypatch, capsys):
    """Gives the scores and the messages, or just the messages of a failure."""
    monkeypatch.chdir(tmp_path)

    def command(line, status=0):
        with pytest.raises(SystemExit) as stop:
            main(["score", *shlex.split(line), "--format", "csv"])
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        if status:
            return printed.err
        return pd.read_csv(io.StringIO(printed.out), index_col="fund"), printed.err

    return command


def prices(path, column, **options):
    series = pd.read_csv(path, index_col=0, parse_dates=True, **options)[column].sort_index()
    return (series / series.shift() - 1)[1:]


def test_two_hungarian_funds(score, data_dir):
    paths = [data_dir / f"bamosz_{name}.csv" for name in ("otp_supra", "hold_columbus")]
    scores, told = score(
        f"'{paths[0]}' '{paths[1]}' --from 2010-04-28 --to 2017-04-27 --rf-annual 4%"
    )
    for path, start in zip(paths, ("OTP Supra", "HOLD Columbus"), strict=True):
        alone = prices(path, "Árfolyam", skiprows=17, encoding="cp1250", decimal=",")
        expected = fp.mppm(alone["2010-04-28":"2017-04-27"], 1.04 ** (1 / 252) - 1)
        assert scores.mppm_3[scores.index.str.startswith(start)].item() == pytest.approx(expected)
    assert "BAMOSZ layout, column 'Árfolyam' plus 'Kifizetett hozam'" in told
    assert "Calendars differ" in told


def test_monthly_indices_against_french_and_yahoo(score, data_dir):
    french, yahoo = data_dir / "F-F_Research_Data_Factors.CSV", data_dir / "yahoo_VFINX_daily.csv"
    scores, told = score(f"'{data_dir}/edhec.csv' --rf '{french}:RF' --benchmark '{yahoo}'")
    funds = pd.read_csv(data_dir / "edhec.csv", index_col=0, parse_dates=True)
    rf = pd.read_csv(french, skiprows=3, nrows=1145, index_col=0).RF.loc[199701:200908] / 100
    index = (1 + prices(yahoo, "Adj Close")).resample("ME").prod()[funds.index] - 1
    assert_allclose(scores.alpha[funds.columns], fp.alpha(funds, index, rf.to_numpy()))
    assert all(words in told for words in ("'Adj Close'", "in percent", "skipped block 2"))
    assert "warning" not in told


def test_yfinance_over_freds_bill_rate(score, data_dir):
    spy, fred = data_dir / "yfinance_SPY_multiheader.csv", data_dir / "fred_DTB3.csv"
    scores, told = score(f"'{spy}' --rf '{fred}'")
    fund = prices(spy, "Close", skiprows=[1, 2])
    quotes = pd.read_csv(fred, index_col=0, parse_dates=True, na_values=".").DTB3.dropna()
    eves = fund.index[:-1].insert(0, pd.Timestamp("2018-01-02"))
    rf = (1 + quotes.asof(eves).to_numpy() / 100) ** (1 / 252) - 1
    fresh = eves <= "2022-11-09"  # Two weeks after the last quote.
    assert scores.n_obs["SPY"] == fresh.sum()
    assert scores.mppm_3["SPY"] == pytest.approx(fp.mppm(fund[fresh], rf[fresh]))
    assert f"warning: rf does not cover {(~fresh).sum()}" in told


def test_standard_input_with_its_own_companion(score, monthly, monkeypatch):
    text = "Net returns\n" + monthly.to_csv(sep=";", decimal=",") + "Mean;0;0;0\n"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    scores, told = score("- --benchmark c")
    assert_allclose(scores.beta[["a", "b"]], fp.beta(monthly[["a", "b"]], monthly.c))
    for words in ("standard input", "semicolons", "decimal commas", "1 row below", "'Mean'"):
        assert words in told


def test_a_constant_yield_is_a_constant_rate(score, monthly):
    monthly.to_csv("funds.csv")
    pd.Series(3.0, pd.bdate_range("2019-12", "2022-01"), name="bills").to_csv("bills.csv")
    assert "--rf-values yield" in score("funds.csv --rf bills.csv", 1)
    quoted, constant = (
        score(f"funds.csv {rate}")[0].sharpe
        for rate in ("--rf bills.csv --rf-values yield", "--rf-annual 3%")
    )
    assert_allclose(quoted, constant)


def test_daily_files_compounded_to_months_with_one_as_the_benchmark(score, tmp_path):
    dates = pd.bdate_range("2020-01-01", "2021-12-31")
    daily = pd.DataFrame(np.random.default_rng(4).normal(0, 0.01, (len(dates), 3)), dates, [*"abi"])
    daily.iloc[40, 1] = np.nan
    (tmp_path / "all").mkdir()
    for name in daily:
        daily[name].dropna().rename("return").to_csv(f"all/{name}.csv")
    months = (1 + daily).resample("ME").prod() - 1
    for index in ("i", "all/i.csv"):
        scores, told = score(f"all --benchmark {index} --frequency monthly")
        assert_allclose(scores.alpha.sort_index(), fp.alpha(months[["a", "b"]], months.i))
        assert "compounded to monthly" in told
    assert "warning: all/b.csv lacks 1 day" in score("all --benchmark i")[1]


def test_sheets_of_one_workbook(score, monthly):
    with pd.ExcelWriter("book.xlsx") as book:
        monthly[["a"]].melt(var_name="k", ignore_index=False).rename_axis("t").to_excel(book)
        monthly[["b", "c"]].to_excel(book, sheet_name="Indices")
    scores, _ = score("book.xlsx --sheet Sheet1 --long k,t,value --benchmark book.xlsx:Indices!c")
    assert scores.beta.to_dict() == pytest.approx({"a": fp.beta(monthly.a, monthly.c)})


def test_quotes_as_the_riskless_rate_need_their_kind(score, monthly):
    monthly.to_csv("funds.csv")
    pd.DataFrame({"Close": 4.0, "Adj Close": 4.0}, monthly.index).to_csv("bills.csv")
    assert "or yield for percent a year" in score("funds.csv --rf bills.csv", 1)


def test_values_leave_a_known_layout_among_several_files_alone(score, monthly):
    (100 * monthly.a[1:]).to_csv("a.csv")
    (1 + monthly.b).cumprod().rename("Adj Close").to_csv("b.csv")
    scores, _ = score("a.csv b.csv --values percent")
    assert_allclose(scores.mppm_3[["a", "b"]], fp.mppm(monthly[["a", "b"]][1:]))
