"""A user's function as a measure."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, SupportsIndex

import numpy as np

from fundproof._data import Panel
from fundproof._engine.digest import digest
from fundproof._engine.measure import SERIES, Measure, Unit
from fundproof._engine.statistics import NoRouteError, Statistics
from fundproof._engine.stats import OF_BENCHMARK, Stats
from fundproof._utils.errors import InputError
from fundproof._utils.types import BoolArray, Floats

_CONSTANTS = ("rf", "periods_per_year")
_OFFERED = (*SERIES, *_CONSTANTS, "axis")


@dataclass(frozen=True, eq=False, kw_only=True)
class OwnMeasure(Measure):
    """`function` takes returns, or with `statistics` their values."""

    #: It takes all funds at once.
    vectorized: bool
    #: The arguments of `_OFFERED` that it names, and those of them that lack a default.
    named: frozenset[str]
    required: frozenset[str]
    #: It has ``**kwargs``.
    takes_any: bool

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        return object.__reduce_ex__(self, protocol)  # Another process does not know its name.

    @property
    def stackable(self) -> bool:
        return not (self.needs or self.vectorized or any(map(self._takes, SERIES)))

    @property
    def summary(self) -> str:
        documented = self.function.func if isinstance(self.function, partial) else self.function
        return (documented.__doc__ or "").strip().partition("\n")[0]

    def fingerprint(self) -> str:
        """Tells it from any other measure, in any process."""
        facts = self.function, self.statistics, self.vectorized, self.higher_is_better, self.unit
        return f"{self.name} {digest(facts, home=self.function)}"

    def constants(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The function's own defaults hold unless these are given, which a panel does not tell."""
        return {
            name: value
            for name in _CONSTANTS
            if (value := given.get(name)) is not None and not np.ndim(value) and self._takes(name)
        }

    def only(self, stats: Stats, funds: BoolArray) -> Stats:
        """A function of one fund may fail on the others' few returns."""
        return stats if self.elementwise or self.vectorized or funds.all() else stats.only(funds)

    def check_options(self, options: Mapping[str, Any], offered: tuple[str, ...] = ()) -> None:
        offered = offered or (("periods_per_year",) if self.elementwise else _OFFERED)
        signature, data = _signature(self.function), [None] * max(1, len(self.statistics))
        try:
            if signature is not None:
                signature.bind(*data, **{**dict.fromkeys(self.named & {*offered}), **options})
        except TypeError as error:
            *others, last = offered
            listed = f"any of {', '.join(others)} and {last}" if others else f"the {last}"
            raise InputError(
                f"the measure {self.name} cannot be called ({error}): it gets the "
                f"{'statistics' if self.elementwise else 'returns'}, your options, and "
                f"{listed} that it names"
            ) from None

    def scores(self, stats: Statistics, /, **options: Any) -> Floats:
        with np.errstate(all="ignore"):
            if self.elementwise:
                scores = self._by_formula(stats, options)
            elif isinstance(stats, Stats):
                scores = self._by_fund(stats, options)
            else:
                raise NoRouteError
        if not np.isfinite(scores).all():
            stats.add_note(np.isnan(scores), "function_nan")
            stats.add_note(np.isinf(scores), "function_infinite")
        return scores

    def call(
        self, data: list[Floats], arguments: Mapping[str, Any], shape: tuple[int, ...], wanted: str
    ) -> Floats:
        """The function's result, which must have that shape. It may write to `data`."""
        result = self.function(*data, **arguments)
        scores = np.asarray(result)
        if scores.dtype.kind not in "biuf" or scores.shape != shape:
            got = f"shape {scores.shape}" if scores.ndim else repr(result)
            raise InputError(f"the measure {self.name} must return {wanted}, got {got}")
        return scores.astype(np.float64)

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        """For calls that concern no one fund."""
        try:
            yield
        except Exception as error:
            error.add_note(f"In the measure {self.name}.")
            raise

    def _by_formula(self, stats: Statistics, options: dict[str, Any]) -> Floats:
        arguments = self._supplied(stats.panel) | options
        stats.planned |= {"mean", *self.statistics}
        mean, *values = np.broadcast_arrays(
            stats.mean, *(getattr(stats, x) for x in self.statistics)
        )
        wanted = "a number for each element of its statistics"
        with self.named_in_errors():
            scores = self.call([x.copy() for x in values], arguments, mean.shape, wanted)
        return np.where(np.isnan(mean), np.nan, scores)  # No returns, or a bad one.

    def _by_fund(self, stats: Stats, options: dict[str, Any]) -> Floats:
        panel, values, n_funds = stats.panel, stats.table.values, stats.n_funds
        series = {name: columns.values for name, columns in panel.regressors.items()}
        if panel.benchmark is not None:
            series["benchmark"] = panel.benchmark
        if len(panel.rf) > 1:
            series["rf"] = panel.rf
        series = {name: x for name, x in series.items() if self._takes(name)}
        constants = self._supplied(panel)
        present = (values == values) & ~stats.invalid() & (panel.weights > 0)[:, None]

        def score(returns: Floats, rows: Any, shape: tuple[int, ...], wanted: str) -> Floats:
            arguments = constants | {name: x[rows] for name, x in series.items()} | options
            return self.call([returns[rows]], arguments, shape, wanted)

        scores = np.full(n_funds, np.nan)
        if self.vectorized:
            if (rows := present.any(axis=1)).any():
                wanted = f"a number for each of the {n_funds} funds"
                with self.named_in_errors():
                    found = score(np.where(present, values, np.nan), rows, scores.shape, wanted)
                np.copyto(scores, found, where=present.any(axis=0))
            return scores
        for fund in np.flatnonzero(present.any(axis=0)).tolist():
            try:
                scores[fund] = score(values[:, fund], present[:, fund], (), "one number")
            except Exception as error:
                error.add_note(f"In the measure {self.name}, for {stats.table.who(fund)}.")
                raise
        return scores

    def _takes(self, name: str) -> bool:
        fixed = self.function.keywords if isinstance(self.function, partial) else ()
        return name in self.named or (self.takes_any and name not in fixed)

    def _supplied(self, panel: Panel) -> dict[str, Any]:
        """The constants that it cannot do without, and a risk-free rate other than 0."""
        supplied: dict[str, Any] = {"axis": 0} if "axis" in self.required else {}
        if "rf" in self.required or (self._takes("rf") and panel.rf[0]):
            supplied["rf"] = float(panel.rf[0])
        if self.needs_frequency:
            supplied["periods_per_year"] = panel.annual_periods()
        return supplied


def own_measure(
    function: Callable[..., Any],
    name: str | None = None,
    *,
    higher_is_better: bool | None = None,
    unit: Unit = "number",
    statistics: tuple[str, ...] = (),
    vectorized: bool = False,
) -> OwnMeasure:
    signature = _signature(function)
    parameters = list(signature.parameters.values()) if signature else []
    fixed = function.keywords if isinstance(function, partial) else {}
    offered = {*(["periods_per_year"] if statistics else _OFFERED)} - {*fixed}
    named = [p for p in parameters[max(1, len(statistics)) :] if p.name in offered]
    # To fundproof's own functions, a frequency of None means that of the dates.
    ours = str(getattr(getattr(function, "func", None), "__module__", "")).startswith("fundproof.")
    required = {p.name for p in named if p.default is p.empty or (ours and p.name == _CONSTANTS[1])}
    needs = required | ({"benchmark"} if OF_BENCHMARK & {*statistics} else set())
    return OwnMeasure(
        name=name or name_of(function),
        function=function,
        compute=function,
        elementwise=bool(statistics),
        statistics=statistics,
        options={},
        needs=tuple(series for series in SERIES if series in needs),
        needs_frequency="periods_per_year" in required,
        higher_is_better=higher_is_better,
        unit=unit,
        vectorized=vectorized,
        named=frozenset(p.name for p in named),
        required=frozenset(required),
        takes_any=not statistics and any(p.kind is p.VAR_KEYWORD for p in parameters),
    )


def name_of(function: Callable[..., Any]) -> str:
    """Such as ``worst`` or ``quantile(q=0.05)``. An object goes by its class."""
    if not isinstance(function, partial):
        return str(getattr(function, "__name__", type(function).__name__))
    settings = [*map(_brief, function.args)]
    settings += [f"{name}={_brief(value)}" for name, value in function.keywords.items()]
    return name_of(function.func) + f"({', '.join(settings)})" * bool(settings)


def _brief(value: object) -> str:
    return str(value) if value is None or np.isscalar(value) else "..."


def _signature(function: Callable[..., Any]) -> inspect.Signature | None:
    try:
        return inspect.signature(function)
    except (TypeError, ValueError):  # Some built-in functions have none.
        return None
