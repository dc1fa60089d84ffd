import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fundproof as fp
from fundproof._data import as_panel


def noise(index):
    return pd.Series(np.random.default_rng(8).normal(0, 0.01, len(index)), index)


def aligned(dates, benchmark, **options):
    return as_panel(noise(dates), benchmark=benchmark, **options).benchmark


def compounded(series, rule):
    return (1 + series).resample(rule).prod() - 1


DAYS = noise(pd.bdate_range("2019-01-02", "2021-12-31"))
MONTHS = noise(pd.date_range("2019-01-31", "2021-12-31", freq="ME"))


def test_the_first_and_last_of_a_month_are_the_same_month():
    starts = MONTHS.to_period().to_timestamp()
    for benchmark in (starts, starts[::-1], MONTHS.to_period(), starts.sample(36, random_state=0)):
        assert_array_equal(aligned(MONTHS.index[5:20], benchmark), MONTHS[5:20])


def test_weeks_match_whichever_day_names_them():
    fridays = noise(pd.date_range("2020-01-03", periods=20, freq="W-FRI"))
    for days in (-4, 2):
        assert_array_equal(aligned(fridays.index, fridays.shift(days, freq="D")), fridays)


@pytest.mark.parametrize("rule", ["W-FRI", "W-WED", "ME", "MS", "BME", "QE", "QS", "YE", "YS"])
def test_daily_returns_compound_over_each_period(rule):
    expected = compounded(DAYS, rule)
    if rule == "BME":  # Its bins end on the last weekday, as the data do.
        assert_allclose(expected, compounded(DAYS, "ME"))
    if rule.startswith("W"):
        expected = expected[1:-1]
    assert_allclose(aligned(expected.index, DAYS), expected, atol=1e-14)


@pytest.mark.parametrize("rule", ["QE", "QS", "QE-JAN", "YE", "YE-JUN"])
def test_months_compound_over_quarters_and_years(rule):
    expected = compounded(MONTHS, rule)[1:-1] if "-" in rule else compounded(MONTHS, rule)
    assert_allclose(aligned(expected.index, MONTHS), expected, atol=1e-14)


def test_a_day_on_which_the_fund_had_no_price_is_not_dropped():
    benchmark = pd.Series([0.0, 0.1, 0.1], pd.date_range("2024-01-08", periods=3))
    assert_allclose(aligned(benchmark.index[[0, 2]], benchmark), [0.0, 0.21])


def test_an_absent_month_is_not_compounded_into_the_next():
    assert_array_equal(aligned(MONTHS.index.delete(4), MONTHS), np.delete(MONTHS.to_numpy(), 4))
    sparse = MONTHS.iloc[[0, 1, 5, 9, 20]]
    assert_array_equal(aligned(sparse.index, MONTHS, periods_per_year=12), sparse)


def test_time_zones_do_not_shift_dates():
    assert_array_equal(aligned(DAYS.index.tz_localize("Europe/Budapest"), DAYS), DAYS)
    late = DAYS.set_axis((DAYS.index + pd.Timedelta(hours=23)).tz_localize("America/New_York"))
    assert_array_equal(aligned(DAYS.index, late), DAYS)


@pytest.mark.parametrize(
    ("market", "uncovered"),
    [
        (DAYS["2019-01-15":], [0]),
        (DAYS[:"2021-12-15"], [35]),
        (DAYS.drop(DAYS["2019-03-10":"2019-04-20"].index), [2, 3]),
        (MONTHS.mask(MONTHS.index == "2019-02-28"), [1]),
        (MONTHS.drop(MONTHS.index[7]), [7]),
    ],
    ids=["starts late", "ends early", "hole", "NaN", "absent month"],
)
def test_a_period_that_is_not_fully_covered_is_left_out(market, uncovered):
    with pytest.warns(fp.InputWarning, match=f"does not cover {len(uncovered)} of 36 periods"):
        assert np.flatnonzero(np.isnan(aligned(MONTHS.index, market))).tolist() == uncovered


def test_left_out_periods_do_not_count(monthly):
    rf = pd.Series(0.002, monthly.index[6:])
    with pytest.warns(fp.InputWarning, match="first on 2020-01-31, the last on 2020-06-30"):
        table = fp.score(monthly, rf)
    pd.testing.assert_frame_equal(table, fp.score(monthly[6:], 0.002))


def test_no_warning_for_periods_that_no_fund_has(monthly):
    monthly[:6] = np.nan
    assert_allclose(fp.mppm(monthly, pd.Series(0.0, monthly.index[6:])), fp.mppm(monthly))


def test_unlabelled_series_stay_with_their_rows(monthly):
    rf, weights = np.linspace(0, 0.004, 24), np.arange(24.0)
    expected = fp.mppm(monthly.to_numpy(), rf, weights=weights, periods_per_year=12)
    for rows in (np.arange(24)[::-1], np.random.default_rng(0).permutation(24)):
        assert_array_equal(fp.mppm(monthly.iloc[rows], rf[rows], weights=weights[rows]), expected)
        dated_rf = pd.Series(rf, monthly.index).iloc[rows]
        values = monthly.to_numpy()[rows]
        scores = fp.mppm(values, dated_rf, weights=weights[rows], periods_per_year=12)
        assert_allclose(scores, expected)


def test_other_labels_match_exactly():
    benchmark = pd.Series([0.03, 0.01, 0.02], [2003, 2001, 2002])
    assert_array_equal(aligned([2001, 2002], benchmark), [0.01, 0.02])


@pytest.mark.parametrize(
    ("dates", "market", "message"),
    [
        (MONTHS.index[:12], MONTHS[12:], "no overlap"),
        (MONTHS.index, MONTHS.reset_index(drop=True), "match by position"),
        (MONTHS.index, MONTHS.to_numpy()[1:], "35 periods and returns has 36"),
        (DAYS.index, MONTHS, "monthly, coarser than the daily"),
        (MONTHS.index, MONTHS[::6], "irregular, coarser"),
        (MONTHS.index[2::3], MONTHS[::3], "no overlap"),
        (MONTHS.index, pd.concat([MONTHS, MONTHS[:1]]), "benchmark has the duplicate date"),
        ([1, 2], pd.Series(0.0, [1, 1, 2]), "label 1 is a duplicate"),
    ],
)
def test_what_cannot_be_aligned(dates, market, message):
    with pytest.raises(fp.InputError, match=message):
        aligned(dates, market)


def test_weights_that_begin_after_a_holiday_keep_their_first_day():
    fund = DAYS.drop(DAYS.index[7])
    with pytest.warns(fp.InputWarning, match="does not cover 7 of"):
        found = fp.mppm(fund, weights=pd.Series(1.0, fund.index[7:]))
    assert found == pytest.approx(fp.mppm(fund[7:]))


def test_weights_are_not_compounded():
    with pytest.raises(fp.InputError, match="one value for each period"):
        fp.mppm(MONTHS, weights=DAYS.abs())


@pytest.mark.parametrize(
    "price_days",
    [
        [f"2020-{month:02}-15" for month in range(1, 8)],
        ["2019-11-29", "2019-12-31", "2020-01-31", "2020-02-28", "2020-03-04"],
        pd.date_range("2020-01-01", periods=12, freq=pd.offsets.LastWeekOfMonth(weekday=4)),
    ],
    ids=["mid-month", "month to date", "last Fridays"],
)
def test_a_month_ends_on_the_day_of_its_price(price_days):
    levels = (1 + DAYS).cumprod()
    returns = fp.returns_from_prices(levels.asof(pd.DatetimeIndex(price_days)))
    assert_allclose(aligned(returns.index, DAYS)[1:], returns[1:], atol=1e-14)


def test_a_hole_in_a_daily_fund_is_not_one_long_day():
    fund = DAYS.drop(DAYS["2020-04":"2020-06"].index)
    assert_array_equal(aligned(fund.index, DAYS), fund)


def test_a_blank_day_does_not_cost_its_month():
    market = DAYS.mask(DAYS.index == "2019-02-12")
    with pytest.warns(fp.InputWarning, match="taken as holidays .*2019-02-12"):
        assert_allclose(aligned(MONTHS.index, market), compounded(market, "ME"), atol=1e-14)


def test_weights_may_cover_holidays_and_be_true_or_false():
    fund = DAYS.drop(DAYS.index[[5, 90]])
    recent = pd.Series(DAYS.index.year > 2019, DAYS.index)
    assert fp.mppm(fund, weights=recent) == pytest.approx(fp.mppm(fund["2020":]))
