"""The funds of many files, side by side on one calendar, a batch at a time."""

import hashlib
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fundproof import _core
from fundproof._data.calendar import FREQUENCIES, MONTHLY, DuplicatePeriodError, Frequency
from fundproof._data.long import DataErrors, find_calendar
from fundproof._data.matching import Calendar, Habits, may_need_matching
from fundproof._data.source import OwnReading, Stored, periods_on, usual_batch_size
from fundproof._data.table import Table
from fundproof._data.to_table import column_habits, matched_values
from fundproof._data.units import is_daily
from fundproof._io.folders.file_funds import FREQUENCY_HINT, FileFunds
from fundproof._utils.diagnostics import Diagnostic, collecting, warn
from fundproof._utils.errors import InputError
from fundproof._utils.text import count
from fundproof._utils.types import Floats, Integers


@dataclass(frozen=True)
class _Batch:
    """All that it takes to read some funds, in this process or in another."""

    #: As `_core.place_files` takes them, and the name of each one's file.
    shares: list[tuple[Any, ...]]
    sources: list[str]
    days: Integers
    funds: pd.Index
    errors: DataErrors

    def values(self) -> Floats:
        values, changed = _core.place_files(self.shares, self.days)
        if changed >= 0:
            raise InputError(f"{self.sources[changed]} changed while it was being read")
        return values

    def table(self, calendar: Calendar, periods: Table) -> Table:
        values, errors = self.values(), self.errors
        if calendar.matched_by:
            values, repeats = matched_values(values, self.funds, calendar, "")
            errors = repeats | errors
        return replace(periods, values=values, funds=self.funds, errors=errors)


class FileSet:
    def __init__(self, files: list[FileFunds], compounded: str | None) -> None:
        """Some may have no rows, but not all."""
        self._files, self._compounded = files, FREQUENCIES.get(compounded or "")
        self._filled = [file for file in files if file.returns.n_rows]
        self._starts = np.cumsum([0, *(len(file.names) for file in files)])
        self._funds = pd.Index([name for file in files for name in file.names])
        self._sets = {(f.returns.first_day, f.returns.day_bits) for f in self._filled}
        self._days = _core.union_of_days(list(self._sets))

    @property
    def fingerprint(self) -> str:
        """Of the returns, so a file that is only touched or moved has not changed."""
        facts = [(file.names, file.returns.checksum) for file in self._files]
        return hashlib.sha256(ascii(facts).encode()).hexdigest()

    def stored(self) -> Stored:
        if self._compounded is not None or len(self._sets) == 1:
            return self._stored()
        frequency = _shared_frequency(self._filled)
        try:
            with collecting() as apart:
                source = self._stored()
            alike = frequency in (None, source.periods.frequency)
        except DuplicatePeriodError:
            alike = False
        if not alike:
            raise InputError(
                f"{self._filled[0].source}, {self._filled[1].source} and any others keep different "
                f"calendars, which together are not {frequency.name if frequency else 'regular'}; "
                + FREQUENCY_HINT.format("monthly or yearly")
            )
        for each in apart:
            who = next(file.source for file in self._files if each.funds[0] in file.names)
            noun = each.details.get("noun", "month")
            warn(Diagnostic("other_days", each.funds, details={"who": who, "noun": noun}))
        return source

    def _stored(self) -> Stored:
        calendar = self._calendar()
        periods = replace(periods_on(calendar, "", None), units_known=True)
        periods.frequency = self._compounded or periods.frequency

        def read(wanted: Sequence[range]) -> Iterator[Table]:
            return (self._batch(funds).table(calendar, periods) for funds in wanted)

        def send(wanted: Sequence[range]) -> Iterator[Callable[[], Table]]:
            for funds in wanted:
                yield partial(self._batch(funds, anew=True).table, calendar, periods)

        on_disk = [k for k, file in enumerate(self._files) if file.path is not None]
        own_reading = None
        if on_disk:
            first = self._batch(range(*self._starts[on_disk[0] : on_disk[0] + 2]), anew=True)
            paths = [self._files[k].path or "" for k in on_disk]
            own_reading = OwnReading(partial(_reaches, paths, first), send)
        source = Stored(
            funds=self._funds,
            periods=periods,
            read=read,
            kept=np.ones(len(self._funds), dtype=bool),
            batch_size=usual_batch_size(len(self._days)),
            own_reading=own_reading,
        )
        return source.with_shown_frequency()

    def _calendar(self) -> Calendar:
        days, first = self._days, self._batch(range(1)).values()
        if not may_need_matching(days, int(np.count_nonzero(first == first))):
            return Calendar(days, np.arange(len(days)), days)
        return find_calendar(days, self._habits(), self._funds)

    def _habits(self) -> Iterator[Habits]:
        def values(funds: range) -> Floats:
            return self._batch(funds).values()

        return column_habits(
            values, len(self._funds), self._days, usual_batch_size(len(self._days))
        )

    def _batch(self, funds: range, *, anew: bool = False) -> _Batch:
        """If it is to be read `anew`, it holds no values that are on disk."""
        first, stop = self._starts.searchsorted([funds.start + 1, funds.stop]).tolist()
        shares, files, errors = [], self._files[first - 1 : stop], {}
        for file, start in zip(files, self._starts[first - 1 : stop].tolist(), strict=True):
            skipped, end = max(funds.start - start, 0), min(funds.stop - start, len(file.names))
            returns = (
                file.returns.with_values(None) if anew and file.path else file.returns.in_memory()
            )
            shares.append((file.path, file.recipe, returns, skipped, end - skipped))
            for fund, error in file.errors.items():
                if skipped <= fund < end:
                    errors[start + fund - funds.start] = error
        names = self._funds.take(np.arange(funds.start, funds.stop))
        return _Batch(shares, [file.source for file in files], self._days, names, errors)

    def other_holidays(self, periods: Table) -> Diagnostic | None:
        """If daily funds lack days, within their records, that other files have."""
        if not is_daily(periods):
            return None
        firsts, lasts, sizes = np.array(
            [(f.returns.first_day, f.returns.last_day, f.returns.n_rows) for f in self._filled]
        ).T
        lacking = self._days.searchsorted(lasts) - self._days.searchsorted(firsts) + 1 - sizes
        if not lacking.any():
            return None
        worst = np.argsort(-lacking, kind="stable")[: np.count_nonzero(lacking)].tolist()
        details = {"days": count(int(lacking.max()), "day")}
        sources = tuple(self._filled[k].source for k in worst)
        return Diagnostic("other_holidays", sources=sources, details=details)


def _reaches(paths: list[str], first: _Batch) -> bool:
    """Whether this machine has all the files, and the first is the same there."""
    return all(map(os.path.isfile, paths)) and _core.place_files(first.shares, first.days)[1] < 0


def _shared_frequency(files: list[FileFunds]) -> Frequency | None:
    # One row shows no frequency, and so cannot differ.
    kinds = {f.returns.frequency: f.source for f in files[::-1] if f.returns.n_rows > 1}
    if len(kinds) > 1 or None in kinds:
        listed = " and ".join(f"{n} is {f.name if f else 'irregular'}" for f, n in kinds.items())
        longest = max([MONTHLY, *filter(None, kinds)], key=lambda each: each.days)
        raise InputError(
            f"{listed}, so the funds have no common periods; {FREQUENCY_HINT.format(longest.name)}"
        )
    return next(iter(kinds), None)
