"""A universe whose funds and dates are known, and whose values come a batch of funds at a time."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, Self, TypeAlias, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fundproof._data.calendar import EVERY_DAY
from fundproof._data.long import DataErrors
from fundproof._data.long_columns import doubt_of
from fundproof._data.matching import Calendar
from fundproof._data.table import Table
from fundproof._data.to_table import dated_table
from fundproof._data.units import is_daily, to_returns, warn_of_other_units
from fundproof._data.window import Window
from fundproof._utils.diagnostics import Diagnostic, collecting, warn
from fundproof._utils.memory import check_result_fits
from fundproof._utils.read_ahead import ahead
from fundproof._utils.types import BoolArray, Progress

_Result = TypeVar("_Result")
#: Some funds' places in the universe.
Places: TypeAlias = NDArray[np.intp]
Work: TypeAlias = Callable[[Places, Table], _Result]
Results: TypeAlias = Generator[tuple[_Result, list[Diagnostic]], None, None]
#: Runs tasks, in any order.
Executor: TypeAlias = Callable[[Iterator[Callable[[], Any]]], Generator[Any, None, None]]
#: Numbers in a batch of funds.
BATCH_VALUES = 1 << 22


@dataclass(frozen=True)
class Conversion:
    """How the numbers of any batch become its returns."""

    values: str | None = "returns"
    window: Window = field(default_factory=Window)
    #: A fund that seems to be in other units gets a warning, and not an error.
    lenient: bool = False
    periods_per_year: float | None = None
    #: What a batch cannot see in its own funds: how many there are, and when any has a price.
    n_funds: int | None = None
    open_days: BoolArray | None = None

    def __call__(self, table: Table) -> Table:
        values, stated = self.values, self.periods_per_year
        if values is None and (self.lenient or table.units_known) and not table.doubt:
            warn_of_other_units(table, stated, glaring=False)
            values = "returns"
        table = to_returns(table, values, open_days=self.open_days, periods_per_year=stated)
        return self.window.apply(table, self.n_funds)


@dataclass(frozen=True, kw_only=True)
class Source(ABC):
    funds: pd.Index
    #: One column of zeros, with the rows and the frequency of the universe.
    periods: Table
    conversion: Conversion | None = None

    @property
    @abstractmethod
    def n_batches(self) -> int: ...

    @abstractmethod
    def map(
        self, work: Work[_Result], done: BoolArray | None = None, progress: Progress = None
    ) -> Results[_Result]:
        """Each batch's result and warnings, in any order. `work` may run in another process.

        A batch may be skipped if all its funds are `done`.
        """

    def occupied(self) -> BoolArray:
        """The periods that any fund has. It takes a pass."""
        return np.asarray(np.any([rows for rows, _ in self.map(_occupied_rows)], axis=0))

    def converted(self, conversion: Conversion) -> Self:
        """The returns, from a source of numbers as they were written."""
        conversion = replace(conversion, n_funds=len(self.funds))
        if (prices := conversion.values == "prices") and is_daily(self.periods):
            open_days = replace(self, conversion=Conversion()).occupied()
            conversion = replace(conversion, open_days=open_days)
        steady = replace(self.periods, values=self.periods.values + prices, funds=self.funds[:1])
        with collecting():  # The batches find what there is to say.
            periods = conversion(steady)
        return replace(self, periods=periods, conversion=conversion).with_shown_frequency()

    def with_shown_frequency(self) -> Self:
        """Only a pass can tell whether the weekends among its periods are blank."""
        if (periods := self.periods).frequency is not EVERY_DAY or periods.days is None:
            return self
        shown = replace(periods, values=np.where(self.occupied()[:, None], 0.0, np.nan))
        return replace(
            self, periods=replace(periods, frequency=shown.shown_frequency(periods.days))
        )


def periods_on(calendar: Calendar, source: str, header: str | None) -> Table:
    """For a source whose values are under that `header`, if it is long."""
    table = dated_table(np.zeros((len(calendar.days), 1)), calendar.days, pd.Index([0]), source)
    return replace(table, funds=None, doubt=header and doubt_of(header))


def periods_of(table: Table) -> Table:
    return replace(table, values=np.zeros((len(table.values), 1)), funds=None, errors={})


def run_task(
    work: Work[_Result], conversion: Conversion | None, load: Callable[..., Any], *arguments: Any
) -> tuple[_Result, list[Diagnostic]]:
    """`load` gives the places and the numbers of a batch."""
    try:
        with collecting() as found:
            places, table = load(*arguments)
            return work(places, table if conversion is None else conversion(table)), found
    except Exception:
        for diagnostic in found:  # It may explain the error.
            warn(diagnostic)
        raise


def _occupied_rows(_: Places, table: Table) -> BoolArray:
    return np.asarray(~np.isnan(table.values).all(axis=1))


def run_here(tasks: Iterator[Callable[[], _Result]]) -> Generator[_Result, None, None]:
    return (task() for task in tasks)


#: Gives the table of each range of the stored funds, which come in rising order, or a function that
#: reads it.
Reader: TypeAlias = Callable[[Sequence[range]], Iterator[Table | Callable[[], Table]]]


class OwnReading(NamedTuple):
    """How workers can read their batches themselves."""

    #: Runs on each worker.
    is_possible: Callable[[], bool]
    read: Reader


@dataclass(frozen=True, kw_only=True)
class Stored(Source):
    """In memory or in files. This process reads the batches, and `executor` works on them."""

    read: Reader
    #: Which of the stored funds are in the universe.
    kept: BoolArray
    batch_size: int
    executor: Executor = run_here
    #: If it is all in memory.
    table: Table | None = None
    own_reading: OwnReading | None = None

    @classmethod
    def of(cls, table: Table) -> "Stored":
        """One batch."""

        def read(wanted: Sequence[range]) -> Iterator[Table]:
            for funds in wanted:
                yield table if len(funds) == n else table.take_funds(slice(funds.start, funds.stop))

        n, kept = len(table.labels), np.ones(len(table.labels), dtype=bool)
        return cls(
            funds=table.labels,
            periods=periods_of(table),
            read=read,
            kept=kept,
            batch_size=max(n, 1),
            table=table,
        )

    def whole(self, progress: Progress = None) -> Table:
        """All the funds at once."""
        if self.table is not None:
            return self.table
        n_periods = len(self.periods.values)
        advice = "read fewer columns, or score them in batches with scan_returns or the command"
        check_result_fits(len(self.funds), n_periods, advice=advice)
        values = np.empty((n_periods, len(self.funds)), order="F")
        errors: DataErrors = {}
        for (places, table), warnings in self.map(lambda *batch: batch, None, progress):
            values[:, places[0] : places[-1] + 1] = table.values
            errors |= {int(places[fund]): error for fund, error in table.errors.items()}
            for diagnostic in warnings:
                warn(diagnostic)
        return replace(self.periods, values=values, funds=self.funds, errors=errors)

    @cached_property
    def _batches(self) -> list[tuple[range, Places]]:
        places, batches = np.cumsum(self.kept) - 1, []
        for first in range(0, max(len(places), 1), self.batch_size):
            span = slice(first, first + self.batch_size)
            if (own := places[span][self.kept[span]]).size or not len(places):
                batches.append((range(len(places))[span], own))
        return batches

    @property
    def n_batches(self) -> int:
        return len(self._batches)

    def map(
        self, work: Work[_Result], done: BoolArray | None = None, progress: Progress = None
    ) -> Results[_Result]:
        wanted = [b for b in self._batches if done is None or not (b[1].size and done[b[1]].all())]
        task = partial(run_task, work, self.conversion, _kept)
        tables = self.read([funds for funds, _ in wanted])
        tasks = (
            partial(task, places, table, self.kept[funds.start : funds.stop])
            for (funds, places), table in zip(wanted, tables, strict=True)
        )
        ready = ahead([tasks]) if self.table is None and len(wanted) > 1 else tasks
        with closing(ready), closing(self.executor(ready)) as results:
            for n_done, result in enumerate(results, self.n_batches - len(wanted) + 1):
                yield result
                if progress is not None:
                    progress(n_done / self.n_batches)


def _kept(
    places: Places, batch: Table | Callable[[], Table], kept: BoolArray
) -> tuple[Places, Table]:
    table = batch if isinstance(batch, Table) else batch()
    return places, table if kept.all() else table.take_funds(np.flatnonzero(kept))


def usual_batch_size(n_periods: int) -> int:
    return max(1, BATCH_VALUES // n_periods)
