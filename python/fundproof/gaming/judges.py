"""Score paths by any measure, registered or a user's own, where each path has its own index."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fundproof._errors import InputError, InputWarning, flag
from fundproof._types import Floats, Progress
from fundproof.gaming.market import Market
from fundproof.gaming.path_scores import simulated_scores
from fundproof.gaming.strategies import Play
from fundproof.measures.registry import Measure, all_measures, find_measure
from fundproof.panel import Panel
from fundproof.panel.companions import Columns
from fundproof.panel.memory import check_result_fits
from fundproof.panel.table import Table

# With their default options, the core's path scores are exactly these measures.
_IN_THE_CORE = ("alpha", "beta", "treynor", "appraisal_ratio")
_EQUAL_WEIGHTS = np.ones(1)


@dataclass(frozen=True, slots=True)
class Judge:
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


def make_judge(measure: object, higher_is_better: bool | None, options: Mapping[str, Any]) -> Judge:
    if higher_is_better is not None:
        higher_is_better = flag("higher_is_better", higher_is_better)
    if callable(measure) and all(measure is not known.function for known in all_measures()):
        return _own_judge(measure, higher_is_better is not False, options)
    return _registered_judge(find_measure(measure), higher_is_better, options)


def label(subject: object, options: Mapping[str, Any]) -> str:
    """Such as ``leverage(exposure=2)``."""
    if isinstance(subject, partial):
        return label(subject.func, {**subject.keywords, **options})
    name = subject if isinstance(subject, str) else getattr(subject, "__name__", "your own")
    settings = ", ".join(f"{option}={value}" for option, value in options.items())
    return f"{name}({settings})" if options else name


def _registered_judge(measure: Measure, higher: bool | None, options: Mapping[str, Any]) -> Judge:
    name = measure.name
    if measure.needs_peers:
        raise InputError(f"{name} cannot be audited: it needs peers, and a path has none")
    if "instruments" in measure.needs:
        raise InputError(f"{name} cannot be audited: it needs instruments, and a path has none")
    measure.check_options(options)
    if (axis := measure.axis(options)) is not None and not axis.scalar:
        raise InputError(f"audit one {axis.name} at a time, got {options[axis.name]!r}")
    higher = measure.higher_is_better if higher is None else higher
    if higher is None:
        raise InputError(f"{name} has no better direction: pass higher_is_better=True or False")
    if name in _IN_THE_CORE and not options:
        return Judge(name, higher, partial(_core_scores, name), by_path=False, relative=True)
    relative, score = bool(measure.needs), partial(_panel_scores, measure, options)
    return Judge(label(name, options), higher, score, by_path=relative, relative=relative)


def _core_scores(name: str, returns: Floats, index: Floats, model: Market) -> Floats:
    given = index, returns, returns  # No score here reads the exposure.
    n_periods, n_paths = index.shape
    funds, _ = simulated_scores(
        [Play()], model, n_periods, n_paths, (0, 0), parts=["line"], given=given
    )
    return funds[0][name]


def _panel_scores(
    measure: Measure, options: Mapping[str, Any], returns: Floats, index: Floats, model: Market
) -> Floats:
    panel = Panel(
        Table("returns", returns, False),
        np.array([model.rf]),
        _EQUAL_WEIGHTS,
        index if "benchmark" in measure.needs else None,
        model.periods_per_year,
        flag_errors=True,
        derived=True,
    )
    for name, less in (("factors", model.rf), ("indices", 0.0)):
        if name in measure.needs:
            panel.companions[name] = Columns(["market"], index[:, None] - less)
    return measure.scores(panel, **options).reshape(panel.n_funds)


def _own_judge(function: Callable[..., Any], higher: bool, options: Mapping[str, Any]) -> Judge:
    name, asked = label(function, options), _arguments_asked(function, options)

    def call(returns: Floats, index: Floats, model: Market) -> Floats:
        offered = {"rf": model.rf, "periods_per_year": model.periods_per_year, "axis": 0}
        given: dict[str, Any] = {key: offered[key] for key in offered if key in asked}
        if "benchmark" in asked:
            given["benchmark"] = index.copy(order="K")
        answer = function(returns.copy(order="K"), **given, **options)
        scores = np.asarray(answer)
        if scores.dtype.kind not in "biuf" or scores.shape != returns.shape[1:]:
            wanted = "a number for each column" if "axis" in asked else "one number"
            got = f"shape {scores.shape}" if scores.ndim else repr(answer)
            raise InputError(f"the measure {name} must return {wanted}, got {got}")
        return scores

    def score(returns: Floats, index: Floats, model: Market) -> Floats:
        # A made-up path is no mistake of the user's, and the audit counts what is undefined.
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)
            if "axis" in asked:
                return call(returns, index, model)
            return np.array([call(series, index, model) for series in returns.T])

    return Judge(name, higher, score, by_path="axis" not in asked, relative="benchmark" in asked)


def _arguments_asked(function: Callable[..., Any], options: Mapping[str, Any]) -> set[str]:
    try:
        signature = inspect.signature(function)
    except ValueError:  # Some built-in functions have none.
        return set()
    asked = {"rf", "benchmark", "periods_per_year", "axis"} & {*list(signature.parameters)[1:]}
    asked -= {*options, *getattr(function, "keywords", ())}
    try:
        signature.bind(None, **dict.fromkeys(asked), **options)
    except TypeError as error:
        raise InputError(
            f"the measure {label(function, {})} cannot be called ({error}): it gets the returns, "
            "your options, and any of rf, benchmark, periods_per_year and axis that it names"
        ) from None
    return asked
