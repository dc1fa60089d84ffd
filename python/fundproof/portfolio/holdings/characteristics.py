"""Split a fund's return into selection of assets, timing of styles and its usual style."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fundproof._utils.errors import InputError
from fundproof._utils.types import Data, Floats
from fundproof.portfolio.holdings.asset_returns import by_period, read_by_asset
from fundproof.portfolio.holdings.benchmarks import CharacteristicBenchmarks
from fundproof.portfolio.holdings.ledger import open_ledger
from fundproof.portfolio.holdings.time_means import Parts, TimeMean
from fundproof.portfolio.holdings.timeline import Timeline
from fundproof.portfolio.long_tables import Columns, LongTable


@dataclass(frozen=True, repr=False, eq=False)
class CharacteristicMeasures(Parts):
    """The first three add up to `gross`, the return of the reported holdings."""

    selectivity: TimeMean
    timing: TimeMean
    style: TimeMean
    gross: TimeMean


class Matches:
    """Which benchmark each of `assets` has at each report, and what the benchmarks earn."""

    def __init__(
        self, benchmarks: CharacteristicBenchmarks, timeline: Timeline, assets: pd.Index
    ) -> None:
        if not isinstance(benchmarks, CharacteristicBenchmarks):
            raise InputError(
                "benchmarks must be a CharacteristicBenchmarks, as from characteristic_benchmarks; "
                f"got {type(benchmarks).__name__}"
            )
        members = LongTable(benchmarks.members, "benchmarks.members")
        date, asset, benchmark = members.dates(), members.key("asset"), members.key("benchmark")
        members.sort(date, asset)
        history = read_by_asset(benchmarks.returns, "benchmarks.returns", "return", None)
        # A sort on a month's last trading day and a report at its end are of the same day.
        self._sorts = np.searchsorted(date.days, timeline.closes, side="right") - 1
        self._earned = by_period(history, timeline, benchmark.labels)
        places = asset.among(assets)
        self._cells = np.full((len(date.days), len(assets) + 1), -1, np.int32)
        self._cells[date.codes, places] = benchmark.codes  # Others land in the spare column.

    def has(self, report: int, period: int) -> bool:
        return bool(self._sorts[report] >= 0) and self._earned.has(period)

    def returns(self, report: int, period: int) -> Floats:
        """By asset, the return in `period` of the benchmark that it had at `report`."""
        cells = self._cells[self._sorts[report], :-1]
        return np.where(cells >= 0, self._earned.values[period, cells], np.nan)

    def needed(self, report: int, period: int) -> dict[str, Floats]:
        when = self._earned.timeline.when(period)
        return {f"benchmark with a return for the period to {when}": self.returns(report, period)}


def characteristic_measures(
    holdings: Data,
    returns: Data,
    benchmarks: CharacteristicBenchmarks,
    *,
    lag: int | None = None,
    missing: str = "raise",
    periods_per_year: float | None = None,
    columns: Columns = None,
) -> CharacteristicMeasures:
    """Characteristic selectivity, timing and style (Daniel, Grinblatt, Titman and Wermers 1997).

    Let ``w[t]`` be held at the close of period t, R be the return of period t + 1, and ``B[s]``
    that period's return on the benchmark which the asset had at s. Summing over assets (Knight and
    Satchell 2002, equations 1.36 to 1.38):

    - selectivity is ``w[t] (R - B[t])``,
    - style is ``w[t - lag] B[t - lag]``,
    - timing is ``w[t] B[t]`` less style.

    All cover the periods that have both reports, so their means add up. `lag` is a year by
    default; with 0, selectivity covers every period and there is no timing. `missing` also applies
    to assets with no benchmark. Other arguments are as for `portfolio_change_measure`.

    Examples
    --------
    >>> from fundproof.portfolio import characteristic_benchmarks
    >>> stocks = {"date": "2024-03-31", "asset": ["A", "B"], "size": 1}
    >>> returns = pd.DataFrame({"A": 0.03, "B": 0.01}, ["2024-06-30", "2024-09-30"])
    >>> peers = characteristic_benchmarks(stocks, returns, by="size", n_groups=1)
    >>> held = {"date": ["2024-03-31", "2024-06-30"], "asset": "A", "weight": 1.0}
    >>> round(characteristic_measures(held, returns, peers, lag=0).selectivity.estimate, 3)
    0.04
    """
    ledger, earned = open_ledger(holdings, returns, missing, periods_per_year, columns)
    lag = earned.timeline.lag(lag, least=0)
    matches = Matches(benchmarks, earned.timeline, ledger.holdings.assets)
    for report, funds in ledger.holdings.pairs(lag):
        period, before = report + 1, report - lag
        if not (earned.has(period) and matches.has(before, period)):
            continue
        needs = earned.needed(period) | matches.needed(report, period)
        weights = ledger.weights(report, period, funds, needs)
        old_needs = matches.needed(before, period) if lag else needs
        old = ledger.weights(before, period, funds, old_needs)
        gross, matched = weights @ earned.values[period], weights @ matches.returns(report, period)
        style = old @ matches.returns(before, period)
        parts = {"selectivity": gross - matched, "timing": matched - style}
        ledger.record(period, funds, **parts, style=style, gross=gross)
    return CharacteristicMeasures(*map(ledger.mean, ("selectivity", "timing", "style", "gross")))
