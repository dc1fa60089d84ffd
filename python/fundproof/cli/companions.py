"""Read the series that go with the funds: riskless rate, benchmark, factors and the like."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from fundproof._errors import InputError
from fundproof.cli.inputs import Source, describe_values, find_file, parse_list
from fundproof.io.reader import sheet_returns
from fundproof.io.sheet import Sheet, read_sheet
from fundproof.panel.dates import MONTHLY
from fundproof.panel.table import as_table

_SINGLE = ("rf", "benchmark")
# Unlike a benchmark or an index, these are seldom kept as prices beside the funds' own.
_SELDOM_PRICES = ("rf", "factors")


@dataclass(frozen=True)
class Companion:
    table: pd.DataFrame
    description: str
    #: The files that it came from; None for the example.
    paths: list[Path | None]
    #: Its columns in the funds' own file, which are then not funds.
    taken: list[str]


def read_companions(
    wanted: Iterable[tuple[str, list[str], str | None]], source: Source
) -> dict[str, Companion]:
    """Each of `wanted` is an argument of `score`, its SOURCEs, and what their numbers are."""
    found: dict[str, Companion] = {}
    for name, texts, values in wanted:
        if name in _SINGLE and len(texts) > 1:
            raise InputError(f"--{name} takes one series, but is given {len(texts)} times")
        parts = []
        for text in texts:
            sheet, columns = _locate(name, text, source)
            if columns is None:
                assert sheet is not None
                columns = _whole_file(name, sheet, found.get("rf"))
            parts.append(_read(name, sheet, columns, values, source))
        found[name] = parts[0] if len(parts) == 1 else _join(name, parts)
    return found


def _join(name: str, parts: list[Companion]) -> Companion:
    """Such as Fama and French's three factors and momentum, which come in two files."""
    tables = [part.table for part in parts]
    frequencies = {as_table(table, name).frequency for table in tables}
    if frequencies == {MONTHLY} and not all(t.index.equals(tables[0].index) for t in tables):
        tables = [t.set_axis(t.index + pd.offsets.MonthEnd(0)) for t in tables]
    table = pd.concat(tables, axis=1, sort=True)
    if frequencies != {as_table(table, name).frequency}:
        raise InputError(f"the sources of --{name} differ in frequency, or in how they are dated")
    return Companion(
        table,
        "; ".join(part.description for part in parts),
        [path for part in parts for path in part.paths],
        [column for part in parts for column in part.taken],
    )


def _locate(name: str, text: str, source: Source) -> tuple[Sheet | None, list[str] | None]:
    """`text` is columns of the input, a file, or FILE:COLUMNS. None stands for all columns."""

    def split(text: str, known: Iterable[str]) -> list[str]:
        return [text] if name in _SINGLE or text in known else parse_list(text)

    columns = split(text, source.columns())
    unknown = [column for column in columns if column not in source.columns()]
    if columns and not unknown:
        return source.sheet, columns
    if found := find_file(text):
        sheet, rest = read_sheet(found[0]), found[1]
        return sheet, None if rest is None else split(rest, sheet.columns)
    constant = name == "rf" and re.fullmatch(r"[-\d.]+%?", text)
    raise InputError(
        f"--{name} {(unknown or [text])[0]!r} is neither a column of {source.name} nor a file"
        + ("; for a constant rate use --rf-annual" if constant else "")
    )


def _whole_file(name: str, sheet: Sheet, rf: Companion | None) -> list[str]:
    columns = list(sheet.columns)
    if name in _SINGLE:
        if len(columns) > 1:
            listed = ", ".join(columns[:12])
            raise InputError(
                f"{sheet.path} has several columns ({listed}): pass --{name} FILE:COLUMN"
            )
        return columns
    # Files of factors often hold the riskless rate too.
    if name == "factors" and rf is not None and _same(rf.paths[0], sheet.path):
        columns.remove(rf.table.columns[0])
    return columns


def _same(path: Path | None, other: Path) -> bool:
    return path is not None and path.samefile(other)


def _read(
    name: str, sheet: Sheet | None, columns: list[str], values: str | None, source: Source
) -> Companion:
    own = sheet is None or (source.sheet is not None and _same(source.sheet.path, sheet.path))
    listed = f"column{'s' * (len(columns) > 1)} {', '.join(map(repr, columns))}"
    if name == "instruments":
        values = "returns"  # Yields and spreads: read as written, as their scale does not matter.
    elif own and values is None:
        if name in _SELDOM_PRICES and source.values == "prices":
            raise InputError(
                f"say what is in {listed}: --{name}-values prices for an index, or returns or "
                "percent for a return per period"
            )
        values = source.values
    if sheet is None:
        table = source.read(columns)
    else:
        table = sheet_returns(
            sheet, values=values, columns=columns, dayfirst=source.dayfirst, flag=f"--{name}-values"
        )
    where = "" if own or sheet is None else f" of {sheet.path}"
    kind = "lagged by a row" if name == "instruments" else describe_values(values)
    return Companion(
        table, f"{listed}{where} ({kind})", [sheet.path if sheet else None], columns if own else []
    )
