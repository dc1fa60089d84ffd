"""How often managers without skill beat the index on a measure."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fundproof._engine.registry import all_measures
from fundproof._utils.errors import InputError
from fundproof._utils.text import number, percent, visible
from fundproof.gaming.audit import Audit
from fundproof.plot.canvas import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PINK,
    RED,
    Canvas,
    as_percent,
    rows_size,
    swatch,
)
from fundproof.plot.funds import best_first
from fundproof.plot.text import measure_title, shorten

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_VERDICTS = {
    "wins": (RED, "Wins"),
    "only often": (ORANGE, "Wins often, not on average"),
    "only on average": (PINK, "Wins on average, not often"),
    "no gain": (BLUE, "No gain"),
    "undefined": (GREY, "Mostly undefined"),
}


def audit(table: Audit, *, ax: Axes | None = None) -> Axes:
    """How often each strategy without skill beats the index, with its mean gap and verdict.

    Parameters
    ----------
    table
        The result of `gaming.audit`.
    ax : Axes, optional
        By default that of a new pyplot figure.
    """
    if not isinstance(table, Audit):
        raise InputError(f"table must be the result of gaming.audit, got {type(table).__name__}")
    frame = table.to_frame()
    name, bracket, options = table.measure.partition("(")
    unit = next((m.unit for m in all_measures() if m.name == name), None)
    subject = visible(table.measure if unit is None else measure_title(name))
    if unit is not None and bracket:
        subject += f" ({visible(options)}"

    canvas = Canvas(ax, rows_size(len(frame) + 3))
    ax = canvas.ax
    order = best_first(frame["beats"].to_numpy(np.float64), np.arange(len(frame)))
    shown = frame.iloc[order[: canvas.rows_that_fit()]]
    rows, verdicts = np.arange(len(shown)), shown["verdict"].tolist()
    size = canvas.rows([visible(strategy) for strategy in shown.index])
    beats = shown["beats"].to_numpy(np.float64)
    colours = [_VERDICTS[verdict][0] for verdict in verdicts]
    # The edge shows the verdict of a strategy that never wins.
    ax.barh(rows, np.nan_to_num(beats), 0.6, color=colours, edgecolor=colours, clip_on=False)
    if table.independent:
        margin = 3 * shown["beats_se"].to_numpy(np.float64)
        ax.hlines(rows, beats - margin, beats + margin, color=INK, linewidth=1)
    ax.axvline(0.5, color=INK, linewidth=0.9, linestyle=(0, (4, 2)))
    ax.set_xlim(0, 1)
    as_percent(ax.xaxis)
    in_percent = unit in ("annual return", "fraction")
    canvas.column("Mean gap", [_gap(gap, in_percent) for gap in shown["mean_gap"]], size)

    paths = "paths" if table.independent else "windows"
    canvas.grid("x")
    canvas.label(f"Share of {paths} on which it beats the index")
    entries: list[tuple[Any, str]] = [
        (swatch(colour), label) for key, (colour, label) in _VERDICTS.items() if key in verdicts
    ]
    canvas.legend(entries)
    notes = [
        f"The top {len(shown)} of {len(frame):,} strategies." * (len(shown) < len(frame)),
        f"{table.n_paths:,} {'simulated' if table.independent else 'overlapping'} {paths} of "
        f"{table.n_periods:,} periods.",
        "Whiskers reach three standard errors." * table.independent,
        "A positive gap favours the strategy.",
    ]
    return canvas.finish(f"Beating the index without skill: {shorten([subject], 48)[0]}", notes)


def _gap(gap: float, in_percent: bool) -> str:
    if np.isnan(gap):
        return "none"
    if in_percent and np.isfinite(gap):
        return percent(gap, 2, "+")
    return number(gap, "+z.3f" if 5e-4 <= abs(gap) < 1000 or gap == 0 else "+.1e")
