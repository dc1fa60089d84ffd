"""What a score table is to hold, apart from the funds."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from fundproof._data import as_axis, as_panel
from fundproof._data.table import Table
from fundproof._engine.columns import check_distinct, rho_columns
from fundproof._engine.measure import Measure, Unit
from fundproof._engine.plan import Plan, make_plan
from fundproof._engine.registry import all_measures, check_needs, find_measure, find_measures
from fundproof._engine.stats import Stats
from fundproof._measures.mppm import METHODS
from fundproof._scoring.intervals import ENDS, Request, choose_intervals
from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice, flag
from fundproof._utils.random import Seed
from fundproof._utils.types import Floats, Grid, Scores
from fundproof.inference.resampling.intervals import check_interval

Wanted: TypeAlias = str | Callable[..., Scores]
_USUAL_RHO = 3.0
#: The default table takes those of these whose series are given.
_USUAL_MEASURES = (
    "mppm",
    "doubt_ratio",
    "annual_return",
    "volatility",
    "sharpe",
    "sortino",
    "max_drawdown",
    "mppm_gap",
    "alpha",
    "beta",
    "factor_alpha",
    "style_rap",
    "conditional_alpha",
)


@dataclass(frozen=True)
class ScoreSpec:
    #: The arguments of `score` that change its figures, as they were given.
    arguments: dict[str, Any]
    errors: str
    settings: dict[Measure, dict[str, Any]]
    names: dict[Measure, list[str]]
    #: Of the columns that are shown, in their order.
    units: dict[str, Unit]
    ranked_by: str | None
    higher_is_better: bool
    requests: list[Request]
    confidence_level: float
    n_resamples: int
    scheme: str
    block_length: float | None
    rng: Seed
    flags: bool

    @property
    def needs_frequency(self) -> bool:
        return any(measure.needs_frequency for measure in self.settings)

    @property
    def resamples_peers(self) -> str | None:
        """A measure whose interval needs all funds at once, if there is one."""
        measures = (request.statistic.measure for request in self.requests)
        return next((measure.name for measure in measures if measure.needs_peers), None)

    def stats(self, returns: Table, series: Mapping[str, Any]) -> Stats:
        stats = Stats(as_panel(returns, **series, errors=self.errors))
        if self.needs_frequency:
            stats.annual_periods()  # Fail before any work.
        stats.planned.update(*(measure.statistics for measure in self.settings))
        return stats

    def plan(self, sample: Stats) -> Plan:
        return make_plan(sample, self.n_resamples, self.scheme, self.block_length, self.rng)

    def scores(self, measure: Measure, stats: Stats) -> dict[str, Floats]:
        """The measure's columns that are shown."""
        rows = np.atleast_2d(measure.scores(stats, **self.settings[measure]).T)
        named = zip(self.names[measure], rows, strict=True)
        return {name: row for name, row in named if name in self.units}


def make_spec(
    series: Mapping[str, object],
    *,
    measures: Wanted | Iterable[Wanted] | None,
    rho: Grid,
    method: str,
    options: Mapping[str, Mapping[str, Any]] | None = None,
    intervals: bool | Wanted | Iterable[Wanted],
    confidence_level: float,
    n_resamples: int,
    scheme: str,
    block_length: float | None,
    rng: Seed,
    flags: bool,
    errors: str,
) -> ScoreSpec:
    """From the arguments of `score`. `series` tells which are given, and any stated frequency."""
    chosen = choose_measures(measures, series)
    check_choice("method", method, METHODS)
    check_choice("errors", errors, ("raise", "flag"))
    asked = as_axis("rho", rho).values.tolist()
    grid = np.array(list(dict.fromkeys(asked)))
    settings = _settings(chosen, grid, method, options)
    for measure, own in settings.items():
        measure.check_options(own)
        own |= measure.constants({"periods_per_year": series.get("periods_per_year")}) | own
    names = {measure: _column_names(measure, settings[measure]) for measure in chosen}
    ranked_by, higher_is_better = _ranking(names, settings)
    units = {name: measure.unit for measure in chosen for name in names[measure]}
    gap = find_measure("mppm_gap")
    if measures is None and gap in names and settings[gap]["rho"] is grid:
        # It is scored on the whole grid only to share the MPPM's pass.
        for name in set(names[gap]) - {names[gap][_nearest_usual(grid)]}:
            del units[name]
    if requests := choose_intervals(intervals, list(units), ranked_by, names, settings):
        check_interval("percentile", confidence_level)
    bounded = {name for request in requests for name in request.columns}
    check_distinct(
        [*itertools.chain(*names.values()), *(name + end for name in bounded for end in ENDS)]
    )
    return ScoreSpec(
        {
            "measures": measures,
            "rho": asked,
            "method": method,
            "options": options,
            "intervals": intervals,
            "confidence_level": confidence_level,
            "resamples": n_resamples,
            "scheme": scheme,
            "block_length": block_length,
            "seed": rng,
            "flags": flags,
        },
        errors,
        settings,
        names,
        {
            name + end: unit
            for name, unit in units.items()
            for end in ("", *ENDS * (name in bounded))
        },
        ranked_by,
        higher_is_better,
        requests,
        confidence_level,
        n_resamples,
        scheme,
        block_length,
        rng,
        flag("flags", flags),
    )


def choose_measures(
    measures: Wanted | Iterable[Wanted] | None, series: Mapping[str, object]
) -> list[Measure]:
    """`series` holds None, or nothing, for a series that was not given."""
    single = isinstance(measures, str) or not isinstance(measures, Iterable)
    wanted: list[Any] = [measures] if single else list(measures)  # type: ignore[arg-type]
    if wanted in ([None], ["all"]):
        offered = all_measures() if wanted == ["all"] else map(find_measure, _USUAL_MEASURES)
        chosen = [m for m in offered if all(series.get(name) is not None for name in m.needs)]
        for name, user in (("indices", "style_rap"), ("instruments", "conditional_alpha")):
            if series.get(name) is not None and not any(name in m.needs for m in chosen):
                check_needs(find_measure(user), series)
        return chosen
    chosen = find_measures(wanted)
    if not chosen:
        raise InputError("measures is empty; name at least one")
    for measure in chosen:
        check_needs(measure, series)
    return chosen


def _settings(
    chosen: list[Measure],
    rho: Floats,
    method: str,
    options: Mapping[str, Mapping[str, Any]] | None,
) -> dict[Measure, dict[str, Any]]:
    shared: dict[str, Any] = {"rho": rho, "method": method}
    settings = {m: {k: v for k, v in shared.items() if k in m.options} for m in chosen}
    for measure in chosen:
        if measure.options.get("method") not in METHODS:  # Value at risk has methods of its own.
            settings[measure].pop("method", None)
    if options is None:
        return settings
    if not isinstance(options, Mapping) or not all(
        isinstance(o, Mapping) for o in options.values()
    ):
        raise InputError(f"options must be like {{'kappa': {{'order': 4}}}}, got {options!r}")
    for name, own in options.items():
        measure = find_measure(name, chosen)
        if measure not in settings:
            raise InputError(f"options names {measure.name}, which is not among the measures")
        settings[measure] |= own
        if measure.grid in own and (axis := measure.axis(own)):
            single = axis.scalar and axis.name != "rho"
            settings[measure][axis.name] = axis.values[0] if single else pd.unique(axis.values)
    return settings


def _column_names(measure: Measure, settings: dict[str, Any]) -> list[str]:
    axis = measure.axis(settings)
    return [measure.name] if axis is None or axis.scalar else rho_columns(measure.name, axis.values)


def _nearest_usual(rho: Floats) -> int:
    return int(np.lexsort((-rho, np.abs(rho - _USUAL_RHO)))[0])


def _ranking(
    names: dict[Measure, list[str]], settings: dict[Measure, dict[str, Any]]
) -> tuple[str | None, bool]:
    for measure, columns in names.items():
        if measure.higher_is_better is not None:
            rho = settings[measure]["rho"] if measure.grid == "rho" else None
            return columns[0 if rho is None else _nearest_usual(rho)], measure.higher_is_better
    return None, True
