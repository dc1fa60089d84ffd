"""The payoffs that a market timer mimics, and their prices in a lognormal market."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fundproof._errors import InputError
from fundproof._types import Data, Floats
from fundproof.measures.own_periods import log_cash, log_market
from fundproof.measures.regression.conditional import expected_market, known_instruments
from fundproof.panel import Panel
from fundproof.panel.align import align
from fundproof.panel.dates import MONTHLY, month_numbers
from fundproof.panel.table import Table, as_table


def plain_payoff(panel: Panel, model: str) -> Floats:
    return panel.market**2 if model == "treynor_mazuy" else np.maximum(-panel.market, 0.0)


def square_price(panel: Panel, log_variance: Floats) -> Floats:
    """Of a claim on the square of a lognormal index's excess return; funds along the last axis."""
    return np.exp(log_cash(panel)) * np.expm1(log_variance)


def value_weights(panel: Panel, model: str, decisions: float = 1.0) -> tuple[Floats, Floats]:
    """What a unit of alpha and a unit of gamma are worth, per year."""
    from scipy.special import erf

    variance = log_market(panel).variance
    if model == "treynor_mazuy":
        price = square_price(panel, variance)
    else:  # A put at the forward price, renewed at each decision.
        price = np.expm1(decisions * np.log1p(erf(np.sqrt(variance / (8 * decisions)))))
    return panel.annual_periods() * np.exp(-log_cash(panel)), panel.annual_periods() * price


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


def forecast_put(panel: Panel) -> Floats:
    """Pays the benchmark's loss to cash whenever that excess return is below its forecast."""
    return np.where(panel.market > expected_market(panel), 0.0, -panel.market)


def moving_put_weights(panel: Panel) -> tuple[Floats, Floats]:
    """The price of `forecast_put` and its mean payoff, per year.

    Each is by fund, for a unit of gamma and then of gamma's slope on each instrument.
    """
    from scipy.special import ndtr

    sample, instruments = known_instruments(panel)
    known = sample.included
    terms = np.column_stack([np.ones(known.sum()), instruments[known]])
    log_strike = np.log1p(np.maximum(expected_market(panel) / (1 + panel.rf), -1))[known]
    payoff, deviation = forecast_put(panel)[known], np.sqrt(log_market(sample).variance)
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
