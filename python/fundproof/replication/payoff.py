"""Payoffs on the index at the end of one period, and the strategies that deliver them."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fundproof._data.elementwise import Elements
from fundproof._data.validation import one_series
from fundproof._engine.stats import Stats
from fundproof._utils.diagnostics import warn
from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice, finite_number
from fundproof._utils.types import Data, Floats, Scores
from fundproof.replication.index import (
    LEAST_PERIODS,
    IndexDistribution,
    IndexModel,
    index_distribution,
    index_panel,
)
from fundproof.replication.pricing import check_trim, trimmed_count

#: The index's level when the period opens.
START = 100.0
_CHUNK_VALUES = 1 << 17
# Stands for a level of 0, which has no logarithm.
_LOWEST_LEVEL = 1e-100
# A line across a smaller share of its level is a jump, whose slope would swamp the price's digits.
_NARROWEST = 1e-9


@dataclass(frozen=True, slots=True)
class Pieces:
    """A straight line below the first knot, and another from each knot on."""

    knots: Floats
    intercepts: Floats
    slopes: Floats

    @classmethod
    def steps(cls, levels: Floats, payoffs: Floats) -> "Pieces":
        return cls(levels[1:], payoffs, np.zeros(len(payoffs)))

    @classmethod
    def lines(cls, levels: Floats, payoffs: Floats, *, flat_ends: bool) -> "Pieces":
        widths = np.diff(levels)
        widths[widths < _NARROWEST * levels[1:]] = np.inf
        slopes = np.pad(np.diff(payoffs) / widths, 1, "constant" if flat_ends else "edge")
        anchors = np.maximum(np.arange(-1, len(levels)), 0)
        intercepts = payoffs[anchors] - slopes * levels[anchors]
        first = int(levels[0] == 0)  # Nothing lies below 0.
        return cls(levels[first:], intercepts[first:], slopes[first:])

    @property
    def jumps(self) -> Floats:
        return np.diff(self.intercepts) + np.diff(self.slopes) * self.knots

    def at(self, levels: Floats) -> Floats:
        piece = np.searchsorted(self.knots, levels, side="right")
        return self.intercepts[piece] + self.slopes[piece] * levels

    def slope_at(self, levels: Floats) -> Floats:
        slopes = self.slopes[np.searchsorted(self.knots, levels, side="right")]
        return np.where(np.isnan(levels), np.nan, slopes)


@dataclass(frozen=True, repr=False, eq=False)
class Payoff:
    """What is paid after one period, by the level of an index that starts at 100.

    Call it on levels for the amounts.

    Attributes
    ----------
    price : float
        What the strategy that delivers it needs at the start.
    """

    _levels: Floats
    _payoffs: Floats
    _pieces: Pieces
    _distribution: IndexDistribution
    _periods_per_year: float | None
    _shape: str
    price: float = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "price", self.value())

    def __call__(self, level: Data) -> Scores:
        given = Elements(level=level)
        return given.label(self._pieces.at(_check_levels(given.arrays[0])))

    def value(self, level: Data = START, elapsed: Data = 0.0) -> Scores:
        """The strategy's worth at an index level, once a share `elapsed` of the period is over."""
        return self._during(level, elapsed, self._value, self._pieces.at)

    def delta(self, level: Data = START, elapsed: Data = 0.0) -> Scores:
        """The units of the index that it then holds. The rest of its value is in cash."""
        return self._during(level, elapsed, self._delta, self._pieces.slope_at)

    def to_frame(self) -> pd.DataFrame:
        """A row per point. A step's payoff holds from its level up to the next."""
        return pd.DataFrame({"level": self._levels, "payoff": self._payoffs})

    def __repr__(self) -> str:
        table = self.to_frame().to_string(max_rows=6, float_format="{:.6g}".format)
        return f"Payoff ({self._shape}), price {self.price:.6g}\n{table}"

    def _during(
        self,
        level: Data,
        elapsed: Data,
        before_end: Callable[[Floats, Floats], Floats],
        at_end: Callable[[Floats], Floats],
    ) -> Scores:
        given = Elements(level=level, elapsed=elapsed)
        levels, shares = (array.ravel() for array in given.arrays)
        if (bad := ~((shares >= 0) & (shares <= 1))).any():
            raise InputError(
                f"elapsed is a share of the period, from 0 to 1; got {shares[bad][0]:g}"
            )
        results = at_end(_check_levels(levels))
        running = np.flatnonzero((shares < 1) & ~np.isnan(levels))
        size = max(1, _CHUNK_VALUES // len(self._levels))
        for first in range(0, len(running), size):
            part = running[first : first + size]
            results[part] = before_end(np.maximum(levels[part], _LOWEST_LEVEL), 1 - shares[part])
        return given.label(results.reshape(given.arrays[0].shape))

    def _scores(self, levels: Floats, left: Floats) -> tuple[Floats, Floats]:
        """Black and Scholes' d2, levels by knots, and the deviation that remains."""
        index = self._distribution
        deviation = index.volatility * np.sqrt(left)
        centre = np.log(levels) + (index.rate - index.dividend) * left - deviation**2 / 2
        return (centre[:, None] - np.log(self._pieces.knots)) / deviation[:, None], deviation

    def _value(self, levels: Floats, left: Floats) -> Floats:
        scores, deviation = self._scores(levels, left)
        cash = _expected(self._pieces.intercepts, scores)
        units = _expected(self._pieces.slopes, scores + deviation[:, None])
        rate, dividend = self._distribution.rate, self._distribution.dividend
        return np.exp(-rate * left) * cash + np.exp(-dividend * left) * units * levels

    def _delta(self, levels: Floats, left: Floats) -> Floats:
        scores, deviation = self._scores(levels, left)
        units = _expected(self._pieces.slopes, scores + deviation[:, None])
        jumps = np.exp(-(scores**2) / 2) @ self._pieces.jumps
        jumps /= np.sqrt(2 * np.pi) * deviation * levels
        rate, dividend = self._distribution.rate, self._distribution.dividend
        return np.exp(-rate * left) * jumps + np.exp(-dividend * left) * units


def _expected(by_piece: Floats, scores: Floats) -> Floats:
    """The mean of a step function, where the chance of passing each knot is Phi of its score."""
    from scipy.special import ndtr

    changes = np.diff(by_piece)
    moves = changes != 0
    mean: Floats = by_piece[0] + ndtr(scores[:, moves]) @ changes[moves]
    return mean


def payoff_function(
    returns: Data,
    index: Data,
    rf: Data = 0.0,
    *,
    dividend_yield: float = 0.0,
    trim: float = 0.0,
    periods_per_year: float | None = None,
) -> Payoff:
    """The cheapest payoff on the index that has the distribution of 100 invested in one fund.

    It has an equally likely step for each of the fund's returns. It rises with the index, or falls
    if the index's premium is negative.

    Parameters
    ----------
    returns : series
    index, rf, dividend_yield, trim
        As for `efficiency`, whose price it has.
    periods_per_year : float, optional
        It does not change the payoff. The checks of units and `sampling_error` use it.

    Returns
    -------
    Payoff

    Examples
    --------
    >>> index = IndexModel(mean=0.008, volatility=0.04)
    >>> payoff = payoff_function([-0.01, 0.02] * 6, index, 0.003)
    >>> payoff([95, 105]).tolist(), round(payoff.price, 2)
    ([99.0, 102.0], 100.03)
    """
    from scipy.special import ndtri

    share = check_trim(trim)
    stats = Stats(index_panel(returns, index, rf, periods_per_year))
    stats.require_one_fund()
    distribution = _distribution_of_one(stats, index, dividend_yield, cheapest=True)
    record = next(stats.chunks())[1][0]
    ordered = np.sort(record[~np.isnan(record)])
    cut = trimmed_count(np.array([len(ordered)]), share)[0]
    payoffs = 100 * (1 + ordered[cut : len(ordered) - cut])
    if distribution.premium[0] < 0:
        payoffs = payoffs[::-1]
    scores = ndtri(np.arange(len(payoffs)) / len(payoffs))
    levels = START * np.exp(distribution.mean + distribution.volatility * scores)
    pieces = Pieces.steps(levels, payoffs)
    return Payoff(levels, payoffs, pieces, distribution, stats.panel.periods_per_year, "steps")


def price_payoff(
    levels: Data,
    payoffs: Data,
    index: Data,
    rf: Data = 0.0,
    *,
    interpolation: str = "linear",
    extrapolation: str = "extend",
    dividend_yield: float = 0.0,
    periods_per_year: float | None = None,
) -> Payoff:
    """Price a table of payoffs on the index after one period, in closed form.

    Parameters
    ----------
    levels, payoffs : sequence
        Rising levels of an index that starts at 100, and the amount paid at each.
    index, rf, dividend_yield
        As for `efficiency`. With an `IndexModel`, `rf` is one number.
    interpolation : {"linear", "step"}
        A step's payoff holds from its level up to the next.
    extrapolation : {"extend", "flat"}
        Beyond the table, continue its first and last lines, or hold its first and last payoffs.
        For steps these are the same.
    periods_per_year : float, optional
        It does not change the price. The check of `rf` and `sampling_error` use it.

    Returns
    -------
    Payoff

    Examples
    --------
    >>> index = IndexModel(mean=0.008, volatility=0.04)
    >>> call = price_payoff([90, 100, 110], [0, 0, 10], index)
    >>> call(125), round(call.price, 3), round(call.delta(), 3)
    (25.0, 1.596, 0.508)
    """
    check_choice("interpolation", interpolation, ("linear", "step"))
    check_choice("extrapolation", extrapolation, ("extend", "flat"))
    points, amounts = _check_table(levels, payoffs)
    if interpolation == "step":
        pieces, shape = Pieces.steps(points, amounts), "steps"
    elif len(points) < 2:
        raise InputError("linear interpolation needs at least 2 levels, got 1")
    else:
        flat = extrapolation == "flat"
        pieces = Pieces.lines(points, amounts, flat_ends=flat)
        shape = f"linear, {'flat' if flat else 'extended'} beyond the table"

    # There is no fund, so a stand-in supplies the periods.
    periods: Data = index
    if index is None or isinstance(index, IndexModel):
        if np.ndim(rf):
            raise InputError("with an IndexModel, rf is one number: pass its mean, or today's")
        periods, rf = np.zeros(LEAST_PERIODS), finite_number("rf", rf)
    else:
        one_series(index, "index")
    stats = Stats(index_panel(periods, index, rf, periods_per_year))
    distribution = _distribution_of_one(stats, index, dividend_yield, cheapest=False)
    return Payoff(points, amounts, pieces, distribution, stats.panel.periods_per_year, shape)


def _distribution_of_one(
    stats: Stats, index: Data, dividend_yield: float, *, cheapest: bool
) -> IndexDistribution:
    distribution = index_distribution(stats, index, dividend_yield, cheapest=cheapest)
    if np.isnan(distribution.price_of_risk[0]):
        raise InputError(f"the payoff cannot be priced, as {' and '.join(stats.reasons)}")
    return distribution


def _check_levels(levels: Floats) -> Floats:
    if (bad := (levels < 0) | np.isinf(levels)).any():
        raise InputError(
            f"an index level must be finite and not negative, got {levels[bad][0]:g}; the index "
            "starts at 100, so a return r is the level 100 * (1 + r)"
        )
    return levels


def _check_table(levels: Data, payoffs: Data) -> tuple[Floats, Floats]:
    points, amounts = _column("levels", levels), _column("payoffs", payoffs)
    if len(points) != len(amounts):
        raise InputError(f"there are {len(points)} levels but {len(amounts)} payoffs")
    if (falls := np.flatnonzero(np.diff(_check_levels(points)) <= 0)).size:
        before, after = points[falls[0] : falls[0] + 2]
        raise InputError(f"levels must rise, but {after:g} follows {before:g}")
    positive = points[points > 0]
    if positive.size and (positive[-1] < START / 10 or positive[0] > START * 10):
        warn("the index starts at 100, far from all these levels: rebase them to 100")
    return points, amounts


def _column(name: str, values: Data) -> Floats:
    column = Elements(**{name: values}).arrays[0]
    if column.ndim != 1 or not column.size:
        raise InputError(f"{name} must be a sequence of numbers, got shape {column.shape}")
    if (bad := np.flatnonzero(~np.isfinite(column))).size:
        raise InputError(f"{name} must be finite, got {column[bad[0]]:g} in row {bad[0]}")
    return column.copy()
