"""A payoff on the index."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fundproof._utils.errors import InputError
from fundproof._utils.text import number
from fundproof.plot.canvas import BLUE, GREY, INK, Canvas, padded
from fundproof.plot.text import plain_tick
from fundproof.replication.payoff import START, Payoff

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Beside a payoff that costs much more or less, such as one option, the index is no comparison.
_LIKE_THE_INDEX = 0.8 * START, 1.25 * START


def payoff(function: Payoff, *, ax: Axes | None = None) -> Axes:
    """What a payoff pays after one period, by the level of the index.

    Parameters
    ----------
    function
        The result of `replication.payoff_function` or `replication.price_payoff`.
    ax : Axes, optional
        By default that of a new pyplot figure.
    """
    if not isinstance(function, Payoff):
        raise InputError(
            "function must be the result of replication.payoff_function or price_payoff, "
            f"got {type(function).__name__}"
        )
    knots = function.to_frame()["level"].to_numpy(np.float64)
    knots = knots[knots > 0]  # The first step starts at 0, far from anything likely.
    left, right = padded(knots.min(initial=START), knots.max(initial=START), least=4.0)
    left = max(left, 0.0)
    # A point just below each knot makes a jump upright.
    levels = np.unique(np.concatenate([[left, right], np.nextafter(knots, 0), knots]))
    amounts = function(levels)

    canvas = Canvas(ax, (6.8, 5.0))
    ax = canvas.ax
    (line,) = ax.plot(levels, amounts, color=BLUE, linewidth=1.8, label="Payoff", zorder=3)
    canvas.label("Index level after one period (it starts at 100)", "Amount paid")
    ax.axvline(START, color=GREY, linewidth=0.9, zorder=1)
    if _LIKE_THE_INDEX[0] < function.price < _LIKE_THE_INDEX[1]:
        (index,) = ax.plot([left, right], [left, right], color=INK, lw=1, ls=(0, (4, 1.5)))
        ax.axhline(START, color=GREY, linewidth=0.9, zorder=1)
        canvas.legend([(line, "Payoff"), (index, "100 in the index, before dividends")])
    ax.set_xlim(left, right)
    ax.yaxis.set_major_formatter(plain_tick)
    canvas.grid("both")
    note = f"The index and cash can deliver it for {number(function.price, ',.2f')} at the start."
    return canvas.finish("Replicating payoff", [note])
