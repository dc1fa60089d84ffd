"""Each measure is registered once; every route and the command line find it here."""

import difflib
import importlib
import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar, get_args, overload

import pandas as pd

from fundproof import _core
from fundproof._data import Panel
from fundproof._engine.columns import RESERVED
from fundproof._engine.measure import (
    NO_OVERRIDES,
    PANEL_ARGUMENTS,
    SERIES,
    Measure,
    Overrides,
    Peers,
    Unit,
)
from fundproof._engine.own import OwnMeasure, name_of, own_measure
from fundproof._engine.stats import Stats
from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice, flag
from fundproof._utils.types import Floats, Scores

_Function = TypeVar("_Function", bound=Callable[..., Scores])
#: Those that a user's formula can take.
PUBLIC_STATISTICS = ("n", *(name for name in _core.summary_parts if name != "lower_moment"))
_MEASURES: dict[str, Measure] = {}
# These register measures too, but `import fundproof` does not load them.
_LAZY_SUBJECTS = ("fundproof.dependence", "fundproof.replication", "fundproof.screens")


def _load_subjects() -> None:
    for package in _LAZY_SUBJECTS:
        importlib.import_module(package)


def register(
    formula: Callable[..., Floats] | None = None,
    *,
    compute: Callable[..., Floats] | None = None,
    statistics: tuple[str, ...] = (),
    higher_is_better: bool | None = True,
    unit: Unit,
    grid: str | None = None,
    overrides: Overrides = NO_OVERRIDES,
) -> Callable[[_Function], _Function]:
    """Declare a public function as the measure of its name. Its signature tells what it needs.

    Give an elementwise `formula` on `Statistics`, or else `compute`, which takes `Stats` and may
    be `Peers`. The other arguments of either are the measure's options.
    """
    scorer = formula or compute
    assert scorer is not None
    peers = scorer if isinstance(scorer, Peers) else None

    def decorate(function: _Function) -> _Function:
        parameters = inspect.signature(function).parameters
        options = list(inspect.signature(peers.own if peers else scorer).parameters)[1:]
        _MEASURES[function.__name__] = Measure(
            name=function.__name__,
            function=function,
            compute=scorer,
            elementwise=formula is not None,
            statistics=statistics,
            options={name: parameters[name].default for name in options},
            grid=grid,
            needs=tuple(name for name in list(parameters)[1:] if name in SERIES),
            needs_frequency="periods_per_year" in parameters,
            peers=peers,
            overrides=overrides,
            higher_is_better=higher_is_better,
            unit=unit,
        )
        return function

    return decorate


@overload
def register_measure(
    function: _Function,
    *,
    name: str | None = ...,
    higher_is_better: bool | None = ...,
    unit: Unit = ...,
    statistics: Iterable[str] = ...,
    vectorized: bool = ...,
) -> _Function: ...
@overload
def register_measure(
    function: None = ...,
    *,
    name: str | None = ...,
    higher_is_better: bool | None = ...,
    unit: Unit = ...,
    statistics: Iterable[str] = ...,
    vectorized: bool = ...,
) -> Callable[[_Function], _Function]: ...
def register_measure(
    function: _Function | None = None,
    *,
    name: str | None = None,
    higher_is_better: bool | None = True,
    unit: Unit = "number",
    statistics: Iterable[str] = (),
    vectorized: bool = False,
) -> _Function | Callable[[_Function], _Function]:
    """Make your own function a measure that is known by name. Also usable as a decorator.

    The name then serves in `score`, `rolling`, `bootstrap`, `gaming.audit` and wherever else a
    measure is named, until the process ends. Registering a name again replaces your earlier
    measure; the names of fundproof's measures are refused.

    Parameters
    ----------
    function : callable
        Takes one fund's returns as a 1-D array without gaps, and returns a number. It can also
        name ``rf``, ``benchmark``, ``factors``, ``indices``, ``instruments`` and
        ``periods_per_year``, and gets each series for the fund's periods.
    name : str, optional
        The name of the measure and of its column. By default that of the function.
    higher_is_better : bool or None, default True
        The direction in which funds are ranked. None if neither direction is a merit.
    unit : {"number", "ratio", "fraction", "annual return", "stars"}, default "number"
        How tables and charts show the scores.
    statistics : sequence of str, optional
        Names such as ``("mean", "downside_variance")``; the manual's page on own measures lists
        them. The function then takes an array for each, in this order, instead of the returns,
        and must work element by element. That is far faster, above all in windows and resamples.
    vectorized : bool, default False
        The function takes periods by funds, with NaN for gaps, and returns a number for each fund.

    Returns
    -------
    callable
        `function` itself, or a decorator if it was omitted.

    Examples
    --------
    >>> from fundproof import score
    >>> @register_measure(unit="fraction")
    ... def second_worst(returns):
    ...     return sorted(returns)[1]
    >>> score({"a": [0.02, -0.03, 0.01]}, measures="second_worst")["second_worst"].tolist()
    [0.01]
    """
    if higher_is_better is not None:
        higher_is_better = flag("higher_is_better", higher_is_better)
    check_choice("unit", unit, get_args(Unit))
    several = isinstance(statistics, Iterable) and not isinstance(statistics, str)
    names = tuple(statistics) if several else (statistics,)
    for statistic in names:
        check_choice("each of statistics", statistic, PUBLIC_STATISTICS)
    if flag("vectorized", vectorized) and names:
        raise InputError("vectorized is for a function of returns; leave it out with statistics")

    def decorate(function: _Function) -> _Function:
        if not callable(function):
            raise InputError(f"function must be callable, got {function!r}; pass a name as name=")
        measure = own_measure(
            function,
            _free_name(name_of(function) if name is None else name),
            higher_is_better=higher_is_better,
            unit=unit,
            statistics=tuple(map(str, names)),
            vectorized=vectorized,
        )
        _MEASURES.pop(measure.name, None)  # The latest name of a function comes last.
        _MEASURES[measure.name] = measure
        return function

    return decorate if function is None else decorate(function)


def _free_name(name: object) -> str:
    if not isinstance(name, str) or not name.strip() or name == "<lambda>":
        raise InputError(f"a measure needs a name: pass name= as text, got {name!r}")
    _load_subjects()
    if name in ("all", *RESERVED) or type(_MEASURES.get(name)) is Measure:
        raise InputError(f"{name!r} is one of fundproof's own names; pass another as name=")
    return name


def evaluate(name: str, panel: Panel, **options: Any) -> Scores:
    """What a registered function returns: its scores, shaped like the input."""
    measure, stats = _MEASURES[name], Stats(panel)
    scores = measure.scores(stats, **options)
    stats.warn_of_reasons()
    return panel.table.label(scores, name, measure.axis(options))


def all_measures() -> list[Measure]:
    """The MPPM first, then by name."""
    _load_subjects()
    return sorted(_MEASURES.values(), key=lambda m: (not m.name.startswith("mppm"), m.name))


def find_measure(wanted: object, among: Iterable[Measure] = ()) -> Measure:
    """By its name or its function, first `among` these. Any other function becomes a measure."""
    if isinstance(wanted, Measure):
        return wanted
    if isinstance(wanted, str) and wanted not in _MEASURES:
        _load_subjects()
    for measure in among:
        if _is_meant(wanted, measure):
            return measure
    if callable(wanted):
        known = (m for m in reversed([*_MEASURES.values()]) if _is_meant(wanted, m))
        return next(known, None) or own_measure(wanted)
    if isinstance(name := wanted, str) and name in _MEASURES:
        return _MEASURES[name]
    # Other libraries say sharpe_ratio and annual_volatility.
    lower = str(name).lower()
    stem = lower.removesuffix("_ratio").removeprefix("annual_")
    close = [stem] if stem in _MEASURES else difflib.get_close_matches(lower, _MEASURES, n=1)
    guess = f" Did you mean {close[0]!r}?" if close else ""
    raise InputError(
        f"unknown measure {name!r}.{guess} For all names, call list_measures() or run "
        "'fundproof measures'"
    )


def _is_meant(wanted: object, measure: Measure) -> bool:
    if isinstance(wanted, str):
        return wanted == measure.name
    return wanted is measure.function or (inspect.ismethod(wanted) and wanted == measure.function)


def find_measures(wanted: Iterable[object]) -> list[Measure]:
    """Each once. Functions of one name, such as two lambdas, are numbered."""
    chosen: list[Measure] = []
    for each in wanted:
        if (measure := find_measure(each, chosen if callable(each) else ())) not in chosen:
            chosen.append(measure)
    names = [m.name if isinstance(m, OwnMeasure) else None for m in chosen]
    return [
        replace(m, name=f"{name} {names[: k + 1].count(name)}")
        if name and names.count(name) > 1
        else m
        for k, (m, name) in enumerate(zip(chosen, names, strict=True))
    ]


def check_needs(measure: Measure, given: Mapping[str, object]) -> None:
    for name in measure.needs:
        if given.get(name) is None:
            raise InputError(f"{measure.name} needs {'a ' * (name == 'benchmark')}{name}")


def split_arguments(
    measure: Measure, arguments: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """A user's keyword arguments, checked: the measure's options, and those for `as_panel`."""
    series = {name: value for name, value in arguments.items() if name in PANEL_ARGUMENTS}
    options = {name: value for name, value in arguments.items() if name not in series}
    measure.check_options(options)
    check_needs(measure, series)
    return options | measure.constants(series), series


def list_measures() -> pd.DataFrame:
    """The measures that `score` offers: what each needs, its direction, unit and meaning."""
    rows = {
        measure.name: {
            **{f"needs_{name}": name in measure.needs for name in SERIES},
            "needs_frequency": measure.needs_frequency,
            "needs_peers": measure.needs_peers,
            "higher_is_better": measure.higher_is_better,
            "unit": measure.unit,
            "summary": measure.summary,
        }
        for measure in all_measures()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("measure")
