"""A measure over a moving window."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from fundproof._data.to_table import as_table
from fundproof._engine.registry import find_measure
from fundproof._engine.rolling import rolling as roll
from fundproof._utils.diagnostics import collecting, warn
from fundproof._utils.errors import InputError
from fundproof._utils.text import count, number
from fundproof._utils.types import Data, Scores
from fundproof.plot import timeline
from fundproof.plot.canvas import GREY, RHO, Canvas, as_percent, padded
from fundproof.plot.funds import one_value
from fundproof.plot.text import measure_title

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PERIODS = {"monthly": "month", "quarterly": "quarter", "weekly": "week", "yearly": "year"}


def rolling(
    returns: Data,
    measure: str | Callable[..., Scores],
    *,
    window: int,
    min_periods: int | None = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """A measure over the `window` rows that end in each period.

    Parameters
    ----------
    returns, measure, window, min_periods, **options
        As for `fundproof.rolling`, with one value for an option such as ``rho``. Of over eight
        funds, the five whose last window is best are named.
    ax : Axes, optional
        By default that of a new pyplot figure.
    """
    known, setting = find_measure(measure), ""
    if known.grid is not None:
        value = one_value(known.grid, options.get(known.grid, known.options[known.grid]))
        setting = f" at {RHO if known.grid == 'rho' else known.grid} = {number(value)}"
    table = as_table(returns, "returns")
    with collecting() as warnings:
        scores = roll(table, measure, window=window, min_periods=min_periods, **options)
    # The result has the user's order of rows, and time must run forwards.
    values = np.asarray(scores).reshape(table.values.shape)
    if table.order is not None:
        values = values[table.order]
    present = np.flatnonzero(np.isfinite(values).any(axis=0))
    if not present.size:
        why = f": {warnings[-1].message}" if warnings else ""
        raise InputError(f"{known.name} is not finite in any window, so there is no line{why}")
    for message in warnings:
        warn(message)
    lower = known.higher_is_better is False
    cast = timeline.Cast.of(timeline.latest(values) * (-1 if lower else 1), present)
    values = values[:, cast.drawn]

    canvas = Canvas(ax)
    ax, name = canvas.ax, measure_title(known.name)
    unit = {"annual return": ", per year", "stars": ", stars"}.get(known.unit, "")
    ylabel = f"{name[0].upper()}{name[1:]}{setting}{unit}"
    timeline.draw(canvas, table, cast, timeline.period_ends(table)[1:], values, ylabel)
    seen = values[np.isfinite(values)]
    ax.set_ylim(padded(seen.min(), seen.max(), least=0.01))
    ax.axhline(0, color=GREY, linewidth=0.9, zorder=1)
    if known.unit in ("annual return", "fraction"):
        as_percent(ax.yaxis)
    period = "period" if table.frequency is None else _PERIODS.get(table.frequency.name, "day")
    left_out = table.values.shape[1] - len(present)
    notes = [
        f"Each point covers the {count(window, period)} up to it.",
        cast.note(f"the {'lowest' if lower else 'highest'} last value"),
        "Infinite values are left out." * bool(np.isinf(values).any()),
        f"Left out, with no finite value: {count(left_out, 'fund')}." * (left_out > 0),
    ]
    return canvas.finish(canvas.title(f"Rolling {name}", table), notes)
