"""A map of which funds crash together."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fundproof._data.names import names_of
from fundproof._data.to_table import as_table
from fundproof._utils.diagnostics import collecting, warn
from fundproof._utils.errors import InputError
from fundproof._utils.types import Data, Floats
from fundproof.dependence import joint_tails
from fundproof.plot.canvas import FAINT, INK, LABEL, MOST_ROWS, SMALL, Canvas, as_percent
from fundproof.plot.funds import Positions, best_first, one_value
from fundproof.plot.text import literal, span

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Cells show their figures if they are this many points wide, and few enough to read.
_ROOM_FOR_FIGURE, _MOST_WITH_FIGURES = 19, 16


def tail_dependence(
    returns: Data, *, q: float = 0.05, tail: str = "lower", ax: Axes | None = None
) -> Axes:
    """How often each pair of funds are in their worst periods together. Like funds are adjacent.

    Parameters
    ----------
    returns, q, tail
        As for `dependence.tail_dependence`, with one value of `q`. Of over 40 funds, the 40 with
        the longest records are shown.
    ax : Axes, optional
        By default that of a new pyplot figure.
    """
    q, table = one_value("q", q), as_table(returns, "returns")
    n_funds = table.values.shape[1]
    if n_funds < 2:
        raise InputError(f"a map of tail dependence needs at least 2 funds, got {n_funds}")
    lengths = np.count_nonzero(~np.isnan(table.values), axis=0).astype(np.float64)
    shown = np.sort(best_first(lengths, np.arange(n_funds))[:MOST_ROWS])
    funds = pd.Index(shown) if table.funds is None else table.funds[shown]
    with collecting() as warnings:
        chosen = replace(table, values=table.values[:, shown], funds=funds)
        matrix = np.array(joint_tails.tail_dependence(chosen, q=q, tail=tail))
    np.fill_diagonal(matrix, np.nan)
    if np.isnan(matrix).all():
        why = f": {warnings[-1].message}" if warnings else ""
        raise InputError(f"no pair of funds has a tail dependence{why}")
    for diagnostic in warnings:
        warn(diagnostic)
    order = _like_with_like(matrix)
    matrix, n = matrix[np.ix_(order, order)], len(order)

    side = float(np.clip(3.6 + 0.33 * n, 5.2, 9.5))
    canvas = Canvas(ax, (side + 0.9, side))
    ax = canvas.ax
    names = names_of(table.funds, shown[order])
    canvas.height -= 0.3 * SMALL * max(map(span, canvas.fit_rows(names)))  # For the slanted names.
    size = canvas.rows(names)
    canvas.width -= 55  # For the colour bar.
    _draw_cells(canvas, matrix)
    names = canvas.fit_rows(names)
    steep = canvas.width / n < 1.6 * size
    ax.set_xticks(
        range(n),
        names,
        fontsize=size,
        rotation=90 if steep else 45,
        rotation_mode="anchor",
        ha="right",
        va="center" if steep else "top",
        **literal(names),
    )
    extreme = f"{'best' if tail == 'upper' else 'worst'} {100 * q:g}%"
    notes = [
        f"The {n} longest records of {n_funds:,} funds." * (n < n_funds),
        f"How often two funds are in their {extreme} of periods together.",
        f"By chance alone it is {100 * q:g}%.",
        "Grey cells have no value." * bool(np.isnan(matrix).sum() > n),
    ]
    return canvas.finish(f"{tail.title()} tail dependence", notes)


def _draw_cells(canvas: Canvas, matrix: Floats) -> None:
    ax, n = canvas.ax, len(matrix)
    edges = np.arange(n + 1) - 0.5
    cells = ax.pcolormesh(
        edges, edges, matrix, cmap="YlGnBu", vmin=0, vmax=1, edgecolors="white", linewidth=0.4
    )
    ax.set(xlim=(-0.5, n - 0.5), ylim=(n - 0.5, -0.5), facecolor=FAINT)
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    if n <= _MOST_WITH_FIGURES and min(canvas.width, 1.5 * canvas.height) / n >= _ROOM_FOR_FIGURE:
        for row, column in np.argwhere(~np.isnan(matrix)).tolist():
            value = matrix[row, column]
            colour = "white" if value > 0.55 else INK
            ax.text(column, row, f"{100 * value:.0f}", ha="center", va="center", c=colour, size=8)
    scale = ax.inset_axes((1.025, 0, 0.03, 1))
    ax.figure.colorbar(cells, cax=scale).set_label("Share of tail periods in common", size=LABEL)
    scale.spines[:].set_visible(False)
    scale.tick_params(labelsize=SMALL, length=0)
    as_percent(scale.yaxis)


def _like_with_like(matrix: Floats) -> Positions:
    from scipy.cluster.hierarchy import leaves_list, linkage

    distances = 1 - np.clip(np.nan_to_num(matrix[np.triu_indices(len(matrix), 1)]), 0, 1)
    return np.asarray(leaves_list(linkage(distances, "average", optimal_ordering=True)), np.intp)
