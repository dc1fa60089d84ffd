"""Alphas that weigh each period by the marginal utility of an investor in the benchmark."""

import numpy as np

from fundproof import _core
from fundproof._data import as_axis, as_panel
from fundproof._engine.own_periods import log_market
from fundproof._engine.registry import evaluate, register
from fundproof._engine.stats import Stats
from fundproof._utils.errors import InputError
from fundproof._utils.options import positive_number
from fundproof._utils.types import Data, Floats, Scores

# Leland's beta has a limit as rho goes to 0, which this stands for.
_VANISHING_RHO = 1e-100


def _leland_alpha(stats: Stats, risk_aversion: float | None) -> Floats:
    periods_per_year = stats.annual_periods()
    if risk_aversion is None:
        rho = np.divide(*log_market(stats))
    else:
        rho = np.full(stats.n_funds, _one_value(risk_aversion))
    rho = np.where(np.isfinite(rho) & (rho != 0), rho, _VANISHING_RHO)
    fund, market = stats.run(_core.marginal_utility, stats.panel.benchmark_returns, rho, False)
    slope = np.where(np.isnan(stats.varying_market()), np.nan, fund / market)
    return periods_per_year * (stats.mean - slope * stats.market_mean)


def _one_value(risk_aversion: float) -> float:
    axis = as_axis("risk_aversion", risk_aversion)
    if not axis.scalar:
        raise InputError(f"risk_aversion must be one number, got {risk_aversion!r}")
    return float(axis.values[0])


@register(compute=_leland_alpha, statistics=("covariance",), unit="annual return")
def leland_alpha(
    returns: Data,
    benchmark: Data,
    rf: Data = 0.0,
    *,
    risk_aversion: float | None = None,
    periods_per_year: float | None = None,
) -> Scores:
    """Leland's generalised alpha, which gives no credit for fairly priced options, per year.

    It is Jensen's with the beta ``cov(u, r) / cov(u, m)``, where r and m are the excess returns of
    fund and benchmark, and ``u = (1 + benchmark) ** -risk_aversion``. By default the risk aversion
    is the benchmark's `implied_rho` over the fund's periods.
    """
    panel = as_panel(returns, rf, benchmark=benchmark, periods_per_year=periods_per_year)
    return evaluate("leland_alpha", panel, risk_aversion=risk_aversion)


def _positive_period_weighting(stats: Stats, risk_aversion: float) -> Floats:
    rho = np.full(stats.n_funds, positive_number("risk_aversion", _one_value(risk_aversion)))
    periods_per_year = stats.annual_periods()
    fund, market = stats.run(_core.marginal_utility, stats.panel.benchmark_returns, rho, True)
    stats.add_note(np.isnan(fund), "one_side_of_rf", warn=True)
    # An investor who barely minds risk can be too near ruin for the weights to be found.
    scale = np.sqrt(stats.market_variance) + np.abs(stats.market_mean)
    unsolved = np.abs(stats.market_mean + market) > 1e-9 * scale
    scores = periods_per_year * (stats.mean + fund)
    return stats.set_nan(scores, unsolved, "low_risk_aversion", warn=True)


@register(compute=_positive_period_weighting, statistics=("covariance",), unit="annual return")
def positive_period_weighting(
    returns: Data,
    benchmark: Data,
    rf: Data = 0.0,
    *,
    risk_aversion: float = 3.0,
    periods_per_year: float | None = None,
) -> Scores:
    """Grinblatt and Titman's weighted mean excess return, which is fair to market timers, per year.

    A period weighs ``(1 + rf + theta m) ** -risk_aversion``, where m is the benchmark's excess
    return and the exposure theta makes the benchmark score 0 over the fund's periods.
    """
    panel = as_panel(returns, rf, benchmark=benchmark, periods_per_year=periods_per_year)
    return evaluate("positive_period_weighting", panel, risk_aversion=risk_aversion)
