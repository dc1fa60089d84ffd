"""The statistics that follow from sums over the periods, for any route that can take sums."""

import copy
import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from fundproof._data import Panel
from fundproof._engine.rounding import ROUNDING_ERROR, VANISHING_EXPONENT
from fundproof._engine.statistics import NoRouteError, OnFirstUse, Statistics
from fundproof._utils.types import BoolArray, Floats

# A variance below this share of the squares that it came from has lost too many digits.
_ILL_CONDITIONED = 1e-2


class Sums(Statistics, ABC):
    """Funds by samples, where a sample is a window or a resample.

    A route says how to add terms up. It can also offer any statistic as a property of that name.
    """

    def __init__(self, panel: Panel, records: Floats, sizes: Floats, n_samples: int) -> None:
        super().__init__(panel)
        #: A row a fund, with NaN for a missing period.
        self.records = records
        #: The rows in each sample, or in all.
        self.sizes = sizes
        #: Where sums may have lost digits, so that the sample must be scored in full.
        self.ill_conditioned = np.zeros((len(records), n_samples), dtype=bool)

    @classmethod
    def from_sums(cls, statistics: Iterable[str]) -> list[str]:
        """Those that the route does not offer in another way. All must be in `SUMS`."""
        names = [x for x in statistics if x != "n" and isinstance(getattr(cls, x), OnFirstUse)]
        if not SUMS.keys() >= {*names}:
            raise NoRouteError
        return names

    @abstractmethod
    def add_up(self, terms: Floats) -> Floats:
        """From terms by periods to their sums by samples."""

    def centre(self, values: Floats) -> Floats | float:
        """What to take off each row before its powers are summed."""
        return 0.0

    def add_note(self, *_: object, **__: object) -> None:
        """Windows and resamples have no notes."""

    def during(self, periods: BoolArray) -> Self:
        part = copy.copy(self)
        for name in Statistics.__annotations__:
            vars(part).pop(name, None)
        Statistics.__init__(part, self.panel)
        part.records = np.where(periods, self.records, np.nan)
        return part

    def _gather(self, name: str) -> None:
        self.planned.add(name)
        self.means()

    def means(self, *terms: Floats) -> list[Floats]:
        """Of each term, in one pass with `n` and the planned statistics.

        A term has a row for each fund or one for all, and may have a first axis for a grid.
        """
        names = self.from_sums(self.planned - vars(self).keys())
        needed = list(dict.fromkeys(term for name in names for term in SUMS[name].terms))
        means = self._means([*(term(self) for term in needed), *terms])
        found = dict(zip(needed, means, strict=False))
        for name in names:
            setattr(self, name, SUMS[name].finish(self, *(found[t] for t in SUMS[name].terms)))
        return means[len(needed) :]

    def _means(self, terms: list[Floats]) -> list[Floats]:
        missing = np.isnan(self.records)
        ragged = np.flatnonzero(missing.any(axis=1))
        self.n = self.sizes
        if len(ragged):
            terms = [*(np.where(missing, 0.0, term) for term in terms), 1.0 - missing[ragged]]
        if not terms:
            return []
        flat = [term.reshape(-1, missing.shape[1]) for term in terms]
        sums = self.add_up(flat[0] if len(flat) == 1 else np.concatenate(flat))
        parts = np.split(sums, np.cumsum([len(part) for part in flat[:-1]], dtype=np.intp))
        means = [part.reshape(*t.shape[:-1], -1) for part, t in zip(parts, terms, strict=True)]
        if len(ragged):
            self.n = np.broadcast_to(self.sizes, self.ill_conditioned.shape).copy()
            self.n[ragged] = means.pop()
        for mean in means:
            if not (finite := np.isfinite(mean)).all():
                self._distrust(~finite)
            mean /= self.n
        return means

    def _distrust(self, samples: BoolArray) -> None:
        if samples.any():
            self.ill_conditioned |= samples.any(axis=0) if samples.ndim > 2 else samples

    def centred(self, series: str) -> tuple[Floats | float, Floats]:
        """The centre of one of `_SERIES`, and the distances from it."""

        def compute() -> tuple[Floats | float, Floats]:
            values = np.atleast_2d(_SERIES[series](self.records, self.panel))
            centre = self.centre(values)
            return centre, values - centre

        return self.once(series, compute)

    def variance_from(self, first: Floats, second: Floats) -> Floats:
        variance = second - first**2
        self._distrust(
            (variance <= _ILL_CONDITIONED * second + 4 * ROUNDING_ERROR**2) & (self.n > 1)
        )
        return variance

    def lower_moment(self, order: float) -> Floats:
        return self.means(_loss(self) ** order)[0]

    def mppm(self, rho: Floats, periods_per_year: float) -> Floats:
        return self.mppms(rho, periods_per_year, self.records)[0]

    def mppms(self, rho: Floats, periods_per_year: float, *series: Floats) -> list[Floats]:
        """Of any returns, over the funds' periods."""
        a = np.where(rho == 1, VANISHING_EXPONENT, 1 - rho)[:, None, None]
        terms = [a * _SERIES["log"](np.atleast_2d(returns), self.panel) for returns in series]
        means = self.means(*(np.expm1(term, out=term) for term in terms))
        for mean in means:
            self._distrust(mean < -0.75)
            np.log1p(mean, out=mean)
            mean *= periods_per_year / a
        return [mean.transpose(1, 2, 0) for mean in means]


_Term: TypeAlias = Callable[[Sums], Floats]


class _Sum(NamedTuple):
    terms: tuple[_Term, ...]
    #: Takes the route and the terms' means.
    finish: Callable[..., Any] = lambda _, mean: mean


_SERIES: Mapping[str, Callable[[Floats, Panel], Floats]] = {
    "excess": lambda r, panel: r - panel.rf,
    "raw": lambda r, _: r,
    "market": lambda _, panel: panel.market,
    "active": lambda r, panel: r - panel.benchmark_returns,
    "log": lambda r, panel: np.log1p((r - panel.rf) / (1 + panel.rf)),
    "shortfall": lambda r, panel: (panel.rf - r) / (1 + r),
}


@functools.cache  # So that statistics share their terms.
def _product(first: str, *others: str) -> _Term:
    return lambda s: math.prod((s.centred(x)[1] for x in others), start=s.centred(first)[1])


def _moments(series: str, *names: str) -> dict[str, _Sum]:
    """The mean, and the central moments as far as there are `names`."""
    finishes: list[Callable[..., Floats]] = [
        lambda s, d: d + s.centred(series)[0],
        Sums.variance_from,
        lambda s, d, d2, d3: d3 - d * (3 * s.variance_from(d, d2) + d**2),
        lambda s, d, d2, d3, d4: d4 - d * (4 * d3 - d * (6 * s.variance_from(d, d2) + 3 * d**2)),
    ]
    powers = tuple(_product(*[series] * order) for order in range(1, 5))
    return {name: _Sum(powers[: k + 1], finishes[k]) for k, name in enumerate(names)}


def _beyond_rounding(x: Floats) -> Floats:
    return np.where(x > ROUNDING_ERROR, x, 0.0)


def _gain(s: Sums) -> Floats:
    return s.once(_gain, lambda: _beyond_rounding(s.records - s.panel.rf))


def _loss(s: Sums) -> Floats:
    return s.once(_loss, lambda: _beyond_rounding(s.panel.rf - s.records))


SUMS = {
    **_moments("excess", "mean", "variance", "third", "fourth"),
    **_moments("raw", "raw_mean", "raw_variance", "raw_third", "raw_fourth"),
    **_moments("market", "market_mean", "market_variance"),
    **_moments("active", "active_mean", "active_variance"),
    **_moments("log", "log_mean", "log_variance"),
    **_moments("shortfall", "shortfall_mean", "shortfall_variance"),
    "covariance": _Sum(
        (_product("excess"), _product("market"), _product("excess", "market")),
        lambda _, x, y, product: product - x * y,
    ),
    "mean_gain": _Sum((_gain,)),
    "mean_loss": _Sum((_loss,)),
    "downside_variance": _Sum((lambda s: _loss(s) ** 2,)),
    "gain_share": _Sum((lambda s: np.sign(_gain(s)),)),
    "loss_share": _Sum((lambda s: np.sign(_loss(s)),)),
    "log_growth": _Sum((lambda s: np.log1p(s.records),)),
    "excess_log_growth": _Sum((lambda s: np.log1p(s.records - s.panel.rf),)),
    "cash_growth": _Sum((lambda s: np.log1p(s.panel.rf) + np.zeros_like(s.records[:1]),)),
    "benchmark_growth": _Sum((lambda s: np.log1p(s.panel.benchmark_returns)[None],)),
}
