"""Bootstrap intervals for some columns of the score table."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fundproof._engine.measure import Measure
from fundproof._engine.plan import Plan
from fundproof._engine.registry import find_measure
from fundproof._engine.resampled import Estimator
from fundproof._engine.stats import Stats
from fundproof._utils.errors import InputError
from fundproof._utils.progress import share_of
from fundproof._utils.types import Floats, Progress
from fundproof.inference.resampling.intervals import spread_of

ENDS = ("_low", "_high")


@dataclass(frozen=True, slots=True)
class Request:
    statistic: Estimator
    columns: list[str]


def choose_intervals(
    intervals: Any,
    shown: list[str],
    ranked_by: str | None,
    names: dict[Measure, list[str]],
    settings: dict[Measure, dict[str, Any]],
) -> list[Request]:
    """`names` holds each measure's columns, one for each value of its grid."""
    if isinstance(intervals, bool | np.bool_):
        wanted = [ranked_by or shown[0]] if intervals else []
    else:
        several = isinstance(intervals, Iterable) and not isinstance(intervals, str)
        listed, wanted = list(intervals) if several else [intervals], []
        for measure in names if listed == ["all"] else (find_measure(m, names) for m in listed):
            if measure not in names:
                raise InputError(f"intervals names {measure.name}, which is not among the measures")
            wanted += [name for name in names[measure] if name in shown]
    requests = []
    for measure, columns in names.items():
        if places := [k for k, name in enumerate(columns) if name in wanted]:
            axis = measure.axis(settings[measure])
            grid = {} if axis is None else {axis.name: axis.values[places]}
            statistic = Estimator(measure, settings[measure] | grid)
            requests.append(Request(statistic, [columns[k] for k in places]))
    return requests


def interval_ends(
    stats: Stats,
    sample: Stats,
    columns: dict[str, Floats],
    requests: list[Request],
    plan: Plan,
    confidence_level: float,
    progress: Progress,
) -> dict[str, Floats]:
    """The low and high end of each column that is asked for. All measures share the resamples."""
    ends: dict[str, Floats] = {}
    for step, request in enumerate(requests):
        spread = spread_of(
            stats,
            sample,
            request.statistic,
            np.column_stack([columns[name] for name in request.columns]),
            plan,
            interval="percentile",
            confidence_level=confidence_level,
            progress=share_of(progress, step, len(requests)),
        )
        for name, *both in zip(request.columns, spread.low.T, spread.high.T, strict=True):
            ends |= {name + end: values for end, values in zip(ENDS, both, strict=True)}
    return ends
