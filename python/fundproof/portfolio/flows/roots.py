"""Every rate at which a set of cash flows is worth nothing."""

import math
from dataclasses import dataclass

import numpy as np

from fundproof._utils.types import Floats

# What rounding can add to the logarithm of a sum, per unit of its largest exponent.
_ROUNDING = 1e-14
# Roots closer than this cannot be told from a near miss.
_NARROWEST = 1e-8
_MOST_INTERVALS = 20_000
_NEWTON_STEPS = 12
# Beyond this log growth, only the search in logarithms is safe from overflow and underflow.
_NEWTON_REACH = 30


class FlatEquationError(ArithmeticError):
    """The sum touches zero at `root` without clearly crossing it."""

    def __init__(self, root: float) -> None:
        self.root = root


@dataclass(frozen=True, slots=True)
class _Point:
    at: float
    #: The log of the positive terms' sum, less that of the negative terms'.
    gap: float
    #: The slopes of those two logs. Neither ever falls.
    positive_slope: float
    negative_slope: float


def all_roots(amounts: Floats, times: Floats) -> list[float]:
    """Every real u with sum(amounts * exp(u * times)) = 0, in ascending order.

    `times` ascend strictly within [0, 1], and no amount is 0. The logs of the positive and of the
    negative terms' sums are both convex in u, so their slopes at an interval's ends bound the slope
    of their difference throughout it. An interval is halved until those bounds show that it is
    monotone or free of roots: unlike a grid or a starting guess, this cannot miss one.
    """
    positive = amounts > 0
    if positive.all() or not positive.any():
        return []
    if (root := _only_root(amounts, times)) is not None:
        return [root]

    from scipy.optimize import brentq

    logs = np.log(np.abs(amounts) / np.abs(amounts).max())
    sides = [(logs[side], times[side]) for side in (positive, ~positive)]

    def point(u: float) -> _Point:
        (up, up_slope), (down, down_slope) = (_log_sum(*side, u) for side in sides)
        return _Point(u, up - down, up_slope, down_slope)

    # Beyond these, the first or the last term outweighs all the others together.
    outweigh = math.log(len(logs)) + 1 - logs
    lowest = -outweigh[0] / (times[1] - times[0])
    highest = outweigh[-1] / (times[-1] - times[-2])
    zero = point(0.0)
    pending, roots = [(zero, point(highest)), (point(lowest), zero)], []
    for _ in range(_MOST_INTERVALS):
        left, right = pending.pop()
        least = left.positive_slope - right.negative_slope
        most = right.positive_slope - left.negative_slope
        crosses, width = (left.gap > 0) != (right.gap > 0), right.at - left.at
        scale = 1 + max(-left.at, right.at)
        if least > _ROUNDING or most < -_ROUNDING:
            if crosses:
                roots.append(float(brentq(lambda u: point(u).gap, left.at, right.at, xtol=1e-16)))
        elif crosses or _may_reach_zero(left, right, max(-least, most), scale - logs.min()):
            if width < _NARROWEST * scale:
                break
            middle = point(left.at + width / 2)
            pending += [(middle, right), (left, middle)]
        if not pending:
            return roots
    raise FlatEquationError(left.at)


def _only_root(amounts: Floats, times: Floats) -> float | None:
    """The usual case, by Newton's method on the same difference of logs.

    If the balance that grows at this rate keeps one sign until the end, a higher rate leaves more
    and a lower one less, so there is no other root (Soper and Gronchi's condition).
    """
    amounts = amounts / np.abs(amounts).max()
    sides = np.maximum([amounts, -amounts], 0)
    terms, u = np.concatenate([sides, sides * times]), 0.0
    for _ in range(_NEWTON_STEPS):
        growth = np.exp(u * times)
        up, down, up_slope, down_slope = (terms @ growth).tolist()
        if min(up, down) < 1e-200 or (slope := up_slope / up - down_slope / down) == 0:
            return None
        u -= (step := math.log(up / down) / slope)
        if abs(u) > _NEWTON_REACH:
            return None
        if abs(step) < 1e-12:
            balances = np.cumsum((amounts * growth)[:0:-1]) * np.sign(amounts[-1])
            return u if balances.min() > _NARROWEST * up else None
    return None


def _may_reach_zero(left: _Point, right: _Point, steepest: float, scale: float) -> bool:
    return abs(left.gap + right.gap) <= steepest * (right.at - left.at) + _ROUNDING * scale


def _log_sum(logs: Floats, times: Floats, u: float) -> tuple[float, float]:
    """With its slope in u. scipy's logsumexp lacks that, and is slow on short arrays."""
    exponents = logs + u * times
    top = exponents.max()
    terms = np.exp(exponents - top)
    total = terms.sum()
    return float(top) + math.log(total), float(terms @ times / total)
