"""Score paths by any measure, registered or a user's own, where each path has its own index."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fundproof._data import Panel
from fundproof._data.regressors import Columns
from fundproof._data.table import Table
from fundproof._engine.measure import Measure
from fundproof._engine.own import OwnMeasure
from fundproof._engine.registry import find_measure
from fundproof._engine.stats import Stats
from fundproof._utils.errors import InputError, InputWarning
from fundproof._utils.memory import check_result_fits
from fundproof._utils.options import flag
from fundproof._utils.types import Floats, Progress
from fundproof.gaming.market import Market
from fundproof.gaming.path_scores import simulated_scores
from fundproof.gaming.strategies import Play

_OFFERED = ("rf", "benchmark", "periods_per_year", "axis")
_EQUAL_WEIGHTS = np.ones(1)


@dataclass(frozen=True, slots=True)
class PathMeasure:
    name: str
    higher_is_better: bool
    #: Takes returns, the index and the model. Gives a score for each column of the returns.
    score: Callable[[Floats, Floats, Market], Floats]
    #: The columns are the funds of one path, and the index is one series. Otherwise both are
    #: periods by paths.
    by_path: bool
    #: The index is also the benchmark.
    relative: bool

    def scores(
        self, funds: Iterable[Floats], n_funds: int, index: Floats, model: Market, report: Progress
    ) -> Floats:
        """A row for the index, then one for each of `funds`, with a score for each path."""
        n_periods, n_paths = index.shape
        kept = n_periods if self.by_path else 1
        check_result_fits(n_paths, (1 + n_funds) * kept, advice="simulate fewer paths")
        scores = np.empty((1 + n_funds, n_paths))
        if self.by_path:
            paths = np.empty((n_paths, 1 + n_funds, n_periods))
            paths[:, 0] = index.T
            for k, fund in enumerate(funds, 1):
                paths[:, k] = fund.T
            for k, path in enumerate(paths):
                scores[:, k] = self.score(path.T, path[0], model)
                if report is not None:
                    report((k + 1) / n_paths)
        else:
            scores[0] = self.score(index, index, model)
            for k, fund in enumerate(funds, 1):
                scores[k] = self.score(fund, index, model)
                if report is not None:
                    report(k / n_funds)
        if self.relative and not np.isfinite(scores[0]).any():
            scores[0] = 0.0  # 0 / 0, as in the information ratio, and what no skill should give.
        return scores


def make_path_measure(
    measure: object, higher_is_better: bool | None, options: Mapping[str, Any]
) -> PathMeasure:
    if higher_is_better is not None:
        higher_is_better = flag("higher_is_better", higher_is_better)
    found = find_measure(measure)
    higher = found.higher_is_better if higher_is_better is None else higher_is_better
    if not isinstance(found, OwnMeasure) or found.elementwise:
        return _registered_path_measure(found, higher, options)
    found.check_options(options, _OFFERED)
    asked = found.named - {*options}
    score = partial(_function_scores, found, asked, options)
    name, by_path = label(measure, options), "axis" not in asked
    return PathMeasure(name, higher is not False, score, by_path, relative="benchmark" in asked)


def label(subject: object, options: Mapping[str, Any]) -> str:
    """Such as ``leverage(exposure=2)``."""
    if isinstance(subject, partial):
        return label(subject.func, {**subject.keywords, **options})
    name = subject if isinstance(subject, str) else getattr(subject, "__name__", "your own")
    settings = ", ".join(f"{option}={value}" for option, value in options.items())
    return f"{name}({settings})" if options else name


def _registered_path_measure(
    measure: Measure, higher: bool | None, options: Mapping[str, Any]
) -> PathMeasure:
    name = measure.name
    if measure.needs_peers:
        raise InputError(f"{name} cannot be audited: it needs peers, and a path has none")
    if "instruments" in measure.needs:
        raise InputError(f"{name} cannot be audited: it needs instruments, and a path has none")
    measure.check_options(options)
    if (axis := measure.axis(options)) is not None and not axis.scalar:
        raise InputError(f"audit one {axis.name} at a time, got {options[axis.name]!r}")
    if higher is None:
        raise InputError(f"{name} has no better direction: pass higher_is_better=True or False")
    if measure.overrides.paths and not options:
        fused = partial(_core_scores, name, measure.overrides.paths)
        return PathMeasure(name, higher, fused, by_path=False, relative=True)
    relative, score = bool(measure.needs), partial(_panel_scores, measure, options)
    return PathMeasure(label(name, options), higher, score, by_path=relative, relative=relative)


def _core_scores(name: str, part: str, returns: Floats, index: Floats, model: Market) -> Floats:
    given = index, returns, returns  # No score here reads the exposure.
    n_periods, n_paths = index.shape
    funds, _ = simulated_scores(
        [Play()], model, n_periods, n_paths, (0, 0), parts=[part], given=given
    )
    return funds[0][name]


def _panel_scores(
    measure: Measure, options: Mapping[str, Any], returns: Floats, index: Floats, model: Market
) -> Floats:
    regressors = {
        name: Columns(["market"], index[:, None] - less)
        for name, less in (("factors", model.rf), ("indices", 0.0))
        if name in measure.needs
    }
    benchmark = index if "benchmark" in measure.needs else None
    table, rf = Table("returns", returns, False), np.array([model.rf])
    per_year = model.periods_per_year
    stats = Stats(Panel(table, rf, _EQUAL_WEIGHTS, benchmark, per_year, True, regressors, True))
    constants = measure.constants({"periods_per_year": per_year})
    return measure.scores(stats, **{**constants, **options}).reshape(stats.n_funds)


def _function_scores(
    measure: OwnMeasure,
    asked: frozenset[str],
    options: Mapping[str, Any],
    returns: Floats,
    index: Floats,
    model: Market,
) -> Floats:
    offered = {"rf": model.rf, "periods_per_year": model.periods_per_year, "axis": 0}
    given: dict[str, Any] = {name: offered[name] for name in asked & offered.keys()} | {**options}

    def call(values: Floats, wanted: str) -> Floats:
        benchmark = {"benchmark": index.copy(order="K")} if "benchmark" in asked else {}
        return measure.call([values.copy(order="K")], given | benchmark, values.shape[1:], wanted)

    # A made-up path is no mistake of the user's, and the audit counts what is undefined.
    with np.errstate(all="ignore"), warnings.catch_warnings(), measure.named_in_errors():
        warnings.simplefilter("ignore", InputWarning)
        if "axis" in asked or measure.vectorized:
            return call(returns, "a number for each column")
        return np.array([call(series, "one number") for series in returns.T])
