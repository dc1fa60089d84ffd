"""All that the routes know about a measure."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, SupportsIndex

import numpy as np

from fundproof._data import Axis, as_axis
from fundproof._engine.statistics import NoRouteError, Statistics
from fundproof._engine.stats import Stats
from fundproof._utils.errors import InputError
from fundproof._utils.types import BoolArray, Floats, Scores

Unit = Literal["annual return", "fraction", "ratio", "number", "stars"]
#: The arguments, beside `rf`, that bring series into the panel.
SERIES = ("benchmark", "factors", "indices", "instruments")
PANEL_ARGUMENTS = ("rf", *SERIES, "lag_instruments", "periods_per_year")


@dataclass(frozen=True)
class Peers:
    """A measure that compares funds, in two steps, so that a universe can come in batches."""

    #: Takes `Stats` and the options. Gives a few rows of statistics, each fund's from itself alone.
    own: Callable[..., Floats]
    #: Takes the `Reasons` to add to, all funds' statistics, and the options.
    joint: Callable[..., Floats]

    def __call__(self, stats: Stats, **options: Any) -> Floats:
        return self.joint(stats, self.own(stats, **options), **options)


class Rolled(NamedTuple):
    """A measure as the core's rolling kernel gives it."""

    statistic: str
    #: The power of the periods a year that annualises it.
    power: float = 0.0
    #: What is taken off each return: "rf", "benchmark" or None.
    target: str | None = "rf"
    rho: float = 0.0
    #: The result is a log return, to be given as a simple one.
    compound: bool = False


class Overrides(NamedTuple):
    """Fused kernels that beat the formula. Each function gives None for options that it lacks."""

    #: Takes the options.
    rolling: Callable[..., Rolled | None] | None = None
    #: Takes `Resamples` and the options. Gives funds by replicates by grid.
    resampled: Callable[..., Floats | None] | None = None
    #: The part of the game kernel's scores that holds the measure, with its default options.
    paths: str | None = None


NO_OVERRIDES = Overrides()


@dataclass(frozen=True, eq=False, kw_only=True)
class Measure:
    name: str
    function: Callable[..., Scores]
    #: Takes `Statistics` and the `options`. Gives a value per fund, or a row along its `grid`.
    compute: Callable[..., Floats]
    #: `compute` is a formula that serves any route. Otherwise it takes only `Stats`.
    elementwise: bool
    #: Those that it uses with its default options, so that one pass can serve many measures.
    statistics: tuple[str, ...]
    #: With the defaults of `function`.
    options: Mapping[str, Any]
    #: The option that may be a sequence, which then adds a last axis.
    grid: str | None = None
    #: Those of `SERIES` that it cannot do without.
    needs: tuple[str, ...]
    needs_frequency: bool
    #: Present if a fund's score depends on the funds beside it.
    peers: Peers | None = None
    overrides: Overrides = NO_OVERRIDES
    #: None if neither direction is a merit.
    higher_is_better: bool | None
    unit: Unit

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        from fundproof._engine.registry import find_measure

        return find_measure, (self.name,)

    @property
    def needs_peers(self) -> bool:
        return self.peers is not None

    @property
    def stackable(self) -> bool:
        """Whether samples of different periods can be scored as the funds of one panel."""
        return not (self.needs or self.needs_peers)

    @property
    def summary(self) -> str:
        return (self.function.__doc__ or "").partition("\n")[0]

    def scores(self, stats: Statistics, /, **options: Any) -> Floats:
        if not (self.elementwise or isinstance(stats, Stats)):
            raise NoRouteError
        stats.planned.update(self.statistics)
        with np.errstate(all="ignore"):  # What is undefined becomes NaN, with a reason.
            return self.compute(stats, **{**self.options, **options})

    def constants(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Those of the user's arguments for `as_panel` that must also join the options."""
        return {}

    def only(self, stats: Stats, funds: BoolArray) -> Stats:
        """For scoring just these funds: one without a score is no peer."""
        return stats.only(funds) if self.needs_peers and not funds.all() else stats

    def axis(self, options: Mapping[str, Any]) -> Axis | None:
        if self.grid is None:
            return None
        return as_axis(self.grid, options.get(self.grid, self.options[self.grid]))

    def check_options(self, options: Mapping[str, Any]) -> None:
        for name in options:
            if name not in self.options:
                known = f"its options are {', '.join(self.options)}"
                raise InputError(
                    f"{self.name} has no option {name!r} here; beside rf, periods_per_year and the "
                    f"series that it needs, {known if self.options else 'it has none'}"
                )
