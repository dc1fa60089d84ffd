"""Alpha against a benchmark or any factors, with fixed or moving exposures."""

import numpy as np

from fundproof._data import Panel, as_panel
from fundproof._data.date_range import DateRange, rows_of
from fundproof._data.regressors import Columns
from fundproof._engine.own_periods import own_means
from fundproof._engine.registry import evaluate, register
from fundproof._engine.stats import Stats
from fundproof._measures.regression.conditional import fit_conditional
from fundproof._measures.regression.fit import check_errors, fit
from fundproof._measures.regression.result import Regression, present
from fundproof._utils.errors import InputError
from fundproof._utils.options import flag
from fundproof._utils.types import Data, Floats, Scores


def market_term(panel: Panel) -> Columns:
    return Columns(["beta"], panel.market[:, None])


def _model(
    panel: Panel, regressors: Columns, moving_alpha: bool, covariance: str, lags: int | None
) -> Regression:
    check_errors(covariance, lags)
    stats = Stats(panel)
    stats.annual_periods()  # Fail before any work.
    if "instruments" not in panel.regressors:
        if flag("moving_alpha", moving_alpha):
            raise InputError("moving_alpha needs instruments")
        return present(stats, fit(stats, regressors, covariance, lags))
    moving = ["alpha"] * flag("moving_alpha", moving_alpha) + regressors.names
    result = fit_conditional(stats, regressors, moving, covariance, lags)
    n_alphas = 1 + moving_alpha * len(panel.regressor_table("instruments").names)
    return present(stats, result, n_alphas)


def factor_model(
    returns: Data,
    factors: Data,
    rf: Data = 0.0,
    *,
    instruments: Data = None,
    lag_instruments: bool = True,
    moving_alpha: bool = False,
    covariance: str = "classical",
    lags: int | None = None,
    periods_per_year: float | None = None,
) -> Regression:
    """Regress each fund's excess return on any factors, over the fund's own periods.

    Parameters
    ----------
    returns, rf, periods_per_year
        As for `mppm`.
    factors : table
        Excess or long-short returns, a column each, from which `rf` is not taken again: the
        market's excess return, SMB and HML for Fama and French, with momentum for Carhart.
    instruments : table, optional
        Public information such as yields and spreads, with which the exposures move linearly
        (Ferson and Schadt). Each adds the terms ``factor:instrument``.
    lag_instruments : bool
        Match each period with the instruments' previous row. Pass False if they are already lagged.
    moving_alpha : bool
        Let alpha move with the instruments too.
    covariance : {"classical", "white", "newey_west"}
        White's errors allow for changing variance, and Newey and West's also for autocorrelation.
        Neither has a small-sample correction.
    lags : int, optional
        For Newey-West. By default ``floor(4 (n / 100) ** (2 / 9))`` for a fund with n periods.

    Returns
    -------
    Regression
        A fund with collinear factors or too few periods gets NaN, and the reason in ``note``.

    Examples
    --------
    >>> factors = {"market": [0.02, -0.01, 0.03, 0, -0.02], "size": [0.01, 0.01, 0, -0.02, 0]}
    >>> model = factor_model([0.026, -0.004, 0.031, -0.009, -0.019], factors, periods_per_year=12)
    >>> model.coefficients.round(3).tolist()
    [0.012, 1.0, 0.5]
    """
    panel = as_panel(
        returns,
        rf,
        factors=factors,
        instruments=instruments,
        lag_instruments=lag_instruments,
        periods_per_year=periods_per_year,
    )
    return _model(panel, panel.regressor_table("factors"), moving_alpha, covariance, lags)


def market_model(
    returns: Data,
    benchmark: Data,
    rf: Data = 0.0,
    *,
    instruments: Data = None,
    lag_instruments: bool = True,
    moving_alpha: bool = False,
    covariance: str = "classical",
    lags: int | None = None,
    periods_per_year: float | None = None,
) -> Regression:
    """Jensen's regression with its errors: the terms are ``alpha`` and ``beta``.

    It is `factor_model` with the benchmark less `rf` as the one factor.
    """
    panel = as_panel(
        returns,
        rf,
        benchmark=benchmark,
        instruments=instruments,
        lag_instruments=lag_instruments,
        periods_per_year=periods_per_year,
    )
    return _model(panel, market_term(panel), moving_alpha, covariance, lags)


def _alpha_during(stats: Stats, regressors: Columns, period: DateRange) -> Floats:
    rows, periods_per_year = rows_of(stats.panel, period), stats.annual_periods()
    slopes = fit(stats, regressors).coefficients[:, 1:]
    part = stats.rows(rows)
    explained = (slopes * own_means(part, regressors.values[rows])).sum(axis=1)
    stats.add_note(part.n == 0, "empty_period")
    alphas: Floats = periods_per_year * (part.mean - explained)
    return alphas


def _factor_alpha(stats: Stats, period: DateRange) -> Floats:
    factors = stats.panel.regressor_table("factors")
    if period is not None:
        return _alpha_during(stats, factors, period)
    return stats.annual_periods() * fit(stats, factors).coefficients[:, 0]


@register(compute=_factor_alpha, unit="annual return")
def factor_alpha(
    returns: Data,
    factors: Data,
    rf: Data = 0.0,
    *,
    period: DateRange = None,
    periods_per_year: float | None = None,
) -> Scores:
    """The intercept on any factors, such as Fama and French's or Carhart's.

    `factor_model` describes the arguments and adds the errors. With a `period`, this is the alpha
    of that stretch, as in `subperiod_alpha`.
    """
    panel = as_panel(returns, rf, factors=factors, periods_per_year=periods_per_year)
    return evaluate("factor_alpha", panel, period=period)


def _subperiod_alpha(stats: Stats, period: DateRange) -> Floats:
    return _alpha_during(stats, market_term(stats.panel), period)


@register(compute=_subperiod_alpha, unit="annual return")
def subperiod_alpha(
    returns: Data,
    benchmark: Data,
    rf: Data = 0.0,
    *,
    period: DateRange = None,
    periods_per_year: float | None = None,
) -> Scores:
    """The alpha of the last year, or another stretch, with the beta of the whole record.

    That is the whole record's intercept plus the stretch's mean residual. `period` is a number of
    final rows, or a slice of row labels such as ``slice("2008", "2009-06")``, ends included.
    """
    panel = as_panel(returns, rf, benchmark=benchmark, periods_per_year=periods_per_year)
    return evaluate("subperiod_alpha", panel, period=period)


def _conditional_alpha(stats: Stats) -> Floats:
    periods_per_year = stats.annual_periods()
    result = fit_conditional(stats, market_term(stats.panel), ["beta"])
    return np.multiply(periods_per_year, result.coefficients[:, 0])


@register(compute=_conditional_alpha, unit="annual return")
def conditional_alpha(
    returns: Data,
    benchmark: Data,
    instruments: Data,
    rf: Data = 0.0,
    *,
    lag_instruments: bool = True,
    periods_per_year: float | None = None,
) -> Scores:
    """Ferson and Schadt's alpha, which gives no credit for following public information.

    `market_model` takes the same arguments and adds the errors.
    """
    panel = as_panel(
        returns,
        rf,
        benchmark=benchmark,
        instruments=instruments,
        lag_instruments=lag_instruments,
        periods_per_year=periods_per_year,
    )
    return evaluate("conditional_alpha", panel)
