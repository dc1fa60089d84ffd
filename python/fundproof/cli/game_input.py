"""Read the real index, and its risk-free rate, that `fundproof game --market` names."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from fundproof._data.window import span
from fundproof._io.load import load
from fundproof._io.options import ReadOptions
from fundproof._io.references import find_file
from fundproof._utils.errors import InputError
from fundproof.cli import terminal
from fundproof.cli.request import make_request, refuse_to_overwrite
from fundproof.cli.terminal import tell


def read_market(
    market: str,
    how: ReadOptions,
    *,
    values: str | None,
    rf: str | None,
    rf_values: str | None,
    rf_annual: str | None,
    frequency: str | None,
    periods_per_year: float | None,
    output: Path | None,
) -> dict[str, Any]:
    """`market`, `rf` and `periods_per_year`, as keyword arguments of `simulate`."""
    if (found := find_file(market)) is None:
        raise InputError(f"--market {market!r} is neither a file nor FILE:COLUMN")
    path, column = found
    request, series = make_request(
        [path],
        how,
        {"rf": (None if rf is None else [rf], rf_values)},
        values=values,
        columns=None,
        rf_annual=rf_annual,
        frequency=frequency,
        output=output,
    )
    request = replace(request, columns=None if column is None else [column])
    with (
        terminal.progress_bar("Reading") as reading,
        load(
            request, series, periods_per_year=periods_per_year, whole=True, progress=reading
        ) as data,
    ):
        refuse_to_overwrite(output, data)
        index = data.table
    if len(index.labels) > 1 and column is None:
        listed = ", ".join(index.labels[:12])
        raise InputError(f"{path} has the columns {listed}: pass --market FILE:COLUMN")
    if len(index.labels) > 1:
        raise InputError(f"several files in {path} have a column {column!r}: name one file")
    tell(f"Index: {index.labels[0]}; periods: {len(index.values):,}, {span(index)}")
    return {"market": index.require_sound().to_frame(), **data.series}
