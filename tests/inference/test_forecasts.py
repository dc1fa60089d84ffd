import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fundproof as fp
from fundproof import inference

ALTERNATIVES = ["greater", "less", "two-sided"]
MARKET = np.repeat([-0.01, 0.02], [20, 30])


def calls(right, down=22):
    """Against `MARKET`: so many down calls, of which so many are right."""
    wrong = down - right
    return np.repeat([False, True, False, True], [right, 20 - right, wrong, 30 - wrong])


@pytest.fixture
def ragged():
    rng = np.random.default_rng(2)
    market = rng.normal(0.005, 0.04, 60)
    forecasts = market[:, None] * np.linspace(-1, 1, 9) + rng.normal(0, 0.05, (60, 9))
    return np.where(rng.random((60, 9)) < 0.2, np.nan, forecasts), market


def test_a_worked_example():
    test = inference.forecast_test(calls(13), MARKET)
    assert (test.right_down_calls, test.down_calls, test.down_periods) == (13, 22, 20)
    assert_allclose([test.down_hit_rate, test.up_hit_rate, test.skill], [0.65, 0.7, 0.35])
    assert round(test.p_value, 8) == 0.01544293
    assert round(((13 - 8.8) / test.statistic) ** 2, 6) == 3.017143


@pytest.mark.parametrize("alternative", ALTERNATIVES)
def test_equals_scipys_tests_of_the_table(ragged, alternative):
    forecasts, market = ragged
    arguments = forecasts, market, 0.002
    exact = inference.forecast_test(*arguments, alternative=alternative)
    normal = inference.forecast_test(*arguments, alternative=alternative, method="normal")
    equal = inference.equal_skill_test(*arguments, alternative=alternative)
    for k, forecast in enumerate(forecasts.T):
        called, rose = forecast[~np.isnan(forecast)] > 0, market[~np.isnan(forecast)] > 0.002
        table = pd.crosstab(called, rose)
        tails = {side: stats.fisher_exact(table, side).pvalue for side in ("greater", "less")}
        expected = tails.get(alternative, min(1, 2 * min(tails.values())))
        assert exact.p_value[k] == pytest.approx(expected, rel=1e-11)

        z = np.corrcoef(called, rose)[0, 1] * np.sqrt(len(rose) - 1)
        tails = {"greater": stats.norm.sf(z), "less": stats.norm.cdf(z)}
        expected = tails.get(alternative, stats.chi2.sf(z**2, 1))
        assert_allclose([normal.statistic[k], normal.p_value[k]], [z, expected], rtol=1e-11)

        binomial = stats.binomtest(int((called == rose).sum()), len(rose), alternative=alternative)
        found = [equal.hit_rate[k], equal.p_value[k]]
        assert_allclose(found, [binomial.statistic, binomial.pvalue], rtol=1e-11)


@pytest.mark.parametrize("method", ["exact", "normal"])
@pytest.mark.parametrize("alternative", ALTERNATIVES)
def test_critical_values_reject_the_same_outcomes_as_p_values(alternative, method):
    outcomes = [
        calls(right, down)
        for down in range(1, 50)
        for right in range(max(0, down - 30), min(20, down) + 1)
    ]
    test = inference.forecast_test(
        np.column_stack(outcomes), MARKET, alternative=alternative, method=method, significance=0.03
    )
    hits = test.right_down_calls
    rejected = (hits <= test.critical_low) | (hits >= test.critical_high)
    assert 0 < rejected.mean() < 1
    assert_array_equal(rejected, test.p_value <= 0.03)


def test_a_tail_equal_to_the_level_rejects_and_a_shorter_record_cannot():
    market = np.repeat([-0.01, 0.01], 3)
    assert inference.forecast_test(market, market).critical_high == 3  # One way in 20.
    assert inference.forecast_test(market[1:], market[1:]).critical_high == np.inf


@pytest.mark.parametrize(
    "kind",
    [
        lambda up: [*up[:-1].tolist(), None],
        lambda up: np.append(np.where(up, 5, -5)[:-1], np.nan),
        lambda up: np.ma.masked_array(up, np.arange(50) == 49),
        lambda up: pd.Series(up, dtype="boolean")[:-1].reindex(range(50)),
        lambda up: pd.Series(up)[:-1].reindex(range(50)),
        lambda up: {"x": [*up[:-1].tolist(), None]},
        lambda up: pl.Series([*up[:-1].tolist(), None]),
        lambda up: pl.DataFrame({"x": [*up[:-1].tolist(), None]}),
    ],
)
def test_calls_may_be_of_any_kind(kind):
    row = inference.forecast_test(kind(calls(13)), MARKET).to_frame().iloc[0]
    assert row[["right_down_calls", "down_calls", "down_periods", "n_obs"]].tolist() == [
        13,
        22,
        20,
        49,
    ]


def test_dated_calls_align_in_any_order(monthly):
    market = monthly["a"]
    perfect = (market > 0).sample(frac=1, random_state=0)
    assert inference.forecast_test(perfect, market).skill == 1
    assert inference.forecast_test(perfect, market[perfect.index].to_numpy()).skill == 1
    assert inference.equal_skill_test(perfect.to_frame("x"), market).hit_rate["x"] == 1


def test_what_cannot_be_tested_says_why():
    forecasts = {"bull": np.ones(50), "lucky": np.where(MARKET > 0, 1.0 * calls(13), np.nan)}
    test = inference.forecast_test(forecasts | {"mute": np.full(50, np.nan)}, MARKET)
    assert (test.skill["bull"], test.p_value["bull"]) == (0, 1)
    assert test.p_value[1:].isna().all()
    assert test.note.tolist() == [
        "the forecast never changes",
        "the benchmark was always up or always down",
        "no forecasts",
    ]


@pytest.mark.parametrize(
    ("forecasts", "options", "message"),
    [
        (["up"] * 50, {}, "forecasts has 'up' in row 0"),
        (calls(13)[1:], {}, "benchmark has 50 periods and forecasts has 49"),
        (calls(13), {"method": "fisher"}, "method must be one of"),
        (calls(13), {"significance": 0}, "between 0 and 1"),
    ],
)
def test_bad_input_is_refused(forecasts, options, message):
    with pytest.raises(fp.InputError, match=message):
        inference.forecast_test(forecasts, MARKET, **options)
