"""Read the funds that a command names, and say what was read."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from fundproof._errors import InputError, warn
from fundproof.cli.inputs import between, span
from fundproof.cli.terminal import tell
from fundproof.io import example, fund_files, joining
from fundproof.io.data_file import DataFile, FrameShape, Reading, open_files
from fundproof.io.fund_files import Fund
from fundproof.io.options import ReadOptions
from fundproof.io.tables.unpacking import user_path

_LISTED_FILES = 10


@dataclass(frozen=True)
class Source:
    """The files that hold the funds. Without any, companions come from other files only."""

    name: str
    files: list[DataFile]
    values: str | None
    options: ReadOptions

    @property
    def paths(self) -> list[Path]:
        return [path for file in self.files for path in file.paths]


def open_source(paths: Sequence[Path], values: str | None, options: ReadOptions) -> Source:
    """No paths stand for the example."""
    if not paths:
        shape = FrameShape(example.example_returns(), "wide table")
        shape.funds.remove(example.RISKLESS)
        return Source(example.SOURCE, [DataFile(example.SOURCE, "", [], shape)], "returns", options)
    files = open_files([user_path(path) for path in paths], options)
    name = files[0].name if len(files) == 1 else str(paths[0]) if len(paths) == 1 else "the input"
    return Source(name, files, values, options)


def read_funds(
    source: Source,
    columns: list[str] | None,
    taken: Collection[Fund],
    *,
    first: str | None = None,
    last: str | None = None,
    frequency: str | None = None,
    alone: bool = True,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The returns, and a table with enough of their dates to show the frequency.

    `alone` says that no other series will be matched to them.
    """
    funds = fund_files.choose_funds(source.files, columns, taken)
    readings = fund_files.read_funds(funds, source.values)
    _tell_files(readings)
    whole = {file.name: reading.returns for file, reading in readings}
    parts = {name: between(part, first, last) for name, part in whole.items()}
    if not any(map(len, parts.values())):
        raise InputError(
            f"--from and --to leave no period; the data runs {span(readings[0][1].returns)}"
        )
    returns = joining.join(parts, frequency)
    if apart := joining.days_apart(parts, returns):
        if alone:
            tell(f"Calendars differ: {apart}; each fund is scored on its own days")
        else:
            warn(apart + joining.MISMATCH)
    if len(returns) > 1 or frequency or len(whole) > 1:
        return returns, returns
    return returns, readings[0][1].returns


def _tell_files(readings: list[tuple[DataFile, Reading]]) -> None:
    alike: dict[str, list[str]] = {}
    for file, reading in readings:
        alike.setdefault(f"{reading.units}; {file.describe()}", []).append(file.name)
    for what, names in alike.items():
        if len(readings) > _LISTED_FILES and len(names) > 1:
            names = [f"{names[0]} and {len(names) - 1:,} more"]
        for name in names:
            tell(f"Read {name}: {what}")
