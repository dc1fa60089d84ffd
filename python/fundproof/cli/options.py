"""The options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fundproof._data.calendar import FREQUENCIES
from fundproof._data.units import VALUE_KINDS, YIELD
from fundproof._io.options import ReadOptions
from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice
from fundproof._utils.text import parse_list


def option(metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


_SOURCE = "a column of FILE, another file, or OTHER:COLUMN."

Files = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="FILE...",
        help="CSV, Excel or Parquet; gzip or zip; a folder; or - for standard input.",
    ),
]
Example = Annotated[bool, option(None, "Score real US portfolios.", "--example")]
Values = Annotated[str | None, option("KIND", f"What the numbers are: {', '.join(VALUE_KINDS)}.")]
Columns = Annotated[list[str] | None, option("A,B", "Score only these columns or funds.")]
Rf = Annotated[list[str] | None, option("SOURCE", f"Riskless returns or quoted yields: {_SOURCE}")]
RfAnnual = Annotated[str | None, option("RATE", "A constant rate a year, such as 3%.")]
Benchmark = Annotated[list[str] | None, option("SOURCE", f"Compare with {_SOURCE}")]
BenchmarkValues = Annotated[str | None, option("KIND", "Like --values, for --benchmark.")]
Seed = Annotated[int, option("N", "Of the resamples.")]
First = Annotated[str | None, option("DATE", "The first day, month or year.", "--from")]
Last = Annotated[str | None, option("DATE", "The last day, month or year.", "--to")]
PeriodsPerYear = Annotated[
    float | None, option("N", "Instead of the frequency that the dates show.")
]
Strict = Annotated[
    bool, option(None, "Stop at a bad fund, instead of giving it a note.", "--strict")
]
FailOnWarning = Annotated[
    bool, option(None, "After any warning, write nothing and exit with 1.", "--fail-on-warning")
]
RfValues = Annotated[
    str | None, option("KIND", "Like --values, for --rf; or yield, for percent a year.")
]
Frequency = Annotated[
    str | None, option("PERIODS", f"Compound the returns: {', '.join(FREQUENCIES)}.")
]
DayFirst = Annotated[
    bool | None, option(None, "How to read 01/02/2024.", "--dayfirst/--monthfirst")
]
Decimal = Annotated[str | None, option("MARK", "How to read 1,234: the decimal mark, . or ,")]
Encoding = Annotated[str | None, option("NAME", "Of text that is not Unicode, such as cp1250.")]
Sheet = Annotated[str | None, option("NAME", "Of a workbook that has several tables.")]
Block = Annotated[int | None, option("N", "Which of several tables below each other.")]
Long = Annotated[str | None, option("FUND,DATE,VALUE", "The headers of a long table.")]
Output = Annotated[
    Path | None,
    option("OUT", "Also write a .csv, .json, .parquet or .xlsx file.", "--output", "-o"),
]


def read_options(
    dayfirst: bool | None,
    decimal: str | None,
    encoding: str | None,
    sheet: str | None,
    block: int | None,
    long: str | None,
) -> ReadOptions:
    headers = None if long is None else tuple(parse_list(long))
    return ReadOptions(dayfirst, decimal, encoding, sheet, block, headers)


def check_kind(flag: str, kind: str | None, subject: object, needed: str) -> None:
    if kind is not None:
        check_choice(flag, kind, (*VALUE_KINDS, YIELD) if flag == "--rf-values" else VALUE_KINDS)
        if subject is None:
            raise InputError(f"{flag} needs {needed}")
