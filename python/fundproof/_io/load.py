"""The one loader: from files to returns, and to the series that go with them."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fundproof._data.matching import Calendar
from fundproof._data.source import Conversion, Source, Stored
from fundproof._data.table import Table
from fundproof._data.units import YIELD
from fundproof._data.window import Window, span
from fundproof._io import example, fund_files, references
from fundproof._io.data_file import DataFile
from fundproof._io.dataset import Dataset
from fundproof._io.folders.file_funds import read_file_funds
from fundproof._io.folders.file_set import FileSet
from fundproof._io.fund_files import Fund
from fundproof._io.opening import open_files
from fundproof._io.options import Request
from fundproof._io.references import AnnualRate, Input
from fundproof._utils.diagnostics import log, merging, warn
from fundproof._utils.errors import InputError
from fundproof._utils.options import positive_number
from fundproof._utils.progress import share_of
from fundproof._utils.types import Data, Progress


@dataclass(frozen=True)
class FundData:
    """What the user has, not yet aligned."""

    returns: Source
    #: `rf`, the other series and `periods_per_year`, as arguments of `as_panel`.
    series: dict[str, Any]
    #: All that were opened.
    files: list[str] = field(default_factory=list)
    #: The input's columns that serve as other series.
    taken: list[str] = field(default_factory=list)
    #: If the returns are still in their files, or in a store of rows.
    dataset: Dataset | None = None
    #: If they come in batches: something that changes when they do.
    fingerprint: str | None = None
    from_parquet: bool = False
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
    """Many files and large ones stay on disk until the block ends, unless they are wanted `whole`.

    `series` holds `rf` and the like as data, by a `Named` source, or as an `AnnualRate`.
    """
    with ExitStack() as stack:
        with merging():
            in_batches = not whole and request.values != YIELD and request.like is None
            opening, reading = _stages(progress, whole=not in_batches)
            opened = _open(request, stack, scratch, opening, in_batches=in_batches)
            located = references.locate(series, opened, stack)
            taken = [fund for part in located for fund in part.taken]
            shape = opened.files[0].shape if len(opened.files) == 1 else None
            dataset = shape if in_batches and isinstance(shape, Dataset) else None
            known_by: str | None
            if dataset is None:
                alone = all(
                    np.isscalar(s) or isinstance(s, AnnualRate | None) for s in series.values()
                )
                returns, known_by = _read(opened, request, set(taken), alone=alone)
                if not in_batches:
                    returns, known_by = Stored.of(returns.whole(reading)), None
            else:
                returns = _stream(opened.files[0], dataset, request, taken)
                known_by = dataset.fingerprint
        if progress is not None:
            progress(1.0)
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
            known_by,
            dataset is not None and opened.files[0].cells is None,
            [f.shape.matched for f in files if isinstance(f.shape, Dataset) and f.shape.matched],
        )


def read_table(
    request: Request,
    like: Data = None,
    periods_per_year: float | None = None,
    progress: Progress = None,
) -> Table:
    """The returns alone. If the request has no `like`, these two give yields their periods."""
    opening, reading = _stages(progress, whole=True)
    with ExitStack() as stack, merging():
        opened = _open(request, stack, None, opening)
        returns, _ = _read(opened, request, (), like, periods_per_year)
        table = returns.whole(reading).require_sound()
        if request.columns is not None and len(opened.files) > 1:
            names = pd.Index(list(fund_files.choose_funds(opened.files, request.columns)))
            table = table.take_funds(table.labels.astype(str).get_indexer(names))
    if progress is not None:
        progress(1.0)
    return replace(table, source="")


def _stages(progress: Progress, *, whole: bool) -> tuple[Progress, Progress]:
    """For opening the files, and for reading them `whole`. Neither reports the end."""
    if progress is None:
        return None, None
    progress(0.0)
    before_end = partial(_before_end, progress)
    return share_of(before_end, 0, 1 + whole), share_of(before_end, 1, 2)


def _before_end(progress: Callable[[float], object], share: float) -> None:
    progress(0.99 * share)


def _open(
    request: Request,
    stack: ExitStack,
    scratch: Path | None,
    progress: Progress,
    *,
    in_batches: bool = False,
) -> Input:
    if (paths := request.paths) is None:
        return Input(example.SOURCE, [example.example_file()], "returns", request.options)
    files = open_files(paths, request, stack, scratch, progress, in_batches=in_batches)
    name = files[0].name if len(files) == 1 else str(paths[0]) if len(paths) == 1 else "the input"
    return Input(name, files, request.values, request.options)


def _stream(file: DataFile, dataset: Dataset, request: Request, taken: list[Fund]) -> Stored:
    kept = np.full(len(dataset.funds), request.columns is None)
    named = [fund.column for fund in taken] if request.columns is None else request.columns
    kept[dataset.places(named)] = request.columns is not None
    if not kept.any():
        raise InputError(f"{dataset.name}: no column is left to read")
    stored, kind = dataset.stored(kept), request.values or dataset.kind
    file.warn_of_payouts(kind, known_layout=dataset.kind is not None)
    units = file.describe_units(kind, np.zeros(1, dtype=bool))
    log.info(f"Read {dataset.name}: {units}; {file.describe()}")
    return stored.converted(Conversion(kind, request.window))


def _read(
    opened: Input,
    request: Request,
    taken: Collection[Fund],
    like: Data = None,
    periods_per_year: float | None = None,
    *,
    alone: bool = False,
) -> tuple[Stored, str | None]:
    """Also the fingerprint of several files. `alone` says that no other series will be matched."""
    chosen = fund_files.by_file(fund_files.choose_funds(opened.files, request.columns, taken))
    like = like if request.like is None else request.like
    if len(chosen) == 1:
        file, funds = chosen.popitem()
        columns = [fund.column for fund in funds.values()]
        reading = file.read(columns, opened.values, like=like, periods_per_year=periods_per_year)
        fund_files.refuse_unless_yields(request, [reading.kinds])
        fund_files.log_files([(file.name, f"{reading.units}; {file.describe()}")])
        table = reading.returns
        if columns != list(funds):
            table = fund_files.renamed(table, columns, list(funds))
        return Stored.of(request.window.apply(table)), None
    found = read_file_funds(chosen, request, like, periods_per_year)
    files = FileSet(found, request.window.frequency)
    returns = files.stored()
    if apart := files.other_holidays(returns.periods):
        if alone:
            lacks = f"{apart.sources[0]} lacks {apart.details['days']} that other files have"
            log.info(f"Calendars differ: {lacks}; each fund is scored on its own days")
        else:
            warn(apart)
    return returns, files.fingerprint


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
