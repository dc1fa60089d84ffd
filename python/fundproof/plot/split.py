"""What each kind of risk takes from a fund's mean return."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fundproof._data.names import names_of
from fundproof._data.to_table import as_table
from fundproof._utils.errors import InputError
from fundproof._utils.text import count, number, percent
from fundproof._utils.types import Data, Floats
from fundproof.plot.canvas import (
    BLUE,
    GREEN,
    GREY,
    INK,
    MUTED,
    ORANGE,
    RED,
    RHO,
    SKY,
    Canvas,
    as_percent,
    padded,
    rows_size,
    swatch,
)
from fundproof.plot.funds import best_first, one_value
from fundproof.tailrisk.split import mppm_split

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PARTS = {"mean": SKY, "variance": ORANGE, "skewness": RED, "kurtosis": GREEN, "remainder": GREY}
# A bar may be this many times the usual length before the scale stops following it.
_FURTHEST = 6.0


def cost_of_risk(
    returns: Data,
    rf: Data = 0.0,
    *,
    rho: float = 3.0,
    periods_per_year: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """What the mean, variance, skewness and kurtosis each add to the MPPM.

    Parameters
    ----------
    returns, rf, rho, periods_per_year
        As for `tailrisk.mppm_split`. One fund gets a step for each part. Several get a bar each:
        the 40 leaders, or as many as fit.
    ax : Axes, optional
        By default that of a new pyplot figure.
    """
    rho, table = one_value("rho", rho), as_table(returns, "returns", match=periods_per_year is None)
    split = mppm_split(table, rf, rho=rho, periods_per_year=periods_per_year).to_frame()
    parts, total = split[list(_PARTS)].to_numpy(np.float64), split["mppm"].to_numpy(np.float64)
    funds = np.flatnonzero(np.isfinite(parts).all(axis=1))
    if not funds.size:
        why = split["note"].iloc[0] if len(split) else "there are no funds"
        raise InputError(f"no fund's MPPM can be split into parts: {why}")

    single = len(split) == 1
    canvas = Canvas(ax, (8.0, 3.6) if single else rows_size(len(funds) + 2))
    canvas.label(f"Log excess return per year, at {RHO} = {number(rho)}")
    title, notes = "The cost of risk", ["The parts add up to the MPPM."]
    if single:
        _steps(canvas, parts[0], total[0])
        title = canvas.title(title, table)
    else:
        shown = best_first(total, funds)[: canvas.rows_that_fit()]
        cut = _bars(canvas, names_of(table.funds, shown), parts[shown], total[shown])
        left_out = len(split) - len(funds)
        notes = [
            f"The {len(shown)} leaders of {len(funds):,} funds." * (len(shown) < len(funds)),
            *notes,
            "A bar leaves the scale." * cut,
            f"Left out, ruined or without returns: {count(left_out, 'fund')}." * (left_out > 0),
        ]
    ax = canvas.ax
    ax.axvline(0, color=MUTED, linewidth=0.8)
    as_percent(ax.xaxis)
    canvas.grid("x")
    return canvas.finish(title, notes)


def _steps(canvas: Canvas, parts: Floats, total: float) -> None:
    ax, ends = canvas.ax, np.cumsum(parts)
    size = canvas.rows([*map(str.title, _PARTS), "MPPM"])
    lengths, starts = np.append(parts, total), np.append(ends - parts, 0)
    ax.barh(range(len(lengths)), lengths, 0.62, starts, color=[*_PARTS.values(), BLUE])
    rows = np.arange(len(parts))
    ax.vlines(ends, rows - 0.31, rows + 1.31, color=MUTED, linewidth=0.6)
    ax.set_xlim(padded(min(0, ends.min()), max(0, ends.max())))
    canvas.column("", [*(percent(part, 2, "+") for part in parts), percent(total, 2)], size)


def _bars(canvas: Canvas, names: list[str], parts: Floats, total: Floats) -> bool:
    """Gains stack to the right of 0 and costs to the left. Tells whether a bar is cut off."""
    ax, rows, size = canvas.ax, np.arange(len(names)), canvas.rows(names)
    gains, costs = np.zeros((2, len(names)))
    for (name, colour), part in zip(_PARTS.items(), parts.T, strict=True):
        ax.barh(rows, part, 0.66, np.where(part >= 0, gains, costs), color=colour, label=name)
        gains, costs = gains + np.maximum(part, 0), costs + np.minimum(part, 0)
    (marks,) = ax.plot(total, rows, "D", c=INK, ms=0.62 * size, mec="white", mew=0.6, label="MPPM")
    reach = max(_FURTHEST * float(np.median(gains - costs)), 0.25)
    ax.set_xlim(padded(max(costs.min(), -reach), min(gains.max(), reach)))
    canvas.column("MPPM", [percent(score) for score in total], size)
    canvas.legend([*((swatch(c), part.title()) for part, c in _PARTS.items()), (marks, "MPPM")])
    return bool(max(gains.max(), -costs.min()) > reach)
