"""What became of money in each fund."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fundproof._data import as_panel
from fundproof._data.names import own_name
from fundproof._data.table import Table
from fundproof._data.validation import one_series
from fundproof._engine.registry import find_measure
from fundproof._engine.stats import Stats
from fundproof._measures.drawdown import drawdowns
from fundproof._measures.growth import cumulative_returns
from fundproof._utils.diagnostics import collecting
from fundproof._utils.text import number, percent
from fundproof._utils.types import Data, Floats
from fundproof.plot import timeline
from fundproof.plot.canvas import BLUE, GREY, Canvas, as_percent, finite, padded
from fundproof.plot.funds import with_returns
from fundproof.plot.text import plain_tick

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STAKE = 100.0
# Over a wider range of wealth, a linear scale hides the early years.
_WIDEST_LINEAR = 8.0
_VERSUS = ", against the benchmark's "


@dataclass(frozen=True, slots=True)
class _Paths:
    table: Table
    cast: timeline.Cast
    times: NDArray[Any]
    #: A column for each fund that is drawn, then one for any benchmark.
    values: Floats
    benchmark_name: str | None

    def draw(self, canvas: Canvas, values: Floats, ylabel: str) -> None:
        name, funds = self.benchmark_name, values[:, : len(self.cast.drawn)]
        benchmark = None if name is None else (name, values[:, -1])
        timeline.draw(canvas, self.table, self.cast, self.times, funds, ylabel, benchmark)


def growth(returns: Data, benchmark: Data = None, *, ax: Axes | None = None) -> Axes:
    """The value of 100 invested in each fund at its start; on a log scale if the range is wide.

    Parameters
    ----------
    returns
        As for `cumulative_returns`. Of over eight funds, the five that grew most are named.
    benchmark : series, optional
        Drawn over the periods in which a fund on the plot has a return.
    ax : Axes, optional
        By default that of a new pyplot figure.
    """
    paths = _paths(returns, benchmark, cumulative_returns, "total_return")
    with np.errstate(over="ignore"):
        wealth = finite(_STAKE * (1 + paths.values))
    low, high = wealth[wealth > 0].min(), np.nanmax(wealth)
    logarithmic = high / _WIDEST_LINEAR > low

    canvas = Canvas(ax)
    ax = canvas.ax
    if logarithmic:
        _log_scale(ax, low, high)
    else:
        ax.set_ylim(padded(np.nanmin(wealth), high, least=1.0))
    ax.yaxis.set_major_formatter(plain_tick)
    paths.draw(canvas, wealth, "Value of 100 invested" + " (log scale)" * bool(logarithmic))
    ax.axhline(_STAKE, color=GREY, linewidth=0.9, zorder=1)
    starts = np.argmax(~np.isnan(wealth), axis=0)
    notes = [
        paths.cast.note("the highest total return"),
        "Each starts from 100 on its own first date." * bool(np.ptp(starts) > 0),
        "A line that falls to the floor lost everything." * bool((wealth == 0).any()),
    ]
    if paths.cast.n_funds == 1:
        ends = [number(x, ",.0f" if 10 <= x < 1e9 else ".3g") for x in timeline.latest(wealth)]
        notes.insert(0, "100 became " + _VERSUS.join(ends) + ".")
    return canvas.finish(canvas.title("Growth", paths.table), notes)


def drawdown(returns: Data, benchmark: Data = None, *, ax: Axes | None = None) -> Axes:
    """Each fund's fall from its last peak. Losses are positive, on an axis that runs down.

    The arguments are those of `growth`. Of over eight funds, the five that fell furthest are named.
    """
    paths = _paths(returns, benchmark, drawdowns, "max_drawdown")
    depths = np.nanmax(paths.values, axis=0)

    canvas = Canvas(ax, (8.0, 4.2))
    ax = canvas.ax
    paths.draw(canvas, paths.values, "Fall from the last peak")
    deepest = max(depths.max(), 0.01)
    ax.set_ylim(1.05 * deepest, -0.02 * deepest)
    as_percent(ax.yaxis)
    notes = [paths.cast.note("the deepest fall")]
    if paths.cast.n_funds == 1:
        ax.fill_between(paths.times, paths.values[:, 0], color=BLUE, alpha=0.15, linewidth=0)
        figures = _VERSUS.join(map(percent, depths))
        notes.append(f"The deepest fall was {figures}.")
    return canvas.finish(canvas.title("Drawdown", paths.table), notes)


def _paths(returns: Data, benchmark: Data, follow: Callable[[Data], Floats], by: str) -> _Paths:
    """What `follow` gives, after a 0 for the moment at which each record opens."""
    panel = as_panel(returns, benchmark=benchmark)
    stats = Stats(panel)
    present = with_returns(stats)
    cast = timeline.Cast.of(find_measure(by).scores(stats), present)
    records = np.where(panel.included[:, None], stats.table.values[:, cast.drawn], np.nan)
    name = None
    with collecting():  # The panel has given them.
        if panel.benchmark is not None:
            name = own_name(one_series(benchmark, "benchmark"))
            name = f"{name} (benchmark)" if name else "Benchmark"
            idle = np.isnan(records).all(axis=1)
            records = np.column_stack([records, np.where(idle, np.nan, panel.benchmark)])
        values = np.vstack([np.full(records.shape[1], np.nan), follow(records)])
    values[np.argmax(~np.isnan(records), axis=0), np.arange(records.shape[1])] = 0
    return _Paths(stats.table, cast, timeline.period_ends(stats.table), values, name)


def _log_scale(ax: Axes, low: float, high: float) -> None:
    from matplotlib.ticker import LogLocator, NullLocator

    bottom, top = padded(np.log10(low), np.log10(high))
    ax.set_yscale("log")
    ax.set_ylim(10.0 ** max(bottom, -200), 10.0 ** min(top, 200))  # Ticks overflow further out.
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if top - bottom < 3.3 else (1,)))
    ax.yaxis.set_minor_locator(NullLocator())
