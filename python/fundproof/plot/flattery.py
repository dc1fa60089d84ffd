"""Whom the Sharpe ratio ranks higher than the MPPM does."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fundproof._data import as_panel
from fundproof._data.names import names_of
from fundproof._engine.columns import ranks
from fundproof._engine.registry import find_measure
from fundproof._engine.stats import Stats
from fundproof._measures.mppm import compute_mppm
from fundproof._utils.errors import InputError
from fundproof._utils.text import count, number
from fundproof._utils.types import Data
from fundproof.plot.canvas import GREY, MUTED, PALETTE, RHO, SMALL, Canvas, as_ranks
from fundproof.plot.funds import best_first, one_value, with_returns

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKERS = "osD^v"
# Beyond this many, dots go into a vector file as one picture.
_MOST_VECTOR_DOTS = 1000


def sharpe_against_mppm(
    returns: Data,
    rf: Data = 0.0,
    *,
    rho: float = 3.0,
    periods_per_year: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Rank by Sharpe ratio against rank by MPPM, naming the five funds that Sharpe flatters most.

    Parameters
    ----------
    returns, rf, rho, periods_per_year
        As for `mppm`, with one value of `rho`. The ranks are among the funds that have both scores.
    ax : Axes, optional
        By default that of a new pyplot figure.
    """
    rho = one_value("rho", rho)
    stats = Stats(as_panel(returns, rf, periods_per_year=periods_per_year))
    with_returns(stats)
    scores = np.array([compute_mppm(stats, rho)[:, 0], find_measure("sharpe").scores(stats)])
    funds = np.flatnonzero(~np.isnan(scores).any(axis=0))
    if not funds.size:
        raise InputError("no fund has a Sharpe ratio: it needs excess returns that vary")
    by_mppm, by_sharpe = (ranks(row).to_numpy(np.float64) for row in scores[:, funds])
    lift = by_mppm - by_sharpe
    flattered = best_first(lift, np.flatnonzero(lift > 0))[: len(_MARKERS)]

    canvas = Canvas(ax, (6.4, 5.8 + 0.18 * len(flattered)))
    ax, n_funds = canvas.ax, len(funds)
    ax.axline((1, 1), slope=1, color=GREY, linewidth=0.9, zorder=1)
    ax.scatter(
        by_mppm,
        by_sharpe,
        s=float(np.clip(220 / n_funds**0.5, 3, 28)),
        color=MUTED,
        alpha=0.7 if n_funds < 300 else 0.35,
        linewidths=0,
        rasterized=n_funds > _MOST_VECTOR_DOTS,
    )
    entries: list[tuple[Any, str]] = []
    names = canvas.fit(names_of(stats.table.funds, funds[flattered]), beside=30)
    for k, name, marker, colour in zip(flattered, names, _MARKERS, PALETTE, strict=False):
        x, y = by_mppm[k], by_sharpe[k]
        ax.plot([x, x], [x, y], color=colour, linewidth=0.9, zorder=1)
        (dot,) = ax.plot(x, y, marker, color=colour, markersize=8.5, mec="white", label=name)
        entries.append((dot, f"{name}: Sharpe {y:,.0f}, MPPM {x:,.0f}"))
    margin = max(0.5, 0.04 * n_funds)
    # The strips beyond the first and last ranks hold the two captions, clear of any dot.
    ax.set_xlim(n_funds + margin, 1 - margin)
    ax.set_ylim(n_funds + 2 * margin, 1 - 2 * margin)
    corner: dict[str, Any] = {"transform": ax.transAxes, "fontsize": SMALL, "color": MUTED}
    ax.text(0.02, 0.995, "Sharpe flatters", va="top", style="italic", **corner)
    ax.text(0.98, 0.012, "Sharpe understates", ha="right", style="italic", **corner)
    for axis in (ax.xaxis, ax.yaxis):
        as_ranks(axis, n_funds)

    canvas.grid("both")
    canvas.label(f"Rank by MPPM at {RHO} = {number(rho)} (1 is the best)", "Rank by Sharpe ratio")
    if entries:
        canvas.legend(entries)
    left_out = stats.n_funds - n_funds
    notes = [
        f"{count(n_funds, 'fund')}.",
        "Named, with their ranks: those that Sharpe flatters most."
        if entries
        else "Sharpe flatters none.",
        f"Left out, with no Sharpe ratio: {left_out:,}." * (left_out > 0),
    ]
    return canvas.finish("Sharpe rank against MPPM rank", notes)
