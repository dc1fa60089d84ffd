"""What is kept of one of many files: what it offers, and its likely returns."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from fundproof import _core
from fundproof._data.calendar import CODED_FREQUENCIES
from fundproof._data.long import DataErrors
from fundproof._data.table import Table
from fundproof._io.data_file import DataFile, Reading, open_content
from fundproof._io.folders.plain import (
    FileReturns,
    Recipe,
)
from fundproof._io.options import Request
from fundproof._io.shapes.base import Numbers
from fundproof._io.tables.listing import Entry
from fundproof._io.tables.unpacking import Content, Member, members_of
from fundproof._utils.diagnostics import Diagnostic, collecting
from fundproof._utils.errors import InputError


@dataclass(slots=True)
class Outcome:
    """Some columns of a file as returns, or why they cannot be had."""

    returns: FileReturns | None = None
    #: For the log.
    description: str = ""
    #: If the core converted the numbers, and so has applied the window too.
    recipe: Recipe | None = None
    kinds: Collection[str | None] = ()
    errors: DataErrors | None = None
    warnings: Sequence[Diagnostic] = ()
    problem: InputError | None = None


def packed(table: Table) -> FileReturns:
    assert table.days is not None
    returns = FileReturns(*_core.pack_returns(table.days, table.values.T))
    first, last = table.days[[0, -1]].tolist() if len(table.days) else (0, 0)
    code = CODED_FREQUENCIES.index(table.frequency)
    return returns._replace(frequency_code=code, whole_first=first, whole_last=last)


def attempt(file: DataFile, read: Callable[[], Reading]) -> Outcome:
    with collecting() as warnings:
        try:
            reading = read()
        except InputError as error:
            return Outcome(warnings=warnings, problem=bare(error))
    table, description = reading.returns, f"{reading.units}; {file.describe()}"
    return Outcome(packed(table), description, None, reading.kinds, table.errors, warnings)


def bare(error: InputError) -> InputError:
    """Its traceback would keep all the file's cells alive."""
    error.__context__ = error.__cause__ = None
    return error.with_traceback(None)


class Place(NamedTuple):
    """Where a table is."""

    entry: Entry
    name: str
    stem: str
    #: None for the entry itself.
    member: Member | None = None

    def content(self) -> Content:
        members = members_of(self.entry) if self.member is None else [self.member]
        for content in (each for member in members for each in member.contents()):
            if content.name == self.name:
                return content
        raise InputError(f"{self.name} changed while it was being read")


class Offer(NamedTuple):
    """A `Shape` without its cells."""

    funds: Collection[str]
    choices: Collection[str]


class SurveyedFile(DataFile):
    """It is opened again if other columns than the `likely` ones are wanted."""

    def __init__(
        self,
        place: Place,
        offer: Offer,
        likely: list[str],
        outcome: Outcome,
        request: Request,
    ) -> None:
        self.name, self.stem, self.paths = place.name, place.stem, place.entry.paths
        self.shape, self.cells = offer, None  # type: ignore[assignment]
        self.likely, self.outcome = likely, outcome
        self.unreadable = not offer.choices
        self._place, self._options = place, request.options
        self._opened: DataFile | None = None

    @property
    def plain_path(self) -> str | None:
        """If the core has read it from disk."""
        return self._place.entry.path if self._place.member is None else None

    def opened(self) -> DataFile:
        """Its warnings were given in the survey."""
        if self.unreadable and self.outcome.problem is not None:
            raise self.outcome.problem
        with collecting():
            return self._opened or open_content(self._place.content(), self.paths, self._options)

    def describe(self) -> str:
        return self.opened().describe()

    def numbers(self, names: Sequence[str]) -> Numbers:
        self._opened = self.opened()
        return self._opened.numbers(names)

    def returns_of(self, numbers: Numbers, *arguments: Any, **options: Any) -> Reading:
        return self.opened().returns_of(numbers, *arguments, **options)
