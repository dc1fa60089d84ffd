"""Regressions on an option-like payoff of the benchmark, and what the fitted payoff is worth."""

from dataclasses import dataclass, field

import numpy as np

from fundproof._data import Panel, as_panel
from fundproof._data.regressors import Columns
from fundproof._engine.own_periods import own_moments
from fundproof._engine.registry import evaluate, register
from fundproof._engine.results import ByFund
from fundproof._engine.stats import Stats
from fundproof._measures.regression.conditional import fit_conditional, known_instruments
from fundproof._measures.regression.fit import Fit, check_errors, fit, risky_indices
from fundproof._measures.regression.payoffs import (
    daily_payoff,
    forecast_put,
    moving_put_weights,
    plain_payoff,
    square_price,
    value_weights,
)
from fundproof._measures.regression.result import Regression, p_values, present
from fundproof._utils.options import check_choice, flag
from fundproof._utils.types import Data, Floats, Scores

MODELS = ("treynor_mazuy", "henriksson_merton", "daily_timer")
_ESTIMATES = ("alpha", "beta", "gamma", "value")


@dataclass(frozen=True, repr=False, eq=False)
class MarketTiming(ByFund):
    """The fit of ``alpha + beta m + gamma w``, with m the benchmark less rf and w a payoff of m.

    Attributes
    ----------
    alpha, beta, gamma
        Selection per year, exposure, and timing. Where w is a put, beta is that of a rising market.
    value
        The price of the alpha and of gamma times w, per year, in a lognormal market (Ingersoll et
        al. 2007, eq. 16).
    alpha_se, beta_se, gamma_se, value_se, alpha_p, beta_p, gamma_p, value_p
        Standard errors, and two-sided p values. Those of the value take the price of w as known.
    total
        What was earned rather than its price, per year: alpha plus gamma times the variance of m
        for Treynor and Mazuy, and otherwise times the mean of w.
    regression : Regression
        The whole fit, with any conditional terms.
    """

    alpha: Scores
    alpha_se: Scores
    alpha_p: Scores
    beta: Scores
    beta_se: Scores
    beta_p: Scores
    gamma: Scores
    gamma_se: Scores
    gamma_p: Scores
    value: Scores
    value_se: Scores
    value_p: Scores
    total: Scores
    regression: Regression = field(kw_only=True)

    def _columns(self) -> dict[str, Scores]:
        return {name: v for name, v in super()._columns().items() if name != "regression"}


def _terms(panel: Panel, payoff: Floats) -> Columns:
    return Columns(["beta", "gamma"], np.column_stack([panel.market, payoff]))


def _plain_fit(stats: Stats, model: str) -> Fit:
    return stats.once(
        model, lambda: fit(stats, _terms(stats.panel, plain_payoff(stats.panel, model)))
    )


def market_timing(
    returns: Data,
    benchmark: Data,
    rf: Data = 0.0,
    *,
    model: str = "treynor_mazuy",
    instruments: Data = None,
    lag_instruments: bool = True,
    covariance: str = "classical",
    lags: int | None = None,
    periods_per_year: float | None = None,
) -> MarketTiming:
    """Split each fund's record into selection and market timing.

    Parameters
    ----------
    returns, benchmark, rf, instruments, lag_instruments, covariance, lags, periods_per_year
        As for `market_model`.
    model : {"treynor_mazuy", "henriksson_merton", "daily_timer"}
        With m the benchmark less `rf`, the timing term is ``m ** 2``, or ``max(-m, 0)``, or the
        gain from holding the better of cash and the benchmark day by day. The last needs a
        benchmark finer than the returns, and `rf` as a number, by month, or as fine as that.

    Returns
    -------
    MarketTiming

    Notes
    -----
    With instruments, beta moves with them. So does Henriksson and Merton's gamma, and their market
    is then down when m is below its forecast from the instruments. That forecast is fitted once,
    over all rows of `returns`.

    Examples
    --------
    >>> fund, market = [0, 0, 0.01, 0.03], [-0.04, -0.02, 0.01, 0.03]
    >>> fit = market_timing(fund, market, model="henriksson_merton", periods_per_year=12)
    >>> round(fit.beta, 6), round(fit.gamma, 6), round(fit.value, 4)
    (1.0, 1.0, 0.1296)
    """
    check_choice("model", model, MODELS)
    check_errors(covariance, lags)
    panel = as_panel(
        returns,
        rf,
        benchmark=benchmark,
        instruments=instruments,
        lag_instruments=lag_instruments,
        periods_per_year=periods_per_year,
    )
    stats = Stats(panel)
    stats.annual_periods()  # Fail before any work.
    payoff, decisions, moving = plain_payoff(panel, model), 1.0, ["beta"]
    if model == "daily_timer":
        payoff, decisions = daily_payoff(panel, benchmark, rf)
    moving_put = instruments is not None and model == "henriksson_merton"
    with np.errstate(all="ignore"):
        if moving_put:
            payoff, moving = forecast_put(stats), ["beta", "gamma"]
        if instruments is None:
            result, sample = fit(stats, _terms(panel, payoff), covariance, lags), stats
        else:
            result = fit_conditional(stats, _terms(panel, payoff), moving, covariance, lags)
            sample = known_instruments(stats)[0]
        alpha_price, price = value_weights(sample, model, decisions)
        if moving_put:
            return _present(stats, result, alpha_price, *moving_put_weights(stats))
        gain = stats.annual_periods() * _timing_gain(result, model)
        return _present(stats, result, alpha_price, price[:, None], gain[:, None])


def _timing_gain(result: Fit, model: str) -> Floats:
    """What a unit of gamma earned a period. Of the square's mean, mean(m) ** 2 is only beta's."""
    market, payoff = result.means[:, 1], result.means[:, 2]
    return payoff - market**2 if model == "treynor_mazuy" else payoff


def _present(
    stats: Stats, result: Fit, alpha_price: Floats, prices: Floats, gains: Floats
) -> MarketTiming:
    """`prices` and `gains` are by fund, for gamma and for any of its slopes on instruments."""
    gammas = [k for k, term in enumerate(result.terms) if term.partition(":")[0] == "gamma"]
    weights = np.zeros((stats.n_funds, len(_ESTIMATES), len(result.terms)))
    weights[:, [0, 1, 2], [0, 1, 2]] = stats.annual_periods(), 1, 1
    weights[:, 3, 0], weights[:, 3, gammas] = alpha_price, prices
    estimates = np.einsum("fij,fj->fi", weights, result.coefficients)
    errors = np.sqrt(np.einsum("fij,fjk,fik->fi", weights, result.covariances, weights))
    probabilities = p_values(result, estimates / np.where(errors > 0, errors, np.nan))
    columns = {
        name + suffix: table[:, k]
        for k, name in enumerate(_ESTIMATES)
        for suffix, table in (("", estimates), ("_se", errors), ("_p", probabilities))
    }
    columns["total"] = columns["alpha"] + (gains * result.coefficients[:, gammas]).sum(axis=1)
    return MarketTiming._of(stats, columns, regression=present(stats, result))


def _timing_value(stats: Stats, model: str) -> Floats:
    alpha_price, gamma_price = value_weights(stats, model)
    coefficients = _plain_fit(stats, model).coefficients
    return alpha_price * coefficients[:, 0] + gamma_price * coefficients[:, 2]


def _treynor_mazuy(stats: Stats, priced: bool) -> Floats:
    if flag("priced", priced):
        return _timing_value(stats, "treynor_mazuy")
    periods_per_year, result = stats.annual_periods(), _plain_fit(stats, "treynor_mazuy")
    timing = result.coefficients[:, 2] * _timing_gain(result, "treynor_mazuy")
    return periods_per_year * (result.coefficients[:, 0] + timing)


@register(compute=_treynor_mazuy, unit="annual return")
def treynor_mazuy(
    returns: Data,
    benchmark: Data,
    rf: Data = 0.0,
    *,
    priced: bool = True,
    periods_per_year: float | None = None,
) -> Scores:
    """The value of selection and timing together, from Treynor and Mazuy's quadratic regression.

    It is the ``value`` of `market_timing`, or with ``priced=False`` its ``total``.
    """
    panel = as_panel(returns, rf, benchmark=benchmark, periods_per_year=periods_per_year)
    return evaluate("treynor_mazuy", panel, priced=priced)


def _henriksson_merton(stats: Stats) -> Floats:
    return _timing_value(stats, "henriksson_merton")


@register(compute=_henriksson_merton, unit="annual return")
def henriksson_merton(
    returns: Data, benchmark: Data, rf: Data = 0.0, *, periods_per_year: float | None = None
) -> Scores:
    """The value of selection and timing together, from Henriksson and Merton's regression on a put.

    It is the ``value`` of `market_timing` with that model.
    """
    panel = as_panel(returns, rf, benchmark=benchmark, periods_per_year=periods_per_year)
    return evaluate("henriksson_merton", panel)


def _higher_moment_alpha(stats: Stats) -> Floats:
    periods_per_year, result = stats.annual_periods(), _plain_fit(stats, "treynor_mazuy")
    # Centring the square moves only the intercept and the slope.
    intercept = result.coefficients[:, 0] - result.coefficients[:, 2] * result.means[:, 1] ** 2
    return periods_per_year * intercept


@register(compute=_higher_moment_alpha, unit="annual return")
def higher_moment_alpha(
    returns: Data, benchmark: Data, rf: Data = 0.0, *, periods_per_year: float | None = None
) -> Scores:
    """Hwang and Satchell's alpha, which also charges for coskewness with the benchmark.

    It is the intercept on the benchmark's excess return m and on ``(m - mean(m)) ** 2``.
    """
    panel = as_panel(returns, rf, benchmark=benchmark, periods_per_year=periods_per_year)
    return evaluate("higher_moment_alpha", panel)


def _replicating_claim_value(stats: Stats) -> Floats:
    periods_per_year, indices = stats.annual_periods(), risky_indices(stats.panel)
    excess, count = indices.values, len(indices.names)
    names = [*indices.names, *(f"{name} squared" for name in indices.names)]
    coefficients = fit(stats, Columns(names, np.hstack([excess, excess**2]))).coefficients
    variances = own_moments(stats, np.log1p(excess / (1 + stats.panel.rf[:, None])))[1]
    stats.add_note(np.isnan(variances.sum(axis=1)), "index_total_loss")
    curvature = (coefficients[:, 1 + count :].T * square_price(stats, variances.T)).sum(axis=0)
    value: Floats = coefficients[:, 0] * np.exp(-stats.cash_growth) + curvature
    return periods_per_year * value


@register(compute=_replicating_claim_value, unit="annual return")
def replicating_claim_value(
    returns: Data, indices: Data, rf: Data = 0.0, *, periods_per_year: float | None = None
) -> Scores:
    """The price of a claim that mimics the fund with indices and their squares, less its cost.

    `indices` holds total returns, a column each, taken as lognormal. Any fixed mix of them and
    cash scores 0. With one index this equals `treynor_mazuy`.
    """
    panel = as_panel(returns, rf, indices=indices, periods_per_year=periods_per_year)
    return evaluate("replicating_claim_value", panel)
