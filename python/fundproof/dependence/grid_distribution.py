"""A law on the line, normalised numerically from the log of any multiple of its density."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from fundproof._utils.types import BoolArray, Floats

# A cell is halved until its share of the mass times its squared roughness is below this. Simpson's
# rule errs by about a thousandth of that product.
_CELL_ERROR = 1e-9
_MOST_HALVINGS = 50
# Beyond this, the roughness is the rounding of the log density, which no halving removes.
_MOST_POINTS = 100_000
# Cells at the ends whose density is below the peak's by this, in logs, are dropped.
_NEGLIGIBLE = 45


@dataclass(frozen=True, slots=True)
class GridDistribution:
    """Three points make a cell, over which the density is a parabola; cells share their ends."""

    points: Floats
    density: Floats
    #: Whether every cell met the tolerance.
    converged: bool

    @classmethod
    def of(cls, log_density: Callable[[Floats], Floats], edges: Floats) -> Self:
        """Between ascending `edges` the log density must be near a parabola, however steep."""
        points = np.insert(edges, np.arange(1, len(edges)), (edges[:-1] + edges[1:]) / 2)
        logs = log_density(points)
        for _ in range(_MOST_HALVINGS):
            rough = _rough_cells(points, logs)
            if not rough.any() or len(points) > _MOST_POINTS:
                break
            places = 1 + np.flatnonzero(np.repeat(rough, 2))
            middles = (points[places - 1] + points[places]) / 2
            points = np.insert(points, places, middles)
            logs = np.insert(logs, places, log_density(middles))
        first, last = np.flatnonzero(logs >= logs.max() - _NEGLIGIBLE)[[0, -1]]
        kept = slice(max(0, (first - 1) // 2 * 2), last // 2 * 2 + 3)
        points, density = points[kept], np.exp(logs[kept] - logs.max())
        return cls(points, density / _cell_sums(points, density).sum(), not rough.any())

    def expect(self, values: Floats) -> float:
        """The mean of a function with these values at the points."""
        return float(_cell_sums(self.points, self.density * values).sum())

    def quantile(self, probability: float) -> float:
        from scipy.optimize import brentq

        masses = _cell_sums(self.points, self.density)
        below = masses.cumsum() - masses
        cell = int(np.searchsorted(below, probability, side="right")) - 1
        start, end = self.points[2 * cell], self.points[2 * cell + 2]
        a, m, b = (end - start) * self.density[2 * cell : 2 * cell + 3]

        def mass(t: float) -> float:
            return float(t * (a + t * ((4 * m - 3 * a - b) / 2 + t * (a - 2 * m + b) * 2 / 3)))

        wanted = min(probability - below[cell], mass(1))
        return float(start + (end - start) * brentq(lambda t: mass(t) - wanted, 0, 1))


def _thirds(values: Floats) -> tuple[Floats, Floats, Floats]:
    """At the start, the middle and the end of each cell."""
    return values[:-2:2], values[1::2], values[2::2]


def _cell_sums(points: Floats, values: Floats) -> Floats:
    a, m, b = _thirds(values)
    return np.diff(points[::2]) * (a + 4 * m + b) / 6


def _rough_cells(points: Floats, logs: Floats) -> BoolArray:
    logs = logs - logs.max()
    a, m, b = _thirds(logs)
    bend = np.abs(m - (a + b) / 2)
    # A peak too narrow for any point to have hit it still shows as a bend in the logs.
    ceiling = np.maximum(np.maximum(a, b), m) + 2 * bend
    share = np.diff(points[::2]) * np.exp(np.minimum(ceiling, 0))
    share /= _cell_sums(points, np.exp(logs)).sum()
    roughness = np.minimum((b - a) ** 2 + 8 * bend, 1e3)
    rough: BoolArray = share * roughness**2 > _CELL_ERROR
    return rough
