"""A league table with the range of each fund's true rank."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fundproof._data.names import names_of
from fundproof._utils.errors import InputError
from fundproof._utils.text import count
from fundproof.inference.ranking import RankIntervals
from fundproof.plot.canvas import GREY, INK, SKY, Canvas, as_ranks, rows_size, swatch
from fundproof.plot.funds import best_first

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def ranks(intervals: RankIntervals, *, ax: Axes | None = None) -> Axes:
    """Each fund's rank, and the best and worst that it may truly have.

    Parameters
    ----------
    intervals
        The result of `inference.rank_intervals`. The 40 leaders are shown, or as many as fit.
    ax : Axes, optional
        By default that of a new pyplot figure.
    """
    if not isinstance(intervals, RankIntervals):
        raise InputError(
            "intervals must be the result of inference.rank_intervals, "
            f"got {type(intervals).__name__}"
        )
    table = intervals.to_frame()
    rank, best, worst = table[["rank", "best", "worst"]].to_numpy(np.float64).T
    ranked = np.flatnonzero(~np.isnan(rank))
    if not ranked.size:
        raise InputError("no fund has a score, so there are no ranks to plot")

    canvas = Canvas(ax, rows_size(len(ranked)))
    ax = canvas.ax
    shown = best_first(-rank, ranked)[: canvas.rows_that_fit()]
    rows = np.arange(len(shown))
    size = canvas.rows(names_of(table.index, shown))
    entries: list[tuple[Any, str]] = []
    known = ~np.isnan(best[shown])
    for among, face, label in ((known, INK, "Rank"), (~known, "white", "Rank, with no interval")):
        if among.any():
            style: dict[str, Any] = {"color": INK, "mfc": face, "ms": 0.6 * size, "clip_on": False}
            (dots,) = ax.plot(rank[shown][among], rows[among], "o", label=label, **style)
            entries.append((dots, label))
    for among, colour, label in (
        (best[shown] == 1, SKY, "Could be first"),
        (best[shown] > 1, GREY, "Not first"),
    ):
        if among.any():
            start, end = best[shown][among], worst[shown][among]
            # The overhang keeps an interval of one rank in sight.
            ax.barh(rows[among], end - start + 0.5, 0.56, start - 0.25, color=colour, label=label)
            entries.append((swatch(colour), label))
    last = int(np.nanmax([rank[shown], worst[shown]]))
    ax.set_xlim(0.5 - last / 100, last + 0.5 + last / 100)
    as_ranks(ax.xaxis, last)
    ends = zip(best[shown], worst[shown], strict=True)
    canvas.column("Range", [_range(*pair) for pair in ends], size)

    canvas.grid("x")
    canvas.label("Rank (1 is the best)")
    canvas.legend(entries)
    unranked = len(rank) - len(ranked)
    notes = [
        f"The {len(shown)} leaders of {len(ranked):,} funds." * (len(shown) < len(ranked)),
        "Each bar is a confidence interval for the true rank.",
        f"Not ranked, for want of a score: {count(unranked, 'fund')}." * (unranked > 0),
    ]
    return canvas.finish("Ranks, and how sure they are", notes)


def _range(best: float, worst: float) -> str:
    if np.isnan(best):
        return "none"
    return f"{best:,.0f}" if best == worst else f"{best:,.0f} to {worst:,.0f}"
