"""The Box-Cox power under which the market model fits each fund best."""

from dataclasses import dataclass

import numpy as np

from fundproof._data import Panel
from fundproof._engine.stats import Stats
from fundproof._utils.types import BoolArray, Floats, Progress

# The power acts through its product with the log returns, so these three are in units of one over
# the largest of those: the search's half width, the step of its differences, and its last move.
_REACH = 100.0
_STEP = 1e-3
_TOLERANCE = 1e-4
# Bisection alone would need 21.
_MOST_ITERATIONS = 100
# Stands in for a power of 0, whose limit it matches to the last digit.
_NEAR_ZERO = 1e-100


@dataclass(frozen=True, slots=True)
class _Records:
    """Log gross returns, a row a fund, and 0 where it is absent.

    All are less the fund's mean. That makes the transform's Jacobian the same for every power.
    """

    own: Floats
    market: Floats
    #: None for a constant rate, which only moves the intercept.
    cash: Floats | None
    present: BoolArray
    n: Floats

    def take(self, funds: BoolArray) -> "_Records":
        if funds.all():
            return self
        cash = None if self.cash is None else self.cash[funds]
        own, market = self.own[funds], self.market[funds]
        return _Records(own, market, cash, self.present[funds], self.n[funds])

    def largest(self) -> Floats:
        series = [x for x in (self.own, self.market, self.cash) if x is not None]
        sizes: Floats = np.max([np.abs(x).max(axis=1) for x in series], axis=0)
        return sizes

    def misfit(self, power: Floats) -> Floats:
        """The sum of squared residuals. The log likelihood is -n / 2 times its logarithm."""
        power = np.where(power == 0, _NEAR_ZERO, power)
        y, x = _grown(self.own, power), _grown(self.market, power)
        if self.cash is not None:
            cash = _grown(self.cash, power)
            y -= cash
            x -= cash
        for series in (y, x):
            series -= (series.sum(axis=1) / self.n)[:, None]
            series *= self.present
        x *= (_dot(x, y) / _dot(x, x))[:, None]
        y -= x
        return _dot(y, y) / power**2


def fit_box_cox(stats: Stats, wanted: BoolArray, progress: Progress) -> tuple[Floats, Floats]:
    """The power of each `wanted` fund, and the likelihood-ratio statistic against a power of 1."""
    power, statistic = np.full((2, stats.n_funds), np.nan)
    peakless = np.zeros(stats.n_funds, dtype=bool)
    for funds, values in stats.chunks():
        records = _as_records(stats.panel, values)
        largest = records.largest()
        usable = wanted[funds] & np.isfinite(largest)  # A total loss has no logarithm.
        records, rows = records.take(usable), funds.start + np.flatnonzero(usable)
        best = _search(records, 1 / largest[usable])
        gain = np.log(records.misfit(np.ones_like(best)) / records.misfit(best))
        power[rows], statistic[rows] = best, records.n * np.maximum(gain, 0)
        peakless[rows] = np.isnan(best)
        if progress is not None:
            progress(min(funds.stop / stats.n_funds, 1.0))
    stats.add_note(peakless, "no_peak")
    return power, statistic


def _as_records(panel: Panel, values: Floats) -> _Records:
    present, logs = ~np.isnan(values), np.log1p(values)
    n = np.count_nonzero(present, axis=1).astype(np.float64)
    mean = (logs.sum(axis=1, where=present) / n)[:, None]

    def centred(series: Floats) -> Floats:
        return np.where(present, series - mean, 0.0)

    cash = centred(np.log1p(panel.rf)) if len(panel.rf) > 1 else None
    return _Records(centred(logs), centred(np.log1p(panel.benchmark_returns)), cash, present, n)


def _search(records: _Records, unit: Floats) -> Floats:
    """Newton's method from a power of 1, kept within a bracket; NaN if it ends at an edge.

    For returns of ordinary size the misfit is almost a parabola, so about three steps suffice.
    """
    place, moving = np.zeros(len(unit)), np.arange(len(unit))
    low, high = place - _REACH, place + _REACH
    last = before_last = high - low
    for _ in range(_MOST_ITERATIONS):
        if moving.size == 0:
            break
        here = place[moving]
        left, middle, right = (
            records.misfit(1 + (here + step) * unit[moving]) for step in (-_STEP, 0.0, _STEP)
        )
        low, high = np.where(right < left, here, low), np.where(right < left, high, here)
        curvature = left - 2 * middle + right
        newton = here - _STEP * (right - left) / (2 * curvature)
        trusted = (curvature > 0) & (newton >= low) & (newton <= high)
        # Down the exponential wall that an outlier raises, Newton's steps would never shrink.
        trusted &= np.abs(newton - here) < before_last / 2
        place[moving] = np.where(trusted, newton, (low + high) / 2)
        last, before_last = np.abs(place[moving] - here), last
        unsettled = last > _TOLERANCE
        moving, records = moving[unsettled], records.take(unsettled)
        low, high, last, before_last = np.stack([low, high, last, before_last])[:, unsettled]
    place[moving] = np.nan
    return np.where(np.abs(place) < _REACH - _STEP, 1 + place * unit, np.nan)


def _grown(logs: Floats, power: Floats) -> Floats:
    scaled = power[:, None] * logs
    return np.expm1(scaled, out=scaled)


def _dot(a: Floats, b: Floats) -> Floats:
    products: Floats = np.einsum("ft,ft->f", a, b)
    return products
