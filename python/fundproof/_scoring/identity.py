"""All that a run's results depend on, as texts that a checkpoint stores and a refusal shows."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fundproof._data.table import Table
from fundproof._data.to_table import as_table
from fundproof._engine.own import OwnMeasure, name_of
from fundproof._io.load import FundData
from fundproof._io.options import Request
from fundproof._scoring.spec import ScoreSpec
from fundproof._utils.types import Floats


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
        "the input": data.fingerprint or _text(data.table),
        "the columns that are not funds": str(data.taken),
        **{
            f"the measure {m.name}": m.fingerprint()
            for m in spec.settings
            if isinstance(m, OwnMeasure)
        },
        **{_flag(name): _text(value) for name, value in options.items() if value is not None},
    }


def format_1_identity(data: FundData) -> Iterator[tuple[str, str]]:
    """What format 1 had in place of today's. It takes a pass over the input.

    It knew text files by their returns. It dated a Parquet file's month by its latest row, and so
    the series taken from it.
    """
    source = data.returns
    if data.fingerprint is not None and not data.from_parquet:
        batches = (values for values, _ in source.map(lambda _, table: table.values))
        yield "the input", _digest(replace(source.periods, funds=source.funds), batches)
    for matched in data.matched:
        for name, table in data.series.items():
            if isinstance(table, Table) and table.days is not None:
                days = matched.latest[np.isin(matched.days, table.days)]
                yield _flag(name), _text(replace(table, days=days))


def _series(given: Any, name: str) -> Any:
    return as_table(given, name) if getattr(given, "ndim", 1) else float(given)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _digest(table: Table, batches: Iterable[Floats]) -> str:
    rows = table.days.tobytes() if table.days is not None else repr(table.index).encode()
    content = hashlib.sha256(repr(list(map(str, table.labels))).encode() + rows)
    for values in batches:
        for column in values.T:
            content.update(column.tobytes())
    return content.hexdigest()


def _text(value: Any) -> str:
    if isinstance(value, Table):
        return _digest(value, [value.values])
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
