"""Bootstrap intervals for some columns of the score table."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fundproof._errors import InputError
from fundproof._progress import share_of
from fundproof._types import Floats, Progress
from fundproof.inference.resampling.intervals import spread_of
from fundproof.inference.resampling.plan import Plan
from fundproof.inference.resampling.statistics import Registered
from fundproof.measures.registry import Measure, find_measure
from fundproof.panel import Panel

ENDS = ("_low", "_high")


@dataclass(frozen=True, slots=True)
class Request:
    statistic: Registered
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
        for measure in names if listed == ["all"] else map(find_measure, listed):
            if measure not in names:
                raise InputError(f"intervals names {measure.name}, which is not among the measures")
            wanted += [name for name in names[measure] if name in shown]
    requests = []
    for measure, columns in names.items():
        if places := [k for k, name in enumerate(columns) if name in wanted]:
            axis = measure.axis(settings[measure])
            grid = {} if axis is None else {axis.name: axis.values[places]}
            statistic = Registered(measure, settings[measure] | grid)
            requests.append(Request(statistic, [columns[k] for k in places]))
    return requests


def interval_ends(
    panel: Panel,
    sample: Panel,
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
            panel,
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
