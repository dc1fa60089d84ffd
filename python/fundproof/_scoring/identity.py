"""All that a run's results depend on, as texts that a checkpoint stores and a refusal shows."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fundproof._data.table import Table
from fundproof._data.to_table import as_table
from fundproof._engine.own import OwnMeasure, name_of
from fundproof._io.load import FundData, Request
from fundproof._scoring.spec import ScoreSpec


def identity_of(data: FundData, request: Request, spec: ScoreSpec) -> dict[str, str]:
    long, window = request.options.long, request.window
    options = {
        "values": request.values,
        "columns": request.columns,
        "dayfirst": request.options.dayfirst,
        "long": None if long is None else ",".join(map(str, long)),
        "from": window.start,
        "to": window.end,
        "frequency": window.frequency,
        **{k: v if v is None or np.isscalar(v) else _series(v, k) for k, v in data.series.items()},
        **spec.arguments,
    }
    return {
        "the input": _text(data.table) if data.dataset is None else data.dataset.fingerprint,
        "the columns that are not funds": str(data.taken),
        **{
            f"the measure {m.name}": m.fingerprint()
            for m in spec.settings
            if isinstance(m, OwnMeasure)
        },
        **{_flag(name): _text(value) for name, value in options.items() if value is not None},
    }


def format_1_identity(data: FundData) -> set[tuple[str, str]]:
    """Format 1 dated a Parquet file's month by its latest row, and so the series taken from it."""
    dated = {k: v for k, v in data.series.items() if isinstance(v, Table)}
    return {
        (_flag(name), _text(replace(table, days=matched.latest[np.isin(matched.days, table.days)])))
        for matched in data.matched
        for name, table in dated.items()
        if table.days is not None
    }


def _series(given: Any, name: str) -> Any:
    return as_table(given, name) if getattr(given, "ndim", 1) else float(given)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _text(value: Any) -> str:
    if isinstance(value, Table):
        rows = value.days.tobytes() if value.days is not None else repr(value.index).encode()
        content = hashlib.sha256(repr(list(map(str, value.labels))).encode() + rows)
        for column in value.values.T:
            content.update(column.tobytes())
        return content.hexdigest()
    return str(_stable(value))


def _stable(value: Any) -> Any:
    """Without the addresses that Python shows for functions and generators."""
    if isinstance(value, list | tuple):
        return list(map(_stable, value))
    if isinstance(value, Mapping):
        return {_stable(key): _stable(item) for key, item in value.items()}
    if isinstance(value, np.random.Generator):
        return value.bit_generator.state
    return name_of(value) if callable(value) else value
