"""The distribution of one fund's returns."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from fundproof._data import as_panel
from fundproof._engine.stats import Stats
from fundproof._measures.tail_loss import value_at_risk
from fundproof._utils.diagnostics import collecting
from fundproof._utils.text import count, percent
from fundproof._utils.types import Data, Floats
from fundproof.plot.canvas import INDIGO, INK, MUTED, ORANGE, SKY, Canvas, as_percent, swatch
from fundproof.plot.funds import one_value, with_returns
from fundproof.screens.near_zero import kink

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Bins on either side of the median; a return beyond them is counted in the note instead.
_REACH = 40


def histogram(returns: Data, *, level: float = 0.95, ax: Axes | None = None) -> Axes:
    """One fund's returns, with its value at risk and the test for a kink at zero.

    Parameters
    ----------
    returns : series
        The bins are those of `screens.kink`.
    level : float
        That of the historical `value_at_risk`, which is left out if the record is too short.
    ax : Axes, optional
        By default that of a new pyplot figure.
    """
    level, stats = one_value("level", level), Stats(as_panel(returns))
    stats.require_one_fund()
    with_returns(stats)
    record = stats.table.values[:, 0]
    record = record[~np.isnan(record)]
    with collecting():  # The panel has given them, and the note tells of a short record.
        loss, test = value_at_risk(record, level=level), kink(record)
    width, origin = test.width, test.origin
    if np.isnan(width):
        width = max(np.ptp(record) / 10, abs(record[0]) / 10, 0.001)
        origin = -width / 2  # Centres the bars on round returns.
    bins = np.floor((record - origin) / width)
    tested = bool(np.isfinite(test.p_value))
    first, last = _window(bins)
    tested_in_view = tested and first <= -1 <= last
    inside = (bins >= first) & (bins <= last)
    counts = np.bincount((bins[inside] - first).astype(np.intp), minlength=int(last - first) + 1)
    places = first + np.arange(len(counts))

    canvas = Canvas(ax)
    ax = canvas.ax
    colours = [ORANGE if tested and place == -1 else SKY for place in places]
    lefts = origin + width * places
    ax.bar(lefts, counts, width, align="edge", color=colours, edgecolor="white", linewidth=0.4)
    ax.set_xlim(max(lefts[0] - width / 2, -1.05), lefts[-1] + 1.5 * width)
    ax.axvline(0, color=MUTED, linewidth=0.9)
    entries: list[tuple[Any, str]] = []
    if np.isfinite(loss):
        label = f"Value at risk at {100 * level:g}%: {percent(loss, 2)}"
        line = ax.axvline(-loss, color=INDIGO, lw=1.5, ls=(0, (4, 2)), label=label)
        entries.append((line, label))
    if tested_in_view:
        label = f"Expected without a kink: {test.expected:,.1f}"
        (mark,) = ax.plot(origin - width / 2, test.expected, "D", c=INK, ms=5, label=label)
        mark.set_clip_on(False)
        entries += [(swatch(ORANGE), f"Small losses: {test.small_losses:,.0f}"), (mark, label)]

    _label(canvas, stats.table.frequency.name.split()[0] if stats.table.frequency else "")
    if entries:
        canvas.legend(entries)
    notes = [
        f"{count(len(record), 'return')}.",
        _verdict(test.p_value) if tested else f"No test for a kink at zero: {test.note}.",
        "Too few for the value at risk." * bool(np.isnan(loss)),
        _beyond(record[bins < first], "left", "down", np.min),
        _beyond(record[bins > last], "right", "up", np.max),
    ]
    return canvas.finish(canvas.title("Returns", stats.table), notes)


def _window(bins: Floats) -> tuple[float, float]:
    """The first and last bins to draw, which take in zero unless it is far away."""
    middle = np.sort(bins)[len(bins) // 2]
    near = np.append(bins, [-1, 0])
    near = near[np.abs(near - middle) <= _REACH]
    return float(near.min()), float(near.max())


def _label(canvas: Canvas, frequency: str) -> None:
    from matplotlib.ticker import MaxNLocator

    as_percent(canvas.ax.xaxis)
    canvas.ax.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    canvas.grid("y")
    canvas.label(f"{frequency.title()} return" if frequency else "Return per period", "Periods")


def _verdict(p_value: float) -> str:
    figure = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.{3 if p_value < 0.1 else 2}f}"
    return f"Test for too few small losses: {figure}."


def _beyond(values: Floats, side: str, way: str, furthest: Callable[[Floats], float]) -> str:
    if not values.size:
        return ""
    return f"Off the scale to the {side}: {len(values):,}, {way} to {percent(furthest(values))}."
