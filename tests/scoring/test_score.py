import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fundproof as fp
from catalogue import MEASURES, call
from fundproof import _core
from fundproof._engine.stats import Stats

USUAL = ["mppm_2", "mppm_3", "mppm_4", "doubt_ratio", "annual_return", "volatility", "sharpe"]
USUAL += ["sortino", "max_drawdown"]


def test_the_default_table(monthly):
    table = fp.score(monthly, 0.002)
    assert list(table) == ["n_obs", *USUAL, "rank", "note"]
    assert (table.index.name, list(table.index)) == ("fund", ["a", "b", "c"])
    assert table["n_obs"].tolist() == [24] * 3
    assert table["note"].tolist() == [""] * 3
    assert table["rank"].tolist() == fp.mppm(monthly, 0.002).rank(ascending=False).tolist()


@pytest.mark.parametrize("name", MEASURES)
def test_every_registered_measure_equals_its_function(universe, name):
    returns, series = universe
    table = fp.score(returns, **series, measures="all", rho=3)
    assert_array_equal(table[name if name in table else f"{name}_3"], call(name, returns, series))


def test_each_series_adds_its_columns(universe):
    returns, series = universe
    added = ["mppm_gap_3", "alpha", "beta", "factor_alpha", "style_rap", "conditional_alpha"]
    assert list(fp.score(returns, **series)) == ["n_obs", *USUAL, *added, "rank", "note"]


@pytest.fixture
def passes(monkeypatch):
    """The kernels that have run."""
    seen, run = [], Stats.run

    def counted(panel, kernel, *arguments):
        seen.append(kernel.__name__)
        return run(panel, kernel, *arguments)

    monkeypatch.setattr(Stats, "run", counted)
    return seen


def test_measures_that_share_sums_share_one_pass(universe, passes):
    returns, series = universe
    shared = ["sharpe", "sortino", "max_drawdown", "alpha", "beta", "annual_return", "calmar"]
    shared += ["skewness", "omega", "kappa", "ulcer_index", "information_ratio", "m_squared"]
    shared += ["stability", "hit_rate", "worst_period", "probabilistic_sharpe", "appraisal_ratio"]
    fp.score(returns, **series, measures=shared)
    assert passes == ["summary"]


def test_only_what_is_asked_for_is_computed(monthly, monkeypatch):
    monkeypatch.delattr(_core, "mppm")
    table = fp.score(monthly.to_numpy(), measures="doubt_ratio")
    assert list(table) == ["n_obs", "doubt_ratio", "rank", "note"]
    assert table["rank"].isna().all()


@pytest.mark.parametrize(
    ("options", "column"),
    [
        ({"rho": [10, 2.5, -1]}, "mppm_2.5"),
        ({"rho": [2, 4, 4]}, "mppm_4"),
        ({"rho": [1, 1 + 2e-16]}, "mppm_1.0000000000000002"),
        ({"measures": ["doubt_ratio", "mrar", "mppm"]}, "mrar"),
    ],
)
def test_the_column_that_ranks(french, options, column):
    table = fp.score(french.drop(columns="RF"), **options)
    assert table.attrs["ranked_by"] == column
    assert table.sort_values("rank")[column].is_monotonic_decreasing


def test_brown_form(monthly):
    table = fp.score(monthly, method="brown")
    assert_array_equal(table["mppm_3"], fp.mppm(monthly, method="brown"))
    assert_array_equal(table["doubt_ratio"], fp.doubt_ratio(monthly, method="brown"))


def test_notes_explain_what_is_missing_and_the_others_are_scored(monthly):
    funds = monthly.assign(twin=monthly.a, empty=np.nan, flat=0.0, young=np.nan)
    funds.iloc[4, 1], funds.iloc[2, 2], funds.iloc[-1, -1] = -4.2, -1.0, -0.05
    with pytest.raises(fp.InputError, match="fund 'b'"):
        fp.score(funds)

    table = fp.score(funds, errors="flag")
    assert table.loc["b"].drop(["n_obs", "note"]).isna().all()
    assert table.loc["a", "mppm_3"] == fp.mppm(monthly.a)
    assert table["rank"].tolist() == [1, pd.NA, 5, 1, pd.NA, 3, 4]
    notes = table["note"].to_dict()
    assert notes.pop("b").startswith("a return of -4.2 on 2020-05-31")
    assert notes == {
        "a": "",
        "c": "lost everything on 2020-03-31",
        "twin": "",
        "empty": "no returns",
        "flat": "excess returns do not vary; never below the target",
        "young": "only one period",
    }


def test_one_fund_and_none(monthly):
    assert list(fp.score(monthly.b).index) == ["b"]
    assert list(fp.score([0.01, 0.02], periods_per_year=12).index) == [0]
    assert fp.score(monthly[[]]).shape == (0, 12)


def test_progress_rises_to_one(monthly):
    shares = []
    fp.score(monthly, measures="all", progress=shares.append)
    assert shares == sorted(shares)
    assert shares[0] < shares[-1] == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"measures": ["mpm"]}, "Did you mean 'mppm'"),
        ({"measures": []}, "empty"),
        ({"measures": "mppm_gap"}, "needs a benchmark"),
        ({"options": {"order": 4}}, "options must be like"),
        ({"options": {"kappa": {"order": 4}}}, "not among the measures"),
        ({"options": {"sharpe": {"order": 4}}}, "sharpe has no option 'order'"),
        ({"errors": "ignore"}, "'raise', 'flag'"),
    ],
)
def test_bad_options(monthly, options, message):
    with pytest.raises(fp.InputError, match=message):
        fp.score(monthly, **options)


@pytest.mark.parametrize(("measure", "ascending"), [("omega", False), ("max_drawdown", True)])
def test_ranks_are_those_of_pandas(measure, ascending):
    returns = np.random.default_rng(1).choice([-0.01, 0.0, 0.02, np.nan], (3, 300))
    table = fp.score(returns, measures=measure)
    expected = table[measure].rank(method="min", ascending=ascending)
    assert table["rank"].tolist() == expected.astype("Int64").tolist()
