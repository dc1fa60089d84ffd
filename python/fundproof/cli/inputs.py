"""Gather the funds, the riskless rate and the benchmark that a command names."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from fundproof._errors import InputError, finite_number
from fundproof.io import example
from fundproof.io.reader import sheet_returns
from fundproof.io.sheet import Sheet, read_sheet, user_path

_LARGEST_BARE_RATE = 0.25


@dataclass(frozen=True)
class Source:
    """The file that holds the funds, or the example if there is no `sheet`."""

    sheet: Sheet | None
    values: str | None
    dayfirst: bool | None

    @property
    def name(self) -> str:
        return str(self.sheet.path) if self.sheet else example.SOURCE

    def columns(self) -> list[str]:
        return list(self.sheet.columns if self.sheet else example.example_returns().columns)

    def read(self, columns: list[str]) -> pd.DataFrame:
        if self.sheet:
            return sheet_returns(
                self.sheet, values=self.values, columns=columns, dayfirst=self.dayfirst
            )
        unknown = [name for name in columns if name not in self.columns()]
        if unknown or not columns:
            raise InputError(f"choose among the example's columns: {', '.join(self.columns())}")
        return example.example_returns()[list(dict.fromkeys(columns))]


@dataclass(frozen=True)
class Companion:
    """A riskless or benchmark series."""

    returns: "pd.Series[float]"
    description: str
    #: Its file, unless it is the example's.
    path: Path | None
    #: Its column, if it comes from the funds' own file.
    own_column: str | None


def read_companion(flag: str, text: str, values: str | None, source: Source) -> Companion:
    """`text` is a column of the input, a file, or FILE:COLUMN."""
    if text in source.columns():
        sheet, column = source.sheet, text
    else:
        sheet, column = _other_file(flag, text, source)
    own = sheet is None or (source.sheet is not None and sheet.path.samefile(source.sheet.path))
    if own and values is None:
        if flag == "--rf" and source.values == "prices":
            raise InputError(
                f"say what column {column!r} holds: --rf-values prices for a cash index, or "
                "returns or percent for a return per period"
            )
        values = source.values
    if sheet is None:
        returns = source.read([column])
    else:
        returns = sheet_returns(
            sheet, values=values, columns=column, dayfirst=source.dayfirst, flag=f"{flag}-values"
        )
    where = "" if own or sheet is None else f" of {sheet.path}"
    description = f"column {column!r}{where} ({describe_values(values)})"
    return Companion(
        returns[column], description, sheet.path if sheet else None, column if own else None
    )


def _other_file(flag: str, text: str, source: Source) -> tuple[Sheet, str]:
    # Both a path and a column's name may contain colons.
    splits = [(text, None)] + [(text[: m.start()], text[m.end() :]) for m in re.finditer(":", text)]
    for name, column in splits:
        path = user_path(name)
        if name and path.exists():
            sheet = read_sheet(path)
            if column is None and len(sheet.columns) > 1:
                names = ", ".join(list(sheet.columns)[:12])
                raise InputError(f"{path} has several columns ({names}): pass {flag} FILE:COLUMN")
            return sheet, next(iter(sheet.columns)) if column is None else column
    hint = "; for a constant rate use --rf-annual" if re.fullmatch(r"[-\d.]+%?", text) else ""
    raise InputError(f"{flag} {text!r} is neither a column of {source.name} nor a file{hint}")


def describe_values(values: str | None) -> str:
    return {
        None: "decimal returns, unless marked %",
        "returns": "decimal returns",
        "percent": "returns in percent",
        "log": "log returns",
        "prices": "returns from prices",
    }[values]


def parse_list(text: str) -> list[str]:
    """Split at commas, except within double quotes."""
    return [item.strip() for item in next(csv.reader(text.splitlines(), skipinitialspace=True), [])]


def parse_number(flag: str, text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        raise InputError(f"{flag} has {text!r}, which is not a number") from None
    return finite_number(flag, number)


def parse_annual_rate(text: str) -> float:
    if text.strip().endswith("%"):
        return parse_number("--rf-annual", text.strip()[:-1]) / 100
    rate = parse_number("--rf-annual", text)
    if abs(rate) >= _LARGEST_BARE_RATE:
        raise InputError(f"--rf-annual {text} would be {rate:.0%} a year; write it with a % sign")
    return rate


def between(returns: pd.DataFrame, first: str | None, last: str | None) -> pd.DataFrame:
    """Both ends are included, and a month or a year is included whole."""
    kept = returns
    if first is not None:
        kept = kept[kept.index >= _period("--from", first).start_time]
    if last is not None:
        kept = kept[kept.index <= _period("--to", last).end_time]
    if kept.empty:
        raise InputError(f"--from and --to leave no period; the data runs {span(returns)}")
    return kept


def _period(flag: str, text: str) -> pd.Period:
    try:
        if re.fullmatch(r"\d{4}(-(0[1-9]|1[0-2])(-\d\d)?)?", text):
            period = pd.Period(text)
            if period.start_time <= period.end_time:
                return period
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{flag} must be a date such as 2020-01-31, 2020-01 or 2020; got {text!r}")


def span(returns: pd.DataFrame) -> str:
    return f"from {returns.index[0]:%Y-%m-%d} to {returns.index[-1]:%Y-%m-%d}"
