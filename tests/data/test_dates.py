import numpy as np
import pandas as pd
import pytest

import fundproof as fp

WEEKDAYS = pd.bdate_range("2020-01-01", periods=400)
MONTHS = pd.date_range("2020-01-31", periods=24, freq="ME")


def frequency(index):
    return fp.mppm(pd.Series(np.expm1(0.01), index)) / 0.01


KNOWN = {
    "weekdays": (WEEKDAYS, 252),
    "a few weekdays": (WEEKDAYS[:4], 252),
    "holidays": (WEEKDAYS.delete([0, 17, 18, 60, *range(200, 207)]), 252),
    "stray weekends": (WEEKDAYS.append(pd.to_datetime(["2020-03-07", "2020-08-30"])), 252),
    "Sunday to Thursday": (WEEKDAYS - pd.Timedelta(days=1), 252),
    "a year closed": (WEEKDAYS.delete(range(70, 330)), 252),
    "every day": (pd.date_range("2020-01-01", periods=100), 365),
    "clock changes": (pd.date_range("2020-01-01", periods=400, tz="Europe/Budapest"), 365),
    "weeks": (pd.date_range("2020-01-03", periods=30, freq="W-FRI"), 52),
    "month ends": (MONTHS, 12),
    "month starts": (pd.date_range("2021-02-01", periods=2, freq="MS"), 12),
    "business month ends": (pd.date_range("2020-01-01", periods=40, freq="BME"), 12),
    "absent months": (MONTHS.delete([3, 10, 11]), 12),
    "shuffled": (MONTHS[np.random.default_rng(0).permutation(24)], 12),
    "periods": (MONTHS.to_period("M"), 12),
    "date objects": (pd.Index(MONTHS.date), 12),
    "ISO text": (MONTHS.strftime("%Y-%m-%d"), 12),
    "ISO months": (MONTHS.strftime("%Y-%m"), 12),
    "arrow": (pd.Index(MONTHS.date, dtype="date32[pyarrow]"), 12),
    "quarters": (pd.date_range("2020-01-01", periods=9, freq="QE"), 4),
    "years": (pd.date_range("1950-01-01", periods=9, freq="YE"), 1),
}
UNKNOWN = {
    "no dates": pd.RangeIndex(24),
    "one date": MONTHS[:1],
    "fortnights": pd.date_range("2020-01-03", periods=30, freq="14D"),
    "four weeks": pd.date_range("2020-01-03", periods=30, freq="28D"),
    "half years": MONTHS[::6],
    "three days a week": WEEKDAYS[WEEKDAYS.day_of_week % 2 == 0],
    "monthly, then daily": MONTHS.append(pd.bdate_range("2022-01-03", periods=300)),
}


@pytest.mark.parametrize(("index", "expected"), KNOWN.values(), ids=KNOWN)
def test_frequency_comes_from_the_dates(index, expected):
    assert frequency(index) == pytest.approx(expected)


@pytest.mark.parametrize("index", UNKNOWN.values(), ids=UNKNOWN)
def test_frequency_is_never_assumed(index):
    with pytest.raises(fp.InputError, match="pass periods_per_year"):
        frequency(index)


def test_a_stated_frequency_wins(monthly):
    assert fp.mppm(monthly.a) == pytest.approx(12 * fp.mppm(monthly.a, periods_per_year=1))


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (WEEKDAYS.append(WEEKDAYS[5:6]), "duplicate date 2020-01-08"),
        (pd.date_range("2020-01-01", periods=9, freq="h"), "intraday"),
        (MONTHS.append(pd.to_datetime(["2020-03-01"])), "2020-03-01 and 2020-03-31"),
        (MONTHS.insert(2, pd.NaT), "no date in row 2"),
        (pd.Index(["2020-01-31", "2020-02-29", "Total"]), "'Total' among its dates"),
    ],
)
def test_bad_dates(index, message):
    with pytest.raises(fp.InputError, match=message):
        frequency(index)


def test_blank_weekends_are_not_periods():
    returns = pd.Series(0.01, WEEKDAYS)
    assert fp.mppm(returns.asfreq("D")) == pytest.approx(fp.mppm(returns))


def test_a_fund_that_reports_less_often_than_the_rows_warns(monthly):
    with pytest.warns(fp.InputWarning, match="fund 'b' has a return only every 3 rows"):
        fp.score(monthly.assign(b=monthly.b[2::3], c=monthly.c[-7:]))
