"""Lines through time, for any number of funds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof._data.table import Table
from fundproof._utils.types import Floats
from fundproof.plot.canvas import GREY, INK, PALETTE, Canvas, finite
from fundproof.plot.funds import Positions, best_first, legend_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

# Among more funds than colours, this many are named, and at most this many others are drawn.
_NAMED, _OTHERS = 5, 50


@dataclass(frozen=True, slots=True)
class Cast:
    """The funds to draw: some in colour and by name, and others in grey."""

    named: Positions
    others: Positions
    n_funds: int

    @classmethod
    def of(cls, scores: Floats, funds: Positions) -> Cast:
        if len(funds) <= len(PALETTE):
            return cls(funds, funds[:0], len(funds))
        order = best_first(scores, funds)
        rest = order[_NAMED:]
        picks = np.linspace(0, len(rest) - 1, min(len(rest), _OTHERS)).round().astype(np.intp)
        return cls(order[:_NAMED], rest[picks], len(funds))

    @property
    def drawn(self) -> Positions:
        return np.concatenate([self.named, self.others])

    def note(self, merit: str) -> str:
        if not self.others.size:
            return ""
        named = f"Named: the {len(self.named)} of {self.n_funds:,} funds with {merit}."
        if len(self.drawn) == self.n_funds:
            return named
        return f"{named} In grey: {len(self.others)} others, from across the range."


def period_ends(table: Table) -> NDArray[Any]:
    """When the first period opens, and then when each closes: dates, or else numbers."""
    if table.days is not None:
        step = np.median(np.diff(table.days)) if len(table.days) > 1 else 1
        return np.concatenate([[table.days[0] - int(step)], table.days]).astype("datetime64[D]")
    index = table.index
    # Years, say, rather than the row numbers that pandas supplies.
    if index is not None and index.dtype.kind in "iu" and not index.hasnans and len(index) > 1:
        numbers = index.to_numpy(np.int64)
        if index.equals(pd.RangeIndex(numbers[0], numbers[0] + len(index))) and numbers[0] > 0:
            return np.concatenate([[numbers[0] - 1], numbers])
    return np.arange(len(table.values) + 1)


def draw(
    canvas: Canvas,
    table: Table,
    cast: Cast,
    times: NDArray[Any],
    values: Floats,
    ylabel: str,
    benchmark: tuple[str, Floats] | None = None,
) -> None:
    """`values` has a column for each fund that is drawn."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
    from matplotlib.ticker import MaxNLocator

    ax, values = canvas.ax, finite(values)
    names = legend_names(table, cast.named) + ([benchmark[0]] if benchmark else [])
    names = canvas.fit(names)
    width = 1.7 if len(cast.named) <= 3 else 1.3
    entries = [
        (_line(ax, times, values[:, k], names[k], color=colour, lw=width, zorder=3), names[k])
        for k, colour in enumerate(PALETTE[: len(cast.named)])
    ]
    if benchmark:
        style: dict[str, Any] = {"color": INK, "lw": 1.0, "ls": (0, (4, 1.5)), "zorder": 2.5}
        entries.append((_line(ax, times, finite(benchmark[1]), names[-1], **style), names[-1]))
    if cast.others.size:
        others = values[:, len(cast.named) :]
        lines = ax.plot(times, others, color=GREY, linewidth=0.6, alpha=0.7, zorder=2)
        entries.append((lines[0], "Other funds"))

    dated = times.dtype.kind == "M"
    if dated:
        locator = AutoDateLocator(minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))  # type: ignore[no-untyped-call]
    else:
        ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    ax.margins(x=0.01)
    canvas.grid("y")
    canvas.label(_dates(times[~np.isnan(values).all(axis=1)]) if dated else "Period", ylabel)
    if len(entries) > 1:
        canvas.legend(entries)


def _dates(times: NDArray[Any]) -> str:
    """Within a year, the ticks may not say which."""
    return f"{times[0]} to {times[-1]}" if times[-1] - times[0] < np.timedelta64(366, "D") else ""


def _line(ax: Axes, times: NDArray[Any], values: Floats, name: str, **style: Any) -> Line2D:
    """Dots bridge a gap, so that it looks like neither a return nor the end of the record."""
    known = np.flatnonzero(~np.isnan(values))
    (line,) = ax.plot(times, values, label=name, marker="o" if len(known) == 1 else "", **style)
    if (gaps := np.flatnonzero(np.diff(known) > 1)).size:
        ends = np.column_stack([known[gaps], known[gaps + 1], known[gaps] + 1]).ravel()
        ax.plot(times[ends], values[ends], color=style["color"], linewidth=1, linestyle=":")
    return line


def latest(values: Floats) -> Floats:
    """Each column's last value that is not NaN."""
    rows = len(values) - 1 - np.argmax(~np.isnan(values[::-1]), axis=0)
    last: Floats = values[rows, np.arange(values.shape[1])]
    return last
