"""Collect each period's figures, and deal with held assets that lack data."""

from collections import defaultdict

import numpy as np

from fundproof._data.table import show_label
from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice
from fundproof._utils.types import BoolArray, Data, Floats
from fundproof.portfolio.holdings.asset_returns import PeriodReturns, by_period, read_by_asset
from fundproof.portfolio.holdings.reports import (
    Holdings,
    Reports,
    Sparse,
    per_entry,
    row_sums,
    with_data,
)
from fundproof.portfolio.holdings.time_means import TimeMean, time_mean
from fundproof.portfolio.long_tables import Columns

MISSING = ("raise", "omit")
ADVICE = "supply it, or pass missing='omit' to leave such assets out"


class Ledger:
    """`series` and `coverage` are periods by funds."""

    def __init__(self, holdings: Holdings, weights: Reports, missing: str = "raise") -> None:
        check_choice("missing", missing, MISSING)
        holdings.timeline.annual_periods()  # Fail before any work.
        self.holdings, self._weights, self._missing = holdings, weights, missing
        self.coverage = np.ones(holdings.reported.shape)
        self.series = defaultdict[str, Floats](lambda: np.full(self.coverage.shape, np.nan))

    def weights(
        self, report: int, period: int, funds: BoolArray, needs: dict[str, Floats]
    ) -> Sparse:
        """A report's weights in the assets that have each of `needs`, a figure by asset.

        They are scaled up to the report's gross weight, and what was left out counts against the
        coverage of `period`. The keys of `needs` say what an asset with NaN lacks.
        """
        weights = self._weights[report]
        lacking = np.isnan(sum(needs.values()))
        if not lacking.any() or not (lost := lacking[weights.indices]).any():
            return weights
        if self._missing == "raise":
            refuse_lacking(self.holdings, weights, report, funds, needs)
        kept = with_data(weights, np.where(lost, 0.0, weights.data))
        gross, left = row_sums(abs(weights)), row_sums(abs(kept))
        share = np.divide(left, gross, out=np.ones_like(gross), where=gross > 0)
        self.coverage[period] = np.minimum(self.coverage[period], share)
        kept = kept.copy()
        kept.eliminate_zeros()
        kept.data /= per_entry(kept, share)
        return kept

    def record(self, period: int, funds: BoolArray, **figures: Floats) -> None:
        funds = funds & (self.coverage[period] > 0)
        for name, values in figures.items():
            self.series[name][period, funds] = values[funds]

    def mean(
        self, name: str, *, uncertainty: tuple[Floats, Floats] | None = None, untested: str = ""
    ) -> TimeMean:
        holdings = self.holdings
        return time_mean(
            self.series[name],
            self.coverage,
            holdings.timeline,
            holdings.funds,
            single=holdings.single,
            uncertainty=uncertainty,
            untested=untested,
        )


def refuse_lacking(
    holdings: Holdings, amounts: Sparse, report: int, funds: BoolArray, needs: dict[str, Floats]
) -> None:
    for what, values in needs.items():
        if (bad := np.isnan(values)[amounts.indices] & per_entry(amounts, funds)).any():
            entry = int(np.argmax(bad))
            fund = int(np.searchsorted(amounts.indptr, entry, side="right")) - 1
            asset = show_label(holdings.assets[amounts.indices[entry]])
            raise InputError(
                f"{holdings.who(fund)} holds asset {asset} on {holdings.timeline.when(report)}, "
                f"which has no {what}; {ADVICE}"
            )


def open_ledger(
    holdings: Data,
    returns: Data,
    missing: str,
    periods_per_year: float | None,
    columns: Columns,
    *,
    compound: bool = True,
) -> tuple[Ledger, PeriodReturns]:
    """Check and match the arguments that the measures share."""
    table = read_by_asset(returns, "returns", "return", columns)
    held = Holdings(holdings, columns, table, periods_per_year)
    earned = by_period(table, held.timeline, held.assets, compound=compound)
    return Ledger(held, held.weights(), missing), earned
