"""The sample covariance of weights and returns, without a dense table of funds by assets."""

import numpy as np

from fundproof._utils.types import BoolArray, Floats, Integers
from fundproof.portfolio.holdings.asset_returns import PeriodReturns
from fundproof.portfolio.holdings.ledger import Ledger
from fundproof.portfolio.holdings.reports import Sparse, per_entry, row_sums, with_data


def record_sample_covariance(ledger: Ledger, earned: PeriodReturns) -> None:
    """Each period's ``sum_j (w[j] - mean w[j]) (R[j] - mean R[j])``, as "covariance"."""
    weights = {
        report + 1: ledger.weights(report, report + 1, funds, earned.needed(report + 1))
        for report, funds in ledger.holdings.pairs(0)
        if earned.has(report + 1)
    }
    if not weights:
        return
    active = np.zeros_like(ledger.holdings.reported)
    active[list(weights)] = ledger.holdings.reported[np.array(list(weights)) - 1]
    active &= ledger.coverage > 0
    known = ~np.isnan(earned.values)
    values = np.where(known, earned.values, 0.0)

    ever = _ever_held(list(weights.values()))
    keys = _keys(ever)
    places = {period: np.searchsorted(keys, _keys(held)) for period, held in weights.items()}
    counts, mean_returns = _sums_while_active(ever, active, known, values)
    mean_returns /= counts
    mean_weights = np.zeros(ever.nnz)
    for period, held in weights.items():
        mean_weights[places[period]] += held.data
    mean_weights /= counts
    usual = with_data(ever, mean_weights) @ values.T
    usual -= with_data(ever, mean_weights * mean_returns) @ known.T
    for period, held in weights.items():
        surprises = values[period, held.indices] - mean_returns[places[period]]
        actual = row_sums(with_data(held, held.data * surprises))
        ledger.record(period, active[period], covariance=actual - usual[:, period])


def _ever_held(reports: list[Sparse]) -> Sparse:
    """Merging in halves reads each entry a few times, not once for each period."""
    if len(reports) == 1:
        return with_data(reports[0], np.ones(reports[0].nnz, bool))
    return _ever_held(reports[::2]) + _ever_held(reports[1::2])


def _keys(matrix: Sparse) -> Integers:
    keys: Integers = per_entry(matrix, np.arange(matrix.shape[0]) * matrix.shape[1])
    keys += matrix.indices
    return keys


def _sums_while_active(
    ever: Sparse, active: BoolArray, *tables: BoolArray | Floats
) -> list[Floats]:
    """For each entry, its asset's sum in each table over its fund's active periods.

    Running sums are read only where a fund starts or stops.
    """
    entries = with_data(ever, np.arange(ever.nnz))
    edges = -np.diff(active.astype(np.int8), axis=0, prepend=0, append=0)
    sums = [np.zeros(ever.nnz) for _ in tables]
    running = [np.zeros(ever.shape[1]) for _ in tables]
    for period, edge in enumerate(edges[1:]):
        funds = np.flatnonzero(edge)
        part = entries[funds]
        signs = per_entry(part, edge[funds])
        for total, so_far, table in zip(sums, running, tables, strict=True):
            so_far += table[period]
            total[part.data] += signs * so_far[part.indices]
    return sums
