"""Slips that new users make get a message, and never a traceback or a silent wrong number."""

import numpy as np
import pandas as pd
import pytest

import fundproof as fp
from fundproof._data.names import warn_of_lookalikes
from fundproof._utils.text import count
from fundproof.screens.wording import sentences

MONTHS = pd.date_range("2020-01-31", periods=6, freq="ME")
ALIKE = "'Beta', 'BETA' and 'Beta.' are kept apart"
STOCKS = pd.DataFrame({"date": "2024-06-30", "asset": list("ABCD"), "size": [1, 3, 10, 10]})
EARNED = pd.DataFrame({"date": "2024-07-31", "asset": list("ABCD"), "return": [0.04, 0, 0.01, 0]})


@pytest.fixture
def wide():
    return pd.DataFrame(np.linspace(0.01, 0.03, 18).reshape(6, 3), MONTHS, list("abc"))


@pytest.fixture
def misspelt():
    funds = ["Alpha"] * 6 + ["Beta"] * 2 + ["BETA"] * 2 + ["Beta."] * 2
    return pd.DataFrame({"fund": funds, "date": [*MONTHS] * 2, "return": np.arange(12) / 500})


@pytest.mark.parametrize("function", [fp.max_drawdown, fp.doubt_ratio, fp.returns_from_prices])
@pytest.mark.parametrize(
    "dates", [MONTHS, MONTHS.to_period(), MONTHS.strftime("%Y-%m"), MONTHS.strftime("%m/%d/%Y")]
)
def test_funds_across_rows(wide, function, dates):
    with pytest.warns(fp.InputWarning, match="dates across and names down"):
        function(wide.set_axis(dates).T)


def test_funds_may_be_named_by_dates(wide):
    vintages = wide.set_axis(MONTHS[:3], axis=1)
    for table in (vintages, vintages.reset_index(drop=True)):
        assert fp.max_drawdown(table).tolist() == [0, 0, 0]


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_a_fund_spelt_in_several_ways_in_a_file(misspelt, tmp_path, kind):
    getattr(misspelt, f"to_{kind}")(path := tmp_path / f"long.{kind}", index=False)
    with pytest.warns(fp.InputWarning, match=ALIKE):
        assert fp.read_returns(path).shape == (6, 4)


def test_a_fund_spelt_in_several_ways_in_dask(misspelt):
    frames = pytest.importorskip("dask.dataframe")
    with pytest.warns(fp.InputWarning, match=ALIKE):
        assert len(fp.score(frames.from_pandas(misspelt, npartitions=1))) == 4


def test_a_fund_spelt_in_several_ways_in_a_ledger(misspelt):
    values = misspelt.assign(value=100 + misspelt.pop("return"))
    with pytest.warns(fp.InputWarning, match=ALIKE):
        fp.portfolio.returns_from_values(values)


def test_which_names_look_alike():
    warn_of_lookalikes(["Beta A", "Beta B", "1.5", "15", 7, None], "file")
    warn_of_lookalikes(["a", "A", *map(str, range(20_000))], "a database")
    with pytest.warns(fp.InputWarning, match="'a b' and ' a  b ' .*2 names"):
        warn_of_lookalikes(["a b", " a  b ", "c", "\N{FULLWIDTH LATIN CAPITAL LETTER C}"], "file")


@pytest.mark.parametrize("function", [fp.tailrisk.cost_of_risk, fp.tailrisk.cost_of_risk_parts])
def test_volatility_in_percent(function):
    with pytest.warns(fp.InputWarning, match="15 is 1,500%"):
        function(15, rho=3)


def test_numpy_numbers_in_sentences():
    assert [count(n, "period") for n in np.arange(1, 3)] == ["1 period", "2 periods"]
    row = {"flag_smoothing": True, "theta_0": np.float64(0.6)}
    assert "only 60%" in sentences(row)["smoothing"]


@pytest.mark.parametrize(
    "option", [{"columns": 1}, {"columns": [1, 2]}, {"long": True}, {"long": {"a", "b", "c"}}]
)
def test_headers_that_are_not_names(wide, tmp_path, option):
    wide.to_csv(path := tmp_path / "wide.csv")
    with pytest.raises(fp.InputError, match=f"{next(iter(option))} must"):
        fp.read_returns(path, **option)


def test_a_column_in_place_of_its_header():
    with pytest.raises(fp.InputError, match="named by its header, got Series"):
        fp.portfolio.characteristic_benchmarks(STOCKS, EARNED, by=STOCKS["size"])


def test_arrays_in_place_of_lists():
    made = fp.portfolio.characteristic_benchmarks(
        STOCKS, EARNED, by=STOCKS.columns[2:], n_groups=np.array([2])
    )
    assert made.returns.to_numpy()[0] == pytest.approx([0.01, 0.005])


def test_a_wide_table_for_a_long_one_gets_a_short_message():
    with pytest.raises(fp.InputError, match="10, 11 and 488 more;"):
        fp.portfolio.weight_drift(pd.DataFrame(np.ones((2, 500))))


def test_monthly_dates_annualised_as_daily(wide):
    with pytest.warns(fp.InputWarning, match="252 periods a year were given.* show 12"):
        daily = fp.sharpe(wide.a, periods_per_year=252)
    assert daily == pytest.approx(fp.sharpe(wide.a, periods_per_year=1) * 252**0.5)


def test_a_confidence_level_in_percent(wide):
    with pytest.raises(fp.InputError, match=r"For 95%, pass 0\.95"):
        fp.bootstrap(wide, "sharpe", confidence_level=95)


def test_a_file_without_dates(wide, tmp_path):
    wide.to_csv(path := tmp_path / "undated.csv", index=False)
    with pytest.raises(fp.InputError, match="no rows of data with a date"):
        fp.read_returns(path)
