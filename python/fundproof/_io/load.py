"""The one loader: from files to returns, and to the series that go with them."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fundproof._data.calendar import FREQUENCIES
from fundproof._data.matching import Calendar
from fundproof._data.source import Conversion, Source, Stored
from fundproof._data.table import Table
from fundproof._data.units import YIELD
from fundproof._data.window import Window, span
from fundproof._io import example, fund_files, joining, references
from fundproof._io.data_file import UNITS, DataFile, Reading, open_files
from fundproof._io.fund_files import Fund
from fundproof._io.options import ReadOptions
from fundproof._io.parquet.dataset import Dataset
from fundproof._io.references import AnnualRate, Input
from fundproof._utils.diagnostics import log, merging, warn
from fundproof._utils.errors import InputError
from fundproof._utils.options import positive_number
from fundproof._utils.types import Data, Progress

_LISTED_FILES = 10


@dataclass(frozen=True)
class Request:
    """What to read, and how."""

    #: None stands for the example.
    paths: list[Path] | None
    values: str | None = None
    columns: list[str] | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    window: Window = field(default_factory=Window)
    #: The returns whose periods yields are to get.
    like: Data = None


@dataclass(frozen=True)
class FundData:
    """What the user has, not yet aligned."""

    returns: Source
    #: `rf`, the other series and `periods_per_year`, as arguments of `as_panel`.
    series: dict[str, Any]
    #: All that were opened.
    files: list[Path] = field(default_factory=list)
    #: The input's columns that serve as other series.
    taken: list[str] = field(default_factory=list)
    #: If the returns are still on disk.
    dataset: Dataset | None = None
    #: Of the Parquet files whose periods were matched.
    matched: list[Calendar] = field(default_factory=list)

    @property
    def table(self) -> Table:
        """For data that was loaded `whole`."""
        assert isinstance(self.returns, Stored)
        assert self.returns.table is not None
        return self.returns.table


@contextmanager
def load(
    request: Request,
    series: Mapping[str, Any],
    *,
    periods_per_year: float | None = None,
    needs_frequency: bool = True,
    whole: bool = False,
    scratch: Path | None = None,
    progress: Progress = None,
) -> Iterator[FundData]:
    """Parquet stays on disk until the block ends, unless it is wanted `whole`.

    `series` holds `rf` and the like as data, by a `Named` source, or as an `AnnualRate`.
    """
    with ExitStack() as stack:
        with merging():
            opened = _open(request, stack, scratch, progress)
            located = references.locate(series, opened, stack)
            taken = [fund for part in located for fund in part.taken]
            shape = opened.files[0].shape if len(opened.files) == 1 else None
            on_disk = not whole and request.values != YIELD and request.like is None
            dataset = shape if on_disk and isinstance(shape, Dataset) else None
            if dataset is None:
                alone = all(
                    np.isscalar(s) or isinstance(s, AnnualRate | None) for s in series.values()
                )
                returns = Stored.of(_read(opened, request, taken, alone=alone))
            else:
                returns = _stream(dataset, request, taken)
        periods = returns.periods
        n_funds, n_periods = len(returns.funds), len(periods.values)
        log.info(f"Funds: {n_funds:,}; periods: {n_periods:,}, {span(periods)}")
        needed = needs_frequency or isinstance(series.get("rf"), AnnualRate)
        per_year = _frequency(periods, periods_per_year, request.window, needed=needed)
        with merging():
            found = references.read_references(
                series, located, periods, per_year, request.window.frequency
            )
        files = [*opened.files, *(part.file for part in located)]
        yield FundData(
            returns,
            found | {"periods_per_year": per_year},
            [path for file in files for path in file.paths],
            [fund.column for fund in taken],
            dataset,
            [f.shape.matched for f in files if isinstance(f.shape, Dataset) and f.shape.matched],
        )


def read_table(request: Request, like: Data = None, periods_per_year: float | None = None) -> Table:
    """The returns alone. If the request has no `like`, these two give yields their periods."""
    with ExitStack() as stack, merging():
        opened = _open(request, stack)
        table = _read(opened, request, (), like, periods_per_year).require_sound()
        if request.columns is not None and len(opened.files) > 1:
            names = pd.Index(list(fund_files.choose_funds(opened.files, request.columns)))
            table = table.take_funds(table.labels.astype(str).get_indexer(names))
        return replace(table, source="")


def _open(
    request: Request, stack: ExitStack, scratch: Path | None = None, progress: Progress = None
) -> Input:
    if (paths := request.paths) is None:
        return Input(example.SOURCE, [example.example_file()], "returns", request.options)
    files = open_files(paths, request.options, stack, scratch, progress)
    name = files[0].name if len(files) == 1 else str(paths[0]) if len(paths) == 1 else "the input"
    return Input(name, files, request.values, request.options)


def _stream(dataset: Dataset, request: Request, taken: list[Fund]) -> Stored:
    kept = np.full(len(dataset.funds), request.columns is None)
    named = [fund.column for fund in taken] if request.columns is None else request.columns
    kept[dataset.places(named)] = request.columns is not None
    if not kept.any():
        raise InputError(f"{dataset.name}: no column is left to read")
    stored = dataset.stored(kept)
    log.info(f"Read {dataset.name}: {UNITS[request.values]}; {dataset.description}")
    return stored.converted(Conversion(request.values, request.window))


def _read(
    opened: Input,
    request: Request,
    taken: Collection[Fund],
    like: Data = None,
    periods_per_year: float | None = None,
    *,
    alone: bool = False,
) -> Table:
    """`alone` says that no other series will be matched to the funds."""
    funds = fund_files.choose_funds(opened.files, request.columns, taken)
    like = like if request.like is None else request.like
    readings = fund_files.read_funds(funds, opened.values, like, periods_per_year)
    if request.like is not None and any(reading.kinds != {YIELD} for _, reading in readings):
        raise InputError("like is for yields; pass values='yield' if the file holds them")
    _log_files(readings)
    tables = request.window.apply([reading.returns for _, reading in readings])
    table = joining.join(tables, FREQUENCIES.get(request.window.frequency or ""))
    if apart := joining.other_holidays(tables, table):
        if alone:
            lacks = f"{apart.sources[0]} lacks {apart.details['days']} that other files have"
            log.info(f"Calendars differ: {lacks}; each fund is scored on its own days")
        else:
            warn(apart)
    return table


def _log_files(readings: list[tuple[DataFile, Reading]]) -> None:
    alike: dict[str, list[str]] = {}
    for file, reading in readings:
        alike.setdefault(f"{reading.units}; {file.describe()}", []).append(file.name)
    for what, names in alike.items():
        if len(readings) > _LISTED_FILES and len(names) > 1:
            names = [f"{names[0]} and {len(names) - 1:,} more"]
        for name in names:
            log.info(f"Read {name}: {what}")


def _frequency(
    periods: Table, stated: float | None, window: Window, *, needed: bool
) -> float | None:
    if stated is not None:
        positive_number("--periods-per-year", stated)
        log.info(f"Frequency: {stated:g} periods a year, as given")
        return stated
    if not needed:
        return None
    if (frequency := periods.frequency) is None:
        raise InputError(
            "the dates are too few or too irregular to show a frequency: pass --periods-per-year "
            "(periods_per_year= in Python)"
        )
    how = "compounded to " if window.frequency else ""
    log.info(f"Frequency: {how}{frequency.name}, {frequency.periods_per_year} periods a year")
    return frequency.periods_per_year
