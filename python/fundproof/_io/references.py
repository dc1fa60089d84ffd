"""Read the series that go with the funds: risk-free rate, benchmark, factors and the like."""

import difflib
import itertools
import re
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fundproof._data import calendar, per_period
from fundproof._data.table import Table
from fundproof._data.to_table import as_table
from fundproof._data.units import YIELD
from fundproof._io.data_file import DataFile
from fundproof._io.fund_files import Fund, name_funds, renamed
from fundproof._io.joining import side_by_side
from fundproof._io.opening import open_files
from fundproof._io.options import ReadOptions, Request
from fundproof._io.tables.listing import STANDARD_INPUT, is_among, user_path
from fundproof._utils.diagnostics import log
from fundproof._utils.errors import InputError
from fundproof._utils.text import parse_list

_SINGLE = ("rf", "benchmark")
# Unlike a benchmark or an index, these are seldom kept as prices beside the funds' own.
_SELDOM_PRICES = ("rf", "factors")
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


@dataclass(frozen=True)
class Named:
    """A series by name: columns of the input, FILE, FILE:COLUMNS or FILE:SHEET!COLUMNS."""

    texts: list[str]
    #: What its numbers are, if the user says so.
    values: str | None = None


@dataclass(frozen=True)
class AnnualRate:
    rate: float


@dataclass(frozen=True)
class Input:
    """The files that hold the funds."""

    name: str
    files: list[DataFile]
    values: str | None
    options: ReadOptions


@dataclass(frozen=True)
class Located:
    """Columns of one file that an option names, not yet read."""

    #: An argument of `score`.
    name: str
    file: DataFile
    #: The column behind each label.
    columns: dict[str, str]
    #: What the numbers are, if the user says so.
    values: str | None
    #: What the funds' numbers are, if the file is one of theirs.
    inherited: str | None
    own: bool

    @property
    def taken(self) -> list[Fund]:
        """Its columns among the funds, which are then not funds."""
        return [Fund(self.file, column) for column in self.columns.values()] if self.own else []


def locate(series: Mapping[str, object], source: Input, stack: ExitStack) -> list[Located]:
    """Those of `series` that are `Named`. Their files stay open until `stack` closes."""
    finder = _Finder(source, stack)
    located: list[Located] = []
    for name, named in series.items():
        if not isinstance(named, Named):
            continue
        if name in _SINGLE and len(named.texts) > 1:
            raise InputError(f"--{name} takes one series, but is given {len(named.texts)} times")
        for text in named.texts:
            funds = finder.find(name, text, [part for part in located if part.name == "rf"])
            for file in dict.fromkeys(fund.file for fund in funds.values()):
                columns = {label: f.column for label, f in funds.items() if f.file is file}
                own = file in source.files
                inherited = source.values if own else None
                located.append(Located(name, file, columns, named.values, inherited, own))
                _refuse_unstated_prices(located[-1])
    return located


def _refuse_unstated_prices(part: Located) -> None:
    """Vendors serve quoted yields in the layout of prices."""
    if part.values is not None or part.name not in _SELDOM_PRICES:
        return
    kinds = part.file.numbers(list(part.columns.values())).kinds
    if "prices" in {kind or part.inherited for kind in kinds}:
        raise InputError(
            f"say what is in {', '.join(map(repr, part.columns))} of {part.file.name}: "
            f"--{part.name}-values prices for an index, or returns or percent for a return per "
            "period" + ", or yield for percent a year" * (part.name == "rf")
        )


class _Finder:
    """Opens each file once, however many options name it."""

    def __init__(self, source: Input, stack: ExitStack) -> None:
        self._source, self._stack = source, stack
        self._opened: dict[tuple[Path, str | None], list[DataFile]] = {}

    def find(self, name: str, text: str, rf: list[Located]) -> dict[str, Fund]:
        columns = _columns(name, text, self._source.files)
        unknown = [column for column, fund in columns.items() if fund is None]
        if columns and not unknown:
            return {column: fund for column, fund in columns.items() if fund}
        if (found := find_file(text)) is None:
            wrong, hint = (unknown or [text])[0], ""
            if name == "rf" and re.fullmatch(r"[-\d.]+%?", text):
                hint = "; for a constant rate use --rf-annual"
            else:
                files = self._source.files
                known = files[0].shape.choices if len(files) == 1 else name_funds(files)
                folded = {column.casefold(): column for column in itertools.islice(known, 10_000)}
                if close := difflib.get_close_matches(wrong.casefold(), folded, n=1):
                    hint = f". Did you mean {folded[close[0]]!r}?"
            raise InputError(
                f"--{name} {wrong!r} is neither a column of {self._source.name} nor a file{hint}"
            )
        (path, rest), sheet = found, None
        if rest and "!" in rest and path.suffix.lower() in _WORKBOOKS:
            sheet, _, rest = rest.partition("!")
            rest = rest or None
        files = self._open(path, sheet)
        if rest is None:
            return _whole(name, files, rf)
        if not (columns := _columns(name, rest, files)):
            raise InputError(f"--{name} {text!r} names no column")
        return {column: fund or Fund(files[0], column) for column, fund in columns.items()}

    def _open(self, path: Path, sheet: str | None) -> list[DataFile]:
        source = self._source
        if sheet in (None, source.options.sheet):
            if path == STANDARD_INPUT:
                own = [file for file in source.files if file.name.startswith("standard input")]
            else:
                own = [file for file in source.files if is_among(path, file.paths)]
            if own:
                return own
        key = path.resolve(), sheet
        if key not in self._opened:
            request = Request([path], options=source.options.for_other_files(sheet))
            self._opened[key] = open_files([path], request, self._stack)
        return self._opened[key]


def find_file(text: str) -> tuple[Path, str | None] | None:
    """Splits FILE or FILE:COLUMN. Both a path and a column's name may contain colons."""
    splits = [(text, None)] + [(text[: m.start()], text[m.end() :]) for m in re.finditer(":", text)]
    for file, rest in splits:
        if file and ((path := user_path(file)) == STANDARD_INPUT or path.exists()):
            return path, rest
    return None


def _columns(name: str, text: str, files: list[DataFile]) -> dict[str, Fund | None]:
    """A header that several files share stands for none of them."""
    named = name_funds(files) if len(files) > 1 else {}

    def find(column: str) -> Fund | None:
        having = [Fund(file, column) for file in files if column in file.shape.choices]
        return named.get(column, having[0] if len(having) == 1 else None)

    return {c: find(c) for c in ([text] if name in _SINGLE or find(text) else parse_list(text))}


def _whole(name: str, files: list[DataFile], rf: list[Located]) -> dict[str, Fund]:
    # Files of factors often hold the risk-free rate too.
    taken = [Fund(part.file, column) for part in rf for column in part.columns.values()]
    funds = name_funds(files, taken if name == "factors" else ())
    if not funds:
        raise InputError(f"{files[0].name}: no column is left to read")
    if name in _SINGLE and len(funds) > 1:
        listed = ", ".join(list(funds)[:12])
        raise InputError(
            f"{files[0].name} has several columns ({listed}): pass --{name} FILE:COLUMN"
        )
    return funds


def read_references(
    series: Mapping[str, Any],
    located: list[Located],
    like: Table,
    periods_per_year: float | None,
    frequency: str | None,
) -> dict[str, Any]:
    """`series`, with numbers and tables for those that were named.

    `like` has the funds' dates, and `frequency` is what they were compounded to.
    """
    found = dict(series)
    for name, given in series.items():
        label = "Riskless rate" if name == "rf" else name.capitalize()
        if parts := [
            _read(p, like, periods_per_year, frequency) for p in located if p.name == name
        ]:
            table = _join(name, [table for table, _ in parts])
            found[name] = replace(table, name=name, source="")
            log.info(f"{label}: {'; '.join(description for _, description in parts)}")
        elif isinstance(given, AnnualRate) and periods_per_year is not None:
            found[name] = rate = per_period(given.rate, periods_per_year=periods_per_year)
            log.info(f"{label}: {100 * given.rate:g}% a year, {100 * rate:.4g}% a period")
        elif name == "rf" and isinstance(given, float) and given == 0:
            log.info(f"{label}: 0 (set it with --rf or --rf-annual)")
    return found


def _read(
    part: Located, like: Table, periods_per_year: float | None, frequency: str | None
) -> tuple[Table, str]:
    name, columns = part.name, list(part.columns.values())
    listed = f"column{'s' * (len(columns) > 1)} {', '.join(map(repr, part.columns))}"
    listed += "" if part.own else f" of {part.file.name}"
    # Yields and spreads are read as written, as their scale does not matter.
    values = "returns" if name == "instruments" else part.values
    reading = part.file.read(
        columns,
        values,
        default=part.inherited,
        flag=f"--{name}-values",
        like=like,
        periods_per_year=periods_per_year,
    )
    table, what = (
        renamed(reading.returns.require_sound(), columns, list(part.columns)),
        reading.units,
    )
    if name == "instruments":
        what = "lagged by a row"
        if frequency is not None and table.days is not None:
            ends = calendar.last_days(table.days, calendar.FREQUENCIES[frequency])
            table = as_table(table.to_frame().groupby(calendar.date_index(ends)).last(), name)
    elif YIELD in reading.kinds:
        what += ", each period at the last quote before it"
    return table, f"{listed} ({what}{'' if part.own else '; ' + part.file.describe()})"


def _join(name: str, tables: list[Table]) -> Table:
    """Such as Fama and French's three factors and momentum, which come in two files."""
    table = tables[0] if len(tables) == 1 else side_by_side(tables)
    if any(each.frequency is not table.frequency for each in tables):
        raise InputError(f"the sources of --{name} differ in frequency, or in how they are dated")
    return table
