"""The MPPM against risk aversion."""

from __future__ import annotations

from itertools import combinations
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fundproof._data import as_axis, as_panel
from fundproof._data.table import Table
from fundproof._engine.stats import Stats
from fundproof._measures.mppm import compute_mppm, mppm
from fundproof._measures.risk_aversion import crossing_rho
from fundproof._utils.diagnostics import collecting
from fundproof._utils.errors import InputError
from fundproof._utils.text import number, percent
from fundproof._utils.types import Data, Floats
from fundproof.inference.mppm_intervals import mppm_interval
from fundproof.plot.canvas import (
    GREY,
    INK,
    MUTED,
    PALETTE,
    RHO,
    SMALL,
    Canvas,
    as_percent,
    finite,
    padded,
)
from fundproof.plot.funds import best_first, legend_names, one_value, only, with_returns

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# More curves than this cannot be told apart, nor more shaded bands.
_MOST_CURVES, _MOST_SHADED = 5, 2
# A fund this close to the leader, per year, is always kept in view.
_NEAR = 0.4
_POINTS = 101


class _Crossing(NamedTuple):
    rho: float
    score: float
    changes_leader: bool


def mppm_curves(
    returns: Data,
    rf: Data = 0.0,
    *,
    rho: float = 3.0,
    bounds: tuple[float, float] | None = None,
    confidence_level: float = 0.95,
    periods_per_year: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The MPPM against rho, with confidence bands and the points where funds change places.

    Parameters
    ----------
    returns, rf, confidence_level, periods_per_year
        As for `inference.mppm_interval`. Each band holds at one rho at a time.
    rho : float
        The risk aversion to mark. Of over five funds, the five that lead there are shown.
    bounds : (float, float), optional
        The range of rho: by default 0 to 10, or wider if `rho` needs it.
    ax : Axes, optional
        By default that of a new pyplot figure.
    """
    rho = one_value("rho", rho)
    limits = as_axis("bounds", (min(0, rho), max(10, 2 * rho)) if bounds is None else bounds).values
    if len(limits) != 2 or limits[0] >= limits[1]:
        raise InputError(f"bounds must be a lower and a higher rho, got {bounds!r}")
    stats = Stats(as_panel(returns, rf, periods_per_year=periods_per_year))
    present = with_returns(stats)
    scores = compute_mppm(stats, rho)[:, 0]
    shown = best_first(scores, present)[:_MOST_CURVES]
    table, grid = only(stats.table, shown), np.linspace(limits[0], limits[1], _POINTS)
    with collecting():  # The panel has given them.
        found = mppm_interval(
            table,
            rf,
            rho=grid,
            confidence_level=confidence_level,
            periods_per_year=stats.panel.periods_per_year,
        )
        crossings = _crossings(table, rf, (limits[0], limits[1]), stats.annual_periods())
    curves, low, high = finite(found.estimate), finite(found.low), finite(found.high)
    bottom, top = _view(curves, low, high, int(np.abs(grid - rho).argmin()))

    canvas = Canvas(ax, (8.0, 5.2))
    ax = canvas.ax
    entries: list[tuple[Any, str]] = []
    # A fund keeps the colour that it has in the other plots of the same funds.
    colours = np.searchsorted(present, shown) if len(present) <= len(PALETTE) else range(len(shown))
    for k, name in enumerate(canvas.fit(legend_names(stats.table, shown))):
        colour, score = PALETTE[colours[k]], scores[shown[k]]
        if k == 0 or len(shown) <= _MOST_SHADED:
            ax.fill_between(grid, low[k], high[k], color=colour, alpha=0.12, linewidth=0)
        # The band of a fund far below the view is so wide that its edges would only stray across.
        for edge in (low[k], high[k]) if k == 0 or score >= bottom else ():
            ax.plot(grid, edge, color=colour, linewidth=0.7, alpha=0.8, linestyle=(0, (4, 3)))
        (line,) = ax.plot(grid, curves[k], color=colour, linewidth=2, label=name, zorder=3)
        result = "lost everything" if score == -np.inf else percent(score)
        entries.append((line, f"{name}: {result}"))
    ax.axhline(0, color=GREY, linewidth=0.9, zorder=1)
    ax.axvline(rho, color=MUTED, linewidth=0.9, linestyle=":", zorder=1)
    ax.set_xlim(limits[0], limits[1])
    ax.set_ylim(bottom, top)
    entries += _mark(canvas, crossings)

    canvas.grid("y")
    as_percent(ax.yaxis)
    canvas.label(f"Risk aversion, {RHO}", "MPPM, per year")
    canvas.legend(entries)
    shaded = "; the leader's is shaded" * (len(shown) > _MOST_SHADED)
    banded = bool(np.isfinite(low).any())
    notes = [
        f"The {len(shown)} leaders of {len(present):,} funds." * (len(shown) < len(present)),
        f"Dashes bound {100 * confidence_level:g}% confidence intervals{shaded}." * banded,
        f"The legend gives scores at {RHO} = {number(rho)}.",
        "A curve leaves the scale." * bool(((curves < bottom) | (curves > top)).any()),
    ]
    return canvas.finish("MPPM by risk aversion", notes)


def _crossings(
    table: Table, rf: Data, bounds: tuple[float, float], periods_per_year: float
) -> list[_Crossing]:
    funds = [only(table, np.array([k])) for k in range(table.values.shape[1])]
    found = []
    for a, b in combinations(range(len(funds)), 2):
        for root in crossing_rho(funds[a], funds[b], rf, bounds=bounds).tolist():
            scores = mppm(table, rf, rho=root, periods_per_year=periods_per_year)
            level = max(scores[a], scores[b])
            found.append(_Crossing(root, level, bool(level >= scores.max())))
    return sorted(found)


def _view(curves: Floats, low: Floats, high: Floats, marked: int) -> tuple[float, float]:
    """One extreme return makes a curve dive or soar, and following it would flatten the others."""
    known = np.flatnonzero(~np.isnan(curves).all(axis=0))
    if not known.size:
        return -0.1, 0.1
    marked = known[np.abs(known - marked).argmin()]
    scores = curves[:, marked]
    best = np.nanargmax(scores)
    near = scores >= scores[best] - np.fmax(2 * (high - low)[best, marked], _NEAR)
    values = np.vstack([curves[near], low[near], high[near]])
    bottom, top = np.nanmin(values[:, marked]), np.nanmax(values[:, marked])
    reach = max(top - bottom, _NEAR / 2)
    return padded(max(np.nanmin(values), bottom - reach), min(np.nanmax(values), top + reach), 0.01)


def _mark(canvas: Canvas, crossings: list[_Crossing]) -> list[tuple[Any, str]]:
    ax, entries = canvas.ax, []
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    crossings = [c for c in crossings if bottom <= c.score <= top]
    for leads, label in ((True, "The leader changes"), (False, "Others change places")):
        if points := [c for c in crossings if c.changes_leader == leads]:
            (dots,) = ax.plot(
                [c.rho for c in points],
                [c.score for c in points],
                "o",
                color=INK,
                markerfacecolor=INK if leads else "white",
                markersize=5.5 if leads else 4.5,
                label=label,
                zorder=5 if leads else 4,
            )
            entries.append((dots, label))
    last = -np.inf
    for crossing in crossings:
        share = (crossing.rho - left) / (right - left)
        if crossing.changes_leader and (share - last) * canvas.width > 55:  # Points for a label.
            last = share
            ax.annotate(
                f"{RHO} = {number(crossing.rho, '.3g')}",
                (crossing.rho, crossing.score),
                (2, 7),
                textcoords="offset points",
                ha="right" if share > 0.9 else "left",  # The curves fall away to the right.
                fontsize=SMALL,
                zorder=6,
            )
    return entries
