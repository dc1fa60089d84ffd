"""Read the series that go with the funds: riskless rate, benchmark, factors and the like."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from fundproof._errors import InputError
from fundproof.cli.inputs import Source, describe_values, parse_list
from fundproof.io.reader import sheet_returns
from fundproof.io.sheet import Sheet, read_sheet, user_path

_SINGLE = ("rf", "benchmark")
# Unlike a benchmark or an index, these are seldom kept as prices beside the funds' own.
_SELDOM_PRICES = ("rf", "factors")


@dataclass(frozen=True)
class Companion:
    table: pd.DataFrame
    description: str
    #: Its file, unless it is the example's.
    path: Path | None
    #: It comes from the funds' own file, and so its columns are not funds.
    own: bool


def read_companions(
    wanted: Iterable[tuple[str, str, str | None]], source: Source
) -> dict[str, Companion]:
    """Each of `wanted` is an argument of `score`, its SOURCE, and what its numbers are."""
    found: dict[str, Companion] = {}
    for name, text, values in wanted:
        sheet, columns = _locate(name, text, source)
        if columns is None:
            assert sheet is not None
            columns = _whole_file(name, sheet, found.values())
        found[name] = _read(name, sheet, columns, values, source)
    return found


def _locate(name: str, text: str, source: Source) -> tuple[Sheet | None, list[str] | None]:
    """`text` is columns of the input, a file, or FILE:COLUMNS. None stands for all columns."""

    def split(text: str, known: Iterable[str]) -> list[str]:
        return [text] if name in _SINGLE or text in known else parse_list(text)

    columns = split(text, source.columns())
    unknown = [column for column in columns if column not in source.columns()]
    if columns and not unknown:
        return source.sheet, columns
    # Both a path and a column's name may contain colons.
    splits = [(text, None)] + [(text[: m.start()], text[m.end() :]) for m in re.finditer(":", text)]
    for file, rest in splits:
        if file and (path := user_path(file)).exists():
            sheet = read_sheet(path)
            return sheet, None if rest is None else split(rest, sheet.columns)
    constant = name == "rf" and re.fullmatch(r"[-\d.]+%?", text)
    raise InputError(
        f"--{name} {(unknown or [text])[0]!r} is neither a column of {source.name} nor a file"
        + ("; for a constant rate use --rf-annual" if constant else "")
    )


def _whole_file(name: str, sheet: Sheet, others: Iterable[Companion]) -> list[str]:
    columns = list(sheet.columns)
    if name in _SINGLE:
        if len(columns) > 1:
            listed = ", ".join(columns[:12])
            raise InputError(
                f"{sheet.path} has several columns ({listed}): pass --{name} FILE:COLUMN"
            )
        return columns
    # Files of factors often hold the riskless rate too.
    used = {c for other in others if _same(other.path, sheet.path) for c in other.table.columns}
    return [column for column in columns if column not in used]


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
    return Companion(table, f"{listed}{where} ({kind})", sheet.path if sheet else None, own)
