"""Each measure is registered once; `score` and the command line find it here."""

import difflib
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeVar

import pandas as pd

from fundproof._errors import InputError
from fundproof._types import Floats, Scores

Unit = Literal["annual return", "number", "stars"]
_Function = TypeVar("_Function", bound=Callable[..., Scores])


@dataclass(frozen=True)
class Measure:
    name: str
    function: Callable[..., Scores]
    #: Takes a `Panel` and the `options`. Gives a value per fund, or a row if it takes `rho`.
    compute: Callable[..., Floats]
    options: frozenset[str]
    needs_benchmark: bool
    needs_frequency: bool
    #: None if neither direction is a merit.
    higher_is_better: bool | None
    unit: Unit


_MEASURES: dict[str, Measure] = {}


def register(
    compute: Callable[..., Floats], *, higher_is_better: bool | None, unit: Unit
) -> Callable[[_Function], _Function]:
    """Register a public function under its name. Its signature tells what it needs."""

    def decorate(function: _Function) -> _Function:
        parameters = inspect.signature(function).parameters
        _MEASURES[function.__name__] = Measure(
            name=function.__name__,
            function=function,
            compute=compute,
            options=frozenset(list(inspect.signature(compute).parameters)[1:]),
            needs_benchmark="benchmark" in list(parameters)[1:],
            needs_frequency="periods_per_year" in parameters,
            higher_is_better=higher_is_better,
            unit=unit,
        )
        return function

    return decorate


def all_measures() -> list[Measure]:
    """The MPPM first, then by name."""
    return sorted(_MEASURES.values(), key=lambda m: (not m.name.startswith("mppm"), m.name))


def find_measure(name: object) -> Measure:
    if isinstance(name, str) and name in _MEASURES:
        return _MEASURES[name]
    close = difflib.get_close_matches(str(name).lower(), _MEASURES, n=1)
    guess = f" Did you mean {close[0]!r}?" if close else ""
    known = ", ".join(measure.name for measure in all_measures())
    raise InputError(f"unknown measure {name!r}.{guess} The measures are: {known}")


def list_measures() -> pd.DataFrame:
    """The measures that `score` offers: what each needs, its direction, unit and meaning."""
    rows = {
        measure.name: {
            "needs_benchmark": measure.needs_benchmark,
            "needs_frequency": measure.needs_frequency,
            "higher_is_better": measure.higher_is_better,
            "unit": measure.unit,
            "summary": (measure.function.__doc__ or "").partition("\n")[0],
        }
        for measure in all_measures()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("measure")
