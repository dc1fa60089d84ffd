"""The charts of the whole list, and those of one fund."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fundproof import plot
from fundproof._data.table import Table
from fundproof._utils.errors import InputError
from fundproof._utils.types import Floats, Progress
from fundproof.inference.ranking import RankIntervals
from fundproof.report import svg
from fundproof.report.selection import CHART_BYTES
from fundproof.report.study import Study

#: Of the charts that have one for each fund.
ROWS = 15
_FUND_HEIGHT = 2.9
_ROLLING_YEARS = 3


@dataclass(frozen=True)
class Chart:
    #: For those who cannot see it.
    label: str
    plot: Callable[..., object]
    height: float


def drawn(charts: Iterable[Chart], prefix: str) -> list[tuple[str, str]]:
    """Labels and SVG. A plot refuses data that leave it nothing to show, and is then left out."""
    figures = []
    for number, chart in enumerate(charts):
        try:
            figures.append((chart.label, svg.draw(chart.plot, chart.height, f"{prefix}-{number}")))
        except InputError:
            continue
    return figures


def by_fund(study: Study, funds: list[int], progress: Progress) -> dict[int, list[tuple[str, str]]]:
    """For as many of them as there is room for."""
    figures, size = {}, 0
    for done, fund in enumerate(funds, 1):
        figures[fund] = drawn(_of_fund(study, fund), f"chart-{fund}")
        size += sum(len(drawing) for _, drawing in figures[fund])
        if size > CHART_BYTES:
            break
        if progress is not None:
            progress(done / len(funds))
    return figures


def overview(study: Study) -> Iterator[Chart]:
    ranked, options = study.ranked, study.options
    if not len(ranked):
        return
    everyone = study.records(ranked.index.sort_values())
    yield Chart("MPPM by risk aversion", partial(plot.mppm_curves, everyone, **options), 4.4)
    if len(ranked) == 1:
        return
    flattery = partial(plot.sharpe_against_mppm, everyone, **options)
    yield Chart("Sharpe rank against MPPM rank", flattery, 4.4)
    # Left to themselves, the next two would fit in more rows, in type too small for a phone.
    leaders = ranked.index[:ROWS]
    height = 2.3 + 0.16 * max(len(leaders), 4)
    costs = partial(plot.cost_of_risk, study.records(leaders), **options)
    yield Chart("The cost of risk", costs, height)
    if study.intervals is not None:
        columns = study.intervals.to_frame().sort_values("rank", kind="stable")[:ROWS]
        intervals = RankIntervals(
            **{name: columns[name] for name in map(str, columns)}, _funds=columns.index
        )
        yield Chart("Ranks, and how sure they are", partial(plot.ranks, intervals), height)


def _of_fund(study: Study, position: int) -> Iterator[Chart]:
    fund = study.fund(position)
    rows = slice(fund["first"], fund["last"] + 1)
    # Its section names it, and a title has no room for a long name.
    record = _during(study.table, study.table.values[:, [position]], rows, None)
    rf = study.rf[rows] if isinstance(study.rf, np.ndarray) else study.rf
    options: dict[str, Any] = {**study.options, "rf": rf}
    benchmark = None
    if study.benchmark is not None:
        benchmark = _during(study.table, study.benchmark[:, None], rows, study.benchmark_name)
    plots = {
        "Growth": partial(plot.growth, record, benchmark),
        "Drawdown": partial(plot.drawdown, record, benchmark),
        "Distribution of returns": partial(plot.histogram, record),
    }
    window = round(_ROLLING_YEARS * study.periods_per_year)
    if window >= 12 and fund["n_obs"] >= 1.5 * window:
        least = int(0.9 * window)  # A few absent periods should not break the line for years.
        plots["Rolling MPPM"] = partial(
            plot.rolling, record, "mppm", window=window, min_periods=least, **options
        )
    else:
        plots["The cost of risk"] = partial(plot.cost_of_risk, record, **options)
    for label, function in plots.items():
        yield Chart(f"{label}: {fund['name']}", function, _FUND_HEIGHT)


def _during(table: Table, values: Floats, rows: slice, name: str | None) -> Table:
    return replace(
        table,
        values=values[rows],
        funds=pd.Index([name]) if name else None,
        days=None if table.days is None else table.days[rows],
        index=None if table.index is None else table.index[rows],
    )
