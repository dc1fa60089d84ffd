"""The exact line of least check loss, for many problems with one regressor at once.

Some optimal line passes through two of the points. The best line through one point has a weighted
quantile of the slopes to the others, and so meets a second point, about which it turns next. The
loss is convex, and linear between such turns, so a line that no turn improves is optimal.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fundproof._utils.types import BoolArray, Floats

_ROUNDING = 8 * np.finfo(np.float64).eps
_WIDENING = 16


def check_loss(residuals: Floats, quantile: Floats) -> Floats:
    """By row. `quantile` is a column."""
    loss: Floats = (residuals * (quantile - (residuals < 0))).sum(axis=1)
    return loss


def lower_quantile_place(values: Floats, present: BoolArray, quantile: Floats) -> NDArray[Any]:
    """By row, the place of the present value that is the constant of least check loss."""
    order = np.argsort(np.where(present, values, np.inf), axis=1)
    rank = np.ceil(quantile * present.sum(axis=1, keepdims=True)).astype(np.intp) - 1
    return np.take_along_axis(order, rank, axis=1)


def best_lines(y: Floats, x: Floats, present: BoolArray, quantile: Floats) -> tuple[Floats, Floats]:
    """Columns of intercepts and slopes, for a problem in each row and a column of quantiles.

    In its present places each row of `x` ascends, varies and is centred. Both `x` and `y` hold 0
    in the others.
    """
    least_squares = (x * y).sum(axis=1, keepdims=True) / (x * x).sum(axis=1, keepdims=True)
    pivot = lower_quantile_place(y - least_squares * x, present, quantile)
    intercepts, slopes = np.empty_like(quantile), np.empty_like(quantile)
    tolerance = np.full_like(quantile, _ROUNDING)
    visited = np.zeros_like(present)
    unsolved = np.arange(len(y))
    while unsolved.size:
        rows = np.arange(len(y))[:, None]
        # The loss falls at each turn, so only rounding can lead back to a pivot. It does so among
        # points that are all but collinear, which a wider tolerance then takes as collinear.
        tolerance[visited[rows, pivot]] *= _WIDENING
        visited[rows, pivot] = True
        x0, y0 = x[rows, pivot], y[rows, pivot]
        run, rise = (x - x0) * present, (y - y0) * present
        slope = _best_slope(run, rise, quantile)
        intercepts[unsolved], slopes[unsolved] = y0 - slope * x0, slope

        residuals = rise - slope * run
        size = np.abs(y) + np.abs(y0) + np.abs(slope) * (np.abs(x) + np.abs(x0))
        on_line = present & (np.abs(residuals) <= tolerance * size)
        pull = (quantile - (residuals < 0)) * (present & ~on_line)
        gains = _turning_gains(run, pull, on_line, quantile)
        pivot = gains.argmax(axis=1, keepdims=True)
        going = (gains[rows, pivot] > tolerance * np.abs(run).sum(axis=1, keepdims=True))[:, 0]
        if not going.all():
            unsolved, y, x, present = unsolved[going], y[going], x[going], present[going]
            quantile, tolerance = quantile[going], tolerance[going]
            pivot, visited = pivot[going], visited[going]
    return intercepts, slopes


def _best_slope(run: Floats, rise: Floats, quantile: Floats) -> Floats:
    """Of the lines through the origin. A point to its left counts at the opposite quantile."""
    slopes = np.divide(rise, run, out=np.full_like(run, np.inf), where=run != 0)
    order = np.argsort(slopes, axis=1)
    rows = np.arange(len(run))[:, None]
    passed = np.abs(run)[rows, order].cumsum(axis=1)
    # The minimum keeps rounding from carrying the target past the last point with any weight.
    target = np.minimum(check_loss(run, quantile)[:, None], passed[:, -1:])
    best: Floats = slopes[rows, order[rows, (passed >= target).argmax(axis=1, keepdims=True)]]
    return best


def _turning_gains(x: Floats, pull: Floats, on_line: BoolArray, quantile: Floats) -> Floats:
    """How fast the loss falls as the line turns, the better way, about each point on it.

    Ties put many points on a line, and any of them may be the only way down. As `x` ascends,
    running sums try them all in one pass.
    """
    torque = (pull * x).sum(axis=1, keepdims=True) - x * pull.sum(axis=1, keepdims=True)
    count, total = on_line.cumsum(axis=1), (x * on_line).cumsum(axis=1)
    left = count * x - total
    right = left + total[:, -1:] - count[:, -1:] * x
    shift = quantile * (right - left)
    return np.where(on_line, np.maximum(torque + shift - right, -torque - shift - left), -np.inf)
