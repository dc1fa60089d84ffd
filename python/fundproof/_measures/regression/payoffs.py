"""The payoffs that a market timer mimics, and their prices in a lognormal market."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fundproof._data import Panel
from fundproof._data.align import align
from fundproof._data.calendar import MONTHLY, month_numbers
from fundproof._data.table import Table
from fundproof._data.to_table import as_table
from fundproof._engine.own_periods import log_market
from fundproof._engine.stats import Stats
from fundproof._measures.regression.conditional import expected_market, known_instruments
from fundproof._utils.errors import InputError
from fundproof._utils.types import Data, Floats


def plain_payoff(panel: Panel, model: str) -> Floats:
    return panel.market**2 if model == "treynor_mazuy" else np.maximum(-panel.market, 0.0)


def square_price(stats: Stats, log_variance: Floats) -> Floats:
    """Of a claim on the square of a lognormal index's excess return; funds along the last axis."""
    return np.exp(stats.cash_growth) * np.expm1(log_variance)


def value_weights(stats: Stats, model: str, decisions: float = 1.0) -> tuple[Floats, Floats]:
    """What a unit of alpha and a unit of gamma are worth, per year."""
    from scipy.special import erf

    variance = log_market(stats)[1]
    if model == "treynor_mazuy":
        price = square_price(stats, variance)
    else:  # A put at the forward price, renewed at each decision.
        price = np.expm1(decisions * np.log1p(erf(np.sqrt(variance / (8 * decisions)))))
    return stats.annual_periods() * np.exp(-stats.cash_growth), stats.annual_periods() * price


def daily_payoff(panel: Panel, benchmark: Data, rf: Data) -> tuple[Floats, float]:
    """What a perfect timer gains on the benchmark by deciding at each of its rows; how often."""
    finer = as_table(benchmark, "benchmark")
    rows_per_year = finer.frequency.periods_per_year if finer.frequency else 0
    decisions = rows_per_year / panel.annual_periods()
    if decisions <= 1 or panel.table.days is None:
        raise InputError("daily_timer needs dates, and a benchmark that is finer than the returns")
    if len(panel.rf) == 1:
        cash = np.expm1(np.log1p(panel.rf) / decisions)
    else:
        # Cash earns nothing on its own holidays; periods that it misses are left out anyway.
        cash = np.nan_to_num(_cash_by_row(as_table(rf, "rf"), finer))
    best = replace(finer, values=np.maximum(finer.values, cash[:, None]))
    perfect = align(best, panel.table, panel.table.frequency, compound=True)
    return perfect - panel.benchmark_returns, decisions


def _cash_by_row(rf: Table, finer: Table) -> Floats:
    if rf.frequency is not MONTHLY or rf.days is None or finer.days is None:
        return align(rf, finer, finer.frequency, compound=True)
    months = month_numbers(finer.days)
    _, month, n_rows = np.unique(months, return_inverse=True, return_counts=True)
    monthly = pd.Series(rf.values[:, 0], month_numbers(rf.days)).reindex(months).to_numpy()
    cash: Floats = np.expm1(np.log1p(monthly) / n_rows[month])
    return cash


def forecast_put(stats: Stats) -> Floats:
    """Pays the benchmark's loss to cash whenever that excess return is below its forecast."""
    return np.where(stats.panel.market > expected_market(stats), 0.0, -stats.panel.market)


def moving_put_weights(stats: Stats) -> tuple[Floats, Floats]:
    """The price of `forecast_put` and its mean payoff, per year.

    Each is by fund, for a unit of gamma and then of gamma's slope on each instrument.
    """
    from scipy.special import ndtr

    sample, instruments = known_instruments(stats)
    panel, known = stats.panel, sample.panel.included
    terms = np.column_stack([np.ones(known.sum()), instruments[known]])
    log_strike = np.log1p(np.maximum(expected_market(stats) / (1 + panel.rf), -1))[known]
    payoff, deviation = forecast_put(stats)[known], np.sqrt(log_market(sample)[1])
    weights = np.empty((2, panel.n_funds, terms.shape[1]))
    for funds, values in sample.chunks():
        present, spread = ~np.isnan(values[:, known]), deviation[funds, None]
        shares = present / present.sum(axis=1, keepdims=True)
        price = ndtr(log_strike / spread + spread / 2) - ndtr(log_strike / spread - spread / 2)
        means = np.stack([(shares * price) @ terms, (shares * payoff) @ terms])
        # As in the fit, the instruments are centred on each fund's own periods.
        means[:, :, 1:] -= means[:, :, :1] * (shares @ terms[:, 1:])
        weights[:, funds] = panel.annual_periods() * means
    return weights[0], weights[1]
