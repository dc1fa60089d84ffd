import numpy as np
import pandas as pd
import pytest

import fundproof as fp


@pytest.mark.parametrize(
    ("value", "cause"),
    [(-3.2, "percent"), (-99.99, "missing value"), (np.inf, "price zero"), ("n/a", "not a number")],
)
def test_errors_name_fund_date_and_cause(monthly, value, cause):
    returns = monthly.astype(type(value) if isinstance(value, float) else object)
    returns.iloc[4, 1] = value
    for frame in (returns, returns[::-1]):
        with pytest.raises(ValueError, match=f"fund 'b' has .* on 2020-05-31.*{cause}"):
            fp.mppm(frame)


def test_a_bad_value_is_found_in_a_period_that_is_left_out(monthly):
    monthly.iloc[0, 0] = -2
    with pytest.warns(fp.InputWarning), pytest.raises(fp.InputError, match="2020-01-31"):
        fp.mppm(monthly, monthly.c[1:] / 100)


@pytest.mark.parametrize("value", [-1.0, -1.5, np.inf])
def test_bad_riskless_series(monthly, value):
    rf = monthly.c.rename(None) * 0
    rf.iloc[2] = value
    with pytest.raises(fp.InputError, match=r"rf .* on 2020-03-31"):
        fp.mppm(monthly, rf)


@pytest.mark.parametrize("rf", [np.nan, np.inf, -1, None, "3%", True])
def test_bad_riskless_rate(monthly, rf):
    with pytest.raises(fp.InputError, match="rf must be"):
        fp.mppm(monthly, rf)


def test_bad_benchmark(monthly):
    with pytest.raises(fp.InputError, match=r"benchmark 'c' has a return of .* percent"):
        fp.mppm_gap(monthly, 100 * monthly.c)
    with pytest.raises(fp.InputError, match="benchmark must be one series"):
        fp.mppm_gap(monthly, monthly)


@pytest.mark.parametrize("rf", [0.03, np.array(0.03), np.full(24, 0.03)])
def test_an_annual_rate_taken_as_monthly_warns_at_the_callers_line(monthly, rf):
    with pytest.warns(fp.InputWarning, match="43% a year.*per_period") as caught:
        fp.doubt_ratio(monthly, rf)
    assert caught[0].filename == __file__


def test_prices_taken_as_returns_warn(monthly):
    with pytest.warns(fp.InputWarning, match="fund 'a' .* returns_from_prices"):
        fp.mppm(100 * (1 + monthly).cumprod())
    with pytest.warns(fp.InputWarning, match="returns_from_prices"):
        fp.mppm([100, 101, 102, 103, None], periods_per_year=12)


def test_large_returns_are_not_taken_for_prices():
    assert fp.mppm([1.5, -0.2, 0.1, 1.5], rho=1, periods_per_year=4) == pytest.approx(np.log(5.5))


def test_a_smooth_fund_in_percent_warns(monthly):
    smooth = 0.8 + 10 * monthly.a
    with pytest.warns(fp.InputWarning, match="fund 'a' typically moves by .*divide them by 100"):
        fp.doubt_ratio(smooth)
    with pytest.warns(fp.InputWarning, match="typically moves"):
        fp.sharpe(smooth.to_numpy(), periods_per_year=12)
    assert fp.sharpe(smooth.to_numpy(), periods_per_year=1) > 0  # Years can be like that.


def test_swapped_benchmark_and_rf_warn(universe):
    returns, series = universe
    with pytest.warns(fp.InputWarning, match="swapped"):
        fp.beta(returns, series["rf"], series["benchmark"])


@pytest.mark.parametrize(("name", "scale"), [("RF", 1.01), ("bills", 1)])
def test_the_riskless_rate_among_the_factors_warns(universe, name, scale):
    returns, series = universe
    factors = series["factors"].assign(**{name: scale * series["rf"]})
    with pytest.warns(fp.InputWarning, match=f"factor '{name}' seems to be the riskless rate"):
        fp.factor_alpha(returns, factors, series["rf"])


def test_an_empty_factor_is_named(universe):
    returns, series = universe
    with pytest.raises(fp.InputError, match="factors 'new' covers none of the periods"):
        fp.factor_alpha(returns, series["factors"].assign(new=np.nan))


@pytest.mark.parametrize(
    "form", ["%m/%d/%Y", "%d.%m.%y", "%Y/%m/%d", "%d %b %Y", "%b %d, %Y", "%b-%y"]
)
def test_dates_left_as_text_warn(monthly, form):
    with pytest.warns(fp.InputWarning, match="read as text.*to_datetime"):
        fp.max_drawdown(monthly.set_axis(monthly.index.strftime(form))[::-1])


def test_prices_on_first_trading_days_warn(monthly):
    prices = (1 + monthly).cumprod()
    with pytest.warns(fp.InputWarning, match="first trading day"):
        fp.returns_from_prices(prices.set_axis(monthly.index + pd.offsets.BMonthBegin()))
    labelled = fp.returns_from_prices(prices.set_axis(monthly.index - pd.offsets.MonthBegin()))
    assert fp.beta(labelled.a, monthly.a) == pytest.approx(1)
